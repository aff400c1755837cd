//! Checks that every index in a unit is in range, since a unit may have come from a file.

use crate::bytecode::isa::{Op, Operand, Stage};
use crate::bytecode::{Constant, TextId, Unit, UnitFunction};
use crate::diagnostics::{Problem, require};

pub(super) fn check(unit: &Unit) -> Result<(), Problem> {
    let is_text = |id: TextId| (id as usize) < unit.texts.count();
    require(!unit.functions.is_empty(), "there is no top level")?;
    for constant in &unit.constants {
        let is_valid = match *constant {
            Constant::Null | Constant::Logical(_) => true,
            Constant::Number(number) => number.is_finite(),
            Constant::Text(text) => is_text(text),
            Constant::Pattern { source, flags } => is_text(source) && is_text(flags),
        };
        require(is_valid, "a constant is out of range")?;
    }
    require(unit.declarations.iter().all(|declaration| is_text(declaration.name)), "a name is out of range")?;
    let mut declared = 0;
    for scope in &unit.scopes {
        let range = &scope.declarations;
        require(range.start == declared && range.start <= range.end, "scopes overlap")?;
        declared = range.end;
    }
    require(declared as usize == unit.declarations.len(), "a declaration has no scope")?;
    unit.functions.iter().try_for_each(|function| check_function(unit, function))
}

fn check_function(unit: &Unit, function: &UnitFunction) -> Result<(), Problem> {
    require(function.name.is_none_or(|name| (name as usize) < unit.texts.count()), "a name is out of range")?;
    require(function.labels as usize <= function.code.len(), "there are too many labels")?;
    require(function.signature.parameters as usize <= unit.declarations.len(), "there are too many parameters")?;
    for (position, instruction) in function.code.iter().enumerate() {
        require(matches!(instruction.op.info().stage, Stage::Unit | Stage::Both), "an instruction is already linked")?;
        // `clear_scope` makes code for each variable of its scope. Allowing it only on entry keeps that code linear in
        // size.
        let follows_entry = || function.code[..position].last().is_some_and(|before| before.op == Op::EnterScope);
        require(instruction.op != Op::ClearScope || follows_entry(), "a scope is cleared out of place")?;
        if let [kind] = *instruction.op.info().operands {
            let count = match kind {
                Operand::Name | Operand::Field => unit.texts.count(),
                Operand::Static => unit.constants.len(),
                Operand::Scope => unit.scopes.len(),
                Operand::Function => unit.functions.len(),
                _ if kind.is_jump() || instruction.op == Op::Label => function.labels as usize,
                _ => continue,
            };
            require((instruction.operand as usize) < count, "an operand is out of range")?;
        }
    }
    Ok(())
}
