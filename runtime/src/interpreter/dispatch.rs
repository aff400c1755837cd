//! Dispatch: how control passes from one instruction to the next.
//!
//! Each opcode has a function that ends by calling the next instruction's function through a table. Where the compiler
//! makes that call a jump, the table is [`HANDLERS`] itself. Elsewhere, and to go one step at a time, it is [`STOPS`],
//! whose functions return to a loop. The handlers are the same either way.

use std::marker::PhantomData;

use pit_linker::isa::Op;

use super::context::{FastContext, SlowContext};
use super::{Cursor, Machine};
use crate::fault::Outcome;
use crate::heap::Value;

/// Proof that a handler has passed control on.
pub(super) struct Dispatched(());

/// The arguments are the instruction, the frame, the statics, the machine and the table to dispatch the next
/// instruction through.
type HandlerFn = unsafe fn(*const u8, *mut Value, *mut Value, &mut Machine, &'static DispatchTable) -> Dispatched;

pub(super) struct DispatchTable([HandlerFn; 256]);

/// What an operation does, in all its addressing modes.
pub(super) trait Handler {
    /// The common case. It calls no function and takes the address of no local, so it needs no native frame.
    #[inline(always)]
    fn fast<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        cx.slow()
    }

    /// A less common case, under the same rules as `fast`. It is a separate function so that `fast` needs few
    /// registers.
    #[inline(always)]
    fn medium<M: AddressingMode>(cx: FastContext<M>) -> Dispatched {
        cx.slow()
    }

    /// Every case that `fast` and `medium` do not handle. It advances the machine's cursor, unless it fails.
    fn slow<M: AddressingMode>(_: SlowContext<M>) -> Outcome<()> {
        unreachable!("`fast` handles every case")
    }
}

/// An opcode, as a type.
pub(super) trait Opcode {
    const OP: Op;
    type Handler: Handler;
}

/// An opcode, the width of its operands, and its successor if it is a part of a superinstruction.
pub(super) trait AddressingMode {
    const OP: Op;
    const WIDE: bool;
    type Handler: Handler;
    type Successor: Continuation;
    /// The same instruction outside any superinstruction, so that its successor is dispatched through the table.
    type Unfused: AddressingMode;
}

pub(super) struct Encoded<O, const WIDE: bool, Successor>(PhantomData<(O, Successor)>);

impl<O: Opcode, const WIDE: bool, Successor: Continuation> AddressingMode for Encoded<O, WIDE, Successor> {
    const OP: Op = O::OP;
    const WIDE: bool = WIDE;
    type Handler = O::Handler;
    type Successor = Successor;
    type Unfused = Encoded<O, WIDE, Dispatch>;
}

/// A way to run the instruction at a cursor.
pub(super) trait Continuation {
    /// # Safety
    /// The cursor keeps the interpreter's rules, and is at an instruction that this continuation can run.
    unsafe fn go(cursor: Cursor, machine: &mut Machine, table: &'static DispatchTable) -> Dispatched;
}

/// Runs any instruction.
pub(super) struct Dispatch;

impl Continuation for Dispatch {
    #[inline(always)]
    unsafe fn go(
        Cursor { ip, fp, statics }: Cursor,
        machine: &mut Machine,
        table: &'static DispatchTable,
    ) -> Dispatched {
        // SAFETY: the cursor is at an opcode, and each entry is for the opcode at its position.
        unsafe { table.0[usize::from(*ip)](ip, fp, statics, machine, table) }
    }
}

impl<O: Opcode, const WIDE: bool, Successor: Continuation> Continuation for Encoded<O, WIDE, Successor> {
    #[inline(always)]
    unsafe fn go(cursor: Cursor, machine: &mut Machine, table: &'static DispatchTable) -> Dispatched {
        // SAFETY: the caller vouches that the instruction has this addressing mode.
        O::Handler::fast::<Self>(unsafe { FastContext::new(cursor, machine, table) })
    }
}

unsafe fn fast<C: Continuation>(
    ip: *const u8,
    fp: *mut Value,
    statics: *mut Value,
    machine: &mut Machine,
    table: &'static DispatchTable,
) -> Dispatched {
    // SAFETY: the table has this function for just the opcode that `C` runs.
    unsafe { C::go(Cursor { ip, fp, statics }, machine, table) }
}

/// # Safety
/// The cursor keeps the interpreter's rules, and is at an instruction of the mode `M`.
#[inline(never)]
pub(super) unsafe fn medium<M: AddressingMode>(
    ip: *const u8,
    fp: *mut Value,
    statics: *mut Value,
    machine: &mut Machine,
    table: &'static DispatchTable,
) -> Dispatched {
    // SAFETY: the caller vouches for the addressing mode.
    M::Handler::medium::<M>(unsafe { FastContext::new(Cursor { ip, fp, statics }, machine, table) })
}

/// # Safety
/// As for [`medium`].
#[cold]
#[inline(never)]
pub(super) unsafe fn slow<M: AddressingMode>(
    ip: *const u8,
    fp: *mut Value,
    statics: *mut Value,
    machine: &mut Machine,
    table: &'static DispatchTable,
) -> Dispatched {
    // SAFETY: the caller vouches for the addressing mode, and a handler leaves the cursor at an instruction.
    unsafe {
        run_slow::<M>(ip, fp, statics, machine);
        if machine.heap.account.needs_safepoint { Dispatched(()) } else { Dispatch::go(machine.cursor, machine, table) }
    }
}

/// Runs the slow path in a native frame of its own. That frame is gone before `slow` dispatches, so the dispatch can
/// still be a jump.
#[inline(never)]
unsafe fn run_slow<M: AddressingMode>(ip: *const u8, fp: *mut Value, statics: *mut Value, machine: &mut Machine) {
    machine.cursor = Cursor { ip, fp, statics };
    machine.heap.account.checkpoint();
    // SAFETY: `slow` vouches for the addressing mode.
    if let Err(fault) = M::Handler::slow::<M>(unsafe { SlowContext::new(machine.cursor, machine) }) {
        machine.fail_instruction(fault);
    }
}

/// Saves the cursor, and returns to [`Machine::run`].
#[inline(always)]
pub(super) fn stop(
    ip: *const u8,
    fp: *mut Value,
    statics: *mut Value,
    machine: &mut Machine,
    _: &'static DispatchTable,
) -> Dispatched {
    machine.cursor = Cursor { ip, fp, statics };
    Dispatched(())
}

/// # Safety
/// The cursor keeps the interpreter's rules, and is at a `wide` prefix.
#[inline(always)]
pub(super) unsafe fn wide(
    Cursor { ip, fp, statics }: Cursor,
    machine: &mut Machine,
    table: &'static DispatchTable,
) -> Dispatched {
    // SAFETY: an opcode follows the prefix.
    unsafe { WIDE_HANDLERS.0[usize::from(*ip.add(1))](ip, fp, statics, machine, table) }
}

fn invalid_opcode(
    _: *const u8,
    _: *mut Value,
    _: *mut Value,
    _: &mut Machine,
    _: &'static DispatchTable,
) -> Dispatched {
    unreachable!("the verifier refuses this opcode")
}

/// The continuation that runs these opcodes one after another.
macro_rules! sequence {
    () => { Dispatch };
    ($first:ident $($successor:ident)*) => { Encoded<op::$first, false, sequence!($($successor)*)> };
}

macro_rules! tables {
    (singles { $($single:ident = $operation:ident;)* } superinstructions { $($fused:ident = $($part:ident)+;)* }) => {
        /// A type for each opcode. The type of an operation implements [`Handler`].
        pub(super) mod op {
            $(pub struct $single;)*
        }

        $(impl Opcode for op::$single {
            const OP: Op = Op::$single;
            type Handler = op::$operation;
        })*

        static HANDLERS: DispatchTable = {
            let mut entries = [invalid_opcode as HandlerFn; 256];
            $(entries[Op::$single as usize] = fast::<sequence!($single)>;)*
            $(entries[Op::$fused as usize] = fast::<sequence!($($part)+)>;)*
            DispatchTable(entries)
        };

        static WIDE_HANDLERS: DispatchTable = {
            let mut entries = [invalid_opcode as HandlerFn; 256];
            $(if Op::$single.can_widen() {
                entries[Op::$single as usize] = fast::<Encoded<op::$single, true, Dispatch>>;
            })*
            DispatchTable(entries)
        };
    };
}

pit_linker::with_instructions!(tables);

static STOPS: DispatchTable = DispatchTable([stop as HandlerFn; 256]);

impl Machine {
    /// Runs until a safepoint is needed.
    ///
    /// # Safety
    /// The cursor keeps the interpreter's rules.
    #[inline]
    pub(super) unsafe fn execute(&mut self) {
        // SAFETY: the caller vouches for the cursor, and each handler leaves a valid cursor.
        unsafe {
            if cfg!(tail_dispatch) {
                Dispatch::go(self.cursor, self, &HANDLERS);
                return;
            }
            while !self.heap.account.needs_safepoint && self.heap.account.meter.countdown >= 0 {
                let Cursor { ip, fp, statics } = self.cursor;
                HANDLERS.0[usize::from(*ip)](ip, fp, statics, self, &STOPS);
            }
        }
    }

    /// Runs one instruction, even if it starts a superinstruction.
    ///
    /// # Safety
    /// The cursor keeps the interpreter's rules.
    pub(super) unsafe fn step(&mut self) {
        let Cursor { ip, fp, statics } = self.cursor;
        // SAFETY: the caller vouches for the cursor, and a superinstruction's bytes are those of its first instruction.
        unsafe { HANDLERS.0[Op::BY_OPCODE[usize::from(*ip)].first() as usize](ip, fp, statics, self, &STOPS) };
    }
}
