//! The subject of a search, and the scans over it, which report their work in pieces.

use super::classes::{self, Class, ExcludedBytes};
use super::meter::{Meter, Stopped};
use super::tree::{Assertion, Direction, Test};

/// How much work builds up before it is reported to the meter. Long scans are cut into pieces of this size.
pub(super) const STEPS_PER_REPORT: usize = 1024;

/// Most spans end within this many code points, before cutting pieces or calling `memchr` would pay.
const SHORT_SPAN: usize = 16;

/// An element of a subject.
pub trait CodePoint: Copy + Into<u32> {
    /// The subject as bytes, if that is what it is. Bytes are searched with vector instructions.
    #[inline]
    fn as_bytes(_subject: &[Self]) -> Option<&[u8]> {
        None
    }
}

impl CodePoint for u8 {
    #[inline]
    fn as_bytes(subject: &[u8]) -> Option<&[u8]> {
        Some(subject)
    }
}

impl CodePoint for char {}

impl CodePoint for u32 {}

pub(super) struct Input<'a, U> {
    pub subject: &'a [U],
    pub meter: &'a mut dyn Meter,
    /// The steps of the whole search so far.
    pub steps: u64,
    /// The step at which work is next reported to the meter.
    next_report: u64,
}

impl<'a, U: CodePoint> Input<'a, U> {
    pub fn new(subject: &'a [U], meter: &'a mut dyn Meter) -> Self {
        Self { subject, meter, steps: 0, next_report: STEPS_PER_REPORT as u64 }
    }

    #[inline]
    pub fn charge(&mut self, steps: usize) -> Result<(), Stopped> {
        self.steps += steps as u64;
        if self.steps >= self.next_report { self.report() } else { Ok(()) }
    }

    #[inline]
    pub fn report(&mut self) -> Result<(), Stopped> {
        let next_report = self.steps + STEPS_PER_REPORT as u64;
        self.meter.work(next_report - std::mem::replace(&mut self.next_report, next_report))
    }

    #[inline]
    pub fn peek(&self, position: usize, direction: Direction) -> Option<u32> {
        let index = if direction == Direction::Forward { position } else { position.wrapping_sub(1) };
        self.subject.get(index).map(|&point| point.into())
    }

    #[inline]
    pub fn room(&self, position: usize, direction: Direction) -> usize {
        if direction == Direction::Forward { self.subject.len() - position } else { position }
    }

    #[inline]
    pub fn holds(&self, assertion: Assertion, position: usize, ignore_case: bool) -> bool {
        let before = self.peek(position, Direction::Backward);
        let after = self.peek(position, Direction::Forward);
        let in_word = |point: Option<u32>| point.is_some_and(|point| classes::is_word(point, ignore_case));
        match assertion {
            Assertion::TextStart => before.is_none(),
            Assertion::TextEnd => after.is_none(),
            Assertion::LineStart => before.is_none_or(classes::is_line_end),
            Assertion::LineEnd => after.is_none_or(classes::is_line_end),
            Assertion::WordBoundary => in_word(before) != in_word(after),
            Assertion::NotWordBoundary => in_word(before) == in_word(after),
        }
    }

    /// Counts the code points in a row that pass `test`, up to `most`.
    #[inline(always)]
    pub fn span(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        test: impl Fn(u32) -> bool,
    ) -> Result<usize, Stopped> {
        self.in_pieces(start, direction, most, |piece| first_failure(piece, direction, &test))
    }

    /// Counts the code points in a row that pass a test of a pattern with these classes, up to `most`.
    #[inline(always)]
    pub fn span_passing(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        test: Test,
        classes: &[Class],
    ) -> Result<usize, Stopped> {
        match test {
            Test::Exactly(expected) => self.span(start, direction, most, |point| point == expected),
            Test::InClass(index) => self.span_class(start, direction, most, &classes[index as usize]),
        }
    }

    /// Counts the members of `class` in a row, up to `most`.
    #[inline(always)]
    pub fn span_class(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        class: &Class,
    ) -> Result<usize, Stopped> {
        let mut taken = 0;
        while taken < most
            && self.peek(direction.moved(start, taken), direction).is_some_and(|point| class.contains(point))
        {
            taken += 1;
            if taken == SHORT_SPAN {
                taken += self.long_span_class(direction.moved(start, taken), direction, most - taken, class)?;
                return self.charge(SHORT_SPAN).map(|()| taken);
            }
        }
        self.charge(taken).map(|()| taken)
    }

    #[inline(never)]
    fn long_span_class(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        class: &Class,
    ) -> Result<usize, Stopped> {
        self.in_pieces(start, direction, most, |piece| match (U::as_bytes(piece), class.excluded, direction) {
            (Some(_), ExcludedBytes::None, _) => None,
            (Some(bytes), ExcludedBytes::Few([a, b, c]), Direction::Forward) => memchr::memchr3(a, b, c, bytes),
            (Some(bytes), ExcludedBytes::Few([a, b, c]), Direction::Backward) => {
                memchr::memrchr3(a, b, c, bytes).map(|index| bytes.len() - 1 - index)
            }
            _ => first_failure(piece, direction, |point| class.contains(point)),
        })
    }

    /// Counts the code points before the next `wanted`, up to `most`.
    #[inline]
    pub fn span_until(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        wanted: u32,
    ) -> Result<usize, Stopped> {
        self.in_pieces(start, direction, most, |piece| match (U::as_bytes(piece), direction) {
            (Some(bytes), Direction::Forward) => memchr::memchr(u8::try_from(wanted).ok()?, bytes),
            (Some(bytes), Direction::Backward) => {
                memchr::memrchr(u8::try_from(wanted).ok()?, bytes).map(|index| bytes.len() - 1 - index)
            }
            (None, _) => first_failure(piece, direction, |point| point != wanted),
        })
    }

    /// Scans at most `most` code points, a piece at a time, until `find_stop` gives the position of a stop in a piece.
    #[inline(always)]
    fn in_pieces(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        find_stop: impl Fn(&[U]) -> Option<usize>,
    ) -> Result<usize, Stopped> {
        let subject = self.subject;
        let rest = if direction == Direction::Forward { &subject[start..] } else { &subject[..start] };
        let most = most.min(rest.len());
        let mut taken = 0;
        loop {
            let length = (most - taken).min(STEPS_PER_REPORT);
            let first = if direction == Direction::Forward { taken } else { rest.len() - taken - length };
            let passed = find_stop(&rest[first..][..length]).unwrap_or(length);
            self.charge(passed)?;
            taken += passed;
            if passed < STEPS_PER_REPORT {
                return Ok(taken);
            }
        }
    }
}

#[inline(always)]
fn first_failure<U: CodePoint>(piece: &[U], direction: Direction, test: impl Fn(u32) -> bool) -> Option<usize> {
    let fails = |&point: &U| !test(point.into());
    match direction {
        Direction::Forward => piece.iter().position(fails),
        Direction::Backward => piece.iter().rev().position(fails),
    }
}
