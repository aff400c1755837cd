//! The intrinsics that read, round and compare numbers, and the two for logicals.

use crate::fault::Outcome;
use crate::heap::{Heap, MAX_EXACT, Text, Units, Value};
use crate::heapless::number::radix::Radix;
use crate::heapless::number::rounding::{self, Rounding};
use crate::heapless::number::{self};
use crate::native::{Arguments, Native};
use crate::operators::{floor, remainder};

pub(super) static INTRINSICS: [Native; 16] = [
    Native::plain("number", number),
    Native::plain("logical", |_, arguments| Ok(arguments.get(0).is_truthy().into())),
    Native::plain("not", |_, arguments| Ok(arguments.get(0).as_logical().map(|logical| !logical).into())),
    Native::plain("abs", |_, arguments| of_one(arguments, f64::abs)),
    Native::plain("sign", |_, arguments| of_one(arguments, |n| if n == 0.0 { 0.0 } else { n.signum() })),
    Native::plain("neg", |_, arguments| of_one(arguments, |n| -n)),
    Native::plain("whole", |_, arguments| of_one(arguments, whole)),
    Native::plain("fraction", |_, arguments| of_one(arguments, |n| n - whole(n))),
    Native::plain("floor", |heap, arguments| rounded(heap, arguments, Rounding::Floor, floor)),
    Native::plain("ceiling", |heap, arguments| rounded(heap, arguments, Rounding::Ceiling, |n| -floor(-n))),
    Native::plain("round", |heap, arguments| rounded(heap, arguments, Rounding::Nearest, nearest)),
    Native::plain("trunc", |heap, arguments| rounded(heap, arguments, Rounding::Trunc, whole)),
    Native::plain("min", |heap, arguments| extreme(heap, arguments, f64::min)),
    Native::plain("max", |heap, arguments| extreme(heap, arguments, f64::max)),
    Native::plain("remainder", |_, arguments| of_two(arguments, remainder)),
    Native::plain("modulo", |_, arguments| of_two(arguments, modulo)),
];

/// An integer of this many digits is always exact.
const EXACT_DIGITS: usize = 15;

/// What it costs to print a number and read it back.
const DECIMAL_ROUNDING_FUEL: usize = 16;

#[inline(always)]
fn of_one(arguments: Arguments, operation: impl Fn(f64) -> f64) -> Outcome<Value> {
    Ok(arguments.get(0).as_number().map(operation).into())
}

#[inline(always)]
fn of_two(arguments: Arguments, operation: impl Fn(f64, f64) -> f64) -> Outcome<Value> {
    let [left, right] = arguments.first().map(Value::as_number);
    Ok(left.zip(right).map(|(left, right)| operation(left, right)).into())
}

/// Rounds towards zero. This avoids `f64::trunc`, which is a library call on processors without an instruction for it.
#[inline]
fn whole(number: f64) -> f64 {
    if number.abs() < MAX_EXACT { number as i64 as f64 } else { number }
}

/// Rounds to the nearest integer, with halves away from zero. Adding a half and rounding down would be wrong for the
/// double just below 0.5.
#[inline]
fn nearest(number: f64) -> f64 {
    let whole = whole(number);
    if (number - whole).abs() < 0.5 { whole } else { whole + number.signum() }
}

#[inline]
fn modulo(dividend: f64, divisor: f64) -> f64 {
    let left = remainder(dividend, divisor);
    if left != 0.0 && (left < 0.0) != (divisor < 0.0) { left + divisor } else { left }
}

#[inline(always)]
fn rounded(heap: &mut Heap, arguments: Arguments, way: Rounding, to_whole: impl Fn(f64) -> f64) -> Outcome<Value> {
    let [number, places] = arguments.first();
    match (number.as_number(), places.non_null().map_or(Some(0), Value::as_integer)) {
        (Some(number), Some(0)) => Ok(to_whole(number).into()),
        (Some(number), Some(places)) => {
            heap.charge(DECIMAL_ROUNDING_FUEL)?;
            Ok(rounding::round(number, places, way).into())
        }
        _ => Ok(Value::NULL),
    }
}

#[inline(always)]
fn extreme(heap: &mut Heap, arguments: Arguments, choose: impl Fn(f64, f64) -> f64) -> Outcome<Value> {
    match arguments.0 {
        [only] if let Some(array) = only.as_array() => extreme_of(heap, array.iter(), choose),
        all => extreme_of(heap, all.iter().copied(), choose),
    }
}

fn extreme_of(
    heap: &mut Heap,
    mut values: impl Iterator<Item = Value>,
    choose: impl Fn(f64, f64) -> f64,
) -> Outcome<Value> {
    let Some(mut chosen) = values.next().and_then(Value::as_number) else { return Ok(Value::NULL) };
    for value in values {
        heap.charge(1)?;
        let Some(number) = value.as_number() else { return Ok(Value::NULL) };
        chosen = choose(chosen, number);
    }
    Ok(chosen.into())
}

fn number(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [value, notation] = arguments.first();
    Ok(match heap.text(value)? {
        Some(text) => parse(heap, text, notation)?.into(),
        None if value.is_number() => value,
        None => value.as_logical().map(usize::from).into(),
    })
}

fn parse(heap: &mut Heap, text: Text, notation: Value) -> Outcome<Option<f64>> {
    if notation.is_null()
        && let Units::Narrow(digits) = text.units()
        && (1..=EXACT_DIGITS).contains(&digits.len())
        && digits.iter().all(u8::is_ascii_digit)
    {
        return Ok(Some(digits.iter().fold(0, |total, digit| 10 * total + i64::from(digit - b'0')) as f64));
    }
    heap.charge(text.len() / 8)?;
    let source = heap.utf8(&text)?;
    let Some(notation) = notation.non_null() else { return Ok(number::parse::parse(&source)) };
    let Some(style) = heap.text(notation)? else {
        return Ok(notation.as_number().and_then(Radix::new).and_then(|radix| radix.parse(&source)));
    };
    // A grouped number is copied without its separators.
    heap.reserve_scratch(source.len())?;
    Ok(number::parse::parse_styled(&source, &heap.utf8(&style)?))
}
