//! The instruction table, for people to read.

use super::Stage;
use crate::bytecode::isa::{self, Instruction, Op, Operand};

/// The documentation of one instruction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mnemonic {
    /// Its name.
    pub name: &'static str,
    /// The kind of each operand, as [`operand_kinds`] names them.
    pub operands: Vec<&'static str>,
    /// How many values it takes from the stack and leaves there, such as `2 → 1` or `1 + count → 1`.
    pub stack_effect: String,
    /// What it does. Its inputs are called `a`, `b` and `c`.
    pub doc: &'static str,
    /// The instruction whose work it does, if it is only an addressing mode of that instruction.
    pub form_of: Option<&'static str>,
    /// The stages that it may appear in. It is empty for an instruction that only the runtime's own code has.
    pub stages: &'static [Stage],
    /// Its number of bytes without the `wide` prefix.
    pub size: usize,
}

/// The documentation of one kind of operand.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OperandKind {
    /// Its name.
    pub name: &'static str,
    /// What it stands for.
    pub doc: &'static str,
    /// Its number of bytes.
    pub size: usize,
    /// Its number of bytes after the `wide` prefix.
    pub wide_size: usize,
}

/// Every instruction.
pub fn mnemonics() -> Vec<Mnemonic> {
    Op::MARKERS.iter().chain(Op::BY_OPCODE).copied().filter(|op| op.info().parts.is_empty()).map(mnemonic).collect()
}

/// Every superinstruction, which listings call a run: a sequence of instructions that the interpreter executes with one
/// dispatch.
pub fn runs() -> Vec<Vec<&'static str>> {
    Op::SUPERINSTRUCTIONS.iter().map(|op| op.info().parts.iter().map(|part| part.info().name).collect()).collect()
}

/// Every kind of operand.
pub fn operand_kinds() -> Vec<OperandKind> {
    let mut kinds: Vec<Operand> = Op::ALL.iter().flat_map(|op| op.info().operands).copied().collect();
    kinds.sort_by_key(|&kind| kind as u8);
    kinds.dedup();
    kinds.into_iter().map(kind).collect()
}

fn mnemonic(op: Op) -> Mnemonic {
    let info = op.info();
    let pops_with = |count: u32| Instruction::new(op, [count; isa::MAX_OPERANDS], 0).pops();
    let pops = match (info.pops, pops_with(0) != pops_with(1)) {
        (fixed, false) => fixed.to_string(),
        (0, true) => "count".to_owned(),
        (fixed, true) => format!("{fixed} + count"),
    };
    Mnemonic {
        name: info.name,
        operands: info.operands.iter().map(|&operand| kind(operand).name).collect(),
        stack_effect: format!("{pops} → {}", info.pushes),
        doc: info.summary,
        form_of: (info.operation != op).then(|| info.operation.info().name),
        stages: match info.stage {
            isa::Stage::Unit => &[Stage::Pre],
            isa::Stage::Both => Stage::ALL,
            isa::Stage::Linked => &[Stage::Post, Stage::Opt],
            isa::Stage::Optimized => &[Stage::Opt],
            isa::Stage::Runtime => &[],
        },
        size: Instruction::new(op, [], 0).size(),
    }
}

pub(super) fn kind(kind: Operand) -> OperandKind {
    let (name, doc) = match kind {
        Operand::Slot => ("slot", "A frame slot that is read."),
        Operand::Static => ("static", "A constant, a top-level name or an intrinsic that is read."),
        Operand::Out => ("out", "The frame slot that gets the result."),
        Operand::Update => ("update", "A frame slot that is read, and gets the result."),
        Operand::Base => ("base", "The first of the frame slots that hold the remaining inputs."),
        Operand::Count => ("count", "A number of inputs beyond the fixed ones."),
        Operand::Global => ("global", "A global slot."),
        Operand::Field => ("field", "The key of a field. After linking, each access has its own inline cache."),
        Operand::Template => ("template", "The keys of a record literal."),
        Operand::Function => ("function", "A function of the file."),
        Operand::Layout => ("layout", "The variables of an environment."),
        Operand::Depth => ("depth", "A number of environments to go out."),
        Operand::Index => ("index", "A plain number from 0 up."),
        Operand::Int => ("int", "A signed 32-bit number."),
        Operand::Name => ("name", "The name of a variable."),
        Operand::Scope => ("scope", "A block, with the variables that it declares."),
        Operand::Jump8 => ("jump8", "A distance from the start of the instruction, from -128 to 127."),
        Operand::Jump16 => ("jump16", "A distance from -32,768 to 32,767."),
        Operand::Jump32 => ("jump32", "Any distance. Before linking, a label."),
    };
    OperandKind { name, doc, size: kind.size(false), wide_size: kind.size(true) }
}
