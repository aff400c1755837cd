//! Runs timers and actors while the REPL waits for input.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use pit_engine::{Activity, Error, Sink};

use super::editor::Printer;
use super::session::Session;
use crate::failure::Failure;
use crate::terminal;

/// How long busy actors may hold the engine's lock at a time.
const TIME_SLICE: Duration = Duration::from_millis(10);

/// The pause between two time slices, in which the main thread can lock the engine to run an input.
const PAUSE: Duration = Duration::from_millis(1);

/// Tells the background thread that an input may have given the actors something to do.
pub struct Notifier(Sender<()>);

impl Notifier {
    pub fn notify(&self) {
        let _ = self.0.send(());
    }
}

/// Runs the session's actors for as long as `foreground` takes.
pub fn run_during<T>(
    session: &Arc<Session>,
    printer: Option<Printer>,
    foreground: impl FnOnce(&Notifier) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (notifier, notifications) = mpsc::channel();
    let (session, is_printing) = (Arc::clone(session), printer.is_some());
    let background = thread::Builder::new()
        .spawn(move || work(&session, printer, &notifications))
        .map_err(|error| Failure::usage(format!("cannot start the thread for timers: {error}")))?;
    let result = foreground(&Notifier(notifier));
    // The editor's printer may block until the next prompt, which will never come, so that thread is not joined.
    if !is_printing {
        let _ = background.join();
    }
    result
}

fn work(session: &Session, mut printer: Option<Printer>, notifications: &Receiver<()>) {
    let mut wait = Duration::MAX;
    while notifications.recv_timeout(wait) != Err(RecvTimeoutError::Disconnected) {
        wait = match run_time_slice(session) {
            Ok(Activity::Busy) => PAUSE,
            Ok(Activity::Waiting(wait)) => wait,
            Ok(_) => Duration::MAX,
            Err(error) => {
                match Failure::from(error) {
                    Failure::Exit(code) if printer.is_none() => std::process::exit(code.into()),
                    // Ending the process now would leave the terminal in raw mode.
                    Failure::Exit(_) => report(session, "a callback called `os.exit`; press Ctrl-D to leave\n"),
                    failure => report(session, &failure.render(terminal::is_colored(std::io::stderr()))),
                }
                Duration::MAX
            }
        };
        let held = session.screen.take();
        if let Some(printer) = printer.as_mut().filter(|_| !held.is_empty()) {
            let _ = printer.print(held);
        }
    }
}

fn report(session: &Session, text: &str) {
    let _ = session.screen.clone().write("error", text);
}

fn run_time_slice(session: &Session) -> Result<Activity, Error> {
    let (mut engine, started) = (session.engine(), Instant::now());
    loop {
        match engine.step_actors()? {
            Activity::Busy if started.elapsed() < TIME_SLICE => {}
            activity => return Ok(activity),
        }
    }
}
