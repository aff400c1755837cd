//! A recursive-descent parser. This file has the token handling, and the others each parse one part of the grammar.
//!
//! The functions that recurse are kept small, since a debug build must fit [`MAX_NESTING`] of them on a small stack.

mod errors;
mod expressions;
mod functions;
mod javascript_recovery;
mod loops;
mod primary;
mod statements;
mod targets;

use bumpalo::Bump;
use bumpalo::collections::Vec as List;
use pit_linker::{MAX_NESTING, Problem, Span};

use crate::syntax::interner::TextMap;
use crate::syntax::lexer::{Keyword, Lexer, Token, TokenKind};
use crate::syntax::tree::{Block, Expr, ExprKind, Expression, Name, Statement, Stmt, StmtKind, Tree};

/// Parsing cannot go on here. The reason is in [`Parser::problems`].
struct Stopped;

type Parsed<T> = Result<T, Stopped>;

/// What depends on the function that is being parsed.
#[derive(Clone, Copy, Default)]
struct Context {
    in_generator: bool,
    uses_this: bool,
    /// In the first part of a `for` header, `in` is not an operator.
    forbids_in: bool,
}

struct Parser<'a> {
    arena: &'a Bump,
    source: &'a str,
    lexer: Lexer<'a>,
    token: Token,
    previous: Span,
    context: Context,
    depth: usize,
    /// Where the innermost assignment expression starts, which is the only place for an arrow function.
    assignment_start: u32,
    statement_start: Span,
    /// Where each name was last used.
    last_use: TextMap<u32>,
    problems: Vec<Problem>,
    /// Whether the parser has stopped recovering, since it could not trust anything after an error.
    has_given_up: bool,
    /// Whether the current statement has an error that keeps it out of the tree.
    is_spoiled: bool,
    skipped: Vec<Span>,
}

/// What could be read of a source, which may have errors.
pub(crate) struct PartialParse<'a> {
    pub tree: Option<Tree<'a>>,
    pub problems: Vec<Problem>,
    /// The parts of the source that the tree leaves out.
    pub skipped: Vec<Span>,
}

pub(crate) fn parse<'a>(arena: &'a Bump, source: &'a str) -> Result<Tree<'a>, Vec<Problem>> {
    match parse_with_recovery(arena, source) {
        PartialParse { tree: Some(tree), problems, .. } if problems.is_empty() => Ok(tree),
        partial => Err(partial.problems),
    }
}

pub(crate) fn parse_with_recovery<'a>(arena: &'a Bump, source: &'a str) -> PartialParse<'a> {
    let mut lexer = Lexer::new(source);
    let mut parser = Parser {
        arena,
        source,
        token: lexer.next(),
        lexer,
        previous: Span::default(),
        context: Context::default(),
        depth: 0,
        assignment_start: 0,
        statement_start: Span::default(),
        last_use: TextMap::default(),
        problems: Vec::new(),
        has_given_up: false,
        is_spoiled: false,
        skipped: Vec::new(),
    };
    let statements = parser.statements();
    let span = Span { start: 0, end: source.len() as u32 };
    if !parser.at(TokenKind::End) {
        // After an error, a brace too many is more likely to come from skipping than from the source.
        if parser.problems.is_empty() {
            parser.unexpected("a statement");
        }
        parser.skipped.push(parser.token.span.to(span));
    }
    let Parser { lexer, mut problems, skipped, .. } = parser;
    problems.sort_by_key(|problem| problem.span);
    let tree = statements.ok().map(|statements| Tree { body: Block { statements, span }, names: lexer.names });
    PartialParse { tree, problems, skipped }
}

impl<'a> Parser<'a> {
    /// Steps over the current token, and gives its span.
    fn advance(&mut self) -> Span {
        self.previous = self.token.span;
        self.token = self.lexer.next();
        self.previous
    }

    /// The token after the current one.
    fn peek(&mut self) -> Token {
        let position = self.lexer.position;
        let token = self.lexer.next();
        self.lexer.position = position;
        token
    }

    #[inline]
    fn at(&self, kind: TokenKind) -> bool {
        self.token.kind == kind
    }

    /// Whether the current token is a name that is a keyword only in its own place.
    fn at_word(&self, word: &str) -> bool {
        matches!(self.token.kind, TokenKind::Name(_)) && self.written(self.token.span) == word
    }

    #[inline]
    fn eat(&mut self, kind: TokenKind) -> bool {
        let is_next = self.at(kind);
        if is_next {
            self.advance();
        }
        is_next
    }

    fn eat_keyword(&mut self, keyword: Keyword) -> bool {
        self.eat(TokenKind::Keyword(keyword))
    }

    #[inline]
    fn expect(&mut self, kind: TokenKind, described: &str) -> Parsed<Span> {
        if self.at(kind) { Ok(self.advance()) } else { Err(self.unexpected(described)) }
    }

    /// Steps over the bracket that closes the one at `opening`.
    #[inline]
    fn close(&mut self, kind: TokenKind, described: &str, opening: Span) -> Parsed<Span> {
        if self.at(kind) { Ok(self.advance()) } else { Err(self.unclosed(described, opening)) }
    }

    fn eat_name(&mut self) -> Option<Name> {
        let TokenKind::Name(id) = self.token.kind else { return None };
        Some(Name { id, span: self.advance() })
    }

    /// A name or a reserved word, as after a dot.
    fn eat_any_word(&mut self) -> Option<Name> {
        let TokenKind::Keyword(_) = self.token.kind else { return self.eat_name() };
        let span = self.advance();
        Some(Name { id: self.lexer.names.intern(&self.source[span.range()]), span })
    }

    fn written(&self, span: Span) -> &'a str {
        &self.source[span.range()]
    }

    /// Runs `parse` one level of nesting deeper.
    #[inline]
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Most lists have one or two elements, and an arena never takes back what they leave unused.
    fn list<T>(&self) -> List<'a, T> {
        List::with_capacity_in(1, self.arena)
    }

    /// An expression from `start` to the previous token.
    fn expression_from(&self, start: Span, kind: ExprKind<'a>) -> Expr<'a> {
        self.arena.alloc(Expression { kind, span: start.to(self.previous) })
    }

    /// A statement from `start` to the previous token.
    fn statement_from(&self, start: Span, kind: StmtKind<'a>) -> Stmt<'a> {
        self.arena.alloc(Statement { kind, span: start.to(self.previous) })
    }
}
