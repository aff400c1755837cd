//! Calls, returns and generators.

use super::{At, Exit, Form, Handler, Here, op};
use crate::fault::Outcome;
use crate::heap::{Closure, GeneratorState, copy_few};
use crate::interpreter::activation::State;
use crate::interpreter::call::Call;
use crate::interpreter::{Cursor, Frame};
use crate::value::Value;

/// Enters a closure that has all its arguments, if there is fuel, and room on both stacks.
#[inline(always)]
fn enter<F: Form>(mut at: At<F>, closure: Closure, this: Option<Value>, is_tail: bool) -> Exit {
    let arguments = at.counted_start();
    let is_possible = if is_tail { at.machine.heap.meter.tick > 0 } else { at.machine.can_enter(arguments) };
    if !is_possible {
        return at.slow();
    }
    // SAFETY: there is a free frame, and room for the callee's slots. The verifier has checked that the arguments are
    // in this frame, above a slot for the environment.
    unsafe {
        let fp = if is_tail {
            copy_few(std::ptr::slice_from_raw_parts(arguments, at.count()), at.cursor.fp);
            at.cursor.fp
        } else {
            let frame = Frame { caller: Cursor { ip: at.next_ip(), ..at.cursor }, out: at.out() };
            at.machine.push_frame_unchecked(frame);
            arguments
        };
        if let Some(this) = this {
            fp.add(closure.parameters()).write(this);
        }
        let start = at.machine.enter_filled(closure, fp);
        at.go_to(start)
    }
}

/// The call that an instruction makes with its counted inputs.
#[inline(always)]
fn call_of<F: Form>(at: &Here<F>, this: Value, callee: Value, is_tail: bool) -> Call {
    Call {
        callee,
        this,
        arguments: at.counted_start(),
        count: at.count(),
        out: at.out(),
        resume: at.next_ip(),
        is_tail,
    }
}

macro_rules! calls {
    ($($call:ident $method:ident $spread:ident $is_tail:literal;)*) => {$(
        impl Handler for op::$call {
            #[inline(always)]
            fn fast<F: Form>(at: At<F>) -> Exit {
                match at.input::<0>().as_closure() {
                    Some(closure) if closure.takes_plainly(at.count().min(0xff) as u8) => enter(at, closure, None, $is_tail),
                    _ => at.slow(),
                }
            }

            #[inline(always)]
            fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
                let call = call_of(&at, Value::NULL, at.input::<0>(), $is_tail);
                // SAFETY: the verifier has checked the call's slots.
                unsafe { at.machine.invoke(call) }
            }
        }

        impl Handler for op::$method {
            #[inline(always)]
            fn fast<F: Form>(at: At<F>) -> Exit {
                match (at.input::<0>(), at.input::<1>().as_closure()) {
                    (this, Some(closure)) if at.count() >= closure.parameters() && !closure.has_rest() => {
                        enter(at, closure, Some(this), $is_tail)
                    }
                    _ => at.slow(),
                }
            }

            #[inline(always)]
            fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
                let call = call_of(&at, at.input::<0>(), at.input::<1>(), $is_tail);
                // SAFETY: the verifier has checked the call's slots.
                unsafe { at.machine.invoke(call) }
            }
        }

        impl Handler for op::$spread {
            #[inline(always)]
            fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
                let mut call = call_of(&at, at.input::<0>(), at.input::<1>(), $is_tail);
                let array = at.input::<2>().as_array();
                // SAFETY: the arguments go above the stack, and `spread` makes room for them.
                unsafe {
                    at.machine.spread(&mut call, array)?;
                    at.machine.invoke(call)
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
fn return_value<F: Form>(mut at: At<F>, value: Value) -> Exit {
    // SAFETY: this is a script's frame, and its caller's cursor is as the call left it.
    unsafe {
        let caller = at.machine.pop_to_caller(value);
        at.go_to(caller)
    }
}

impl Handler for op::Return {
    #[inline(always)]
    fn fast<F: Form>(at: At<F>) -> Exit {
        let value = at.input::<0>();
        return_value(at, value)
    }
}

impl Handler for op::ReturnUndef {
    #[inline(always)]
    fn fast<F: Form>(at: At<F>) -> Exit {
        return_value(at, Value::NULL)
    }
}

impl Handler for op::ResumeTask {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        // SAFETY: this is that instruction.
        unsafe { at.machine.resume_task() }
    }
}

impl Handler for op::Leave {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        // SAFETY: the first slot of this frame is where the host's call has put its result.
        at.machine.result = unsafe { *at.cursor.fp };
        at.machine.set_state(State::Returned);
        at.machine.heap.needs_attention = true;
        Ok(())
    }
}

impl Handler for op::StartGenerator {
    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (instance, resume, top, slots) = (at.instance(), at.next_ip(), at.next_sp(), 1 + at.machine.frame_size());
        let (generator, value) = at.heap().new_generator(instance, resume, slots)?;
        // SAFETY: these are the next instruction, and the top of the stack there.
        unsafe { at.machine.suspend(Some(generator), instance, resume, top, value) }
    }
}

impl Handler for op::Yield {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        let (instance, resume, top, value) = (at.instance(), at.next_ip(), at.next_sp(), at.input::<0>());
        // SAFETY: these are the next instruction, and the top of the stack there.
        unsafe { at.machine.suspend(at.machine.running_generator(), instance, resume, top, value) }
    }
}

impl Handler for op::EndGenerator {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        if let Some(generator) = at.machine.running_generator() {
            generator.set_state(GeneratorState::Ended);
        }
        // SAFETY: this is a script's frame.
        at.machine.cursor = unsafe { at.machine.pop_to_caller(Value::NULL) };
        Ok(())
    }
}
