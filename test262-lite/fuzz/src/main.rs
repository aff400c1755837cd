//! Fuzz targets. `PIT_FUZZ` names the one to run, so that one build serves them all.
#![no_main]

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use pit_engine::{Engine, ErrorKind, Function, Script, ScriptKind};

const FUEL: u64 = 20_000;
const MAX_MEMORY: usize = 16 << 20;

/// The magic number, the version and the payload's length.
const HEADER_BYTES: usize = 20;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("PIT_FUZZ").as_deref() {
    Ok("source") => source,
    Ok("pitc") => pitc,
    Ok("assembly") => assembly,
    Ok("json") => json,
    Ok("formats") => formats,
    Ok("patterns") => patterns,
    _ => panic!("set PIT_FUZZ to source, pitc, assembly, json, formats or patterns"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));

fn sandbox() -> (Engine, mpsc::Receiver<String>) {
    let (mut engine, (sender, printed)) = (Engine::new(), mpsc::channel());
    engine.set_sink(move |_: &str, text: &str| drop(sender.send(text.to_owned())));
    engine.set_fuel(FUEL);
    engine.set_max_memory(MAX_MEMORY);
    engine.set_time(Duration::ZERO);
    (engine, printed)
}

/// What a script prints and how it ends, unless a limit cuts it short.
fn run(script: &Script, optimize: bool) -> Option<(String, Option<ErrorKind>)> {
    let (mut engine, printed) = sandbox();
    engine.set_optimize(optimize);
    let error = engine.run::<()>(script).err().inspect(|error| drop(error.render(false)));
    let kind = error.map(|error| error.kind());
    (!matches!(kind, Some(ErrorKind::Limit(_)))).then(|| (printed.try_iter().collect(), kind))
}

/// Source must compile or be refused, never be malformed, and do the same with and without the optimizer.
fn source(bytes: &[u8]) {
    let script = match Script::from_bytes(ScriptKind::Program, "fuzz.ce", bytes) {
        Ok(script) => script,
        Err(error) => return drop(error.render(false)),
    };
    if let Err(error) = Engine::new().check(&script, true) {
        assert!(!error.message().starts_with("the bytecode is malformed") || bytes.starts_with(&[0x89]), "{error:?}");
    }
    let text = String::from_utf8_lossy(bytes);
    let is_repeatable = !["random", "time"].iter().any(|module| text.contains(module)) && !bytes.starts_with(&[0x89]);
    if let (Some(optimized), Some(plain)) = (run(&script, true), run(&script, false)) {
        assert!(optimized == plain || !is_repeatable, "{optimized:?}\n{plain:?}");
    }
}

/// A compiled file whose length and checksum are made to fit must be refused, or run safely.
fn pitc(bytes: &[u8]) {
    let Some(unsealed) = bytes.get(..bytes.len().saturating_sub(4)).filter(|rest| rest.len() >= HEADER_BYTES) else {
        return;
    };
    let mut file = unsealed.to_vec();
    file[HEADER_BYTES - 8..HEADER_BYTES].copy_from_slice(&((unsealed.len() - HEADER_BYTES) as u64).to_le_bytes());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    if let Ok(script) = Script::from_bytes(ScriptKind::Program, "fuzz.pitc", &file) {
        run(&script, true);
        run(&script, false);
    }
}

/// An assembly must be refused by the verifier, or run safely. Only those that run test much, so their share is shown.
fn assembly(bytes: &[u8]) {
    static TRIED: AtomicU64 = AtomicU64::new(0);
    static ACCEPTED: AtomicU64 = AtomicU64::new(0);
    ACCEPTED.fetch_add(test262_lite::assemblies::verify_and_run(bytes).is_some().into(), Relaxed);
    let tried = TRIED.fetch_add(1, Relaxed) + 1;
    if tried.is_multiple_of(50_000) {
        eprintln!("the verifier has accepted {} of {tried} assemblies", ACCEPTED.load(Relaxed));
    }
}

/// Calls a function of three texts, cut from the input at its first line ends. It must give true, or reach a limit.
fn check(function: &str, bytes: &[u8], pieces: usize) {
    let text = String::from_utf8_lossy(bytes);
    let mut parts = text.splitn(pieces, '\n');
    let (mut engine, _) = sandbox();
    let function: Function = engine.eval(function).unwrap();
    match engine.call::<bool>(&function, (parts.next(), parts.next(), parts.next())) {
        Ok(holds) => assert!(holds),
        Err(error) => assert!(matches!(error.kind(), ErrorKind::Limit(_)), "{error:?}"),
    }
}

/// Whatever decodes must encode to a text that decodes and encodes to itself.
fn json(bytes: &[u8]) {
    let round_trip = "(function(source) {
        def json = use('json')
        try { json.decode(source) }
        catch (error) { return error.kind == 'syntax' }
        def again = json.decode(json.encode(json.decode(source), 2), (key, value) => value)
        return json.encode(again, false) == json.encode(json.decode(source), false, (key, value) => value)
    })";
    check(round_trip, bytes, 1);
}

/// Number and time formats give a result or disrupt, and a number's text gives the number again.
fn formats(bytes: &[u8]) {
    let attempt = "(function(subject, layout, zone) {
        def time = use('time'), n = number(subject)
        def attempts = [
            () => number(subject, layout), () => number(subject, number(layout)), () => text(n, layout),
            () => text(n, number(layout)), () => round(n, number(layout)), () => format(layout, [n, subject]),
            () => time.number(subject, layout, zone), () => time.text(n, layout, number(zone) ?? zone),
            () => time.number(time.record(n, zone))
        ]
        for (def attempt of attempts) try { attempt() } catch {}
        return n == null || number(text(n)) == n
    })";
    check(attempt, bytes, 3);
}

/// A pattern is refused, or else `search` and `extract` agree on whether it matches.
fn patterns(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (literal, subject) = text.split_once('\n').unwrap_or((&text, ""));
    let (mut engine, _) = sandbox();
    let Ok(pattern) = engine.eval::<pit_engine::Value>(&format!("/{literal}")) else { return };
    let use_it = "(p, t) => !is_pattern(p) || (replace(t, p, '-'), array(t, p), (search(t, p) == null) == (extract(t, p) == null))";
    let function: Function = engine.eval(use_it).unwrap();
    assert!(engine.call::<bool>(&function, (pattern, subject)).unwrap_or(true));
}
