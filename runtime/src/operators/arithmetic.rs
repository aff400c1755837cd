//! Arithmetic and comparison.

use std::cmp::Ordering;

use crate::fault::{Fault, Outcome};
use crate::heap::{AnyText, Heap, MAX_EXACT, Value};

const NULL_HELP: &str = "null comes from a missing field, element or argument, or from a result such as `1 / 0`";

#[inline]
pub(crate) fn add(heap: &mut Heap, left: Value, right: Value) -> Outcome<Value> {
    match (left.as_any_text(), right.as_any_text()) {
        (Some(left), Some(right)) => Ok(heap.concat(left, right)?.into()),
        _ if left.is_number() && right.is_number() => Ok(Value::number(left.float() + right.float())),
        _ => Err(cannot_add(left, right)),
    }
}

#[cold]
fn cannot_add(left: Value, right: Value) -> Fault {
    let fault = mismatch(format!("cannot add {} and {}", left.described(), right.described()), left, right);
    match () {
        () if left.is_null() || right.is_null() => fault.with_help(NULL_HELP),
        () if left.is_text() || right.is_text() => {
            fault.with_help("convert with `text(x)`, or use a template: `…${x}`")
        }
        () if left.as_array().is_some() => fault.with_help("`array(a, b)` joins two arrays"),
        () => fault.with_help("`+` takes two numbers or two texts"),
    }
}

/// The error for operands that had to be two numbers or two texts. It blames the left operand, unless that is a number
/// or a text.
fn mismatch(message: String, left: Value, right: Value) -> Fault {
    let fault = Fault::wrong_type(message);
    if left.is_number() || left.is_text() { fault.at(1, right) } else { fault.at(0, left) }
}

/// The operand at `position` of an operator that takes only numbers.
pub(crate) fn number(operator: &str, position: usize, operand: Value) -> Outcome<f64> {
    operand.as_number().ok_or_else(|| {
        let fault = Fault::wrong_type(format!("`{operator}` needs a number, not {}", operand.described()))
            .at(position, operand);
        match operand {
            Value::NULL => fault.with_help(NULL_HELP),
            _ if operand.is_text() => fault.with_help("convert with `number(x)`"),
            _ => fault,
        }
    })
}

pub(crate) fn numbers(operator: &str, left: Value, right: Value) -> Outcome<(f64, f64)> {
    Ok((number(operator, 0, left)?, number(operator, 1, right)?))
}

pub(crate) fn compare(heap: &mut Heap, left: Value, right: Value) -> Outcome<Ordering> {
    if let (Some(left), Some(right)) = (left.as_flat_text(), right.as_flat_text())
        && left.len().max(right.len()) < COMPARED_PER_FUEL
    {
        return Ok(left.units().compare(right.units()));
    }
    if let (Some(left), Some(right)) = (left.as_any_text(), right.as_any_text()) {
        return compare_texts(heap, left, right);
    }
    left.float().partial_cmp(&right.float()).ok_or_else(|| {
        let fault = mismatch(format!("cannot compare {} with {}", left.described(), right.described()), left, right);
        fault.with_help(if left.is_null() || right.is_null() {
            NULL_HELP
        } else {
            "only two numbers or two texts have an order"
        })
    })
}

const COMPARED_PER_FUEL: usize = 32;

/// Compares in pieces that grow, so that texts which differ early cost little however long they are.
#[inline(never)]
fn compare_texts(heap: &mut Heap, left: AnyText, right: AnyText) -> Outcome<Ordering> {
    const FIRST_PIECE: usize = 256;
    let (left, right) = (heap.flatten(left)?, heap.flatten(right)?);
    let (common, mut start) = (left.len().min(right.len()), 0);
    while start < common {
        let piece = start..common.min(2 * start + FIRST_PIECE);
        heap.charge(piece.len() / COMPARED_PER_FUEL)?;
        start = piece.end;
        let order = left.units().slice(piece.clone()).compare(right.units().slice(piece));
        if order.is_ne() {
            return Ok(order);
        }
    }
    Ok(left.len().cmp(&right.len()))
}

/// Rounds down. This avoids `f64::floor`, which is a library call on baseline x86-64.
#[inline]
pub(crate) fn floor(number: f64) -> f64 {
    if number.abs() >= MAX_EXACT {
        return number;
    }
    let whole = number as i64 as f64;
    if whole > number { whole - 1.0 } else { whole }
}

/// `%`. Dividing integers is much quicker than the library's `fmod`.
#[inline]
pub(crate) fn remainder(dividend: f64, divisor: f64) -> f64 {
    let (a, b) = (dividend as i64, divisor as i64);
    let are_exact = a as f64 == dividend && b as f64 == divisor && dividend.abs().max(divisor.abs()) <= MAX_EXACT;
    if are_exact && b != 0 { (a % b) as f64 } else { dividend % divisor }
}

pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// The low 32 bits of the whole part, as JavaScript takes them.
pub(crate) fn to_int32(number: f64) -> i32 {
    (number % 4_294_967_296.0) as i64 as i32
}
