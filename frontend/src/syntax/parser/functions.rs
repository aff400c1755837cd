//! Functions in all their forms.

use pit_linker::Span;

use super::{Context, Parsed, Parser};
use crate::syntax::lexer::{Keyword, TokenKind};
use crate::syntax::operators::BinaryOperator;
use crate::syntax::tree::{Block, Expr, ExprKind, Function, FunctionKind, Name, StmtKind};

impl<'a> Parser<'a> {
    pub(super) fn function_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let (start, kind, name) = self.function_head();
        let name = name.ok_or_else(|| self.unexpected("the function's name"))?;
        // A declaration counts as a level of nesting, since it takes about as much stack as a function expression.
        Ok(StmtKind::Function(name, self.nested(|parser| parser.function(start, kind, Some(name)))?))
    }

    pub(super) fn function_expression(&mut self) -> Parsed<Expr<'a>> {
        let (start, kind, name) = self.function_head();
        let function = self.function(start, kind, name)?;
        Ok(self.expression_from(start, ExprKind::Function(function)))
    }

    pub(super) fn method(&mut self, start: Span, kind: FunctionKind) -> Parsed<Expr<'a>> {
        let function = self.function(start, kind, None)?;
        Ok(self.expression_from(start, ExprKind::Function(function)))
    }

    fn function_head(&mut self) -> (Span, FunctionKind, Option<Name>) {
        let start = self.advance();
        let kind = if self.eat(TokenKind::Binary(BinaryOperator::Multiply)) {
            FunctionKind::Generator
        } else {
            FunctionKind::Plain
        };
        (start, kind, self.eat_name())
    }

    /// A function from its parameters on.
    fn function(&mut self, start: Span, kind: FunctionKind, name: Option<Name>) -> Parsed<&'a Function<'a>> {
        if !self.at(TokenKind::OpenParen) {
            return Err(self.unexpected("`(`"));
        }
        let inner = Context { in_generator: kind == FunctionKind::Generator, ..Context::default() };
        let outer = std::mem::replace(&mut self.context, inner);
        let parameters = self.parenthesized_list()?;
        self.check_parameters(parameters);
        let body = self.block()?;
        let disruption = if self.eat_keyword(Keyword::Disruption) { Some(self.block()?) } else { None };
        let uses_this = std::mem::replace(&mut self.context, outer).uses_this;
        let names_itself = name.is_some_and(|name| self.last_use.get(name.id) > name.span.start);
        let span = start.to(self.previous);
        Ok(self.arena.alloc(Function { kind, name, names_itself, uses_this, parameters, body, disruption, span }))
    }

    /// An arrow function from its `=>` on.
    pub(super) fn arrow(&mut self, start: Span, parameters: &'a [Expr<'a>]) -> Parsed<Expr<'a>> {
        self.check_parameters(parameters);
        self.advance();
        let outer = self.context;
        self.context.in_generator = false;
        self.context.forbids_in &= !self.at(TokenKind::OpenBrace);
        let body = if self.at(TokenKind::OpenBrace) { self.block() } else { self.returned_expression() }?;
        self.context = Context { uses_this: self.context.uses_this, ..outer };
        if self.at(TokenKind::Keyword(Keyword::Disruption)) {
            return Err(self.refuse(
                self.token.span,
                "an arrow cannot have a `disruption` block",
                "write it with `function`",
            ));
        }
        let function = self.arena.alloc(Function {
            kind: FunctionKind::Arrow,
            name: None,
            names_itself: false,
            uses_this: false,
            parameters,
            body,
            disruption: None,
            span: start.to(self.previous),
        });
        Ok(self.expression_from(start, ExprKind::Function(function)))
    }

    fn returned_expression(&mut self) -> Parsed<Block<'a>> {
        // The later passes see this body as a `return` statement, so it counts as a level of nesting.
        let value = self.nested(Self::assignment)?;
        let statement = self.statement_from(value.span, StmtKind::Return(Some(value)));
        Ok(Block { statements: self.arena.alloc([statement]), span: value.span })
    }
}
