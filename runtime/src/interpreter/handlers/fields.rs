//! Fields and elements.

use super::{At, Exit, Form, Handler, Here, exact, op};
use crate::fault::{Fault, Outcome};
use crate::heap::{Class, Heap};
use crate::interpreter::activation::HostCall;
use crate::interpreter::call::Call;
use crate::operators;
use crate::value::Value;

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
        .filter(|external| external.class() == Class::Object)
        .and_then(|object| object.payload().as_array());
    class.map(|class| operators::get(heap, class.at(member as usize), key)).transpose()
}

/// Calls the getter of a host object, or with a value its setter, in place of the instruction.
#[cold]
fn call_accessor<F: Form>(at: Here<F>, callee: Value, this: Value, value: Option<Value>) -> Outcome<()> {
    at.machine.heap.charge(1)?;
    let free = at.cursor.fp.wrapping_add(at.machine.frame_size());
    let (out, arguments) = (if value.is_some() { free } else { at.out() }, free.wrapping_add(2));
    // SAFETY: there is some slack above every frame.
    unsafe { arguments.write(value.into()) };
    let call = Call { callee, this, arguments, count: value.iter().len(), out, resume: at.next_ip(), is_tail: false };
    let waiting = HostCall::new(&at.machine.stack, &call, Some(at.next_sp()));
    at.machine.wait_for_host(waiting);
    Ok(())
}

#[inline(always)]
fn get<F: Form>(
    mut at: Here<F>,
    target: Value,
    key: Value,
    read: fn(&mut Heap, Value, Value) -> Outcome<Value>,
) -> Outcome<()> {
    let value = match host_member(at.heap(), target, Member::Getter, key)? {
        None => read(at.heap(), target, key)?,
        Some(Value::NULL) => host_member(at.heap(), target, Member::Method, key)?.into(),
        Some(getter) => return call_accessor(at, getter, target, None),
    };
    at.done_with(value)
}

#[inline(always)]
fn put<F: Form>(mut at: Here<F>, target: Value, key: Value, value: Value) -> Outcome<()> {
    match host_member(at.heap(), target, Member::Setter, key)? {
        None => operators::put(at.heap(), target, key, value)?,
        Some(Value::NULL) => {
            return Err(Fault::wrong_type("this host object has no such property to set").at(0, target));
        }
        Some(setter) => return call_accessor(at, setter, target, Some(value)),
    }
    at.done()
}

macro_rules! field_reads {
    ($($op:ident $usually:ident $otherwise:ident $read:path;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(mut at: At<F>) -> Exit {
                let Some(record) = at.input::<0>().as_record() else { return at.slow() };
                match at.field().1.$usually(record) {
                    Some(value) => at.give(value),
                    None => at.second(),
                }
            }

            #[inline(always)]
            fn second<F: Form>(mut at: At<F>) -> Exit {
                let Some(record) = at.input::<0>().as_record() else { return at.slow() };
                let (heap, cache) = at.field();
                let value = cache.$otherwise(record).or_else(|| heap.read_recalled(cache, record));
                at.give_or_slow(value)
            }

            #[inline(always)]
            fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
                let target = at.input::<0>();
                let (heap, cache) = at.field();
                let key = cache.key();
                let Some(record) = target.as_record() else { return get(at, target, key, $read) };
                let value = heap.read_field(cache, record)?;
                at.done_with(value)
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
            fn fast<F: Form>(mut at: At<F>) -> Exit {
                let (Some(record), value) = (at.input::<0>().as_record(), at.input::<1>()) else { return at.slow() };
                let (heap, cache) = at.field();
                if heap.try_write_cached(cache, record, value) { at.next() } else { at.second() }
            }

            #[inline(always)]
            fn second<F: Form>(mut at: At<F>) -> Exit {
                let (Some(record), value) = (at.input::<0>().as_record(), at.input::<1>()) else { return at.slow() };
                let (heap, cache) = at.field();
                let is_done = heap.try_write_recalled(cache, record, value);
                at.next_or_slow(is_done)
            }

            #[inline(always)]
            fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
                let (target, value) = at.pair();
                let (heap, cache) = at.field();
                let key = cache.key();
                let Some(record) = target.as_record() else { return put(at, target, key, value) };
                heap.write_field(cache, record, value)?;
                at.done()
            }
        }
    )*};
}

field_writes!(PutField DefineField);

macro_rules! element_reads {
    ($($op:ident $read:path;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn fast<F: Form>(at: At<F>) -> Exit {
                let Some(array) = at.input::<0>().as_array() else { return at.second() };
                let Some(index) = exact(at.input::<1>()) else { return at.slow() };
                match array.get(index as usize) {
                    Some(element) => at.give(element),
                    None => at.slow(),
                }
            }

            #[inline(always)]
            fn second<F: Form>(at: At<F>) -> Exit {
                let (Some(text), Some(index)) = (at.input::<0>().as_flat_text(), exact(at.input::<1>())) else { return at.slow() };
                at.give_or_slow(text.try_character(index as usize))
            }

            #[inline(always)]
            fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
                let (target, key) = at.pair();
                get(at, target, key, $read)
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
            fn fast<F: Form>(mut at: At<F>) -> Exit {
                let (Some(array), Some(index)) = (at.input::<0>().as_array(), exact(at.input::<1>())) else { return at.slow() };
                let value = at.input::<2>();
                let is_done = at.heap().try_set_element(array, index as usize, value);
                at.next_or_slow(is_done)
            }

            #[inline(always)]
            fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
                let ((target, key), value) = (at.pair(), at.input::<2>());
                put(at, target, key, value)
            }
        }
    )*};
}

element_writes!(PutArrayEl DefineEl);

impl Handler for op::Append {
    #[inline(always)]
    fn fast<F: Form>(mut at: At<F>) -> Exit {
        let (Some(array), value) = (at.input::<0>().as_array(), at.input::<1>()) else { return at.slow() };
        let is_done = at.heap().try_push(array, value);
        at.next_or_slow(is_done)
    }

    #[inline(always)]
    fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
        let (array, value) = at.pair();
        operators::append(at.heap(), array, value)?;
        at.done()
    }
}

impl Handler for op::Pop {
    #[inline(always)]
    fn fast<F: Form>(at: At<F>) -> Exit {
        let last = at.input::<0>().as_array().and_then(|array| array.try_pop());
        at.give_or_slow(last)
    }

    #[inline(always)]
    fn slow<F: Form>(at: Here<F>) -> Outcome<()> {
        let last = operators::pop(at.input::<0>())?;
        at.done_with(last)
    }
}

/// Operations on two inputs that have no fast path.
macro_rules! others {
    ($($op:ident |$heap:ident, $a:ident, $b:ident| $result:expr;)*) => {$(
        impl Handler for op::$op {
            #[inline(always)]
            fn slow<F: Form>(mut at: Here<F>) -> Outcome<()> {
                let (($a, $b), $heap) = (at.pair(), at.heap());
                let result = $result?;
                at.done_with(result)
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
