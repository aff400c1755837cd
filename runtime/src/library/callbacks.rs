//! The intrinsics that call a function for each element of an array.
//!
//! Each has a function that checks the arguments, and a step that takes one result and makes the next call.

use super::position;
use super::walk::{Plan, Walk};
use crate::fault::Outcome;
use crate::heap::{Array, Heap, Value};
use crate::native::{Action, Arguments, Native, Next, Task};

pub(super) static INTRINSICS: [Native; 6] = [
    Native::calling("arrfor", arrfor),
    Native::calling("filter", filter),
    Native::calling("every", seek::<false>),
    Native::calling("some", seek::<true>),
    Native::calling("find", find),
    Native::calling("reduce", reduce),
];

const UNSUITABLE: Action = Action::Return(Value::NULL);

fn is_backwards(reverse: Value) -> Option<bool> {
    reverse.given().map_or(Some(false), Value::as_logical)
}

/// A walk over a whole array, if the arguments are suitable.
fn plan(source: Value, callback: Value, reverse: Value) -> Option<Plan> {
    Some(Plan::new(source.as_array().filter(|_| callback.is_function())?, callback, is_backwards(reverse)?))
}

#[inline(always)]
fn is_exit(heap: &mut Heap, walk: &Walk, result: Value) -> Outcome<bool> {
    walk.exit().map_or(Ok(false), |exit| heap.equal(result, exit))
}

/// `array(source, callback, reverse, exit)`.
pub(super) fn map(heap: &mut Heap, source: Array, callback: Value, reverse: Value, exit: Value) -> Outcome<Action> {
    let Some(plan) = plan(source.into(), callback, reverse) else { return Ok(UNSUITABLE) };
    // A walk that may exit early must not pay for the whole array.
    let output = heap.array_of(if exit.is_null() { source.len() } else { 0 }, [])?.into();
    Ok(Plan { output, exit, ..plan }.start(|_, task, _| Ok(Walk(task).visit_or_finish(map_step))))
}

fn map_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut walk = Walk(task);
    if is_exit(heap, &walk, result)? {
        if walk.moved_forwards() {
            walk.output_array().truncate(walk.index())?;
        }
        return Ok(Next::Done(walk.output()));
    }
    heap.set_element(walk.output_array(), walk.index(), result)?;
    Ok(walk.visit_or_finish(map_step))
}

/// `array(count, callback)`.
pub(super) fn generate(heap: &mut Heap, count: usize, callback: Value) -> Outcome<Action> {
    Ok(Plan::new(heap.array_of(count, [])?, callback, false).start(|_, task, _| Ok(generate_next(Walk(task)))))
}

#[inline(always)]
fn generate_next(mut walk: Walk) -> Next {
    match walk.advance() {
        Some(_) => walk.0.call(walk.callback(), [walk.index().into()], generate_step),
        None => Next::Done(walk.source().into()),
    }
}

fn generate_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let walk = Walk(task);
    heap.set_element(walk.source(), walk.index(), result)?;
    Ok(generate_next(walk))
}

fn arrfor(_: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, callback, reverse, exit] = arguments.first();
    let Some(plan) = plan(source, callback, reverse) else { return Ok(UNSUITABLE) };
    Ok(Plan { exit, ..plan }.start(|_, task, _| Ok(Walk(task).visit_or_finish(arrfor_step))))
}

fn arrfor_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut walk = Walk(task);
    Ok(if is_exit(heap, &walk, result)? { Next::Done(result) } else { walk.visit_or_finish(arrfor_step) })
}

fn filter(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    /// A longer result grows as it goes, since few elements may be kept.
    const FIRST_CAPACITY: usize = 16;
    let Some(plan) = plan(arguments.get(0), arguments.get(1), Value::NULL) else { return Ok(UNSUITABLE) };
    let output = heap.new_array(plan.source.len().min(FIRST_CAPACITY))?.into();
    Ok(Plan { output, ..plan }.start(filter_step))
}

/// The `null` that a task starts with is falsy, so this serves as the first step too.
fn filter_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut walk = Walk(task);
    if result.is_truthy() {
        heap.push(walk.output_array(), walk.element())?;
    }
    Ok(walk.visit_or_finish(filter_step))
}

/// Looks for a result whose truthiness is `WANTED`, and then gives that: `some` wants true, and `every` false.
fn seek<const WANTED: bool>(_: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let Some(plan) = plan(arguments.get(0), arguments.get(1), Value::NULL) else { return Ok(UNSUITABLE) };
    let output = (!WANTED).into();
    Ok(Plan { output, ..plan }.start(|_, task, _| Ok(Walk(task).visit_or_finish(seek_step::<WANTED>))))
}

fn seek_step<const WANTED: bool>(_: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    if result.is_truthy() == WANTED {
        return Ok(Next::Done(WANTED.into()));
    }
    Ok(Walk(task).visit_or_finish(seek_step::<WANTED>))
}

fn find(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, wanted, reverse, from] = arguments.first();
    let (Some(source), Some(backwards)) = (source.as_array(), is_backwards(reverse)) else { return Ok(UNSUITABLE) };
    let length = source.len();
    let Some(first) = position(from, length, if backwards { length } else { 0 }) else { return Ok(UNSUITABLE) };
    // In either direction, the element at `first` is looked at.
    let from = if backwards { length.min(first + 1) } else { first };
    if wanted.is_function() {
        return Ok(Plan { from, ..Plan::new(source, wanted, backwards) }.start(find_step));
    }
    let found = if backwards {
        find_value(heap, source, wanted, (0..from).rev())
    } else {
        find_value(heap, source, wanted, from..length)
    };
    Ok(found?.into())
}

fn find_value(
    heap: &mut Heap,
    source: Array,
    wanted: Value,
    indexes: impl Iterator<Item = usize>,
) -> Outcome<Option<usize>> {
    for index in indexes {
        heap.charge(1)?;
        if heap.equal(wanted, source.at(index))? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

/// As with `filter`, this is the first step too.
fn find_step(_: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut walk = Walk(task);
    Ok(if result.is_truthy() { Next::Done(walk.index().into()) } else { walk.visit_or_finish(find_step) })
}

fn reduce(_: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, callback, initial, reverse] = arguments.first();
    let Some(plan) = plan(source, callback, reverse) else { return Ok(UNSUITABLE) };
    Ok(Plan { output: initial, ..plan }.start(|heap, task, _| {
        let mut walk = Walk(task);
        let total = walk.output().given().or_else(|| walk.advance());
        reduce_step(heap, task, total.into())
    }))
}

fn reduce_step(_: &mut Heap, task: &mut Task, total: Value) -> Outcome<Next> {
    let mut walk = Walk(task);
    Ok(match walk.advance() {
        Some(element) => walk.0.call(walk.callback(), [total, element], reduce_step),
        None => Next::Done(total),
    })
}
