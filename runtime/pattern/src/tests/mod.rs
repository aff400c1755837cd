mod agreement;
mod scaling;

use rstest::rstest;

use super::{Meter, Pattern, Scratch, Stopped};

struct Budget {
    steps: u64,
    bytes: usize,
}

impl Meter for Budget {
    fn work(&mut self, steps: u64) -> Result<(), Stopped> {
        assert!(steps <= 4096, "{steps} steps went unreported");
        self.steps = self.steps.checked_sub(steps).ok_or(Stopped)?;
        Ok(())
    }

    fn memory(&mut self, total_scratch_bytes: usize) -> Result<(), Stopped> {
        if total_scratch_bytes <= self.bytes { Ok(()) } else { Err(Stopped) }
    }
}

fn budget() -> Budget {
    Budget { steps: 1_000_000, bytes: 1 << 20 }
}

/// The groups of the first match joined by commas, with `-` for one that took no part.
fn groups(source: &str, flags: &str, subject: &str) -> Option<String> {
    let pattern = Pattern::new(source, flags).unwrap();
    let subject: Vec<char> = subject.chars().collect();
    let mut scratch = Scratch::new();
    let found = pattern.find(&subject, 0, &mut scratch, &mut budget()).unwrap();
    let group = |index| scratch.group(index).map_or("-".into(), |span| String::from_iter(&subject[span]));
    found.then(|| (0..=pattern.group_count()).map(group).collect::<Vec<_>>().join(","))
}

#[rstest]
#[case::first_alternative_wins("x|xy", "", "xy", Some("x"))]
#[case::lazy("<(.+?)>", "", "<a><b>", Some("<a>,a"))]
#[case::each_pass_clears_groups("(?:(x)|(y))+", "", "xy", Some("xy,-,y"))]
#[case::empty_optional_pass("(x*)*", "", "y", Some(",-"))]
#[case::forward_reference(r"\k<n>(?<n>x)\1", "", "xx", Some("xx,x"))]
#[case::lookbehind_runs_backwards(r"(?<=(\w+)(\w+))!", "", "abc!", Some("!,a,bc"))]
#[case::lookahead_is_atomic(r"(?=(x+))\1x", "", "xxx", None)]
#[case::negative_lookahead("(?!(x)y)(.)", "", "xy", Some("y,-,y"))]
#[case::astral(r"^.\ud83d\ude00$", "", "😎😀", Some("😎😀"))]
#[case::kelvin_sign("k", "i", "\u{212a}", Some("\u{212a}"))]
#[case::folded_reference(r"(σ)\1", "i", "Σς", Some("Σς,Σ"))]
#[case::negated_after_folding("[^a]", "i", "Ab", Some("b"))]
#[case::property(r"\p{Script=Greek}+\P{L}", "", "aλόγος!", Some("λόγος!"))]
#[case::lines("^b.$", "ms", "a\nb\n", Some("b\n"))]
#[case::stray_brackets(r"a{,2}]\@", "", "a{,2}]@", Some("a{,2}]@"))]
#[case::huge_run("a{1000000000}", "", "aaa", None)]
#[case::huge_empty_loop("(a?){99999999999999999999}b", "", "aab", Some("aab,"))]
#[case::huge_lazy_empty_loop("(|a){1000000000}b", "", "aab", Some("aab,a"))]
#[case::huge_empty_loop_misses("^(a*){1000000000}$", "", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaab", None)]
#[case::required_passes_empty_only_at_first("(?:a|^){3}$", "", "a", Some("a"))]
#[case::last_required_pass_is_referred_to(r"^(?:(a)|b?){3}c\1$", "", "aca", Some("aca,a"))]
fn matches(#[case] source: &str, #[case] flags: &str, #[case] subject: &str, #[case] expected: Option<&str>) {
    assert_eq!(groups(source, flags, subject).as_deref(), expected);
}

#[rstest]
#[case("é(b", "", 2, "never closed")]
#[case("a)", "", 1, "closes no group")]
#[case("[a", "", 0, "never closed")]
#[case("a**", "", 2, "nothing to repeat")]
#[case("(?=a)+", "", 5, "nothing to repeat")]
#[case("a{3,2}", "", 1, "{2,3}")]
#[case("[z-a]", "", 1, "out of order")]
#[case(r"[\w-.]", "", 1, "hyphen")]
#[case(r"(a)\2", "", 3, "no group 2")]
#[case("(?<n>a)(?<n>b)", "", 7, "two groups")]
#[case(r"\q", "", 0, "not an escape")]
#[case(r"\p{Greek}", "", 0, "Script=Greek")]
#[case("a", "y", 1, "not a pattern flag")]
#[case("a", "ii", 1, "twice")]
fn errors(#[case] source: &str, #[case] flags: &str, #[case] offset: usize, #[case] fragment: &str) {
    let error = Pattern::new(source, flags).unwrap_err();
    assert_eq!(error.offset, offset);
    assert!(error.message.contains(fragment), "{error}");
}

#[test]
fn nesting_stops_at_the_limit() {
    let nested = |depth| format!("{}a{}", "(b|c?".repeat(depth), "){1}".repeat(depth));
    let on_small_stack = std::thread::Builder::new().stack_size(512 << 10).spawn(move || groups(&nested(200), "", "a"));
    assert_eq!(on_small_stack.unwrap().join().unwrap(), Some(["a"; 201].join(",")));
    assert!(Pattern::new(&nested(201), "").unwrap_err().message.contains("nesting limit"));
}

#[test]
fn size_is_bounded() {
    assert_eq!(groups(&format!("{}b", "a|".repeat(100_000)), "", "b").as_deref(), Some("b"));
    assert!(Pattern::new(&"a".repeat((1 << 20) + 1), "").unwrap_err().message.contains("bytes"));
    assert!(Pattern::new(&r"\p{L}".repeat(2000), "").unwrap_err().message.contains("ranges"));
}

#[rstest]
#[case::exponential(r"(a+)+\1$", 64, Budget { bytes: usize::MAX, ..budget() })]
#[case::exponential_lookahead("(?=(a+)+$)", 64, Budget { bytes: usize::MAX, ..budget() })]
#[case::linear_but_long("^(a+)+$", 20_000, Budget { bytes: usize::MAX, ..budget() })]
#[case::many_threads("(a|aa){2000}[bc]", 5000, Budget { steps: u64::MAX, bytes: 100_000 })]
#[case::long_class_scan("[cd]", 2_000_000, Budget { bytes: usize::MAX, ..budget() })]
#[case::long_backward_scan("[ab]+$", 2_000_000, Budget { bytes: usize::MAX, ..budget() })]
#[case::long_scan("c", 2_000_000, Budget { bytes: usize::MAX, ..budget() })]
#[case::deep_stack("(a|c)*b", 100_000, Budget { steps: u64::MAX, ..budget() })]
fn the_meter_stops_a_match(#[case] source: &str, #[case] length: usize, #[case] mut budget: Budget) {
    let subject = "a".repeat(length) + "b";
    let mut scratch = Scratch::new();
    assert_eq!(Pattern::new(source, "").unwrap().find(subject.as_bytes(), 0, &mut scratch, &mut budget), Err(Stopped));
    assert!(scratch.size_in_bytes() <= budget.bytes);
    assert_eq!(scratch.group(0), None);
}

#[rstest]
#[case("^b", 1, None)]
#[case("(?<=a)b", 1, Some(1..2))]
#[case("", 2, Some(2..2))]
#[case("", 3, None)]
fn from_hides_nothing(#[case] source: &str, #[case] from: usize, #[case] expected: Option<std::ops::Range<usize>>) {
    let mut scratch = Scratch::new();
    let found = Pattern::new(source, "").unwrap().find(b"ab", from, &mut scratch, &mut budget());
    assert_eq!((found, scratch.group(0)), (Ok(expected.is_some()), expected));
}
