//! The operators, which tokens and the syntax tree share.

/// An operator that always evaluates both its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
}

/// A prefix operator that does not assign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnaryOperator {
    Plus,
    Minus,
    Not,
    BitNot,
}

/// An operator that assigns to its one operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UpdateOperator {
    Increment,
    Decrement,
}

/// `&&`, `||` or `??`, whose right operand may be skipped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ShortCircuit {
    And,
    Or,
    Coalesce,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Assignment {
    Plain,
    Compound(BinaryOperator),
    ShortCircuit(ShortCircuit),
    /// `{a = 1}`, which only a pattern may hold.
    ShorthandDefault,
}
