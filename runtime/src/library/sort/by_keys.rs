//! Sorts by keys that are already known, with no calls.
//!
//! The standard sort cannot be interrupted, so it only gets short runs. The merge of those runs checks the limits.

use std::cmp::Ordering;

use crate::fault::Outcome;
use crate::heap::{Array, Heap, Text, Value};

/// The greatest total weight of the keys in a run. Sorting such a run takes about a millisecond.
const RUN_WEIGHT: usize = 1 << 15;

/// Comparing this many characters counts as much as comparing two numbers.
const CHARACTERS_PER_WEIGHT: usize = 64;

/// A key in a form that is quick to compare.
trait SortKey: Copy {
    /// `None` for a value of another type. A text has been flattened.
    fn of(value: Value) -> Option<Self>;

    fn compare(&self, other: &Self) -> Ordering;

    /// The most fuel that a comparison with it can be worth.
    fn weight(&self) -> usize;
}

/// The bits of a number, changed so that they compare as the numbers do.
#[derive(Clone, Copy)]
struct NumberKey(i64);

impl SortKey for NumberKey {
    fn of(value: Value) -> Option<NumberKey> {
        let number = value.as_number()?;
        let magnitude = number.abs().to_bits() as i64;
        Some(NumberKey(if number < 0.0 { -magnitude } else { magnitude }))
    }

    #[inline(always)]
    fn compare(&self, other: &NumberKey) -> Ordering {
        self.0.cmp(&other.0)
    }

    fn weight(&self) -> usize {
        1
    }
}

/// A text with its first characters packed in a word, which settles most comparisons.
#[derive(Clone, Copy)]
struct TextKey {
    prefix: u64,
    text: Text,
}

impl SortKey for TextKey {
    fn of(value: Value) -> Option<TextKey> {
        let text = value.as_flat_text()?;
        let mut prefix = [0; size_of::<u64>()];
        for (index, character) in text.units().chars().take(prefix.len()).enumerate() {
            prefix[index] = u8::try_from(character).unwrap_or(u8::MAX);
            // This byte stands for many characters, so those after it must not decide anything.
            if prefix[index] == u8::MAX {
                break;
            }
        }
        Some(TextKey { prefix: u64::from_be_bytes(prefix), text })
    }

    #[inline(always)]
    fn compare(&self, other: &TextKey) -> Ordering {
        self.prefix.cmp(&other.prefix).then_with(|| self.text.units().compare(other.text.units()))
    }

    fn weight(&self) -> usize {
        1 + self.text.len() / CHARACTERS_PER_WEIGHT
    }
}

/// The elements in the order of their keys. `None` unless the keys are all numbers or all texts.
pub(super) fn sort(heap: &mut Heap, elements: Array, keys: Array) -> Outcome<Option<Array>> {
    if keys.at(0).is_text() {
        sort_as::<TextKey>(heap, elements, keys)
    } else {
        sort_as::<NumberKey>(heap, elements, keys)
    }
}

fn sort_as<K: SortKey>(heap: &mut Heap, elements: Array, keys: Array) -> Outcome<Option<Array>> {
    let mut entries = Vec::new();
    heap.make_room(&mut entries, elements.len())?;
    let mut heaviest = 1;
    for (key, element) in keys.iter().zip(elements.iter()) {
        heap.charge(1)?;
        heap.text(key)?;
        let Some(key) = K::of(key) else { return Ok(None) };
        heaviest = key.weight().max(heaviest);
        entries.push((key, element));
    }

    let mut width = (RUN_WEIGHT / heaviest).max(1);
    // The standard sort has a buffer of its own, of up to one run.
    heap.reserve_scratch(width.min(entries.len()) * size_of::<(K, Value)>())?;
    for run in entries.chunks_mut(width) {
        heap.charge(run.iter().map(|(key, _)| key.weight()).sum::<usize>() * run.len().ilog2() as usize)?;
        run.sort_by(|(left, _), (right, _)| left.compare(right));
    }

    let mut merged = Vec::new();
    while width < entries.len() {
        merged.clear();
        heap.make_room(&mut merged, entries.len())?;
        for pair in entries.chunks(2 * width) {
            let (left, right) = pair.split_at(width.min(pair.len()));
            merge(heap, left, right, &mut merged)?;
        }
        std::mem::swap(&mut entries, &mut merged);
        width *= 2;
    }
    heap.array_of(entries.len(), entries.iter().map(|&(_, element)| element)).map(Some)
}

fn merge<K: SortKey>(
    heap: &mut Heap,
    mut left: &[(K, Value)],
    mut right: &[(K, Value)],
    merged: &mut Vec<(K, Value)>,
) -> Outcome<()> {
    while let (Some(first), Some(second)) = (left.first(), right.first()) {
        heap.charge(first.0.weight().min(second.0.weight()))?;
        let takes_right = second.0.compare(&first.0).is_lt();
        merged.push(*std::hint::select_unpredictable(takes_right, second, first));
        left = &left[usize::from(!takes_right)..];
        right = &right[usize::from(takes_right)..];
    }
    for piece in left.chunks(RUN_WEIGHT).chain(right.chunks(RUN_WEIGHT)) {
        heap.charge_bytes(size_of_val(piece))?;
        merged.extend_from_slice(piece);
    }
    Ok(())
}
