//! In an optimized build each handler ends by calling the next one, and the compiler has to make that call a jump.
//! If it did not, a long loop would overflow the small stack that it runs on here. Run this with `--release` too.

use std::collections::BTreeSet;

use pit_engine::inspect::{self, Stage};
use pit_engine::{Engine, Function, Script, ScriptKind};

/// The interpreter unwinds after 8,192 calls or passes, so a frame of 16 bytes for each is well past this.
const STACK_BYTES: usize = 64 << 10;
const PASSES: u32 = if cfg!(debug_assertions) { 20 } else { 9000 };

/// No source gives these. They share their handlers with instructions that it does.
const NEVER_EMITTED: [&str; 3] = ["dup3", "rot3r", "record_from"];

/// Each line is the body of a loop of its own.
const BODIES: &str = r#"
x = a + b; x = a + 1; x = 1 + a; x = a - b; x = a - 1; x = 1 - a; x = a * b; x = a * 2; x = 2 * a; x += a; x++; x--
x = a / b; x = a / 2; x = 2 / a; x = a % b; x = a % 2; x = a ** b; x = -a; x = +a; x = ~a; x = a + b + 1; x = a / 0
x = a & b; x = a & 1; x = a | b; x = a ^ b; x = a << b; x = a << 1; x = a >> 1; x = a >>> 1; x = a >> b; x = a >>> b
x = a == b; x = a != b; x = a < b; x = a <= b; x = a > b; x = a >= b; x = !a; x = t < "b"; x = long == "a longer text"
if (a == b) x = 1; if (a != b) x = 1; if (a == 0) x = 1; if (a != 0) x = 1; if (a == 1) x = 1; if (a != 1) x = 1
if (a < b) x = 1; if (a <= b) x = 1; if (a > b) x = 1; if (a >= b) x = 1; if (a) x = 1; if (!a) x = 1; else x = 2
if (a < 1) x = 1; if (a <= 1) x = 1; if (a > 1) x = 1; if (a >= 1) x = 1; if (is_text(a)) x = 1; x = is_number(a)
x = null; y = true; x = false; x = 1.5; x = a; y = b; a = a; top = a; x = top; x = ++top; x = --top; host = host
kept = a; x = kept; x = kept + a; x = kept + kept; kept++; x = keptList[a]
{ var own = a; x = () => own } for (var k = 0; k < 1; k++) x = () => k
x = length(list); x = floor(a); x = abs(a); x = min(a, b); x = max(a, b); x = length(t); x = floor(-1.5)
x = r.p; y = r.q; r.p = a; x = r.p - r.q; x = a * r.p; x = topRecord.p; x = heir.p; r.p += a; x = r.missing
x = r.list[a]; if (r.p == 0) x = 1; if (r.p == 1) x = 1; if (a < r.p) x = 1; if (a > r.p) x = 1
x = list[a]; y = list[b]; x = list[0]; x = topList[a]; list[a] = b; list[a] = 2; topList[a] = b; x = t[0]; x = r[t]
x = list[a + 1]; x = list[a + a]; if (!list[a]) x = 1; list[a] = list[b]; list[b] = a; x++; list[a] += 0
list[] = a; x = list[]; x = "p" in r; delete r.none; x = r.p++; x = list[a]++; x = r.s ??= 1; [list[a], r.p] = [2, 1]
x = {}; x = {a, b}; x = {[t]: a, ...r}; x = [a, b]; x = [...list]; x = `${a}${t}`; x = t + t
[x, ...y] = list; ({p: x, ...y} = r); x = r?.m?.()
f(a); f(1); f(a, b); g(a); g(1); g(a, b); g(a - 1); r.m(a); r["m"](); g(...list); number(a); arrfor(list, f)
tail(a); tailLocal(f); tailMethod(r); tailSpread(list); nothing(); one(); sum(a, b); make(a); field(r)
try { x = a } catch (e) {} try { throw a } catch (e) {} try { try { disrupt } finally {} } catch {}
for (x of list) y = x; for (x in r); for (x of count()); y = 0; for (x of list) y += x
for (x = 0; x < a; x++); for (x = 0; x <= a; x++); for (x = 0; x <= 1; x++); for (x = 0; x < length(list); x++);
for (x = b; x >= a; x--); for (x = b; x >= 1; x--); for (x = 0; x <= b; x += a); for (x = 0; x < a; x++) y += 0 * x
for (x = 0; x < 2; x++);
"#;

const PRELUDE: &str = "
var top = 0
def topList = [1, 2, 3], topRecord = {p: 1}
function g(x) { return x }
function tail(x) { return g(x) }
function tailLocal(f) { return f(1) }
function tailMethod(r) { return r.m() }
function tailSpread(list) { return g(...list) }
function nothing() {}
function one() { return 1 }
function sum(a, b) { return a + b }
function make(a) { return {a} }
function field(r) { return r.p }
function* count() { yield 1 }";

/// A module that gives a function, which runs `body` in a loop. With `locals`, its own variables need wide operands.
fn looping(body: &str, locals: usize, filler: usize) -> Script {
    let padding: String = (0..locals).map(|index| format!("var pad{index}\n")).collect();
    let (bodies, filler) = (format!("{{ {body} }}\n").repeat(4), "x = a + b\n".repeat(filler));
    let source = format!(
        "{PRELUDE}
        return function(passes, a) {{
            {padding}
            var b = 2, x = 0, y = 0, t = 'a', long = 'a long' + 'er text', list = [1, 2, 3], f = x => x
            var r = {{p: 1, q: 2, list, m() {{}}}}, heir = meme(r), kept = 0, keptList = list, keep = () => [kept, keptList]
            for (var pass = 0; pass < passes; pass++) {{ {bodies} if (passes < 0) {{ {filler} }} }}
        }}"
    );
    Script::compile(ScriptKind::Module, "loop.cm", &source).unwrap()
}

/// Notes the instructions and runs of a script, each as its mnemonics.
fn note_instructions(engine: &Engine, script: &Script, seen: &mut BTreeSet<Vec<&'static str>>) {
    for function in engine.inspect(script).unwrap().functions {
        for listing in [function.listing(Stage::Post), function.listing(Stage::Opt)] {
            for (position, instruction) in listing.instructions.iter().enumerate() {
                seen.insert(vec![instruction.mnemonic]);
                seen.extend(instruction.wide.then(|| vec!["wide"]));
                seen.insert(
                    listing.instructions[position..][..instruction.run].iter().map(|part| part.mnemonic).collect(),
                );
            }
        }
    }
}

#[test]
fn every_instruction_runs_long_on_a_small_stack() {
    let each = BODIES.trim().lines().flat_map(|body| [looping(body, 0, 0), looping(body, 300, 0)]);
    let far_jumps = [40, 10_000].map(|filler| looping("if (!b) x = 1", 0, filler));
    let mut seen = BTreeSet::new();
    for script in each.chain(far_jumps) {
        for optimize in [true, false] {
            let mut engine = Engine::new();
            engine.set_optimize(optimize);
            engine.set_global("host", 0).unwrap();
            if optimize {
                note_instructions(&engine, &script, &mut seen);
            }
            let function: Function = engine.run(&script).unwrap();
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            thread.spawn(move || engine.call::<()>(&function, (PASSES, 1))).unwrap().join().unwrap().unwrap();
        }
    }
    let singles =
        inspect::mnemonics().into_iter().filter(|mnemonic| mnemonic.stages.iter().any(|&stage| stage != Stage::Pre));
    let all = singles.map(|mnemonic| vec![mnemonic.name]).chain(inspect::runs());
    let missing: Vec<_> = all.filter(|names| !seen.contains(names) && !NEVER_EMITTED.contains(&names[0])).collect();
    assert!(missing.is_empty(), "add bodies that use {missing:?}");
}
