//! Decides whether typed text is a command, an expression or a statement.

use pit_engine::{Error, Script, ScriptKind};

pub enum Input<'a> {
    /// What follows a `:`.
    Command(&'a str),
    Code {
        script: Result<Script, Error>,
        is_expression: bool,
    },
}

fn compile(source: &str) -> Result<Script, Error> {
    Script::compile(ScriptKind::Eval, "<repl>", source)
}

impl Input<'_> {
    pub fn of(text: &str) -> Input<'_> {
        let trimmed = text.trim();
        if let Some(command) = trimmed.strip_prefix(':') {
            return Input::Command(command);
        }
        let (script, expression) = (compile(text), compile(&format!("({text}\n)")));
        // In a file, `{` would start a block. Here a record is far more likely.
        if trimmed.starts_with('{') {
            if expression.is_ok() {
                return Input::Code { script: expression, is_expression: true };
            }
            if script.is_err() {
                let record = compile(&format!("({text}"));
                if record.as_ref().is_err_and(Error::is_unfinished) {
                    return Input::Code { script: record, is_expression: true };
                }
            }
        }
        Input::Code { script, is_expression: expression.is_ok() && !trimmed.starts_with("function") }
    }

    /// Whether more lines could complete the input.
    pub fn is_unfinished(&self) -> bool {
        matches!(self, Input::Code { script: Err(error), .. } if error.is_unfinished())
    }
}
