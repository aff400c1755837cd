//! Modules, loaders, grants and sinks.

use std::io;
use std::sync::{Arc, Mutex};

use pit_engine::{Engine, ErrorKind, FileLoader, Grant, Loader, Module, Request, ScriptKind, Sink, Source};
use rstest::rstest;

use crate::support::{Written, disruption_kind, error_kind, script, show, with_files};

#[test]
fn a_host_module_comes_before_a_file_and_a_file_before_a_core_module() {
    let mut engine = with_files(&[("units", "return 'file'"), ("json", "return 'file'")]);
    engine.register_module("units", Module::new().value("dozen", 12).function("half", |n: f64| n / 2.0));
    engine.register_module("empty", Module::default());
    let source = "def units = use('units'); [units.half(units.dozen), use('empty'), use('json'), use('math').sqrt(9)]";
    assert_eq!(show(&mut engine, source), r#"[6, {}, "file", 3]"#);
}

/// Notes each request.
struct Library(Arc<Mutex<Vec<(String, ScriptKind, String)>>>);

impl Loader for Library {
    fn load(&self, request: &Request) -> Result<Option<Source>, String> {
        let (name, kind, from): (&str, ScriptKind, &str) = (request.name, request.kind, request.from);
        self.0.lock().unwrap().push((name.to_owned(), kind, from.to_owned()));
        match name {
            "one" | "alias" => Ok(Some(Source::new("one.cm", "return {}"))),
            "child" => Ok(Some(Source::new("child.ce".to_owned(), b"$stop()".to_vec()))),
            "compiled" => {
                let script = pit_engine::Script::compile(ScriptKind::Module, "two.cm", "return 2").unwrap();
                Ok(Some(Source::new("two.pitc", script.to_bytes())))
            }
            "locked" => Err("the shelf is locked".to_owned()),
            _ => Ok(None),
        }
    }
}

#[test]
fn a_loader_is_asked_once_for_each_request() {
    let (mut engine, requests) = (Engine::new(), Arc::default());
    engine.set_loader(Library(Arc::clone(&requests)));
    assert!(engine.run::<bool>(&script("$start(null, 'child'); use('one') == use('one')")).unwrap());
    let expected = [("child", ScriptKind::Program), ("one", ScriptKind::Module)];
    assert_eq!(*requests.lock().unwrap(), expected.map(|(name, kind)| (name.to_owned(), kind, "test.ce".to_owned())));
}

#[test]
fn a_loader_gives_source_or_bytecode_or_an_error() {
    let mut engine = Engine::new();
    engine.set_loader(Library(Arc::default()));
    assert_eq!(show(&mut engine, "[use('one') == use('alias'), use('compiled')]"), "[true, 2]");
    assert_eq!(disruption_kind(&mut engine, "use('missing')"), "module");
    let error = engine.eval::<()>("use('locked')").unwrap_err();
    assert_eq!((error.disruption_kind(), error.message()), (Some("module"), "the shelf is locked"));
}

#[test]
fn a_file_loader_stays_in_its_package() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap().join("package");
    std::fs::create_dir_all(root.join("lib")).unwrap();
    std::fs::write(root.join("lib/answer.cm"), "return 42").unwrap();
    std::fs::write(folder.path().join("outside.cm"), "return 0").unwrap();
    assert_eq!(FileLoader::new(root.join("lib")).root(), root.join("lib"));

    std::fs::write(root.join("pit.toml"), "").unwrap();
    assert_eq!(FileLoader::new(root.join("lib")).root(), root);
    assert_eq!(FileLoader::for_program(root.join("lib/answer.cm")).root(), root);

    let mut engine = Engine::new();
    assert_eq!(disruption_kind(&mut engine, "use('lib/answer')"), "module");
    engine.set_loader(FileLoader::new(&root));
    assert_eq!(show(&mut engine, "use('lib/answer')"), "42");
    assert_eq!(disruption_kind(&mut engine, "use('../outside')"), "module");
}

#[rstest]
#[case(Grant::Fs, "use('fs').read_text")]
#[case(Grant::Io, "use('io').read_line")]
#[case(Grant::Os, "use('os').exit")]
fn a_module_that_reaches_outside_needs_its_grant(#[case] grant: Grant, #[case] function: &str) {
    let mut engine = Engine::new();
    assert_eq!(disruption_kind(&mut engine, function), "module");
    engine.grant(grant);
    assert!(engine.eval::<bool>(&format!("is_function({function})")).unwrap());
}

#[test]
fn the_default_features_give_patterns_and_time() {
    assert_eq!(
        show(&mut Engine::new(), "[replace('aab', /a+/, 'x'), is_number(use('time').number())]"),
        r#"["xb", true]"#
    );
}

#[test]
fn a_sink_gets_the_channels_that_are_enabled() {
    let mut engine = Engine::new();
    let written = Written::by(&mut engine);
    engine.grant(Grant::Io);
    engine.enable_log("audit");
    let source = r"print(1, [2]); use('io').write('\x1b'); log.error('bad'); log.audit('seen'); log.other('unseen')";
    engine.eval::<()>(source).unwrap();
    assert_eq!(written.on("console"), "1 [2]\n\x1b");
    assert!(written.on("error").contains("bad") && written.on("audit").contains("seen"));
    assert_eq!(written.on("other"), "");
}

/// It has only the required method.
struct Failing(io::ErrorKind);

impl Sink for Failing {
    fn write(&mut self, _channel: &str, _text: &str) -> io::Result<()> {
        Err(self.0.into())
    }
}

#[test]
fn a_sink_that_fails_disrupts_and_a_broken_pipe_ends_the_script() {
    let mut engine = Engine::new();
    engine.set_sink(Failing(io::ErrorKind::StorageFull));
    assert_eq!(disruption_kind(&mut engine, "print(1)"), "io");
    let mut engine = Engine::new();
    engine.set_sink(Failing(io::ErrorKind::BrokenPipe));
    assert_eq!(error_kind(engine.eval::<()>("print(1)")), ErrorKind::Exit(0));
}

/// It is not `Sync`, which a sink need not be.
struct Buffered(std::cell::RefCell<String>, Arc<Mutex<String>>);

impl Sink for Buffered {
    fn write(&mut self, _channel: &str, text: &str) -> io::Result<()> {
        self.0.get_mut().push_str(text);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.lock().unwrap().push_str(&self.0.take());
        Ok(())
    }
}

#[test]
fn a_sink_is_flushed_on_request_and_before_the_call_returns() {
    let (mut engine, flushed) = (Engine::new(), Arc::<Mutex<String>>::default());
    engine.set_sink(Buffered(Default::default(), Arc::clone(&flushed)));
    let (interrupter, so_far) = (engine.interrupter(), Arc::clone(&flushed));
    engine.register_fn("flush", move || {
        interrupter.flush_output();
        so_far.lock().unwrap().clone()
    });
    assert_eq!(engine.eval::<String>("print(1); def early = flush(); print(2); early").unwrap(), "1\n");
    assert_eq!(*flushed.lock().unwrap(), "1\n2\n");
}
