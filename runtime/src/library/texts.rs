//! `text`, and the intrinsics that trim, pad, repeat or recase a text.

mod finder;
mod format;
mod searching;

use std::ops::Range;

use pit_linker::lexical::is_space;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

pub(super) use self::searching::split;
use super::{display, position};
use crate::fault::Outcome;
use crate::heap::{AnyText, Blob, Heap, Text, TextBuilder, Units, Value};
use crate::heapless::number;
use crate::heapless::number::radix::Radix;
use crate::native::{Arguments, Native};

pub(super) static INTRINSICS: [Native; 16] = [
    Native::plain("text", text),
    Native::plain("search", searching::search),
    Native::calling("replace", searching::replace),
    Native::plain("extract", searching::extract),
    Native::calling("format", format::format),
    Native::plain("trim", trim),
    Native::plain("upper", |heap, arguments| recase(heap, arguments, u8::to_ascii_uppercase, str::to_uppercase)),
    Native::plain("lower", |heap, arguments| recase(heap, arguments, u8::to_ascii_lowercase, str::to_lowercase)),
    Native::plain("normalize", normalize),
    Native::plain("starts_with", |heap, arguments| has_affix(heap, arguments, Side::Start)),
    Native::plain("ends_with", |heap, arguments| has_affix(heap, arguments, Side::End)),
    Native::plain("repeat", repeat),
    Native::plain("pad_start", |heap, arguments| pad(heap, arguments, Side::Start)),
    Native::plain("pad_end", |heap, arguments| pad(heap, arguments, Side::End)),
    Native::plain("character", character),
    Native::plain("codepoint", |heap, arguments| {
        Ok(first_character(heap, arguments.get(0))?.map(|first| first as usize).into())
    }),
];

/// About how many characters are recased between two looks at the limits.
const PIECE: usize = 1 << 16;

/// What it costs to write a number in a radix or a format, besides one unit for each character.
const NUMBER_FORMAT_FUEL: usize = 16;

#[derive(Clone, Copy)]
enum Side {
    Start,
    End,
}

/// The range of a slice, if `from` and `to` are suitable.
#[inline]
fn slice_range(text: AnyText, from: Value, to: Value) -> Option<Range<usize>> {
    let (from, to) = (position(from, text.len(), 0)?, position(to, text.len(), text.len())?);
    (from <= to).then_some(from..to)
}

/// An argument that is a text, or is left out and so empty.
fn text_or_empty(heap: &mut Heap, given: Value) -> Outcome<Option<Text>> {
    heap.text(given.non_null().unwrap_or(Value::EMPTY_TEXT))
}

#[inline]
fn first_character(heap: &mut Heap, value: Value) -> Outcome<Option<char>> {
    let start = value.as_any_text().map(|text| heap.peek(text, 0..text.len().min(1))).transpose()?;
    Ok(start.and_then(|(start, _)| start.first()))
}

fn text(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [value, second, third] = arguments.first();
    Ok(if let Some(text) = value.as_any_text() {
        slice_range(text, second, third).map(|range| heap.slice(text, range)).transpose()?.into()
    } else if let Some(number) = value.as_number() {
        if second.is_null() { heap.number_text(number)?.into() } else { number_in(heap, number, second)?.into() }
    } else if let Some(array) = value.as_array() {
        let Some(separator) = text_or_empty(heap, second)? else { return Ok(Value::NULL) };
        heap.charge(array.len())?;
        display::join(heap, array.iter(), separator)?.into()
    } else if let Some(blob) = value.as_blob() {
        decode_utf8(heap, blob)?.into()
    } else {
        display::join(heap, [value].into_iter(), Text::EMPTY)?.into()
    })
}

/// A number in a radix or a format, if `notation` is one.
fn number_in(heap: &mut Heap, number: f64, notation: Value) -> Outcome<Option<Text>> {
    let written = match heap.text(notation)? {
        Some(format) => {
            heap.charge(format.len() / 8)?;
            number::format::format(number, &heap.utf8(&format)?)
        }
        None => notation.as_number().and_then(Radix::new).map(|radix| radix.print(number)),
    };
    heap.charge(NUMBER_FORMAT_FUEL + written.as_ref().map_or(0, String::len))?;
    written.map(|written| heap.new_text(&written)).transpose()
}

fn decode_utf8(heap: &mut Heap, blob: Blob) -> Outcome<Option<Text>> {
    if !Value::from(blob).is_stone() || !blob.bits().is_multiple_of(8) {
        return Ok(None);
    }
    let bytes = super::blob::copy_bytes(heap, blob, 0..blob.bits() / 8)?;
    str::from_utf8(&bytes).ok().map(|text| heap.new_text(text)).transpose()
}

fn trim(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [text, unwanted] = arguments.first();
    let Some(text) = heap.text(text)? else { return Ok(Value::NULL) };
    let kept = match heap.text(unwanted)? {
        Some(set) => trimmed(heap, text.units(), 1 + set.len() / 8, |c| set.units().chars().any(|other| other == c))?,
        None if unwanted.is_null() => trimmed(heap, text.units(), 1, |c| c.is_control() || is_space(c))?,
        None => return Ok(Value::NULL),
    };
    Ok(heap.slice(text.into(), kept)?.into())
}

/// What is left between the unwanted characters at either end. Each test burns `fuel`.
fn trimmed(heap: &mut Heap, units: Units, fuel: usize, is_unwanted: impl Fn(char) -> bool) -> Outcome<Range<usize>> {
    let mut drops = |index: usize| heap.charge(fuel).map(|()| units.get(index).is_some_and(&is_unwanted));
    let mut kept = 0..units.len();
    while drops(kept.start)? {
        kept.start += 1;
    }
    while !kept.is_empty() && drops(kept.end - 1)? {
        kept.end -= 1;
    }
    Ok(kept)
}

#[inline(always)]
fn recase(
    heap: &mut Heap,
    arguments: Arguments,
    ascii: impl Fn(&u8) -> u8,
    unicode: fn(&str) -> String,
) -> Outcome<Value> {
    let Some(text) = heap.text(arguments.get(0))? else { return Ok(Value::NULL) };
    let recased = match text.units() {
        Units::Narrow(units) if units.is_ascii() => {
            let mut recased = Vec::new();
            heap.charge_bytes(units.len())?;
            heap.make_room(&mut recased, units.len())?;
            recased.extend(units.iter().map(ascii));
            heap.text_of(Units::Narrow(&recased))
        }
        _ => recase_unicode(heap, text, unicode),
    };
    Ok(recased?.into())
}

fn recase_unicode(heap: &mut Heap, text: Text, convert: fn(&str) -> String) -> Outcome<Text> {
    let source = heap.utf8(&text)?;
    let (mut rest, mut out, mut reserved) = (&*source, TextBuilder::new(), 0);
    while !rest.is_empty() {
        // A sigma's case depends on its neighbours, so a piece ends only where a word does.
        let gap = rest.bytes().skip(PIECE).position(|byte| byte.is_ascii_whitespace());
        let (piece, after) = rest.split_at(gap.map_or(rest.len(), |gap| PIECE + gap));
        heap.charge(piece.len() / 2)?;
        // A character can become three.
        heap.reserve_scratch((3 * piece.len()).saturating_sub(reserved))?;
        reserved = reserved.max(3 * piece.len());
        out.push_str(heap, &convert(piece))?;
        rest = after;
    }
    out.finish(heap)
}

fn normalize(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    /// The normalizer holds a whole run of combining marks twice over, and the text may be one such run.
    const BYTES_PER_MARK: usize = 16;
    let Some(text) = heap.text(arguments.get(0))? else { return Ok(Value::NULL) };
    // All of Latin-1 is composed.
    let Units::Wide(units) = text.units() else { return Ok(text.into()) };
    let mut paid = Ok(());
    let metered = units.iter().copied().take_while(|_| {
        paid = heap.charge(1);
        paid.is_ok()
    });
    let verdict = is_nfc_quick(metered);
    paid?;
    if verdict == IsNormalized::Yes {
        return Ok(text.into());
    }
    heap.reserve_scratch(BYTES_PER_MARK * units.len())?;
    let mut out = TextBuilder::new();
    for character in units.iter().copied().nfc() {
        heap.charge(2)?;
        out.push(heap, character)?;
    }
    Ok(out.finish(heap)?.into())
}

fn has_affix(heap: &mut Heap, arguments: Arguments, side: Side) -> Outcome<Value> {
    let (Some(text), Some(affix)) = (arguments.get(0).as_any_text(), heap.text(arguments.get(1))?) else {
        return Ok(Value::NULL);
    };
    let Some(spare) = text.len().checked_sub(affix.len()) else { return Ok(Value::FALSE) };
    heap.charge_bytes(affix.units().bytes().len())?;
    let range = match side {
        Side::Start => 0..affix.len(),
        Side::End => spare..text.len(),
    };
    let (text, range) = heap.peek(text, range)?;
    Ok((text.units().slice(range) == affix.units()).into())
}

fn repeat(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [text, count, separator] = arguments.first();
    let (Some(text), Some(count), Some(separator)) =
        (heap.text(text)?, count.as_index(), text_or_empty(heap, separator)?)
    else {
        return Ok(Value::NULL);
    };
    let mut out = TextBuilder::new();
    out.push_units(heap, text.units())?;
    out.push_units(heap, separator.units())?;
    out.cycle_to(heap, count.saturating_mul(text.len() + separator.len()).saturating_sub(separator.len()))?;
    Ok(out.finish(heap)?.into())
}

fn pad(heap: &mut Heap, arguments: Arguments, side: Side) -> Outcome<Value> {
    let [text, width, fill] = arguments.first();
    let fill = fill.non_null().map_or(Some(' '), |fill| fill.as_flat_text().filter(|fill| fill.len() == 1)?.first());
    let (Some(text), Some(width), Some(fill)) = (text.as_any_text(), width.as_integer(), fill) else {
        return Ok(Value::NULL);
    };
    let missing = usize::try_from(width).unwrap_or(0).saturating_sub(text.len());
    if missing == 0 {
        return Ok(text.into());
    }
    let mut padding = TextBuilder::new();
    padding.push(heap, fill)?;
    padding.cycle_to(heap, missing)?;
    let padding = padding.finish(heap)?.into();
    let padded = match side {
        Side::Start => heap.concat(padding, text),
        Side::End => heap.concat(text, padding),
    };
    Ok(padded?.into())
}

fn character(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let value = arguments.get(0);
    let character = match value.as_index() {
        Some(point) => point.try_into().ok().and_then(char::from_u32),
        None => first_character(heap, value)?,
    };
    Ok(character.map_or(Ok(Text::EMPTY), |character| heap.character(character))?.into())
}
