//! What each name stands for at one point of the walk, as far as the strict rules care.

use pit_linker::TextId;

use crate::syntax::interner::PerText;
use crate::syntax::tree::{Declarator, Expr, ExprKind, Mutability, Stmt, StmtKind};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Meaning {
    /// An intrinsic or a global.
    #[default]
    Undeclared,
    Parameter,
    /// A `def` of an array literal.
    Array,
    /// A `def` of a record literal.
    Record,
    /// A `def` of any other literal.
    OtherLiteral,
    Variable,
}

#[derive(Default)]
pub(super) struct Scopes {
    meanings: PerText<Meaning>,
    /// ForEach name of an open scope, with what it stood for outside.
    shadowed: Vec<(TextId, Meaning)>,
    /// For each name, its position in `shadowed` when it was last declared.
    positions: PerText<usize>,
}

/// Where a scope's names start.
#[derive(Clone, Copy)]
pub(super) struct ScopeMark(usize);

impl Scopes {
    pub fn meaning(&self, name: TextId) -> Meaning {
        self.meanings.get(name)
    }

    pub fn open(&self) -> ScopeMark {
        ScopeMark(self.shadowed.len())
    }

    pub fn close(&mut self, scope: ScopeMark) {
        for (name, outer) in self.shadowed.drain(scope.0..).rev() {
            self.meanings.set(name, outer);
        }
    }

    /// Declares the names of a pattern. One that the scope has already is the same variable.
    pub fn declare_pattern(&mut self, scope: ScopeMark, pattern: Expr, meaning: Meaning) {
        pattern.for_each_bound_name(&mut |name| self.declare(scope, name.id, meaning));
    }

    pub fn declare(&mut self, scope: ScopeMark, name: TextId, meaning: Meaning) {
        let position = self.positions.get(name);
        if position < scope.0 || self.shadowed.get(position).is_none_or(|(declared, _)| *declared != name) {
            self.positions.set(name, self.shadowed.len());
            self.shadowed.push((name, self.meanings.get(name)));
            self.meanings.set(name, meaning);
        }
    }

    /// Declares what the statements of a block do.
    pub fn declare_all(&mut self, scope: ScopeMark, statements: &[Stmt]) {
        for statement in statements {
            match statement.kind {
                StmtKind::Function(name, _) => self.declare(scope, name.id, Meaning::Variable),
                StmtKind::Variables(mutability, declarators) => {
                    for declarator in declarators {
                        self.declare_pattern(scope, declarator.target, meaning_of(mutability, declarator));
                    }
                }
                _ => {}
            }
        }
    }
}

fn meaning_of(mutability: Mutability, declarator: &Declarator) -> Meaning {
    let is_plain_def = mutability == Mutability::Def && matches!(declarator.target.kind, ExprKind::Name(_));
    match declarator.value.filter(|_| is_plain_def).map(|value| value.bare().kind) {
        Some(ExprKind::Array(_)) => Meaning::Array,
        Some(ExprKind::Record(_)) => Meaning::Record,
        Some(
            ExprKind::Null
            | ExprKind::Logical(_)
            | ExprKind::Number(_)
            | ExprKind::Text(_)
            | ExprKind::Template(_)
            | ExprKind::Pattern { .. }
            | ExprKind::Function(_),
        ) => Meaning::OtherLiteral,
        _ => Meaning::Variable,
    }
}
