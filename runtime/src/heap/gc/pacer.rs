//! When to collect, and how large the nursery is.

use crate::heap::block::Block;
use crate::heap::{CollectionKind, FIRST_BLOCK_WORDS, Heap, LARGE_WORDS, WORD};

/// The nursery of a heap that allocates a little in each turn grows to this.
const QUIET_NURSERY_BYTES: usize = 2 << 10;
/// The nursery of a busy heap grows to this, which fits in a second-level cache.
const NURSERY_BYTES: usize = 512 << 10;
/// The nursery grows to this while much of its content survives collections.
const LARGEST_NURSERY_BYTES: usize = 4 << 20;

/// The least that a heap grows between two full collections, in multiples of the nursery's size.
const LEAST_GROWTH: usize = 4;

/// An idle heap is trimmed only once it is this much larger than twice its size after the last trim.
const LEAST_IDLE_GROWTH: usize = 16 << 10;

/// Since the last trim, the heap must also have allocated this many times what that trim kept. Trimming then takes a
/// small part of its time.
const ALLOCATION_PER_TRIM: u64 = 8;

/// A full collection copies this many bytes in about the time of one unit of fuel.
const BYTES_COLLECTED_PER_FUEL: usize = 32;

/// Under stress, one full collection in this many is a shrinking collection.
const STRESSED_SHRINKING_PERIOD: u64 = 8;

pub(in crate::heap) struct Pacer {
    /// The size of the heap at which the next collection is a full one.
    pub full_at: usize,
    /// Whether to collect after every allocation.
    pub stress: bool,
    collections_this_turn: u32,
    /// The size of the nursery before the last shrinking collection. A heap that gets busy again grows straight back to
    /// this size, up to `NURSERY_BYTES`.
    former_nursery_bytes: usize,
    /// What the heap held after the last shrinking collection, and what it had allocated by then.
    trimmed_bytes: usize,
    allocated_when_trimmed: u64,
}

impl Default for Pacer {
    fn default() -> Pacer {
        Pacer {
            full_at: 32 << 10,
            stress: false,
            collections_this_turn: 0,
            former_nursery_bytes: 0,
            trimmed_bytes: 0,
            allocated_when_trimmed: 0,
        }
    }
}

impl Heap {
    /// Collects after every allocation from now on, overwrites what has been freed, and sets operations back at random.
    pub fn set_stress(&mut self, stress: bool) {
        (self.pacer.stress, self.account.meter.is_stressed) = (stress, stress);
        self.limit = self.cursor;
    }

    /// Notes that an actor's turn is over. A nursery only gets large if one turn fills it again and again.
    pub fn end_turn(&mut self) {
        self.pacer.collections_this_turn = 0;
    }

    /// The kind of the next collection.
    pub fn due_collection_kind(&self) -> CollectionKind {
        let (young, full) = (self.statistics.young_collections, self.statistics.full_collections);
        // Under stress, full collections get rarer as the heap grows, so that the time stays about linear.
        let period = 2 + (self.held_bytes() >> 12) as u64;
        if self.pacer.stress && (young + full).is_multiple_of(period) {
            return if full % STRESSED_SHRINKING_PERIOD == 1 {
                CollectionKind::Shrinking
            } else {
                CollectionKind::Full
            };
        }
        if self.held_bytes() > self.pacer.full_at { CollectionKind::Full } else { CollectionKind::Young }
    }

    /// About how much fuel could be burnt in the time of a full collection.
    pub fn collection_work(&self) -> u64 {
        (self.held_bytes() / BYTES_COLLECTED_PER_FUEL) as u64
    }

    /// Whether an idle heap has grown enough that a shrinking collection is worth its cost.
    #[inline]
    pub fn is_worth_trimming(&self) -> bool {
        let Pacer { trimmed_bytes, allocated_when_trimmed, .. } = self.pacer;
        self.held_bytes() + self.spare.bytes() > 2 * trimmed_bytes + LEAST_IDLE_GROWTH
            && self.statistics.bytes_allocated - allocated_when_trimmed >= ALLOCATION_PER_TRIM * trimmed_bytes as u64
    }

    /// Empties the nursery after a collection, gives it its next size, and plans the next full collection.
    pub(in crate::heap) fn plan_next_collection(
        &mut self,
        kind: CollectionKind,
        survived_bytes: usize,
        stack_bytes: usize,
    ) {
        let bytes = self.nursery.bytes();
        if self.pacer.stress {
            self.nursery.poison();
        } else if kind == CollectionKind::Shrinking {
            self.pacer.former_nursery_bytes = bytes;
            self.resize_nursery(FIRST_BLOCK_WORDS * WORD);
        } else {
            self.grow_nursery(kind == CollectionKind::Young && survived_bytes > bytes / 4, stack_bytes);
        }
        self.cursor = self.nursery.start();
        self.limit =
            if self.pacer.stress || self.allocations_left.is_some() { self.cursor } else { self.nursery.end() };
        self.wants_collection = false;

        let held = self.held_bytes();
        if kind == CollectionKind::Shrinking {
            (self.pacer.trimmed_bytes, self.pacer.allocated_when_trimmed) = (held, self.statistics.bytes_allocated);
        }
        if kind >= CollectionKind::Full {
            // Near the cap, collections come sooner, so that few operations have to be set back.
            let growth = (held * 3 / 4).max(LEAST_GROWTH * self.nursery.bytes());
            self.pacer.full_at = held + growth.min(self.budget().memory_left() / 2);
        }
    }

    fn grow_nursery(&mut self, much_survived: bool, stack_bytes: usize) {
        let bytes = self.nursery.bytes();
        let was_filled = self.cursor.addr() - self.nursery.start().addr() > bytes / 2 || bytes < LARGE_WORDS * WORD;
        self.pacer.collections_this_turn = self.pacer.collections_this_turn.saturating_add(1);
        let largest = match (self.pacer.collections_this_turn > 2, much_survived) {
            (false, _) => QUIET_NURSERY_BYTES,
            (true, false) => NURSERY_BYTES,
            (true, true) => LARGEST_NURSERY_BYTES,
        };
        // Every collection scans the whole stack. So a deep stack gets a larger nursery, which makes collections rarer
        // and keeps their total time linear.
        let largest = largest.max(stack_bytes).min(self.budget().memory_left() / 16);
        let sizes = [self.pacer.former_nursery_bytes.min(NURSERY_BYTES), 2 * bytes];
        if was_filled && let Some(larger) = sizes.into_iter().find(|size| (2 * bytes..=largest).contains(size)) {
            self.resize_nursery(larger);
            self.pacer.full_at += (1 + LEAST_GROWTH) * (self.nursery.bytes() - bytes);
        }
    }

    /// Replaces the nursery, which is empty, if the system has the memory.
    fn resize_nursery(&mut self, bytes: usize) {
        if bytes != self.nursery.bytes()
            && let Some(nursery) = Block::new(bytes / WORD)
        {
            self.account.memory.force(bytes);
            self.account.memory.shrink(std::mem::replace(&mut self.nursery, nursery).bytes());
        }
    }
}
