//! Fields and elements.

use super::{AddressingMode, Dispatched, FastContext, Handler, SlowContext, exact_integer, op};
use crate::fault::{Fault, Outcome};
use crate::heap::{ExternalKind, Heap, Value};
use crate::interpreter::activation::SavedCall;
use crate::interpreter::call::Call;
use crate::operators;

/// The parts of a host object's class, in their order.
#[derive(Clone, Copy)]
enum Member {
    Method,
    Getter,
    Setter,
}

/// The host function for a member of a host object. It is `None` for any other target.
fn host_member(heap: &mut Heap, target: Value, member: Member, key: Value) -> Outcome<Option<Value>> {
    let class = target
        .as_external()
        .filter(|external| external.kind() == ExternalKind::Object)
        .and_then(|object| object.payload().as_array());
    class.map(|class| operators::get(heap, class.at(member as usize), key)).transpose()
}

/// Calls the getter of a host object, or its setter if there is a `value`, in place of the instruction.
#[cold]
fn call_accessor<M: AddressingMode>(
    cx: SlowContext<M>,
    callee: Value,
    this: Value,
    value: Option<Value>,
) -> Outcome<()> {
    cx.machine.heap.charge(1)?;
    let free = cx.cursor.fp.wrapping_add(cx.machine.frame_size());
    let (out, arguments) = (if value.is_some() { free } else { cx.out() }, free.wrapping_add(2));
    // SAFETY: there is some slack above every frame.
    unsafe { arguments.write(value.into()) };
    let call = Call { callee, this, arguments, count: value.iter().len(), out, resume: cx.next_ip(), is_tail: false };
    let waiting = SavedCall::new(&cx.machine.stack, &call, Some(cx.next_sp()));
    cx.machine.wait_for_host(waiting);
    Ok(())
}

#[inline(always)]
fn get<M: AddressingMode>(
    mut cx: SlowContext<M>,
    target: Value,
    key: Value,
    read: fn(&mut Heap, Value, Value) -> Outcome<Value>,
) -> Outcome<()> {
    let value = match host_member(cx.heap(), target, Member::Getter, key)? {
        None => read(cx.heap(), target, key)?,
        Some(Value::NULL) => host_member(cx.heap(), target, Member::Method, key)?.into(),
        Some(getter) => return call_accessor(cx, getter, target, None),
    };
    cx.done_with(value)
}

#[inline(always)]
fn put<M: AddressingMode>(mut cx: SlowContext<M>, target: Value, key: Value, value: Value) -> Outcome<()> {
    match host_member(cx.heap(), target, Member::Setter, key)? {
        None => operators::put(cx.heap(), target, key, value)?,
        Some(Value::NULL) => {
            return Err(Fault::wrong_type("this host object has no such property to set").at(0, target));
        }
        Some(setter) => return call_accessor(cx, setter, target, Some(value)),
    }
    cx.done()
}

macro_rules! field_reads {
    ($($op:ident $usually:ident $otherwise:ident $read:path;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let Some(record) = cx.input::<0>().as_record() else { return cx.slow() };
                match cx.field().1.$usually(record) {
                    Some(value) => cx.next_with(value),
                    None => cx.medium(),
                }
            }

            #[inline(always)]
            fn medium<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let Some(record) = cx.input::<0>().as_record() else { return cx.slow() };
                let (heap, cache) = cx.field();
                let value = cache.$otherwise(record).or_else(|| heap.read_megamorphic(cache, record));
                cx.next_with_or_slow(value)
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
                let target = cx.input::<0>();
                let (heap, cache) = cx.field();
                let key = cache.key();
                let Some(record) = target.as_record() else { return get(cx, target, key, $read) };
                let value = heap.read_field(cache, record)?;
                cx.done_with(value)
            }
        }
    )*};
}

field_reads! {
    GetField read_own read_inherited operators::get;
    GetMethod read_inherited read_own operators::method;
}

macro_rules! field_writes {
    ($($op:ident)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let (Some(record), value) = (cx.input::<0>().as_record(), cx.input::<1>()) else { return cx.slow() };
                let (heap, cache) = cx.field();
                if heap.try_write_cached(cache, record, value) { cx.next() } else { cx.medium() }
            }

            #[inline(always)]
            fn medium<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let (Some(record), value) = (cx.input::<0>().as_record(), cx.input::<1>()) else { return cx.slow() };
                let (heap, cache) = cx.field();
                let is_done = heap.try_write_megamorphic(cache, record, value);
                cx.next_or_slow(is_done)
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
                let (target, value) = cx.pair();
                let (heap, cache) = cx.field();
                let key = cache.key();
                let Some(record) = target.as_record() else { return put(cx, target, key, value) };
                heap.write_field(cache, record, value)?;
                cx.done()
            }
        }
    )*};
}

field_writes!(PutField DefineField);

macro_rules! element_reads {
    ($($op:ident $read:path;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let Some(array) = cx.input::<0>().as_array() else { return cx.medium() };
                let Some(index) = exact_integer(cx.input::<1>()) else { return cx.slow() };
                match array.get(index as usize) {
                    Some(element) => cx.next_with(element),
                    None => cx.slow(),
                }
            }

            #[inline(always)]
            fn medium<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
                let (Some(text), Some(index)) = (cx.input::<0>().as_flat_text(), exact_integer(cx.input::<1>())) else {
                    return cx.slow();
                };
                cx.next_with_or_slow(text.try_character(index as usize))
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let (target, key) = cx.pair();
                get(cx, target, key, $read)
            }
        }
    )*};
}

element_reads! {
    GetArrayEl operators::get;
    GetMethodEl operators::method;
}

macro_rules! element_writes {
    ($($op:ident)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
                let (Some(array), Some(index)) = (cx.input::<0>().as_array(), exact_integer(cx.input::<1>())) else {
                    return cx.slow();
                };
                let value = cx.input::<2>();
                let is_done = cx.heap().try_set_element(array, index as usize, value);
                cx.next_or_slow(is_done)
            }

            #[inline(always)]
            fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
                let ((target, key), value) = (cx.pair(), cx.input::<2>());
                put(cx, target, key, value)
            }
        }
    )*};
}

element_writes!(PutArrayEl DefineEl);

impl Handler for op::Append {
    #[inline(always)]
    fn fast<M: AddressingMode>(mut cx: FastContext<M>) -> Dispatched {
        let (Some(array), value) = (cx.input::<0>().as_array(), cx.input::<1>()) else { return cx.slow() };
        let is_done = cx.heap().try_push(array, value);
        cx.next_or_slow(is_done)
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
        let (array, value) = cx.pair();
        operators::append(cx.heap(), array, value)?;
        cx.done()
    }
}

impl Handler for op::Pop {
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        let last = cx.input::<0>().as_array().and_then(|array| array.try_pop());
        cx.next_with_or_slow(last)
    }

    #[inline(always)]
    fn slow<M: AddressingMode>(cx: SlowContext<M>) -> Outcome<()> {
        let last = operators::pop(cx.input::<0>())?;
        cx.done_with(last)
    }
}

/// Operations on two inputs that have no fast path.
macro_rules! others {
    ($($op:ident |$heap:ident, $a:ident, $b:ident| $result:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn slow<M: AddressingMode>(mut cx: SlowContext<M>) -> Outcome<()> {
                let (($a, $b), $heap) = (cx.pair(), cx.heap());
                let result = $result?;
                cx.done_with(result)
            }
        }
    )*};
}

others! {
    In |heap, key, target| operators::contains(heap, key, target);
    Delete |heap, target, key| operators::delete(heap, target, key).map(|()| true);
    DefineAll |heap, target, source| operators::define_all(heap, target, source).map(|()| target);
    ArrayRest |heap, source, start| operators::array_rest(heap, source, start);
    RecordRest |heap, source, taken| operators::record_rest(heap, source, taken);
}
