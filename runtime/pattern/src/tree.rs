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
    Repeat(Box<Repeat>),
}

pub(super) struct Repeat {
    pub count: Count,
    pub inner_groups: Range<usize>,
    pub body: Node,
    /// The width of the body, which is stored so that nested repeats do not measure the same nodes again and again.
    pub body_width: Width,
}

/// How many code points a node takes. With no upper bound, `max` is `usize::MAX`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Width {
    pub min: usize,
    pub max: usize,
    /// Whether the node can match the empty text at any position, and tries that only as its last choice.
    pub tries_empty_last: bool,
}

impl Width {
    pub const EMPTY: Self = Self { min: 0, max: 0, tries_empty_last: true };

    pub fn then(self, next: Self) -> Self {
        Self {
            min: self.min.saturating_add(next.min),
            max: self.max.saturating_add(next.max),
            tries_empty_last: self.tries_empty_last && next.tries_empty_last,
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            tries_empty_last: self.min > 0 && other.tries_empty_last,
        }
    }

    fn times(self, count: Count) -> Self {
        Self {
            min: self.min.saturating_mul(count.min),
            max: self.max.saturating_mul(count.max),
            tries_empty_last: (count.greedy || count.min == count.max) && (count.min == 0 || self.tries_empty_last),
        }
    }
}

impl Node {
    pub fn repeat(count: Count, inner_groups: Range<usize>, body: Node) -> Self {
        Self::Repeat(Box::new(Repeat { count, inner_groups, body_width: body.width(), body }))
    }

    pub fn width(&self) -> Width {
        let between = |min, max| Width { min, max, tries_empty_last: false };
        match self {
            Self::One(_) => between(1, 1),
            Self::Assert(_) | Self::Look { .. } => between(0, 0),
            Self::Reference(_) => between(0, usize::MAX),
            Self::Sequence(terms) => terms.iter().map(Self::width).fold(Width::EMPTY, Width::then),
            Self::Alternatives(options) => options.iter().map(Self::width).reduce(Width::or).unwrap_or(Width::EMPTY),
            Self::Capture { body, .. } => body.width(),
            Self::Repeat(repeat) => repeat.body_width.times(repeat.count),
        }
    }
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

/// The direction of matching. Lookbehind matches from right to left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    #[inline]
    pub fn moved(self, position: usize, distance: usize) -> usize {
        match self {
            Self::Forward => position + distance,
            Self::Backward => position - distance,
        }
    }
}
