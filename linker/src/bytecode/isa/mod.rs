//! The instruction set. Everything about an instruction comes from its row in one table.
//!
//! An *operation* takes its inputs from the stack and leaves its result there. An *addressing mode* of the operation does
//! the same work, but may name where its inputs and its result are. The inputs are, in order: the [`Operand::Slot`] and
//! [`Operand::Static`] operands, then the slots from the [`Operand::Base`] on, or else the top of the stack. The result
//! goes to the [`Operand::Out`], or decides the jump, or else is pushed.
//!
//! A *superinstruction* is the first of several instructions, under an opcode that tells the interpreter what follows, so
//! that it need not dispatch between them. A *marker*, such as `label`, exists only between passes.

mod encoding;
mod table;

pub use encoding::{Decoded, decode};
pub use table::Op;

/// The most operands that an instruction has.
pub const MAX_OPERANDS: usize = 4;

/// The most fields in a record that is made from a template.
pub const MAX_TEMPLATE_FIELDS: u32 = 64;

/// A text of up to this many Latin-1 characters is stored inside its value, so two such texts that are equal have the
/// same bits.
pub const MAX_INLINE_TEXT: usize = 5;

/// What an operand stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A frame slot that is read.
    Slot,
    /// A constant, a private global or an intrinsic that is read. In a unit, a constant.
    Static,
    /// The frame slot that gets the result.
    Out,
    /// A frame slot that is read, and gets the result.
    Update,
    /// The first of the frame slots that hold the remaining inputs.
    Base,
    /// A number of inputs beyond the fixed ones.
    Count,
    /// A global of any kind.
    Global,
    /// A field access, with its cache. In a unit, the text of the key.
    Field,
    /// The keys of a record literal, with its cache.
    Template,
    /// A function of the unit.
    Function,
    /// The layout of an environment.
    Layout,
    /// A number of steps outwards along the chain of environments.
    Depth,
    /// A plain number from 0 up.
    Index,
    /// A signed 32-bit number.
    Int,
    /// The text of a variable's name.
    Name,
    /// A scope of the unit.
    Scope,
    /// A jump in 8 bits. Before shrinking every jump is a label, and afterwards a distance from the instruction.
    Jump8,
    /// A jump in 16 bits.
    Jump16,
    /// A jump in 32 bits.
    Jump32,
}

impl Operand {
    /// The number of bytes that the operand takes, in a plain instruction or after the `wide` prefix.
    pub const fn size(self, wide: bool) -> usize {
        match self {
            Operand::Jump8 => 1,
            Operand::Jump16 => 2,
            Operand::Jump32 | Operand::Int => 4,
            _ if wide => 4,
            Operand::Slot | Operand::Out | Operand::Update | Operand::Base | Operand::Count | Operand::Depth => 1,
            _ => 2,
        }
    }

    /// Whether it is a jump of any width.
    pub const fn is_jump(self) -> bool {
        matches!(self, Operand::Jump8 | Operand::Jump16 | Operand::Jump32)
    }

    /// Whether it names an input.
    pub const fn is_input(self) -> bool {
        matches!(self, Operand::Slot | Operand::Static | Operand::Update)
    }
}

/// Where an instruction may appear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Only in a unit.
    Unit,
    /// In a unit and in an image.
    Both,
    /// Only in an image.
    Linked,
    /// Only in an optimized image.
    Optimized,
    /// Only in the runtime's own code.
    Runtime,
}

/// One row of the table.
#[derive(Clone, Copy, Debug)]
pub struct Info {
    /// The mnemonic.
    pub name: &'static str,
    /// One line of documentation.
    pub summary: &'static str,
    /// Where it may appear.
    pub stage: Stage,
    /// The operation whose work it does.
    pub operation: Op,
    /// Its operands, in the order of their bytes.
    pub operands: &'static [Operand],
    /// How many values it takes from the stack, besides those that an [`Operand::Count`] counts.
    pub pops: u8,
    /// How many values it leaves there.
    pub pushes: u8,
    /// For a superinstruction, the instructions that it fuses. The other fields describe the first of them.
    pub parts: &'static [Op],
}

/// The bits of `is_type`'s operand.
pub mod type_bits {
    /// Numbers.
    pub const NUMBER: u32 = 1;
    /// Texts.
    pub const TEXT: u32 = 2;
    /// Arrays.
    pub const ARRAY: u32 = 4;
    /// Records.
    pub const RECORD: u32 = 8;
    /// Every other value.
    pub const OTHER: u32 = 16;
    /// Every value.
    pub const ALL: u32 = 31;
}

/// For each instruction and kind of operand, the position of the first such operand, from 1. It is 0 if there is no
/// such operand.
static POSITIONS: [[u8; Operand::Jump32 as usize + 1]; Op::COUNT] = {
    let (mut positions, mut index) = ([[0; _]; _], 0);
    while index < Op::ALL.len() {
        let operands = Op::ALL[index].info().operands;
        let mut position = operands.len();
        while position > 0 {
            positions[index][operands[position - 1] as usize] = position as u8;
            position -= 1;
        }
        index += 1;
    }
    positions
};

impl Op {
    /// The length of a table that has an entry for each instruction.
    pub const COUNT: usize = Op::ALL.len();

    /// The instruction's row.
    #[inline]
    pub const fn info(self) -> &'static Info {
        &table::INFO[self as usize]
    }

    /// The operation whose work it does.
    #[inline]
    pub const fn operation(self) -> Op {
        self.info().operation
    }

    /// The instruction itself, or the first part of a superinstruction.
    pub const fn first(self) -> Op {
        if let [first, ..] = self.info().parts { *first } else { self }
    }

    /// The position of its first operand of this kind.
    #[inline]
    pub const fn position(self, kind: Operand) -> Option<usize> {
        (POSITIONS[self as usize][kind as usize] as usize).checked_sub(1)
    }

    /// The position of its jump, which is always the last operand.
    #[inline]
    pub const fn jump_position(self) -> Option<usize> {
        match self.info().operands {
            [before @ .., last] if last.is_jump() => Some(before.len()),
            _ => None,
        }
    }

    /// The position of the operand that names its input number `input`.
    pub const fn input_position(self, mut input: usize) -> Option<usize> {
        let operands = self.info().operands;
        let mut position = 0;
        while position < operands.len() {
            if operands[position].is_input() {
                if input == 0 {
                    return Some(position);
                }
                input -= 1;
            }
            position += 1;
        }
        None
    }

    /// How many inputs its operands name.
    pub const fn named_inputs(self) -> usize {
        let mut count = 0;
        while self.input_position(count).is_some() {
            count += 1;
        }
        count
    }

    /// Whether control never goes on to the next instruction.
    #[inline]
    pub const fn ends_flow(self) -> bool {
        matches!(self.operation(), Op::Goto | Op::Return | Op::ReturnUndef | Op::Throw | Op::Rethrow | Op::EndGenerator)
    }

    /// Whether it calls a function with arguments that are in the frame.
    #[inline]
    pub const fn is_call(self) -> bool {
        matches!(self.operation(), Op::Call | Op::TailCall | Op::CallMethod | Op::TailCallMethod)
    }

    /// Whether its [`Operand::Field`] is written, and not read.
    pub const fn writes_field(self) -> bool {
        matches!(self.operation(), Op::PutField | Op::DefineField)
    }

    /// For an instruction that only rearranges the stack, which input each output is.
    pub const fn shuffle(self) -> Option<&'static [usize]> {
        Some(match self {
            Op::Drop => &[],
            Op::Dup => &[0, 0],
            Op::Dup1 => &[0, 0, 1],
            Op::Dup2 => &[0, 1, 0, 1],
            Op::Dup3 => &[0, 1, 2, 0, 1, 2],
            Op::Swap => &[1, 0],
            Op::Rot3l => &[1, 2, 0],
            Op::Rot3r => &[2, 0, 1],
            Op::Insert2 => &[1, 0, 1],
            Op::Insert3 => &[2, 0, 1, 2],
            Op::Nip => &[1],
            _ => return None,
        })
    }
}

/// An instruction with its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it does.
    pub op: Op,
    /// Its operands, then zeros. Signed ones are in two's complement.
    pub operands: [u32; MAX_OPERANDS],
    /// The position, in its function of the unit, of the instruction that it came from.
    pub origin: u32,
}

impl Instruction {
    /// An instruction with the given operands.
    #[inline]
    pub fn new<const N: usize>(op: Op, given: [u32; N], origin: u32) -> Instruction {
        let mut operands = [0; MAX_OPERANDS];
        operands[..N].copy_from_slice(&given);
        Instruction { op, operands, origin }
    }

    /// Each operand with its kind.
    #[inline]
    pub fn typed_operands(&self) -> impl Iterator<Item = (Operand, u32)> + use<> {
        self.op.info().operands.iter().copied().zip(self.operands)
    }

    /// Its first operand of this kind.
    #[inline]
    pub fn operand(&self, kind: Operand) -> Option<u32> {
        self.op.position(kind).map(|position| self.operands[position])
    }

    /// Its jump: a label before shrinking, and a distance afterwards.
    #[inline]
    pub fn jump(&self) -> Option<u32> {
        self.op.jump_position().map(|position| self.operands[position])
    }

    /// How many values it takes from the stack.
    #[inline]
    pub fn pops(&self) -> u32 {
        let info = self.op.info();
        let counted = if info.stage == Stage::Optimized && info.operation != self.op {
            None
        } else {
            self.operand(Operand::Count)
        };
        counted.unwrap_or(0).saturating_add(info.pops.into())
    }

    /// How many inputs lie in a row from its [`Operand::Base`].
    #[inline]
    pub fn inputs_at_base(&self) -> u32 {
        let fixed = u32::from(self.op.operation().info().pops).saturating_sub(self.op.named_inputs() as u32);
        fixed.saturating_add(self.operand(Operand::Count).unwrap_or(0))
    }

    /// If it may call a function, the lowest slot that the callee's frame can overwrite. `top` is the first slot above
    /// the stack, and matters only to an instruction that uses the stack.
    #[inline]
    pub fn first_clobbered_slot(&self, top: u32) -> Option<u32> {
        let operation = self.op.operation();
        // A callee's environment goes in the slot below its arguments, in place of the last fixed input.
        let offset = match operation {
            Op::Call | Op::TailCall => 0,
            Op::CallMethod | Op::TailCallMethod | Op::AppendAll => 1,
            Op::CallSpread | Op::TailCallSpread => 2,
            // A generator runs above the state of its loop.
            Op::ForNext => 3,
            _ => return None,
        };
        Some(match self.operand(Operand::Base) {
            Some(base) => base.saturating_add(offset).saturating_sub(self.op.named_inputs() as u32),
            None => top.saturating_sub(self.pops()).saturating_add(offset),
        })
    }

    /// How many values it leaves on the stack.
    #[inline]
    pub fn pushes(&self) -> u32 {
        self.op.info().pushes.into()
    }
}
