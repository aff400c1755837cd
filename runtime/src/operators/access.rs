//! Reading and writing fields and elements.

use super::method_hints;
use crate::fault::{Fault, Outcome};
use crate::heap::{Array, Heap, Record, Value};

/// `target[key]`
#[inline]
pub(crate) fn get(heap: &mut Heap, target: Value, key: Value) -> Outcome<Value> {
    if let Some(record) = target.as_record() {
        return Ok(heap.key(key)?.map(|key| heap.field(record, key)).transpose()?.flatten().into());
    }
    match (target.as_array(), target.as_any_text(), key.as_index()) {
        (Some(array), _, Some(index)) => Ok(array.at(index)),
        (_, Some(text), Some(index)) => Ok(heap.character_at(text, index)?.into()),
        (Some(_), ..) | (_, Some(_), _) if key.as_flat_text().is_some_and(|key| key.is("length")) => {
            Err(method_hints::length(target))
        }
        _ => Ok(Value::NULL),
    }
}

/// `target[key]`, in order to call it. For a proxy, the result is the key itself, which the call then passes to the
/// proxy.
pub(crate) fn method(heap: &mut Heap, target: Value, key: Value) -> Outcome<Value> {
    match heap.text(key)? {
        Some(_) if target.parameter_count() == Some(2) => Ok(key),
        Some(name) if target.as_record().is_none() && !target.is_null() => Err(method_hints::method(target, name)),
        _ => get(heap, target, key),
    }
}

/// `target[key] = value`
#[inline]
pub(crate) fn put(heap: &mut Heap, target: Value, key: Value, value: Value) -> Outcome<()> {
    if let Some(record) = target.as_record() {
        let key = heap.key(key)?.ok_or_else(|| unsuitable_key(key))?;
        return heap.set_computed_field(record, key, value);
    }
    match (target.as_array(), key.as_index()) {
        (Some(array), Some(index)) => heap.set_element(array, index, value),
        _ => Err(cannot_put(target, key)),
    }
}

#[cold]
fn unsuitable_key(key: Value) -> Fault {
    Fault::wrong_type(format!("{} cannot be a key", key.described()))
        .at(1, key)
        .with_help("a key is a text, a number or a record")
}

#[cold]
fn cannot_put(target: Value, key: Value) -> Fault {
    match (target.as_array(), key.is_number()) {
        (Some(_), _) if target.is_stone() => Fault::stone(target),
        (Some(_), true) => Fault::range("an array's index must be an integer from 0 up").at(1, key),
        (Some(_), false) => Fault::wrong_type(format!("an array's index must be a number, not {}", key.described()))
            .at(1, key)
            .with_help("use a record for named fields; `array(a, 0, n)` gives a shorter array"),
        (None, _) if target.is_text() => Fault::wrong_type("cannot change a text")
            .at(0, target)
            .with_help("make a new one, with `text(t, from, to)` and `+`"),
        (None, _) => Fault::wrong_type(format!("cannot set a field of {}", target.described())).at(0, target),
    }
}

fn record_operand(operator: &str, position: usize, operand: Value) -> Outcome<Record> {
    operand.as_record().ok_or_else(|| {
        let fault = Fault::wrong_type(format!("`{operator}` needs a record, not {}", operand.described()))
            .at(position, operand);
        if operand.as_array().is_some() {
            fault.with_help("an array has `find(a, v)` and `filter(a, f)`")
        } else {
            fault
        }
    })
}

/// `key in target`
pub(crate) fn contains(heap: &mut Heap, key: Value, target: Value) -> Outcome<bool> {
    let record = record_operand("in", 1, target)?;
    heap.key(key)?.map_or(Ok(false), |key| Ok(heap.field(record, key)?.is_some()))
}

/// `delete target[key]`
pub(crate) fn delete(heap: &mut Heap, target: Value, key: Value) -> Outcome<()> {
    let record = record_operand("delete", 0, target)?;
    match heap.key(key)? {
        Some(key) => heap.delete_field(record, key),
        None if target.is_stone() => Err(Fault::stone(target)),
        None => Ok(()),
    }
}

fn array_operand(action: &str, operand: Value) -> Outcome<Array> {
    operand.as_array().ok_or_else(|| {
        Fault::wrong_type(format!("can only {action} an array, not {}", operand.described())).at(0, operand)
    })
}

/// `array[] = value`
#[inline]
pub(crate) fn append(heap: &mut Heap, array: Value, value: Value) -> Outcome<()> {
    heap.push(array_operand("append to", array)?, value)
}

/// `array[]`
pub(crate) fn pop(array: Value) -> Outcome<Value> {
    array_operand("pop from", array)?.pop()
}

/// `length(value)`
pub(crate) fn length(value: Value) -> Value {
    let elements = value.as_array().map(Array::len).or(value.text_length());
    elements.or_else(|| value.as_blob().map(|blob| blob.bits())).or_else(|| value.parameter_count()).into()
}
