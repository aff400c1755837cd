//! Gives each variable a home, and rewrites the code to use it.

use std::sync::Arc;

use super::Provided;
use super::bind::{Binding, Bindings, BoundFunction, TOP_LEVEL};
use crate::bytecode::isa::{Instruction, Op};
use crate::bytecode::{
    DeclarationKind, Home, Layout, Program, ResolvedFunction, Signature, Static, TextId, Unit, UnitKind,
};

/// An environment that exists at some point of the code.
#[derive(Clone, Copy, Default, PartialEq)]
struct Environment {
    layout: Option<u32>,
    /// The length of the chain that ends in it.
    depth: u32,
}

/// What holds at one point of a function.
#[derive(Clone, Copy, Default)]
struct Context {
    environment: Environment,
    free_slot: u32,
}

struct Patcher<'a> {
    unit: &'a Unit,
    program: Program,
    /// For each scope, the environment inside it.
    environments: Vec<Environment>,
    /// For each text, the static of the provided name.
    provided: Vec<Option<u32>>,
    /// The position of the unit's first constant among the statics.
    first_constant: u32,
}

pub(super) fn patch(unit: &Arc<Unit>, bindings: Bindings) -> Program {
    let program = Program {
        unit: Arc::clone(unit),
        statics: Vec::new(),
        layouts: Vec::new(),
        variables: bindings.variables,
        functions: vec![ResolvedFunction::default(); unit.functions.len()],
        optimized: false,
    };
    let environments = vec![Environment::default(); unit.scopes.len()];
    let mut patcher =
        Patcher { unit, program, environments, provided: vec![None; unit.texts.count()], first_constant: 0 };
    patcher.place_globals();
    patcher.first_constant = patcher.program.statics.len() as u32;
    patcher.program.statics.extend(unit.constants.iter().copied().map(Static::Constant));
    for function in bindings.order {
        patcher.program.functions[function as usize] =
            patcher.function(function, &bindings.functions[function as usize]);
    }
    patcher.program
}

impl Patcher<'_> {
    fn place_globals(&mut self) {
        for index in self.unit.scopes.first().map_or(0..0, |scope| scope.declarations.clone()) {
            let declaration = &self.unit.declarations[index as usize];
            let (name, variable) = (declaration.name, &mut self.program.variables[index as usize]);
            let global = match self.unit.kind {
                UnitKind::Eval => Static::Export { name, constant: declaration.kind == DeclarationKind::Def },
                UnitKind::Program | UnitKind::Module => Static::Global { name, stable: !variable.is_reassigned },
            };
            variable.home = Home::Global(global.add_to(&mut self.program.statics));
        }
    }

    fn function(&mut self, function: u32, bound: &BoundFunction) -> ResolvedFunction {
        let source = &self.unit.functions[function as usize];
        let outer = bound.captures_from.map(|scope| self.environments[scope as usize]).unwrap_or_default();
        let mut current = Context { environment: outer, free_slot: source.signature.filled_slots() };
        let mut enclosing: Vec<Context> = Vec::new();
        let mut locals = current.free_slot;
        let mut accesses = bound.accesses.iter();
        let mut code = Vec::with_capacity(source.code.len() + 1);
        code.push(Instruction::new(Op::StackAt, [], 0));
        for instruction in source.instructions() {
            let (operand, origin) = (instruction.operands[0], instruction.origin);
            let owns_environment =
                || enclosing.last().is_some_and(|outside| outside.environment != current.environment);
            match instruction.op {
                Op::Declare => {}
                Op::EnterScope => {
                    enclosing.push(current);
                    if operand != TOP_LEVEL {
                        current = self.enter(operand, current, source.signature, &mut code, origin);
                    }
                    locals = locals.max(current.free_slot);
                }
                Op::LeaveScope => {
                    code.extend(owns_environment().then(|| Instruction::new(Op::PopEnv, [], origin)));
                    current = enclosing.pop().unwrap_or(current);
                }
                Op::RenewScope => code.extend(owns_environment().then(|| Instruction::new(Op::CopyEnv, [], origin))),
                // An environment starts as nulls, but a slot may hold what an earlier scope left there.
                Op::ClearScope => {
                    code.extend((enclosing.last().map_or(0, |outside| outside.free_slot)..current.free_slot).flat_map(
                        |slot| [Instruction::new(Op::Null, [], origin), Instruction::new(Op::PutLoc, [slot], origin)],
                    ))
                }
                Op::GetVar | Op::PutVar => {
                    code.extend(accesses.next().map(|&binding| self.access(instruction, binding, current.environment)));
                }
                Op::Goto => {
                    // A `break` or `continue` leaves the environments of the scopes that it jumps out of.
                    let scope = bound.label_scopes[operand as usize];
                    let target = scope.map_or(outer, |scope| self.environments[scope as usize]);
                    let further = current.environment.depth.checked_sub(target.depth + 1);
                    code.extend(further.map(|further| Instruction::new(Op::PopEnv, [further], origin)));
                    code.push(instruction);
                }
                Op::PushConst => code.push(Instruction::new(Op::PushConst, [self.first_constant + operand], origin)),
                Op::GetField | Op::PutField | Op::GetMethod | Op::DefineField => {
                    let field = Static::Field { key: operand, writes: instruction.op.writes_field() }
                        .add_to(&mut self.program.statics);
                    code.push(Instruction::new(instruction.op, [field], origin));
                }
                _ => code.push(instruction),
            }
        }
        code[0].operands[0] = locals;
        ResolvedFunction { code, labels: source.labels, locals, outer: outer.layout }
    }

    /// Places the variables of a scope, and makes its environment if any variable is captured.
    fn enter(
        &mut self,
        scope: u32,
        outside: Context,
        signature: Signature,
        code: &mut Vec<Instruction>,
        origin: u32,
    ) -> Context {
        let layout = self.program.layouts.len() as u32;
        let mut inside = outside;
        let mut size = 0;
        for index in self.unit.scopes[scope as usize].declarations.clone() {
            let passed_in = match self.unit.declarations[index as usize].kind {
                DeclarationKind::Parameter(position) => Some(position),
                DeclarationKind::This => Some(signature.argument_slots()),
                _ => None,
            };
            let variable = &mut self.program.variables[index as usize];
            variable.home = if variable.captured_by.is_some() {
                if size == 0 {
                    code.push(Instruction::new(Op::PushEnv, [layout], origin));
                }
                if let Some(argument) = passed_in {
                    code.push(Instruction::new(Op::GetArg, [argument], origin));
                    code.push(Instruction::new(Op::SetEnvSlot, [0, size], origin));
                }
                size += 1;
                Home::Environment { layout, slot: size - 1 }
            } else if let Some(argument) = passed_in {
                Home::Argument(argument)
            } else {
                inside.free_slot += 1;
                Home::Local(inside.free_slot - 1)
            };
        }
        if size > 0 {
            self.program.layouts.push(Layout { parent: outside.environment.layout, size });
            inside.environment = Environment { layout: Some(layout), depth: outside.environment.depth + 1 };
        }
        self.environments[scope as usize] = inside.environment;
        inside
    }

    fn access(&mut self, instruction: Instruction, binding: Binding, current: Environment) -> Instruction {
        let choose = |get: Op, put: Op| if instruction.op == Op::GetVar { get } else { put };
        let global = |slot: u32| (choose(Op::GetGlobalSlot, Op::SetGlobalSlot), [slot, 0]);
        let (op, operands) = match binding {
            Binding::Provided(provided) => global(self.provide(instruction.operands[0], provided)),
            Binding::Declared(index) => {
                let variable = &self.program.variables[index as usize];
                match variable.home {
                    Home::Argument(slot) => (choose(Op::GetArg, Op::PutArg), [slot, 0]),
                    Home::Local(slot) => (choose(Op::GetLoc, Op::PutLoc), [slot, 0]),
                    Home::Global(slot) => global(slot),
                    Home::Environment { slot, .. } => {
                        let depth = current.depth.saturating_sub(self.environments[variable.scope as usize].depth);
                        (choose(Op::GetEnvSlot, Op::SetEnvSlot), [depth, slot])
                    }
                }
            }
        };
        Instruction::new(op, operands, instruction.origin)
    }

    fn provide(&mut self, name: TextId, provided: Provided) -> u32 {
        let global = if provided == Provided::Intrinsic { Static::Intrinsic(name) } else { Static::Import(name) };
        *self.provided[name as usize].get_or_insert_with(|| global.add_to(&mut self.program.statics))
    }
}
