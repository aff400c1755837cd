//! Number literals.

use pit_linker::lexical::starts_name;

use super::{Lexed, Lexer};

impl Lexer<'_> {
    pub(super) fn number(&mut self) -> Lexed<f64> {
        let start = self.position;
        let value = match self.rest() {
            [b'0', b'x' | b'X', ..] => self.prefixed(16)?,
            [b'0', b'o' | b'O', ..] => self.prefixed(8)?,
            [b'0', b'b' | b'B', ..] => self.prefixed(2)?,
            [b'0', b'0'..=b'9' | b'_', ..] => {
                self.skip_word();
                let help = "leave the 0 out, or write an octal number as `0o17`";
                return Err(self.problem_from(start, "a number cannot start with 0", help));
            }
            _ => self.decimal()?,
        };
        if self.peek().is_some_and(|c| starts_name(c) || c.is_ascii_digit()) {
            self.skip_word();
            return Err(self.problem_from(
                start,
                "this is not a number",
                "check its digits, or put a space after them",
            ));
        }
        if !value.is_finite() {
            return Err(self.problem_from(start, "this number is too large", "the largest is about 1.8e308"));
        }
        Ok(value)
    }

    fn decimal(&mut self) -> Lexed<f64> {
        let start = self.position;
        self.digits(10)?;
        if self.eat(b'.') {
            self.digits(10)?;
        }
        if self.eat(b'e') || self.eat(b'E') {
            let _has_sign = self.eat(b'+') || self.eat(b'-');
            self.digits(10)?;
        }
        let written = &self.source[start..self.position];
        let value = written.parse::<u32>().map(f64::from).or_else(|_| written.replace('_', "").parse());
        value.map_err(|_| self.problem_from(start, "this exponent has no digits", "write it as in `1e3`"))
    }

    /// An integer after `0x`, `0o` or `0b`, rounded once to the nearest double.
    fn prefixed(&mut self, radix: u32) -> Lexed<f64> {
        let start = self.position;
        self.position += 2;
        self.digits(radix)?;
        let digits = &self.source[start + 2..self.position];
        if digits.is_empty() {
            return Err(self.problem_from(
                start,
                "this number has no digits",
                "write it as in `0xff`, `0o17` or `0b101`",
            ));
        }
        let (mut leading, mut scale) = (0_u128, 1.0);
        for digit in digits.chars().filter_map(|c| c.to_digit(radix)) {
            if leading >> 120 == 0 {
                leading = leading * u128::from(radix) + u128::from(digit);
            } else {
                // The remaining digits matter only for breaking a tie in rounding.
                leading |= u128::from(digit != 0);
                scale *= f64::from(radix);
            }
        }
        Ok(leading as f64 * scale)
    }

    /// Skips digits, and single underscores between them.
    fn digits(&mut self, radix: u32) -> Lexed<()> {
        let start = self.position;
        self.position +=
            self.rest().iter().take_while(|&&byte| byte == b'_' || char::from(byte).is_digit(radix)).count();
        let digits = &self.source[start..self.position];
        if digits.starts_with('_') || digits.ends_with('_') || digits.as_bytes().windows(2).any(|pair| pair == b"__") {
            return Err(self.problem_from(
                start,
                "a `_` in a number must stand between two digits",
                "write it as in `1_000`",
            ));
        }
        Ok(())
    }

    fn skip_word(&mut self) {
        while self.peek().is_some_and(|c| starts_name(c) || c.is_ascii_digit()) {
            self.take();
        }
    }
}
