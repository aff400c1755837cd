//! Delivering events. Everything that one actor tells another goes through [`ActorSystem::post`].

use std::sync::Arc;

use super::ActorId;
use super::mail::{ActorRef, Event};
use super::system::ActorSystem;
use super::workers::Worker;
use crate::system::sync::lock;

/// Where a sender's last event went. Its next event is likely to go there too, and then needs no lookup.
#[derive(Default)]
pub(super) struct RouteCache(Option<Arc<ActorRef>>);

impl ActorSystem {
    /// Delivers an event to an address. If no actor is there any more, whoever waits on that event is told.
    ///
    /// No other function puts anything in a mailbox.
    pub(super) fn post(&self, to: ActorId, event: Event, routes: &mut RouteCache, worker: &mut Worker) {
        if routes.0.as_ref().is_none_or(|last| last.id != to) {
            routes.0 = self.actor_ref(to);
        }
        let receiver = routes.0.as_ref().map(|receiver| (receiver, lock(&receiver.mailbox)));
        let Some((receiver, mut mailbox)) = receiver.filter(|(_, mailbox)| !mailbox.is_closed) else {
            return self.bounce(&event, worker);
        };
        let is_stop = matches!(event, Event::Stop);
        mailbox.events.push_back(event);
        if is_stop {
            receiver.stop_signal.stop_after_slice();
        }
        self.activate(receiver, mailbox, worker);
        if is_stop {
            self.unpark(receiver, worker);
        }
    }

    /// Tells the sender that nobody will handle its event, if the sender has to know.
    pub(super) fn bounce(&self, event: &Event, worker: &mut Worker) {
        if let Some((sender, notice)) = event.bounce() {
            self.post(sender, notice, &mut RouteCache::default(), worker);
        }
    }

    pub fn fire_timers(&self, worker: &mut Worker) {
        self.timers.fire(&self.shared.clock, |actor, ticket| {
            self.post(actor, Event::Timer(ticket), &mut RouteCache::default(), worker)
        });
    }
}
