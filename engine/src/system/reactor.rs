//! Waiting for pipes and terminals to become ready. One thread polls them all, for as long as any is waited for.

use std::collections::BTreeMap;
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsFd;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

pub(crate) use rustix::event::PollFlags as Interest;
use rustix::event::{PollFd, Timespec, poll};

use super::sync::lock;
use super::threads;

/// How soon a wait that has nothing to poll is over.
const PAUSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };

/// An open file, and what it is to become ready for.
pub(crate) type Subscription = (Arc<dyn AsFd + Send + Sync>, Interest);

struct Reactor {
    watches: BTreeMap<u64, (Option<Subscription>, Waker)>,
    last_key: u64,
    /// While the thread runs, a byte written here makes it look at the watches again.
    nudge: Option<PipeWriter>,
    is_nudged: bool,
}

static REACTOR: Mutex<Reactor> =
    Mutex::new(Reactor { watches: BTreeMap::new(), last_key: 0, nudge: None, is_nudged: false });

/// Whether a read or a write would not block now. One that would fail counts as ready, so that its error is seen.
pub(crate) fn is_ready(file: &dyn AsFd, interest: Interest) -> bool {
    let polled = poll(&mut [PollFd::from_borrowed_fd(file.as_fd(), interest)], Some(&Timespec::default()));
    !matches!(polled, Ok(0) | Err(rustix::io::Errno::INTR))
}

/// Blocks the calling thread until the file may be ready, or has failed.
pub(crate) fn block_until_ready(file: &dyn AsFd, interest: Interest) {
    let _ = poll(&mut [PollFd::from_borrowed_fd(file.as_fd(), interest)], None);
}

/// A future that ends when its file may be ready, or after a short pause if it has no file.
pub struct Readiness {
    subscription: Option<Subscription>,
    /// The key of its watch, once it has been polled. The reactor's thread removes the watch when the wait is over.
    key: Option<u64>,
}

impl Readiness {
    pub(crate) fn of(subscription: Option<Subscription>) -> Readiness {
        Readiness { subscription, key: None }
    }
}

impl Future for Readiness {
    type Output = io::Result<()>;

    fn poll(mut self: Pin<&mut Readiness>, context: &mut Context) -> Poll<io::Result<()>> {
        if self.subscription.as_ref().is_some_and(|(file, interest)| is_ready(&**file, *interest)) {
            return Poll::Ready(Ok(()));
        }
        let mut reactor = lock(&REACTOR);
        if let Some(key) = self.key {
            let Some((_, waker)) = reactor.watches.get_mut(&key) else { return Poll::Ready(Ok(())) };
            waker.clone_from(context.waker());
            return Poll::Pending;
        }
        if reactor.nudge.is_none() {
            let (nudged, nudge) = io::pipe()?;
            threads::spawn(Box::new(move || run(nudged))).map_err(|_| io::Error::other("no thread can be started"))?;
            (reactor.nudge, reactor.is_nudged) = (Some(nudge), false);
        }
        reactor.last_key += 1;
        let key = *self.key.insert(reactor.last_key);
        reactor.watches.insert(key, (self.subscription.clone(), context.waker().clone()));
        reactor.nudge();
        Poll::Pending
    }
}

impl Drop for Readiness {
    fn drop(&mut self) {
        let Some(key) = self.key else { return };
        let mut reactor = lock(&REACTOR);
        let watch = reactor.watches.remove(&key);
        // The reactor's thread holds the file open for as long as it polls, so it has to be woken to let go.
        if watch.is_some() {
            reactor.nudge();
        }
        drop(reactor);
    }
}

impl Reactor {
    /// The pipe never holds more than one byte, so this cannot block.
    fn nudge(&mut self) {
        if let Some(nudge) = self.nudge.as_mut().filter(|_| !self.is_nudged) {
            self.is_nudged = nudge.write_all(&[0]).is_ok();
        }
    }
}

fn run(mut nudged: PipeReader) {
    loop {
        let mut reactor = lock(&REACTOR);
        if reactor.watches.is_empty() {
            reactor.nudge = None;
            return;
        }
        if std::mem::take(&mut reactor.is_nudged) {
            let _ = nudged.read_exact(&mut [0]);
        }
        let watches: Vec<(u64, Option<Subscription>)> =
            reactor.watches.iter().map(|(&key, (subscription, _))| (key, subscription.clone())).collect();
        drop(reactor);
        for key in poll_all(&nudged, &watches) {
            let watch = lock(&REACTOR).watches.remove(&key);
            watch.into_iter().for_each(|(_, waker)| waker.wake());
        }
    }
}

/// Sleeps until something happens, and gives the keys of the waits that are over.
fn poll_all(nudged: &PipeReader, watches: &[(u64, Option<Subscription>)]) -> Vec<u64> {
    let subscriptions = watches.iter().filter_map(|(_, subscription)| subscription.as_ref());
    let mut files: Vec<PollFd> =
        subscriptions.map(|(file, interest)| PollFd::from_borrowed_fd(file.as_fd(), *interest)).collect();
    let timeout = (files.len() < watches.len()).then_some(&PAUSE);
    files.push(PollFd::new(nudged, Interest::IN));
    // After a failure every wait is over, and finds out for itself whether its file is ready.
    let has_failed = poll(&mut files, timeout).is_err();
    let is_nudged = files.pop().is_some_and(|nudged| !nudged.revents().is_empty());
    let mut files = files.iter();
    let mut is_over = |subscription: &Option<Subscription>| match subscription {
        Some(_) => files.next().is_some_and(|file| !file.revents().is_empty()),
        None => !is_nudged,
    };
    watches.iter().filter(|(_, subscription)| is_over(subscription) || has_failed).map(|&(key, _)| key).collect()
}
