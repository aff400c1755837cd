//! Blobs: a number of bits, and the bytes that hold them. Every bit past the end is zero.

use super::Heap;
use super::object::{Header, Kind, Object};
use super::value::{Tag, Value};
use crate::fault::{Fault, Limit, Outcome};

/// The most bits in a blob: 2 GiB.
const MAX_BITS: usize = 1 << 34;

#[derive(Clone, Copy)]
pub(crate) struct Blob(Object);

impl Value {
    pub fn as_blob(self) -> Option<Blob> {
        self.object_of_kind(Kind::Blob).map(Blob)
    }
}

impl From<Blob> for Value {
    fn from(blob: Blob) -> Value {
        blob.0.value(Tag::Other)
    }
}

impl Blob {
    pub fn bits(self) -> usize {
        // SAFETY: the first word is the number of bits.
        unsafe { self.0.get(0) }.bits() as usize
    }

    fn buffer(self) -> Object {
        // SAFETY: the second word points at the bytes.
        unsafe { self.0.child(1) }
    }
}

impl Heap {
    /// An empty blob with room for `capacity` bits.
    pub fn new_blob(&mut self, capacity: usize) -> Outcome<Blob> {
        let buffer = self.zeroed_bits(capacity)?;
        let blob = self.allocate(Header::new(Kind::Blob, 0))?;
        // SAFETY: the blob is new, and has two words.
        unsafe { blob.init(0, [Value::ZERO, buffer.value(Tag::Other)]) };
        Ok(Blob(blob))
    }

    /// A blob of the first `bits` bits of `bytes`. Any further bits in their last byte must be zero.
    pub fn blob_from(&mut self, bytes: &[u8], bits: usize) -> Outcome<Blob> {
        let blob = self.new_blob(bits)?;
        self.extend_blob(blob, bits)?.copy_from_slice(&bytes[..bits.div_ceil(8)]);
        Ok(blob)
    }

    fn zeroed_bits(&mut self, bits: usize) -> Outcome<Object> {
        if bits > MAX_BITS {
            return Err(Limit::Memory.into());
        }
        self.charge_bytes(bits.div_ceil(8))?;
        let buffer = self.new_bytes(bits.div_ceil(8))?;
        // SAFETY: the buffer has room for this many bytes.
        unsafe { buffer.bytes().write_bytes(0, buffer.capacity()) };
        Ok(buffer)
    }

    /// The bytes of a blob. They borrow the heap, so that the blob cannot be written meanwhile.
    pub fn blob_bytes(&self, blob: Blob) -> &[u8] {
        // SAFETY: the buffer is initialised, and holds all the bits.
        unsafe { std::slice::from_raw_parts(blob.buffer().bytes(), blob.bits().div_ceil(8)) }
    }

    /// Adds `more` zero bits to a blob that is not stone, and gives all its bytes to write to.
    pub fn extend_blob(&mut self, blob: Blob, more: usize) -> Outcome<&mut [u8]> {
        if Value::from(blob).is_stone() {
            return Err(Fault::stone(blob.into()));
        }
        let (before, old) = (blob.bits(), blob.buffer());
        let bits = before.saturating_add(more);
        if bits.div_ceil(8) > old.capacity() {
            let buffer = self.zeroed_bits(bits.max((before + before / 2).min(MAX_BITS)))?;
            // SAFETY: the new buffer is the larger, and the blob's second word points at its buffer.
            unsafe {
                buffer.bytes().copy_from_nonoverlapping(old.bytes(), before.div_ceil(8));
                self.store(blob.0.slot(1), buffer.value(Tag::Other));
            }
        }
        // SAFETY: the buffer now holds all the bits, and every other view of them borrows the heap too.
        unsafe {
            blob.0.init(0, [Value::word(bits as u64)]);
            Ok(std::slice::from_raw_parts_mut(blob.buffer().bytes(), bits.div_ceil(8)))
        }
    }
}
