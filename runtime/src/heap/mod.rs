//! The heap: a young generation that is bump-allocated, and an old one that its survivors are copied to.
//!
//! The `unsafe` code here rests on these rules.
//!
//! 1. Allocating never collects. It asks for a collection, which the interpreter runs before its next instruction.
//! 2. So a value, or a view of one, is valid as long as the `Heap` is borrowed. Nothing keeps a value longer, except in
//!    the roots that `Machine::collect` visits.
//! 3. A value with a pointer's tag points at an object of that tag's kinds, and the header gives the object's size.
//! 4. Every scanned word of an object is initialised before the allocating function returns.
//! 5. Every store into an existing object goes through [`Heap::store`]. A new object needs no barrier, since the next
//!    collection scans it wherever it lies.
//!
//! Since nothing can be collected in the middle of an operation, an operation that finds no room is *set back*: it
//! fails, the interpreter collects, and the operation starts again. `limits/account.rs` says what that asks of native
//! code.

mod array;
mod blob;
mod block;
mod charging;
mod external;
mod function;
mod gc;
mod object;
mod record;
mod text;
mod types;
mod value;

use std::sync::Arc;

pub(crate) use array::Array;
pub(crate) use blob::Blob;
pub(crate) use external::ExternalKind;
pub(crate) use function::{Closure, Environment, Generator, GeneratorState, Instance, VariableRef};
pub use gc::Statistics;
pub(crate) use gc::{CollectionKind, Collector};
pub(crate) use object::MAX_LENGTH;
pub(crate) use record::{FieldCache, Key, Record, TemplateCache};
pub(crate) use text::{AnyText, Text, TextBuilder, Units};
pub use types::Type;
pub(crate) use value::{Immediate, MAX_EXACT, Tag, Value};

use self::block::{Block, SpareBlocks};
use self::object::{Header, Kind, Object};
use crate::fault::{Limit, Outcome};
use crate::limits::{Account, Budget};

const WORD: usize = size_of::<Value>();

/// A heap starts this small, since a process may have 100,000 heaps.
const FIRST_BLOCK_WORDS: usize = 128;

/// An object of this many words gets a block of its own, and is never copied.
const LARGE_WORDS: usize = 4096;

/// The size that the old generation's blocks grow to.
const BLOCK_WORDS: usize = 32 * 1024;

/// The young generation is collected when this many old slots point into it.
const MAX_REMEMBERED: usize = 16 * 1024;

pub(crate) struct Heap {
    /// The free part of the nursery.
    cursor: *mut Value,
    limit: *mut Value,
    /// What the operations on objects are charged to.
    pub account: Account,
    wants_collection: bool,
    nursery: Block,
    old: Vec<Block>,
    /// The block and word at which the old objects that were allocated since the last collection start.
    unscanned: (usize, usize),
    pinned: Vec<Block>,
    /// How many pinned objects there were after the last collection.
    scanned_pinned: usize,
    spare: SpareBlocks,
    /// The remembered set: the old slots that may point into the nursery.
    remembered: Vec<*mut Value>,
    shapes: record::shape::Shapes,
    externals: external::Externals,
    pacer: gc::Pacer,
    seed: u64,
    last_identity: u64,
    /// How many more allocations succeed. Tests set it, to fail each one in turn.
    allocations_left: Option<u64>,
    pub statistics: Statistics,
}

// SAFETY: the heap owns all that its pointers point at, and what it holds for the host is `Send`.
unsafe impl Send for Heap {}

impl Heap {
    pub fn new(budget: Arc<Budget>) -> Heap {
        let mut account = Account::new(budget);
        account.memory.force(FIRST_BLOCK_WORDS * WORD);
        let nursery = Block::required(FIRST_BLOCK_WORDS);
        Heap {
            cursor: nursery.start(),
            limit: nursery.end(),
            account,
            wants_collection: false,
            nursery,
            old: Vec::new(),
            unscanned: (0, 0),
            pinned: Vec::new(),
            scanned_pinned: 0,
            spare: SpareBlocks::default(),
            remembered: Vec::new(),
            shapes: record::shape::Shapes::new(),
            externals: external::Externals::default(),
            pacer: gc::Pacer::default(),
            seed: record::fresh_seed(),
            last_identity: 0,
            allocations_left: None,
            statistics: Statistics::default(),
        }
    }

    pub fn request_collection(&mut self) {
        self.wants_collection = true;
        self.account.needs_safepoint = true;
    }

    pub fn wants_collection(&self) -> bool {
        self.wants_collection
    }

    /// Whether there is work for the next safepoint.
    #[inline]
    pub fn has_safepoint_work(&self) -> bool {
        self.wants_collection || self.account.has_safepoint_work()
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
            if left == 0 {
                return Err(self.account.refuse_for_good());
            }
        }
        self.account.set_back_under_stress()?;
        // The collector traces an environment's variables from its old copy, so an environment has to move.
        if words >= LARGE_WORDS && header.kind() != Kind::Environment {
            return self.allocate_pinned(header);
        }
        // The limit may have been lowered, to send every allocation this way.
        self.limit = self.nursery.end();
        let young = self.bump(header, words);
        self.limit = self.cursor;
        if young.is_none() || self.pacer.stress {
            self.request_collection();
        }
        young.map_or_else(|| self.allocate_old(header), Ok)
    }

    fn allocate_old(&mut self, header: Header) -> Outcome<Object> {
        let words = header.words();
        if self.old.last().is_none_or(|block| block.room() < words) {
            // Near the cap, take a smaller block, so that its unused part does not make the allocation fail.
            let size = Block::size_after(self.old.last(), words).min(self.budget().memory_left() / WORD / 2);
            let block = self.new_block(size.max(words))?;
            self.old.push(block);
        }
        self.statistics.bytes_allocated += (words * WORD) as u64;
        let start = self.old.last_mut().and_then(|block| block.take(words)).ok_or(Limit::Memory)?;
        // SAFETY: the block has just given out these words.
        Ok(unsafe { Object::create(start, header) })
    }

    /// An object that never moves.
    fn allocate_pinned(&mut self, header: Header) -> Outcome<Object> {
        let words = header.words();
        let block = self.new_block(words)?;
        self.pinned.push(block);
        self.statistics.bytes_allocated += (words * WORD) as u64;
        let start = self.pinned.last_mut().and_then(|block| block.take(words)).ok_or(Limit::Memory)?;
        // SAFETY: the block has just given out these words.
        Ok(unsafe { Object::create(start, header.with(Header::PINNED)) })
    }

    fn new_block(&mut self, words: usize) -> Outcome<Block> {
        let spare = self.spare.take(words);
        self.reserve(words * WORD)?;
        spare.or_else(|| Block::reusable(words)).ok_or_else(|| {
            self.release(words * WORD);
            Limit::Memory.into()
        })
    }

    /// Whether storing `value` in `slot` would make an old object point at a young one, unknown to the collector.
    #[inline(always)]
    fn needs_barrier(&self, slot: *mut Value, value: Value) -> bool {
        value.is_pointer() && !self.nursery.contains(slot.addr()) && self.nursery.contains(value.payload() as usize)
    }

    /// Stores `value` with the write barrier, unless the remembered set would have to grow. Tells whether it has.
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
        self.account.memory.force((self.remembered.capacity() - before) * WORD);
        if self.remembered.len() > MAX_REMEMBERED {
            self.request_collection();
        }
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
