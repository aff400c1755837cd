//! Arrays: a length, and a buffer that is replaced when it is full.

use std::iter::repeat_n;

use super::object::{Header, Kind, Object};
use super::types::Type;
use super::value::{Tag, Value};
use super::{Heap, WORD};
use crate::fault::{Blame, Fault, FaultKind, Outcome};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Array(Object);

impl Value {
    #[inline(always)]
    pub fn as_array(self) -> Option<Array> {
        self.object_tagged(Tag::Array).map(Array)
    }
}

impl From<Array> for Value {
    #[inline(always)]
    fn from(array: Array) -> Value {
        array.0.value(Tag::Array)
    }
}

impl Array {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.header().length()
    }

    /// The buffer, whose length is at least the array's.
    #[inline(always)]
    fn buffer(self) -> Object {
        // SAFETY: an array's one word points at its buffer.
        unsafe { self.0.child(0) }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Value> {
        // SAFETY: the index is below the length.
        (index < self.len()).then(|| unsafe { self.buffer().get(index) })
    }

    /// The element, or `null` past the end.
    #[inline(always)]
    pub fn at(self, index: usize) -> Value {
        self.get(index).unwrap_or(Value::NULL)
    }

    /// Iterates over the array's present length. An element that is removed meanwhile reads as `null`.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.at(index))
    }

    #[inline(always)]
    fn is_stone(self) -> bool {
        self.0.header().has(Header::STONE)
    }

    #[inline(always)]
    fn set_len(self, length: usize) {
        self.0.set_header(self.0.header().with_length(length));
    }

    #[inline(always)]
    fn check_mutable(self) -> Outcome<()> {
        if self.is_stone() { Err(Fault::stone(self.into())) } else { Ok(()) }
    }

    /// Removes the last element, unless the array is stone. An empty array gives `null`.
    #[inline(always)]
    pub fn try_pop(self) -> Option<Value> {
        if self.is_stone() {
            return None;
        }
        let Some(last) = self.len().checked_sub(1) else { return Some(Value::NULL) };
        self.set_len(last);
        // SAFETY: the index was below the length. Clearing the word lets the element go.
        Some(unsafe { self.buffer().slot(last).replace(Value::NULL) })
    }

    pub fn pop(self) -> Outcome<Value> {
        self.try_pop().ok_or_else(|| Fault::stone(self.into()))
    }

    /// Drops the elements from `length` on.
    pub fn truncate(self, length: usize) -> Outcome<()> {
        (length..self.len()).try_for_each(|_| self.pop().map(drop))
    }
}

impl Fault {
    /// The error for changing a stone value, which is the first operand.
    #[cold]
    pub(crate) fn stone(value: Value) -> Fault {
        let (what, copy) = match value.type_of() {
            Type::Array => ("array", "array(x)"),
            Type::Record => ("record", "object(x)"),
            _ => ("blob", "blob.make(x)"),
        };
        Fault::new(FaultKind::Stone, format!("cannot change a stone {what}"))
            .with_help(format!("`{copy}` makes a copy that can be changed"))
            .blaming(Blame::Operand(0), "stone")
    }
}

impl Heap {
    /// A buffer that holds `values`, and then nulls. It burns no fuel.
    #[inline]
    pub(super) fn new_values(&mut self, capacity: usize, values: impl IntoIterator<Item = Value>) -> Outcome<Object> {
        let header = Header::checked(Kind::Values, capacity)?;
        let buffer = self.allocate(header)?;
        let mut filled = 0;
        // SAFETY: the buffer is new, and exactly `capacity` words are written.
        unsafe {
            buffer.init(0, values.into_iter().take(capacity).inspect(|_| filled += 1));
            buffer.init(filled, repeat_n(Value::NULL, capacity - filled));
        }
        Ok(buffer)
    }

    #[inline]
    fn wrap(&mut self, buffer: Object, length: usize) -> Outcome<Array> {
        let array = self.allocate(Header::new(Kind::Array, length as u32))?;
        // SAFETY: the array is new, and has one word.
        unsafe { array.init(0, [buffer.value(Tag::Other)]) };
        Ok(Array(array))
    }

    /// An empty array with room for `capacity` elements.
    pub fn new_array(&mut self, capacity: usize) -> Outcome<Array> {
        self.charge_elements(capacity)?;
        let buffer = self.new_values(capacity, [])?;
        self.wrap(buffer, 0)
    }

    /// An array of `length` elements: `values`, and then nulls.
    #[inline]
    pub fn array_of(&mut self, length: usize, values: impl IntoIterator<Item = Value>) -> Outcome<Array> {
        self.charge_elements(length)?;
        let buffer = self.new_values(length, values)?;
        self.wrap(buffer, length)
    }

    /// Charges for `count` elements. A count that no array can hold fails for lack of memory, however much fuel is
    /// left.
    #[inline]
    fn charge_elements(&mut self, count: usize) -> Outcome<()> {
        self.charge_bytes(Header::checked(Kind::Values, count)?.length() * WORD)
    }

    /// The array for a literal. It burns no fuel, like [`Heap::try_array_literal`].
    pub fn array_literal(&mut self, values: &[Value]) -> Outcome<Array> {
        let buffer = self.new_values(values.len(), values.iter().copied())?;
        self.wrap(buffer, values.len())
    }

    pub fn array_from(&mut self, values: &[Value]) -> Outcome<Array> {
        self.array_of(values.len(), values.iter().copied())
    }

    /// The array for a literal, if the nursery has room. An empty array gets spare capacity, since it is likely to be
    /// appended to.
    #[inline(always)]
    pub fn try_array_literal(&mut self, values: &[Value]) -> Option<Array> {
        let capacity = if values.is_empty() { 4 } else { values.len() };
        let array = self.bump(Header::new(Kind::Array, values.len() as u32), 3 + capacity)?;
        // SAFETY: the words were taken for the array's two, the buffer's header, and its elements.
        unsafe {
            let buffer = Object::create(array.start().add(2), Header::new(Kind::Values, capacity as u32));
            array.init(0, [buffer.value(Tag::Other)]);
            if values.is_empty() {
                buffer.init(0, [Value::NULL; 4]);
            }
            super::copy_few(values, buffer.start().add(1));
        }
        Some(Array(array))
    }

    /// Replaces an element, if that needs nothing but the store.
    #[inline(always)]
    pub fn try_set_element(&mut self, array: Array, index: usize, value: Value) -> bool {
        // SAFETY: the index is below the length.
        index < array.len() && !array.is_stone() && unsafe { self.try_store(array.buffer().slot(index), value) }
    }

    /// Appends, if that needs nothing but the store.
    #[inline(always)]
    pub fn try_push(&mut self, array: Array, value: Value) -> bool {
        let (length, buffer) = (array.len(), array.buffer());
        let has_room = length < buffer.header().length() && !array.is_stone();
        // SAFETY: the index is below the buffer's length.
        let is_done = has_room && unsafe { self.try_store(buffer.slot(length), value) };
        if is_done {
            array.set_len(length + 1);
        }
        is_done
    }

    #[inline]
    pub fn push(&mut self, array: Array, value: Value) -> Outcome<()> {
        if self.try_push(array, value) { Ok(()) } else { self.set_element(array, array.len(), value) }
    }

    /// Sets an element. Past the end, the gap is filled with nulls.
    #[inline]
    pub fn set_element(&mut self, array: Array, index: usize, value: Value) -> Outcome<()> {
        array.check_mutable()?;
        if index >= array.len() {
            self.lengthen(array, index.saturating_add(1))?;
        }
        // SAFETY: the index is now below the length.
        unsafe { self.store(array.buffer().slot(index), value) };
        Ok(())
    }

    /// Extends the array with nulls. The buffer's words past the length are always null, so they need no filling.
    fn lengthen(&mut self, array: Array, length: usize) -> Outcome<()> {
        self.charge_elements(length - array.len())?;
        let capacity = array.buffer().header().length();
        if length > capacity {
            self.check_amortized_copy(array.len() * WORD)?;
            let ample = if capacity < super::LARGE_WORDS { 2 * capacity } else { capacity + capacity / 2 };
            // Near the cap, take less spare capacity, so that it does not make the allocation fail.
            let ample = ample.min(self.budget().memory_left() / WORD).max(capacity + capacity / 16);
            // SAFETY: the elements are the first words of the buffer, and nothing changes them during the copy.
            let elements = unsafe { std::slice::from_raw_parts(array.buffer().start().add(1), array.len()) };
            let buffer = self.new_values(length.max(ample.clamp(4, super::MAX_LENGTH)), elements.iter().copied())?;
            // SAFETY: an array has one word.
            unsafe { self.store(array.0.slot(0), buffer.value(Tag::Other)) };
        }
        array.set_len(length);
        Ok(())
    }
}
