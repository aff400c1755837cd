//! Scopes: what a block declares, and which repeats are allowed.

use std::ops::Range;

use pit_linker::isa::Op;
use pit_linker::{Declaration, DeclarationKind, Problem, Scope, Span, TextId};

use super::{Emitter, end_of, start_of};
use crate::syntax::tree::{Expr, Mutability, Name, Stmt, StmtKind};

/// A scope whose declarations are being gathered. No code is emitted until it is entered, so its declarations are
/// contiguous.
pub(super) struct NewScope {
    first: u32,
    /// The parameters or `catch` variables, which count as this scope's own when a name repeats.
    shared: Range<u32>,
}

/// A scope that has to be left again. A scope that declares nothing has no instructions.
#[must_use]
pub(super) struct OpenScope {
    pub declarations: Range<u32>,
    pub is_entered: bool,
}

impl From<Mutability> for DeclarationKind {
    fn from(mutability: Mutability) -> DeclarationKind {
        if mutability == Mutability::Def { DeclarationKind::Def } else { DeclarationKind::Var }
    }
}

impl Emitter {
    pub(super) fn new_scope(&mut self) -> NewScope {
        self.new_scope_sharing(0..0)
    }

    pub(super) fn new_scope_sharing(&mut self, shared: Range<u32>) -> NewScope {
        for index in shared.clone() {
            self.latest_declaration.set(self.unit.declarations[index as usize].name, Some(index));
        }
        NewScope { first: self.unit.declarations.len() as u32, shared }
    }

    /// Declares a name that may repeat an earlier one.
    pub(super) fn declare(&mut self, scope: &NewScope, name: Name, kind: DeclarationKind) {
        let Some(earlier) = self.earlier(scope, name) else { return self.add_declaration(name, kind) };
        if kind == DeclarationKind::Def || earlier.kind == DeclarationKind::Def {
            return self.report_repeat(name, earlier, "a `def` needs a name of its own");
        }
        self.repeats.insert(name.span.start);
    }

    /// Declares a parameter or a `catch` variable.
    pub(super) fn declare_unique(&mut self, scope: &NewScope, name: Name, kind: DeclarationKind) {
        match self.earlier(scope, name) {
            Some(earlier) => self.report_repeat(name, earlier, "give each one a name of its own"),
            None => self.add_declaration(name, kind),
        }
    }

    /// Declares a variable for the emitter's own use, under a name that no source can spell.
    pub(super) fn declare_hidden(&mut self, purpose: &str, span: Span) -> TextId {
        let id = self.names.intern(&format!("<{purpose}>"));
        self.add_declaration(Name { id, span: start_of(span) }, DeclarationKind::Hidden);
        id
    }

    pub(super) fn declare_pattern(&mut self, scope: &NewScope, pattern: Expr, mutability: Mutability) {
        pattern.for_each_bound_name(&mut |name| self.declare(scope, name, mutability.into()));
    }

    /// Declares the variables and functions of a block's statements. Functions come first, since they are hoisted.
    pub(super) fn declare_all<'a>(&mut self, scope: &NewScope, statements: impl Iterator<Item = &'a Stmt<'a>> + Clone) {
        for statement in statements.clone() {
            if let StmtKind::Function(name, _) = statement.kind {
                self.declare(scope, name, DeclarationKind::Function);
            }
        }
        for statement in statements {
            if let StmtKind::Variables(mutability, declarators) = statement.kind {
                declarators.iter().for_each(|declarator| self.declare_pattern(scope, declarator.target, mutability));
            }
        }
    }

    fn earlier(&self, scope: &NewScope, name: Name) -> Option<Declaration> {
        let index = self
            .latest_declaration
            .get(name.id)
            .filter(|index| *index >= scope.first || scope.shared.contains(index))?;
        Some(self.unit.declarations[index as usize])
    }

    fn add_declaration(&mut self, name: Name, kind: DeclarationKind) {
        self.latest_declaration.set(name.id, Some(self.unit.declarations.len() as u32));
        let hoisted = !matches!(kind, DeclarationKind::Var | DeclarationKind::Def);
        self.unit.declarations.push(Declaration { name: name.id, kind, hoisted, span: name.span });
    }

    fn report_repeat(&mut self, name: Name, earlier: Declaration, help: &str) {
        let message = format!("`{}` is declared twice in this scope", &self.names.texts[name.id]);
        let (first, second) = (name.span.min(earlier.span), name.span.max(earlier.span));
        self.report(Problem::new(second, message).with_related(first, "first declared here").with_help(help));
    }

    pub(super) fn enter(&mut self, scope: NewScope, span: Span) -> OpenScope {
        let declarations = scope.first..self.unit.declarations.len() as u32;
        // The linker takes the first scope for the top level, so the first scope is entered even if it is empty.
        let is_entered = !declarations.is_empty() || self.unit.scopes.is_empty();
        if is_entered {
            self.op_with(Op::EnterScope, self.unit.scopes.len() as u32, start_of(span));
            self.unit.scopes.push(Scope { declarations: declarations.clone(), span });
        }
        OpenScope { declarations, is_entered }
    }

    pub(super) fn leave(&mut self, scope: OpenScope, span: Span) {
        if scope.is_entered {
            self.op(Op::LeaveScope, end_of(span));
        }
    }

    pub(super) fn is_repeat(&self, name: Name) -> bool {
        !self.repeats.is_empty() && self.repeats.contains(&name.span.start)
    }

    /// Pops a value into a variable that is being declared. A repeated declaration is an assignment.
    pub(super) fn initialise(&mut self, name: Name) {
        if !self.is_repeat(name) {
            self.op_with(Op::Declare, name.id, name.span);
        }
        self.op_with(Op::PutVar, name.id, name.span);
    }
}
