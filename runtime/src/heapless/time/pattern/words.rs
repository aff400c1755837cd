//! Finds the fields in a word. A word is a sequence of letters, and a run is a sequence of one letter.

use smallvec::SmallVec;

use super::{BASIC_FIELDS, Field, Kind, Token};

/// Single letters that are fields even side by side. Any others together, such as `ms` or `ET`, make a plain word.
const LETTER_PAIRS: [&str; 10] = ["Md", "dM", "ha", "dT", "TH", "Th", "sZ", "sX", "SZ", "SX"];

/// The words that are fields though they repeat no letter.
const FIELD_WORDS: [&str; 6] = ["ha", "dTH", "sZ", "sX", "SZ", "SX"];

/// The runs that are everyday words.
const PLAIN_RUNS: [&str; 3] = ["www", "II", "III"];

/// Only letters with case make words: the `d` of `día` is in a word, and that of `d日` is not.
pub(super) fn is_letter(character: char) -> bool {
    character.is_lowercase() || character.is_uppercase()
}

/// Whether this is a single letter that cannot be a field.
pub(super) fn is_plain_letter(run: &str) -> bool {
    run.len() == 1 && run != "T" && Field::of(run).is_none()
}

/// Splits unquoted text into tokens.
pub(super) fn split<'a>(mut text: &'a str, emit: &mut impl FnMut(Token<'a>)) {
    while !text.is_empty() {
        let (separator, rest) = text.split_at(text.find(is_letter).unwrap_or(text.len()));
        let (word, rest) = rest.split_at(rest.find(|next| !is_letter(next)).unwrap_or(rest.len()));
        if !separator.is_empty() {
            emit(Token { kind: Kind::Separator, text: separator });
        }
        if !word.is_empty() {
            split_word(word, separator.ends_with(|last: char| last.is_ascii_digit()), emit);
        }
        text = rest;
    }
}

fn split_word<'a>(text: &'a str, follows_digit: bool, emit: &mut impl FnMut(Token<'a>)) {
    let runs = runs_of(text);
    if let [run] = runs[..] {
        let is_plain = !run.is_ascii() || PLAIN_RUNS.contains(&run);
        return emit(Token { kind: if is_plain { Kind::Word } else { kind_of_run(run) }, text });
    }
    // These are other libraries' ways to ask for a name or a week: `Mmm`, `Ddd` and `Www`.
    if let [first, rest] = runs[..]
        && first.len() == 1
        && is_long(rest)
        && first.as_bytes()[0].is_ascii_uppercase()
        && first.eq_ignore_ascii_case(&rest[..1])
    {
        return emit(Token { kind: Kind::Unknown, text });
    }
    let word = Word { text, first_field: runs.iter().position(|run| is_long_field(run)), runs: &runs, follows_digit };
    if word.is_all_fields() {
        runs.iter().for_each(|&run| emit(Token { kind: kind_of_run(run), text: run }));
    } else {
        word.split_mixed(emit);
    }
}

fn runs_of(mut word: &str) -> SmallVec<[&str; 16]> {
    let mut runs = SmallVec::new();
    while let Some(first) = word.chars().next() {
        let (run, rest) = word.split_at(word.find(|next| next != first).unwrap_or(word.len()));
        runs.push(run);
        word = rest;
    }
    runs
}

fn is_long(run: &str) -> bool {
    run.len() > 1 && run.is_ascii()
}

fn is_long_field(run: &str) -> bool {
    run.len() > 1 && Field::of(run).is_some()
}

fn kind_of_run(run: &str) -> Kind {
    match Field::of(run) {
        _ if run.len() == 1 => Kind::Letter,
        Some(field) => Kind::Field(field),
        None if matches!(run, "yyyyy" | "ddd" | "mmm" | "sss") => Kind::FieldAndUnit,
        None => Kind::Unknown,
    }
}

/// A word of several runs.
struct Word<'a, 'runs> {
    text: &'a str,
    runs: &'runs [&'a str],
    /// The position of the first run of several letters that spells a field.
    first_field: Option<usize>,
    follows_digit: bool,
}

impl<'a> Word<'a, '_> {
    /// The run at a distance from the one at `at`, or nothing.
    fn run(&self, at: usize, distance: isize) -> &'a str {
        at.checked_add_signed(distance).and_then(|at| self.runs.get(at)).copied().unwrap_or("")
    }

    /// Whether it is meant as nothing but fields, like `yyyyMMddTHH`, `hmma` or the mistaken `YYYYMMDD`.
    fn is_all_fields(&self) -> bool {
        let is_stray_pair = |pair: &[&str]| {
            pair.iter().all(|run| run.len() == 1)
                && !LETTER_PAIRS.iter().any(|known| known.strip_prefix(pair[0]) == Some(pair[1]))
        };
        if !self.text.is_ascii()
            || self.runs.iter().any(|run| is_plain_letter(run))
            || self.runs.windows(2).any(is_stray_pair)
            || (0..self.runs.len()).any(|at| self.is_spelling(at))
        {
            return false;
        }
        let has_field_letter = self.runs.iter().any(|&run| run.len() == 1 && !matches!(run, "T" | "Z"));
        let has_unknown = self.runs.iter().any(|run| kind_of_run(run) == Kind::Unknown);
        !has_field_letter || (self.first_field.is_some() && !has_unknown) || FIELD_WORDS.contains(&self.text)
    }

    /// Whether a run is the double consonant of a word such as `Summer`, and no field.
    fn is_spelling(&self, at: usize) -> bool {
        let (run, before, after) = (self.runs[at], self.run(at, -1), self.run(at, 1));
        // The digit exempts the escapes of a URL, as in `HH%3Amm`.
        if !matches!(run, "dd" | "mm" | "ss" | "MM")
            || [self.run(at, -2), before, after].into_iter().any(is_long_field)
            || (at == 1 && self.follows_digit)
        {
            return false;
        }
        let is_small = |run: &str| run.starts_with(char::is_lowercase);
        let has_its_case = if run == "MM" { !is_small(before) } else { is_small(before) || at == 1 };
        let follows_vowel = before.starts_with(|letter: char| !letter.is_ascii() || "aeiouyAEIOUY".contains(letter));
        let is_inside = at >= 2 && self.first_field == Some(at) && is_small(run) && is_small(after);
        has_its_case && (follows_vowel || is_inside)
    }

    /// Splits a word that has plain letters, like `logyyyyMMdd`, `HHhrs` or `Today`.
    fn split_mixed(&self, emit: &mut impl FnMut(Token<'a>)) {
        let (mut plain_start, mut start) = (0, 0);
        for (at, &run) in self.runs.iter().enumerate() {
            let kind = self.kind_among_plain_letters(at);
            if kind == Kind::Ambiguous {
                return emit(Token { kind, text: self.text });
            }
            if kind != Kind::Word {
                if plain_start < start {
                    emit(Token { kind: Kind::Word, text: &self.text[plain_start..start] });
                }
                // The last letter of `mmm` starts the word in `mmmin`.
                let text = if kind == Kind::FieldAndUnit { &run[1..] } else { run };
                emit(Token { kind: Field::of(text).map_or(kind, Kind::Field), text });
                plain_start = start + text.len();
            }
            start += run.len();
        }
        if plain_start < start {
            emit(Token { kind: Kind::Word, text: &self.text[plain_start..] });
        }
    }

    fn kind_among_plain_letters(&self, at: usize) -> Kind {
        let (run, before, after) = (self.runs[at], self.run(at, -1), self.run(at, 1));
        if !is_long(run) {
            return Kind::Word;
        }
        if self.is_spelling(at) {
            // Many words end in `ss`, but `add` looks just like `daydd`.
            return if after.is_empty() && run != "ss" { Kind::Ambiguous } else { Kind::Word };
        }
        let touches_field = BASIC_FIELDS.contains(&before) || BASIC_FIELDS.contains(&after);
        let holds_field = BASIC_FIELDS.iter().any(|basic| run.starts_with(basic));
        let follows_field = at == 0 || is_long_field(before) || is_long_field(self.run(at, -2));
        match kind_of_run(run) {
            kind @ Kind::Field(_) if holds_field || touches_field => kind,
            Kind::FieldAndUnit if follows_field && after.starts_with(char::is_lowercase) => Kind::FieldAndUnit,
            _ if holds_field || (touches_field && run.starts_with(['Y', 'D'])) => Kind::Unknown,
            _ => Kind::Word,
        }
    }
}
