//! The engine, and its settings.

use std::any::TypeId;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;
use pit_runtime::{Handle, Machine};

use crate::globals::Global;
use crate::modules::Loaded;
use crate::resume::Run;
use crate::shared::{Settings, Shared};
use crate::wait::Wait;
use crate::{Loader, Module, Sink};

/// One heap with its globals, in which scripts run. It can move between threads.
///
/// A new engine can compute and print, and nothing else: it reads no file until the host gives it a [`Loader`] or a
/// [`Grant`]. Its only limit is a cap of 4 GB on memory. After any error it can be used again.
pub struct Engine {
    pub(crate) machine: Machine,
    pub(crate) realm: Realm,
    pub(crate) fuel: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    /// Whether a call from the host is under way, so that this is a host function's view of the engine.
    pub(crate) is_busy: bool,
    /// The run that [`Engine::resume`] goes on with.
    pub(crate) run: Option<Run>,
}

/// What an engine keeps beside its machine, and can use while the heap is borrowed.
pub(crate) struct Realm {
    pub shared: Arc<Shared>,
    pub globals: HashMap<Box<str>, Global>,
    /// The values of modules that have been used, and of intrinsics that the engine makes.
    pub made: HashMap<Made, Handle>,
    /// What the `async` host function that has suspended the script is waiting for.
    pub pending: Option<Wait>,
    /// The file that the loader has given for a `use` or `$start` which may yet be set back.
    pub loaded: Option<Box<Loaded>>,
    /// Whether other actors could use this thread while a call waits.
    pub shares_thread: bool,
    #[cfg(feature = "actors")]
    pub actor: crate::actors::Membership,
}

/// Something that each heap makes at most once.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Made {
    Intrinsic(&'static str),
    /// A module of the engine or the host.
    Native(Box<str>),
    /// A module that a loader found, by the name that it gave.
    File(Arc<str>),
    Class(TypeId),
}

/// A core module that reaches outside the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grant {
    /// `fs`: every file that the process may read or write.
    Fs,
    /// `io`: standard input, and output without line ends.
    Io,
    /// `os`: environment variables, a monotonic clock, and `exit`, which ends the script and not the process.
    Os,
}

/// Stops an engine's script from another thread.
///
/// ```
/// use pit_engine::{Engine, ErrorKind, Limit};
///
/// let mut engine = Engine::new();
/// let interrupter = engine.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// let error = engine.eval::<()>("while (true) {}").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Interrupt));
/// ```
#[derive(Clone)]
pub struct Interrupter(std::sync::Weak<Shared>);

impl Interrupter {
    /// Stops the script that is running. The request stands until it has stopped one, so it cannot come too early.
    ///
    /// A script looks for it every few thousand units of fuel, after each call of a host function, and while it waits.
    /// So a short one may end without seeing it.
    pub fn interrupt(&self) {
        self.set(true);
    }

    /// Takes back a request that has stopped nothing yet.
    pub fn withdraw(&self) {
        self.set(false);
    }

    /// Flushes the engine's [`Sink`], for a host that is about to end the process under a script that is blocked.
    ///
    /// It waits for a write that is under way.
    pub fn flush_output(&self) {
        if let Some(shared) = self.0.upgrade() {
            shared.output.flush_in_background();
        }
    }

    fn set(&self, is_interrupted: bool) {
        if let Some(shared) = self.0.upgrade() {
            shared.set_interrupted(is_interrupted);
        }
    }
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new()
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Engine").finish_non_exhaustive()
    }
}

/// Making and setting up an engine.
impl Engine {
    /// An engine with no globals.
    pub fn new() -> Engine {
        Engine::sharing(Shared::new())
    }

    pub(crate) fn sharing(shared: Arc<Shared>) -> Engine {
        let machine = Machine::new(Arc::clone(&shared.budget));
        let realm = Realm {
            shared,
            globals: HashMap::new(),
            made: HashMap::new(),
            pending: None,
            loaded: None,
            shares_thread: false,
            #[cfg(feature = "actors")]
            actor: crate::actors::Membership::default(),
        };
        Engine { machine, realm, fuel: None, timeout: None, is_busy: false, run: None }
    }

    /// Changes the settings that every actor goes by.
    pub(crate) fn configure(&mut self, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.realm.shared.settings();
        change(&mut settings);
        settings.apply_to(&mut self.machine);
    }

    /// Sets where `print` and `log` go, in place of standard output and standard error.
    pub fn set_sink(&mut self, sink: impl Sink) {
        self.realm.shared.output.replace(Box::new(sink));
    }

    /// Lets `log.CHANNEL(…)` through to the sink. `console` and `error` always are.
    pub fn enable_log(&mut self, channel: &str) {
        self.configure(|settings| settings.log_channels.push(channel.to_owned()));
    }

    /// Sets the intrinsic `args`, for scripts that are run from now on.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// engine.set_args(["--fast", "in.txt"]);
    /// assert_eq!(engine.eval::<String>("args[1]")?, "in.txt");
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_args(&mut self, arguments: impl IntoIterator<Item: Into<String>>) {
        let arguments = arguments.into_iter().map(Into::into).collect();
        self.configure(|settings| settings.arguments = arguments);
        self.realm.made.remove(&Made::Intrinsic("args"));
    }

    /// Lets scripts `use` a module that reaches outside the engine.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// assert!(engine.eval::<f64>("use('os').now()").is_err());
    /// engine.grant(pit_engine::Grant::Os);
    /// assert!(engine.eval::<f64>("use('os').now()").is_ok());
    /// ```
    pub fn grant(&mut self, module: Grant) {
        self.configure(|settings| settings.grants.push(module));
    }

    /// Sets what finds the files that `use` and `$start` ask for.
    pub fn set_loader(&mut self, loader: impl Loader) {
        self.replace_loader(Arc::new(loader), true);
    }

    pub(crate) fn replace_loader(&mut self, loader: Arc<dyn Loader>, is_hosts: bool) {
        self.configure(|settings| (settings.loader, settings.has_own_loader) = (Some(loader), is_hosts));
        crate::shared::lock(&self.realm.shared.found).clear();
    }

    /// Offers a module to `use`, in every actor. It comes before files and core modules of the same name.
    pub fn register_module(&mut self, name: &str, module: Module) {
        self.configure(|settings| drop(settings.modules.insert(name.to_owned(), Arc::new(module))));
        self.realm.made.remove(&Made::Native(name.into()));
    }

    /// Turns the optimizer on, as it is at first, or off. Scripts give the same results either way.
    pub fn set_optimize(&mut self, optimize: bool) {
        self.configure(|settings| settings.skips_optimizer = !optimize);
    }

    /// Collects garbage at every chance. This is very slow, and serves to find bugs in the engine.
    pub fn set_gc_stress(&mut self, stress: bool) {
        self.configure(|settings| settings.gc_stress = stress);
    }

    /// Frees all that no script and no handle can reach, and drops the host objects among it.
    pub fn collect_garbage(&mut self) {
        self.machine.collect_garbage();
    }

    /// Makes the allocation after the next `count` fail, for tests of the engine itself.
    #[doc(hidden)]
    pub fn fail_allocation(&mut self, count: u64) {
        self.machine.fail_allocation(count);
    }
}

/// Limits. A script cannot catch reaching one, and no `finally` runs.
impl Engine {
    /// Sets the fuel that each call from the host may burn, or `None` for no limit.
    ///
    /// A call or a pass through a loop burns one unit, and an intrinsic burns in proportion to its work. The same
    /// script always burns the same amount.
    ///
    /// ```
    /// use pit_engine::{Engine, ErrorKind, Limit};
    ///
    /// let mut engine = Engine::new();
    /// engine.set_fuel(10_000);
    /// let error = engine.eval::<()>("try { while (true) {} } finally { print('never') }").unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Fuel));
    /// assert_eq!(engine.eval::<i32>("1 + 1")?, 2);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_fuel(&mut self, fuel: impl Into<Option<u64>>) {
        self.fuel = fuel.into();
    }

    /// Sets the time that each call from the host may take, or `None` for no limit.
    ///
    /// A host function that blocks is not cut short: the script stops once that has returned.
    pub fn set_timeout(&mut self, timeout: impl Into<Option<Duration>>) {
        self.timeout = timeout.into();
    }

    /// Sets the cap on all the memory that scripts cause: heaps, stacks, code, mailboxes and native buffers.
    ///
    /// A collection needs up to as much again for a moment, to copy what is live.
    ///
    /// ```
    /// # use pit_engine::{Engine, ErrorKind, Limit};
    /// # let mut engine = Engine::new();
    /// engine.set_max_memory(8 << 20);
    /// let error = engine.eval::<()>("{ var s = 'x'; while (true) s += s }").unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
    /// ```
    pub fn set_max_memory(&mut self, bytes: usize) {
        self.realm.shared.budget.set_memory_limit(bytes);
    }

    /// Sets how deeply calls may nest, which is 200,000 at first. Going past it is a disruption of kind `stack`.
    pub fn set_max_depth(&mut self, calls: usize) {
        self.configure(|settings| settings.max_depth = Some(calls));
    }

    /// A handle that stops this engine's scripts from any thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::downgrade(&self.realm.shared))
    }
}
