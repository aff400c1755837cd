//! A forged compiled file must never see what an earlier script left on the stack.

use std::sync::{Arc, Mutex};

use pit_engine::{Engine, ErrorKind, Script, ScriptKind};
use pit_linker::isa::Op;
use pit_linker::{
    Declaration, DeclarationKind, Scope, Span, Texts, Unit, UnitFunction, UnitInstruction, UnitKind, pitc,
};
use rstest::rstest;

/// A number needs no allocation, so no collection comes to clear the stack.
const SECRET: &str = "424242.5";

/// Variables are named by their numbers. These names come after them.
const GLOBALS: [&str; 2] = ["report", "litter"];

/// An engine in which an earlier script has defined `litter`, which fills the stack above its caller with the secret.
struct Victim {
    engine: Engine,
    reports: Arc<Mutex<Vec<String>>>,
}

impl Victim {
    fn new(optimize: bool) -> Victim {
        let (mut engine, reports) = (Engine::new(), Arc::<Mutex<Vec<String>>>::default());
        let log = Arc::clone(&reports);
        engine.register_fn("report", move |value: Option<f64>| {
            log.lock().unwrap().push(value.map_or("null".to_owned(), |number| number.to_string()));
        });
        engine.set_optimize(optimize);
        engine.set_fuel(1_000);
        let variables = (0..320).map(|number| format!("v{number} = {SECRET}")).collect::<Vec<_>>().join(", ");
        engine.eval::<()>(&format!("function litter() {{ var {variables} }}")).unwrap();
        Victim { engine, reports }
    }

    /// What the unit reports when it runs straight after `litter`, or why it is refused.
    fn run(&mut self, unit: &Unit) -> Result<Vec<String>, String> {
        let script = Script::from_bytes(ScriptKind::Program, "forged.pitc", &pitc::encode(unit)).unwrap();
        let litter: pit_engine::Function = self.engine.eval("litter").unwrap();
        // After this collection, there is room to load the script without another.
        self.engine.collect_garbage();
        self.engine.call::<()>(&litter, ()).unwrap();
        let result = self.engine.run::<()>(&script);
        let reports = std::mem::take(&mut *self.reports.lock().unwrap());
        match result {
            Err(error) if error.kind() == ErrorKind::Compile => Err(error.message().to_owned()),
            _ => Ok(reports),
        }
    }
}

/// A program whose top level is `source`, in which `//` starts another function.
///
/// Variable 0 belongs to the file, and the others up to `variables` to a block around the top level's code. All are
/// hoisted, so the resolver lets any code read them. `show` passes the value on the stack to `report`.
fn forge(variables: u32, source: &str) -> Unit {
    let source = source.replace("show", "get_var report; swap; call 1; drop");
    let source = format!("enter_scope 0; enter_scope 1; {source}");
    let (mut texts, span) = (Texts::default(), Span::default());
    let declare = |number| Declaration {
        name: texts.push(&format!("v{number}")),
        kind: DeclarationKind::Var,
        hoisted: true,
        span,
    };
    let declarations = (0..variables).map(declare).collect();
    GLOBALS.iter().for_each(|name| _ = texts.push(name));
    let instruction = |statement: &str| {
        let (name, operand) = statement.trim().split_once(' ').unwrap_or((statement.trim(), "0"));
        let global = GLOBALS.iter().position(|global| *global == operand).map(|index| variables + index as u32);
        let op = *Op::ALL.iter().find(|op| op.info().name == name).unwrap_or_else(|| panic!("no `{name}`"));
        UnitInstruction { op, operand: global.unwrap_or_else(|| operand.parse().unwrap()), span }
    };
    let function = |(index, body): (usize, &str)| {
        let ending = if index == 0 { "leave_scope; leave_scope; return_undef" } else { "return_undef" };
        let code: Vec<_> = body.split(';').chain(ending.split(';')).map(instruction).collect();
        let labels = code.iter().filter(|instruction| instruction.op == Op::Label).count() as u32;
        UnitFunction { labels, code, ..UnitFunction::default() }
    };
    Unit {
        name: "forged.ce".to_owned(),
        texts,
        declarations,
        scopes: [0..1, 1..variables].map(|declarations| Scope { declarations, span }).into(),
        functions: source.split("//").enumerate().map(function).collect(),
        ..Unit::empty(UnitKind::Program)
    }
}

/// The first few slots are overwritten on the way into a script, so the cases read variable 9.
const NEVER_WRITTEN: &str = "get_var 9; show";
const SKIPPED_DECLARATION: &str = "push_true; if_true 0; push_i32 1; put_var 9; label 0; get_var 9; show";
const INTO_A_LOOP: &str = "goto 1; label 0; push_i32 1; put_var 9; label 1; get_var 9; show; push_false; if_true 0";
const BACK_INTO_A_LOOP: &str =
    "push_true; if_true 1; push_i32 1; put_var 9; label 0; get_var 9; show; return_undef; label 1; goto 0";
const WRITTEN_AFTER_A_THROW: &str = "catch 0; null; neg; put_var 9; end_catch; null; label 0; drop; get_var 9; show";
const TOP_LEVEL_VARIABLE: &str = "label 0; get_var 0; show; push_false; if_true 0";
/// The optimizer has `for_next` store the item, which it does not do when `if_true` jumps into the body.
const INTO_A_LOOP_BODY: &str = "array_from 0; for_of; push_true; if_true 0; null; put_var 1; goto 1; \
    label 0; dup; put_var 9; get_var 9; show; label 1; for_next 0";

#[rstest]
fn a_variable_that_was_never_written_is_null(
    #[values(
        NEVER_WRITTEN,
        SKIPPED_DECLARATION,
        INTO_A_LOOP,
        BACK_INTO_A_LOOP,
        WRITTEN_AFTER_A_THROW,
        TOP_LEVEL_VARIABLE,
        INTO_A_LOOP_BODY
    )]
    source: &str,
    #[values(false, true)] optimize: bool,
) {
    assert_eq!(Victim::new(optimize).run(&forge(12, source)), Ok(vec!["null".to_owned()]));
}

#[rstest]
fn holes_among_many_variables_are_null(#[values(false, true)] optimize: bool) {
    let is_hole = |number: u32| number % 7 == 2;
    let writes = (1..300).filter(|&number| !is_hole(number)).map(|number| format!("push_i32 1; put_var {number}"));
    let reads = (1..300).map(|number| format!("get_var {number}; show"));
    let unit = forge(300, &writes.chain(reads).collect::<Vec<_>>().join(";"));
    let expected = (1..300).map(|number| if is_hole(number) { "null" } else { "1" }.to_owned());
    assert_eq!(Victim::new(optimize).run(&unit), Ok(expected.collect()));
}

const FILL: &str = "null; null; null; null; null; null";
const EMPTY: &str = "drop; drop; drop; drop; drop; drop";

#[rstest]
fn a_handler_cannot_read_the_frame_of_a_callee(#[values(false, true)] optimize: bool) {
    let source = format!("{FILL}; catch 0; {EMPTY}; get_var litter; call 0; throw; label 0; drop; show");
    let refusal = "the bytecode is malformed: a call overwrites slots that are in use";
    assert_eq!(Victim::new(optimize).run(&forge(1, &source)), Err(refusal.to_owned()));
}

#[rstest]
fn a_handler_cannot_read_what_a_generator_is_resumed_over(#[values(false, true)] optimize: bool) {
    let resume = "closure 1; call 0; get_var litter; call 0; drop; call 0; drop";
    let generator = format!("{FILL}; catch 0; {EMPTY}; start_generator; throw; label 0; drop; show");
    let refusal = "the bytecode is malformed: a suspension loses slots that are in use";
    assert_eq!(Victim::new(optimize).run(&forge(1, &format!("{resume} // {generator}"))), Err(refusal.to_owned()));
}

/// Compiled source to mutate. It reports all its variables, and calls `litter` wherever it can.
const SAMPLE: &str = "
    function sample() {
      var a = 1, b = 2, c = 3, d = 4, e = 5
      for (var item of [6, 7]) {
        try { var f = 8; litter(); if (item == 7) throw 9; report(f) } catch (g) { report(g) } finally { report(item) }
      }
      for (var i = 0; i < 2; i++) { var h = i ? a : b; report(h) }
      switch (c) { case 3: var j = 10; report(j); default: report(d) }
      report(a); report(b); report(c); report(d); report(e)
    }
    function* numbers() {
      var k = 11, l = 12
      for (var m of [13]) try { yield k; throw l } catch (n) { report(n); report(m) }
    }
    litter(); sample()
    for (var o of numbers()) { litter(); report(o) }
    var p = 14
    while (p < 16) report(p++)";

/// Removes, swaps or redirects instructions in ways that often keep the stack balanced.
fn mutate(unit: &mut Unit, below: &mut impl FnMut(usize) -> usize) {
    let function = below(unit.functions.len());
    let UnitFunction { code, labels, .. } = &mut unit.functions[function];
    let (position, other, span) = (below(code.len()), below(code.len()), Span::default());
    let next = |op: Op| (position..code.len()).find(|&position| code[position].op == op);
    match below(5) {
        0 | 1 if let Some(store) = next(Op::PutVar) => code[store] = UnitInstruction { op: Op::Drop, operand: 0, span },
        2 if *labels > 0 => {
            code.insert(position, UnitInstruction { op: Op::Goto, operand: below(*labels as usize) as u32, span });
        }
        3 => {
            code.insert(position, UnitInstruction { op: Op::Label, operand: *labels, span });
            code.insert(other, UnitInstruction { op: Op::Goto, operand: *labels, span });
            *labels += 1;
        }
        _ => code.swap(position, other),
    }
}

#[rstest]
fn no_mutated_unit_sees_the_secret(#[values(false, true)] optimize: bool) {
    let compiled = Script::compile(ScriptKind::Program, "sample.ce", SAMPLE).unwrap();
    let original = pitc::decode(&compiled.to_bytes()).unwrap();
    let mut state = 0x2545_f491_4f6c_dd1d_u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    let (mut victim, mut ran, mut saw_null) = (Victim::new(optimize), 0, 0);
    for round in 0..1_500 {
        let mut unit = original.clone();
        (0..=round % 3).for_each(|_| mutate(&mut unit, &mut below));
        let Ok(reports) = victim.run(&unit) else { continue };
        assert!(!reports.iter().any(|report| report == SECRET), "round {round} reports {reports:?}");
        ran += 1;
        saw_null += usize::from(reports.iter().any(|report| report == "null"));
    }
    assert!(ran >= 300 && saw_null >= 100, "only {ran} units ran, and {saw_null} read an unwritten variable");
}
