//! Time zones, and offsets from UTC as texts.

use std::env;
use std::fmt::Write;
use std::sync::LazyLock;

use jiff::tz::{self, Offset, TimeZone};

use super::{TimeError, printed, quoted};

/// No name in the database comes near this length.
const LONGEST_NAME: usize = 256;

const NO_DATABASE: &str = "this system has no time zone database; install `tzdata`, set TZDIR to its folder, or give \
    the zone in hours";

/// Where a clock is.
#[derive(Debug, Clone)]
pub(crate) struct Zone(pub(super) TimeZone);

impl Zone {
    pub(crate) const UTC: Self = Self(TimeZone::UTC);

    /// A fixed offset, east of UTC. It is rounded to a second.
    pub(crate) fn from_hours(hours: f64) -> Result<Self, TimeError> {
        let offset = Offset::from_seconds((hours * 3600.0).round() as i32).ok().filter(|_| hours.abs() <= 24.0);
        let error = || TimeError::new(format!("a zone is from -24 to 24 hours, not {}", printed(hours)));
        offset.map(|offset| Self(TimeZone::fixed(offset))).ok_or_else(error)
    }

    /// An IANA name, an offset such as `+05:30`, or `local` for the system's zone.
    pub(crate) fn from_name(name: &str) -> Result<Self, TimeError> {
        if name == "local" {
            return TimeZone::try_system().ok().filter(|zone| !zone.is_unknown()).map(Self).ok_or_else(no_local_zone);
        }
        match read_offset(name) {
            Some((offset, "")) => Ok(Self(TimeZone::fixed(offset))),
            _ => Self::look_up(name).ok_or_else(|| unknown_zone(name)),
        }
    }

    /// The zone of this name in the database.
    pub(super) fn look_up(name: &str) -> Option<Self> {
        (name.len() <= LONGEST_NAME).then(|| TimeZone::get(name).ok())?.filter(|zone| !zone.is_unknown()).map(Self)
    }

    /// Whether a text is meant as a zone. The areas are recognised without a database.
    pub(crate) fn is_name(text: &str) -> bool {
        const AREAS: [&str; 11] = [
            "Africa",
            "America",
            "Antarctica",
            "Arctic",
            "Asia",
            "Atlantic",
            "Australia",
            "Etc",
            "Europe",
            "Indian",
            "Pacific",
        ];
        text == "local"
            || text.split_once('/').is_some_and(|(area, _)| AREAS.contains(&area))
            || read_offset(text).is_some_and(|(_, rest)| rest.is_empty())
            || Self::look_up(text).is_some()
    }

    #[inline]
    pub(super) fn rules(&self) -> &TimeZone {
        &self.0
    }
}

/// jiff takes any folder with a file in it for a database, so this looks for a zone that loads.
pub(super) fn has_database() -> bool {
    static FOUND: LazyLock<bool> =
        LazyLock::new(|| tz::db().available().any(|name| TimeZone::get(name.as_str()).is_ok()));
    *FOUND
}

pub(super) fn unknown_zone(name: &str) -> TimeError {
    let shown = quoted(name);
    if !has_database() {
        return TimeError::new(format!("the zone {shown} cannot be looked up: {NO_DATABASE}"));
    }
    let known: Vec<_> = tz::db().available().collect();
    TimeError::new(match pit_linker::nearest(name, known.iter().map(|known| known.as_str())) {
        // Abbreviations differ by one letter and by many hours, so only a full name is suggested.
        Some(near) if near.contains('/') && near != name => format!("no zone is named {shown}; did you mean {near:?}?"),
        _ => format!("no zone is named {shown}; use hours, \"local\" or a name such as \"Europe/Paris\""),
    })
}

fn no_local_zone() -> TimeError {
    let cause = match (env::var_os("TZ").map(|name| quoted(&name.to_string_lossy())), has_database()) {
        (Some(name), true) => format!("TZ is {name}, which names no zone; set it to a name such as \"Europe/Paris\""),
        (Some(name), false) => format!("TZ is {name}, but {NO_DATABASE}"),
        (None, true) => "this system does not name one; set TZ to a name such as \"Europe/Paris\" or \"UTC\"".into(),
        (None, false) => format!("TZ is not set, and {NO_DATABASE}"),
    };
    TimeError::new(format!("the local zone is unknown: {cause}"))
}

/// Reads `Z`, or a sign and hours with optional minutes and seconds, with or without colons. Gives the rest too.
pub(super) fn read_offset(text: &str) -> Option<(Offset, &str)> {
    fn two_digits(text: &str) -> Option<(i32, &str)> {
        let [tens @ b'0'..=b'5', ones @ b'0'..=b'9', ..] = *text.as_bytes() else { return None };
        Some((i32::from(10 * (tens - b'0') + ones - b'0'), &text[2..]))
    }
    if let Some(rest) = text.strip_prefix(['Z', 'z']) {
        return Some((Offset::UTC, rest));
    }
    let (hours, mut rest) = two_digits(text.strip_prefix(['+', '-'])?).filter(|&(hours, _)| hours <= 24)?;
    let separator = if rest.starts_with(':') { ":" } else { "" };
    let mut seconds = 3600 * hours;
    for unit in [60, 1] {
        let Some((count, after)) = rest.strip_prefix(separator).and_then(two_digits) else { break };
        (seconds, rest) = (seconds + unit * count, after);
    }
    Some((Offset::from_seconds(if text.starts_with('-') { -seconds } else { seconds }).ok()?, rest))
}

/// Writes the sign and at least `parts` of the hours, minutes and seconds: more if they are not zero.
pub(super) fn write_offset(out: &mut String, offset: Offset, parts: usize, separator: &str) {
    let total = offset.seconds().abs();
    let sign = if offset.is_negative() { "-" } else { "+" };
    let all = [(sign, total / 3600), (separator, total / 60 % 60), (separator, total % 60)];
    let needed = all.iter().rposition(|&(_, count)| count != 0).map_or(0, |last| last + 1);
    for (before, count) in &all[..needed.max(parts)] {
        // Writing to a `String` cannot fail.
        let _ = write!(out, "{before}{count:02}");
    }
}

/// An offset as ISO 8601 writes it.
pub(super) fn offset_text(offset: Offset) -> String {
    let mut text = String::new();
    write_offset(&mut text, offset, 2, ":");
    text
}
