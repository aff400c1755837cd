//! Writes JSON, laid out as JavaScript does.

use super::{CodeUnit, check_cycle, plain_length};
use crate::fault::Outcome;
use crate::heap::{Array, Heap, Key, Record, Text, TextBuilder, Type, Units, Value};
use crate::heapless::number::print::NumberBuffer;

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// One level of indentation. If it is empty, all goes on one line.
    pub indent: Text,
    /// The only fields to write, in their order.
    pub keys: Option<Array>,
}

pub(super) fn encode(heap: &mut Heap, value: Value, style: Style) -> Outcome<Text> {
    let mut out = TextBuilder::new();
    Writer::new(heap, &mut out, style).write(value)?;
    out.finish(heap)
}

/// Appends `value` as JSON with no white space.
pub(crate) fn write_compact(heap: &mut Heap, out: &mut TextBuilder, value: Value) -> Outcome<()> {
    Writer::new(heap, out, Style { indent: Text::EMPTY, keys: None }).write(value)
}

/// Appends a text in double quotes, with JSON's escapes.
pub(crate) fn write_quoted(heap: &mut Heap, out: &mut TextBuilder, text: Units) -> Outcome<()> {
    heap.charge(text.len() / 8)?;
    out.push(heap, '"')?;
    match text {
        Units::Narrow(units) => write_escaped(heap, out, units)?,
        Units::Wide(units) => write_escaped(heap, out, units)?,
    }
    out.push(heap, '"')
}

#[inline]
fn write_escaped<U: CodeUnit>(heap: &mut Heap, out: &mut TextBuilder, mut rest: &[U]) -> Outcome<()> {
    loop {
        let (plain, after) = rest.split_at(plain_length(rest));
        out.push_units(heap, U::units(plain))?;
        let Some((&special, after)) = after.split_first() else { return Ok(()) };
        heap.charge(1)?;
        let code = Into::<char>::into(special) as u8;
        let digit = |value: u8| b"0123456789abcdef"[usize::from(value)];
        let escape: &[u8] = match code {
            b'"' | b'\\' => &[b'\\', code],
            0x08 => b"\\b",
            0x0c => b"\\f",
            b'\n' => b"\\n",
            b'\r' => b"\\r",
            b'\t' => b"\\t",
            _ => &[b'\\', b'u', b'0', b'0', digit(code >> 4), digit(code & 15)],
        };
        out.push_units(heap, Units::Narrow(escape))?;
        rest = after;
    }
}

#[inline]
fn is_encodable(value: Value) -> bool {
    matches!(value.type_of(), Type::Null | Type::Logical | Type::Number | Type::Text | Type::Array | Type::Record)
}

/// An array or record whose opening bracket has been written.
struct OpenContainer {
    container: Value,
    written: usize,
    count: usize,
}

struct Writer<'a> {
    heap: &'a mut Heap,
    out: &'a mut TextBuilder,
    style: Style,
    open: Vec<OpenContainer>,
    /// The fields that the open records have yet to write, with the next one last.
    fields: Vec<(Key, Value)>,
}

impl<'a> Writer<'a> {
    fn new(heap: &'a mut Heap, out: &'a mut TextBuilder, style: Style) -> Self {
        Writer { heap, out, style, open: Vec::new(), fields: Vec::new() }
    }

    fn write(&mut self, root: Value) -> Outcome<()> {
        self.begin(root)?;
        while let Some(open) = self.open.last_mut() {
            self.heap.charge(1)?;
            let (array, index) = (open.container.as_array(), open.written);
            if index == open.count {
                self.open.pop();
                if index > 0 {
                    self.new_line()?;
                }
                self.put(if array.is_some() { b"]" } else { b"}" })?;
                continue;
            }
            open.written += 1;
            if index > 0 {
                self.put(b",")?;
            }
            self.new_line()?;
            let part = match array {
                Some(array) => array.at(index),
                None => self.next_field()?,
            };
            self.begin(part)?;
        }
        Ok(())
    }

    /// Writes the key of the next field, and gives its value.
    #[inline]
    fn next_field(&mut self) -> Outcome<Value> {
        let (key, value) = self.fields.pop().expect("an open record has listed its fields");
        let key = self.heap.key_text(key)?.unwrap_or(Text::EMPTY);
        write_quoted(self.heap, self.out, key.units())?;
        if self.style.indent.len() == 0 {
            self.put(b":")?
        } else {
            self.put(b": ")?
        }
        Ok(value)
    }

    /// Writes a value, or opens it if it is a container.
    #[inline]
    fn begin(&mut self, value: Value) -> Outcome<()> {
        if let Some(number) = value.as_number() {
            self.put(NumberBuffer::new().print(number).as_bytes())
        } else if let Some(text) = self.heap.text(value)? {
            write_quoted(self.heap, self.out, text.units())
        } else if let Some(array) = value.as_array() {
            self.enter(value, array.len(), b'[')
        } else if let Some(record) = value.as_record() {
            let count = self.list_fields(record)?;
            self.enter(value, count, b'{')
        } else {
            self.put(match value {
                Value::TRUE => b"true",
                Value::FALSE => b"false",
                _ => b"null",
            })
        }
    }

    fn enter(&mut self, container: Value, count: usize, bracket: u8) -> Outcome<()> {
        check_cycle(self.open.len(), |depth| self.open[depth].container == container)?;
        self.heap.make_room(&mut self.open, 1)?;
        self.open.push(OpenContainer { container, written: 0, count });
        self.put(&[bracket])
    }

    /// Lists the fields that are to be written, and gives their number.
    fn list_fields(&mut self, record: Record) -> Outcome<usize> {
        let before = self.fields.len();
        if let Some(keys) = self.style.keys {
            self.heap.make_room(&mut self.fields, keys.len())?;
            for key in keys.iter().rev() {
                self.heap.charge(1)?;
                let field = self.heap.key(key)?.and_then(|key| Some((key, self.heap.own_field(record, key)?)));
                self.fields.extend(field.filter(|&(_, value)| is_encodable(value)));
            }
        } else {
            let fields = self.heap.fields(record)?;
            self.heap.make_room(&mut self.fields, fields.len())?;
            self.fields.extend(fields.iter().rev().filter(|&&(key, value)| key.is_text() && is_encodable(value)));
        }
        Ok(self.fields.len() - before)
    }

    #[inline]
    fn new_line(&mut self) -> Outcome<()> {
        let indent = self.style.indent;
        if indent.len() == 0 {
            return Ok(());
        }
        self.heap.charge(self.open.len() / 2)?;
        self.put(b"\n")?;
        (0..self.open.len()).try_for_each(|_| self.out.push_units(self.heap, indent.units()))
    }

    #[inline(always)]
    fn put(&mut self, ascii: &[u8]) -> Outcome<()> {
        self.out.push_units(self.heap, Units::Narrow(ascii))
    }
}
