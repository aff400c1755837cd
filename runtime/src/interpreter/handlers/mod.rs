//! One handler for each operation. It serves all the addressing modes of that operation.

mod arithmetic;
mod calls;
mod control;
mod fields;
mod literals;
mod variables;

use super::context::{FastContext, SlowContext};
use super::dispatch::{AddressingMode, Dispatched, Handler, op};

/// The whole part of a number. It is `i64::MIN` if that does not fit, or for any other value.
#[inline(always)]
fn truncate(number: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2. This is one instruction, where `as` takes seven.
    unsafe {
        std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(number))
    }
    #[cfg(not(target_arch = "x86_64"))]
    if number.abs() < i64::MAX as f64 { number as i64 } else { i64::MIN }
}

/// The value as an integer, if it is one.
#[inline(always)]
fn exact_integer(value: crate::heap::Value) -> Option<i64> {
    let integer = truncate(value.float());
    // Comparing bits needs no test for NaN. It leaves negative zero to the slow paths.
    ((integer as f64).to_bits() == value.bits()).then_some(integer)
}
