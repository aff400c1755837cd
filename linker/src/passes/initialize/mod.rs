//! Makes sure that no instruction of a compiled file reads a frame slot before the function has written it.
//!
//! A new frame is not cleared, so its slots hold whatever earlier calls left there, which may be another script's
//! values. A forged unit could read them, by jumping past a declaration for instance.
//!
//! This is definite-assignment analysis. It runs after the optimizer, so it covers the code as it will run. A variable
//! that may be read too early gets `null` at the start of its function. A temporary that may be read too early is
//! refused.
//!
//! An honest file needs such a store for the hidden variable of a `finally` block, which only some paths assign.
//! Otherwise it needs stores only in a function with more than 128 variables, where a [`SlotSet`] can fail to record a
//! write.

mod slot_set;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use self::slot_set::SlotSet;
use crate::bytecode::isa::{Instruction, Op, Operand};
use crate::bytecode::{Constant, Program, ResolvedFunction, Static};
use crate::diagnostics::{Problem, require};

/// A label, and what is known of the paths that reach it.
#[derive(Clone, Copy, Default)]
struct Block {
    position: Option<usize>,
    /// The variables that all those paths have written.
    variables: Option<SlotSet>,
    is_visited: bool,
}

/// The analysis of one function. Each instruction is visited once, so the time is linear.
struct Analysis<'a> {
    function: &'a ResolvedFunction,
    /// Stack code reads only the temporaries that it has pushed, as the verifier proves.
    checks_temporaries: bool,
    blocks: &'a mut Vec<Block>,
    /// The positions of the labels that are reached but not visited. Taking the lowest position first visits a block
    /// after the blocks that lead to it, except along back edges.
    pending: BinaryHeap<Reverse<usize>>,
    /// The variables that may be read before they are written.
    unassigned: Vec<u32>,
    /// Whether a block was visited on the belief that a variable is written, which a later path has disproved.
    /// Then every variable gets `null`.
    is_inconclusive: bool,
}

pub(super) fn initialize(program: &mut Program) -> Result<(), Problem> {
    let mut blocks = Vec::new();
    for (function, source) in program.functions.iter_mut().zip(&program.unit.functions) {
        let analysis = Analysis {
            function,
            checks_temporaries: program.optimized,
            blocks: &mut blocks,
            pending: BinaryHeap::new(),
            unassigned: Vec::new(),
            is_inconclusive: false,
        };
        let unassigned = analysis.run(source.signature.filled_slots())?;
        if unassigned.is_empty() {
            continue;
        }
        let instruction = |op: Op, operands: [u32; 2]| Instruction::new(op, operands, 0);
        if program.optimized {
            let null = Static::Constant(Constant::Null).add_to(&mut program.statics);
            function.code.splice(..0, unassigned.iter().map(|&slot| instruction(Op::Load, [slot, null])));
        } else {
            let store = |&slot: &u32| [instruction(Op::Null, [0, 0]), instruction(Op::PutLoc, [slot, 0])];
            // The first instruction says where the stack is.
            function.code.splice(1..1, unassigned.iter().flat_map(store));
        }
    }
    Ok(())
}

impl Analysis<'_> {
    /// Gives the variables that need `null`. A call has written the slots below `filled`.
    fn run(mut self, filled: u32) -> Result<Vec<u32>, Problem> {
        self.blocks.clear();
        self.blocks.resize(self.function.labels as usize, Block::default());
        if self.function.labels > 0 {
            for (position, label) in self.function.code.iter().enumerate().filter(|(_, label)| label.op == Op::Label) {
                self.blocks[label.operands[0] as usize].position = Some(position);
            }
        }
        self.visit(0, SlotSet::below(filled), self.function.locals)?;
        while let Some(Reverse(position)) = self.pending.pop() {
            let label = &self.function.code[position];
            let block = &mut self.blocks[label.operands[0] as usize];
            block.is_visited = true;
            let variables = block.variables.unwrap_or(SlotSet::below(filled));
            self.visit(position + 1, variables, self.top_at(label))?;
        }
        if self.is_inconclusive {
            return Ok((filled..self.function.locals).collect());
        }
        self.unassigned.sort_unstable();
        self.unassigned.dedup();
        Ok(self.unassigned)
    }

    /// The first slot above the stack at a label of optimized code. Every jump to the label is checked against it.
    fn top_at(&self, label: &Instruction) -> u32 {
        self.function.locals.saturating_add(label.operands[ResolvedFunction::LABEL_DEPTH])
    }

    /// Follows the code from `start` to the next label. The temporaries below `top` are written.
    fn visit(&mut self, start: usize, mut variables: SlotSet, mut top: u32) -> Result<(), Problem> {
        let ResolvedFunction { code, locals, .. } = self.function;
        let mut temporaries = SlotSet::below(top);
        for instruction in &code[start..] {
            let op = instruction.op;
            match op {
                Op::Label => return self.reach(instruction.operands[0], variables, temporaries),
                Op::StackAt => {
                    top = instruction.operands[0];
                    continue;
                }
                _ => {}
            }
            let (mut result, mut label) = (None, None);
            for (kind, operand) in instruction.typed_operands() {
                match kind {
                    Operand::Slot | Operand::Update if operand < *locals => {
                        self.unassigned.extend((!variables.contains(operand)).then_some(operand));
                    }
                    Operand::Slot | Operand::Update => self.read(temporaries, operand..operand + 1)?,
                    Operand::Base => {
                        self.read(temporaries, operand..operand.saturating_add(instruction.inputs_at_base()))?;
                        temporaries.remove_from(instruction.first_clobbered_slot(0).unwrap_or(u32::MAX));
                    }
                    Operand::Out => result = Some(operand),
                    _ if kind.is_jump() => label = Some(operand),
                    _ => {}
                }
            }
            if self.checks_temporaries && (instruction.pops() > 0 || instruction.pushes() > 0) {
                let bottom = top.saturating_sub(instruction.pops());
                self.read(temporaries, bottom..top)?;
                top = bottom + instruction.pushes();
                temporaries.remove_from(bottom);
                (bottom..top).for_each(|slot| temporaries.insert(slot));
            }
            // A handler gets the thrown value, and a loop gets its item, only along the jump.
            let written = if op == Op::Catch { Some(top).filter(|_| self.checks_temporaries) } else { result };
            let mut after = (variables, temporaries);
            if let Some(slot) = written {
                if slot < *locals { after.0.insert(slot) } else { after.1.insert(slot) }
            }
            match label {
                Some(label) => self.reach(label, after.0, after.1)?,
                None => (variables, temporaries) = after,
            }
            if op.ends_flow() {
                break;
            }
        }
        Ok(())
    }

    fn read(&self, temporaries: SlotSet, slots: Range<u32>) -> Result<(), Problem> {
        let mut unknown = slots.start.max(temporaries.floor)..slots.end;
        let is_written = slots.start >= self.function.locals && unknown.all(|slot| temporaries.contains(slot));
        require(is_written || !self.checks_temporaries, "a temporary is read before it is written")
    }

    /// Notes that control gets to `label` with these slots written.
    fn reach(&mut self, label: u32, variables: SlotSet, temporaries: SlotSet) -> Result<(), Problem> {
        let block = self.blocks[label as usize];
        // Shrink refuses a label that is not placed exactly once.
        let Some(position) = block.position else { return Ok(()) };
        self.read(temporaries, self.function.locals..self.top_at(&self.function.code[position]))?;
        let merged = match block.variables {
            Some(known) if block.is_visited => {
                self.is_inconclusive |= !variables.includes(known);
                known
            }
            Some(known) => known.intersection(variables),
            None => {
                self.pending.push(Reverse(position));
                variables
            }
        };
        self.blocks[label as usize].variables = Some(merged);
        Ok(())
    }
}
