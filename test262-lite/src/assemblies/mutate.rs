//! The changes that the harness makes to an assembly.

use pit_linker::Function;
use pit_linker::isa::{Instruction, Op, Operand};

use super::choices::Choices;
use super::editor::{Editor, Line};
use super::generate;

/// Makes one change. Every function keeps at least one line.
pub(super) fn mutate(editor: &mut Editor, choices: &mut Choices) {
    let function = choices.below(editor.bodies.len());
    let length = editor.bodies[function].len();
    let position = choices.below(length);
    match choices.below(16) {
        0..=2 => change_jump(editor, function, position, choices),
        3..=4 => change_operand(editor, function, position, choices),
        5 => change_opcode(&mut editor.bodies[function][position].instruction, choices),
        6 => {
            let line = &mut editor.bodies[function][position];
            line.is_widened = line.instruction.op.can_widen() || choices.one_in(8);
        }
        7..=9 => {
            let lines = generate::sequence(editor, function, choices);
            editor.insert(function, position, lines);
        }
        10 => replace_body(editor, function, choices),
        11 if length > 1 => editor.remove(function, position),
        12 => editor.bodies[function].swap(position, choices.below(length)),
        13 => change_header(&mut editor.assembly.functions[function], choices),
        14 => editor.assembly.optimized ^= true,
        _ => editor.patches.push((choices.below(1 << 16), choices.byte())),
    }
}

/// Gives another target to the first jump from `position` on.
fn change_jump(editor: &mut Editor, function: usize, position: usize, choices: &mut Choices) {
    let body = &mut editor.bodies[function];
    let chosen = choices.below(body.len()) as u32;
    if let Some(target) = body[position..].iter_mut().find_map(Line::target) {
        editor.has_changed_jump |= std::mem::replace(target, chosen) != chosen;
    }
}

fn change_operand(editor: &mut Editor, function: usize, position: usize, choices: &mut Choices) {
    let op = editor.bodies[function][position].instruction.op;
    let index = choices.below(op.info().operands.len());
    if let Some(&kind) = op.info().operands.get(index) {
        let value = generate::operand(editor, function, op, kind, choices);
        editor.bodies[function][position].instruction.operands[index] = value;
    }
}

/// Chooses another instruction with the same operands and the same effect on the stack.
fn change_opcode(instruction: &mut Instruction, choices: &mut Choices) {
    let shape = |op: Op| (op.info().operands, op.info().pops, op.info().pushes);
    let alike = Op::BY_OPCODE.iter().filter(|op| op.info().parts.is_empty() && shape(**op) == shape(instruction.op));
    instruction.op = **choices.pick(&alike.collect::<Vec<_>>());
}

/// Builds a function opcode by opcode. It starts by loading values, so that its slots are not all `null`.
fn replace_body(editor: &mut Editor, function: usize, choices: &mut Choices) {
    editor.bodies[function] = vec![Line::new(Instruction::new(Op::ReturnS, [0], 0))];
    for _ in 0..=choices.below(4) {
        let lines = generate::sequence(editor, function, choices);
        editor.insert(function, 0, lines);
    }
    let loads = (0..choices.below(4)).map(|_| {
        let operands = [Operand::Out, Operand::Static];
        let operands = operands.map(|kind| generate::operand(editor, function, Op::Load, kind, choices));
        Line::new(Instruction::new(Op::Load, operands, 0))
    });
    let loads = loads.collect();
    editor.insert(function, 0, loads);
}

fn change_header(function: &mut Function, choices: &mut Choices) {
    match choices.below(6) {
        0 => function.locals = (function.locals + choices.below(5) as u32).saturating_sub(2),
        1 => function.outer = choices.below(4).checked_sub(1).map(|layout| layout as u32),
        2 => function.signature.parameters = choices.below(4) as u32,
        3 => function.signature.has_rest ^= true,
        4 => function.signature.uses_this ^= true,
        _ => function.signature.is_generator ^= true,
    }
}
