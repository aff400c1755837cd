//! Flat texts, whose characters are contiguous.
//!
//! - A text of up to five Latin-1 characters lies inside the value, and any other text in the heap.
//! - A text takes one byte a character unless it has one beyond Latin-1, and then four. Only a long slice of a wide
//!   text can be wider than it needs to be.
//! - A long text may be a *view* of characters that it shares with others: see `sharing.rs`.
//!
//! The one kind of text that is not flat is the rope, in `rope.rs`.

mod builder;
mod rope;
mod sharing;
mod units;

use std::borrow::Cow;
use std::slice;

pub(crate) use builder::TextBuilder;
use pit_linker::isa::MAX_INLINE_TEXT;
pub(crate) use rope::AnyText;
pub(crate) use units::Units;

use super::object::{Header, Kind, Object};
use super::value::{Tag, Value};
use super::{Heap, WORD};
use crate::fault::Outcome;
use crate::heapless::number::print::NumberBuffer;

/// A view's words are its hash, the backing object that holds its characters, and their offset there in bytes.
pub(in crate::heap) const BACKING: usize = 1;
pub(in crate::heap) const OFFSET: usize = 2;

const _: () = assert!(cfg!(target_endian = "little"), "a short text's characters are the first bytes of its value");

/// A flat text.
#[derive(Clone, Copy)]
pub(crate) struct Text(Value);

impl Value {
    /// The text, unless it is a rope. Code that must take every text calls [`Heap::text`].
    #[inline(always)]
    pub fn as_flat_text(self) -> Option<Text> {
        let is_flat = match self.object_tagged(Tag::Text) {
            Some(object) => object.header().kind() != Kind::Rope,
            None => self.has_tag(Tag::ShortText),
        };
        is_flat.then_some(Text(self))
    }

    /// The text of up to five Latin-1 characters.
    #[inline(always)]
    pub fn short_text(units: &[u8]) -> Option<Value> {
        (units.len() <= MAX_INLINE_TEXT).then(|| {
            let packed = units.iter().rev().fold(0, |packed, &unit| packed << 8 | u64::from(unit));
            Value::packed_text(packed, units.len())
        })
    }

    #[inline(always)]
    fn packed_text(packed: u64, length: usize) -> Value {
        debug_assert!(length <= MAX_INLINE_TEXT && packed >> (8 * length) == 0);
        // SAFETY: callers in this file pass at most five characters, and their number.
        unsafe { Value::tagged(Tag::ShortText, packed | (length as u64) << (8 * MAX_INLINE_TEXT)) }
    }

    /// For a short text, a number that orders it among the others.
    #[inline(always)]
    pub fn short_text_order(self) -> Option<u64> {
        self.has_tag(Tag::ShortText).then(|| self.bits().swap_bytes())
    }

    /// The length of both values, if they are distinct texts in the heap and equally long. Only their characters can
    /// then tell whether they are equal.
    #[inline(always)]
    pub fn common_text_length(self, other: Value) -> Option<usize> {
        let (left, right) = (self.object_tagged(Tag::Text)?, other.object_tagged(Tag::Text)?);
        Some(left.header().length()).filter(|&length| left != right && length == right.header().length())
    }

    /// Whether two different objects are equal flat texts.
    #[inline(always)]
    pub fn is_same_long_text(self, other: Value) -> bool {
        self.common_text_length(other).is_some() && self.has_same_characters(other)
    }

    /// Whether both are flat texts in the heap, with the same characters.
    pub(in crate::heap) fn has_same_characters(self, other: Value) -> bool {
        let flat = |value: Value| value.as_flat_text()?.object();
        flat(self).zip(flat(other)).is_some_and(|(left, right)| Text::heap_units(left) == Text::heap_units(right))
    }
}

/// The length of a value that is a text.
#[inline(always)]
pub(in crate::heap) fn length_of(text: Value) -> usize {
    text.object_tagged(Tag::Text)
        .map_or(usize::from((text.bits() >> (8 * MAX_INLINE_TEXT)) as u8), |object| object.header().length())
}

impl From<Text> for Value {
    #[inline(always)]
    fn from(text: Text) -> Value {
        text.0
    }
}

impl Text {
    pub const EMPTY: Text = Text(Value::EMPTY_TEXT);

    #[inline(always)]
    pub(in crate::heap) fn object(self) -> Option<Object> {
        self.0.object_tagged(Tag::Text)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        length_of(self.0)
    }

    /// The characters of a flat text in the heap. They never change, and last until the next collection.
    #[inline(always)]
    pub(in crate::heap) fn heap_units<'a>(object: Object) -> Units<'a> {
        let header = object.header();
        // SAFETY: the characters follow the first word of the text, or lie at a view's offset in its backing object.
        // Only `char`s are written to a wide text.
        unsafe {
            let start = match header.kind() {
                Kind::Text => object.bytes(),
                _ => object.child(BACKING).bytes().add(object.get(OFFSET).bits() as usize),
            };
            if header.has(Header::WIDE) {
                Units::Wide(slice::from_raw_parts(start.cast(), header.length()))
            } else {
                Units::Narrow(slice::from_raw_parts(start, header.length()))
            }
        }
    }

    #[inline(always)]
    pub fn units(&self) -> Units<'_> {
        match self.object() {
            Some(object) => Text::heap_units(object),
            // SAFETY: a short text's characters are the first bytes of its value.
            None => Units::Narrow(unsafe { slice::from_raw_parts(std::ptr::from_ref(self).cast(), self.len()) }),
        }
    }

    /// The one-character text at `index`, if there is one and it needs no allocation.
    #[inline(always)]
    pub fn try_character(self, index: usize) -> Option<Value> {
        let unit = match self.object().map(Text::heap_units) {
            Some(Units::Narrow(units)) => *units.get(index)?,
            Some(Units::Wide(units)) => u8::try_from(*units.get(index)?).ok()?,
            None => (index < self.len()).then(|| (self.0.bits() >> (8 * index)) as u8)?,
        };
        Some(Value::packed_text(unit.into(), 1))
    }

    /// The first character, read without borrowing the value.
    #[inline(always)]
    pub fn first(self) -> Option<char> {
        match self.object() {
            Some(object) => Text::heap_units(object).get(0),
            None => (self.0 != Value::EMPTY_TEXT).then(|| char::from(self.0.bits() as u8)),
        }
    }

    /// Whether the characters are those of `other`.
    pub fn is(self, other: &str) -> bool {
        self.units().chars().eq(other.chars())
    }
}

impl Heap {
    /// A text with room for `length` characters, and the address to write them to. It burns no fuel.
    #[inline]
    pub(in crate::heap) fn allocate_text(&mut self, length: usize, flags: u8) -> Outcome<(Text, *mut u8)> {
        let object = self.allocate(Header::checked(Kind::Text, length)?.with(flags))?;
        // SAFETY: the first word is the hash, and zero says that it is not known yet.
        unsafe { object.init(0, [Value::ZERO]) };
        Ok((Text(object.value(Tag::Text)), object.bytes()))
    }

    /// The text of these code points.
    #[inline(always)]
    pub fn text_of(&mut self, units: Units) -> Outcome<Text> {
        match units {
            Units::Narrow(units) => self.narrow_text_of(units),
            Units::Wide(_) => self.charge_bytes(units.bytes().len()).and_then(|()| self.prepaid_text_of(units)),
        }
    }

    fn narrow_text_of(&mut self, units: &[u8]) -> Outcome<Text> {
        if let Some(short) = Value::short_text(units) {
            return Ok(Text(short));
        }
        self.charge_bytes(units.len())?;
        let (text, target) = self.allocate_text(units.len(), 0)?;
        // SAFETY: the text has room for the characters.
        unsafe { Units::Narrow(units).write_to(target, false) };
        Ok(text)
    }

    /// [`Heap::text_of`], where the fuel has been charged already.
    #[inline]
    pub fn prepaid_text_of(&mut self, units: Units) -> Outcome<Text> {
        let wide = units.needs_width();
        if !wide && units.len() <= MAX_INLINE_TEXT {
            let packed = units.chars().rev().fold(0, |packed, c| packed << 8 | u64::from(c));
            return Ok(Text(Value::packed_text(packed, units.len())));
        }
        let (text, target) = self.allocate_text(units.len(), if wide { Header::WIDE } else { 0 })?;
        // SAFETY: the text has room for the characters at this width.
        unsafe { units.write_to(target, wide) };
        Ok(text)
    }

    pub fn new_text(&mut self, text: &str) -> Outcome<Text> {
        if text.is_ascii() {
            return self.text_of(Units::Narrow(text.as_bytes()));
        }
        let mut builder = TextBuilder::new();
        builder.push_str(self, text)?;
        builder.finish(self)
    }

    #[inline]
    pub fn character(&mut self, character: char) -> Outcome<Text> {
        match u8::try_from(character) {
            Ok(unit) => Ok(Text(Value::packed_text(unit.into(), 1))),
            Err(_) => self.text_of(Units::Wide(&[character])),
        }
    }

    /// The text of a finite number.
    #[inline]
    pub fn number_text(&mut self, number: f64) -> Outcome<Text> {
        self.text_of(Units::Narrow(NumberBuffer::new().print(number).as_bytes()))
    }

    /// The text as UTF-8. Fuel and memory are charged for it.
    pub fn utf8<'a>(&mut self, text: &'a Text) -> Outcome<Cow<'a, str>> {
        let units = text.units();
        self.charge_bytes(units.bytes().len())?;
        if let Units::Narrow(bytes) = units
            && bytes.is_ascii()
        {
            // SAFETY: ASCII is UTF-8.
            return Ok(Cow::Borrowed(unsafe { std::str::from_utf8_unchecked(bytes) }));
        }
        self.encode_utf8(units).map(Cow::Owned)
    }

    pub fn encode_utf8(&mut self, units: Units) -> Outcome<String> {
        self.charge(units.len() / 8)?;
        let size = units.chars().map(char::len_utf8).sum();
        self.reserve_scratch(size)?;
        let mut utf8 = String::with_capacity(size);
        utf8.extend(units.chars());
        Ok(utf8)
    }

    /// A copy of `left`, then `right`.
    #[inline]
    pub(in crate::heap) fn copy_both(&mut self, left: Text, right: Text) -> Outcome<Text> {
        let (length, wide) = (left.len() + right.len(), left.units().is_wide() || right.units().is_wide());
        if !wide && length <= MAX_INLINE_TEXT {
            let packed = |text: Text| text.0.bits() & ((1 << (8 * MAX_INLINE_TEXT)) - 1);
            return Ok(Text(Value::packed_text(packed(left) | packed(right) << (8 * left.len()), length)));
        }
        let flags = if wide { Header::WIDE } else { 0 };
        let shift = Header(0).with(flags).width_shift();
        self.charge_bytes(length << shift)?;
        let (text, target) = self.allocate_text(length, flags)?;
        // SAFETY: the text has room for both at this width.
        unsafe {
            left.units().write_to(target, wide);
            right.units().write_to(target.add(left.len() << shift), wide);
        }
        Ok(text)
    }

    /// A view with this header, of the characters that start `offset` bytes into `backing`.
    ///
    /// # Safety
    /// `backing` is a `Text` or a `Bytes`. It will hold those characters, at the header's width, before they are read.
    pub(in crate::heap) unsafe fn new_view(&mut self, header: Header, backing: Object, offset: usize) -> Outcome<Text> {
        let view = self.allocate(header)?;
        // SAFETY: the view is new, and has these three words.
        unsafe { view.init(0, [Value::ZERO, backing.value(Tag::Other), Value::word(offset as u64)]) };
        Ok(Text(view.value(Tag::Text)))
    }

    /// A buffer with room for `capacity` bytes. It burns no fuel.
    pub(in crate::heap) fn new_bytes(&mut self, capacity: usize) -> Outcome<Object> {
        self.allocate(Header::checked(Kind::Bytes, capacity.div_ceil(WORD))?)
    }
}

impl Object {
    /// The start of the bytes of a `Bytes`, or of the characters of a `Text`.
    #[inline(always)]
    pub(in crate::heap) fn bytes(self) -> *mut u8 {
        self.start().wrapping_add(2).cast()
    }

    /// How many bytes a `Bytes` has room for.
    pub(in crate::heap) fn capacity(self) -> usize {
        self.header().length() * WORD
    }
}
