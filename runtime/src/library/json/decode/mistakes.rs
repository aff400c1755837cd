//! Says where a text stops being JSON, and names the usual causes. None of this runs for a valid text.

use super::PIECE;
use crate::fault::{Fault, FaultKind, Outcome};
use crate::heap::{Heap, Units};

/// No word that is recognised here is longer.
const LONGEST_WORD: usize = 16;

/// What should have come next, with the words for it.
#[derive(Clone, Copy)]
pub(super) enum Expected<'a> {
    /// A value, or the rest of a word or a number.
    Value(&'a str),
    Key,
    Punctuation(&'a str),
    /// Something between the quotes of a text.
    InText(&'a str),
    End,
}

/// The error for a text that goes wrong at `at`. Finding the line takes fuel, so this can reach a limit instead.
pub(super) fn explain(heap: &mut Heap, source: Units, at: usize, wanted: Expected) -> Outcome<Fault> {
    let (mut line, mut column, mut previous, mut last_visible) = (1_usize, 1_usize, ' ', None);
    for start in (0..at).step_by(PIECE) {
        let piece = source.slice(start..at.min(start + PIECE));
        heap.charge(piece.len() / 8)?;
        for character in piece.chars() {
            match (previous, character) {
                ('\r', '\n') => {}
                (_, '\r' | '\n') => (line, column) = (line + 1, 1),
                _ => column += 1,
            }
            previous = character;
            if character > ' ' {
                last_visible = Some(character);
            }
        }
    }
    let expected = match wanted {
        Expected::Value(words) | Expected::Punctuation(words) | Expected::InText(words) => words,
        Expected::Key => "a key in double quotes",
        Expected::End => "the end of the text",
    };
    let found = match source.get(at) {
        Some(visible) if visible.is_ascii_graphic() || visible.is_alphanumeric() => format!("`{visible}`"),
        Some(other) => format!("U+{:04X}", u32::from(other)),
        None => "the end of the text".to_owned(),
    };
    let mut message = format!("invalid JSON at line {line}, column {column}: expected {expected}, but found {found}");
    if let Some(cause) = cause(source, at, wanted, last_visible) {
        message = format!("{message}; {cause}");
    }
    Ok(Fault::new(FaultKind::Syntax, message))
}

fn cause(source: Units, at: usize, wanted: Expected, last_visible: Option<char>) -> Option<String> {
    let Some(found) = source.get(at) else {
        return Some(if last_visible.is_none() { "the text is empty" } else { "the text is cut short" }.to_owned());
    };
    let cause = match (wanted, found) {
        (Expected::InText(_), '\'') => "a single quote needs no backslash",
        (Expected::InText(_), _) => return None,
        (_, '/') if matches!(source.get(at + 1), Some('/' | '*')) => "JSON has no comments, so remove this comment",
        (_, '`') if source.get(at + 1) == Some('`') => "this is a Markdown code fence, so remove its lines",
        (_, '#') => "JSON has no comments, so remove this comment",
        (Expected::Value(_) | Expected::Key, ']' | '}') if last_visible == Some(',') => {
            "JSON allows no trailing comma, so remove the comma before it"
        }
        (Expected::End, ',') => "remove this trailing comma, or put several values between `[` and `]`",
        (Expected::Value(_) | Expected::Key, '\'') => "JSON has no single quotes, so use double quotes",
        (Expected::Value(_) | Expected::Key, '‘' | '’' | '“' | '”' | '„') => {
            "this is a curly quote, so replace it with a straight double quote"
        }
        (_, '\u{feff}') => "this is a byte order mark, which may only come first, so remove it",
        (_, space) if space.is_whitespace() && !space.is_ascii() => "replace this special space with a plain one",
        (Expected::Key, first) if is_in_word(first) => "this key is unquoted, so put it in double quotes",
        (Expected::End, '{' | '[') => "a text holds only one value, so decode JSON Lines one line at a time",
        (Expected::Value(_), _) => return foreign_word(source, at),
        _ => return None,
    };
    Some(cause.to_owned())
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// Recognises another language's word for a value. Reading may have stopped inside it, as `nan` starts like `null`.
fn foreign_word(source: Units, at: usize) -> Option<String> {
    let before = source.slice(at.saturating_sub(LONGEST_WORD)..at).chars().rev();
    let start = at - before.take_while(|&character| is_in_word(character)).count();
    let rest = source.slice(start..source.len()).chars().skip(usize::from(source.get(start) == Some('+')));
    let word: String = rest.take(LONGEST_WORD).take_while(|&character| is_in_word(character)).collect();
    let instead = match word.to_ascii_lowercase().as_str() {
        "nan" | "infinity" | "inf" => "`null` or a finite number",
        "undefined" | "none" | "nil" | "null" => "`null`",
        "true" => "`true`",
        "false" => "`false`",
        _ => return None,
    };
    let is_python = matches!(word.as_str(), "True" | "False" | "None");
    Some(format!("JSON has no `{word}`{}, so write {instead}", if is_python { ", which is Python's" } else { "" }))
}
