//! The general path for calls of any kind. The handlers have a fast path only for a closure with enough arguments.

use super::activation::SavedCall;
use super::retry::Operation;
use super::{Cursor, Frame, Machine, RESUME_TASK};
use crate::fault::{Blame, Fault, Outcome};
use crate::heap::{Array, Closure, Value, copy_few};
use crate::native::{Action, Arguments, Implementation, Next, Task};

/// A call that is about to be made. The slot below its arguments, and all above them, are free.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub callee: Value,
    pub this: Value,
    pub arguments: *mut Value,
    pub count: usize,
    /// The slot for the result. The top of the stack will be just above it.
    pub out: *mut Value,
    /// Where the caller goes on.
    pub resume: *const u8,
    /// Whether a closure takes over the caller's frame.
    pub is_tail: bool,
}

impl Machine {
    /// Makes a call. Afterwards the cursor is in the callee, or back in the caller if the result is already there.
    ///
    /// # Safety
    /// The call's slots are on the stack, above all that the caller needs, and `resume` is its next instruction.
    #[inline(always)]
    pub(super) unsafe fn invoke(&mut self, call: Call) -> Outcome<()> {
        self.heap.charge(1)?;
        // SAFETY: the caller vouches for the call.
        unsafe {
            match (call.callee.as_closure(), call.callee.as_native().map(|native| native.implementation)) {
                (Some(closure), _) => self.enter(closure, call),
                (_, Some(Implementation::Plain(implementation))) => {
                    let value = implementation(&mut self.heap, call.arguments())?;
                    self.complete(&call, value);
                    Ok(())
                }
                (_, Some(Implementation::Stateful(implementation))) => {
                    let value = implementation(&mut self.library, call.arguments())?;
                    self.complete(&call, value);
                    Ok(())
                }
                _ if call.callee.is_host_function() => {
                    self.wait_for_host(SavedCall::new(&self.stack, &call, None));
                    Ok(())
                }
                _ => self.invoke_other(call),
            }
        }
    }

    /// [`Machine::invoke`], as an operation of its own: a setback repeats this call, and not what led to it.
    ///
    /// # Safety
    /// As for [`Machine::invoke`].
    #[inline(never)]
    pub(super) unsafe fn invoke_or_fail(&mut self, call: Call) {
        self.heap.account.checkpoint();
        let saved = SavedCall::new(&self.stack, &call, None);
        // SAFETY: the caller vouches for the call.
        if let Err(fault) = unsafe { self.invoke(call) } {
            self.fail(fault, Operation::Call(saved));
        }
    }

    /// Whether a call can take the fast path: there is fuel, a free [`Frame`], and room for a frame's slots at
    /// `arguments`.
    #[inline(always)]
    pub(super) fn can_enter(&self, arguments: *mut Value) -> bool {
        self.heap.account.meter.countdown > 0
            && arguments <= self.stack.limit
            && self.stack.frame_top < self.stack.frame_end
    }

    /// # Safety
    /// There is a free frame.
    #[inline(always)]
    pub(super) unsafe fn push_frame_unchecked(&mut self, frame: Frame) {
        // SAFETY: the caller vouches for the room.
        unsafe { self.stack.frame_top.write(frame) };
        self.stack.frame_top = self.stack.frame_top.wrapping_add(1);
    }

    /// Pays for a call, and gives the start of a closure whose arguments are in place at `fp`.
    ///
    /// # Safety
    /// A frame fits at `fp`, above a free slot.
    #[inline(always)]
    pub(super) unsafe fn enter_filled(&mut self, closure: Closure, fp: *mut Value) -> Cursor {
        self.heap.account.meter.countdown -= 1;
        // SAFETY: the caller vouches for the slot.
        unsafe { fp.sub(1).write(closure.environment()) };
        Cursor { ip: closure.entry(), fp, statics: closure.instance().statics() }
    }

    /// # Safety
    /// As for [`Machine::invoke`].
    #[inline(always)]
    pub(super) unsafe fn complete(&mut self, call: &Call, value: Value) {
        // SAFETY: the caller vouches for the slot.
        unsafe { call.out.write(value) };
        self.sp = call.out.wrapping_add(1);
        self.cursor.ip = call.resume;
    }

    /// Makes sure that a frame fits so many slots above the call's arguments.
    #[inline(always)]
    pub(super) fn ensure_stack(&mut self, call: &mut Call, slots: usize) -> Outcome<()> {
        if call.arguments.wrapping_add(slots) > self.stack.limit {
            let (arguments, out) = (self.stack.index_of(call.arguments), self.stack.index_of(call.out));
            self.raise_limit(arguments + slots)?;
            (call.arguments, call.out) = (self.stack.slot(arguments), self.stack.slot(out));
        }
        Ok(())
    }

    /// Remembers where the call returns to.
    #[inline(always)]
    pub(super) fn push_caller(&mut self, call: &Call) -> Outcome<()> {
        self.push_frame(Frame { caller: Cursor { ip: call.resume, ..self.cursor.copied() }, out: call.out })
    }

    /// Returns from the frame at the cursor.
    ///
    /// # Safety
    /// It is not the frame that a call from the host starts with.
    #[inline(always)]
    pub(super) unsafe fn pop_to_caller(&mut self, value: Value) -> Cursor {
        // SAFETY: every other frame was entered by a call, which pushed where to return to.
        unsafe {
            let Frame { caller, out } = self.stack.pop();
            out.write(value);
            self.sp = out.add(1);
            caller
        }
    }

    #[inline(always)]
    unsafe fn enter(&mut self, closure: Closure, mut call: Call) -> Outcome<()> {
        self.ensure_stack(&mut call, 0)?;
        let parameters = closure.parameters();
        // SAFETY: a frame fits at the arguments, and it has slots for the parameters, the rest and the receiver.
        unsafe {
            let rest = if closure.has_rest() {
                Some(self.heap.array_from(call.arguments().0.get(parameters..).unwrap_or(&[]))?)
            } else {
                None
            };
            let fp = if call.is_tail {
                copy_few(std::ptr::slice_from_raw_parts(call.arguments, call.count.min(parameters)), self.cursor.fp);
                self.cursor.fp
            } else {
                self.push_caller(&call)?;
                call.arguments
            };
            (call.count..parameters).for_each(|missing| fp.add(missing).write_volatile(Value::NULL));
            if let Some(rest) = rest {
                fp.add(parameters).write(rest.into());
            }
            fp.add(parameters + usize::from(rest.is_some())).write(call.this);
            fp.sub(1).write(closure.environment());
            self.cursor = Cursor { ip: closure.entry(), fp, statics: closure.instance().statics() };
        }
        Ok(())
    }

    /// Calls anything but a closure, a host function, or a native function that only gives a result.
    unsafe fn invoke_other(&mut self, call: Call) -> Outcome<()> {
        let mut replacement = None;
        // SAFETY: `invoke` vouches for the call.
        match (unsafe { self.follow_call(call, &mut replacement) }, replacement) {
            // The instruction's own arguments have been overwritten, so a setback must repeat the replacement call.
            (Err(fault), Some(replacement)) => {
                self.fail(fault, Operation::Call(replacement));
                Ok(())
            }
            (outcome, _) => outcome,
        }
    }

    /// Makes a call. It loops because a call can turn into another call, as `apply` does. It saves the latest such call
    /// in `replacement`.
    #[inline(always)]
    unsafe fn follow_call(&mut self, mut call: Call, replacement: &mut Option<SavedCall>) -> Outcome<()> {
        // SAFETY: `invoke` vouches for the call, and each change to it makes room first.
        unsafe {
            loop {
                if let Some(closure) = call.callee.as_closure() {
                    return self.enter(closure, call);
                } else if let Some(native) = call.callee.as_native() {
                    let action = match native.implementation {
                        Implementation::Plain(implementation) => {
                            Action::Return(implementation(&mut self.heap, call.arguments())?)
                        }
                        Implementation::Stateful(implementation) => {
                            Action::Return(implementation(&mut self.library, call.arguments())?)
                        }
                        Implementation::Calling(implementation) => implementation(&mut self.heap, call.arguments())?,
                    };
                    match action {
                        Action::Return(value) => {
                            self.complete(&call, value);
                            return Ok(());
                        }
                        Action::Start(task) => return self.start_task(task, call),
                        Action::Forward { callee, this, arguments } => {
                            (call.callee, call.this) = (callee, this);
                            self.spread(&mut call, arguments)?;
                        }
                    }
                } else if call.callee.is_host_function() {
                    self.wait_for_host(SavedCall::new(&self.stack, &call, None));
                    return Ok(());
                } else if let Some(generator) = call.callee.as_generator() {
                    return self.resume_generator(generator, call);
                } else if call.callee.is_text() && call.this.parameter_count() == Some(2) {
                    let arguments = [call.callee, self.heap.array_from(call.arguments().0)?.into()];
                    (call.callee, call.this) = (call.this, Value::NULL);
                    self.set_arguments(&mut call, arguments.into_iter())?;
                } else {
                    return Err(not_a_function(call.callee));
                }
                *replacement = Some(SavedCall::new(&self.stack, &call, None));
                self.heap.account.checkpoint();
                self.heap.charge(1)?;
            }
        }
    }

    /// Replaces the arguments of a call by the elements of an array.
    ///
    /// # Safety
    /// The call's slots are on the stack.
    pub(super) unsafe fn spread(&mut self, call: &mut Call, array: Option<Array>) -> Outcome<()> {
        let count = array.map_or(0, Array::len);
        self.heap.charge(count / 4)?;
        // SAFETY: the caller vouches for the call.
        unsafe { self.set_arguments(call, (0..count).map(|index| array.and_then(|array| array.get(index)).into())) }
    }

    /// # Safety
    /// The call's slots are on the stack.
    #[inline]
    pub(super) unsafe fn set_arguments(
        &mut self,
        call: &mut Call,
        arguments: impl ExactSizeIterator<Item = Value>,
    ) -> Outcome<()> {
        call.count = arguments.len();
        self.ensure_stack(call, call.count)?;
        for (index, argument) in (0..call.count).zip(arguments) {
            // SAFETY: there is room for this many.
            unsafe { call.arguments.add(index).write(argument) };
        }
        Ok(())
    }

    unsafe fn start_task(&mut self, task: Task, mut call: Call) -> Outcome<()> {
        self.ensure_stack(&mut call, 0)?;
        self.push_caller(&call)?;
        // SAFETY: a frame fits at the arguments, and the stack's margin has room for a task as it has for any frame.
        unsafe { call.arguments.cast::<Task>().write(task) };
        self.cursor = Cursor { ip: RESUME_TASK, fp: call.arguments, ..self.cursor };
        Ok(())
    }

    /// Runs one step of a task.
    ///
    /// # Safety
    /// The cursor is at `resume_task`.
    #[inline(always)]
    pub(super) unsafe fn resume_task(&mut self) -> Outcome<()> {
        let fp = self.cursor.fp;
        // SAFETY: only `start_task` makes such a frame. A callee's frame starts at the task's arguments, above the
        // task's other fields.
        unsafe {
            let task = &mut *fp.cast::<Task>();
            match (task.step)(&mut self.heap, task, task.result())? {
                Next::Done(value) => {
                    self.cursor = self.pop_to_caller(value);
                    Ok(())
                }
                Next::Call(pending) => {
                    let ((callee, this), count) = (task.target(), pending.count());
                    let (arguments, out) = (fp.add(Task::ARGUMENTS_SLOT), fp.add(Task::RESULT_SLOT));
                    match callee.as_closure() {
                        Some(closure) if closure.accepts_unadapted(count as u8) && self.can_enter(arguments) => {
                            let caller = Cursor { ip: RESUME_TASK, fp, statics: std::ptr::null_mut() };
                            self.push_frame_unchecked(Frame { caller, out });
                            self.cursor = self.enter_filled(closure, arguments);
                        }
                        _ => {
                            let resume = RESUME_TASK;
                            self.invoke_or_fail(Call { callee, this, arguments, count, out, resume, is_tail: false });
                        }
                    }
                    Ok(())
                }
            }
        }
    }
}

impl Call {
    /// # Safety
    /// The call's slots are on the stack, which stays as it is while they are in use.
    #[inline(always)]
    pub unsafe fn arguments<'a>(&self) -> Arguments<'a> {
        // SAFETY: the caller vouches for the slots.
        Arguments(unsafe { std::slice::from_raw_parts(self.arguments, self.count) })
    }
}

#[cold]
fn not_a_function(callee: Value) -> Fault {
    let fault =
        Fault::wrong_type(format!("cannot call {}", callee.described())).blaming(Blame::Callee, callee.described());
    if callee.is_null() {
        fault.with_help("check the spelling: a missing field or argument reads as null")
    } else {
        fault
    }
}
