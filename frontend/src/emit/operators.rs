//! The instruction that each operator becomes.

use pit_linker::isa::Op;

use crate::syntax::operators::{BinaryOperator, UnaryOperator, UpdateOperator};
use crate::syntax::tree::ForEachKind;

pub(super) fn binary_op(operator: BinaryOperator) -> Op {
    match operator {
        BinaryOperator::Add => Op::Add,
        BinaryOperator::Subtract => Op::Sub,
        BinaryOperator::Multiply => Op::Mul,
        BinaryOperator::Divide => Op::Div,
        BinaryOperator::Remainder => Op::Mod,
        BinaryOperator::Power => Op::Pow,
        BinaryOperator::BitAnd => Op::And,
        BinaryOperator::BitOr => Op::Or,
        BinaryOperator::BitXor => Op::Xor,
        BinaryOperator::ShiftLeft => Op::Shl,
        BinaryOperator::ShiftRight => Op::Sar,
        BinaryOperator::ShiftRightUnsigned => Op::Shr,
        BinaryOperator::Equal => Op::StrictEq,
        BinaryOperator::NotEqual => Op::StrictNeq,
        BinaryOperator::Less => Op::Lt,
        BinaryOperator::LessOrEqual => Op::Lte,
        BinaryOperator::Greater => Op::Gt,
        BinaryOperator::GreaterOrEqual => Op::Gte,
        BinaryOperator::In => Op::In,
    }
}

pub(super) fn unary_op(operator: UnaryOperator) -> Op {
    match operator {
        UnaryOperator::Plus => Op::Plus,
        UnaryOperator::Minus => Op::Neg,
        UnaryOperator::Not => Op::Lnot,
        UnaryOperator::BitNot => Op::Not,
    }
}

pub(super) fn update_op(operator: UpdateOperator) -> Op {
    match operator {
        UpdateOperator::Increment => Op::Inc,
        UpdateOperator::Decrement => Op::Dec,
    }
}

pub(super) fn loop_start_op(kind: ForEachKind) -> Op {
    match kind {
        ForEachKind::Of => Op::ForOf,
        ForEachKind::In => Op::ForIn,
    }
}
