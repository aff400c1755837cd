//! Instructions as bytes: an optional `wide` prefix, the opcode, then each operand in little-endian order.

use super::{Instruction, MAX_OPERANDS, Op, Operand};

const _: () = assert!(Op::BY_OPCODE.len() <= 256, "an opcode is one byte");

impl Op {
    /// The byte that encodes it. It panics for a marker, which has no opcode.
    #[inline]
    pub const fn opcode(self) -> u8 {
        assert!((self as usize) < Op::BY_OPCODE.len(), "a marker has no opcode");
        self as u8
    }

    /// The instruction that a byte encodes, if any.
    #[inline]
    pub fn from_opcode(opcode: u8) -> Option<Op> {
        Op::BY_OPCODE.get(usize::from(opcode)).copied()
    }

    /// The distance from the start of the instruction to the operand at `position`.
    pub const fn operand_offset(self, position: usize, wide: bool) -> usize {
        let mut offset = 1 + wide as usize;
        let mut before = 0;
        while before < position {
            offset += self.info().operands[before].size(wide);
            before += 1;
        }
        offset
    }

    /// The number of bytes in the instruction.
    pub const fn size(self, wide: bool) -> usize {
        self.operand_offset(self.info().operands.len(), wide)
    }

    /// Whether it may follow the `wide` prefix.
    pub const fn can_widen(self) -> bool {
        self.info().parts.is_empty() && self.size(true) > 1 + self.size(false)
    }
}

/// What the table says about the bytes of one instruction, worked out beforehand.
#[derive(Clone, Copy)]
struct Encoding {
    /// [`Op::size`], plain and wide.
    sizes: [u8; 2],
    /// For each operand, the bits that its plain form has no room for.
    too_large: [u32; MAX_OPERANDS],
}

static ENCODINGS: [Encoding; Op::COUNT] = {
    let (mut encodings, mut index) = ([Encoding { sizes: [0; 2], too_large: [0; MAX_OPERANDS] }; _], 0);
    while index < Op::ALL.len() {
        let (op, mut position) = (Op::ALL[index], 0);
        encodings[index].sizes = [op.size(false) as u8, op.size(true) as u8];
        while position < op.info().operands.len() {
            let kind = op.info().operands[position];
            if !kind.is_jump() {
                encodings[index].too_large[position] = u32::MAX.unbounded_shl(8 * kind.size(false) as u32);
            }
            position += 1;
        }
        index += 1;
    }
    encodings
};

impl Instruction {
    /// Whether an operand is too large for its plain form.
    #[inline]
    pub fn is_wide(&self) -> bool {
        self.operands
            .iter()
            .zip(&ENCODINGS[self.op as usize].too_large)
            .fold(0, |bits, (value, mask)| bits | value & mask)
            != 0
    }

    /// The number of bytes that it encodes to. A label takes none.
    #[inline]
    pub fn size(&self) -> usize {
        if self.op == Op::Label { 0 } else { ENCODINGS[self.op as usize].sizes[usize::from(self.is_wide())].into() }
    }

    /// Appends its bytes to `code`.
    pub fn encode(&self, code: &mut Vec<u8>) {
        self.encode_as(self.is_wide(), code);
    }

    /// Appends its bytes, with or without the `wide` prefix. An operand that does not fit loses its high bits.
    #[inline]
    pub fn encode_as(&self, wide: bool, code: &mut Vec<u8>) {
        if wide {
            code.push(Op::Wide.opcode());
        }
        code.push(self.op.opcode());
        for (kind, value) in self.typed_operands() {
            match kind.size(wide) {
                1 => code.push(value as u8),
                2 => code.extend_from_slice(&(value as u16).to_le_bytes()),
                _ => code.extend_from_slice(&value.to_le_bytes()),
            }
        }
    }
}

/// An instruction that was read from bytes.
#[derive(Clone, Copy, Debug)]
pub struct Decoded {
    /// The instruction. Its `origin` is zero.
    pub instruction: Instruction,
    /// Whether it has the `wide` prefix.
    pub wide: bool,
    /// The number of its bytes.
    pub size: usize,
}

/// Reads the instruction at the start of `code`, if there is a whole one.
#[inline]
pub fn decode(code: &[u8]) -> Option<Decoded> {
    let wide = *code.first()? == Op::Wide.opcode();
    let mut size = 1 + usize::from(wide);
    let op = Op::from_opcode(*code.get(size - 1)?)?;
    let mut operands = [0; MAX_OPERANDS];
    for (&kind, operand) in op.info().operands.iter().zip(&mut operands) {
        *operand = match (kind, code.get(size..size + kind.size(wide))?) {
            (Operand::Jump8, &[byte]) => byte as i8 as u32,
            (Operand::Jump16, &[low, high]) => i16::from_le_bytes([low, high]) as u32,
            (_, &[byte]) => byte.into(),
            (_, &[low, high]) => u16::from_le_bytes([low, high]).into(),
            (_, bytes) => u32::from_le_bytes(bytes.try_into().ok()?),
        };
        size += kind.size(wide);
    }
    Some(Decoded { instruction: Instruction { op, operands, origin: 0 }, wide, size })
}
