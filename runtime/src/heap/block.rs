//! A piece of memory that objects are laid out in, one after another.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ptr::NonNull;
use std::sync::Arc;

use super::value::Value;
use super::{BLOCK_WORDS, FIRST_BLOCK_WORDS, WORD};
use crate::limits::{Budget, Reservation};

pub(super) struct Block {
    start: NonNull<Value>,
    bytes: usize,
    used: usize,
    /// The size of the allocation, which is more than `bytes` if the block is made to be reused.
    allocated_bytes: usize,
}

impl Block {
    /// A block, if the system has the memory at an address that a value can hold.
    pub fn new(words: usize) -> Option<Block> {
        let layout = Layout::array::<Value>(words.max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc(layout) })?.cast();
        let block = Block { start, bytes: layout.size(), used: 0, allocated_bytes: layout.size() };
        (block.end().expose_provenance() >> 48 == 0).then_some(block)
    }

    /// A block that can later serve for a somewhat larger object. The pages beyond `words` are not touched until then.
    pub fn reusable(words: usize) -> Option<Block> {
        let step = if words * WORD >= REUSED_BYTES { words.next_power_of_two() / 8 } else { 1 };
        let mut block = Block::new(words.next_multiple_of(step))?;
        block.bytes = words * WORD;
        Some(block)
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
        unsafe {
            dealloc(self.start().cast(), Layout::from_size_align_unchecked(self.allocated_bytes, align_of::<Value>()));
        }
    }
}

/// Blocks of at least this size are worth reusing. The allocator maps such a block separately and unmaps it when it is
/// freed, so each new block would fault all its pages in.
const REUSED_BYTES: usize = 128 << 10;

/// The most that one heap keeps in spare blocks.
const MAX_SPARE_BYTES: usize = 64 << 20;
const MAX_SPARE_BLOCKS: usize = 32;

/// The large blocks that the last full collection freed. They count against the cap, and are freed when memory is
/// short.
#[derive(Default)]
pub(super) struct SpareBlocks(Option<Box<(Vec<Block>, Reservation)>>);

impl SpareBlocks {
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |spare| spare.1.bytes())
    }

    /// Frees the spare blocks, and keeps some of the `dead` blocks in their place.
    pub fn replace_with(&mut self, mut dead: Vec<Block>, budget: &Arc<Budget>) {
        self.0 = None;
        let mut memory = Reservation::new(Arc::clone(budget));
        let most = MAX_SPARE_BYTES.min(budget.memory_left() / 4);
        // The newest blocks are the likeliest to have the size that is wanted next.
        dead.reverse();
        dead.retain(|block| block.allocated_bytes >= REUSED_BYTES);
        dead.truncate(MAX_SPARE_BLOCKS);
        dead.retain(|block| {
            memory.bytes() + block.allocated_bytes <= most && memory.grow(block.allocated_bytes).is_ok()
        });
        self.0 = (!dead.is_empty()).then(|| Box::new((dead, memory)));
    }

    /// A spare block for `words`, if one fits closely. Otherwise, for a large request, it frees spare blocks of about
    /// that size in all, so that the caller's new block does not raise the peak.
    pub fn take(&mut self, words: usize) -> Option<Block> {
        let (bytes, (blocks, memory)) = (words * WORD, &mut **self.0.as_mut()?);
        let fits = |block: &Block| (bytes..=bytes + bytes / 2).contains(&block.allocated_bytes);
        if let Some(position) = blocks.iter().position(fits) {
            let mut block = blocks.remove(position);
            memory.shrink(block.allocated_bytes);
            (block.bytes, block.used) = (bytes, 0);
            return Some(block);
        }
        let target = if bytes >= REUSED_BYTES { memory.bytes().saturating_sub(bytes) } else { usize::MAX };
        while memory.bytes() > target
            && let Some(block) = blocks.pop()
        {
            memory.shrink(block.allocated_bytes);
        }
        None
    }
}
