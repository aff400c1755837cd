//! Text, template and pattern literals.

use pit_linker::lexical::is_line_end;
use pit_linker::{Problem, ProblemKind, Span, TextId};

use super::{Lexed, Lexer};

impl Lexer<'_> {
    pub(super) fn text(&mut self, quote: char) -> Lexed<TextId> {
        let start = self.position;
        self.position += 1;
        let mut text = String::new();
        loop {
            let rest = &self.source[self.position..];
            let plain = &rest[..rest.find([quote, '\\', '\n', '\r']).unwrap_or(rest.len())];
            self.position += plain.len();
            if self.eat(quote as u8) {
                return Ok(if text.is_empty() { self.names.intern(plain) } else { self.names.intern(&(text + plain)) });
            }
            if self.peek() != Some('\\') {
                let help = if self.source[start..self.position].contains(['”', '’']) {
                    format!("a curly quote cannot end it: use a straight {quote}")
                } else {
                    format!("close it with {quote}, or use a `template` for several lines")
                };
                return Err(self.problem_from(start, "this text does not end on its line", help));
            }
            text.push_str(plain);
            text.extend(self.escape()?);
        }
    }

    /// Reads a template up to its end or its next `${`, and tells whether it has ended.
    pub fn template_piece(&mut self, opening: Span) -> Lexed<(String, bool)> {
        let mut text = String::new();
        loop {
            if self.peek() == Some('\\') {
                text.extend(self.escape()?);
                continue;
            }
            match self.take() {
                Some('`') => return Ok((text, true)),
                Some('$') if self.eat(b'{') => return Ok((text, false)),
                Some(c) => text.push(c),
                None => {
                    let problem =
                        Problem::new(opening, "this template never ends").with_help("close it with a backtick");
                    return Err(Box::new(problem.of_kind(ProblemKind::Unfinished)));
                }
            }
        }
    }

    /// Reads the pattern whose `/` is at `start`, and gives its source and flags.
    pub fn pattern(&mut self, start: usize) -> Lexed<(TextId, TextId)> {
        self.position = start + 1;
        let (mut in_class, mut is_escaped) = (false, false);
        loop {
            let Some(c) = self.peek().filter(|&c| !is_line_end(c)) else {
                return Err(self.problem_from(start, "this pattern does not end on its line", "close it with `/`"));
            };
            self.take();
            match c {
                _ if is_escaped => is_escaped = false,
                '\\' => is_escaped = true,
                '[' | ']' => in_class = c == '[',
                '/' if !in_class => break,
                _ => {}
            }
        }
        let end = self.position;
        self.position += self.rest().iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let (source, flags) = (&self.source[start + 1..end - 1], &self.source[end..self.position]);
        check_pattern(source, flags).map_err(|reason| Problem::new(self.span_from(start), reason))?;
        Ok((self.names.intern(source), self.names.intern(flags)))
    }

    /// Reads the escape that starts here. An escape that continues a line stands for no character.
    fn escape(&mut self) -> Lexed<Option<char>> {
        let start = self.position;
        self.position += 1;
        Ok(Some(match self.take().filter(|&c| !is_line_end(c)) {
            None => return Ok(None),
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            Some('b') => '\u{8}',
            Some('f') => '\u{c}',
            Some('v') => '\u{b}',
            Some('0') if !self.peek().is_some_and(|c| c.is_ascii_digit()) => '\0',
            Some('0'..='9') => {
                return Err(self.problem_from(
                    start,
                    "a digit cannot be escaped",
                    "write a code in hexadecimal, as in `\\x41`",
                ));
            }
            Some('x') => {
                let code = self.hexadecimal(2).and_then(char::from_u32);
                code.ok_or_else(|| {
                    self.problem_from(start, "`\\x` needs two hexadecimal digits", "write it as in `\\x41`")
                })?
            }
            Some('u') => self.unicode_escape(start)?,
            Some(other) => other,
        }))
    }

    fn unicode_escape(&mut self, start: usize) -> Lexed<char> {
        let first = self.code_point(start)?;
        if let Some(c) = char::from_u32(first) {
            return Ok(c);
        }
        if self.rest().starts_with(b"\\u") {
            self.position += 2;
            if let Ok(second) = u16::try_from(self.code_point(start)?)
                && let Some(Ok(c)) = char::decode_utf16([first as u16, second]).next()
            {
                return Ok(c);
            }
        }
        Err(self.problem_from(
            start,
            "a lone surrogate is not a character",
            "write the whole code point, as in `\\u{1F600}`",
        ))
    }

    /// What follows `\u`.
    fn code_point(&mut self, start: usize) -> Lexed<u32> {
        let code = if self.eat(b'{') {
            let digits = self.rest().iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
            self.hexadecimal(digits).filter(|&code| self.eat(b'}') && code <= char::MAX.into())
        } else {
            self.hexadecimal(4)
        };
        let help = "write four hexadecimal digits, or a code up to 10FFFF in braces: `\\u00e9`, `\\u{1F600}`";
        code.ok_or_else(|| self.problem_from(start, "this `\\u` escape is not a code point", help))
    }

    fn hexadecimal(&mut self, count: usize) -> Option<u32> {
        let digits = self.source.get(self.position..self.position + count)?;
        let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
        self.position += count;
        Some(code)
    }
}

#[cfg(feature = "patterns")]
fn check_pattern(source: &str, flags: &str) -> Result<(), String> {
    let compiled = pit_pattern::Pattern::new(source, flags);
    compiled.map(drop).map_err(|error| format!("this pattern is not valid: {}", error.message))
}

#[cfg(not(feature = "patterns"))]
fn check_pattern(_source: &str, _flags: &str) -> Result<(), String> {
    Err("this engine was built without its `patterns` feature".to_owned())
}
