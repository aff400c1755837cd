//! Writes a time by a pattern.

use std::iter;

use jiff::tz::Offset;

use super::clock::Zoned;
use super::pattern::{Field, MERIDIEMS, MONTHS, Pattern, Piece, SHORT_NAME, WEEKDAYS};
use super::zone::write_offset;

pub(super) fn write(time: &Zoned, pattern: &Pattern) -> String {
    let mut out = String::with_capacity(pattern.source().len() + 16);
    for piece in pattern.pieces() {
        match piece {
            Piece::Literal(text) => out.push_str(text),
            Piece::Field(field, letters) => write_field(&mut out, time, field, letters.len()),
        }
    }
    out
}

fn write_field(out: &mut String, time: &Zoned, field: Field, width: usize) {
    let near = time.clock.near;
    let name = |name: &'static str| if width <= SHORT_NAME { &name[..SHORT_NAME] } else { name };
    match field {
        Field::Year => push_number(out, time.clock.year().into(), width),
        Field::ShortYear => push_number(out, time.clock.year().rem_euclid(100).into(), width),
        Field::Month => push_number(out, near.month().into(), width),
        Field::MonthName => out.push_str(name(MONTHS[near.month() as usize - 1])),
        Field::Day => push_number(out, near.day().into(), width),
        Field::Weekday => out.push_str(name(WEEKDAYS[near.weekday().to_monday_zero_offset() as usize])),
        Field::Hour => push_number(out, near.hour().into(), width),
        Field::Hour12 => push_number(out, ((near.hour() + 11) % 12 + 1).into(), width),
        Field::Meridiem => out.push_str(MERIDIEMS[usize::from(near.hour() >= 12)]),
        Field::Minute => push_number(out, near.minute().into(), width),
        Field::Second => push_number(out, near.second().into(), width),
        Field::Fraction => {
            let end = out.len() + width;
            push_number(out, near.subsec_nanosecond(), 9);
            out.extend(iter::repeat_n('0', width.saturating_sub(9)));
            out.truncate(end);
        }
        Field::Offset(style) if style.has_z && time.offset == Offset::UTC => out.push('Z'),
        Field::Offset(style) => {
            write_offset(out, time.offset, 1 + usize::from(style.has_minutes), if style.has_colon { ":" } else { "" });
        }
        Field::Abbreviation => match time.clock.near_timestamp(time.offset) {
            Ok(timestamp) => out.push_str(time.zone.rules().to_offset_info(timestamp).abbreviation()),
            Err(_) => write_offset(out, time.offset, 2, ":"),
        },
    }
}

/// Writes at least `width` digits, after the sign if it is negative.
pub(super) fn push_number(out: &mut String, number: i32, width: usize) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number.unsigned_abs());
    if number < 0 {
        out.push('-');
    }
    out.extend(iter::repeat_n('0', width.saturating_sub(digits.len())));
    out.push_str(digits);
}
