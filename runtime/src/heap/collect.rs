//! The collector. It copies what is reachable, breadth first, so it never recurses.
//!
//! A young collection moves the nursery's survivors to the old generation. Its roots include the remembered slots, and
//! every old object that is new since the last collection. A full one copies the old generation too, marks the pinned
//! objects and the shapes, and frees the rest.

use std::time::{Duration, Instant};

use super::block::Block;
use super::object::{Header, Kind, Object};
use super::shape::{SHAPE_BYTES, Shapes};
use super::{Heap, Instance, WORD};
use crate::value::Value;

/// The nursery of a heap that allocates a little in each turn grows to this.
const RESTFUL_NURSERY_BYTES: usize = 2 << 10;
/// That of a busy one grows to this, which a second-level cache holds.
const NURSERY_BYTES: usize = 512 << 10;
/// And to this while much of it survives.
const LARGEST_NURSERY_BYTES: usize = 4 << 20;

/// The least that a heap grows between two full collections, in nurseries.
const LEAST_GROWTH: usize = 4;

/// What the collector has done.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// The size of all the objects that were made.
    pub bytes_allocated: u64,
    /// The most memory that the heap has held.
    pub peak_bytes: usize,
    /// Collections of the young generation alone.
    pub young_collections: u64,
    /// Collections of everything.
    pub full_collections: u64,
    /// The time of all collections.
    pub total_pause: Duration,
    /// The time of the longest one.
    pub longest_pause: Duration,
}

/// When to collect.
pub(super) struct Pace {
    /// The size of the heap at which the next collection is a full one.
    pub full_at: usize,
    /// Whether to collect after every allocation.
    pub stress: bool,
    collections_since_rest: u32,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace { full_at: 32 << 10, stress: false, collections_since_rest: 0 }
    }
}

/// One collection under way.
pub(crate) struct Collector<'a> {
    is_full: bool,
    nursery: &'a Block,
    shapes: &'a mut Shapes,
    /// The old generation, but for the block that is being filled.
    blocks: Vec<Block>,
    filling: Block,
    /// Pinned objects that have yet to be scanned.
    pinned: Vec<Object>,
    bytes_added: usize,
}

impl Collector<'_> {
    /// Keeps what a root points at alive, and updates the root if that moves.
    #[inline(always)]
    pub fn visit(&mut self, slot: &mut Value) {
        if slot.is_pointer() && (self.is_full || self.nursery.contains(slot.payload() as usize)) {
            *slot = self.evacuate(*slot);
        }
    }

    pub fn is_full(&self) -> bool {
        self.is_full
    }

    #[inline(always)]
    fn evacuate(&mut self, value: Value) -> Value {
        // SAFETY: the value is a pointer, and the space that it points into is not freed until the end.
        let object = unsafe { Object::of(value) };
        let header = object.header();
        if let Some(moved) = new_address(value, header) {
            return moved;
        }
        if header.has(Header::PINNED) {
            if !header.has(Header::MARKED) {
                object.set_header(header.with(Header::MARKED));
                self.pinned.push(object);
            }
            return value;
        }
        let words = header.words();
        let target = self.filling.take(words).unwrap_or_else(|| self.take_from_new_block(words));
        // SAFETY: the object has this many words, and so has the fresh space. Only those of a text or a buffer may be
        // uninitialised, and they are copied as memory.
        unsafe {
            if words <= 8 && !matches!(header.kind(), Kind::Text | Kind::Bytes) {
                super::copy_few(std::ptr::slice_from_raw_parts(object.start(), words), target);
            } else {
                target.copy_from_nonoverlapping(object.start(), words);
            }
        }
        let moved = value.with_payload(target.addr() as u64);
        object.set_header(Header(moved.bits()));
        moved
    }

    #[cold]
    fn take_from_new_block(&mut self, words: usize) -> *mut Value {
        let mut block = Block::required(Block::size_after(Some(&self.filling), words));
        self.bytes_added += block.bytes();
        let start = block.take(words).unwrap_or(block.start());
        self.blocks.push(std::mem::replace(&mut self.filling, block));
        start
    }

    /// Visits the values in an object, and gives its size.
    #[inline(always)]
    fn scan(&mut self, object: Object) -> usize {
        let header = object.header();
        let (scanned, raw) = header.parts();
        for index in 0..scanned {
            // SAFETY: these words are initialised values, and nothing else refers to them meanwhile.
            self.visit(unsafe { &mut *object.slot(index) });
        }
        if self.is_full && header.kind() == Kind::Record {
            let mut id = header.length();
            while !std::mem::replace(&mut self.shapes.all[id].is_marked, true) {
                self.visit_key(id);
                id = self.shapes.all[id].parent as usize;
            }
        }
        1 + scanned + raw
    }

    fn visit_key(&mut self, shape: usize) {
        let mut key = self.shapes.all[shape].key;
        self.visit(&mut key);
        self.shapes.all[shape].key = key;
    }

    /// Scans from the given block and word on, until nothing is left that has not been scanned.
    fn drain(&mut self, (mut block, mut word): (usize, usize)) {
        loop {
            let current = self.blocks.get(block).unwrap_or(&self.filling);
            let (start, used) = (current.start(), current.used());
            if word < used {
                while word < used {
                    // SAFETY: objects lie one after another in the part of a block that is in use.
                    word += self.scan(unsafe { Object::at(start.add(word)) });
                }
            } else if block < self.blocks.len() {
                (block, word) = (block + 1, 0);
            } else if let Some(object) = self.pinned.pop() {
                self.scan(object);
            } else {
                return;
            }
        }
    }
}

/// Where an object has moved to, if its header has been replaced by that.
#[inline(always)]
fn new_address(value: Value, header: Header) -> Option<Value> {
    (header.length() > super::MAX_LENGTH).then(|| value.with_payload(header.0 & ((1 << 48) - 1)))
}

fn pinned_object(block: &Block) -> Object {
    // SAFETY: a pinned block holds one object.
    unsafe { Object::at(block.start()) }
}

impl Heap {
    /// Collects after every allocation from now on, and overwrites what has been freed.
    pub fn set_stress(&mut self, stress: bool) {
        self.pace.stress = stress;
        self.limit = self.cursor;
    }

    /// Notes that an actor's turn is over. A nursery only gets large if one turn fills it again and again.
    pub fn rest(&mut self) {
        self.pace.collections_since_rest = 0;
    }

    pub fn request_full_collection(&mut self) {
        self.pace.full_at = 0;
        self.request_collection();
    }

    pub fn current_statistics(&self) -> Statistics {
        let young = (self.cursor.addr() - self.nursery.start().addr()) as u64;
        let peak_bytes = self.statistics.peak_bytes.max(self.memory.bytes());
        Statistics { bytes_allocated: self.statistics.bytes_allocated + young, peak_bytes, ..self.statistics }
    }

    /// # Safety
    /// `visit_roots` visits, once each, every value and instance that is used afterwards.
    pub unsafe fn collect(&mut self, visit_roots: impl FnOnce(&mut Collector)) {
        let started = Instant::now();
        self.statistics = self.current_statistics();
        // Under stress, full collections get rarer as the heap grows, so that the time stays about linear.
        let period = 2 + (self.memory.bytes() >> 12) as u64;
        let is_due = self.pace.stress
            && (self.statistics.young_collections + self.statistics.full_collections).is_multiple_of(period);
        let is_full = is_due || self.memory.bytes() > self.pace.full_at;

        let condemned = if is_full { std::mem::take(&mut self.old) } else { Vec::new() };
        let mut blocks = std::mem::take(&mut self.old);
        let filling = blocks.pop().unwrap_or_else(|| {
            self.memory.force(super::FIRST_BLOCK_WORDS * WORD);
            Block::required(super::FIRST_BLOCK_WORDS)
        });
        let (nursery, shapes) = (&self.nursery, &mut self.shapes);
        let mut collector = Collector { is_full, nursery, shapes, blocks, filling, pinned: Vec::new(), bytes_added: 0 };
        visit_roots(&mut collector);
        if !is_full {
            for &slot in &self.remembered {
                // SAFETY: old objects are only freed or moved by a full collection, which forgets these slots.
                collector.visit(unsafe { &mut *slot });
            }
            collector.pinned.extend(self.pinned[self.scanned_pinned..].iter().map(pinned_object));
            while let Some(shape) = collector.shapes.young.pop() {
                collector.visit_key(shape as usize);
            }
        }
        collector.drain(if is_full { (0, 0) } else { self.unscanned });

        let Collector { mut blocks, filling, bytes_added, .. } = collector;
        self.unscanned = (blocks.len(), filling.used());
        blocks.push(filling);
        self.old = blocks;
        self.memory.force(bytes_added);
        self.statistics.peak_bytes = self.statistics.peak_bytes.max(self.memory.bytes());
        self.remembered.clear();
        if is_full || self.shapes.recalls_young {
            self.shapes.forget_lookups();
        }
        let dead = if is_full { self.sweep(condemned) } else { Vec::new() };
        self.scanned_pinned = self.pinned.len();
        self.reset_nursery(!is_full && bytes_added > self.nursery.bytes() / 4);
        if is_full {
            self.plan_next_full();
        }

        let pause = started.elapsed();
        let statistics = &mut self.statistics;
        *if is_full { &mut statistics.full_collections } else { &mut statistics.young_collections } += 1;
        statistics.total_pause += pause;
        statistics.longest_pause = statistics.longest_pause.max(pause);
        // The host's destructors run last, since one might panic.
        drop(dead);
    }

    /// Frees what a full collection did not reach. Gives the externals among it.
    fn sweep(&mut self, mut condemned: Vec<Block>) -> Vec<super::external::Entry> {
        let mut dead = Vec::new();
        for (position, slot) in self.externals.entries.iter_mut().enumerate() {
            let Some(entry) = slot else { continue };
            // SAFETY: the old blocks have not been freed yet.
            match new_address(entry.object, unsafe { Object::of(entry.object) }.header()) {
                Some(moved) => entry.object = moved,
                None => {
                    self.externals.free.push(position as u32);
                    dead.extend(slot.take());
                }
            }
        }
        self.shapes.young.clear();
        let shapes = self.shapes.sweep();
        condemned.extend(self.pinned.extract_if(.., |block| {
            let object = pinned_object(block);
            let header = object.header();
            object.set_header(header.without(Header::MARKED));
            if header.has(Header::MARKED) && header.kind() == Kind::Instance && shapes > 0 {
                Instance::clear_caches(object);
            }
            !header.has(Header::MARKED)
        }));
        if self.pace.stress {
            condemned.iter_mut().for_each(Block::poison);
        }
        let blocks: usize = condemned.iter().map(Block::bytes).sum();
        self.release(blocks + shapes * SHAPE_BYTES + dead.iter().map(|entry| entry.bytes).sum::<usize>());
        dead
    }

    fn reset_nursery(&mut self, much_survived: bool) {
        let bytes = self.nursery.bytes();
        let was_filled =
            self.cursor.addr() - self.nursery.start().addr() > bytes / 2 || bytes < super::LARGE_WORDS * WORD;
        self.pace.collections_since_rest = self.pace.collections_since_rest.saturating_add(1);
        let largest = match (self.pace.collections_since_rest > 2, much_survived) {
            (false, _) => RESTFUL_NURSERY_BYTES,
            (true, false) => NURSERY_BYTES,
            (true, true) => LARGEST_NURSERY_BYTES,
        };
        if self.pace.stress {
            self.nursery.poison();
        } else if was_filled
            && 2 * bytes <= largest.min(self.budget().memory_left() / 16)
            && let Some(larger) = Block::new(2 * self.nursery.words())
        {
            self.nursery = larger;
            self.memory.force(bytes);
            self.pace.full_at += (1 + LEAST_GROWTH) * bytes;
        }
        self.cursor = self.nursery.start();
        self.limit = if self.pace.stress || self.allocations_left.is_some() { self.cursor } else { self.nursery.end() };
        self.wants_collection = false;
    }

    /// Near the cap, collections come sooner, so that garbage does not count against the script.
    fn plan_next_full(&mut self) {
        let held = self.memory.bytes();
        let growth = (held * 3 / 4).max(LEAST_GROWTH * self.nursery.bytes());
        self.pace.full_at = held + growth.min(self.budget().memory_left() / 2);
    }
}
