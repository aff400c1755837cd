//! Reads a time by a pattern, and refuses a text whose parts contradict each other.

use jiff::tz::Offset;

use super::clock::{Clock, EPOCH};
use super::pattern::{Field, MERIDIEMS, MONTHS, Pattern, Piece, SHORT_NAME, WEEKDAYS};
use super::zone::read_offset;
use super::{TimeError, Zone, quoted};

/// Two-digit years from here up are in the 1900s, as in POSIX.
const PIVOT_YEAR: i32 = 69;

/// How many pieces ahead a field of variable width looks, to leave them their digits.
const LOOKAHEAD: usize = 8;

/// What a text can state. The first seven are in the order of the calendar fields.
#[derive(Clone, Copy)]
enum Part {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Nanosecond,
    ShortYear,
    Weekday,
    Hour12,
    Meridiem,
    Offset,
}

struct Reader<'a> {
    text: &'a str,
    format: &'a str,
    rest: &'a str,
    stated: [Option<i32>; Part::Offset as usize + 1],
    /// The digits of the fraction, which a format may hold at two precisions.
    fraction: &'a str,
    abbreviation: Option<&'a str>,
}

pub(super) fn read(text: &str, pattern: &Pattern, zone: &Zone) -> Result<f64, TimeError> {
    let format = pattern.source();
    let mut reader = Reader { text, format, rest: text, stated: Default::default(), fraction: "", abbreviation: None };
    let mut pieces = pattern.pieces();
    while let Some(piece) = pieces.next() {
        match piece {
            Piece::Literal(literal) => reader.literal(literal)?,
            Piece::Field(field, letters) => reader.field(field, letters, pieces.clone())?,
        }
    }
    if reader.rest.is_empty() { reader.seconds(zone) } else { Err(reader.expected("the end")) }
}

impl<'a> Reader<'a> {
    fn literal(&mut self, literal: &str) -> Result<(), TimeError> {
        for character in literal.chars() {
            let rest = self.rest.strip_prefix(character);
            self.rest = rest.ok_or_else(|| self.expected(&format!("`{}`", shown(character))))?;
        }
        Ok(())
    }

    fn field<'p>(
        &mut self,
        field: Field,
        letters: &str,
        following: impl Iterator<Item = Piece<'p>>,
    ) -> Result<(), TimeError> {
        let (part, value) = match field {
            Field::Year => (Part::Year, self.year(letters, following)?),
            Field::ShortYear => (Part::ShortYear, self.number(letters, following)?),
            Field::Month => (Part::Month, self.number(letters, following)?),
            Field::MonthName => (Part::Month, 1 + self.name(&MONTHS, "the name of a month")?),
            Field::Day => (Part::Day, self.number(letters, following)?),
            Field::Weekday => (Part::Weekday, self.name(&WEEKDAYS, "the name of a day")?),
            Field::Hour => (Part::Hour, self.number(letters, following)?),
            Field::Hour12 => (Part::Hour12, self.number(letters, following)?),
            Field::Meridiem => (Part::Meridiem, self.name(&MERIDIEMS, "AM or PM")?),
            Field::Minute => (Part::Minute, self.number(letters, following)?),
            Field::Second => (Part::Second, self.number(letters, following)?),
            Field::Fraction => return self.fraction(letters, following),
            Field::Offset(_) => (Part::Offset, self.offset()?),
            Field::Abbreviation if self.rest.starts_with(['+', '-']) => (Part::Offset, self.offset()?),
            Field::Abbreviation => match self.take(self.rest.bytes().take_while(u8::is_ascii_alphabetic).count()) {
                "" => return Err(self.expected("the abbreviation of a zone")),
                "UTC" | "GMT" | "UT" | "Z" => (Part::Offset, 0),
                name if self.abbreviation.replace(name).is_none_or(|earlier| earlier == name) => return Ok(()),
                _ => return Err(self.refused("it names two zones")),
            },
        };
        match self.stated[part as usize].replace(value) {
            Some(earlier) if earlier != value => Err(self.refused(&format!("`{letters}` contradicts an earlier part"))),
            _ => Ok(()),
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// How many digits, up to `most`, a field can take and still leave enough for the pieces right after it.
    fn spare_digits<'p>(&self, most: usize, following: impl Iterator<Item = Piece<'p>>) -> Result<usize, TimeError> {
        let mut reserved = 0;
        for piece in following.take(LOOKAHEAD) {
            match piece {
                Piece::Field(field, letters) if field.is_numeric() && letters.len() == 1 => {
                    return Err(self.refused(&format!("where `{letters}` starts cannot be told; double the letters")));
                }
                Piece::Field(field, letters) if field.is_numeric() => reserved += letters.len(),
                Piece::Field(..) => break,
                Piece::Literal(text) => {
                    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
                    reserved += digits;
                    if digits < text.len() {
                        break;
                    }
                }
            }
        }
        Ok(self.leading_digits(most.saturating_add(reserved)).saturating_sub(reserved))
    }

    fn leading_digits(&self, most: usize) -> usize {
        self.rest.bytes().take(most).take_while(u8::is_ascii_digit).count()
    }

    /// One letter reads up to `most` digits, and more letters read one digit each.
    fn digits<'p>(
        &mut self,
        letters: &str,
        most: usize,
        following: impl Iterator<Item = Piece<'p>>,
    ) -> Result<&'a str, TimeError> {
        let count = if letters.len() == 1 { self.spare_digits(most, following)?.max(1) } else { letters.len() };
        if self.leading_digits(count) == count {
            return Ok(self.take(count));
        }
        let wanted = if count == 1 { "a digit".to_owned() } else { format!("{count} digits") };
        Err(self.expected(&format!("{wanted} for `{}`", &letters[..letters.len().min(12)])))
    }

    fn number<'p>(&mut self, letters: &str, following: impl Iterator<Item = Piece<'p>>) -> Result<i32, TimeError> {
        self.digits(letters, 2, following).map(value_of)
    }

    fn year<'p>(&mut self, letters: &str, following: impl Iterator<Item = Piece<'p>>) -> Result<i32, TimeError> {
        let sign = if self.take(usize::from(self.rest.starts_with('-'))).is_empty() { 1 } else { -1 };
        // Only one year has five digits.
        let digits = if letters.len() == 1 || !self.rest.starts_with("10000") {
            self.digits(letters, 5, following)?
        } else {
            self.take(if self.spare_digits(5, following) == Ok(5) { 5 } else { 4 })
        };
        Ok(sign * value_of(digits))
    }

    fn fraction<'p>(&mut self, letters: &str, following: impl Iterator<Item = Piece<'p>>) -> Result<(), TimeError> {
        let digits = self.digits(letters, usize::MAX, following)?;
        if digits.starts_with(self.fraction) {
            self.fraction = digits;
        } else if !self.fraction.starts_with(digits) {
            return Err(self.refused("it has two different fractions"));
        }
        let kept = &self.fraction[..self.fraction.len().min(9)];
        self.stated[Part::Nanosecond as usize] = Some(value_of(kept) * 10_i32.pow(9 - kept.len() as u32));
        Ok(())
    }

    /// The position among `names` of the one that comes next, whole or short, in either case.
    fn name(&mut self, names: &[&str], wanted: &str) -> Result<i32, TimeError> {
        let is_next = |name: &&str| self.rest.get(..name.len()).is_some_and(|next| next.eq_ignore_ascii_case(name));
        let found = (0..).zip(names).find_map(|(position, &name)| {
            let short = name.get(..SHORT_NAME).unwrap_or(name);
            let spellings = [name, if name == "September" { "Sept" } else { short }, short];
            spellings.into_iter().find(is_next).map(|spelling| (position, spelling.len()))
        });
        let (position, length) = found.ok_or_else(|| self.expected(wanted))?;
        self.take(length);
        Ok(position)
    }

    fn offset(&mut self) -> Result<i32, TimeError> {
        let (offset, rest) = read_offset(self.rest).ok_or_else(|| self.expected("`Z` or an offset such as +02:00"))?;
        self.rest = rest;
        Ok(offset.seconds())
    }

    fn get(&self, part: Part) -> Option<i32> {
        self.stated[part as usize]
    }

    fn seconds(mut self, zone: &Zone) -> Result<f64, TimeError> {
        self.stated[Part::Year as usize] = self.full_year()?;
        self.stated[Part::Hour as usize] = self.hour_of_day()?;
        // Unix time has no leap seconds, so one counts as the second before it.
        if (self.get(Part::Minute), self.get(Part::Second)) == (Some(59), Some(60)) {
            self.stated[Part::Second as usize] = Some(59);
        }
        let clock = Clock::from_fields(&std::array::from_fn(|at| self.stated[at].map_or(EPOCH[at], f64::from)))?;
        self.check_weekday(clock)?;
        let stated = self.get(Part::Offset).and_then(|seconds| Offset::from_seconds(seconds).ok());
        let Some(name) = self.abbreviation else {
            return stated.map_or_else(|| clock.seconds_in(zone), |offset| clock.seconds_at(offset));
        };
        // Several zones share an abbreviation, so it settles nothing without an offset or a zone.
        let is_named = |offset: &Offset| {
            clock.near_timestamp(*offset).is_ok_and(|at| zone.rules().to_offset_info(at).abbreviation() == name)
        };
        match (stated, clock.offsets_in(zone).into_iter().find(is_named)) {
            (Some(stated), Some(named)) if stated != named => Err(self.refused("its offset contradicts its zone")),
            (Some(offset), _) | (_, Some(offset)) => clock.seconds_at(offset),
            (None, None) => {
                let name = quoted(name);
                Err(self.refused(&format!("the zone is not called {name} then; pass one that is, by its IANA name")))
            }
        }
    }

    fn full_year(&self) -> Result<Option<i32>, TimeError> {
        match (self.get(Part::Year), self.get(Part::ShortYear)) {
            (Some(year), Some(short)) if year.rem_euclid(100) != short => Err(self.refused("it has two years")),
            (None, Some(short)) => Ok(Some(short + if short < PIVOT_YEAR { 2000 } else { 1900 })),
            (year, _) => Ok(year),
        }
    }

    fn hour_of_day(&self) -> Result<Option<i32>, TimeError> {
        match (self.get(Part::Hour), self.get(Part::Hour12), self.get(Part::Meridiem)) {
            (_, Some(hour @ (0 | 13..)), _) => Err(self.refused(&format!("a 12-hour clock has no hour {hour}"))),
            (Some(hour), Some(short), _) if hour % 12 != short % 12 => Err(self.refused("it has two hours")),
            (Some(hour), _, Some(half)) if i32::from(hour >= 12) != half => {
                Err(self.refused(&format!("hour {hour} of a 24-hour clock is not {}", MERIDIEMS[half as usize])))
            }
            (None, Some(short), Some(half)) => Ok(Some(short % 12 + 12 * half)),
            (None, Some(_), None) => Err(self.refused("`h` needs `a` for AM or PM; a 24-hour clock is `H`")),
            (None, None, Some(_)) => Err(self.refused("`a` needs `h` for the hour")),
            (hour, ..) => Ok(hour),
        }
    }

    fn check_weekday(&self, clock: Clock) -> Result<(), TimeError> {
        let Some(stated) = self.get(Part::Weekday) else { return Ok(()) };
        if [Part::Year, Part::Month, Part::Day].into_iter().any(|part| self.get(part).is_none()) {
            return Err(self.refused("the name of a day needs a year, a month and a day to go with it"));
        }
        let (stated, actual) = (stated as usize, clock.near.weekday().to_monday_zero_offset() as usize);
        if stated == actual {
            return Ok(());
        }
        Err(self.refused(&format!("that date is a {}, not a {}", WEEKDAYS[actual], WEEKDAYS[stated])))
    }

    fn expected(&self, wanted: &str) -> TimeError {
        let position = self.text[..self.text.len() - self.rest.len()].chars().count();
        self.refused(&format!("expected {wanted} at position {position}"))
    }

    fn refused(&self, reason: &str) -> TimeError {
        TimeError::new(format!("{} does not fit the format {}: {reason}", quoted(self.text), quoted(self.format)))
    }
}

/// The value of at most nine digits.
fn value_of(digits: &str) -> i32 {
    digits.bytes().fold(0, |total, digit| 10 * total + i32::from(digit - b'0'))
}

/// A control character is escaped, so that it cannot reach a terminal.
fn shown(character: char) -> String {
    if character.is_control() { character.escape_default().to_string() } else { character.into() }
}
