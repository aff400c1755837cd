//! Generators. A suspended generator holds a copy of its frame, and resuming it copies that frame back to the stack.

use super::call::Call;
use super::{Cursor, Machine};
use crate::fault::{Blame, Fault, Outcome};
use crate::heap::{Generator, GeneratorState, Instance, Value};

impl Machine {
    /// The generator whose frame is at the cursor.
    pub(super) fn running_generator(&self) -> Option<Generator> {
        let instance = self.cursor.instance()?;
        // SAFETY: below every script's frame are its environment and the slots of the call from the host.
        let generator = unsafe { *self.cursor.fp.sub(2) }.as_generator()?;
        (generator.state() == GeneratorState::Running && generator.instance() == instance).then_some(generator)
    }

    /// Saves the frame up to `top` in `generator`, to go on at `resume`, and returns `value` from it.
    ///
    /// # Safety
    /// The cursor is in the code of `instance`. `resume` is its next instruction, and `top` the top of the stack there.
    pub(super) unsafe fn suspend(
        &mut self,
        generator: Option<Generator>,
        instance: Instance,
        resume: *const u8,
        top: *mut Value,
        value: Value,
    ) -> Outcome<()> {
        // SAFETY: the caller vouches for the frame, whose environment lies just below it.
        unsafe {
            let start = self.cursor.fp.sub(1);
            let slots = std::slice::from_raw_parts(start, top.offset_from_unsigned(start));
            if !generator.is_some_and(|generator| self.heap.suspend(generator, instance, resume, slots)) {
                return Err(Fault::wrong_type("there is no generator to suspend"));
            }
            self.cursor = self.pop_to_caller(value);
        }
        Ok(())
    }

    /// # Safety
    /// As for [`Machine::invoke`].
    pub(super) unsafe fn resume_generator(&mut self, generator: Generator, mut call: Call) -> Outcome<()> {
        match generator.state() {
            GeneratorState::Running => {
                return Err(Fault::wrong_type("this generator is already running").blaming(Blame::Callee, "running"));
            }
            // SAFETY: the caller vouches for the call.
            GeneratorState::Ended => unsafe { self.complete(&call, Value::NULL) },
            GeneratorState::Suspended => {
                self.ensure_stack(&mut call, 1)?;
                self.heap.charge(generator.slots().len() / 16)?;
                self.push_caller(&call)?;
                generator.set_state(GeneratorState::Running);
                // SAFETY: a frame fits one slot above the arguments. The saved slots are its environment, its locals
                // and its stack, whose top entry is the result of the instruction that suspended it.
                unsafe {
                    let sent = call.arguments().get(0);
                    call.arguments.sub(1).write(call.callee);
                    generator.slots().enumerate().for_each(|(index, value)| call.arguments.add(index).write(value));
                    self.sp = call.arguments.add(generator.slots().len());
                    self.sp.sub(1).write(sent);
                    self.cursor = Cursor {
                        ip: generator.ip(),
                        fp: call.arguments.add(1),
                        statics: generator.instance().statics(),
                    };
                }
            }
        }
        Ok(())
    }
}
