//! Finds a literal text or a pattern in a text, without converting the text.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::fault::Outcome;
use crate::heap::{Heap, Text, Units, Value};
use crate::library::patterns::Matcher;

/// How many characters are searched for a literal between two looks at the limits.
const PIECE: usize = 1 << 17;

/// A target, made ready to be looked for in one text.
pub(super) struct Finder {
    subject: Text,
    target: Target,
}

enum Target {
    /// One narrow character, in a narrow subject.
    Character(u8),
    Literal(Text),
    /// A narrow literal, at the width of a wide subject.
    Widened(Vec<char>),
    /// A literal that is stored wider than it needs to be, at the width of a narrow subject.
    Narrowed(Vec<u8>),
    Pattern(Matcher),
}

impl Finder {
    /// `None` unless `target` is a text or a pattern.
    #[inline]
    pub fn new(heap: &mut Heap, subject: Text, target: Value) -> Outcome<Option<Finder>> {
        let target = match heap.text(target)? {
            Some(literal) => Some(Target::of_literal(heap, subject, literal)?),
            None => Matcher::of(heap, target).map(Target::Pattern),
        };
        Ok(target.map(|target| Finder { subject, target }))
    }

    /// The first match that starts at or after `from`, which may be past the end.
    #[inline(always)]
    pub fn find(&self, heap: &mut Heap, from: usize) -> Outcome<Option<Range<usize>>> {
        // Splitting at one character is the commonest search, and the next match is usually near.
        if let Target::Character(unit) = self.target
            && let Some(rest) = self.subject.units().narrow().and_then(|units| units.get(from..))
        {
            let distance = memchr(unit, &rest[..rest.len().min(PIECE)]);
            if distance.is_some() || rest.len() <= PIECE {
                heap.charge(1 + (distance.unwrap_or(rest.len()) + 1) / 16)?;
                return Ok(distance.map(|distance| from + distance..from + distance + 1));
            }
        }
        self.find_in_pieces(heap, from)
    }

    fn find_in_pieces(&self, heap: &mut Heap, from: usize) -> Outcome<Option<Range<usize>>> {
        let subject = self.subject.units();
        if from > subject.len() {
            return Ok(None);
        }
        let literal = match &self.target {
            Target::Character(unit) => Units::Narrow(std::slice::from_ref(unit)),
            Target::Literal(literal) => literal.units(),
            Target::Widened(literal) => Units::Wide(literal),
            Target::Narrowed(literal) => Units::Narrow(literal),
            Target::Pattern(matcher) => return matcher.find(heap, subject, from),
        };
        // The search goes piece by piece, so that the limits are checked. Pieces overlap by the literal's length, so
        // that no match is missed.
        let (step, mut start) = (PIECE.max(literal.len()), from);
        loop {
            let end = subject.len().min(start + step + literal.len());
            let distance = match (subject.slice(start..end), literal) {
                (Units::Narrow(piece), Units::Narrow(&[unit])) => memchr(unit, piece),
                (Units::Narrow(piece), Units::Narrow(literal)) => memmem::find(piece, literal),
                (Units::Wide(piece), Units::Wide(&[unit])) => piece.iter().position(|&other| other == unit),
                (piece @ Units::Wide(_), Units::Wide(_)) => find_aligned(heap, piece.bytes(), literal.bytes())?,
                // The literal has a character that no narrow text has.
                _ => return Ok(None),
            };
            heap.charge(1 + (distance.unwrap_or(end - start) + literal.len()) / 16)?;
            if distance.is_some() || end == subject.len() {
                return Ok(distance.map(|distance| start + distance..start + distance + literal.len()));
            }
            start += step;
        }
    }
}

impl Target {
    #[inline]
    fn of_literal(heap: &mut Heap, subject: Text, literal: Text) -> Outcome<Target> {
        match (subject.units(), literal.units()) {
            (Units::Narrow(_), Units::Narrow(&[unit])) => Ok(Target::Character(unit)),
            (Units::Wide(_), units @ Units::Narrow(_)) => converted(heap, units, |c| c).map(Target::Widened),
            (Units::Narrow(_), units @ Units::Wide(_)) => {
                heap.charge(units.len() / 16)?;
                if units.needs_width() {
                    return Ok(Target::Literal(literal));
                }
                converted(heap, units, |c| c as u8).map(Target::Narrowed)
            }
            _ => Ok(Target::Literal(literal)),
        }
    }
}

fn converted<T>(heap: &mut Heap, units: Units, convert: impl Fn(char) -> T) -> Outcome<Vec<T>> {
    let mut converted = Vec::new();
    heap.charge(units.len() / 16)?;
    heap.make_room(&mut converted, units.len())?;
    converted.extend(units.chars().map(convert));
    Ok(converted)
}

/// Searches the bytes of wide characters, passing over any match that starts inside a character.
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
