//! Records.
//!
//! A record with a shape holds its first fields inline, and the rest in its overflow slots. A dictionary holds all its
//! fields in a table. The record's `OVERFLOW` word points at the overflow slots or at the table. The first word of
//! either is the record's identity, if the record has been used as a key.

mod for_in;
mod hashing;
mod inline_cache;
pub(super) mod shape;
mod table;

use std::iter::repeat_n;

pub(super) use hashing::fresh_seed;
pub(crate) use inline_cache::{FieldCache, TemplateCache};
use pit_linker::isa::MAX_TEMPLATE_FIELDS;
use smallvec::SmallVec;

use self::shape::{DICTIONARY, EMPTY, ShapeId};
use self::table::Table;
use super::object::{Header, Kind, Object};
use super::value::{MAX_EXACT, Tag, Value};
use super::{Heap, Text, Units};
use crate::fault::{Fault, Outcome};

const PROTOTYPE: usize = 0;
pub(in crate::heap) const OVERFLOW: usize = 1;
pub(in crate::heap) const FIELDS: usize = 2;

/// The most fields that a shape has. A record with more is a dictionary.
const MAX_SHAPE_FIELDS: usize = MAX_TEMPLATE_FIELDS as usize;

/// Adding a computed key to a record with this many fields makes it a dictionary.
const MAX_COMPUTED_FIELDS: usize = 12;

/// A longer key makes a dictionary too, so that searching a shape never takes long.
const MAX_SHAPE_KEY_LENGTH: usize = 64;

/// A prototype counts, up to this number, how often the records that inherit from it have had to allocate overflow
/// slots. The count is in its header's flags from `Header::FIRST_KIND_FLAG` up, and sets the inline capacity of later
/// such records.
const MAX_OVERFLOW_COUNT: u8 = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Record(pub(in crate::heap) Object);

/// A key in canonical form: an integer, a flat text that does not spell an integer, or a record.
#[derive(Clone, Copy)]
pub(crate) struct Key(pub(in crate::heap) Value);

/// The fields of a record at one moment, in insertion order.
pub(crate) type Fields = SmallVec<[(Key, Value); 8]>;

impl Key {
    /// The key under which the host keeps a note on a record. No script can write it, and no list of fields has it.
    pub const NOTE: Key = Key(Value::TRUE);

    /// The key for an exact integer, or for a text that does not start like one. Those are nearly all keys.
    #[inline(always)]
    pub fn quick(value: Value) -> Option<Key> {
        let first = match value.as_flat_text() {
            Some(text) => text.first().unwrap_or(' '),
            None => {
                let integer = (value.float().abs() <= MAX_EXACT).then(|| Value::integer(value.float() as i64));
                return integer.filter(|integer| integer.float() == value.float()).map(Key);
            }
        };
        (!matches!(first, '-' | '0'..='9')).then_some(Key(value))
    }

    #[inline(always)]
    pub(in crate::heap) fn of_text(text: Text) -> Key {
        Key::quick(text.into()).unwrap_or_else(|| Key(integer_of(text.units()).unwrap_or(text.into())))
    }

    #[inline]
    fn suits_shape(self) -> bool {
        self.0 == Key::NOTE.0 || self.0.text_length().is_some_and(|length| length <= MAX_SHAPE_KEY_LENGTH)
    }

    /// The key as a value that gives the same key again.
    pub fn value(self) -> Value {
        self.0
    }

    /// Whether it stands for a text, and so is listed, displayed and encoded.
    pub fn is_text(self) -> bool {
        !self.0.has_tag(Tag::Record)
    }
}

impl Value {
    #[inline(always)]
    pub fn as_record(self) -> Option<Record> {
        self.object_tagged(Tag::Record).map(Record)
    }
}

impl From<Record> for Value {
    #[inline(always)]
    fn from(record: Record) -> Value {
        record.0.value(Tag::Record)
    }
}

impl Record {
    #[inline(always)]
    pub fn prototype(self) -> Option<Record> {
        // SAFETY: every record has this word.
        unsafe { self.0.get(PROTOTYPE) }.as_record()
    }

    #[inline(always)]
    pub(in crate::heap) fn shape(self) -> ShapeId {
        self.0.header().length() as ShapeId
    }

    /// How many fields the record can hold inline.
    #[inline(always)]
    pub(in crate::heap) fn capacity(self) -> usize {
        self.0.header().extra()
    }

    #[inline(always)]
    fn overflow(self) -> Option<Object> {
        // SAFETY: every record has this word.
        unsafe { self.0.get(OVERFLOW) }.object_tagged(Tag::Other)
    }

    #[inline(always)]
    pub(in crate::heap) fn table(self) -> Option<Table> {
        // SAFETY: a dictionary's `OVERFLOW` word points at its table.
        (self.shape() == DICTIONARY).then(|| Table(unsafe { self.0.child(OVERFLOW) }))
    }

    pub(in crate::heap) fn identity(self) -> Value {
        // SAFETY: both overflow slots and tables start with this word.
        self.overflow().map_or(Value::NULL, |overflow| unsafe { overflow.get(0) })
    }

    /// # Safety
    /// The record's shape has more fields than `position`.
    #[inline(always)]
    pub(in crate::heap) unsafe fn field(self, position: usize) -> *mut Value {
        match position.checked_sub(self.capacity()) {
            None => self.0.slot(FIELDS + position),
            // SAFETY: the fields that do not fit inline are in the overflow slots.
            Some(beyond) => unsafe { self.0.child(OVERFLOW) }.slot(1 + beyond),
        }
    }
}

impl Heap {
    /// An empty record with room for about `fields`. It gets more if earlier records with the same prototype have
    /// overflowed.
    #[inline]
    pub fn new_record(&mut self, prototype: Option<Record>, fields: usize) -> Outcome<Record> {
        let learnt = prototype
            .map_or(0, |prototype| 2 + 2 * usize::from(prototype.0.header().flags() / Header::FIRST_KIND_FLAG));
        let capacity = fields.max(learnt).min(MAX_SHAPE_FIELDS);
        let record = self.allocate(Header::new(Kind::Record, EMPTY).with_extra(capacity as u16))?;
        // SAFETY: the record is new, and all its words are written.
        unsafe {
            record.init(PROTOTYPE, [prototype.into()]);
            record.init(OVERFLOW, repeat_n(Value::NULL, 1 + capacity));
        }
        Ok(Record(record))
    }

    /// A record of fields whose keys all differ, so that no key has to be looked up first.
    pub fn record_of(&mut self, keys_and_values: &[Value]) -> Outcome<Record> {
        let record = self.new_record(None, keys_and_values.len() / 2)?;
        for (position, field) in keys_and_values.chunks_exact(2).enumerate() {
            let (key, value) = (Key(field[0]), field[1]);
            if key.suits_shape() && position < record.capacity() && record.shape() != DICTIONARY {
                let shape = self.shape_with(record.shape(), key)?;
                record.0.set_header(record.0.header().with_length(shape as usize));
                // SAFETY: the record is new, and the position is inside it.
                unsafe { record.0.init(FIELDS + position, [value]) };
            } else {
                self.set_field(record, key, value)?;
            }
        }
        Ok(record)
    }

    /// A mutable record with the own fields of `source`, and the given prototype.
    pub fn copy_record(&mut self, source: Record, prototype: Option<Record>) -> Outcome<Record> {
        let count = self.field_count(source);
        let copy = self.new_record(prototype, count)?;
        if source.table().is_none() && self.position_in(source.shape(), Key::NOTE).is_none() {
            // SAFETY: the copy is new, and has room inside for the fields of any shape of this size.
            unsafe { copy.0.init(FIELDS, (0..count).map(|position| *source.field(position))) };
            copy.0.set_header(copy.0.header().with_length(source.shape() as usize));
        } else {
            self.set_all(copy, source)?;
        }
        Ok(copy)
    }

    /// Gives `target` the own fields of `source`.
    pub fn set_all(&mut self, target: Record, source: Record) -> Outcome<()> {
        self.fields(source)?.into_iter().try_for_each(|(key, value)| self.set_field(target, key, value))
    }

    /// The key that a value stands for, if any.
    #[inline(always)]
    pub fn key(&mut self, value: Value) -> Outcome<Option<Key>> {
        match self.text(value)? {
            Some(text) => self.text_key(text).map(Some),
            None => Key::quick(value).map_or_else(|| self.rare_key(value), |key| Ok(Some(key))),
        }
    }

    #[inline]
    pub fn text_key(&mut self, text: Text) -> Outcome<Key> {
        self.charge_bytes(text.len())?;
        Ok(Key::of_text(text))
    }

    /// The key with this name.
    pub fn named_key(&mut self, name: &str) -> Outcome<Key> {
        let text = self.new_text(name)?;
        self.text_key(text)
    }

    fn rare_key(&mut self, value: Value) -> Outcome<Option<Key>> {
        if let Some(number) = value.as_number() {
            return Ok(Some(Key(self.number_text(number)?.into())));
        }
        let Some(record) = value.as_record() else { return Ok(None) };
        // A record's address changes when it moves, so a record that is used as a key gets an identity to be hashed by.
        if record.identity().is_null() {
            let overflow = record.overflow().map_or_else(|| self.grow_overflow(record, 1), Ok)?;
            self.last_identity += 1;
            // SAFETY: both overflow slots and tables start with this word.
            unsafe { overflow.init(0, [Value::word(self.last_identity)]) };
        }
        Ok(Some(Key(value)))
    }

    /// The text that a key stands for. A record stands for none.
    #[inline]
    pub fn key_text(&mut self, key: Key) -> Outcome<Option<Text>> {
        key.0.as_number().map_or(Ok(key.0.as_flat_text()), |number| self.number_text(number).map(Some))
    }

    #[inline(always)]
    fn find(&mut self, record: Record, key: Key) -> Option<*mut Value> {
        match record.table() {
            Some(table) => self.find_in(table, key),
            // SAFETY: the position is one of the record's shape.
            None => self.position_in(record.shape(), key).map(|position| unsafe { record.field(position) }),
        }
    }

    #[inline]
    pub fn own_field(&mut self, record: Record, key: Key) -> Option<Value> {
        // SAFETY: the address is that of a field.
        self.find(record, key).map(|field| unsafe { *field })
    }

    /// The field of the record or of its nearest prototype that has it.
    #[inline]
    pub fn field(&mut self, mut record: Record, key: Key) -> Outcome<Option<Value>> {
        loop {
            match (self.own_field(record, key), record.prototype()) {
                (None, Some(prototype)) => record = prototype,
                (found, _) => return Ok(found),
            }
            self.charge_hop(key)?;
        }
    }

    /// Charges for one step along the prototype chain, so that a long chain is not free.
    #[inline]
    fn charge_hop(&mut self, key: Key) -> Outcome<()> {
        self.charge(1 + key.0.text_length().unwrap_or(0) / MAX_SHAPE_KEY_LENGTH)
    }

    /// The field with this name, or `null`.
    #[cfg(feature = "time")]
    pub fn named_field(&mut self, record: Record, name: &str) -> Outcome<Value> {
        let key = self.named_key(name)?;
        Ok(self.field(record, key)?.into())
    }

    pub fn set_named_field(&mut self, record: Record, name: &str, value: impl Into<Value>) -> Outcome<()> {
        let key = self.named_key(name)?;
        self.set_field(record, key, value.into())
    }

    /// Sets an own field.
    #[inline]
    pub fn set_field(&mut self, record: Record, key: Key, value: Value) -> Outcome<()> {
        self.set_within(record, key, value, MAX_SHAPE_FIELDS)
    }

    /// Sets an own field whose key a script has computed.
    #[inline]
    pub fn set_computed_field(&mut self, record: Record, key: Key, value: Value) -> Outcome<()> {
        self.set_within(record, key, value, MAX_COMPUTED_FIELDS)
    }

    #[inline(always)]
    fn set_within(&mut self, record: Record, key: Key, value: Value, shape_limit: usize) -> Outcome<()> {
        if record.0.header().has(Header::STONE) {
            return Err(Fault::stone(record.into()));
        }
        let Some(field) = self.find(record, key) else { return self.add_field(record, key, value, shape_limit) };
        // SAFETY: the address is that of a field.
        unsafe { self.store(field, value) };
        Ok(())
    }

    fn add_field(&mut self, record: Record, key: Key, value: Value, shape_limit: usize) -> Outcome<()> {
        let count = self.field_count(record);
        if record.table().is_some() || count >= shape_limit || !key.suits_shape() {
            let table = match record.table() {
                Some(table) if !table.is_full() => table,
                _ => self.rebuild(record, count + count / 2 + 1)?,
            };
            self.insert(table, key, value, true);
            return Ok(());
        }
        let shape = self.shape_with(record.shape(), key)?;
        if let Some(beyond) = count.checked_sub(record.capacity())
            && record.overflow().is_none_or(|overflow| overflow.header().length() <= 1 + beyond)
        {
            self.grow_overflow(record, 5 + 2 * beyond)?;
            if let Some(Record(prototype)) = record.prototype()
                && prototype.header().flags() / Header::FIRST_KIND_FLAG < MAX_OVERFLOW_COUNT
            {
                prototype.set_header(Header(prototype.header().0 + Header(0).with(Header::FIRST_KIND_FLAG).0));
            }
        }
        record.0.set_header(record.0.header().with_length(shape as usize));
        // SAFETY: the new shape has this position, and there is room for it.
        unsafe { self.store(record.field(count), value) };
        Ok(())
    }

    fn grow_overflow(&mut self, record: Record, words: usize) -> Outcome<Object> {
        let old = record.overflow().into_iter();
        // SAFETY: the overflow slots are a `Values`, which has as many values as its length says.
        let values = old.flat_map(|old| (0..old.header().length()).map(move |index| unsafe { old.get(index) }));
        let overflow = self.new_values(words, values)?;
        // SAFETY: every record has this word.
        unsafe { self.store(record.0.slot(OVERFLOW), overflow.value(Tag::Other)) };
        Ok(overflow)
    }

    /// Moves all the fields to a new table, with room for `room`.
    fn rebuild(&mut self, record: Record, room: usize) -> Outcome<Table> {
        let table = match record.table() {
            Some(old) => self.new_table(record.identity(), room, old.entries())?,
            None => {
                let fields = self.shaped_fields(record);
                self.new_table(record.identity(), room, fields.into_iter())?
            }
        };
        record.0.set_header(record.0.header().with_length(DICTIONARY as usize));
        // SAFETY: these words are in the record. Clearing the fields lets their old values go.
        unsafe {
            record.0.init(FIELDS, repeat_n(Value::NULL, record.capacity()));
            self.store(record.0.slot(OVERFLOW), table.0.value(Tag::Other));
        }
        Ok(table)
    }

    pub fn delete_field(&mut self, record: Record, key: Key) -> Outcome<()> {
        if record.0.header().has(Header::STONE) {
            return Err(Fault::stone(record.into()));
        }
        if self.find(record, key).is_some() {
            let table = match record.table() {
                Some(table) if !table.is_sparse() => table,
                _ => self.rebuild(record, self.field_count(record) * 3 / 2)?,
            };
            self.remove(table, key);
        }
        Ok(())
    }

    #[inline]
    pub fn field_count(&self, record: Record) -> usize {
        record.table().map_or_else(|| self.shapes.all[record.shape() as usize].fields.into(), Table::len)
    }

    #[inline]
    fn shaped_fields_backwards(&self, record: Record) -> impl Iterator<Item = (Key, Value)> {
        let positions = (0..self.field_count(record)).rev();
        // SAFETY: the positions are those of the record's shape.
        let field = move |(key, position): (Value, usize)| (Key(key), unsafe { *record.field(position) });
        self.shapes.keys(record.shape()).zip(positions).map(field)
    }

    #[inline]
    fn shaped_fields(&self, record: Record) -> Fields {
        let mut fields: Fields = self.shaped_fields_backwards(record).collect();
        fields.reverse();
        fields
    }

    /// Calls `visit` with each own field that has a text for its key, last first.
    #[inline]
    pub fn visit_fields_backwards(&self, record: Record, mut visit: impl FnMut(Key, Value)) {
        let mut visit_listed = |(key, value): (Key, Value)| {
            if key.is_text() && key.0 != Key::NOTE.0 {
                visit(key, value);
            }
        };
        match record.table() {
            Some(table) => table.entries().rev().for_each(visit_listed),
            None => self.shaped_fields_backwards(record).for_each(&mut visit_listed),
        }
    }

    /// The own fields, those whose key is a record included. Fuel and memory are charged for the list.
    #[inline]
    pub fn fields(&mut self, record: Record) -> Outcome<Fields> {
        let count = self.field_count(record);
        self.charge(count)?;
        self.reserve_scratch(count * size_of::<(Key, Value)>())?;
        let mut fields = match record.table() {
            Some(table) => {
                let mut fields = Fields::with_capacity(count);
                fields.extend(table.entries());
                fields
            }
            None => self.shaped_fields(record),
        };
        fields.retain(|(key, _)| key.0 != Key::NOTE.0);
        Ok(fields)
    }
}

/// The exact integer that these characters spell, if they spell it as it would be printed.
fn integer_of(units: Units) -> Option<Value> {
    let Units::Narrow(text @ ([b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..])) = units else { return None };
    let integer: i64 = str::from_utf8(Some(text).filter(|text| text.len() < 20)?).ok()?.parse().ok()?;
    (integer.unsigned_abs() <= MAX_EXACT as u64).then(|| Value::integer(integer))
}
