//! What a handler sees: the current instruction, in any addressing mode. The table of instructions says where its
//! inputs and its result are, and all of that is worked out at compile time.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use pit_linker::isa::{Op, Operand};

use super::dispatch::{self, AddressingMode, Continuation, Dispatch, DispatchTable, Dispatched};
use super::{Cursor, Machine};
use crate::fault::Outcome;
use crate::heap::{Environment, FieldCache, Heap, Instance, TemplateCache, Value, VariableRef};

/// Where an operand's bytes are.
#[derive(Clone, Copy)]
struct Location {
    offset: usize,
    size: usize,
}

impl Location {
    const fn at(op: Op, position: Option<usize>, wide: bool) -> Option<Location> {
        let Some(position) = position else { return None };
        Some(Location { offset: op.operand_offset(position, wide), size: op.info().operands[position].size(wide) })
    }

    const fn of<M: AddressingMode>(kind: Operand) -> Option<Location> {
        Location::at(M::OP, M::OP.position(kind), M::WIDE)
    }
}

enum Input {
    Slot(Location),
    Static(Location),
    /// The input at this position among those that no operand names.
    Unnamed(usize),
}

impl Input {
    const fn of<M: AddressingMode>(input: usize) -> Input {
        let position = M::OP.input_position(input);
        match (Location::at(M::OP, position, M::WIDE), position) {
            (Some(location), Some(position)) if matches!(M::OP.info().operands[position], Operand::Static) => {
                Input::Static(location)
            }
            (Some(location), _) => Input::Slot(location),
            _ => {
                let position = input - M::OP.named_inputs();
                assert!(position < fixed_unnamed_inputs::<M>(), "the operation has no such input");
                Input::Unnamed(position)
            }
        }
    }
}

/// The number of inputs that no operand names, without the variadic ones.
const fn fixed_unnamed_inputs<M: AddressingMode>() -> usize {
    match M::OP.position(Operand::Base) {
        Some(_) => M::OP.operation().info().pops as usize - M::OP.named_inputs(),
        None => M::OP.info().pops as usize,
    }
}

/// An instruction in the addressing mode `M` that is about to run. The methods are safe because the unsafe constructor
/// requires the cursor to be at such an instruction.
pub(super) struct SlowContext<'m, M> {
    pub cursor: Cursor,
    pub machine: &'m mut Machine,
    mode: PhantomData<M>,
}

impl<'m, M: AddressingMode> SlowContext<'m, M> {
    /// # Safety
    /// The cursor keeps the interpreter's rules, and is at an instruction of the mode `M`.
    #[inline(always)]
    pub unsafe fn new(cursor: Cursor, machine: &'m mut Machine) -> Self {
        SlowContext { cursor, machine, mode: PhantomData }
    }

    #[inline(always)]
    pub fn heap(&mut self) -> &mut Heap {
        &mut self.machine.heap
    }

    #[inline(always)]
    fn read(&self, Location { offset, size }: Location) -> usize {
        // SAFETY: the location is inside the instruction.
        unsafe {
            let operand = self.cursor.ip.add(offset);
            match size {
                1 => operand.read().into(),
                2 => operand.cast::<u16>().read_unaligned().into(),
                _ => operand.cast::<u32>().read_unaligned() as usize,
            }
        }
    }

    #[inline(always)]
    fn read_or_zero(&self, location: Option<Location>) -> usize {
        match location {
            Some(location) => self.read(location),
            None => 0,
        }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.read_or_zero(const { Location::of::<M>(Operand::Count) })
    }

    #[inline(always)]
    pub fn index(&self) -> usize {
        self.read_or_zero(const { Location::of::<M>(Operand::Index) })
    }

    #[inline(always)]
    pub fn int(&self) -> i32 {
        self.read_or_zero(const { Location::of::<M>(Operand::Int) }) as i32
    }

    /// The address of the first input that no operand names. Such inputs start at the base operand if there is one, and
    /// otherwise lie on top of the stack.
    #[inline(always)]
    pub fn unnamed_inputs(&self) -> *mut Value {
        match const { Location::of::<M>(Operand::Base) } {
            Some(base) => self.cursor.fp.wrapping_add(self.read(base)),
            None => self.machine.sp.wrapping_sub(const { M::OP.info().pops as usize } + self.count()),
        }
    }

    #[inline(always)]
    pub fn input<const N: usize>(&self) -> Value {
        // SAFETY: the verifier has checked each operand's range, and the depth of the stack.
        unsafe {
            match const { Input::of::<M>(N) } {
                Input::Slot(slot) => *self.cursor.fp.add(self.read(slot)),
                Input::Static(position) => *self.cursor.statics.add(self.read(position)),
                Input::Unnamed(offset) => *self.unnamed_inputs().add(offset),
            }
        }
    }

    /// The first two inputs.
    #[inline(always)]
    pub fn pair(&self) -> (Value, Value) {
        (self.input::<0>(), self.input::<1>())
    }

    /// The address of the first variadic input.
    #[inline(always)]
    pub fn variadic_start(&self) -> *mut Value {
        self.unnamed_inputs().wrapping_add(const { fixed_unnamed_inputs::<M>() })
    }

    /// The variadic inputs, whose number is the count operand. Using the heap beside them is safe, since the heap
    /// cannot change the stack.
    #[inline(always)]
    pub fn variadic_inputs(&mut self) -> (&mut Heap, &[Value]) {
        // SAFETY: the verifier has checked that they are inside the frame.
        let values = unsafe { std::slice::from_raw_parts(self.variadic_start(), self.count()) };
        (&mut self.machine.heap, values)
    }

    /// The inputs that no operand names, and the results that will replace them.
    #[inline(always)]
    pub fn window<const N: usize>(&mut self) -> &mut [Value; N] {
        const { assert!(N <= fixed_unnamed_inputs::<M>() || N <= M::OP.info().pushes as usize) };
        // SAFETY: the verifier has checked that both are inside the frame.
        unsafe { &mut *self.unnamed_inputs().cast() }
    }

    /// The slot for the result.
    #[inline(always)]
    pub fn out(&self) -> *mut Value {
        match const { (Location::of::<M>(Operand::Out), Location::of::<M>(Operand::Update)) } {
            (Some(slot), _) | (_, Some(slot)) => self.cursor.fp.wrapping_add(self.read(slot)),
            _ => self.unnamed_inputs(),
        }
    }

    /// Writes the result, if the addressing mode has a place for one.
    #[inline(always)]
    pub fn output(&mut self, value: Value) {
        if const {
            M::OP.position(Operand::Out).is_some()
                || M::OP.position(Operand::Update).is_some()
                || M::OP.info().pushes > 0
        } {
            // SAFETY: the verifier has checked that the slot is inside the frame.
            unsafe { self.out().write(value) }
        }
    }

    #[inline(always)]
    pub fn instance(&self) -> Instance {
        const { assert!(!matches!(M::OP, Op::ResumeTask | Op::Leave)) };
        // SAFETY: these are the statics of the instance whose code is running.
        unsafe { Instance::from_statics(self.cursor.statics) }
    }

    #[inline(always)]
    fn static_at(&self, location: Location) -> *mut Value {
        self.cursor.statics.wrapping_add(self.read(location))
    }

    #[inline(always)]
    pub fn global(&self) -> VariableRef {
        // SAFETY: the verifier has checked that the static is a global.
        unsafe { VariableRef::of_static(self.static_at(const { Location::of::<M>(Operand::Global).unwrap() })) }
    }

    #[inline(always)]
    pub fn field(&mut self) -> (&mut Heap, &mut FieldCache) {
        let cache = self.static_at(const { Location::of::<M>(Operand::Field).unwrap() });
        // SAFETY: the verifier has checked that the statics are a field's, and are used in this way alone.
        (&mut self.machine.heap, unsafe { &mut *cache.cast() })
    }

    #[inline(always)]
    pub fn template(&mut self) -> (&mut Heap, &mut TemplateCache, &[Value]) {
        let cache = self.static_at(const { Location::of::<M>(Operand::Template).unwrap() });
        let (heap, values) = self.variadic_inputs();
        // SAFETY: the verifier has checked that the statics are a template's.
        (heap, unsafe { &mut *cache.cast() }, values)
    }

    #[inline(always)]
    pub fn function(&self) -> &'m pit_linker::Function {
        let index = self.read(const { Location::of::<M>(Operand::Function).unwrap() });
        // SAFETY: the verifier has checked the operand's range.
        unsafe { self.instance().code().image().functions.get_unchecked(index) }
    }

    #[inline(always)]
    pub fn layout(&self) -> pit_linker::Layout {
        let index = self.read(const { Location::of::<M>(Operand::Layout).unwrap() });
        // SAFETY: the verifier has checked the operand's range.
        unsafe { *self.instance().code().image().layouts.get_unchecked(index) }
    }

    /// The slot that holds the innermost environment.
    #[inline(always)]
    pub fn environment_slot(&mut self) -> &mut Value {
        // SAFETY: by rule 4 there is such a slot.
        unsafe { &mut *self.cursor.fp.sub(1) }
    }

    /// The environment that the instruction is about.
    #[inline(always)]
    pub fn environment(&mut self) -> Environment {
        const { assert!(matches!(M::OP.operation(), Op::GetEnvSlot | Op::SetEnvSlot | Op::PopEnv | Op::CopyEnv)) };
        let depth = self.read_or_zero(const { Location::of::<M>(Operand::Depth) });
        // SAFETY: for these operations the verifier has checked that the chain is long enough.
        unsafe { Environment::at(*self.environment_slot(), depth) }
    }

    #[inline(always)]
    pub fn captured(&mut self) -> VariableRef {
        const { assert!(M::OP.position(Operand::Depth).is_some()) };
        // SAFETY: the verifier has checked that the environment has this variable.
        unsafe { self.environment().variable(self.index()) }
    }

    #[inline(always)]
    pub fn next_ip(&self) -> *const u8 {
        self.cursor.ip.wrapping_add(const { M::OP.size(M::WIDE) })
    }

    /// The top of the stack once the instruction is done.
    #[inline(always)]
    pub fn next_sp(&self) -> *mut Value {
        if const { M::OP.info().pops == 0 && M::OP.info().pushes == 0 } {
            self.machine.sp
        } else {
            self.unnamed_inputs().wrapping_add(const { M::OP.info().pushes as usize })
        }
    }

    #[inline(always)]
    fn move_stack(&mut self) {
        if const { M::OP.info().pops != 0 || M::OP.info().pushes != 0 } {
            self.machine.sp = self.next_sp();
        }
    }

    /// Moves the cursor to the jump's target, and gives whether a backward jump has used up the fuel countdown.
    #[inline(always)]
    fn take_jump(&mut self) -> bool {
        let jump = const { Location::at(M::OP, M::OP.jump_position(), M::WIDE) };
        let distance = match jump {
            Some(Location { size: 1, .. }) => self.read_or_zero(jump) as i8 as isize,
            Some(Location { size: 2, .. }) => self.read_or_zero(jump) as i16 as isize,
            _ => self.read_or_zero(jump) as i32 as isize,
        };
        self.move_stack();
        self.cursor.ip = self.cursor.ip.wrapping_offset(distance);
        distance <= 0 && {
            self.machine.heap.account.meter.countdown -= 1;
            self.machine.heap.account.meter.countdown < 0
        }
    }

    /// Ends a slow path by going on to the next instruction.
    #[inline(always)]
    pub fn done(mut self) -> Outcome<()> {
        const { assert!(!M::OP.ends_flow()) };
        self.move_stack();
        self.machine.cursor.ip = self.next_ip();
        Ok(())
    }

    /// Ends a slow path with a result.
    #[inline(always)]
    pub fn done_with(mut self, value: impl Into<Value>) -> Outcome<()> {
        self.output(value.into());
        self.done()
    }

    /// Ends a slow path with the outcome of a test. An addressing mode with a jump branches on it, and any other writes
    /// it as the result.
    #[inline(always)]
    pub fn done_with_condition(mut self, answer: bool) -> Outcome<()> {
        if const { M::OP.jump_position().is_none() } {
            return self.done_with(answer);
        }
        if !answer {
            return self.done();
        }
        self.machine.heap.account.needs_safepoint |= self.take_jump();
        self.machine.cursor.ip = self.cursor.ip;
        Ok(())
    }
}

/// [`SlowContext`], on a fast path, which ends by running the next instruction.
pub(super) struct FastContext<'m, M> {
    slow: SlowContext<'m, M>,
    table: &'static DispatchTable,
}

impl<'m, M> Deref for FastContext<'m, M> {
    type Target = SlowContext<'m, M>;

    #[inline(always)]
    fn deref(&self) -> &SlowContext<'m, M> {
        &self.slow
    }
}

impl<M> DerefMut for FastContext<'_, M> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.slow
    }
}

impl<'m, M: AddressingMode> FastContext<'m, M> {
    /// # Safety
    /// As for [`SlowContext::new`].
    #[inline(always)]
    pub unsafe fn new(cursor: Cursor, machine: &'m mut Machine, table: &'static DispatchTable) -> Self {
        // SAFETY: the caller vouches for the cursor.
        FastContext { slow: unsafe { SlowContext::new(cursor, machine) }, table }
    }

    #[inline(always)]
    pub fn next(mut self) -> Dispatched {
        const { assert!(!M::OP.ends_flow()) };
        self.move_stack();
        let cursor = Cursor { ip: self.next_ip(), ..self.cursor };
        // SAFETY: the verifier has checked that an instruction follows, and that it is the one that a superinstruction
        // names next.
        unsafe { M::Successor::go(cursor, self.slow.machine, self.table) }
    }

    /// Goes on with a result.
    #[inline(always)]
    pub fn next_with(mut self, value: impl Into<Value>) -> Dispatched {
        self.output(value.into());
        self.next()
    }

    /// Goes on with a result if there is one, and else takes the slow path.
    #[inline(always)]
    pub fn next_with_or_slow(self, value: Option<impl Into<Value>>) -> Dispatched {
        match value {
            Some(value) => self.next_with(value),
            None => self.slow(),
        }
    }

    /// Goes on if the work is done, and else takes the slow path.
    #[inline(always)]
    pub fn next_or_slow(self, is_done: bool) -> Dispatched {
        if is_done { self.next() } else { self.slow() }
    }

    #[inline(always)]
    pub fn jump(mut self) -> Dispatched {
        if self.take_jump() {
            std::hint::cold_path();
            return self.stop();
        }
        let cursor = self.cursor;
        // SAFETY: the verifier has checked that the jump lands on an instruction.
        unsafe { self.go_to(cursor) }
    }

    /// Goes on with the outcome of a test. An addressing mode with a jump branches on it, and any other writes it as
    /// the result.
    #[inline(always)]
    pub fn next_with_condition(self, answer: bool) -> Dispatched {
        if const { M::OP.jump_position().is_none() } {
            self.next_with(answer)
        } else if answer {
            self.jump()
        } else {
            self.next()
        }
    }

    /// # Safety
    /// The cursor keeps the interpreter's rules.
    #[inline(always)]
    pub unsafe fn go_to(self, cursor: Cursor) -> Dispatched {
        // SAFETY: the caller vouches for the cursor.
        unsafe { Dispatch::go(cursor, self.slow.machine, self.table) }
    }

    /// Returns to [`Machine::run`], with the cursor where it is.
    #[inline(always)]
    pub fn stop(self) -> Dispatched {
        let Cursor { ip, fp, statics } = self.cursor;
        dispatch::stop(ip, fp, statics, self.slow.machine, self.table)
    }

    #[inline(always)]
    pub fn medium(self) -> Dispatched {
        let Cursor { ip, fp, statics } = self.cursor;
        // SAFETY: the instruction has this addressing mode.
        unsafe { dispatch::medium::<M::Unfused>(ip, fp, statics, self.slow.machine, self.table) }
    }

    #[inline(always)]
    pub fn slow(self) -> Dispatched {
        let Cursor { ip, fp, statics } = self.cursor;
        // SAFETY: the instruction has this addressing mode.
        unsafe { dispatch::slow::<M::Unfused>(ip, fp, statics, self.slow.machine, self.table) }
    }

    #[inline(always)]
    pub fn widen(self) -> Dispatched {
        const { assert!(matches!(M::OP, Op::Wide)) };
        // SAFETY: the instruction is a `wide` prefix.
        unsafe { dispatch::wide(self.slow.cursor, self.slow.machine, self.table) }
    }
}
