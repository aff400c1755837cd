//! The core of an engine: one heap with its globals, and the running of code in it.
//!
//! The host's [`Engine`](crate::Engine) wraps one isolate, and each child actor is another isolate.
//!
//! | File | Its job |
//! |---|---|
//! | `entry` | calls from the host: their limits, and the cleanup after them |
//! | `driver` | running the machine, and answering what it asks for |
//! | `callable`, `context` | calls from a script: what can be called, and what it is given |
//! | `wait` | calls that cannot answer at once |
//! | `resume` | a run that the host resumes a slice at a time |
//! | `turns` | running as an actor |
//! | `observe` | tracing and sampling |

mod callable;
mod context;
mod driver;
mod entry;
mod observe;
mod resume;
#[cfg(feature = "actors")]
mod turns;
mod wait;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use callable::{BuiltinFn, LeafFn, WaitingFn};
pub use callable::{CallStatus, Callable};
pub use context::Context;
use hashbrown::HashMap;
use pit_runtime::{Handle, Machine};
pub use resume::Progress;
#[cfg(feature = "actors")]
pub(crate) use turns::Until;
pub(crate) use wait::{Completion, Wait, WaitKind};

use crate::convert::ConversionState;
use crate::modules::{Loader, LoaderAnswer};
use crate::shared::{Settings, Shared};
use crate::system::sync::lock;

/// One heap with its globals. Only one thread uses it at a time.
pub struct Isolate {
    pub(crate) machine: Machine,
    pub(crate) realm: Realm,
    pub(crate) fuel: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    /// Whether a call from the host is under way, so that any further call comes from a host function. A child is
    /// always busy.
    pub(crate) is_busy: bool,
    /// The run that [`Isolate::resume`] goes on with.
    run: Option<resume::Run>,
}

/// What an isolate keeps beside its machine, and can use while the heap is borrowed.
pub(crate) struct Realm {
    pub shared: Arc<Shared>,
    pub globals: HashMap<Box<str>, Global>,
    /// The values of modules that have been used, and of intrinsics that the engine makes.
    pub cache: HashMap<CacheKey, Handle>,
    conversions: ConversionState,
    /// What the `async` host function that has suspended the script is waiting for.
    async_wait: Option<Wait>,
    /// The loader's answer to a `use` or `$start` that has reached a limit, which is kept in case the call is set back.
    pub pending_load: Option<Box<LoaderAnswer>>,
    /// Whether other actors could use this thread while a call waits.
    pub shares_thread: bool,
    /// The wait of a library function that the actor's turn is parked on.
    #[cfg(feature = "actors")]
    parked_wait: Option<Wait>,
    #[cfg(feature = "actors")]
    pub membership: crate::actors::Membership,
}

/// The key of a value in [`Realm::cache`], which each isolate makes at most once.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum CacheKey {
    Intrinsic(&'static str),
    /// The value of library code that is written in ƿit, by its name.
    LibrarySource(&'static str),
    /// A module of the engine or the host.
    Native(Box<str>),
    /// A module that a loader found, by its origin.
    File(Arc<str>),
}

/// A variable of the host or of an earlier `eval`.
pub(crate) struct Global {
    pub cell: Handle,
    pub is_constant: bool,
    /// Whether the host made it. Only such a global hides an intrinsic from programs and modules.
    pub is_from_host: bool,
}

impl Isolate {
    pub(crate) fn new(shared: Arc<Shared>) -> Isolate {
        let machine = Machine::new(Arc::clone(&shared.budget));
        let realm = Realm {
            shared,
            globals: HashMap::new(),
            cache: HashMap::new(),
            conversions: ConversionState::default(),
            async_wait: None,
            pending_load: None,
            shares_thread: false,
            #[cfg(feature = "actors")]
            parked_wait: None,
            #[cfg(feature = "actors")]
            membership: crate::actors::Membership::default(),
        };
        Isolate { machine, realm, fuel: None, timeout: None, is_busy: false, run: None }
    }

    /// Changes the settings that all actors share, and applies them to this isolate's machine.
    pub(crate) fn configure(&mut self, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.realm.shared.settings();
        change(&mut settings);
        settings.apply_to(&mut self.machine);
    }

    pub(crate) fn replace_loader(&mut self, loader: Arc<dyn Loader>, is_from_host: bool) {
        self.configure(|settings| (settings.loader, settings.has_host_loader) = (Some(loader), is_from_host));
        lock(&self.realm.shared.loader_cache).clear();
    }
}
