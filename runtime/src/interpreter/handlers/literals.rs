//! Making records, arrays, texts and functions.

use super::{At, Exit, Form, Handler, Here, op};
use crate::fault::Outcome;
use crate::heap::Text;
use crate::interpreter::call::Call;
use crate::library::display;
use crate::operators;
use crate::value::Value;

impl Handler for op::Object {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let record = if at.index() == 0 { at.heap().try_empty_record() } else { None };
        at.give_or_slow(record)
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let fields = at.index();
        let record = at.heap().new_record(None, if fields == 0 { 4 } else { fields })?;
        at.done_with(record)
    }
}

impl Handler for op::RecordFrom {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let (heap, template, values) = at.template();
        let record = heap.try_record_literal(template, values);
        at.give_or_slow(record)
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (heap, template, values) = at.template();
        let record = heap.record_literal(template, values)?;
        at.done_with(record)
    }
}

impl Handler for op::ArrayFrom {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let (heap, values) = at.counted();
        let array = heap.try_array_literal(values);
        at.give_or_slow(array)
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (heap, values) = at.counted();
        let array = heap.array_literal(values)?;
        at.done_with(array)
    }
}

impl Handler for op::AppendAll {
    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (target, source) = at.pair();
        operators::start_values(source)?;
        if let Some(array) = target.as_array()
            && operators::try_append_all(at.heap(), array, source, 0)?
        {
            return at.done();
        }
        let (out, arguments) = (at.out(), at.rest().wrapping_add(2));
        let callee = Value::from(&operators::SPREAD);
        let mut call =
            Call { callee, this: Value::NULL, arguments, count: 0, out, resume: at.next_ip(), is_tail: false };
        // SAFETY: the slots above the stack are free, and the result takes the place of the two inputs.
        unsafe {
            at.machine.set_arguments(&mut call, [target, source].into_iter())?;
            at.machine.invoke(call)
        }
    }
}

impl Handler for op::Concat {
    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (heap, values) = at.counted();
        let text = display::join(heap, values.iter().copied(), Text::EMPTY)?;
        at.done_with(text)
    }
}

impl Handler for op::Closure {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let (instance, function, environment) = (at.instance(), at.function(), *at.environment_slot());
        // SAFETY: the verifier has checked that the environment here is the one that the function needs.
        let closure = unsafe { at.heap().try_closure(instance, function, environment) };
        at.give_or_slow(closure)
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (instance, function, environment) = (at.instance(), at.function(), *at.environment_slot());
        // SAFETY: as above.
        let closure = unsafe { at.heap().new_closure(instance, function, environment) }?;
        at.done_with(closure)
    }
}
