//! The symbol table: what each name stands for at one point of the walk, as far as the strict rules care.

use pit_linker::TextId;

use crate::syntax::interner::TextMap;
use crate::syntax::tree::{Declarator, Expr, ExprKind, Mutability, Stmt, StmtKind};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum SymbolKind {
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
pub(super) struct SymbolTable {
    kinds: TextMap<SymbolKind>,
    /// ForEach name of an open scope, with what it stood for outside.
    shadowed: Vec<(TextId, SymbolKind)>,
    /// For each name, its position in `shadowed` when it was last declared.
    positions: TextMap<usize>,
}

/// The position in the table at which the names of one scope start.
#[derive(Clone, Copy)]
pub(super) struct ScopeMark(usize);

impl SymbolTable {
    pub fn kind_of(&self, name: TextId) -> SymbolKind {
        self.kinds.get(name)
    }

    pub fn open(&self) -> ScopeMark {
        ScopeMark(self.shadowed.len())
    }

    pub fn close(&mut self, scope: ScopeMark) {
        for (name, outer) in self.shadowed.drain(scope.0..).rev() {
            self.kinds.set(name, outer);
        }
    }

    /// Declares the names of a pattern. A name that the scope has already declared stays the same variable.
    pub fn declare_pattern(&mut self, scope: ScopeMark, pattern: Expr, kind: SymbolKind) {
        pattern.for_each_bound_name(&mut |name| self.declare(scope, name.id, kind));
    }

    pub fn declare(&mut self, scope: ScopeMark, name: TextId, kind: SymbolKind) {
        let position = self.positions.get(name);
        if position < scope.0 || self.shadowed.get(position).is_none_or(|(declared, _)| *declared != name) {
            self.positions.set(name, self.shadowed.len());
            self.shadowed.push((name, self.kinds.get(name)));
            self.kinds.set(name, kind);
        }
    }

    /// Declares the variables and functions of a block's statements.
    pub fn declare_all(&mut self, scope: ScopeMark, statements: &[Stmt]) {
        for statement in statements {
            match statement.kind {
                StmtKind::Function(name, _) => self.declare(scope, name.id, SymbolKind::Variable),
                StmtKind::Variables(mutability, declarators) => {
                    for declarator in declarators {
                        self.declare_pattern(scope, declarator.target, declared_kind(mutability, declarator));
                    }
                }
                _ => {}
            }
        }
    }
}

fn declared_kind(mutability: Mutability, declarator: &Declarator) -> SymbolKind {
    let is_plain_def = mutability == Mutability::Def && matches!(declarator.target.kind, ExprKind::Name(_));
    match declarator.value.filter(|_| is_plain_def).map(|value| value.bare().kind) {
        Some(ExprKind::Array(_)) => SymbolKind::Array,
        Some(ExprKind::Record(_)) => SymbolKind::Record,
        Some(
            ExprKind::Null
            | ExprKind::Logical(_)
            | ExprKind::Number(_)
            | ExprKind::Text(_)
            | ExprKind::Template(_)
            | ExprKind::Pattern { .. }
            | ExprKind::Function(_),
        ) => SymbolKind::OtherLiteral,
        _ => SymbolKind::Variable,
    }
}
