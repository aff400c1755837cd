//! Data that is deep, cyclic, changing or at an edge.

use pit_engine::Engine;
use rstest::rstest;

use crate::support::{Printed, on_small_stack, show};

/// Checks the value of `source`, with and without the optimizer.
#[track_caller]
fn assert_shows(source: &str, shown: &str) {
    for optimize in [false, true] {
        let mut engine = Engine::new();
        engine.set_optimize(optimize);
        engine.set_gc_stress(true);
        engine.set_fuel(1_000_000);
        let helpers = "def json = use('json'), kind_of = function(f) { try { f() } catch (e) { return e.kind } }";
        engine.eval::<()>(helpers).unwrap();
        assert_eq!(on_small_stack(|| show(&mut engine, source)).unwrap(), shown);
    }
}

#[rstest]
#[case::stone("stone(list); var r = list; while (r.n) r = r.n; is_stone(r)", "true")]
#[case::print("length(text(list))", "5000002")]
#[case::encode("length(use('json').encode(list, false))", "6000002")]
#[case::send(
    "$receiver(function(r) { var n = 0; for (; r.n; r = r.n) n++; print(n) }); send($self, list)",
    "1000000\n"
)]
fn a_million_nested_records_work(#[case] source: &str, #[case] shown: &str) {
    on_small_stack(|| {
        let mut engine = Engine::new();
        let printed = Printed::by(&mut engine);
        engine.eval::<()>("var list = {}; for (var i = 0; i < 1e6; i++) list = {n: list}").unwrap();
        let value = show(&mut engine, source).unwrap();
        engine.run_actors().unwrap();
        assert_eq!(if value == "null" { printed.take() } else { value }, shown);
    });
}

#[test]
fn a_million_prototypes_work() {
    on_small_stack(|| {
        let mut engine = Engine::new();
        engine
            .eval::<()>("def base = {a: 1}; var heir = base; for (var i = 0; i < 1e6; i++) heir = meme(heir)")
            .unwrap();
        engine.collect_garbage();
        let source = "[heir.a, heir.b, 'a' in heir, isa(heir, base), splat(heir), stone(heir)]";
        assert_eq!(show(&mut engine, source).unwrap(), "[1, null, true, true, {a: 1}, {}]");
    });
}

#[rstest]
#[case("[", "]", "")]
#[case("{\"a\":", "}", "")]
#[case("[", "]", ", (key, value) => value")]
fn json_nests_100_000_deep(#[case] opening: &str, #[case] closing: &str, #[case] callback: &str) {
    on_small_stack(|| {
        let mut engine = Engine::new();
        engine.set_global("deep", format!("{}1{}", opening.repeat(100_000), closing.repeat(100_000))).unwrap();
        let source = format!("def json = use('json'); json.encode(json.decode(deep{callback}), 0{callback}) == deep");
        assert!(engine.eval::<bool>(&source).unwrap());
    });
}

#[rstest]
#[case("r", "{list: [1, <cycle>]}")]
#[case("[r.list, r.list]", "[[1, {list: <cycle>}], [1, {list: <cycle>}]]")]
#[case("is_stone(stone(r).list)", "true")]
#[case("kind_of(() => json.encode(r))", "type")]
#[case("kind_of(() => json.encode(r, 0, (key, value) => value))", "type")]
#[case("kind_of(() => send($self, r))", "type")]
fn cyclic_data_is_shown_or_refused(#[case] source: &str, #[case] shown: &str) {
    assert_shows(&format!("def r = {{list: [1]}}; r.list[] = r; {source}"), shown);
}

#[rstest]
#[case("for (var i = 0; i < 9; i++) { fs[] = () => i; if (i == 2) break }")]
#[case("for (var i = 0; i < 3; i++) { def j = i; fs[] = () => j; if (j < 9) continue; disrupt }")]
#[case("try { for (var x of [0, 1, 2, 3]) { fs[] = () => x; if (x == 2) throw 1 } } catch (e) {}")]
#[case("outer: for (var k in [7, 8, 9]) while (true) { var j = k; fs[] = () => j; continue outer }")]
#[case("for (var i = 0; i < 3; i++) try { var j = i; fs[] = () => j; disrupt } finally { continue }")]
fn each_pass_of_a_loop_has_its_own_variable(#[case] source: &str) {
    assert_shows(&format!("def fs = []; {source}; array(fs, f => f())"), "[0, 1, 2]");
}

#[rstest]
#[case("sort(a, function(x, y) { a[]; return x - y })", "[1, 2, 3, 4]")]
#[case("sort(a, function(x, y) { a[] = 0; return x - y })", "[1, 2, 3, 4]")]
#[case("array(a, function(x) { a[]; return x })", "[3, 1, null, null]")]
#[case("array(a, function(x) { a[length(a) + 99] = 0; return x })", "[3, 1, 4, 2]")]
#[case("filter(a, function(x) { a[]; return true })", "[3, 1, null, null]")]
#[case("var seen = []; for (var x of a) { a[]; seen[] = x }; seen", "[3, 1]")]
#[case("var seen = []; for (var x of a) { if (x > 2) a[] = 0; seen[] = x }; seen", "[3, 1, 4, 2, 0, 0]")]
#[case(
    "var r = {a, b: 1, c: 2}, seen = []; for (var k in r) { delete r.b; r[k + k] = 1; seen[] = k }; seen",
    r#"["a", "c"]"#
)]
#[case(
    "def random = use('random'), all = array(200, n => n); random.seed(1)
     text(sort(sort(all, (x, y) => random.random() - 0.5)), ' ') == text(all, ' ')",
    "true"
)]
fn a_callback_may_change_the_collection(#[case] source: &str, #[case] shown: &str) {
    assert_shows(&format!("def a = [3, 1, 4, 2]; {source}"), shown);
}

#[rstest]
#[case("[5e-324, 1e21, 1e-7, 1e20]", "[5e-324, 1e+21, 1e-7, 100000000000000000000]")]
#[case("[2 ** 53 - 1, 2 ** 53 + 1, 9007199254740993]", "[9007199254740991, 9007199254740992, 9007199254740992]")]
#[case("[2 ** 64, 2 ** -44, 2 ** 1023]", "[18446744073709552000, 5.684341886080802e-14, 8.98846567431158e+307]")]
#[case(
    "var least = -2147483648; [least / -1, least % -1, -least, least - 1]",
    "[2147483648, 0, 2147483648, -2147483649]"
)]
#[case("[-2147483648 / -1, -2147483648 % -1]", "[2147483648, 0]")]
#[case("every(array(2098, n => 2 ** (n - 1074)), x => number(text(x)) == x && json.decode(text(x)) == x)", "true")]
#[case(
    "def t = 'a🦀é😀'; [length(t), t[1], text(t, 1, -1), reverse(t), search(t, '😀')]",
    r#"[4, "🦀", "🦀é", "😀é🦀a", 3]"#
)]
#[case(r#"array(json.decode('"\\ud83d|\\ude00|\\ud83d\\ude00"'), '|')"#, "[\"\u{fffd}\", \"\u{fffd}\", \"😀\"]")]
#[case("character(0xd800)", "")]
fn numbers_and_texts_are_right_at_their_edges(#[case] source: &str, #[case] shown: &str) {
    assert_shows(source, shown);
}
