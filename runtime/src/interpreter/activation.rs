//! Calls between the host and scripts, in both directions.

use std::sync::Arc;

use pit_linker::Static;

use super::call::Call;
use super::retry::{Operation, Retry};
use super::stack::Stack;
use super::{Cursor, Failure, Frame, LEAVE, Machine, Place, RunStatus};
use crate::code::Code;
use crate::fault::{Fault, FaultKind, Limit, Outcome};
use crate::heap::Value;
use crate::native::Task;

/// How deeply calls from the host may nest. Each level takes native stack.
const MAX_ACTIVATIONS: usize = 64;

/// The size of the frame that a call from the host starts with. It has a slot for the result, and then the slot below
/// the callee's arguments.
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

    pub fn last_mut(&mut self) -> Option<&mut Activation> {
        self.latest.as_mut()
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
    Waiting(SavedCall),
    SetBack(Box<Retry>),
    Returned,
    Failed(Box<Failure>),
}

impl State {
    /// The call whose arguments are on the stack, but which has not begun.
    #[inline]
    pub fn pending_call(&self) -> Option<&SavedCall> {
        match self {
            State::Waiting(call) => Some(call),
            State::SetBack(retry) => retry.operation.call(),
            _ => None,
        }
    }

    pub fn pending_call_mut(&mut self) -> Option<&mut SavedCall> {
        match self {
            State::Waiting(call) => Some(call),
            State::SetBack(retry) => retry.operation.call_mut(),
            _ => None,
        }
    }
}

/// A [`Call`] that waits for the host or has been set back. It holds stack positions in place of pointers, since the
/// stack may move meanwhile.
#[derive(Clone, Copy)]
pub(super) struct SavedCall {
    pub callee: Value,
    pub this: Value,
    pub arguments: usize,
    count: usize,
    out: usize,
    resume: *const u8,
    is_tail: bool,
    /// For the getter or setter of a host object, the top of the stack afterwards. The instruction is then a field
    /// access, which does not leave the stack as a call does.
    top: Option<usize>,
}

impl SavedCall {
    #[inline]
    pub fn new(stack: &Stack, call: &Call, top: Option<*mut Value>) -> SavedCall {
        let Call { callee, this, count, resume, is_tail, .. } = *call;
        let (arguments, out) = (stack.index_of(call.arguments), stack.index_of(call.out));
        SavedCall { callee, this, arguments, count, out, resume, is_tail, top: top.map(|top| stack.index_of(top)) }
    }

    #[inline]
    pub fn call(&self, stack: &Stack) -> Call {
        let SavedCall { callee, this, count, resume, is_tail, .. } = *self;
        Call { callee, this, arguments: stack.slot(self.arguments), count, out: stack.slot(self.out), resume, is_tail }
    }
}

impl Machine {
    /// The position of the first stack slot above all that are in use.
    #[inline]
    pub(super) fn top(&self) -> usize {
        match self.activations.last().map(|activation| activation.state.pending_call()) {
            None => 0,
            Some(Some(call)) => call.arguments + call.count,
            Some(None) => self.stack.index_of(self.cursor.fp) + self.frame_size(),
        }
    }

    /// The number of slots in the frame at the cursor.
    pub(super) fn frame_size(&self) -> usize {
        match self.cursor.instance() {
            Some(instance) => {
                instance.code().image().functions[instance.function_at(self.cursor.ip)].frame_size as usize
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

    #[inline(always)]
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
        self.ensure_margin(code.largest_frame())?;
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

    /// Begins a call, which [`Machine::run`] then runs.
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
            // The result of an earlier call must not be kept alive.
            call.out.write(Value::NULL);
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
    pub(super) fn end_activation(&mut self) -> RunStatus {
        // SAFETY: the call is back in the frame that it started with, and `begin_call` pushed one before that.
        let Frame { caller, out } = unsafe { self.stack.pop() };
        (self.cursor, self.sp) = (caller.copied(), out);
        self.heap.account.needs_safepoint = self.heap.has_safepoint_work() || self.watcher.is_some();
        let activation = self.activations.pop();
        if self.activations.latest.is_none() {
            self.shrink_stack();
        }
        match activation.map(|activation| activation.state) {
            Some(State::Failed(failure)) => RunStatus::Failed(failure),
            _ => RunStatus::Returned,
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
    pub(super) fn wait_for_host(&mut self, call: SavedCall) {
        self.set_state(State::Waiting(call));
        self.heap.account.needs_safepoint = true;
    }

    #[inline]
    fn waiting(&self) -> Option<&SavedCall> {
        if let State::Waiting(call) = &self.activations.last()?.state { Some(call) } else { None }
    }

    /// Whether a call of the host has yet to be answered.
    pub fn waits_for_answer(&self) -> bool {
        self.waiting().is_some()
    }

    /// The function, the receiver and the arguments of the call that waits for the host.
    #[inline]
    pub(crate) fn host_call(&self) -> Option<(Value, Value, &[Value])> {
        // SAFETY: the arguments are on the stack, which cannot change while the machine is borrowed.
        self.waiting().map(|call| (call.callee, call.this, unsafe { call.call(&self.stack).arguments() }.0))
    }

    /// Ends the wait for the host, and gives the call that waited. It gives `None` if there is no such call, or if a
    /// limit stops the script.
    ///
    /// The host's work burns no fuel, so the clock and the interrupt are looked at after every call.
    #[inline(always)]
    fn stop_waiting(&mut self) -> Option<SavedCall> {
        let state = &mut self.activations.latest.as_mut()?.state;
        let &mut State::Waiting(waiting) = state else { return None };
        // A waiting state owns nothing, and forgetting it avoids a call of the drop code.
        std::mem::forget(std::mem::replace(state, State::Running));
        if let Err(limit) = self.heap.account.check_limits() {
            self.raise(limit.into());
            return None;
        }
        self.heap.account.meter.end_slice_if_late();
        self.heap.account.needs_safepoint = self.heap.has_safepoint_work() || self.watcher.is_some();
        Some(waiting)
    }

    #[inline(never)]
    pub(crate) fn return_from_host(&mut self, value: Value) {
        let Some(waiting) = self.stop_waiting() else { return };
        // SAFETY: the call was valid when it began to wait, and the frames below it have not changed.
        unsafe { self.complete(&waiting.call(&self.stack), value) };
        if let Some(top) = waiting.top {
            self.sp = self.stack.slot(top);
        }
    }

    /// Fails the call that waits for the host with an engine error, or sets that call back.
    pub(crate) fn fail_from_host(&mut self, fault: Fault) {
        if let Some(waiting) = self.stop_waiting() {
            self.fail(fault, Operation::Answer(waiting));
        }
    }

    /// Fails the call that waits for the host, with the failure of an inner call that the host made meanwhile.
    pub(crate) fn pass_on_from_host(&mut self, reason: Result<Value, Fault>, trace: Vec<Place>) {
        // A limit that stopped the inner call is still reached. Raising it afresh would lose the inner call's trace,
        // which shows where the limit was first met.
        let reached = self.heap.account.check_limits().err();
        let is_that_limit = reached.is_some() && reason.as_ref().is_err_and(|fault| fault.limit() == reached);
        if (is_that_limit && self.waiting().is_some()) || self.stop_waiting().is_some() {
            self.set_state(State::Running);
            self.continue_unwinding(reason, trace);
        }
    }

    /// Turns the call that waits into a call of `callee`.
    pub(crate) fn forward_from_host(&mut self, callee: Value, arguments: impl ExactSizeIterator<Item = Value>) {
        let Some(waiting) = self.stop_waiting() else { return };
        self.heap.account.set_restartable(false);
        let mut call = Call { callee, this: Value::NULL, is_tail: false, ..waiting.call(&self.stack) };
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
