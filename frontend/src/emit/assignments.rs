//! Assignments, updates and destructuring.

use pit_linker::Span;
use pit_linker::isa::Op;

use super::Emitter;
use super::chains::ChainUse;
use super::operators::{binary_op, update_op};
use crate::syntax::operators::{Assignment, ShortCircuit, UpdateOperator};
use crate::syntax::tree::{Expr, ExprKind, LinkKind, Name, Property};

/// Whether the value of an assignment is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Value,
    Effect,
}

/// What a pattern does to its names.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binding {
    Declare,
    Assign,
}

/// The target of an assignment, whose subject and key are on the stack.
#[derive(Clone, Copy)]
struct Place {
    kind: PlaceKind,
    span: Span,
    subject: Span,
    key: Span,
}

#[derive(Clone, Copy)]
enum PlaceKind {
    Variable(Name),
    Field(Name),
    Element,
    /// `a[]`
    End,
}

impl Place {
    /// How many stack slots it takes.
    fn slots(&self) -> usize {
        match self.kind {
            PlaceKind::Variable(_) => 0,
            PlaceKind::Field(_) | PlaceKind::End => 1,
            PlaceKind::Element => 2,
        }
    }

    /// The instruction that puts a copy of the value on top under the place.
    fn keep(&self) -> Op {
        [Op::Dup, Op::Insert2, Op::Insert3][self.slots()]
    }
}

fn is_pattern(target: Expr) -> bool {
    matches!(target.kind, ExprKind::Array(_) | ExprKind::Record(_))
}

impl Emitter {
    /// Emits an assignment or an update.
    pub(super) fn assignment(&mut self, expression: Expr, wanted: Use) {
        let span = expression.span;
        match expression.kind {
            ExprKind::Update { op, target, is_prefix } => self.update(op, target, is_prefix, wanted, span),
            ExprKind::Assign { how: Assignment::ShorthandDefault, .. } => {
                self.refuse(span, "only a pattern can have a default", "to give a field its value, write `key: value`");
            }
            ExprKind::Assign { target, value, .. } if is_pattern(target) => self.destructuring(target, value, wanted),
            ExprKind::Assign { how: Assignment::ShortCircuit(op), target, value } => {
                self.assign_unless(op, target, value, wanted)
            }
            ExprKind::Assign { how, target, value } => self.assign(how, target, value, wanted),
            _ => {}
        }
    }

    fn assign(&mut self, how: Assignment, target: Expr, value: Expr, wanted: Use) {
        let place = self.open_place(target);
        if let Assignment::Compound(op) = how {
            self.read(&place);
            self.value(value);
            self.op_on(binary_op(op), target.span.to(value.span), &[target.span, value.span]);
        } else {
            self.value_for(target, value);
        }
        self.write(&place, wanted);
    }

    fn update(&mut self, op: UpdateOperator, target: Expr, is_prefix: bool, wanted: Use, span: Span) {
        let place = self.open_place(target);
        self.read(&place);
        if !is_prefix && wanted == Use::Value {
            self.op(place.keep(), span);
        }
        self.op_on(update_op(op), span, &[target.span]);
        self.write(&place, if is_prefix { wanted } else { Use::Effect });
    }

    /// `&&=`, `||=` and `??=`.
    fn assign_unless(&mut self, op: ShortCircuit, target: Expr, value: Expr, wanted: Use) {
        let (place, kept, end) = (self.open_place(target), self.new_label(), self.new_label());
        self.read(&place);
        self.keep_if_deciding(op, kept, target.span);
        self.value_for(target, value);
        self.write(&place, Use::Value);
        self.jump(Op::Goto, end, target.span);
        self.place(kept);
        self.ops(&[Op::Nip; 2][..place.slots()], target.span);
        self.place(end);
        if wanted == Use::Effect {
            self.op(Op::Drop, target.span);
        }
    }

    /// Pushes the subject and key of a target that the parser has checked.
    fn open_place(&mut self, target: Expr) -> Place {
        let span = target.bare().span;
        let (head, before, last) = match target.bare().kind {
            ExprKind::Chain(head, [before @ .., last]) => (head, before, last),
            ExprKind::Name(id) => {
                return Place { kind: PlaceKind::Variable(Name { id, span }), span, subject: span, key: span };
            }
            _ => return Place { kind: PlaceKind::End, span, subject: span, key: span },
        };
        self.chain(head, before, ChainUse::Value);
        let (kind, key) = match last.kind {
            LinkKind::Field(name) => (PlaceKind::Field(name), name.span),
            LinkKind::Index(key) => {
                self.value(key);
                (PlaceKind::Element, key.span)
            }
            _ => (PlaceKind::End, span),
        };
        Place { kind, span, subject: before.last().map_or(head.span, |link| link.span), key }
    }

    /// Pushes the value of a place, and keeps the place's subject and key under it.
    fn read(&mut self, place: &Place) {
        match place.kind {
            PlaceKind::Variable(name) => self.op_with(Op::GetVar, name.id, name.span),
            PlaceKind::Field(name) => {
                self.op(Op::Dup, place.span);
                self.op_with(Op::GetField, name.id, place.span);
            }
            PlaceKind::Element | PlaceKind::End => self.ops(&[Op::Dup2, Op::GetArrayEl], place.span),
        }
        self.note_operands(None, [place.subject, place.key]);
    }

    /// Writes the value on top into the place under it.
    fn write(&mut self, place: &Place, wanted: Use) {
        if wanted == Use::Value {
            self.op(place.keep(), place.span);
        }
        match place.kind {
            PlaceKind::Variable(name) => self.op_with(Op::PutVar, name.id, name.span),
            PlaceKind::Field(name) => self.op_with(Op::PutField, name.id, place.span),
            PlaceKind::Element => self.op(Op::PutArrayEl, place.span),
            PlaceKind::End => self.op(Op::Append, place.span),
        }
        self.note_operands(None, [place.subject, place.key]);
    }

    fn destructuring(&mut self, pattern: Expr, value: Expr, wanted: Use) {
        let is_plain = |element: &Expr| matches!(element.kind, ExprKind::Name(_) | ExprKind::Chain(..));
        match (pattern.kind, value.kind) {
            // A swap needs no array.
            (ExprKind::Array(targets @ [_, _]), ExprKind::Array(values @ [_, _]))
                if wanted == Use::Effect
                    && targets.iter().all(is_plain)
                    && !values.iter().any(|value| value.is_spread()) =>
            {
                values.iter().for_each(|value| self.value(value));
                self.op(Op::Swap, pattern.span);
                targets.iter().for_each(|target| self.bind(target, Binding::Assign));
            }
            _ => {
                self.value(value);
                if wanted == Use::Value {
                    self.op(Op::Dup, pattern.span);
                }
                self.bind(pattern, Binding::Assign);
            }
        }
    }

    /// Pops a value into a name, a place or a pattern.
    pub(super) fn bind(&mut self, target: Expr, binding: Binding) {
        self.bind_or(target, None, binding);
    }

    /// Pops a value into an element of a pattern, or a parameter.
    pub(super) fn bind_with_default(&mut self, element: Expr, binding: Binding) {
        let (target, default) = element.with_default();
        self.bind_or(target, default, binding);
    }

    fn bind_or(&mut self, target: Expr, default: Option<Expr>, binding: Binding) {
        // As in JavaScript, a place is evaluated before its default.
        let place = (binding == Binding::Assign && !is_pattern(target)).then(|| self.open_place(target));
        if let Some(slots @ 1..) = place.as_ref().map(Place::slots) {
            self.op(if slots == 1 { Op::Swap } else { Op::Rot3l }, target.span);
        }
        if let Some(default) = default {
            let given = self.new_label();
            self.keep_if_deciding(ShortCircuit::Coalesce, given, target.span);
            self.value_for(target, default);
            self.place(given);
        }
        match (&place, target.kind) {
            (Some(place), _) => self.write(place, Use::Effect),
            (None, ExprKind::Array(elements)) => self.bind_elements(elements, binding, target.span),
            (None, ExprKind::Record(properties)) => self.bind_fields(properties, binding, target.span),
            (None, ExprKind::Name(id)) => self.initialise(Name { id, span: target.span }),
            _ => {}
        }
    }

    fn bind_elements(&mut self, elements: &[Expr], binding: Binding, span: Span) {
        for (index, element) in (0..).zip(elements).filter(|(_, element)| !matches!(element.kind, ExprKind::Hole)) {
            let (op, target) = if let ExprKind::Spread(rest) = element.kind {
                (Op::ArrayRest, rest)
            } else {
                (Op::GetArrayEl, *element)
            };
            self.op(Op::Dup, element.span);
            self.op_with(Op::PushI32, index, element.span);
            self.op(op, element.span);
            self.bind_with_default(target, binding);
        }
        self.op(Op::Drop, span);
    }

    fn bind_fields(&mut self, properties: &[Property], binding: Binding, span: Span) {
        // A rest element leaves out the keys before it, so those keys are collected in an array under the subject.
        let has_rest = matches!(properties.last(), Some(Property::Spread(_)));
        if has_rest {
            self.op_with(Op::ArrayFrom, 0, span);
            self.op(Op::Swap, span);
        }
        for property in properties {
            match *property {
                Property::Field { key, value } => {
                    self.read_key(key, has_rest);
                    self.bind_with_default(value, binding);
                }
                Property::Spread(rest) => {
                    self.ops(&[Op::Swap, Op::RecordRest], rest.span);
                    return self.bind(rest, binding);
                }
            }
        }
        self.op(Op::Drop, span);
    }

    /// Pushes one field of the subject on top. If `is_noted`, its key is added to the array under the subject.
    fn read_key(&mut self, key: Expr, is_noted: bool) {
        self.op(if is_noted { Op::Dup2 } else { Op::Dup }, key.span);
        if let Some(name) = self.plain_key(key).filter(|_| !is_noted) {
            return self.op_with(Op::GetField, name, key.span);
        }
        self.value(key);
        if is_noted {
            self.ops(&[Op::Rot3l, Op::Dup1, Op::Swap, Op::Append], key.span);
        }
        self.op(Op::GetArrayEl, key.span);
    }
}
