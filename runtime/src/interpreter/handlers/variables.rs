//! Constants, the stack, and variables of every kind.

use super::{At, Exit, Form, Handler, Here, op};
use crate::fault::Outcome;
use crate::value::Value;

/// Operations that just give a value.
macro_rules! values {
    ($($op:ident |$at:ident| $value:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(mut $at: At<F>) -> Exit {
                let value = $value;
                $at.output(value);
                $at.next()
            }
        }
    )*};
}

values! {
    PushI32 |at| Value::integer(at.int().into());
    Null |at| Value::NULL;
    PushFalse |at| Value::FALSE;
    PushTrue |at| Value::TRUE;
    Move |at| at.input::<0>();
    GetEnvSlot |at| at.captured().get();
    GetGlobalSlot |at| at.global().get();
}

macro_rules! shuffles {
    ($($op:ident $slots:literal)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(mut at: At<F>) -> Exit {
                let window = at.window::<$slots>();
                let inputs = *window;
                for (slot, &input) in window.iter_mut().zip(const { F::OP.shuffle().unwrap() }) {
                    *slot = inputs[input];
                }
                at.next()
            }
        }
    )*};
}

shuffles!(Drop 1 Dup 2 Dup1 3 Dup2 4 Dup3 6 Swap 2 Rot3l 3 Rot3r 3 Insert2 3 Insert3 4 Nip 2);

impl Handler for op::StackAt {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        at.machine.sp = at.rest();
        at.next()
    }
}

macro_rules! stores {
    ($($op:ident $cell:ident;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(mut at: At<F>) -> Exit {
                let (cell, value) = (at.$cell(), at.input::<0>());
                let is_done = at.heap().try_set_cell(cell, value);
                at.next_or_slow(is_done)
            }

            #[inline(always)]
            fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
                let (cell, value) = (at.$cell(), at.input::<0>());
                at.heap().set_cell(cell, value);
                at.done()
            }
        }
    )*};
}

stores! {
    SetEnvSlot captured;
    SetGlobalSlot global;
}

/// What a new environment lies inside. A function that holds no environment may have anything in the slot.
#[inline(always)]
fn parent_and_size<F: Form>(at: &mut Here<F>) -> (Value, usize) {
    let layout = at.layout();
    (if layout.parent.is_some() { *at.environment_slot() } else { Value::NULL }, layout.size as usize)
}

impl Handler for op::PushEnv {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let (parent, size) = parent_and_size(&mut at);
        let Some(environment) = at.heap().try_environment(parent, size) else { return at.slow() };
        *at.environment_slot() = environment;
        at.next()
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (parent, size) = parent_and_size(&mut at);
        *at.environment_slot() = at.heap().new_environment(parent, size)?;
        at.done()
    }
}

impl Handler for op::PopEnv {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        *at.environment_slot() = at.environment().parent();
        at.next()
    }
}

impl Handler for op::CopyEnv {
    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let original = at.environment();
        *at.environment_slot() = at.heap().copy_environment(original)?;
        at.done()
    }
}
