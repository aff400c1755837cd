//! Source that is deep, long, or at the edge of an operand's width.

use pit_engine::inspect::{Stage, Totals};
use pit_engine::{Engine, Error, ErrorKind, Result, Script, ScriptKind};
use rstest::rstest;

use crate::support::{assert_says, on_small_stack, script};

/// The value of `source`, which has to be the same with and without the optimizer.
fn value_of(source: &str) -> Result<String> {
    on_small_stack(|| {
        let script = Script::compile(ScriptKind::Eval, "big.ce", source)?;
        let [plain, optimized] = [false, true].map(|optimize| {
            let mut engine = Engine::new();
            engine.set_optimize(optimize);
            engine.run(&script).and_then(|value: pit_engine::Value| engine.display(value))
        });
        assert_eq!(plain.as_ref().map_err(Error::message), optimized.as_ref().map_err(Error::message));
        optimized
    })
}

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// Each case is what opens a level, what is innermost, and what closes a level.
#[rstest]
#[case::parentheses("(", "n = 1", ")")]
#[case::arrays("[", "n = 1", "]")]
#[case::spreads("[...", "[n = 1]", "]")]
#[case::records("r = {a: ", "n = 1", "}")]
#[case::computed_keys("r = {[", "n = 1", "]: 1}")]
#[case::blocks("{", "n = 1", "}")]
#[case::scopes("{ let_be(() => v); var v = 1;", "n = v", "}")]
#[case::templates("`${", "n = 1", "}`")]
#[case::calls("let_be(", "n = 1", ")")]
#[case::indexes("r[", "n = 1", "]")]
#[case::optional_calls("let_be?.(", "n = 1", ")")]
#[case::declarations("f(); function f() {", "n = 1", "}")]
#[case::function_expressions("n = 1; return_to(function() {", "n = 1", "})")]
#[case::assigned_functions("n = 1; r = function() { ", "", "}")]
#[case::arrows("x => ", "n = 2", "")]
#[case::defaults("(x = ", "1", ") => 1")]
#[case::methods("r = {m() {", "", "}}")]
#[case::nots("!", "(n = 1)", "")]
#[case::negations("- ", "(n = 1)", "")]
#[case::powers("1 ** ", "(n = 1)", "")]
#[case::assignments("n = ", "1", "")]
#[case::conditionals("true ? ", "n = 1", " : 0")]
#[case::right_operands("1 + (", "n = 1", ")")]
#[case::ifs("if (r) ", "n = 1", "")]
#[case::bare_fors("for (var i = 0; i < 1; i++) ", "n = 1", "")]
#[case::bare_for_ofs("for (var [x] of [[1]]) ", "n = x", "")]
#[case::if_blocks("if (r) {", "n = 1", "}")]
#[case::else_blocks("if (!r) {} else {", "n = 1", "}")]
#[case::whiles("while (n != 1) {", "n = 1", "}")]
#[case::dos("do {", "n = 1", "} while (false)")]
#[case::fors("for (var i = 0; i < 1; i++) {", "n = 1", "}")]
#[case::for_ofs("for (var x of [1]) {", "n = x", "}")]
#[case::switches("switch (1) { case 1: ", "n = 1", "}")]
#[case::tries("try {", "n = 1", "} finally { r = 0 }")]
#[case::catches("try { disrupt } catch (e) {", "n = 1", "}")]
#[case::finallies("try {} finally {", "n = 1", "}")]
fn every_construct_nests_200_deep_and_is_refused_past_the_limit(
    #[case] opening: &str,
    #[case] innermost: &str,
    #[case] closing: &str,
) {
    let source = |depth: usize| {
        let (opening, closing) = (opening.repeat(depth), closing.repeat(depth));
        format!("var n, r = {{}}, let_be = x => x, return_to = f => f();\n{opening}{innermost}{closing};\nn ?? 'unrun'")
    };
    let is_run = !["x => ", "(x = ", "r = {m() {"].contains(&opening);
    assert_eq!(value_of(&source(200)).unwrap(), if is_run { "1" } else { "unrun" });
    assert_refused_only_for_depth(source);
}

/// Finds the deepest source that compiles, which has to link and run on a small stack, under the deepest re-entry too.
fn assert_refused_only_for_depth(source: impl Fn(usize) -> String + Sync) {
    let compiles = |depth: &usize| match Script::compile(ScriptKind::Eval, "deep.ce", &source(*depth)) {
        Ok(_) => true,
        Err(error) => {
            assert_says(&error, "nesting limit");
            false
        }
    };
    let depths: Vec<usize> = (200..700).collect();
    let first_refused = on_small_stack(|| depths.partition_point(compiles));
    let deepest = source(depths[first_refused - 1]);
    value_of(&deepest).unwrap();
    on_small_stack(|| {
        let mut engine = Engine::new();
        engine.register_fn("evaluate", |engine: &mut Engine, source: String| engine.eval::<()>(&source));
        engine.set_global("deepest", deepest).unwrap();
        engine.eval::<()>("def dive = n => evaluate(n == 0 ? deepest : `dive(${n - 1})`); dive(62)").unwrap();
    });
    assert!(first_refused < depths.len() && !on_small_stack(|| compiles(&100_000)));
}

#[rstest]
#[case::array_targets("var ", "[", "n", "]", " = null; n", "null")]
#[case::record_targets("var ", "{a: ", "n", "}", " = null; n", "null")]
#[case::assigned_targets("var n; ", "[", "n", "]", " = null; n", "null")]
#[case::records("is_object(", "{a: ", "1", "}", ")", "true")]
#[case::returns("is_function(", "function() { return ", "1", "}", ")", "true")]
#[case::function_defaults("is_function(", "function(x = ", "1", ") {}", ")", "true")]
#[case::block_arrows("is_function(", "x => { return ", "1", "}", ")", "true")]
#[case::target_defaults("var ", "[", "n", " = null]", " = null; n", "null")]
#[case::yields("function* g() {", "yield ", "1", "", "}; g()()", "1")]
#[case::groups("search('ba', /", "(", "a", ")", "/)", "1")]
#[case::lookaheads("search('ba', /", "(?=", "a", ")", "/)", "1")]
#[case::repeats("search('a', /", "(?:b|", "a", ")?", "/)", "0")]
fn inner_forms_nest_too(
    #[case] before: &str,
    #[case] opening: &str,
    #[case] innermost: &str,
    #[case] closing: &str,
    #[case] after: &str,
    #[case] shown: &str,
) {
    let source = |depth: usize| format!("{before}{}{innermost}{}{after}", opening.repeat(depth), closing.repeat(depth));
    assert_eq!(value_of(&source(200)).unwrap(), shown);
    assert_refused_only_for_depth(source);
}

#[test]
fn the_nesting_limits_are_exact() {
    let blocks = |depth: usize| value_of(&("{".repeat(depth) + &"}".repeat(depth)));
    blocks(620).unwrap();
    assert_says(&blocks(621).unwrap_err(), "nesting limit of 620");
    let groups = |depth: usize| value_of(&format!("/{}{}/", "(".repeat(depth), ")".repeat(depth)));
    groups(200).unwrap();
    assert_says(&groups(201).unwrap_err(), "nesting limit of 200");
    let labels = each(100_000, |n| format!("l{n}: ")) + "1";
    assert_says(&value_of(&labels).unwrap_err(), "nesting limit");
}

#[rstest]
#[case::sum("1", "+1", 99_999, "", "100000")]
#[case::variable_sum("var n = 1; n", "+n", 20_000, "", "20001")]
#[case::texts("length(''", "+'a'", 10_000, ")", "10000")]
#[case::logic("var t = true; t", "&&t||t", 10_000, "", "true")]
#[case::commas("0", ",1", 10_000, "", "1")]
#[case::else_ifs("var n = 0; if (n) {}", " else if (n == 1) n = 2;", 10_000, " else n = 3; n", "3")]
#[case::conditionals("var n = 0; ", "n ? 1 : ", 10_000, "2", "2")]
#[case::calls("var n = 0; def f = () => (n++, f); f", "()", 10_000, "; n", "10000")]
#[case::methods("var r = {n: 0, m() { this.n++; return this }}; r", ".m()", 10_000, ".n", "10000")]
#[case::fields("var r = {}; r.a = r; r", ".a?.['a']", 10_000, " == r", "true")]
#[case::holes("length(`", "${1}", 10_000, "`)", "10000")]
#[case::cases("var n = 0; switch (1) {", "case 1: n++;", 10_000, "}; n", "10000")]
#[case::arguments("((...all) => length(all))(", "1,", 70_000, ")", "70000")]
#[case::alternatives("search('b', /", "a|", 10_000, "b/)", "0")]
fn long_source_is_not_deep(
    #[case] before: &str,
    #[case] part: &str,
    #[case] count: usize,
    #[case] after: &str,
    #[case] shown: &str,
) {
    assert_eq!(value_of(&format!("{before}{}{after}", part.repeat(count))).unwrap(), shown);
}

/// Each case writes source with `count` of something, whose value is the sum of their numbers.
#[rstest]
#[case::constants(|count| format!("reduce([{}], (a, b) => a + b - 0.5, 0)", each(count, |n| format!("{n}.5,"))))]
#[case::globals(|count| each(count, |n| format!("var v{n}={n};")) + &ends(count, "v"))]
#[case::locals(|count| format!("(function(){{{} return {}}})()", each(count, |n| format!("var v{n}={n};")), ends(count, "v")))]
#[case::fields(|count| format!("var r={{{}}}; {}", each(count, |n| format!("f{n}:{n},")), ends(count, "r.f")))]
fn operands_widen(
    #[case] source: fn(usize) -> String,
    #[values(&[64, 65, 128, 129, 255, 256, 257], &[65_535, 65_536, 65_537])] counts: &[usize],
) {
    for &count in counts {
        assert_eq!(value_of(&source(count)).unwrap(), (count * (count - 1) / 2).to_string());
    }
}

/// An expression for the sum of the numbers below `count`, which reads the variables at each edge of a width.
fn ends(count: usize, prefix: &str) -> String {
    let read: Vec<usize> =
        (0..count).filter(|n| *n < 300 || (32_700..32_800).contains(n) || n + 300 >= count).collect();
    let unread = count * (count - 1) / 2 - read.iter().sum::<usize>();
    read.iter().fold(unread.to_string(), |sum, n| format!("{sum} + {prefix}{n}"))
}

#[rstest]
fn parameters_and_captured_variables_widen(#[values(255, 256, 257)] count: usize) {
    let (names, numbers) = (each(count, |n| format!("v{n},")), each(count, |n| format!("{n},")));
    let sum = (count * (count - 1) / 2).to_string();
    assert_eq!(value_of(&format!("(({names}) => {})({numbers})", ends(count, "v"))).unwrap(), sum);
    assert_eq!(value_of(&format!("(({names}) => () => {})({numbers})()", ends(count, "v"))).unwrap(), sum);
}

/// A loop jumps over its body both ways. The body takes every length in bytes that puts those jumps near `edge`.
#[rstest]
#[case(127, Stage::Post)]
#[case(32_767, Stage::Post)]
#[case::fused_branches_start_at_16_bits(32_767, Stage::Opt)]
fn jumps_reach_at_every_length(#[case] edge: usize, #[case] stage: Stage) {
    const STEP: &str = "n = n + 100000 - k * 99999;";
    const FILLERS: [&str; 4] = ["m++;", "m = k;", "m = k + m;", "m = -m;"];
    let program = |body: &str| {
        script(&format!(
            "(function(n, m, i, k) {{ do if (i != k) {{ {body} }} while (++i < 3); return n }})(0, 0, 0, 1)"
        ))
    };
    let totals = |body: &str| Engine::new().inspect(&program(body)).unwrap().totals(stage);
    let size = |statement: &str| totals(&statement.repeat(2)).bytes - totals(statement).bytes;
    let (step_bytes, fillers) = (size(STEP), FILLERS.map(|filler| (filler, size(filler))));

    // Statements of each length that the fillers add up to.
    let mut paddings = vec![Some(String::new())];
    for length in 1..3 * step_bytes {
        let extend = |&(filler, bytes): &(&str, usize)| Some(paddings[length.checked_sub(bytes)?].clone()? + filler);
        paddings.push(fillers.iter().find_map(extend));
    }
    let mut bodies = Vec::new();
    for length in edge - 24..=edge + 2 {
        let steps = length / step_bytes - 2;
        let body = STEP.repeat(steps) + paddings[length - steps * step_bytes].as_ref().unwrap();
        let mut engine = Engine::new();
        engine.set_optimize(stage == Stage::Opt);
        assert_eq!(engine.run::<usize>(&program(&body)).unwrap(), 2 * steps);
        bodies.push(body);
    }
    let wider = |totals: Totals| if edge == 127 { totals.jumps16 } else { totals.jumps32 };
    assert_eq!([&bodies[0], &bodies[bodies.len() - 1]].map(|body| wider(totals(body))), [0, 2]);
}

#[test]
#[ignore = "slow in a debug build"]
fn a_function_may_have_a_million_slots() {
    let run = |count: usize| {
        let source = format!("(function() {{ var {} last = 1; return last }})()", each(count, |n| format!("v{n:x},")));
        let mut engine = Engine::new();
        engine.set_optimize(false);
        engine.eval::<i32>(&source)
    };
    assert_eq!(run((1 << 20) - 8).unwrap(), 1);
    assert_says(&run(1 << 20).unwrap_err(), "past the limit of 1048576 variables");
}

#[rstest]
#[case::loops(format!("out: {}{{ {} }}", "for (var x of []) ".repeat(200), "break out;".repeat(100)))]
#[case::finallies(format!(
    "{}{}{}{}{}",
    each(100, |n| format!("l{n}: {{")),
    "try {".repeat(100),
    each(100, |n| format!("break l{n};")),
    "} finally {}".repeat(100),
    "}".repeat(100),
))]
fn exits_cannot_make_code_out_of_proportion(#[case] statement: String) {
    assert_eq!(value_of(&format!("{statement}; 1")).unwrap(), "1");
    assert_says(&value_of(&statement.repeat(40)).unwrap_err(), "limit of 1048576 instructions");
}

#[test]
fn source_may_have_64_mb() {
    let source = format!("1//{}", "x".repeat((64 << 20) - 2));
    assert_eq!(Engine::new().eval::<i32>(&source[..64 << 20]).unwrap(), 1);
    assert_says(&Engine::new().eval::<i32>(&source).unwrap_err(), "past the limit of 64 MB");
}

#[test]
fn a_pattern_may_have_a_megabyte() {
    let compile = |bytes: usize| Script::compile(ScriptKind::Eval, "long.ce", &format!("/{}/", "a".repeat(bytes)));
    compile(1 << 20).unwrap();
    let error = compile((1 << 20) + 1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Compile);
    assert_says(&error, "limit of 1048576 bytes");
}

#[test]
fn a_patterns_classes_are_bounded() {
    let compile = |count| Script::compile(ScriptKind::Eval, "wide.ce", &format!("/{}/", "[\\p{L}]".repeat(count)));
    compile(1_000).unwrap();
    assert_says(&compile(2_000).unwrap_err(), "limit of 1048576 ranges");
}
