//! Where a match can start, so that a search skips the other places.
//!
//! No scan here looks past the end of the first match, so a loop over the matches of a text stays linear.

use memchr::memmem;

use super::classes::{self, ApproximateSet, Class};
use super::input::{CodePoint, Input, STEPS_PER_REPORT};
use super::meter::Stopped;
use super::tree::Direction::{Backward, Forward};
use super::tree::{Assertion, Node, Test, Width};

/// A longer literal would hardly be rarer, and this bounds the cost of a comparison.
const MAX_LITERAL: usize = 16;

/// Conditions that every match meets. The default rules nothing out.
#[derive(Debug, Clone, Default)]
pub(super) struct Prefilter {
    /// No match starts later than this, since the pattern is anchored to the start of the text.
    latest_start: Option<usize>,
    min_width: usize,
    /// What a match takes, if it is anchored to the end of the text.
    before_end: Option<Box<Prefix>>,
    literal: Option<Box<Literal>>,
    /// The code points within a line, if a match starts a line.
    within_line: Option<Box<Class>>,
    /// The code points that no match starts with.
    never_first: Option<Box<Class>>,
}

/// What a match can consume before it comes to a known place: a literal, or the end of the text.
#[derive(Debug, Clone)]
struct Prefix {
    members: Class,
    width: Width,
}

/// A text that every match contains.
#[derive(Debug, Clone)]
struct Literal {
    points: Vec<u32>,
    /// `None` if the text is not all Latin-1.
    in_bytes: Option<memmem::Finder<'static>>,
    prefix: Prefix,
}

impl Prefilter {
    pub fn new(root: &Node, classes: &[Class]) -> Self {
        let width = root.width();
        let mut first = ApproximateSet::default();
        add_first_points(&mut first, root, classes);
        let basic = Self {
            latest_start: latest_start(root, classes),
            min_width: width.min,
            never_first: (width.min > 0).then(|| Box::new(first.complement().to_class())),
            ..Self::default()
        };
        if basic.latest_start.is_some() {
            // The other scans would make a miss cost more than the few attempts that they could save.
            return basic;
        }
        let mut literals = LiteralExtractor::new(classes);
        literals.visit(root);
        literals.end_literal();
        // One code point at the very start is what `never_first` looks for.
        let literal = literals.best.filter(|found| found.points.len() > 1 || found.prefix_width.max > 0);
        Self {
            before_end: ends_text(root).then(|| Box::new(Prefix { members: literals.taken.to_class(), width })),
            literal: literal.map(|found| Box::new(Literal::new(found))),
            within_line: starts_line(root).then(|| Box::new(Class::new(classes::complement(classes::line_ends())))),
            ..basic
        }
    }

    pub fn heap_bytes(&self) -> usize {
        self.before_end.as_ref().map_or(0, |_| size_of::<Prefix>())
            + self.literal.as_ref().map_or(0, |literal| size_of::<Literal>() + 5 * literal.points.len())
            + self.within_line.iter().chain(&self.never_first).count() * size_of::<Class>()
    }

    /// The starts that are worth trying, from `from` on. `None` if there are none.
    #[inline]
    pub fn candidates<U: CodePoint>(
        &self,
        input: &mut Input<U>,
        from: usize,
    ) -> Result<Option<Candidates<'_>>, Stopped> {
        let length = input.subject.len();
        let last = length.checked_sub(self.min_width).map(|last| last.min(self.latest_start.unwrap_or(last)));
        let Some(last) = last.filter(|&last| from <= last) else { return Ok(None) };
        let first = match &self.before_end {
            Some(prefix) => prefix.earliest_start(input, from, length)?,
            None => from,
        };
        Ok(Some(Candidates { prefilter: self, first, last, literal_valid_below: 0 }))
    }
}

/// The progress of one search through the places where a match can start.
pub(super) struct Candidates<'a> {
    prefilter: &'a Prefilter,
    pub first: usize,
    pub last: usize,
    /// A match that starts below this could use the occurrence of the literal that was found last.
    literal_valid_below: usize,
}

impl Candidates<'_> {
    /// The first candidate at or after `start`.
    #[inline(always)]
    pub fn next<U: CodePoint>(&mut self, input: &mut Input<U>, start: usize) -> Result<Option<usize>, Stopped> {
        if self.prefilter.literal.is_some() || self.prefilter.within_line.is_some() {
            return self.next_by_turns(input, start);
        }
        let start = self.skip_never_first(input, start)?;
        Ok((start <= self.last).then_some(start))
    }

    /// Lets each condition advance the start in turn, until all the conditions hold.
    #[inline(never)]
    fn next_by_turns<U: CodePoint>(
        &mut self,
        input: &mut Input<U>,
        mut start: usize,
    ) -> Result<Option<usize>, Stopped> {
        let Prefilter { literal, within_line, .. } = self.prefilter;
        while start <= self.last {
            if let Some(literal) = literal
                && start >= self.literal_valid_below
            {
                let Some(found) = literal.find(input, start + literal.prefix.width.min)? else { break };
                self.literal_valid_below = found - literal.prefix.width.min + 1;
                start = literal.prefix.earliest_start(input, start, found)?;
            } else if let Some(within_line) = within_line
                && !input.holds(Assertion::LineStart, start, false)
            {
                start += input.span_class(start, Forward, usize::MAX, within_line)? + 1;
            } else {
                let skipped_to = self.skip_never_first(input, start)?;
                if skipped_to == start {
                    return Ok(Some(start));
                }
                start = skipped_to;
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn skip_never_first<U: CodePoint>(&self, input: &mut Input<U>, start: usize) -> Result<usize, Stopped> {
        match (&self.prefilter.never_first, input.peek(start, Forward)) {
            (Some(never_first), Some(point)) if never_first.contains(point) => {
                let most = self.last.saturating_sub(start);
                Ok(start + 1 + if most == 0 { 0 } else { input.span_class(start + 1, Forward, most, never_first)? })
            }
            _ => Ok(start),
        }
    }
}

impl Prefix {
    /// The earliest start, not before `from`, of a prefix that ends at `end` or later.
    #[inline]
    fn earliest_start<U: CodePoint>(&self, input: &mut Input<U>, from: usize, end: usize) -> Result<usize, Stopped> {
        Ok(end - input.span_class(end, Backward, self.width.max.min(end - from), &self.members)?)
    }
}

impl Literal {
    fn new(LiteralCandidate { points, prefix_members, prefix_width, .. }: LiteralCandidate) -> Self {
        let bytes: Option<Vec<u8>> = points.iter().map(|&point| u8::try_from(point).ok()).collect();
        let in_bytes = bytes.map(|bytes| memmem::Finder::new(&bytes).into_owned());
        Self { points, in_bytes, prefix: Prefix { members: prefix_members.to_class(), width: prefix_width } }
    }

    /// The first occurrence at or after `from`.
    fn find<U: CodePoint>(&self, input: &mut Input<U>, mut from: usize) -> Result<Option<usize>, Stopped> {
        let (subject, length) = (input.subject, self.points.len());
        while from + length <= subject.len() {
            // Pieces overlap, so that an occurrence which straddles two pieces is found.
            let piece = &subject[from..subject.len().min(from + STEPS_PER_REPORT + length - 1)];
            let found = match (U::as_bytes(piece), &self.in_bytes) {
                (Some(bytes), Some(finder)) => finder.find(bytes),
                (Some(_), None) => break,
                (None, _) => piece.windows(length).position(|window| self.is(window)),
            };
            input.charge(1 + found.unwrap_or(piece.len()))?;
            if let Some(distance) = found {
                return Ok(Some(from + distance));
            }
            from += STEPS_PER_REPORT;
        }
        Ok(None)
    }

    #[inline]
    fn is<U: CodePoint>(&self, window: &[U]) -> bool {
        window[0].into() == self.points[0] && window.iter().zip(&self.points).all(|(&a, &b)| a.into() == b)
    }
}

/// A literal, and what can come before it.
struct LiteralCandidate {
    points: Vec<u32>,
    prefix_members: ApproximateSet,
    prefix_width: Width,
    is_repeated: bool,
}

/// Walks from left to right through the nodes that every match passes, to find their best literal.
struct LiteralExtractor<'a> {
    classes: &'a [Class],
    /// What the nodes so far can take.
    taken: ApproximateSet,
    width: Width,
    current: Option<LiteralCandidate>,
    best: Option<LiteralCandidate>,
}

impl<'a> LiteralExtractor<'a> {
    fn new(classes: &'a [Class]) -> Self {
        Self { classes, taken: ApproximateSet::default(), width: Width::EMPTY, current: None, best: None }
    }

    fn visit(&mut self, node: &Node) {
        let before = self.width;
        match node {
            Node::Sequence(terms) => return terms.iter().for_each(|term| self.visit(term)),
            Node::Capture { body, .. } => return self.visit(body),
            Node::Assert(_) | Node::Look { .. } => {}
            Node::One(Test::Exactly(point)) => {
                let empty = LiteralCandidate {
                    points: Vec::new(),
                    prefix_members: self.taken,
                    prefix_width: before,
                    is_repeated: false,
                };
                let points = &mut self.current.get_or_insert(empty).points;
                if points.len() < MAX_LITERAL {
                    points.push(*point);
                }
                self.taken.add_point(*point);
            }
            Node::Repeat(repeat) if repeat.count.min > 0 => {
                self.visit(&repeat.body);
                self.current.iter_mut().for_each(|found| found.is_repeated = true);
                self.end_literal();
            }
            _ => {
                self.end_literal();
                add_all_points(&mut self.taken, node, self.classes);
            }
        }
        self.width = before.then(node.width());
    }

    /// Keeps the literal that is likely to be rarest. A lone space is too common to be worth looking for.
    fn end_literal(&mut self) {
        let ended = self.current.take().filter(|found| found.points != [u32::from(' ')]);
        let merit =
            |found: &Option<LiteralCandidate>| found.as_ref().map(|found| (found.points.len(), !found.is_repeated));
        if merit(&ended) > merit(&self.best) {
            self.best = ended;
        }
    }
}

/// Adds every code point that `node` can take.
fn add_all_points(set: &mut ApproximateSet, node: &Node, classes: &[Class]) {
    match node {
        Node::One(Test::Exactly(point)) => set.add_point(*point),
        Node::One(Test::InClass(index)) => set.add_class(&classes[*index as usize]),
        Node::Reference(_) => *set = ApproximateSet::EVERYTHING,
        Node::Assert(_) | Node::Look { .. } => {}
        Node::Sequence(nodes) | Node::Alternatives(nodes) => {
            nodes.iter().for_each(|node| add_all_points(set, node, classes));
        }
        Node::Capture { body, .. } => add_all_points(set, body, classes),
        Node::Repeat(repeat) => add_all_points(set, &repeat.body, classes),
    }
}

/// Adds what `node` can begin with, and tells whether it always takes a code point.
fn add_first_points(set: &mut ApproximateSet, node: &Node, classes: &[Class]) -> bool {
    match node {
        Node::Sequence(terms) => terms.iter().any(|term| add_first_points(set, term, classes)),
        Node::Alternatives(options) => {
            let mut always_takes = true;
            for option in options {
                always_takes &= add_first_points(set, option, classes);
            }
            always_takes
        }
        Node::Capture { body, .. } => add_first_points(set, body, classes),
        Node::Repeat(repeat) => add_first_points(set, &repeat.body, classes) && repeat.count.min > 0,
        Node::One(_) | Node::Reference(_) | Node::Assert(_) | Node::Look { .. } => {
            add_all_points(set, node, classes);
            matches!(node, Node::One(_))
        }
    }
}

/// The last position at which a match of `node` can start, if an anchor sets one.
fn latest_start(node: &Node, classes: &[Class]) -> Option<usize> {
    let of = |node| latest_start(node, classes);
    match node {
        Node::Assert(Assertion::TextStart) => Some(0),
        Node::Sequence(terms) => terms.iter().filter_map(of).min(),
        Node::Alternatives(options) => options.iter().try_fold(0, |latest, option| Some(of(option)?.max(latest))),
        Node::Capture { body, .. } | Node::Look { behind: false, negative: false, body } => of(body),
        Node::Look { behind: true, negative: false, body } => {
            of(body)?.checked_add(body.width().max).filter(|&latest| latest < usize::MAX)
        }
        Node::Look { behind: true, negative: true, body } => {
            matches!(**body, Node::One(Test::InClass(index)) if classes[index as usize].is_everything()).then_some(0)
        }
        Node::Repeat(repeat) if repeat.count.min > 0 => of(&repeat.body),
        _ => None,
    }
}

/// Whether every match of `node` ends at the end of the text.
fn ends_text(node: &Node) -> bool {
    match node {
        Node::Assert(Assertion::TextEnd) => true,
        Node::Sequence(terms) => terms.iter().any(ends_text),
        Node::Alternatives(options) => options.iter().all(ends_text),
        Node::Capture { body, .. } => ends_text(body),
        Node::Look { behind, negative: false, body } => ends_text(body) && (*behind || body.width().max == 0),
        Node::Repeat(repeat) => repeat.count.min > 0 && ends_text(&repeat.body),
        _ => false,
    }
}

/// Whether every match of `node` starts at the start of a line.
fn starts_line(node: &Node) -> bool {
    match node {
        Node::Assert(Assertion::LineStart) => true,
        Node::Sequence(terms) => terms.first().is_some_and(starts_line),
        Node::Alternatives(options) => options.iter().all(starts_line),
        Node::Capture { body, .. } | Node::Look { behind: false, negative: false, body } => starts_line(body),
        Node::Repeat(repeat) => repeat.count.min > 0 && starts_line(&repeat.body),
        _ => false,
    }
}
