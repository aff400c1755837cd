//! Running a script a slice at a time, and `async` on top of that.

use std::task::Poll;
use std::time::{Duration, Instant};

use pit_runtime::{Fault, FaultKind, Reply, Slice};

use crate::host::Flow;
use crate::run::Step;
use crate::{Engine, Error, FromValue, Function, HostResult, IntoArguments, Result, Script};

/// The fuel that an `async` run burns before it lets other tasks have the thread.
const ASYNC_SLICE: u64 = 100_000;

/// Waiting for a future takes about as much of a slice as this many calls.
const FUEL_PER_WAIT: u64 = 64;

/// A run that is stopped between two slices has this many calls in its trace.
const TRACE_DEPTH: usize = 64;

/// How far [`Engine::resume`] has got.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress<T> {
    /// The run is over, with this value.
    Done(T),
    /// The slice of fuel is used up.
    Paused,
    /// A host function has returned [`Suspend`](crate::Suspend), and waits for [`Engine::supply`].
    Suspended,
}

/// A call that the host goes on with when it likes.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    /// The calls that are under way beneath it.
    depth: usize,
    fuel_burnt: u64,
    is_suspended: bool,
}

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
        self.start_run(|engine| engine.begin_script(script, true))
    }

    /// Sets a call up to be run by [`Engine::resume`].
    pub fn start_call(&mut self, function: &Function, arguments: impl IntoArguments) -> Result<()> {
        self.start_run(|engine| Ok(engine.begin_call(function, (), arguments, true)?))
    }

    fn start_run(&mut self, begin: impl FnOnce(&mut Engine) -> Result<()>) -> Result<()> {
        self.require_idle("start a run")?;
        if self.current_run().is_some() {
            return Err(Error::usage(
                "a run is under way: resume it to its end, or cancel it, before starting another",
            ));
        }
        #[cfg(feature = "actors")]
        if self.is_in_callback() {
            return Err(Error::usage("the root is in the middle of a turn: step the actors until that is over"));
        }
        let depth = self.machine.depth();
        self.enter(begin)?;
        self.run = Some(Run { depth, fuel_burnt: 0, is_suspended: false });
        Ok(())
    }

    /// Goes on with the run until it has burnt about `fuel` more. It can pause anywhere in a script, callbacks of
    /// intrinsics included, but not in the middle of an intrinsic's own work or of a host function.
    ///
    /// The limit on fuel holds for the whole run, and the timeout for each call of this. An error ends the run.
    pub fn resume<T: FromValue>(&mut self, fuel: u64) -> Result<Progress<T>> {
        self.resume_within(fuel, self.timeout)
    }

    fn resume_within<T: FromValue>(&mut self, fuel: u64, timeout: Option<Duration>) -> Result<Progress<T>> {
        self.require_idle("resume a run")?;
        let mut run = self.current_run().ok_or_else(|| Error::usage("there is no run to resume: start one first"))?;
        if run.is_suspended {
            return Ok(Progress::Suspended);
        }
        self.run = None;
        let fuel_left = self.fuel.map(|limit| limit.saturating_sub(run.fuel_burnt));
        self.enter_with(fuel_left, timeout, run.depth, |engine| {
            engine.turn(|engine| {
                // A script that keeps suspending never burns enough at a time to look for itself.
                if let Err(limit) = engine.realm.shared.budget.check() {
                    let places = engine.machine.trace(TRACE_DEPTH);
                    engine.machine.abandon();
                    return Err(Error::of_fault(limit.into(), places));
                }
                let before = engine.machine.fuel_burnt();
                engine.machine.set_slice(Some(Slice::of_fuel(fuel)));
                let step = engine.drive(false);
                engine.machine.set_slice(None);
                run.fuel_burnt += engine.machine.fuel_burnt() - before;
                run.is_suspended = matches!(step, Step::Suspended | Step::Waits(_));
                match step {
                    Step::Returned => engine.take_result().map(Progress::Done),
                    Step::Failed(failure) => Err(engine.error_of(*failure)),
                    Step::Paused | Step::Overrun | Step::Suspended | Step::Waits(_) => {
                        engine.realm.pending = if let Step::Waits(wait) = step { Some(wait) } else { None };
                        engine.run = Some(run);
                        Ok(if run.is_suspended { Progress::Suspended } else { Progress::Paused })
                    }
                }
            })
        })
    }

    /// Gives the result, or the error, of the host function that suspended the run. [`Engine::resume`] then goes on.
    pub fn supply(&mut self, result: impl HostResult) -> Result<()> {
        self.supply_by(|engine| engine.access(|access| result.reply(access)))
    }

    fn supply_by(&mut self, answer: impl FnOnce(&mut Engine) -> Flow) -> Result<()> {
        self.require_idle("supply a result")?;
        let run =
            self.current_run().filter(|run| run.is_suspended).ok_or_else(|| Error::usage("no run is suspended"))?;
        self.realm.pending = None;
        self.enter(|engine| {
            engine.run = Some(Run { is_suspended: !matches!(answer(engine), Flow::Answered), ..run });
            Ok(())
        })
    }

    /// Ends the run where it is, if there is one. No handler and no `finally` runs.
    pub fn cancel(&mut self) {
        if !self.is_busy && self.current_run().is_some() {
            (self.run, self.realm.pending) = (None, None);
            self.machine.abandon();
            let _ = self.turn(|_| Err::<(), _>(Error::usage("the run was cancelled")));
        }
    }

    fn current_run(&self) -> Option<Run> {
        self.run.filter(|run| self.machine.depth() == run.depth + 1)
    }

    pub(crate) fn require_idle(&self, action: &str) -> Result<()> {
        if self.is_busy { Err(Error::usage(format!("a host function cannot {action}"))) } else { Ok(()) }
    }

    /// Disrupts a script whose host function wants to wait where nothing can.
    #[cold]
    pub(crate) fn refuse_suspension(&mut self) {
        let fault = Fault::new(FaultKind::Host, "this host function has to wait, but the script cannot be suspended here")
            .with_help("the host must run it with `start` and `resume`, or with `eval_async`, and not from a host function or an actor's callback");
        self.machine.scope(|scope| scope.reply(Reply::Fail(fault)));
    }
}

/// Cancels a run whose future is dropped.
struct Awaited<'a>(&'a mut Engine);

impl Drop for Awaited<'_> {
    fn drop(&mut self) {
        self.0.cancel();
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
        Awaited(self).finish().await
    }

    /// As [`Engine::call`].
    pub async fn call_async<T: FromValue>(&mut self, function: &Function, arguments: impl IntoArguments) -> Result<T> {
        self.start_call(function, arguments)?;
        Awaited(self).finish().await
    }
}

impl Awaited<'_> {
    async fn finish<T: FromValue>(self) -> Result<T> {
        let (started, mut slice_left) = (Instant::now(), ASYNC_SLICE);
        loop {
            let time_left = self.0.timeout.map(|timeout| timeout.saturating_sub(started.elapsed()));
            let before = self.0.machine.fuel_burnt();
            if let Progress::Done(value) = self.0.resume_within(slice_left, time_left)? {
                return Ok(value);
            }
            // A future that is always ready lets no other task in, so the slice runs on across such waits.
            slice_left = slice_left.saturating_sub(self.0.machine.fuel_burnt() - before + FUEL_PER_WAIT);
            match self.0.realm.pending.take() {
                Some(wait) => {
                    let supply = wait.end().await;
                    self.0.supply_by(|engine| supply.deliver(engine))?;
                }
                None if self.0.run.is_some_and(|run| run.is_suspended) => {
                    return Err(Error::usage("a host function returned `Suspend`, which needs `resume` and `supply`"));
                }
                None => {}
            }
            if slice_left == 0 {
                give_way().await;
                slice_left = ASYNC_SLICE;
            }
        }
    }
}

/// Lets the executor run other tasks once.
async fn give_way() {
    let mut has_waited = false;
    std::future::poll_fn(|context| {
        if std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
