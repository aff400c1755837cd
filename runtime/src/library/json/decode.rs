//! Reads the grammar of RFC 8259.

mod mistakes;

use self::mistakes::Expected;
use super::{CodeUnit, plain_length};
use crate::fault::{Fault, Outcome};
use crate::heap::{Heap, Text, TextBuilder, Units, Value};

const RECENT_KEYS: usize = 128;

/// The most characters that are scanned between two charges of fuel: 64 KB of a wide text.
const PIECE: usize = 16 * 1024;

/// A record with more fields is more likely a dictionary than one of many records that share a shape.
const MAX_SHAPED_FIELDS: usize = 48;

/// The powers of ten for numbers of up to 15 digits. Such digits make an exact integer, and one division by an exact
/// power of ten rounds correctly.
const POWERS_OF_TEN: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

pub(super) fn decode(heap: &mut Heap, source: Units) -> Outcome<Value> {
    match source {
        Units::Narrow(units) => Reader::new(heap, units).document(),
        Units::Wide(['\u{feff}', units @ ..] | units) => Reader::new(heap, units).document(),
    }
}

/// An array or record whose closing bracket is yet to come.
#[derive(Clone, Copy)]
struct OpenContainer {
    /// Where its parts start among the pending ones.
    first: usize,
    is_record: bool,
}

struct Reader<'a, U> {
    heap: &'a mut Heap,
    source: &'a [U],
    at: usize,
    /// The position up to which fuel has been charged.
    paid: usize,
    /// The elements, or keys and values, of all the open containers. Each container is made at its end, in its exact
    /// size.
    pending: Vec<Value>,
    /// A cache of recent keys. A repeated key shares its text, which saves memory and lets the lookup cache match it by
    /// address.
    recent_keys: [Text; RECENT_KEYS],
}

impl<'a, U: CodeUnit> Reader<'a, U> {
    fn new(heap: &'a mut Heap, source: &'a [U]) -> Self {
        Reader { heap, source, at: 0, paid: 0, pending: Vec::new(), recent_keys: [Text::EMPTY; RECENT_KEYS] }
    }

    fn document(&mut self) -> Outcome<Value> {
        let value = self.value();
        self.pay()?;
        let value = value?;
        let after = self.next_token()?;
        self.pay()?;
        if after.is_some() { Err(self.expected(Expected::End)) } else { Ok(value) }
    }

    fn value(&mut self) -> Outcome<Value> {
        let mut nesting: Vec<OpenContainer> = Vec::new();
        loop {
            self.pay()?;
            let mut value = match self.next_token()? {
                Some(bracket @ ('[' | '{')) => {
                    self.at += 1;
                    let open = OpenContainer { first: self.pending.len(), is_record: bracket == '{' };
                    if !self.take_token(if open.is_record { '}' } else { ']' })? {
                        self.heap.make_room(&mut nesting, 1)?;
                        nesting.push(open);
                        self.begin_part(open)?;
                        continue;
                    }
                    self.close(open)?
                }
                Some('"') => self.text(|reader, units| reader.heap.text_of(units))?.into(),
                Some('-' | '0'..='9') => self.number()?,
                Some('t') => self.word("true", Value::TRUE)?,
                Some('f') => self.word("false", Value::FALSE)?,
                Some('n') => self.word("null", Value::NULL)?,
                _ => return Err(self.expected(Expected::Value("a value"))),
            };
            loop {
                let Some(&open) = nesting.last() else { return Ok(value) };
                self.keep(value)?;
                match (self.next_token()?, open.is_record) {
                    (Some(','), _) => {
                        self.at += 1;
                        self.begin_part(open)?;
                        break;
                    }
                    (Some('}'), true) | (Some(']'), false) => self.at += 1,
                    (_, true) => return Err(self.expected(Expected::Punctuation("`,` or `}`"))),
                    (_, false) => return Err(self.expected(Expected::Punctuation("`,` or `]`"))),
                }
                nesting.pop();
                value = self.close(open)?;
            }
        }
    }

    #[inline(always)]
    fn pay(&mut self) -> Outcome<()> {
        let read = self.at - std::mem::replace(&mut self.paid, self.at);
        self.heap.charge(1 + read / 8)
    }

    #[inline(always)]
    fn peek(&self) -> Option<char> {
        self.source.get(self.at).map(|&unit| unit.into())
    }

    #[inline(always)]
    fn take(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.at += usize::from(is_there);
        is_there
    }

    /// Moves past as many characters as `measure` counts. A long run is paid for piece by piece, so a limit can end it.
    #[inline(always)]
    fn skip(&mut self, mut measure: impl FnMut(&[U]) -> usize) -> Outcome<()> {
        loop {
            let rest = &self.source[self.at..];
            let length = measure(&rest[..rest.len().min(PIECE)]);
            self.at += length;
            if length < PIECE {
                return Ok(());
            }
            self.pay_for_piece()?;
        }
    }

    #[cold]
    #[inline(never)]
    fn pay_for_piece(&mut self) -> Outcome<()> {
        self.pay()
    }

    /// Moves past white space, and gives the character after it.
    #[inline(always)]
    fn next_token(&mut self) -> Outcome<Option<char>> {
        while matches!(self.peek(), Some(' ' | '\n' | '\r' | '\t')) {
            self.at += 1;
            // White space is usually too short to repay the setup of `skip`, so this loop charges for itself.
            if self.at.is_multiple_of(PIECE) {
                self.pay_for_piece()?;
            }
        }
        Ok(self.peek())
    }

    #[inline(always)]
    fn take_token(&mut self, wanted: char) -> Outcome<bool> {
        self.next_token()?;
        Ok(self.take(wanted))
    }

    #[inline(always)]
    fn keep(&mut self, part: Value) -> Outcome<()> {
        self.heap.make_room(&mut self.pending, 1)?;
        self.pending.push(part);
        Ok(())
    }

    /// Reads what comes before a value in `open`, which for a record is a key and a colon.
    #[inline(always)]
    fn begin_part(&mut self, open: OpenContainer) -> Outcome<()> {
        if !open.is_record {
            return Ok(());
        }
        if self.next_token()? != Some('"') {
            return Err(self.expected(Expected::Key));
        }
        let key = self.text(Self::shared_key)?;
        if self.take_token(':')? { self.keep(key.into()) } else { Err(self.expected(Expected::Punctuation("`:`"))) }
    }

    #[inline]
    fn shared_key(&mut self, units: Units) -> Outcome<Text> {
        let length = units.len();
        if let Units::Narrow(units) = units
            && let Some(short) = Value::short_text(units).and_then(Value::as_flat_text)
        {
            return Ok(short);
        }
        let samples = [0, length / 2, length.wrapping_sub(1)].map(|index| units.get(index).map_or(0, |c| c as usize));
        let recent =
            &mut self.recent_keys[samples.iter().fold(length, |hash, sample| 31 * hash + sample) % RECENT_KEYS];
        if recent.len() != length || recent.units().compare(units).is_ne() {
            *recent = self.heap.text_of(units)?;
        }
        Ok(*recent)
    }

    fn close(&mut self, open: OpenContainer) -> Outcome<Value> {
        let (heap, parts) = (&mut *self.heap, &self.pending[open.first..]);
        heap.charge(1)?;
        let container = if open.is_record { record_of(heap, parts)? } else { heap.array_from(parts)?.into() };
        self.pending.truncate(open.first);
        Ok(container)
    }

    fn word(&mut self, word: &str, value: Value) -> Outcome<Value> {
        if word.chars().all(|letter| self.take(letter)) {
            return Ok(value);
        }
        Err(self.expected(Expected::Value(&format!("`{word}`"))))
    }

    #[inline]
    fn number(&mut self) -> Outcome<Value> {
        let (start, mut digits) = (self.at, 0);
        let sign = if self.take('-') { -1.0 } else { 1.0 };
        let whole = if self.take('0') { 0 } else { self.digits(&mut digits)? };
        let places = if self.take('.') { self.digits(&mut digits)? } else { 0 };
        if self.take('e') || self.take('E') {
            self.at += usize::from(matches!(self.peek(), Some('+' | '-')));
            self.digits(&mut 0)?;
        } else if whole + places < POWERS_OF_TEN.len() {
            return Ok(Value::number(sign * digits as f64 / POWERS_OF_TEN[places] + 0.0));
        }
        let units = U::units(&self.source[start..self.at]);
        let parsed: Option<f64> = match units {
            Units::Narrow(units) => str::from_utf8(units).ok().and_then(|digits| digits.parse().ok()),
            Units::Wide(_) => self.heap.encode_utf8(units)?.parse().ok(),
        };
        Ok(parsed.map(|number| number + 0.0).into())
    }

    /// Appends one or more digits to `total`, which wraps if there are too many, and gives their number.
    #[inline(always)]
    fn digits(&mut self, total: &mut i64) -> Outcome<usize> {
        let start = self.at;
        self.skip(|piece| {
            let digits = piece.iter().map_while(|&unit| unit.into().to_digit(10));
            digits.inspect(|&digit| *total = total.wrapping_mul(10).wrapping_add(digit.into())).count()
        })?;
        if self.at > start { Ok(self.at - start) } else { Err(self.expected(Expected::Value("a digit"))) }
    }

    /// Reads from an opening quote. `make` gets the characters, unless there is an escape.
    #[inline(always)]
    fn text(&mut self, make: impl FnOnce(&mut Self, Units) -> Outcome<Text>) -> Outcome<Text> {
        self.at += 1;
        let run = self.plain_run()?;
        if self.take('"') { make(self, run) } else { self.escaped_text(run) }
    }

    #[inline(always)]
    fn plain_run(&mut self) -> Outcome<Units<'a>> {
        let start = self.at;
        self.skip(plain_length)?;
        Ok(U::units(&self.source[start..self.at]))
    }

    fn escaped_text(&mut self, first_run: Units) -> Outcome<Text> {
        let mut out = TextBuilder::new();
        out.push_units(self.heap, first_run)?;
        while self.take('\\') {
            self.pay()?;
            let (escaped, run) = (self.escape()?, self.plain_run()?);
            out.push(self.heap, escaped)?;
            out.push_units(self.heap, run)?;
        }
        match self.peek() {
            Some('"') => self.at += 1,
            Some(_) => return Err(self.expected(Expected::InText("a closing `\"`, or an escape such as `\\n`"))),
            None => return Err(self.expected(Expected::InText("a closing `\"`"))),
        }
        out.finish(self.heap)
    }

    fn escape(&mut self) -> Outcome<char> {
        let escaped = match self.peek() {
            Some(itself @ ('"' | '\\' | '/')) => itself,
            Some('b') => '\u{8}',
            Some('f') => '\u{c}',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('u') => return self.unicode_escape(),
            _ => return Err(self.expected(Expected::InText("one of `\" \\ / b f n r t u` after a backslash"))),
        };
        self.at += 1;
        Ok(escaped)
    }

    fn unicode_escape(&mut self) -> Outcome<char> {
        self.at += 1;
        let first = self.code_unit()?;
        let after_first = self.at;
        if (0xd800..0xdc00).contains(&first) && self.take('\\') && self.take('u') {
            let second = self.code_unit()?;
            if let Some(Ok(pair)) = char::decode_utf16([first, second]).next() {
                return Ok(pair);
            }
        }
        self.at = after_first;
        Ok(char::from_u32(first.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    fn code_unit(&mut self) -> Outcome<u16> {
        (0..4).try_fold(0, |unit, _| {
            let digit = self.peek().and_then(|character| character.to_digit(16));
            let digit = digit.ok_or_else(|| self.expected(Expected::InText("four hexadecimal digits after `\\u`")))?;
            self.at += 1;
            Ok(unit << 4 | digit as u16)
        })
    }

    #[cold]
    fn expected(&mut self, wanted: Expected) -> Fault {
        mistakes::explain(self.heap, U::units(self.source), self.at, wanted).unwrap_or_else(|limit| limit)
    }
}

/// The record whose keys and values alternate in `parts`.
fn record_of(heap: &mut Heap, parts: &[Value]) -> Outcome<Value> {
    let (fields, _) = parts.as_chunks();
    let is_shaped = fields.len() <= MAX_SHAPED_FIELDS;
    let record = heap.new_record(None, if is_shaped { fields.len() } else { 0 })?;
    for &[key, value] in fields {
        heap.charge(1)?;
        let key = heap.text_key(key.as_flat_text().unwrap_or(Text::EMPTY))?;
        if is_shaped { heap.set_field(record, key, value)? } else { heap.set_computed_field(record, key, value)? }
    }
    Ok(record.into())
}
