//! The intrinsics that call a function for each element of an array.
//!
//! Each has a function that checks the arguments, and a step that takes one result and makes the next call.

use super::iteration::{Iteration, IterationSetup};
use super::position;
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
    reverse.non_null().map_or(Some(false), Value::as_logical)
}

/// The setup for an iteration over a whole array, if the arguments are suitable.
fn setup(source: Value, callback: Value, reverse: Value) -> Option<IterationSetup> {
    Some(IterationSetup::new(source.as_array().filter(|_| callback.is_function())?, callback, is_backwards(reverse)?))
}

#[inline(always)]
fn is_exit(heap: &mut Heap, iteration: &Iteration, result: Value) -> Outcome<bool> {
    iteration.exit().map_or(Ok(false), |exit| heap.equal(result, exit))
}

/// `array(source, callback, reverse, exit)`.
pub(super) fn map(heap: &mut Heap, source: Array, callback: Value, reverse: Value, exit: Value) -> Outcome<Action> {
    let Some(setup) = setup(source.into(), callback, reverse) else { return Ok(UNSUITABLE) };
    // An iteration that may exit early must not pay for the whole array.
    let output = heap.array_of(if exit.is_null() { source.len() } else { 0 }, [])?.into();
    Ok(IterationSetup { output, exit, ..setup }.start(|_, task, _| Ok(Iteration(task).visit_or_finish(map_step))))
}

fn map_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut iteration = Iteration(task);
    if is_exit(heap, &iteration, result)? {
        if iteration.moved_forwards() {
            iteration.output_array().truncate(iteration.index())?;
        }
        return Ok(Next::Done(iteration.output()));
    }
    heap.set_element(iteration.output_array(), iteration.index(), result)?;
    Ok(iteration.visit_or_finish(map_step))
}

/// `array(count, callback)`.
pub(super) fn generate(heap: &mut Heap, count: usize, callback: Value) -> Outcome<Action> {
    Ok(IterationSetup::new(heap.array_of(count, [])?, callback, false)
        .start(|_, task, _| Ok(generate_next(Iteration(task)))))
}

#[inline(always)]
fn generate_next(mut iteration: Iteration) -> Next {
    match iteration.advance() {
        Some(_) => iteration.0.call(iteration.callback(), [iteration.index().into()], generate_step),
        None => Next::Done(iteration.source().into()),
    }
}

fn generate_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let iteration = Iteration(task);
    heap.set_element(iteration.source(), iteration.index(), result)?;
    Ok(generate_next(iteration))
}

fn arrfor(_: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, callback, reverse, exit] = arguments.first();
    let Some(setup) = setup(source, callback, reverse) else { return Ok(UNSUITABLE) };
    Ok(IterationSetup { exit, ..setup }.start(|_, task, _| Ok(Iteration(task).visit_or_finish(arrfor_step))))
}

fn arrfor_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut iteration = Iteration(task);
    Ok(if is_exit(heap, &iteration, result)? { Next::Done(result) } else { iteration.visit_or_finish(arrfor_step) })
}

fn filter(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    /// A longer result grows as it goes, since few elements may be kept.
    const FIRST_CAPACITY: usize = 16;
    let Some(setup) = setup(arguments.get(0), arguments.get(1), Value::NULL) else { return Ok(UNSUITABLE) };
    let output = heap.new_array(setup.source.len().min(FIRST_CAPACITY))?.into();
    Ok(IterationSetup { output, ..setup }.start(filter_step))
}

/// The `null` that a task starts with is falsy, so this serves as the first step too.
fn filter_step(heap: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    let mut iteration = Iteration(task);
    if result.is_truthy() {
        heap.push(iteration.output_array(), iteration.element())?;
    }
    Ok(iteration.visit_or_finish(filter_step))
}

/// Looks for a result whose truthiness is `WANTED`, and gives `WANTED` if it finds one: `some` wants true, and `every`
/// false.
fn seek<const WANTED: bool>(_: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let Some(setup) = setup(arguments.get(0), arguments.get(1), Value::NULL) else { return Ok(UNSUITABLE) };
    let output = (!WANTED).into();
    Ok(IterationSetup { output, ..setup }.start(|_, task, _| Ok(Iteration(task).visit_or_finish(seek_step::<WANTED>))))
}

fn seek_step<const WANTED: bool>(_: &mut Heap, task: &mut Task, result: Value) -> Outcome<Next> {
    if result.is_truthy() == WANTED {
        return Ok(Next::Done(WANTED.into()));
    }
    Ok(Iteration(task).visit_or_finish(seek_step::<WANTED>))
}

fn find(heap: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, wanted, reverse, from] = arguments.first();
    let (Some(source), Some(backwards)) = (source.as_array(), is_backwards(reverse)) else { return Ok(UNSUITABLE) };
    let length = source.len();
    let Some(first) = position(from, length, if backwards { length } else { 0 }) else { return Ok(UNSUITABLE) };
    // In either direction, the element at `first` is looked at.
    let from = if backwards { length.min(first + 1) } else { first };
    if wanted.is_function() {
        return Ok(IterationSetup { from, ..IterationSetup::new(source, wanted, backwards) }.start(find_step));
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
    let mut iteration = Iteration(task);
    Ok(if result.is_truthy() { Next::Done(iteration.index().into()) } else { iteration.visit_or_finish(find_step) })
}

fn reduce(_: &mut Heap, arguments: Arguments) -> Outcome<Action> {
    let [source, callback, initial, reverse] = arguments.first();
    let Some(setup) = setup(source, callback, reverse) else { return Ok(UNSUITABLE) };
    Ok(IterationSetup { output: initial, ..setup }.start(|heap, task, _| {
        let mut iteration = Iteration(task);
        let total = iteration.output().non_null().or_else(|| iteration.advance());
        reduce_step(heap, task, total.into())
    }))
}

fn reduce_step(_: &mut Heap, task: &mut Task, total: Value) -> Outcome<Next> {
    let mut iteration = Iteration(task);
    Ok(match iteration.advance() {
        Some(element) => iteration.0.call(iteration.callback(), [total, element], reduce_step),
        None => Next::Done(total),
    })
}
