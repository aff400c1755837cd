//! Loops.

use pit_linker::Span;

use super::{Parsed, Parser};
use crate::syntax::lexer::{Keyword, TokenKind};
use crate::syntax::tree::{Expr, For, ForEach, ForEachKind, Mutability, Stmt, StmtKind};

/// What follows the `(` of a `for`.
enum Header<'a> {
    Counting(Option<Stmt<'a>>),
    ForEach(ForEachKind, Option<Mutability>, Expr<'a>),
}

impl<'a> Parser<'a> {
    pub(super) fn while_loop(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let (test, body) = (self.condition()?, self.body()?);
        Ok(StmtKind::For(self.arena.alloc(For { start: None, test: Some(test), step: None, body })))
    }

    pub(super) fn do_loop(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let body = self.body()?;
        self.expect(TokenKind::Keyword(Keyword::While), "`while`")?;
        let test = self.condition()?;
        self.eat(TokenKind::Semicolon);
        Ok(StmtKind::DoWhile(body, test))
    }

    pub(super) fn for_loop(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let opening = self.expect(TokenKind::OpenParen, "`(`")?;
        self.context.forbids_in = true;
        let header = self.header();
        self.context.forbids_in = false;
        match header? {
            Header::Counting(start) => self.counting_loop(start, opening),
            Header::ForEach(kind, declares, target) => {
                let subject = if kind == ForEachKind::Of { self.assignment()? } else { self.expression()? };
                self.close(TokenKind::CloseParen, "`)`", opening)?;
                let body = self.body()?;
                Ok(StmtKind::ForEach(self.arena.alloc(ForEach { kind, declares, target, subject, body })))
            }
        }
    }

    fn header(&mut self) -> Parsed<Header<'a>> {
        self.respell_declaration();
        let start = self.token.span;
        let (declares, first) = match self.token.kind {
            TokenKind::Semicolon => return Ok(Header::Counting(None)),
            TokenKind::Keyword(Keyword::Var | Keyword::Def) => (Some(self.mutability()), self.binding()?),
            _ => (None, self.expression()?),
        };
        if self.at_word("of") || self.at(TokenKind::Keyword(Keyword::In)) {
            let kind = if self.at_word("of") { ForEachKind::Of } else { ForEachKind::In };
            self.advance();
            if declares.is_none() {
                self.check_assignable(first);
            }
            return Ok(Header::ForEach(kind, declares, first));
        }
        let kind = match declares {
            Some(mutability) => self.declarators(mutability, first)?,
            None => StmtKind::Expression(first),
        };
        Ok(Header::Counting(Some(self.statement_from(start, kind))))
    }

    fn counting_loop(&mut self, start: Option<Stmt<'a>>, opening: Span) -> Parsed<StmtKind<'a>> {
        self.expect(TokenKind::Semicolon, "`;`")?;
        let test = self.expression_before(TokenKind::Semicolon)?;
        self.expect(TokenKind::Semicolon, "`;`")?;
        let step = self.expression_before(TokenKind::CloseParen)?;
        self.close(TokenKind::CloseParen, "`)`", opening)?;
        let body = self.body()?;
        Ok(StmtKind::For(self.arena.alloc(For { start, test, step, body })))
    }

    pub(super) fn expression_before(&mut self, end: TokenKind) -> Parsed<Option<Expr<'a>>> {
        if self.at(end) { Ok(None) } else { self.expression().map(Some) }
    }
}
