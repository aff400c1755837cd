//! Finds the declaration that each name stands for, and so which variables are captured.

use super::{Globals, Provided};
use crate::bytecode::isa::{Instruction, Op};
use crate::bytecode::{DeclarationKind, Home, MAX_NESTING, TextId, Unit, Variable};
use crate::diagnostics::{MAX_PROBLEMS, Problem, ProblemKind, Span, nearest, require};

/// The scope of a file's top-level names.
pub(super) const TOP_LEVEL: u32 = 0;

/// What one `get_var` or `put_var` stands for.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    Declared(u32),
    Provided(Provided),
}

/// What binding found out about one function.
#[derive(Clone, Default)]
pub(super) struct BoundFunction {
    /// One for each `get_var` and `put_var`, in order.
    pub accesses: Vec<Binding>,
    /// The innermost scope around each label.
    pub label_scopes: Vec<Option<u32>>,
    /// The innermost scope around its `closure` instruction, if it names a variable from there.
    pub captures_from: Option<u32>,
    /// How many functions are around it. It is `None` until the function has been visited.
    depth: Option<usize>,
}

pub(super) struct Bindings {
    /// One for each declaration. Their homes are not decided yet.
    pub variables: Vec<Variable>,
    pub functions: Vec<BoundFunction>,
    /// Every function, each after its enclosing function.
    pub order: Vec<u32>,
}

struct Binder<'a> {
    unit: &'a Unit,
    globals: &'a dyn Globals,
    bindings: Bindings,
    /// For each text, what it names at this point.
    visible: Vec<Option<Binding>>,
    /// For each declaration, what its name stood for outside its scope.
    shadowed: Vec<Option<Binding>>,
    /// For each declaration, whether its variable may be used yet.
    usable: Vec<bool>,
    entered: Vec<bool>,
    open_scopes: Vec<u32>,
    problems: Vec<Problem>,
}

pub(super) fn bind(unit: &Unit, globals: &dyn Globals) -> Result<Bindings, Vec<Problem>> {
    let unplaced = Variable {
        function: 0,
        scope: 0,
        home: Home::Local(0),
        captured_by: None,
        is_read: false,
        is_reassigned: false,
    };
    let mut binder = Binder {
        unit,
        globals,
        bindings: Bindings {
            variables: vec![unplaced; unit.declarations.len()],
            functions: vec![BoundFunction::default(); unit.functions.len()],
            order: Vec::with_capacity(unit.functions.len()),
        },
        visible: vec![None; unit.texts.count()],
        shadowed: vec![None; unit.declarations.len()],
        usable: unit.declarations.iter().map(|declaration| declaration.hoisted).collect(),
        entered: vec![false; unit.scopes.len()],
        open_scopes: Vec::new(),
        problems: Vec::new(),
    };
    let reached_all = |binder: &Binder| binder.bindings.order.len() == unit.functions.len();
    if let Err(problem) = binder.function(0, 0).and_then(|_| require(reached_all(&binder), "a function is never made"))
    {
        return Err(vec![problem]);
    }
    binder.problems.sort_by_key(|problem| problem.span);
    binder.problems.dedup_by_key(|problem| problem.span);
    if binder.problems.is_empty() { Ok(binder.bindings) } else { Err(binder.problems) }
}

impl Binder<'_> {
    /// Binds a function and its inner functions. Gives the depth of the outermost function whose environment they need.
    fn function(&mut self, function: u32, depth: usize) -> Result<usize, Problem> {
        require(depth <= MAX_NESTING, "functions nest too deeply")?;
        let first_visit = self.bindings.functions[function as usize].depth.replace(depth).is_none();
        require(first_visit, "a function is made twice")?;
        self.bindings.order.push(function);

        let source = &self.unit.functions[function as usize];
        let outer_scopes = self.open_scopes.len();
        let mut accesses = Vec::with_capacity(source.code.len() / 2);
        let mut label_scopes = vec![None; source.labels as usize];
        let mut outermost_captured = depth;
        for instruction in source.instructions() {
            let operand = instruction.operands[0];
            match instruction.op {
                Op::EnterScope => self.enter(operand, function)?,
                Op::LeaveScope | Op::RenewScope | Op::ClearScope => {
                    require(self.open_scopes.len() > outer_scopes, "no scope is open")?;
                    if instruction.op == Op::LeaveScope {
                        self.leave();
                    }
                }
                Op::Declare => {
                    if let Some(Binding::Declared(declaration)) = self.visible[operand as usize] {
                        self.usable[declaration as usize] = true;
                    }
                }
                Op::Label => label_scopes[operand as usize] = self.open_scopes[outer_scopes..].last().copied(),
                Op::Closure => outermost_captured = outermost_captured.min(self.function(operand, depth + 1)?),
                Op::GetVar | Op::PutVar => accesses.push(self.access(function, &instruction, &mut outermost_captured)),
                _ => {}
            }
        }
        require(self.open_scopes.len() == outer_scopes, "a scope is never closed")?;
        let captures_from = self.open_scopes.last().copied().filter(|_| outermost_captured < depth);
        self.bindings.functions[function as usize] =
            BoundFunction { accesses, label_scopes, captures_from, depth: Some(depth) };
        Ok(outermost_captured)
    }

    fn enter(&mut self, scope: u32, function: u32) -> Result<(), Problem> {
        require(!std::mem::replace(&mut self.entered[scope as usize], true), "a scope is opened twice")?;
        require(self.open_scopes.len() < 4 * MAX_NESTING, "scopes nest too deeply")?;
        require((scope == TOP_LEVEL) == self.open_scopes.is_empty(), "the top-level scope is out of place")?;
        self.open_scopes.push(scope);
        for index in self.unit.scopes[scope as usize].declarations.clone() {
            let declaration = &self.unit.declarations[index as usize];
            let signature = self.unit.functions[function as usize].signature;
            let is_passed = match declaration.kind {
                DeclarationKind::Parameter(position) => position < signature.argument_slots(),
                DeclarationKind::This => signature.uses_this,
                _ => true,
            };
            require(is_passed, "a parameter is never passed")?;
            self.shadowed[index as usize] = self.visible[declaration.name as usize].replace(Binding::Declared(index));
            let variable = &mut self.bindings.variables[index as usize];
            (variable.function, variable.scope) = (function, scope);
        }
        Ok(())
    }

    fn leave(&mut self) {
        let Some(scope) = self.open_scopes.pop() else { return };
        for index in self.unit.scopes[scope as usize].declarations.clone().rev() {
            self.visible[self.unit.declarations[index as usize].name as usize] = self.shadowed[index as usize];
        }
    }

    fn access(&mut self, function: u32, instruction: &Instruction, outermost_captured: &mut usize) -> Binding {
        let unit = self.unit;
        let source = &unit.functions[function as usize];
        let (name, position) = (instruction.operands[0], instruction.origin as usize);
        let span = source.span_of(position);
        let initialises =
            source.code[..position].last().is_some_and(|last| last.op == Op::Declare && last.operand == name);
        let writes = instruction.op == Op::PutVar;
        let binding = self.visible[name as usize].unwrap_or_else(|| self.provide(name, span));
        let index = match binding {
            Binding::Declared(index) => index as usize,
            Binding::Provided(provided) => {
                if writes && provided != Provided::Variable {
                    self.report(assignment_to_constant(&unit.texts[name], span, provided == Provided::Intrinsic));
                }
                return binding;
            }
        };

        let declaration = &unit.declarations[index];
        let variable = &mut self.bindings.variables[index];
        variable.is_read |= !writes;
        variable.is_reassigned |= writes && !initialises;
        if variable.function != function {
            variable.captured_by.get_or_insert((function, span));
            if variable.scope != TOP_LEVEL {
                *outermost_captured =
                    (*outermost_captured).min(self.bindings.functions[variable.function as usize].depth.unwrap_or(0));
            }
        } else if !self.usable[index] {
            let problem =
                Problem::new(span, format!("`{}` is used before its declaration has ended", &unit.texts[name]));
            let problem = problem.with_related(declaration.span, "declared here");
            self.report(problem.with_help("move the declaration up, or give one of the variables another name"));
        }
        if writes && !initialises && declaration.kind == DeclarationKind::Def {
            let problem = assignment_to_constant(&unit.texts[name], span, false);
            self.report(problem.with_related(declaration.span, "declared here"));
        }
        binding
    }

    /// Looks for a name outside the file. An unknown name is reported once, and then treated as a variable.
    fn provide(&mut self, name: TextId, span: Span) -> Binding {
        let provided = self.globals.lookup(&self.unit.texts[name]).unwrap_or_else(|| {
            if self.problems.len() < MAX_PROBLEMS {
                self.problems.push(self.unknown(&self.unit.texts[name], span));
            }
            Provided::Variable
        });
        *self.visible[name as usize].insert(Binding::Provided(provided))
    }

    fn unknown(&self, name: &str, span: Span) -> Problem {
        let problem = Problem::new(span, format!("`{name}` is not declared")).of_kind(ProblemKind::UnknownName);
        let provided = self.globals.names();
        let declared = self.open_scopes.iter().flat_map(|&scope| self.unit.scopes[scope as usize].declarations.clone());
        let declared = declared.map(|index| &self.unit.declarations[index as usize]);
        let declared = declared.filter(|declaration| declaration.kind != DeclarationKind::Hidden);
        let candidates = declared.map(|declaration| &self.unit.texts[declaration.name]);
        let elsewhere = self.unit.declarations.iter().find(|declaration| &self.unit.texts[declaration.name] == name);
        match (elsewhere, nearest(name, candidates.chain(provided.iter().map(String::as_str)))) {
            (Some(declaration), _) => problem
                .with_related(declaration.span, "this one is visible only in its own block")
                .with_help(format!("declare `{name}` in a block that holds both places")),
            (None, Some(suggestion)) => problem.with_help(format!("did you mean `{suggestion}`?")),
            (None, None) => problem.with_help(format!("declare it first, with `var {name} = …`")),
        }
    }

    fn report(&mut self, problem: Problem) {
        if self.problems.len() < MAX_PROBLEMS {
            self.problems.push(problem);
        }
    }
}

fn assignment_to_constant(name: &str, span: Span, is_intrinsic: bool) -> Problem {
    if is_intrinsic {
        Problem::new(span, format!("cannot assign to the intrinsic `{name}`"))
            .with_help(format!("declare a variable of your own with `var {name} = …`"))
    } else {
        Problem::new(span, format!("cannot assign to `{name}`, which is a `def`"))
            .with_help("declare it with `var` if it has to change")
    }
}
