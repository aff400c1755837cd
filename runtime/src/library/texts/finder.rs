//! Finds a literal text or a pattern in a text, without converting the text.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::fault::Outcome;
use crate::heap::{Heap, Text, Units};
use crate::library::patterns::Matcher;
use crate::value::Value;

/// A target, made ready to be looked for in one text.
pub(super) struct Finder {
    subject: Text,
    target: Target,
}

enum Target {
    Literal(Text),
    /// A narrow literal, at the width of a wide subject.
    Widened(Vec<char>),
    Pattern(Matcher),
}

impl Finder {
    /// `None` unless `target` is a text or a pattern.
    #[inline]
    pub fn new(heap: &mut Heap, subject: Text, target: Value) -> Outcome<Option<Finder>> {
        let target = match target.as_text() {
            Some(literal) => Some(Target::of_literal(heap, subject, literal)?),
            None => Matcher::of(heap, target).map(Target::Pattern),
        };
        Ok(target.map(|target| Finder { subject, target }))
    }

    /// The first match that starts at or after `from`, which may be past the end.
    #[inline]
    pub fn find(&self, heap: &mut Heap, from: usize) -> Outcome<Option<Range<usize>>> {
        let subject = self.subject.units();
        if from > subject.len() {
            return Ok(None);
        }
        let literal = match &self.target {
            Target::Literal(literal) => literal.units(),
            Target::Widened(literal) => Units::Wide(literal),
            Target::Pattern(matcher) => return matcher.find(heap, subject, from),
        };
        let rest = subject.slice(from..subject.len());
        let distance = match (rest, literal) {
            (Units::Narrow(rest), Units::Narrow(&[unit])) => memchr(unit, rest),
            (Units::Narrow(rest), Units::Narrow(literal)) => memmem::find(rest, literal),
            (Units::Wide(rest), Units::Wide(&[unit])) => rest.iter().position(|&other| other == unit),
            (Units::Wide(_), Units::Wide(_)) => find_aligned(heap, rest.bytes(), literal.bytes())?,
            // A wide text has a character that no narrow one has.
            _ => return Ok(None),
        };
        heap.charge(1 + (distance.unwrap_or(rest.len()) + literal.len()) / 16)?;
        Ok(distance.map(|distance| from + distance..from + distance + literal.len()))
    }
}

impl Target {
    #[inline]
    fn of_literal(heap: &mut Heap, subject: Text, literal: Text) -> Outcome<Target> {
        let (Units::Wide(_), narrow @ Units::Narrow(_)) = (subject.units(), literal.units()) else {
            return Ok(Target::Literal(literal));
        };
        let mut wide = Vec::new();
        heap.charge(narrow.len() / 16)?;
        heap.make_room(&mut wide, narrow.len())?;
        wide.extend(narrow.chars());
        Ok(Target::Widened(wide))
    }
}

/// Searches the bytes of wide characters, passing over any match that starts inside one.
fn find_aligned(heap: &mut Heap, subject: &[u8], literal: &[u8]) -> Outcome<Option<usize>> {
    const WIDTH: usize = size_of::<char>();
    let mut from = 0;
    while let Some(distance) = memmem::find(&subject[from..], literal) {
        if distance.is_multiple_of(WIDTH) {
            return Ok(Some((from + distance) / WIDTH));
        }
        heap.charge(1 + literal.len() / 16)?;
        from += distance.next_multiple_of(WIDTH);
    }
    Ok(None)
}
