//! Loading code, calling it, and being called by it.

use std::any::Any;
use std::sync::Arc;

use pit_linker::{Constant, Static};

use super::{HandleScope, Local};
use crate::code::Code;
use crate::fault::{Fault, Outcome};
use crate::heap::{ExternalKind, Heap, Value};
use crate::interpreter::Place;
use crate::library::{self, patterns};
use crate::native::{Native, Next, Task};

/// A name that code needs from the engine.
#[derive(Clone, Copy, Debug)]
pub enum Import<'a> {
    /// An intrinsic that the runtime does not have. The engine gives its value.
    Intrinsic(&'a str),
    /// A global of the host. The engine gives its [cell](HandleScope::cell).
    Global(&'a str),
    /// A top-level name of an `eval`. The engine gives a cell, which later code will share.
    Declared {
        /// The name.
        name: &'a str,
        /// Whether it is a `def`.
        constant: bool,
    },
}

/// What a host function is to a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// An ordinary function.
    Host,
    /// A part of the library, which gets no index as a callback.
    Builtin,
    /// A part of the library that has two parameters, and so is a proxy.
    BuiltinOfTwo,
}

/// How a call of a host function ends.
pub enum Reply<'s> {
    /// With a result.
    Return(Local<'s>),
    /// With an engine error, or at a limit.
    Fail(Fault),
    /// With the thrown value, engine error or limit that ended a call which the host made, and where that happened.
    PassOn(Result<Local<'s>, Fault>, Vec<Place>),
    /// With the result of calling this function, with the same arguments.
    Forward(Local<'s>),
    /// With the result of `then(first())`.
    Chain {
        /// What is called first, with no arguments.
        first: Local<'s>,
        /// What gets its result.
        then: Local<'s>,
    },
}

static CHAIN: Native = Native::calling("use", |_, arguments| {
    fn start(_: &mut Heap, task: &mut Task, _: Value) -> Outcome<Next> {
        Ok(task.call(task.state[0], [], |_, task, first| {
            Ok(task.call(task.state[1], [first], |_, _, result| Ok(Next::Done(result))))
        }))
    }
    Ok(Task::start(start, arguments.first::<2>()))
});

impl<'s> HandleScope<'s> {
    /// Loads code, and gives its top level as a function.
    pub fn load(
        &mut self,
        code: &Arc<Code>,
        mut import: impl for<'t> FnMut(&mut HandleScope<'t>, Import) -> Outcome<Local<'t>>,
    ) -> Outcome<Local<'s>> {
        let texts = &code.image().unit.texts;
        let function = self.machine.load(code, |machine, entry| {
            let wanted = match *entry {
                Static::Constant(Constant::Logical(logical)) => return Ok(logical.into()),
                Static::Constant(Constant::Number(number)) => return Ok(number.into()),
                Static::Constant(Constant::Text(text)) => return Ok(machine.heap.new_text(&texts[text])?.into()),
                Static::Constant(Constant::Pattern { source, flags }) => {
                    return patterns::new_pattern(&mut machine.heap, &texts[source], &texts[flags]);
                }
                Static::Intrinsic(name) if let Some(intrinsic) = library::intrinsic(&texts[name]) => {
                    return Ok(intrinsic);
                }
                Static::Intrinsic(name) => Import::Intrinsic(&texts[name]),
                Static::Import(name) => Import::Global(&texts[name]),
                Static::Export { name, constant } => Import::Declared { name: &texts[name], constant },
                _ => return Ok(Value::NULL),
            };
            Ok(import(&mut HandleScope { machine, brand: std::marker::PhantomData }, wanted)?.0)
        });
        function.map(Local::new)
    }

    /// A global variable that several files can share.
    pub fn cell(&mut self, value: Local<'s>) -> Outcome<Local<'s>> {
        self.heap().new_cell(value.0).map(Local::new)
    }

    /// The value in a cell.
    pub fn read_cell(&self, cell: Local<'s>) -> Local<'s> {
        Local::new(cell.0.as_cell().map(|cell| cell.get()))
    }

    /// Changes the value in a cell.
    pub fn write_cell(&mut self, cell: Local<'s>, value: Local<'s>) {
        if let Some(cell) = cell.0.as_cell() {
            self.heap().set_variable(cell, value.0);
        }
    }

    /// A function that the host implements. It owns `content` until it is collected.
    pub fn host_function(
        &mut self,
        name: &str,
        kind: FunctionKind,
        content: Box<dyn Any + Send>,
    ) -> Outcome<Local<'s>> {
        let kind = match kind {
            FunctionKind::Host => ExternalKind::Function,
            FunctionKind::Builtin => ExternalKind::Builtin,
            FunctionKind::BuiltinOfTwo => ExternalKind::BuiltinOfTwo,
        };
        let (name, bytes) = (if name.is_empty() { Local::NULL } else { self.text(name)? }, size_of_val(&*content));
        self.heap().new_external(kind, name.0, content, bytes).map(Local::new)
    }

    /// An object of the host, which owns `content` until it is collected. Its class is an array of three records of
    /// host functions: methods, getters and setters. Each gets the object as its receiver.
    pub fn host_object(&mut self, class: Local<'s>, content: Box<dyn Any + Send>) -> Outcome<Local<'s>> {
        let bytes = size_of_val(&*content);
        self.heap().new_external(ExternalKind::Object, class.0, content, bytes).map(Local::new)
    }

    /// What a host function or a host object owns. It can be taken out for a while, to use it beside the scope.
    #[inline]
    pub fn content(&mut self, value: Local<'s>) -> Option<&mut Option<Box<dyn Any + Send>>> {
        let external = value
            .0
            .as_external()
            .filter(|external| external.is_function() || external.kind() == ExternalKind::Object)?;
        self.heap().content_slot(external)
    }

    /// The name of a function, if it has one.
    pub fn function_name(&self, function: Local<'s>) -> Option<String> {
        function.0.function_name().filter(|_| function.0.is_function())
    }

    /// Begins a call, which [`Machine::run`](crate::Machine::run) then runs.
    #[inline]
    pub fn begin_call(
        &mut self,
        function: Local<'s>,
        this: Local<'s>,
        arguments: &[Local<'s>],
        may_pause: bool,
    ) -> Outcome<()> {
        self.machine.begin_call(function.0, this.0, arguments.iter().map(|argument| argument.0), may_pause)
    }

    /// Takes the value of the call that has just returned.
    #[inline]
    pub fn result(&mut self) -> Local<'s> {
        Local::new(std::mem::replace(&mut self.machine.result, Value::NULL))
    }

    /// The host function whose call waits for a reply.
    #[inline]
    pub fn callee(&self) -> Local<'s> {
        Local::new(self.machine.host_call().map(|(callee, ..)| callee))
    }

    /// The receiver of the call that waits for a reply.
    #[inline]
    pub fn receiver(&self) -> Local<'s> {
        Local::new(self.machine.host_call().map(|(_, this, _)| this))
    }

    /// The number of arguments of the call that waits for a reply.
    #[inline]
    pub fn argument_count(&self) -> usize {
        self.machine.host_call().map_or(0, |(.., arguments)| arguments.len())
    }

    /// An argument of the call that waits for a reply, or `null`.
    #[inline]
    pub fn argument(&self, position: usize) -> Local<'s> {
        Local::new(self.machine.host_call().and_then(|(.., arguments)| arguments.get(position).copied()))
    }

    /// Ends the call that waits for a reply, with its result.
    #[inline(always)]
    pub fn return_value(&mut self, value: Local<'s>) {
        self.machine.return_from_host(value.0);
    }

    /// Ends the call that waits for a reply, in any of the ways that a [`Reply`] describes.
    pub fn reply(&mut self, reply: Reply<'s>) {
        match reply {
            Reply::Return(value) => self.return_value(value),
            Reply::Fail(fault) => self.machine.fail_from_host(fault),
            Reply::PassOn(reason, trace) => self.machine.pass_on_from_host(reason.map(|value| value.0), trace),
            Reply::Forward(function) => {
                let arguments = self.machine.host_call().map_or(Vec::new(), |(.., arguments)| arguments.to_vec());
                self.machine.forward_from_host(function.0, arguments.into_iter());
            }
            Reply::Chain { first, then } => {
                self.machine.forward_from_host((&CHAIN).into(), [first.0, then.0].into_iter())
            }
        }
    }

    /// The inputs of the instruction that is about to run, after [`RunStatus::Watched`](crate::RunStatus::Watched).
    pub fn current_inputs(&self) -> Vec<Local<'s>> {
        self.machine.current_inputs().into_iter().map(Local::new).collect()
    }
}
