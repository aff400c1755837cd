//! Messages on their way between heaps.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Local, Scope};
use crate::budget::Reservation;
use crate::fault::{Fault, Outcome};
use crate::heap::{Heap, Key};
use crate::library::records;
use crate::value::{Type, Value};

/// About what a parcel takes besides its contents: itself, and its place in a mailbox that grows by doubling.
const OVERHEAD: usize = 384;

/// A copy of a message that belongs to no heap. It counts against the cap on memory until it is dropped.
#[derive(Debug)]
pub struct Parcel {
    /// Each array and record comes after its parts.
    items: Vec<Item>,
    texts: String,
    blobs: Vec<u8>,
    memory: Reservation,
}

#[derive(Debug)]
enum Item {
    /// The bits of a value that points into no heap.
    Plain(u64),
    Text(Range<usize>),
    Blob {
        start: usize,
        bits: usize,
    },
    Array(usize),
    Record(usize),
    /// The array or record that was the n-th to be finished. So shared parts stay shared, and cannot multiply.
    Again(usize),
}

enum Work {
    Pack(Value),
    Finish(Value, Item),
}

struct Packer<'a> {
    heap: &'a mut Heap,
    parcel: Parcel,
    work: Vec<Work>,
    message: Value,
    /// The arrays and records inside the message, each with its number once it is finished.
    seen: HashMap<u64, Option<usize>>,
    finished: usize,
}

impl<'s> Scope<'s> {
    /// Copies a message out of the heap, splatting every record.
    pub fn pack(&mut self, message: Local<'s>) -> Outcome<Parcel> {
        let heap = self.heap();
        let memory = Reservation::new(Arc::clone(heap.budget()));
        let parcel = Parcel { items: Vec::with_capacity(8), texts: String::new(), blobs: Vec::new(), memory };
        let mut packer = Packer {
            heap,
            parcel,
            work: Vec::with_capacity(16),
            message: message.0,
            seen: HashMap::new(),
            finished: 0,
        };
        packer.open(message.0)?;
        while let Some(work) = packer.work.pop() {
            packer.step(work)?;
        }
        let Parcel { items, texts, blobs, memory } = &mut packer.parcel;
        memory.grow(OVERHEAD + items.capacity() * size_of::<Item>() + texts.capacity() + blobs.capacity())?;
        Ok(packer.parcel)
    }

    /// Makes a stone copy of a message in this heap. The `note` goes with it, where no script can see it.
    pub fn unpack(&mut self, parcel: &Parcel, note: Local<'s>) -> Outcome<Local<'s>> {
        let heap = self.heap();
        heap.charge(parcel.items.len())?;
        heap.reserve_scratch(parcel.items.len() * 2 * size_of::<Value>())?;
        let (mut parts, mut finished): (SmallVec<[Value; 16]>, SmallVec<[Value; 4]>) = Default::default();
        for (position, item) in parcel.items.iter().enumerate() {
            let value = match *item {
                Item::Plain(bits) => Value::raw(bits),
                Item::Text(ref range) => heap.new_text(&parcel.texts[range.clone()])?.into(),
                Item::Blob { start, bits } => {
                    heap.blob_from(&parcel.blobs[start..start + bits.div_ceil(8)], bits)?.into()
                }
                Item::Again(number) => finished[number],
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
            if matches!(item, Item::Array(_) | Item::Record(_)) {
                finished.push(value);
            }
            parts.push(value);
        }
        Ok(Local::new(parts.pop()))
    }

    /// The note that [`Scope::unpack`] gave a message.
    pub fn note(&mut self, message: Local<'s>) -> Option<Local<'s>> {
        self.heap().own_field(message.0.as_record()?, Key::NOTE).map(Local::new)
    }
}

impl Packer<'_> {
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
                    Some(&Some(number)) => Item::Again(number),
                    None if value != self.message => {
                        if self.seen.len() == self.seen.capacity() {
                            self.heap.reserve_scratch(self.seen.allocation_size())?;
                        }
                        self.seen.insert(value.bits(), None);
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

    #[inline]
    fn leaf(&mut self, value: Value) -> Outcome<Item> {
        let Parcel { texts, blobs, .. } = &mut self.parcel;
        if !value.is_pointer() && !value.is_function() {
            Ok(Item::Plain(value.bits()))
        } else if let Some(text) = value.as_text() {
            let (start, utf8) = (texts.len(), self.heap.utf8(&text)?);
            self.heap.charge_bytes(utf8.len())?;
            if texts.capacity() - start < utf8.len() {
                self.heap.reserve_scratch(utf8.len().max(start))?;
            }
            texts.push_str(&utf8);
            Ok(Item::Text(start..texts.len()))
        } else if let Some(blob) = value.as_blob() {
            let start = blobs.len();
            self.heap.charge_bytes(blob.bits() / 8)?;
            self.heap.make_room(blobs, blob.bits().div_ceil(8))?;
            blobs.extend_from_slice(self.heap.blob_bytes(blob));
            Ok(Item::Blob { start, bits: blob.bits() })
        } else {
            let fault = Fault::wrong_type(format!("a message cannot hold {}", value.described())).at(1, self.message);
            Err(fault.with_help("send only data and addresses"))
        }
    }
}
