//! The table of a function's variables: where each lives, and why.

use hashbrown::HashSet;

use super::operands::{name, variable_name};
use super::{Home, Listing, Steps, Variable};
use crate::bytecode::isa::Op;
use crate::bytecode::{self, DeclarationKind, Static};
use crate::diagnostics::Span;

impl Steps {
    pub(super) fn variables(&self, function: usize, post: &Listing) -> Vec<Variable> {
        let unit = &self.post.unit;
        let scopes = unit.functions[function].code.iter().filter(|instruction| instruction.op == Op::EnterScope);
        let own = scopes.flat_map(|enter| unit.scopes[enter.operand as usize].declarations.clone());
        let mut variables: Vec<Variable> = own.map(|index| self.declared(index as usize, function, 0)).collect();
        let mut listed: HashSet<usize> = variables.iter().map(|variable| variable.id).collect();
        for instruction in &post.instructions {
            let Some(id) = instruction.operands.last().and_then(|operand| operand.variable) else { continue };
            if listed.insert(id) {
                // The first operand is the depth of a captured variable, and the slot of a global.
                let first = instruction.operands[0].value as u32;
                let is_declared = id < unit.declarations.len();
                variables.push(if is_declared { self.declared(id, function, first) } else { self.provided(id, first) });
            }
        }
        variables
    }

    fn declared(&self, id: usize, seen_from: usize, depth: u32) -> Variable {
        let unit = &self.post.unit;
        let (declaration, variable) = (&unit.declarations[id], &self.post.variables[id]);
        let home_of = |variable: &bytecode::Variable| match variable.home {
            bytecode::Home::Argument(slot) => Home::Argument(slot),
            bytecode::Home::Local(slot) => Home::Local(slot),
            bytecode::Home::Environment { slot, .. } => Home::Environment { depth, slot },
            bytecode::Home::Global(slot) => Home::Global(slot),
        };
        let (home, optimized_home) = (home_of(variable), home_of(&self.opt.variables[id]));
        let at = |function: u32, span: Span| match unit.functions[function as usize].name {
            Some(text) => format!("`{}`, line {}", name(&unit.texts[text]), unit.line_of(span.start)),
            None if function == 0 => format!("the top level, line {}", unit.line_of(span.start)),
            None => format!("an anonymous function, line {}", unit.line_of(span.start)),
        };
        let reason = match (home, variable.captured_by) {
            (Home::Global(_), _) if home != optimized_home => {
                "a top-level name, used in a loop and by no function".to_owned()
            }
            (Home::Global(_), _) => "a top-level name".to_owned(),
            _ if variable.function as usize != seen_from => {
                format!("captured from {}", at(variable.function, declaration.span))
            }
            (_, Some((function, span))) => format!("captured by {}", at(function, span)),
            _ if declaration.kind == DeclarationKind::Hidden => "made by the compiler".to_owned(),
            _ => "no inner function captures it".to_owned(),
        };
        let kind = match declaration.kind {
            DeclarationKind::Parameter(_) => "parameter",
            DeclarationKind::This => "this",
            DeclarationKind::Var => "var",
            DeclarationKind::Def => "def",
            DeclarationKind::Function => "function",
            DeclarationKind::Hidden => "hidden",
        };
        let (function, line) = (Some(variable.function as usize), Some(unit.line_of(declaration.span.start)));
        Variable { id, name: variable_name(unit, id), kind, function, line, home, optimized_home, reason }
    }

    fn provided(&self, id: usize, slot: u32) -> Variable {
        let (kind, reason) = match self.post.statics[slot as usize] {
            Static::Intrinsic(_) => ("intrinsic", "provided by the language"),
            _ => ("host", "provided by the host"),
        };
        let (name, home) = (variable_name(&self.post.unit, id), Home::Global(slot));
        Variable { id, name, kind, function: None, line: None, home, optimized_home: home, reason: reason.to_owned() }
    }
}
