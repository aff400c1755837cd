//! Loops. The test comes after the body, so that an iteration takes one jump.

use pit_linker::Span;
use pit_linker::isa::Op;

use super::assignments::Binding;
use super::control::ControlEntry;
use super::operators::loop_start_op;
use super::scopes::OpenScope;
use super::{Emitter, Label, start_of};
use crate::syntax::tree::{Expr, For, ForEach, Stmt};

/// The stack slots that `for_of` and `for_in` fill: the subject, a cursor and the item.
const LOOP_STATE: usize = 3;

impl Emitter {
    /// Emits a body and the label that `continue` goes to. Gives the label that `break` goes to.
    fn loop_body(&mut self, body: Stmt) -> Label {
        let (end, next) = (self.new_label(), self.new_label());
        self.current.control_stack.push(ControlEntry::Loop { end, next });
        self.statement(body);
        self.current.control_stack.pop();
        self.place(next);
        end
    }

    /// Gives the next iteration variables of its own, for the sake of closures.
    fn renew(&mut self, scope: &OpenScope, span: Span) {
        if scope.is_entered {
            self.op(Op::RenewScope, start_of(span));
        }
    }

    pub(super) fn counting_loop(&mut self, counting: &For, span: Span) {
        let scope = self.new_scope();
        self.declare_all(&scope, counting.start.iter());
        let scope = self.enter(scope, span);
        if let Some(start) = counting.start {
            self.statement(start);
        }
        self.renew(&scope, span);
        let (top, test) = (self.new_label(), self.new_label());
        if counting.test.is_some() {
            self.jump(Op::Goto, test, start_of(span));
        }
        self.place(top);
        let end = self.loop_body(counting.body);
        self.renew(&scope, span);
        if let Some(step) = counting.step {
            self.effect(step);
        }
        self.place(test);
        match counting.test {
            Some(test) => self.branch(test, true, top),
            None => self.jump(Op::Goto, top, start_of(span)),
        }
        self.place(end);
        self.leave(scope, span);
    }

    pub(super) fn do_loop(&mut self, body: Stmt, test: Expr) {
        let top = self.new_label();
        self.place(top);
        let end = self.loop_body(body);
        self.branch(test, true, top);
        self.place(end);
    }

    pub(super) fn each_loop(&mut self, each: &ForEach, span: Span) {
        let scope = self.new_scope();
        if let Some(mutability) = each.declares {
            self.declare_pattern(&scope, each.target, mutability);
        }
        let scope = self.enter(scope, span);
        let (top, test, subject) = (self.new_label(), self.new_label(), each.subject.span);
        self.value(each.subject);
        self.op_on(loop_start_op(each.kind), subject, &[subject]);
        self.jump(Op::Goto, test, subject);

        self.place(top);
        self.renew(&scope, span);
        self.op(Op::Dup, each.target.span);
        self.bind(each.target, if each.declares.is_some() { Binding::Declare } else { Binding::Assign });
        self.current.control_stack.push(ControlEntry::Values(LOOP_STATE));
        let end = self.loop_body(each.body);
        self.current.control_stack.pop();
        self.place(test);
        self.jump(Op::ForNext, top, subject);
        self.place(end);
        self.ops(&[Op::Drop; LOOP_STATE], subject);
        self.leave(scope, span);
    }
}
