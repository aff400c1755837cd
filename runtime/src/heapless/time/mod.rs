//! Converts between Unix seconds, calendar fields and texts, in a zone. An error is a sentence for the script's author.

mod clock;
mod iso;
mod pattern;
mod read;
#[cfg(test)]
mod tests;
mod write;
mod zone;

use std::time::{SystemTime, UNIX_EPOCH};

use self::clock::{Clock, Zoned};
pub(crate) use self::clock::{EPOCH, FIELD_NAMES, Fields};
pub(crate) use self::pattern::Pattern;
pub(crate) use self::zone::Zone;
use super::number::print::NumberBuffer;

/// Why a time could not be converted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct TimeError {
    pub(crate) message: String,
}

impl TimeError {
    #[cold]
    fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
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
    Ok(Zoned::new(seconds, zone)?.clock.fields())
}

/// When a clock in `zone` shows `fields`. Of a repeated hour it takes the first; a skipped one moves forward.
pub(crate) fn from_fields(fields: &Fields, zone: &Zone) -> Result<f64, TimeError> {
    Clock::from_fields(fields)?.seconds_in(zone)
}

/// Writes a time by `pattern`, or else in ISO 8601.
pub(crate) fn format(seconds: f64, pattern: Option<&Pattern>, zone: &Zone) -> Result<String, TimeError> {
    let time = Zoned::new(seconds, zone)?;
    Ok(pattern.map_or_else(|| iso::write(&time), |pattern| write::write(&time, pattern)))
}

/// Reads a time by `pattern`, or else in ISO 8601. An offset or a zone in the text wins over `zone`.
#[inline]
pub(crate) fn parse(text: &str, pattern: Option<&Pattern>, zone: &Zone) -> Result<f64, TimeError> {
    pattern.map_or_else(|| iso::read(text, zone), |pattern| read::read(text, pattern, zone))
}

fn printed(number: f64) -> String {
    NumberBuffer::new().print(number).into()
}

/// Quotes a script's text for a message, cutting a long one short.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
