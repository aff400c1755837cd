//! The REPL.
//!
//! The main thread reads an input and runs it. While it waits for the next, a second thread runs timers and actors.

mod background;
mod completion;
mod editor;
mod evaluation;
mod input;
mod lock;
mod meta_commands;
mod pipe;
mod scanner;
mod screen;
mod session;

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use pit_engine::{Activity, Engine, FileLoader, Function, Grant, Script};

use self::background::Notifier;
use self::editor::{Editor, Entry};
use self::evaluation::{echo, evaluate};
use self::input::Input;
use self::pipe::Inputs;
use self::screen::Screen;
use self::session::Session;
use crate::execution::{Measures, Settings};
use crate::failure::{Failure, exit_with};
use crate::terminal;

pub fn run(settings: &Settings, measures: &Measures) -> Result<(), Failure> {
    let (started, screen) = (Instant::now(), Screen::default());
    let mut engine = settings.engine(FileLoader::new("."));
    engine.set_sink(screen.clone());
    measures.start(&mut engine);
    let session = Arc::new(Session { engine: Mutex::new(engine), screen });
    let result = if io::stdin().is_terminal() { session.read_terminal() } else { session.read_pipe() };
    measures.finish(&session.engine(), started.elapsed(), result)
}

impl Session {
    fn read_terminal(self: &Arc<Self>) -> Result<(), Failure> {
        let interrupter = self.engine().interrupter();
        ctrlc::set_handler(move || interrupter.interrupt())
            .map_err(|error| Failure::usage(format!("cannot catch Ctrl-C: {error}")))?;
        let mut editor = Editor::new(&self.engine)?;
        terminal::print(format!("pit {}. Type :help for help, and Ctrl-D to leave.\n", env!("CARGO_PKG_VERSION")))?;
        let printer = editor.printer();
        let redraws = printer.is_some();
        background::run_during(self, printer, |notifier| {
            loop {
                self.screen.hold(redraws);
                let entry = editor.read();
                self.screen.release()?;
                match entry? {
                    Entry::Text(text) => drop(self.execute(&text, notifier)?),
                    Entry::Interrupted => self.stop_busy_actors(),
                    Entry::End => return Ok(()),
                }
            }
        })
    }

    /// Runs piped inputs. Like a shell, the REPL goes on after an error, and exits with the code of the last input.
    fn read_pipe(self: &Arc<Self>) -> Result<(), Failure> {
        // The REPL reads through `io.read_line`, so it decodes input as a script does and shares the script's buffer.
        let mut reader = Engine::new();
        reader.grant(Grant::Io);
        let read_line: Function = reader.eval("use('io').read_line")?;
        let code = background::run_during(self, None, |notifier| {
            let mut inputs =
                Inputs::new(|| reader.call(&read_line, ()).map_err(|error| Failure::usage(error.message())));
            let mut code = 0;
            while let Some(text) = inputs.read()? {
                code = self.execute(&text, notifier)?;
            }
            Ok(code)
        })?;
        self.engine().run_actors()?;
        exit_with(code)
    }

    /// Does what one input says, and gives its exit code. An `Err` ends the session.
    fn execute(&self, text: &str, notifier: &Notifier) -> Result<u8, Failure> {
        let mut engine = self.engine();
        engine.interrupter().withdraw();
        let result = match Input::of(text) {
            Input::Command(command) => meta_commands::run(&mut engine, command),
            Input::Code { script, is_expression } => {
                script.map_err(Failure::from).and_then(|script| self.show(&mut engine, &script, is_expression))
            }
        };
        notifier.notify();
        match result {
            Ok(()) => Ok(0),
            Err(Failure::Exit(code)) => Err(Failure::Exit(code)),
            Err(failure) => Ok(terminal::report(failure)),
        }
    }

    /// Runs code, and prints its value. A `null` is left out after a statement, or if the code printed something.
    fn show(&self, engine: &mut Engine, script: &Script, is_expression: bool) -> Result<(), Failure> {
        let writes = self.screen.writes();
        match evaluate(engine, script)? {
            None if !is_expression || self.screen.writes() != writes => Ok(()),
            value => echo(engine, value),
        }
    }

    /// Handles Ctrl-C at the prompt, which is how the user stops a callback or a child actor that never ends.
    fn stop_busy_actors(&self) {
        let mut engine = self.engine();
        match engine.step_actors() {
            Ok(Activity::Busy) => {
                engine.stop_actors();
                terminal::eprint("stopped all actors and timers\n");
            }
            Ok(_) => {}
            Err(error) => drop(terminal::report(error.into())),
        }
    }
}
