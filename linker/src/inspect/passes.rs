//! What each pass changed, found by comparing its input with its output.

use super::listing::Lister;
use super::operands::Progress;
use super::{Instruction, Listing, Steps};
use crate::bytecode::isa::Op;
use crate::bytecode::{Image, Program};

/// What one pass did to one function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pass {
    /// `resolve`, `optimize`, `shrink` or `verify`.
    pub name: &'static str,
    /// Its work, in a few words.
    pub summary: String,
    /// The stretches of code that it changed. The verifier changes none.
    pub changes: Vec<Change>,
}

/// Instructions of one source line that a pass replaced by others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The source line, from 1.
    pub line: u32,
    /// The instructions that went in, as a listing shows them.
    pub before: Vec<String>,
    /// The instructions that came out.
    pub after: Vec<String>,
}

impl Steps {
    pub(super) fn passes(&self, function: usize) -> Vec<Pass> {
        let pre = Lister::new(&self.post, function).unlinked().instructions;
        let resolved = unplaced(&self.resolved, &self.post, function);
        let optimized = unplaced(&self.optimized, &self.opt, function);
        let opt = Lister::new(&self.opt, function).linked();

        let count = |code: &[Instruction], ops: &[Op]| {
            code.iter().filter(|instruction| ops.iter().any(|op| op.info().name == instruction.mnemonic)).count()
        };
        let length = |code: &[Instruction]| code.len() - count(code, &[Op::Label]);
        let resolving = format!(
            "{} patched, {} needed",
            counted(count(&pre, &[Op::GetVar, Op::PutVar]), "name"),
            counted(count(&resolved, &[Op::PushEnv]), "environment")
        );
        let optimizing = format!("{} became {}", counted(length(&resolved), "instruction"), length(&optimized));
        let shrinking = format!(
            "{}; jumps: {} in 8 bits, {} in 16, {} in 32; {}",
            counted(opt.totals.bytes, "byte"),
            opt.totals.jumps8,
            opt.totals.jumps16,
            opt.totals.jumps32,
            counted(opt.instructions.iter().filter(|instruction| instruction.run > 1).count(), "run")
        );
        let pass = |name, summary, before, after| Pass { name, summary, changes: changes(&pre, before, after) };
        vec![
            pass("resolve", resolving, &pre, &resolved),
            pass("optimize", optimizing, &resolved, &optimized),
            pass("shrink", shrinking, &optimized, &opt.instructions),
            Pass { name: "verify", summary: self.proofs(function, &opt), changes: Vec::new() },
        ]
    }

    fn proofs(&self, function: usize, listing: &Listing) -> String {
        let function = &self.opt.functions[function];
        let handled = listing
            .instructions
            .iter()
            .filter(|at| self.opt.exception_entry_at(function.code.start + at.offset).is_some());
        format!(
            "a frame of {}, {} for variables; {} under a handler",
            counted(function.frame_size as usize, "slot"),
            function.locals,
            counted(handled.count(), "instruction")
        )
    }
}

/// The code of `program` before it became `image`.
fn unplaced(program: &Program, image: &Image, function: usize) -> Vec<Instruction> {
    let body = &program.functions[function];
    let mut target_origins = vec![None; body.labels as usize];
    let mut next = None;
    for raw in body.code.iter().rev() {
        match raw.op {
            Op::Label => target_origins[raw.operands[0] as usize] = next,
            _ => next = Some(raw.origin as usize),
        }
    }
    let lister = Lister::new(image, function);
    let target_origin = |label: u32| target_origins[label as usize];
    body.code
        .iter()
        .map(|&raw| lister.instruction(raw, Progress::Resolved, raw.jump().and_then(target_origin)))
        .collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Compares what stands for each instruction of `pre` before and after a pass. Neighbours on a line make one change.
fn changes(pre: &[Instruction], before: &[Instruction], after: &[Instruction]) -> Vec<Change> {
    let mut changes: Vec<Change> = Vec::new();
    let mut is_open = false;
    for ((origin, before), after) in pre.iter().zip(by_origin(before, pre.len())).zip(by_origin(after, pre.len())) {
        if before == after {
            is_open &= before.is_empty();
            continue;
        }
        match changes.last_mut() {
            Some(last) if is_open && last.line == origin.line => {
                last.before.extend(before);
                last.after.extend(after);
            }
            _ => changes.push(Change { line: origin.line, before, after }),
        }
        is_open = true;
    }
    changes
}

/// Cuts `code` into one piece for each origin, keeping its order: what the optimizer moved joins the piece before it.
fn by_origin(code: &[Instruction], origins: usize) -> Vec<Vec<String>> {
    let mut pieces = vec![Vec::new(); origins];
    let mut piece = 0;
    for (instruction, is_in_order) in code.iter().zip(in_order(code)) {
        piece = if is_in_order { instruction.origin } else { piece };
        pieces[piece].push(instruction.to_string());
    }
    pieces
}

/// Marks a longest subsequence of `code` whose origins never go down.
fn in_order(code: &[Instruction]) -> Vec<bool> {
    // For each length, the last position of the subsequence of that length whose last origin is lowest.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = Vec::with_capacity(code.len());
    for (position, instruction) in code.iter().enumerate() {
        let length = ends.partition_point(|&end| code[end].origin <= instruction.origin);
        previous.push(ends[..length].last().copied());
        match ends.get_mut(length) {
            Some(end) => *end = position,
            None => ends.push(position),
        }
    }
    let mut marks = vec![false; code.len()];
    std::iter::successors(ends.last().copied(), |&position| previous[position])
        .for_each(|position| marks[position] = true);
    marks
}
