//! The state of a task that calls a function for each element of an array.

use crate::heap::{AnyText, Array, Text, Value};
use crate::native::{Action, Next, Step, Task};

const SOURCE: usize = 0;
const CALLBACK: usize = 1;
/// `CURSOR` and `END` are gaps between elements. The cursor moves towards the end, in either direction, until they
/// meet.
const CURSOR: usize = 2;
const END: usize = 3;
const INDEX: usize = 4;
const ELEMENT: usize = 5;
const OUTPUT: usize = 6;
const EXIT: usize = 7;

/// Reading and writing a task's state as counts, arrays and texts.
pub(super) trait TaskSlots {
    fn count(&self, slot: usize) -> usize;
    fn set_count(&mut self, slot: usize, count: usize);
    fn array(&self, slot: usize) -> Array;
    fn text(&self, slot: usize) -> Text;
    fn any_text(&self, slot: usize) -> AnyText;
}

/// A count as a task keeps it, which needs no conversion to a double and back.
#[inline(always)]
pub(super) fn count_word(count: usize) -> Value {
    Value::word(count as u64)
}

impl TaskSlots for Task {
    #[inline(always)]
    fn count(&self, slot: usize) -> usize {
        self.state[slot].bits() as usize
    }

    #[inline(always)]
    fn set_count(&mut self, slot: usize, count: usize) {
        self.state[slot] = count_word(count);
    }

    #[inline(always)]
    fn array(&self, slot: usize) -> Array {
        self.state[slot].as_array().expect("the task has put an array in this slot")
    }

    #[inline(always)]
    fn text(&self, slot: usize) -> Text {
        self.state[slot].as_flat_text().expect("the task has put a flat text in this slot")
    }

    #[inline(always)]
    fn any_text(&self, slot: usize) -> AnyText {
        self.state[slot].as_any_text().expect("the task has put a text in this slot")
    }
}

/// An iteration that is yet to start. Its number of steps is fixed here, whatever the callback does to the array.
pub(super) struct IterationSetup {
    pub source: Array,
    pub callback: Value,
    /// The gap between elements that it starts at.
    pub from: usize,
    /// The gap that it ends at.
    pub to: usize,
    /// The result that the iteration builds.
    pub output: Value,
    /// The result of the callback that ends it early, or `null`.
    pub exit: Value,
}

impl IterationSetup {
    /// An iteration over all of `source`.
    pub fn new(source: Array, callback: Value, backwards: bool) -> IterationSetup {
        let (from, to) = if backwards { (source.len(), 0) } else { (0, source.len()) };
        IterationSetup { source, callback, from, to, output: Value::NULL, exit: Value::NULL }
    }

    pub fn start(self, step: Step) -> Action {
        let IterationSetup { source, callback, from, to, output, exit } = self;
        let (from, to) = (count_word(from), count_word(to));
        Task::start(step, [source.into(), callback, from, to, from, Value::NULL, output, exit])
    }
}

/// A task that an [`IterationSetup`] has started.
pub(super) struct Iteration<'a>(pub &'a mut Task);

impl Iteration<'_> {
    /// Moves to the next element, if there is one. An element that has been removed is `null`.
    #[inline(always)]
    pub fn advance(&mut self) -> Option<Value> {
        let (cursor, end) = (self.0.count(CURSOR), self.0.count(END));
        if cursor == end {
            return None;
        }
        let (index, cursor) = if cursor < end { (cursor, cursor + 1) } else { (cursor - 1, cursor - 1) };
        let element = self.source().at(index);
        self.0.set_count(CURSOR, cursor);
        self.0.set_count(INDEX, index);
        self.0.state[ELEMENT] = element;
        Some(element)
    }

    /// Calls back with the next element, and gives the result to `then`. `None` at the end.
    #[inline(always)]
    pub fn visit(&mut self, then: Step) -> Option<Next> {
        self.advance().map(|_| self.call_back(then))
    }

    /// Like [`Iteration::visit`], but at the end the task finishes with its output.
    #[inline(always)]
    pub fn visit_or_finish(&mut self, then: Step) -> Next {
        self.visit(then).unwrap_or_else(|| Next::Done(self.output()))
    }

    /// Calls back with the current element and its index.
    #[inline(always)]
    pub fn call_back(&mut self, then: Step) -> Next {
        self.0.call_back(self.callback(), self.element(), self.index().into(), then)
    }

    #[inline(always)]
    pub fn source(&self) -> Array {
        self.0.array(SOURCE)
    }

    #[inline(always)]
    pub fn callback(&self) -> Value {
        self.0.state[CALLBACK]
    }

    #[inline(always)]
    pub fn index(&self) -> usize {
        self.0.count(INDEX)
    }

    /// The current element, as it was before the callback ran.
    #[inline(always)]
    pub fn element(&self) -> Value {
        self.0.state[ELEMENT]
    }

    #[inline(always)]
    pub fn output(&self) -> Value {
        self.0.state[OUTPUT]
    }

    #[inline(always)]
    pub fn output_array(&self) -> Array {
        self.0.array(OUTPUT)
    }

    #[inline(always)]
    pub fn exit(&self) -> Option<Value> {
        self.0.state[EXIT].non_null()
    }

    /// Whether the last move was towards the end of the array.
    pub fn moved_forwards(&self) -> bool {
        self.0.count(CURSOR) > self.index()
    }
}
