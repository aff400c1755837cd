//! `text(number, format)`, where a format is an optional group size, a style letter and optional places.

use super::decimal::Decimal;
use super::radix::Radix;
use super::rounding::Rounding;

/// The largest group size or count of places. It covers every digit of any double in any radix.
const MAX_COUNT: usize = 1024;

/// Formats a finite number, in at most 2,048 bytes. `None` if the format is malformed or holds a count over 1,024.
pub(crate) fn format(number: f64, format: &str) -> Option<String> {
    let (group, rest) = format.split_at(format.find(|next: char| !next.is_ascii_digit())?);
    let (style, places) = rest.split_at_checked(1)?;
    let real = |separator, point, usual_places| {
        Some(real(number, count(group, 3)?, separator, point, count(places, usual_places)?))
    };
    let integer = |radix| Some(integer(number, count(group, 0)?, radix, count(places, 0)?));
    match style {
        "e" => count(group, 0).and(count(places, 0)).map(|places| scientific(number, places)),
        "n" => real("", '.', 0),
        "s" => real(" ", '.', 0),
        "u" => real("_", '.', 0),
        "d" => real(",", '.', 2),
        "v" => real(".", ',', 2),
        "i" => integer(Radix::DECIMAL),
        "b" => integer(Radix::BINARY),
        "o" => integer(Radix::OCTAL),
        "h" => integer(Radix::HEXADECIMAL),
        _ => None,
    }
}

fn count(digits: &str, default: usize) -> Option<usize> {
    if digits.is_empty() {
        return Some(default);
    }
    digits.parse().ok().filter(|&count| count <= MAX_COUNT && !digits.starts_with('+'))
}

fn real(number: f64, group: usize, separator: &str, point: char, places: usize) -> String {
    let mut decimal = Decimal::of(number);
    if places > 0 {
        decimal = decimal.rounded_at(-(places as i32), Rounding::Nearest);
    }
    positional(decimal, group, separator, point, places)
}

fn scientific(number: f64, places: usize) -> String {
    let mut decimal = Decimal::of(number);
    if places > 0 {
        decimal = decimal.rounded_at(decimal.magnitude() - places as i32, Rounding::Nearest);
    }
    let power = decimal.magnitude();
    let mantissa = Decimal::new(decimal.coefficient, decimal.exponent - power);
    format!("{}e{power}", positional(mantissa, 0, "", '.', places))
}

fn positional(decimal: Decimal, group: usize, separator: &str, point: char, places: usize) -> String {
    let (whole, fraction) = decimal.whole_and_fraction();
    let whole = signed_groups(decimal.coefficient < 0, &whole, group, separator);
    if fraction.is_empty() && places == 0 { whole } else { format!("{whole}{point}{fraction:0<places$}") }
}

fn integer(number: f64, group: usize, radix: Radix, least_digits: usize) -> String {
    let digits = format!("{:0>least_digits$}", radix.digits(number).to_ascii_uppercase());
    signed_groups(number <= -1.0, &digits, group, "_")
}

/// Groups the digits from the right. A group size of 0 means no groups.
fn signed_groups(negative: bool, digits: &str, group: usize, separator: &str) -> String {
    let mut text = String::from(if negative { "-" } else { "" });
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(group) {
            text.push_str(separator);
        }
        text.push(digit);
    }
    text
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    #[rstest]
    #[case(1234.5, "d", Some("1,234.50"))]
    #[case(1234.5, "d0", Some("1,234.5"))]
    #[case(-999999.999, "v", Some("-1.000.000,00"))]
    #[case(123456789.1, "4s", Some("1 2345 6789.1"))]
    #[case(1234.0, "0u", Some("1234"))]
    #[case(1.005, "n2", Some("1.01"))]
    #[case(-0.001, "n2", Some("0.00"))]
    #[case(1e21, "n", Some("1000000000000000000000"))]
    #[case(1e-7, "n", Some("0.0000001"))]
    #[case(1500.0, "e", Some("1.5e3"))]
    #[case(-0.00999, "e1", Some("-1.0e-2"))]
    #[case(0.0, "e", Some("0e0"))]
    #[case(12.0, "4b8", Some("0000_1100"))]
    #[case(-255.9, "h4", Some("-00FF"))]
    #[case(1234567.0, "i", Some("1234567"))]
    #[case(1.0, "n1025", None)]
    #[case(1.0, "99999999999999999999999d", None)]
    #[case(1.0, "n+2", None)]
    #[case(1.0, "é", None)]
    #[case(1.0, "", None)]
    fn formats(#[case] number: f64, #[case] format: &str, #[case] expected: Option<&str>) {
        assert_eq!(super::format(number, format).as_deref(), expected);
    }

    #[rstest]
    fn output_is_bounded(#[values("1b1024", "1d1024", "e1024")] format: &str) {
        assert!(super::format(f64::MIN, format).unwrap().len() <= 2048);
    }
}
