//! Whole numbers in radix 2 to 36, exact at every size that a double can have.

use super::decimal::Decimal;

/// The 32-bit limbs that the largest double needs.
const MAX_LIMBS: usize = 32;
const FRACTION_BITS: u32 = 52;

/// A radix from 2 to 36.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Radix(u32);

impl Radix {
    pub(crate) const BINARY: Self = Self(2);
    pub(crate) const OCTAL: Self = Self(8);
    pub(crate) const DECIMAL: Self = Self(10);
    pub(crate) const HEXADECIMAL: Self = Self(16);

    /// `None` unless `radix` is an integer from 2 to 36.
    pub(crate) fn new(radix: f64) -> Option<Self> {
        (radix.fract() == 0.0 && (2.0..=36.0).contains(&radix)).then_some(Self(radix as u32))
    }

    /// The whole part of a finite number, in lower case. At most 1,025 bytes.
    pub(crate) fn print(self, number: f64) -> String {
        let digits = self.digits(number);
        if number <= -1.0 { format!("-{digits}") } else { digits }
    }

    /// A signed integer with blanks around it, in either case. `None` if it is anything else, or too large.
    pub(crate) fn parse(self, text: &str) -> Option<f64> {
        let (sign, digits) = split_sign(text);
        Some(sign * self.value_of(digits)? + 0.0)
    }

    /// The digits of the whole part, with no sign.
    pub(crate) fn digits(self, number: f64) -> String {
        let whole = number.abs().trunc();
        if self == Self::DECIMAL {
            // The digits that `print` shows: 1e23 is not 99999999999999991611392.
            return Decimal::of(whole).whole_and_fraction().0;
        }
        let mut limbs = limbs_of(whole);
        let mut digits = Vec::new();
        while digits.is_empty() || !limbs.is_empty() {
            digits.extend(char::from_digit(divide(&mut limbs, self.0), self.0));
        }
        digits.into_iter().rev().collect()
    }

    /// The double nearest to a run of digits with no sign.
    pub(crate) fn value_of(self, digits: &str) -> Option<f64> {
        let mut limbs = Vec::new();
        for digit in digits.chars() {
            multiply_add(&mut limbs, self.0, digit.to_digit(self.0)?);
            if limbs.len() > MAX_LIMBS {
                return None;
            }
        }
        // Four limbs hold more bits than a double keeps. The rest only break a tie, which one low bit does as well.
        let (low, high) = limbs.split_at(limbs.len().saturating_sub(4));
        let top = high.iter().rev().fold(0, |sum, &limb| sum << 32 | u128::from(limb));
        let rounded = (top | u128::from(low.iter().any(|&limb| limb != 0))) as f64;
        let value = low.iter().fold(rounded, |value, _| value * 4_294_967_296.0);
        (!digits.is_empty() && value.is_finite()).then_some(value)
    }
}

/// Trims blanks and takes off one sign, giving it as 1 or -1.
pub(crate) fn split_sign(text: &str) -> (f64, &str) {
    let text = text.trim_matches(|blank: char| blank.is_whitespace() || blank == '\u{feff}');
    match text.strip_prefix('-') {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// The limbs of a whole number that is not negative, lowest first.
fn limbs_of(whole: f64) -> Vec<u32> {
    let biased_exponent = (whole.to_bits() >> FRACTION_BITS) as u32;
    let shift = biased_exponent.saturating_sub(1023 + FRACTION_BITS);
    let implied_one = 1 << FRACTION_BITS;
    let mantissa = if shift == 0 { whole as u64 } else { whole.to_bits() & (implied_one - 1) | implied_one };
    let mut limbs = vec![0; shift as usize / 32];
    limbs.extend([mantissa as u32, (mantissa >> 32) as u32]);
    multiply_add(&mut limbs, 1 << (shift % 32), 0);
    limbs
}

fn multiply_add(limbs: &mut Vec<u32>, factor: u32, addend: u32) {
    let mut carry = u64::from(addend);
    for limb in limbs.iter_mut() {
        carry += u64::from(*limb) * u64::from(factor);
        *limb = carry as u32;
        carry >>= 32;
    }
    if carry > 0 {
        limbs.push(carry as u32);
    }
}

/// Divides in place, drops leading zero limbs, and returns the remainder.
fn divide(limbs: &mut Vec<u32>, divisor: u32) -> u32 {
    let mut remainder = 0;
    for limb in limbs.iter_mut().rev() {
        let dividend = remainder << 32 | u64::from(*limb);
        *limb = (dividend / u64::from(divisor)) as u32;
        remainder = dividend % u64::from(divisor);
    }
    while limbs.pop_if(|limb| *limb == 0).is_some() {}
    remainder as u32
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::Radix;

    #[rstest]
    #[case(-255.9, 16, "-ff")]
    #[case(-0.5, 2, "0")]
    #[case(35.0, 36, "z")]
    #[case(1e23, 10, "100000000000000000000000")]
    #[case(18446744073709551616.0, 16, "10000000000000000")]
    fn prints(#[case] number: f64, #[case] radix: u32, #[case] expected: &str) {
        assert_eq!(Radix(radix).print(number), expected);
    }

    #[rstest]
    #[case(" -Ff ", 16, Some(-255.0))]
    #[case("20000000000001", 16, Some(9007199254740992.0))]
    #[case("2", 2, None)]
    #[case("1.5", 10, None)]
    #[case("-", 10, None)]
    #[case(&"1".repeat(1024), 2, None)]
    fn parses(#[case] text: &str, #[case] radix: u32, #[case] expected: Option<f64>) {
        assert_eq!(Radix(radix).parse(text), expected);
    }

    #[rstest]
    fn round_trips_in_every_radix(#[values(0.0, 9007199254740991.0, -1.2345e100, f64::MAX)] number: f64) {
        for radix in (2..=36).map(|radix| Radix::new(radix.into()).unwrap()) {
            assert_eq!(radix.parse(&radix.print(number)), Some(number));
        }
    }
}
