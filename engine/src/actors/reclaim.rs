//! Collecting the heaps of all actors when one of them finds no room, so that nobody's garbage exhausts the cap.
//!
//! The actor that asks collects the idle ones itself. One that is running, and the root, which only the host's thread
//! can touch, see the request before their next slice.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, TryLockError};
use std::time::{Duration, Instant};

use super::mail::{Body, Cell};
use super::system::System;
use crate::Engine;

/// How long a request waits for running actors. One that is in a long operation or in the host's code may never answer.
const PATIENCE: Duration = Duration::from_millis(100);

/// How often it looks whether they have answered.
const GLANCE: Duration = Duration::from_micros(100);

/// Garbage is no threat while less than one part in so many of the cap is used.
const NOTABLE_SHARE: usize = 16;

#[derive(Default)]
pub(super) struct Requests {
    /// How many have been made.
    count: AtomicU64,
    /// Whether the host's thread is running actors, and so can answer for the root.
    pub root_can_answer: AtomicBool,
}

impl Requests {
    pub fn is_unanswered_by(&self, cell: &Cell) -> bool {
        cell.collected_for.load(SeqCst) < self.count.load(SeqCst)
    }
}

impl Engine {
    /// Makes the other actors collect. Tells whether this one must give up the thread, so that the root can do so too.
    #[cold]
    pub(crate) fn ask_others_for_room(&mut self) -> bool {
        let Some(actor) = &mut self.realm.actor.actor else { return false };
        actor.forget_stopped();
        let (system, own) = (&actor.system, &actor.cell);
        let request = system.room_requests.count.fetch_add(1, SeqCst) + 1;
        // It has just been collected, and two actors that ask at once must not wait for each other.
        own.collected_for.store(Cell::NO_GARBAGE, SeqCst);
        system.shared.bell.ring_all();

        let holds_up_root = actor.is_on_hosts_thread && own.parent.is_some();
        let can_answer = |cell: &Cell| {
            cell.parent.is_some() || (!holds_up_root && system.room_requests.root_can_answer.load(SeqCst))
        };
        let mut busy: Vec<Arc<Cell>> = system.cells().filter(|cell| !collect_if_idle(system, cell, request)).collect();
        let deadline = Instant::now() + PATIENCE;
        busy.retain(|cell| can_answer(cell));
        while !busy.is_empty() && !system.is_ending() && Instant::now() < deadline {
            std::thread::sleep(GLANCE);
            busy.retain(|cell| can_answer(cell) && !collect_if_idle(system, cell, request));
        }
        own.collected_for.store(request, SeqCst);
        holds_up_root
    }

    /// Collects if another actor has asked for room since this one last did. It is about to run, and make more garbage.
    #[inline]
    pub(super) fn answer_room_request(&mut self) {
        let actor = self.realm.own_actor();
        let (requests, collected_for) =
            (actor.system.room_requests.count.load(SeqCst), actor.cell.collected_for.load(SeqCst));
        if collected_for < requests {
            self.give_up_garbage();
        }
        if collected_for != requests {
            self.realm.own_actor().cell.collected_for.store(requests, SeqCst);
        }
    }

    /// Collects before a time in which this actor cannot answer a request, if its garbage could matter to the others.
    #[inline]
    pub(super) fn trim_before_absence(&mut self) {
        let budget = self.machine.budget();
        if budget.memory_used() > budget.memory_limit() / NOTABLE_SHARE && self.machine.trimming_work().is_some() {
            self.machine.collect_garbage();
        }
    }

    #[cold]
    fn give_up_garbage(&mut self) {
        self.realm.own_actor().forget_stopped();
        self.machine.make_all_room();
    }
}

/// Collects a child that is not running. Tells whether the actor has now answered `request`.
fn collect_if_idle(system: &System, cell: &Cell, request: u64) -> bool {
    if cell.collected_for.load(SeqCst) >= request {
        return true;
    }
    let mut body = match cell.body.try_lock() {
        Ok(body) if cell.parent.is_some() => body,
        Err(TryLockError::Poisoned(_)) => return true,
        _ => return false,
    };
    if let Body::Alive(engine) = &mut *body {
        engine.give_up_garbage();
    }
    cell.collected_for.store(Cell::NO_GARBAGE, SeqCst);
    // A system that has ended meanwhile has passed over this actor, since it was locked.
    if system.is_ending() {
        *body = Body::Absent;
    }
    true
}
