//! Lowers stack code to addressing modes that name their operands. The depth of the stack is known at every
//! instruction, so a temporary is a frame slot like any local.

use super::pool::StaticPool;
use super::stack::{AbstractStack, Location};
use super::{addressing, intrinsics};
use crate::bytecode::ResolvedFunction;
use crate::bytecode::isa::{Instruction, Op, Operand, type_bits};
use crate::diagnostics::{Problem, require};

/// `min` and `max` of up to this many arguments become a chain of instructions.
const MAX_INLINED_ARGUMENTS: u32 = 4;

struct Lowering<'a, 'p> {
    stack: AbstractStack,
    pool: &'a mut StaticPool<'p>,
    /// The instructions that are still to be lowered.
    rest: &'a [Instruction],
}

pub(super) fn lower(body: &mut ResolvedFunction, pool: &mut StaticPool) -> Result<(), Problem> {
    let depths = label_depths(body)?;
    let mut lowering =
        Lowering { stack: AbstractStack::new(body.locals, body.code.len() / 2 + 2), pool, rest: &body.code };
    let mut is_reachable = true;
    while let Some(&(mut instruction)) = lowering.rest.split_off_first() {
        lowering.stack.origin = instruction.origin;
        if instruction.op == Op::Label {
            let Some(depth) = depths[instruction.operands[0] as usize] else { continue };
            if is_reachable {
                lowering.stack.materialize_from(0);
            }
            lowering.stack.reset(depth as usize);
            instruction.operands[ResolvedFunction::LABEL_DEPTH] = depth;
            lowering.stack.code.push(instruction);
            is_reachable = true;
        } else if is_reachable {
            require(instruction.pops() as usize <= lowering.stack.depth(), "the stack underflows")?;
            lowering.instruction(instruction);
            is_reachable = !instruction.op.ends_flow();
        }
    }
    body.code = lowering.stack.code;
    Ok(())
}

/// The depth of the stack at each label that a reachable jump goes to.
fn label_depths(body: &ResolvedFunction) -> Result<Vec<Option<u32>>, Problem> {
    let mut depths = vec![None; body.labels as usize];
    if body.labels == 0 {
        return Ok(depths);
    }
    let mut positions = vec![body.code.len(); body.labels as usize];
    for (position, instruction) in body.code.iter().enumerate().filter(|(_, instruction)| instruction.op == Op::Label) {
        positions[instruction.operands[0] as usize] = position;
    }
    let mut passed: Vec<Option<u32>> = vec![None; body.labels as usize];
    let mut pending = vec![(0, 0_u32)];
    while let Some((start, mut depth)) = pending.pop() {
        for instruction in &body.code[start..] {
            if instruction.op == Op::Label
                && let Some(known) = passed[instruction.operands[0] as usize].replace(depth)
            {
                require(known == depth, "two paths meet with different stacks")?;
                break;
            }
            require(instruction.pops() <= depth, "the stack underflows")?;
            depth = depth - instruction.pops() + instruction.pushes();
            if let Some(label) = instruction.jump() {
                let there = depth + u32::from(instruction.op == Op::Catch);
                depths[label as usize] = Some(there);
                pending.push((positions[label as usize], there));
            }
            if instruction.op.ends_flow() {
                break;
            }
        }
    }
    Ok(depths)
}

impl Lowering<'_, '_> {
    fn instruction(&mut self, instruction: Instruction) {
        let operand = instruction.operands[0];
        let pops = instruction.pops() as usize;
        let location = match instruction.op {
            Op::GetArg | Op::GetLoc => Location::Slot(operand),
            Op::PushConst => Location::Static(operand),
            Op::GetGlobalSlot if self.pool.is_direct(operand) => Location::Static(operand),
            Op::PushI32 => Location::Static(self.pool.integer(operand as i32)),
            Op::Null => Location::Static(self.pool.null()),
            Op::PushFalse | Op::PushTrue => Location::Static(self.pool.logical(instruction.op == Op::PushTrue)),
            Op::StackAt => return,
            Op::PutArg | Op::PutLoc => return self.assign(operand),
            Op::SetGlobalSlot => {
                self.stack.materialize_below(self.stack.depth() - 1, |location| location == Location::Static(operand));
                return self.operation(instruction, pops, 0);
            }
            Op::Call | Op::TailCall => return self.call(instruction),
            op if op.shuffle().is_some_and(|outputs| self.stack.shuffle(pops, outputs)) => return,
            _ => return self.operation(instruction, pops, instruction.pushes() as usize),
        };
        self.stack.push(location);
    }

    /// Pops into a variable. If the last instruction made the value, its result is redirected to the variable.
    fn assign(&mut self, variable: u32) {
        let top = self.stack.depth() - 1;
        let location = self.stack.location(top);
        let temporary = self.stack.slot(top);
        self.stack.truncate(top);
        self.stack.materialize_below(top, |location| location == Location::Slot(variable));
        if location == Location::Slot(temporary)
            && let Some(last) = self.stack.code.last_mut()
            && last.operand(Operand::Out) == Some(temporary)
            && last.jump().is_none()
        {
            last.operands[0] = variable;
            if let Some(update) = addressing::in_place(last.op).filter(|_| last.operands[1] == variable) {
                *last = Instruction::new(update, [variable, last.operands[2]], last.origin);
            }
        } else {
            self.stack.copy(variable, location);
        }
    }

    fn call(&mut self, call: Instruction) {
        let arguments = call.operands[0];
        let callee = self.stack.depth() - 1 - arguments as usize;
        let name = match self.stack.location(callee) {
            Location::Static(position) => self.pool.intrinsic_name(position),
            Location::Slot(_) => None,
        };
        if (name, arguments) == (Some("is_null"), 1) {
            self.stack.push(Location::Static(self.pool.null()));
            return self.operation_above(Instruction::new(Op::StrictEq, [], call.origin), callee, 1, 1);
        }
        if let (Some(extreme @ ("min" | "max")), 3..=MAX_INLINED_ARGUMENTS) = (name, arguments) {
            let operation = Instruction::new(if extreme == "min" { Op::Min } else { Op::Max }, [], call.origin);
            (2..arguments).for_each(|_| self.operation(operation, 2, 1));
            return self.operation_above(operation, callee, 1, 1);
        }
        match name.and_then(|name| intrinsics::as_operation(name, arguments, call.origin)) {
            Some(append) if append.op == Op::Append => {
                self.operation_above(append, callee, 1, 0);
                self.stack.push(Location::Static(self.pool.null()));
            }
            Some(operation) => self.operation_above(operation, callee, 1, 1),
            None => self.operation_above(call, callee, 0, 1),
        }
    }

    fn operation(&mut self, instruction: Instruction, pops: usize, pushes: usize) {
        self.operation_above(instruction, self.stack.depth() - pops, 0, pushes);
    }

    /// Lowers an operation that replaces the entries from `bottom` up, and ignores the `skipped` lowest of them.
    fn operation_above(&mut self, mut instruction: Instruction, bottom: usize, skipped: usize, mut pushes: usize) {
        let first = bottom + skipped;
        let mut label = instruction.jump();
        if let Some(target) = self.take_branch(&mut instruction) {
            (label, pushes) = (Some(target), 0);
        }
        if label.is_some() {
            self.stack.materialize_below(bottom, |_| true);
        } else if instruction.op.is_call() {
            self.stack.materialize_below(
                bottom,
                |location| matches!(location, Location::Static(k) if self.pool.is_volatile(k)),
            );
        }

        let inputs = first..self.stack.depth().min(first + 3);
        let is_static = |position: &usize| matches!(self.stack.location(*position), Location::Static(_));
        let offered = inputs.filter(is_static).map(|position| 1 << (position - first)).sum();
        match addressing::best(instruction.op, label.is_some(), offered) {
            Some((mode, taken)) => self.emit_in_mode(mode, taken, &instruction, first, bottom, label),
            None => self.emit_on_stack(instruction),
        }
        self.stack.truncate(bottom);
        (0..pushes).for_each(|_| self.stack.push_materialized());
    }

    /// If the next instruction only branches on the result of `test`, consumes that branch and gives its label. `test`
    /// then becomes the condition under which the branch is taken.
    fn take_branch(&mut self, test: &mut Instruction) -> Option<u32> {
        let branch = self.rest.first().filter(|next| matches!(next.op, Op::IfTrue | Op::IfFalse))?;
        let is_negated = branch.op == Op::IfFalse;
        if test.op == Op::IsType {
            test.operands[2] ^= if is_negated { type_bits::ALL } else { 0 };
        } else {
            let opposite = addressing::opposite(test.op).filter(|_| test.pushes() == 1)?;
            test.op = if is_negated { opposite } else { test.op };
            let right = self.stack.location(self.stack.depth() - 1);
            match (test.op, matches!(right, Location::Static(k) if self.pool.has_one_representation(k))) {
                (Op::StrictEq, true) => test.op = Op::Same,
                (Op::StrictNeq, true) => test.op = Op::NotSame,
                _ => {}
            }
        }
        self.rest = &self.rest[1..];
        branch.jump()
    }

    fn emit_in_mode(
        &mut self,
        mode: Op,
        taken: usize,
        original: &Instruction,
        first: usize,
        bottom: usize,
        label: Option<u32>,
    ) {
        let mut lowered = Instruction::new(mode, [], original.origin);
        let mut input = first;
        for (&kind, operand) in mode.info().operands.iter().zip(&mut lowered.operands) {
            *operand = match kind {
                Operand::Slot | Operand::Static => {
                    if taken & (1 << (input - first)) == 0 && matches!(self.stack.location(input), Location::Static(_))
                    {
                        self.stack.materialize(input);
                    }
                    let (Location::Slot(position) | Location::Static(position)) = self.stack.location(input);
                    input += 1;
                    position
                }
                Operand::Base => {
                    self.stack.materialize_from(input);
                    self.stack.slot(input)
                }
                // The item of a loop is the third entry of its state.
                Operand::Out if original.op == Op::ForNext => self.stack.slot(bottom + 2),
                Operand::Out => self.stack.slot(bottom),
                Operand::Jump16 => label.unwrap_or(0),
                _ => original.operand(kind).unwrap_or(0),
            };
        }
        self.stack.code.push(lowered);
    }

    /// An operation too rare to have an addressing mode runs as it is, on a real stack.
    fn emit_on_stack(&mut self, instruction: Instruction) {
        if instruction.pops() + instruction.pushes() > 0 || instruction.op == Op::Catch {
            self.stack.materialize_from(0);
            self.stack.emit(Op::StackAt, [self.stack.slot(self.stack.depth())]);
        } else if instruction.op == Op::Goto {
            self.stack.materialize_from(0);
        }
        self.stack.code.push(instruction);
    }
}
