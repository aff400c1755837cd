//! Walks statements, and works out which of them control can pass through.

use pit_linker::{Problem, Span, TextId};

use super::Linter;
use super::strict::Refusal;
use super::symbols::{ScopeMark, SymbolKind};
use crate::syntax::tree::{
    Block, Clause, Declarator, Expr, ExprKind, For, ForEach, ForEachKind, Name, Stmt, StmtKind, Try,
};

/// Whether control can go on to what follows a statement.
type Completes = bool;

#[derive(Clone, Copy, PartialEq)]
enum TargetKind {
    Loop,
    Switch,
    Label(TextId),
}

/// A statement that a jump can leave.
pub(super) struct Target {
    kind: TargetKind,
    is_broken: bool,
    is_continued: bool,
}

/// Where a list of statements is nested.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    /// It is the body of a function or the file.
    Top,
    Nested,
}

fn is_always_true(test: Expr) -> bool {
    matches!(test.bare().kind, ExprKind::Logical(true))
}

/// The word that a statement starts with.
fn keyword(statement: Stmt, word: &str) -> Span {
    Span { start: statement.span.start, end: statement.span.start + word.len() as u32 }
}

impl Linter<'_> {
    pub(super) fn body(&mut self, body: Block) {
        self.in_scope(self.symbols.open(), body, Level::Top);
    }

    pub(super) fn block(&mut self, block: Block) -> Completes {
        self.in_scope(self.symbols.open(), block, Level::Nested)
    }

    /// Walks a block whose names are declared in `scope`, and then closes the scope.
    fn in_scope(&mut self, scope: ScopeMark, block: Block, level: Level) -> Completes {
        self.symbols.declare_all(scope, block.statements);
        let completes = self.statements(block.statements, level);
        self.symbols.close(scope);
        completes
    }

    pub(super) fn statements(&mut self, statements: &[Stmt], level: Level) -> Completes {
        let (mut ended_by, mut has_warned) = (None, false);
        for statement in statements {
            // A function is hoisted, so it can be called wherever it is written.
            let is_code = !matches!(statement.kind, StmtKind::Function(..) | StmtKind::Empty);
            if let Some(end) = ended_by.filter(|_| is_code && !has_warned) {
                self.warn_unreachable(statement.span, end);
                has_warned = true;
            }
            if level == Level::Nested && matches!(statement.kind, StmtKind::Function(..) | StmtKind::Variables(..)) {
                self.refuse(Refusal::NestedDeclaration, statement.span);
            }
            if !self.statement(statement) {
                ended_by.get_or_insert(statement.span);
            }
        }
        ended_by.is_none()
    }

    #[cold]
    fn warn_unreachable(&mut self, span: Span, end: Span) {
        let warning = Problem::new(span, "this code is unreachable").with_related(end, "nothing runs after this");
        self.warn(warning.with_help("remove it, or move it up"));
    }

    fn statement(&mut self, statement: Stmt) -> Completes {
        match statement.kind {
            StmtKind::Empty => {}
            StmtKind::Expression(value) => self.expression(value),
            StmtKind::Variables(_, declarators) => declarators.iter().for_each(|each| self.declarator(each)),
            StmtKind::Function(name, function) => {
                self.note_declared(name);
                self.function(function);
            }
            StmtKind::Block(block) => return self.block(block),
            StmtKind::If(arms, otherwise) => {
                let mut completes = false;
                for (test, branch) in arms {
                    self.expression(test);
                    completes |= self.statement(branch);
                }
                return otherwise.is_none_or(|branch| self.statement(branch)) || completes;
            }
            StmtKind::For(header) => return self.counting_loop(header),
            StmtKind::DoWhile(body, test) => {
                let (completes, target) = self.inside(TargetKind::Loop, body);
                self.expression(test);
                return target.is_broken || ((completes || target.is_continued) && !is_always_true(test));
            }
            StmtKind::ForEach(each) => self.each_loop(each, keyword(statement, "for")),
            StmtKind::Switch(subject, clauses) => {
                self.refuse(Refusal::Switch, keyword(statement, "switch"));
                self.expression(subject);
                return self.clauses(clauses);
            }
            StmtKind::Labelled(label, body) => {
                let (completes, target) = self.inside(TargetKind::Label(label.id), body);
                return completes || target.is_broken;
            }
            StmtKind::Break(label) => {
                self.note_break(label);
                return false;
            }
            StmtKind::Continue(label) => {
                self.note_continue(label);
                return false;
            }
            StmtKind::Return(None) | StmtKind::Disrupt => return false,
            StmtKind::Return(Some(value)) | StmtKind::Go(value) => {
                self.expression(value);
                return false;
            }
            StmtKind::Throw(value) => {
                self.refuse(Refusal::Throw, keyword(statement, "throw"));
                self.expression(value);
                return false;
            }
            StmtKind::Try(parts) => {
                self.refuse(Refusal::Try, keyword(statement, "try"));
                return self.try_statement(parts);
            }
        }
        true
    }

    fn declarator(&mut self, declarator: &Declarator) {
        declarator.target.for_each_bound_name(&mut |name| self.note_declared(name));
        match declarator.value {
            Some(value) => {
                self.assigned(declarator.target);
                self.expression(value);
            }
            None => self.refuse(Refusal::NoInitialiser, declarator.target.span),
        }
    }

    fn counting_loop(&mut self, header: &For) -> Completes {
        let scope = self.symbols.open();
        self.symbols.declare_all(scope, header.start.as_slice());
        self.statements(header.start.as_slice(), Level::Nested);
        header.test.into_iter().chain(header.step).for_each(|part| self.expression(part));
        let (_, target) = self.inside(TargetKind::Loop, header.body);
        self.symbols.close(scope);
        target.is_broken || !header.test.is_none_or(is_always_true)
    }

    fn each_loop(&mut self, each: &ForEach, keyword: Span) {
        self.refuse(if each.kind == ForEachKind::In { Refusal::ForIn } else { Refusal::ForOf }, keyword);
        self.expression(each.subject);
        let scope = self.symbols.open();
        if each.declares.is_some() {
            self.symbols.declare_pattern(scope, each.target, SymbolKind::Variable);
            each.target.for_each_bound_name(&mut |name| self.note_declared(name));
        }
        self.assigned(each.target);
        self.inside(TargetKind::Loop, each.body);
        self.symbols.close(scope);
    }

    fn clauses(&mut self, clauses: &[Clause]) -> Completes {
        let scope = self.symbols.open();
        clauses.iter().for_each(|clause| self.symbols.declare_all(scope, clause.statements));
        self.targets.push(Target { kind: TargetKind::Switch, is_broken: false, is_continued: false });
        let mut completes = true;
        for clause in clauses {
            clause.test.into_iter().for_each(|test| self.expression(test));
            completes = self.statements(clause.statements, Level::Nested);
        }
        let is_broken = self.targets.pop().is_some_and(|target| target.is_broken);
        self.symbols.close(scope);
        completes || is_broken || clauses.iter().all(|clause| clause.test.is_some())
    }

    fn try_statement(&mut self, parts: &Try) -> Completes {
        let mut completes = self.block(parts.body);
        if let Some((variable, handler)) = parts.catch {
            let scope = self.symbols.open();
            if let Some(variable) = variable {
                self.symbols.declare_pattern(scope, variable, SymbolKind::Variable);
                self.binding(variable);
            }
            completes |= self.in_scope(scope, handler, Level::Nested);
        }
        parts.finally.is_none_or(|finally| self.block(finally)) && completes
    }

    /// Walks the body of a loop or a label, and tells how it was left.
    fn inside(&mut self, kind: TargetKind, body: Stmt) -> (Completes, Target) {
        let depth = self.targets.len();
        self.targets.push(Target { kind, is_broken: false, is_continued: false });
        (self.statement(body), self.targets.swap_remove(depth))
    }

    fn note_break(&mut self, label: Option<Name>) {
        let is_left = |target: &&mut Target| match label {
            Some(label) => target.kind == TargetKind::Label(label.id),
            None => matches!(target.kind, TargetKind::Loop | TargetKind::Switch),
        };
        if let Some(target) = self.targets.iter_mut().rfind(is_left) {
            target.is_broken = true;
        }
    }

    fn note_continue(&mut self, label: Option<Name>) {
        let start = self
            .targets
            .iter()
            .rposition(|target| target.kind == label.map_or(TargetKind::Loop, |label| TargetKind::Label(label.id)));
        let mut inner = self.targets.iter_mut().skip(start.unwrap_or(0));
        if let Some(target) = inner.find(|target| target.kind == TargetKind::Loop) {
            target.is_continued = true;
        }
    }
}
