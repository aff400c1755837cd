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

/// How long busy actors keep the engine at a stretch.
const SHIFT: Duration = Duration::from_millis(10);

/// The rest between two shifts, in which an input can get the engine.
const REST: Duration = Duration::from_millis(1);

/// Tells the background that an input may have given the actors something to do.
pub struct Alarm(Sender<()>);

impl Alarm {
    pub fn ring(&self) {
        let _ = self.0.send(());
    }
}

/// Runs the session's actors for as long as `foreground` takes.
pub fn alongside<T>(
    session: &Arc<Session>,
    printer: Option<Printer>,
    foreground: impl FnOnce(&Alarm) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (alarm, rings) = mpsc::channel();
    let (session, is_printing) = (Arc::clone(session), printer.is_some());
    let background = thread::Builder::new()
        .spawn(move || work(&session, printer, &rings))
        .map_err(|error| Failure::usage(format!("cannot start the thread for timers: {error}")))?;
    let result = foreground(&Alarm(alarm));
    // A printer may be waiting for a prompt that will never come.
    if !is_printing {
        let _ = background.join();
    }
    result
}

fn work(session: &Session, mut printer: Option<Printer>, rings: &Receiver<()>) {
    let mut wait = Duration::MAX;
    while rings.recv_timeout(wait) != Err(RecvTimeoutError::Disconnected) {
        wait = match shift(session) {
            Ok(Activity::Busy) => REST,
            Ok(Activity::Waiting(wait)) => wait,
            Ok(_) => Duration::MAX,
            Err(error) => {
                match Failure::from(error) {
                    Failure::Exit(code) if printer.is_none() => std::process::exit(code.into()),
                    // Ending the process now would leave the terminal in the editor's mode.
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

fn shift(session: &Session) -> Result<Activity, Error> {
    let (mut engine, started) = (session.engine(), Instant::now());
    loop {
        match engine.step_actors()? {
            Activity::Busy if started.elapsed() < SHIFT => {}
            activity => return Ok(activity),
        }
    }
}
