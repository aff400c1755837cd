//! Forged units, and the variables that the pass sets to `null` in each.

use std::sync::Arc;

use rstest::rstest;

use super::initialize;
use crate::bytecode::isa::{Instruction, Op};
use crate::bytecode::{
    Constant, Declaration, DeclarationKind, Home, Program, Scope, Static, Texts, Unit, UnitFunction, UnitInstruction,
    UnitKind,
};
use crate::diagnostics::Span;
use crate::passes::{Globals, Provided, link, optimize, resolve};

struct NoGlobals;

impl Globals for NoGlobals {
    fn lookup(&self, _: &str) -> Option<Provided> {
        None
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A program whose top level is `source`. `read N` and `write N` access a variable, and `branch N` may jump to a label.
///
/// Variable 0 belongs to the file, and the others up to `variables` to a block around the code. All are hoisted, so the
/// resolver lets any code read them.
fn forge(variables: u32, source: &str) -> Arc<Unit> {
    let (mut texts, span) = (Texts::default(), Span::default());
    let declare = |number| Declaration {
        name: texts.push(&format!("v{number}")),
        kind: DeclarationKind::Var,
        hoisted: true,
        span,
    };
    let declarations = (0..variables).map(declare).collect();
    let source = format!("enter_scope 0; enter_scope 1; {source}; leave_scope; leave_scope; return_undef");
    let mut code = Vec::new();
    for statement in source.split(';').map(str::trim) {
        let (name, operand) = statement.split_once(' ').unwrap_or((statement, "0"));
        let ops = match name {
            "read" => vec![Op::GetVar, Op::Neg, Op::Drop],
            "write" => vec![Op::PushTrue, Op::PutVar],
            "branch" => vec![Op::PushTrue, Op::IfTrue],
            _ => vec![*Op::ALL.iter().find(|op| op.info().name == name).unwrap_or_else(|| panic!("no `{name}`"))],
        };
        let operand_of = |op: Op| if op.info().operands.is_empty() { 0 } else { operand.parse().unwrap() };
        code.extend(ops.into_iter().map(|op| UnitInstruction { op, operand: operand_of(op), span }));
    }
    let labels = code.iter().filter(|instruction| instruction.op == Op::Label).count() as u32;
    Arc::new(Unit {
        name: "forged".to_owned(),
        texts,
        declarations,
        scopes: [0..1, 1..variables].map(|declarations| Scope { declarations, span }).into(),
        functions: vec![UnitFunction { labels, code, ..UnitFunction::default() }],
        ..Unit::empty(UnitKind::Program)
    })
}

fn before_the_pass(unit: &Arc<Unit>, optimized: bool) -> Program {
    let mut program = resolve(unit, &NoGlobals).unwrap();
    if optimized {
        optimize(&mut program).unwrap();
    }
    program
}

/// The variables that get `null` on entry, in ascending order. The pass must change nothing else, and the unit must
/// link.
fn cleared(unit: &Arc<Unit>, optimized: bool) -> Vec<usize> {
    link(unit, &NoGlobals, optimized).unwrap();
    let mut program = before_the_pass(unit, optimized);
    let before = program.functions[0].code.clone();
    initialize(&mut program).unwrap();
    let mut code = program.functions[0].code.clone();
    let start = usize::from(!optimized);
    let added: Vec<Instruction> = code.drain(start..start + code.len() - before.len()).collect();
    assert_eq!(code, before);

    let is_null = |position: u32| program.statics[position as usize] == Static::Constant(Constant::Null);
    let slots = added.chunks(if optimized { 1 } else { 2 }).map(|store| match *store {
        [Instruction { op: Op::Load, operands: [slot, value, ..], .. }] if is_null(value) => slot,
        [Instruction { op: Op::Null, .. }, Instruction { op: Op::PutLoc, operands: [slot, ..], .. }] => slot,
        _ => panic!("{store:?} does not store null"),
    });
    let variable_in = |slot| program.variables.iter().position(|variable| variable.home == Home::Local(slot)).unwrap();
    let mut variables: Vec<usize> = slots.map(variable_in).collect();
    variables.sort_unstable();
    variables
}

#[rstest]
#[case::written_first("write 1; read 1", &[])]
#[case::never_read("write 1", &[])]
#[case::hoisted("read 2; write 2; read 2", &[2])]
#[case::several("write 2; read 3; read 2; read 1; read 3", &[1, 3])]
#[case::updated_in_place("get_var 1; inc; put_var 1", &[1])]
#[case::skipped_declaration("goto 0; write 1; label 0; read 1", &[1])]
#[case::written_on_one_path("write 2; branch 0; write 1; label 0; read 1; read 2", &[1])]
#[case::written_on_both_paths("branch 0; write 1; goto 1; label 0; write 1; label 1; read 1", &[])]
#[case::unreachable_read("goto 0; read 1; label 0", &[])]
#[case::written_later_in_a_loop("label 0; read 1; write 1; branch 0", &[1])]
#[case::loop_with_its_test_last("write 1; goto 1; label 0; write 2; read 2; label 1; read 1; branch 0", &[])]
#[case::into_the_middle_of_a_loop("goto 1; label 0; write 1; label 1; read 1; branch 0", &[1])]
#[case::written_under_a_handler("write 1; catch 0; write 2; end_catch; null; label 0; drop; read 1; read 2", &[2])]
#[case::item_of_a_loop("null; for_of; goto 1; label 0; dup; put_var 1; read 1; label 1; for_next 0", &[])]
#[case::item_after_its_loop("null; for_of; goto 1; label 0; dup; put_var 1; label 1; for_next 0; read 1", &[1])]
// The block has been visited by the time that the second path to it is found, so every variable is cleared.
#[case::back_into_a_loop("branch 1; write 1; label 0; read 1; return_undef; label 1; write 2; goto 0", &[1, 2, 3])]
fn a_variable_is_cleared_if_it_may_be_read_first(
    #[case] source: &str,
    #[case] expected: &[usize],
    #[values(false, true)] optimized: bool,
) {
    assert_eq!(cleared(&forge(4, source), optimized), expected);
}

#[rstest]
#[case::read_first("label 0; read 0; write 0; branch 0", &[0])]
#[case::written_first("write 0; label 0; read 0; branch 0", &[])]
fn a_top_level_variable_is_cleared_once_it_is_in_the_frame(#[case] source: &str, #[case] expected: &[usize]) {
    assert_eq!(cleared(&forge(2, source), false), []);
    assert_eq!(cleared(&forge(2, source), true), expected);
}

#[rstest]
fn every_hole_among_many_variables_is_cleared(#[values(false, true)] optimized: bool) {
    let with_holes = |holes: &[usize]| {
        let writes = (1..300).filter(|number| !holes.contains(number)).map(|number| format!("write {number}"));
        let source: Vec<String> = writes.chain((1..300).map(|number| format!("read {number}"))).collect();
        cleared(&forge(300, &source.join(";")), optimized)
    };
    assert_eq!(with_holes(&[]), []);
    assert_eq!(with_holes(&[172, 200, 299]), [172, 200, 299]);
    // The set has no room for writes that are 128 or more slots past the first hole.
    assert_eq!(with_holes(&[5, 100, 250]), [5, 100].into_iter().chain(133..300).collect::<Vec<_>>());
}

/// The optimizer has `for_next` store the item in the variable, and drops the store at the start of the body.
#[test]
fn a_second_way_into_a_loop_body_does_not_get_the_item() {
    let unit = forge(
        2,
        "null; for_of; branch 0; null; neg; drop; goto 1; label 0; dup; put_var 1; read 1; label 1; for_next 0",
    );
    assert_eq!(cleared(&unit, false), []);
    assert_eq!(cleared(&unit, true), [1]);
}

/// The optimizer also assumes that nothing else reads the item's own slot, which `for_next` then no longer writes.
#[test]
fn an_item_that_is_read_again_is_what_the_loop_started_with() {
    let unit = forge(2, "null; for_of; goto 1; label 0; dup; put_var 1; dup; neg; drop; label 1; for_next 0");
    assert_eq!(cleared(&unit, true), []);
}

#[rstest]
fn a_call_below_the_stack_of_a_handler_is_refused(#[values(false, true)] optimized: bool) {
    let with = |drops: &str| forge(1, &format!("null; null; catch 0; {drops}; null; call 0; throw; label 0"));
    assert!(link(&with("drop; null"), &NoGlobals, optimized).is_ok());
    let problems = link(&with("drop"), &NoGlobals, optimized).unwrap_err();
    assert_eq!(problems[0].message, "the bytecode is malformed: a call overwrites slots that are in use");
}

/// The optimizer makes none of these, so they stand for a bug in it. Slot 0 is a variable, and static 0 holds a value.
#[rstest]
#[case::operand(&[(Op::ReturnS, [1, 0, 0, 0])])]
#[case::argument(&[(Op::CallK, [0, 0, 2, 1])])]
#[case::overwritten_by_a_callee(&[(Op::Load, [3, 0, 0, 0]), (Op::CallK, [0, 0, 2, 0]), (Op::ReturnS, [3, 0, 0, 0])])]
#[case::popped(&[(Op::StackAt, [2, 0, 0, 0]), (Op::Return, [0; 4])])]
#[case::on_the_stack_at_a_label(&[(Op::Label, [0, 1, 0, 0])])]
fn a_temporary_that_may_be_read_first_is_refused(#[case] code: &[(Op, [u32; 4])]) {
    let outcome = |prepared: bool| {
        let mut program = before_the_pass(&forge(2, "label 0"), true);
        let mut code: Vec<_> = code.iter().map(|&(op, operands)| Instruction::new(op, operands, 0)).collect();
        let last = code.len() - 1;
        let writes = (1..4).filter(|_| prepared).map(|slot| Instruction::new(Op::Load, [slot, 0], 0));
        code.splice(last..last, writes);
        program.functions[0].code = code;
        initialize(&mut program).map_err(|problem| problem.message)
    };
    assert_eq!(outcome(true), Ok(()));
    assert_eq!(outcome(false), Err("the bytecode is malformed: a temporary is read before it is written".to_owned()));
}
