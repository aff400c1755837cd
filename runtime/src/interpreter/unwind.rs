//! Disruption: finding the handler, and keeping the trace for when there is none.

use std::sync::Arc;

use pit_linker::ExceptionEntry;
use pit_linker::isa::{Op, decode};

use super::activation::State;
use super::{Cursor, Handle, LEAVE, Machine};
use crate::code::Code;
use crate::fault::{Cause, Fault, Outcome};
use crate::heap::{Environment, GeneratorState, Heap, Instance, Value};

/// A trace that gets this long loses its middle half.
const MAX_TRACE: usize = 256;

/// One frame of a trace.
#[derive(Clone, Debug)]
pub struct Place {
    /// The code that was running.
    pub code: Arc<Code>,
    /// An offset inside the instruction.
    pub offset: u32,
    /// How many frames in a row were here.
    pub frames: usize,
    /// How many frames after those are left out.
    pub omitted: usize,
}

/// Why a call from the host ended without a result.
#[derive(Debug)]
pub struct Failure {
    /// The engine error or limit, or else the value that was thrown.
    pub reason: Result<Handle, Fault>,
    /// Where it happened, innermost first.
    pub trace: Vec<Place>,
}

/// A disruption and its origin. The machine keeps the last one that a handler caught, so that rethrowing it keeps that
/// origin.
pub(super) struct Disruption {
    pub value: Value,
    fault: Option<Fault>,
    trace: Vec<Place>,
}

impl Disruption {
    /// The value that a handler gets. A limit cannot be caught, so for a limit this fails.
    fn thrown_value(&self, heap: &mut Heap) -> Outcome<Value> {
        /// About what a disruption costs.
        const FUEL: usize = 16;
        match self.fault.as_ref().map(Fault::cause) {
            Some(Cause::Limit(limit)) => Err((*limit).into()),
            Some(Cause::Error { kind, message, help, .. }) if self.value.is_null() => {
                let message = &help.as_ref().map_or_else(|| message.clone(), |help| format!("{message}; {help}"));
                heap.charge(FUEL)?;
                let record = heap.new_record(None, 2)?;
                for (name, text) in [("kind", kind.name()), ("message", message)] {
                    let text = heap.new_text(text)?;
                    heap.set_named_field(record, name, text)?;
                }
                Value::from(record).freeze();
                Ok(record.into())
            }
            _ => heap.charge(FUEL).map(|()| self.value),
        }
    }
}

/// The offset of the instruction at a cursor. A caller's cursor is past its call, so for a caller this is an offset
/// inside the call instruction.
pub(super) fn offset_in(instance: Instance, cursor: Cursor, is_caller: bool) -> u32 {
    let offset = instance.offset_of(cursor.ip);
    // A loop over a generator returns to its own instruction.
    let is_loop = || {
        decode(&instance.code().image().code[offset as usize..])
            .is_some_and(|next| next.instruction.op.operation() == Op::ForNext)
    };
    offset - u32::from(is_caller && !is_loop())
}

pub(super) fn extend_trace(trace: &mut Vec<Place>, instance: Instance, offset: u32) {
    if let Some(last) =
        trace.last_mut().filter(|last| last.offset == offset && std::ptr::eq(&*last.code, instance.code()))
    {
        last.frames += 1;
        return;
    }
    if trace.len() >= MAX_TRACE {
        let omitted: usize =
            trace.drain(MAX_TRACE / 4..MAX_TRACE * 3 / 4).map(|place| place.frames + place.omitted).sum();
        trace[MAX_TRACE / 4 - 1].omitted += omitted;
    }
    trace.push(Place { code: instance.shared_code(), offset, frames: 1, omitted: 0 });
}

impl Machine {
    /// Disrupts with an engine error, or stops at a limit.
    #[cold]
    pub(super) fn raise(&mut self, fault: Fault) {
        self.unwind(Disruption { value: Value::NULL, fault: Some(fault), trace: Vec::new() }, false);
    }

    /// Disrupts with a value. A rethrow of the value that was caught last keeps its origin.
    #[cold]
    pub(super) fn throw(&mut self, value: Value, is_rethrow: bool) {
        // Throwing the record of an engine error again counts as a rethrow too.
        match self.caught.take().filter(|caught| caught.value == value && (is_rethrow || caught.fault.is_some())) {
            Some(caught) => self.unwind(*caught, true),
            None => self.unwind(Disruption { value, fault: None, trace: Vec::new() }, false),
        }
    }

    /// Disrupts with an engine error or a thrown value that has come through the places of `trace` already.
    pub(super) fn continue_unwinding(&mut self, reason: Result<Value, Fault>, trace: Vec<Place>) {
        let value = *reason.as_ref().unwrap_or(&Value::NULL);
        self.unwind(Disruption { value, fault: reason.err(), trace }, false);
    }

    fn unwind(&mut self, mut disruption: Disruption, mut is_traced: bool) {
        self.heap.account.needs_safepoint = true;
        let mut is_caller = false;
        while self.cursor.ip != LEAVE {
            if let Some(instance) = self.cursor.instance() {
                if !std::mem::take(&mut is_traced) {
                    extend_trace(&mut disruption.trace, instance, offset_in(instance, self.cursor, is_caller));
                }
                let (image, offset) = (instance.code().image(), instance.offset_of(self.cursor.ip));
                if let Some(entry) = image.exception_entry_at(offset) {
                    match self.heap.without_restart(|heap| disruption.thrown_value(heap)) {
                        Ok(value) => return self.enter_handler(instance, entry, Disruption { value, ..disruption }),
                        Err(limit) => disruption.fault = Some(limit),
                    }
                }
                if let Some(generator) = self.running_generator()
                    && instance.function_at(generator.ip()) == image.function_at(offset)
                {
                    generator.set_state(GeneratorState::Ended);
                }
            }
            // SAFETY: only the frame that a call from the host starts with has no caller.
            self.cursor = unsafe { self.stack.pop() }.caller;
            is_caller = true;
        }
        let Disruption { value, fault, trace } = disruption;
        let reason = fault.map_or_else(|| Ok(self.handles.add(value)), Err);
        self.set_state(State::Failed(Box::new(Failure { reason, trace })));
    }

    fn enter_handler(&mut self, instance: Instance, entry: ExceptionEntry, caught: Disruption) {
        // SAFETY: the verifier has checked the handler's offset, its slot, and the environments between it and here.
        unsafe {
            let environment = self.cursor.fp.sub(1);
            (0..entry.environments).for_each(|_| *environment = Environment::at(*environment, 0).parent());
            let slot = self.cursor.fp.add(entry.slot as usize);
            slot.write(caught.value);
            self.sp = slot.add(1);
            self.cursor.ip = instance.code().image().code.as_ptr().add(entry.handler as usize);
        }
        self.caught = Some(Box::new(caught));
    }
}
