//! A run that the host resumes a slice at a time, and `async` on top of that.

use std::task::Poll;
use std::time::{Duration, Instant};

use pit_runtime::Slice;

use super::driver::DriveStatus;
use super::{CallStatus, Isolate};
use crate::convert::FromValue;
use crate::error::{Error, Result};

/// The fuel that an `async` run burns before it lets other tasks have the thread.
const ASYNC_SLICE: u64 = 100_000;

/// Waiting for a future takes about as much of a slice as this many calls.
const FUEL_PER_WAIT: u64 = 64;

/// A run that is stopped between two slices has this many calls in its trace.
const TRACE_DEPTH: usize = 64;

/// How far [`Engine::resume`](crate::Engine::resume) has got.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress<T> {
    /// The run is over, with this value.
    Done(T),
    /// The slice of fuel is used up.
    Paused,
    /// A host function has returned [`Suspend`](crate::Suspend), and waits for
    /// [`Engine::supply`](crate::Engine::supply).
    Suspended,
}

/// A call that the host resumes a slice at a time.
#[derive(Clone, Copy)]
pub(super) struct Run {
    fuel_burnt: u64,
    is_suspended: bool,
}

impl Isolate {
    /// Makes the call that `begin` begins the run. No other call is under way, so the machine's depth is then 1.
    pub(crate) fn start_run(&mut self, begin: impl FnOnce(&mut Isolate) -> Result<()>) -> Result<()> {
        self.require_idle("start a run")?;
        if self.current_run().is_some() {
            return Err(Error::usage(
                "a run is under way: resume it to its end, or cancel it, before starting another",
            ));
        }
        #[cfg(feature = "actors")]
        if self.is_in_callback() {
            return Err(Error::usage("the root is in the middle of a turn: step the actors until that is over"));
        }
        let run = Run { fuel_burnt: 0, is_suspended: false };
        // `enter` can still fail after the call has begun, if output has been lost. The run must then be cancelled.
        self.enter(|isolate| begin(isolate).map(|()| isolate.run = Some(run))).inspect_err(|_| self.cancel())
    }

    pub(crate) fn resume<T: FromValue>(&mut self, fuel: u64, timeout: Option<Duration>) -> Result<Progress<T>> {
        self.require_idle("resume a run")?;
        let mut run = self.current_run().ok_or_else(|| Error::usage("there is no run to resume: start one first"))?;
        if run.is_suspended {
            return Ok(Progress::Suspended);
        }
        self.run = None;
        let fuel_left = self.fuel.map(|limit| limit.saturating_sub(run.fuel_burnt));
        let progress = self.enter_with(fuel_left, timeout, 0, |isolate| {
            isolate.turn(|isolate| {
                // A script that keeps suspending may never burn enough fuel in one slice to check the limits itself.
                if let Err(limit) = isolate.realm.shared.budget.check() {
                    let places = isolate.machine.trace(TRACE_DEPTH);
                    isolate.machine.abandon();
                    return Err(Error::of_fault_at(limit.into(), places));
                }
                let before = isolate.machine.fuel_burnt();
                isolate.machine.set_slice(Some(Slice::of_fuel(fuel)));
                let status = isolate.drive(false);
                isolate.machine.set_slice(None);
                run.fuel_burnt += isolate.machine.fuel_burnt() - before;
                run.is_suspended = matches!(status, DriveStatus::Suspended | DriveStatus::Waits(_));
                match status {
                    DriveStatus::Returned => isolate.take_result().map(Progress::Done),
                    DriveStatus::Failed(failure) => Err(Error::of_failure(*failure, &mut isolate.machine)),
                    DriveStatus::Paused | DriveStatus::Overrun | DriveStatus::Suspended | DriveStatus::Waits(_) => {
                        isolate.realm.async_wait =
                            if let DriveStatus::Waits(wait) = status { Some(wait) } else { None };
                        isolate.run = Some(run);
                        Ok(if run.is_suspended { Progress::Suspended } else { Progress::Paused })
                    }
                }
            })
        });
        // Lost output can fail the host's call after the run has paused.
        progress.inspect_err(|_| self.cancel())
    }

    pub(crate) fn supply(&mut self, answer: impl FnOnce(&mut Isolate) -> CallStatus) -> Result<()> {
        self.require_idle("supply a result")?;
        let run =
            self.current_run().filter(|run| run.is_suspended).ok_or_else(|| Error::usage("no run is suspended"))?;
        self.realm.async_wait = None;
        self.enter(|isolate| {
            isolate.run = Some(Run { is_suspended: !matches!(answer(isolate), CallStatus::Answered), ..run });
            Ok(())
        })
    }

    pub(crate) fn cancel(&mut self) {
        if !self.is_busy && self.current_run().is_some() {
            (self.run, self.realm.async_wait) = (None, None);
            self.machine.abandon();
            let _ = self.turn(|_| Err::<(), _>(Error::usage("the run was cancelled")));
        }
    }

    /// The run, if its call is still under way. A host function may swap its engine for another that has a run, and the
    /// caller of that function then drives the run's call to its end.
    fn current_run(&self) -> Option<Run> {
        self.run.filter(|_| self.machine.depth() == 1)
    }

    /// Goes on with the run to its end, as a future. Dropping the future cancels the run.
    pub(crate) async fn finish_run<T: FromValue>(&mut self) -> Result<T> {
        AwaitedRun(self).finish().await
    }
}

/// Cancels a run whose future is dropped.
struct AwaitedRun<'a>(&'a mut Isolate);

impl Drop for AwaitedRun<'_> {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl AwaitedRun<'_> {
    async fn finish<T: FromValue>(self) -> Result<T> {
        let (started, mut slice_left) = (Instant::now(), ASYNC_SLICE);
        loop {
            let time_left = self.0.timeout.map(|timeout| timeout.saturating_sub(started.elapsed()));
            let before = self.0.machine.fuel_burnt();
            if let Progress::Done(value) = self.0.resume(slice_left, time_left)? {
                return Ok(value);
            }
            // Awaiting a future that is already ready does not yield to other tasks, so one slice spans such waits.
            slice_left = slice_left.saturating_sub(self.0.machine.fuel_burnt() - before + FUEL_PER_WAIT);
            match self.0.realm.async_wait.take() {
                Some(wait) => {
                    let completion = wait.end().await;
                    self.0.supply(|isolate| completion.deliver(isolate))?;
                }
                None if self.0.run.is_some_and(|run| run.is_suspended) => {
                    return Err(Error::usage("a host function returned `Suspend`, which needs `resume` and `supply`"));
                }
                None => {}
            }
            if slice_left == 0 {
                yield_now().await;
                slice_left = ASYNC_SLICE;
            }
        }
    }
}

/// Lets the executor run other tasks once.
async fn yield_now() {
    let mut has_waited = false;
    std::future::poll_fn(|context| {
        if std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
