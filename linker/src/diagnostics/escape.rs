//! Makes a script's text safe to show. Every diagnostic, listing and drawing goes through here.

use std::borrow::Cow;

/// Whether `c` can control a terminal, break or reorder a line, or make XML invalid.
pub fn is_control(c: char) -> bool {
    let is_bidi = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.is_control() || is_bidi || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` as one line, with each control character but the tab written as a literal would have it: `\n`, `\u{1b}`.
pub fn line(text: &str) -> Cow<'_, str> {
    except(text, &['\t'])
}

/// As [`line()`], but line feeds stay.
pub fn lines(text: &str) -> Cow<'_, str> {
    except(text, &['\t', '\n'])
}

fn except<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    let needs_escape = |c: char| is_control(c) && !kept.contains(&c);
    if !text.contains(needs_escape) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if needs_escape(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    escaped.into()
}
