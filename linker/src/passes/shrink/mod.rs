//! Gives each jump its smallest form, and encodes the code.

mod superinstructions;

use crate::bytecode::isa::{Instruction, Op, Operand};
use crate::bytecode::{Assembly, Function, Program, ResolvedFunction};
use crate::diagnostics::{Problem, Span, require};

/// The most bytecode in one file, so that every offset and distance fits in 32 bits.
const MAX_CODE_BYTES: usize = 1 << 30;

/// Each round can push one more jump out of reach. After this many rounds, every jump that is at risk is widened at
/// once, so that the time stays linear.
const MAX_ROUNDS: usize = 64;

/// The jumps that come in several widths, smallest first.
const WIDTHS: [[Op; 3]; 3] = [
    [Op::Goto8, Op::Goto16, Op::Goto],
    [Op::IfTrue8, Op::IfTrue16, Op::IfTrue],
    [Op::IfFalse8, Op::IfFalse16, Op::IfFalse],
];

/// Turns labels into distances, and instructions into bytes.
pub fn shrink(program: Program) -> Result<Assembly, Problem> {
    let Program { unit, statics, layouts, variables, functions: resolved, optimized } = program;
    let instructions: usize = resolved.iter().map(|body| body.code.len()).sum();
    let mut code = Vec::with_capacity(4 * instructions);
    let mut origins = Vec::with_capacity(instructions);
    let mut functions = Vec::with_capacity(resolved.len());
    let mut offsets = Offsets::default();
    for (mut body, source) in resolved.into_iter().zip(&unit.functions) {
        relax(&mut body, &mut offsets)?;
        if optimized {
            superinstructions::fuse(&mut body.code);
        }
        let start = code.len();
        for mut instruction in body.code.into_iter().filter(|instruction| instruction.op != Op::Label) {
            if let Some(position) = instruction.op.jump_position() {
                let target = offsets.of_label(instruction.operands[position])?;
                instruction.operands[position] = (target - (code.len() - start) as i64) as u32;
            }
            origins.push((code.len() as u32, instruction.origin));
            instruction.encode(&mut code);
        }
        if code.len() > MAX_CODE_BYTES {
            let problem = Problem::new(Span::default(), "the file is past the limit of 1 GiB of bytecode");
            return Err(problem.with_help("split it into modules"));
        }
        let (signature, locals, outer) = (source.signature, body.locals, body.outer);
        functions.push(Function { code: start as u32..code.len() as u32, signature, locals, frame_size: 0, outer });
    }
    Ok(Assembly { unit, statics, layouts, variables, functions, code, origins, optimized })
}

/// Where things are in one function, with the jumps at their present widths.
#[derive(Default)]
struct Offsets {
    labels: Vec<Option<i64>>,
    /// The position of each jump among the instructions, and its offset.
    jumps: Vec<(usize, i64)>,
}

impl Offsets {
    fn measure(&mut self, body: &ResolvedFunction) -> Result<(), Problem> {
        self.labels.clear();
        self.labels.resize(body.labels as usize, None);
        self.jumps.clear();
        let mut offset = 0;
        for (position, instruction) in body.code.iter().enumerate() {
            if instruction.op == Op::Label {
                let is_new = self.labels[instruction.operands[0] as usize].replace(offset).is_none();
                require(is_new, "a label is placed twice")?;
            } else if instruction.jump().is_some() {
                self.jumps.push((position, offset));
            }
            offset += instruction.size() as i64;
        }
        Ok(())
    }

    fn of_label(&self, label: u32) -> Result<i64, Problem> {
        self.labels[label as usize].ok_or_else(|| Problem::malformed("a label is never placed"))
    }
}

/// Starts every jump at its smallest, and widens the jumps that do not reach until all of them do.
fn relax(body: &mut ResolvedFunction, offsets: &mut Offsets) -> Result<(), Problem> {
    for instruction in &mut body.code {
        if let Some([smallest, ..]) = WIDTHS.iter().find(|[.., widest]| *widest == instruction.op) {
            instruction.op = *smallest;
        }
    }
    for round in 0.. {
        offsets.measure(body)?;
        let mut far_branches = Vec::new();
        let mut widened = false;
        for &(position, offset) in &offsets.jumps {
            let instruction = &mut body.code[position];
            let Some((&kind, label)) = instruction.op.info().operands.last().zip(instruction.jump()) else { continue };
            let distance = offsets.of_label(label)? - offset;
            let reaches = match kind {
                Operand::Jump8 => i8::try_from(distance).is_ok(),
                Operand::Jump16 => i16::try_from(distance).is_ok(),
                _ => continue,
            };
            // Even with every jump in between at its widest, a distance of an eighth of the range still fits.
            let is_at_risk = round >= MAX_ROUNDS && distance.abs() >= 1 << (8 * kind.size(false) - 4);
            if reaches && !is_at_risk {
                continue;
            }
            widened = true;
            match WIDTHS.iter().flat_map(|forms| forms.windows(2)).find(|pair| pair[0] == instruction.op) {
                Some(pair) => instruction.op = pair[1],
                None => far_branches.push(position),
            }
        }
        if !widened {
            break;
        }
        if !far_branches.is_empty() {
            add_trampolines(body, &far_branches);
        }
    }
    Ok(())
}

/// A fused branch has only a 16-bit form. The branches at `positions` need more, so each gets a `goto` to jump to.
fn add_trampolines(body: &mut ResolvedFunction, positions: &[usize]) {
    let mut positions = positions.iter().peekable();
    for (position, mut instruction) in std::mem::take(&mut body.code).into_iter().enumerate() {
        let Some(jump) = positions.next_if_eq(&&position).and(instruction.op.jump_position()) else {
            body.code.push(instruction);
            continue;
        };
        let (taken, not_taken) = (body.labels, body.labels + 1);
        body.labels += 2;
        let target = std::mem::replace(&mut instruction.operands[jump], taken);
        let trampoline = [(Op::Goto8, not_taken), (Op::Label, taken), (Op::Goto, target), (Op::Label, not_taken)];
        body.code.push(instruction);
        body.code.extend(trampoline.map(|(op, label)| Instruction::new(op, [label], instruction.origin)));
    }
}
