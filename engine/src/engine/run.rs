//! Running scripts and calling their functions.

use std::path::Path;
use std::sync::Arc;

use super::Engine;
use crate::convert::{FromValue, IntoArguments, IntoValue};
use crate::error::Result;
use crate::isolate::Isolate;
use crate::library::begin_script;
use crate::modules::FileLoader;
use crate::script::{Script, ScriptKind};
use crate::value::Function;

/// The name of the source that `eval` is given.
const EVAL_NAME: &str = "<eval>";

/// Running code.
impl Engine {
    /// Runs source, and gives the value of its last statement. Its top-level names become globals.
    ///
    /// Ask for `()` to ignore the value. This is one turn of the root actor: it does not wait for timers or messages.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// engine.eval::<()>("def squares = array(4, n => n * n)")?;
    /// assert_eq!(engine.eval::<Vec<u8>>("reverse(squares)")?, [9, 4, 1, 0]);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn eval<T: FromValue>(&mut self, source: &str) -> Result<T> {
        let script = self.compile_for_eval(source)?;
        self.isolate.enter(|isolate| isolate.turn(|isolate| run_top_level(isolate, &script)))
    }

    /// Runs a compiled script. If it starts actors or sets timers, this goes on until they are done.
    pub fn run<T: FromValue>(&mut self, script: &Script) -> Result<T> {
        #[cfg(feature = "actors")]
        let is_outermost = !self.isolate.is_busy;
        self.isolate.enter(|isolate| {
            let result = isolate.turn(|isolate| run_top_level(isolate, script));
            #[cfg(feature = "actors")]
            let result = isolate.finish_program(result, is_outermost);
            result
        })
    }

    /// Runs a file of source or a compiled one. Unless the host has set a loader, `use` finds the file's package.
    pub fn run_file<T: FromValue>(&mut self, path: impl AsRef<Path>) -> Result<T> {
        let script = Script::from_file(&path).map_err(|error| self.add_link_errors(error))?;
        if !self.isolate.realm.shared.settings().has_host_loader {
            self.isolate.replace_loader(Arc::new(FileLoader::for_program(path)), false);
        }
        self.run(&script)
    }

    /// Calls a function with a tuple of arguments.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// let greet = engine.eval("(name, n) => `${name} has ${n}`")?;
    /// assert_eq!(engine.call::<String>(&greet, ("Ada", 3))?, "Ada has 3");
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    #[inline]
    pub fn call<T: FromValue>(&mut self, function: &Function, arguments: impl IntoArguments) -> Result<T> {
        self.call_method(function, (), arguments)
    }

    /// Calls a function, with `receiver` as its `this`.
    #[inline]
    pub fn call_method<T: FromValue>(
        &mut self,
        function: &Function,
        receiver: impl IntoValue,
        arguments: impl IntoArguments,
    ) -> Result<T> {
        self.isolate.enter(|isolate| {
            isolate.turn(|isolate| {
                isolate.begin_call(function, receiver, arguments, false)?;
                isolate.complete()
            })
        })
    }

    pub(super) fn compile_for_eval(&self, source: &str) -> Result<Script> {
        Script::compile(ScriptKind::Eval, EVAL_NAME, source).map_err(|error| self.add_link_errors(error))
    }
}

fn run_top_level<T: FromValue>(isolate: &mut Isolate, script: &Script) -> Result<T> {
    begin_script(isolate, script, false)?;
    isolate.complete()
}
