//! Names, literals and parentheses.

use pit_linker::Span;

use super::{Parsed, Parser};
use crate::syntax::lexer::{Keyword, TokenKind};
use crate::syntax::operators::{Assignment, BinaryOperator};
use crate::syntax::tree::{Expr, ExprKind, Expression, FunctionKind, Property};

impl<'a> Parser<'a> {
    pub(super) fn primary(&mut self) -> Parsed<Expr<'a>> {
        match self.token.kind {
            TokenKind::Name(_) => self.name_or_arrow(),
            TokenKind::OpenParen => self.parenthesized_or_arrow(),
            TokenKind::OpenBracket => self.array(),
            TokenKind::OpenBrace => self.record(),
            TokenKind::Backtick => self.template(),
            TokenKind::Keyword(Keyword::Function) => self.function_expression(),
            TokenKind::Binary(BinaryOperator::Divide)
            | TokenKind::Assign(Assignment::Compound(BinaryOperator::Divide)) => self.pattern(),
            _ => self.single_token(),
        }
    }

    pub(super) fn single_token(&mut self) -> Parsed<Expr<'a>> {
        let kind = match self.token.kind {
            TokenKind::Name(id) => {
                if self.context.in_generator && self.at_word("yield") {
                    let help = "put a `yield` expression in parentheses, or choose another name";
                    return Err(self.refuse(self.token.span, "`yield` is a keyword in a generator", help));
                }
                self.last_use.set(id, self.token.span.start);
                ExprKind::Name(id)
            }
            TokenKind::Number(number) => ExprKind::Number(number),
            TokenKind::Text(text) => ExprKind::Text(text),
            TokenKind::Keyword(Keyword::Null) => ExprKind::Null,
            TokenKind::Keyword(Keyword::True) => ExprKind::Logical(true),
            TokenKind::Keyword(Keyword::False) => ExprKind::Logical(false),
            TokenKind::Keyword(Keyword::This) => {
                self.context.uses_this = true;
                ExprKind::This
            }
            _ => return Err(self.unexpected("an expression")),
        };
        let span = self.advance();
        Ok(self.expression_from(span, kind))
    }

    fn at_arrow(&self) -> bool {
        self.at(TokenKind::Arrow) && !self.token.starts_line
    }

    fn name_or_arrow(&mut self) -> Parsed<Expr<'a>> {
        let name = self.single_token()?;
        if self.at_arrow() && name.span.start == self.assignment_start {
            return self.arrow(name.span, self.arena.alloc([name]));
        }
        if self.at_operand() { self.foreign_operator(name) } else { Ok(name) }
    }

    fn parenthesized_or_arrow(&mut self) -> Parsed<Expr<'a>> {
        let (start, may_be_arrow) = (self.token.span, self.token.span.start == self.assignment_start);
        let (parts, has_last_comma) = self.enclosed_list(TokenKind::CloseParen, "`,` or `)`")?;
        if self.at_arrow() && may_be_arrow {
            self.arrow(start, parts)
        } else {
            self.parenthesized(start, parts, has_last_comma)
        }
    }

    fn parenthesized(&mut self, start: Span, parts: &'a [Expr<'a>], has_last_comma: bool) -> Parsed<Expr<'a>> {
        if parts.is_empty() || has_last_comma || parts.iter().any(|part| part.is_spread()) {
            return Err(self.unexpected("`=>` after these parameters"));
        }
        let inner = if let [only] = parts { only } else { self.expression_from(start, ExprKind::Sequence(parts)) };
        Ok(self.expression_from(start, ExprKind::Parenthesized(inner)))
    }

    /// Arguments or parameters.
    pub(super) fn parenthesized_list(&mut self) -> Parsed<&'a [Expr<'a>]> {
        self.enclosed_list(TokenKind::CloseParen, "`,` or `)`").map(|(parts, _)| parts)
    }

    pub(super) fn array(&mut self) -> Parsed<Expr<'a>> {
        let start = self.token.span;
        let (elements, _) = self.enclosed_list(TokenKind::CloseBracket, "`,` or `]`")?;
        Ok(self.expression_from(start, ExprKind::Array(elements)))
    }

    /// The list that the current bracket opens, and whether it ends in a comma.
    fn enclosed_list(&mut self, closing: TokenKind, expected: &str) -> Parsed<(&'a [Expr<'a>], bool)> {
        let opening = self.advance();
        let forbade_in = std::mem::take(&mut self.context.forbids_in);
        let (mut elements, mut has_comma) = (self.list(), true);
        while has_comma && !self.at(closing) {
            let element = match self.token.kind {
                TokenKind::Comma if closing == TokenKind::CloseBracket => Ok(self.hole()),
                TokenKind::Ellipsis => self.spread(),
                _ => self.assignment(),
            };
            elements.push(element?);
            has_comma = self.eat(TokenKind::Comma);
        }
        self.context.forbids_in = forbade_in;
        self.close(closing, expected, opening)?;
        Ok((elements.into_bump_slice(), has_comma))
    }

    fn hole(&self) -> Expr<'a> {
        self.arena.alloc(Expression { kind: ExprKind::Hole, span: self.token.span })
    }

    fn spread(&mut self) -> Parsed<Expr<'a>> {
        let start = self.advance();
        let operand = self.assignment()?;
        Ok(self.expression_from(start, ExprKind::Spread(operand)))
    }

    pub(super) fn record(&mut self) -> Parsed<Expr<'a>> {
        let opening = self.advance();
        let forbade_in = std::mem::take(&mut self.context.forbids_in);
        let (mut properties, mut has_comma) = (self.list(), true);
        while has_comma && !self.at(TokenKind::CloseBrace) {
            properties.push(self.property()?);
            has_comma = self.eat(TokenKind::Comma);
        }
        self.context.forbids_in = forbade_in;
        self.close(TokenKind::CloseBrace, "`,` or `}`", opening)?;
        Ok(self.expression_from(opening, ExprKind::Record(properties.into_bump_slice())))
    }

    fn property(&mut self) -> Parsed<Property<'a>> {
        if self.eat(TokenKind::Ellipsis) {
            return self.assignment().map(Property::Spread);
        }
        let first = self.token;
        let is_generator = self.eat(TokenKind::Binary(BinaryOperator::Multiply));
        let key = self.key()?;
        let value = match first.kind {
            _ if is_generator => self.method(first.span, FunctionKind::Generator),
            _ if self.at(TokenKind::OpenParen) => self.method(first.span, FunctionKind::Plain),
            _ if self.eat(TokenKind::Colon) => self.assignment(),
            TokenKind::Name(_) => self.shorthand(first.span),
            _ => Err(self.unexpected("`:`")),
        };
        value.map(|value| Property::Field { key, value })
    }

    fn key(&mut self) -> Parsed<Expr<'a>> {
        if let Some(word) = self.eat_any_word() {
            return Ok(self.expression_from(word.span, ExprKind::Text(word.id)));
        }
        match self.token.kind {
            TokenKind::Text(_) | TokenKind::Number(_) => self.single_token(),
            TokenKind::OpenBracket => {
                let opening = self.advance();
                let key = self.assignment()?;
                self.close(TokenKind::CloseBracket, "`]`", opening)?;
                Ok(key)
            }
            _ => Err(self.unexpected("a key")),
        }
    }

    /// The value of `{name}` or `{name = default}`.
    fn shorthand(&mut self, name: Span) -> Parsed<Expr<'a>> {
        if matches!(self.written(name), "get" | "set") && matches!(self.token.kind, TokenKind::Name(_)) {
            return Err(self.refuse(name, "ƿit has no getters or setters", "write a method, and call it"));
        }
        // The key is read again, as a variable.
        self.lexer.position = name.start as usize;
        self.advance();
        let target = self.single_token()?;
        if !self.eat(TokenKind::Assign(Assignment::Plain)) {
            return Ok(target);
        }
        let value = self.assignment()?;
        Ok(self.expression_from(name, ExprKind::Assign { how: Assignment::ShorthandDefault, target, value }))
    }

    fn template(&mut self) -> Parsed<Expr<'a>> {
        let opening = self.token.span;
        let forbade_in = std::mem::take(&mut self.context.forbids_in);
        let mut parts = self.list();
        loop {
            let (piece, has_ended) = self.template_piece(opening)?;
            parts.extend(piece);
            if has_ended {
                self.context.forbids_in = forbade_in;
                return Ok(self.expression_from(opening, ExprKind::Template(parts.into_bump_slice())));
            }
            parts.push(self.expression()?);
            if !self.at(TokenKind::CloseBrace) {
                return Err(self.unclosed("`}`", opening));
            }
        }
    }

    /// The text after the current backtick or brace, unless it is empty, and whether the template ends with it.
    fn template_piece(&mut self, opening: Span) -> Parsed<(Option<Expr<'a>>, bool)> {
        let (text, has_ended) = self.lexer.template_piece(opening).map_err(|problem| self.stop(*problem))?;
        let kind = (!text.is_empty()).then(|| ExprKind::Text(self.lexer.names.intern(&text)));
        let span = self.advance_past_literal();
        Ok((kind.map(|kind| self.expression_from(span, kind)), has_ended))
    }

    fn pattern(&mut self) -> Parsed<Expr<'a>> {
        let (source, flags) =
            self.lexer.pattern(self.token.span.start as usize).map_err(|problem| self.stop(*problem))?;
        let span = self.advance_past_literal();
        Ok(self.expression_from(span, ExprKind::Pattern { source, flags }))
    }

    /// Steps over the current token, and over what the lexer has read since.
    fn advance_past_literal(&mut self) -> Span {
        self.token.span.end = self.lexer.position as u32;
        self.advance()
    }
}
