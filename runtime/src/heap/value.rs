//! Values, which are NaN-boxed in eight bytes.
//!
//! A number is its own bits. No value is NaN or infinite, so those bit patterns are free for everything else: the top
//! 16 bits are a tag, and the other 48 a payload. Arithmetic on such a value gives NaN, so one test of the result
//! checks both operands and the range.
//!
//! A value that points into the heap is valid until the next collection. Collections happen only between instructions,
//! in a method of `Machine`, so code that has just the `Heap` can hold values freely and needs no roots.
//!
//! No safe function makes a value out of arbitrary bits, so no safe code can forge a pointer.

/// The top 16 bits of a value that is not a number.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u16)]
pub(crate) enum Tag {
    // The tag just below `ShortText` is taken by `null` and the logicals.
    /// The payload is up to five characters, and then their number.
    ShortText = 0xfff2,
    /// The payload is the address of a static function of the library.
    Native,
    Actor,
    /// The mark of a deleted entry in a table, which no script sees.
    Tombstone,
    // From here on, the payload is the address of an object.
    Text = 0xfff8,
    Array,
    Record,
    Closure,
    Cell,
    Other,
}

impl Tag {
    /// The bits of a value that has this tag, and zero as its payload.
    #[inline(always)]
    pub(super) const fn bits(self) -> u64 {
        (self as u64) << PAYLOAD_BITS
    }
}

const PAYLOAD_BITS: u32 = 48;

/// The integers up to this one are all exact.
pub(crate) const MAX_EXACT: f64 = (1_u64 << 53) as f64;

/// Any value. `==` compares bits; the language's equality is [`Value::equals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Value(u64);

/// A value that points into no heap, and so can be copied from one to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Immediate(Value);

impl From<Immediate> for Value {
    #[inline(always)]
    fn from(immediate: Immediate) -> Value {
        immediate.0
    }
}

impl Value {
    // The three falsy values that are not numbers are neighbours, so one comparison finds them.
    pub const EMPTY_TEXT: Value = Value(Tag::ShortText.bits());
    pub const FALSE: Value = Value(Value::EMPTY_TEXT.0 - 1);
    pub const NULL: Value = Value(Value::EMPTY_TEXT.0 - 2);
    pub const TRUE: Value = Value(Value::EMPTY_TEXT.0 - 3);
    pub const ZERO: Value = Value(0);

    /// # Safety
    /// The payload has 48 bits, and is what the tag says.
    #[inline(always)]
    pub const unsafe fn tagged(tag: Tag, payload: u64) -> Value {
        Value(tag.bits() | payload)
    }

    /// A word that no script sees, such as a count, a hash or an address in the code. It has only 63 bits, so it cannot
    /// have a tag, and the collector passes over it. [`Value::bits`] reads it back.
    #[inline(always)]
    pub const fn word(bits: u64) -> Value {
        debug_assert!(bits >> 63 == 0);
        Value(bits & u64::MAX >> 1)
    }

    /// [`Value::number`], without its test.
    ///
    /// # Safety
    /// The number is finite. The bits of a NaN could be those of a pointer.
    #[inline(always)]
    pub unsafe fn finite_unchecked(number: f64) -> Value {
        debug_assert!(number.is_finite());
        Value(number.to_bits())
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub const fn has_tag(self, tag: Tag) -> bool {
        (self.0 >> PAYLOAD_BITS) as u32 == tag as u32
    }

    #[inline(always)]
    pub const fn payload(self) -> u64 {
        self.0 & ((1 << PAYLOAD_BITS) - 1)
    }

    /// The same kind of value, for an object that has moved.
    ///
    /// # Safety
    /// The value is a pointer, and `address` is that of its object's copy.
    #[inline(always)]
    pub(super) const unsafe fn moved_to(self, address: u64) -> Value {
        Value(self.0 - self.payload() + address)
    }

    /// The value, if it means the same in every heap.
    #[inline(always)]
    pub fn as_immediate(self) -> Option<Immediate> {
        (!self.is_pointer()).then_some(Immediate(self))
    }

    #[inline(always)]
    pub const fn is_pointer(self) -> bool {
        (self.0 >> PAYLOAD_BITS) as u32 >= Tag::Text as u32
    }

    /// A number, or `null` for NaN and the infinities.
    #[inline(always)]
    pub fn number(number: f64) -> Value {
        Value::finite(number).unwrap_or(Value::NULL)
    }

    #[inline(always)]
    pub fn finite(number: f64) -> Option<Value> {
        // Only a finite number gives zero here, and the test needs no constant.
        #[allow(clippy::eq_op)]
        (!(number - number).is_nan()).then(|| Value(number.to_bits()))
    }

    #[inline(always)]
    pub fn integer(integer: i64) -> Value {
        Value((integer as f64).to_bits())
    }

    /// The number, or NaN for any other value.
    #[inline(always)]
    pub fn float(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub fn is_number(self) -> bool {
        !self.float().is_nan()
    }

    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        self.is_number().then(|| self.float())
    }

    /// The number, if it is a whole one. Those beyond 64 bits saturate.
    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        let integer = self.float() as i64;
        (integer as f64 == self.float() || self.float().abs() > MAX_EXACT).then_some(integer)
    }

    /// The number, if it is a whole one from 0 up.
    #[inline]
    pub fn as_index(self) -> Option<usize> {
        self.as_integer().and_then(|integer| usize::try_from(integer).ok())
    }

    #[inline(always)]
    pub fn is_null(self) -> bool {
        self == Value::NULL
    }

    /// `None` for `null`, which is how an argument is left out.
    #[inline]
    pub fn non_null(self) -> Option<Value> {
        (!self.is_null()).then_some(self)
    }

    #[inline]
    pub fn as_logical(self) -> Option<bool> {
        (self == Value::TRUE || self == Value::FALSE).then_some(self == Value::TRUE)
    }

    #[inline(always)]
    pub fn is_truthy(self) -> bool {
        self.0.wrapping_sub(Value::NULL.0) > 2 && self.0 << 1 != 0
    }

    #[inline(always)]
    pub fn is_text(self) -> bool {
        self.has_tag(Tag::ShortText) || self.has_tag(Tag::Text)
    }

    /// The address of the actor with this number, of which 48 bits count.
    pub fn actor(id: u64) -> Value {
        Value(Tag::Actor.bits() | Value(id).payload())
    }

    /// The mark of a deleted entry, with a 48-bit payload that the table defines.
    pub(super) fn tombstone(note: u64) -> Value {
        Value(Tag::Tombstone.bits() | Value(note).payload())
    }

    pub fn as_actor(self) -> Option<u64> {
        self.has_tag(Tag::Actor).then(|| self.payload())
    }

    /// The language's `==`, for values that are not ropes. `Heap::equal` takes ropes too, and charges for long texts.
    #[inline]
    pub fn equals(self, other: Value) -> bool {
        self == other || self.float() == other.float() || self.is_same_long_text(other)
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(logical: bool) -> Value {
        if logical { Value::TRUE } else { Value::FALSE }
    }
}

impl From<usize> for Value {
    #[inline(always)]
    fn from(count: usize) -> Value {
        Value::integer(count as i64)
    }
}

impl From<f64> for Value {
    #[inline(always)]
    fn from(number: f64) -> Value {
        Value::number(number)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline(always)]
    fn from(option: Option<T>) -> Value {
        option.map_or(Value::NULL, Into::into)
    }
}

const _: () = assert!(size_of::<Value>() == 8 && size_of::<usize>() == 8, "pit needs a 64-bit target");
