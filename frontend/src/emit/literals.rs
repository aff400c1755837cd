//! Literals: atoms, templates, arrays and records.

use pit_linker::isa::{MAX_TEMPLATE_FIELDS, Op};
use pit_linker::{Constant, Span, TextId};
use smallvec::SmallVec;

use super::Emitter;
use crate::syntax::tree::{Expr, ExprKind, Property};

/// The most values that one instruction takes from the stack. Longer lists go in pieces, so that frames stay small.
pub(super) const MAX_GATHERED: usize = 128;

impl Emitter {
    /// Pushes an expression that has no subexpressions.
    pub(super) fn atom(&mut self, expression: Expr) {
        let span = expression.span;
        match expression.kind {
            ExprKind::Logical(truth) => self.op(if truth { Op::PushTrue } else { Op::PushFalse }, span),
            ExprKind::Number(number) => self.push_number(number, span),
            ExprKind::Text(text) => self.push_text(text, span),
            ExprKind::Pattern { source, flags } => {
                let position = self.add_constant(Constant::Pattern { source, flags });
                self.op_with(Op::PushConst, position, span);
            }
            ExprKind::This if self.current.has_this => {
                let this = self.names.intern("this");
                self.op_with(Op::GetVar, this, span);
            }
            ExprKind::Hole => self.refuse(span, "an array cannot have a hole", "write `null` for the element"),
            _ => self.op(Op::Null, span),
        }
    }

    pub(super) fn template(&mut self, parts: &[Expr], span: Span) {
        match parts {
            [] => self.op_with(Op::Concat, 0, span),
            [only] if matches!(only.kind, ExprKind::Text(_)) => self.value(only),
            _ => {
                for (position, piece) in parts.chunks(MAX_GATHERED).enumerate() {
                    self.template_piece(piece, span);
                    if position > 0 {
                        self.op(Op::Add, span);
                    }
                }
            }
        }
    }

    fn template_piece(&mut self, parts: &[Expr], span: Span) {
        // Each part is shown as it was when it was evaluated, even if a later part changes it.
        let last_effect = parts.iter().rposition(|part| !is_inert(part)).unwrap_or(0);
        for (position, part) in parts.iter().enumerate() {
            self.value(part);
            if position < last_effect && !matches!(part.kind, ExprKind::Text(_)) {
                self.op_with(Op::Concat, 1, part.span);
            }
        }
        self.op_with(Op::Concat, parts.len() as u32, span);
    }

    /// Pushes an array literal, or the arguments of a spread call.
    pub(super) fn array(&mut self, mut elements: &[Expr], span: Span) {
        elements = self.gather(elements, span);
        while let [first, rest @ ..] = elements {
            if let ExprKind::Spread(values) = first.kind {
                self.value(values);
                self.op_on(Op::AppendAll, first.span, &[span, values.span]);
                elements = rest;
            } else {
                elements = self.gather(elements, span);
                self.op(Op::AppendAll, span);
            }
        }
    }

    /// Pushes an array of the first elements that are not spread, and gives the remaining elements.
    fn gather<'e, 'a>(&mut self, elements: &'e [Expr<'a>], span: Span) -> &'e [Expr<'a>] {
        let count = elements.iter().take(MAX_GATHERED).take_while(|element| !element.is_spread()).count();
        for element in &elements[..count] {
            self.value(element);
        }
        self.op_with(Op::ArrayFrom, count as u32, span);
        &elements[count..]
    }

    pub(super) fn record(&mut self, properties: &[Property], span: Span) {
        let leading = self.leading_keys(properties);
        self.op_with(Op::Object, leading as u32, span);
        for (position, property) in properties.iter().enumerate() {
            match property {
                Property::Field { key, value }
                    if position < leading
                        && let ExprKind::Text(name) = key.kind =>
                {
                    self.value_for(key, value);
                    self.op_with(Op::DefineField, name, key.span);
                }
                Property::Field { key, value } => {
                    self.value(key);
                    if matches!(key.kind, ExprKind::Text(_)) {
                        self.value_for(key, value)
                    } else {
                        self.value(value)
                    }
                    self.op_on(Op::DefineEl, key.span, &[span, key.span, value.span]);
                }
                Property::Spread(fields) => {
                    self.value(fields);
                    self.op_on(Op::DefineAll, fields.span, &[span, fields.span]);
                }
            }
        }
    }

    /// How many of the first fields have distinct, plain keys. The linker makes a template of those keys.
    fn leading_keys(&self, properties: &[Property]) -> usize {
        let mut keys: SmallVec<[TextId; 16]> = SmallVec::new();
        for property in properties.iter().take(MAX_TEMPLATE_FIELDS as usize) {
            match property {
                Property::Field { key, .. }
                    if let Some(name) = self.plain_key(key)
                        && !keys.contains(&name) =>
                {
                    keys.push(name)
                }
                _ => break,
            }
        }
        keys.len()
    }

    /// The text of a literal key, unless the key could be the text of a number.
    pub(super) fn plain_key(&self, key: Expr) -> Option<TextId> {
        let ExprKind::Text(text) = key.kind else { return None };
        (!self.names.texts[text].starts_with(|c: char| c.is_ascii_digit() || c == '-')).then_some(text)
    }
}

/// Whether evaluating an expression surely changes nothing.
fn is_inert(expression: Expr) -> bool {
    use crate::syntax::tree::LinkKind;
    match expression.kind {
        ExprKind::Name(_)
        | ExprKind::Text(_)
        | ExprKind::Number(_)
        | ExprKind::Null
        | ExprKind::Logical(_)
        | ExprKind::This => true,
        ExprKind::Parenthesized(inner) | ExprKind::Unary(_, inner) => is_inert(inner),
        ExprKind::Binary(first, rest) => is_inert(first) && rest.iter().all(|(_, operand)| is_inert(operand)),
        ExprKind::Chain(head, links) => {
            is_inert(head)
                && links.iter().all(|link| match link.kind {
                    LinkKind::Field(_) => true,
                    LinkKind::Index(key) => is_inert(key),
                    LinkKind::End | LinkKind::Call(_) => false,
                })
        }
        _ => false,
    }
}
