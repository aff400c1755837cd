//! The calls of intrinsics that an instruction can stand for.

use crate::bytecode::isa::{Instruction, Op, type_bits};

/// The operation that does what `name` does with this number of `arguments`. Its slots are not filled in.
pub(super) fn as_operation(name: &str, arguments: u32, origin: u32) -> Option<Instruction> {
    let is_type = |bits: u32| (Op::IsType, [0, 0, bits]);
    let plain = |op: Op| (op, [0; 3]);
    let (op, operands) = match (name, arguments) {
        ("length", 1) => plain(Op::Length),
        ("floor", 1) => plain(Op::Floor),
        ("abs", 1) => plain(Op::Abs),
        ("min", 2) => plain(Op::Min),
        ("max", 2) => plain(Op::Max),
        ("push", 2) => plain(Op::Append),
        ("pop", 1) => plain(Op::Pop),
        ("is_number", 1) => is_type(type_bits::NUMBER),
        ("is_text", 1) => is_type(type_bits::TEXT),
        ("is_array", 1) => is_type(type_bits::ARRAY),
        ("is_object", 1) => is_type(type_bits::RECORD),
        _ => return None,
    };
    Some(Instruction::new(op, operands, origin))
}
