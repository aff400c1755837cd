//! The `time` module. Each function is named for the form that it gives.

use std::borrow::Cow;

use super::unsuitable;
use crate::fault::{Fault, FaultKind, Outcome};
use crate::heap::{Heap, Record, Text, Value};
use crate::heapless::time::{self, EPOCH, FIELD_NAMES, Fields, Pattern, TimeError, Zone, quoted};
use crate::native::{Arguments, Native};

static FUNCTIONS: [Native; 3] =
    [Native::plain("number", number), Native::plain("record", record), Native::plain("text", text)];

const UNITS: [(&str, f64); 7] = [
    ("second", 1.0),
    ("minute", 60.0),
    ("hour", 3600.0),
    ("day", 86_400.0),
    ("week", 604_800.0),
    ("month", 2_629_746.0),
    ("year", 31_556_952.0),
];

/// What a conversion costs, besides its texts.
const CONVERSION_FUEL: usize = 64;

/// What it costs to parse and follow each byte of a format.
const FORMAT_FUEL: usize = 8;

/// What it costs to compare an unknown zone with every known name, for a suggestion.
const SUGGESTION_FUEL: usize = 4096;

pub(super) fn module(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &FUNCTIONS, &UNITS)
}

fn number(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "time.number";
    no_more_than(3, NAME, arguments, "the forms are `number(text, format, zone)` and `number(record, zone)`")?;
    let [moment, format] = arguments.first();
    if let Some(record) = moment.as_record() {
        return number_of_record(heap, record, arguments);
    }
    if moment.is_null() && format.is_null() {
        // The present is the same in every zone, but a wrong zone is still a mistake.
        zone_at(heap, NAME, arguments, 2)?;
        return Ok(time::now().into());
    }
    let text = heap.text(moment)?.ok_or_else(|| unsuitable(NAME, "a record or a text", 0, moment))?;
    let text = string_of(heap, &text)?;
    let seconds = with_format(heap, NAME, arguments, 1, |pattern, zone| time::parse(&text, pattern, zone))?;
    match seconds {
        Ok(seconds) => Ok(seconds.into()),
        Err(error) => {
            heap.charge(if text.ends_with(']') { SUGGESTION_FUEL } else { 0 })?;
            Err(Fault::new(FaultKind::Syntax, error.message))
        }
    }
}

/// A record has no format, so its zone may come second or third.
fn number_of_record(heap: &mut Heap, record: Record, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "time.number";
    let position = if arguments.get(1).is_null() { 2 } else { 1 };
    no_more_than(position + 1, NAME, arguments, "a record has no format, so write `number(record, zone)`")?;
    let zone = zone_at(heap, NAME, arguments, position)?;
    Ok(time::from_fields(&fields_of(heap, record)?, &zone).map_err(out_of_range)?.into())
}

fn record(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "time.record";
    no_more_than(2, NAME, arguments, "the zone comes second, as in `record(seconds, zone)`")?;
    let (seconds, zone) = (seconds_of(NAME, arguments.get(0))?, zone_at(heap, NAME, arguments, 1)?);
    let fields = time::to_fields(seconds, &zone).map_err(out_of_range)?;
    let record = heap.new_record(None, fields.len())?;
    for (name, field) in FIELD_NAMES.into_iter().zip(fields) {
        heap.set_named_field(record, name, field)?;
    }
    Ok(record.into())
}

fn text(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "time.text";
    let first = arguments.get(0);
    let (seconds, rest) = if first.is_text() { (time::now(), 0) } else { (seconds_of(NAME, first)?, 1) };
    no_more_than(rest + 2, NAME, arguments, "the forms are `text(seconds, format, zone)` and `text(format, zone)`")?;
    let text = with_format(heap, NAME, arguments, rest, |pattern, zone| time::format(seconds, pattern, zone))?;
    Ok(heap.new_text(&text.map_err(out_of_range)?)?.into())
}

/// Refuses a text or a number after the first `count` arguments. It is a format or a zone that would be ignored.
fn no_more_than(count: usize, function: &str, arguments: Arguments, advice: &str) -> Outcome<()> {
    let mut surplus = arguments.0.iter().copied().enumerate().skip(count);
    let Some((position, given)) = surplus.find(|(_, given)| given.is_text() || given.is_number()) else {
        return Ok(());
    };
    let message = format!("`{function}` has no use for argument {}, {}; {advice}", position + 1, given.described());
    Err(Fault::wrong_type(message).at(position, given))
}

fn out_of_range(error: TimeError) -> Fault {
    Fault::range(error.message)
}

fn seconds_of(function: &str, moment: Value) -> Outcome<f64> {
    let Some(moment) = moment.non_null() else { return Ok(time::now()) };
    moment.as_number().ok_or_else(|| unsuitable(function, "a number of seconds", 0, moment))
}

fn fields_of(heap: &mut Heap, record: Record) -> Outcome<Fields> {
    check_keys(heap, record)?;
    let mut fields = EPOCH;
    for (name, field) in FIELD_NAMES.into_iter().zip(&mut fields) {
        let Some(value) = heap.named_field(record, name)?.non_null() else { continue };
        *field = value.as_number().ok_or_else(|| {
            Fault::wrong_type(format!("the {name} of a time must be a number, but is {}", value.described()))
                .at(0, record.into())
        })?;
    }
    Ok(fields)
}

/// Refuses a key, own or inherited, that looks meant for a part of the time. Any other key is the script's own data.
fn check_keys(heap: &mut Heap, record: Record) -> Outcome<()> {
    for holder in std::iter::successors(Some(record), |holder| holder.prototype()) {
        heap.charge(1)?;
        for (key, value) in heap.fields(holder)? {
            let Some(key) = heap.key_text(key)?.filter(|_| value.is_number() || value.is_text()) else { continue };
            if !FIELD_NAMES.iter().any(|name| key.is(name)) {
                let key = string_of(heap, &key)?;
                if let Some(advice) = advice_for_key(heap, record, &key, value)? {
                    let message = format!("a time has no field {}; {advice}", quoted(&key));
                    return Err(Fault::wrong_type(message).at(0, record.into()));
                }
            }
        }
    }
    Ok(())
}

/// What to write in place of an unknown key, if it seems to stand for something that the record lacks.
fn advice_for_key(heap: &mut Heap, record: Record, key: &str, value: Value) -> Outcome<Option<String>> {
    let small = key.chars().take(20).collect::<String>().to_lowercase();
    let stem = small.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(&small);
    let meant = match stem {
        "zone" | "timezone" | "time_zone" | "tz" | "offset" => {
            return Ok(Some("pass the zone after the record".into()));
        }
        "millisecond" | "milli" | "ms" | "microsecond" | "micro" => Some("nanosecond"),
        "date" if value.is_number() => Some("day"),
        "yr" => Some("year"),
        "hr" => Some("hour"),
        _ => FIELD_NAMES.into_iter().find(|name| name.starts_with(stem) && (stem.len() > 1 || value.is_number())),
    };
    let Some(meant) = meant.or_else(|| pit_linker::nearest(key, FIELD_NAMES)) else { return Ok(None) };
    Ok(heap.named_field(record, meant)?.is_null().then(|| format!("did you mean `{meant}`?")))
}

/// The characters of a text. The charge covers going through them, and a copy of their size.
#[inline]
fn string_of<'a>(heap: &mut Heap, text: &'a Text) -> Outcome<Cow<'a, str>> {
    heap.charge(2 * text.len())?;
    let utf8 = heap.utf8(text)?;
    heap.reserve_scratch(utf8.len())?;
    Ok(utf8)
}

/// Calls `convert` with the format at `position` and the zone after it.
#[inline]
fn with_format<T>(
    heap: &mut Heap,
    function: &str,
    arguments: Arguments,
    position: usize,
    convert: impl FnOnce(Option<&Pattern>, &Zone) -> T,
) -> Outcome<T> {
    let Some(given) = arguments.get(position).non_null() else {
        return Ok(convert(None, &zone_at(heap, function, arguments, position + 1)?));
    };
    let zone_comes_later = "a zone comes after the format, which may be `null`";
    let format = heap.text(given)?.ok_or_else(|| {
        let fault = unsuitable(function, "a text as its format", position, given);
        if given.is_number() { fault.with_help(zone_comes_later) } else { fault }
    })?;
    let format = string_of(heap, &format)?;
    heap.charge(FORMAT_FUEL.saturating_mul(format.len()))?;
    heap.reserve_scratch(Pattern::MEMORY_PER_BYTE.saturating_mul(format.len()))?;
    let pattern = Pattern::new(&format);
    if !pattern.as_ref().is_ok_and(Pattern::has_fields) && Zone::is_name(&format) {
        let message = format!("`{function}` needs a format, but got the zone {}; {zone_comes_later}", quoted(&format));
        return Err(Fault::wrong_type(message).at(position, given));
    }
    let pattern = pattern.map_err(|error| Fault::wrong_type(error.message).at(position, given))?;
    Ok(convert(Some(&pattern), &zone_at(heap, function, arguments, position + 1)?))
}

/// The zone in the argument at `position`. Every conversion has a zone, so the conversion's fuel is charged here.
#[inline]
fn zone_at(heap: &mut Heap, function: &str, arguments: Arguments, position: usize) -> Outcome<Zone> {
    heap.charge(CONVERSION_FUEL)?;
    let Some(given) = arguments.get(position).non_null() else { return Ok(Zone::UTC) };
    let zone = match (given.as_number(), heap.text(given)?) {
        (Some(hours), _) => Zone::from_hours(hours),
        (_, Some(name)) => Zone::from_name(&string_of(heap, &name)?),
        _ => return Err(unsuitable(function, "hours or a name as its zone", position, given)),
    };
    zone.or_else(|error| {
        heap.charge(if given.is_text() { SUGGESTION_FUEL } else { 0 })?;
        Err(out_of_range(error).at(position, given))
    })
}
