//! Lists the code of one function.

use super::operands::{Progress, Site};
use super::{Instruction, Listing, Mark, Totals};
use crate::bytecode::Image;
use crate::bytecode::isa::{self, Decoded, Op, Operand, decode};
use crate::diagnostics::Span;

/// The instruction at `offset` in the image's code, as a listing shows it. Its jump counts from its function's start.
pub fn describe(image: &Image, offset: usize) -> String {
    let found = u32::try_from(offset)
        .ok()
        .filter(|&offset| image.origins.binary_search_by_key(&offset, |&(start, _)| start).is_ok());
    match found.and_then(|offset| Lister::new(image, image.function_at(offset)).decoded(offset)) {
        Some((_, instruction)) => instruction.to_string(),
        None => format!("no instruction starts at {offset}"),
    }
}

/// One function of an image.
pub(super) struct Lister<'a> {
    image: &'a Image,
    function: usize,
}

impl<'a> Lister<'a> {
    pub fn new(image: &'a Image, function: usize) -> Self {
        Lister { image, function }
    }

    /// The code that the image was made from.
    pub fn unlinked(&self) -> Listing {
        let source = &self.image.unit.functions[self.function];
        let mut labels = vec![None; source.labels as usize];
        for label in source.instructions().filter(|instruction| instruction.op == Op::Label) {
            labels[label.operands[0] as usize] = Some(label.origin as usize);
        }
        let mut listing =
            Listing { instructions: Vec::new(), code: Vec::new(), frame_size: None, totals: Totals::default() };
        for raw in source.instructions() {
            let (offset, target) = (listing.totals.bytes as u32, raw.jump().and_then(|label| labels[label as usize]));
            listing.push(raw.op, Instruction { offset, target, ..self.instruction(raw, Progress::Unlinked, None) });
        }
        listing
    }

    /// The code that runs.
    pub fn linked(&self) -> Listing {
        let function = &self.image.functions[self.function];
        let mut listing = Listing {
            instructions: Vec::new(),
            code: self.image.code[function.code.start as usize..function.code.end as usize].to_vec(),
            frame_size: Some(function.frame_size),
            totals: Totals::default(),
        };
        while listing.totals.bytes < listing.code.len()
            && let Some((op, instruction)) = self.decoded(function.code.start + listing.totals.bytes as u32)
        {
            listing.push(op, instruction);
        }
        listing
    }

    /// An instruction that is not placed yet, so its offset is zero and it has no target.
    pub fn instruction(&self, raw: isa::Instruction, progress: Progress, target_origin: Option<usize>) -> Instruction {
        let unit = &self.image.unit;
        let origin = raw.origin as usize;
        let span: Span = unit.functions[self.function].span_of(origin);
        let line = unit.line_of(span.start);
        let line_start = (line as usize).checked_sub(2).map_or(0, |previous| unit.line_starts[previous]);
        let line_end = unit.line_starts.get(line as usize - 1).copied().unwrap_or(u32::MAX);
        Instruction {
            offset: 0,
            size: raw.size() as u32,
            wide: matches!(progress, Progress::Encoded(_)) && raw.is_wide(),
            mnemonic: raw.op.info().name,
            operands: Site { image: self.image, function: self.function, instruction: raw, progress, target_origin }
                .operands(),
            run: raw.op.info().parts.len().max(1),
            target: None,
            origin,
            line,
            columns: span.start.saturating_sub(line_start)..span.end.min(line_end).saturating_sub(line_start),
            mark: None,
        }
    }

    /// Reads the instruction at `start` in the image's code.
    fn decoded(&self, start: u32) -> Option<(Op, Instruction)> {
        let image = self.image;
        let Decoded { instruction: mut raw, wide, size } = decode(image.code.get(start as usize..)?)?;
        raw.origin = image.origin_at(start) as u32;
        let code = &image.functions[self.function].code;
        let first = code.start;
        // A jump that is never reached may go to the very end.
        let target_origin = raw
            .jump()
            .map(|distance| start.wrapping_add(distance))
            .filter(|target_origin| code.contains(target_origin));
        let position = |offset: u32| image.origins.partition_point(|&(start, _)| start < offset);
        let instruction = Instruction {
            offset: start - first,
            size: size as u32,
            wide,
            target: target_origin.map(|target_origin| position(target_origin) - position(first)),
            mark: self.mark(raw),
            ..self.instruction(
                raw,
                Progress::Encoded(start - first),
                target_origin.map(|target_origin| image.origin_at(target_origin)),
            )
        };
        Some((raw.op, instruction))
    }

    fn mark(&self, linked: isa::Instruction) -> Option<Mark> {
        let before = self.image.unit.functions[self.function].code.get(linked.origin as usize)?.op;
        match linked.op {
            _ if self.image.optimized || linked.op == before => None,
            Op::StackAt => Some(Mark::Added),
            _ if matches!(before, Op::GetVar | Op::PutVar) => Some(Mark::Patched),
            op if op.operation() == before && linked.jump().is_some() => Some(Mark::Shrunk),
            _ => Some(Mark::Added),
        }
    }
}

impl Listing {
    fn push(&mut self, op: Op, instruction: Instruction) {
        self.totals.bytes += instruction.size as usize;
        self.totals.instructions += usize::from(op != Op::Label);
        match op.info().operands.last() {
            Some(Operand::Jump8) => self.totals.jumps8 += 1,
            Some(Operand::Jump16) => self.totals.jumps16 += 1,
            Some(Operand::Jump32) => self.totals.jumps32 += 1,
            _ => {}
        }
        self.instructions.push(instruction);
    }
}
