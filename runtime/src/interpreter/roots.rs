//! What keeps values alive: the stack, and the host's handles.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Cursor, Frame, LEAVE, Machine};
use crate::heap::{CollectionKind, Collector, Value};

/// An ordinary full collection looks for dead slots only in a heap of at least this size.
const LEAST_HEAP_ANALYSED: usize = 4 << 20;

/// An ordinary full collection analyses one byte of code for this many bytes of the heap, so that the analysis is a
/// small part of its time.
const HEAP_BYTES_PER_CODE_BYTE: usize = 512;

/// A shrinking collection analyses up to this many bytes of code.
const MAX_CODE_ANALYSED: usize = 4 << 20;

/// Keeps a value alive, and follows it when it moves. It is cheap to clone, and may be dropped on any thread.
#[derive(Clone, Debug)]
pub struct Handle(Arc<usize>);

/// The values that the host has handles to. A handle holds its position in this table. It belongs to this table only if
/// the entry at that position shares its `Arc`.
#[derive(Default)]
pub(crate) struct Handles {
    entries: Vec<Option<(Handle, Value)>>,
    free: Vec<usize>,
    /// The positions of the handles whose value may be in the nursery, so that a young collection can pass over the
    /// rest.
    young: Vec<usize>,
}

impl Handles {
    pub fn add(&mut self, value: Value) -> Handle {
        if self.free.is_empty() && self.entries.len() == self.entries.capacity() {
            self.forget_dropped();
            // Leave as much room as is in use, so that the search for dropped handles is rare.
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
    pub(super) fn collect(&mut self, kind: CollectionKind) {
        let top = self.top();
        let Machine { heap, cursor, stack, activations, result, caught, handles, .. } = self;
        let visit_roots = |collector: &mut Collector| {
            if collector.is_full() {
                for cursor in stack.frames().iter().map(|frame| frame.caller).chain([*cursor]) {
                    let Some(instance) = cursor.instance() else { continue };
                    // An instance never moves, so it only has to be marked.
                    collector.visit(&mut instance.value());
                    // SAFETY: by rule 4 this is the frame's environment, and the stack has not been visited yet.
                    unsafe { collector.keep_frame_variables(instance, cursor.ip, *cursor.fp.sub(1)) };
                }
            }
            stack.clear_from(top).iter_mut().for_each(|slot| collector.visit(slot));
            handles.visit(collector);
            collector.visit(result);
            for call in activations.iter_mut().filter_map(|activation| activation.state.pending_call_mut()) {
                collector.visit(&mut call.callee);
                collector.visit(&mut call.this);
            }
        };
        // A value that nothing else holds cannot be thrown again, so its origin need not be remembered.
        let mut last_caught = caught.as_ref().map(|caught| caught.value);
        // SAFETY: between instructions, these are all the values that the machine has, and the host has only handles.
        unsafe { heap.collect(kind, top * size_of::<Value>(), &mut last_caught, visit_roots) };
        match (caught.as_mut(), last_caught) {
            (Some(caught), Some(value)) => caught.value = value,
            _ => *caught = None,
        }
    }

    /// Clears the slots that no code will read again, if the collection that follows is worth the analysis.
    ///
    /// Temporaries and the variables of finished blocks stay in their frame, and would keep their values alive.
    pub(super) fn clear_dead_slots_before(&mut self, kind: CollectionKind) {
        let mut code_to_analyse = match (kind, self.heap.held_bytes()) {
            (CollectionKind::Shrinking, _) => MAX_CODE_ANALYSED,
            (CollectionKind::Full, held @ LEAST_HEAP_ANALYSED..) => held / HEAP_BYTES_PER_CODE_BYTE,
            _ => return,
        };
        let mut dead_slots: HashMap<(*const u8, Option<u32>), Vec<u32>> = HashMap::new();
        let pending = self.activations.last().and_then(|activation| activation.state.pending_call());
        let end = self.stack.slot(pending.map_or_else(|| self.top(), |call| call.arguments));
        for (cursor, result, end) in self.frames_with_bounds(end) {
            let Some(instance) = cursor.instance() else { continue };
            let slots = dead_slots.entry((cursor.ip, result)).or_insert_with(|| {
                let image = instance.code().image();
                let size = image.functions[instance.function_at(cursor.ip)].code.len();
                let Some(left) = code_to_analyse.checked_sub(size) else { return Vec::new() };
                code_to_analyse = left;
                image.dead_slots(instance.offset_of(cursor.ip), result)
            });
            for slot in slots.iter().map(|&slot| cursor.fp.wrapping_add(slot as usize)).take_while(|&slot| slot < end) {
                // SAFETY: the slot is in the frame, and `null` is valid in any slot.
                unsafe { slot.write(Value::NULL) };
            }
        }
    }

    /// Each frame, innermost first, with the slot that its call will write and the end of the slots that are its own.
    fn frames_with_bounds(&self, end: *mut Value) -> impl Iterator<Item = (Cursor, Option<u32>, *mut Value)> {
        let mut callee = self.cursor;
        let callers = self.stack.frames().iter().rev().filter_map(move |&Frame { caller, out }| {
            let callee = std::mem::replace(&mut callee, caller);
            // A frame beneath a call from the host is in the middle of an instruction, and is left as it is.
            if callee.ip == LEAVE {
                return None;
            }
            // SAFETY: below a script's frame are its environment and at least one more slot.
            let is_generator = || unsafe { *callee.fp.sub(2) }.as_generator().is_some();
            let below = callee.instance().map_or(0, |_| 1 + usize::from(is_generator()));
            let result = (out.addr() - caller.fp.addr()) / size_of::<Value>();
            Some((caller, Some(result as u32), callee.fp.wrapping_sub(below)))
        });
        [(self.cursor, None, end)].into_iter().chain(callers)
    }
}
