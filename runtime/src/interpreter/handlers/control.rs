//! Tests, jumps, handlers and loops.

use super::{At, Exit, Form, Handler, Here, op};
use crate::fault::Outcome;
use crate::heap::GeneratorState;
use crate::interpreter::call::Call;
use crate::operators;
use crate::value::{Tag, Value};

macro_rules! equality {
    ($($op:ident $when_equal:literal;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(at: At<F>) -> Exit {
                let (a, b) = at.pair();
                if a == b {
                    at.decide($when_equal)
                } else if a.has_tag(Tag::Text) || (a.bits() | b.bits()) << 1 == 0 {
                    at.second()
                } else {
                    at.decide(!$when_equal)
                }
            }

            #[inline(always)]
            fn second<F: Form>(at: At<F>) -> Exit {
                let (a, b) = at.pair();
                let texts = || a.as_flat_text().zip(b.as_flat_text());
                let may_be_equal = a.is_number()
                    || (a.common_text_length(b).is_some() && texts().is_none_or(|(a, b)| a.first() == b.first()));
                if may_be_equal { at.slow() } else { at.decide(!$when_equal) }
            }

            #[inline(always)]
            fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
                let (a, b) = at.pair();
                let is_equal = at.heap().equal(a, b)?;
                at.decided(is_equal == $when_equal)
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
            fn fast<F: Form>(at: At<F>) -> Exit {
                let (a, b) = (at.input::<0>().float(), at.input::<1>().float());
                if a $holds b {
                    at.decide(true)
                } else if a $fails b {
                    at.decide(false)
                } else {
                    at.second()
                }
            }

            #[inline(always)]
            fn second<F: Form>(at: At<F>) -> Exit {
                match (at.input::<0>().short_text_order(), at.input::<1>().short_text_order()) {
                    (Some(a), Some(b)) => at.decide(a $holds b),
                    _ => at.slow(),
                }
            }

            #[inline(always)]
            fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
                let (a, b) = at.pair();
                let order = operators::compare(at.heap(), a, b)?;
                at.decided(order.$test())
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
    ($($op:ident |$at:ident| $answer:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>($at: At<F>) -> Exit {
                let answer = $answer;
                $at.decide(answer)
            }
        }
    )*};
}

tests! {
    Same |at| at.input::<0>() == at.input::<1>();
    NotSame |at| at.input::<0>() != at.input::<1>();
    IfTrue |at| at.input::<0>().is_truthy();
    IfFalse |at| !at.input::<0>().is_truthy();
    Lnot |at| !at.input::<0>().is_truthy();
}

impl Handler for op::Goto {
    #[inline(always)]
    fn fast<F: Form>(at: At<F>) -> Exit {
        at.jump()
    }
}

impl Handler for op::Wide {
    #[inline(always)]
    fn fast<F: Form>(at: At<F>) -> Exit {
        at.widen()
    }
}

/// The verifier has turned these into a table of guards, so running them does nothing.
macro_rules! guards {
    ($($op:ident)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(at: At<F>) -> Exit {
                at.next()
            }
        }
    )*};
}

guards!(Catch EndCatch);

impl Handler for op::Throw {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        at.machine.throw(at.input::<0>(), false);
        Ok(())
    }
}

impl Handler for op::Rethrow {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        at.machine.throw(at.input::<0>(), true);
        Ok(())
    }
}

/// The state of a loop at its start. The cursor is a plain count, which no script sees.
fn start_loop<F: Form>(mut at: Here<F>, subject: Value) -> Outcome<()> {
    *at.window() = [subject, Value::ZERO, Value::NULL];
    at.done()
}

impl Handler for op::ForOf {
    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        let subject = at.input::<0>();
        operators::start_values(subject)?;
        start_loop(at, subject)
    }
}

impl Handler for op::ForIn {
    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let subject = at.input::<0>();
        let walk = operators::start_keys(at.heap(), subject)?;
        start_loop(at, walk)
    }
}

/// The cursor of a loop whose generator has been called.
const AWAITING: Value = Value::TRUE;

#[inline(always)]
fn give_item<F: Form>(at: &mut Here<F>, item: Value, cursor: Value) {
    at.window::<3>()[1] = cursor;
    if const { F::OP.info().pushes == 0 } { at.output(item) } else { at.window::<3>()[2] = item }
}

#[inline(always)]
fn after(position: usize) -> Value {
    Value::raw(position as u64 + 1)
}

impl Handler for op::ForNext {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let (subject, position) = (at.input::<0>(), at.input::<1>().bits() as usize);
        let Some(array) = subject.as_array() else { return at.second() };
        let Some(item) = array.get(position) else { return at.next() };
        give_item(&mut at, item, after(position));
        at.jump()
    }

    #[inline(always)]
    fn second<F: Form>(mut at: At<F>) -> Exit {
        let (subject, position) = (at.input::<0>(), at.input::<1>().bits() as usize);
        let Some(item) = subject.as_flat_text().and_then(|text| text.try_character(position)) else { return at.slow() };
        give_item(&mut at, item, after(position));
        at.jump()
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let [subject, cursor, yielded] = *at.window();
        let position = cursor.bits() as usize;
        let next = if let Some(generator) = subject.as_generator() {
            let has_ended = generator.state() == GeneratorState::Ended;
            if cursor != AWAITING && !has_ended {
                at.window::<3>()[1] = AWAITING;
                let (out, arguments, resume) = (at.rest().wrapping_add(2), at.rest().wrapping_add(4), at.cursor.ip);
                // SAFETY: the slots just above the loop's state are free. The generator returns to this instruction,
                // with the stack as it is now.
                unsafe {
                    at.machine.invoke_or_fail(Call {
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
        } else if let Some(walk) = subject.as_key_walk() {
            at.heap().next_key(walk, position)?.map(|(key, position)| (key, after(position)))
        } else {
            operators::get(at.heap(), subject, position.into())?
                .given()
                .filter(|_| subject.is_text())
                .map(|item| (item, after(position)))
        };
        if let Some((item, cursor)) = next {
            give_item(&mut at, item, cursor);
        }
        at.decided(next.is_some())
    }
}
