//! Recovers from JavaScript syntax. Each such construct is reported and then parsed as it was meant, so that the errors
//! after it are found too.

use pit_linker::{MAX_PROBLEMS, Problem, Span};

use super::{Parsed, Parser};
use crate::syntax::javascript_hints;
use crate::syntax::lexer::{Keyword, TokenKind};
use crate::syntax::tree::{Expr, ExprKind};

impl<'a> Parser<'a> {
    /// Records an error after which the statement can still go into the tree.
    #[cold]
    pub(super) fn tolerate(&mut self, problem: Problem) {
        if self.problems.len() < MAX_PROBLEMS {
            self.problems.push(problem);
        }
        self.has_given_up |= self.problems.len() == MAX_PROBLEMS;
    }

    /// If the current token is a `const` or `let` that starts a declaration, reports it and makes it `def` or `var`.
    pub(super) fn respell_declaration(&mut self) {
        let (TokenKind::Name(id), span) = (self.token.kind, self.token.span) else { return };
        let keyword = match self.written(span) {
            "const" => Keyword::Def,
            "let" => Keyword::Var,
            _ => return,
        };
        let next = self.peek();
        let declares = match next.kind {
            TokenKind::Name(_) => self.written(next.span) != "of",
            TokenKind::OpenBrace => true,
            // The word is free for use as a name, so `let[0]` may be an element.
            TokenKind::OpenBracket => next.span.start > span.end && self.last_use.get(id) == 0,
            _ => false,
        };
        if declares
            && !next.starts_line
            && let Some(problem) = javascript_hints::foreign_word(self.written(span), span)
        {
            self.tolerate(problem);
            self.token.kind = TokenKind::Keyword(keyword);
        }
    }

    /// Whether the current token cannot follow a name, but could follow an operator.
    #[inline]
    pub(super) fn at_operand(&self) -> bool {
        matches!(self.token.kind, TokenKind::Name(_) | TokenKind::Number(_) | TokenKind::Text(_))
            && !self.token.starts_line
            && !self.at_word("of")
    }

    /// Steps over the operand of `new`, `typeof` and the like, if `name` is such an operator.
    #[cold]
    pub(super) fn foreign_operator(&mut self, name: Expr<'a>) -> Parsed<Expr<'a>> {
        let Some(problem) = self.operator_problem(name.span) else { return Ok(name) };
        self.tolerate(*problem);
        self.nested(Self::unary)?;
        Ok(self.expression_from(name.span, ExprKind::Null))
    }

    fn operator_problem(&self, span: Span) -> Option<Box<Problem>> {
        javascript_hints::foreign_operator(self.written(span), self.written(self.token.span), span).map(Box::new)
    }
}
