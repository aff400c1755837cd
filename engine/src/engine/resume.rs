//! Running a script a slice at a time, and `async`.

use super::Engine;
use crate::convert::{FromValue, IntoArguments};
use crate::error::Result;
use crate::host::HostResult;
use crate::isolate::Progress;
use crate::library::begin_script;
use crate::script::Script;
use crate::value::Function;

/// Pausing and resuming. An engine has one such run at a time, and can do other work while that waits.
impl Engine {
    /// Sets a script up to be run by [`Engine::resume`].
    ///
    /// ```
    /// use pit_engine::{Engine, Progress, Script, ScriptKind};
    ///
    /// let mut engine = Engine::new();
    /// engine.start(&Script::compile(ScriptKind::Eval, "count", "var n = 0; while (n < 5000) n++; n")?)?;
    /// assert_eq!(engine.resume::<i32>(1000)?, Progress::Paused);
    /// assert_eq!(engine.resume::<i32>(10_000)?, Progress::Done(5000));
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn start(&mut self, script: &Script) -> Result<()> {
        self.isolate.start_run(|isolate| begin_script(isolate, script, true))
    }

    /// Sets a call up to be run by [`Engine::resume`].
    pub fn start_call(&mut self, function: &Function, arguments: impl IntoArguments) -> Result<()> {
        self.isolate.start_run(|isolate| Ok(isolate.begin_call(function, (), arguments, true)?))
    }

    /// Goes on with the run until it has burnt about `fuel` more. It can pause anywhere in a script, callbacks of
    /// intrinsics included, but not in the middle of an intrinsic's own work or of a host function.
    ///
    /// The limit on fuel holds for the whole run, and the timeout for each call of this. An error ends the run.
    pub fn resume<T: FromValue>(&mut self, fuel: u64) -> Result<Progress<T>> {
        self.isolate.resume(fuel, self.isolate.timeout)
    }

    /// Gives the result, or the error, of the host function that suspended the run. [`Engine::resume`] then goes on.
    pub fn supply(&mut self, result: impl HostResult) -> Result<()> {
        self.isolate.supply(|isolate| isolate.with_context(|cx| result.reply(cx)))
    }

    /// Ends the run where it is, if there is one. No handler and no `finally` runs.
    pub fn cancel(&mut self) {
        self.isolate.cancel();
    }
}

/// Running code that calls `async` host functions. The futures need no particular executor, and give way to other
/// tasks during long computations. Dropping one cancels its script.
///
/// The timeout holds for the whole run, waits included. A wait is not cut short: the script stops once it is over.
impl Engine {
    /// As [`Engine::eval`]. [`Engine::register_async_fn`] has an example.
    pub async fn eval_async<T: FromValue>(&mut self, source: &str) -> Result<T> {
        let script = self.compile_for_eval(source)?;
        self.run_async(&script).await
    }

    /// Runs the top level of a compiled script.
    pub async fn run_async<T: FromValue>(&mut self, script: &Script) -> Result<T> {
        self.start(script)?;
        self.isolate.finish_run().await
    }

    /// As [`Engine::call`].
    pub async fn call_async<T: FromValue>(&mut self, function: &Function, arguments: impl IntoArguments) -> Result<T> {
        self.start_call(function, arguments)?;
        self.isolate.finish_run().await
    }
}
