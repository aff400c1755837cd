//! Follows the brackets, templates and comments of an input a line at a time, to see where it cannot end.

use super::input::Input;

const LINE_ENDS: [char; 2] = ['\u{2028}', '\u{2029}'];

/// What has been opened and not closed.
#[derive(Clone, Copy)]
enum Delimiter {
    /// A bracket, with the kind of token that its closing bracket counts as.
    Bracket(TokenKind),
    /// The `${` of a template.
    Substitution,
    /// The `?` of a conditional, which its `:` closes.
    Conditional,
    Template,
    Comment,
}

/// Classifies a token by what may follow it.
#[derive(Clone, Copy, Default, PartialEq)]
enum TokenKind {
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
    open: Vec<Delimiter>,
    last: TokenKind,
}

impl Scanner {
    /// Reads the line of `text` that begins at `start`, and tells whether the input may end with it.
    pub fn scan(&mut self, text: &str, start: usize) -> bool {
        let mut rest = &text[start..];
        // A blank line or a line comment changes nothing, and the input did not end before it.
        let mut is_blank = true;
        while !rest.is_empty() {
            let after = match self.open.last() {
                Some(Delimiter::Comment) => Some(self.comment(rest)),
                Some(Delimiter::Template) => Some(self.template(rest)),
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
        !is_blank
            && self.open.is_empty()
            && matches!(self.last, TokenKind::Operand | TokenKind::Boundary | TokenKind::Ambiguous)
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
                self.last = TokenKind::Operand;
            }
            Some('$') if rest.starts_with("${") => {
                self.open.push(Delimiter::Substitution);
                self.last = TokenKind::Operator;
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
                self.open.push(Delimiter::Bracket(match (first, self.last) {
                    ('{', _) => TokenKind::Ambiguous,
                    ('(', TokenKind::Header) => TokenKind::Operator,
                    ('(', TokenKind::While) => TokenKind::Boundary,
                    _ => TokenKind::Operand,
                }));
                (TokenKind::Operator, after)
            }
            ')' | ']' | '}' => match self.open.pop()? {
                Delimiter::Bracket(last) => (last, after),
                Delimiter::Substitution => (TokenKind::Operand, after),
                _ => return None,
            },
            '?' if after.starts_with('?') => (TokenKind::Operator, &after[1..]),
            '?' if after.starts_with('.') && !after[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                (TokenKind::Dot, &after[1..])
            }
            '?' => {
                self.open.push(Delimiter::Conditional);
                (TokenKind::Operator, after)
            }
            ':' => {
                self.open.pop_if(|open| matches!(open, Delimiter::Conditional));
                (TokenKind::Operator, after)
            }
            '`' => {
                self.open.push(Delimiter::Template);
                (TokenKind::Operand, after)
            }
            '/' if after.starts_with('*') => {
                self.open.push(Delimiter::Comment);
                (self.last, &after[1..])
            }
            '/' if self.starts_pattern(before, after) => (TokenKind::Operand, after_literal(after, first)?),
            '"' | '\'' => (TokenKind::Operand, after_literal(after, first)?),
            '+' | '-' if after.starts_with(first) => {
                let is_postfix = self.last == TokenKind::Operand && !starts_line(before);
                (if is_postfix { TokenKind::Operand } else { TokenKind::Ambiguous }, &after[1..])
            }
            '.' if after.starts_with("..") => (TokenKind::Operator, &after[2..]),
            '.' => (TokenKind::Dot, after),
            ';' => (TokenKind::Boundary, after),
            '0'..='9' => (TokenKind::Operand, after.trim_start_matches(|c| c == '.' || is_in_word(c))),
            _ if is_in_word(first) => {
                let (word, after) = split_word(rest);
                (if self.last == TokenKind::Dot { TokenKind::Operand } else { kind_of(word) }, after)
            }
            _ => (TokenKind::Operator, after),
        };
        self.last = last;
        Some(after)
    }

    /// Whether the `/` between `before` and `after` starts a pattern.
    fn starts_pattern(&self, before: &str, after: &str) -> bool {
        // After an operand, a line break may have ended the statement, as it does after `var a`.
        let is_unclear = self.last == TokenKind::Ambiguous || (self.last == TokenKind::Operand && starts_line(before));
        if !is_unclear {
            return self.last != TokenKind::Operand;
        }
        // The compiler decides. Source that ends in `/` is unfinished if that is a division, and an error if it starts
        // a pattern.
        after_literal(after, '/').is_some() && !Input::of(&format!("{before}/")).is_unfinished()
    }
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

fn starts_line(before: &str) -> bool {
    before.trim_end_matches([' ', '\t']).ends_with('\n')
}

/// Beyond ASCII, all but spaces count. A character that no name may hold is a compile error however it is scanned.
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

fn kind_of(word: &str) -> TokenKind {
    match word {
        "if" | "for" => TokenKind::Header,
        "while" => TokenKind::While,
        "case" | "delete" | "do" | "else" | "in" => TokenKind::Operator,
        "break" | "continue" | "disrupt" | "return" | "throw" => TokenKind::Boundary,
        // These are keywords only in their own places.
        "go" | "of" | "yield" => TokenKind::Ambiguous,
        _ => TokenKind::Operand,
    }
}

/// Skips a text or pattern literal whose opening `delimiter` came just before `rest`, and gives what follows the
/// literal. The result is `None` if the literal does not end on this line.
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
