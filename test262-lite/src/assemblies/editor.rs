//! An assembly whose instructions can be edited, and then encoded again with every jump kept on its target.

use pit_linker::Assembly;
use pit_linker::isa::{Instruction, Op, decode};

/// One instruction. The operand of its jump is the position of its target among the lines of its function.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub instruction: Instruction,
    /// Whether it gets the `wide` prefix even if its operands are small.
    pub is_widened: bool,
}

pub(super) struct Editor {
    /// The tables. The code in it is out of date until [`Editor::assemble`].
    pub assembly: Assembly,
    /// The lines of each function. Superinstructions are taken apart here, and formed again in the end.
    pub bodies: Vec<Vec<Line>>,
    /// Changes to the encoded code: a position, which wraps around, and what to add to the byte there.
    pub patches: Vec<(usize, u8)>,
    pub has_changed_jump: bool,
}

impl Line {
    pub fn new(instruction: Instruction) -> Line {
        Line { instruction, is_widened: false }
    }

    pub fn target(&mut self) -> Option<&mut u32> {
        self.instruction.op.jump_position().map(|position| &mut self.instruction.operands[position])
    }

    fn is_wide(&self) -> bool {
        self.is_widened || self.instruction.is_wide()
    }
}

impl Editor {
    pub fn new(assembly: &Assembly) -> Editor {
        let bodies = assembly
            .functions
            .iter()
            .map(|function| disassemble(&assembly.code[function.code.start as usize..function.code.end as usize]));
        Editor { assembly: assembly.clone(), bodies: bodies.collect(), patches: Vec::new(), has_changed_jump: false }
    }

    /// Puts `lines` before the line at `position`. Jumps to that line go to the first new one.
    pub fn insert(&mut self, function: usize, position: usize, lines: Vec<Line>) {
        let body = &mut self.bodies[function];
        for target in body.iter_mut().filter_map(Line::target).filter(|target| **target as usize > position) {
            *target = target.saturating_add(lines.len() as u32);
        }
        body.splice(position..position, lines);
    }

    pub fn remove(&mut self, function: usize, position: usize) {
        let body = &mut self.bodies[function];
        body.remove(position);
        for target in body.iter_mut().filter_map(Line::target).filter(|target| **target as usize > position) {
            *target -= 1;
        }
    }

    pub fn assemble(self) -> Assembly {
        let Editor { mut assembly, bodies, patches, .. } = self;
        assembly.code.clear();
        assembly.origins = vec![(0, 0)];
        for (function, body) in assembly.functions.iter_mut().zip(&bodies) {
            let start = assembly.code.len() as u32;
            encode(body, &mut assembly.code);
            function.code = start..assembly.code.len() as u32;
        }
        let length = assembly.code.len();
        for (position, added) in patches {
            assembly.code[position % length] = assembly.code[position % length].wrapping_add(added);
        }
        assembly
    }
}

fn disassemble(code: &[u8]) -> Vec<Line> {
    let (mut lines, mut offsets, mut offset) = (Vec::new(), Vec::new(), 0);
    while let Some(decoded) = decode(&code[offset as usize..]) {
        lines.push(Line::new(Instruction { op: decoded.instruction.op.first(), ..decoded.instruction }));
        offsets.push(offset);
        offset += decoded.size as u32;
    }
    for (line, &offset) in lines.iter_mut().zip(&offsets) {
        if let Some(target) = line.target() {
            *target = offsets.partition_point(|&start| start < offset.wrapping_add(*target)) as u32;
        }
    }
    lines
}

/// A distance that does not fit its operand loses its high bits, and the verifier has to cope with where it then lands.
fn encode(body: &[Line], code: &mut Vec<u8>) {
    let mut offsets = vec![0_u32];
    for line in body {
        offsets.push(offsets[offsets.len() - 1] + line.instruction.op.size(line.is_wide()) as u32);
    }
    for (position, mut line) in body.iter().copied().enumerate() {
        let is_wide = line.is_wide();
        if let Some(target) = line.target() {
            *target = offsets[(*target as usize).min(body.len())].wrapping_sub(offsets[position]);
        }
        let op = superinstruction_at(&body[position..]).unwrap_or(line.instruction.op);
        Instruction { op, ..line.instruction }.encode_as(is_wide, code);
    }
}

/// The longest superinstruction whose parts `lines` start with.
fn superinstruction_at(lines: &[Line]) -> Option<Op> {
    let fits = |parts: &[Op]| {
        parts.len() <= lines.len()
            && parts.iter().zip(lines).all(|(&part, line)| line.instruction.op == part && !line.is_wide())
    };
    Op::SUPERINSTRUCTIONS.iter().copied().filter(|op| fits(op.info().parts)).max_by_key(|op| op.info().parts.len())
}
