//! The fields of a record that is used as a dictionary: entries in insertion order, and a hash index into them.

use std::iter::repeat_n;
use std::ops::Range;

use crate::fault::Outcome;
use crate::heap::object::{Header, Kind, Object};
use crate::heap::value::{Tag, Value};
use crate::heap::{Heap, Key};

const USED: usize = 1;
const ALIVE: usize = 2;
/// Every entry before this position has been deleted, so a record that is used as a queue finds its first key at once.
const FIRST: usize = 3;
/// Every entry that a tombstone skips was deleted by one of the table's first so many deletions. An iterator that began
/// before those were all done must not use the skips.
const SKIPPED_DELETIONS: usize = 4;
const ENTRIES: usize = 5;

/// The low bits of a tombstone hold the ordinal of its deletion. The other bits hold its skip: a number of entries
/// right after it that are known to be deleted too.
const ORDER_BITS: u32 = 31;
const LONGEST_SKIP: usize = (1 << 17) - 1;

/// A `for…in` has begun on the table, and may need to know the keys that are deleted.
const ITERATED: u8 = Header::FIRST_KIND_FLAG;

/// Filling a table looks at the limits after so many entries.
const ENTRIES_PER_CHECK: usize = 1 << 14;

/// Moving an entry to a new table takes about as long as copying this many bytes.
const BYTES_PER_MOVE: usize = 64;

/// An entry as a `for…in` sees it.
pub(in crate::heap) enum Entry {
    Alive(Key),
    /// A deleted entry, with the number of deletions from the table that came before it.
    Deleted(Key, usize),
}

/// A hash table that keeps insertion order.
///
/// Its capacity is a power of two. The index has twice as many 32-bit buckets, so there is always an empty bucket. A
/// bucket holds an entry's position plus one in its low bits, and the top of the key's hash in the bits that are left.
///
/// A deleted entry has a tombstone for its value. Its bucket stays taken until the key is added again or the table is
/// rebuilt.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::heap) struct Table(pub Object);

impl Table {
    #[inline(always)]
    fn capacity(self) -> usize {
        self.0.header().length()
    }

    fn count(self, which: usize) -> usize {
        // SAFETY: the counts are among the words before the entries.
        unsafe { self.0.get(which) }.bits() as usize
    }

    fn set_count(self, which: usize, count: usize) {
        // SAFETY: the counts are among the words before the entries.
        unsafe { self.0.init(which, [Value::word(count as u64)]) };
    }

    pub fn len(self) -> usize {
        self.count(ALIVE)
    }

    pub fn deletions(self) -> usize {
        self.count(USED) - self.len()
    }

    /// The positions that hold all the entries that are alive.
    fn positions(self) -> Range<usize> {
        self.count(FIRST)..self.count(USED)
    }

    /// Notes that a `for…in` begins, and gives the positions for it to visit.
    pub fn begin_iteration(self) -> Range<usize> {
        self.0.set_header(self.0.header().with(ITERATED));
        self.positions()
    }

    pub fn is_full(self) -> bool {
        self.count(USED) == self.capacity()
    }

    /// Whether so many entries are deleted that iterating would cost far more than the live entries justify.
    pub fn is_sparse(self) -> bool {
        self.count(USED) > 4 * self.len() + 16
    }

    /// The address of an entry's key. Its value follows.
    #[inline(always)]
    fn entry(self, position: usize) -> *mut Value {
        self.0.slot(ENTRIES + 2 * position)
    }

    #[inline(always)]
    fn bucket(self, index: usize) -> *mut u32 {
        self.entry(self.capacity()).cast::<u32>().wrapping_add(index)
    }

    /// The entry at a position, if that is in use.
    #[inline]
    pub fn get(self, position: usize) -> Option<Entry> {
        self.key_and_value(position).map(|(key, value)| match value.has_tag(Tag::Tombstone) {
            true => Entry::Deleted(key, value.payload() as usize & ((1 << ORDER_BITS) - 1)),
            false => Entry::Alive(key),
        })
    }

    /// How many entries after the tombstone at `position` an iterator may skip, if it began after so many `deletions`.
    pub fn skip_from(self, position: usize, deletions: usize) -> usize {
        let tombstone = self.key_and_value(position).filter(|(_, value)| value.has_tag(Tag::Tombstone));
        let tombstone = tombstone.filter(|_| deletions >= self.count(SKIPPED_DELETIONS));
        tombstone.map_or(0, |(_, value)| (value.payload() >> ORDER_BITS) as usize)
    }

    /// Records in the tombstones that these entries were deleted by the first `deletions` deletions, so that later
    /// iterators skip them in one step.
    pub fn note_deleted(self, positions: Range<usize>, deletions: usize) {
        for start in positions.clone().step_by(LONGEST_SKIP + 1) {
            let Some(Entry::Deleted(_, order)) = self.get(start) else { return };
            let skip = LONGEST_SKIP.min(positions.end - start - 1).max(self.skip_from(start, usize::MAX));
            // SAFETY: the entry is in use, and a tombstone is no pointer.
            unsafe { *self.entry(start).add(1) = Value::tombstone((skip << ORDER_BITS | order) as u64) };
            self.set_count(SKIPPED_DELETIONS, deletions.max(self.count(SKIPPED_DELETIONS)));
        }
    }

    #[inline(always)]
    fn key_and_value(self, position: usize) -> Option<(Key, Value)> {
        // SAFETY: the entries in use are inside the table.
        (position < self.count(USED)).then(|| unsafe { (Key(*self.entry(position)), *self.entry(position).add(1)) })
    }

    pub fn entries(self) -> impl DoubleEndedIterator<Item = (Key, Value)> {
        let entries = self.positions().filter_map(move |position| self.key_and_value(position));
        entries.filter(|(_, value)| !value.has_tag(Tag::Tombstone))
    }

    /// Probes the buckets for `hash` linearly, up to the first that is empty or whose entry `is_wanted`.
    ///
    /// Gives that bucket, and the address of the entry's value.
    #[inline(always)]
    fn probe(self, hash: u64, is_wanted: impl Fn(Value, Value) -> bool) -> (*mut u32, Option<*mut Value>) {
        let mask = 2 * self.capacity() - 1;
        let signature = Table::signature(hash, mask);
        let mut index = hash as usize;
        loop {
            let bucket = self.bucket(index & mask);
            // SAFETY: the masked index is inside the index, whose buckets hold positions of entries in use.
            unsafe {
                if *bucket == 0 {
                    return (bucket, None);
                }
                if *bucket & !(mask as u32) == signature {
                    let entry = self.entry((*bucket as usize & mask) - 1);
                    if is_wanted(*entry, *entry.add(1)) {
                        return (bucket, Some(entry.add(1)));
                    }
                }
            }
            index += 1;
        }
    }

    #[inline(always)]
    fn signature(hash: u64, mask: usize) -> u32 {
        (hash >> 30) as u32 & !(mask as u32)
    }
}

impl Heap {
    /// The address of the value for `key`.
    #[inline(always)]
    pub(in crate::heap) fn find_in(&self, table: Table, key: Key) -> Option<*mut Value> {
        let is_it = |other: Value, value: Value| {
            (other == key.0 || other.is_same_long_text(key.0)) && !value.has_tag(Tag::Tombstone)
        };
        table.probe(self.hash_of(key.0), is_it).1
    }

    /// A table of `entries`, whose keys differ, with room for `room` in all.
    ///
    /// It burns no fuel, since the additions or deletions that make it necessary have paid for it.
    pub(in crate::heap) fn new_table(
        &mut self,
        identity: Value,
        room: usize,
        entries: impl Iterator<Item = (Key, Value)>,
    ) -> Outcome<Table> {
        let capacity = room.max(4).next_power_of_two();
        let header = Header::checked(Kind::Table, capacity)?;
        self.check_amortized_copy(room * BYTES_PER_MOVE)?;
        let table = Table(self.allocate(header)?);
        // SAFETY: the table is new, and all its words are written.
        unsafe {
            table.0.init(0, [identity]);
            table.0.init(USED, repeat_n(Value::ZERO, header.words() - 2));
        }
        for (count, (key, value)) in (1_usize..).zip(entries) {
            if count.is_multiple_of(ENTRIES_PER_CHECK) {
                self.account.check_limits()?;
            }
            self.insert(table, key, value, false);
        }
        Ok(table)
    }

    /// Adds a key that the table lacks. Only a new table can do without the barrier.
    #[inline]
    pub(in crate::heap) fn insert(&mut self, table: Table, key: Key, value: Value, with_barrier: bool) {
        assert!(!table.is_full());
        let hash = self.hash_of(key.0);
        // A key that is added again reuses its old bucket. Otherwise each deletion and addition would lengthen its
        // probe sequence.
        let (bucket, _) = table.probe(hash, |_, value| value.has_tag(Tag::Tombstone));
        let position = table.count(USED);
        // SAFETY: the table is not full, so the entry is inside it, and so is the bucket.
        unsafe {
            *bucket = Table::signature(hash, 2 * table.capacity() - 1) | (position as u32 + 1);
            if with_barrier {
                self.store(table.entry(position), key.0);
                self.store(table.entry(position).add(1), value);
            } else {
                table.0.init(ENTRIES + 2 * position, [key.0, value]);
            }
        }
        table.set_count(USED, position + 1);
        table.set_count(ALIVE, table.len() + 1);
    }

    pub(in crate::heap) fn remove(&mut self, table: Table, key: Key) {
        let Some(value) = self.find_in(table, key) else { return };
        // SAFETY: a value follows its key in the table, and neither new word is a pointer.
        unsafe {
            *value = Value::tombstone(table.deletions() as u64);
            if !table.0.header().has(ITERATED) || !key.is_text() {
                *value.sub(1) = Value::NULL;
            }
        }
        table.set_count(ALIVE, table.len() - 1);
        while let Some(Entry::Deleted(..)) = table.get(table.count(FIRST)) {
            table.set_count(FIRST, table.count(FIRST) + 1);
        }
    }
}
