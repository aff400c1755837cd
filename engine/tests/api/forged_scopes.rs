//! A forged compiled file must not make the collector look for a variable in the wrong environment.

use pit_engine::{Engine, Script, ScriptKind};
use pit_linker::isa::Op;
use pit_linker::{UnitInstruction, pitc};
use rstest::rstest;

use crate::support::{assert_says, script};

/// The closure holds an environment of one variable, inside an environment of four. Each of its blocks has an
/// environment too, which ends at a `false`.
const SOURCE: &str = "
    (function() {
      var a, b, c, d; () => [a, b, c, d]
      {
        var held
        return function() {
          held
          { var x; () => x; false }
          { var p, q, r, s; () => [p, q, r, s]; false; return s }
        }
      }
    })()";

/// The closure jumps into its first block, so the end of that block leaves the environment that the closure holds.
/// It then jumps into the second block, and reads `d` as if `d` were the fourth variable next to `held`.
#[rstest]
fn a_closure_cannot_leave_the_environment_that_it_holds(#[values(false, true)] optimize: bool) {
    let mut unit = pitc::decode(&script(SOURCE).to_bytes()).unwrap();
    let has_blocks = |code: &[UnitInstruction]| code.iter().any(|instruction| instruction.op == Op::PushFalse);
    let closure = unit.functions.iter_mut().find(|function| has_blocks(&function.code)).unwrap();
    for instruction in std::mem::take(&mut closure.code) {
        let added = |op: Op, operand: u32| UnitInstruction { op, operand, ..instruction };
        if instruction.op == Op::EnterScope {
            closure.code.extend([added(Op::PushTrue, 0), added(Op::IfTrue, closure.labels), added(Op::ReturnUndef, 0)]);
        } else if instruction.op == Op::PushFalse {
            closure.code.push(added(Op::Label, closure.labels));
            closure.labels += 1;
        }
        closure.code.push(instruction);
    }
    let forged = Script::from_bytes(ScriptKind::Eval, "forged.pitc", &pitc::encode(&unit)).unwrap();

    let mut engine = Engine::new();
    engine.set_optimize(optimize);
    engine.run::<pit_engine::Function>(&script(SOURCE)).unwrap();
    assert_says(&engine.run::<()>(&forged).unwrap_err(), "an environment is missing");
}
