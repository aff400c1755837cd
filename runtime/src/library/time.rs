//! The `time` module. Each function is named for the form that it gives.

use super::unsuitable;
use crate::fault::{Fault, FaultKind, Outcome};
use crate::formats::time::{self, EPOCH, FIELD_NAMES, Fields, TimeError, Zone};
use crate::heap::{Heap, Record};
use crate::native::{Arguments, Native};
use crate::value::Value;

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

pub(super) fn module(heap: &mut Heap) -> Outcome<Value> {
    super::module_of(heap, &FUNCTIONS, &UNITS)
}

fn number(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "time.number";
    let moment = arguments.get(0);
    if moment.is_null() {
        return Ok(time::now().into());
    }
    let (format, zone) = (format_at(heap, NAME, arguments, 1)?, zone_at(heap, NAME, arguments, 2)?);
    if let Some(record) = moment.as_record() {
        return Ok(time::from_fields(&fields_of(heap, record)?, &zone).map_err(out_of_range)?.into());
    }
    let text = string_of(heap, moment)?.ok_or_else(|| unsuitable(NAME, "a record or a text", 0, moment))?;
    let seconds = time::parse(&text, format.as_deref(), &zone);
    Ok(seconds.map_err(|error| Fault::new(FaultKind::Syntax, error.message))?.into())
}

fn record(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    const NAME: &str = "time.record";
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
    let (format, zone) = (format_at(heap, NAME, arguments, rest)?, zone_at(heap, NAME, arguments, rest + 1)?);
    let text = time::format(seconds, format.as_deref(), &zone).map_err(out_of_range)?;
    Ok(heap.new_text(&text)?.into())
}

fn out_of_range(error: TimeError) -> Fault {
    Fault::range(error.message)
}

fn seconds_of(function: &str, moment: Value) -> Outcome<f64> {
    let Some(moment) = moment.given() else { return Ok(time::now()) };
    moment.as_number().ok_or_else(|| unsuitable(function, "a number of seconds", 0, moment))
}

fn fields_of(heap: &mut Heap, record: Record) -> Outcome<Fields> {
    let mut fields = EPOCH;
    for (name, field) in FIELD_NAMES.into_iter().zip(&mut fields) {
        let Some(value) = heap.named_field(record, name)?.given() else { continue };
        *field = value.as_number().ok_or_else(|| {
            Fault::wrong_type(format!("the {name} of a time must be a number, but is {}", value.described()))
                .at(0, record.into())
        })?;
    }
    Ok(fields)
}

/// The characters, if it is a text. The charge covers going through them, and writing a result of their size.
fn string_of(heap: &mut Heap, value: Value) -> Outcome<Option<String>> {
    let Some(text) = value.as_text() else { return Ok(None) };
    heap.charge(2 * text.len())?;
    let utf8 = heap.utf8(&text)?;
    heap.reserve_scratch(3 * utf8.len())?;
    Ok(Some(utf8.into_owned()))
}

fn format_at(heap: &mut Heap, function: &str, arguments: Arguments, position: usize) -> Outcome<Option<String>> {
    let Some(format) = arguments.get(position).given() else { return Ok(None) };
    string_of(heap, format)?.ok_or_else(|| unsuitable(function, "a text as its format", position, format)).map(Some)
}

/// Every conversion has a zone, so this is where it is charged for.
fn zone_at(heap: &mut Heap, function: &str, arguments: Arguments, position: usize) -> Outcome<Zone> {
    heap.charge(CONVERSION_FUEL)?;
    let Some(given) = arguments.get(position).given() else { return Ok(Zone::UTC) };
    let zone = match (given.as_number(), string_of(heap, given)?) {
        (Some(hours), _) => Zone::from_hours(hours),
        (_, Some(name)) => Zone::from_name(&name),
        _ => return Err(unsuitable(function, "hours or a name as its zone", position, given)),
    };
    zone.map_err(|error| out_of_range(error).at(position, given))
}
