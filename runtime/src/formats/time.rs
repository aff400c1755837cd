//! Converts between Unix seconds, calendar fields and texts, in a zone. An error is a sentence for the script's author.

use std::time::{SystemTime, UNIX_EPOCH};

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};

use super::decimal::Decimal;
use super::number_print::NumberBuffer;
use super::rounding::Rounding;
use super::time_layout;

/// The keys of a time record, in the order of [`Fields`].
pub(crate) const FIELD_NAMES: [&str; 7] = ["year", "month", "day", "hour", "minute", "second", "nanosecond"];

/// The values of a time record, in the order of [`FIELD_NAMES`].
pub(crate) type Fields = [f64; 7];

/// The start of 1970, which supplies the fields that a record or a format leaves out.
pub(crate) const EPOCH: Fields = [1970.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];

const FIELD_RANGES: [(i32, i32); 7] = [(-9999, 9999), (1, 12), (1, 31), (0, 23), (0, 59), (0, 59), (0, 999_999_999)];

/// Why a time could not be converted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct TimeError {
    pub(crate) message: String,
}

impl TimeError {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    fn out_of_range() -> Self {
        Self::new("this time is out of range; times run from -9999-01-03 to 9999-12-29, and count in seconds from 1970")
    }
}

/// Where a clock is.
#[derive(Debug, Clone)]
pub(crate) struct Zone(TimeZone);

impl Zone {
    pub(crate) const UTC: Self = Self(TimeZone::UTC);

    /// A fixed offset, east of UTC. It is rounded to a second.
    pub(crate) fn from_hours(hours: f64) -> Result<Self, TimeError> {
        let offset = Offset::from_seconds((hours * 3600.0).round() as i32).ok().filter(|_| hours.abs() <= 24.0);
        let error = || TimeError::new(format!("a zone is from -24 to 24 hours, not {}", printed(hours)));
        offset.map(|offset| Self(TimeZone::fixed(offset))).ok_or_else(error)
    }

    /// An IANA name, or `local` for the system's zone (UTC if it has none).
    pub(crate) fn from_name(name: &str) -> Result<Self, TimeError> {
        if name == "local" {
            return Ok(Self(TimeZone::try_system().unwrap_or(TimeZone::UTC)));
        }
        TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).map(Self).ok_or_else(|| {
            let name = quoted(name);
            TimeError::new(format!("no zone is named {name}; use hours, \"local\" or a name such as \"Europe/Paris\""))
        })
    }
}

/// The system's clock, in Unix seconds.
pub(crate) fn now() -> f64 {
    match SystemTime::now().duration_since(UNIX_EPOCH) {
        Ok(since) => since.as_secs_f64(),
        Err(before) => -before.duration().as_secs_f64(),
    }
}

/// What a clock in `zone` shows at a time.
pub(crate) fn to_fields(seconds: f64, zone: &Zone) -> Result<Fields, TimeError> {
    Ok(fields_of(zone.0.to_datetime(timestamp(seconds)?)))
}

/// When a clock in `zone` shows `fields`. Of a repeated hour it takes the first; a skipped one moves forward.
pub(crate) fn from_fields(fields: &Fields, zone: &Zone) -> Result<f64, TimeError> {
    seconds_at(datetime(fields)?, &zone.0)
}

/// Writes a time by `format`, or else in ISO 8601. The result is at most a quarter longer than the format.
pub(crate) fn format(seconds: f64, format: Option<&str>, zone: &Zone) -> Result<String, TimeError> {
    let timestamp = timestamp(seconds)?;
    let clock = zone.0.to_datetime(timestamp);
    Ok(match format {
        Some(format) => time_layout::write(&fields_of(clock), format),
        None => iso(clock, zone.0.to_offset(timestamp)),
    })
}

/// Reads a time by `format`, or else in ISO 8601, where an offset or a zone in the text wins over `zone`.
pub(crate) fn parse(text: &str, format: Option<&str>, zone: &Zone) -> Result<f64, TimeError> {
    if let Some(format) = format {
        return from_fields(&time_layout::read(text, format)?, zone);
    }
    let pieces = Pieces::parse(text).map_err(|_| {
        let text = quoted(text);
        TimeError::new(format!("{text} is not a valid time like \"2024-03-09T14:30:00Z\"; for others, give a format"))
    })?;
    let zone = match (pieces.to_numeric_offset(), pieces.to_time_zone()) {
        (Some(offset), _) => TimeZone::fixed(offset),
        (None, Ok(named)) => named.unwrap_or_else(|| zone.0.clone()),
        (None, Err(_)) => return Err(TimeError::new(format!("the zone at the end of {} is unknown", quoted(text)))),
    };
    seconds_at(pieces.date().to_datetime(pieces.time().unwrap_or_default()), &zone)
}

/// Takes the fraction from the printed digits, so that 1700000000.123 has 123 milliseconds and not 122.9999.
fn timestamp(seconds: f64) -> Result<Timestamp, TimeError> {
    if !(Timestamp::MIN.as_second() as f64..=Timestamp::MAX.as_second() as f64).contains(&seconds) {
        return Err(TimeError::out_of_range());
    }
    let decimal = Decimal::of(seconds).rounded_at(-9, Rounding::Nearest);
    let nanoseconds = i128::from(decimal.coefficient) * 10_i128.pow(decimal.exponent.abs_diff(-9));
    Timestamp::from_nanosecond(nanoseconds).map_err(|_| TimeError::out_of_range())
}

fn seconds_at(clock: DateTime, zone: &TimeZone) -> Result<f64, TimeError> {
    // The fraction is added afterwards: jiff's range check misses one just before its first second, and may then panic.
    let whole = clock.date().at(clock.hour(), clock.minute(), clock.second(), 0);
    let whole = zone.to_timestamp(whole).map_err(|_| TimeError::out_of_range())?;
    let nanoseconds = whole.as_nanosecond() + i128::from(clock.subsec_nanosecond());
    // Going through the digits rounds once, where dividing would round twice.
    Ok(format!("{nanoseconds}e-9").parse().expect("an integer and an exponent are a number"))
}

fn fields_of(clock: DateTime) -> Fields {
    let [month, day, hour, minute, second] =
        [clock.month(), clock.day(), clock.hour(), clock.minute(), clock.second()].map(f64::from);
    [clock.year().into(), month, day, hour, minute, second, clock.subsec_nanosecond().into()]
}

fn datetime(fields: &Fields) -> Result<DateTime, TimeError> {
    for ((&value, name), (least, most)) in fields.iter().zip(FIELD_NAMES).zip(FIELD_RANGES) {
        if value.fract() != 0.0 || !(least.into()..=most.into()).contains(&value) {
            let value = printed(value);
            return Err(TimeError::new(format!("the {name} must be an integer from {least} to {most}, not {value}")));
        }
    }
    let [year, month, day, hour, minute, second, nanosecond] = *fields;
    DateTime::new(year as i16, month as i8, day as i8, hour as i8, minute as i8, second as i8, nanosecond as i32)
        .map_err(|_| TimeError::new(format!("month {month} of {year} has no day {day}")))
}

/// The fraction has 0, 3, 6 or 9 digits, and the offset has seconds only if it needs them.
fn iso(clock: DateTime, offset: Offset) -> String {
    let fraction = format!(".{:09}", clock.subsec_nanosecond());
    let fraction = fraction.trim_end_matches("000").trim_end_matches('.');
    let total = offset.seconds().abs();
    let sign = if offset.seconds() < 0 { '-' } else { '+' };
    let offset = match (total / 3600, total / 60 % 60, total % 60) {
        (0, 0, 0) => "Z".into(),
        (hours, minutes, 0) => format!("{sign}{hours:02}:{minutes:02}"),
        (hours, minutes, seconds) => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}"),
    };
    format!("{}T{:02}:{:02}:{:02}{fraction}{offset}", clock.date(), clock.hour(), clock.minute(), clock.second())
}

fn printed(number: f64) -> String {
    NumberBuffer::new().print(number).into()
}

/// Quotes a script's text for a message, cutting a long one short.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::{EPOCH, TimeZone, Zone, format, from_fields, parse, to_fields};

    #[rstest]
    #[case(0.0, None, 0.0, "1970-01-01T00:00:00Z")]
    #[case(1700000000.123, None, 5.5, "2023-11-15T03:43:20.123+05:30")]
    #[case(-0.25, None, -8.0, "1969-12-31T15:59:59.750-08:00")]
    #[case(-1e11, None, 0.0, "-001199-02-15T14:13:20Z")]
    #[case(951782400.05, Some("yyyyMMdd → HH:mm:ss.SSS"), 0.0, "20000229 → 00:00:00.050")]
    #[case(-1e11, Some("dd/MM/yyyy HHmmss"), 0.0, "15/02/-1199 141320")]
    fn round_trips(#[case] seconds: f64, #[case] layout: Option<&str>, #[case] hours: f64, #[case] text: &str) {
        let zone = Zone::from_hours(hours).unwrap();
        assert_eq!(format(seconds, layout, &zone).as_deref(), Ok(text));
        assert_eq!(parse(text, layout, &zone), Ok(seconds));
        assert_eq!(from_fields(&to_fields(seconds, &zone).unwrap(), &zone), Ok(seconds));
    }

    #[rstest]
    #[case::date_only("2024-07-01", "2024-06-30T22:00:00Z")]
    #[case::own_offset("2024-07-01T12:00Z", "2024-07-01T12:00:00Z")]
    #[case::skipped_hour("2024-03-31 02:30:00", "2024-03-31T01:30:00Z")]
    #[case::repeated_hour("2024-10-27T02:30:00", "2024-10-27T00:30:00Z")]
    fn reads_in_a_zone(#[case] text: &str, #[case] utc: &str) {
        let zone = Zone(TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap());
        assert_eq!(format(parse(text, None, &zone).unwrap(), None, &Zone::UTC).as_deref(), Ok(utc));
    }

    #[rstest]
    #[case("yesterday", None, "give a format")]
    #[case("2023-02-29", Some("yyyy-MM-dd"), "has no day 29")]
    #[case("25", Some("HH"), "the hour must be an integer from 0 to 23")]
    #[case("1é", Some("HH"), "2 digits for `HH` at position 0")]
    #[case("10.30", Some("HH:mm"), "`:` at position 2")]
    #[case("10 pm", Some("HH"), "the end")]
    #[case("9999-12-31", Some("yyyy-MM-dd"), "out of range")]
    #[case("-009999-01-02T01:59:58.5Z", None, "out of range")]
    fn explains_a_bad_text(#[case] text: &str, #[case] layout: Option<&str>, #[case] fragment: &str) {
        let message = parse(text, layout, &Zone::UTC).unwrap_err().message;
        assert!(message.contains(fragment), "{message}");
    }

    #[rstest]
    fn refuses_wild_numbers(#[values(1e12, f64::MAX, f64::MIN, f64::NAN)] number: f64) {
        assert!(format(number, None, &Zone::UTC).is_err());
        assert!(Zone::from_hours(number).is_err());
        assert!(from_fields(&EPOCH.map(|_| number), &Zone::UTC).is_err());
    }

    #[test]
    fn refuses_an_unknown_zone() {
        assert!(Zone::from_name("Mars/Tharsis").unwrap_err().message.contains("Mars/Tharsis"));
    }
}
