//! Collections.
//!
//! A young collection moves the nursery's survivors to the old generation. Its roots include the remembered slots, and
//! every old object that is new since the last collection. A full collection copies the old generation too, marks the
//! pinned objects and the shapes, and frees the rest.

mod pacer;
mod trace;

use std::time::{Duration, Instant};

pub(super) use pacer::Pacer;
pub(crate) use trace::Collector;

use self::trace::survivor;
use super::block::{Block, SpareBlocks};
use super::object::{Header, Kind, Object};
use super::record::shape::SHAPE_BYTES;
use super::value::Value;
use super::{Heap, Instance, WORD};

/// The kinds of collection, in the order of how much they free.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CollectionKind {
    Young,
    Full,
    /// A full collection that also gives back the spare capacity that is kept for speed, such as a grown nursery.
    Shrinking,
}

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
    /// The time of the longest collection.
    pub longest_pause: Duration,
}

fn pinned_object(block: &Block) -> Object {
    // SAFETY: a pinned block holds one object.
    unsafe { Object::at(block.start()) }
}

impl Heap {
    pub fn current_statistics(&self) -> Statistics {
        let young = (self.cursor.addr() - self.nursery.start().addr()) as u64;
        let peak_bytes = self.statistics.peak_bytes.max(self.held_bytes());
        Statistics { bytes_allocated: self.statistics.bytes_allocated + young, peak_bytes, ..self.statistics }
    }

    /// Collects. `weak` is a weak root: it is updated if its value moves, but does not keep the value alive through a
    /// full collection.
    ///
    /// # Safety
    /// `visit_roots` visits, once each, every value and instance that is used afterwards. In a full collection, it also
    /// keeps the variables of every frame.
    pub unsafe fn collect(
        &mut self,
        kind: CollectionKind,
        stack_bytes: usize,
        weak: &mut Option<Value>,
        visit_roots: impl FnOnce(&mut Collector),
    ) {
        let started = Instant::now();
        self.statistics = self.current_statistics();
        let (is_full, is_shrinking) = (kind >= CollectionKind::Full, kind == CollectionKind::Shrinking);
        if is_shrinking {
            self.spare = SpareBlocks::default();
        }

        let condemned = if is_full { std::mem::take(&mut self.old) } else { Vec::new() };
        let mut blocks = std::mem::take(&mut self.old);
        let filling = blocks.pop().unwrap_or_else(|| {
            self.account.memory.force(super::FIRST_BLOCK_WORDS * WORD);
            Block::required(super::FIRST_BLOCK_WORDS)
        });
        let mut collector = Collector {
            is_full,
            is_shrinking,
            nursery: &self.nursery,
            shapes: &mut self.shapes,
            blocks,
            filling,
            pinned: Vec::new(),
            new_pinned: Vec::new(),
            views: Vec::new(),
            bytes_added: 0,
        };
        visit_roots(&mut collector);
        if !is_full {
            weak.iter_mut().for_each(|value| collector.visit(value));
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

        let Collector { mut blocks, filling, new_pinned, bytes_added, .. } = collector;
        if is_full {
            *weak = weak.and_then(survivor);
        }
        self.pinned.extend(new_pinned);
        self.unscanned = (blocks.len(), filling.used());
        blocks.push(filling);
        self.old = blocks;
        self.account.memory.force(bytes_added);
        self.statistics.peak_bytes = self.statistics.peak_bytes.max(self.held_bytes());
        self.remembered.clear();
        if is_full || self.shapes.caches_young_key {
            self.shapes.clear_lookup_cache();
        }
        let dead = if is_full { self.sweep(condemned, is_shrinking) } else { Vec::new() };
        self.scanned_pinned = self.pinned.len();
        if is_shrinking {
            self.release(self.remembered.capacity() * WORD);
            self.remembered = Vec::new();
        }
        self.plan_next_collection(kind, bytes_added, stack_bytes);

        let pause = started.elapsed();
        let statistics = &mut self.statistics;
        *if is_full { &mut statistics.full_collections } else { &mut statistics.young_collections } += 1;
        statistics.total_pause += pause;
        statistics.longest_pause = statistics.longest_pause.max(pause);
        // The host's destructors run last, since one might panic.
        drop(dead);
    }

    /// Frees what a full collection did not reach. Gives the dead externals, for the caller to drop.
    fn sweep(&mut self, mut condemned: Vec<Block>, is_shrinking: bool) -> Vec<super::external::ExternalEntry> {
        let mut dead = Vec::new();
        for (position, slot) in self.externals.entries.iter_mut().enumerate() {
            let Some(entry) = slot else { continue };
            match survivor(entry.object) {
                Some(moved) => entry.object = moved,
                None => {
                    self.externals.free.push(position as u32);
                    dead.extend(slot.take());
                }
            }
        }
        self.shapes.young.clear();
        let shapes = self.shapes.sweep();
        let first_pinned = condemned.len();
        condemned.extend(self.pinned.extract_if(.., |block| {
            let object = pinned_object(block);
            let header = object.header();
            object.set_header(header.without(Header::MARKED));
            if header.has(Header::MARKED) && header.kind() == Kind::Instance && shapes > 0 {
                Instance::clear_caches(object);
            }
            !header.has(Header::MARKED)
        }));
        if self.pacer.stress {
            condemned.iter_mut().for_each(Block::poison);
        }
        let blocks: usize = condemned.iter().map(Block::bytes).sum();
        self.release(blocks + shapes * SHAPE_BYTES + dead.iter().map(|entry| entry.bytes).sum::<usize>());
        if !is_shrinking && !self.pacer.stress {
            self.spare.replace_with(condemned.split_off(first_pinned), self.account.memory.budget());
        }
        dead
    }
}
