//! Reads the payload of a compiled file, which may be anything: a checksum is easy to forge.

use super::{refusal, tag};
use crate::bytecode::isa::{Op, Stage};
use crate::bytecode::unit::{
    Constant, Declaration, DeclarationKind, Scope, Signature, Texts, Unit, UnitFunction, UnitInstruction, UnitKind,
};
use crate::diagnostics::{Problem, Span, require};

/// The most characters of an unknown mnemonic that a message quotes.
const QUOTED_CHARACTERS: usize = 40;

pub(super) fn unit(payload: &[u8]) -> Result<Unit, Problem> {
    // A unit counts its texts' bytes in 32 bits.
    require(u32::try_from(payload.len()).is_ok(), "it is past the limit of 4 GiB")?;
    let mut reader = Reader { rest: payload, span_start: 0 };
    let name = reader.text()?.to_owned();
    let kind = match reader.number()? {
        tag::PROGRAM => UnitKind::Program,
        tag::MODULE => UnitKind::Module,
        tag::EVAL => UnitKind::Eval,
        _ => return Err(Problem::malformed("it is of no known kind")),
    };
    let mut line_start = 0;
    let line_starts = reader.list(|reader| {
        line_start = reader.offset_from(line_start)?;
        Ok(line_start)
    })?;
    let mut texts = Texts::default();
    for _ in 0..reader.number()? {
        texts.push(reader.text()?);
    }
    let constants = reader.list(Reader::constant)?;
    let declarations = reader.list(Reader::declaration)?;
    let scopes =
        reader.list(|reader| Ok(Scope { declarations: reader.number()?..reader.number()?, span: reader.span()? }))?;
    let mnemonics = reader.list(Reader::mnemonic)?;
    let functions = reader.list(|reader| reader.function(&mnemonics))?;
    require(reader.rest.is_empty(), "something follows the last function")?;
    Ok(Unit { name, kind, is_from_source: false, line_starts, texts, constants, declarations, scopes, functions })
}

struct Reader<'a> {
    rest: &'a [u8],
    /// Where the last span started.
    span_start: u32,
}

impl<'a> Reader<'a> {
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Problem> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        self.rest = rest;
        Ok(*bytes)
    }

    fn number(&mut self) -> Result<u32, Problem> {
        let too_large = || Problem::malformed("a number has more than 32 bits");
        let mut number = 0;
        for shift in (0..u32::BITS).step_by(7) {
            let [byte] = self.bytes()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return u32::try_from(number).map_err(|_| too_large());
            }
        }
        Err(too_large())
    }

    fn flag(&mut self) -> Result<bool, Problem> {
        let number = self.number()?;
        require(number <= 1, "a flag is neither 0 nor 1")?;
        Ok(number == 1)
    }

    fn text(&mut self) -> Result<&'a str, Problem> {
        let length = self.number()? as usize;
        let bytes = self.rest.split_off(..length).ok_or_else(cut_short)?;
        str::from_utf8(bytes).map_err(|_| Problem::malformed("a text is not UTF-8"))
    }

    /// The count is never trusted to reserve memory. Each item takes at least a byte, so a false count soon runs
    /// out of input.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    /// Reads a length, and gives the source offset that is that many bytes after `start`.
    fn offset_from(&mut self, start: u32) -> Result<u32, Problem> {
        start.checked_add(self.number()?).ok_or_else(|| Problem::malformed("a place in the source is out of range"))
    }

    fn span(&mut self) -> Result<Span, Problem> {
        let step = self.number()?;
        self.span_start = self.span_start.wrapping_add((step >> 1) ^ (step & 1).wrapping_neg());
        Ok(Span { start: self.span_start, end: self.offset_from(self.span_start)? })
    }

    fn constant(&mut self) -> Result<Constant, Problem> {
        Ok(match self.number()? {
            tag::NULL => Constant::Null,
            tag::FALSE => Constant::Logical(false),
            tag::TRUE => Constant::Logical(true),
            tag::NUMBER => Constant::Number(f64::from_le_bytes(self.bytes()?)),
            tag::TEXT => Constant::Text(self.number()?),
            tag::PATTERN => Constant::Pattern { source: self.number()?, flags: self.number()? },
            _ => return Err(Problem::malformed("a constant is of no known kind")),
        })
    }

    fn declaration(&mut self) -> Result<Declaration, Problem> {
        let name = self.number()?;
        let kind = match self.number()? {
            tag::PARAMETER => DeclarationKind::Parameter(self.number()?),
            tag::THIS => DeclarationKind::This,
            tag::VAR => DeclarationKind::Var,
            tag::DEF => DeclarationKind::Def,
            tag::FUNCTION => DeclarationKind::Function,
            tag::HIDDEN => DeclarationKind::Hidden,
            _ => return Err(Problem::malformed("a declaration is of no known kind")),
        };
        Ok(Declaration { name, kind, hoisted: self.flag()?, span: self.span()? })
    }

    fn mnemonic(&mut self) -> Result<Op, Problem> {
        let name = self.text()?;
        let is_named = |op: &Op| matches!(op.info().stage, Stage::Unit | Stage::Both) && op.info().name == name;
        Op::ALL.iter().copied().find(is_named).ok_or_else(|| {
            let name: String = name.chars().take(QUOTED_CHARACTERS).flat_map(char::escape_debug).collect();
            refusal(format!("the compiled file uses the instruction `{name}`, which this pit does not allow in one"))
                .with_help("upgrade pit, or compile the program again from its source")
        })
    }

    fn function(&mut self, mnemonics: &[Op]) -> Result<UnitFunction, Problem> {
        let name = self.number()?.checked_sub(1);
        let span = self.span()?;
        let signature = Signature {
            parameters: self.number()?,
            has_rest: self.flag()?,
            uses_this: self.flag()?,
            is_generator: self.flag()?,
        };
        let labels = self.number()?;
        let mut code = Vec::new();
        for _ in 0..self.number()? {
            let op = mnemonics.get(self.number()? as usize);
            let op = *op.ok_or_else(|| Problem::malformed("an instruction has no mnemonic"))?;
            let operand = if op.info().operands.is_empty() { 0 } else { self.number()? };
            code.push(UnitInstruction { op, operand, span: self.span()? });
        }
        Ok(UnitFunction { name, span, signature, labels, code })
    }
}

fn cut_short() -> Problem {
    Problem::malformed("it ends in the middle of a value")
}
