//! The `json` module. Nothing in it recurses, so depth costs only memory.
//!
//! Reading and writing never call a script. A reviver walks the value once it is read, and a replacer makes a copy
//! that is then written.

mod callbacks;
mod decode;
mod encode;

use self::encode::Style;
pub(crate) use self::encode::{write_compact, write_quoted};
use super::unsuitable;
use crate::fault::{Fault, Outcome};
use crate::heap::{Array, Heap, Text, Units, Value};
use crate::native::{Action, Arguments, Native};

static FUNCTIONS: [Native; 2] = [Native::calling("encode", encode), Native::calling("decode", decode)];

/// The longest indent, as in JavaScript.
const MAX_INDENT: usize = 10;

pub(super) fn module(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &FUNCTIONS, &[])
}

/// A character of a narrow or a wide text, for code that is compiled for each.
trait CodeUnit: Copy + Into<char> {
    fn units(slice: &[Self]) -> Units<'_>;

    /// Whether it can stand for itself between quotes.
    #[inline(always)]
    fn is_plain(self) -> bool {
        !matches!(self.into(), '"' | '\\' | '\0'..='\x1f')
    }
}

impl CodeUnit for u8 {
    #[inline(always)]
    fn units(slice: &[u8]) -> Units<'_> {
        Units::Narrow(slice)
    }
}

impl CodeUnit for char {
    #[inline(always)]
    fn units(slice: &[char]) -> Units<'_> {
        Units::Wide(slice)
    }
}

/// How many units at the start stand for themselves between quotes.
#[inline(always)]
fn plain_length<U: CodeUnit>(units: &[U]) -> usize {
    units.iter().position(|unit| !unit.is_plain()).unwrap_or(units.len())
}

fn decode(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, reviver] = arguments.first();
    let source = heap.text(source)?.ok_or_else(|| unsuitable("json.decode", "a text", 0, source))?;
    if !reviver.is_null() && !reviver.is_function() {
        return Err(unsuitable("json.decode", "a function as its reviver", 1, reviver));
    }
    let value = decode::decode(heap, source.units())?;
    if reviver.is_null() { Ok(value.into()) } else { callbacks::revive(heap, value, reviver) }
}

fn encode(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [value, space, replacer, keys] = arguments.first();
    let style =
        Style { indent: indent(heap, space)?, keys: keys.non_null().map(|keys| distinct(heap, keys)).transpose()? };
    match replacer.non_null() {
        None => Ok(encode::encode(heap, value, style)?.into()),
        Some(replacer) if replacer.is_function() => callbacks::replace(heap, value, replacer, style),
        Some(other) => Err(unsuitable("json.encode", "a function as its replacer", 2, other)),
    }
}

fn indent(heap: &mut Heap, space: Value) -> Outcome<Text> {
    let count = match space {
        Value::NULL => 1,
        Value::FALSE => 0,
        _ if let Some(count) = space.as_number() => count as usize,
        _ if let Some(text) = heap.text(space)? => {
            return heap.text_of(text.units().slice(0..text.len().min(MAX_INDENT)));
        }
        _ => return Err(unsuitable("json.encode", "a count, a text or `false` as its space", 1, space)),
    };
    heap.text_of(Units::Narrow(&[b' '; MAX_INDENT][..count.min(MAX_INDENT)]))
}

/// A copy of a list of keys, without repeats.
fn distinct(heap: &mut Heap, given: Value) -> Outcome<Array> {
    let keys = given.as_array().ok_or_else(|| unsuitable("json.encode", "an array as its keys", 3, given))?;
    let seen = heap.new_record(None, 0)?;
    for element in keys.iter() {
        heap.charge(1)?;
        let key = heap.key(element)?.filter(|key| key.is_text()).ok_or_else(|| {
            Fault::wrong_type(format!("the keys of `json.encode` must be texts, but one is {}", element.described()))
                .at(3, given)
        })?;
        heap.set_computed_field(seen, key, Value::TRUE)?;
    }
    super::arrays::keys(heap, seen)
}

/// Fails if the container that is about to be opened at `depth` is found among those that are open.
///
/// Only the outermost few containers are compared, and the container at the last depth that is a power of two, as in
/// Brent's algorithm. That takes constant time, needs no hashing of addresses that a collection would change, and still
/// catches any cycle within a few rounds of it.
#[inline]
fn check_cycle(depth: usize, is_open_at: impl Fn(usize) -> bool) -> Outcome<()> {
    const OUTERMOST: usize = 16;
    if (0..depth.min(OUTERMOST)).any(&is_open_at) || (depth > OUTERMOST && is_open_at((1 << depth.ilog2()) - 1)) {
        return Err(Fault::wrong_type("JSON cannot hold a value that contains itself")
            .with_help("leave out the field that leads back, with a replacer or a list of keys"));
    }
    Ok(())
}
