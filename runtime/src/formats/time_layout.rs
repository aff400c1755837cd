//! Time formats: `yyyy MM dd HH mm ss SSS` stand for fields, and every other character for itself.

use std::iter;

use super::time::{EPOCH, Fields, TimeError, quoted};

/// Each field's spelling, which is as wide as its digits, and what its last digit is worth. In the order of [`Fields`].
const SPELLINGS: [(&str, f64); 7] =
    [("yyyy", 1.0), ("MM", 1.0), ("dd", 1.0), ("HH", 1.0), ("mm", 1.0), ("ss", 1.0), ("SSS", 1e6)];

const YEAR: usize = 0;

enum Piece {
    Field(usize),
    Literal(char),
}

fn pieces(mut format: &str) -> impl Iterator<Item = Piece> {
    iter::from_fn(move || {
        let first = format.chars().next()?;
        let (piece, length) = match SPELLINGS.iter().position(|(spelling, _)| format.starts_with(spelling)) {
            Some(field) => (Piece::Field(field), SPELLINGS[field].0.len()),
            None => (Piece::Literal(first), first.len_utf8()),
        };
        format = &format[length..];
        Some(piece)
    })
}

pub(super) fn write(fields: &Fields, format: &str) -> String {
    let mut text = String::with_capacity(format.len());
    for piece in pieces(format) {
        match piece {
            Piece::Literal(character) => text.push(character),
            Piece::Field(field) => {
                let (spelling, unit) = SPELLINGS[field];
                let value = (fields[field] / unit) as i32;
                let width = spelling.len() + usize::from(value < 0);
                text += &format!("{value:0width$}");
            }
        }
    }
    text
}

/// The fields are not checked against the calendar.
pub(super) fn read(text: &str, format: &str) -> Result<Fields, TimeError> {
    let mismatch = |rest: &str, expected: &str| {
        let position = text[..text.len() - rest.len()].chars().count();
        let (text, format) = (quoted(text), quoted(format));
        TimeError::new(format!("{text} does not fit the format {format}: expected {expected} at position {position}"))
    };
    let mut fields = EPOCH;
    let mut rest = text;
    for piece in pieces(format) {
        match piece {
            Piece::Literal(character) => {
                rest = rest.strip_prefix(character).ok_or_else(|| mismatch(rest, &format!("`{character}`")))?;
            }
            Piece::Field(field) => {
                let (spelling, unit) = SPELLINGS[field];
                let (sign, unsigned) = match rest.strip_prefix('-') {
                    Some(unsigned) if field == YEAR => (-1.0, unsigned),
                    _ => (1.0, rest),
                };
                let (value, after) = leading_digits(unsigned, spelling.len())
                    .ok_or_else(|| mismatch(rest, &format!("{} digits for `{spelling}`", spelling.len())))?;
                fields[field] = sign * f64::from(value) * unit;
                rest = after;
            }
        }
    }
    if rest.is_empty() { Ok(fields) } else { Err(mismatch(rest, "the end")) }
}

fn leading_digits(text: &str, count: usize) -> Option<(u32, &str)> {
    let (digits, rest) = text.split_at_checked(count)?;
    Some((digits.chars().try_fold(0, |sum, digit| Some(sum * 10 + digit.to_digit(10)?))?, rest))
}
