//! Constants, the stack, and variables of every kind.

use super::{AddressingMode, Dispatched, FastContext, Handler, SlowContext, op};
use crate::fault::Outcome;
use crate::heap::Value;

/// Operations that just give a value.
macro_rules! values {
    ($($op:ident |$cx:ident| $value:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(mut $cx: FastContext<M>) -> Dispatched {
                let value = $value;
                $cx.output(value);
                $cx.next()
            }
        }
    )*};
}

values! {
    PushI32 |cx| Value::integer(cx.int().into());
    Null |cx| Value::NULL;
    PushFalse |cx| Value::FALSE;
    PushTrue |cx| Value::TRUE;
    Move |cx| cx.input::<0>();
    GetEnvSlot |cx| cx.captured().get();
    GetGlobalSlot |cx| cx.global().get();
}

macro_rules! shuffles {
    ($($op:ident $slots:literal)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let window = cx.window::<$slots>();
                let inputs = *window;
                for (slot, &input) in window.iter_mut().zip(const { M::OP.shuffle().unwrap() }) {
                    *slot = inputs[input];
                }
                cx.next()
            }
        }
    )*};
}

shuffles!(Drop 1 Dup 2 Dup1 3 Dup2 4 Dup3 6 Swap 2 Rot3l 3 Rot3r 3 Insert2 3 Insert3 4 Nip 2);

impl Handler for op::StackAt {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        cx.machine.sp = cx.unnamed_inputs();
        cx.next()
    }
}

macro_rules! stores {
    ($($op:ident $variable:ident;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let (variable, value) = (cx.$variable(), cx.input::<0>());
                let is_done = cx.heap().try_set_variable(variable, value);
                cx.next_or_slow(is_done)
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
                let (variable, value) = (cx.$variable(), cx.input::<0>());
                cx.heap().set_variable(variable, value);
                cx.done()
            }
        }
    )*};
}

stores! {
    SetEnvSlot captured;
    SetGlobalSlot global;
}

/// The parent and size of a new environment. If the layout has no parent, the frame's environment slot may hold
/// anything, and is ignored.
#[inline(always)]
fn parent_and_size<M: AddressingMode>(cx: &mut SlowContext<M>) -> (Value, usize) {
    let layout = cx.layout();
    (if layout.parent.is_some() { *cx.environment_slot() } else { Value::NULL }, layout.size as usize)
}

impl Handler for op::PushEnv {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (parent, size) = parent_and_size(&mut cx);
        let Some(environment) = cx.heap().try_environment(parent, size) else { return cx.slow() };
        *cx.environment_slot() = environment;
        cx.next()
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (parent, size) = parent_and_size(&mut cx);
        *cx.environment_slot() = cx.heap().new_environment(parent, size)?;
        cx.done()
    }
}

impl Handler for op::PopEnv {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        *cx.environment_slot() = cx.environment().parent();
        cx.next()
    }
}

impl Handler for op::CopyEnv {
    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let original = cx.environment();
        *cx.environment_slot() = cx.heap().copy_environment(original)?;
        cx.done()
    }
}
