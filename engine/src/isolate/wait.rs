//! The one way in which a call waits.
//!
//! A function that cannot answer at once gives a [`Wait`]: a future of the answer. Whoever runs the script decides what
//! happens meanwhile. The scheduler parks the actor and runs others. A call from the host has nothing else to run, so
//! it sleeps in place. Either way a limit or an interrupt ends the wait, by dropping the future.
//!
//! `system::threads` has the futures for work that blocks, and `system::reactor` those for pipes and terminals.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{self, Poll, Wake, Waker};
use std::time::Duration;

use pit_runtime::{Local, Outcome};

use super::{CallStatus, Context, Isolate};
use crate::shared::Shared;

/// A call that has not been answered yet. It is boxed so that a [`CallStatus`] fits in registers.
pub struct Wait(Box<WaitInner>);

struct WaitInner {
    kind: WaitKind,
    future: Pin<Box<dyn Future<Output = Completion> + Send>>,
}

/// How a wait can end, which decides who polls it and whether `$stop` cuts it short.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WaitKind {
    /// It ends by itself, as a write to a disk does. `$stop` lets it finish, unless the turn has outlasted a slice.
    Finite,
    /// It may never end, like a read of a pipe. `$stop` cuts it short.
    OpenEnded,
    /// It is an `async` function of the host, which only the host's executor can poll.
    Host,
}

/// What a finished wait does with the call: it answers, or goes on to another wait.
pub(crate) struct Completion {
    /// About how much fuel the delivery burns. A delivery that passes the allowance counts as a long operation, so that
    /// a large result does not hold up other actors.
    #[cfg_attr(not(feature = "actors"), expect(dead_code, reason = "only the scheduler asks"))]
    pub(super) work: usize,
    deliver: Box<dyn FnOnce(&mut Isolate) -> CallStatus + Send>,
}

impl Wait {
    pub(crate) fn new(kind: WaitKind, future: impl Future<Output = Completion> + Send + 'static) -> Wait {
        Wait(Box::new(WaitInner { kind, future: Box::pin(future) }))
    }

    pub(super) fn kind(&self) -> WaitKind {
        self.0.kind
    }

    pub(super) fn poll(&mut self, waker: &Waker) -> Poll<Completion> {
        self.0.future.as_mut().poll(&mut task::Context::from_waker(waker))
    }

    pub(super) async fn end(self) -> Completion {
        self.0.future.await
    }
}

impl Completion {
    pub fn new(deliver: impl FnOnce(&mut Isolate) -> CallStatus + Send + 'static) -> Completion {
        Completion { work: 0, deliver: Box::new(deliver) }
    }

    /// Answers with what `make` gives.
    pub fn of(make: impl for<'s> FnOnce(&mut Context<'_, 's>) -> Outcome<Local<'s>> + Send + 'static) -> Completion {
        Completion::new(|isolate| {
            isolate.with_context(|cx| {
                let result = make(cx);
                cx.reply(result)
            })
        })
    }

    /// Answers with a text.
    pub fn of_text(text: String) -> Completion {
        let work = text.len() / 8;
        Completion::of(move |cx| cx.access().charge_copy(text.len()).and_then(|()| cx.scope.text(&text)))
            .with_work(work)
    }

    /// Answers with a blob.
    pub fn of_blob(bytes: Vec<u8>) -> Completion {
        let work = bytes.len() / 32;
        Completion::of(move |cx| cx.access().charge_copy(bytes.len()).and_then(|()| cx.scope.blob(&bytes)))
            .with_work(work)
    }

    pub fn with_work(self, work: usize) -> Completion {
        Completion { work, ..self }
    }

    /// Makes the call again from its start, now that it need not wait.
    pub fn again() -> Completion {
        // No reply is given, so the machine reports the same call again.
        Completion::new(|_| CallStatus::Answered)
    }

    pub(super) fn deliver(self, isolate: &mut Isolate) -> CallStatus {
        (self.deliver)(isolate)
    }
}

/// Wakes a thread that sleeps in place.
struct Sleeper {
    is_woken: AtomicBool,
    shared: Arc<Shared>,
}

impl Wake for Sleeper {
    fn wake(self: Arc<Sleeper>) {
        self.is_woken.store(true, SeqCst);
        self.shared.wait_signal.notify_all();
    }
}

impl Isolate {
    /// Sleeps on this thread until the wait is over or a limit is reached.
    #[cold]
    pub(super) fn wait_in_place(&mut self, mut wait: Wait) -> CallStatus {
        let sleeper = Arc::new(Sleeper { is_woken: false.into(), shared: Arc::clone(&self.realm.shared) });
        let (waker, shared) = (Waker::from(Arc::clone(&sleeper)), &sleeper.shared);
        loop {
            if let Err(limit) = self.machine.check_limits() {
                return self.with_context(|cx| cx.reply(Err::<Local, _>(limit)));
            }
            if let Poll::Ready(completion) = wait.poll(&waker) {
                return completion.deliver(self);
            }
            // A prompt has to be seen before its answer is waited for. A failure is kept for the end of the call.
            let _ = shared.flush_soon();
            shared.wait_signal.wait(|| {
                let goes_on = sleeper.is_woken.swap(false, SeqCst) || self.machine.check_limits().is_err();
                if goes_on { Some(Duration::ZERO) } else { shared.budget.time_left() }
            });
        }
    }
}
