//! Operators, from the comma down to calls and fields.

use pit_linker::{Problem, Span};

use super::{Parsed, Parser};
use crate::syntax::lexer::{Keyword, TokenKind};
use crate::syntax::operators::{Assignment, BinaryOperator, ShortCircuit, UnaryOperator};
use crate::syntax::tree::{Expr, ExprKind, FunctionKind, Link, LinkKind};

/// How tightly an operator binds.
type Precedence = u8;

fn precedence_of(op: BinaryOperator) -> Precedence {
    match op {
        BinaryOperator::BitOr => 4,
        BinaryOperator::BitXor => 5,
        BinaryOperator::BitAnd => 6,
        BinaryOperator::Equal | BinaryOperator::NotEqual => 7,
        BinaryOperator::Less
        | BinaryOperator::LessOrEqual
        | BinaryOperator::Greater
        | BinaryOperator::GreaterOrEqual
        | BinaryOperator::In => 8,
        BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight | BinaryOperator::ShiftRightUnsigned => 9,
        BinaryOperator::Add | BinaryOperator::Subtract => 10,
        BinaryOperator::Multiply | BinaryOperator::Divide | BinaryOperator::Remainder => 11,
        _ => 12,
    }
}

/// No operator can follow an arrow function, unless the function is in parentheses.
fn is_arrow(expression: Expr) -> bool {
    matches!(expression.kind, ExprKind::Function(function) if function.kind == FunctionKind::Arrow)
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expr<'a>> {
        let first = self.assignment()?;
        if self.at(TokenKind::Comma) { self.sequence(first) } else { Ok(first) }
    }

    fn sequence(&mut self, first: Expr<'a>) -> Parsed<Expr<'a>> {
        let mut parts = self.list();
        parts.push(first);
        while self.eat(TokenKind::Comma) {
            parts.push(self.assignment()?);
        }
        Ok(self.expression_from(first.span, ExprKind::Sequence(parts.into_bump_slice())))
    }

    /// An assignment expression: anything but a comma sequence.
    pub(super) fn assignment(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let left = parser.left_side()?;
            if parser.at(TokenKind::Question) && !is_arrow(left) {
                parser.conditional(left)
            } else {
                parser.assigned(left)
            }
        })
    }

    /// All that comes before a `?` or an `=`.
    fn left_side(&mut self) -> Parsed<Expr<'a>> {
        if self.context.in_generator && self.at_word("yield") {
            return self.yield_expression();
        }
        self.assignment_start = self.token.span.start;
        let first = self.unary()?;
        if self.precedence() == 0 || is_arrow(first) { Ok(first) } else { self.operators(first, 1) }
    }

    fn assigned(&mut self, target: Expr<'a>) -> Parsed<Expr<'a>> {
        let TokenKind::Assign(how) = self.token.kind else { return Ok(target) };
        if how == Assignment::Plain {
            self.check_assignable(target)
        } else {
            self.check_updatable(target)
        }
        self.advance();
        let value = self.assignment()?;
        Ok(self.expression_from(target.span, ExprKind::Assign { how, target, value }))
    }

    fn conditional(&mut self, first: Expr<'a>) -> Parsed<Expr<'a>> {
        let (mut arms, mut next) = (self.list(), first);
        while !is_arrow(next) && self.eat(TokenKind::Question) {
            let forbade_in = std::mem::take(&mut self.context.forbids_in);
            arms.push((next, self.assignment()?));
            self.context.forbids_in = forbade_in;
            self.expect(TokenKind::Colon, "`:`")?;
            next = self.left_side()?;
        }
        let otherwise = self.assigned(next)?;
        Ok(self.expression_from(first.span, ExprKind::Conditional(arms.into_bump_slice(), otherwise)))
    }

    fn yield_expression(&mut self) -> Parsed<Expr<'a>> {
        use TokenKind as T;
        let start = self.advance();
        let value = match self.token.kind {
            _ if self.token.starts_line => None,
            T::CloseParen | T::CloseBracket | T::CloseBrace | T::Comma | T::Semicolon | T::Colon | T::End => None,
            T::Binary(BinaryOperator::Multiply) => {
                return Err(self.refuse(
                    start.to(self.token.span),
                    "ƿit has no `yield*`",
                    "write `for (var x of values) yield x`",
                ));
            }
            _ => Some(self.assignment()?),
        };
        Ok(self.expression_from(start, ExprKind::Yield(value)))
    }

    fn binary_operator(&self) -> Option<BinaryOperator> {
        match self.token.kind {
            TokenKind::Binary(op) => Some(op),
            TokenKind::Keyword(Keyword::In) if !self.context.forbids_in => Some(BinaryOperator::In),
            _ => None,
        }
    }

    /// The precedence of the current token, or 0 if the token is not an operator.
    fn precedence(&self) -> Precedence {
        match self.token.kind {
            TokenKind::ShortCircuit(ShortCircuit::Coalesce) => 1,
            TokenKind::ShortCircuit(ShortCircuit::Or) => 2,
            TokenKind::ShortCircuit(ShortCircuit::And) => 3,
            _ => self.binary_operator().map_or(0, precedence_of),
        }
    }

    /// Applies to `left` the operators that bind at least as tightly as `least`.
    fn operators(&mut self, mut left: Expr<'a>, least: Precedence) -> Parsed<Expr<'a>> {
        while self.precedence() >= least {
            left = match self.token.kind {
                TokenKind::ShortCircuit(op) => self.short_circuit(left, op)?,
                _ => self.binary(left, least)?,
            };
        }
        Ok(left)
    }

    fn right_operand(&mut self, least: Precedence) -> Parsed<Expr<'a>> {
        let first = self.unary()?;
        if self.precedence() < least { Ok(first) } else { self.nested(|parser| parser.operators(first, least)) }
    }

    fn binary(&mut self, first: Expr<'a>, least: Precedence) -> Parsed<Expr<'a>> {
        let mut rest = self.list();
        while let Some(op) = self.binary_operator().filter(|&op| precedence_of(op) >= least) {
            self.check_operator(op, first);
            self.advance();
            // Only `**` groups to the right.
            rest.push((op, self.right_operand(precedence_of(op) + u8::from(op != BinaryOperator::Power))?));
        }
        Ok(self.expression_from(first.span, ExprKind::Binary(first, rest.into_bump_slice())))
    }

    fn check_operator(&mut self, op: BinaryOperator, left: Expr<'a>) {
        let span = self.token.span;
        match op {
            BinaryOperator::Equal if span.range().len() == 3 => {
                self.tolerate(Problem::new(span, "ƿit has no `===`").with_help("write `==`, which is strict"))
            }
            BinaryOperator::NotEqual if span.range().len() == 3 => {
                self.tolerate(Problem::new(span, "ƿit has no `!==`").with_help("write `!=`, which is strict"))
            }
            BinaryOperator::Power if matches!(left.kind, ExprKind::Unary(..) | ExprKind::Delete(_)) => {
                self.report(
                    left.span,
                    "an operator before the base of `**` is ambiguous",
                    "write `(-a) ** b` or `-(a ** b)`",
                );
            }
            _ => {}
        }
    }

    fn short_circuit(&mut self, first: Expr<'a>, op: ShortCircuit) -> Parsed<Expr<'a>> {
        let (mut operands, tighter) = (self.list(), self.precedence() + 1);
        operands.push(first);
        while self.eat(TokenKind::ShortCircuit(op)) {
            operands.push(self.right_operand(tighter)?);
        }
        if op == ShortCircuit::Coalesce
            && let Some(mixed) = operands.iter().find(|operand| matches!(operand.kind, ExprKind::ShortCircuit(..)))
        {
            self.report(
                mixed.span,
                "`??` cannot be mixed with `&&` or `||`",
                "add parentheses to show which comes first",
            );
        }
        Ok(self.expression_from(first.span, ExprKind::ShortCircuit(op, operands.into_bump_slice())))
    }

    pub(super) fn unary(&mut self) -> Parsed<Expr<'a>> {
        use TokenKind as T;
        if let T::Prefix(_)
        | T::Update(_)
        | T::Binary(BinaryOperator::Add | BinaryOperator::Subtract)
        | T::Keyword(Keyword::Delete) = self.token.kind
        {
            return self.prefixed();
        }
        let head = self.primary()?;
        if is_arrow(head) { Ok(head) } else { self.postfixed(head) }
    }

    fn prefixed(&mut self) -> Parsed<Expr<'a>> {
        let (operator, start) = (self.token.kind, self.advance());
        let operand = self.nested(Self::unary)?;
        let kind = match operator {
            TokenKind::Prefix(op) => ExprKind::Unary(op, operand),
            TokenKind::Binary(op) => ExprKind::Unary(
                if op == BinaryOperator::Add { UnaryOperator::Plus } else { UnaryOperator::Minus },
                operand,
            ),
            TokenKind::Update(op) => {
                self.check_updatable(operand);
                ExprKind::Update { op, target: operand, is_prefix: true }
            }
            _ => ExprKind::Delete(operand),
        };
        Ok(self.expression_from(start, kind))
    }

    fn postfixed(&mut self, head: Expr<'a>) -> Parsed<Expr<'a>> {
        use TokenKind as T;
        let is_link = |next: T| matches!(next, T::Dot | T::QuestionDot | T::OpenBracket | T::OpenParen | T::Backtick);
        if !is_link(self.token.kind) {
            return Ok(self.updated(head, &[]));
        }
        let mut links = self.list();
        while is_link(self.token.kind) {
            let is_optional = self.eat(T::QuestionDot);
            let kind = self.link(is_optional)?;
            links.push(Link { kind, is_optional, span: head.span.to(self.previous) });
        }
        Ok(self.updated(head, links.into_bump_slice()))
    }

    /// The chain, with its `++` or `--` if one follows.
    fn updated(&mut self, head: Expr<'a>, links: &'a [Link<'a>]) -> Expr<'a> {
        let target =
            if links.is_empty() { head } else { self.expression_from(head.span, ExprKind::Chain(head, links)) };
        match self.token.kind {
            TokenKind::Update(op) if !self.token.starts_line => {
                self.check_updatable(target);
                self.advance();
                self.expression_from(target.span, ExprKind::Update { op, target, is_prefix: false })
            }
            _ => target,
        }
    }

    fn link(&mut self, is_optional: bool) -> Parsed<LinkKind<'a>> {
        match self.token.kind {
            TokenKind::OpenParen => self.parenthesized_list().map(LinkKind::Call),
            TokenKind::OpenBracket => self.index(),
            TokenKind::Backtick => {
                let help = "pass the template as an argument, or put a `;` before it";
                Err(self.refuse(self.token.span, "ƿit has no tagged templates", help))
            }
            _ => {
                if !is_optional {
                    self.advance();
                }
                self.eat_any_word().map(LinkKind::Field).ok_or_else(|| self.unexpected("the name of a field"))
            }
        }
    }

    fn index(&mut self) -> Parsed<LinkKind<'a>> {
        let opening: Span = self.advance();
        let forbade_in = std::mem::take(&mut self.context.forbids_in);
        let key = self.expression_before(TokenKind::CloseBracket)?;
        self.context.forbids_in = forbade_in;
        self.close(TokenKind::CloseBracket, "`]`", opening)?;
        Ok(key.map_or(LinkKind::End, LinkKind::Index))
    }
}
