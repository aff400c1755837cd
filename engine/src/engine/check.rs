//! Finding fault with a script without running it.

use super::Engine;
use crate::error::{Diagnostic, Error, Result};
use crate::library::{LinkEnvironment, add_link_errors};
use crate::script::Script;

/// Checking.
impl Engine {
    /// Adds to an error of [`Script::compile`] what linking against this engine's globals would have found, such as
    /// misspelt names. Any other error is unchanged. `eval`, `run_file` and `use` do this by themselves.
    ///
    /// ```
    /// use pit_engine::{Engine, Script, ScriptKind};
    ///
    /// let error = Script::compile(ScriptKind::Program, "sum.ce", "const total = 1\nprint(totl)").unwrap_err();
    /// let error = Engine::new().add_link_errors(error);
    /// assert_eq!(error.diagnostics()[1].help(), Some("did you mean `total`?"));
    /// ```
    #[must_use]
    pub fn add_link_errors(&self, error: Error) -> Error {
        add_link_errors(&self.isolate.realm, error)
    }

    /// Links a script against this engine's globals, and gives its unused variables and unreachable code as warnings.
    ///
    /// With `strict`, whatever ƿit's late dialect refuses is among them as an error. They are in the order of their
    /// places, and after 100 of either kind one more counts the rest. A script that does not link is an `Err`.
    ///
    /// A compiled file has no source, so it gets no warnings, and to check it strictly is an `Err`.
    ///
    /// ```
    /// use pit_engine::{Engine, Script, ScriptKind};
    ///
    /// let script = Script::compile(ScriptKind::Program, "greet.ce", "var name = args[0] ?? 'world'")?;
    /// let warnings = Engine::new().check(&script, false)?;
    /// assert_eq!(warnings[0].message(), "`name` is never used");
    ///
    /// let findings = Engine::new().check(&script, true)?;
    /// assert_eq!(findings[1].message(), "strict ƿit does not allow `??`");
    /// assert!(!findings[1].is_warning());
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn check(&self, script: &Script, strict: bool) -> Result<Vec<Diagnostic>> {
        let environment = LinkEnvironment::new(&self.isolate.realm, script.unit().kind);
        let program = pit_linker::resolve(script.unit(), &environment).map_err(|all| script.link_error(all))?;
        let findings = match script.source() {
            Some(source) => pit_frontend::lint(source, &program, strict),
            None if strict => {
                let (file, source) = (script.origin(), script.name());
                return Err(Error::usage(format!("{file} is compiled, and a strict check needs its source, {source}")));
            }
            None => Vec::new(),
        };
        pit_linker::finish(program, true).map_err(|problem| script.link_error(vec![problem]))?;
        let file = script.file();
        Ok(findings.into_iter().map(|finding| Diagnostic::of_problem(finding, &file)).collect())
    }
}
