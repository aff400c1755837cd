//! Chains of fields, elements and calls.

use pit_linker::Span;
use pit_linker::isa::Op;

use super::literals::MAX_GATHERED;
use super::{Emitter, Label};
use crate::syntax::tree::{Expr, ExprKind, Link, LinkKind};

/// What the last link of a chain is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ChainUse {
    Value,
    /// Its value is returned, so a call becomes a tail call.
    Return,
    /// It is a member that will be called, so the receiver stays under it.
    Method,
    /// As [`ChainUse::Method`], but for `?.()`, where a missing method is no error.
    OptionalMethod,
    Delete,
}

impl ChainUse {
    fn keeps_receiver(self) -> bool {
        matches!(self, ChainUse::Method | ChainUse::OptionalMethod)
    }

    /// The use of a member that is followed by the link `next`.
    fn before(next: &Link) -> ChainUse {
        match next.kind {
            LinkKind::Call(_) if next.is_optional => ChainUse::OptionalMethod,
            LinkKind::Call(_) => ChainUse::Method,
            _ => ChainUse::Value,
        }
    }
}

fn is_member(link: &Link) -> bool {
    matches!(link.kind, LinkKind::Field(_) | LinkKind::Index(_))
}

impl Emitter {
    pub(super) fn chain(&mut self, head: Expr, links: &[Link], wanted: ChainUse) {
        let mut has_receiver = self.head(head, links.first().map_or(ChainUse::Value, ChainUse::before));
        let (mut skipped, mut subject) = (None, head.span);
        for (position, link) in links.iter().enumerate() {
            if link.is_optional {
                let label = *skipped.get_or_insert_with(|| self.new_label());
                self.skip_if_null(has_receiver, label, subject);
            }
            let wanted = links.get(position + 1).map_or(wanted, ChainUse::before);
            match link.kind {
                LinkKind::Call(arguments) => {
                    self.call(subject, arguments, has_receiver, wanted == ChainUse::Return, link.span)
                }
                _ => self.member(subject, link, wanted),
            }
            (has_receiver, subject) = (is_member(link) && wanted.keeps_receiver(), link.span);
        }
        if let Some(label) = skipped {
            self.end_optional(label, wanted, subject);
        }
    }

    /// Pushes what a chain starts with, and tells whether a receiver is under it: `(r.f)()` is a method call too.
    fn head(&mut self, head: Expr, wanted: ChainUse) -> bool {
        match head.bare().kind {
            ExprKind::Chain(inner, links @ [.., last]) if wanted.keeps_receiver() && is_member(last) => {
                self.chain(inner, links, wanted);
                true
            }
            _ => {
                self.value(head);
                false
            }
        }
    }

    /// If the value on top is `null`, jumps with only that `null` left of the chain's values.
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

    fn end_optional(&mut self, skipped: Label, wanted: ChainUse, span: Span) {
        let from_null: &[Op] = match wanted {
            ChainUse::Value | ChainUse::Return => return self.place(skipped),
            ChainUse::Method | ChainUse::OptionalMethod => &[Op::Dup],
            ChainUse::Delete => &[Op::Lnot],
        };
        let end = self.new_label();
        self.jump(Op::Goto, end, span);
        self.place(skipped);
        self.ops(from_null, span);
        self.place(end);
    }

    fn member(&mut self, subject: Span, link: &Link, wanted: ChainUse) {
        if is_member(link) && wanted.keeps_receiver() {
            self.op(Op::Dup, subject);
        }
        let key = match link.kind {
            LinkKind::Field(name) if wanted != ChainUse::Delete => {
                self.op_with(if wanted == ChainUse::Method { Op::GetMethod } else { Op::GetField }, name.id, link.span);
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
        let op = match wanted {
            ChainUse::Method => Op::GetMethodEl,
            ChainUse::Delete => Op::Delete,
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
            ExprKind::Chain(head, links @ [.., last]) if is_member(last) => self.chain(head, links, ChainUse::Delete),
            _ => {
                self.refuse(target.span, "`delete` needs a field", "write `delete record.key` or `delete record[key]`")
            }
        }
    }
}
