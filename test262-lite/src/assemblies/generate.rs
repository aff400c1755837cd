//! Makes instructions from nothing. Their operands are plausible, so that the verifier accepts a good share of them.

use pit_linker::Static;
use pit_linker::isa::{Instruction, Op, Operand};

use super::choices::Choices;
use super::editor::{Editor, Line};

/// Values at the edges of what an operand's bytes can hold.
const EXTREMES: [u32; 8] = [0, 0x7f, 0xff, 0x100, 0xffff, 0x1_0000, 0x7fff_ffff, u32::MAX];

/// How many slots above the variables a generated instruction uses.
const TEMPORARIES: usize = 8;

/// Any instruction, or all the parts of any superinstruction. Stack code comes after a `stack_at` that suits it.
pub(super) fn sequence(editor: &Editor, function: usize, choices: &mut Choices) -> Vec<Line> {
    let op = choices.pick(Op::BY_OPCODE);
    let parts = if op.info().parts.is_empty() { std::slice::from_ref(op) } else { op.info().parts };
    let mut lines = Vec::new();
    for &op in parts {
        let mut instruction = Instruction::new(op, [], 0);
        for (value, &kind) in instruction.operands.iter_mut().zip(op.info().operands) {
            *value = operand(editor, function, op, kind, choices);
        }
        if let (Some(template), Some(count)) = (instruction.operand(Operand::Template), op.position(Operand::Count))
            && let Some(Static::Template(keys)) = editor.assembly.statics.get(template as usize)
        {
            instruction.operands[count] = keys.len() as u32;
        }
        if instruction.pops() > 0 || instruction.pushes() > 0 || op == Op::Catch {
            let bottom = editor.assembly.functions[function].locals + choices.below(TEMPORARIES) as u32;
            lines.push(Line::new(Instruction::new(Op::StackAt, [bottom.saturating_add(instruction.pops())], 0)));
        }
        lines.push(Line::new(instruction));
    }
    lines
}

/// A value for an operand of `op`.
pub(super) fn operand(editor: &Editor, function: usize, op: Op, kind: Operand, choices: &mut Choices) -> u32 {
    if choices.one_in(40) {
        return *choices.pick(&EXTREMES);
    }
    let assembly = &editor.assembly;
    let locals = assembly.functions[function].locals as usize;
    let suits = |entry: &Static| match entry {
        Static::Constant(_) => kind == Operand::Static,
        Static::Global { .. } | Static::Intrinsic(_) => matches!(kind, Operand::Static | Operand::Global),
        Static::Import(_) | Static::Export { .. } => kind == Operand::Global,
        Static::Field { writes, .. } => kind == Operand::Field && *writes == op.writes_field(),
        Static::Template(_) => kind == Operand::Template,
        Static::Cache => false,
    };
    let value = match kind {
        Operand::Slot | Operand::Out | Operand::Update => choices.below(locals + TEMPORARIES),
        Operand::Base => locals + choices.below(TEMPORARIES),
        Operand::Static | Operand::Global | Operand::Field | Operand::Template => {
            let suitable: Vec<usize> = (0..assembly.statics.len()).filter(|&at| suits(&assembly.statics[at])).collect();
            suitable.get(choices.below(suitable.len())).copied().unwrap_or(0)
        }
        Operand::Function => choices.below(assembly.functions.len()),
        Operand::Layout => choices.below(assembly.layouts.len()),
        Operand::Depth => choices.below(2),
        _ if kind.is_jump() => choices.below(editor.bodies[function].len()),
        _ => choices.below(4),
    };
    value as u32
}
