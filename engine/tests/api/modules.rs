//! Host modules, loaders, grants and sinks.

use std::io;
use std::sync::{Arc, Mutex, mpsc};

use pit_engine::{Engine, ErrorKind, FileLoader, Grant, Module, Request, Script, ScriptKind, Sink, Source};
use rstest::rstest;

use crate::support::{Printed, assert_panics, assert_says, failure, script, show, with_files};

#[test]
fn a_host_module_is_stone_made_once_and_comes_first() {
    let mut engine = with_files(&[("json", "return 'the file'")]);
    engine.register_module("json", Module::new().value("sizes", vec![1, 2]).function("double", |n: i32| 2 * n));
    let source = "def m = use('json'); [m.double(m.sizes[1]), is_stone(m.sizes), m == use('json')]";
    assert_eq!(show(&mut engine, source).unwrap(), "[4, true, true]");
    engine.register_module("json", Module::new().value("nan", f64::NAN));
    assert_says(&failure(&mut engine, "use('json')"), "the module's member `nan`");
}

#[test]
fn a_loader_is_asked_once_and_told_who_asks() {
    let (mut engine, asked) = (Engine::new(), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&asked);
    engine.set_loader(move |request: &Request| {
        log.lock().unwrap().push(format!("{} from {}", request.name, request.from));
        Ok(match request.name {
            "outer" => Some(Source::new("outer.cm", "return use('inner') + use('math').sqrt(4)")),
            "inner" => Some(Source::new(
                "inner.pitc",
                Script::compile(ScriptKind::Module, "i", "return 1").unwrap().to_bytes(),
            )),
            _ => None,
        })
    });
    assert_eq!(engine.run::<i32>(&script("use('outer') + use('outer')")).unwrap(), 6);
    assert_eq!(*asked.lock().unwrap(), ["outer from test.ce", "inner from outer.cm", "math from outer.cm"]);
}

#[rstest]
#[case("absent", "module", "there is no module `absent`")]
#[case("empty", "module", "returns nothing")]
#[case("hen", "module", "hen → egg → hen")]
#[case("broken", "syntax", "broken:2:")]
#[case("faulty", "type", "faulty:1:")]
fn a_bad_module_disrupts_each_time(#[case] name: &str, #[case] kind: &str, #[case] message: &str) {
    let mut engine = with_files(&[
        ("empty", "var x = 1"),
        ("hen", "return use('egg')"),
        ("egg", "return use('hen')"),
        ("broken", "\nreturn )"),
        ("faulty", "return 1 + 'a'"),
    ]);
    for _ in 0..2 {
        let error = failure(&mut engine, &format!("use('{name}')"));
        assert_eq!(error.disruption_kind(), Some(kind));
        assert_says(&error, message);
    }
}

#[test]
fn a_loader_may_refuse_or_panic() {
    let mut engine = Engine::new();
    engine.set_loader(|request: &Request| match request.name {
        "secret" => Err("that is private".to_owned()),
        "json" => Ok(None),
        _ => panic!("this panic is a part of the test"),
    });
    engine.eval::<()>("def load = name => use(name)").unwrap();
    assert_panics(|| engine.eval::<()>("load('other')"));
    assert_eq!(failure(&mut engine, "load('secret')").message(), "that is private");
    assert_eq!(show(&mut engine, "load('json').decode('[1]')").unwrap(), "[1]");
}

#[test]
fn engines_compile_a_module_once_but_each_runs_it() {
    const FILES: &[(&str, &str)] = &[("shared_counter", "var n = 0; return () => ++n")];
    let program = script("use('shared_counter')()");
    let mut engines = [with_files(FILES), with_files(FILES)];
    for engine in &mut engines {
        assert_eq!([engine.run::<i32>(&program).unwrap(), engine.run(&program).unwrap()], [1, 2]);
    }
    let second = engines[1].statistics();
    assert!(second.compile_time.is_zero() && second.link_time.is_zero());
    assert_eq!(with_files(&[("shared_counter", "return () => 9")]).run::<i32>(&program).unwrap(), 9);
}

#[rstest]
#[case("fs", Grant::Fs)]
#[case("io", Grant::Io)]
#[case("os", Grant::Os)]
fn each_system_module_needs_its_own_grant(#[case] name: &str, #[case] grant: Grant) {
    let (mut engine, source) = (Engine::new(), format!("use('{name}')"));
    [Grant::Fs, Grant::Io, Grant::Os].into_iter().filter(|&other| other != grant).for_each(|other| engine.grant(other));
    assert_says(&failure(&mut engine, &source), "is not granted");
    engine.grant(grant);
    engine.eval::<()>(&source).unwrap();
}

#[test]
fn a_file_loader_stays_in_its_package() {
    let folder = tempfile::tempdir().unwrap();
    let package = folder.path().join("package");
    std::fs::create_dir(&package).unwrap();
    for (path, text) in [("package/pit.toml", ""), ("package/inside.cm", "return 1"), ("outside.cm", "return 2")] {
        std::fs::write(folder.path().join(path), text).unwrap();
    }
    let mut engine = Engine::new();
    assert_says(&failure(&mut engine, "use('inside')"), "this engine has no module loader");
    engine.set_loader(FileLoader::new(&package));
    assert_eq!(engine.eval::<i32>("use('inside')").unwrap(), 1);
    engine.set_global("absolute", folder.path().join("outside").to_str()).unwrap();
    for source in ["use('../outside')", "use(absolute)"] {
        assert_says(&failure(&mut engine, source), "leads out of the package");
    }
}

#[rstest]
#[case(1 << 20, "there is no module")]
#[case((1 << 20) + 1, "past the limit of 1 MB")]
fn a_manifest_may_have_a_megabyte(#[case] bytes: usize, #[case] message: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("pit.toml"), "#".repeat(bytes)).unwrap();
    let mut engine = Engine::new();
    engine.set_loader(FileLoader::new(folder.path()));
    assert_says(&failure(&mut engine, "use('alias/name')"), message);
}

#[test]
fn the_deepest_manifest_does_not_overflow_the_stack() {
    let (folder, key) = (tempfile::tempdir().unwrap(), format!("{}a", "a.".repeat(78)));
    let manifest = format!("[{key}]\n{key} = {}1{}", format!("{{{key} = ").repeat(78), "}".repeat(78));
    std::fs::write(folder.path().join("pit.toml"), manifest).unwrap();
    let mut engine = Engine::new();
    engine.set_loader(FileLoader::new(folder.path()));
    assert_says(&crate::support::on_small_stack(|| failure(&mut engine, "use('alias/name')")), "there is no module");
}

#[test]
fn a_sink_gets_each_call_whole_on_its_channel() {
    let (mut engine, (sender, lines)) = (Engine::new(), mpsc::channel());
    engine.set_sink(move |channel: &str, text: &str| sender.send(format!("{channel}|{text}")).unwrap());
    engine.enable_log("net");
    engine
        .eval::<()>("print('', 'a', [1]); log.console({b: 2}); log.net('up'); log.quiet(1); log.error('bad')")
        .unwrap();
    let lines: Vec<String> = lines.try_iter().collect();
    assert_eq!(lines[..3], ["console| a [1]\n", "console|{\"b\":2}\n", "net|net: up\n"]);
    assert!(lines[3].starts_with("error|error: bad\n  at <top level>") && lines.len() == 4, "{lines:?}");
}

struct Failing(io::ErrorKind);

impl Sink for Failing {
    fn write(&mut self, _: &str, _: &str) -> io::Result<()> {
        Err(self.0.into())
    }
}

#[test]
fn a_sink_may_fail_or_panic() {
    let mut engine = Engine::new();
    engine.set_sink(Failing(io::ErrorKind::StorageFull));
    assert_eq!(failure(&mut engine, "print(1)").disruption_kind(), Some("io"));
    engine.set_sink(Failing(io::ErrorKind::BrokenPipe));
    assert_eq!(failure(&mut engine, "while (true) try { print(1) } catch (e) {}").kind(), ErrorKind::Exit(0));
    engine.set_sink(|_: &str, _: &str| panic!("this panic is a part of the test"));
    assert_panics(|| engine.eval::<()>("print(1)"));
    let printed = Printed::by(&mut engine);
    engine.eval::<()>("print(2)").unwrap();
    assert_eq!(printed.take(), "2\n");
}

/// A sink whose first flush fails.
struct FailsOnce(Option<io::ErrorKind>);

impl Sink for FailsOnce {
    fn write(&mut self, _: &str, _: &str) -> io::Result<()> {
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.take().map_or(Ok(()), |kind| Err(kind.into()))
    }
}

#[rstest]
fn a_failed_flush_fails_one_call_of_the_host(
    #[values("", "use('os').exit(0)", "flush()", "flush(); print(2)", "flush(); try { print(2) } catch (e) {}")]
    then: &str,
) {
    let mut engine = Engine::new();
    let interrupter = engine.interrupter();
    engine.register_fn("flush", move || interrupter.flush_output());
    engine.grant(Grant::Os);
    engine.set_sink(FailsOnce(Some(io::ErrorKind::StorageFull)));
    assert_says(&failure(&mut engine, &format!("print(1); {then}")), "cannot write the output");
    engine.eval::<()>("print(3)").unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_loader_can_pass_on_a_request_from_a_path_that_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;

    use pit_engine::Loader;
    let folder = tempfile::tempdir().unwrap();
    let package = folder.path().join(std::ffi::OsStr::from_bytes(b"caf\xe9"));
    std::fs::create_dir(&package).unwrap();
    for (name, text) in [("pit.toml", ""), ("main.cm", "return use('own')"), ("own.cm", "return 'inner'")] {
        std::fs::write(package.join(name), text).unwrap();
    }
    std::fs::write(folder.path().join("own.cm"), "return 'outer'").unwrap();
    let (mut engine, files) = (Engine::new(), FileLoader::new(folder.path()));
    engine.set_loader(move |request: &Request| {
        assert!(request.from.ends_with("caf\u{fffd}/main.cm"), "{request:?}");
        files.load(request)
    });
    assert_eq!(engine.run_file::<String>(package.join("main.cm")).unwrap(), "inner");
}
