//! The host's side of a system of actors, in which its engine is the root.

use std::time::Duration;

use super::Engine;
use crate::actors::{Activity, Address};
use crate::convert::{FromValue, IntoValue};
use crate::error::Result;
use crate::isolate::{Isolate, Until};
use crate::library::actors::{send_for_host, start};

/// The name that a loader is given as the asking file, when the host itself asks.
const HOST: &str = "<host>";

/// Actors. The engine is the root actor, and the host acts for it.
///
/// Children have the engine's loader, modules, grants, sink and limits, but not its globals. They run on other threads
/// whenever they have work. The root's own callbacks run only inside the methods that wait, on the host's thread.
///
/// ```
/// use std::collections::BTreeMap;
/// use pit_engine::{Engine, Request, Source};
///
/// let mut engine = Engine::new();
/// engine.set_loader(|_: &Request| Ok(Some(Source::new("squarer.ce", "$receiver(m => send(m, {n: m.n * m.n}))"))));
/// let squarer = engine.start_actor("squarer")?;
/// let reply: BTreeMap<String, i32> = engine.request(&squarer, BTreeMap::from([("n", 7)]))?;
/// assert_eq!(reply["n"], 49);
/// # Ok::<(), pit_engine::Error>(())
/// ```
impl Engine {
    /// Sets how many threads run actors, the host's included. At first it is the number of cores.
    ///
    /// The others start with the first child, so call this before that. A long intrinsic or a wait for a file gets a
    /// further thread while it lasts. With a count of 1, host functions are still called only on the host's thread.
    pub fn set_threads(&mut self, threads: usize) {
        self.isolate.configure(|settings| settings.threads = Some(threads));
    }

    /// Sets the time that timers go by, and from now on only this changes it. Call it before any actor starts.
    ///
    /// Such a system has no threads and never sleeps, and does the same on every run.
    ///
    /// ```
    /// use std::time::Duration;
    /// use pit_engine::{Activity, Engine};
    ///
    /// let mut engine = Engine::new();
    /// engine.set_time(Duration::ZERO);
    /// engine.eval::<()>("var rang = false; $delay(() => rang = true, 60)")?;
    /// assert_eq!(engine.step_actors()?, Activity::Waiting(Duration::from_secs(60)));
    /// engine.set_time(Duration::from_secs(60));
    /// assert_eq!(engine.step_actors()?, Activity::Idle);
    /// assert!(engine.get_global::<bool>("rang")?);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_time(&mut self, time: Duration) {
        self.isolate.realm.shared.clock.supply(time);
    }

    /// Starts a child, as `$start` does.
    pub fn start_actor(&mut self, program: &str) -> Result<Address> {
        self.isolate.run_host_turn(|cx| Ok(Address(start(cx, &HOST.into(), program, None)?)))
    }

    /// Sends a message, which has to convert to a record.
    pub fn send(&mut self, to: &Address, message: impl IntoValue) -> Result<()> {
        self.isolate.run_host_turn(|cx| send_for_host(cx, to, message, false))
    }

    /// Sends a message, and runs the actors until its reply comes. It is an error if none ever can.
    pub fn request<T: FromValue>(&mut self, to: &Address, message: impl IntoValue) -> Result<T> {
        self.isolate.require_between_turns()?;
        self.isolate.run_host_turn(|cx| send_for_host(cx, to, message, true))?;
        self.isolate.enter(Isolate::await_reply)
    }

    /// Runs the actors until a message comes for the root that no `$receiver` takes, or until none can.
    ///
    /// To reply to one, receive it as a [`Value`](crate::Value), and pass that to the script's `send`.
    pub fn receive<T: FromValue>(&mut self) -> Result<Option<T>> {
        self.isolate.require_between_turns()?;
        self.isolate.enter(Isolate::await_message)
    }

    /// Runs the actors until the root stops or nothing is left to do. With a supplied clock, it does not wait for
    /// timers.
    ///
    /// A limit in any actor, or a disruption in the root, stops them all and is the error.
    pub fn run_actors(&mut self) -> Result<Activity> {
        self.isolate.require_between_turns()?;
        self.isolate.enter(|isolate| isolate.run_actors_until(Until::Idle))
    }

    /// Gives each actor that is ready one turn, or one slice of a long turn, and waits for no timer.
    pub fn step_actors(&mut self) -> Result<Activity> {
        self.isolate.require_between_turns()?;
        self.isolate.enter(|isolate| isolate.run_actors_until(Until::OneRound))
    }

    /// Stops every child, and forgets the root's timers, messages and callbacks. Dropping the engine does so too.
    ///
    /// No child begins a call of a host function after this has returned. One that is under way is waited for briefly.
    pub fn stop_actors(&mut self) {
        if !self.isolate.is_busy {
            self.isolate.end_system();
        }
    }
}
