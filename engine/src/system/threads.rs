//! Threads for work that blocks or takes long. They start when they are needed, and end soon after.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Poll, Waker};
use std::time::Duration;

use super::sync::lock;

/// How long a thread with nothing to do waits for more work.
const LINGER: Duration = Duration::from_millis(500);

/// As much stack as a main thread commonly has, since `use` runs the compiler on these threads.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// How many calls of [`blocking`] run at once in the process. The rest wait in a queue, and hold no thread.
const MAX_BLOCKING: usize = 64;

type Job = Box<dyn FnOnce() + Send>;

/// Jobs that have been handed to threads with nothing to do, and how many such threads there are.
static IDLE: Mutex<(VecDeque<Job>, usize)> = Mutex::new((VecDeque::new(), 0));
static HAS_JOB: Condvar = Condvar::new();

/// Begins `job` on another thread at once. If the system has no thread to give, the job comes back.
pub(crate) fn spawn(job: Job) -> Result<(), Job> {
    let mut idle = lock(&IDLE);
    let (jobs, threads) = &mut *idle;
    if jobs.len() < *threads {
        HAS_JOB.notify_one();
    } else {
        let thread = std::thread::Builder::new().name("pit helper".to_owned()).stack_size(STACK_BYTES);
        if thread.spawn(serve).is_err() {
            return Err(job);
        }
        *threads += 1;
    }
    jobs.push_back(job);
    Ok(())
}

fn serve() {
    let mut idle = lock(&IDLE);
    loop {
        let waited = HAS_JOB.wait_timeout_while(idle, LINGER, |(jobs, _)| jobs.is_empty());
        (idle, _) = waited.unwrap_or_else(PoisonError::into_inner);
        idle.1 -= 1;
        let Some(job) = idle.0.pop_front() else { return };
        drop(idle);
        job();
        idle = lock(&IDLE);
        idle.1 += 1;
    }
}

/// Does `job` on another thread if there is one to be had, and otherwise on this one.
fn spawn_or_run(job: impl FnOnce() + Send + 'static) {
    if let Err(job) = spawn(Box::new(job)) {
        job();
    }
}

/// Does `work` on another thread. It goes on to its end even if the future is dropped.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    /// The jobs that wait their turn, and how many threads are taking them.
    static QUEUE: Mutex<(VecDeque<Job>, usize)> = Mutex::new((VecDeque::new(), 0));
    fn next_job() -> Option<Job> {
        let (jobs, threads) = &mut *lock(&QUEUE);
        *threads -= usize::from(jobs.is_empty());
        jobs.pop_front()
    }

    let outcome = Arc::new(Mutex::new((None, Waker::noop().clone())));
    let own = Arc::clone(&outcome);
    let job = Box::new(move || {
        let result = catch_unwind(AssertUnwindSafe(work));
        let (_, waker) = std::mem::replace(&mut *lock(&own), (Some(result), Waker::noop().clone()));
        waker.wake();
    });
    let needs_thread = {
        let (jobs, threads) = &mut *lock(&QUEUE);
        jobs.push_back(job);
        let needs_thread = *threads < MAX_BLOCKING;
        *threads += usize::from(needs_thread);
        needs_thread
    };
    if needs_thread {
        spawn_or_run(|| std::iter::from_fn(next_job).for_each(|job| job()));
    }
    let result = std::future::poll_fn(|context| {
        let (result, waker) = &mut *lock(&outcome);
        waker.clone_from(context.waker());
        result.take().map_or(Poll::Pending, Poll::Ready)
    });
    result.await.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Blocking work that any number of waits need, and that one thread does for them all.
#[derive(Default)]
pub(crate) struct SharedJob {
    /// The wakers of all that wait for the work. It is `None` unless the work is under way.
    wakers: Mutex<Option<Vec<Waker>>>,
}

impl SharedJob {
    pub fn is_running(&self) -> bool {
        lock(&self.wakers).is_some()
    }

    /// Begins `work`, unless it is under way. Either way `waker` is woken when it ends.
    pub fn join(self: &Arc<SharedJob>, waker: Option<&Waker>, work: impl FnOnce() + Send + 'static) {
        let mut wakers = lock(&self.wakers);
        let is_running = wakers.is_some();
        wakers.get_or_insert_default().extend(waker.cloned());
        drop(wakers);
        if !is_running {
            let job = Arc::clone(self);
            spawn_or_run(move || {
                work();
                let wakers = lock(&job.wakers).take();
                wakers.into_iter().flatten().for_each(Waker::wake);
            });
        }
    }
}
