//! Actors.
//!
//! Each actor is an [`Engine`](crate::Engine) of its own, and the host's is the root. All that passes between actors is
//! an [`Event`](mail::Event) that [`System::post`](system::System::post) delivers to an opaque address. What a turn
//! wants to post waits in its outbox until the turn has succeeded.
//!
//! | File | Its job |
//! |---|---|
//! | `intrinsics`, `requestors` | what scripts call |
//! | `state`, `events` | one actor: what it remembers, and how it handles an event |
//! | `turns`, `pacing` | running one actor for a slice, and what is done about an operation that is longer than that |
//! | `mail`, `system`, `timers`, `workers` | all actors: delivery, scheduling and threads |
//! | `reclaim` | collecting every heap, when one of them finds no room |
//! | `host` | what the host calls |

mod events;
mod host;
mod intrinsics;
mod mail;
mod pacing;
mod reclaim;
mod requestors;
mod state;
mod system;
mod timers;
mod turns;
mod workers;

pub use host::{Activity, Address};
pub(crate) use intrinsics::INTRINSICS;
pub(crate) use state::Membership;
pub(crate) use timers::Clock;
