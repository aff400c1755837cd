//! The two stacks: the slots of all frames, and where each call returns to.

use std::ptr::null_mut;

use super::{Cursor, LEAVE, Machine};
use crate::fault::{Fault, FaultKind, Limit, Outcome};
use crate::heap::Value;
use crate::native::Task;

/// How deeply calls may nest, unless the host says otherwise.
const DEFAULT_MAX_DEPTH: usize = 200_000;

/// The frames that a call from the host takes before the script's own calls begin.
const HOST_FRAMES: usize = 2;

/// Slots beyond a frame that the runtime uses to make a call on its behalf.
const SLACK: usize = 6;

const FIRST_FRAMES: usize = 8;

/// The limit is raised by at least this many slots at a time.
const STEP: usize = 32;

/// Stacks that have grown by more than this many slots are trimmed when the host's call is over.
const KEPT: usize = 16 * 1024;

/// Where a call returns to.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub caller: Cursor,
    /// The slot for the result.
    pub out: *mut Value,
}

const NO_FRAME: Frame = Frame { caller: Cursor { ip: LEAVE, fp: null_mut(), statics: null_mut() }, out: null_mut() };

pub(super) struct Stack {
    /// The highest frame pointer for which there are slots enough.
    pub limit: *mut Value,
    /// The first free frame.
    pub frame_top: *mut Frame,
    /// The end of the usable frames. A call that reaches it must grow the stack, or fails at the limit on depth.
    pub frame_end: *mut Frame,
    /// The first slot. It is kept here because a pointer from a shared borrow of `slots` may not be written through.
    base: *mut Value,
    slots: Vec<Value>,
    frames: Vec<Frame>,
    /// The slots that are kept above the limit.
    margin: usize,
    max_depth: usize,
    /// What the heap has been charged for both stacks.
    reserved: usize,
}

impl Stack {
    pub fn new() -> Stack {
        let margin = Task::SLOTS + SLACK;
        let (mut slots, mut frames) = (vec![Value::NULL; STEP + margin], vec![NO_FRAME; FIRST_FRAMES]);
        let (base, frame_top) = (slots.as_mut_ptr(), frames.as_mut_ptr());
        let (limit, frame_end) = (base.wrapping_add(STEP), frame_top.wrapping_add(frames.len()));
        Stack { limit, frame_top, frame_end, base, slots, frames, margin, max_depth: DEFAULT_MAX_DEPTH, reserved: 0 }
    }

    #[inline(always)]
    pub fn base(&self) -> *mut Value {
        self.base
    }

    #[inline(always)]
    pub fn index_of(&self, slot: *mut Value) -> usize {
        (slot.addr() - self.base().addr()) / size_of::<Value>()
    }

    #[inline(always)]
    pub fn slot(&self, index: usize) -> *mut Value {
        self.base().wrapping_add(index)
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        (self.frame_top.addr() - self.frames.as_ptr().addr()) / size_of::<Frame>()
    }

    /// The frames of the calls that are under way, outermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames[..self.depth()]
    }

    fn size_in_bytes(&self) -> usize {
        self.slots.capacity() * size_of::<Value>() + self.frames.capacity() * size_of::<Frame>()
    }

    pub fn set_max_depth(&mut self, depth: usize) {
        self.max_depth = depth;
        self.set_depth(self.depth());
    }

    fn set_depth(&mut self, depth: usize) {
        let usable = self.frames.len().min(self.max_depth.saturating_add(HOST_FRAMES)).max(depth);
        self.frame_top = self.frames.as_mut_ptr().wrapping_add(depth);
        self.frame_end = self.frames.as_mut_ptr().wrapping_add(usable);
    }

    /// # Safety
    /// A call is under way.
    #[inline(always)]
    pub unsafe fn pop(&mut self) -> Frame {
        // SAFETY: each call has pushed a frame.
        unsafe {
            self.frame_top = self.frame_top.sub(1);
            *self.frame_top
        }
    }

    /// Clears the slots from `top` up, and lowers the limit so that few have to be cleared next time.
    pub fn clear_from(&mut self, top: usize) -> &mut [Value] {
        self.slots.truncate(top + STEP + self.margin);
        self.limit = self.slot(self.slots.len() - self.margin);
        let (live, dead) = self.slots.split_at_mut(top);
        dead.fill(Value::NULL);
        live
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn push_frame(&mut self, frame: Frame) -> Outcome<()> {
        if self.stack.frame_top >= self.stack.frame_end {
            self.add_frames()?;
        }
        // SAFETY: the top is below the end, which is inside the buffer.
        unsafe {
            self.stack.frame_top.write(frame);
            self.stack.frame_top = self.stack.frame_top.add(1);
        }
        Ok(())
    }

    #[cold]
    fn add_frames(&mut self) -> Outcome<()> {
        let (depth, max_depth) = (self.stack.depth(), self.stack.max_depth);
        if depth >= max_depth.saturating_add(HOST_FRAMES) {
            let fault = Fault::new(FaultKind::Stack, format!("calls are nested past the limit of {max_depth}"));
            return Err(fault.with_help("check that the recursion ends; a tail call, `return f(x)`, uses no stack"));
        }
        let more = depth.div_ceil(2);
        self.reserve_stack(more * size_of::<Frame>())?;
        self.stack.frames.try_reserve_exact(more).map_err(|_| Limit::Memory)?;
        self.stack.frames.resize(depth + more, NO_FRAME);
        self.stack.set_depth(depth);
        Ok(())
    }

    fn reserve_stack(&mut self, bytes: usize) -> Outcome<()> {
        self.heap.reserve(bytes)?;
        self.stack.reserved += bytes;
        Ok(())
    }

    /// Widens the margin above the limit, if necessary, so that a frame of this size fits in it.
    pub(crate) fn ensure_margin(&mut self, size: usize) -> Outcome<()> {
        if size + SLACK > self.stack.margin {
            self.resize_slots(self.stack.index_of(self.stack.limit), size + SLACK)?;
        }
        Ok(())
    }

    /// Raises the limit to at least the slot at `index`. The stack may move, and the machine's pointers follow it.
    #[cold]
    pub(super) fn raise_limit(&mut self, index: usize) -> Outcome<()> {
        self.resize_slots(index + STEP.max(index / 16), self.stack.margin)
    }

    fn resize_slots(&mut self, limit: usize, margin: usize) -> Outcome<()> {
        let (length, capacity) = (limit + margin, self.stack.slots.capacity());
        if length > capacity {
            let ample = length.max(capacity + capacity / 2);
            self.reserve_stack((ample - capacity) * size_of::<Value>())?;
            self.stack.slots.try_reserve_exact(ample - self.stack.slots.len()).map_err(|_| Limit::Memory)?;
            self.follow_stack(self.stack.depth());
        }
        self.stack.slots.resize(length, Value::NULL);
        (self.stack.limit, self.stack.margin) = (self.stack.slot(limit), margin);
        Ok(())
    }

    fn follow_stack(&mut self, depth: usize) {
        let base = self.stack.slots.as_mut_ptr();
        let old_base = std::mem::replace(&mut self.stack.base, base);
        let follow = |slot: &mut *mut Value| *slot = base.wrapping_byte_add(slot.addr().wrapping_sub(old_base.addr()));
        follow(&mut self.stack.limit);
        follow(&mut self.cursor.fp);
        follow(&mut self.sp);
        for frame in &mut self.stack.frames[..depth] {
            follow(&mut frame.caller.fp);
            follow(&mut frame.out);
        }
        self.stack.set_depth(depth);
    }

    /// Gives back what a deep recursion took. No call is under way.
    #[inline]
    pub(super) fn shrink_stack(&mut self) {
        if self.stack.reserved > KEPT * size_of::<Value>() + self.stack.margin * 2 * size_of::<Value>() {
            self.trim_stack();
        }
    }

    /// Gives back the room above the calls that are under way.
    #[cold]
    pub(super) fn trim_stack(&mut self) {
        let (top, depth) = (self.top(), self.stack.depth());
        let stack = &mut self.stack;
        let size_before = stack.size_in_bytes();
        stack.clear_from(top);
        stack.slots.shrink_to_fit();
        stack.frames.truncate(depth.max(FIRST_FRAMES));
        stack.frames.shrink_to_fit();
        let freed = (size_before - stack.size_in_bytes()).min(stack.reserved);
        stack.reserved -= freed;
        self.heap.release(freed);
        self.follow_stack(depth);
    }
}
