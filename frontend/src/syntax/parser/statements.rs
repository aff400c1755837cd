//! Statements other than loops.

use pit_linker::Span;

use super::{Parsed, Parser};
use crate::syntax::lexer::{Keyword, TokenKind};
use crate::syntax::operators::Assignment;
use crate::syntax::tree::{Block, Clause, Declarator, Expr, ExprKind, Mutability, Name, Stmt, StmtKind, Try};

impl<'a> Parser<'a> {
    /// The statements up to the end of a block, a clause or the file.
    pub(super) fn statements(&mut self) -> Parsed<&'a [Stmt<'a>]> {
        let mut statements = self.list();
        while !matches!(
            self.token.kind,
            TokenKind::End | TokenKind::CloseBrace | TokenKind::Keyword(Keyword::Case | Keyword::Default)
        ) {
            let (start, context) = (self.token.span, self.context);
            let was_spoiled = std::mem::take(&mut self.is_spoiled);
            match self.nested(Self::statement) {
                Ok(statement) if !self.is_spoiled => statements.push(statement),
                Ok(statement) => self.skipped.push(statement.span),
                Err(_) => {
                    self.context = context;
                    self.recover(start)?;
                }
            }
            self.is_spoiled = was_spoiled;
        }
        Ok(statements.into_bump_slice())
    }

    pub(super) fn block(&mut self) -> Parsed<Block<'a>> {
        let opening = self.expect(TokenKind::OpenBrace, "`{`")?;
        let statements = self.statements()?;
        let closing = self.close(TokenKind::CloseBrace, "`}`", opening)?;
        Ok(Block { statements, span: opening.to(closing) })
    }

    /// The body of an `if`, an `else`, a loop or a label.
    pub(super) fn body(&mut self) -> Parsed<Stmt<'a>> {
        // A body counts as two levels of nesting even without braces, since a loop needs more stack than one level
        // allows.
        let body = if self.at(TokenKind::OpenBrace) {
            self.nested(Self::statement)
        } else {
            self.nested(|parser| parser.nested(Self::statement))
        }?;
        if matches!(body.kind, StmtKind::Variables(..) | StmtKind::Function(..)) {
            self.report(body.span, "a declaration cannot be a whole body", "put it in a block: `{ … }`");
        }
        Ok(body)
    }

    fn statement(&mut self) -> Parsed<Stmt<'a>> {
        self.respell_declaration();
        let (start, first) = (self.token.span, self.token.kind);
        self.statement_start = start;
        let parse: fn(&mut Self) -> Parsed<StmtKind<'a>> = match first {
            TokenKind::OpenBrace => |parser| parser.block().map(StmtKind::Block),
            TokenKind::Semicolon => |parser| parser.finish(StmtKind::Empty),
            TokenKind::Keyword(Keyword::Var | Keyword::Def) => Self::declaration,
            TokenKind::Keyword(Keyword::Function) => Self::function_statement,
            TokenKind::Keyword(Keyword::If) => Self::if_statement,
            TokenKind::Keyword(Keyword::While) => Self::while_loop,
            TokenKind::Keyword(Keyword::Do) => Self::do_loop,
            TokenKind::Keyword(Keyword::For) => Self::for_loop,
            TokenKind::Keyword(Keyword::Switch) => Self::switch,
            TokenKind::Keyword(Keyword::Try) => Self::try_statement,
            TokenKind::Keyword(Keyword::Break | Keyword::Continue) => Self::jump,
            TokenKind::Keyword(Keyword::Return) => Self::return_statement,
            TokenKind::Keyword(Keyword::Throw) => Self::throw,
            TokenKind::Keyword(Keyword::Disrupt) => Self::disrupt,
            _ if self.at_go() => Self::go,
            _ => Self::expression_or_label,
        };
        parse(self).map(|kind| self.statement_from(start, kind))
    }

    fn at_statement_end(&self) -> bool {
        self.token.starts_line
            || matches!(self.token.kind, TokenKind::Semicolon | TokenKind::CloseBrace | TokenKind::End)
    }

    /// Steps over the semicolon, or the place where one is implied.
    fn finish(&mut self, statement: StmtKind<'a>) -> Parsed<StmtKind<'a>> {
        if self.eat(TokenKind::Semicolon) || self.at_statement_end() {
            return Ok(statement);
        }
        Err(self.unexpected("`;` or a new line"))
    }

    fn expression_or_label(&mut self) -> Parsed<StmtKind<'a>> {
        let expression = self.expression()?;
        match expression.kind {
            ExprKind::Name(id) if self.eat(TokenKind::Colon) => {
                Ok(StmtKind::Labelled(Name { id, span: expression.span }, self.body()?))
            }
            _ => self.finish(StmtKind::Expression(expression)),
        }
    }

    fn declaration(&mut self) -> Parsed<StmtKind<'a>> {
        let mutability = self.mutability();
        let first = self.binding()?;
        let variables = self.declarators(mutability, first)?;
        self.finish(variables)
    }

    /// Steps over `var` or `def`.
    pub(super) fn mutability(&mut self) -> Mutability {
        let mutability = if self.at(TokenKind::Keyword(Keyword::Def)) { Mutability::Def } else { Mutability::Var };
        self.advance();
        mutability
    }

    /// The rest of a declaration whose first target has been read.
    pub(super) fn declarators(&mut self, mutability: Mutability, mut target: Expr<'a>) -> Parsed<StmtKind<'a>> {
        let mut declarators = self.list();
        loop {
            let value = if self.eat(TokenKind::Assign(Assignment::Plain)) { Some(self.assignment()?) } else { None };
            if value.is_none() && (self.at_statement_end() || self.at(TokenKind::Comma)) {
                self.check_needs_no_value(mutability, target);
            }
            declarators.push(Declarator { target, value });
            if !self.eat(TokenKind::Comma) {
                return Ok(StmtKind::Variables(mutability, declarators.into_bump_slice()));
            }
            target = self.binding()?;
        }
    }

    fn check_needs_no_value(&mut self, mutability: Mutability, target: Expr<'a>) {
        if !matches!(target.kind, ExprKind::Name(_)) {
            self.report(target.span, "there is no value to destructure", "add `= value`");
        } else if mutability == Mutability::Def {
            self.report(target.span, "a `def` needs a value", "add `= value`, or declare it with `var`");
        }
    }

    /// The expression in parentheses after a keyword.
    pub(super) fn condition(&mut self) -> Parsed<Expr<'a>> {
        let opening = self.expect(TokenKind::OpenParen, "`(`")?;
        let test = self.expression()?;
        self.close(TokenKind::CloseParen, "`)`", opening)?;
        Ok(test)
    }

    fn if_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let mut arms = self.list();
        while self.eat_keyword(Keyword::If) {
            arms.push((self.condition()?, self.body()?));
            if !self.eat_keyword(Keyword::Else) {
                return Ok(StmtKind::If(arms.into_bump_slice(), None));
            }
        }
        Ok(StmtKind::If(arms.into_bump_slice(), Some(self.body()?)))
    }

    fn switch(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let subject = self.condition()?;
        let opening = self.expect(TokenKind::OpenBrace, "`{`")?;
        let (mut clauses, mut has_default) = (self.list(), false);
        loop {
            let test = if self.eat_keyword(Keyword::Case) {
                Some(self.expression()?)
            } else if self.eat_keyword(Keyword::Default) {
                if std::mem::replace(&mut has_default, true) {
                    self.report(self.previous, "this `switch` already has a `default`", "remove one of them");
                }
                None
            } else {
                self.close(TokenKind::CloseBrace, "`case`, `default` or `}`", opening)?;
                return Ok(StmtKind::Switch(subject, clauses.into_bump_slice()));
            };
            self.expect(TokenKind::Colon, "`:`")?;
            clauses.push(Clause { test, statements: self.statements()? });
        }
    }

    fn try_statement(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let body = self.block()?;
        let catch = if self.eat_keyword(Keyword::Catch) { Some((self.catch_variable()?, self.block()?)) } else { None };
        let finally = if self.eat_keyword(Keyword::Finally) { Some(self.block()?) } else { None };
        if catch.is_none() && finally.is_none() {
            return Err(self.unexpected("`catch` or `finally`"));
        }
        Ok(StmtKind::Try(self.arena.alloc(Try { body, catch, finally })))
    }

    fn catch_variable(&mut self) -> Parsed<Option<Expr<'a>>> {
        let opening: Span = self.token.span;
        if !self.eat(TokenKind::OpenParen) {
            return Ok(None);
        }
        let variable = self.binding()?;
        self.close(TokenKind::CloseParen, "`)`", opening)?;
        Ok(Some(variable))
    }

    fn jump(&mut self) -> Parsed<StmtKind<'a>> {
        let make = if self.at(TokenKind::Keyword(Keyword::Break)) { StmtKind::Break } else { StmtKind::Continue };
        self.advance();
        let label = if self.token.starts_line { None } else { self.eat_name() };
        self.finish(make(label))
    }

    fn return_statement(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let value = if self.at_statement_end() { None } else { Some(self.expression()?) };
        self.finish(StmtKind::Return(value))
    }

    fn at_go(&mut self) -> bool {
        self.at_word("go") && {
            let next = self.peek();
            !next.starts_line
                && matches!(next.kind, TokenKind::Name(_) | TokenKind::Keyword(Keyword::This | Keyword::Function))
        }
    }

    fn go(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        let call = self.expression()?;
        self.finish(StmtKind::Go(call))
    }

    fn throw(&mut self) -> Parsed<StmtKind<'a>> {
        let keyword = self.advance();
        if self.at_statement_end() {
            return Err(self.refuse(
                keyword,
                "`throw` needs a value on the same line",
                "to throw nothing, write `disrupt`",
            ));
        }
        let value = self.expression()?;
        self.finish(StmtKind::Throw(value))
    }

    fn disrupt(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        if !self.at_statement_end() {
            return Err(self.refuse(self.token.span, "`disrupt` takes no value", "to pass one, write `throw value`"));
        }
        self.finish(StmtKind::Disrupt)
    }
}
