//! The fields of a record that is used as a dictionary: entries in insertion order, and a hash index into them.

use std::iter::repeat_n;

use super::object::{Header, Kind, Object};
use super::{Heap, Key, WORD};
use crate::fault::Outcome;
use crate::value::{Tag, Value};

const USED: usize = 1;
const ALIVE: usize = 2;
const ENTRIES: usize = 3;

/// The key of an entry that has been deleted. The index goes on pointing at it until the table is rebuilt.
const DELETED: Value = Value::NULL;

/// Its capacity is a power of two. The index has twice as many 32-bit buckets, so there is always an empty one. A bucket
/// holds an entry's position plus one in its low bits, and the top of the key's hash in the bits that are left.
#[derive(Clone, Copy)]
pub(super) struct Table(pub Object);

impl Table {
    #[inline(always)]
    fn capacity(self) -> usize {
        self.0.header().length()
    }

    fn count(self, which: usize) -> usize {
        // SAFETY: the counts are among the first three words.
        unsafe { self.0.get(which) }.bits() as usize
    }

    fn set_count(self, which: usize, count: usize) {
        // SAFETY: the counts are among the first three words.
        unsafe { self.0.init(which, [Value::raw(count as u64)]) };
    }

    pub fn len(self) -> usize {
        self.count(ALIVE)
    }

    pub fn is_full(self) -> bool {
        self.count(USED) == self.capacity()
    }

    /// Whether so much has been deleted that walking the entries is out of proportion.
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

    pub fn entries(self) -> impl DoubleEndedIterator<Item = (Key, Value)> {
        // SAFETY: the entries in use are inside the table.
        let entry =
            move |position: usize| unsafe { (Key(self.entry(position).read()), self.entry(position).add(1).read()) };
        (0..self.count(USED)).map(entry).filter(|(key, _)| key.0 != DELETED)
    }

    /// The address of the value for `key`, or else the empty bucket that it would take.
    #[inline(always)]
    fn probe(self, key: Key, hash: u64) -> Result<*mut Value, *mut u32> {
        let mask = 2 * self.capacity() - 1;
        let signature = Table::signature(hash, mask);
        let mut index = hash as usize;
        loop {
            let bucket = self.bucket(index & mask);
            // SAFETY: the masked index is inside the index, whose buckets hold positions of entries in use.
            unsafe {
                if *bucket == 0 {
                    return Err(bucket);
                }
                if *bucket & !(mask as u32) == signature {
                    let entry = self.entry((*bucket as usize & mask) - 1);
                    if *entry == key.0 || (*entry).is_same_long_text(key.0) {
                        return Ok(entry.add(1));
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
    /// Spreads bits, differently in each heap, so that a script cannot choose keys that collide.
    #[inline(always)]
    pub(super) fn mix(&self, bits: u64) -> u64 {
        let fold = |bits: u64| {
            let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        fold(fold(bits ^ self.seed)) >> 2
    }

    #[inline(always)]
    pub(super) fn hash_of(&self, key: Value) -> u64 {
        if !key.is_pointer() {
            self.mix(key.bits())
        } else if let Some(text) = key.object_tagged(Tag::Text) {
            self.text_hash(text)
        } else {
            self.mix(key.as_record().map_or(0, |record| record.identity().bits()))
        }
    }

    /// The address of the value for `key`.
    #[inline(always)]
    pub(super) fn find_in(&self, table: Table, key: Key) -> Option<*mut Value> {
        table.probe(key, self.hash_of(key.0)).ok()
    }

    /// A table of `entries`, whose keys differ, with room for `room` in all.
    pub(super) fn new_table(
        &mut self,
        identity: Value,
        room: usize,
        entries: impl Iterator<Item = (Key, Value)>,
    ) -> Outcome<Table> {
        let capacity = room.max(4).next_power_of_two();
        let header = Header::checked(Kind::Table, capacity)?;
        self.charge_bytes(header.words() * WORD)?;
        let table = Table(self.allocate(header)?);
        // SAFETY: the table is new, and all its words are written.
        unsafe {
            table.0.init(0, [identity]);
            table.0.init(USED, repeat_n(Value::ZERO, header.words() - 2));
        }
        for (key, value) in entries {
            self.charge(1)?;
            self.insert(table, key, value, false);
        }
        Ok(table)
    }

    /// Adds a key that the table lacks. Only a new table can do without the barrier.
    #[inline]
    pub(super) fn insert(&mut self, table: Table, key: Key, value: Value, with_barrier: bool) {
        assert!(!table.is_full());
        let hash = self.hash_of(key.0);
        let Err(bucket) = table.probe(key, hash) else { return };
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

    pub(super) fn remove(&mut self, table: Table, key: Key) {
        if let Some(value) = self.find_in(table, key) {
            // SAFETY: a value follows its key in the table.
            unsafe { (*value.sub(1), *value) = (DELETED, Value::NULL) };
            table.set_count(ALIVE, table.len() - 1);
        }
    }
}
