//! Tells the apostrophes that quote, as in `dd'T'HH`, from those that stand for themselves, as in `o'clock`.

use std::ops::Range;

use super::words::{self, is_letter};
use super::{BASIC_FIELDS, Kind, Token, Tokens};

/// Splits a format into tokens, and tells whether anything in it is quoted.
pub(super) fn tokenize<'a>(format: &'a str, tokens: &mut Tokens<'a>) -> bool {
    let (mut start, mut enclosed_fields) = (0, 0);
    while let Some(quote) = next_quote(format, start) {
        words::split(&format[start..quote.start - 1], &mut |token| tokens.push(token));
        tokens.push(Token { kind: Kind::Separator, text: &format[quote.clone()] });
        words::split(&format[quote.clone()], &mut |token| enclosed_fields |= basic_field_bit(token));
        start = quote.end + 1;
    }
    words::split(&format[start..], &mut |token| tokens.push(token));
    if start == 0 {
        return false;
    }
    // In `date = 'yyyy-MM-dd'`, quoting would hide the very fields that the format is for.
    let open_fields = tokens.iter().fold(0, |bits, &token| bits | basic_field_bit(token));
    if enclosed_fields & !open_fields == 0 || tokens.iter().any(|token| token.is_extended_field()) {
        return true;
    }
    tokens.clear();
    words::split(format, &mut |token| tokens.push(token));
    false
}

/// Makes each `''` stand for one apostrophe.
pub(super) fn halve_apostrophes(tokens: &mut Tokens) {
    if !tokens.iter().any(|token| token.text.contains("''")) {
        return;
    }
    for Token { kind, mut text } in std::mem::take(tokens) {
        while let Some(at) = text.find("''") {
            tokens.push(Token { kind, text: &text[..=at] });
            text = &text[at + 2..];
        }
        tokens.push(Token { kind, text });
    }
}

fn basic_field_bit(token: Token) -> u8 {
    token.field().and(BASIC_FIELDS.iter().position(|&basic| basic == token.text)).map_or(0, |position| 1 << position)
}

/// What lies between the next pair of apostrophes of which neither touches a plain word outside the pair.
fn next_quote(format: &str, from: usize) -> Option<Range<usize>> {
    let mut open = next_single_apostrophe(format, from)?;
    loop {
        let close = next_single_apostrophe(format, open + 1)?;
        let (before, after) = (&format[from..open], &format[close + 1..]);
        let word_before = &before[before.trim_end_matches(is_letter).len()..];
        let word_after = &after[..after.len() - after.trim_start_matches(is_letter).len()];
        if !is_plain(word_before) && !words::is_plain_letter(word_before) && !is_plain(word_after) {
            return Some(open + 1..close);
        }
        open = close;
    }
}

fn next_single_apostrophe(format: &str, mut from: usize) -> Option<usize> {
    loop {
        let at = from + format[from..].find('\'')?;
        if !format[at..].starts_with("''") {
            return Some(at);
        }
        from = at + 2;
    }
}

fn is_plain(word: &str) -> bool {
    let mut is_plain = false;
    words::split(word, &mut |token| is_plain |= token.kind == Kind::Word);
    is_plain
}
