//! The intrinsics that make, inspect and freeze records.

use std::iter::successors;

use super::iteration::{Iteration, IterationSetup};
use crate::fault::Outcome;
use crate::heap::{Array, Heap, Key, Record, Type, Value};
use crate::native::{Action, Arguments, Native, Next, Task};

pub(super) static INTRINSICS: [Native; 6] = [
    Native::calling("object", object),
    Native::plain("meme", |heap, arguments| Ok(meme(heap, arguments.get(0), arguments.get(1))?.into())),
    Native::plain("proto", |_, arguments| Ok(arguments.get(0).as_record().and_then(Record::prototype).into())),
    Native::plain("isa", isa),
    Native::plain("splat", |heap, arguments| {
        Ok(arguments.get(0).as_record().map(|record| splat(heap, record)).transpose()?.into())
    }),
    Native::plain("stone", |heap, arguments| stone(heap, arguments.get(0)).map(|()| arguments.get(0))),
];

/// A record that is made from a list of keys starts with room for at most this many fields. A longer list makes a
/// dictionary.
const MAX_FIRST_FIELDS: usize = 12;

fn object(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, second] = arguments.first();
    if let Some(keys) = source.as_array() {
        if second.is_function() {
            let output = heap.new_record(None, keys.len().min(MAX_FIRST_FIELDS))?.into();
            return Ok(IterationSetup { output, ..IterationSetup::new(keys, second, false) }.start(next_key));
        }
        let value = second.non_null().unwrap_or(Value::TRUE);
        return Ok(from_keys(heap, keys, |_, _| Ok(Some(value)))?.into());
    }
    let Some(source) = source.as_record() else { return Ok(Value::NULL.into()) };
    if let Some(keys) = second.as_array() {
        return Ok(from_keys(heap, keys, |heap, key| heap.field(source, key))?.into());
    }
    if !is_record_or_null(second) {
        return Ok(Value::NULL.into());
    }
    let copy = heap.copy_record(source, source.prototype())?;
    if let Some(other) = second.as_record() {
        heap.set_all(copy, other)?;
    }
    Ok(copy.into())
}

fn is_record_or_null(value: Value) -> bool {
    value.is_null() || value.as_record().is_some()
}

/// A record with those of `keys` that have a value. `None` if one of them is no key.
fn from_keys(
    heap: &mut Heap,
    keys: Array,
    value_of: impl Fn(&mut Heap, Key) -> Outcome<Option<Value>>,
) -> Outcome<Option<Record>> {
    let record = heap.new_record(None, keys.len().min(MAX_FIRST_FIELDS))?;
    for key in keys.iter() {
        heap.charge(1)?;
        let Some(key) = heap.key(key)? else { return Ok(None) };
        if let Some(value) = value_of(heap, key)? {
            heap.set_computed_field(record, key, value)?;
        }
    }
    Ok(Some(record))
}

/// Asks the callback of `object(keys, f)` for the next key's value.
fn next_key(_: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
    let mut iteration = Iteration(task);
    let Some(key) = iteration.advance() else { return Ok(Next::Done(iteration.output())) };
    let is_key = matches!(key.type_of(), Type::Text | Type::Number | Type::Record);
    Ok(if is_key { iteration.call_back(take_value) } else { Next::Done(Value::NULL) })
}

fn take_value(heap: &mut Heap, task: &mut Task, value: Value) -> Outcome<Next> {
    let iteration = Iteration(task);
    if let (Some(record), Some(key)) = (iteration.output().as_record(), heap.key(iteration.element())?) {
        heap.set_computed_field(record, key, value)?;
    }
    next_key(heap, task, Value::NULL)
}

fn meme(heap: &mut Heap, prototype: Value, mixins: Value) -> Outcome<Option<Record>> {
    if !is_record_or_null(prototype) {
        return Ok(None);
    }
    let prototype = prototype.as_record();
    if let Some(mixin) = mixins.as_record() {
        return heap.copy_record(mixin, prototype).map(Some);
    }
    let record = heap.new_record(prototype, 0)?;
    let Some(mixins) = mixins.as_array() else { return Ok(mixins.is_null().then_some(record)) };
    for mixin in mixins.iter() {
        heap.charge(1)?;
        let Some(mixin) = mixin.as_record() else { return Ok(None) };
        heap.set_all(record, mixin)?;
    }
    Ok(Some(record))
}

/// A record's prototypes, the nearest first.
fn ancestors(record: Record) -> impl Iterator<Item = Record> {
    successors(record.prototype(), |ancestor| ancestor.prototype())
}

fn isa(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [Some(record), Some(wanted)] = arguments.first().map(Value::as_record) else { return Ok(Value::NULL) };
    for ancestor in ancestors(record) {
        if ancestor == wanted {
            return Ok(Value::TRUE);
        }
        heap.charge(1)?;
    }
    Ok(Value::FALSE)
}

/// A record with no prototype that has the inherited and then the own fields of `record`, but for its functions.
pub(crate) fn splat(heap: &mut Heap, record: Record) -> Outcome<Record> {
    let mut chain = Vec::new();
    for ancestor in ancestors(record) {
        heap.charge(1)?;
        heap.make_room(&mut chain, 1)?;
        chain.push(ancestor);
    }
    let flat = heap.new_record(None, heap.field_count(record))?;
    for holder in chain.into_iter().rev().chain([record]) {
        for (key, value) in heap.fields(holder)? {
            heap.charge(1)?;
            heap.charge_bytes(key.value().text_length().unwrap_or(0))?;
            if value.is_function() {
                // A function that is left out still hides an inherited field of its name.
                heap.delete_field(flat, key)?;
            } else {
                heap.set_field(flat, key, value)?;
            }
        }
    }
    Ok(flat)
}

/// Freezes `value` and all that it holds. If a limit is reached, nothing is frozen.
///
/// A stone value therefore holds only stone values, and need not be traversed again.
pub(crate) fn stone(heap: &mut Heap, value: Value) -> Outcome<()> {
    if !value.freeze() {
        return Ok(());
    }
    let mut frozen = Vec::new();
    freeze_within(heap, value, &mut frozen).inspect_err(|_| frozen.into_iter().chain([value]).for_each(Value::thaw))
}

/// Freezes breadth first. `frozen` is both the queue and the list of what to undo.
fn freeze_within(heap: &mut Heap, root: Value, frozen: &mut Vec<Value>) -> Outcome<()> {
    let (mut holder, mut done) = (root, 0);
    loop {
        if let Some(array) = holder.as_array() {
            array.iter().try_for_each(|element| freeze_part(heap, element, frozen))?;
        } else if let Some(record) = holder.as_record() {
            heap.fields(record)?.iter().try_for_each(|&(_, field)| freeze_part(heap, field, frozen))?;
        }
        let Some(&next) = frozen.get(done) else { return Ok(()) };
        (holder, done) = (next, done + 1);
    }
}

#[inline]
fn freeze_part(heap: &mut Heap, part: Value, frozen: &mut Vec<Value>) -> Outcome<()> {
    heap.charge(1)?;
    if !part.is_stone() {
        heap.make_room(frozen, 1)?;
        part.freeze();
        frozen.push(part);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::fault::Limit;
    use crate::heap::{Heap, Value};
    use crate::limits::Budget;

    #[test]
    fn a_stone_that_runs_out_of_fuel_freezes_nothing() {
        let mut heap = Heap::new(Budget::new(usize::MAX));
        let mut links = vec![Value::from(heap.new_array(0).unwrap())];
        for index in 0..1000 {
            links.push(heap.array_from(&[links[index]]).unwrap().into());
        }

        heap.budget().renew(Some(500), None);
        heap.account.restart_meter();
        assert_eq!(super::stone(&mut heap, links[1000]).unwrap_err().limit(), Some(Limit::Fuel));
        assert!(!links.iter().any(|link| link.is_stone()));

        heap.budget().renew(None, None);
        heap.account.restart_meter();
        super::stone(&mut heap, links[1000]).unwrap();
        assert!(links.iter().all(|link| link.is_stone()));
    }
}
