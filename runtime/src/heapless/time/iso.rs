//! ISO 8601, which takes in RFC 3339 and the bracketed zones of RFC 9557. Reading a usual text allocates nothing.

use jiff::fmt::temporal::{Pieces, PiecesOffset, TimeZoneAnnotation, TimeZoneAnnotationKind};
use jiff::tz::{Offset, TimeZone};

use super::clock::{CYCLE_YEARS, Clock, Zoned};
use super::write::push_number;
use super::zone::{has_database, offset_text, unknown_zone, write_offset};
use super::{TimeError, Zone, quoted};

const FRACTION_DIGITS: usize = 9;

/// The fraction has 0, 3, 6 or 9 digits, and the offset has seconds only if it needs them.
pub(super) fn write(time: &Zoned) -> String {
    let (year, near) = (time.clock.year(), time.clock.near);
    let mut out = String::with_capacity(40);
    if year > 9999 {
        out.push('+');
    }
    push_number(&mut out, year.into(), if (0..=9999).contains(&year) { 4 } else { 6 });
    let parts = [near.month(), near.day(), near.hour(), near.minute(), near.second()];
    for (before, part) in "--T::".chars().zip(parts) {
        out.push(before);
        push_number(&mut out, part.into(), 2);
    }
    if near.subsec_nanosecond() != 0 {
        out.push('.');
        push_number(&mut out, near.subsec_nanosecond(), FRACTION_DIGITS);
        out.truncate(out.trim_end_matches("000").len());
    }
    if time.offset == Offset::UTC {
        out.push('Z');
    } else {
        write_offset(&mut out, time.offset, 2, ":");
    }
    out
}

#[inline]
pub(super) fn read(text: &str, zone: &Zone) -> Result<f64, TimeError> {
    match Pieces::parse(text) {
        Ok(pieces) => seconds_of(&pieces, 0, text, zone),
        Err(_) => read_beyond_limits(text, zone),
    }
}

/// jiff reads neither a fraction of more than nine digits nor the years ±10000, so it gets a copy without them.
#[cold]
fn read_beyond_limits(text: &str, zone: &Zone) -> Result<f64, TimeError> {
    let (cycles, mut copy) = match text.split_at_checked(7) {
        Some(("+010000", rest)) => (1, format!("{}{rest}", 10_000 - CYCLE_YEARS)),
        Some(("-010000", rest)) => (-1, format!("-00{}{rest}", 10_000 - CYCLE_YEARS)),
        _ => (0, text.to_owned()),
    };
    if let Some(start) = copy.find(['.', ',']).map(|point| point + 1) {
        let digits = copy[start..].bytes().take_while(u8::is_ascii_digit).count();
        copy.drain(start + digits.min(FRACTION_DIGITS)..start + digits);
    }
    let pieces = Pieces::parse(&copy).map_err(|_| {
        let text = quoted(text);
        TimeError::new(format!("{text} is not a valid time like \"2024-03-09T14:30:00Z\"; for others, give a format"))
    })?;
    seconds_of(&pieces, cycles, text, zone)
}

#[inline]
fn seconds_of(pieces: &Pieces, cycles: i16, text: &str, zone: &Zone) -> Result<f64, TimeError> {
    let clock = Clock::new(pieces.date().to_datetime(pieces.time().unwrap_or_default()), cycles);
    match (pieces.offset(), pieces.time_zone_annotation()) {
        (offset, Some(annotation)) => seconds_in_annotation(clock, offset, annotation, text),
        (Some(offset), None) => clock.seconds_at(offset.to_numeric_offset()),
        (None, None) => clock.seconds_in(zone),
    }
}

fn seconds_in_annotation(
    clock: Clock,
    offset: Option<PiecesOffset>,
    annotation: &TimeZoneAnnotation,
    text: &str,
) -> Result<f64, TimeError> {
    let zone = match (annotation.kind(), offset) {
        (TimeZoneAnnotationKind::Offset(fixed), _) => Zone(TimeZone::fixed(*fixed)),
        (TimeZoneAnnotationKind::Named(name), _) if let Some(zone) = Zone::look_up(name.as_str()) => zone,
        // The offset alone settles the moment, so it is enough where no zone can be checked.
        (_, Some(offset)) if !has_database() && !annotation.is_critical() => {
            return clock.seconds_at(offset.to_numeric_offset());
        }
        (TimeZoneAnnotationKind::Named(name), _) => return Err(unknown_zone(name.as_str())),
        _ => return Err(unknown_zone(text)),
    };
    let stated = match offset {
        None => return clock.seconds_in(&zone),
        Some(PiecesOffset::Numeric(numeric)) if !(numeric.is_negative() && numeric.offset() == Offset::UTC) => {
            numeric.offset()
        }
        // `Z` and `-00:00` give the time in UTC, and say nothing of the local offset.
        Some(_) => return clock.seconds_at(Offset::UTC),
    };
    let actual = zone.rules().to_offset(clock.near_timestamp(stated)?);
    // RFC 3339 has no seconds in an offset, so those of a local mean time come rounded or cut.
    let is_rounded = stated.seconds() % 60 == 0 && stated.seconds().abs_diff(actual.seconds()) < 60;
    if stated == actual || is_rounded {
        return clock.seconds_at(stated);
    }
    let (text, stated, actual) = (quoted(text), offset_text(stated), offset_text(actual));
    Err(TimeError::new(format!(
        "the offset {stated} of {text} contradicts its zone, which is then at {actual}; correct or remove one of them"
    )))
}
