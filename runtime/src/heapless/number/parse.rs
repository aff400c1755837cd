//! `number(text)` and `number(text, style)`.

use super::radix::{Radix, split_sign};

/// A whole text as a decimal number: sign, fraction and exponent, with blanks around it. `None` if it is too large.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let (sign, unsigned) = split_sign(text);
    signed_decimal(sign, unsigned)
}

/// A whole text as a number in the given style. `None` for an unknown style too.
pub(crate) fn parse_styled(text: &str, style: &str) -> Option<f64> {
    match style {
        "" => parse(text),
        "u" => grouped(text, '_', '.'),
        "d" => grouped(text, ',', '.'),
        "s" => grouped(text, ' ', '.'),
        "v" => grouped(text, '.', ','),
        "b" => Radix::BINARY.parse(text),
        "o" => Radix::OCTAL.parse(text),
        "h" => Radix::HEXADECIMAL.parse(text),
        "j" => prefixed(text),
        _ => None,
    }
}

fn signed_decimal(sign: f64, unsigned: &str) -> Option<f64> {
    // Rust's parser would also take a second sign, `inf` and `nan`.
    if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    }
    unsigned.parse::<f64>().ok().filter(|value| value.is_finite()).map(|value| sign * value + 0.0)
}

/// Groups may have any size, but a separator must stand between two digits. Only `_` may follow the point.
fn grouped(text: &str, separator: char, point: char) -> Option<f64> {
    let (sign, unsigned) = split_sign(text);
    let mut plain = String::with_capacity(unsigned.len());
    let mut in_whole_part = true;
    let mut characters = unsigned.chars().peekable();
    while let Some(character) = characters.next() {
        if character == separator {
            let after_digit = plain.ends_with(|last: char| last.is_ascii_digit());
            let before_digit = characters.peek().is_some_and(char::is_ascii_digit);
            if !(after_digit && before_digit && (in_whole_part || separator == '_')) {
                return None;
            }
        } else {
            in_whole_part &= character.is_ascii_digit();
            plain.push(if character == point { '.' } else { character });
        }
    }
    signed_decimal(sign, &plain)
}

fn prefixed(text: &str) -> Option<f64> {
    let (sign, unsigned) = split_sign(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (Radix::HEXADECIMAL, digits),
        Some(("0o" | "0O", digits)) => (Radix::OCTAL, digits),
        Some(("0b" | "0B", digits)) => (Radix::BINARY, digits),
        _ => return signed_decimal(sign, unsigned),
    };
    Some(sign * radix.value_of(digits)? + 0.0)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    #[rstest]
    #[case(" -1.5e3\n", "", Some(-1500.0))]
    #[case("+.5", "", Some(0.5))]
    #[case("5.", "", Some(5.0))]
    #[case("", "", None)]
    #[case("--1", "", None)]
    #[case("inf", "", None)]
    #[case("1e999", "", None)]
    #[case("0x10", "", None)]
    #[case("1_000", "u", Some(1000.0))]
    #[case("1,000.5", "d", Some(1000.5))]
    #[case("1,,000", "d", None)]
    #[case("1.000,5", "d", None)]
    #[case(" 1 000.5 ", "s", Some(1000.5))]
    #[case("1.000,5", "v", Some(1000.5))]
    #[case("ff", "h", Some(255.0))]
    #[case("-0b101", "j", Some(-5.0))]
    #[case("0x-1", "j", None)]
    #[case("2.5", "j", Some(2.5))]
    #[case("1", "q", None)]
    fn parses(#[case] text: &str, #[case] style: &str, #[case] expected: Option<f64>) {
        assert_eq!(super::parse_styled(text, style), expected);
    }
}
