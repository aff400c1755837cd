//! `array`, and the intrinsics that measure, change, reverse or spread an array.

use std::iter::repeat_n;

use super::{callbacks, position};
use crate::fault::Outcome;
use crate::heap::{Array, Heap, Record, Units, Value};
use crate::native::{Action, Arguments, Native};
use crate::operators;

/// How many characters are reversed between two looks at the limits.
const PIECE: usize = 1 << 16;

pub(super) static INTRINSICS: [Native; 7] = [
    Native::calling("array", array),
    Native::plain("length", |_, arguments| Ok(operators::length(arguments.get(0)))),
    Native::plain("push", push),
    Native::plain("pop", |_, arguments| operators::pop(arguments.get(0))),
    Native::plain("reverse", reverse),
    Native::calling("apply", |_, arguments| Ok(forward(arguments.get(0), Value::NULL, arguments.get(1)))),
    Native::calling("call", |_, arguments| Ok(forward(arguments.get(0), arguments.get(1), arguments.get(2)))),
];

fn array(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, second, third, exit] = arguments.first();
    if let Some(source) = source.as_array() {
        return match second.as_array() {
            Some(tail) => Ok(heap.array_of(source.len() + tail.len(), source.iter().chain(tail.iter()))?.into()),
            None if second.is_function() => callbacks::map(heap, source, second, third, exit),
            None => Ok(slice(heap, source, second, third)?.into()),
        };
    }
    if let Some(count) = source.as_index() {
        return if second.is_function() {
            callbacks::generate(heap, count, second)
        } else {
            Ok(heap.array_of(count, repeat_n(second, count))?.into())
        };
    }
    if let Some(text) = heap.text(source)? {
        return Ok(super::texts::split(heap, text, second)?.into());
    }
    Ok(source.as_record().map(|record| keys(heap, record)).transpose()?.into())
}

fn slice(heap: &mut Heap, source: Array, from: Value, to: Value) -> Outcome<Option<Array>> {
    let length = source.len();
    match (position(from, length, 0), position(to, length, length)) {
        (Some(from), Some(to)) if from <= to => {
            heap.array_of(to - from, (from..to).map(|index| source.at(index))).map(Some)
        }
        _ => Ok(None),
    }
}

/// The own text keys of a record.
pub(super) fn keys(heap: &mut Heap, record: Record) -> Outcome<Array> {
    let fields = heap.fields(record)?;
    let keys = heap.new_array(fields.len())?;
    for &(key, _) in &fields {
        heap.charge(1)?;
        if let Some(text) = heap.key_text(key)? {
            heap.push(keys, text.into())?;
        }
    }
    Ok(keys)
}

fn push(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    operators::append(heap, arguments.get(0), arguments.get(1))?;
    Ok(Value::NULL)
}

fn reverse(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let source = arguments.get(0);
    if let Some(source) = source.as_array() {
        return Ok(heap.array_of(source.len(), source.iter().rev())?.into());
    }
    let Some(text) = heap.text(source)? else { return Ok(Value::NULL) };
    let reversed = match text.units() {
        Units::Narrow(units) => reversed(heap, units).and_then(|units| heap.text_of(Units::Narrow(&units))),
        Units::Wide(units) => reversed(heap, units).and_then(|units| heap.text_of(Units::Wide(&units))),
    };
    Ok(reversed?.into())
}

fn reversed<T: Copy>(heap: &mut Heap, units: &[T]) -> Outcome<Vec<T>> {
    let mut reversed = Vec::new();
    heap.make_room(&mut reversed, units.len())?;
    for piece in units.rchunks(PIECE) {
        heap.charge_bytes(size_of_val(piece))?;
        reversed.extend(piece.iter().rev());
    }
    Ok(reversed)
}

fn forward(callee: Value, this: Value, arguments: Value) -> Action {
    if callee.is_function() && (arguments.is_null() || arguments.as_array().is_some()) {
        Action::Forward { callee, this, arguments: arguments.as_array() }
    } else {
        Value::NULL.into()
    }
}
