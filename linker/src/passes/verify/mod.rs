//! Proves from the bytes alone what the interpreter takes on trust.
//!
//! 1. Control only reaches the start of a whole instruction of the same function, and never an instruction that only
//!    the runtime's own code may have.
//! 2. The instructions that a superinstruction announces really follow it.
//! 3. Every slot that is named, pushed or popped is inside the frame.
//! 4. Every static exists, and is of the kind that its operand says. Only variables are assigned.
//! 5. The chain of environments has one known shape at each instruction, and each access is inside it. A function
//!    leaves only the environments that it has entered itself.
//! 6. Each instruction has one known handler, whose environment is on that chain.
//! 7. A callee's frame starts above the variables, and above the stack that any enclosing handler will go on with.
//! 8. A generator that suspends saves all of the stack that any enclosing handler will go on with.
//!
//! Debug information is not checked, since no `unsafe` code depends on it.

mod tables;
#[cfg(test)]
mod tests;

use crate::bytecode::isa::{Decoded, Instruction, MAX_TEMPLATE_FIELDS, Op, Operand, Stage, decode};
use crate::bytecode::{Assembly, ExceptionEntry, ExceptionTable, Function, Image, Static};
use crate::diagnostics::{Problem, require};

/// The most slots in one frame. The runtime keeps this much stack in reserve, so it must stay reasonable.
const MAX_FRAME_SLOTS: u32 = 1 << 20;

/// What is known when control reaches an instruction.
#[derive(Clone, Copy, PartialEq)]
struct State {
    /// The first slot above the stack. It is unknown until a `stack_at`, and optimized code forgets it at each jump.
    top: Option<u32>,
    layout: Option<u32>,
    /// A position in [`Verifier::handlers`].
    handler: Option<u32>,
}

struct Handler {
    offset: u32,
    slot: u32,
    /// The end of the slots that this handler, or any handler around it, expects to find unchanged.
    kept: u32,
    layout: Option<u32>,
    outer: Option<u32>,
}

struct Verifier<'a> {
    assembly: &'a Assembly,
    exceptions: ExceptionTable,
    // The remaining fields describe the function that is being checked.
    instructions: Vec<(u32, Decoded)>,
    states: Vec<Option<State>>,
    pending: Vec<usize>,
    handlers: Vec<Handler>,
    frame_size: u32,
}

/// Checks `assembly`, and works out its frame sizes and its exception table.
pub fn verify(mut assembly: Assembly) -> Result<Image, Problem> {
    tables::check(&assembly)?;
    let mut verifier = Verifier {
        assembly: &assembly,
        exceptions: ExceptionTable::default(),
        instructions: Vec::new(),
        states: Vec::new(),
        pending: Vec::new(),
        handlers: Vec::new(),
        frame_size: 0,
    };
    let sizes: Vec<u32> =
        assembly.functions.iter().map(|function| verifier.function(function)).collect::<Result<_, _>>()?;
    let exceptions = verifier.exceptions;
    for (index, (function, size)) in assembly.functions.iter_mut().zip(sizes).enumerate() {
        if size > MAX_FRAME_SLOTS {
            let message = format!("this function is past the limit of {MAX_FRAME_SLOTS} variables and temporaries");
            return Err(Problem::new(assembly.unit.functions[index].span, message).with_help("split it up"));
        }
        function.frame_size = size;
    }
    Ok(Image::verified(assembly, exceptions))
}

impl Verifier<'_> {
    /// Checks one function, and gives the size of its frame.
    fn function(&mut self, function: &Function) -> Result<u32, Problem> {
        let parameters = function.signature.parameters;
        require(
            parameters < u32::MAX - 2 && function.locals >= function.signature.filled_slots(),
            "a parameter has no slot",
        )?;
        require(function.outer.is_none_or(|layout| (layout as usize) < self.assembly.layouts.len()), "no such layout")?;
        self.decode_all(function)?;
        self.frame_size = function.locals;
        self.handlers.clear();
        self.states.clear();
        self.states.resize(self.instructions.len(), None);
        self.reach(0, State { top: None, layout: function.outer, handler: None })?;
        while let Some(position) = self.pending.pop() {
            self.step(function, position)?;
        }
        self.record_exception_entries(function)?;
        Ok(self.frame_size)
    }

    fn decode_all(&mut self, function: &Function) -> Result<(), Problem> {
        self.instructions.clear();
        let mut offset = function.code.start;
        while offset < function.code.end {
            let decoded = self.assembly.code.get(offset as usize..function.code.end as usize).and_then(decode);
            let decoded = decoded.ok_or_else(|| Problem::malformed("an instruction is cut short"))?;
            let op = decoded.instruction.op;
            require(
                !matches!(op.info().stage, Stage::Unit | Stage::Runtime) && op != Op::Wide,
                "an instruction cannot be run",
            )?;
            require(!decoded.wide || op.can_widen(), "an instruction has no wide form")?;
            self.instructions.push((offset, decoded));
            offset += decoded.size as u32;
        }
        Ok(())
    }

    /// Notes that control gets to the instruction at `position` in `state`.
    fn reach(&mut self, position: usize, state: State) -> Result<(), Problem> {
        match self.states.get_mut(position) {
            None => Err(Problem::malformed("control runs off the end of a function")),
            Some(Some(known)) if *known == state => Ok(()),
            // Forgetting the stack happens once for each instruction, so the search still ends.
            Some(Some(known)) if self.assembly.optimized && State { top: known.top, ..state } == *known => {
                if known.top.take().is_some() {
                    self.pending.push(position);
                }
                Ok(())
            }
            Some(Some(_)) => Err(Problem::malformed("two paths meet with different stacks, scopes or handlers")),
            Some(unknown) => {
                *unknown = Some(state);
                self.pending.push(position);
                Ok(())
            }
        }
    }

    fn step(&mut self, function: &Function, position: usize) -> Result<(), Problem> {
        let (offset, Decoded { instruction, .. }) = self.instructions[position];
        let Some(mut state) = self.states[position] else { return Ok(()) };
        let op = instruction.op;
        for (part, expected) in op.info().parts.iter().enumerate() {
            let found =
                self.instructions.get(position + part).map(|(_, found)| (found.instruction.op.first(), found.wide));
            require(found == Some((*expected, false)), "a superinstruction is cut short")?;
        }
        self.check_operands(&instruction)?;
        self.check_callee_frame(function, &instruction, state)?;
        state.top = self.stack_after(function, &instruction, state.top)?;
        self.check_suspension(op, state)?;
        state.layout = self.layout_after(function, &instruction, state.layout)?;

        if let Some(distance) = instruction.jump() {
            let target = offset.wrapping_add(distance);
            let landing = self.instructions.binary_search_by_key(&target, |&(start, _)| start);
            let landing = landing.map_err(|_| Problem::malformed("a jump lands outside an instruction"))?;
            let mut there = state;
            if op.operation() == Op::Catch {
                let slot = state.top.ok_or_else(|| Problem::malformed("a handler has no stack"))?;
                self.need_slots(slot, 1);
                there.top = Some(slot.saturating_add(1));
                let kept = slot.max(self.slots_kept_by(state.handler));
                self.handlers.push(Handler { offset: target, slot, kept, layout: state.layout, outer: state.handler });
                state.handler = Some(self.handlers.len() as u32 - 1);
            }
            there.top = there.top.filter(|_| !self.assembly.optimized);
            self.reach(landing, there)?;
        }
        if op.operation() == Op::EndCatch {
            let handler = state.handler.ok_or_else(|| Problem::malformed("there is no handler to remove"))?;
            state.handler = self.handlers[handler as usize].outer;
        }
        if op.ends_flow() { Ok(()) } else { self.reach(position + 1, state) }
    }

    fn need_slots(&mut self, first: u32, count: u32) {
        self.frame_size = self.frame_size.max(first.saturating_add(count));
    }

    fn check_operands(&mut self, instruction: &Instruction) -> Result<(), Problem> {
        let op = instruction.op;
        for (kind, value) in instruction.typed_operands() {
            let entry = || self.assembly.statics.get(value as usize);
            let is_valid = match kind {
                Operand::Slot | Operand::Out | Operand::Update => {
                    self.need_slots(value, 1);
                    true
                }
                Operand::Base => {
                    self.need_slots(value, instruction.inputs_at_base());
                    true
                }
                Operand::Static => {
                    matches!(entry(), Some(Static::Constant(_) | Static::Global { .. } | Static::Intrinsic(_)))
                }
                Operand::Global => match entry() {
                    Some(Static::Global { .. } | Static::Export { .. } | Static::Import(_)) => true,
                    Some(Static::Intrinsic(_)) => op.operation() == Op::GetGlobalSlot,
                    _ => false,
                },
                Operand::Field => matches!(entry(), Some(Static::Field { writes, .. }) if *writes == op.writes_field()),
                Operand::Template => matches!(entry(), Some(Static::Template(keys))
                    if instruction.operand(Operand::Count) == Some(keys.len() as u32)
                        && keys.len() <= MAX_TEMPLATE_FIELDS as usize),
                Operand::Function => (value as usize) < self.assembly.functions.len(),
                Operand::Layout => (value as usize) < self.assembly.layouts.len(),
                _ => true,
            };
            require(is_valid, "an operand is out of range")?;
        }
        Ok(())
    }

    fn slots_kept_by(&self, handler: Option<u32>) -> u32 {
        handler.map_or(0, |handler| self.handlers[handler as usize].kept)
    }

    /// A callee's frame must not overlap slots that are in use. Otherwise a variable or a handler would see the values
    /// that the callee left behind, and the callee may belong to another script.
    fn check_callee_frame(&self, function: &Function, instruction: &Instruction, state: State) -> Result<(), Problem> {
        // If the instruction uses a stack whose top is unknown, `stack_after` refuses it.
        let Some(first) = instruction.first_clobbered_slot(state.top.unwrap_or(u32::MAX)) else { return Ok(()) };
        let has_slot_below = !instruction.op.is_call() || instruction.operand(Operand::Base) != Some(0);
        let is_above = first >= function.locals.max(self.slots_kept_by(state.handler));
        require(has_slot_below && is_above, "a call overwrites slots that are in use")
    }

    /// A generator saves its frame only up to the top of the stack, and is resumed over whatever earlier calls left
    /// behind. So a handler must not expect to find slots above that top. `after` is the state after the instruction.
    fn check_suspension(&self, op: Op, after: State) -> Result<(), Problem> {
        let suspends = matches!(op, Op::StartGenerator | Op::Yield);
        let loses_slots = suspends && after.top < Some(self.slots_kept_by(after.handler));
        require(!loses_slots, "a suspension loses slots that are in use")
    }

    fn stack_after(
        &mut self,
        function: &Function,
        instruction: &Instruction,
        top: Option<u32>,
    ) -> Result<Option<u32>, Problem> {
        let (pops, pushes) = (instruction.pops(), instruction.pushes());
        match instruction.op.first() {
            Op::StackAt => return Ok(Some(instruction.operands[0])),
            // When a callee returns, the top of the stack is just above its result, which can be in any slot.
            op if pops == 0 && pushes == 0 => return Ok(top.filter(|_| !op.is_call() && op.operation() != Op::ForNext)),
            _ => {}
        }
        let bottom = top.and_then(|top| top.checked_sub(pops)).filter(|&bottom| bottom >= function.locals);
        let bottom = bottom.ok_or_else(|| Problem::malformed("the stack underflows"))?;
        self.need_slots(bottom, pushes);
        Ok(Some(bottom.saturating_add(pushes)))
    }

    fn layout_after(
        &self,
        function: &Function,
        instruction: &Instruction,
        layout: Option<u32>,
    ) -> Result<Option<u32>, Problem> {
        let layouts = &self.assembly.layouts;
        let is_valid = match instruction.op.operation() {
            Op::PushEnv => {
                require(layouts[instruction.operands[0] as usize].parent == layout, "an environment is out of place")?;
                return Ok(Some(instruction.operands[0]));
            }
            Op::PopEnv => {
                // The collector finds a closure's captures by their depth from the environment that the closure holds.
                let mut entered = self.chain(layout).take_while(|&layout| layout != function.outer);
                match entered.nth(instruction.operands[0] as usize).flatten() {
                    Some(last) => return Ok(layouts[last as usize].parent),
                    None => false,
                }
            }
            Op::CopyEnv => layout.is_some(),
            Op::GetEnvSlot | Op::SetEnvSlot => {
                let found = self.chain(layout).nth(instruction.operand(Operand::Depth).unwrap_or(0) as usize).flatten();
                found.is_some_and(|found| instruction.operand(Operand::Index) < Some(layouts[found as usize].size))
            }
            Op::Closure => {
                let outer = self.assembly.functions[instruction.operand(Operand::Function).unwrap_or(0) as usize].outer;
                outer.is_none() || outer == layout
            }
            _ => true,
        };
        require(is_valid, "an environment is missing")?;
        Ok(layout)
    }

    /// The given layout, then the layouts around it, and finally `None`.
    fn chain(&self, layout: Option<u32>) -> impl Iterator<Item = Option<u32>> {
        std::iter::successors(Some(layout), |layout| layout.map(|layout| self.assembly.layouts[layout as usize].parent))
    }

    fn record_exception_entries(&mut self, function: &Function) -> Result<(), Problem> {
        if self.handlers.is_empty() {
            self.exceptions.set_from(function.code.start, None);
            return Ok(());
        }
        for position in 0..self.states.len() {
            let Some(state) = self.states[position] else { continue };
            let entry = state.handler.map(|handler| {
                let handler = &self.handlers[handler as usize];
                let environments = self.chain(state.layout).position(|layout| layout == handler.layout);
                let environments = environments.ok_or_else(|| Problem::malformed("a handler outlives its scope"))?;
                Ok(ExceptionEntry { handler: handler.offset, slot: handler.slot, environments: environments as u32 })
            });
            self.exceptions.set_from(self.instructions[position].0, entry.transpose()?);
        }
        Ok(())
    }
}
