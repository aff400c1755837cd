//! The tasks that call a reviver or a replacer for each part of a value.
//!
//! As in JavaScript, the callback gets the key as a text, and the array or record that holds it as `this`. The whole
//! value is held by a record of its own, under an empty key.
//!
//! A step changes its path many times, so it runs inside [`Heap::without_restart`].

use super::check_cycle;
use super::encode::{self, Style};
use crate::fault::Outcome;
use crate::heap::{Array, Heap, Text, Value};
use crate::library::arrays;
use crate::library::iteration::TaskSlots;
use crate::native::{Action, Next, Step, Task};
use crate::operators;

const CALLBACK: usize = 0;
const PATH: usize = 1;
const INDENT: usize = 2;
const KEYS: usize = 3;

/// The containers from the outermost to the current one, kept in an array so that the collector sees them.
#[derive(Clone, Copy)]
struct Path(Array);

impl Path {
    const HOLDER: usize = 0;
    /// The keys of a record, or the length of an array, as they were on entry.
    const PARTS: usize = 1;
    const INDEX: usize = 2;
    /// What a replacer's results are stored in.
    const COPY: usize = 3;
    const STRIDE: usize = 4;

    fn new(heap: &mut Heap, root: Value) -> Outcome<Path> {
        let (path, holder) = (Path(heap.new_array(4 * Path::STRIDE)?), heap.new_record(None, 1)?);
        heap.set_named_field(holder, "", root)?;
        let copy = heap.new_record(None, 1)?;
        path.enter(heap, holder.into(), None, copy.into())?;
        Ok(path)
    }

    fn depth(self) -> usize {
        self.0.len() / Path::STRIDE
    }

    fn get(self, slot: usize) -> Value {
        self.0.at(self.0.len() - Path::STRIDE + slot)
    }

    /// Starts on the elements of an array or the own fields of a record, or only on the fields that are among `keys`.
    fn enter(self, heap: &mut Heap, holder: Value, keys: Option<Array>, copy: Value) -> Outcome<()> {
        heap.charge(1)?;
        let parts = match (holder.as_record(), keys) {
            (Some(record), Some(keys)) => {
                let present = heap.new_array(0)?;
                for name in keys.iter() {
                    heap.charge(1)?;
                    if heap.key(name)?.is_some_and(|key| heap.own_field(record, key).is_some()) {
                        heap.push(present, name)?;
                    }
                }
                present.into()
            }
            (Some(record), None) => arrays::keys(heap, record)?.into(),
            (None, _) => operators::length(holder),
        };
        [holder, parts, Value::ZERO, copy].into_iter().try_for_each(|value| heap.push(self.0, value))
    }

    /// Ends the current container, and gives it.
    fn leave(self) -> Outcome<Value> {
        let holder = self.get(Path::HOLDER);
        self.0.truncate(self.0.len() - Path::STRIDE)?;
        Ok(holder)
    }

    /// The key or index of the current part, or `None` past the last.
    fn key(self) -> Option<Value> {
        let (parts, index) = (self.get(Path::PARTS), self.get(Path::INDEX));
        match parts.as_array() {
            Some(keys) => keys.get(index.as_index()?),
            None => (index.float() < parts.float()).then_some(index),
        }
    }

    /// Sets the current part of the container in `slot`, and moves on to the next.
    fn store(self, heap: &mut Heap, slot: usize, value: Value) -> Outcome<()> {
        operators::put(heap, self.get(slot), self.key().into(), value)?;
        let next = self.get(Path::INDEX).float() + 1.0;
        heap.set_element(self.0, self.0.len() - Path::STRIDE + Path::INDEX, next.into())
    }

    /// Gives the current key and `value` to the callback.
    fn call(self, heap: &mut Heap, task: &mut Task, value: Value, then: Step) -> Outcome<Next> {
        let key = Value::from(self.key());
        let key = key.as_number().map_or(Ok(key), |index| heap.number_text(index).map(Value::from))?;
        Ok(task.call_method(self.get(Path::HOLDER), task.state[CALLBACK], [key, value], then))
    }
}

/// Passes each part of `value` through `reviver`, children first.
pub(super) fn revive(heap: &mut Heap, value: Value, reviver: Value) -> Outcome<Action> {
    Ok(Task::start(
        |heap, task, _| heap.without_restart(|heap| ask_reviver(heap, task)),
        [reviver, Path::new(heap, value)?.0.into()],
    ))
}

fn ask_reviver(heap: &mut Heap, task: &mut Task) -> Outcome<Next> {
    let path = Path(task.array(PATH));
    let value = loop {
        let Some(key) = path.key() else { break path.leave()? };
        let part = operators::get(heap, path.get(Path::HOLDER), key)?;
        if part.as_array().is_none() && part.as_record().is_none() {
            break part;
        }
        // A reviver can make a cycle through `this`.
        check_open(path, part)?;
        path.enter(heap, part, None, Value::NULL)?;
    };
    path.call(heap, task, value, |heap, task, value| heap.without_restart(|heap| take_revived(heap, task, value)))
}

fn take_revived(heap: &mut Heap, task: &mut Task, value: Value) -> Outcome<Next> {
    let path = Path(task.array(PATH));
    if path.depth() == 1 {
        return Ok(Next::Done(value));
    }
    path.store(heap, Path::HOLDER, value)?;
    ask_reviver(heap, task)
}

fn check_open(path: Path, container: Value) -> Outcome<()> {
    check_cycle(path.depth(), |depth| path.0.at(depth * Path::STRIDE + Path::HOLDER) == container)
}

/// Passes each part of `value` through `replacer`, parents first, and encodes the results.
pub(super) fn replace(heap: &mut Heap, value: Value, replacer: Value, style: Style) -> Outcome<Action> {
    let state = [replacer, Path::new(heap, value)?.0.into(), style.indent.into(), style.keys.into()];
    Ok(Task::start(ask_or_encode, state))
}

fn ask_or_encode(heap: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
    if let Some(call) = heap.without_restart(|heap| ask_replacer(heap, task))? {
        return Ok(call);
    }
    task.checkpoint(heap, ask_or_encode);
    let copy = operators::get(heap, Path(task.array(PATH)).get(Path::COPY), Text::EMPTY.into())?;
    Ok(Next::Done(encode::encode(heap, copy, Style { indent: task.text(INDENT), keys: None })?.into()))
}

/// Asks about the next part, if there is one.
fn ask_replacer(heap: &mut Heap, task: &mut Task) -> Outcome<Option<Next>> {
    let path = Path(task.array(PATH));
    loop {
        if let Some(key) = path.key() {
            let part = operators::get(heap, path.get(Path::HOLDER), key)?;
            let then: Step = |heap, task, value| {
                heap.without_restart(|heap| take_replaced(heap, task, value))?;
                ask_or_encode(heap, task, Value::NULL)
            };
            return path.call(heap, task, part, then).map(Some);
        }
        if path.depth() == 1 {
            return Ok(None);
        }
        path.leave()?;
    }
}

fn take_replaced(heap: &mut Heap, task: &Task, value: Value) -> Outcome<()> {
    let path = Path(task.array(PATH));
    let copy: Option<Value> = match (value.as_array(), value.as_record()) {
        (Some(array), _) => Some(heap.new_array(array.len())?.into()),
        (_, Some(record)) => Some(heap.new_record(None, heap.field_count(record))?.into()),
        _ => None,
    };
    path.store(heap, Path::COPY, copy.unwrap_or(value))?;
    if let Some(copy) = copy {
        check_open(path, value)?;
        path.enter(heap, value, task.state[KEYS].as_array(), copy)?;
    }
    Ok(())
}
