//! Runs a program by backtracking, with its choices on an explicit stack.
//!
//! Every change to a group or a loop is logged on that stack too, so a failed attempt can undo its changes.
//! If the Pike VM could run the program, the backtracker gives up once it has used more than a linear share of steps.

use std::ops::Range;

use super::folding;
use super::input::{CodePoint, Input, STEPS_PER_REPORT};
use super::meter::Stopped;
use super::program::{Address, Follow, Instruction, Loop, Program, Register, Run};
use super::scratch::{Frame, Scratch, UNSET};
use super::tree::{Direction, Test};

/// The backtracker's *share* is the number of steps that it may take for each code point that it looks at: this many,
/// and two for each instruction. The Pike VM would cost about as much, so everyday patterns never fall back to it.
const BASE_SHARE: usize = 16;

/// A quantifier's count adds to the share as instructions do, since `.{0,200}` unrolls to 200 of them. The counts add
/// at most this much.
const MAX_COUNTED_SHARE: usize = 256;

/// The height at which the stack, 6 MiB by then, is given up for the Pike VM, whose memory does not grow with the text.
const MAX_FRAMES: usize = 250_000;

/// For a run that requires at least this many code points, the backtracker remembers what it has already scanned.
const LONG_RUN: usize = 32;

/// Why an attempt ended without an answer.
pub(super) enum Halt {
    Stopped,
    TooCostly,
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

pub(super) struct Backtracker<'a, 'i, U> {
    program: &'a Program,
    pub input: &'a mut Input<'i, U>,
    pub scratch: &'a mut Scratch,
    /// The stretch of the subject that the latest overlapping attempts have looked at.
    looked_at: Range<usize>,
    /// The step at which the first of those attempts began.
    first_step: u64,
    /// The step at which the cost is next compared with the share.
    next_review: u64,
    /// The address of a long run, and a range of the subject that is known to pass the run's test.
    scanned: (Address, Range<usize>),
}

impl<'a, 'i, U: CodePoint> Backtracker<'a, 'i, U> {
    pub fn new(program: &'a Program, input: &'a mut Input<'i, U>, scratch: &'a mut Scratch) -> Self {
        let next_review = input.steps + STEPS_PER_REPORT as u64;
        Self { program, input, scratch, looked_at: 0..0, first_step: 0, next_review, scanned: (0, 0..0) }
    }

    /// Forgets an attempt that was given up.
    pub fn reset(&mut self) -> Result<(), Stopped> {
        self.looked_at = 0..0;
        self.scratch.reset(self.program, self.input.meter)?;
        self.input.charge(self.program.register_count)
    }

    /// The next start that could succeed, given that the attempt at `start` has failed.
    #[inline(always)]
    pub fn start_after_failure(&mut self, start: usize) -> Result<usize, Stopped> {
        // An attempt that looked no further than the next code point has nothing to skip.
        let Some(test) = self.program.leading_run.filter(|_| self.looked_at.end > start + 2) else {
            return Ok(start + 1);
        };
        self.past_run(test, start)
    }

    #[inline(never)]
    fn past_run(&mut self, test: Test, start: usize) -> Result<usize, Stopped> {
        Ok(start + self.span(test, start, Direction::Forward, usize::MAX)? + 1)
    }

    /// The end of the match that begins at `position`, if there is one.
    #[inline]
    pub fn attempt(&mut self, mut position: usize) -> Result<Option<usize>, Halt> {
        if position >= self.looked_at.end {
            (self.looked_at, self.first_step) = (position..position + 1, self.input.steps);
        }
        let program = self.program;
        let code = &*program.code;
        let mut next: Address = 0;
        loop {
            self.input.steps += 1;
            if self.input.steps >= self.next_review {
                self.review(position)?;
            }
            let address = next;
            next += 1;
            // Each arm gives the position to go on from, or `None` to fail.
            let reached = match code[address as usize] {
                Instruction::One(test, direction) => self.step(test, position, direction),
                Instruction::Run(ref run) => self.run(address, run, position)?,
                Instruction::Reference(group, direction) => self.reference(group, position, direction)?,
                Instruction::Assert(assertion) => {
                    self.input.holds(assertion, position, program.ignore_case).then_some(position)
                }
                Instruction::Save(register) => {
                    self.set(register, position)?;
                    continue;
                }
                Instruction::Clear(first, end) => {
                    self.input.charge((end - first) as usize)?;
                    (first..end).try_for_each(|register| self.set(register, UNSET))?;
                    continue;
                }
                Instruction::Split(first, second) => {
                    next = self.split(first, second, position)?;
                    continue;
                }
                Instruction::Jump(target) => {
                    next = target;
                    continue;
                }
                Instruction::LoopEnter(id) => {
                    self.set(program.loops[id as usize].passes, 0)?;
                    continue;
                }
                Instruction::LoopHead(id) => {
                    next = self.choose_pass(&program.loops[id as usize], position)?;
                    continue;
                }
                Instruction::LoopTail(id) => {
                    let repeat = &program.loops[id as usize];
                    next = repeat.head;
                    self.end_pass(repeat, position)?.then_some(position)
                }
                Instruction::LookEnter { mark } => {
                    // Nothing backtracks into a finished lookaround, so these registers need no undo entries.
                    self.scratch.registers[mark as usize] = self.scratch.stack.len();
                    self.scratch.registers[mark as usize + 1] = position;
                    continue;
                }
                Instruction::LookAccept { mark } => {
                    self.drop_choices(self.get(mark))?;
                    Some(self.get(mark + 1))
                }
                Instruction::LookReject { mark } => {
                    self.drop_choices(self.get(mark))?;
                    None
                }
                Instruction::Match => return Ok(Some(position)),
            };
            match reached {
                Some(reached) => position = reached,
                None => {
                    self.reach(position);
                    let Some(choice) = self.backtrack()? else { return Ok(None) };
                    (next, position) = choice;
                }
            }
        }
    }

    /// Reports the work, and gives up if it is out of proportion to the stretch of text that has been looked at.
    ///
    /// The length of the whole subject plays no part, since otherwise many short searches of one long text could each
    /// be slow.
    #[cold]
    fn review(&mut self, position: usize) -> Result<(), Halt> {
        self.input.report()?;
        self.reach(position);
        self.next_review = self.input.steps + STEPS_PER_REPORT as u64;
        let Program { code, counted, is_regular, .. } = self.program;
        let share = BASE_SHARE + 2 * (code.len() + MAX_COUNTED_SHARE.min(*counted));
        let allowed = (share as u64).saturating_mul(self.looked_at.len() as u64).max(STEPS_PER_REPORT as u64);
        let is_slow = self.input.steps - self.first_step > allowed;
        if *is_regular && (is_slow || self.scratch.stack.len() > MAX_FRAMES) { Err(Halt::TooCostly) } else { Ok(()) }
    }

    #[inline(always)]
    fn reach(&mut self, position: usize) {
        self.looked_at.end = self.looked_at.end.max(position + 1);
    }

    /// Unwinds to the latest choice that is still open.
    #[inline(always)]
    fn backtrack(&mut self) -> Result<Option<(Address, usize)>, Stopped> {
        while let Some(frame) = self.scratch.stack.pop() {
            self.input.charge(1)?;
            match frame {
                Frame::Restore { register, value } => self.scratch.registers[register as usize] = value,
                Frame::Resume { address, position } => return Ok(Some((address, position))),
                Frame::Resize { address, position, limit } => {
                    let Some(position) = self.resize(address, position, limit)? else { continue };
                    if position != limit {
                        self.push(Frame::Resize { address, position, limit })?;
                    }
                    return Ok(Some((address + 1, position)));
                }
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn split(&mut self, first: Address, second: Address, position: usize) -> Result<Address, Stopped> {
        // Most alternatives fail on their first code point, which needs no frame.
        if let Instruction::One(test, direction) = self.program.code[first as usize]
            && self.step(test, position, direction).is_none()
        {
            return Ok(second);
        }
        self.push(Frame::Resume { address: second, position })?;
        Ok(first)
    }

    #[inline(always)]
    fn run(&mut self, address: Address, run: &Run, start: usize) -> Result<Option<usize>, Stopped> {
        match run.direction {
            Direction::Forward => self.run_towards(Direction::Forward, address, run, start),
            Direction::Backward => self.run_backward(address, run, start),
        }
    }

    /// Lookbehind is rare, and keeping it apart makes the forward loops tighter.
    #[inline(never)]
    fn run_backward(&mut self, address: Address, run: &Run, start: usize) -> Result<Option<usize>, Stopped> {
        self.run_towards(Direction::Backward, address, run, start)
    }

    #[inline(always)]
    fn run_towards(
        &mut self,
        direction: Direction,
        address: Address,
        run: &Run,
        start: usize,
    ) -> Result<Option<usize>, Stopped> {
        let Run { test, count, follow, .. } = *run;
        let room = self.input.room(start, direction);
        if room < count.min {
            return Ok(None);
        }
        let possessive = matches!(follow, Follow::OnlyLongest);
        let wanted = if count.greedy || possessive { count.max } else { count.min };
        let taken = if count.min >= LONG_RUN && direction == Direction::Forward {
            self.long_span(address, test, start, wanted)?
        } else {
            self.span(test, start, direction, wanted)?
        };
        let position = direction.moved(start, taken);
        self.reach(position);
        if taken < count.min {
            return Ok(None);
        }
        if !possessive {
            let limit = direction.moved(start, if count.greedy { count.min } else { count.max.min(room) });
            if position != limit {
                self.push(Frame::Resize { address, position, limit })?;
            }
        }
        Ok(Some(position))
    }

    /// Measures a span without rescanning what the previous span passed, so that `\d{5000}` costs little at each start.
    #[cold]
    fn long_span(&mut self, address: Address, test: Test, start: usize, most: usize) -> Result<usize, Stopped> {
        let (scanner, passed) = &self.scanned;
        let known = if *scanner == address && passed.contains(&start) { most.min(passed.end - start) } else { 0 };
        let taken = known + self.span(test, start + known, Direction::Forward, most - known)?;
        self.scanned = (address, start..start + taken);
        Ok(taken)
    }

    /// The next end to try for the run at `address`, between `position` and `limit`.
    #[inline(never)]
    fn resize(&mut self, address: Address, position: usize, limit: usize) -> Result<Option<usize>, Stopped> {
        let program = self.program;
        let Instruction::Run(run) = &program.code[address as usize] else { return Ok(None) };
        Ok(match (run.follow, run.count.greedy) {
            (Follow::Needs(next), true) => {
                let most = position - limit;
                let passed = match next {
                    Test::Exactly(wanted) => self.input.span_until(position, Direction::Backward, most, wanted)?,
                    _ => self.input.span(position, Direction::Backward, most, |point| !program.passes(next, point))?,
                };
                (passed < most).then(|| position - passed - 1)
            }
            (Follow::Needs(next), false) => {
                let Some(position) = self.step(run.test, position, Direction::Forward) else { return Ok(None) };
                let goes_on = |point| !program.passes(next, point) && program.passes(run.test, point);
                Some(position + self.input.span(position, Direction::Forward, limit - position, goes_on)?)
            }
            (_, true) => Some(if limit < position { position - 1 } else { position + 1 }),
            (_, false) => self.step(run.test, position, run.direction),
        })
    }

    fn choose_pass(&mut self, repeat: &Loop, position: usize) -> Result<Address, Stopped> {
        let (done, body) = (self.get(repeat.passes), repeat.head + 1);
        if done < repeat.count.min {
            self.set(repeat.passes, repeat.without_surplus(done, self.input.room(position, repeat.direction)))?;
            Ok(body)
        } else if done >= repeat.count.max {
            Ok(repeat.exit)
        } else if repeat.count.greedy {
            self.split(body, repeat.exit, position)
        } else {
            self.split(repeat.exit, body, position)
        }
    }

    fn end_pass(&mut self, repeat: &Loop, position: usize) -> Result<bool, Stopped> {
        let done = self.get(repeat.passes);
        let took_nothing = repeat.nullable && position == self.get(repeat.passes + 1);
        if took_nothing && done >= repeat.count.min {
            return Ok(false);
        }
        let done = done.saturating_add(1);
        self.set(repeat.passes, if took_nothing { repeat.after_empty_pass(done) } else { done })?;
        Ok(true)
    }

    /// Removes the choices above `height`, but keeps the entries that restore registers.
    #[inline(never)]
    fn drop_choices(&mut self, height: usize) -> Result<(), Stopped> {
        let mut kept = height;
        for index in height..self.scratch.stack.len() {
            self.input.charge(1)?;
            let frame = self.scratch.stack[index];
            if !frame.is_choice() {
                self.scratch.stack[kept] = frame;
                kept += 1;
            }
        }
        self.scratch.stack.truncate(kept);
        Ok(())
    }

    #[inline(never)]
    fn reference(&mut self, group: Register, position: usize, direction: Direction) -> Result<Option<usize>, Stopped> {
        let Some(span) = self.scratch.span(group as usize) else { return Ok(Some(position)) };
        if span.len() > self.input.room(position, direction) {
            return Ok(None);
        }
        let end = direction.moved(position, span.len());
        let subject = self.input.subject;
        for (&expected, &found) in subject[span].iter().zip(&subject[position.min(end)..]) {
            self.input.charge(1)?;
            let (expected, found) = (expected.into(), found.into());
            if expected != found && !(self.program.ignore_case && folding::same_letter(expected, found)) {
                return Ok(None);
            }
        }
        Ok(Some(end))
    }

    #[inline(always)]
    fn step(&self, test: Test, position: usize, direction: Direction) -> Option<usize> {
        let point = self.input.peek(position, direction)?;
        self.program.passes(test, point).then(|| direction.moved(position, 1))
    }

    #[inline(always)]
    fn span(&mut self, test: Test, start: usize, direction: Direction, most: usize) -> Result<usize, Stopped> {
        self.input.span_passing(start, direction, most, test, &self.program.classes)
    }

    fn get(&self, register: Register) -> usize {
        self.scratch.registers[register as usize]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: usize) -> Result<(), Stopped> {
        let old = std::mem::replace(&mut self.scratch.registers[register as usize], value);
        if old == value { Ok(()) } else { self.push(Frame::Restore { register, value: old }) }
    }

    #[inline(always)]
    fn push(&mut self, frame: Frame) -> Result<(), Stopped> {
        if self.scratch.stack.len() == self.scratch.stack.capacity() {
            self.scratch.grow_stack(self.input.meter)?;
        }
        self.scratch.stack.push(frame);
        Ok(())
    }
}
