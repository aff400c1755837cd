//! Runs plug-ins that it does not trust. Each gets one module of the host's, and nothing else.
//!
//! `cargo run -p pit-engine --example plugin`

use std::time::Duration;

use pit_engine::{Engine, Function, Module, Script, ScriptKind, Value};

const PLUGINS: [(&str, &str); 6] = [
    ("title", "def editor = use('editor'); return {edit: t => text(array(editor.words(t), upper), ' ')}"),
    ("chatty", "return {edit(t) { print('editing', length(t), 'characters'); return t }}"),
    ("endless", "return {edit(t) { try { while (true) {} } finally { return 'never' } }}"),
    ("greedy", "return {edit(t) { t = repeat(t, 1e7); return t }}"),
    ("nosy", "return {edit: t => use('fs').read_text('notes.txt')}"),
    ("muddled", "return {edit: t => [t]}"),
];

struct Plugin {
    engine: Engine,
    edit: Function,
}

impl Plugin {
    fn load(name: &'static str, source: &str) -> pit_engine::Result<Plugin> {
        let mut engine = Engine::new();
        engine.set_fuel(1_000_000);
        engine.set_timeout(Duration::from_secs(2));
        engine.set_max_memory(16 << 20);
        engine.set_threads(1);
        engine.set_sink(move |_: &str, text: &str| print!("{name} says: {text}"));
        let words = |text: String| text.split_whitespace().map(str::to_owned).collect::<Vec<_>>();
        engine.register_module("editor", Module::new().function("words", words));

        let exports: Value = engine.run(&Script::compile(ScriptKind::Module, name, source)?)?;
        let edit = engine.get_field(&exports, "edit")?;
        Ok(Plugin { engine, edit })
    }

    fn edit(&mut self, text: &str) -> pit_engine::Result<String> {
        self.engine.call(&self.edit, (text,))
    }
}

fn main() {
    for (name, source) in PLUGINS {
        match Plugin::load(name, source).and_then(|mut plugin| plugin.edit("a  short note")) {
            Ok(text) => println!("{name} gives {text:?}"),
            Err(error) => println!("{name} fails with {:?}: {error}", error.kind()),
        }
    }
}
