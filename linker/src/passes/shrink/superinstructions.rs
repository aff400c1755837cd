//! Selects superinstructions: sequences of instructions that the interpreter executes with one dispatch.

use crate::bytecode::isa::{Instruction, Op};

/// For each instruction, the superinstructions that have it as their part at `position`. A set has one bit for each
/// entry of [`Op::SUPERINSTRUCTIONS`].
const fn sets_by_part(position: usize) -> [u64; Op::COUNT] {
    let mut sets = [0; _];
    let mut index = 0;
    while index < Op::SUPERINSTRUCTIONS.len() {
        sets[Op::SUPERINSTRUCTIONS[index].info().parts[position] as usize] |= 1 << index;
        index += 1;
    }
    sets
}

static BY_FIRST: [u64; Op::COUNT] = sets_by_part(0);
static BY_SECOND: [u64; Op::COUNT] = sets_by_part(1);

/// Gives each instruction the opcode of the longest superinstruction that starts there. The later parts stay as they
/// are, so a jump can land on them, and a slow path can go on with them. No size changes.
pub(super) fn fuse(code: &mut [Instruction]) {
    for start in 0..code.len() {
        let mut candidates = BY_FIRST[code[start].op as usize];
        if candidates != 0 {
            let second = code[start + 1..].iter().find(|instruction| instruction.op != Op::Label);
            candidates &= second.map_or(0, |second| BY_SECOND[second.op as usize]);
        }
        let mut longest = code[start].op;
        while candidates != 0 {
            let candidate = Op::SUPERINSTRUCTIONS[candidates.trailing_zeros() as usize];
            candidates &= candidates - 1;
            let mut found = code[start..].iter().filter(|instruction| instruction.op != Op::Label);
            let is_next = |part: &Op| found.next().is_some_and(|next| next.op == *part && !next.is_wide());
            let parts = candidate.info().parts;
            if parts.len() > longest.info().parts.len() && parts.iter().all(is_next) {
                longest = candidate;
            }
        }
        code[start].op = longest;
    }
}
