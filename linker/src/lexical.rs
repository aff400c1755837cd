//! What counts as a name or as white space, for every stage that has to know.

/// Whether a name may start with `c`.
#[inline]
pub fn starts_name(c: char) -> bool {
    c == '$' || c == '_' || unicode_ident::is_xid_start(c)
}

/// Whether `c` may follow the first character of a name.
#[inline]
pub fn continues_name(c: char) -> bool {
    matches!(c, '$' | '?' | '!' | '\u{200c}' | '\u{200d}') || unicode_ident::is_xid_continue(c)
}

/// Whether the characters spell one name or reserved word.
pub fn is_name(characters: impl IntoIterator<Item = char>) -> bool {
    let mut characters = characters.into_iter();
    // A name stops before `??`.
    let mut previous = ' ';
    characters.next().is_some_and(starts_name)
        && characters.all(|c| continues_name(c) && (std::mem::replace(&mut previous, c), c) != ('?', '?'))
}

/// Whether `c` ends a line, as in JavaScript.
#[inline]
pub fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{2028}' | '\u{2029}')
}

/// Whether `c` is white space or a line end, as in JavaScript.
#[inline]
pub fn is_space(c: char) -> bool {
    c == '\u{feff}' || (c.is_whitespace() && c != '\u{85}')
}
