//! Line editing and history.

use std::path::PathBuf;
use std::sync::Mutex;

use pit_engine::Engine;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, ExternalPrinter};

use super::completion;
use super::input::Input;
use super::lock::lock;
use crate::failure::Failure;
use crate::terminal;

const PROMPT: &str = "> ";

const HISTORY_FILE: &str = ".pit_history";

const MOST_REMEMBERED: usize = 1000;

/// Prints above the line that is being edited.
pub type Printer = Box<dyn ExternalPrinter + Send>;

pub enum Entry {
    Text(String),
    Interrupted,
    End,
}

pub struct Editor<'a> {
    editor: rustyline::Editor<Helper<'a>, FileHistory>,
    history: Option<PathBuf>,
}

fn failure(error: ReadlineError) -> Failure {
    Failure::usage(format!("cannot use the terminal: {error}"))
}

impl Editor<'_> {
    pub fn new(engine: &Mutex<Engine>) -> Result<Editor<'_>, Failure> {
        let config = Config::builder().max_history_size(MOST_REMEMBERED).map_err(failure)?;
        let config = config.completion_type(CompletionType::List).build();
        let mut editor = rustyline::Editor::with_config(config).map_err(failure)?;
        editor.set_helper(Some(Helper(engine)));
        let history = std::env::home_dir().map(|home| home.join(HISTORY_FILE));
        // The REPL works without its history, so trouble with that file is never an error.
        if let Some(history) = &history {
            let _ = editor.load_history(history);
        }
        Ok(Editor { editor, history })
    }

    /// Gives a printer, unless the terminal cannot redraw a line.
    pub fn printer(&mut self) -> Option<Printer> {
        self.editor.create_external_printer().ok().map(|printer| Box::new(printer) as Printer)
    }

    /// Reads one whole input, which may have several lines.
    pub fn read(&mut self) -> Result<Entry, Failure> {
        match self.editor.readline(PROMPT) {
            Ok(text) => {
                if let (Ok(true), Some(history)) = (self.editor.add_history_entry(&text), &self.history) {
                    let _ = self.editor.append_history(history);
                }
                Ok(Entry::Text(text))
            }
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                terminal::report(Failure::usage_with_help(
                    "that was not UTF-8",
                    "set the terminal's encoding to UTF-8",
                ));
                Ok(Entry::Text(String::new()))
            }
            Err(ReadlineError::Interrupted) => Ok(Entry::Interrupted),
            Err(ReadlineError::Eof) => Ok(Entry::End),
            Err(error) => Err(failure(error)),
        }
    }
}

/// Gives the editor completions, and tells it whether an input is complete.
struct Helper<'a>(&'a Mutex<Engine>);

impl Completer for Helper<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        if line[..cursor].starts_with(":load ") {
            let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((start, files.into_iter().map(|file| file.replacement).collect()));
        }
        Ok(completion::complete(&mut lock(self.0), &line[..cursor]))
    }
}

impl Validator for Helper<'_> {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_unfinished = Input::of(context.input()).is_unfinished();
        Ok(if is_unfinished { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Helper<'_> {
    type Hint = String;
}

impl Highlighter for Helper<'_> {}

impl rustyline::Helper for Helper<'_> {}
