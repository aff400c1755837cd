//! The parsed form of a pattern.

use std::collections::HashMap;
use std::ops::Range;

use super::classes::Class;

/// A pattern whose syntax and references have been checked.
pub(super) struct Tree {
    pub root: Node,
    pub classes: Vec<Class>,
    pub group_count: usize,
    pub group_names: HashMap<String, usize>,
}

pub(super) enum Node {
    One(Test),
    Assert(Assertion),
    Reference(GroupRef),
    Sequence(Vec<Node>),
    Alternatives(Vec<Node>),
    Capture { group: usize, body: Box<Node> },
    Look { behind: bool, negative: bool, body: Box<Node> },
    Repeat { count: Count, inner_groups: Range<usize>, body: Box<Node> },
}

/// What one code point must be.
#[derive(Debug, Clone, Copy)]
pub(super) enum Test {
    Exactly(u32),
    /// An index into the pattern's classes.
    InClass(u32),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Assertion {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordBoundary,
    NotWordBoundary,
}

#[derive(Clone)]
pub(super) enum GroupRef {
    Number(usize),
    Name(String),
}

/// A quantifier. With no upper bound, `max` is `usize::MAX`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Count {
    pub min: usize,
    pub max: usize,
    pub greedy: bool,
}
