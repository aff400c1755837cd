//! `format`, which fills the placeholders of a layout.

use std::ops::Range;

use super::number_in;
use crate::fault::Outcome;
use crate::heap::{Heap, Text, TextBuilder, Value};
use crate::library::display;
use crate::library::iteration::{TaskSlots, count_word};
use crate::native::{Action, Arguments, Next, Task};

/// A placeholder that has a value.
struct Placeholder {
    /// Where it is, braces included.
    range: Range<usize>,
    value: Value,
    /// The text after the colon, or `null`.
    format: Value,
}

pub(super) fn format(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [layout, values, callback] = arguments.first();
    let has_values = values.as_array().is_some() || values.as_record().is_some();
    Ok(match heap.text(layout)?.filter(|_| has_values) {
        Some(layout) if callback.is_null() => fill(heap, layout, values)?.into(),
        Some(_) if callback.is_function() => {
            Task::start(ask, [layout, values, callback, Value::EMPTY_TEXT, count_word(0)])
        }
        _ => Value::NULL.into(),
    })
}

fn fill(heap: &mut Heap, layout: Text, values: Value) -> Outcome<Text> {
    let (mut out, mut copied) = (TextBuilder::new(), 0);
    while let Some(placeholder) = next_placeholder(heap, layout, values, copied)? {
        out.push_units(heap, layout.units().slice(copied..placeholder.range.start))?;
        write_value(heap, &mut out, placeholder.value, placeholder.format)?;
        copied = placeholder.range.end;
    }
    out.push_units(heap, layout.units().slice(copied..layout.len()))?;
    out.finish(heap)
}

fn next_placeholder(heap: &mut Heap, layout: Text, values: Value, from: usize) -> Outcome<Option<Placeholder>> {
    let (mut open, mut colon) = (None, None);
    for (at, character) in (from..).zip(layout.units().slice(from..layout.len()).chars()) {
        heap.charge(usize::from(at.is_multiple_of(8)))?;
        match character {
            '{' => (open, colon) = (Some(at), None),
            ':' => colon = colon.or(Some(at)),
            '}' if let Some(open) = open.take() => {
                let name = heap.part(layout, open + 1..colon.unwrap_or(at))?;
                if let Some(value) = value_named(heap, values, name)?.non_null() {
                    let format = colon.map(|colon| heap.part(layout, colon + 1..at)).transpose()?.into();
                    return Ok(Some(Placeholder { range: open..at + 1, value, format }));
                }
            }
            _ => {}
        }
    }
    Ok(None)
}

fn value_named(heap: &mut Heap, values: Value, name: Text) -> Outcome<Value> {
    heap.charge(1)?;
    let key = heap.text_key(name)?;
    Ok(match values.as_record() {
        Some(record) => heap.field(record, key)?.into(),
        None => values.as_array().zip(key.value().as_index()).map(|(array, index)| array.at(index)).into(),
    })
}

fn write_value(heap: &mut Heap, out: &mut TextBuilder, value: Value, format: Value) -> Outcome<()> {
    let formatted = match value.as_number() {
        Some(number) if format.is_text() => number_in(heap, number, format)?,
        _ => None,
    };
    display::write(heap, out, formatted.map_or(value, Value::from))
}

const LAYOUT: usize = 0;
const VALUES: usize = 1;
const CALLBACK: usize = 2;
/// The result for the layout up to `COPIED`, but for the placeholder that the callback has been asked about.
const OUTPUT: usize = 3;
const COPIED: usize = 4;
const VALUE: usize = 5;
const FORMAT: usize = 6;

/// Asks the callback about the next placeholder, or finishes.
fn ask(heap: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
    let (layout, copied) = (task.text(LAYOUT), task.count(COPIED));
    let placeholder = next_placeholder(heap, layout, task.state[VALUES], copied)?;
    let before =
        heap.part(layout, copied..placeholder.as_ref().map_or(layout.len(), |placeholder| placeholder.range.start))?;
    task.state[OUTPUT] = heap.concat(task.any_text(OUTPUT), before.into())?.into();
    let Some(placeholder) = placeholder else { return Ok(Next::Done(task.state[OUTPUT])) };
    task.set_count(COPIED, placeholder.range.end);
    (task.state[VALUE], task.state[FORMAT]) = (placeholder.value, placeholder.format);
    Ok(task.call(task.state[CALLBACK], [placeholder.value, placeholder.format], take_answer))
}

fn take_answer(heap: &mut Heap, task: &mut Task, answer: Value) -> Outcome<Next> {
    let filling = match answer.as_any_text() {
        Some(text) => text,
        None => {
            let mut out = TextBuilder::new();
            write_value(heap, &mut out, task.state[VALUE], task.state[FORMAT])?;
            out.finish(heap)?.into()
        }
    };
    task.state[OUTPUT] = heap.concat(task.any_text(OUTPUT), filling)?.into();
    task.checkpoint(heap, ask);
    ask(heap, task, Value::NULL)
}
