//! Finds, in the table of instructions, the addressing mode of an operation that fits its operands.

use crate::bytecode::isa::{Op, Operand, Stage};

/// Which of an instruction's first inputs are statics: bit 0 for the first, and so on.
pub(super) type StaticInputs = usize;

/// The addressing modes, indexed by operation, then by whether the addressing mode jumps, then by [`StaticInputs`].
static MODES: [[[Option<Op>; 8]; 2]; Op::COUNT] = {
    let mut modes = [[[None; 8]; 2]; _];
    let mut index = 0;
    while index < Op::ALL.len() {
        let op = Op::ALL[index];
        let info = op.info();
        let names_operands = matches!(info.stage, Stage::Optimized) && info.pushes == 0 && info.parts.is_empty();
        if names_operands && op.position(Operand::Update).is_none() {
            let (mut statics, mut input) = (0, 0);
            while let Some(position) = op.input_position(input) {
                statics |= (matches!(info.operands[position], Operand::Static) as usize) << input;
                input += 1;
            }
            modes[info.operation as usize][op.jump_position().is_some() as usize][statics] = Some(op);
        }
        index += 1;
    }
    modes
};

/// The addressing mode that names the most of the `offered` statics directly, and which statics it names.
pub(super) fn best(operation: Op, jumps: bool, offered: StaticInputs) -> Option<(Op, StaticInputs)> {
    let modes = &MODES[operation as usize][usize::from(jumps)];
    (0..=offered).rev().filter(|taken| taken & !offered == 0).find_map(|taken| Some((modes[taken]?, taken)))
}

/// The test that holds when `operation` does not. There is no NaN, so `>=` is the opposite of `<`.
pub(super) fn opposite(operation: Op) -> Option<Op> {
    const PAIRS: [[Op; 2]; 5] = [
        [Op::StrictEq, Op::StrictNeq],
        [Op::Lt, Op::Gte],
        [Op::Gt, Op::Lte],
        [Op::Same, Op::NotSame],
        [Op::IfTrue, Op::IfFalse],
    ];
    PAIRS.iter().find(|pair| pair.contains(&operation)).map(|&[one, other]| if one == operation { other } else { one })
}

/// The addressing mode that does the work of `mode`, but updates its first input in place.
pub(super) fn in_place(mode: Op) -> Option<Op> {
    match mode {
        Op::AddSs => Some(Op::AddLoc),
        Op::IncS => Some(Op::IncLoc),
        Op::DecS => Some(Op::DecLoc),
        _ => None,
    }
}
