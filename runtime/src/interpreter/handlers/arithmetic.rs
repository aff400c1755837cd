//! Arithmetic, bitwise operations, and the intrinsics that are instructions.

use pit_linker::isa::type_bits;

use super::{AddressingMode, Dispatched, FastContext, Handler, SlowContext, exact_integer, op, truncate};
use crate::fault::Outcome;
use crate::heap::{Tag, Value};
use crate::operators::{self, to_int32};

impl Handler for op::Add {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let (a, b) = cx.pair();
        cx.next_with_or_slow(Value::finite(a.float() + b.float()))
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (a, b) = cx.pair();
        let sum = operators::add(cx.heap(), a, b)?;
        cx.done_with(sum)
    }
}

macro_rules! binary {
    ($($op:ident $symbol:literal |$a:ident, $b:ident| $result:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let ($a, $b) = (cx.input::<0>().float(), cx.input::<1>().float());
                cx.next_with_or_slow(Value::finite($result))
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let ($a, $b) = operators::numbers($symbol, cx.input::<0>(), cx.input::<1>())?;
                cx.done_with($result)
            }
        }
    )*};
}

binary! {
    Sub "-" |a, b| a - b;
    Mul "*" |a, b| a * b;
    Div "/" |a, b| a / b;
}

impl Handler for op::Mod {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        match (exact_integer(cx.input::<0>()), exact_integer(cx.input::<1>())) {
            (Some(a @ 0..), Some(b @ 1..)) => cx.next_with(Value::integer((a as u64 % b as u64) as i64)),
            _ => cx.slow(),
        }
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let (a, b) = operators::numbers("%", cx.input::<0>(), cx.input::<1>())?;
        cx.done_with(operators::remainder(a, b))
    }
}

impl Handler for op::Pow {
    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let (a, b) = operators::numbers("**", cx.input::<0>(), cx.input::<1>())?;
        cx.done_with(operators::power(a, b))
    }
}

/// Each of these takes a finite number to a finite number, so only the operand needs a test.
macro_rules! unary {
    ($($op:ident $symbol:literal |$a:ident| $result:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                // SAFETY: the operand is finite, and so the result is.
                let result = cx.input::<0>().as_number().map(|$a| unsafe { Value::finite_unchecked($result) });
                cx.next_with_or_slow(result)
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let $a = operators::number($symbol, 0, cx.input::<0>())?;
                cx.done_with($result)
            }
        }
    )*};
}

unary! {
    Neg "-" |a| 0.0 - a;
    Plus "+" |a| a;
    Inc "++" |a| a + 1.0;
    Dec "--" |a| a - 1.0;
}

macro_rules! bitwise {
    ($($op:ident $symbol:literal |$a:ident, $b:ident| $result:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let (left, right) = (truncate(cx.input::<0>().float()), truncate(cx.input::<1>().float()));
                let (Some(_), Some(_)) = (left.checked_neg(), right.checked_neg()) else { return cx.slow() };
                let ($a, $b) = (left as i32, right as i32);
                cx.next_with(Value::integer($result.into()))
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let (left, right) = operators::numbers($symbol, cx.input::<0>(), cx.input::<1>())?;
                let ($a, $b) = (to_int32(left), to_int32(right));
                cx.done_with(Value::integer($result.into()))
            }
        }
    )*};
}

bitwise! {
    And "&" |a, b| a & b;
    Or "|" |a, b| a | b;
    Xor "^" |a, b| a ^ b;
    Shl "<<" |a, b| a.wrapping_shl(b as u32);
    Sar ">>" |a, b| a.wrapping_shr(b as u32);
    Shr ">>>" |a, b| (a as u32).wrapping_shr(b as u32);
}

impl Handler for op::Not {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let a = exact_integer(cx.input::<0>());
        cx.next_with_or_slow(a.map(|a| Value::integer((!(a as i32)).into())))
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let a = to_int32(operators::number("~", 0, cx.input::<0>())?);
        cx.done_with(Value::integer((!a).into()))
    }
}

impl Handler for op::Floor {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let a = cx.input::<0>().float();
        let whole = truncate(a);
        if whole >= 0 && a >= 0.0 { cx.next_with(Value::integer(whole)) } else { cx.slow() }
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let a = cx.input::<0>().as_number();
        cx.done_with(a.map(operators::floor))
    }
}

impl Handler for op::Abs {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let a = cx.input::<0>().float();
        cx.next_with(a.abs())
    }
}

macro_rules! extremes {
    ($($op:ident $wins:tt;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let (a, b) = (cx.input::<0>().float(), cx.input::<1>().float());
                if a.is_nan() || b.is_nan() {
                    std::hint::cold_path();
                    return cx.next_with(Value::NULL);
                }
                // SAFETY: both are numbers, and every number is finite.
                cx.next_with(unsafe { Value::finite_unchecked(if a $wins b { a } else { b }) })
            }
        }
    )*};
}

extremes! {
    Min <;
    Max >;
}

impl Handler for op::Length {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let a = cx.input::<0>();
        match (a.as_array(), a.as_any_text()) {
            (Some(array), _) => cx.next_with(array.len()),
            (_, Some(text)) => cx.next_with(text.len()),
            _ => cx.slow(),
        }
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let length = operators::length(cx.input::<0>());
        cx.done_with(length)
    }
}

impl Handler for op::IsType {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let bit = match cx.input::<0>() {
            a if a.is_number() => type_bits::NUMBER,
            a if a.has_tag(Tag::Record) => type_bits::RECORD,
            a if a.has_tag(Tag::Array) => type_bits::ARRAY,
            a if a.is_text() => type_bits::TEXT,
            _ => type_bits::OTHER,
        };
        let is_in_set = cx.index() as u32 & bit != 0;
        cx.next_with_condition(is_in_set)
    }
}
