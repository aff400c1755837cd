//! The one way in which a call waits.
//!
//! A function that cannot answer at once gives a [`Wait`]: a future of the answer. Whoever runs the script decides what
//! happens meanwhile. The scheduler parks the actor and runs others. A call from the host has nothing else to run, so
//! it sleeps in place. Either way a limit or an interrupt ends the wait, by dropping the future.
//!
//! | File | What it can wait for |
//! |---|---|
//! | `threads` | work that blocks, such as a read of a file |
//! | `reactor` | a pipe or a terminal to become ready, with one thread for any number of them |

#[cfg(unix)]
pub(crate) mod reactor;
pub(crate) mod threads;

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use pit_runtime::{Local, Outcome};

use crate::Engine;
use crate::convert::Access;
use crate::host::Flow;
use crate::shared::Shared;

/// A call that has not been answered yet. It is one word, so that the result of every call fits in registers.
pub struct Wait(Box<Pending>);

struct Pending {
    kind: WaitKind,
    future: Pin<Box<dyn Future<Output = Supply> + Send>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WaitKind {
    /// It ends by itself, as a write to a disk does. `$stop` does not cut a short turn that waits for it.
    Finite,
    /// It may never end, as a read of a pipe may not. `$stop` cuts it short.
    OpenEnded,
    /// It is an `async` function of the host, which only the host's executor can poll.
    Host,
}

/// What a finished wait does with the call: it answers, or goes on to another wait.
pub(crate) struct Supply {
    /// About how much fuel that burns, so that a large result does not hold up other actors.
    #[cfg_attr(not(feature = "actors"), expect(dead_code, reason = "only the scheduler asks"))]
    pub work: usize,
    deliver: Box<dyn FnOnce(&mut Engine) -> Flow + Send>,
}

impl Wait {
    pub(crate) fn new(kind: WaitKind, future: impl Future<Output = Supply> + Send + 'static) -> Wait {
        Wait(Box::new(Pending { kind, future: Box::pin(future) }))
    }

    pub(crate) fn kind(&self) -> WaitKind {
        self.0.kind
    }

    pub(crate) fn poll(&mut self, waker: &Waker) -> Poll<Supply> {
        self.0.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    pub(crate) async fn end(self) -> Supply {
        self.0.future.await
    }
}

impl Supply {
    pub fn new(deliver: impl FnOnce(&mut Engine) -> Flow + Send + 'static) -> Supply {
        Supply { work: 0, deliver: Box::new(deliver) }
    }

    /// Answers with what `make` gives.
    pub fn of(make: impl for<'s> FnOnce(&mut Access<'_, 's>) -> Outcome<Local<'s>> + Send + 'static) -> Supply {
        Supply::new(|engine| {
            engine.access(|access| {
                let result = make(access);
                access.reply(result)
            })
        })
    }

    /// Answers with a text.
    pub fn of_text(text: String) -> Supply {
        let work = text.len() / 8;
        Supply::of(move |access| access.spend(text.len()).and_then(|()| access.scope.text(&text))).taking(work)
    }

    /// Answers with a blob.
    pub fn of_blob(bytes: Vec<u8>) -> Supply {
        let work = bytes.len() / 32;
        Supply::of(move |access| access.spend(bytes.len()).and_then(|()| access.scope.blob(&bytes))).taking(work)
    }

    pub fn taking(self, work: usize) -> Supply {
        Supply { work, ..self }
    }

    /// Makes the call again from its start, now that it need not wait.
    pub fn again() -> Supply {
        // The machine still waits for an answer, so it asks for one again.
        Supply::new(|_| Flow::Answered)
    }

    pub fn deliver(self, engine: &mut Engine) -> Flow {
        (self.deliver)(engine)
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
        self.shared.waiters.ring_all();
    }
}

impl Engine {
    /// Sleeps on this thread until the wait is over or a limit is reached.
    #[cold]
    pub(crate) fn wait_in_place(&mut self, mut wait: Wait) -> Flow {
        let sleeper = Arc::new(Sleeper { is_woken: false.into(), shared: Arc::clone(&self.realm.shared) });
        let (waker, shared) = (Waker::from(Arc::clone(&sleeper)), &sleeper.shared);
        loop {
            if let Err(limit) = self.machine.check_limits() {
                return self.access(|access| access.reply(Err::<Local, _>(limit)));
            }
            if let Poll::Ready(supply) = wait.poll(&waker) {
                return supply.deliver(self);
            }
            // A prompt has to be seen before its answer is waited for. A failure is kept for the end of the call.
            let _ = shared.flush_soon();
            shared.waiters.sleep(|| {
                let goes_on = sleeper.is_woken.swap(false, SeqCst) || self.machine.check_limits().is_err();
                if goes_on { Some(Duration::ZERO) } else { shared.budget.time_left() }
            });
        }
    }
}
