//! Reads a program's settings from a script, through serde.
//!
//! `cargo run -p pit-engine --example configuration`

use pit_engine::{Engine, Script, ScriptKind, Serde};
use serde::{Deserialize, Serialize};

/// What the script may go by.
#[derive(Serialize)]
struct Machine {
    cores: u32,
    is_production: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    workers: u8,
    listeners: Vec<Listener>,
    storage: Storage,
}

#[derive(Deserialize)]
struct Listener {
    port: u16,
    certificate: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Storage {
    Memory,
    Disk { folder: String },
}

const SETTINGS: &str = r#"
def certificate = machine.is_production ? "site.pem" : null

return {
  workers: 2 * machine.cores,
  listeners: array(3, n => ({port: 8440 + n, certificate})),
  storage: machine.is_production ? {disk: {folder: "data"}} : "memory",
}
"#;

fn read(script: &Script, machine: Machine) -> pit_engine::Result<Settings> {
    let mut engine = Engine::new();
    engine.set_fuel(100_000);
    engine.set_global("machine", Serde(machine))?;
    engine.run(script).map(|Serde(settings)| settings)
}

fn main() -> pit_engine::Result<()> {
    let script = Script::compile(ScriptKind::Module, "settings.cm", SETTINGS)?;

    let settings = read(&script, Machine { cores: 4, is_production: true })?;
    println!("{} workers", settings.workers);
    for Listener { port, certificate } in settings.listeners {
        println!("port {port}, with {}", certificate.as_deref().unwrap_or("no certificate"));
    }
    match settings.storage {
        Storage::Memory => println!("storage in memory"),
        Storage::Disk { folder } => println!("storage under {folder}"),
    }

    // 400 workers do not fit a `u8`, and the error names the field.
    if let Err(error) = read(&script, Machine { cores: 200, is_production: false }) {
        println!("refused: {error}");
    }
    Ok(())
}
