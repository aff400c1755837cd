//! Making records, arrays, texts and functions.

use super::{AddressingMode, Dispatched, FastContext, Handler, SlowContext, op};
use crate::fault::Outcome;
use crate::heap::{Text, Value};
use crate::interpreter::call::Call;
use crate::library::display;
use crate::operators;

impl Handler for op::Object {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let record = if cx.index() == 0 { cx.heap().try_empty_record() } else { None };
        cx.next_with_or_slow(record)
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let fields = cx.index();
        let record = cx.heap().new_record(None, if fields == 0 { 4 } else { fields })?;
        cx.done_with(record)
    }
}

impl Handler for op::RecordFrom {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (heap, template, values) = cx.template();
        let record = heap.try_record_literal(template, values);
        cx.next_with_or_slow(record)
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (heap, template, values) = cx.template();
        let record = heap.record_literal(template, values)?;
        cx.done_with(record)
    }
}

impl Handler for op::ArrayFrom {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (heap, values) = cx.variadic_inputs();
        let array = heap.try_array_literal(values);
        cx.next_with_or_slow(array)
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (heap, values) = cx.variadic_inputs();
        let array = heap.array_literal(values)?;
        cx.done_with(array)
    }
}

impl Handler for op::AppendAll {
    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (target, source) = cx.pair();
        operators::start_values(source)?;
        if let Some(array) = target.as_array()
            && operators::try_append_all(cx.heap(), array, source, 0)?
        {
            return cx.done();
        }
        let (out, arguments) = (cx.out(), cx.unnamed_inputs().wrapping_add(2));
        let callee = Value::from(&operators::SPREAD);
        let mut call =
            Call { callee, this: Value::NULL, arguments, count: 0, out, resume: cx.next_ip(), is_tail: false };
        // SAFETY: the slots above the stack are free, and the result takes the place of the two inputs.
        unsafe {
            cx.machine.set_arguments(&mut call, [target, source].into_iter())?;
            cx.machine.invoke(call)
        }
    }
}

impl Handler for op::Concat {
    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (heap, values) = cx.variadic_inputs();
        let text = display::join(heap, values.iter().copied(), Text::EMPTY)?;
        cx.done_with(text)
    }
}

impl Handler for op::Closure {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (instance, function, environment) = (cx.instance(), cx.function(), *cx.environment_slot());
        // SAFETY: the verifier has checked that the environment here is the one that the function needs.
        let closure = unsafe { cx.heap().try_closure(instance, function, environment) };
        cx.next_with_or_slow(closure)
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (instance, function, environment) = (cx.instance(), cx.function(), *cx.environment_slot());
        // SAFETY: as above.
        let closure = unsafe { cx.heap().new_closure(instance, function, environment) }?;
        cx.done_with(closure)
    }
}
