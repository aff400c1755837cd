//! Texts. Each sequence of code points has one width and one of two homes, so equal texts have equal bytes:
//!
//! - up to five Latin-1 characters lie inside the value, and all others in the heap;
//! - a text takes one byte a character unless it has one beyond Latin-1, and then four.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::ops::Range;
use std::slice;

use super::object::{Header, Kind, Object};
use super::{Heap, WORD};
use crate::fault::Outcome;
use crate::value::{Tag, Value};

const SHORT_LENGTH: usize = 5;

/// The result of a `+`. Appending to it suggests a loop, so that result gets room to grow.
const JOINED: u8 = Header::OWN << 1;

/// Below this length, copying for each `+=` is quicker than sharing a buffer.
const GROWABLE_LENGTH: usize = 48;

const _: () = assert!(cfg!(target_endian = "little"), "a short text's characters are the first bytes of its value");

/// A text.
#[derive(Clone, Copy)]
pub(crate) struct Text(Value);

/// The code points of a text.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Units<'a> {
    Narrow(&'a [u8]),
    Wide(&'a [char]),
}

impl<'a> Units<'a> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Units::Narrow(units) => units.len(),
            Units::Wide(units) => units.len(),
        }
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<char> {
        match self {
            Units::Narrow(units) => units.get(index).copied().map(char::from),
            Units::Wide(units) => units.get(index).copied(),
        }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Units<'a> {
        match self {
            Units::Narrow(units) => Units::Narrow(&units[range]),
            Units::Wide(units) => Units::Wide(&units[range]),
        }
    }

    #[inline]
    pub fn chars(self) -> impl DoubleEndedIterator<Item = char> + Clone + 'a {
        let (narrow, wide): (&[u8], &[char]) = match self {
            Units::Narrow(units) => (units, &[]),
            Units::Wide(units) => (&[], units),
        };
        narrow.iter().copied().map(char::from).chain(wide.iter().copied())
    }

    /// Compares by code point.
    pub fn compare(self, other: Units) -> Ordering {
        match (self, other) {
            (Units::Narrow(left), Units::Narrow(right)) => left.cmp(right),
            _ => self.chars().cmp(other.chars()),
        }
    }

    /// The characters as they lie in memory.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        match self {
            Units::Narrow(units) => units,
            // SAFETY: the bytes of characters are initialised.
            Units::Wide(units) => unsafe { slice::from_raw_parts(units.as_ptr().cast(), size_of_val(units)) },
        }
    }

    /// # Safety
    /// `target` has room for the characters at the given width, which is `wide` unless they are all Latin-1.
    #[inline]
    unsafe fn write_to(self, target: *mut u8, wide: bool) {
        // SAFETY: the caller vouches for the room, and objects are aligned for characters.
        unsafe {
            match (self, wide) {
                (Units::Narrow(_), false) | (Units::Wide(_), true) => {
                    target.copy_from_nonoverlapping(self.bytes().as_ptr(), self.bytes().len());
                }
                (_, true) => self.chars().enumerate().for_each(|(index, c)| target.cast::<char>().add(index).write(c)),
                (_, false) => self.chars().enumerate().for_each(|(index, c)| target.add(index).write(c as u8)),
            }
        }
    }
}

impl Value {
    #[inline(always)]
    pub fn as_text(self) -> Option<Text> {
        self.is_text().then_some(Text(self))
    }

    /// The text of up to five Latin-1 characters.
    #[inline(always)]
    pub fn short_text(units: &[u8]) -> Option<Value> {
        (units.len() <= SHORT_LENGTH).then(|| {
            let packed = units.iter().rev().fold(0, |packed, &unit| packed << 8 | u64::from(unit));
            Value::packed_text(packed, units.len())
        })
    }

    #[inline(always)]
    fn packed_text(packed: u64, length: usize) -> Value {
        Value::tagged(Tag::ShortText, packed | (length as u64) << (8 * SHORT_LENGTH))
    }

    /// For a short text, a number that orders it among the others.
    #[inline(always)]
    pub fn short_text_order(self) -> Option<u64> {
        self.has_tag(Tag::ShortText).then(|| self.bits().swap_bytes())
    }

    /// If these are two texts in the heap that only their characters can tell apart, their length.
    #[inline(always)]
    pub fn common_text_length(self, other: Value) -> Option<usize> {
        let (left, right) = (self.object_tagged(Tag::Text)?, other.object_tagged(Tag::Text)?);
        Some(left.header().length()).filter(|&length| left != right && length == right.header().length())
    }

    /// Whether two different objects are the same text.
    #[inline]
    pub fn is_same_long_text(self, other: Value) -> bool {
        self.common_text_length(other).is_some() && Text(self).units() == Text(other).units()
    }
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
    fn object(self) -> Option<Object> {
        self.0.object_tagged(Tag::Text)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.object()
            .map_or(usize::from((self.0.bits() >> (8 * SHORT_LENGTH)) as u8), |object| object.header().length())
    }

    /// The characters of a text in the heap. They never change, and last until the next collection.
    #[inline(always)]
    fn heap_units<'a>(object: Object) -> Units<'a> {
        let header = object.header();
        // SAFETY: the characters follow the first word of the text or of its buffer, and only `char`s are written
        // to a wide one.
        unsafe {
            let holder = if header.kind() == Kind::Text { object } else { object.child(1) };
            let start = holder.start().add(2);
            if header.has(Header::WIDE) {
                Units::Wide(slice::from_raw_parts(start.cast(), header.length()))
            } else {
                Units::Narrow(slice::from_raw_parts(start.cast(), header.length()))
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

    fn is_wide(self) -> bool {
        self.object().is_some_and(|object| object.header().has(Header::WIDE))
    }

    /// Whether the characters are those of `other`.
    pub fn is(self, other: &str) -> bool {
        self.units().chars().eq(other.chars())
    }
}

impl Heap {
    /// A text with room for `length` characters, and the address to write them to.
    #[inline]
    fn allocate_text(&mut self, length: usize, flags: u8) -> Outcome<(Text, *mut u8)> {
        let header = Header::checked(Kind::Text, length)?.with(flags);
        self.charge_bytes(header.words() * WORD)?;
        let object = self.allocate(header)?;
        // SAFETY: the first word is the hash, and zero says that it is not known yet.
        unsafe { object.init(0, [Value::ZERO]) };
        Ok((Text(object.value(Tag::Text)), object.start().wrapping_add(2).cast()))
    }

    /// The text of these code points.
    #[inline]
    pub fn text_of(&mut self, units: Units) -> Outcome<Text> {
        let wide = match units {
            Units::Narrow(units) if let Some(short) = Value::short_text(units) => return Ok(Text(short)),
            Units::Narrow(_) => false,
            Units::Wide(units) => units.iter().any(|&c| c > '\u{ff}'),
        };
        if !wide && units.len() <= SHORT_LENGTH {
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
        let mut builder = super::TextBuilder::new();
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

    /// `left + right`. Appending to the same text again and again takes linear time in all.
    #[inline]
    pub fn concat(&mut self, left: Text, right: Text) -> Outcome<Text> {
        let length = left.len() + right.len();
        if left.len() == 0 || right.len() == 0 {
            return Ok(if left.len() == 0 { right } else { left });
        }
        let wide = left.is_wide() || right.is_wide();
        if !wide && length <= SHORT_LENGTH {
            let packed = |text: Text| text.0.bits() & ((1 << (8 * SHORT_LENGTH)) - 1);
            return Ok(Text(Value::packed_text(packed(left) | packed(right) << (8 * left.len()), length)));
        }
        let (flags, shift) = if wide { (JOINED | Header::WIDE, 2) } else { (JOINED, 0) };
        if let Some(object) = left.object().filter(|object| object.header().has(JOINED))
            && left.len() >= GROWABLE_LENGTH.max(right.len())
        {
            return self.append(object, right, Header::checked(Kind::TextPrefix, length)?.with(flags), shift);
        }
        let (text, target) = self.allocate_text(length, flags)?;
        // SAFETY: the text has room for both at this width.
        unsafe {
            left.units().write_to(target, wide);
            right.units().write_to(target.add(left.len() << shift), wide);
        }
        Ok(text)
    }

    /// Writes `right` after `left` in their buffer if nothing is there yet, and else moves both to a larger one.
    fn append(&mut self, left: Object, right: Text, header: Header, shift: u32) -> Outcome<Text> {
        let wide = header.has(Header::WIDE);
        let (kept, total) = (left.header().length() << shift, header.length() << shift);
        self.charge_bytes(total - kept)?;
        // SAFETY: a prefix points at a buffer whose first word counts the bytes that texts use. Only bytes past those
        // are written, and only within its size.
        unsafe {
            let shares = left.header().kind() == Kind::TextPrefix && left.header().has(Header::WIDE) == wide;
            let buffer = shares.then(|| left.child(1));
            let buffer = match buffer.filter(|buffer| buffer.get(0).bits() == kept as u64 && buffer.capacity() >= total)
            {
                Some(buffer) => buffer,
                None => {
                    let buffer = self.new_bytes(total + total / 2)?;
                    Text::heap_units(left).write_to(buffer.bytes(), wide);
                    buffer
                }
            };
            right.units().write_to(buffer.bytes().add(kept), wide);
            buffer.init(0, [Value::raw(total as u64)]);
            let text = self.allocate(header)?;
            text.init(0, [Value::ZERO, buffer.value(Tag::Other)]);
            Ok(Text(text.value(Tag::Text)))
        }
    }

    /// A buffer with room for `capacity` bytes, of which none is in use.
    pub(super) fn new_bytes(&mut self, capacity: usize) -> Outcome<Object> {
        let header = Header::checked(Kind::Bytes, capacity.div_ceil(WORD))?;
        self.charge_bytes(capacity)?;
        let buffer = self.allocate(header)?;
        // SAFETY: the first word counts the bytes in use.
        unsafe { buffer.init(0, [Value::ZERO]) };
        Ok(buffer)
    }

    /// The hash of a text in the heap, which is worked out once.
    #[inline(always)]
    pub(super) fn text_hash(&self, object: Object) -> u64 {
        // SAFETY: the first word of a text is its hash, which is kept small enough not to look like a pointer.
        unsafe {
            if object.get(0) == Value::ZERO {
                object.init(0, [Value::raw(self.hasher.hash_one(Text::heap_units(object).bytes()) >> 2 | 1 << 62)]);
            }
            object.get(0).bits()
        }
    }
}

impl Object {
    /// The start of the bytes of a `Bytes`.
    pub(super) fn bytes(self) -> *mut u8 {
        self.start().wrapping_add(2).cast()
    }

    /// How many bytes a `Bytes` has room for.
    pub(super) fn capacity(self) -> usize {
        self.header().length() * WORD
    }
}
