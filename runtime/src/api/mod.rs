//! The safe interface through which the engine makes and reads values, and answers calls of host functions.

mod calls;
mod parcel;
mod values;
mod wrapper;

use std::marker::PhantomData;
use std::sync::Arc;

pub use calls::{FunctionKind, Import, Reply};
pub use parcel::Parcel;

use crate::fault::Outcome;
use crate::heap::{Type, Value};
use crate::interpreter::{Handle, Machine};
use crate::limits::Reservation;

/// Ties a value to one scope. The lifetime can neither shrink nor grow, so scopes cannot be mixed up.
///
/// The raw pointer also ties the scope and its values to one thread. A [`Local`] reads the heap without borrowing the
/// scope, which would race with a write by the scope on another thread.
type Brand<'s> = PhantomData<*mut &'s ()>;

/// Access to a heap, during which it is not collected. It cannot be lent to another thread:
///
/// ```compile_fail,E0277
/// let mut machine = pit_runtime::Machine::new(pit_runtime::Budget::new(1 << 20));
/// machine.scope(|scope| std::thread::scope(|threads| drop(threads.spawn(|| scope.charge(1).is_ok()))));
/// ```
pub struct HandleScope<'s> {
    machine: &'s mut Machine,
    brand: Brand<'s>,
}

/// A value that lasts as long as its [`HandleScope`]. To keep it longer, make a [`Handle`].
///
/// ```
/// let mut machine = pit_runtime::Machine::new(pit_runtime::Budget::new(1 << 20));
/// machine.scope(|scope| {
///     let array = scope.array(1).unwrap();
///     assert_eq!(array.array_length(), Some(0));
/// });
/// ```
///
/// It cannot leave its scope:
///
/// ```compile_fail
/// let mut machine = pit_runtime::Machine::new(pit_runtime::Budget::new(1 << 20));
/// let array = machine.scope(|scope| scope.array(1).unwrap());
/// ```
///
/// Nor can another thread read it:
///
/// ```compile_fail,E0277
/// let mut machine = pit_runtime::Machine::new(pit_runtime::Budget::new(1 << 20));
/// machine.scope(|scope| {
///     let array = scope.array(1).unwrap();
///     std::thread::scope(|threads| drop(threads.spawn(move || array.array_length())));
/// });
/// ```
#[derive(Clone, Copy)]
pub struct Local<'s>(Value, Brand<'s>);

impl Machine {
    /// Gives `work` access to the heap.
    #[inline]
    pub fn scope<R>(&mut self, work: impl for<'s> FnOnce(&mut HandleScope<'s>) -> R) -> R {
        self.collect_if_due();
        // The host's values are consumed as they are converted, so its work cannot be done again.
        self.heap.account.set_restartable(false);
        let result = work(&mut HandleScope { machine: self, brand: PhantomData });
        self.heap.account.set_restartable(true);
        result
    }
}

impl<'s> HandleScope<'s> {
    /// Keeps a value beyond this scope.
    pub fn keep(&mut self, value: Local<'s>) -> Handle {
        self.machine.handles.add(value.0)
    }

    /// The value of a handle, unless it belongs to another machine.
    #[inline]
    pub fn open(&self, handle: &Handle) -> Option<Local<'s>> {
        self.machine.handles.get(handle).map(Local::new)
    }

    /// Lets the call that waits for a reply be set back, if it fails for lack of room or is too long for its slice. The
    /// call is then answered again from the start, so it must have no effect until [`HandleScope::forbid_restart`].
    #[inline]
    pub fn allow_restart(&mut self) {
        self.heap().account.set_restartable(true);
        self.heap().account.checkpoint();
    }

    /// Says that what follows cannot be done twice. That work may pass the cap, which is checked once the scope is
    /// over.
    #[inline]
    pub fn forbid_restart(&mut self) {
        self.heap().account.set_restartable(false);
    }

    /// Counts `bytes` against the cap beyond this scope, in place of the native buffers that it has counted so far.
    pub fn keep_scratch(&mut self, bytes: usize) -> Outcome<Reservation> {
        let mut memory = Reservation::new(Arc::clone(self.heap().budget()));
        self.heap().account.hand_over_scratch(&mut memory, bytes).map(|()| memory)
    }

    /// Gives back the fuel since [`HandleScope::allow_restart`], for a call that will be answered from its start again.
    pub fn refund(&mut self) {
        self.heap().account.rewind();
    }

    /// Notes that a restart will not repeat the work of so much fuel, since its result has been kept.
    pub fn keep_fuel(&mut self, fuel: usize) {
        self.heap().account.meter.advance_checkpoint(fuel as u64);
    }

    /// The machine, to ask it about its state.
    #[inline]
    pub fn machine(&self) -> &Machine {
        self.machine
    }
}

impl Local<'_> {
    /// `null`.
    pub const NULL: Self = Local(Value::NULL, PhantomData);

    #[inline]
    fn new(value: impl Into<Value>) -> Self {
        Local(value.into(), PhantomData)
    }

    /// `true` or `false`.
    #[inline]
    pub fn logical(logical: bool) -> Self {
        Local::new(logical)
    }

    /// A number, or `null` if it is not finite.
    #[inline]
    pub fn number(number: f64) -> Self {
        Local::new(number)
    }

    /// The address of the actor with this number, of which 48 bits count.
    pub fn actor(id: u64) -> Self {
        Local::new(Value::actor(id))
    }

    /// Its type.
    #[inline]
    pub fn type_of(self) -> Type {
        self.0.type_of()
    }

    /// Whether it is `null`.
    #[inline]
    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    /// The logical, if it is one.
    #[inline]
    pub fn as_logical(self) -> Option<bool> {
        self.0.as_logical()
    }

    /// The number, if it is one. Zero has no sign.
    #[inline]
    pub fn as_number(self) -> Option<f64> {
        self.0.as_number().map(|number| number + 0.0)
    }

    /// The number, if it is an integer of at most 2^53 in size.
    #[inline]
    pub fn as_exact_integer(self) -> Option<i64> {
        /// Adding this leaves a small integer in the low bits, which is quicker than a saturating conversion.
        const SHIFT: f64 = (3_u64 << 51) as f64;
        let (number, shifted) = (self.0.float(), self.0.float() + SHIFT);
        if number.abs() < SHIFT / 4.0 {
            return (shifted - SHIFT == number).then(|| shifted.to_bits().wrapping_sub(SHIFT.to_bits()) as i64);
        }
        self.0.as_integer().filter(|_| number.abs() <= crate::heap::MAX_EXACT)
    }

    /// Whether it is an intrinsic, or a function of a core module.
    #[inline]
    pub fn is_builtin(self) -> bool {
        self.0.is_builtin()
    }

    /// The actor's number, if it is an address.
    pub fn as_actor(self) -> Option<u64> {
        self.0.as_actor()
    }

    /// The number of elements, if it is an array.
    pub fn array_length(self) -> Option<usize> {
        self.0.as_array().map(|array| array.len())
    }

    /// An element of an array, or else `null`.
    pub fn element(self, index: usize) -> Self {
        Local::new(self.0.as_array().and_then(|array| array.get(index)))
    }

    /// The prototype of a record, or else `null`.
    pub fn prototype(self) -> Self {
        Local::new(self.0.as_record().and_then(|record| record.prototype()))
    }

    /// The number of parameters, if it is a function.
    pub fn parameter_count(self) -> Option<usize> {
        self.0.parameter_count()
    }

    /// The code of a script's function, and its position among the functions there.
    pub fn function_code(self) -> Option<(Arc<crate::code::Code>, usize)> {
        self.0.as_closure().map(|closure| (closure.instance().shared_code(), closure.function()))
    }

    /// A number that no other array or record has while the scope lasts, to find cycles by.
    pub fn identity(self) -> u64 {
        self.0.bits()
    }
}
