//! The runtime's `is_letter`, `is_lower`, `is_upper`, `upper` and `lower` use Rust's tables, so these compare with those.

use rstest::rstest;

use super::super::{classes, folding};
use super::{FOLDING, PROPERTIES, UNICODE_VERSION};

#[test]
fn the_tables_and_the_toolchain_have_the_stated_version() {
    let (major, minor) = UNICODE_VERSION;
    for table in [PROPERTIES, FOLDING] {
        assert!(table.starts_with(&format!("# Unicode {major}.{minor},")));
    }
    let toolchain = (char::UNICODE_VERSION.0, char::UNICODE_VERSION.1);
    assert_eq!(toolchain, UNICODE_VERSION, "run generate.mjs for the toolchain's version, and update the manual");
}

#[rstest]
#[case("Alphabetic", char::is_alphabetic)]
#[case("Lowercase", char::is_lowercase)]
#[case("Uppercase", char::is_uppercase)]
#[case("White_Space", char::is_whitespace)]
#[case("N", char::is_numeric)]
#[case("Cc", char::is_control)]
fn a_property_agrees_with_rust_on_every_code_point(#[case] name: &str, #[case] holds: fn(char) -> bool) {
    let members = classes::property(name).unwrap().into_iter().flat_map(|(first, last)| first..=last);
    assert!(members.eq((char::MIN..=char::MAX).filter(|&point| holds(point)).map(u32::from)));
}

#[test]
fn folding_agrees_with_upper_and_lower_on_every_code_point() {
    for point in char::MIN..=char::MAX {
        let (upper, lower) = (point.to_uppercase(), point.to_lowercase());
        let single =
            [upper.clone().next().filter(|_| upper.len() == 1), lower.clone().next().filter(|_| lower.len() == 1)];
        for other in single.into_iter().flatten().filter(|&other| other != point) {
            // The dotless i has the capital I, but only Turkish folds the two alike.
            assert_eq!(folding::same_letter(point.into(), other.into()), point != 'ı', "{point:?} and {other:?}");
        }
    }
    let canonical = |point| char::from_u32(point).unwrap().to_lowercase().to_string().to_uppercase();
    let unrelated = super::folding_pairs().into_iter().filter(|&(a, b)| canonical(a) != canonical(b));
    assert_eq!(Vec::from_iter(unrelated), []);
}

#[rstest]
#[case("Lu", "gc=Uppercase_Letter")]
#[case("Alpha", "ALPHA_betic")]
#[case("IsL", "Letter")]
#[case("space", "WSpace")]
#[case("sc=Qaac", "Script=Coptic")]
fn a_property_has_several_names(#[case] name: &str, #[case] alias: &str) {
    assert_eq!(classes::property(name).unwrap(), classes::property(alias).unwrap());
}
