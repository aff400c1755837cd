//! What several modules need.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};

use pit_engine::{Engine, Error, ErrorKind, Limit, Request, Result, Script, ScriptKind, Source, Value};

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

#[track_caller]
pub fn assert_says(error: &Error, words: &str) {
    assert!(error.render(false).contains(words), "`{words}` is not in {error:?}");
}

#[track_caller]
pub fn assert_panics<T>(work: impl FnOnce() -> T) {
    assert!(catch_unwind(AssertUnwindSafe(work)).is_err(), "the panic should reach the host");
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

/// An engine whose loader has these names and sources.
pub fn with_files(files: &[(&'static str, &'static str)]) -> Engine {
    let (mut engine, files) = (Engine::new(), files.to_vec());
    engine.set_loader(move |request: &Request| {
        Ok(files.iter().find(|(name, _)| *name == request.name).map(|&(name, source)| Source::new(name, source)))
    });
    engine
}
