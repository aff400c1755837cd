//! Expressions, each emitted for one of four uses: its value, its effect, a branch on it, or returning it.

use pit_linker::Span;
use pit_linker::isa::Op;

use super::assignments::Use;
use super::chains::ChainUse;
use super::operators::{binary_op, unary_op};
use super::{Emitter, Label};
use crate::syntax::operators::{BinaryOperator, ShortCircuit, UnaryOperator};
use crate::syntax::tree::{Expr, ExprKind};

impl Emitter {
    /// Pushes the value of an expression.
    pub(super) fn value(&mut self, expression: Expr) {
        let span = expression.span;
        match &expression.kind {
            ExprKind::Name(name) => self.op_with(Op::GetVar, *name, span),
            ExprKind::Parenthesized(inner) => self.value(inner),
            ExprKind::Template(parts) => self.template(parts, span),
            ExprKind::Array(elements) => self.array(elements, span),
            ExprKind::Record(properties) => self.record(properties, span),
            ExprKind::Function(function) => self.function_expression(function, None),
            ExprKind::Unary(op, operand) => self.unary(*op, operand, span),
            ExprKind::Binary(first, rest) => self.binary(first, rest),
            ExprKind::ShortCircuit(op, operands) => self.short_circuit(*op, operands, Self::value),
            ExprKind::Conditional(arms, otherwise) => self.conditional(arms, otherwise, Self::value),
            ExprKind::Sequence(parts) => self.sequence(parts, Self::value),
            ExprKind::Assign { .. } | ExprKind::Update { .. } => self.assignment(expression, Use::Value),
            ExprKind::Chain(head, links) => self.chain(head, links, ChainUse::Value),
            ExprKind::Delete(target) => self.delete(target),
            ExprKind::Yield(value) => self.yield_expression(*value, span),
            _ => self.atom(expression),
        }
    }

    /// Pushes a value that is about to be written into `target`. An anonymous function takes the target's name.
    pub(super) fn value_for(&mut self, target: Expr, value: Expr) {
        match (&target.kind, &value.bare().kind) {
            (ExprKind::Name(name) | ExprKind::Text(name), ExprKind::Function(function)) => {
                self.function_expression(function, Some(*name));
            }
            _ => self.value(value),
        }
    }

    /// Evaluates an expression, and leaves nothing on the stack.
    pub(super) fn effect(&mut self, expression: Expr) {
        match &expression.kind {
            ExprKind::Parenthesized(inner) => self.effect(inner),
            ExprKind::Assign { .. } | ExprKind::Update { .. } => self.assignment(expression, Use::Effect),
            ExprKind::Sequence(parts) => self.sequence(parts, Self::effect),
            ExprKind::Conditional(arms, otherwise) => self.conditional(arms, otherwise, Self::effect),
            _ => {
                self.value(expression);
                self.op(Op::Drop, expression.span);
            }
        }
    }

    /// Jumps to `label` if the truthiness of `test` is `when`.
    pub(super) fn branch(&mut self, test: Expr, when: bool, label: Label) {
        match &test.kind {
            ExprKind::Parenthesized(inner) => self.branch(inner, when, label),
            ExprKind::Unary(UnaryOperator::Not, operand) => self.branch(operand, !when, label),
            ExprKind::Logical(truth) if *truth == when => self.jump(Op::Goto, label, test.span),
            ExprKind::Logical(_) => {}
            ExprKind::ShortCircuit(op @ (ShortCircuit::And | ShortCircuit::Or), [before @ .., last]) => {
                let (deciding, past) = (*op == ShortCircuit::Or, self.new_label());
                for operand in before {
                    self.branch(operand, deciding, if deciding == when { label } else { past });
                }
                self.branch(last, when, label);
                self.place(past);
            }
            _ => {
                self.value(test);
                self.jump(if when { Op::IfTrue } else { Op::IfFalse }, label, test.span);
            }
        }
    }

    /// Returns the value of an expression, with a tail call for each call in tail position.
    pub(super) fn returned(&mut self, expression: Expr) {
        match &expression.kind {
            ExprKind::Parenthesized(inner) => return self.returned(inner),
            ExprKind::Sequence(parts) => return self.sequence(parts, Self::returned),
            ExprKind::Conditional(arms, otherwise) => return self.conditional(arms, otherwise, Self::returned),
            ExprKind::ShortCircuit(op, operands) => self.short_circuit(*op, operands, Self::returned),
            ExprKind::Chain(head, links) => self.chain(head, links, ChainUse::Return),
            _ => self.value(expression),
        }
        self.op(Op::Return, expression.span);
    }

    fn unary(&mut self, op: UnaryOperator, operand: Expr, span: Span) {
        if let (UnaryOperator::Minus, ExprKind::Number(number)) = (op, &operand.kind) {
            return self.push_number(-number, span);
        }
        self.value(operand);
        self.op_on(unary_op(op), span, &[operand.span]);
    }

    fn binary(&mut self, first: Expr, rest: &[(BinaryOperator, Expr)]) {
        self.value(first);
        let mut left = first.span;
        for &(op, right) in rest {
            self.value(right);
            self.op_on(binary_op(op), left.to(right.span), &[left, right.span]);
            left = left.to(right.span);
        }
    }

    fn sequence(&mut self, parts: &[Expr], emit_last: fn(&mut Self, Expr)) {
        let Some((last, before)) = parts.split_last() else { return };
        before.iter().for_each(|part| self.effect(part));
        emit_last(self, last);
    }

    fn conditional(&mut self, arms: &[(Expr, Expr)], otherwise: Expr, emit_result: fn(&mut Self, Expr)) {
        let end = self.new_label();
        for &(test, result) in arms {
            let next = self.new_label();
            self.branch(test, false, next);
            emit_result(self, result);
            self.jump(Op::Goto, end, result.span);
            self.place(next);
        }
        emit_result(self, otherwise);
        self.place(end);
    }

    fn short_circuit(&mut self, op: ShortCircuit, operands: &[Expr], emit_last: fn(&mut Self, Expr)) {
        let Some((last, before)) = operands.split_last() else { return };
        let end = self.new_label();
        for operand in before {
            self.value(operand);
            self.keep_if_deciding(op, end, operand.span);
        }
        emit_last(self, last);
        self.place(end);
    }

    /// Jumps with the value on the stack if that value is the operator's result, and otherwise drops it.
    pub(super) fn keep_if_deciding(&mut self, op: ShortCircuit, label: Label, span: Span) {
        self.op(Op::Dup, span);
        if op == ShortCircuit::Coalesce {
            self.ops(&[Op::Null, Op::StrictNeq], span);
        }
        self.jump(if op == ShortCircuit::And { Op::IfFalse } else { Op::IfTrue }, label, span);
        self.op(Op::Drop, span);
    }

    fn yield_expression(&mut self, value: Option<Expr>, span: Span) {
        if !self.current.may_yield {
            self.refuse(span, "a parameter's default cannot `yield`", "move it into the generator's body");
        }
        match value {
            Some(value) => self.value(value),
            None => self.op(Op::Null, span),
        }
        self.op(Op::Yield, span);
    }
}
