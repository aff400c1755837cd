//! A bottom-up merge sort that stops for each comparison.
//!
//! Each pass moves every element exactly once, so the result is a permutation whatever the comparator answers.

use crate::fault::Outcome;
use crate::heap::{Array, Heap, Value};
use crate::library::iteration::{TaskSlots, count_word};
use crate::native::{Action, Next, Task};

const COMPARATOR: usize = 0;
/// A pass merges pairs of runs of `WIDTH` elements from `SOURCE` into `TARGET`.
const SOURCE: usize = 1;
const TARGET: usize = 2;
const WIDTH: usize = 3;
/// What remains of the current pair is `LEFT..MIDDLE` and `RIGHT..END`.
const LEFT: usize = 4;
const MIDDLE: usize = 5;
const RIGHT: usize = 6;
const END: usize = 7;

/// Sorts `elements` with the help of `spare`, which is as long. One of the two becomes the result.
pub(super) fn start(elements: Array, spare: Array, comparator: Value) -> Action {
    let zero = count_word(0);
    let state = [comparator, elements.into(), spare.into(), count_word(1), zero, zero, zero, zero];
    Task::start(|heap, task, _| next_pair(heap, task), state)
}

/// Moves the lesser of the two elements that were compared.
fn take_lesser(heap: &mut Heap, task: &mut Task, order: Value) -> Outcome<Next> {
    let Some(order) = order.as_number() else { return Ok(Next::Done(Value::NULL)) };
    let (source, target) = (task.array(SOURCE), task.array(TARGET));
    let (left, middle, right) = (task.count(LEFT), task.count(MIDDLE), task.count(RIGHT));
    // Arithmetic takes the place of a branch that could not be predicted.
    let takes_right = usize::from(order > 0.0);
    heap.set_element(target, left + right - middle, source.at(left + takes_right * (right - left)))?;
    let (left, right) = (left + 1 - takes_right, right + takes_right);
    task.set_count(LEFT, left);
    task.set_count(RIGHT, right);
    if left < middle && right < task.count(END) {
        return Ok(task.call(task.state[COMPARATOR], [source.at(left), source.at(right)], take_lesser));
    }
    next_pair(heap, task)
}

/// Moves what remains of the current pair, and goes on to the next comparison or to the end of the sort.
fn next_pair(heap: &mut Heap, task: &mut Task) -> Outcome<Next> {
    loop {
        task.checkpoint(heap, |heap, task, _| next_pair(heap, task));
        let (source, target) = (task.array(SOURCE), task.array(TARGET));
        let (left, middle, right, end) = (task.count(LEFT), task.count(MIDDLE), task.count(RIGHT), task.count(END));
        let rest = if left < middle { left..middle } else { right..end };
        for (from, to) in rest.zip(left + right - middle..) {
            heap.charge(1)?;
            heap.set_element(target, to, source.at(from))?;
        }
        let length = source.len();
        let left = if end < length { end } else { 0 };
        if end == length {
            task.state.swap(SOURCE, TARGET);
            task.set_count(WIDTH, 2 * task.count(WIDTH));
        }
        let (source, width) = (task.array(SOURCE), task.count(WIDTH));
        if width >= length {
            return Ok(Next::Done(source.into()));
        }
        let (middle, end) = (length.min(left + width), length.min(left + 2 * width));
        task.state[LEFT..].copy_from_slice(&[left, middle, middle, end].map(count_word));
        if middle < end {
            return Ok(task.call(task.state[COMPARATOR], [source.at(left), source.at(middle)], take_lesser));
        }
    }
}
