//! A number as the digits that it prints with, so that rounding sees 4.35 and not 4.3499999999999996.

use super::print::NumberBuffer;
use super::rounding::Rounding;

/// `coefficient` × 10^`exponent`. The coefficient has at most 17 digits and does not end in 0; zero has exponent 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Decimal {
    pub coefficient: i64,
    pub exponent: i32,
}

impl Decimal {
    pub fn new(mut coefficient: i64, mut exponent: i32) -> Self {
        if coefficient == 0 {
            return Self { coefficient, exponent: 0 };
        }
        while coefficient % 10 == 0 {
            coefficient /= 10;
            exponent += 1;
        }
        Self { coefficient, exponent }
    }

    /// The printed digits of a finite number.
    pub fn of(number: f64) -> Self {
        let mut buffer = NumberBuffer::new();
        let printed = buffer.print(number.abs());
        let (mantissa, power) = printed.split_once('e').unwrap_or((printed, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        // Up to 21 digits are printed in full, which is too many for the coefficient until their zeros are gone.
        let significant = if fraction.is_empty() { whole.trim_end_matches('0') } else { whole };
        let digits = significant.bytes().chain(fraction.bytes()).filter(u8::is_ascii_digit);
        let magnitude = digits.fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
        let exponent = power.parse().unwrap_or(0) + (whole.len() - significant.len()) as i32 - fraction.len() as i32;
        Self::new(if number < 0.0 { -magnitude } else { magnitude }, exponent)
    }

    /// The nearest double, which may be infinite.
    pub fn to_f64(self) -> f64 {
        // With both operands exact, the one rounding of a division gives the nearest double.
        if (-15..=0).contains(&self.exponent) && self.coefficient.unsigned_abs() < 1 << f64::MANTISSA_DIGITS {
            return self.coefficient as f64 / 10_i64.pow(self.exponent.unsigned_abs()) as f64;
        }
        format!("{}e{}", self.coefficient, self.exponent).parse().expect("two integers around `e` are a number")
    }

    /// The power of ten of the first digit.
    pub fn magnitude(self) -> i32 {
        self.exponent + self.coefficient.unsigned_abs().checked_ilog10().unwrap_or(0) as i32
    }

    /// Rounds to a multiple of 10^`exponent`.
    pub fn rounded_at(self, exponent: i32, rounding: Rounding) -> Self {
        if exponent <= self.exponent {
            return self;
        }
        // Dropping 18 digits already leaves less than half a unit, as dropping more would.
        let unit = 10_i64.pow(exponent.abs_diff(self.exponent).min(18));
        let (kept, dropped) = (self.coefficient / unit, self.coefficient % unit);
        let away_from_zero = match rounding {
            Rounding::Floor => dropped < 0,
            Rounding::Ceiling => dropped > 0,
            Rounding::Nearest => dropped.abs() >= unit / 2,
            Rounding::Trunc => false,
        };
        Self::new(if away_from_zero { kept + dropped.signum() } else { kept }, exponent)
    }

    /// The digits before and after the point, with no sign. There is always a digit before the point.
    pub fn whole_and_fraction(self) -> (String, String) {
        let digits = self.coefficient.unsigned_abs().to_string();
        let shift = self.exponent.unsigned_abs() as usize;
        if self.exponent >= 0 {
            return (digits + &"0".repeat(shift), String::new());
        }
        let mut whole = format!("{digits:0>width$}", width = shift + 1);
        let fraction = whole.split_off(whole.len() - shift);
        (whole, fraction)
    }
}
