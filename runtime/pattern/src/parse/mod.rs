//! The structure of a pattern: groups, alternatives, quantifiers and classes.
//!
//! Open groups are kept in a vector, so that nesting costs no native stack here.

mod escapes;

use std::collections::HashMap;
use std::mem;

use self::escapes::Member;
use super::classes::{self, Class};
use super::error::PatternError;
use super::flags::Flags;
use super::folding;
use super::tree::{Assertion, Count, GroupRef, Node, Test, Tree};
use super::unicode::Ranges;

/// Bounds the recursion of the compiler, and of dropping the tree.
const MAX_NESTING: usize = 200;

/// Compiling is not metered, so its input is bounded. This also lets every index into a program fit 32 bits.
const MAX_SOURCE_BYTES: usize = 1 << 20;

/// Five bytes such as `\p{L}` stand for hundreds of ranges, so the source's size alone does not bound the classes.
const MAX_CLASS_RANGES: usize = 1 << 20;

type Parsed<T> = Result<T, PatternError>;

pub(super) fn parse(source: &str, flags: Flags) -> Parsed<Tree> {
    if source.len() > MAX_SOURCE_BYTES {
        let message = format!("this pattern is over the limit of {MAX_SOURCE_BYTES} bytes; split it into several");
        return Err(PatternError::new(message, 0));
    }
    let mut parser = Parser {
        source,
        at: 0,
        flags,
        classes: Vec::new(),
        class_by_spelling: HashMap::new(),
        ranges_built: 0,
        group_count: 0,
        group_names: HashMap::new(),
        references: Vec::new(),
    };
    let root = parser.pattern()?;
    parser.check_references()?;
    Ok(Tree { root, classes: parser.classes, group_count: parser.group_count, group_names: parser.group_names })
}

struct Parser<'a> {
    source: &'a str,
    at: usize,
    flags: Flags,
    classes: Vec<Class>,
    class_by_spelling: HashMap<&'a str, Test>,
    ranges_built: usize,
    group_count: usize,
    group_names: HashMap<String, usize>,
    /// Backreferences and their offsets. A backreference may come before its group, so they are checked last.
    references: Vec<(GroupRef, usize)>,
}

#[derive(Clone, Copy)]
enum GroupKind {
    Plain,
    Capture(usize),
    Look { behind: bool, negative: bool },
}

struct OpenGroup {
    kind: GroupKind,
    offset: usize,
    first_group: usize,
    outside: Disjunction,
}

/// The alternatives read so far, and the terms of the one being read.
#[derive(Default)]
struct Disjunction {
    alternatives: Vec<Node>,
    terms: Vec<Node>,
}

impl Disjunction {
    fn end_alternative(&mut self) {
        self.alternatives.push(only_or(mem::take(&mut self.terms), Node::Sequence));
    }

    fn finish(mut self) -> Node {
        self.end_alternative();
        only_or(self.alternatives, Node::Alternatives)
    }
}

fn only_or(nodes: Vec<Node>, combine: fn(Vec<Node>) -> Node) -> Node {
    <[Node; 1]>::try_from(nodes).map_or_else(combine, |[only]| only)
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn advance(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|next| self.at += next.len_utf8())
    }

    fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|next| !wanted(next)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// A decimal number. A number that is too large saturates, which is harmless since no subject is that long.
    fn decimal(&mut self) -> Option<usize> {
        let digits = self.take_while(|next| next.is_ascii_digit());
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
    }

    fn pattern(&mut self) -> Parsed<Node> {
        let mut open: Vec<OpenGroup> = Vec::new();
        let mut body = Disjunction::default();
        loop {
            let offset = self.at;
            let first_group = self.group_count + 1;
            if self.quantifier()?.is_some() {
                let sign = &self.source[offset..=offset];
                let message = format!("`{sign}` has nothing to repeat; write `\\{sign}` to match the character");
                return Err(PatternError::new(message, offset));
            }
            match self.advance() {
                None => break,
                Some('|') => body.end_alternative(),
                Some('(') if open.len() == MAX_NESTING => {
                    let message = format!("these groups are deeper than the nesting limit of {MAX_NESTING}");
                    return Err(PatternError::new(message, offset));
                }
                Some('(') => {
                    let kind = self.group_kind(offset)?;
                    open.push(OpenGroup { kind, offset, first_group, outside: mem::take(&mut body) });
                }
                Some(')') => {
                    let message = "this `)` closes no group; write `\\)` to match the character";
                    let group = open.pop().ok_or_else(|| PatternError::new(message, offset))?;
                    let inside = mem::replace(&mut body, group.outside).finish();
                    body.terms.push(self.close_group(group.kind, inside, group.first_group)?);
                }
                Some(first) => body.terms.push(match self.atom(first, offset)? {
                    assertion @ Node::Assert(_) => assertion,
                    atom => self.quantified(atom, first_group)?,
                }),
            }
        }
        match open.last() {
            Some(group) => Err(PatternError::new(
                "this `(` is never closed; add `)`, or write `\\(` to match the character",
                group.offset,
            )),
            None => Ok(body.finish()),
        }
    }

    fn group_kind(&mut self, offset: usize) -> Parsed<GroupKind> {
        if self.eat("?:") {
            return Ok(GroupKind::Plain);
        }
        for opener in ["?=", "?!", "?<=", "?<!"] {
            if self.eat(opener) {
                return Ok(GroupKind::Look { behind: opener.contains('<'), negative: opener.contains('!') });
            }
        }
        self.group_count += 1;
        if self.eat("?<") {
            let name = self.group_name()?;
            if self.group_names.insert(name.clone(), self.group_count).is_some() {
                return Err(PatternError::new(format!("two groups are named `{name}`; rename one"), offset));
            }
        } else if self.eat("?") {
            let message = "`(?` must go on with `:`, `=`, `!`, `<=`, `<!` or `<name>`; flags go after the last `/`";
            return Err(PatternError::new(message, offset));
        }
        Ok(GroupKind::Capture(self.group_count))
    }

    fn close_group(&mut self, kind: GroupKind, inside: Node, first_group: usize) -> Parsed<Node> {
        match kind {
            GroupKind::Plain => self.quantified(inside, first_group),
            GroupKind::Capture(group) => self.quantified(Node::Capture { group, body: inside.into() }, first_group),
            GroupKind::Look { behind, negative } => Ok(Node::Look { behind, negative, body: inside.into() }),
        }
    }

    fn quantified(&mut self, atom: Node, first_group: usize) -> Parsed<Node> {
        Ok(match self.quantifier()? {
            Some(count) => Node::repeat(count, first_group..self.group_count + 1, atom),
            None => atom,
        })
    }

    fn quantifier(&mut self) -> Parsed<Option<Count>> {
        let offset = self.at;
        let bounds = match self.advance() {
            Some('*') => Some((0, usize::MAX)),
            Some('+') => Some((1, usize::MAX)),
            Some('?') => Some((0, 1)),
            Some('{') => self.braced_bounds(),
            _ => None,
        };
        let Some((min, max)) = bounds else {
            self.at = offset;
            return Ok(None);
        };
        if min > max {
            return Err(PatternError::new(format!("these counts are out of order; write `{{{max},{min}}}`"), offset));
        }
        Ok(Some(Count { min, max, greedy: !self.eat("?") }))
    }

    fn braced_bounds(&mut self) -> Option<(usize, usize)> {
        let min = self.decimal()?;
        let max = if self.eat(",") { self.decimal().unwrap_or(usize::MAX) } else { min };
        self.eat("}").then_some((min, max))
    }

    fn atom(&mut self, first: char, offset: usize) -> Parsed<Node> {
        let Flags { multiline, dot_all, .. } = self.flags;
        Ok(match first {
            '^' => Node::Assert(if multiline { Assertion::LineStart } else { Assertion::TextStart }),
            '$' => Node::Assert(if multiline { Assertion::LineEnd } else { Assertion::TextEnd }),
            '.' => self.class(if dot_all { Vec::new() } else { classes::line_ends() }, true, offset)?,
            '[' => self.bracketed(offset)?,
            '\\' if self.eat("b") => Node::Assert(Assertion::WordBoundary),
            '\\' if self.eat("B") => Node::Assert(Assertion::NotWordBoundary),
            '\\' => match self.reference()? {
                Some(group) => {
                    self.references.push((group.clone(), offset));
                    Node::Reference(group)
                }
                None => match self.escape(offset)? {
                    Member::Point(point) => self.literal(point, offset)?,
                    Member::Set(ranges) => self.class(ranges, false, offset)?,
                },
            },
            _ => self.literal(first.into(), offset)?,
        })
    }

    fn reference(&mut self) -> Parsed<Option<GroupRef>> {
        if self.eat("k<") {
            return Ok(Some(GroupRef::Name(self.group_name()?)));
        }
        Ok(if self.rest().starts_with('0') { None } else { self.decimal().map(GroupRef::Number) })
    }

    fn check_references(&self) -> Parsed<()> {
        for (group, offset) in &self.references {
            let message = match group {
                GroupRef::Number(number) if *number > self.group_count => {
                    format!("there is no group {number} to refer to; the pattern has {}", self.group_count)
                }
                GroupRef::Name(name) if !self.group_names.contains_key(name) => {
                    format!("no group is named `{name}`; name one with `(?<{name}>…)`")
                }
                _ => continue,
            };
            return Err(PatternError::new(message, *offset));
        }
        Ok(())
    }

    fn literal(&mut self, point: u32, offset: usize) -> Parsed<Node> {
        if self.flags.ignore_case && folding::other_cases(point, point).len() > 0 {
            return self.class(vec![(point, point)], false, offset);
        }
        Ok(Node::One(Test::Exactly(point)))
    }

    fn bracketed(&mut self, offset: usize) -> Parsed<Node> {
        let negated = self.eat("^");
        let mut ranges = Ranges::new();
        while !self.eat("]") {
            let start = self.at;
            let first = self.class_member(offset)?;
            if !self.rest().starts_with("-]") && self.eat("-") {
                let message = match (first, self.class_member(offset)?) {
                    (Member::Point(first), Member::Point(last)) if first <= last => {
                        ranges.push((first, last));
                        continue;
                    }
                    (Member::Point(_), Member::Point(_)) => "this range is out of order; put the lower end first",
                    _ => "a range needs one character at each end; write `\\-` to match a hyphen",
                };
                return Err(PatternError::new(message, start));
            }
            match first {
                Member::Point(point) => ranges.push((point, point)),
                Member::Set(members) => ranges.extend(members),
            }
        }
        self.class(ranges, negated, offset)
    }

    fn class_member(&mut self, class_offset: usize) -> Parsed<Member> {
        let offset = self.at;
        match self.advance() {
            Some('\\') if self.eat("b") => Ok(Member::Point(0x08)),
            Some('\\') => self.escape(offset),
            Some(member) => Ok(Member::Point(member.into())),
            None => Err(PatternError::new(
                "this `[` is never closed; add `]`, or write `\\[` to match the character",
                class_offset,
            )),
        }
    }

    /// Finishes the class that was written from `offset` to here. Classes that are spelled alike share one table.
    fn class(&mut self, mut ranges: Ranges, negated: bool, offset: usize) -> Parsed<Node> {
        let spelling = &self.source[offset..self.at];
        if let Some(&known) = self.class_by_spelling.get(spelling) {
            return Ok(Node::One(known));
        }
        if self.flags.ignore_case {
            ranges = folding::with_other_cases(ranges);
            self.count_ranges(ranges.len(), offset)?;
        }
        let test = Test::InClass(self.classes.len() as u32);
        self.classes.push(Class::new(if negated { classes::complement(ranges) } else { ranges }));
        self.class_by_spelling.insert(spelling, test);
        Ok(Node::One(test))
    }

    fn count_ranges(&mut self, count: usize, offset: usize) -> Parsed<()> {
        self.ranges_built += count;
        if self.ranges_built > MAX_CLASS_RANGES {
            let message = format!("this pattern's classes are over the limit of {MAX_CLASS_RANGES} ranges; use fewer");
            return Err(PatternError::new(message, offset));
        }
        Ok(())
    }
}
