//! `text`, and the intrinsics that trim, pad, repeat or recase one.

mod finder;
mod format;
mod searching;

use std::ops::Range;

use pit_linker::lexical::is_space;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

pub(super) use self::searching::split;
use super::arrays::position;
use super::display;
use crate::fault::Outcome;
use crate::formats::number_format;
use crate::formats::radix::Radix;
use crate::heap::{Array, Blob, Heap, Text, TextBuilder, Units};
use crate::native::{Arguments, Native};
use crate::value::Value;

pub(super) static INTRINSICS: [Native; 16] = [
    Native::plain("text", |heap, arguments| Ok(text(heap, arguments)?.into())),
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
    Native::plain("codepoint", |_, arguments| {
        Ok(arguments.get(0).as_text().and_then(Text::first).map(|first| first as usize).into())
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

/// A part of a text.
#[inline]
fn part(heap: &mut Heap, text: Text, range: Range<usize>) -> Outcome<Text> {
    if range.len() == text.len() { Ok(text) } else { heap.text_of(text.units().slice(range)) }
}

/// The range of a slice, if `from` and `to` are suitable.
#[inline]
fn slice_range(text: Text, from: Value, to: Value) -> Option<Range<usize>> {
    let (from, to) = (position(from, text.len(), 0)?, position(to, text.len(), text.len())?);
    (from <= to).then_some(from..to)
}

/// An argument that is a text, or is left out and so empty.
fn text_or_empty(given: Value) -> Option<Text> {
    given.given().map_or(Some(Text::EMPTY), Value::as_text)
}

fn text(heap: &mut Heap, arguments: Arguments) -> Outcome<Option<Text>> {
    let [value, second, third] = arguments.first();
    if let Some(text) = value.as_text() {
        slice_range(text, second, third).map(|range| part(heap, text, range)).transpose()
    } else if let Some(number) = value.as_number() {
        if second.is_null() { heap.number_text(number).map(Some) } else { number_in(heap, number, second) }
    } else if let Some(array) = value.as_array() {
        text_or_empty(second).map(|separator| join(heap, array, separator)).transpose()
    } else if let Some(blob) = value.as_blob() {
        decode_utf8(heap, blob)
    } else {
        let mut out = TextBuilder::new();
        display::write(heap, &mut out, value)?;
        out.finish(heap).map(Some)
    }
}

/// A number in a radix or a format, if `notation` is one.
fn number_in(heap: &mut Heap, number: f64, notation: Value) -> Outcome<Option<Text>> {
    let written = match notation.as_text() {
        Some(format) => {
            heap.charge(format.len() / 8)?;
            number_format::format(number, &heap.utf8(&format)?)
        }
        None => notation.as_number().and_then(Radix::new).map(|radix| radix.print(number)),
    };
    heap.charge(NUMBER_FORMAT_FUEL + written.as_ref().map_or(0, String::len))?;
    written.map(|written| heap.new_text(&written)).transpose()
}

fn join(heap: &mut Heap, array: Array, separator: Text) -> Outcome<Text> {
    heap.charge(array.len() / 8)?;
    let texts: usize = array.iter().filter_map(Value::as_text).map(Text::len).sum();
    let mut out = TextBuilder::with_room(heap, texts + array.len().saturating_sub(1) * separator.len())?;
    for (index, element) in array.iter().enumerate() {
        heap.charge(1)?;
        if index > 0 && separator.len() > 0 {
            out.push_units(heap, separator.units())?;
        }
        display::write(heap, &mut out, element)?;
    }
    out.finish(heap)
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
    let Some(text) = text.as_text() else { return Ok(Value::NULL) };
    let kept = match unwanted.as_text() {
        Some(set) => trimmed(heap, text.units(), 1 + set.len() / 8, |c| set.units().chars().any(|other| other == c))?,
        None if unwanted.is_null() => trimmed(heap, text.units(), 1, |c| c.is_control() || is_space(c))?,
        None => return Ok(Value::NULL),
    };
    Ok(part(heap, text, kept)?.into())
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
    let Some(text) = arguments.get(0).as_text() else { return Ok(Value::NULL) };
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
    let Some(text) = arguments.get(0).as_text() else { return Ok(Value::NULL) };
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
    let [Some(text), Some(affix)] = arguments.first().map(Value::as_text) else { return Ok(Value::NULL) };
    let Some(spare) = text.len().checked_sub(affix.len()) else { return Ok(Value::FALSE) };
    heap.charge_bytes(affix.units().bytes().len())?;
    let range = match side {
        Side::Start => 0..affix.len(),
        Side::End => spare..text.len(),
    };
    Ok(text.units().slice(range).compare(affix.units()).is_eq().into())
}

fn repeat(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [text, count, separator] = arguments.first();
    let (Some(text), Some(count), Some(separator)) = (text.as_text(), count.as_index(), text_or_empty(separator))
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
    let fill = fill.given().map_or(Some(' '), |fill| fill.as_text().filter(|fill| fill.len() == 1)?.first());
    let (Some(text), Some(width), Some(fill)) = (text.as_text(), width.as_integer(), fill) else {
        return Ok(Value::NULL);
    };
    let missing = usize::try_from(width).unwrap_or(0).saturating_sub(text.len());
    if missing == 0 {
        return Ok(text.into());
    }
    let mut padding = TextBuilder::new();
    padding.push(heap, fill)?;
    padding.cycle_to(heap, missing)?;
    let padding = padding.finish(heap)?;
    let padded = match side {
        Side::Start => heap.concat(padding, text),
        Side::End => heap.concat(text, padding),
    };
    Ok(padded?.into())
}

fn character(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let value = arguments.get(0);
    let character = match value.as_text() {
        Some(text) => text.first(),
        None => value.as_index().and_then(|point| char::from_u32(point.try_into().ok()?)),
    };
    Ok(character.map_or(Ok(Text::EMPTY), |character| heap.character(character))?.into())
}
