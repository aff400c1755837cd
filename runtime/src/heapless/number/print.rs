//! Prints numbers as JavaScript does, without allocating.

/// Below this, every whole double is exact and its shortest digits are all of its digits.
pub(crate) const EXACT_INTEGER_LIMIT: f64 = 9_007_199_254_740_992.0;

/// Room on the stack for one printed number.
#[derive(Default)]
pub(crate) struct NumberBuffer {
    integer: itoa::Buffer,
    float: ryu_js::Buffer,
}

impl NumberBuffer {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// The shortest ASCII text that reads back as `number`: `0.1`, `1e+21`, `1e-7`. Negative zero is `0`.
    pub(crate) fn print(&mut self, number: f64) -> &str {
        let whole = number as i64;
        if whole as f64 == number && number.abs() < EXACT_INTEGER_LIMIT {
            self.integer.format(whole)
        } else {
            self.float.format(number)
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::NumberBuffer;

    #[rstest]
    #[case(-0.0, "0")]
    #[case(-2147483648.0, "-2147483648")]
    #[case(9007199254740992.0, "9007199254740992")]
    #[case(4611686018427387904.0, "4611686018427388000")]
    #[case(1e21, "1e+21")]
    #[case(1e-7, "1e-7")]
    #[case(5e-324, "5e-324")]
    #[case(0.1 + 0.2, "0.30000000000000004")]
    fn prints(#[case] number: f64, #[case] expected: &str) {
        assert_eq!(NumberBuffer::new().print(number), expected);
    }
}
