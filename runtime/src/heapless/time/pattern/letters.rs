//! Decides what single letters and doubtful runs stand for, from the tokens around them.
//!
//! The `h` of `h:mm` is the hour, while that of `HH h mm` is a unit. The `a` of `h:mm a` is AM or PM, while that of
//! `dd/MM a las HH:mm` is a word.

use super::{Field, Kind, OffsetStyle, Token};

/// How many separators a letter looks past. The bound keeps parsing linear.
const FARTHEST: usize = 8;

/// What holds for the whole format.
#[derive(Default)]
struct Summary {
    is_extended: bool,
    has_year: bool,
    has_month: bool,
    has_day: bool,
    has_hour: bool,
    has_hour12: bool,
    has_time: bool,
    has_name: bool,
}

impl Summary {
    fn add(&mut self, token: Token) {
        let Some(field) = token.field() else { return };
        self.is_extended |= token.is_extended_field() && token.text != "Z";
        self.has_year |= field.unit() == Field::Year;
        self.has_month |= field.unit() == Field::Month;
        self.has_day |= field == Field::Day;
        self.has_hour |= field.unit() == Field::Hour;
        self.has_hour12 |= field == Field::Hour12;
        self.has_time |= field.is_time_of_day();
        self.has_name |= matches!(field, Field::MonthName | Field::Weekday);
    }

    fn has(&self, field: Field) -> bool {
        match field.unit() {
            Field::Year => self.has_year,
            Field::Month => self.has_month,
            Field::Day => self.has_day,
            Field::Hour => self.has_hour,
            _ => false,
        }
    }
}

/// The nearest word, letter or field on one side of a token.
#[derive(Clone, Copy)]
struct Neighbour<'a> {
    token: Option<Token<'a>>,
    /// The separator that touches the token on this side, if any.
    gap: &'a str,
}

impl<'a> Neighbour<'a> {
    fn of<'t>(outwards: impl Iterator<Item = &'t Token<'a>> + Clone) -> Neighbour<'a>
    where
        'a: 't,
    {
        let is_separator = |token: &&Token| token.kind == Kind::Separator;
        let gap = outwards.clone().next().filter(is_separator).map_or("", |token| token.text);
        let found = outwards.enumerate().find(|(distance, token)| !is_separator(token) || *distance == FARTHEST);
        Neighbour { token: found.map(|(_, &token)| token), gap }
    }

    /// The field that is there, or that the letter there may be.
    fn field(self) -> Option<Field> {
        self.token.and_then(|token| if token.kind == Kind::Letter { Field::of(token.text) } else { token.field() })
    }

    fn is(self, field: Field) -> bool {
        self.field().is_some_and(|own| own.unit() == field.unit())
    }

    fn is_word(self) -> bool {
        self.token.is_some_and(|token| token.kind == Kind::Word)
    }

    fn is_letter(self) -> bool {
        self.token.is_some_and(|token| token.kind == Kind::Letter)
    }

    /// Whether a field is there with no space between, as in `d/M`.
    fn is_tied(self) -> bool {
        self.field().is_some() && !self.gap.contains(char::is_whitespace)
    }

    /// Whether no more than a space is between.
    fn is_close(self) -> bool {
        matches!(self.gap, "" | " " | "\u{a0}" | "\u{202f}")
    }
}

/// Leaves only fields and literals, and tells whether the format is extended. An error is a clause that the caller
/// completes to a message.
pub(super) fn resolve(tokens: &mut [Token], has_quotes: bool) -> Result<bool, String> {
    let mut summary = Summary { is_extended: has_quotes, ..Summary::default() };
    for at in 0..tokens.len() {
        if is_placeholder(tokens, at) {
            tokens[at].kind = Kind::Word;
        }
        summary.add(tokens[at]);
    }
    let mut has_units = None;
    for at in 0..tokens.len() {
        let Token { kind, text } = tokens[at];
        let neighbours = || (Neighbour::of(tokens[..at].iter().rev()), Neighbour::of(tokens[at + 1..].iter()));
        match kind {
            Kind::Letter => {
                let (before, after) = neighbours();
                tokens[at].kind = Letter { text, before, after, summary: &summary }.kind()?;
                summary.add(tokens[at]);
            }
            Kind::FieldAndUnit if *has_units.get_or_insert_with(|| writes_units(tokens)) => {}
            Kind::FieldAndUnit | Kind::Unknown => return Err(unknown(text)),
            Kind::Ambiguous => {
                let (word, end) = (shortened(text), &text[text.len() - 2..]);
                return Err(format!("`{word}` may be a word or end in the field `{end}`; quote its plain letters"));
            }
            Kind::Word if text == "Do" && summary.has_month && !summary.has_day => return Err(unknown(text)),
            _ => {}
        }
    }
    Ok(summary.is_extended)
}

/// The `XX` of `yyyy-MM-XX` is no offset, since that would bring a sign of its own.
fn is_placeholder(tokens: &[Token], at: usize) -> bool {
    matches!(tokens[at].field(), Some(Field::Offset(_))) && at > 0 && tokens[at - 1].text.ends_with(['-', '_'])
}

/// Whether the format is like `HHh mmm` or `mmm sss`, where each field is followed by the letter of its unit.
fn writes_units(tokens: &[Token]) -> bool {
    let has = |run| tokens.iter().any(|token| token.kind == Kind::FieldAndUnit && token.text == run);
    tokens.windows(2).any(|pair| (pair[0].text, pair[1].text) == ("HH", "h")) || (has("mmm") && has("sss"))
}

struct Letter<'a> {
    text: &'a str,
    before: Neighbour<'a>,
    after: Neighbour<'a>,
    summary: &'a Summary,
}

impl Letter<'_> {
    fn kind(&self) -> Result<Kind, String> {
        let Letter { text, before, .. } = *self;
        if self.is_part_of_something_else() {
            return Ok(Kind::Word);
        }
        if before.gap.ends_with('%') {
            return Err(format!("`%{text}` is not a field; write letters, as in \"yyyy-MM-dd HH:mm:ss\""));
        }
        match Field::of(text) {
            _ if text == "T" => Ok(Kind::Separator),
            None if self.is_foreign_field() => Err(unknown(text)),
            None => Ok(Kind::Word),
            Some(field) if self.is_label(field) => Ok(Kind::Separator),
            Some(field) if !self.is_field(field)? => Ok(Kind::Word),
            // A date with names, like that of an email, has digits even for UTC.
            Some(Field::Offset(style)) if text == "Z" && self.summary.has_name => {
                Ok(Kind::Field(Field::Offset(OffsetStyle { has_z: false, ..style })))
            }
            Some(field) => Ok(Kind::Field(field)),
        }
    }

    /// Whether it belongs with what it touches, as in `Q1`, `it's`, `a.m.`, `D:\` and `[E]`.
    fn is_part_of_something_else(&self) -> bool {
        let Letter { text, before, after, summary } = *self;
        let is_digit = |character: char| character.is_ascii_digit();
        let is_elided = |neighbour: Neighbour| matches!(neighbour.gap, "'" | "’") && neighbour.is_word();
        let initial =
            |neighbour: Neighbour| neighbour.gap == "." && neighbour.token.is_some_and(|token| token.text.len() == 1);
        let is_abbreviation = (initial(before) && before.is_word())
            || (initial(after) && (after.field().is_none() || text == "a") && !after.is_word());
        let is_tag = before.gap.ends_with(['[', '<']) && after.gap.starts_with([']', '>']) && !summary.is_extended;
        before.gap.ends_with(is_digit)
            || after.gap.starts_with(is_digit)
            || is_elided(before)
            || is_elided(after)
            || is_abbreviation
            || is_tag
            || [":\\", ":/"].iter().any(|drive| after.gap.starts_with(drive))
    }

    fn is_alone(&self) -> bool {
        self.before.token.is_none() && self.after.token.is_none()
    }

    /// Whether nothing speaks against reading it as Unicode would.
    fn is_in_pattern(&self) -> bool {
        self.is_alone() || (self.summary.is_extended && !self.before.is_word() && !self.after.is_word())
    }

    fn is_next_to(&self, field: Field) -> bool {
        self.before.is(field) || self.after.is(field)
    }

    /// Whether it names the field next to it, as in `HH h mm`, `HH:mm h`, `ss s` and `d=dd`.
    fn is_label(&self, field: Field) -> bool {
        let Letter { before, after, summary, .. } = *self;
        let follows = |field| before.is(field) && before.is_close();
        if field == Field::Hour12 && summary.has_hour && !summary.has_hour12 {
            let starts_time = (after.gap == ":" && after.is(Field::Minute)) || after.is(Field::Meridiem);
            if !starts_time && (follows(Field::Hour) || follows(Field::Minute) || follows(Field::Second)) {
                return true;
            }
        }
        let precedes = after.is(field) && !after.is_letter() && after.gap.trim_start().starts_with(['=', ':']);
        (follows(field) && !summary.is_extended) || precedes
    }

    fn is_field(&self, field: Field) -> Result<bool, String> {
        let Letter { text, before, after, summary } = *self;
        let follows_time = before.field().is_some_and(Field::is_time_of_day);
        let is_in_place = match field {
            Field::Minute if !summary.has_month && self.is_tied_to_date() => {
                return Err("`m` is the minute; write `M` for the month, or `'m'` for the letter".into());
            }
            Field::Minute => before.is(Field::Hour) || after.is(Field::Second) || after.is(field),
            Field::Second => before.is(Field::Minute) || after.is(Field::Fraction) || after.is(field),
            Field::Fraction => (before.is(Field::Second) && matches!(before.gap, "." | ",")) || after.is(field),
            Field::Meridiem if summary.has_hour12 => follows_time || !after.is_word(),
            Field::Meridiem if after.is(Field::Hour) => return Ok(after.field() == Some(Field::Hour12)),
            Field::Meridiem => follows_time && before.is_close() && !after.is_word(),
            Field::Offset(_) if text == "Z" => summary.has_time && before.field().is_some() && before.is_close(),
            Field::Offset(_) => follows_time && before.is_close() && !after.is(Field::Minute) && !after.is_word(),
            // A `z` that touches the time is RFC 3339's small `Z`.
            Field::Abbreviation if follows_time && before.gap.is_empty() => return Ok(false),
            Field::Abbreviation => follows_time && before.is_close() && (summary.is_extended || !after.is_word()),
            _ => return self.is_date_or_hour(field),
        };
        Ok(is_in_place || self.is_in_pattern())
    }

    fn is_tied_to_date(&self) -> bool {
        [self.before, self.after]
            .iter()
            .any(|neighbour| neighbour.is_tied() && (neighbour.is(Field::Day) || neighbour.is(Field::Year)))
    }

    /// Decides for `y`, `M`, `d`, `E`, `H` and `h`, which can stand anywhere.
    fn is_date_or_hour(&self, field: Field) -> Result<bool, String> {
        let Letter { text, before, after, summary } = *self;
        if summary.has(field) {
            let starts_group = after.is(field) || (after.field().is_some() && (after.is_letter() || after.gap == ":"));
            return Ok(starts_group || self.is_in_pattern() || (summary.is_extended && after.is_tied()));
        }
        // These are the Spanish for "and", and the extension of a file.
        let joins = after.token.is_some() && !after.is_letter() && before.gap == " " && after.gap == " ";
        if (text == "y" && joins && (before.is_word() || !summary.is_extended))
            || (text == "h" && before.gap == "." && after.token.is_none())
        {
            return Ok(false);
        }
        let has_field_beside = before.field().is_some() || (after.field().is_some() && !before.is_word());
        if self.is_alone() || summary.is_extended || has_field_beside || after.is_tied() || after.is_letter() {
            return Ok(true);
        }
        if field == Field::Weekday {
            return Ok(false);
        }
        Err(format!("`{text}` may be a field or a word; write `{text}{text}` for the field, or quote the plain words"))
    }

    /// Whether a letter that is no field here stands where another library would take it for one.
    fn is_foreign_field(&self) -> bool {
        let Letter { text, before, after, summary } = *self;
        let has_field_beside = !before.is_word() && (before.field().is_some() || after.field().is_some());
        let ends_format = before.field().is_some() && before.gap == " " && after.token.is_none();
        self.is_in_pattern()
            || match text {
                "G" | "O" | "V" | "Q" | "q" | "w" | "e" if ends_format => true,
                "D" => has_field_beside && !summary.has_day && (summary.has_month || self.is_next_to(Field::Month)),
                "Y" => has_field_beside && !summary.has_year,
                "A" => summary.has_hour12 || (ends_format && before.is(Field::Minute)),
                "Q" | "q" | "w" => self.is_next_to(Field::Year) && !summary.has_month && !before.is_word(),
                "k" | "K" => after.gap == ":" && after.is(Field::Minute),
                "i" => before.gap == ":" && before.is(Field::Hour),
                _ => false,
            }
    }
}

fn unknown(run: &str) -> String {
    let advice = match run.as_bytes() {
        [b'Y' | b'y', ..] => "the year is `yyyy` or `yy`",
        [b'D' | b'd', _, _, ..] => "the day is `dd` or `d`, and its name `EEE` or `EEEE`",
        [b'D', ..] => "the day is `dd` or `d`",
        [b'M' | b'L', ..] => "the month is `MM` or `M`, and its name `MMM` or `MMMM`",
        [b'm' | b'i', ..] => "the minute is `mm`, and the name of the month `MMM`",
        [b'E' | b'e' | b'c', ..] => "the name of the day is `EEE` or `EEEE`",
        [b'H' | b'h' | b'k' | b'K', ..] => "the hour is `HH`, or `hh` on a 12-hour clock",
        [b'A' | b'a' | b't', ..] => "AM or PM is `a`",
        [b's' | b'f' | b'F' | b'n', ..] => "the second is `ss`, and its fraction `SSS`",
        [b'Z' | b'z' | b'X' | b'x' | b'O' | b'V' | b'v', ..] => "the offset is `XXX`, and the zone's abbreviation `z`",
        _ => "fields are made of the letters y M d E H h a m s S X x Z z",
    };
    let run = shortened(run);
    format!("`{run}` is not a field; {advice}; for the letters themselves, write `'{run}'`")
}

fn shortened(word: &str) -> String {
    word.char_indices().nth(20).map_or_else(|| word.to_owned(), |(end, _)| format!("{}…", &word[..end]))
}
