//! Sharing scripts, and compiled files.

use pit_engine::{Engine, Error, ErrorKind, Limit, Script, ScriptKind};
use pit_linker::isa::Op;
use pit_linker::{UnitInstruction, pitc};
use rstest::rstest;

use crate::support::{Printed, assert_says, assert_usable, on_small_stack, script};

const SOURCE: &str = "
    def scale = 1.5
    function* count(n) { for (var i = 0; i < n; i++) yield () => i * scale }
    function total(first, ...rest) {
      try { switch (first) { case 1: throw {rest}; default: return 0 } } catch ({rest: [a]}) { return a } finally { print(this) }
    } disruption { return -1 }
    var sum = 0
    for (var f of count(4)) sum += f();
    `${total(1, sum)} ${search('ƿit', /i./i)}`";

const RESULT: &str = "9 1";

/// The bytes before the payload.
const HEADER: usize = 20;

fn load(bytes: &[u8]) -> pit_engine::Result<Script> {
    Script::from_bytes(ScriptKind::Eval, "test.pitc", bytes)
}

/// A file with this header and payload, and the length and checksum to fit them.
fn refitted(mut body: Vec<u8>) -> Vec<u8> {
    let length = (body.len() - HEADER) as u64;
    body[HEADER - 8..HEADER].copy_from_slice(&length.to_le_bytes());
    body.extend(crc32fast::hash(&body).to_le_bytes());
    body
}

fn without_checksum() -> Vec<u8> {
    let mut bytes = script(SOURCE).to_bytes();
    bytes.truncate(bytes.len() - 4);
    assert_eq!(refitted(bytes.clone()), script(SOURCE).to_bytes());
    bytes
}

#[test]
fn one_script_runs_in_many_engines_at_once() {
    let shared = script("var own = {n: 0}; for (var i = 0; i < 2000; i++) own.n += length(step); own.n");
    let threads = (0..4_usize).map(|number| {
        let shared = shared.clone();
        std::thread::spawn(move || {
            let mut engine = Engine::new();
            engine.set_optimize(number % 2 == 0);
            engine.set_global("step", vec![0; number]).unwrap();
            if number == 3 {
                engine.register_fn("length", || -1);
            }
            engine.run::<i32>(&shared).unwrap()
        })
    });
    let totals: Vec<i32> = threads.collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect();
    assert_eq!(totals, [0, 2000, 4000, -2000]);
    assert_says(&Engine::new().run::<()>(&shared).unwrap_err(), "`step` is not declared");
}

#[test]
fn a_saved_script_runs_without_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.pitc");
    script("\n\n  1 + 'a'").save(&path).unwrap();
    assert_eq!(Engine::new().run_file::<()>(&path).unwrap_err().location().unwrap().to_string(), "test.ce:3:3");

    script(SOURCE).save(&path).unwrap();
    let mut engine = Engine::new();
    Printed::by(&mut engine);
    assert_eq!(engine.run_file::<String>(&path).unwrap(), RESULT);
    assert_eq!(Script::from_file(&path).unwrap().to_bytes(), script(SOURCE).to_bytes());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);

    let missing = folder.path().join("missing/saved.pitc");
    assert_eq!(script("1").save(&missing).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(Script::from_file(&missing).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_file_past_256_mb_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((256 << 20) + 1).unwrap();
    assert_says(&Script::from_file(file.path()).unwrap_err(), "past the limit of 256 MB");
}

#[test]
fn a_file_cut_at_any_length_is_refused() {
    let (whole, body) = (script(SOURCE).to_bytes(), without_checksum());
    for length in 1..whole.len() {
        assert!(load(&whole[..length]).unwrap_err().message().contains("truncated"), "{length}");
    }
    assert_eq!(load(&[]).unwrap_err().kind(), ErrorKind::Compile);
    for length in HEADER..body.len() {
        assert_eq!(load(&refitted(body[..length].to_vec())).unwrap_err().kind(), ErrorKind::Compile);
    }
}

#[test]
fn a_changed_or_newer_file_is_refused() {
    let whole = script(SOURCE).to_bytes();
    for position in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[position] ^= 0x10;
        assert_eq!(load(&bytes).unwrap_err().kind(), ErrorKind::Compile);
    }
    let mut body = without_checksum();
    body[8] = 2;
    assert_says(&load(&refitted(body)).unwrap_err(), "newer format version 2");
}

#[rstest]
fn a_changed_file_with_a_fitting_checksum_is_refused_or_runs_safely(
    #[values(1, 2, 7, 0x40, 0x80, 0xff)] added: u8,
    #[values(false, true)] optimize: bool,
) {
    on_small_stack(|| {
        let body = without_checksum();
        let (mut refused_by_loader, mut refused_by_linker, mut ran) = (0, 0, 0);
        for position in HEADER..body.len() {
            let mut altered = body.clone();
            altered[position] = altered[position].wrapping_add(added);
            let mut engine = Engine::new();
            let printed = Printed::by(&mut engine);
            engine.set_optimize(optimize);
            engine.set_fuel(2_000);
            engine.set_max_memory(1 << 20);
            let loaded = load(&refitted(altered));
            let is_loaded = loaded.is_ok();
            let error = loaded.and_then(|script| engine.run::<()>(&script)).err();
            assert!(error.as_ref().is_none_or(|error| error.render(false).starts_with("error")), "byte {position}");
            match error.as_ref().map(Error::kind) {
                Some(ErrorKind::Compile) => {
                    assert_eq!((printed.take().as_str(), engine.statistics().fuel_burnt), ("", 0), "byte {position}");
                    if is_loaded { refused_by_linker += 1 } else { refused_by_loader += 1 }
                }
                None | Some(ErrorKind::Disruption | ErrorKind::Limit(Limit::Fuel | Limit::Memory)) if is_loaded => {
                    ran += 1
                }
                _ => panic!("byte {position} gave {error:?}"),
            }
            assert_usable(&mut engine);
        }
        // If every file were refused early, nothing would have tested the verifier or the interpreter.
        let counts = [refused_by_loader, refused_by_linker, ran];
        assert!(!counts.contains(&0), "refused by the loader, refused by the linker, and run: {counts:?}");
    });
}

/// A file can take the state of a `for…in` off the stack, which no source can. It holds nothing of any other script.
#[rstest]
fn the_state_of_a_loop_is_safe_to_use(#[values(false, true)] optimize: bool) {
    let mut unit = pitc::decode(&script("(() => [{a: 1}])()").to_bytes()).unwrap();
    let code = &mut unit.functions[1].code;
    let position = code.iter().position(|instruction| instruction.op == Op::ArrayFrom).unwrap();
    code[position].operand = 3;
    code.insert(position, UnitInstruction { op: Op::ForIn, operand: 0, ..code[position] });

    let mut engine = Engine::new();
    Printed::by(&mut engine);
    engine.set_optimize(optimize);
    let found: pit_engine::Value = engine.run(&load(&pitc::encode(&unit)).unwrap()).unwrap();
    engine.set_global("found", found).unwrap();
    let internal = "length(filter(found, x => !is_data(x) && !is_function(x) && x != null))";
    assert_eq!(engine.eval::<usize>(internal).unwrap(), 1, "the iterator should be found");

    engine.set_gc_stress(true);
    let uses = "x => x(), x => x.a, x => x.a(), x => x[0] = 1, x => ({[x]: 1}), x => [...x], x => `${x}`, x => -x";
    let intrinsics = pit_runtime::intrinsic_names().collect::<Vec<_>>().join(", ");
    let misuse = format!("for (var f of [{uses}, {intrinsics}]) for (var x of found) try {{ f(x, x) }} catch {{}}");
    engine.eval::<()>(&misuse).unwrap();
    assert_usable(&mut engine);
}
