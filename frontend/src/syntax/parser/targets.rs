//! Checks that an expression can be declared or assigned to. A pattern is parsed as a literal, and checked afterwards.

use super::{Parsed, Parser};
use crate::syntax::lexer::TokenKind;
use crate::syntax::tree::{Expr, ExprKind, LinkKind, Property};

/// What a pattern does, which decides what may stand at its leaves.
#[derive(Clone, Copy, PartialEq)]
enum PatternKind {
    /// It declares variables, so its leaves are names.
    Binding,
    /// It assigns, so its leaves may also be fields and elements.
    Assignment,
}

impl<'a> Parser<'a> {
    /// The name or pattern that a declaration starts with.
    pub(super) fn binding(&mut self) -> Parsed<Expr<'a>> {
        let target = match self.token.kind {
            TokenKind::Name(_) => self.single_token(),
            TokenKind::OpenBracket => self.array(),
            TokenKind::OpenBrace => self.record(),
            _ => Err(self.unexpected("a name")),
        }?;
        self.check_target(target, PatternKind::Binding);
        Ok(target)
    }

    pub(super) fn check_parameters(&mut self, parameters: &'a [Expr<'a>]) {
        self.check_elements(parameters, PatternKind::Binding);
    }

    /// Checks the left side of `=`.
    pub(super) fn check_assignable(&mut self, target: Expr<'a>) {
        let appends = matches!(target.bare().kind, ExprKind::Chain(_, links @ [.., last])
            if matches!(last.kind, LinkKind::End) && links.iter().all(|link| !link.is_optional));
        if !(appends && matches!(self.token.kind, TokenKind::Assign(_))) {
            self.check_target(target, PatternKind::Assignment);
        }
    }

    /// Checks a target that is both read and written, which must be a variable, a field or an element.
    pub(super) fn check_updatable(&mut self, target: Expr<'a>) {
        let (message, help) = match target.bare().kind {
            ExprKind::Name(_) => return,
            ExprKind::Chain(_, links) if links.iter().any(|link| link.is_optional) => {
                ("cannot assign through `?.`", "test for `null` with `if`, and assign with a plain `.`")
            }
            ExprKind::Chain(_, [.., last]) if matches!(last.kind, LinkKind::Field(_) | LinkKind::Index(_)) => return,
            ExprKind::Chain(_, [.., last]) if matches!(last.kind, LinkKind::End) => {
                ("`a[]` can only be the target of a plain `=`", "the last element is `a[length(a) - 1]`")
            }
            _ => ("cannot assign to this", "only a variable, a field or an element can change; `==` compares"),
        };
        self.report(target.span, message, help);
    }

    fn check_target(&mut self, target: Expr<'a>, pattern_kind: PatternKind) {
        match target.kind {
            ExprKind::Name(_) => {}
            ExprKind::Array(elements) => self.check_elements(elements, pattern_kind),
            ExprKind::Record(properties) => {
                for (position, property) in properties.iter().enumerate() {
                    match *property {
                        Property::Field { value, .. } => self.check_target(value.with_default().0, pattern_kind),
                        Property::Spread(rest) if matches!(rest.kind, ExprKind::Array(_) | ExprKind::Record(_)) => {
                            self.report(rest.span, "the rest of a record cannot be a pattern", "give it a name");
                        }
                        Property::Spread(rest) => self.check_rest(rest, position + 1 == properties.len(), pattern_kind),
                    }
                }
            }
            _ if pattern_kind == PatternKind::Assignment => self.check_updatable(target),
            _ => self.report(
                target.span,
                "this cannot be declared",
                "write a name, or a pattern such as `[a, b]` or `{a, b}`",
            ),
        }
    }

    fn check_elements(&mut self, elements: &'a [Expr<'a>], pattern_kind: PatternKind) {
        for (position, element) in elements.iter().enumerate() {
            match element.kind {
                ExprKind::Hole => {}
                ExprKind::Spread(rest) => self.check_rest(rest, position + 1 == elements.len(), pattern_kind),
                _ => self.check_target(element.with_default().0, pattern_kind),
            }
        }
    }

    fn check_rest(&mut self, rest: Expr<'a>, is_last: bool, pattern_kind: PatternKind) {
        if !is_last || self.source[rest.span.end as usize..].trim_start().starts_with(',') {
            self.report(rest.span, "nothing can follow the rest", "put it last, with no comma after it");
        }
        self.check_target(rest, pattern_kind);
    }
}
