//! How the cost of a search grows with the text, in the steps and the memory that the meter hears of.

use rstest::rstest;

use super::super::{Pattern, Scratch};
use super::Budget;

/// It fails a test that would otherwise run for ever.
const MOST_STEPS: u64 = 200_000_000;

/// The steps of a search, and where its match ends.
fn cost(pattern: &Pattern, subject: &str, from: usize, scratch: &mut Scratch) -> (u64, Option<usize>) {
    let mut budget = Budget { steps: MOST_STEPS, bytes: usize::MAX };
    pattern.find(subject.as_bytes(), from, scratch, &mut budget).unwrap();
    (MOST_STEPS - budget.steps, scratch.group(0).map(|found| found.end))
}

fn assert_linear(size: usize, steps: impl Fn(usize) -> u64) {
    let (small, large) = (steps(size), steps(10 * size));
    assert!(large <= 12 * small, "{small} steps became {large}");
}

/// Each is tried as written, and then as the first of two alternatives, where no prefilter can reject the subject.
#[rstest]
#[case("(a+)+$", "a")]
#[case("(a|aa)*c", "a")]
#[case("(x+x+)+y", "x")]
#[case("(a*)*b", "a")]
#[case("(a*?)+?b", "a")]
#[case(r"\s*\s*\s*x", " ")]
#[case("(a{1,30}){1,30}b", "a")]
#[case("(a{2,1000000}){2,}b", "a")]
#[case("(a?){1000000000}b", "a")]
#[case("a{40}b", "a")]
#[case("a*a*a*b", "a")]
#[case("[a-z]+@", "a")]
#[case(r"\s+$", " ")]
#[case(r"^(\w+\s?)*$", "word ")]
#[case("(.*a){12}b", "a")]
#[case("((((((((((((a*)+)+)+)+)+)+)+)+)+)+)+)+b", "a")]
#[case("(a+)+b", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa ")]
fn a_miss_is_linear(#[case] source: &str, #[case] unit: &str, #[values("", r"|\0")] alternative: &str) {
    let pattern = Pattern::new(&format!("{source}{alternative}"), "").unwrap();
    assert_linear(500, |size| {
        let (steps, end) = cost(&pattern, &(unit.repeat(size.div_ceil(unit.len())) + "!"), 0, &mut Scratch::new());
        assert_eq!(end, None);
        steps
    });
}

#[rstest]
#[case("(a+)+b|c")]
#[case("(a|aa)*b|a*c")]
#[case("(a{1,3}){1,3}[bc]")]
#[case("^(?:(a{1,1000}){1,1000}b|a*c)")]
fn a_hit_after_costly_failures_is_linear(#[case] source: &str) {
    let pattern = Pattern::new(source, "").unwrap();
    assert_linear(1000, |size| {
        let (steps, end) = cost(&pattern, &("a".repeat(size) + "c"), 0, &mut Scratch::new());
        assert_eq!(end, Some(size + 1));
        steps
    });
}

#[rstest]
fn an_anchored_miss_ignores_the_rest_of_the_text(
    #[values(
        "^,|^;",
        "(^a)",
        "(?:^a)+",
        "(?=^a)",
        "(?:^a|(^b|^c))d",
        r"\b^a",
        r"\s*^a",
        "(?<=^)a",
        "(?<=^.{0,3})a",
        "(?<![^])a",
        r"^\w*needle",
        r"^(\w+)+$",
        "x$",
        r"\d+$",
        "(?:x$|y$)",
        "x(?=$)",
        r"\.(png|jpe?g)$"
    )]
    source: &str,
    #[values(0, 5)] from: usize,
) {
    let pattern = Pattern::new(source, "").unwrap();
    let [short, long] = [10, 10_000].map(|count| cost(&pattern, &"word ".repeat(count), from, &mut Scratch::new()));
    assert_eq!((long, long.1), (short, None));
}

#[rstest]
#[case(r"\w+", "")]
#[case(r"\s*,\s*", "")]
#[case(".*ERROR.*", "")]
#[case("^a|^b", "m")]
#[case(r"\w+$", "m")]
#[case("(a+)+b|,", "")]
#[case("never|,", "")]
fn finding_every_match_is_linear(#[case] source: &str, #[case] flags: &str) {
    let pattern = Pattern::new(source, flags).unwrap();
    assert_linear(30, |lines| {
        let subject = "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, ERROR\n".repeat(lines);
        let (mut total, mut from, mut count) = (0, 0, 0);
        while let (steps, Some(end)) = cost(&pattern, &subject, from, &mut Scratch::new()) {
            (total, from, count) = (total + steps, end, count + 1);
        }
        assert!(count >= lines);
        total
    });
}

#[test]
fn a_line_without_the_literal_is_read_once() {
    let subject = "an ordinary line of a log, in which nothing has gone wrong\n".repeat(1000) + "an ERROR\n";
    let (steps, end) = cost(&Pattern::new(".*ERROR.*", "").unwrap(), &subject, 0, &mut Scratch::new());
    assert_eq!(end, Some(subject.len() - 1));
    assert!(steps < subject.len() as u64 * 11 / 10, "{steps} steps");
}

#[test]
fn memory_does_not_grow_with_the_text() {
    let subject = "a".repeat(600_000) + "c";
    let (mut scratch, mut budget) = (Scratch::new(), Budget { steps: MOST_STEPS, bytes: 7 << 20 });
    assert_eq!(Pattern::new("(a|b)*c", "").unwrap().find(subject.as_bytes(), 0, &mut scratch, &mut budget), Ok(true));
    assert_eq!([scratch.group(0), scratch.group(1)], [Some(0..600_001), Some(599_999..600_000)]);
}

#[test]
fn steps_do_not_depend_on_earlier_searches() {
    let subject = "a".repeat(300) + "!b";
    let patterns = ["(a+)+b", "(a|b)*!", "(a{1,9}){2,9}[b!]", "a{40}[bc]", r"(a*)\1b", "b$"];
    let patterns = patterns.map(|source| Pattern::new(source, "").unwrap());
    let mut used = Scratch::new();
    for pattern in patterns.iter().chain(patterns.iter().rev()) {
        assert_eq!(cost(pattern, &subject, 0, &mut used), cost(pattern, &subject, 0, &mut Scratch::new()), "{pattern}");
    }
}
