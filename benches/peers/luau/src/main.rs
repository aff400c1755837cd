//! Runs a Lua file on Luau's interpreter, set up for its best speed.

use mlua::{Compiler, Lua};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: peer-luau FILE")?;
    let source = std::fs::read_to_string(&path)?;
    let lua = Lua::new();
    lua.set_compiler(Compiler::new().set_optimization_level(2));
    // Luau takes its fast paths for built-in functions only in a sandbox.
    lua.sandbox(true)?;
    lua.load(source).set_name(path).exec()?;
    Ok(())
}
