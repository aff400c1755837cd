//! What may follow a backslash, and the names of groups.

use std::sync::LazyLock;

use super::{Parsed, Parser};
use crate::classes;
use crate::error::PatternError;
use crate::unicode::Ranges;

/// What a character or an escape adds to a class.
pub(super) enum Member {
    Point(u32),
    Set(Ranges),
}

impl Parser<'_> {
    /// Reads an escape that means the same inside a class and outside. Its backslash is at `offset`.
    pub fn escape(&mut self, offset: usize) -> Parsed<Member> {
        let error = |message: &str| PatternError::new(message, offset);
        let letter = self.advance().ok_or_else(|| error("the pattern ends in `\\`; write `\\\\` to match one"))?;
        let members = match letter.to_ascii_lowercase() {
            'd' => classes::digits(),
            's' => classes::white_space(),
            'w' => classes::word(self.flags.ignore_case),
            'p' => self.property(offset)?,
            _ => return self.character_escape(letter).map(Member::Point).map_err(|message| error(&message)),
        };
        Ok(Member::Set(if letter.is_ascii_uppercase() { classes::complement(members) } else { members }))
    }

    fn property(&mut self, offset: usize) -> Parsed<Ranges> {
        let name = if self.eat("{") { self.take_while(|next| next != '}') } else { "" };
        if name.is_empty() || !self.eat("}") {
            return Err(PatternError::new("a Unicode property goes in braces, as in `\\p{L}`", offset));
        }
        let members = classes::property(name).map_err(|message| PatternError::new(message, offset))?;
        self.count_ranges(members.len(), offset)?;
        Ok(members)
    }

    fn character_escape(&mut self, letter: char) -> Result<u32, String> {
        Ok(match letter {
            't' => 0x09,
            'n' => 0x0a,
            'v' => 0x0b,
            'f' => 0x0c,
            'r' => 0x0d,
            '0' if !self.rest().starts_with(|next: char| next.is_ascii_digit()) => 0,
            '0'..='9' => return Err("there are no octal escapes; write `\\x` and two hexadecimal digits".into()),
            'c' => {
                let control = self.advance().filter(char::is_ascii_alphabetic);
                u32::from(control.ok_or("`\\c` needs a letter, as in `\\cJ`")?) % 32
            }
            'x' => self.hexadecimal(2).ok_or("`\\x` needs two hexadecimal digits, as in `\\x41`")?,
            'u' => self
                .unicode_escape()
                .ok_or("`\\u` needs four hexadecimal digits, or a code point in braces as in `\\u{1F600}`")?,
            'k' => return Err("`\\k` needs a group's name, as in `\\k<name>`, and cannot be in a class".into()),
            _ if letter.is_alphanumeric() || letter.is_whitespace() || letter.is_control() => {
                return Err(format!("`\\{letter}` is not an escape; remove the backslash, or write `\\\\` for one"));
            }
            _ => letter.into(),
        })
    }

    fn hexadecimal(&mut self, length: usize) -> Option<u32> {
        let value =
            self.rest().get(..length)?.chars().try_fold(0, |sum, digit| Some(sum * 16 + digit.to_digit(16)?))?;
        self.at += length;
        Some(value)
    }

    /// Reads what follows `\u`. Two escapes that form a surrogate pair are one code point.
    fn unicode_escape(&mut self) -> Option<u32> {
        if self.eat("{") {
            let point = u32::from_str_radix(self.take_while(|next| next.is_ascii_hexdigit()), 16).ok()?;
            return (self.eat("}") && point <= char::MAX.into()).then_some(point);
        }
        let unit = self.hexadecimal(4)?;
        let after_unit = self.at;
        if (0xd800..0xdc00).contains(&unit)
            && self.eat("\\u")
            && let Some(low @ 0xdc00..0xe000) = self.hexadecimal(4)
        {
            return Some(0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00));
        }
        self.at = after_unit;
        Some(unit)
    }

    /// Reads a name and the `>` after it.
    pub fn group_name(&mut self) -> Parsed<String> {
        let mut name = String::new();
        while name.is_empty() || !self.eat(">") {
            let offset = self.at;
            let next = if self.eat("\\u") { self.unicode_escape().and_then(char::from_u32) } else { self.advance() };
            let Some(next) = next.filter(|&next| fits_name(next, name.is_empty())) else {
                let message = "a group's name is a letter, then letters, digits or `_`, and ends with `>`";
                return Err(PatternError::new(message, offset));
            };
            name.push(next);
        }
        Ok(name)
    }
}

fn fits_name(character: char, is_first: bool) -> bool {
    static START: LazyLock<Ranges> = LazyLock::new(|| classes::property("ID_Start").unwrap_or_default());
    static CONTINUE: LazyLock<Ranges> = LazyLock::new(|| classes::property("ID_Continue").unwrap_or_default());
    match character {
        '$' | '_' | 'a'..='z' | 'A'..='Z' => true,
        '0'..='9' | '\u{200c}' | '\u{200d}' => !is_first,
        _ => classes::covers(if is_first { &START } else { &CONTINUE }, character.into()),
    }
}
