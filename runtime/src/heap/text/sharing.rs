//! Joining and slicing long texts without copying them.
//!
//! A slice is a view of the characters that are already there. A join writes the shorter text next to the longer one,
//! in room that the longer one's buffer has to spare, and gives a view of both.
//!
//! Only one text may write past each end of the characters in a buffer. That text *owns* the end, and hands it on to
//! the result of the join. Joining to an end that has been handed on makes a rope. Ownership is a flag of the text and
//! not of its buffer, so a collection can trim buffers without changing any script's fuel.

use std::ops::Range;

use super::{BACKING, OFFSET};
use crate::fault::Outcome;
use crate::heap::object::{Header, Kind, Object};
use crate::heap::value::Value;
use crate::heap::{AnyText, Heap, Text, Units};

/// Below this length, copying is quicker than sharing.
pub(in crate::heap) const SHARED_LENGTH: usize = 128;

/// The text is the result of a join or a slice. Joining to it suggests a loop, so the result of that join gets room to
/// grow.
pub(in crate::heap) const GROWS: u8 = Header::FIRST_KIND_FLAG << 1;
const START_HANDED_ON: u8 = Header::FIRST_KIND_FLAG << 2;
const END_HANDED_ON: u8 = Header::FIRST_KIND_FLAG << 3;
const BOTH_ENDS: u8 = START_HANDED_ON | END_HANDED_ON;

impl AnyText {
    /// Whether it is long enough to be shared.
    #[inline]
    pub fn is_long(self) -> bool {
        self.len() >= SHARED_LENGTH
    }

    /// The text, if it is flat and in the heap, and owns the ends that these flags stand for.
    fn owning(self, ends: u8) -> Option<Object> {
        self.flat()?.object().filter(|object| !object.header().has(ends))
    }
}

/// The object that holds the characters of a flat text, and how many bytes into it they start.
fn backing_of(text: Object) -> (Object, usize) {
    match text.header().kind() {
        // SAFETY: a view has these words.
        Kind::View => unsafe { (text.child(BACKING), text.get(OFFSET).bits() as usize) },
        _ => (text, 0),
    }
}

impl Heap {
    /// `left + right`, in amortized time that is about the length of the shorter one.
    ///
    /// This changes which text owns an end, so nothing after it in an operation may be set back.
    #[inline]
    pub fn concat(&mut self, left: AnyText, right: AnyText) -> Outcome<AnyText> {
        match (left.flat(), right.flat()) {
            _ if left.len() == 0 => Ok(right),
            _ if right.len() == 0 => Ok(left),
            (Some(first), Some(second)) if !left.is_long() && !right.is_long() => {
                self.copy_both(first, second).map(AnyText::from)
            }
            _ => self.concat_long(left, right),
        }
    }

    fn concat_long(&mut self, left: AnyText, right: AnyText) -> Outcome<AnyText> {
        self.flatten_if_due(left)?;
        self.flatten_if_due(right)?;
        let nothing = Units::Narrow(&[]);
        if left.len() >= right.len()
            && let Some(base) = left.owning(END_HANDED_ON)
        {
            let after = self.flatten(right)?;
            self.extend(nothing, base, after.units())
        } else if left.len() < right.len()
            && let Some(base) = right.owning(START_HANDED_ON)
        {
            let before = self.flatten(left)?;
            self.extend(before.units(), base, nothing)
        } else {
            self.rope_of(left, right)
        }
    }

    /// `before + middle + after`, where the middle is long. As for [`Heap::concat`], this comes last in an operation.
    pub fn surround(&mut self, before: Units, middle: AnyText, after: Units) -> Outcome<AnyText> {
        let needs = |units: Units, end: u8| if units.len() > 0 { end } else { 0 };
        let ends = needs(before, START_HANDED_ON) | needs(after, END_HANDED_ON);
        if ends == 0 {
            return Ok(middle);
        }
        self.flatten_if_due(middle)?;
        if let Some(base) = middle.owning(ends).filter(|_| middle.is_long()) {
            return self.extend(before, base, after);
        }
        let (before, after) = (self.text_of(before)?, self.text_of(after)?);
        let start = self.rope_of(before.into(), middle)?;
        self.rope_of(start, after.into())
    }

    /// Writes `before` and `after` around `base`, a flat text that owns the ends to be written at. The result takes
    /// over all the ends that `base` owned.
    fn extend(&mut self, before: Units, base: Object, after: Units) -> Outcome<AnyText> {
        let (old, middle) = (base.header(), Text::heap_units(base));
        let wide = before.is_wide() || middle.is_wide() || after.is_wide();
        let flags = GROWS | old.flags() & BOTH_ENDS | if wide { Header::WIDE } else { 0 };
        let header = Header::checked(Kind::View, before.len() + middle.len() + after.len())?.with(flags);
        let [front, kept, back] = [before, middle, after].map(|units| units.len() << header.width_shift());
        let widens = wide != middle.is_wide();
        self.charge_bytes(front + back + if widens { kept } else { 0 })?;

        let (backing, offset) = backing_of(base);
        let has_buffer = backing.header().kind() == Kind::Bytes && !widens;
        let room = if has_buffer { (offset, backing.capacity() - offset - kept) } else { (0, 0) };
        // SAFETY: each branch gives room for all three parts at this width. In place, only bytes beyond an end that
        // the base owns are written, and no other text views those.
        unsafe {
            let (text, start) = if has_buffer && front <= room.0 && back <= room.1 {
                (self.new_view(header, backing, offset - front)?, backing.bytes().add(offset - front))
            } else {
                self.check_amortized_copy(kept)?;
                let (text, start) = if old.has(GROWS) {
                    self.roomy_view(header, [(front > 0, room.0), (back > 0, room.1)])?
                } else {
                    self.allocate_text(header.length(), flags)?
                };
                middle.write_to(start.add(front), wide);
                (text, start)
            };
            before.write_to(start, wide);
            after.write_to(start.add(front + kept), wide);
            base.set_header(old.with(BOTH_ENDS));
            Ok(text.into())
        }
    }

    /// A view of a new buffer, and the address to write its characters to.
    ///
    /// An end that is growing gets spare room of up to half the length, and any other end keeps the room that it had.
    /// So growing at both ends by turns is amortized too.
    ///
    /// # Safety
    /// The characters are written before they are read.
    unsafe fn roomy_view(&mut self, header: Header, ends: [(bool, usize); 2]) -> Outcome<(Text, *mut u8)> {
        let bytes = header.length() << header.width_shift();
        // Near the cap, take less spare room, so that it does not make the allocation fail.
        let ample = (self.budget().memory_left().saturating_sub(bytes) / 4).clamp(bytes / 32, bytes / 2);
        let [front, back] = ends.map(|(grows, room)| if grows { ample } else { room.min(ample) });
        let front = front.next_multiple_of(size_of::<char>());
        let buffer = self.new_bytes(front + bytes + back)?;
        // SAFETY: the buffer has the room, and the caller vouches for the characters.
        Ok((unsafe { self.new_view(header, buffer, front) }?, buffer.bytes().wrapping_add(front)))
    }

    /// A part of a flat text. A long part takes constant time, and keeps the rest alive until a full collection.
    #[inline(always)]
    pub fn part(&mut self, text: Text, range: Range<usize>) -> Outcome<Text> {
        let units = text.units().slice(range.clone());
        match text.object() {
            _ if units.len() == text.len() => Ok(text),
            Some(object) if units.len() >= SHARED_LENGTH => {
                let flags = GROWS | BOTH_ENDS | object.header().flags() & Header::WIDE;
                let (header, (backing, offset)) =
                    (Header::new(Kind::View, units.len() as u32).with(flags), backing_of(object));
                // SAFETY: the range is inside the text, as slicing its units has checked.
                unsafe { self.new_view(header, backing, offset + (range.start << header.width_shift())) }
            }
            _ => self.text_of(units),
        }
    }

    /// A part of any text. As for [`Heap::concat`], this comes last in an operation.
    ///
    /// A part that is most of the text is likely to replace the text, so it takes over the ends that the two have in
    /// common.
    #[inline]
    pub fn slice(&mut self, text: AnyText, range: Range<usize>) -> Outcome<AnyText> {
        self.flatten_if_due(text)?;
        let Some(whole) = text.flat() else { return self.slice_rope(text, range) };
        let part = self.part(whole, range.clone())?;
        if range.len() >= SHARED_LENGTH.max(whole.len() / 2)
            && let (Some(whole), Some(part)) = (whole.object(), part.object())
            && whole != part
        {
            let common = if range.start == 0 { START_HANDED_ON } else { 0 }
                | if range.end == text.len() { END_HANDED_ON } else { 0 };
            part.set_header(part.header().without(common & !whole.header().flags()));
            whole.set_header(whole.header().with(common));
        }
        Ok(part.into())
    }

    /// The language's `==`, with fuel for long texts.
    #[inline(always)]
    pub fn equal(&mut self, left: Value, right: Value) -> Outcome<bool> {
        match left.common_text_length(right) {
            None => Ok(left == right || left.float() == right.float()),
            Some(length @ SHARED_LENGTH..) => self.equal_long_texts(left, right, length),
            // Whether two short texts are one object can depend on the collector, so comparing them must burn no fuel.
            Some(_) => Ok(left.has_same_characters(right)),
        }
    }

    fn equal_long_texts(&mut self, left: Value, right: Value, length: usize) -> Outcome<bool> {
        self.charge_bytes(length)?;
        Ok(self.text(left)?.zip(self.text(right)?).is_some_and(|(a, b)| a.units() == b.units()))
    }
}
