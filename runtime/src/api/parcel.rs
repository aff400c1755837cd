//! Messages on their way between heaps.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{HandleScope, Local};
use crate::fault::{Fault, Outcome};
use crate::heap::{Heap, Immediate, Key, Type, Units, Value};
use crate::library::records;
use crate::limits::{BYTES_PER_FUEL, Reservation};

/// About what a parcel takes besides its contents: itself, and its place in a mailbox that grows by doubling.
const OVERHEAD: usize = 384;

/// A text of up to this length can be the key of a shape. Whether two such texts are one object depends on the
/// collector, so copying them must burn no fuel.
const LONGEST_FREE_TEXT: usize = 64;

/// Repeats of a short text are looked for only once the parcel has this many items.
const FEW_ITEMS: usize = 32;

const SIMPLE_FIELDS: usize = 6;

/// A copy of a message that belongs to no heap. It counts against the cap on memory until it is dropped.
///
/// A parcel is one word, since it is moved several times on its way, and every mailbox has room for a few.
#[derive(Debug)]
pub struct Parcel(Box<Contents>);

#[derive(Debug)]
struct Contents {
    /// Each array and record comes after its parts.
    items: Vec<Item>,
    /// The characters of narrow texts, and the bits of blobs.
    bytes: Vec<u8>,
    wide_characters: Vec<char>,
    /// The size of its blobs and long texts, which is all that fuel is charged for besides the items.
    long_bytes: usize,
    memory: Reservation,
}

impl Parcel {
    /// The fuel that unpacking it burns.
    pub fn work(&self) -> usize {
        self.0.items.len() + self.0.long_bytes / BYTES_PER_FUEL
    }
}

#[derive(Debug)]
enum Item {
    Immediate(Immediate),
    Narrow(Range<usize>),
    Wide(Range<usize>),
    Blob {
        start: usize,
        bits: usize,
    },
    Array(usize),
    Record(usize),
    /// A repeat of an earlier item, by its number among the items that are neither immediates nor repeats. Shared parts
    /// thus stay shared, and cannot make the copy grow exponentially.
    BackReference(usize),
}

enum Work {
    Pack(Value),
    Finish(Value, Item),
}

struct Packer<'a> {
    heap: &'a mut Heap,
    parcel: Box<Contents>,
    work: Vec<Work>,
    message: Value,
    /// The objects inside the message, each with its number once it is finished.
    seen: HashMap<u64, Option<usize>>,
    finished: usize,
}

impl<'s> HandleScope<'s> {
    /// Copies a message out of the heap, splatting every record.
    pub fn pack(&mut self, message: Local<'s>) -> Outcome<Parcel> {
        let heap = self.heap();
        let memory = Reservation::new(Arc::clone(heap.budget()));
        let (items, bytes, wide_characters) = Default::default();
        let parcel = Box::new(Contents { items, bytes, wide_characters, long_bytes: 0, memory });
        let mut packer =
            Packer { heap, parcel, work: Vec::new(), message: message.0, seen: HashMap::new(), finished: 0 };
        if !packer.pack_simple()? {
            // The least that `make_room` gives is more than most messages need.
            (packer.parcel.items, packer.work) = (Vec::with_capacity(8), Vec::with_capacity(16));
            packer.open(message.0)?;
            while let Some(work) = packer.work.pop() {
                packer.step(work)?;
            }
        }
        let Contents { items, bytes, wide_characters, memory, .. } = &mut *packer.parcel;
        let size =
            items.capacity() * size_of::<Item>() + bytes.capacity() + wide_characters.capacity() * size_of::<char>();
        packer.heap.account.hand_over_scratch(memory, OVERHEAD + size)?;
        Ok(Parcel(packer.parcel))
    }

    /// Makes a stone copy of a message in this heap. The `note` goes with it, where no script can see it.
    pub fn unpack(&mut self, parcel: &Parcel, note: Local<'s>) -> Outcome<Local<'s>> {
        let heap = self.heap();
        heap.charge(parcel.work())?;
        let parcel = &*parcel.0;
        heap.reserve_scratch(parcel.items.len() * 2 * size_of::<Value>())?;
        let (mut parts, mut finished): (SmallVec<[Value; 16]>, SmallVec<[Value; 4]>) = Default::default();
        for (position, item) in parcel.items.iter().enumerate() {
            let value = match *item {
                Item::Immediate(value) => value.into(),
                Item::Narrow(ref range) => heap.prepaid_text_of(Units::Narrow(&parcel.bytes[range.clone()]))?.into(),
                Item::Wide(ref range) => {
                    heap.prepaid_text_of(Units::Wide(&parcel.wide_characters[range.clone()]))?.into()
                }
                Item::Blob { start, bits } => {
                    heap.blob_from(&parcel.bytes[start..start + bits.div_ceil(8)], bits)?.into()
                }
                Item::BackReference(number) => finished[number],
                Item::Array(count) => heap.array_of(count, parts.drain(parts.len() - count..))?.into(),
                Item::Record(count) => {
                    let first = parts.len() - 2 * count;
                    if position + 1 == parcel.items.len() {
                        parts.extend([Key::NOTE.value(), note.0]);
                    }
                    let record = heap.record_of(&parts[first..])?.into();
                    parts.truncate(first);
                    record
                }
            };
            value.freeze();
            if !matches!(item, Item::Immediate(_) | Item::BackReference(_)) {
                finished.push(value);
            }
            parts.push(value);
        }
        Ok(Local::new(parts.pop()))
    }

    /// The note that [`HandleScope::unpack`] gave a message.
    pub fn note(&mut self, message: Local<'s>) -> Option<Local<'s>> {
        self.heap().own_field(message.0.as_record()?, Key::NOTE).map(Local::new)
    }
}

impl Packer<'_> {
    /// Packs the commonest message, a few fields with nothing nested, without a work list. Tells whether the message is
    /// of that kind.
    #[inline]
    fn pack_simple(&mut self) -> Outcome<bool> {
        let record = self.message.as_record().filter(|record| record.prototype().is_none());
        let Some(record) = record.filter(|&record| self.heap.field_count(record) <= SIMPLE_FIELDS) else {
            return Ok(false);
        };
        let (mut fields, mut count, mut is_simple) = ([[Value::NULL; 2]; SIMPLE_FIELDS], 0, true);
        self.heap.visit_fields_backwards(record, |key, field| {
            is_simple &= !field.is_pointer() || field.is_text();
            if !field.is_function() {
                fields[count] = [key.value(), field];
                count += 1;
            }
        });
        if !is_simple {
            return Ok(false);
        }
        self.heap.charge(2 * count + 1)?;
        self.parcel.items = Vec::with_capacity(2 * count + 1);
        for &part in fields[..count].iter().rev().flatten() {
            let item = self.leaf(part)?;
            self.parcel.items.push(item);
        }
        self.parcel.items.push(Item::Record(count));
        Ok(true)
    }

    #[inline]
    fn step(&mut self, work: Work) -> Outcome<()> {
        self.heap.charge(1)?;
        let item = match work {
            Work::Finish(value, item) => {
                if value != self.message {
                    self.seen.insert(value.bits(), Some(self.finished));
                }
                self.finished += 1;
                item
            }
            Work::Pack(value) if matches!(value.type_of(), Type::Array | Type::Record) => {
                match self.seen.get(&value.bits()) {
                    Some(&Some(number)) => Item::BackReference(number),
                    None if value != self.message => {
                        self.mark_seen(value, None)?;
                        return self.open(value);
                    }
                    _ => return Err(Fault::wrong_type("a message cannot hold a cycle").at(1, self.message)),
                }
            }
            Work::Pack(value) => self.leaf(value)?,
        };
        if self.parcel.items.len() == self.parcel.items.capacity() {
            self.heap.make_room(&mut self.parcel.items, 1)?;
        }
        self.parcel.items.push(item);
        Ok(())
    }

    fn mark_seen(&mut self, value: Value, number: Option<usize>) -> Outcome<()> {
        if self.seen.len() == self.seen.capacity() {
            self.heap.reserve_scratch(self.seen.allocation_size())?;
        }
        self.seen.insert(value.bits(), number);
        Ok(())
    }

    /// Lists the parts of an array or a record as work.
    fn open(&mut self, value: Value) -> Outcome<()> {
        if let Some(array) = value.as_array() {
            self.heap.make_room(&mut self.work, array.len() + 1)?;
            self.work.push(Work::Finish(value, Item::Array(array.len())));
            self.work.extend(array.iter().rev().map(Work::Pack));
        } else if let Some(record) = value.as_record() {
            let flat = if record.prototype().is_some() { records::splat(self.heap, record)? } else { record };
            let (finish, most) = (self.work.len(), self.heap.field_count(flat));
            let work = &mut self.work;
            self.heap.charge(most / 4)?;
            self.heap.make_room(work, 2 * most + 1)?;
            work.push(Work::Pack(value));
            self.heap.visit_fields_backwards(flat, |key, field| {
                if !field.is_function() {
                    work.push(Work::Pack(field));
                    work.push(Work::Pack(key.value()));
                }
            });
            work[finish] = Work::Finish(value, Item::Record((work.len() - finish) / 2));
        }
        Ok(())
    }

    #[inline(always)]
    fn leaf(&mut self, value: Value) -> Outcome<Item> {
        if let Some(immediate) = value.as_immediate().filter(|_| !value.is_function()) {
            return Ok(Item::Immediate(immediate));
        }
        self.object_leaf(value)
    }

    fn object_leaf(&mut self, value: Value) -> Outcome<Item> {
        let is_long = value.text_length().is_none_or(|length| length > LONGEST_FREE_TEXT);
        if is_long || self.parcel.items.len() >= FEW_ITEMS {
            if let Some(&Some(number)) = self.seen.get(&value.bits()) {
                return Ok(Item::BackReference(number));
            }
            self.mark_seen(value, Some(self.finished))?;
        }
        self.finished += 1;
        let (heap, Contents { bytes, wide_characters, long_bytes, .. }) = (&mut *self.heap, &mut *self.parcel);
        if let Some(text) = heap.text(value)? {
            let size = if is_long { text.units().bytes().len() } else { 0 };
            heap.charge_bytes(size)?;
            *long_bytes += size;
            match text.units() {
                Units::Narrow(units) => append(heap, bytes, units).map(Item::Narrow),
                Units::Wide(units) => append(heap, wide_characters, units).map(Item::Wide),
            }
        } else if let Some(blob) = value.as_blob() {
            let (start, size) = (bytes.len(), blob.bits().div_ceil(8));
            heap.charge_bytes(size)?;
            heap.make_room(bytes, size)?;
            bytes.extend_from_slice(heap.blob_bytes(blob));
            *long_bytes += size;
            Ok(Item::Blob { start, bits: blob.bits() })
        } else {
            let fault = Fault::wrong_type(format!("a message cannot hold {}", value.described())).at(1, self.message);
            Err(fault.with_help("send only data and addresses"))
        }
    }
}

/// Adds to a buffer of the parcel, and gives the range that was added.
fn append<T: Copy>(heap: &mut Heap, buffer: &mut Vec<T>, more: &[T]) -> Outcome<Range<usize>> {
    heap.make_room(buffer, more.len())?;
    buffer.extend_from_slice(more);
    Ok(buffer.len() - more.len()..buffer.len())
}
