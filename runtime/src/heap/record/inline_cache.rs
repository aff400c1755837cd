//! Inline caches. A record's header holds its shape, its capacity and whether it is stone, so one comparison with a
//! remembered header proves where a field is. A full collection that frees shapes clears every cache.

use super::shape::{DICTIONARY, EMPTY};
use super::{FIELDS, OVERFLOW};
use crate::fault::Outcome;
use crate::heap::object::{Header, Kind, Object};
use crate::heap::value::Value;
use crate::heap::{Heap, Key, Record};

/// The statics of one field access. No header is zero, so a cleared cache matches nothing.
#[repr(C)]
pub(crate) struct FieldCache {
    key: Value,
    /// The header of records that have the field.
    own_header: Header,
    /// The offset of the field in words from its record's header. A negative offset counts into the overflow slots.
    offset: i32,
    padding: u32,
    /// The header of records that lack the field.
    miss_header: Header,
    /// For a read, the header of those records' prototype, which has the field. For a write, the header that those
    /// records get when the field is added.
    other_header: Header,
}

const _: () = assert!(size_of::<FieldCache>() == (1 + pit_linker::Static::FIELD_CACHE) * size_of::<Value>());

impl FieldCache {
    /// The key, which is a text.
    #[inline(always)]
    pub fn key(&self) -> Value {
        self.key
    }

    /// # Safety
    /// `offset` was worked out for a record with this one's header.
    #[inline(always)]
    unsafe fn address(&self, Record(record): Record) -> *mut Value {
        let offset = self.offset as isize;
        if offset >= 0 {
            return record.start().wrapping_offset(offset);
        }
        std::hint::cold_path();
        // SAFETY: the caller vouches for the offset.
        unsafe { record.child(OVERFLOW).start().offset(-offset) }
    }

    #[inline(always)]
    fn offset_of(record: Record, position: usize) -> i32 {
        match position.checked_sub(record.capacity()) {
            None => (1 + FIELDS + position) as i32,
            Some(beyond) => -2 - beyond as i32,
        }
    }

    #[inline(always)]
    fn fill_for_own(&mut self, record: Record, position: usize) {
        (self.own_header, self.offset, self.miss_header) =
            (record.0.header(), FieldCache::offset_of(record, position), Header(0));
    }

    #[inline(always)]
    pub fn read_own(&self, record: Record) -> Option<Value> {
        // SAFETY: the header is the one that the offset was worked out for.
        (record.0.header() == self.own_header).then(|| unsafe { *self.address(record) })
    }

    #[inline(always)]
    pub fn read_inherited(&self, record: Record) -> Option<Value> {
        let prototype = record.prototype().filter(|_| record.0.header() == self.miss_header)?;
        // SAFETY: the header is the one that the offset was worked out for.
        (prototype.0.header() == self.other_header).then(|| unsafe { *self.address(prototype) })
    }
}

/// The key for a name in the source. It burns no fuel, since a hit in the cache burns none.
#[inline]
fn literal_key(name: Value) -> Option<Key> {
    name.as_flat_text().map(Key::of_text)
}

impl Heap {
    /// Reads a field through the heap's lookup cache alone, for a site that sees records of many shapes.
    #[inline(always)]
    pub fn read_megamorphic(&self, cache: &mut FieldCache, record: Record) -> Option<Value> {
        if let Some(position) = self.shapes.cached_position(record.shape(), cache.key)? {
            cache.fill_for_own(record, position);
            // SAFETY: the position is one of the record's shape.
            return Some(unsafe { *record.field(position) });
        }
        let Some(prototype) = record.prototype() else { return Some(Value::NULL) };
        let Some(position) = self.shapes.cached_position(prototype.shape(), cache.key)? else {
            let Some(ancestor) = prototype.prototype() else { return Some(Value::NULL) };
            let position = self.shapes.cached_position(ancestor.shape(), cache.key)??;
            // SAFETY: the position is one of the ancestor's shape.
            return Some(unsafe { *ancestor.field(position) });
        };
        (cache.own_header, cache.miss_header, cache.other_header) =
            (Header(0), record.0.header(), prototype.0.header());
        cache.offset = FieldCache::offset_of(prototype, position);
        // SAFETY: the position is one of the prototype's shape.
        Some(unsafe { *prototype.field(position) })
    }

    /// Reads a field, and fills the cache if it is the record's own or its prototype's.
    pub fn read_field(&mut self, cache: &mut FieldCache, record: Record) -> Outcome<Value> {
        let Some(key) = literal_key(cache.key) else { return Ok(Value::NULL) };
        let mut holder = record;
        if record.shape() != DICTIONARY {
            if let Some(position) = self.position_in(record.shape(), key) {
                cache.fill_for_own(record, position);
            } else if let Some(prototype) = record.prototype() {
                // The steps along the prototype chain that a cache could skip burn no fuel, so that fuel does not
                // depend on the cache.
                holder = prototype;
                if let Some(position) = self.position_in(prototype.shape(), key) {
                    (cache.own_header, cache.miss_header, cache.other_header) =
                        (Header(0), record.0.header(), prototype.0.header());
                    cache.offset = FieldCache::offset_of(prototype, position);
                } else if prototype.shape() != DICTIONARY {
                    holder = prototype.prototype().unwrap_or(prototype);
                }
            }
        }
        Ok(self.field(holder, key)?.into())
    }

    /// Writes or adds a field, if the cache says where and nothing but the store is needed.
    #[inline(always)]
    pub fn try_write_cached(&mut self, cache: &FieldCache, record: Record, value: Value) -> bool {
        let header = record.0.header();
        // SAFETY: the header is one that the offset was worked out for. Only additions inside the record are cached.
        unsafe {
            if header == cache.own_header {
                return self.try_store(cache.address(record), value);
            }
            let is_added =
                header == cache.miss_header && self.try_store(record.0.start().offset(cache.offset as isize), value);
            if is_added {
                record.0.set_header(cache.other_header);
            }
            is_added
        }
    }

    /// Replaces a field through the heap's lookup cache alone, for a site that sees records of many shapes.
    #[inline(always)]
    pub fn try_write_megamorphic(&mut self, cache: &mut FieldCache, record: Record, value: Value) -> bool {
        let Some(Some(position)) = self.shapes.cached_position(record.shape(), cache.key) else { return false };
        if record.0.header().has(Header::STONE) {
            return false;
        }
        cache.fill_for_own(record, position);
        // SAFETY: the position is one of the record's shape.
        unsafe { self.try_store(record.field(position), value) }
    }

    /// Writes or adds a field, and fills the cache.
    pub fn write_field(&mut self, cache: &mut FieldCache, record: Record, value: Value) -> Outcome<()> {
        let Some(key) = literal_key(cache.key) else { return Ok(()) };
        let before = record.0.header();
        self.set_field(record, key, value)?;
        if let Some(position) = self.position_in(record.shape(), key) {
            cache.fill_for_own(record, position);
            if before != record.0.header() && position < record.capacity() {
                (cache.miss_header, cache.other_header) = (before, record.0.header());
            }
        }
        Ok(())
    }
}

/// The statics of one record literal.
#[repr(C)]
pub(crate) struct TemplateCache {
    /// An array of texts.
    keys: Value,
    /// The header of a finished record, whose capacity is the number of keys.
    header: Header,
}

impl Heap {
    /// The record for a literal, if its shape is known and the nursery has room.
    #[inline(always)]
    pub fn try_record_literal(&mut self, cache: &TemplateCache, values: &[Value]) -> Option<Record> {
        if cache.header.0 == 0 || cache.header.extra() != values.len() {
            return None;
        }
        let record = self.bump(cache.header, 1 + FIELDS + values.len())?;
        // SAFETY: the record is new, and has room for exactly these words.
        unsafe {
            record.init(0, [Value::NULL; FIELDS]);
            crate::heap::copy_few(values, record.start().add(1 + FIELDS));
        }
        Some(Record(record))
    }

    /// The record for a literal. Fills the cache.
    pub fn record_literal(&mut self, cache: &mut TemplateCache, values: &[Value]) -> Outcome<Record> {
        let record = self.new_record(None, values.len())?;
        for (key, &value) in cache.keys.as_array().into_iter().flat_map(|keys| keys.iter()).zip(values) {
            if let Some(key) = literal_key(key) {
                self.set_field(record, key, value)?;
            }
        }
        if record.shape() != DICTIONARY && self.field_count(record) == values.len() {
            cache.header = record.0.header();
        }
        Ok(record)
    }

    /// The record for `{}`, if the nursery has room.
    #[inline(always)]
    pub fn try_empty_record(&mut self) -> Option<Record> {
        const CAPACITY: usize = 4;
        let record: Object =
            self.bump(Header::new(Kind::Record, EMPTY).with_extra(CAPACITY as u16), 1 + FIELDS + CAPACITY)?;
        // SAFETY: the record is new, and has room for exactly these words.
        unsafe { record.init(0, [Value::NULL; FIELDS + CAPACITY]) };
        Some(Record(record))
    }
}
