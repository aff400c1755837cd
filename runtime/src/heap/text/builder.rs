//! Builds a text piece by piece, within the limits on fuel and memory.

use crate::fault::{Limit, Outcome};
use crate::heap::{Heap, MAX_LENGTH, Text, Units};

/// A text under construction. It is narrow until it gets a character beyond Latin-1.
pub(crate) enum TextBuilder {
    Narrow(Vec<u8>),
    Wide(Vec<char>),
}

impl TextBuilder {
    pub fn new() -> TextBuilder {
        TextBuilder::Narrow(Vec::new())
    }

    /// An empty builder with room for `length` narrow characters.
    pub fn with_room(heap: &mut Heap, length: usize) -> Outcome<TextBuilder> {
        let mut units = Vec::new();
        heap.make_room(&mut units, checked_length(length)?)?;
        Ok(TextBuilder::Narrow(units))
    }

    pub fn units(&self) -> Units<'_> {
        match self {
            TextBuilder::Narrow(units) => Units::Narrow(units),
            TextBuilder::Wide(units) => Units::Wide(units),
        }
    }

    #[inline]
    pub fn push(&mut self, heap: &mut Heap, character: char) -> Outcome<()> {
        match u8::try_from(character) {
            Ok(unit) => self.push_units(heap, Units::Narrow(&[unit])),
            Err(_) => self.push_units(heap, Units::Wide(&[character])),
        }
    }

    #[inline]
    pub fn push_str(&mut self, heap: &mut Heap, text: &str) -> Outcome<()> {
        if text.is_ascii() {
            return self.push_units(heap, Units::Narrow(text.as_bytes()));
        }
        heap.charge(text.len() / 8)?;
        text.chars().try_for_each(|character| self.push(heap, character))
    }

    #[inline]
    pub fn push_units(&mut self, heap: &mut Heap, units: Units) -> Outcome<()> {
        let (TextBuilder::Narrow(built), Units::Narrow(units)) = (&mut *self, units) else {
            return self.push_mixed(heap, units);
        };
        heap.charge_bytes(units.len())?;
        heap.make_room(built, units.len())?;
        built.extend_from_slice(units);
        Ok(())
    }

    fn push_mixed(&mut self, heap: &mut Heap, units: Units) -> Outcome<()> {
        heap.charge_bytes(4 * units.len())?;
        match self {
            TextBuilder::Wide(built) => {
                heap.make_room(built, units.len())?;
                match units {
                    Units::Narrow(units) => built.extend(units.iter().copied().map(char::from)),
                    Units::Wide(units) => built.extend_from_slice(units),
                }
            }
            TextBuilder::Narrow(built) if !units.needs_width() => {
                heap.make_room(built, units.len())?;
                built.extend(units.chars().map(|c| c as u8));
            }
            TextBuilder::Narrow(built) => {
                let mut wide = Vec::new();
                heap.make_room(&mut wide, built.len() + units.len())?;
                wide.extend(Units::Narrow(built).chars().chain(units.chars()));
                *self = TextBuilder::Wide(wide);
            }
        }
        Ok(())
    }

    /// Repeats or cuts what it holds, until it has `length` characters. An empty builder stays empty.
    pub fn cycle_to(&mut self, heap: &mut Heap, length: usize) -> Outcome<()> {
        match self {
            TextBuilder::Narrow(units) => cycle_to(heap, units, length),
            TextBuilder::Wide(units) => cycle_to(heap, units, length),
        }
    }

    /// The text as UTF-8, without putting it in the heap.
    pub fn into_string(self, heap: &mut Heap) -> Outcome<String> {
        match self {
            TextBuilder::Narrow(units) if units.is_ascii() => Ok(String::from_utf8(units).unwrap_or_default()),
            _ => heap.encode_utf8(self.units()),
        }
    }

    pub fn finish(self, heap: &mut Heap) -> Outcome<Text> {
        heap.text_of(self.units())
    }
}

fn checked_length(length: usize) -> Outcome<usize> {
    if length <= MAX_LENGTH { Ok(length) } else { Err(Limit::Memory.into()) }
}

fn cycle_to<T: Copy>(heap: &mut Heap, units: &mut Vec<T>, length: usize) -> Outcome<()> {
    units.truncate(checked_length(length)?);
    heap.make_room(units, length - units.len())?;
    while (1..length).contains(&units.len()) {
        let more = units.len().min(length - units.len());
        heap.charge_bytes(more * size_of::<T>())?;
        units.extend_from_within(..more);
    }
    Ok(())
}
