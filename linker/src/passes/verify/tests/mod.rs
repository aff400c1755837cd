//! Forged assemblies for each rule of the verifier.
//!
//! Most cases are one source with a choice in it, written `{refused|accepted}`. So each refusal stands next to an
//! assembly that differs only in keeping the rule, which shows that nothing else in the case is at fault.

mod assembler;
mod control_flow;
mod environments;
mod handlers;
mod operands;
mod stack;
mod tables;

use self::assembler::assemble;
use super::verify;
use crate::bytecode::{Assembly, Image};

#[track_caller]
fn assert_malformed(assembly: Assembly, reason: &str) {
    let Err(problem) = verify(assembly) else { panic!("the verifier accepts it, though {reason}") };
    assert_eq!(problem.message, format!("the bytecode is malformed: {reason}"));
}

#[track_caller]
fn accepted(source: &str) -> Image {
    verify(assemble(source)).unwrap_or_else(|problem| panic!("`{source}` is refused: {}", problem.message))
}

/// The source with the first option of its choice, and with the second.
fn variants(source: &str) -> [String; 2] {
    let [before, first, second, after] = source.split(['{', '|', '}']).collect::<Vec<_>>()[..] else {
        panic!("`{source}` must have one choice")
    };
    [first, second].map(|option| format!("{before}{option}{after}"))
}

/// The first variant of `source` must be refused for `reason`, and the second accepted.
#[track_caller]
fn assert_rule(source: &str, reason: &str) {
    let [broken, kept] = variants(source);
    accepted(&kept);
    assert_malformed(assemble(&broken), reason);
}
