//! The engines that ƿit is compared with, and how each is started.

use std::env;

use anyhow::{Context, Result};
use clap::ValueEnum;

use super::cargo::build_peer;
use super::measure::Invocation;

/// Another engine or tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Peer {
    /// Lua 5.4
    Lua,
    /// LuaJIT's interpreter
    LuajitJoff,
    /// Luau, at optimization level 2
    Luau,
    /// QuickJS-ng
    Quickjs,
    /// LuaJIT with its JIT
    Luajit,
    /// Lua 5.4's compiler
    Luac,
    /// Python's json and re modules
    Python,
    /// Lua 5.4 embedded through mlua
    Mlua,
    /// Rhai
    Rhai,
    /// Erlang
    Erlang,
}

impl Peer {
    /// The name that tables show.
    pub fn label(self) -> &'static str {
        match self {
            Self::Lua => "Lua 5.4",
            Self::LuajitJoff => "LuaJIT -joff",
            Self::Luau => "Luau",
            Self::Quickjs => "QuickJS-ng",
            Self::Luajit => "LuaJIT",
            Self::Luac => "luac5.4",
            Self::Python => "Python",
            Self::Mlua => "mlua",
            Self::Rhai => "Rhai",
            Self::Erlang => "Erlang",
        }
    }

    /// Finds or builds the peer, and gives the command that starts it.
    pub fn locate(self) -> Result<Invocation> {
        Ok(match self {
            Self::Lua => installed("lua5.4")?,
            Self::LuajitJoff => installed("luajit")?.arg("-joff"),
            Self::Luau => build_peer("luau")?,
            Self::Quickjs => build_peer("quickjs")?,
            Self::Luajit => installed("luajit")?,
            Self::Luac => installed("luac5.4")?,
            Self::Python => installed("python3")?,
            Self::Mlua => build_peer("embedding")?.arg("mlua"),
            Self::Rhai => build_peer("embedding")?.arg("rhai"),
            Self::Erlang => installed("erl")?.arg("-noshell"),
        })
    }
}

/// Finds `program` on the `PATH` now, so that no search is timed.
pub fn installed(program: &str) -> Result<Invocation> {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .map(|folder| folder.join(&file))
        .find(|path| path.is_file())
        .map(Invocation::new)
        .with_context(|| format!("`{program}` is not installed"))
}
