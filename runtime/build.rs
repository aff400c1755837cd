//! Chooses the interpreter's dispatch.
//!
//! Handlers that jump straight to the next one rely on the compiler to turn a call in tail position into a jump. Stable
//! Rust does not promise that, so it is only used where the tests see it happen. Elsewhere each handler returns to a loop.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_dispatch)");
    let is = |name: &str, values: &[&str]| var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let is_instrumented = var("CARGO_ENCODED_RUSTFLAGS").is_ok_and(|flags| {
        ["sanitizer", "instrument", "opt-level", "profile-generate"].iter().any(|flag| flags.contains(flag))
    });
    if is("OPT_LEVEL", &["2", "3"])
        && is("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && is("CARGO_CFG_TARGET_FAMILY", &["unix"])
        && var("CARGO_CFG_DEBUG_ASSERTIONS").is_err()
        && !is_instrumented
    {
        println!("cargo::rustc-cfg=tail_dispatch");
    }
}
