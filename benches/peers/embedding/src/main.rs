//! Times calls across the host boundary, and making an engine, for mlua or Rhai.

#[path = "../../timing.rs"]
mod timing;

use timing::{CALLS, ENGINES, Outcome, report};

fn main() -> Outcome<()> {
    match std::env::args().nth(1).as_deref() {
        Some("mlua") => time_mlua(),
        Some("rhai") => time_rhai(),
        _ => Err("usage: peer-embedding mlua|rhai".into()),
    }
}

fn time_mlua() -> Outcome<()> {
    let lua = mlua::Lua::new();
    let add = lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?;
    lua.globals().set("add", add)?;
    lua.load(
        "function sum(a, b) return a + b end
         function count(n) local total = 0 for _ = 1, n do total = add(total, 1) end return total end",
    )
    .exec()?;
    let count: mlua::Function = lua.globals().get("count")?;
    let sum: mlua::Function = lua.globals().get("sum")?;

    report("script_to_host", CALLS, || Ok(count.call(CALLS)?))?;
    report("host_to_script", CALLS, || (0..CALLS).try_fold(0_i64, |total, _| Ok(sum.call((total, 1))?)))?;
    report("new_engine", ENGINES, || {
        (0..ENGINES).try_fold(0, |total, _| Ok(total + mlua::Lua::new().load("return 1").eval::<i64>()?))
    })
}

fn time_rhai() -> Outcome<()> {
    let mut engine = rhai::Engine::new();
    engine.register_fn("add", |a: i64, b: i64| a + b);
    let script = engine.compile(
        "fn sum(a, b) { a + b }
         fn count(n) { let total = 0; for i in 0..n { total = add(total, 1); } total }",
    )?;
    let mut scope = rhai::Scope::new();

    report("script_to_host", CALLS, || Ok(engine.call_fn(&mut scope, &script, "count", (CALLS,))?))?;
    report("host_to_script", CALLS, || {
        (0..CALLS).try_fold(0_i64, |total, _| Ok(engine.call_fn(&mut scope, &script, "sum", (total, 1_i64))?))
    })?;
    report("new_engine", ENGINES, || {
        (0..ENGINES).try_fold(0, |total, _| Ok(total + rhai::Engine::new().eval::<i64>("1")?))
    })
}
