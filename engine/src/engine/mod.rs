//! [`Engine`], the public face of an isolate. Its methods hold the documentation, and the layers below do the work.

#[cfg(feature = "actors")]
mod actors;
mod check;
mod functions;
mod limits;
mod observe;
mod resume;
mod run;
mod values;

use std::sync::Arc;

pub use limits::Interrupter;
pub use observe::Statistics;

use crate::host::Module;
use crate::isolate::{CacheKey, Isolate};
use crate::modules::Loader;
use crate::shared::{Grant, ModuleMaker, Shared};
use crate::system::output::Sink;

pit_runtime::transparent_wrapper! {
    /// One heap with its globals, in which scripts run. It can move between threads.
    ///
    /// A new engine can compute and print, and nothing else: it reads no file until the host gives it a [`Loader`] or a
    /// [`Grant`]. Its only limit is a cap of 4 GB on memory. After any error it can be used again.
    pub struct Engine {
        isolate: Isolate,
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
        Engine { isolate: Isolate::new(Shared::new()) }
    }

    /// Sets where `print` and `log` go, in place of standard output and standard error.
    pub fn set_sink(&mut self, sink: impl Sink) {
        self.isolate.realm.shared.output.replace(Box::new(sink));
    }

    /// Lets `log.CHANNEL(…)` through to the sink. `console` and `error` always are.
    pub fn enable_log(&mut self, channel: &str) {
        self.isolate.configure(|settings| settings.log_channels.push(channel.to_owned()));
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
        self.isolate.configure(|settings| settings.arguments = arguments);
        self.isolate.realm.cache.remove(&CacheKey::Intrinsic("args"));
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
        self.isolate.configure(|settings| settings.grants.push(module));
    }

    /// Sets what finds the files that `use` and `$start` ask for.
    pub fn set_loader(&mut self, loader: impl Loader) {
        self.isolate.replace_loader(Arc::new(loader), true);
    }

    /// Offers a module to `use`, in every actor. It comes before files and core modules of the same name.
    pub fn register_module(&mut self, name: &str, module: Module) {
        let make: ModuleMaker = Arc::new(move |access| module.make(access));
        self.isolate.configure(|settings| drop(settings.modules.insert(name.to_owned(), make)));
        self.isolate.realm.cache.remove(&CacheKey::Native(name.into()));
    }

    /// Turns the optimizer on, as it is at first, or off. Scripts give the same results either way.
    pub fn set_optimize(&mut self, optimize: bool) {
        self.isolate.configure(|settings| settings.skips_optimizer = !optimize);
    }

    /// Collects garbage at every chance. This is very slow, and serves to find bugs in the engine.
    pub fn set_gc_stress(&mut self, stress: bool) {
        self.isolate.configure(|settings| settings.gc_stress = stress);
    }

    /// Frees all that no script and no handle can reach, and drops the host objects among it.
    pub fn collect_garbage(&mut self) {
        self.isolate.machine.collect_garbage();
    }

    /// Makes the allocation after the next `count` fail, for tests of the engine itself.
    #[doc(hidden)]
    pub fn fail_allocation(&mut self, count: u64) {
        self.isolate.machine.fail_allocation(count);
    }
}
