//! Everyday loops burn fuel in proportion to their passes.

use rstest::rstest;
use test262_lite::Mode;

const PASSES: usize = 2000;

/// Ten times the passes may burn this many times the fuel.
const MAX_GROWTH: u64 = 15;

/// The same where each pass goes down a rope, which is n log n. It has about 80 leaves and then 800, so it gets a little
/// over half as high again.
const MAX_ROPE_GROWTH: u64 = 16;

/// Runs `source` with `n` defined, for two sizes. `result` is what it must print.
fn assert_scales(source: &str, max_growth: u64, result: fn(usize) -> String) {
    let [small, large] = [PASSES, 10 * PASSES].map(|n| {
        let outcome = Mode::Optimized.run("loop.ce", &format!("def n = {n}\n{source}"), |_| {});
        assert!(outcome.is_success_with(&(result(n) + "\n")), "with n = {n}, it printed:\n{outcome}");
        outcome.fuel
    });
    assert!(small >= PASSES as u64, "{PASSES} passes burnt only {small}");
    assert!(large <= max_growth * small, "ten times the passes took the fuel from {small} to {large}");
}

fn building(pass: &str) -> String {
    format!("var s = ''\nfor (var i = 0; i < n; i++) {{ {pass} }}\nprint(s)")
}

fn lines(numbers: impl Iterator<Item = usize>) -> String {
    numbers.map(|number| format!("line {number};")).collect()
}

#[rstest]
#[case::appending("s += `line ${i};`", |n| lines(0..n))]
#[case::by_template("s = `${s}line ${i};`", |n| lines(0..n))]
#[case::by_joining(r#"s = text([s, "line ", i, ";"])"#, |n| lines(0..n))]
#[case::prepending("s = `line ${i};` + s", |n| lines((0..n).rev()))]
#[case::prepending_by_template("s = `line ${i};${s}`", |n| lines((0..n).rev()))]
#[case::wrapping(r#"s = "<b>" + s + "</b>""#, |n| "<b>".repeat(n) + &"</b>".repeat(n))]
#[case::wrapping_by_template("s = `<b>${s}</b>`", |n| "<b>".repeat(n) + &"</b>".repeat(n))]
#[case::wide("s = `${s}😀 and ƿ`", |n| "😀 and ƿ".repeat(n))]
#[case::measuring_a_longer_one(r#"if (length(s + "?") > length(s)) s += `line ${i};`"#, |n| lines(0..n))]
fn building_a_text(#[case] pass: &str, #[case] result: fn(usize) -> String) {
    assert_scales(&building(pass), MAX_GROWTH, result);
}

#[rstest]
#[case::indexing_a_longer_one(r#"if ((s + "?")[length(s)] == "?") s += `line ${i};`"#)]
#[case::testing_the_end_of_a_longer_one(r#"if (ends_with(s + "?", "?")) s += `line ${i};`"#)]
#[case::taking_back_the_end(r#"s = text(`${s}line ${i};, `, 0, -2)"#)]
fn building_a_rope(#[case] pass: &str) {
    assert_scales(&building(pass), MAX_ROPE_GROWTH, |n| lines(0..n));
}

#[rstest]
#[case::off_the_front("word ", "if (s[0] == 'w') count++; s = text(s, 5)")]
#[case::off_the_front_of_a_wide_one("ƿord ", "if (s[0] == 'ƿ') count++; s = text(s, 5)")]
#[case::off_the_back("word ", "if (ends_with(s, 'd ')) count++; s = text(s, 0, -5)")]
#[case::up_to_a_separator("word ", "count++; s = text(s, search(s, ' ') + 1)")]
#[case::by_a_pattern("word ", r"count++; s = text(s, length(extract(s, /^\w+ /)[0]))")]
#[case::as_a_queue("word ", "if (s[0] == 'w') { count++; s += 'done ' } s = text(s, 5)")]
fn slicing_a_text(#[case] word: &str, #[case] pass: &str) {
    let source = format!("var s = repeat('{word}', n), count = 0\nwhile (s != '') {{ {pass} }}\nprint(count)");
    assert_scales(&source, MAX_GROWTH, |n| n.to_string());
}

/// The record starts with the keys from 0 up to `n`. The result is its count of keys, its first and its last.
#[rstest]
#[case::adding_and_deleting_a_key("r.busy = true; delete r.busy", |n| format!("{n} 0 {}", n - 1))]
#[case::adding_one_key_again("delete r[0]; r[0] = i", |n| format!("{n} 1 0"))]
#[case::adding_each_key_again("delete r[n - 1 - i]; r[n - 1 - i] = i", |n| format!("{n} {} 0", n - 1))]
#[case::reading_the_first_key("for (var k in r) { r[k] = i; break }", |n| format!("{n} 0 {}", n - 1))]
#[case::draining_from_the_front("for (var k in r) { delete r[k]; break }", |_| "0 null null".to_owned())]
#[case::as_a_queue("for (var k in r) { delete r[k]; break } r[n + i] = i", |n| format!("{n} {n} {}", 2 * n - 1))]
#[case::behind_a_key_that_stays(
    "for (var k in r) if (k != '0') { delete r[k]; break }; r[n + i] = i",
    |n| format!("{n} 0 {}", 2 * n - 1)
)]
fn changing_a_record(#[case] pass: &str, #[case] result: fn(usize) -> String) {
    let source = format!(
        "def r = {{}}
        for (var i = 0; i < n; i++) r[i] = i
        for (var i = 0; i < n; i++) {{ {pass} }}
        def keys = array(r)
        print(length(keys), keys[0], keys[length(keys) - 1])"
    );
    assert_scales(&source, MAX_GROWTH, result);
}

#[rstest]
#[case::start("/^,/")]
#[case::start_of_a_choice("/^(?:,|;)/")]
#[case::start_in_each_choice("/^,|^;/")]
#[case::start_in_a_group("/(^,)/")]
#[case::start_in_a_repeat("/(?:^,)+/")]
#[case::start_in_a_lookahead("/(?=^,)/")]
#[case::start_in_either_case("/^x/i")]
#[case::start_after_a_part_matches(r"/^\w+,/")]
#[case::end(r"/\d+$/")]
#[case::end_of_a_choice(r"/\.(png|gif)$/")]
#[case::end_in_each_choice("/,$|;$/")]
#[case::both_ends(r"/^\w+$/")]
fn missing_an_anchored_pattern(#[case] pattern: &str) {
    let source = format!(
        "def s = repeat('word ', n)
        var misses = 0
        for (var at = 0; at < length(s); at += 5) if (extract(s, {pattern}, at) == null) misses++
        print(misses)"
    );
    assert_scales(&source, MAX_GROWTH, |n| n.to_string());
}
