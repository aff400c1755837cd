//! The `is_` tests. Each takes any value, and gives a logical.

use pit_linker::lexical::is_space;

use crate::fault::Outcome;
use crate::heap::{Heap, MAX_EXACT, Type, Value};
use crate::native::{Arguments, Native};

/// How many characters are tested between two looks at the limits.
const PIECE: usize = 1 << 16;

pub(super) static INTRINSICS: [Native; 22] = [
    Native::plain("is_null", |_, arguments| test(arguments, Value::is_null)),
    Native::plain("is_logical", |_, arguments| test(arguments, |value| value.as_logical().is_some())),
    Native::plain("is_true", |_, arguments| test(arguments, |value| value == Value::TRUE)),
    Native::plain("is_false", |_, arguments| test(arguments, |value| value == Value::FALSE)),
    Native::plain("is_number", |_, arguments| test(arguments, Value::is_number)),
    Native::plain("is_integer", |_, arguments| test(arguments, |value| value.as_integer().is_some())),
    Native::plain("is_fit", |_, arguments| test(arguments, is_fit)),
    Native::plain("is_text", |_, arguments| test(arguments, Value::is_text)),
    Native::plain("is_array", |_, arguments| test(arguments, |value| value.as_array().is_some())),
    Native::plain("is_object", |_, arguments| test(arguments, |value| value.as_record().is_some())),
    Native::plain("is_blob", |_, arguments| test(arguments, |value| value.as_blob().is_some())),
    Native::plain("is_function", |_, arguments| test(arguments, Value::is_function)),
    Native::plain("is_pattern", |_, arguments| test(arguments, |value| value.type_of() == Type::Pattern)),
    Native::plain("is_actor", |_, arguments| test(arguments, |value| value.as_actor().is_some())),
    Native::plain("is_stone", |_, arguments| test(arguments, Value::is_stone)),
    Native::plain("is_data", |_, arguments| test(arguments, is_data)),
    Native::plain("is_character", |_, arguments| test_character(arguments, |_| true)),
    Native::plain("is_digit", |_, arguments| test_character(arguments, |character| character.is_ascii_digit())),
    Native::plain("is_letter", |_, arguments| test_character(arguments, char::is_alphabetic)),
    Native::plain("is_lower", |_, arguments| test_character(arguments, char::is_lowercase)),
    Native::plain("is_upper", |_, arguments| test_character(arguments, char::is_uppercase)),
    Native::plain("is_whitespace", is_whitespace),
];

#[inline(always)]
fn test(arguments: Arguments, holds: impl Fn(Value) -> bool) -> Outcome<Value> {
    Ok(holds(arguments.get(0)).into())
}

#[inline(always)]
fn test_character(arguments: Arguments, holds: impl Fn(char) -> bool) -> Outcome<Value> {
    let only = arguments.get(0).as_flat_text().filter(|text| text.len() == 1).and_then(|text| text.units().get(0));
    Ok(only.is_some_and(holds).into())
}

fn is_fit(value: Value) -> bool {
    value.as_integer().is_some() && value.float().abs() <= MAX_EXACT
}

fn is_data(value: Value) -> bool {
    matches!(value.type_of(), Type::Logical | Type::Number | Type::Text | Type::Array | Type::Record | Type::Blob)
}

fn is_whitespace(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let Some(text) = heap.text(arguments.get(0))? else { return Ok(Value::FALSE) };
    let length = text.len();
    for start in (0..length).step_by(PIECE) {
        let piece = text.units().slice(start..length.min(start + PIECE));
        let spaces = piece.chars().take_while(|&character| is_space(character)).count();
        heap.charge(spaces / 8)?;
        if spaces < piece.len() {
            return Ok(Value::FALSE);
        }
    }
    Ok((length > 0).into())
}
