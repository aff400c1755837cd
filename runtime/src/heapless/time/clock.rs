//! Calendar fields, and their conversion to and from Unix seconds.
//!
//! jiff's range ends a day or two short of the years -9999 and 9999. The calendar and the rules of every zone repeat
//! after 400 years, so a far date is moved one such cycle towards the present before jiff sees it.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset};

use super::{TimeError, Zone, printed};
use crate::heapless::number::decimal::Decimal;
use crate::heapless::number::rounding::Rounding;

/// The keys of a time record, in the order of [`Fields`].
pub(crate) const FIELD_NAMES: [&str; 7] = ["year", "month", "day", "hour", "minute", "second", "nanosecond"];

/// The values of a time record, in the order of [`FIELD_NAMES`].
pub(crate) type Fields = [f64; 7];

/// The start of 1970, which supplies the fields that a record or a format leaves out.
pub(crate) const EPOCH: Fields = [1970.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];

/// The last hours of 9999 in UTC are already in the year 10000 further east.
const FIELD_RANGES: [(i32, i32); 7] =
    [(-10_000, 10_000), (1, 12), (1, 31), (0, 23), (0, 59), (0, 59), (0, 999_999_999)];

/// The years -9999 to 9999, in seconds from 1970.
const YEARS: Range<i64> = -377_705_116_800..253_402_300_800;

pub(super) const CYCLE_YEARS: i16 = 400;
const CYCLE_SECONDS: i64 = 146_097 * 86_400;

/// Dates beyond this year are moved by a cycle. It is far beyond the last transition that any zone lists.
const FAR_YEARS: i16 = 9000;
const FAR_SECONDS: i64 = 220_000_000_000;

const NANOSECONDS: i128 = 1_000_000_000;

/// A date and a time of day, in no zone.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// The date and time, moved by whole cycles into jiff's range. Only its year can differ from the true date.
    pub near: DateTime,
    /// How many cycles the true year is after that of `near`.
    cycles: i16,
}

impl Clock {
    /// The clock that is `cycles` cycles after `datetime`.
    #[inline]
    pub fn new(datetime: DateTime, cycles: i16) -> Clock {
        let year = datetime.year();
        if year.abs() <= FAR_YEARS {
            return Clock { near: datetime, cycles };
        }
        let near = datetime.with().year(year - year.signum() * CYCLE_YEARS).build();
        Clock { near: near.expect("every cycle has the same dates"), cycles: cycles + year.signum() }
    }

    pub fn from_fields(fields: &Fields) -> Result<Clock, TimeError> {
        for ((&value, name), (least, most)) in fields.iter().zip(FIELD_NAMES).zip(FIELD_RANGES) {
            if value != f64::from(value as i32) || !(least..=most).contains(&(value as i32)) {
                let value = printed(value);
                let (least, most) = if name == "year" { (least + 1, most - 1) } else { (least, most) };
                let message = format!("the {name} must be an integer from {least} to {most}, not {value}");
                return Err(TimeError::new(message));
            }
        }
        let [year, month, day, hour, minute, second, nanosecond] = *fields;
        let cycles = if year.abs() > FAR_YEARS.into() { year.signum() as i16 } else { 0 };
        let near_year = year as i16 - cycles * CYCLE_YEARS;
        DateTime::new(near_year, month as i8, day as i8, hour as i8, minute as i8, second as i8, nanosecond as i32)
            .map(|near| Clock { near, cycles })
            .map_err(|_| TimeError::new(format!("month {month} of {year} has no day {day}")))
    }

    pub fn year(self) -> i16 {
        self.near.year() + self.cycles * CYCLE_YEARS
    }

    pub fn fields(self) -> Fields {
        let near = self.near;
        let [month, day, hour, minute, second] =
            [near.month(), near.day(), near.hour(), near.minute(), near.second()].map(f64::from);
        [self.year().into(), month, day, hour, minute, second, near.subsec_nanosecond().into()]
    }

    /// The offsets that `zone` may have when it shows this. They differ only in a repeated hour.
    #[inline]
    pub fn offsets_in(self, zone: &Zone) -> [Offset; 2] {
        match zone.rules().to_ambiguous_timestamp(self.near).offset() {
            AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => [offset; 2],
            AmbiguousOffset::Fold { before, after } => [before, after],
        }
    }

    #[inline]
    pub fn seconds_in(self, zone: &Zone) -> Result<f64, TimeError> {
        self.seconds_at(self.offsets_in(zone)[0])
    }

    /// The moment at which to look up a zone's rules, for a clock at `offset`.
    #[inline]
    pub fn near_timestamp(self, offset: Offset) -> Result<Timestamp, TimeError> {
        let whole = self.near.date().at(self.near.hour(), self.near.minute(), self.near.second(), 0);
        offset.to_timestamp(whole).map_err(|_| out_of_range())
    }

    #[inline]
    pub fn seconds_at(self, offset: Offset) -> Result<f64, TimeError> {
        let whole = self.near_timestamp(offset)?.as_second() + i64::from(self.cycles) * CYCLE_SECONDS;
        check_range(whole, offset)?;
        let seconds = nearest_double(whole, self.near.subsec_nanosecond());
        // The last microseconds of the range must not round to a time beyond it.
        let rounded_out = check_range(seconds as i64, offset).is_err();
        Ok(if rounded_out { seconds.next_down() } else { seconds })
    }
}

/// A moment as one zone shows it.
pub(super) struct Zoned<'a> {
    pub clock: Clock,
    pub offset: Offset,
    pub zone: &'a Zone,
}

impl<'a> Zoned<'a> {
    pub fn new(seconds: f64, zone: &'a Zone) -> Result<Self, TimeError> {
        let (whole, nanosecond) = split(seconds).ok_or_else(out_of_range)?;
        let cycles = if whole.abs() > FAR_SECONDS { whole.signum() } else { 0 };
        let timestamp = Timestamp::from_second(whole - cycles * CYCLE_SECONDS).map_err(|_| out_of_range())?;
        let offset = zone.rules().to_offset(timestamp);
        check_range(whole, offset)?;
        let near = offset.to_datetime(timestamp);
        let near = near.date().at(near.hour(), near.minute(), near.second(), nanosecond);
        Ok(Zoned { clock: Clock { near, cycles: cycles as i16 }, offset, zone })
    }
}

/// A time is in range if its year is, either in UTC or at its own offset.
#[inline]
fn check_range(whole: i64, offset: Offset) -> Result<(), TimeError> {
    let is_in_range = YEARS.contains(&whole) || YEARS.contains(&(whole + i64::from(offset.seconds())));
    if is_in_range { Ok(()) } else { Err(out_of_range()) }
}

fn out_of_range() -> TimeError {
    TimeError::new("this time is out of range; times run from the year -9999 to 9999, and count in seconds from 1970")
}

/// Takes the fraction from the printed digits, so that 1700000000.123 has 123 milliseconds and not 122.9999.
fn split(seconds: f64) -> Option<(i64, i32)> {
    if !(-1e12..1e12).contains(&seconds) {
        return None;
    }
    if seconds as i64 as f64 == seconds {
        return Some((seconds as i64, 0));
    }
    let decimal = Decimal::of(seconds).rounded_at(-9, Rounding::Nearest);
    let total = i128::from(decimal.coefficient) * 10_i128.pow(decimal.exponent.abs_diff(-9));
    Some((total.div_euclid(NANOSECONDS) as i64, total.rem_euclid(NANOSECONDS) as i32))
}

/// The double nearest to a time. Adding the fraction as a double would round twice.
#[inline]
fn nearest_double(whole: i64, nanosecond: i32) -> f64 {
    let microseconds = whole * 1_000_000 + i64::from(nanosecond / 1000);
    if nanosecond == 0 {
        whole as f64
    } else if nanosecond % 1000 == 0 && microseconds.unsigned_abs() < 1 << f64::MANTISSA_DIGITS {
        microseconds as f64 / 1e6
    } else {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(i128::from(whole) * NANOSECONDS + i128::from(nanosecond));
        let mut number = *b"000000000000000000000000e-9";
        let start = number.len() - "e-9".len() - digits.len();
        number[start..][..digits.len()].copy_from_slice(digits.as_bytes());
        let parsed = str::from_utf8(&number[start..]).ok().and_then(|number| number.parse().ok());
        parsed.expect("an integer and an exponent are a number")
    }
}
