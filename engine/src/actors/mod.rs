//! The actor system: addresses, mail, timers, and the scheduler with its threads.
//!
//! All that passes between actors is an [`Event`], which one function delivers to an opaque address. What a turn wants
//! to post waits in its outbox until the turn has succeeded. Nothing here runs a script: `isolate::turns` does that.
//!
//! | File | Its job |
//! |---|---|
//! | `address`, `mail`, `delivery` | what is posted, to where, and how it gets there |
//! | `state`, `child` | one actor: its state, and how a child starts, runs and stops |
//! | `system`, `scheduler`, `timers`, `workers` | all actors: which exist, which runs next, when, and on which thread |
//! | `pacing` | what is done about an operation that is longer than a slice |
//! | `reclaim` | collecting every heap, when one of them finds no room |

mod address;
mod child;
mod delivery;
mod mail;
pub(crate) mod pacing;
mod reclaim;
mod scheduler;
mod state;
mod system;
mod timers;
mod workers;

pub(crate) use address::ActorId;
pub use address::Address;
pub(crate) use child::{Child, SliceEnd, Spawn, run_child};
pub(crate) use mail::{ActorRef, Event, Message, ReplyTo, Ticket};
pub use scheduler::Activity;
pub(crate) use state::{Actor, Effect, Membership, TimerKind};
pub(crate) use system::ActorSystem;
pub(crate) use workers::{NoThread, Role, SpareWorker, Worker, catch_panic};
