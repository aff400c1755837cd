//! Running scripts and calling their functions.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pit_runtime::{Code, Failure, Local, RunStatus};
use smallvec::SmallVec;

use crate::convert::{Access, Converted};
use crate::globals::Around;
use crate::host::Flow;
use crate::value::own;
use crate::wait::{Wait, WaitKind};
use crate::{
    Engine, Error, ErrorKind, FileLoader, FromValue, Function, IntoArguments, IntoValue, Limit, Result, Script,
    ScriptKind,
};

/// The name of the source that `eval` is given.
const EVAL_NAME: &str = "<eval>";

/// Where a call has got to.
pub(crate) enum Step {
    Returned,
    Failed(Box<Failure>),
    Paused,
    Suspended,
    Waits(Wait),
    /// One operation is too long for the slice. Only an actor's slice has such a bound.
    Overrun,
}

/// Puts the engine in order again when a call from the host ends, even by a panic in a host function.
struct Visit<'a> {
    engine: &'a mut Engine,
    /// The calls that were under way before, and that are not this one's to end.
    depth: usize,
    was_busy: bool,
    is_complete: bool,
}

impl Drop for Visit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.engine.is_busy = self.was_busy;
        if !self.is_complete {
            self.engine.recover_from_panic(self.depth);
        }
    }
}

/// Running code.
impl Engine {
    /// Runs source, and gives the value of its last statement. Its top-level names become globals.
    ///
    /// Ask for `()` to ignore the value. This is one turn of the root actor: it does not wait for timers or messages.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// engine.eval::<()>("def squares = array(4, n => n * n)")?;
    /// assert_eq!(engine.eval::<Vec<u8>>("reverse(squares)")?, [9, 4, 1, 0]);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn eval<T: FromValue>(&mut self, source: &str) -> Result<T> {
        let script = self.compile_for_eval(source)?;
        self.enter(|engine| engine.turn(|engine| engine.run_top_level(&script)))
    }

    /// Runs a compiled script. If it starts actors or sets timers, this goes on until they are done.
    pub fn run<T: FromValue>(&mut self, script: &Script) -> Result<T> {
        #[cfg(feature = "actors")]
        let is_outermost = !self.is_busy;
        self.enter(|engine| {
            let result = engine.turn(|engine| engine.run_top_level(script));
            #[cfg(feature = "actors")]
            let result = engine.finish_program(result, is_outermost);
            result
        })
    }

    /// Runs a file of source or a compiled one. Unless the host has set a loader, `use` finds the file's package.
    pub fn run_file<T: FromValue>(&mut self, path: impl AsRef<Path>) -> Result<T> {
        let script = Script::from_file(&path).map_err(|error| self.add_link_errors(error))?;
        if !self.realm.shared.settings().has_own_loader {
            self.replace_loader(Arc::new(FileLoader::for_program(path)), false);
        }
        self.run(&script)
    }

    /// Calls a function with a tuple of arguments.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// let greet = engine.eval("(name, n) => `${name} has ${n}`")?;
    /// assert_eq!(engine.call::<String>(&greet, ("Ada", 3))?, "Ada has 3");
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    #[inline]
    pub fn call<T: FromValue>(&mut self, function: &Function, arguments: impl IntoArguments) -> Result<T> {
        self.call_method(function, (), arguments)
    }

    /// Calls a function, with `receiver` as its `this`.
    #[inline]
    pub fn call_method<T: FromValue>(
        &mut self,
        function: &Function,
        receiver: impl IntoValue,
        arguments: impl IntoArguments,
    ) -> Result<T> {
        self.enter(|engine| {
            engine.turn(|engine| {
                engine.begin_call(function, receiver, arguments, false)?;
                engine.complete()
            })
        })
    }

    pub(crate) fn compile_for_eval(&self, source: &str) -> Result<Script> {
        Script::compile(ScriptKind::Eval, EVAL_NAME, source).map_err(|error| self.add_link_errors(error))
    }

    pub(crate) fn run_top_level<T: FromValue>(&mut self, script: &Script) -> Result<T> {
        self.begin_script(script, false)?;
        self.complete()
    }

    /// Does the work of one of the host's calls, with a fresh budget unless a script is waiting for the host.
    #[inline]
    pub(crate) fn enter<T>(&mut self, work: impl FnOnce(&mut Engine) -> Result<T>) -> Result<T> {
        self.enter_with(self.fuel, self.timeout, self.machine.depth(), work)
    }

    #[inline]
    pub(crate) fn enter_with<T>(
        &mut self,
        fuel: Option<u64>,
        timeout: Option<Duration>,
        depth: usize,
        work: impl FnOnce(&mut Engine) -> Result<T>,
    ) -> Result<T> {
        let was_busy = std::mem::replace(&mut self.is_busy, true);
        if !was_busy {
            self.realm.shared.budget.renew(fuel, timeout);
            self.machine.restart_meter();
        }
        // A host function may set other limits, but those are for later calls.
        let limits = (self.fuel, self.timeout);
        let mut visit = Visit { engine: self, depth, was_busy, is_complete: false };
        let result = work(visit.engine);
        visit.is_complete = true;
        drop(visit);
        if was_busy {
            return result;
        }
        let result = result.map_err(|error| self.recover_from(error, limits));
        let Err(loss) = self.realm.shared.output.finish() else { return result };
        match result.as_ref().err().map(Error::kind) {
            // A script may choose its own code for a failure that it knows of.
            Some(ErrorKind::Exit(code)) if code != 0 && !loss.is_news => result,
            None | Some(ErrorKind::Exit(_)) => Err(Error::of_fault(loss.fault, Vec::new())),
            Some(_) => result,
        }
    }

    #[cold]
    fn recover_from_panic(&mut self, depth: usize) {
        while self.machine.depth() > depth {
            self.machine.abandon();
        }
        if !self.is_busy {
            self.machine.set_slice(None);
            self.realm.shares_thread = false;
        }
        let _ = self.turn(|_| Err::<(), _>(Error::usage("a host function panicked")));
    }

    #[cold]
    fn recover_from(&mut self, error: Error, (fuel, timeout): (Option<u64>, Option<Duration>)) -> Error {
        self.realm.loaded = None;
        match error.kind() {
            ErrorKind::Limit(Limit::Interrupt) => self.realm.shared.set_interrupted(false),
            ErrorKind::Limit(Limit::Memory) => self.machine.collect_garbage(),
            _ => {}
        }
        error.stating_limit(fuel, timeout, self.realm.shared.budget.memory_limit())
    }

    /// Runs `work` as a turn of the actor, unless one is under way: its messages leave only if it succeeds.
    #[inline]
    pub(crate) fn turn<T>(&mut self, work: impl FnOnce(&mut Engine) -> Result<T>) -> Result<T> {
        let result = work(self);
        #[cfg(feature = "actors")]
        if self.realm.actor.is_member() && self.machine.depth() == 0 {
            self.end_hosts_turn(result.as_ref().err());
        }
        result
    }

    /// Gives `work` the heap, within a call from the host.
    #[inline]
    pub(crate) fn access<T>(&mut self, work: impl for<'s> FnOnce(&mut Access<'_, 's>) -> T) -> T {
        self.machine.scope(|scope| work(&mut Access::new(scope, &mut self.realm)))
    }

    /// Gives `work` the heap, as a call from the host of its own.
    pub(crate) fn with_heap<T>(&mut self, work: impl for<'s> FnOnce(&mut Access<'_, 's>) -> Converted<T>) -> Result<T> {
        self.enter(|engine| engine.access_within_cap(work))
    }

    /// [`Engine::access`], which fails if `work` leaves the heap past the cap.
    pub(crate) fn access_within_cap<T>(
        &mut self,
        work: impl for<'s> FnOnce(&mut Access<'_, 's>) -> Converted<T>,
    ) -> Result<T> {
        let result = self.access(work)?;
        self.check_overdraft().map(|()| result)
    }

    /// Converts `value` and gives it to `store`, but only once it is known to fit under the cap.
    pub(crate) fn store_in_heap(
        &mut self,
        convert: impl for<'s> FnOnce(&mut Access<'_, 's>) -> Converted<Local<'s>>,
        store: impl for<'s> FnOnce(&mut Access<'_, 's>, Local<'s>) -> Converted<()>,
    ) -> Result<()> {
        self.enter(|engine| {
            let unchecked = engine.access(|access| {
                let value = convert(access)?;
                if access.scope.machine().is_overdrawn() {
                    return Ok(Some((access.scope.keep(value), store)));
                }
                store(access, value).map(|()| None)
            })?;
            if let Some((value, store)) = unchecked {
                engine.check_overdraft()?;
                engine.access(|access| store(access, own(access.scope, &value)))?;
            }
            engine.check_overdraft()
        })
    }

    pub(crate) fn begin_script(&mut self, script: &Script, may_pause: bool) -> Result<()> {
        let code = script.link(Around::new(&self.realm, script.unit()))?;
        self.begin_code(&code, script.origin(), may_pause)
    }

    pub(crate) fn begin_code(&mut self, code: &Arc<Code>, origin: &Arc<str>, may_pause: bool) -> Result<()> {
        let begun = self.access(|access| {
            let top_level = access.load(code, origin)?;
            access.scope.begin_call(top_level, Local::NULL, &[], may_pause)
        });
        begun.map_err(|fault| Error::of_fault(fault, Vec::new()))
    }

    #[inline]
    pub(crate) fn begin_call(
        &mut self,
        function: &Function,
        receiver: impl IntoValue,
        arguments: impl IntoArguments,
        may_pause: bool,
    ) -> Converted<()> {
        self.access(|access| {
            let (function, receiver) = (function.into_value(access)?, receiver.into_value(access)?);
            let mut values = SmallVec::new();
            arguments.push_to(&mut values, access)?;
            Ok(access.scope.begin_call(function, receiver, &values, may_pause)?)
        })
    }

    /// Runs the latest call, which cannot pause, to its end.
    #[inline]
    pub(crate) fn complete<T: FromValue>(&mut self) -> Result<T> {
        loop {
            match self.drive(false) {
                Step::Returned => return self.take_result(),
                Step::Failed(failure) => return Err(self.error_of(*failure)),
                Step::Paused | Step::Overrun => {}
                Step::Suspended | Step::Waits(_) => self.refuse_suspension(),
            }
        }
    }

    #[inline]
    pub(crate) fn take_result<T: FromValue>(&mut self) -> Result<T> {
        let converted = self.access(|access| T::from_value(access.scope.result(), access));
        converted.map_err(|misfit| misfit.about("the result").into())
    }

    /// Runs the latest call until it ends or has to give way, and answers its calls of host functions on the way.
    ///
    /// Unless the caller `can_park` it, a wait of the library is sat out on this thread.
    pub(crate) fn drive(&mut self, can_park: bool) -> Step {
        let mut last_sample = None;
        loop {
            match self.machine.run() {
                #[cfg(feature = "actors")]
                RunStatus::HostCall if self.realm.actor.must_not_call_host && !self.is_calling_library() => {
                    return Step::Paused;
                }
                RunStatus::HostCall => match self.answer() {
                    Flow::Answered => {}
                    flow => {
                        if let Some(step) = self.follow(flow, can_park) {
                            return step;
                        }
                    }
                },
                RunStatus::Returned => return Step::Returned,
                RunStatus::Failed(failure) => return Step::Failed(failure),
                RunStatus::Paused => return Step::Paused,
                RunStatus::Overrun => return Step::Overrun,
                RunStatus::OutOfMemory if self.ask_others_for_room() => return Step::Paused,
                RunStatus::OutOfMemory => {}
                RunStatus::Watched => self.observe(&mut last_sample),
            }
        }
    }

    /// Sees a call through to its answer, or says why the caller has to take over.
    pub(crate) fn follow(&mut self, mut flow: Flow, can_park: bool) -> Option<Step> {
        loop {
            flow = match flow {
                Flow::Answered => return None,
                Flow::Suspended => return Some(Step::Suspended),
                Flow::Waits(wait) if can_park || wait.kind() == WaitKind::Host => return Some(Step::Waits(wait)),
                Flow::Waits(wait) => self.wait_in_place(wait),
            };
        }
    }

    #[cfg(feature = "actors")]
    #[cold]
    fn is_calling_library(&mut self) -> bool {
        self.access(|access| access.scope.callee().is_builtin())
    }

    /// Collects this heap, and the other actors' if need be, until so many more bytes fit under the cap.
    #[cold]
    pub(crate) fn make_room(&mut self, bytes: usize) -> bool {
        self.machine.make_all_room();
        if !self.machine.budget().has_room_for(bytes) {
            self.ask_others_for_room();
        }
        self.machine.budget().has_room_for(bytes)
    }

    /// Fails if what the host has put in the heap has taken it past the cap, and no collection mends that.
    #[inline]
    fn check_overdraft(&mut self) -> Result<()> {
        if self.machine.take_overdraft() && !self.make_room(0) {
            return Err(Error::of_fault(pit_runtime::Limit::Memory.into(), Vec::new()));
        }
        Ok(())
    }

    #[cfg(not(feature = "actors"))]
    fn ask_others_for_room(&mut self) -> bool {
        false
    }
}
