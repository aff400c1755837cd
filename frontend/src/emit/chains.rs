//! Chains of fields, elements and calls.

use pit_linker::Span;
use pit_linker::isa::Op;

use super::literals::MAX_GATHERED;
use super::{Emitter, Label};
use crate::syntax::tree::{Expr, ExprKind, Link, LinkKind};

/// What the last link of a chain is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Value,
    /// A call there is a tail call.
    Return,
    /// It is a member that will be called, so the receiver stays under it.
    Method,
    /// As [`Purpose::Method`], but for `?.()`, where a missing method is no error.
    OptionalMethod,
    Delete,
}

impl Purpose {
    fn keeps_receiver(self) -> bool {
        matches!(self, Purpose::Method | Purpose::OptionalMethod)
    }

    /// The purpose of a member that `next` follows.
    fn before(next: &Link) -> Purpose {
        match next.kind {
            LinkKind::Call(_) if next.is_optional => Purpose::OptionalMethod,
            LinkKind::Call(_) => Purpose::Method,
            _ => Purpose::Value,
        }
    }
}

fn is_member(link: &Link) -> bool {
    matches!(link.kind, LinkKind::Field(_) | LinkKind::Index(_))
}

impl Emitter {
    pub(super) fn chain(&mut self, head: Expr, links: &[Link], purpose: Purpose) {
        let mut has_receiver = self.head(head, links.first().map_or(Purpose::Value, Purpose::before));
        let (mut skipped, mut subject) = (None, head.span);
        for (position, link) in links.iter().enumerate() {
            if link.is_optional {
                let label = *skipped.get_or_insert_with(|| self.new_label());
                self.skip_if_null(has_receiver, label, subject);
            }
            let purpose = links.get(position + 1).map_or(purpose, Purpose::before);
            match link.kind {
                LinkKind::Call(arguments) => {
                    self.call(subject, arguments, has_receiver, purpose == Purpose::Return, link.span)
                }
                _ => self.member(subject, link, purpose),
            }
            (has_receiver, subject) = (is_member(link) && purpose.keeps_receiver(), link.span);
        }
        if let Some(label) = skipped {
            self.end_optional(label, purpose, subject);
        }
    }

    /// Pushes what a chain starts with, and tells whether a receiver is under it: `(r.f)()` is a method call too.
    fn head(&mut self, head: Expr, purpose: Purpose) -> bool {
        match head.bare().kind {
            ExprKind::Chain(inner, links @ [.., last]) if purpose.keeps_receiver() && is_member(last) => {
                self.chain(inner, links, purpose);
                true
            }
            _ => {
                self.value(head);
                false
            }
        }
    }

    /// Jumps, with one `null` left on the stack, if the value on top is that.
    fn skip_if_null(&mut self, has_receiver: bool, skipped: Label, span: Span) {
        self.ops(&[Op::Dup, Op::Null, Op::StrictEq], span);
        if !has_receiver {
            return self.jump(Op::IfTrue, skipped, span);
        }
        let present = self.new_label();
        self.jump(Op::IfFalse, present, span);
        self.op(Op::Nip, span);
        self.jump(Op::Goto, skipped, span);
        self.place(present);
    }

    fn end_optional(&mut self, skipped: Label, purpose: Purpose, span: Span) {
        let from_null: &[Op] = match purpose {
            Purpose::Value | Purpose::Return => return self.place(skipped),
            Purpose::Method | Purpose::OptionalMethod => &[Op::Dup],
            Purpose::Delete => &[Op::Lnot],
        };
        let end = self.new_label();
        self.jump(Op::Goto, end, span);
        self.place(skipped);
        self.ops(from_null, span);
        self.place(end);
    }

    fn member(&mut self, subject: Span, link: &Link, purpose: Purpose) {
        if is_member(link) && purpose.keeps_receiver() {
            self.op(Op::Dup, subject);
        }
        let key = match link.kind {
            LinkKind::Field(name) if purpose != Purpose::Delete => {
                self.op_with(if purpose == Purpose::Method { Op::GetMethod } else { Op::GetField }, name.id, link.span);
                return self.note_operands(None, [subject, name.span]);
            }
            LinkKind::Field(name) => {
                self.push_text(name.id, name.span);
                name.span
            }
            LinkKind::Index(key) => {
                self.value(key);
                key.span
            }
            _ => return self.op_on(Op::Pop, link.span, &[subject]),
        };
        let op = match purpose {
            Purpose::Method => Op::GetMethodEl,
            Purpose::Delete => Op::Delete,
            _ => Op::GetArrayEl,
        };
        self.op_on(op, link.span, &[subject, key]);
    }

    fn call(&mut self, callee: Span, arguments: &[Expr], has_receiver: bool, is_tail: bool, span: Span) {
        let choose = |plain: Op, tail: Op| if is_tail { tail } else { plain };
        if arguments.len() > MAX_GATHERED || arguments.iter().any(|argument| argument.is_spread()) {
            if !has_receiver {
                self.ops(&[Op::Null, Op::Swap], callee);
            }
            self.array(arguments, span);
            self.op(choose(Op::CallSpread, Op::TailCallSpread), span);
        } else {
            for argument in arguments {
                self.value(argument);
            }
            let op =
                if has_receiver { choose(Op::CallMethod, Op::TailCallMethod) } else { choose(Op::Call, Op::TailCall) };
            self.op_with(op, arguments.len() as u32, span);
        }
        self.note_operands(
            Some(callee),
            arguments.iter().take_while(|argument| !argument.is_spread()).map(|argument| argument.span),
        );
    }

    pub(super) fn delete(&mut self, target: Expr) {
        match target.bare().kind {
            ExprKind::Chain(head, links @ [.., last]) if is_member(last) => self.chain(head, links, Purpose::Delete),
            _ => {
                self.refuse(target.span, "`delete` needs a field", "write `delete record.key` or `delete record[key]`")
            }
        }
    }
}
