//! Blocks, declarations and branches.

use std::ops::Range;

use pit_linker::Span;
use pit_linker::isa::Op;

use super::assignments::Binding;
use super::control::{ControlEntry, Exit};
use super::{Emitter, Label, start_of};
use crate::syntax::tree::{Block, Clause, Declarator, Expr, ExprKind, Name, Stmt, StmtKind};

impl Emitter {
    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    pub(super) fn statement(&mut self, statement: Stmt) {
        let span = statement.span;
        match &statement.kind {
            StmtKind::Empty | StmtKind::Function(..) => {}
            StmtKind::Expression(expression) => self.effect(expression),
            StmtKind::Variables(_, declarators) => self.variables(declarators),
            StmtKind::Block(block) => self.block(*block),
            StmtKind::If(arms, otherwise) => self.if_statement(arms, *otherwise),
            StmtKind::For(counting) => self.counting_loop(counting, span),
            StmtKind::DoWhile(body, test) => self.do_loop(body, test),
            StmtKind::ForEach(each) => self.each_loop(each, span),
            StmtKind::Switch(subject, clauses) => self.switch(subject, clauses, span),
            StmtKind::Labelled(name, body) => self.labelled(*name, body),
            StmtKind::Break(name) => self.break_statement(*name, span),
            StmtKind::Continue(name) => self.continue_statement(*name, span),
            StmtKind::Return(None) => self.exit(Exit::ReturnNothing, span),
            StmtKind::Return(Some(value)) => self.return_statement(value, span),
            StmtKind::Go(call) => self.go(call, span),
            StmtKind::Throw(value) => {
                self.value(value);
                self.op(Op::Throw, span);
            }
            StmtKind::Disrupt => self.disrupt(span),
            StmtKind::Try(statement) => self.try_statement(statement, span),
        }
    }

    pub(super) fn block(&mut self, block: Block) {
        self.block_sharing(block, 0..0);
    }

    /// A block in which a `var` may repeat one of the `shared` declarations.
    pub(super) fn block_sharing(&mut self, block: Block, shared: Range<u32>) {
        let scope = self.new_scope_sharing(shared);
        self.declare_all(&scope, block.statements.iter());
        let scope = self.enter(scope, block.span);
        self.hoist(block.statements.iter());
        self.statements(block.statements);
        self.leave(scope, block.span);
    }

    /// Makes the functions that the statements declare.
    pub(super) fn hoist<'a>(&mut self, statements: impl Iterator<Item = &'a Stmt<'a>>) {
        for statement in statements {
            if let StmtKind::Function(name, function) = statement.kind {
                self.closure(function, Some(name.id));
                self.initialise(name);
            }
        }
    }

    fn variables(&mut self, declarators: &[Declarator]) {
        for &Declarator { target, value } in declarators {
            match (value, target.kind) {
                (Some(value), _) => self.value_for(target, value),
                (None, ExprKind::Name(id)) if self.is_repeat(Name { id, span: target.span }) => continue,
                (None, _) => self.op(Op::Null, target.span),
            }
            self.bind(target, Binding::Declare);
        }
    }

    fn if_statement(&mut self, arms: &[(Expr, Stmt)], otherwise: Option<Stmt>) {
        let end = self.new_label();
        for (position, &(test, branch)) in arms.iter().enumerate() {
            let is_last = position + 1 == arms.len() && otherwise.is_none();
            let next = if is_last { end } else { self.new_label() };
            self.branch(test, false, next);
            self.statement(branch);
            if !is_last {
                self.jump(Op::Goto, end, super::end_of(branch.span));
                self.place(next);
            }
        }
        if let Some(branch) = otherwise {
            self.statement(branch);
        }
        self.place(end);
    }

    /// Tests and bodies are emitted in the order of the source, which is how the linker tells what is declared yet.
    fn switch(&mut self, subject: Expr, clauses: &[Clause], span: Span) {
        let statements = clauses.iter().flat_map(|clause| clause.statements);
        self.value(subject);
        let scope = self.new_scope();
        let id = self.declare_hidden("subject", span);
        self.declare_all(&scope, statements.clone());
        let scope = self.enter(scope, span);
        if scope.declarations.len() > 1 {
            self.op(Op::ClearScope, start_of(span));
        }
        self.initialise(Name { id, span: subject.span });
        self.hoist(statements);

        let (end, mut next_test) = (self.new_label(), self.new_label());
        let mut unmatched: Label = end;
        self.current.control_stack.push(ControlEntry::Switch { end });
        self.jump(Op::Goto, next_test, start_of(span));
        for clause in clauses {
            let body = self.new_label();
            match clause.test {
                Some(test) => next_test = self.case(Name { id, span: test.span }, test, next_test, body),
                None => unmatched = body,
            }
            self.place(body);
            self.statements(clause.statements);
        }
        self.current.control_stack.pop();
        self.jump(Op::Goto, end, super::end_of(span));
        self.place(next_test);
        self.jump(Op::Goto, unmatched, super::end_of(span));
        self.place(end);
        self.leave(scope, span);
    }

    /// Emits the test of one clause, which a fall-through skips. Gives the label of the next test.
    fn case(&mut self, subject: Name, test: Expr, here: Label, body: Label) -> Label {
        let next = self.new_label();
        self.jump(Op::Goto, body, test.span);
        self.place(here);
        self.op_with(Op::GetVar, subject.id, subject.span);
        self.value(test);
        self.op(Op::StrictEq, test.span);
        self.jump(Op::IfFalse, next, test.span);
        next
    }

    fn disrupt(&mut self, span: Span) {
        match self.current.disruption {
            Some(disruption) => {
                self.op_with(Op::GetVar, disruption, span);
                self.op(Op::Rethrow, span);
            }
            None => self.ops(&[Op::Null, Op::Throw], span),
        }
    }
}
