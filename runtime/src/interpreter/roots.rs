//! What keeps values alive: the stack, and the host's handles.

use std::sync::Arc;

use super::Machine;
use super::activation::State;
use crate::heap::{Collector, Instance};
use crate::value::Value;

/// Keeps a value alive, and follows it when it moves. It is cheap to clone, and may be dropped on any thread.
#[derive(Clone, Debug)]
pub struct Handle(Arc<usize>);

/// The values that the host has handles to. A handle holds its position here, and belongs to the table that has the
/// same allocation at that position.
#[derive(Default)]
pub(crate) struct Handles {
    entries: Vec<Option<(Handle, Value)>>,
    free: Vec<usize>,
    /// The positions of those whose value may be in the nursery, so that a young collection can pass over the rest.
    young: Vec<usize>,
}

impl Handles {
    pub fn add(&mut self, value: Value) -> Handle {
        if self.free.is_empty() && self.entries.len() == self.entries.capacity() {
            self.forget_dropped();
            // Leave as much room as is in use, so that looking is rare.
            self.entries.reserve((self.entries.len() - self.free.len()).saturating_sub(self.free.len()));
        }
        let position = self.free.pop().unwrap_or_else(|| {
            self.entries.push(None);
            self.entries.len() - 1
        });
        let handle = Handle(Arc::new(position));
        self.young.push(position);
        self.entries[position] = Some((handle.clone(), value));
        handle
    }

    /// The value, unless the handle is from another machine.
    #[inline]
    pub fn get(&self, handle: &Handle) -> Option<Value> {
        let (own, value) = self.entries.get(*handle.0)?.as_ref()?;
        Arc::ptr_eq(&own.0, &handle.0).then_some(*value)
    }

    /// Frees the entry at `position` if the host has dropped its handle, and else gives its value.
    fn keep_if_held(&mut self, position: usize) -> Option<&mut Value> {
        if self.entries[position].take_if(|(handle, _)| Arc::strong_count(&handle.0) == 1).is_some() {
            self.free.push(position);
        }
        self.entries[position].as_mut().map(|(_, value)| value)
    }

    fn forget_dropped(&mut self) {
        for position in 0..self.entries.len() {
            self.keep_if_held(position);
        }
        self.young.retain(|&position| self.entries[position].is_some());
    }

    fn visit(&mut self, collector: &mut Collector) {
        if collector.is_full() {
            self.young.clear();
            self.young.extend(0..self.entries.len());
        }
        while let Some(position) = self.young.pop() {
            self.keep_if_held(position).into_iter().for_each(|value| collector.visit(value));
        }
    }
}

impl Machine {
    pub(super) fn collect(&mut self) {
        let top = self.top();
        let Machine { heap, cursor, stack, activations, result, caught, handles, .. } = self;
        let visit_roots = |collector: &mut Collector| {
            stack.clear_from(top).iter_mut().for_each(|slot| collector.visit(slot));
            handles.visit(collector);
            caught.iter_mut().for_each(|caught| collector.visit(&mut caught.value));
            collector.visit(result);
            for activation in activations.iter_mut() {
                if let State::Waiting(call) = &mut activation.state {
                    collector.visit(&mut call.callee);
                    collector.visit(&mut call.this);
                }
            }
            if collector.is_full() {
                for cursor in stack.frames().iter().map(|frame| frame.caller).chain([*cursor]) {
                    // An instance never moves, so it only has to be marked.
                    collector.visit(&mut cursor.instance().map_or(Value::NULL, Instance::value));
                }
            }
        };
        // SAFETY: between instructions, these are all the values that the machine has, and the host has only handles.
        unsafe { heap.collect(visit_roots) };
    }
}
