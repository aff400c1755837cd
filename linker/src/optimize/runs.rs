//! Marks runs: sequences of instructions that the interpreter executes with one dispatch.

use crate::isa::{Instruction, Op};

/// The first opcode that is a run. All later ones are too.
const FIRST_RUN: usize = {
    let mut index = 0;
    while Op::ALL[index].info().run.is_empty() {
        index += 1;
    }
    index
};

/// For each opcode, the set of runs that have it as their part at `position`, as bits counted from [`FIRST_RUN`].
const fn runs_by_part(position: usize) -> [u64; 256] {
    let mut sets = [0; 256];
    let mut index = FIRST_RUN;
    while index < Op::ALL.len() {
        sets[Op::ALL[index].info().run[position] as usize] |= 1 << (index - FIRST_RUN);
        index += 1;
    }
    sets
}

static BY_FIRST: [u64; 256] = runs_by_part(0);
static BY_SECOND: [u64; 256] = runs_by_part(1);

/// Gives each instruction the opcode of the longest run that starts there. The later instructions of a run stay as
/// they are, so a jump can land on them, and a slow path can go on with them. No size changes.
pub(crate) fn mark_runs(code: &mut [Instruction]) {
    for start in 0..code.len() {
        let mut candidates = BY_FIRST[code[start].op as usize];
        if candidates != 0 {
            let second = code[start + 1..].iter().find(|instruction| instruction.op != Op::Label);
            candidates &= second.map_or(0, |second| BY_SECOND[second.op as usize]);
        }
        let mut longest = code[start].op;
        while candidates != 0 {
            let run = Op::ALL[FIRST_RUN + candidates.trailing_zeros() as usize];
            candidates &= candidates - 1;
            let mut found = code[start..].iter().filter(|instruction| instruction.op != Op::Label);
            let is_next = |part: &Op| found.next().is_some_and(|next| next.op == *part && !next.is_wide());
            if run.info().run.len() > longest.info().run.len() && run.info().run.iter().all(is_next) {
                longest = run;
            }
        }
        code[start].op = longest;
    }
}
