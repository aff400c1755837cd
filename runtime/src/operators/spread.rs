//! What takes a collection apart: spread, the rest of a destructuring, and the starts of `for…of` and `for…in`.

use crate::fault::{Fault, Outcome};
use crate::heap::{Array, GeneratorState, Heap, Value};
use crate::native::{Native, Next, Task};

/// Checks that `for…of` can visit `subject`.
pub(crate) fn start_values(subject: Value) -> Outcome<()> {
    if subject.as_array().is_some() || subject.is_text() || subject.as_generator().is_some() {
        return Ok(());
    }
    let fault = Fault::wrong_type(format!("cannot visit the values of {}", subject.described())).at(0, subject);
    Err(fault.with_help(match subject.as_record() {
        Some(_) => "`for (var key in r)` visits the keys of a record",
        None => "`for…of` and `...` take an array, a text or a generator",
    }))
}

/// The state of a `for…in` over `subject`.
pub(crate) fn start_keys(heap: &mut Heap, subject: Value) -> Outcome<Value> {
    match (subject.as_record(), subject.as_array()) {
        (Some(record), _) => heap.iterate_keys(record),
        (_, Some(array)) => heap.iterate_indexes(array),
        _ => {
            let fault = Fault::wrong_type(format!("cannot visit the keys of {}", subject.described())).at(0, subject);
            Err(fault.with_help("`for…in` takes a record or an array"))
        }
    }
}

/// Appends the elements or characters of `source` from `start` on. Gives false if it is neither an array nor a text.
pub(crate) fn try_append_all(heap: &mut Heap, target: Array, source: Value, start: usize) -> Outcome<bool> {
    let (array, text) = (source.as_array(), heap.text(source)?);
    let Some(length) = array.map(Array::len).or(text.map(|text| text.len())) else { return Ok(false) };
    let length_before = target.len();
    let appended = (start..length).try_for_each(|index| {
        heap.charge(1)?;
        let element = array.map_or_else(|| super::get(heap, source, index.into()), |array| Ok(array.at(index)))?;
        heap.push(target, element)
    });
    // The operation may run again, and must then find the array as it was.
    appended.map(|()| true).or_else(|fault| target.truncate(length_before).and(Err(fault)))
}

/// Appends all the values of a generator, which is its second argument, to the array that is its first.
pub(crate) static SPREAD: Native = Native::calling("...", |_, arguments| Ok(Task::start(ask, arguments.first::<2>())));

fn ask(_: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
    Ok(task.call(task.state[1], [], receive))
}

fn receive(heap: &mut Heap, task: &mut Task, value: Value) -> Outcome<Next> {
    let [target, generator, ..] = task.state;
    if generator.as_generator().is_none_or(|generator| generator.state() == GeneratorState::Ended) {
        return Ok(Next::Done(target));
    }
    super::append(heap, target, value)?;
    ask(heap, task, value)
}

/// `{...source}`
pub(crate) fn define_all(heap: &mut Heap, target: Value, source: Value) -> Outcome<()> {
    match (target.as_record(), source.as_record()) {
        (Some(target), Some(source)) => heap.set_all(target, source),
        _ if source.is_null() => Ok(()),
        _ => Err(Fault::wrong_type(format!("cannot spread {} into a record", source.described())).at(0, source)),
    }
}

/// The `rest` of `[…, ...rest] = source`.
pub(crate) fn array_rest(heap: &mut Heap, source: Value, start: Value) -> Outcome<Value> {
    let rest = heap.new_array(0)?;
    try_append_all(heap, rest, source, start.as_index().unwrap_or(0))?;
    Ok(rest.into())
}

/// The `rest` of `{…, ...rest} = source`, where `taken` is an array of the other keys.
pub(crate) fn record_rest(heap: &mut Heap, source: Value, taken: Value) -> Outcome<Value> {
    let (rest, skipped) = (heap.new_record(None, 4)?, heap.new_record(None, 4)?);
    for key in taken.as_array().into_iter().flat_map(Array::iter) {
        if let Some(key) = heap.key(key)? {
            heap.set_field(skipped, key, Value::TRUE)?;
        }
    }
    for (key, value) in source.as_record().map(|source| heap.fields(source)).transpose()?.unwrap_or_default() {
        if heap.own_field(skipped, key).is_none() {
            heap.set_field(rest, key, value)?;
        }
    }
    Ok(rest.into())
}
