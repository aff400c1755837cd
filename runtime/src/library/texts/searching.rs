//! `search`, `extract`, `replace`, and the splitting that `array` does.

use std::ops::Range;

use super::finder::Finder;
use super::slice_range;
use crate::fault::Outcome;
use crate::heap::{AnyText, Array, Heap, Text, TextBuilder, Units, Value};
use crate::library::iteration::{TaskSlots, count_word};
use crate::library::patterns::Matcher;
use crate::library::position;
use crate::native::{Action, Arguments, Next, Task};

pub(super) fn search(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [text, target, from] = arguments.first();
    let Some(text) = text.as_any_text() else { return Ok(Value::NULL) };
    let Some(from) = position(from, text.len(), 0) else { return Ok(Value::NULL) };
    // A pattern can look behind the place where it starts, so it needs the whole text.
    let first = if target.is_text() { from } else { 0 };
    let (subject, range) = heap.peek(text, first..text.len())?;
    let Some(finder) = Finder::new(heap, subject, target)? else { return Ok(Value::NULL) };
    let skipped = first - range.start;
    Ok(finder.find(heap, from - skipped)?.map(|found| skipped + found.start).into())
}

pub(super) fn extract(heap: &mut Heap, arguments: Arguments) -> Outcome<Value> {
    let [text, pattern, from, to] = arguments.first();
    let (Some(text), Some(matcher)) = (text.as_any_text(), Matcher::of(heap, pattern)) else { return Ok(Value::NULL) };
    let Some(range) = slice_range(text, from, to) else { return Ok(Value::NULL) };
    let (text, range) = heap.peek(text, range)?;
    Ok(matcher.extract(heap, text.units().slice(range))?.into())
}

/// `array(text, by)`. `None` if `by` is unsuitable.
pub(in crate::library) fn split(heap: &mut Heap, text: Text, by: Value) -> Outcome<Option<Array>> {
    if by.is_null() || by == Value::EMPTY_TEXT {
        cut(heap, text, 1).map(Some)
    } else if by.is_number() {
        by.as_index().filter(|&size| size > 0).map(|size| cut(heap, text, size)).transpose()
    } else {
        Finder::new(heap, text, by)?.map(|finder| separate(heap, text, &finder)).transpose()
    }
}

/// Pieces of `size` characters.
fn cut(heap: &mut Heap, text: Text, size: usize) -> Outcome<Array> {
    if let (1, Units::Narrow(units)) = (size, text.units()) {
        heap.charge(units.len() / 8)?;
        return heap.array_of(units.len(), units.iter().map(|&unit| Value::short_text(&[unit]).into()));
    }
    let pieces = heap.new_array(text.len().div_ceil(size))?;
    for start in (0..text.len()).step_by(size) {
        heap.charge(1)?;
        push_part(heap, pieces, text, start..text.len().min(start + size))?;
    }
    Ok(pieces)
}

/// The pieces between matches. An empty match separates only where it leaves no piece empty.
fn separate(heap: &mut Heap, text: Text, finder: &Finder) -> Outcome<Array> {
    const FIRST_CAPACITY: usize = 8;
    let pieces = heap.new_array(FIRST_CAPACITY.min(text.len() + 1))?;
    if text.len() == 0 && finder.find(heap, 0)?.is_some() {
        return Ok(pieces);
    }
    let (mut start, mut from) = (0, 0);
    while let Some(found) = finder.find(heap, from)?.filter(|found| found.start < text.len()) {
        if found.end > start {
            push_part(heap, pieces, text, start..found.start)?;
            start = found.end;
        }
        from = after(&found);
    }
    push_part(heap, pieces, text, start..text.len())?;
    Ok(pieces)
}

#[inline]
fn push_part(heap: &mut Heap, pieces: Array, text: Text, range: Range<usize>) -> Outcome<()> {
    let piece = heap.part(text, range)?;
    heap.push(pieces, piece.into())
}

/// Where to look for the next match.
#[inline]
fn after(found: &Range<usize>) -> usize {
    found.end + usize::from(found.is_empty())
}

pub(super) fn replace(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [text, target, with, limit] = arguments.first();
    let (Some(text), Some(limit)) = (heap.text(text)?, limit.non_null().map_or(Some(usize::MAX), Value::as_index))
    else {
        return Ok(Value::NULL.into());
    };
    let Some(finder) = Finder::new(heap, text, target)? else { return Ok(Value::NULL.into()) };
    if with.is_function() {
        let (limit, zero) = (count_word(limit.min(text.len() + 1)), count_word(0));
        let state = [text.into(), target, with, limit, Value::EMPTY_TEXT, zero, zero, zero];
        return Ok(Task::start(|heap, task, _| next_match(heap, task, 0), state));
    }
    Ok(heap.text(with)?.map(|with| replace_with_text(heap, text, &finder, with, limit)).transpose()?.into())
}

fn replace_with_text(heap: &mut Heap, text: Text, finder: &Finder, with: Text, limit: usize) -> Outcome<AnyText> {
    let (mut out, mut copied, mut from) = (TextBuilder::new(), 0, 0);
    for _ in 0..limit {
        let Some(found) = finder.find(heap, from)? else { break };
        out.push_units(heap, text.units().slice(copied..found.start))?;
        out.push_units(heap, with.units())?;
        (copied, from) = (found.end, after(&found));
    }
    if from == 0 {
        return Ok(text.into());
    }
    // Replacing only near the front is a way to take a text apart, so the rest is shared.
    let rest = heap.part(text, copied..text.len())?;
    if AnyText::from(rest).is_long() && copied < text.len() / 16 {
        return heap.surround(out.units(), rest.into(), Text::EMPTY.units());
    }
    out.push_units(heap, rest.units())?;
    out.finish(heap).map(AnyText::from)
}

const SUBJECT: usize = 0;
const TARGET: usize = 1;
const CALLBACK: usize = 2;
/// How many more matches may be replaced.
const LIMIT: usize = 3;
/// The result for the subject up to `COPIED`.
const OUTPUT: usize = 4;
const COPIED: usize = 5;
/// The match that the callback has been asked about.
const START: usize = 6;
const END: usize = 7;

/// Asks the callback about the first match at or after `from`, or finishes.
fn next_match(heap: &mut Heap, task: &mut Task, from: usize) -> Outcome<Next> {
    let (subject, limit) = (task.text(SUBJECT), task.count(LIMIT));
    let found = match Finder::new(heap, subject, task.state[TARGET])? {
        Some(finder) if limit > 0 => finder.find(heap, from)?,
        _ => None,
    };
    let Some(found) = found else {
        return copy_up_to(heap, task, subject.len()).map(|()| Next::Done(task.state[OUTPUT]));
    };
    let matched = heap.part(subject, found.clone())?;
    task.set_count(LIMIT, limit - 1);
    task.set_count(START, found.start);
    task.set_count(END, found.end);
    Ok(task.call_back(task.state[CALLBACK], matched.into(), found.start.into(), take_replacement))
}

fn take_replacement(heap: &mut Heap, task: &mut Task, replacement: Value) -> Outcome<Next> {
    if let Some(replacement) = replacement.as_any_text() {
        copy_up_to(heap, task, task.count(START))?;
        task.checkpoint(heap, take_replacement);
        task.state[OUTPUT] = heap.concat(task.any_text(OUTPUT), replacement)?.into();
        task.set_count(COPIED, task.count(END));
    } else if !replacement.is_null() {
        return Ok(Next::Done(Value::NULL));
    }
    task.checkpoint(heap, match_after_last);
    match_after_last(heap, task, Value::NULL)
}

fn match_after_last(heap: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
    next_match(heap, task, after(&(task.count(START)..task.count(END))))
}

/// Adds the subject up to `end` to the output.
fn copy_up_to(heap: &mut Heap, task: &mut Task, end: usize) -> Outcome<()> {
    let kept = heap.part(task.text(SUBJECT), task.count(COPIED)..end)?;
    task.state[OUTPUT] = heap.concat(task.any_text(OUTPUT), kept.into())?.into();
    task.set_count(COPIED, end);
    Ok(())
}
