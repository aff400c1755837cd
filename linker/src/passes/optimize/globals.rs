//! Turns top-level variables that only the top level's own loops use into its locals.

use hashbrown::HashMap;

use crate::bytecode::isa::{Instruction, Op};
use crate::bytecode::{Home, Program, Static};

/// Locals are added up to this slot, which leaves room for temporaries among the slots that need no `wide` prefix.
const SLOT_BUDGET: u32 = 192;

pub(super) fn move_into_frame(program: &mut Program) {
    let main = &mut program.functions[0];
    let in_loops = globals_in_loops(&main.code, main.labels, program.statics.len());
    let mut slots: HashMap<u32, u32> = HashMap::new();
    for variable in &mut program.variables {
        if let Home::Global(global) = variable.home
            && in_loops[global as usize]
            && variable.captured_by.is_none()
            && main.locals < SLOT_BUDGET
            && matches!(program.statics[global as usize], Static::Global { .. })
        {
            variable.home = Home::Local(main.locals);
            slots.insert(global, main.locals);
            main.locals += 1;
        }
    }
    for instruction in &mut main.code {
        let op = match instruction.op {
            Op::GetGlobalSlot => Op::GetLoc,
            Op::SetGlobalSlot => Op::PutLoc,
            _ => continue,
        };
        if let Some(&slot) = slots.get(&instruction.operands[0]) {
            *instruction = Instruction::new(op, [slot], instruction.origin);
        }
    }
}

/// For each static, whether it is named between a backward jump and its label.
fn globals_in_loops(code: &[Instruction], labels: u32, statics: usize) -> Vec<bool> {
    let mut in_loops = vec![false; statics];
    let mut passed = vec![false; labels as usize];
    let mut awaited = vec![false; labels as usize];
    let mut open_loops = 0_usize;
    for instruction in code.iter().rev() {
        let operand = instruction.operands[0] as usize;
        match (instruction.op, instruction.jump()) {
            (Op::GetGlobalSlot | Op::SetGlobalSlot, _) => in_loops[operand] |= open_loops > 0,
            (Op::Label, _) => {
                passed[operand] = true;
                open_loops -= usize::from(std::mem::take(&mut awaited[operand]));
            }
            (_, Some(label)) if !passed[label as usize] => {
                open_loops += usize::from(!std::mem::replace(&mut awaited[label as usize], true));
            }
            _ => {}
        }
    }
    in_loops
}
