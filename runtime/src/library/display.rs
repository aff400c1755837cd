//! The display form, which `print`, templates and `text` use.

use hashbrown::HashSet;
use pit_linker::lexical::is_name;

use crate::fault::{Limit, Outcome};
use crate::heap::{AnyText, Heap, Key, Text, TextBuilder, Type, Units, Value};
use crate::heapless::number::print::NumberBuffer;

/// Up to this many open containers are searched linearly for a cycle, which is quicker than hashing.
const SHALLOW: usize = 16;

/// A join of up to this many characters is built on the native stack. No text that is long enough to share fits.
const SHORT_JOIN: usize = 96;

/// Appends the display form of `value`.
pub(crate) fn write(heap: &mut Heap, out: &mut TextBuilder, value: Value) -> Outcome<()> {
    match heap.text(value)? {
        Some(text) => out.push_units(heap, text.units()),
        None if is_container(value) => Nesting::default().write(heap, out, value),
        None => write_leaf(heap, out, value),
    }
}

/// The display forms of `values` with `separator` between them, for a template or `text(array)`.
///
/// If one of them is a long text, the others are written around that text. So a loop that builds a text in this way
/// takes linear time, as it does with `+`. As for [`Heap::concat`], this comes last in an operation.
pub(crate) fn join(
    heap: &mut Heap,
    values: impl ExactSizeIterator<Item = Value> + Clone,
    separator: Text,
) -> Outcome<AnyText> {
    let mut buffer = [0; SHORT_JOIN];
    if let Some(length) = join_short(&mut buffer, values.clone(), separator) {
        heap.charge(values.len() / 4)?;
        return heap.text_of(Units::Narrow(&buffer[..length])).map(AnyText::from);
    }
    let (mut length, mut longest) = (values.len().saturating_sub(1) * separator.len(), (0, AnyText::from(Text::EMPTY)));
    for (position, text) in values.clone().enumerate().filter_map(|(at, value)| Some((at, value.as_any_text()?))) {
        length += text.len();
        if text.len() > longest.1.len() {
            longest = (position, text);
        }
    }
    let shared = Some(longest).filter(|(_, text)| text.is_long() && text.len() > length / 4);
    let mut out = TextBuilder::with_room(heap, length - shared.map_or(0, |(_, text)| text.len()))?;
    let mut gap = 0;
    for (position, value) in values.enumerate() {
        heap.charge(usize::from(position % 4 == 3))?;
        if position > 0 && separator.len() > 0 {
            out.push_units(heap, separator.units())?;
        }
        match shared {
            Some((skipped, _)) if skipped == position => gap = out.units().len(),
            _ => write(heap, &mut out, value)?,
        }
    }
    let Some((_, middle)) = shared else { return out.finish(heap).map(AnyText::from) };
    heap.surround(out.units().slice(0..gap), middle, out.units().slice(gap..out.units().len()))
}

/// The common join, of a few numbers and narrow texts. Gives its length, unless it is of another kind or does not fit.
#[inline]
fn join_short(buffer: &mut [u8], values: impl ExactSizeIterator<Item = Value>, separator: Text) -> Option<usize> {
    let separator = separator.units().narrow()?;
    if values.len() > buffer.len() {
        return None;
    }
    let mut length = 0;
    let mut push = |units: &[u8]| {
        buffer.get_mut(length..length + units.len())?.copy_from_slice(units);
        length += units.len();
        Some(())
    };
    for (position, value) in values.enumerate() {
        if position > 0 && !separator.is_empty() {
            push(separator)?;
        }
        match value.as_flat_text() {
            Some(text) => push(text.units().narrow()?)?,
            None => push(NumberBuffer::new().print(value.as_number()?).as_bytes())?,
        }
    }
    Some(length)
}

fn is_container(value: Value) -> bool {
    value.as_array().is_some() || value.as_record().is_some()
}

/// Writes anything but a container, as it looks inside one.
fn write_leaf(heap: &mut Heap, out: &mut TextBuilder, value: Value) -> Outcome<()> {
    if let Some(number) = value.as_number() {
        return out.push_units(heap, Units::Narrow(NumberBuffer::new().print(number).as_bytes()));
    }
    if let Some(text) = heap.text(value)? {
        return super::json::write_quoted(heap, out, text.units());
    }
    if let Some(blob) = value.as_blob() {
        return out.push_str(heap, &format!("<blob {} bits>", blob.bits()));
    }
    match value.type_of() {
        Type::Null => out.push_str(heap, "null"),
        Type::Logical => out.push_str(heap, if value.is_truthy() { "true" } else { "false" }),
        Type::Function => match value.function_name().filter(|name| !name.is_empty()) {
            Some(name) => ["<function ", &name, ">"].into_iter().try_for_each(|part| out.push_str(heap, part)),
            None => out.push_str(heap, "<function>"),
        },
        Type::Pattern => super::patterns::write(heap, out, value),
        Type::Actor => out.push_str(heap, "<actor>"),
        _ => out.push_str(heap, "<host object>"),
    }
}

fn write_key(heap: &mut Heap, out: &mut TextBuilder, key: Key) -> Outcome<()> {
    let text = heap.key_text(key)?.unwrap_or(Text::EMPTY);
    heap.charge(text.len() / 8)?;
    if is_name(text.units().chars()) {
        out.push_units(heap, text.units())?;
    } else {
        super::json::write_quoted(heap, out, text.units())?;
    }
    out.push_str(heap, ": ")
}

/// An array or record whose opening bracket has been written.
struct OpenContainer {
    container: Value,
    written: usize,
    count: usize,
}

/// The path from the outermost container to the current one. It stands in for recursion, so depth costs only memory.
#[derive(Default)]
struct Nesting {
    open: Vec<OpenContainer>,
    /// The open containers past the first `SHALLOW`.
    deep: HashSet<Value>,
    /// The fields that the open records have yet to show, with the next one last.
    fields: Vec<(Key, Value)>,
}

impl Nesting {
    fn write(mut self, heap: &mut Heap, out: &mut TextBuilder, root: Value) -> Outcome<()> {
        self.enter(heap, out, root)?;
        while let Some(open) = self.open.last_mut() {
            heap.charge(1)?;
            let (container, index) = (open.container, open.written);
            if index == open.count {
                self.leave(heap, out, container)?;
                continue;
            }
            open.written += 1;
            if index > 0 {
                out.push_str(heap, ", ")?;
            }
            let part = match container.as_array() {
                Some(array) => array.at(index),
                None => {
                    let (key, field) = self.fields.pop().expect("an open record has listed its fields");
                    write_key(heap, out, key)?;
                    field
                }
            };
            if !is_container(part) {
                write_leaf(heap, out, part)?;
            } else if self.is_open(part) {
                out.push_str(heap, "<cycle>")?;
            } else {
                self.enter(heap, out, part)?;
            }
        }
        Ok(())
    }

    fn is_open(&self, container: Value) -> bool {
        self.open.iter().take(SHALLOW).any(|open| open.container == container) || self.deep.contains(&container)
    }

    fn enter(&mut self, heap: &mut Heap, out: &mut TextBuilder, container: Value) -> Outcome<()> {
        let (bracket, count) = match container.as_record() {
            Some(record) => {
                let (fields, before) = (heap.fields(record)?, self.fields.len());
                heap.make_room(&mut self.fields, fields.len())?;
                self.fields.extend(fields.iter().rev().filter(|(key, _)| key.is_text()));
                ('{', self.fields.len() - before)
            }
            None => ('[', container.as_array().map_or(0, |array| array.len())),
        };
        if self.open.len() >= SHALLOW {
            if self.deep.len() == self.deep.capacity() {
                // The table doubles, and is never quite full.
                heap.reserve_scratch(3 * self.deep.len() * size_of::<Value>())?;
                self.deep.try_reserve(1).map_err(|_| Limit::Memory)?;
            }
            self.deep.insert(container);
        }
        heap.make_room(&mut self.open, 1)?;
        self.open.push(OpenContainer { container, written: 0, count });
        out.push(heap, bracket)
    }

    fn leave(&mut self, heap: &mut Heap, out: &mut TextBuilder, container: Value) -> Outcome<()> {
        self.open.pop();
        if self.open.len() >= SHALLOW {
            self.deep.remove(&container);
        }
        out.push(heap, if container.as_array().is_some() { ']' } else { '}' })
    }
}
