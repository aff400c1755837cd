//! The layout of objects: a header, then the words that the collector scans, then raw ones.

use std::ptr::with_exposed_provenance_mut;

use super::WORD;
use super::value::{Tag, Value};
use crate::fault::{Limit, Outcome};

/// The most elements in an array, characters in a text or fields in a record. A header has 32 bits for the length, but
/// the top bit stays clear so that no header looks like a forwarding address.
pub(crate) const MAX_LENGTH: usize = i32::MAX as usize;

/// What an object is. The comments give the words after the header.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    /// Hash, characters.
    Text = 1,
    /// Hash, the backing `Text` or `Bytes` that holds its characters, and their offset there.
    View,
    /// The count of node visits that `rope.rs` keeps, and its two halves. `extra` is its height.
    Rope,
    /// A word that is not used, so that the bytes start where a `Text`'s do, then `length` words of bytes.
    Bytes,
    /// The `Values` buffer that holds its elements.
    Array,
    /// Prototype, the overflow slots (`Values`) or the `Table`, then `extra` inline fields. `length` is the shape.
    Record,
    /// Identity, the four counts that `table.rs` names, `length` keys and values, then the hash index.
    Table,
    /// Entry address, instance, environment. `length` is the number of parameters.
    Closure,
    /// The number of bits, and their `Bytes`.
    Blob,
    /// One value for the host. `length` is its position in the heap's table of externals.
    External,
    // The rest have `length` values.
    Values,
    Environment,
    Cell,
    Instance,
    Generator,
    ForInIterator,
}

/// The first word of an object: kind (8 bits), flags (8), extra (16), length (32).
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Header(pub u64);

impl Header {
    pub const PINNED: u8 = 1;
    pub const MARKED: u8 = 2;
    pub const STONE: u8 = 4;
    /// This flag and those above it have a different meaning for each kind of object.
    pub const FIRST_KIND_FLAG: u8 = 8;
    /// A text whose characters take four bytes each.
    pub const WIDE: u8 = Header::FIRST_KIND_FLAG;

    #[inline(always)]
    pub const fn new(kind: Kind, length: u32) -> Header {
        Header(kind as u64 | (length as u64) << 32)
    }

    /// A header for a length that a script chose.
    #[inline(always)]
    pub fn checked(kind: Kind, length: usize) -> Outcome<Header> {
        if length <= MAX_LENGTH { Ok(Header::new(kind, length as u32)) } else { Err(Limit::Memory.into()) }
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        // SAFETY: the low byte of every header comes from a `Kind`, in `new`.
        unsafe { std::mem::transmute(self.0 as u8) }
    }

    #[inline(always)]
    pub const fn flags(self) -> u8 {
        (self.0 >> 8) as u8
    }

    #[inline(always)]
    pub const fn has(self, flags: u8) -> bool {
        self.0 & (flags as u64) << 8 != 0
    }

    #[inline(always)]
    pub const fn with(self, flags: u8) -> Header {
        Header(self.0 | (flags as u64) << 8)
    }

    pub const fn without(self, flags: u8) -> Header {
        Header(self.0 & !((flags as u64) << 8))
    }

    #[inline(always)]
    pub const fn extra(self) -> usize {
        (self.0 >> 16) as u16 as usize
    }

    #[inline(always)]
    pub const fn with_extra(self, extra: u16) -> Header {
        Header(self.0 & !0xffff_0000 | (extra as u64) << 16)
    }

    #[inline(always)]
    pub const fn length(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub const fn with_length(self, length: usize) -> Header {
        Header(self.0 as u32 as u64 | (length as u64) << 32)
    }

    /// For a text, the shift that turns a count of characters into one of bytes.
    #[inline(always)]
    pub const fn width_shift(self) -> u32 {
        if self.has(Header::WIDE) { 2 } else { 0 }
    }

    /// How many words after the header the collector scans, and how many raw ones follow those.
    #[inline(always)]
    pub fn parts(self) -> (usize, usize) {
        let length = self.length();
        match self.kind() {
            Kind::Text => (0, 1 + (length << self.width_shift()).div_ceil(WORD)),
            Kind::Bytes => (0, 1 + length),
            Kind::Array | Kind::External => (1, 0),
            Kind::Blob => (2, 0),
            Kind::View | Kind::Rope | Kind::Closure => (3, 0),
            Kind::Record => (2 + self.extra(), 0),
            Kind::Table => (5 + 2 * length, length),
            Kind::Values | Kind::Environment | Kind::Cell | Kind::Instance | Kind::Generator | Kind::ForInIterator => {
                (length, 0)
            }
        }
    }

    #[inline(always)]
    pub fn words(self) -> usize {
        let (scanned, raw) = self.parts();
        1 + scanned + raw
    }
}

/// The address of a live object. With `NonNull`, each `Option` of one would cost the interpreter a test for zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Object(*mut Value);

impl Object {
    /// # Safety
    /// `start` is the first of as many free words as `header` says.
    #[inline(always)]
    pub unsafe fn create(start: *mut Value, header: Header) -> Object {
        // SAFETY: the caller vouches for the memory.
        let object = unsafe { Object::at(start) };
        object.set_header(header);
        object
    }

    /// # Safety
    /// `start` is the header of a live object.
    #[inline(always)]
    pub unsafe fn at(start: *mut Value) -> Object {
        Object(start)
    }

    /// # Safety
    /// `value` is a pointer.
    #[inline(always)]
    pub unsafe fn of(value: Value) -> Object {
        debug_assert!(value.is_pointer());
        // SAFETY: by rule 3, a pointer's payload is the address of an object.
        unsafe { Object::at(with_exposed_provenance_mut(value.payload() as usize)) }
    }

    #[inline(always)]
    pub fn value(self, tag: Tag) -> Value {
        // SAFETY: this is the address of an object, and callers pass the tag of its kind.
        unsafe { Value::tagged(tag, self.0.addr() as u64) }
    }

    #[inline(always)]
    pub fn start(self) -> *mut Value {
        self.0
    }

    #[inline(always)]
    pub fn header(self) -> Header {
        // SAFETY: every object starts with a header.
        unsafe { self.0.cast::<Header>().read() }
    }

    /// The new header must give the object the same size.
    #[inline(always)]
    pub fn set_header(self, header: Header) {
        // SAFETY: every object starts with a header.
        unsafe { self.0.cast::<Header>().write(header) }
    }

    /// The address of a word, counted from the one after the header.
    #[inline(always)]
    pub fn slot(self, index: usize) -> *mut Value {
        debug_assert!(index < self.header().words());
        self.start().wrapping_add(1 + index)
    }

    /// # Safety
    /// The word is in the object, and initialised.
    #[inline(always)]
    pub unsafe fn get(self, index: usize) -> Value {
        // SAFETY: the caller vouches for the index.
        unsafe { self.slot(index).read() }
    }

    /// The object that a word points at.
    ///
    /// # Safety
    /// The word is in the object, and is a pointer.
    #[inline(always)]
    pub unsafe fn child(self, index: usize) -> Object {
        // SAFETY: the caller vouches for the word.
        unsafe { Object::of(self.get(index)) }
    }

    /// Writes words without the barrier.
    ///
    /// # Safety
    /// The words are in the object. Either the object is new, or none of the values is a pointer.
    #[inline(always)]
    pub unsafe fn init(self, first: usize, values: impl IntoIterator<Item = Value>) {
        for (offset, value) in values.into_iter().enumerate() {
            // SAFETY: the caller vouches for the range.
            unsafe { self.slot(first + offset).write(value) };
        }
    }
}

impl Value {
    /// The object, if the value has this pointer's tag.
    #[inline(always)]
    pub(super) fn object_tagged(self, tag: Tag) -> Option<Object> {
        // Removing the expected tag both tests it and leaves the address.
        let address = self.bits() ^ tag.bits();
        // SAFETY: callers pass pointers' tags, so by rule 3 the payload is the address of an object.
        (address >> 48 == 0).then(|| unsafe { Object::at(with_exposed_provenance_mut(address as usize)) })
    }

    /// The object, if it is of a kind that has no tag of its own.
    #[inline(always)]
    pub(super) fn object_of_kind(self, kind: Kind) -> Option<Object> {
        self.object_tagged(Tag::Other).filter(|object| object.header().kind() == kind)
    }

    /// Whether the value is immutable. Only arrays, records and blobs can be mutable.
    pub fn is_stone(self) -> bool {
        self.freezable().is_none_or(|object| object.header().has(Header::STONE))
    }

    /// Makes it stone, but not what it holds. Gives whether that changed anything.
    pub fn freeze(self) -> bool {
        let object = self.freezable().filter(|object| !object.header().has(Header::STONE));
        object.inspect(|object| object.set_header(object.header().with(Header::STONE))).is_some()
    }

    /// Undoes [`Value::freeze`], for a `stone` that could not finish.
    pub fn thaw(self) {
        if let Some(object) = self.freezable() {
            object.set_header(object.header().without(Header::STONE));
        }
    }

    fn freezable(self) -> Option<Object> {
        self.object_tagged(Tag::Record).or(self.object_tagged(Tag::Array)).or_else(|| self.object_of_kind(Kind::Blob))
    }
}
