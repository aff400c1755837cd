//! The syntax tree, which lives in an arena.
//!
//! Whatever can repeat without nesting (`a + b + c`, `a.b().c()`, `else if`) is a list, so that long source does not
//! make a deep tree. A destructuring pattern is the array or record literal that it looks like.

use pit_linker::{Span, TextId};

use crate::syntax::interner::Interner;
use crate::syntax::operators::{Assignment, BinaryOperator, ShortCircuit, UnaryOperator, UpdateOperator};

pub(crate) struct Tree<'a> {
    pub body: Block<'a>,
    pub names: Interner,
}

#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub id: TextId,
    pub span: Span,
}

pub(crate) type Expr<'a> = &'a Expression<'a>;

#[derive(Clone, Copy)]
pub(crate) struct Expression<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum ExprKind<'a> {
    Null,
    Logical(bool),
    Number(f64),
    Text(TextId),
    Pattern {
        source: TextId,
        flags: TextId,
    },
    /// The literal pieces that are not empty, and the expressions between them.
    Template(&'a [Expr<'a>]),
    Name(TextId),
    This,
    Array(&'a [Expr<'a>]),
    Record(&'a [Property<'a>]),
    Function(&'a Function<'a>),
    Parenthesized(Expr<'a>),
    /// `...a`, in a list.
    Spread(Expr<'a>),
    /// Nothing between two commas of an array pattern.
    Hole,
    Unary(UnaryOperator, Expr<'a>),
    Delete(Expr<'a>),
    Update {
        op: UpdateOperator,
        target: Expr<'a>,
        is_prefix: bool,
    },
    /// The first operand, then each operator with its right operand, applied from left to right.
    Binary(Expr<'a>, &'a [(BinaryOperator, Expr<'a>)]),
    ShortCircuit(ShortCircuit, &'a [Expr<'a>]),
    /// ForEach test with its result, then the result if none holds.
    Conditional(&'a [(Expr<'a>, Expr<'a>)], Expr<'a>),
    /// In a pattern or a parameter list, the value is the target's default.
    Assign {
        how: Assignment,
        target: Expr<'a>,
        value: Expr<'a>,
    },
    Sequence(&'a [Expr<'a>]),
    Chain(Expr<'a>, &'a [Link<'a>]),
    Yield(Option<Expr<'a>>),
}

/// One step of `a.b[c](d)`.
#[derive(Clone, Copy)]
pub(crate) struct Link<'a> {
    pub kind: LinkKind<'a>,
    /// Whether it starts with `?.`.
    pub is_optional: bool,
    /// From the start of the chain to the end of this step.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum LinkKind<'a> {
    Field(Name),
    Index(Expr<'a>),
    /// `a[]`
    End,
    Call(&'a [Expr<'a>]),
}

#[derive(Clone, Copy)]
pub(crate) enum Property<'a> {
    /// A key that is written as a name is stored as a text literal.
    Field {
        key: Expr<'a>,
        value: Expr<'a>,
    },
    Spread(Expr<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FunctionKind {
    Plain,
    Generator,
    Arrow,
}

#[derive(Clone, Copy)]
pub(crate) struct Function<'a> {
    pub kind: FunctionKind,
    pub name: Option<Name>,
    /// Whether the function's name occurs again inside the function.
    pub names_itself: bool,
    pub uses_this: bool,
    /// Patterns, each perhaps with a default. The last may be a spread.
    pub parameters: &'a [Expr<'a>],
    /// An arrow function whose body is an expression has a `return` statement here.
    pub body: Block<'a>,
    pub disruption: Option<Block<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub statements: &'a [Stmt<'a>],
    pub span: Span,
}

pub(crate) type Stmt<'a> = &'a Statement<'a>;

#[derive(Clone, Copy)]
pub(crate) struct Statement<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum StmtKind<'a> {
    Empty,
    Expression(Expr<'a>),
    Variables(Mutability, &'a [Declarator<'a>]),
    Function(Name, &'a Function<'a>),
    Block(Block<'a>),
    /// ForEach test with its branch, then the last `else`.
    If(&'a [(Expr<'a>, Stmt<'a>)], Option<Stmt<'a>>),
    /// `for (;;)` and `while`.
    For(&'a For<'a>),
    DoWhile(Stmt<'a>, Expr<'a>),
    ForEach(&'a ForEach<'a>),
    Switch(Expr<'a>, &'a [Clause<'a>]),
    Labelled(Name, Stmt<'a>),
    Break(Option<Name>),
    Continue(Option<Name>),
    Return(Option<Expr<'a>>),
    Go(Expr<'a>),
    Throw(Expr<'a>),
    Disrupt,
    Try(&'a Try<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mutability {
    Var,
    Def,
}

#[derive(Clone, Copy)]
pub(crate) struct Declarator<'a> {
    pub target: Expr<'a>,
    pub value: Option<Expr<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct For<'a> {
    pub start: Option<Stmt<'a>>,
    pub test: Option<Expr<'a>>,
    pub step: Option<Expr<'a>>,
    pub body: Stmt<'a>,
}

/// `for…of` and `for…in`.
#[derive(Clone, Copy)]
pub(crate) struct ForEach<'a> {
    pub kind: ForEachKind,
    pub declares: Option<Mutability>,
    pub target: Expr<'a>,
    pub subject: Expr<'a>,
    pub body: Stmt<'a>,
}

/// What a [`ForEach`] loop visits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ForEachKind {
    /// The values of the subject.
    Of,
    /// The keys of the subject.
    In,
}

#[derive(Clone, Copy)]
pub(crate) struct Clause<'a> {
    /// `default` has none.
    pub test: Option<Expr<'a>>,
    pub statements: &'a [Stmt<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct Try<'a> {
    pub body: Block<'a>,
    /// The variable or pattern of `catch`, and its block.
    pub catch: Option<(Option<Expr<'a>>, Block<'a>)>,
    pub finally: Option<Block<'a>>,
}

impl<'a> Expression<'a> {
    /// The expression inside any parentheses.
    pub fn bare(&'a self) -> Expr<'a> {
        let mut expression = self;
        while let ExprKind::Parenthesized(inner) = expression.kind {
            expression = inner;
        }
        expression
    }

    pub fn is_spread(&self) -> bool {
        matches!(self.kind, ExprKind::Spread(_))
    }

    /// An element of a pattern, split into its target and its default.
    pub fn with_default(&'a self) -> (Expr<'a>, Option<Expr<'a>>) {
        match self.kind {
            ExprKind::Assign { how: Assignment::Plain | Assignment::ShorthandDefault, target, value } => {
                (target, Some(value))
            }
            _ => (self, None),
        }
    }

    /// Calls `visit` with each name that this pattern declares.
    pub fn for_each_bound_name(&'a self, visit: &mut impl FnMut(Name)) {
        match self.kind {
            ExprKind::Name(id) => visit(Name { id, span: self.span }),
            ExprKind::Spread(target) | ExprKind::Assign { target, .. } => target.for_each_bound_name(visit),
            ExprKind::Array(elements) => elements.iter().for_each(|element| element.for_each_bound_name(visit)),
            ExprKind::Record(properties) => {
                for Property::Field { value, .. } | Property::Spread(value) in properties {
                    value.for_each_bound_name(visit);
                }
            }
            _ => {}
        }
    }
}
