//! Splits source into tokens, one at a time as the parser asks.
//!
//! Only the parser knows whether a `/` starts a pattern or a `}` continues a template, so the parser asks for those
//! tokens explicitly.

mod numbers;
mod texts;
mod token;

use pit_linker::lexical::{continues_name, is_line_end, is_space, starts_name};
use pit_linker::{Problem, ProblemKind, Span};
pub(crate) use token::{Keyword, Token, TokenKind};

use crate::syntax::interner::Interner;

pub(crate) type Lexed<T> = Result<T, Box<Problem>>;

pub(crate) struct Lexer<'a> {
    source: &'a str,
    /// The offset of the next byte to read.
    pub position: usize,
    pub names: Interner,
    /// What was wrong with the last [`TokenKind::Invalid`].
    pub problem: Option<Box<Problem>>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Lexer<'a> {
        let mut lexer = Lexer { source, position: 0, names: Interner::default(), problem: None };
        if source.starts_with("#!") {
            lexer.skip_line();
        }
        lexer
    }

    pub fn next(&mut self) -> Token {
        let mut starts_line = false;
        self.position += self.rest().iter().take_while(|&&byte| byte == b' ').count();
        let is_at_token = matches!(self.rest(), [b'!'..=b'.' | b'0'..=b'~', ..]);
        let skipped = if is_at_token { Ok(()) } else { self.skip_space(&mut starts_line) };
        let start = self.position;
        let kind = skipped.and_then(|()| self.token()).unwrap_or_else(|problem| {
            self.problem = Some(problem);
            TokenKind::Invalid
        });
        Token { kind, span: self.span_from(start), starts_line }
    }

    fn token(&mut self) -> Lexed<TokenKind> {
        match *self.rest() {
            [] => Ok(TokenKind::End),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', ..] => Ok(self.word()),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number().map(TokenKind::Number),
            [quote @ (b'"' | b'\''), ..] => self.text(quote.into()).map(TokenKind::Text),
            _ => match token::punctuation(self.rest()) {
                Some((kind, length)) => {
                    self.position += length;
                    Ok(kind)
                }
                None if self.peek().is_some_and(starts_name) => Ok(self.word()),
                None => Err(self.stray_character()),
            },
        }
    }

    fn word(&mut self) -> TokenKind {
        let start = self.position;
        loop {
            self.position +=
                self.rest().iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
            match self.rest() {
                [b'!', b'=', ..] | [b'?', b'.' | b'?', ..] => break,
                [b'!' | b'?' | b'$' | 0x80.., ..] if let Some(c) = self.peek().filter(|&c| continues_name(c)) => {
                    self.position += c.len_utf8();
                }
                _ => break,
            }
        }
        let word = &self.source[start..self.position];
        Keyword::from_word(word).map_or_else(|| TokenKind::Name(self.names.intern(word)), TokenKind::Keyword)
    }

    #[inline(never)]
    fn skip_space(&mut self, starts_line: &mut bool) -> Lexed<()> {
        loop {
            match self.rest() {
                [b' ' | b'\t', ..] => {
                    self.position += self.rest().iter().take_while(|byte| b" \t".contains(byte)).count()
                }
                [b'\n', ..] => (self.position, *starts_line) = (self.position + 1, true),
                [b'/', b'/', ..] => self.skip_line(),
                [b'/', b'*', ..] => *starts_line |= self.skip_comment()?.contains(is_line_end),
                [b'!'..=b'~', ..] => return Ok(()),
                _ => {
                    let Some(space) = self.peek().filter(|&c| is_space(c)) else { return Ok(()) };
                    *starts_line |= is_line_end(space);
                    self.position += space.len_utf8();
                }
            }
        }
    }

    fn skip_line(&mut self) {
        let rest = &self.source[self.position..];
        self.position += rest.find(is_line_end).unwrap_or(rest.len());
    }

    fn skip_comment(&mut self) -> Lexed<&'a str> {
        let start = self.position;
        self.position += 2;
        let Some(length) = memchr::memmem::find(self.rest(), b"*/") else {
            let problem = self.problem_from(start, "this comment never ends", "close it with `*/`");
            self.position = self.source.len();
            return Err(Box::new(problem.of_kind(ProblemKind::Unfinished)));
        };
        self.position += length + 2;
        Ok(&self.source[start..self.position])
    }

    #[cold]
    fn stray_character(&mut self) -> Box<Problem> {
        let start = self.position;
        let c = self.take().unwrap_or_default();
        let (message, help) = match c {
            '“' | '”' | '„' | '‘' | '’' => {
                (format!("the curly quote {c} cannot start or end a text"), "use a straight quote: \" or '")
            }
            '−' | '–' | '—' => (format!("the dash {c} is not a minus sign"), "use `-`"),
            '#' => ("unexpected `#`".to_owned(), "a comment starts with `//`"),
            '\\' => ("unexpected `\\`".to_owned(), "escapes belong inside a text, and a name cannot hold one"),
            '!'..='~' => (format!("unexpected `{c}`"), "remove it, or put it inside a text"),
            _ => (format!("unexpected character U+{:04X}", u32::from(c)), "remove it, or put it inside a text"),
        };
        self.problem_from(start, message, help)
    }

    fn rest(&self) -> &'a [u8] {
        &self.source.as_bytes()[self.position..]
    }

    fn peek(&self) -> Option<char> {
        self.source[self.position..].chars().next()
    }

    fn take(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.position += c.len_utf8())
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.rest().first() == Some(&byte);
        self.position += usize::from(is_next);
        is_next
    }

    fn span_from(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.position as u32 }
    }

    #[cold]
    fn problem_from(&self, start: usize, message: impl Into<String>, help: impl Into<String>) -> Box<Problem> {
        Box::new(Problem::new(self.span_from(start), message).with_help(help))
    }
}
