//! The `io` module: standard input, which all the engines of a process share, and a plain write to standard output.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock, Mutex};
use std::task::Poll;

use pit_runtime::{Fault, FaultKind, Limit, Outcome};

use super::arguments::{COPIES_OF_INPUT, read_mode};
use super::{Functions, print};
use crate::convert::IntoValue;
use crate::decode::{LineReader, Mode, ReadError};
use crate::isolate::{CallStatus, Completion, Context, Wait, WaitKind};
use crate::system::output::CONSOLE;
use crate::system::sync::lock;
use crate::system::threads::SharedJob;

pub(super) const FUNCTIONS: Functions = &[
    ("read_line", |cx| read(cx, LineReader::read_line)),
    ("read_all", |cx| read(cx, |input, limit, mode| input.read_all(limit, mode).map(Some))),
    ("write", |cx| {
        let text: String = cx.argument(0)?;
        print::write(cx, CONSOLE, &text)
    }),
];

/// A read costs about as much as this many calls, besides its text.
const FUEL_PER_READ: usize = 16;

const BUFFER_BYTES: usize = 64 << 10;

/// A text of at least this size is delivered through a wait, so that putting it in the heap holds up no other actor.
const LONG_TEXT_BYTES: usize = 1 << 20;

type StdinReader = LineReader<BufReader<NonBlockingStdin>>;

static STDIN: LazyLock<Mutex<StdinReader>> =
    LazyLock::new(|| Mutex::new(LineReader::new(BufReader::with_capacity(BUFFER_BYTES, NonBlockingStdin))));

/// The job that blocks until Rust's own buffer of standard input has data. Polling the descriptor would miss what the
/// host has left in that buffer, and would wait for more.
static FILLER: LazyLock<Arc<SharedJob>> = LazyLock::new(Arc::default);

/// Whether [`FILLER`] has ended, so that the next read cannot block.
static IS_FILLED: AtomicBool = AtomicBool::new(false);

/// Whether the current call has already read from standard input. A call reads once and then yields, even if more input
/// is ready.
static HAS_READ: AtomicBool = AtomicBool::new(false);

/// Standard input, as far as it can be read without blocking.
struct NonBlockingStdin;

impl Read for NonBlockingStdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if HAS_READ.swap(true, SeqCst) || !is_ready() {
            return Err(ErrorKind::WouldBlock.into());
        }
        IS_FILLED.store(false, SeqCst);
        io::stdin().read(buffer)
    }
}

fn is_ready() -> bool {
    !FILLER.is_running() && (IS_FILLED.load(SeqCst) || platform::is_readable())
}

async fn input_arrives() {
    if platform::wait_for_terminal().await {
        return;
    }
    std::future::poll_fn(|context| {
        // With the lock, no read is under way that could take what the filler is about to find.
        let _input = lock(&STDIN);
        if is_ready() {
            return Poll::Ready(());
        }
        FILLER.join(Some(context.waker()), || {
            // The parent process may have left the stream non-blocking.
            while io::stdin().lock().fill_buf().is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
                platform::block_until_readable();
            }
            IS_FILLED.store(true, SeqCst);
        });
        Poll::Pending
    })
    .await;
}

fn read(
    cx: &mut Context,
    take: fn(&mut StdinReader, usize, Mode) -> Result<Option<String>, ReadError>,
) -> Outcome<CallStatus> {
    let mode = read_mode(cx, 0)?;
    let limit = cx.realm.shared.budget.memory_left() / COPIES_OF_INPUT;
    let taken = {
        let mut input = lock(&STDIN);
        HAS_READ.store(false, SeqCst);
        take(&mut input, limit, mode)
    };
    let text = match taken {
        Ok(text) => text,
        Err(ReadError::Io(error)) if error.kind() == ErrorKind::WouldBlock => {
            cx.scope.refund();
            return Ok(CallStatus::Waits(Wait::new(WaitKind::OpenEnded, async {
                input_arrives().await;
                Completion::again()
            })));
        }
        Err(ReadError::TooLong { .. }) => return Err(Limit::Memory.into()),
        Err(error) => return Err(Fault::new(FaultKind::Io, format!("cannot read standard input: {error}"))),
    };
    // The text has left the stream, so this call must not run again.
    cx.scope.forbid_restart();
    cx.scope.charge(FUEL_PER_READ)?;
    match text {
        Some(text) if text.len() >= LONG_TEXT_BYTES => {
            Ok(CallStatus::Waits(Wait::new(WaitKind::Finite, async { Completion::of_text(text) })))
        }
        text => text.into_value(&mut cx.access()).map_err(Fault::from).and_then(|text| cx.answer_now(text)),
    }
}

#[cfg(unix)]
mod platform {
    use std::io::{IsTerminal, stdin};
    use std::sync::Arc;

    use crate::system::reactor::{Interest, Readiness, block_until_ready, is_ready};

    pub fn is_readable() -> bool {
        is_ready(&stdin(), Interest::IN)
    }

    pub fn block_until_readable() {
        block_until_ready(&stdin(), Interest::IN);
    }

    /// Waits for input if standard input is a terminal, and tells whether it did. A terminal is polled and never read
    /// ahead, since a read that outlived its script would take the next line from a line editor.
    pub async fn wait_for_terminal() -> bool {
        stdin().is_terminal() && Readiness::of(Some((Arc::new(stdin()), Interest::IN))).await.is_ok()
    }
}

#[cfg(not(unix))]
mod platform {
    pub fn is_readable() -> bool {
        false
    }

    pub fn block_until_readable() {}

    pub async fn wait_for_terminal() -> bool {
        false
    }
}
