//! A piece of memory that objects are laid out in, one after another.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ptr::NonNull;

use super::{BLOCK_WORDS, FIRST_BLOCK_WORDS, WORD};
use crate::value::Value;

pub(super) struct Block {
    start: NonNull<Value>,
    bytes: usize,
    used: usize,
}

impl Block {
    /// A block, if the system has the memory at an address that a value can hold.
    pub fn new(words: usize) -> Option<Block> {
        let layout = Layout::array::<Value>(words.max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc(layout) })?.cast();
        let block = Block { start, bytes: layout.size(), used: 0 };
        (block.end().expose_provenance() >> 48 == 0).then_some(block)
    }

    /// A block that the heap cannot go on without. Like any Rust collection, it aborts if the system has none.
    pub fn required(words: usize) -> Block {
        Block::new(words).unwrap_or_else(|| handle_alloc_error(Layout::new::<[Value; BLOCK_WORDS]>()))
    }

    /// The size for the block after `last`, which must hold an object of `words`.
    pub fn size_after(last: Option<&Block>, words: usize) -> usize {
        last.map_or(FIRST_BLOCK_WORDS, |last| 2 * last.words()).min(BLOCK_WORDS).max(words)
    }

    #[inline(always)]
    pub fn start(&self) -> *mut Value {
        self.start.as_ptr()
    }

    pub fn end(&self) -> *mut Value {
        self.start().wrapping_add(self.words())
    }

    pub fn words(&self) -> usize {
        self.bytes / WORD
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn used(&self) -> usize {
        self.used
    }

    pub fn room(&self) -> usize {
        self.words() - self.used
    }

    #[inline(always)]
    pub fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start().addr()) < self.bytes
    }

    /// Gives out the next `words`, if there is room.
    #[inline(always)]
    pub fn take(&mut self, words: usize) -> Option<*mut Value> {
        (words <= self.room()).then(|| {
            self.used += words;
            self.start().wrapping_add(self.used - words)
        })
    }

    /// Overwrites everything, so that a stale pointer into the block shows at once.
    pub fn poison(&mut self) {
        // SAFETY: the block owns these words, and nothing that is still in use lies there.
        unsafe { self.start().write_bytes(0xdb, self.words()) };
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: `new` allocated the block with this layout.
        unsafe { dealloc(self.start().cast(), Layout::from_size_align_unchecked(self.bytes(), align_of::<Value>())) };
    }
}
