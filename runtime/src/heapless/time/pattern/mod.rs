//! Time formats, in the letters of Unicode's date patterns.
//!
//! Unicode reserves every letter, but here plain words and apostrophes stand for themselves. So a format is parsed in
//! three steps: [`quotes`] finds the apostrophes that quote, [`words`] finds the fields in what is left, and
//! [`letters`] decides from its neighbours whether a single letter is a field.
//!
//! The *basic* fields are ƿit's own: `yyyy MM dd HH mm ss SSS`. A format that has any other field or a quote is
//! *extended*. A doubtful letter is read as Unicode would read it in an extended format, and literally in any other.

mod letters;
mod quotes;
mod words;

use smallvec::SmallVec;

use super::{TimeError, quoted};

pub(super) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub(super) const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

pub(super) const MERIDIEMS: [&str; 2] = ["AM", "PM"];

/// The length of a short name, and the most letters that ask for one.
pub(super) const SHORT_NAME: usize = 3;

const BASIC_FIELDS: [&str; 7] = ["yyyy", "MM", "dd", "HH", "mm", "ss", "SSS"];

/// What a run of one letter stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Year,
    ShortYear,
    Month,
    MonthName,
    Day,
    Weekday,
    Hour,
    Hour12,
    Meridiem,
    Minute,
    Second,
    Fraction,
    Offset(OffsetStyle),
    Abbreviation,
}

/// How an offset is written. Every style reads all the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct OffsetStyle {
    /// UTC is written as `Z`.
    pub has_z: bool,
    /// The minutes are written even when they are zero.
    pub has_minutes: bool,
    pub has_colon: bool,
}

impl Field {
    /// The field that a run of one letter spells.
    fn of(run: &str) -> Option<Field> {
        let offset = |has_z, has_minutes, has_colon| Field::Offset(OffsetStyle { has_z, has_minutes, has_colon });
        Some(match (run.as_bytes().first()?, run.len()) {
            (b'y', 1 | 4) | (b'u', 4) => Field::Year,
            (b'y', 2) => Field::ShortYear,
            (b'M', 1 | 2) => Field::Month,
            (b'M' | b'L', 3 | 4) => Field::MonthName,
            (b'd', 1 | 2) => Field::Day,
            (b'E', 1..=4) => Field::Weekday,
            (b'H', 1 | 2) => Field::Hour,
            (b'h', 1 | 2) => Field::Hour12,
            (b'a', 1..=3) => Field::Meridiem,
            (b'm', 1 | 2) => Field::Minute,
            (b's', 1 | 2) => Field::Second,
            (b'S', _) => Field::Fraction,
            (&letter @ (b'X' | b'x'), width @ 1..=5) => offset(letter == b'X', width > 1, matches!(width, 3 | 5)),
            (b'Z', width @ (1..=3 | 5)) => offset(matches!(width, 1 | 5), true, width == 5),
            (b'z', 1..=3) => Field::Abbreviation,
            _ => return None,
        })
    }

    /// The one field that stands for all those of the same unit of time.
    fn unit(self) -> Field {
        match self {
            Field::ShortYear => Field::Year,
            Field::MonthName => Field::Month,
            Field::Hour12 => Field::Hour,
            other => other,
        }
    }

    fn is_time_of_day(self) -> bool {
        matches!(self.unit(), Field::Hour | Field::Meridiem | Field::Minute | Field::Second | Field::Fraction)
    }

    pub fn is_numeric(self) -> bool {
        !matches!(self, Field::MonthName | Field::Weekday | Field::Meridiem | Field::Offset(_) | Field::Abbreviation)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Field(Field),
    /// Letters that stand for themselves.
    Word,
    /// Anything else that stands for itself: punctuation, digits, and what is quoted.
    Separator,
    /// A single letter, which may yet be a field.
    Letter,
    /// A run such as `mmm`, which may be a basic field and the letter of its unit.
    FieldAndUnit,
    /// A run that spells no field.
    Unknown,
    /// A word such as `add`, which may or may not end in a field.
    Ambiguous,
}

#[derive(Debug, Clone, Copy)]
struct Token<'a> {
    kind: Kind,
    text: &'a str,
}

impl Token<'_> {
    fn field(self) -> Option<Field> {
        if let Kind::Field(field) = self.kind { Some(field) } else { None }
    }

    fn is_extended_field(self) -> bool {
        self.field().is_some() && !BASIC_FIELDS.contains(&self.text)
    }
}

type Tokens<'a> = SmallVec<[Token<'a>; 24]>;

/// A part of a pattern.
#[derive(Clone, Copy)]
pub(super) enum Piece<'a> {
    Literal(&'a str),
    /// A field, and the letters that spell it.
    Field(Field, &'a str),
}

/// A parsed format.
#[derive(Debug)]
pub(crate) struct Pattern<'a> {
    source: &'a str,
    tokens: Tokens<'a>,
}

impl<'a> Pattern<'a> {
    /// The most memory that parsing and using a format takes, for each of its bytes.
    pub(crate) const MEMORY_PER_BYTE: usize = 64;

    /// Takes time in proportion to the length.
    pub(crate) fn new(source: &'a str) -> Result<Self, TimeError> {
        let mut pattern = Pattern { source, tokens: Tokens::new() };
        let has_quotes = quotes::tokenize(source, &mut pattern.tokens);
        let is_extended = letters::resolve(&mut pattern.tokens, has_quotes).map_err(|reason| pattern.error(&reason))?;
        if is_extended {
            quotes::halve_apostrophes(&mut pattern.tokens);
        }
        if !has_quotes && !pattern.has_fields() && is_mistaken_for_format(source) {
            return Err(pattern.error("there is no field; write one like \"yyyy-MM-dd HH:mm\", or `null` for ISO 8601"));
        }
        Ok(pattern)
    }

    pub(crate) fn has_fields(&self) -> bool {
        self.pieces().any(|piece| matches!(piece, Piece::Field(..)))
    }

    pub(super) fn source(&self) -> &'a str {
        self.source
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = Piece<'a>> + Clone {
        self.tokens.iter().flat_map(|&Token { kind, text }| {
            let (first, unit) = match kind {
                Kind::Field(field) => (Piece::Field(field, text), None),
                Kind::FieldAndUnit if let Some(field) = Field::of(&text[1..]) => {
                    (Piece::Field(field, &text[1..]), Some(Piece::Literal(&text[..1])))
                }
                _ => (Piece::Literal(text), None),
            };
            std::iter::once(first).chain(unit)
        })
    }

    fn error(&self, reason: &str) -> TimeError {
        TimeError::new(format!("in the format {}, {reason}", quoted(self.source)))
    }
}

/// Whether a text with no field is the name of a style or an example of a date, and not a word such as "Today".
fn is_mistaken_for_format(text: &str) -> bool {
    const STYLES: [&str; 12] =
        ["iso", "short", "medium", "long", "full", "date", "time", "datetime", "unix", "http", "ymd", "hms"];
    text.contains(|character: char| character.is_ascii_digit())
        || STYLES.iter().any(|style| style.eq_ignore_ascii_case(text))
}
