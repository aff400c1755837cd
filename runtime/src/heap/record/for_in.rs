//! The state of a `for…in`. It visits the keys that a record had at the start, and still has when their turn comes.
//!
//! A record with a shape has few keys, so they are copied. A dictionary's keys are read from its table in place, so a
//! loop that takes the first key and leaves takes constant time. If the dictionary gets a new table, the iterator keeps
//! the old table.

use std::ops::Range;

use super::table::{Entry, Table};
use crate::fault::Outcome;
use crate::heap::object::{Kind, Object};
use crate::heap::value::{Tag, Value};
use crate::heap::{Array, Heap, Key, Record};

const SUBJECT: usize = 0;
/// An array of keys, or a table, or `null` if the subject is an array.
const KEYS: usize = 1;
/// The positions to visit.
const START: usize = 2;
const END: usize = 3;
/// How many entries of the table had been deleted at the start.
const DELETIONS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct ForInIterator(Object);

impl Value {
    pub fn as_for_in_iterator(self) -> Option<ForInIterator> {
        self.object_of_kind(Kind::ForInIterator).map(ForInIterator)
    }
}

impl ForInIterator {
    fn get(self, word: usize) -> Value {
        assert!(word <= DELETIONS);
        // SAFETY: every iterator has these words.
        unsafe { self.0.get(word) }
    }

    fn count(self, word: usize) -> usize {
        self.get(word).bits() as usize
    }
}

impl Heap {
    pub fn iterate_indexes(&mut self, array: Array) -> Outcome<Value> {
        self.new_for_in_iterator(array.into(), Value::NULL, [0, array.len(), 0])
    }

    pub fn iterate_keys(&mut self, record: Record) -> Outcome<Value> {
        if let Some(table) = record.table() {
            let positions = table.begin_iteration();
            let counts = [positions.start, positions.end, table.deletions()];
            return self.new_for_in_iterator(record.into(), table.0.value(Tag::Other), counts);
        }
        let fields = self.fields(record)?;
        let keys = self.array_of(fields.len(), fields.iter().map(|(key, _)| key.value()))?;
        self.new_for_in_iterator(record.into(), keys.into(), [0, keys.len(), 0])
    }

    fn new_for_in_iterator(&mut self, subject: Value, keys: Value, counts: [usize; 3]) -> Outcome<Value> {
        let [start, end, deletions] = counts.map(|count| Value::word(count as u64));
        Ok(self.new_object(Kind::ForInIterator, 0, [subject, keys, start, end, deletions])?.value(Tag::Other))
    }

    /// The first key from `position` on that is still there, and its position.
    pub fn next_key(&mut self, iterator: ForInIterator, position: usize) -> Outcome<Option<(Value, usize)>> {
        let positions = position.max(iterator.count(START))..iterator.count(END);
        let Some(record) = iterator.get(SUBJECT).as_record() else {
            let length = iterator.get(SUBJECT).as_array().map_or(0, Array::len);
            return Ok((position < positions.end.min(length)).then(|| (position.into(), position)));
        };
        let table = iterator.get(KEYS).object_of_kind(Kind::Table).map(Table);
        let deleted = match table {
            Some(table) => self.deleted_run(table, positions.clone(), iterator.count(DELETIONS))?,
            None => positions.start..positions.start,
        };
        let found = self.first_present(iterator, record, table, deleted.end..positions.end)?;
        // This comes last, so that an operation which is set back burns the same fuel again.
        if let Some(table) = table.filter(|_| deleted.len() > 1) {
            table.note_deleted(deleted, iterator.count(DELETIONS));
        }
        Ok(found)
    }

    /// The leading positions of a range whose entries were deleted by the table's first `deletions` deletions.
    #[inline]
    fn deleted_run(&mut self, table: Table, positions: Range<usize>, deletions: usize) -> Outcome<Range<usize>> {
        let mut end = positions.start;
        while end < positions.end && matches!(table.get(end), Some(Entry::Deleted(_, order)) if order < deletions) {
            self.charge(1)?;
            end += 1 + table.skip_from(end, deletions);
        }
        Ok(positions.start..end)
    }

    #[inline]
    fn first_present(
        &mut self,
        iterator: ForInIterator,
        record: Record,
        table: Option<Table>,
        positions: Range<usize>,
    ) -> Outcome<Option<(Value, usize)>> {
        for position in positions {
            let (key, is_surely_there) = match table.map(|table| table.get(position)) {
                None => (iterator.get(KEYS).as_array().map(|keys| Key(keys.at(position))), false),
                Some(Some(Entry::Alive(key))) => (Some(key), table == record.table()),
                // A key that was deleted during the loop may have been added again.
                Some(Some(Entry::Deleted(key, order))) => ((order >= iterator.count(DELETIONS)).then_some(key), false),
                Some(None) => (None, false),
            };
            if let Some(key) = key.filter(|key| key.0.is_text() || key.0.is_number()) {
                self.charge_bytes(key.0.text_length().filter(|_| !is_surely_there).unwrap_or(0))?;
                if is_surely_there || self.own_field(record, key).is_some() {
                    return Ok(Some((self.key_text(key)?.into(), position)));
                }
            }
            self.charge(1)?;
        }
        Ok(None)
    }
}
