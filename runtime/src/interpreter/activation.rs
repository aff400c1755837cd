//! Calls between the host and scripts, in both directions.

use std::sync::Arc;

use pit_linker::Static;

use super::call::Call;
use super::stack::Stack;
use super::{Cursor, Event, Failure, Frame, LEAVE, Machine};
use crate::code::Code;
use crate::fault::{Fault, FaultKind, Limit, Outcome};
use crate::native::Task;
use crate::value::Value;

/// How often a host function may call back into a script that calls it. Each time takes native stack.
const MAX_ACTIVATIONS: usize = 64;

/// The frame that a call from the host starts with: its result, then the slot below the callee's arguments.
const HOST_FRAME_SLOTS: usize = 2;

/// A call from the host that is under way. The frame below its own remembers where the machine was before.
pub(super) struct Activation {
    pub state: State,
    pub may_pause: bool,
}

/// A stack of activations. The latest is kept inline, since every call across the host's boundary looks at it often.
#[derive(Default)]
pub(super) struct Activations {
    latest: Option<Activation>,
    earlier: Vec<Activation>,
}

impl Activations {
    #[inline(always)]
    pub fn last(&self) -> Option<&Activation> {
        self.latest.as_ref()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Activation> {
        self.earlier.iter_mut().chain(&mut self.latest)
    }

    #[inline]
    fn len(&self) -> usize {
        self.earlier.len() + usize::from(self.latest.is_some())
    }

    #[inline(always)]
    fn push(&mut self, activation: Activation) {
        if self.latest.is_some() {
            self.earlier.extend(self.latest.take());
        }
        self.latest = Some(activation);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Activation> {
        std::mem::replace(&mut self.latest, self.earlier.pop())
    }
}

pub(super) enum State {
    Running,
    Waiting(HostCall),
    Returned,
    Failed(Box<Failure>),
}

/// A [`Call`] of a host function. It has positions for pointers, since the stack may move before the host replies.
#[derive(Clone, Copy)]
pub(super) struct HostCall {
    pub callee: Value,
    pub this: Value,
    arguments: usize,
    count: usize,
    out: usize,
    resume: *const u8,
    /// For a property, which is no call to the verifier, the top of the stack afterwards.
    top: Option<usize>,
}

impl HostCall {
    #[inline]
    pub fn new(stack: &Stack, call: &Call, top: Option<*mut Value>) -> HostCall {
        let Call { callee, this, count, resume, .. } = *call;
        let (arguments, out) = (stack.index_of(call.arguments), stack.index_of(call.out));
        HostCall { callee, this, arguments, count, out, resume, top: top.map(|top| stack.index_of(top)) }
    }

    #[inline]
    fn call(&self, stack: &Stack) -> Call {
        let HostCall { callee, this, count, resume, .. } = *self;
        Call {
            callee,
            this,
            arguments: stack.slot(self.arguments),
            count,
            out: stack.slot(self.out),
            resume,
            is_tail: false,
        }
    }
}

impl Machine {
    /// The position of the first slot that nothing needs.
    #[inline]
    pub(super) fn top(&self) -> usize {
        match self.activations.last().map(|activation| &activation.state) {
            None => 0,
            Some(State::Waiting(call)) => call.arguments + call.count,
            Some(_) => self.stack.index_of(self.cursor.fp) + self.frame_size(),
        }
    }

    /// The number of slots in the frame at the cursor.
    pub(super) fn frame_size(&self) -> usize {
        match self.cursor.instance() {
            Some(instance) => {
                let image = instance.code().image();
                image.functions[image.function_at(instance.offset_of(self.cursor.ip))].frame_size as usize
            }
            None if self.cursor.ip == LEAVE => HOST_FRAME_SLOTS,
            None => Task::SLOTS,
        }
    }

    /// How many calls from the host are under way.
    #[inline]
    pub fn depth(&self) -> usize {
        self.activations.len()
    }

    #[inline]
    pub(super) fn set_state(&mut self, state: State) {
        if let Some(activation) = &mut self.activations.latest {
            activation.state = state;
        }
    }

    /// Loads code, and gives its top level as a function. `provide` gives the statics that are not the image's own.
    pub(crate) fn load(
        &mut self,
        code: &Arc<Code>,
        mut provide: impl FnMut(&mut Machine, &Static) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let image = code.image();
        self.admit_frames(code.largest_frame())?;
        self.heap.reserve_scratch(size_of::<Value>() * image.statics.len())?;
        let mut statics = Vec::with_capacity(image.statics.len());
        for entry in &image.statics {
            statics.push(match entry {
                Static::Cache => Value::ZERO,
                Static::Global { .. } => Value::NULL,
                Static::Field { key, .. } => self.heap.new_text(&image.unit.texts[*key])?.into(),
                Static::Template(keys) => {
                    let array = self.heap.new_array(keys.len())?;
                    for &key in keys {
                        let key = self.heap.new_text(&image.unit.texts[key])?;
                        self.heap.push(array, key.into())?;
                    }
                    array.into()
                }
                _ => provide(self, entry)?,
            });
        }
        // SAFETY: the statics are as the image lists them, and the verifier has checked that its top level needs no
        // environment.
        unsafe {
            let instance = self.heap.new_instance(code, &statics)?;
            self.heap.new_closure(instance, &image.functions[0], Value::NULL)
        }
    }

    /// Begins a call, which [`Machine::run`] goes on with.
    #[inline]
    pub(crate) fn begin_call(
        &mut self,
        callee: Value,
        this: Value,
        arguments: impl ExactSizeIterator<Item = Value>,
        may_pause: bool,
    ) -> Outcome<()> {
        if self.activations.len() >= MAX_ACTIVATIONS {
            let message = format!("calls between the host and scripts are nested past the limit of {MAX_ACTIVATIONS}");
            return Err(Fault::new(FaultKind::Stack, message));
        }
        let out = self.stack.slot(self.top());
        let first = out.wrapping_add(HOST_FRAME_SLOTS);
        let mut call = Call { callee, this, arguments: first, count: 0, out, resume: LEAVE, is_tail: false };
        // SAFETY: the call's slots are above the top of the stack, and `set_arguments` makes room for them.
        unsafe {
            self.set_arguments(&mut call, arguments)?;
            self.push_frame(Frame { caller: self.cursor.copied(), out: self.sp })?;
            self.cursor = Cursor { ip: LEAVE, fp: call.out, statics: std::ptr::null_mut() };
            self.activations.push(Activation { state: State::Running, may_pause });
            if let Err(fault) = self.invoke(call) {
                self.raise(fault);
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn end_activation(&mut self) -> Event {
        // SAFETY: the call is back in the frame that it started with, and `begin_call` pushed one before that.
        let Frame { caller, out } = unsafe { self.stack.pop() };
        (self.cursor, self.sp) = (caller.copied(), out);
        self.heap.needs_attention = self.heap.has_chores() || self.watcher.is_some();
        let activation = self.activations.pop();
        if self.activations.latest.is_none() {
            self.shrink_stack();
        }
        match activation.map(|activation| activation.state) {
            Some(State::Failed(failure)) => Event::Failed(failure),
            _ => Event::Returned,
        }
    }

    /// Ends the latest call from the host at once. No handler runs.
    pub fn abandon(&mut self) {
        if self.activations.latest.is_some() {
            self.raise(Limit::Interrupt.into());
            self.end_activation();
        }
    }

    #[inline]
    pub(super) fn wait_for_host(&mut self, call: HostCall) {
        self.set_state(State::Waiting(call));
        self.heap.needs_attention = true;
    }

    #[inline]
    fn waiting(&self) -> Option<&HostCall> {
        if let State::Waiting(call) = &self.activations.last()?.state { Some(call) } else { None }
    }

    /// The function, the receiver and the arguments of the call that waits for the host.
    #[inline]
    pub(crate) fn host_call(&self) -> Option<(Value, Value, &[Value])> {
        // SAFETY: the arguments are on the stack, which cannot change while the machine is borrowed.
        self.waiting().map(|call| (call.callee, call.this, unsafe { call.call(&self.stack).arguments() }.0))
    }

    /// Takes up the call that waits for the host, if there is one.
    #[inline]
    fn stop_waiting(&mut self) -> Option<HostCall> {
        let waiting = *self.waiting()?;
        self.set_state(State::Running);
        self.heap.needs_attention = self.heap.has_chores() || self.watcher.is_some();
        Some(waiting)
    }

    #[inline]
    pub(crate) fn return_from_host(&mut self, value: Value) {
        let Some(waiting) = self.stop_waiting() else { return };
        // SAFETY: the call was good when it began to wait, and the frames below it have not changed.
        unsafe { self.complete(&waiting.call(&self.stack), value) };
        if let Some(top) = waiting.top {
            self.sp = self.stack.slot(top);
        }
    }

    /// Disrupts from the call that waits, with an engine error or else with a thrown value.
    pub(crate) fn fail_from_host(&mut self, reason: Result<Value, Fault>) {
        match (self.stop_waiting(), reason) {
            (None, _) => {}
            (_, Ok(thrown)) => self.throw(thrown, false),
            (_, Err(fault)) => self.raise(fault),
        }
    }

    /// Turns the call that waits into a call of `callee`.
    pub(crate) fn forward_from_host(&mut self, callee: Value, arguments: impl ExactSizeIterator<Item = Value>) {
        let Some(waiting) = self.stop_waiting() else { return };
        let mut call = Call { callee, this: Value::NULL, ..waiting.call(&self.stack) };
        let outcome = match waiting.top {
            Some(_) => Err(Fault::new(FaultKind::Host, "a property must give its value at once")),
            // SAFETY: as in `return_from_host`.
            None => unsafe { self.set_arguments(&mut call, arguments).and_then(|()| self.invoke(call)) },
        };
        if let Err(fault) = outcome {
            self.raise(fault);
        }
    }
}
