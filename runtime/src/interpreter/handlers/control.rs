//! Tests, jumps, disruptions and loops.

use super::{AddressingMode, Dispatched, FastContext, Handler, SlowContext, op};
use crate::fault::Outcome;
use crate::heap::{GeneratorState, Tag, Value};
use crate::interpreter::call::Call;
use crate::operators;

macro_rules! equality {
    ($($op:ident $when_equal:literal;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let (a, b) = cx.pair();
                if a == b {
                    cx.next_with_condition($when_equal)
                } else if a.has_tag(Tag::Text) || (a.bits() | b.bits()) << 1 == 0 {
                    cx.medium()
                } else {
                    cx.next_with_condition(!$when_equal)
                }
            }

            #[inline(always)]
            fn medium<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let (a, b) = cx.pair();
                let texts = || a.as_flat_text().zip(b.as_flat_text());
                let may_be_equal = a.is_number()
                    || (a.common_text_length(b).is_some() && texts().is_none_or(|(a, b)| a.first() == b.first()));
                if may_be_equal { cx.slow() } else { cx.next_with_condition(!$when_equal) }
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
                let (a, b) = cx.pair();
                let is_equal = cx.heap().equal(a, b)?;
                cx.done_with_condition(is_equal == $when_equal)
            }
        }
    )*};
}

equality! {
    StrictEq true;
    StrictNeq false;
}

macro_rules! order {
    ($($op:ident $holds:tt $fails:tt $test:ident;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let (a, b) = (cx.input::<0>().float(), cx.input::<1>().float());
                if a $holds b {
                    cx.next_with_condition(true)
                } else if a $fails b {
                    cx.next_with_condition(false)
                } else {
                    cx.medium()
                }
            }

            #[inline(always)]
            fn medium<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                match (cx.input::<0>().short_text_order(), cx.input::<1>().short_text_order()) {
                    (Some(a), Some(b)) => cx.next_with_condition(a $holds b),
                    _ => cx.slow(),
                }
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
                let (a, b) = cx.pair();
                let order = operators::compare(cx.heap(), a, b)?;
                cx.done_with_condition(order.$test())
            }
        }
    )*};
}

order! {
    Lt < >= is_lt;
    Lte <= > is_le;
    Gt > <= is_gt;
    Gte >= < is_ge;
}

/// Tests that cannot fail.
macro_rules! tests {
    ($($op:ident |$cx:ident| $answer:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>($cx: FastContext<M>) -> Dispatched {
                let answer = $answer;
                $cx.next_with_condition(answer)
            }
        }
    )*};
}

tests! {
    Same |cx| cx.input::<0>() == cx.input::<1>();
    NotSame |cx| cx.input::<0>() != cx.input::<1>();
    IfTrue |cx| cx.input::<0>().is_truthy();
    IfFalse |cx| !cx.input::<0>().is_truthy();
    Lnot |cx| !cx.input::<0>().is_truthy();
}

impl Handler for op::Goto {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        cx.jump()
    }
}

impl Handler for op::Wide {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        cx.widen()
    }
}

/// The verifier has turned these into the exception table, so running them does nothing.
macro_rules! no_ops {
    ($($op:ident)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                cx.next()
            }
        }
    )*};
}

no_ops!(Catch EndCatch);

impl Handler for op::Throw {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        cx.machine.throw(cx.input::<0>(), false);
        Ok(())
    }
}

impl Handler for op::Rethrow {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        cx.machine.throw(cx.input::<0>(), true);
        Ok(())
    }
}

/// Writes the initial state of a loop: its subject, its cursor and a slot for the item. The cursor is a raw count,
/// which no script sees.
fn start_loop<M: AddressingMode>(mut cx: SlowContext<M>, subject: Value) -> Outcome<()> {
    *cx.window() = [subject, Value::ZERO, Value::NULL];
    cx.done()
}

impl Handler for op::ForOf {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let subject = cx.input::<0>();
        operators::start_values(subject)?;
        start_loop(cx, subject)
    }
}

impl Handler for op::ForIn {
    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let subject = cx.input::<0>();
        let iterator = operators::start_keys(cx.heap(), subject)?;
        start_loop(cx, iterator)
    }
}

/// The cursor of a loop whose generator has been called.
const AWAITING: Value = Value::TRUE;

#[inline(always)]
fn output_item<M: AddressingMode>(cx: &mut SlowContext<M>, item: Value, cursor: Value) {
    cx.window::<3>()[1] = cursor;
    if const { M::OP.info().pushes == 0 } { cx.output(item) } else { cx.window::<3>()[2] = item }
}

#[inline(always)]
fn after(position: usize) -> Value {
    Value::word(position as u64 + 1)
}

impl Handler for op::ForNext {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (subject, position) = (cx.input::<0>(), cx.input::<1>().bits() as usize);
        let Some(array) = subject.as_array() else { return cx.medium() };
        let Some(item) = array.get(position) else { return cx.next() };
        output_item(&mut cx, item, after(position));
        cx.jump()
    }

    #[inline(always)]
    fn medium<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (subject, position) = (cx.input::<0>(), cx.input::<1>().bits() as usize);
        let Some(item) = subject.as_flat_text().and_then(|text| text.try_character(position)) else { return cx.slow() };
        output_item(&mut cx, item, after(position));
        cx.jump()
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let [subject, cursor, yielded] = *cx.window();
        let position = cursor.bits() as usize;
        let next = if let Some(generator) = subject.as_generator() {
            let has_ended = generator.state() == GeneratorState::Ended;
            if cursor != AWAITING && !has_ended {
                cx.window::<3>()[1] = AWAITING;
                let (out, arguments, resume) =
                    (cx.unnamed_inputs().wrapping_add(2), cx.unnamed_inputs().wrapping_add(4), cx.cursor.ip);
                // SAFETY: the slots just above the loop's state are free. The generator returns to this instruction,
                // with the stack as it is now.
                unsafe {
                    cx.machine.invoke_or_fail(Call {
                        callee: subject,
                        this: Value::NULL,
                        arguments,
                        count: 0,
                        out,
                        resume,
                        is_tail: false,
                    });
                }
                return Ok(());
            }
            (!has_ended).then_some((yielded, Value::ZERO))
        } else if let Some(iterator) = subject.as_for_in_iterator() {
            cx.heap().next_key(iterator, position)?.map(|(key, position)| (key, after(position)))
        } else {
            operators::get(cx.heap(), subject, position.into())?
                .non_null()
                .filter(|_| subject.is_text())
                .map(|item| (item, after(position)))
        };
        if let Some((item, cursor)) = next {
            output_item(&mut cx, item, cursor);
        }
        cx.done_with_condition(next.is_some())
    }
}
