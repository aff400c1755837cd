//! Functions, and the top level of a file.

use pit_linker::isa::Op;
use pit_linker::{DeclarationKind, Signature, Span, TextId, UnitFunction, UnitKind};

use super::assignments::Binding;
use super::control::ControlEntry;
use super::scopes::{NewScope, OpenScope};
use super::{Emitter, FunctionState, end_of, start_of};
use crate::syntax::tree::{Block, Expr, ExprKind, Function, FunctionKind, Name, StmtKind};

/// The name of a parameter that needs no code: it has no default, and is not a pattern.
fn plain_name(parameter: Expr) -> Option<Name> {
    match parameter.kind {
        ExprKind::Name(id) => Some(Name { id, span: parameter.span }),
        ExprKind::Spread(rest) => plain_name(rest),
        _ => None,
    }
}

/// Replaces `list` by a copy with no spare capacity, and gives the old buffer, emptied.
fn take_exact<T>(list: &mut Vec<T>) -> Vec<T> {
    let mut buffer = std::mem::take(list);
    list.reserve_exact(buffer.len());
    list.append(&mut buffer);
    buffer
}

impl Emitter {
    pub(super) fn top_level(&mut self, body: Block) {
        self.unit.functions.push(UnitFunction::default());
        self.current.function.span = body.span;
        let scope = self.new_scope();
        self.declare_all(&scope, body.statements.iter());
        let scope = self.enter(scope, body.span);
        self.hoist(body.statements.iter());
        match body.statements {
            [before @ .., last]
                if self.unit.kind == UnitKind::Eval
                    && let StmtKind::Expression(value) = last.kind =>
            {
                self.statements(before);
                self.value(value);
                self.op(Op::Return, value.span);
            }
            all => {
                self.statements(all);
                self.op(Op::ReturnUndef, end_of(body.span));
            }
        }
        self.leave(scope, body.span);
        self.unit.functions[0] = std::mem::take(&mut self.current.function);
    }

    /// Pushes a function expression. If it has no name, it takes `given`.
    pub(super) fn function_expression(&mut self, function: &Function, given: Option<TextId>) {
        let Some(name) = function.name.filter(|_| function.names_itself) else {
            return self.closure(function, function.name.map(|name| name.id).or(given));
        };
        let scope = self.new_scope();
        self.declare(&scope, name, DeclarationKind::Def);
        let scope = self.enter(scope, function.span);
        self.closure(function, Some(name.id));
        self.op(Op::Dup, name.span);
        self.initialise(name);
        self.leave(scope, function.span);
    }

    pub(super) fn closure(&mut self, function: &Function, name: Option<TextId>) {
        let outer = self.begin_function(function, name);
        let (parameters, body) = self.open_function(function);
        match function.disruption {
            Some(handler) => self.body_with_handler(function.body, handler),
            None => self.statements(function.body.statements),
        }
        self.return_nothing(end_of(function.span));
        self.leave(body, function.span);
        self.leave(parameters, function.span);
        self.end_function(*outer);
    }

    /// Starts to emit a function, and gives the state of the enclosing function.
    fn begin_function(&mut self, function: &Function, name: Option<TextId>) -> Box<FunctionState> {
        let has_rest = function.parameters.last().is_some_and(|last| last.is_spread());
        let signature = Signature {
            parameters: function.parameters.len() as u32 - u32::from(has_rest),
            has_rest,
            uses_this: function.uses_this,
            is_generator: function.kind == FunctionKind::Generator,
        };
        let code = std::mem::take(&mut self.spare_code);
        let inner = FunctionState {
            index: self.unit.functions.len() as u32,
            function: UnitFunction { name, span: function.span, signature, labels: 0, code },
            has_this: function.uses_this || (function.kind == FunctionKind::Arrow && self.current.has_this),
            ..FunctionState::default()
        };
        self.unit.functions.push(UnitFunction::default());
        Box::new(std::mem::replace(&mut self.current, inner))
    }

    fn end_function(&mut self, outer: FunctionState) {
        let FunctionState { index, mut function, .. } = std::mem::replace(&mut self.current, outer);
        self.spare_code = take_exact(&mut function.code);
        self.op_with(Op::Closure, index, start_of(function.span));
        self.unit.functions[index as usize] = function;
    }

    /// Emits all that comes before the body's first statement. Gives the scopes of the parameters and of the body.
    fn open_function(&mut self, function: &Function) -> (OpenScope, OpenScope) {
        let statements = function.body.statements;
        let scope = self.new_scope();
        let arguments = self.declare_parameters(&scope, function);
        // A default cannot see the body's variables. If no parameter needs code, one scope serves for both.
        let is_one_scope = arguments.is_empty();
        if is_one_scope {
            self.declare_all(&scope, statements.iter());
        }
        let parameters = self.enter(scope, function.span);
        for (argument, parameter) in arguments {
            self.op_with(Op::GetVar, argument, parameter.span);
            self.bind_with_default(
                if let ExprKind::Spread(rest) = parameter.kind { rest } else { parameter },
                Binding::Declare,
            );
        }
        let scope = self.new_scope_sharing(parameters.declarations.clone());
        if !is_one_scope {
            self.declare_all(&scope, statements.iter());
        }
        let body = self.enter(scope, function.body.span);
        if function.disruption.is_some() && (body.is_entered || (is_one_scope && parameters.is_entered)) {
            self.op(Op::ClearScope, start_of(function.body.span));
        }
        if function.kind == FunctionKind::Generator {
            self.ops(&[Op::StartGenerator, Op::Drop], start_of(function.span));
            self.current.may_yield = true;
        }
        self.hoist(statements.iter());
        (parameters, body)
    }

    /// Gives each parameter that needs code, with the variable that holds its argument.
    fn declare_parameters<'a>(&mut self, scope: &NewScope, function: &Function<'a>) -> Vec<(TextId, Expr<'a>)> {
        if function.uses_this {
            let id = self.names.intern("this");
            self.declare(scope, Name { id, span: start_of(function.span) }, DeclarationKind::This);
        }
        let mut arguments = Vec::new();
        for (position, &parameter) in (0..).zip(function.parameters) {
            // After a default, even a plain parameter is usable only from its own place on.
            if let Some(name) = plain_name(parameter).filter(|_| arguments.is_empty()) {
                self.declare_unique(scope, name, DeclarationKind::Parameter(position));
                continue;
            }
            let id = self.names.intern(&format!("<argument {position}>"));
            self.declare(scope, Name { id, span: parameter.span }, DeclarationKind::Parameter(position));
            parameter.for_each_bound_name(&mut |name| self.declare_unique(scope, name, DeclarationKind::Var));
            arguments.push((id, parameter));
        }
        arguments
    }

    /// A body, and its `disruption` block.
    fn body_with_handler(&mut self, body: Block, handler: Block) {
        let disrupted = self.new_label();
        self.jump(Op::Catch, disrupted, start_of(body.span));
        self.current.control_stack.push(ControlEntry::Handler);
        self.statements(body.statements);
        self.current.control_stack.pop();
        self.return_nothing(end_of(body.span));

        self.place(disrupted);
        let scope = self.new_scope();
        let span: Span = start_of(handler.span);
        let id = self.declare_hidden("disruption", span);
        let scope = self.enter(scope, handler.span);
        self.initialise(Name { id, span });
        self.current.disruption = Some(id);
        self.block(handler);
        self.leave(scope, handler.span);
    }
}
