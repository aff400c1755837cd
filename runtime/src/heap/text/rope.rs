//! Ropes: texts that are a balanced tree of flat ones.
//!
//! A rope is made where a join cannot write in place, as when a script looks at `s + x` and then appends something else
//! to `s`. Its length, a character, a slice and a further join each take logarithmic time. Any other use flattens it,
//! which turns the same object into a view. A rope is also flattened once the operations on its tree have cost about as
//! much as flattening would.

use std::ops::Range;

use super::sharing::{GROWS, SHARED_LENGTH};
use super::{BACKING, OFFSET, length_of};
use crate::fault::Outcome;
use crate::heap::object::{Header, Kind, Object};
use crate::heap::value::{Tag, Value};
use crate::heap::{Heap, Text, TextBuilder, Units};
use crate::limits::BYTES_PER_FUEL;

/// A rope's words are its work and its two halves. The work is the number of nodes that have been visited, for this
/// rope and for the ropes that it was made from.
const WORK: usize = 0;
const LEFT: usize = 1;
const RIGHT: usize = 2;

/// Neighbouring leaves are copied into one up to this length.
const LEAF_LENGTH: usize = 2 * SHARED_LENGTH;

/// Visiting a node takes about as long as copying this many characters.
const CHARACTERS_PER_NODE: usize = 32;

/// No balanced tree is this high. A rope whose subtrees have been flattened can record a greater height, and is then
/// flattened itself.
const MAX_HEIGHT: usize = 48;

/// A part of a rope up to this length is read without flattening the whole.
const PEEK_LENGTH: usize = 1024;

/// A text that may be a rope.
#[derive(Clone, Copy)]
pub(crate) struct AnyText(Value);

impl Value {
    #[inline(always)]
    pub fn as_any_text(self) -> Option<AnyText> {
        self.is_text().then_some(AnyText(self))
    }

    #[inline(always)]
    pub fn text_length(self) -> Option<usize> {
        self.as_any_text().map(AnyText::len)
    }
}

impl From<Text> for AnyText {
    #[inline(always)]
    fn from(text: Text) -> AnyText {
        AnyText(text.into())
    }
}

impl From<AnyText> for Value {
    #[inline(always)]
    fn from(text: AnyText) -> Value {
        text.0
    }
}

impl AnyText {
    #[inline(always)]
    pub fn len(self) -> usize {
        length_of(self.0)
    }

    #[inline(always)]
    pub fn flat(self) -> Option<Text> {
        self.0.as_flat_text()
    }

    #[inline(always)]
    fn rope(self) -> Option<Object> {
        self.0.object_tagged(Tag::Text).filter(|object| object.header().kind() == Kind::Rope)
    }

    fn halves(self) -> Option<(AnyText, AnyText)> {
        // SAFETY: a rope has these words, and they are texts.
        self.rope().map(|rope| unsafe { (AnyText(rope.get(LEFT)), AnyText(rope.get(RIGHT))) })
    }

    /// An upper bound on the height of the tree, and so on the depth of every recursion here.
    fn height(self) -> usize {
        self.rope().map_or(0, |rope| rope.header().extra())
    }

    fn work(self) -> usize {
        // SAFETY: a rope has this word.
        self.rope().map_or(0, |rope| unsafe { rope.get(WORK) }.bits() as usize)
    }

    fn set_work(self, work: usize) {
        if let Some(rope) = self.rope() {
            // SAFETY: a rope has this word, and a count is no pointer.
            unsafe { rope.init(WORK, [Value::word(work as u64)]) };
        }
    }

    fn is_wide(self) -> bool {
        self.0.object_tagged(Tag::Text).is_some_and(|object| object.header().has(Header::WIDE))
    }

    /// Gives `visit` the characters in `range`, a leaf at a time.
    fn visit_leaves(self, range: Range<usize>, visit: &mut impl FnMut(Units) -> Outcome<()>) -> Outcome<()> {
        match (self.halves(), self.flat()) {
            (Some((left, right)), _) if !range.is_empty() => {
                let (first, second) = split(range, left.len());
                left.visit_leaves(first, visit)?;
                right.visit_leaves(second, visit)
            }
            (_, Some(leaf)) => visit(leaf.units().slice(range)),
            _ => Ok(()),
        }
    }
}

/// The parts of `range` before and after `middle`. The second is counted from there.
fn split(range: Range<usize>, middle: usize) -> (Range<usize>, Range<usize>) {
    (
        range.start.min(middle)..range.end.min(middle),
        range.start.saturating_sub(middle)..range.end.saturating_sub(middle),
    )
}

impl Heap {
    /// The value as a flat text, if it is a text.
    #[inline(always)]
    pub fn text(&mut self, value: Value) -> Outcome<Option<Text>> {
        value.as_any_text().map(|text| self.flatten(text)).transpose()
    }

    #[inline(always)]
    pub fn flatten(&mut self, text: AnyText) -> Outcome<Text> {
        text.flat().map_or_else(|| self.flatten_rope(text), Ok)
    }

    #[inline]
    pub(in crate::heap) fn flatten_if_due(&mut self, text: AnyText) -> Outcome<()> {
        if text.rope().is_some() && (text.work() * CHARACTERS_PER_NODE >= text.len() || text.height() > MAX_HEIGHT) {
            self.flatten_rope(text)?;
        }
        Ok(())
    }

    #[cold]
    fn flatten_rope(&mut self, text: AnyText) -> Outcome<Text> {
        if let Some(rope) = text.rope() {
            let wide = text.is_wide();
            let header = Header::new(Kind::View, text.len() as u32).with(GROWS | rope.header().flags() & Header::WIDE);
            let bytes = text.len() << header.width_shift();
            self.charge_bytes(bytes)?;
            let buffer = self.new_bytes(bytes)?;
            let mut target = buffer.bytes();
            text.visit_leaves(0..text.len(), &mut |units| {
                // SAFETY: the leaves add up to the rope's length, and the rope is wide if any of them is.
                unsafe { units.write_to(target, wide) };
                target = target.wrapping_add(units.len() << header.width_shift());
                Ok(())
            })?;
            // SAFETY: a view has as many words as a rope.
            unsafe {
                rope.init(WORK, [Value::ZERO]);
                self.store(rope.slot(BACKING), buffer.value(Tag::Other));
                rope.init(OFFSET, [Value::ZERO]);
            }
            rope.set_header(header);
            // The fuel for flattening is not refunded: if the operation is set back, it will find the text flat.
            self.account.meter.advance_checkpoint((bytes / BYTES_PER_FUEL) as u64);
        }
        Ok(text.flat().unwrap_or(Text::EMPTY))
    }

    /// A flat text that holds the characters of `range`, and where they are in it. A short range is copied out of a
    /// rope, which then stays a rope.
    #[inline]
    pub fn peek(&mut self, text: AnyText, range: Range<usize>) -> Outcome<(Text, Range<usize>)> {
        if text.rope().is_some() && range.len() <= PEEK_LENGTH.min(text.len() / 2) {
            return Ok((self.copy_range(text, range.clone())?, 0..range.len()));
        }
        Ok((self.flatten(text)?, range))
    }

    fn copy_range(&mut self, text: AnyText, range: Range<usize>) -> Outcome<Text> {
        self.charge(text.height())?;
        let mut copy = TextBuilder::new();
        text.visit_leaves(range, &mut |units| copy.push_units(self, units))?;
        copy.finish(self)
    }

    /// `text[index]`. This adds to a rope's count of work, so nothing after it in an operation may be set back.
    pub fn character_at(&mut self, text: AnyText, mut index: usize) -> Outcome<Option<Text>> {
        self.flatten_if_due(text)?;
        let mut node = text;
        while let Some((left, right)) = node.halves() {
            (node, index) = index.checked_sub(left.len()).map_or((left, index), |index| (right, index));
        }
        let character = node.flat().and_then(|leaf| leaf.units().get(index));
        let character = character.map(|character| self.character(character)).transpose()?;
        text.set_work(text.work() + text.height());
        Ok(character)
    }

    /// `left + right` as a tree.
    pub(in crate::heap) fn rope_of(&mut self, left: AnyText, right: AnyText) -> Outcome<AnyText> {
        let nodes = 1 + left.height().max(right.height());
        self.charge(nodes)?;
        let rope = self.join(left, right)?;
        Ok(inherit_work(rope, [left, right], nodes))
    }

    pub(in crate::heap) fn slice_rope(&mut self, text: AnyText, range: Range<usize>) -> Outcome<AnyText> {
        if range.len() < LEAF_LENGTH {
            return self.copy_range(text, range).map(AnyText::from);
        }
        self.charge(2 * text.height())?;
        let part = self.cut(text, range)?;
        Ok(inherit_work(part, [text, text], 2 * text.height()))
    }

    fn cut(&mut self, text: AnyText, range: Range<usize>) -> Outcome<AnyText> {
        match (text.halves(), text.flat()) {
            _ if range.len() == text.len() => Ok(text),
            (Some((left, right)), _) if !range.is_empty() => {
                let (first, second) = split(range, left.len());
                let (first, second) = (self.cut(left, first)?, self.cut(right, second)?);
                self.join(first, second)
            }
            (_, Some(leaf)) => self.part(leaf, range).map(AnyText::from),
            _ => Ok(Text::EMPTY.into()),
        }
    }

    /// Joins two AVL trees: it descends the facing edge of the higher tree to a subtree as high as the lower tree, and
    /// rebalances on the way back.
    fn join(&mut self, left: AnyText, right: AnyText) -> Outcome<AnyText> {
        let fit_one_leaf = |first: AnyText, second: AnyText| {
            first.flat().zip(second.flat()).filter(|_| first.len() + second.len() < LEAF_LENGTH)
        };
        match (left.halves(), right.halves()) {
            _ if left.len() == 0 => Ok(right),
            _ if right.len() == 0 => Ok(left),
            _ if let Some((first, second)) = fit_one_leaf(left, right) => {
                self.copy_both(first, second).map(AnyText::from)
            }
            (Some((far, near)), _) if left.height() > right.height() + 1 || fit_one_leaf(near, right).is_some() => {
                let near = self.join(near, right)?;
                self.balanced(far, near)
            }
            (_, Some((near, far))) if right.height() > left.height() + 1 || fit_one_leaf(left, near).is_some() => {
                let near = self.join(left, near)?;
                self.balanced(near, far)
            }
            _ => self.node(left, right),
        }
    }

    /// A node of two trees, rotated if one is too high for the other.
    fn balanced(&mut self, left: AnyText, right: AnyText) -> Outcome<AnyText> {
        let higher_halves = |inner: AnyText, outer: AnyText| inner.halves().filter(|_| inner.height() > outer.height());
        let (left, right) = match (left.halves(), right.halves()) {
            (Some((outer, inner)), _) if left.height() > right.height() + 1 => match higher_halves(inner, outer) {
                Some((first, second)) => (self.node(outer, first)?, self.node(second, right)?),
                None => (outer, self.node(inner, right)?),
            },
            (_, Some((inner, outer))) if right.height() > left.height() + 1 => match higher_halves(inner, outer) {
                Some((first, second)) => (self.node(left, first)?, self.node(second, outer)?),
                None => (self.node(left, inner)?, outer),
            },
            _ => (left, right),
        };
        self.node(left, right)
    }

    fn node(&mut self, left: AnyText, right: AnyText) -> Outcome<AnyText> {
        let header = Header::checked(Kind::Rope, left.len() + right.len())?
            .with(if left.is_wide() || right.is_wide() { Header::WIDE } else { 0 })
            .with_extra(1 + left.height().max(right.height()) as u16);
        let rope = self.allocate(header)?;
        // SAFETY: the rope is new, and has these three words.
        unsafe { rope.init(WORK, [Value::ZERO, left.0, right.0]) };
        Ok(AnyText(rope.value(Tag::Text)))
    }
}

/// Gives `result` the work that was done for its sources, and `nodes` more, unless `result` is one of the sources.
fn inherit_work(result: AnyText, sources: [AnyText; 2], nodes: usize) -> AnyText {
    if sources.iter().all(|source| source.0 != result.0) {
        result.set_work(sources[0].work().max(sources[1].work()) + nodes);
    }
    result
}
