//! Starting and running a child, whose isolate the scheduler knows only through a trait.

use std::sync::Arc;

use pit_runtime::Reservation;

use super::mail::ActorRef;
use super::state::Actor;
use super::system::ActorSystem;
use super::workers::Worker;
use crate::error::{ErrorKind, Limit, Result};
use crate::system::output::ERROR;
use crate::system::sync::lock;

/// The isolate of a child actor, as the scheduler sees it.
pub(crate) trait Child: Send {
    fn actor(&mut self) -> &mut Actor;

    /// Runs the child for a slice. Gives `None` if the child has been passed to a dedicated thread.
    fn run(&mut self, worker: &mut Worker) -> Result<Option<SliceEnd>>;

    /// Frees as much of the child's heap as possible, since another actor has found no room.
    fn give_up_garbage(&mut self);
}

/// Gives an actor its isolate, and begins its program. It returns the child even if the program cannot begin, so that
/// the child can be retired.
pub(crate) type StartFn = Box<dyn FnOnce(Box<Actor>) -> (Box<dyn Child>, Result<()>) + Send>;

/// All that a child needs in order to begin.
pub(crate) struct Spawn {
    pub start: StartFn,
    /// The memory that the child takes outside its heap.
    pub memory: Reservation,
}

/// The stage of its life that an actor is in, with the isolate of a child that has started.
#[derive(Default)]
pub(super) enum Lifecycle {
    Unstarted(Spawn),
    Started(Box<dyn Child>),
    /// The actor has stopped, or is the root, whose isolate the host holds.
    #[default]
    Absent,
}

/// The state that an actor is in after a slice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SliceEnd {
    /// Its turn is over. It may have other events.
    BetweenTurns,
    /// It has to run again, even if its mailbox is empty.
    Busy,
    /// Its turn waits for a future.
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
            // A failure to write the report is ignored, since the parent has to be told in any case.
            let _ = system.shared.output.write(ERROR, &error.render(false)).and_then(|_| system.shared.flush_soon());
            Some(error.message().to_owned())
        }
        // The child's own stop signal has cut a long turn short, which is an ordinary stop. An interrupt from the host
        // fails the whole system instead.
        Err(error) if error.kind() == ErrorKind::Limit(Limit::Interrupt) && actor_ref.stop_signal.is_given() => None,
        Err(error) => return system.fail(error),
    };
    child.actor().retire(reason, worker);
    system.count_unscheduled(worker);
}
