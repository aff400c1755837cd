//! DEC64 words: a signed 56-bit coefficient, then a signed 8-bit exponent of ten.

use super::decimal::Decimal;
use super::rounding::Rounding;

const COEFFICIENTS: std::ops::Range<i64> = -(1 << 55)..1 << 55;
const MAX_EXPONENT: i32 = 127;

/// The exponent that marks a word as not a number.
const NOT_A_NUMBER: i8 = i8::MIN;

/// Encodes the printed digits of a finite number, rounding off those that do not fit. `None` if it is too large.
///
/// An integer gets the exponent 0 where its coefficient allows.
pub(crate) fn encode(number: f64) -> Option<u64> {
    let mut decimal = Decimal::of(number);
    let digits_over = i32::from(!COEFFICIENTS.contains(&decimal.coefficient));
    decimal = decimal.rounded_at((decimal.exponent + digits_over).max(-MAX_EXPONENT), Rounding::Nearest);
    let with_exponent = |exponent: i32| {
        let scale = 10_i64.checked_pow(decimal.exponent.abs_diff(exponent))?;
        let coefficient = decimal.coefficient.checked_mul(scale).filter(|scaled| COEFFICIENTS.contains(scaled))?;
        Some((coefficient << 8).cast_unsigned() | u64::from(exponent as u8))
    };
    with_exponent(decimal.exponent.min(0)).or_else(|| with_exponent(decimal.exponent.min(MAX_EXPONENT)))
}

/// The nearest double, or `None` for a word that is not a number.
pub(crate) fn decode(word: u64) -> Option<f64> {
    let exponent = word as i8;
    (exponent != NOT_A_NUMBER).then(|| Decimal::new(word.cast_signed() >> 8, exponent.into()).to_f64())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::{decode, encode};

    #[rstest]
    #[case(0.0, 0)]
    #[case(100.0, 100 << 8)]
    #[case(1.5, 0x0fff)]
    #[case(-1.0, 0xffff_ffff_ffff_ff00)]
    #[case(1e20, 0x0114)]
    #[case(1e128, 0x0a7f)]
    fn round_trips(#[case] number: f64, #[case] word: u64) {
        assert_eq!((encode(number), decode(word)), (Some(word), Some(number)));
    }

    #[rstest]
    #[case(0.1 + 0.2, Some(0.1 + 0.2))]
    #[case(0.41000000000000003, Some(0.41))]
    #[case(1.5e-127, Some(2e-127))]
    #[case(1e-200, Some(0.0))]
    #[case(1e144, None)]
    fn keeps_what_fits(#[case] number: f64, #[case] expected: Option<f64>) {
        assert_eq!(encode(number).and_then(decode), expected);
    }

    #[test]
    fn not_a_number() {
        assert_eq!(decode(0x80), None);
    }
}
