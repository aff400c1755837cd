//! Writes the payload of a compiled file.

use super::tag;
use crate::bytecode::isa::Op;
use crate::bytecode::unit::{Constant, Declaration, DeclarationKind, TextId, Unit, UnitFunction, UnitKind};
use crate::diagnostics::Span;

pub(super) fn unit(unit: &Unit) -> Vec<u8> {
    let mut writer = Writer::default();
    writer.text(&unit.name);
    writer.number(match unit.kind {
        UnitKind::Program => tag::PROGRAM,
        UnitKind::Module => tag::MODULE,
        UnitKind::Eval => tag::EVAL,
    });
    let mut line_start = 0;
    writer.list(&unit.line_starts, |writer, &next| {
        writer.number(next.saturating_sub(std::mem::replace(&mut line_start, next)));
    });
    writer.list(0..unit.texts.count() as TextId, |writer, id| writer.text(&unit.texts[id]));
    writer.list(&unit.constants, Writer::constant);
    writer.list(&unit.declarations, Writer::declaration);
    writer.list(&unit.scopes, |writer, scope| {
        writer.number(scope.declarations.start);
        writer.number(scope.declarations.end);
        writer.span(scope.span);
    });
    let mnemonics = Mnemonics::of(unit);
    writer.list(&mnemonics.used, |writer, op| writer.text(op.info().name));
    writer.list(&unit.functions, |writer, function| writer.function(function, &mnemonics));
    writer.bytes
}

/// The instructions of one unit, numbered in the order of their first use, so that no opcode gets into the file.
struct Mnemonics {
    used: Vec<Op>,
    /// For each opcode, its position in `used`.
    numbers: Vec<u32>,
}

impl Mnemonics {
    fn of(unit: &Unit) -> Mnemonics {
        let mut mnemonics = Mnemonics { used: Vec::new(), numbers: vec![u32::MAX; Op::ALL.len()] };
        for instruction in unit.functions.iter().flat_map(|function| &function.code) {
            let number = &mut mnemonics.numbers[instruction.op as usize];
            if *number == u32::MAX {
                *number = mnemonics.used.len() as u32;
                mnemonics.used.push(instruction.op);
            }
        }
        mnemonics
    }
}

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    /// Where the last span started.
    span_start: u32,
}

impl Writer {
    fn number(&mut self, mut number: u32) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u32);
        self.bytes.extend_from_slice(text.as_bytes());
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.number(items.len() as u32);
        items.for_each(|item| write(self, item));
    }

    fn span(&mut self, span: Span) {
        let step = span.start.wrapping_sub(std::mem::replace(&mut self.span_start, span.start)) as i32;
        self.number(((step << 1) ^ (step >> 31)) as u32);
        self.number(span.end.saturating_sub(span.start));
    }

    fn constant(&mut self, constant: &Constant) {
        match *constant {
            Constant::Null => self.number(tag::NULL),
            Constant::Logical(false) => self.number(tag::FALSE),
            Constant::Logical(true) => self.number(tag::TRUE),
            Constant::Number(number) => {
                self.number(tag::NUMBER);
                self.bytes.extend(number.to_le_bytes());
            }
            Constant::Text(text) => {
                self.number(tag::TEXT);
                self.number(text);
            }
            Constant::Pattern { source, flags } => {
                self.number(tag::PATTERN);
                self.number(source);
                self.number(flags);
            }
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        self.number(declaration.name);
        match declaration.kind {
            DeclarationKind::Parameter(position) => {
                self.number(tag::PARAMETER);
                self.number(position);
            }
            DeclarationKind::This => self.number(tag::THIS),
            DeclarationKind::Var => self.number(tag::VAR),
            DeclarationKind::Def => self.number(tag::DEF),
            DeclarationKind::Function => self.number(tag::FUNCTION),
            DeclarationKind::Hidden => self.number(tag::HIDDEN),
        }
        self.number(declaration.hoisted.into());
        self.span(declaration.span);
    }

    fn function(&mut self, function: &UnitFunction, mnemonics: &Mnemonics) {
        self.number(function.name.map_or(0, |name| name + 1));
        self.span(function.span);
        self.number(function.signature.parameters);
        self.number(function.signature.has_rest.into());
        self.number(function.signature.uses_this.into());
        self.number(function.signature.is_generator.into());
        self.number(function.labels);
        self.list(function.code.iter(), |writer, instruction| {
            writer.number(mnemonics.numbers[instruction.op as usize]);
            if !instruction.op.info().operands.is_empty() {
                writer.number(instruction.operand);
            }
            writer.span(instruction.span);
        });
    }
}
