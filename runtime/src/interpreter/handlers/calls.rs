//! Calls, returns and generators.

use super::{AddressingMode, Dispatched, FastContext, Handler, SlowContext, op};
use crate::fault::Outcome;
use crate::heap::{Closure, GeneratorState, Value, copy_few};
use crate::interpreter::activation::State;
use crate::interpreter::call::Call;
use crate::interpreter::{Cursor, Frame};

/// Enters a closure that has all its arguments, if there is fuel, and room on both stacks.
#[inline(always)]
fn enter<M: AddressingMode>(
    mut cx: FastContext<M>,
    closure: Closure,
    this: Option<Value>,
    is_tail: bool,
) -> Dispatched {
    let arguments = cx.variadic_start();
    let is_possible =
        if is_tail { cx.machine.heap.account.meter.countdown > 0 } else { cx.machine.can_enter(arguments) };
    if !is_possible {
        return cx.slow();
    }
    // SAFETY: there is a free frame, and room for the callee's slots. The verifier has checked that the arguments are
    // in this frame, above a slot for the environment.
    unsafe {
        let fp = if is_tail {
            copy_few(std::ptr::slice_from_raw_parts(arguments, cx.count()), cx.cursor.fp);
            cx.cursor.fp
        } else {
            let frame = Frame { caller: Cursor { ip: cx.next_ip(), ..cx.cursor }, out: cx.out() };
            cx.machine.push_frame_unchecked(frame);
            arguments
        };
        if let Some(this) = this {
            fp.add(closure.parameters()).write(this);
        }
        let start = cx.machine.enter_filled(closure, fp);
        cx.go_to(start)
    }
}

/// The call that an instruction makes with its counted inputs.
#[inline(always)]
fn call_of<M: AddressingMode>(cx: &SlowContext<M>, this: Value, callee: Value, is_tail: bool) -> Call {
    Call {
        callee,
        this,
        arguments: cx.variadic_start(),
        count: cx.count(),
        out: cx.out(),
        resume: cx.next_ip(),
        is_tail,
    }
}

macro_rules! calls {
    ($($call:ident $method:ident $spread:ident $is_tail:literal;)*) => {$(
        impl Handler for op::$call {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                match cx.input::<0>().as_closure() {
                    Some(closure) if closure.accepts_unadapted(cx.count().min(0xff) as u8) => {
                        enter(cx, closure, None, $is_tail)
                    }
                    _ => cx.slow(),
                }
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let call = call_of(&cx, Value::NULL, cx.input::<0>(), $is_tail);
                // SAFETY: the verifier has checked the call's slots.
                unsafe { cx.machine.invoke(call) }
            }
        }

        impl Handler for op::$method {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                match (cx.input::<0>(), cx.input::<1>().as_closure()) {
                    (this, Some(closure)) if cx.count() >= closure.parameters() && !closure.has_rest() => {
                        enter(cx, closure, Some(this), $is_tail)
                    }
                    _ => cx.slow(),
                }
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let call = call_of(&cx, cx.input::<0>(), cx.input::<1>(), $is_tail);
                // SAFETY: the verifier has checked the call's slots.
                unsafe { cx.machine.invoke(call) }
            }
        }

        impl Handler for op::$spread {
            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let mut call = call_of(&cx, cx.input::<0>(), cx.input::<1>(), $is_tail);
                let array = cx.input::<2>().as_array();
                // SAFETY: the arguments go above the stack, and `spread` makes room for them.
                unsafe {
                    cx.machine.spread(&mut call, array)?;
                    cx.machine.invoke(call)
                }
            }
        }
    )*};
}

calls! {
    Call CallMethod CallSpread false;
    TailCall TailCallMethod TailCallSpread true;
}

#[inline(always)]
fn return_value<M: AddressingMode>(mut cx: FastContext<M>, value: Value) -> Dispatched {
    // SAFETY: this is a script's frame, and its caller's cursor is as the call left it.
    unsafe {
        let caller = cx.machine.pop_to_caller(value);
        cx.go_to(caller)
    }
}

impl Handler for op::Return {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let value = cx.input::<0>();
        return_value(cx, value)
    }
}

impl Handler for op::ReturnUndef {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        return_value(cx, Value::NULL)
    }
}

impl Handler for op::ResumeTask {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        // SAFETY: this is that instruction.
        unsafe { cx.machine.resume_task() }
    }
}

impl Handler for op::Leave {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        // SAFETY: the first slot of this frame is where the host's call has put its result.
        cx.machine.result = unsafe { *cx.cursor.fp };
        cx.machine.set_state(State::Returned);
        cx.machine.heap.account.needs_safepoint = true;
        Ok(())
    }
}

impl Handler for op::StartGenerator {
    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (instance, resume, top, slots) = (cx.instance(), cx.next_ip(), cx.next_sp(), 1 + cx.machine.frame_size());
        let (generator, value) = cx.heap().new_generator(instance, resume, slots)?;
        // SAFETY: these are the next instruction, and the top of the stack there.
        unsafe { cx.machine.suspend(Some(generator), instance, resume, top, value) }
    }
}

impl Handler for op::Yield {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let (instance, resume, top, value) = (cx.instance(), cx.next_ip(), cx.next_sp(), cx.input::<0>());
        // SAFETY: these are the next instruction, and the top of the stack there.
        unsafe { cx.machine.suspend(cx.machine.running_generator(), instance, resume, top, value) }
    }
}

impl Handler for op::EndGenerator {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        if let Some(generator) = cx.machine.running_generator() {
            generator.set_state(GeneratorState::Ended);
        }
        // SAFETY: this is a script's frame.
        cx.machine.cursor = unsafe { cx.machine.pop_to_caller(Value::NULL) };
        Ok(())
    }
}
