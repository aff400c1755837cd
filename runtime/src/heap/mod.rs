//! The heap: a young generation that is bump-allocated, and an old one that its survivors are copied to.
//!
//! The `unsafe` code here rests on these rules.
//!
//! 1. Allocating never collects. It asks for a collection, which the interpreter runs before its next instruction.
//! 2. So a value, or a view of one, is good as long as the `Heap` is borrowed. Nothing keeps one longer, except in the
//!    roots that `Machine::collect` visits.
//! 3. A value with a pointer's tag points at an object of that tag's kinds, and the header gives the object's size.
//! 4. Every scanned word of an object is initialised before the allocating function returns.
//! 5. Every store into an existing object goes through [`Heap::store`]. A new object needs no barrier, since the next
//!    collection scans it wherever it lies.

mod array;
mod blob;
mod block;
mod builder;
mod cache;
mod collect;
mod external;
mod function;
mod object;
mod record;
mod shape;
mod table;
mod text;

use std::hash::BuildHasher;
use std::sync::Arc;

pub(crate) use array::Array;
pub(crate) use blob::Blob;
pub(crate) use builder::TextBuilder;
pub(crate) use cache::{FieldCache, TemplateCache};
pub(crate) use collect::Collector;
pub use collect::Statistics;
pub(crate) use external::Class;
pub(crate) use function::{Cell, Closure, Environment, Generator, GeneratorState, Instance, KeyWalk};
pub(crate) use object::MAX_LENGTH;
pub(crate) use record::{Key, Record};
pub(crate) use text::{Text, Units};

use self::block::Block;
use self::object::{Header, Object};
use crate::budget::{Budget, Meter, Reservation};
use crate::fault::{Limit, Outcome};
use crate::value::Value;

const WORD: usize = size_of::<Value>();

/// A heap starts this small, since a process may have 100,000 of them.
const FIRST_BLOCK_WORDS: usize = 128;

/// An object of this many words gets a block of its own, and is never copied.
const LARGE_WORDS: usize = 4096;

/// The size that the old generation's blocks grow to.
const BLOCK_WORDS: usize = 32 * 1024;

/// The young generation is collected when this many old slots point into it.
const MAX_REMEMBERED: usize = 16 * 1024;

/// A native buffer below this size is not worth counting.
const SMALL_SCRATCH: usize = 1024;

/// Native code burns one unit of fuel for this many bytes that it copies, compares or fills.
const BYTES_PER_FUEL: usize = 64;

pub(crate) struct Heap {
    /// The free part of the nursery.
    cursor: *mut Value,
    limit: *mut Value,
    pub meter: Meter,
    /// Whether the interpreter must leave its loop before the next instruction.
    pub needs_attention: bool,
    wants_collection: bool,
    nursery: Block,
    old: Vec<Block>,
    /// The block and word from which old objects are new since the last collection.
    unscanned: (usize, usize),
    pinned: Vec<Block>,
    /// How many pinned objects there were after the last collection.
    scanned_pinned: usize,
    /// The old slots that may point into the nursery.
    remembered: Vec<*mut Value>,
    shapes: shape::Shapes,
    externals: external::Externals,
    /// Everything that the heap holds, but for native buffers.
    memory: Reservation,
    scratch: Reservation,
    pace: collect::Pace,
    hasher: hashbrown::DefaultHashBuilder,
    seed: u64,
    last_identity: u64,
    /// How many more allocations succeed. Tests set it, to fail each one in turn.
    allocations_left: Option<u64>,
    pub statistics: Statistics,
    pub library: crate::library::State,
}

// SAFETY: the heap owns all that its pointers point at, and what it holds for the host is `Send`.
unsafe impl Send for Heap {}

impl Heap {
    pub fn new(budget: Arc<Budget>) -> Heap {
        let mut memory = Reservation::new(Arc::clone(&budget));
        memory.force(FIRST_BLOCK_WORDS * WORD);
        let nursery = Block::required(FIRST_BLOCK_WORDS);
        let hasher = hashbrown::DefaultHashBuilder::default();
        Heap {
            cursor: nursery.start(),
            limit: nursery.end(),
            meter: Meter::default(),
            needs_attention: false,
            wants_collection: false,
            nursery,
            old: Vec::new(),
            unscanned: (0, 0),
            pinned: Vec::new(),
            scanned_pinned: 0,
            remembered: Vec::new(),
            shapes: shape::Shapes::new(),
            externals: external::Externals::default(),
            memory,
            scratch: Reservation::new(budget),
            pace: collect::Pace::default(),
            seed: hasher.hash_one(0_u8),
            hasher,
            last_identity: 0,
            allocations_left: None,
            statistics: Statistics::default(),
            library: crate::library::State::default(),
        }
    }

    pub fn budget(&self) -> &Arc<Budget> {
        self.memory.budget()
    }

    /// Burns fuel for native work: about one unit for each element handled. Fails at a limit on fuel or time.
    #[inline]
    pub fn charge(&mut self, fuel: usize) -> Outcome<()> {
        self.meter.tick -= fuel.min(u32::MAX as usize) as i64;
        if self.meter.tick < 0 { self.settle() } else { Ok(()) }
    }

    /// Burns fuel for copying, comparing or filling so many bytes.
    #[inline]
    pub fn charge_bytes(&mut self, bytes: usize) -> Outcome<()> {
        self.charge(bytes / BYTES_PER_FUEL)
    }

    #[cold]
    pub fn settle(&mut self) -> Outcome<()> {
        self.needs_attention = true;
        self.meter.settle(self.memory.budget())
    }

    pub fn set_slice(&mut self, fuel: Option<u64>) {
        self.meter.set_slice(self.memory.budget(), fuel);
    }

    #[inline]
    pub fn restart_meter(&mut self) {
        self.meter.restart(self.memory.budget());
    }

    /// Counts a native buffer against the cap, until the running instruction is over. Call it before allocating.
    #[inline]
    pub fn reserve_scratch(&mut self, bytes: usize) -> Outcome<()> {
        if bytes >= SMALL_SCRATCH {
            self.needs_attention = true;
            self.scratch.grow(bytes)?;
        }
        Ok(())
    }

    /// Makes room in a native buffer for `more` items, and counts the growth against the cap.
    #[inline]
    pub fn make_room<T>(&mut self, buffer: &mut Vec<T>, more: usize) -> Outcome<()> {
        if buffer.capacity() - buffer.len() < more { self.grow_buffer(buffer, more) } else { Ok(()) }
    }

    #[cold]
    fn grow_buffer<T>(&mut self, buffer: &mut Vec<T>, more: usize) -> Outcome<()> {
        let capacity = buffer.len().saturating_add(more).max(buffer.capacity() * 3 / 2).max(32);
        self.reserve_scratch((capacity - buffer.capacity()).saturating_mul(size_of::<T>()))?;
        Ok(buffer.try_reserve_exact(capacity - buffer.len()).map_err(|_| Limit::Memory)?)
    }

    #[inline]
    pub fn release_scratch(&mut self) {
        if self.scratch.bytes() > 0 {
            self.scratch.shrink(usize::MAX);
        }
    }

    /// Counts memory against the cap until [`Heap::release`], and towards the next full collection.
    pub fn reserve(&mut self, bytes: usize) -> Outcome<()> {
        self.memory.grow(bytes)?;
        if self.memory.bytes() > self.pace.full_at {
            self.request_collection();
        }
        Ok(())
    }

    pub fn release(&mut self, bytes: usize) {
        self.memory.shrink(bytes);
    }

    pub fn request_collection(&mut self) {
        self.wants_collection = true;
        self.needs_attention = true;
    }

    pub fn wants_collection(&self) -> bool {
        self.wants_collection
    }

    /// Whether there is work for the next pause between instructions.
    #[inline]
    pub fn has_chores(&self) -> bool {
        self.wants_collection || self.scratch.bytes() > 0 || self.meter.is_slice_over()
    }

    /// Makes the allocation after the next `count` fail, once.
    pub fn fail_allocation(&mut self, count: u64) {
        self.allocations_left = Some(count);
        self.limit = self.cursor;
    }

    /// An object in the nursery with only its header set, if there is room.
    #[inline(always)]
    fn bump(&mut self, header: Header, words: usize) -> Option<Object> {
        let start = self.cursor;
        let end = start.wrapping_add(words);
        if end > self.limit {
            return None;
        }
        self.cursor = end;
        // SAFETY: the words from `start` to `end` are a free part of the nursery.
        Some(unsafe { Object::create(start, header) })
    }

    /// An object with only its header set.
    #[inline(always)]
    fn allocate(&mut self, header: Header) -> Outcome<Object> {
        let words = header.words();
        match self.bump(header, words) {
            Some(object) => Ok(object),
            None => self.allocate_slowly(header, words),
        }
    }

    #[cold]
    fn allocate_slowly(&mut self, header: Header, words: usize) -> Outcome<Object> {
        if let Some(left) = self.allocations_left {
            self.allocations_left = left.checked_sub(1);
            self.allocations_left.ok_or(Limit::Memory)?;
        }
        if words >= LARGE_WORDS {
            return self.allocate_pinned(header);
        }
        // The limit may have been lowered, to send every allocation this way.
        self.limit = self.nursery.end();
        let young = self.bump(header, words);
        self.limit = self.cursor;
        if young.is_none() || self.pace.stress {
            self.request_collection();
        }
        young.map_or_else(|| self.allocate_old(header), Ok)
    }

    fn allocate_old(&mut self, header: Header) -> Outcome<Object> {
        let words = header.words();
        if self.old.last().is_none_or(|block| block.room() < words) {
            self.add_block(Block::size_after(self.old.last(), words), |heap| &mut heap.old)?;
        }
        self.statistics.bytes_allocated += (words * WORD) as u64;
        let start = self.old.last_mut().and_then(|block| block.take(words)).ok_or(Limit::Memory)?;
        // SAFETY: the block has just given out these words.
        Ok(unsafe { Object::create(start, header) })
    }

    /// An object that never moves.
    fn allocate_pinned(&mut self, header: Header) -> Outcome<Object> {
        let words = header.words();
        self.add_block(words, |heap| &mut heap.pinned)?;
        self.statistics.bytes_allocated += (words * WORD) as u64;
        let start = self.pinned.last_mut().and_then(|block| block.take(words)).ok_or(Limit::Memory)?;
        // SAFETY: the block has just given out these words.
        Ok(unsafe { Object::create(start, header.with(Header::PINNED)) })
    }

    fn add_block(&mut self, words: usize, list: fn(&mut Heap) -> &mut Vec<Block>) -> Outcome<()> {
        self.reserve(words * WORD)?;
        let Some(block) = Block::new(words) else {
            self.release(words * WORD);
            return Err(Limit::Memory.into());
        };
        list(self).push(block);
        Ok(())
    }

    /// Whether storing `value` in `slot` would make an old object point at a young one, unknown to the collector.
    #[inline(always)]
    fn needs_barrier(&self, slot: *mut Value, value: Value) -> bool {
        value.is_pointer() && !self.nursery.contains(slot.addr()) && self.nursery.contains(value.payload() as usize)
    }

    /// Stores `value`, unless the collector would have to be told.
    ///
    /// # Safety
    /// `slot` is a scanned word of a live object.
    #[inline(always)]
    unsafe fn try_store(&mut self, slot: *mut Value, value: Value) -> bool {
        // SAFETY: the caller vouches for the slot, and a push within the capacity allocates nothing.
        unsafe {
            if self.needs_barrier(slot, value) {
                let count = self.remembered.len();
                if count == self.remembered.capacity() {
                    return false;
                }
                self.remembered.as_mut_ptr().add(count).write(slot);
                self.remembered.set_len(count + 1);
            }
            slot.write(value);
        }
        true
    }

    /// Stores `value`, with the write barrier.
    ///
    /// # Safety
    /// `slot` is a scanned word of a live object.
    #[inline(always)]
    unsafe fn store(&mut self, slot: *mut Value, value: Value) {
        // SAFETY: the caller vouches for the slot.
        unsafe {
            if !self.try_store(slot, value) {
                self.remember(slot);
                slot.write(value);
            }
        }
    }

    #[cold]
    fn remember(&mut self, slot: *mut Value) {
        let before = self.remembered.capacity();
        self.remembered.push(slot);
        self.memory.force((self.remembered.capacity() - before) * WORD);
        if self.remembered.len() > MAX_REMEMBERED {
            self.request_collection();
        }
    }

    /// The language's `==`, with fuel for long texts.
    #[inline]
    pub fn equal(&mut self, left: Value, right: Value) -> Outcome<bool> {
        if let Some(length) = left.common_text_length(right) {
            self.charge_bytes(length)?;
        }
        Ok(left.equals(right))
    }
}

/// Copies a handful of values. A plain loop would become a call of `memcpy`, which costs more than the copy.
///
/// # Safety
/// `target` has room for them, and does not start inside `values`.
#[inline(always)]
pub(crate) unsafe fn copy_few(values: *const [Value], target: *mut Value) {
    for index in 0..values.len() {
        // SAFETY: the caller vouches for both ranges.
        unsafe { target.add(index).write(values.cast::<Value>().add(index).read_volatile()) };
    }
}
