//! Starting and running a child, whose heap the scheduler knows only through a trait.

use std::sync::Arc;

use pit_runtime::Reservation;

use super::mail::ActorRef;
use super::state::Actor;
use super::system::ActorSystem;
use super::workers::Worker;
use crate::error::{ErrorKind, Limit, Result};
use crate::system::output::ERROR;
use crate::system::sync::lock;

/// What runs the code of a child actor.
pub(crate) trait Child: Send {
    fn actor(&mut self) -> &mut Actor;

    /// Runs it for a slice. Gives `None` if it has been passed to another thread.
    fn run(&mut self, worker: &mut Worker) -> Result<Option<SliceEnd>>;

    /// Frees all that it can, since another actor has found no room.
    fn give_up_garbage(&mut self);
}

/// Gives an actor its heap, and begins its program. The child exists even if that fails, so that it can be retired.
pub(crate) type StartFn = Box<dyn FnOnce(Box<Actor>) -> (Box<dyn Child>, Result<()>) + Send>;

/// All that a child needs in order to begin.
pub(crate) struct Spawn {
    pub start: StartFn,
    /// What the child takes outside its heap.
    pub memory: Reservation,
}

#[derive(Default)]
pub(crate) enum Lifecycle {
    Unstarted(Spawn),
    Started(Box<dyn Child>),
    /// It has stopped, or is the root, which the host holds.
    #[default]
    Absent,
}

/// How an actor is left after a slice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SliceEnd {
    /// Its turn is over. It may have other events.
    BetweenTurns,
    /// It has work in hand, whatever is in its mailbox.
    Busy,
    /// Its turn waits.
    Parked,
    Stopped,
}

/// Runs a child that has been taken from the queue.
pub(crate) fn run_child(system: &Arc<ActorSystem>, actor_ref: &Arc<ActorRef>, worker: &mut Worker) {
    let mut lifecycle = lock(&actor_ref.lifecycle);
    let (mut child, begun) = match std::mem::take(&mut *lifecycle) {
        Lifecycle::Unstarted(spawn) => {
            (spawn.start)(Actor::new(Arc::clone(system), Arc::clone(actor_ref), Some(spawn.memory)))
        }
        Lifecycle::Started(child) => (child, Ok(())),
        Lifecycle::Absent => return,
    };
    let reason = match begun.and_then(|()| child.run(worker)) {
        _ if system.is_ending() => return,
        Ok(Some(SliceEnd::Stopped)) => None,
        Ok(end) => {
            *lifecycle = Lifecycle::Started(child);
            drop(lifecycle);
            return end.into_iter().for_each(|end| system.reschedule(actor_ref, end, worker));
        }
        Err(error) if error.kind() == ErrorKind::Disruption => {
            // The parent is told even if nobody is reading.
            let _ = system.shared.output.write(ERROR, &error.render(false)).and_then(|_| system.shared.flush_soon());
            Some(error.message().to_owned())
        }
        // Its own stop signal has cut a long turn short. An interrupt from the host is for the others to meet.
        Err(error) if error.kind() == ErrorKind::Limit(Limit::Interrupt) && actor_ref.stop_signal.is_given() => None,
        Err(error) => return system.fail(error),
    };
    child.actor().retire(reason, worker);
    system.count_unscheduled(worker);
}
