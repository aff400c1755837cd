//! `sort`, which is stable in every form.

mod by_comparator;
mod by_keys;

use super::iteration::{Iteration, IterationSetup};
use crate::fault::Outcome;
use crate::heap::{Array, Heap, Key, Type, Value};
use crate::native::{Action, Arguments, Native, Next, Task};

pub(super) static INTRINSICS: [Native; 1] = [Native::calling("sort", sort)];

fn sort(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, by] = arguments.first();
    let Some(source) = source.as_array() else { return Ok(Value::NULL.into()) };
    if let Some(parameters) = by.parameter_count() {
        // The callback cannot reach these two arrays, so nothing that it does changes what is sorted.
        let elements = heap.array_of(source.len(), source.iter())?;
        let spare = heap.array_of(source.len(), [])?;
        if parameters >= 2 {
            return Ok(by_comparator::start(elements, spare, by));
        }
        return Ok(IterationSetup { output: spare.into(), ..IterationSetup::new(elements, by, false) }.start(next_key));
    }
    let keys = match by.type_of() {
        Type::Null => Some(source),
        Type::Array => by.as_array().filter(|keys| keys.len() == source.len()),
        Type::Text | Type::Number => heap.key(by)?.map(|key| parts(heap, source, key, by.as_index())).transpose()?,
        _ => None,
    };
    Ok(keys.map_or(Ok(None), |keys| by_keys::sort(heap, source, keys))?.into())
}

/// The field `key` of each record, and the element or character at `index` of each array or text.
fn parts(heap: &mut Heap, source: Array, key: Key, index: Option<usize>) -> Outcome<Array> {
    let key_length = key.value().text_length().unwrap_or(0);
    let parts = heap.new_array(source.len())?;
    for element in source.iter() {
        heap.charge(1)?;
        let part = if let Some(record) = element.as_record() {
            heap.charge_bytes(key_length)?;
            heap.field(record, key)?.into()
        } else if let Some(array) = element.as_array() {
            index.and_then(|index| array.get(index)).into()
        } else {
            let character = heap.text(element)?.zip(index).and_then(|(text, index)| text.units().get(index));
            character.map(|character| heap.character(character)).transpose()?.into()
        };
        heap.push(parts, part)?;
    }
    Ok(parts)
}

/// Asks for the next element's key, or sorts once all are there.
fn next_key(heap: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
    let mut iteration = Iteration(task);
    match iteration.visit(take_key) {
        Some(call) => Ok(call),
        None => Ok(Next::Done(by_keys::sort(heap, iteration.source(), iteration.output_array())?.into())),
    }
}

fn take_key(heap: &mut Heap, task: &mut Task, key: Value) -> Outcome<Next> {
    let iteration = Iteration(task);
    heap.set_element(iteration.output_array(), iteration.index(), key)?;
    next_key(heap, task, Value::NULL)
}
