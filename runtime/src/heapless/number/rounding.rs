//! `floor`, `ceiling`, `round` and `trunc`.

use super::decimal::Decimal;

/// No double has a digit this far from the point, so further places change nothing.
const FARTHEST_PLACE: i64 = 400;

/// Which way to round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounding {
    Floor,
    Ceiling,
    /// Halves go away from zero.
    Nearest,
    Trunc,
}

/// Rounds the printed digits of `number` to `places` decimals; -1 means tens. `None` if the result is too large.
pub(crate) fn round(number: f64, places: i64, rounding: Rounding) -> Option<f64> {
    let exponent = -places.clamp(-FARTHEST_PLACE, FARTHEST_PLACE) as i32;
    let rounded = Decimal::of(number).rounded_at(exponent, rounding).to_f64();
    // Adding zero turns negative zero into zero.
    rounded.is_finite().then_some(rounded + 0.0)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::Rounding::{self, Ceiling, Floor, Nearest, Trunc};

    #[rstest]
    #[case(4.35, 2, Floor, Some(4.35))]
    #[case(-4.567, 2, Floor, Some(-4.57))]
    #[case(-4.567, 2, Trunc, Some(-4.56))]
    #[case(1.005, 2, Nearest, Some(1.01))]
    #[case(-2.5, 0, Nearest, Some(-3.0))]
    #[case(-0.2, 0, Ceiling, Some(0.0))]
    #[case(995.0, -1, Nearest, Some(1000.0))]
    #[case(5e-324, 2, Ceiling, Some(0.01))]
    #[case(1.5e20, -20, Nearest, Some(2e20))]
    #[case(0.1, i64::MAX, Floor, Some(0.1))]
    #[case(1.0, i64::MIN, Nearest, Some(0.0))]
    #[case(1.0, i64::MIN, Ceiling, None)]
    fn rounds(#[case] number: f64, #[case] places: i64, #[case] rounding: Rounding, #[case] expected: Option<f64>) {
        assert_eq!(super::round(number, places, rounding).map(f64::to_bits), expected.map(f64::to_bits));
    }
}
