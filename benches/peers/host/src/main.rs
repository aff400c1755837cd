//! Embeds ƿit as any host would: runs a file, or times the host boundary.

#[path = "../../timing.rs"]
mod timing;

use std::time::Duration;

use pit_engine::{Engine, Function};
use timing::{CALLS, ENGINES, Outcome, report};

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.as_slice() {
        [command] if command == "embedding" => time_boundary(),
        [command, path] if command == "run" => {
            let () = Engine::new().run_file(path)?;
            Ok(())
        }
        _ => Err("usage: peer-host embedding | peer-host run FILE".into()),
    }
}

fn time_boundary() -> Outcome<()> {
    let mut engine = Engine::new();
    engine.register_fn("add", |a: i64, b: i64| a + b);
    let () = engine.eval(
        "function sum(a, b) { return a + b }
         function count(n) { var total = 0; for (var i = 0; i < n; i++) total = add(total, 1); return total }",
    )?;
    let count: Function = engine.get_global("count")?;
    let sum: Function = engine.get_global("sum")?;

    report("script_to_host", CALLS, || Ok(engine.call(&count, (CALLS,))?))?;
    engine.set_timeout(Duration::from_secs(3600));
    report("script_to_host_timeout", CALLS, || Ok(engine.call(&count, (CALLS,))?))?;
    engine.set_timeout(None);
    report("host_to_script", CALLS, || (0..CALLS).try_fold(0_i64, |total, _| Ok(engine.call(&sum, (total, 1))?)))?;
    report("new_engine", ENGINES, || {
        (0..ENGINES).try_fold(0, |total, _| {
            let one: i64 = Engine::new().eval("1")?;
            Ok(total + one)
        })
    })
}
