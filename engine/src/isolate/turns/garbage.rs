//! Giving up an actor's garbage, so that it does not exhaust the cap that all actors share.

use std::sync::atomic::Ordering::SeqCst;

use crate::isolate::Isolate;

/// An actor's garbage is ignored while the memory in use is at most the cap divided by this.
const NOTABLE_SHARE: usize = 16;

impl Isolate {
    /// Makes the other actors collect. Returns whether this actor must give up the host's thread, so that the root can
    /// collect too.
    #[cold]
    pub(in crate::isolate) fn ask_others_for_room(&mut self) -> bool {
        self.realm.membership.actor.as_mut().is_some_and(|actor| actor.ask_others_for_room())
    }

    /// Collects if another actor has asked for room since this actor last collected. It also clears the `NO_GARBAGE`
    /// mark, since this actor is about to run.
    #[inline]
    pub(super) fn answer_room_request(&mut self) {
        let Some((request, must_collect)) = self.realm.own_actor().pending_room_request() else { return };
        if must_collect {
            self.free_all_garbage();
        }
        self.realm.own_actor().actor_ref.collected_for.store(request, SeqCst);
    }

    /// Collects if this actor's garbage could matter to the others. It is called when the root returns to the host and
    /// when a child begins a long operation, since neither can then answer a request for room.
    #[inline]
    pub(super) fn collect_preemptively(&mut self) {
        let budget = self.machine.budget();
        if budget.memory_used() > budget.memory_limit() / NOTABLE_SHARE && self.machine.trimming_work().is_some() {
            self.machine.collect_garbage();
        }
    }

    #[cold]
    pub(super) fn free_all_garbage(&mut self) {
        self.realm.own_actor().forget_stopped();
        self.machine.make_all_room();
    }
}
