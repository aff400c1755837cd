//! Follows the brackets, templates and comments of an input a line at a time, to see where it cannot end.

use super::input::Input;

const LINE_ENDS: [char; 2] = ['\u{2028}', '\u{2029}'];

/// What has been opened and not closed.
#[derive(Clone, Copy)]
enum Open {
    /// A bracket, with the token that its closing counts as.
    Bracket(Last),
    /// The `${` of a template.
    Substitution,
    /// The `?` of a conditional, which its `:` closes.
    Conditional,
    Template,
    Comment,
}

/// The last token, as far as it matters to what follows.
#[derive(Clone, Copy, Default, PartialEq)]
enum Last {
    /// A value, after which `/` divides.
    Operand,
    /// Something that needs more after it, and after which `/` starts a pattern.
    Operator,
    /// A `.`, after which a reserved word is a name.
    Dot,
    /// `if` or `for`, whose parentheses need a statement after them.
    Header,
    /// `while`, whose parentheses may also end a `do`.
    While,
    /// Something that may end a statement, and after which `/` starts a pattern.
    #[default]
    Boundary,
    /// Something after which only the parser knows what `/` is.
    Ambiguous,
}

#[derive(Default)]
pub struct Scanner {
    open: Vec<Open>,
    last: Last,
}

impl Scanner {
    /// Reads the line of `text` that begins at `start`, and tells whether the input may end with it.
    pub fn scan(&mut self, text: &str, start: usize) -> bool {
        let mut rest = &text[start..];
        // A blank line or a line comment changes nothing, and the input did not end before it.
        let mut is_blank = true;
        while !rest.is_empty() {
            let after = match self.open.last() {
                Some(Open::Comment) => Some(self.comment(rest)),
                Some(Open::Template) => Some(self.template(rest)),
                _ if rest.starts_with(is_space) => {
                    rest = rest.trim_start_matches(is_space);
                    continue;
                }
                _ if rest.starts_with("//") || (rest.len() == text.len() && rest.starts_with("#!")) => {
                    rest = rest.trim_start_matches(|c| !LINE_ENDS.contains(&c));
                    continue;
                }
                _ => self.token(&text[..text.len() - rest.len()], rest),
            };
            let Some(after) = after else { return true };
            (rest, is_blank) = (after, false);
        }
        !is_blank && self.open.is_empty() && matches!(self.last, Last::Operand | Last::Boundary | Last::Ambiguous)
    }

    fn comment<'a>(&mut self, rest: &'a str) -> &'a str {
        let Some((_, after)) = rest.split_once("*/") else { return "" };
        self.open.pop();
        after
    }

    fn template<'a>(&mut self, rest: &'a str) -> &'a str {
        let mut characters = rest.chars();
        match characters.next() {
            Some('\\') => drop(characters.next()),
            Some('`') => {
                self.open.pop();
                self.last = Last::Operand;
            }
            Some('$') if rest.starts_with("${") => {
                self.open.push(Open::Substitution);
                self.last = Last::Operator;
                characters.next();
            }
            _ => {}
        }
        characters.as_str()
    }

    /// Steps over the token that `rest` starts with. It gives `None` for an error, which ends the input.
    fn token<'a>(&mut self, before: &str, rest: &'a str) -> Option<&'a str> {
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let (last, after) = match first {
            '(' | '[' | '{' => {
                self.open.push(Open::Bracket(match (first, self.last) {
                    ('{', _) => Last::Ambiguous,
                    ('(', Last::Header) => Last::Operator,
                    ('(', Last::While) => Last::Boundary,
                    _ => Last::Operand,
                }));
                (Last::Operator, after)
            }
            ')' | ']' | '}' => match self.open.pop()? {
                Open::Bracket(last) => (last, after),
                Open::Substitution => (Last::Operand, after),
                _ => return None,
            },
            '?' if after.starts_with('?') => (Last::Operator, &after[1..]),
            '?' if after.starts_with('.') && !after[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                (Last::Dot, &after[1..])
            }
            '?' => {
                self.open.push(Open::Conditional);
                (Last::Operator, after)
            }
            ':' => {
                self.open.pop_if(|open| matches!(open, Open::Conditional));
                (Last::Operator, after)
            }
            '`' => {
                self.open.push(Open::Template);
                (Last::Operand, after)
            }
            '/' if after.starts_with('*') => {
                self.open.push(Open::Comment);
                (self.last, &after[1..])
            }
            '/' if self.starts_pattern(before, after) => (Last::Operand, after_literal(after, first)?),
            '"' | '\'' => (Last::Operand, after_literal(after, first)?),
            '+' | '-' if after.starts_with(first) => {
                let is_postfix = self.last == Last::Operand && !starts_line(before);
                (if is_postfix { Last::Operand } else { Last::Ambiguous }, &after[1..])
            }
            '.' if after.starts_with("..") => (Last::Operator, &after[2..]),
            '.' => (Last::Dot, after),
            ';' => (Last::Boundary, after),
            '0'..='9' => (Last::Operand, after.trim_start_matches(|c| c == '.' || is_in_word(c))),
            _ if is_in_word(first) => {
                let (word, after) = split_word(rest);
                (if self.last == Last::Dot { Last::Operand } else { kind_of(word) }, after)
            }
            _ => (Last::Operator, after),
        };
        self.last = last;
        Some(after)
    }

    /// Whether the `/` between `before` and `after` starts a pattern.
    fn starts_pattern(&self, before: &str, after: &str) -> bool {
        // A line may end a statement that looks as if it could go on, as `var a` does.
        let is_unclear = self.last == Last::Ambiguous || (self.last == Last::Operand && starts_line(before));
        if !is_unclear {
            return self.last != Last::Operand;
        }
        // A division that is cut short is unfinished, and a pattern that is cut short is an error.
        after_literal(after, '/').is_some() && !Input::of(&format!("{before}/")).is_unfinished()
    }
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

fn starts_line(before: &str) -> bool {
    before.trim_end_matches([' ', '\t']).ends_with('\n')
}

/// Any other character beyond ASCII is an error, so it does not matter what it is taken for.
fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$' || !(c.is_ascii() || is_space(c))
}

/// A name may hold `?` and `!`, except where they start `!=`, `?.` or `??`.
fn split_word(rest: &str) -> (&str, &str) {
    let ends_word = |&(at, c): &(usize, char)| match c {
        '?' | '!' => ["!=", "?.", "??"].iter().any(|sign| rest[at..].starts_with(sign)),
        _ => !is_in_word(c),
    };
    rest.split_at(rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at))
}

fn kind_of(word: &str) -> Last {
    match word {
        "if" | "for" => Last::Header,
        "while" => Last::While,
        "case" | "delete" | "do" | "else" | "in" => Last::Operator,
        "break" | "continue" | "disrupt" | "return" | "throw" => Last::Boundary,
        // These are keywords only in their own places.
        "go" | "of" | "yield" => Last::Ambiguous,
        _ => Last::Operand,
    }
}

/// What follows a text or a pattern that `rest` is the inside of, if `delimiter` ends it on this line.
fn after_literal(rest: &str, delimiter: char) -> Option<&str> {
    let (mut characters, mut is_in_class) = (rest.chars(), false);
    loop {
        match characters.next()? {
            '\\' => drop(characters.next()),
            bracket @ ('[' | ']') if delimiter == '/' => is_in_class = bracket == '[',
            c if c == delimiter && !is_in_class => return Some(characters.as_str()),
            _ => {}
        }
    }
}
