//! How a function of the library is written.
//!
//! No native function calls a script directly. A function that takes a callback starts a [`Task`]: a frame that the
//! interpreter steps after each call. So a callback can pause, recurse or collect like any other code.
//!
//! A function or a step may fail at any charge or allocation and then run again. `limits/account.rs` has the rules.

use crate::fault::Outcome;
use crate::heap::{Array, Heap, Tag, Value};
use crate::heapless::random::Random;

/// A function of the library.
pub(crate) struct Native {
    pub name: &'static str,
    pub implementation: Implementation,
}

#[derive(Clone, Copy)]
pub(crate) enum Implementation {
    /// A function that only computes a result.
    Plain(fn(&mut Heap, Arguments) -> Outcome<Value>),
    /// A function that keeps state between calls, and needs no heap.
    Stateful(fn(&mut LibraryState, Arguments) -> Outcome<Value>),
    /// A function that may have to call another.
    Calling(fn(&mut Heap, Arguments) -> Outcome<Action>),
}

/// What the library remembers for one machine. It holds no values, since the collector does not visit it.
#[derive(Default)]
pub(crate) struct LibraryState {
    /// The random generator, which is seeded when it is first used.
    pub random: Option<Random>,
}

impl Native {
    pub const fn plain(name: &'static str, implementation: fn(&mut Heap, Arguments) -> Outcome<Value>) -> Native {
        Native { name, implementation: Implementation::Plain(implementation) }
    }

    pub const fn stateful(
        name: &'static str,
        implementation: fn(&mut LibraryState, Arguments) -> Outcome<Value>,
    ) -> Native {
        Native { name, implementation: Implementation::Stateful(implementation) }
    }

    pub const fn calling(name: &'static str, implementation: fn(&mut Heap, Arguments) -> Outcome<Action>) -> Native {
        Native { name, implementation: Implementation::Calling(implementation) }
    }
}

#[allow(unsafe_code)]
impl From<&'static Native> for Value {
    fn from(native: &'static Native) -> Value {
        // SAFETY: this is the address of a `Native` that lasts for ever, as the tag requires.
        unsafe { Value::tagged(Tag::Native, std::ptr::from_ref(native).expose_provenance() as u64) }
    }
}

impl Value {
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn as_native(self) -> Option<&'static Native> {
        // SAFETY: the payload of a value with this tag is the address of a `Native` that lasts for ever.
        self.has_tag(Tag::Native).then(|| unsafe { &*std::ptr::with_exposed_provenance(self.payload() as usize) })
    }

    /// The name of a function, if it has one. A generator has the name of the function that made it.
    pub fn function_name(self) -> Option<String> {
        self.as_native().map(|native| native.name.to_owned()).or_else(|| self.name_in_heap())
    }
}

/// The arguments of a call.
#[derive(Clone, Copy)]
pub(crate) struct Arguments<'a>(pub &'a [Value]);

impl Arguments<'_> {
    /// The argument at `position`, or `null`.
    #[inline(always)]
    pub fn get(self, position: usize) -> Value {
        self.0.get(position).copied().unwrap_or(Value::NULL)
    }

    /// The first `N` arguments.
    #[inline(always)]
    pub fn first<const N: usize>(self) -> [Value; N] {
        std::array::from_fn(|position| self.get(position))
    }
}

/// What an [`Implementation::Calling`] function wants done.
pub(crate) enum Action {
    Return(Value),
    /// Run a task, whose result is the function's.
    Start(Task),
    /// Make this call instead. It is a tail call if the native function was itself tail-called.
    Forward {
        callee: Value,
        this: Value,
        arguments: Option<Array>,
    },
}

impl<T: Into<Value>> From<T> for Action {
    fn from(value: T) -> Action {
        Action::Return(value.into())
    }
}

/// One step of a task. It gets the result of the call that the step before asked for, or `null` at the start.
pub(crate) type Step = fn(&mut Heap, &mut Task, Value) -> Outcome<Next>;

/// How a step ends.
pub(crate) enum Next {
    /// The task is over, with this result.
    Done(Value),
    /// Call a function. Only [`Task::call`] and the methods like it can make a [`PendingCall`].
    Call(PendingCall),
}

pub(crate) struct PendingCall {
    count: usize,
}

impl PendingCall {
    pub fn count(&self) -> usize {
        self.count
    }
}

/// The frame of an intrinsic that is under way. It lies on the stack, so the collector keeps its values current.
/// Anything that must outlast a step goes in `state`, or in an array that `state` holds.
#[repr(C)]
pub(crate) struct Task {
    /// What runs next.
    pub step: Step,
    pub state: [Value; Task::STATE],
    /// Where the result of a call arrives.
    result: Value,
    this: Value,
    callee: Value,
    arguments: [Value; 3],
}

impl Task {
    pub const STATE: usize = 8;
    pub const SLOTS: usize = size_of::<Task>() / size_of::<Value>();
    pub const RESULT_SLOT: usize = std::mem::offset_of!(Task, result) / size_of::<Value>();
    pub const ARGUMENTS_SLOT: usize = std::mem::offset_of!(Task, arguments) / size_of::<Value>();

    /// Starts at `step`. The rest of the state is `null`.
    pub fn start<const N: usize>(step: Step, given: [Value; N]) -> Action {
        let mut state = [Value::NULL; Task::STATE];
        state[..N].copy_from_slice(&given);
        let null = Value::NULL;
        Action::Start(Task { step, state, result: null, this: null, callee: null, arguments: [null; 3] })
    }

    /// Takes a checkpoint, at which the state must be consistent. If the rest of the current step is set back, the task
    /// resumes at `step`.
    #[inline(always)]
    pub fn checkpoint(&mut self, heap: &mut Heap, step: Step) {
        self.step = step;
        heap.account.checkpoint();
    }

    /// Calls `callee`, and gives the result to `then`.
    #[inline(always)]
    pub fn call<const N: usize>(&mut self, callee: Value, arguments: [Value; N], then: Step) -> Next {
        self.call_method(Value::NULL, callee, arguments, then)
    }

    /// Calls `callee` with a receiver.
    #[inline(always)]
    pub fn call_method<const N: usize>(
        &mut self,
        this: Value,
        callee: Value,
        arguments: [Value; N],
        then: Step,
    ) -> Next {
        (self.step, self.this, self.callee) = (then, this, callee);
        self.arguments[..N].copy_from_slice(&arguments);
        Next::Call(PendingCall { count: N })
    }

    /// Calls a callback with an element and its index. A callback that is a library function gets no index.
    #[inline(always)]
    pub fn call_back(&mut self, callee: Value, element: Value, index: Value, then: Step) -> Next {
        if callee.is_builtin() { self.call(callee, [element], then) } else { self.call(callee, [element, index], then) }
    }

    #[inline(always)]
    pub fn result(&self) -> Value {
        self.result
    }

    /// The function and receiver of the call that the last step asked for.
    #[inline(always)]
    pub fn target(&self) -> (Value, Value) {
        (self.callee, self.this)
    }
}
