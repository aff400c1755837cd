//! What several modules need.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pit_engine::{Engine, Error, ErrorKind, Limit, Module, Request, Result, Script, ScriptKind, Source, Value};

/// Only a test that has gone wrong waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A tree of 2^60 leaves in 60 arrays.
pub const DOUBLED: &str = "var tree = [1]; for (var i = 0; i < 60; i++) tree = [tree, tree]";

/// Runs `work` on a thread with the smallest stack that the engine promises to fit, whatever the runner's is.
pub fn on_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(2 << 20).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|panic| resume_unwind(panic))
    })
}

pub fn script(source: &str) -> Script {
    Script::compile(ScriptKind::Eval, "test.ce", source).unwrap()
}

/// The display form of the value of `source`.
pub fn show(engine: &mut Engine, source: &str) -> Result<String> {
    let value: Value = engine.eval(source)?;
    engine.display(value)
}

#[track_caller]
pub fn failure(engine: &mut Engine, source: &str) -> Error {
    engine.eval::<()>(source).expect_err("the script should fail")
}

#[track_caller]
pub fn assert_limit<T: std::fmt::Debug>(result: Result<T>, limit: Limit) {
    assert_eq!(result.as_ref().map_err(Error::kind).err(), Some(ErrorKind::Limit(limit)), "{result:?}");
}

/// Checks the report without its quoted source lines, which would hold any word that the test itself wrote.
#[track_caller]
pub fn assert_says(error: &Error, words: &str) {
    let is_source = |line: &str| line.split_once('│').is_some_and(|(margin, _)| margin.trim().parse::<u32>().is_ok());
    let report: String = error.render(false).split_inclusive('\n').filter(|line| !is_source(line)).collect();
    assert!(report.contains(words), "`{words}` is not in:\n{report}");
}

/// Checks that the test's own panic reaches the host, and not a panic of the engine.
#[track_caller]
pub fn assert_panics<T>(work: impl FnOnce() -> T) {
    let panic = catch_unwind(AssertUnwindSafe(work)).err().expect("the panic should reach the host");
    let message = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    assert_eq!(message, Some("this panic is a part of the test"));
}

/// Checks that calls, handlers, allocation and collection all still work.
#[track_caller]
pub fn assert_usable(engine: &mut Engine) {
    let source =
        "(function() { try { throw array(3, n => ({n})) } catch (e) { return sort(e, (a, b) => b.n - a.n) } })()";
    let value: Value = engine.eval(source).unwrap();
    engine.collect_garbage();
    assert_eq!(engine.display(value).unwrap(), "[{n: 2}, {n: 1}, {n: 0}]");
}

/// What an engine has printed.
#[derive(Clone, Default)]
pub struct Printed(Arc<Mutex<String>>);

impl Printed {
    pub fn by(engine: &mut Engine) -> Printed {
        let printed = Printed::default();
        let text = Arc::clone(&printed.0);
        engine.set_sink(move |_: &str, more: &str| text.lock().unwrap().push_str(more));
        printed
    }

    pub fn take(&self) -> String {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

/// What actors have passed to `use('journal').note`, in order. They can look for an entry with `has`.
#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Vec<String>>>);

impl Journal {
    pub fn of(engine: &mut Engine) -> Journal {
        let journal = Journal::default();
        let (writer, reader) = (journal.clone(), journal.clone());
        let module = Module::new()
            .function("note", move |entry: String| writer.0.lock().unwrap().push(entry))
            .function("has", move |entry: String| reader.has(&entry));
        engine.register_module("journal", module);
        journal
    }

    pub fn has(&self, entry: &str) -> bool {
        self.0.lock().unwrap().iter().any(|noted| noted == entry)
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "what the test waits for has not happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// An engine whose loader has these names and sources.
pub fn with_files(files: &[(&str, &str)]) -> Engine {
    let mut engine = Engine::new();
    let files: Vec<_> = files.iter().map(|&(name, source)| (name.to_owned(), source.to_owned())).collect();
    engine.set_loader(move |request: &Request| {
        let file = files.iter().find(|(name, _)| *name == request.name);
        Ok(file.map(|(name, source)| Source::new(name.as_str(), source.as_str())))
    });
    engine
}
