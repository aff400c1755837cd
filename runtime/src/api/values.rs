//! Making and reading texts, arrays, records and blobs. Fuel and memory are charged as they are for a script.

use super::{HandleScope, Local};
use crate::fault::Outcome;
use crate::heap::{Heap, TextBuilder, Value};
use crate::library::{self, display, json, records};
use crate::operators;

impl<'s> HandleScope<'s> {
    #[inline]
    pub(super) fn heap(&mut self) -> &mut Heap {
        &mut self.machine.heap
    }

    /// Burns fuel for the engine's own work.
    #[inline]
    pub fn charge(&mut self, fuel: usize) -> Outcome<()> {
        self.heap().charge(fuel)
    }

    /// Counts a native buffer against the cap on memory, for as long as the scope lasts.
    pub fn reserve_scratch(&mut self, bytes: usize) -> Outcome<()> {
        self.heap().reserve_scratch(bytes)
    }

    /// A text.
    #[inline]
    pub fn text(&mut self, text: &str) -> Outcome<Local<'s>> {
        self.heap().new_text(text).map(Local::new)
    }

    /// The characters, if it is a text.
    pub fn read_text(&mut self, value: Local<'s>) -> Outcome<Option<String>> {
        let Some(text) = self.heap().text(value.0)? else { return Ok(None) };
        let utf8 = self.heap().utf8(&text)?;
        if let std::borrow::Cow::Borrowed(borrowed) = utf8 {
            self.reserve_scratch(borrowed.len())?;
        }
        Ok(Some(utf8.into_owned()))
    }

    /// An empty array with room for so many elements.
    pub fn array(&mut self, capacity: usize) -> Outcome<Local<'s>> {
        self.heap().new_array(capacity).map(Local::new)
    }

    /// `array[] = value`
    pub fn push(&mut self, array: Local<'s>, value: Local<'s>) -> Outcome<()> {
        operators::append(self.heap(), array.0, value.0)
    }

    /// An empty record with room for about so many fields.
    pub fn record(&mut self, fields: usize) -> Outcome<Local<'s>> {
        self.heap().new_record(None, fields).map(Local::new)
    }

    /// `target[key]`
    pub fn get(&mut self, target: Local<'s>, key: Local<'s>) -> Outcome<Local<'s>> {
        operators::get(self.heap(), target.0, key.0).map(Local::new)
    }

    /// `target[key] = value`
    pub fn set(&mut self, target: Local<'s>, key: Local<'s>, value: Local<'s>) -> Outcome<()> {
        operators::put(self.heap(), target.0, key.0, value.0)
    }

    /// `target.name = value`
    pub fn set_named(&mut self, target: Local<'s>, name: &str, value: Local<'s>) -> Outcome<()> {
        let key = self.text(name)?;
        match target.0.as_record() {
            Some(record) => self.heap().set_named_field(record, name, value.0),
            None => self.set(target, key, value),
        }
    }

    /// The own text keys of a record, with their values. Any other value has none.
    pub fn fields(&mut self, record: Local<'s>) -> Outcome<Vec<(Local<'s>, Local<'s>)>> {
        let fields = record.0.as_record().map(|record| self.heap().fields(record)).transpose()?.unwrap_or_default();
        self.reserve_scratch(size_of_val(&*fields))?;
        let listed = fields.into_iter().filter(|(key, _)| key.is_text());
        listed.map(|(key, value)| Ok((Local::new(self.heap().key_text(key)?), Local::new(value)))).collect()
    }

    /// A stone blob of these bytes.
    pub fn blob(&mut self, bytes: &[u8]) -> Outcome<Local<'s>> {
        let blob = Value::from(self.heap().blob_from(bytes, 8 * bytes.len())?);
        blob.freeze();
        Ok(Local::new(blob))
    }

    /// The bytes of a blob, and the number of its bits.
    pub fn read_blob(&self, value: Local<'s>) -> Option<(&[u8], usize)> {
        value.0.as_blob().map(|blob| (self.machine.heap.blob_bytes(blob), blob.bits()))
    }

    /// `stone(value)`
    pub fn stone(&mut self, value: Local<'s>) -> Outcome<()> {
        records::stone(self.heap(), value.0)
    }

    /// The display form.
    pub fn display(&mut self, value: Local<'s>) -> Outcome<String> {
        self.written(value, display::write)
    }

    /// A text as it is, and any other value as compact JSON.
    pub fn json(&mut self, value: Local<'s>) -> Outcome<String> {
        self.written(value, json::write_compact)
    }

    fn written(
        &mut self,
        value: Local<'s>,
        write: fn(&mut Heap, &mut TextBuilder, Value) -> Outcome<()>,
    ) -> Outcome<String> {
        if let Some(text) = self.read_text(value)? {
            return Ok(text);
        }
        let mut builder = TextBuilder::new();
        write(self.heap(), &mut builder, value.0)?;
        builder.into_string(self.heap())
    }

    /// The core module with this name, if the runtime has one.
    pub fn core_module(&mut self, name: &str) -> Outcome<Option<Local<'s>>> {
        Ok(library::module(self.heap(), name)?.map(Local::new))
    }

    /// The runtime's intrinsic with this name, if there is one.
    pub fn intrinsic(&self, name: &str) -> Option<Local<'s>> {
        library::intrinsic(name).map(Local::new)
    }
}
