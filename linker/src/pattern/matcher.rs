//! Runs a program by backtracking, with its choices on an explicit stack.
//!
//! Every change to a group or a loop is logged on that stack too, so a failed attempt leaves them as it found them.

use super::compile::{Address, Direction, FirstPoints, Instruction, Program, Register, Start};
use super::scratch::{Frame, Scratch, UNSET};
use super::tree::{Assertion, Count, Test};
use super::{Meter, Stopped, classes, folding};

/// How much work builds up before the meter hears of it. Long scans are cut into pieces of this size.
const STEPS_PER_REPORT: usize = 1024;

pub(super) fn find<U: Copy + Into<u32>>(
    program: &Program,
    subject: &[U],
    from: usize,
    scratch: &mut Scratch,
    meter: &mut dyn Meter,
) -> Result<bool, Stopped> {
    scratch.reset(program, meter)?;
    let mut matcher = Matcher { program, subject, scratch, meter, unreported: program.register_count };
    let found = matcher.search(from)?;
    matcher.report()?;
    if found {
        scratch.readable_groups = program.group_count + 1;
    }
    Ok(found)
}

impl Direction {
    fn moved(self, position: usize, distance: usize) -> usize {
        match self {
            Self::Forward => position + distance,
            Self::Backward => position - distance,
        }
    }
}

struct Matcher<'a, U> {
    program: &'a Program,
    subject: &'a [U],
    scratch: &'a mut Scratch,
    meter: &'a mut dyn Meter,
    unreported: usize,
}

impl<U: Copy + Into<u32>> Matcher<'_, U> {
    fn search(&mut self, mut start: usize) -> Result<bool, Stopped> {
        let program = self.program;
        let last_start = if matches!(program.start, Start::Anchored) { 0 } else { self.subject.len() };
        while start <= last_start {
            if let Start::Before(first) = &program.start {
                start += self.distance_to(first, start)?;
            }
            if let Some(end) = self.attempt(start)? {
                self.scratch.registers[..2].copy_from_slice(&[start, end]);
                return Ok(true);
            }
            start += 1;
        }
        Ok(false)
    }

    fn distance_to(&mut self, first: &FirstPoints, start: usize) -> Result<usize, Stopped> {
        self.scan(start, Direction::Forward, usize::MAX, |point| !first.contains(point))
    }

    /// The end of the match that begins at `position`, if there is one.
    fn attempt(&mut self, mut position: usize) -> Result<Option<usize>, Stopped> {
        let code = &*self.program.code;
        let mut next: Address = 0;
        loop {
            self.charge(1)?;
            let address = next;
            next += 1;
            // Each arm gives the position to go on from, or `None` to fail.
            let reached = match code[address as usize] {
                Instruction::One(test, direction) => self.step(test, position, direction),
                Instruction::Run(test, direction, count) => self.run(address, test, direction, count, position)?,
                Instruction::Reference(group, direction) => self.reference(group, position, direction)?,
                Instruction::Assert(assertion) => self.holds(assertion, position).then_some(position),
                Instruction::Save(register) => {
                    self.set(register, position)?;
                    continue;
                }
                Instruction::Clear(first, end) => {
                    self.charge((end - first) as usize)?;
                    (first..end).try_for_each(|register| self.set(register, UNSET))?;
                    continue;
                }
                Instruction::Fork(other) => {
                    self.push(Frame::Resume { address: other, position })?;
                    continue;
                }
                Instruction::Jump(target) => {
                    next = target;
                    continue;
                }
                Instruction::LoopEnter { passes } => {
                    self.set(passes, 0)?;
                    continue;
                }
                Instruction::LoopHead { passes, count, exit } => {
                    next = self.choose_pass(self.get(passes), count, next, exit, position)?;
                    continue;
                }
                Instruction::LoopTail { passes, min, head } => {
                    next = head;
                    self.end_pass(passes, min, position)?.then_some(position)
                }
                Instruction::LookEnter { mark } => {
                    // Nothing backtracks into a finished lookaround, so these need no log.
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
                None => match self.backtrack()? {
                    Some(choice) => (next, position) = choice,
                    None => return Ok(None),
                },
            }
        }
    }

    /// Unwinds to the latest choice that is still open.
    #[inline]
    fn backtrack(&mut self) -> Result<Option<(Address, usize)>, Stopped> {
        while let Some(frame) = self.scratch.stack.pop() {
            self.charge(1)?;
            match frame {
                Frame::Restore { register, value } => self.scratch.registers[register as usize] = value,
                Frame::Resume { address, position } => return Ok(Some((address, position))),
                Frame::Resize { address, position, limit } => {
                    let Some(position) = self.resize(address, position, limit) else { continue };
                    if position != limit {
                        self.push(Frame::Resize { address, position, limit })?;
                    }
                    return Ok(Some((address + 1, position)));
                }
            }
        }
        Ok(None)
    }

    #[inline]
    fn run(
        &mut self,
        address: Address,
        test: Test,
        direction: Direction,
        count: Count,
        start: usize,
    ) -> Result<Option<usize>, Stopped> {
        let room = self.room(start, direction);
        if room < count.min {
            return Ok(None);
        }
        let wanted = if count.greedy { count.max } else { count.min };
        let taken = match test {
            Test::Exactly(expected) => self.scan(start, direction, wanted, |point| point == expected)?,
            Test::InClass(index) => {
                let class = &self.program.classes[index as usize];
                self.scan(start, direction, wanted, |point| class.contains(point))?
            }
        };
        if taken < count.min {
            return Ok(None);
        }
        let position = direction.moved(start, taken);
        let limit = direction.moved(start, if count.greedy { count.min } else { count.max.min(room) });
        if position != limit {
            self.push(Frame::Resize { address, position, limit })?;
        }
        Ok(Some(position))
    }

    #[inline]
    fn resize(&self, address: Address, position: usize, limit: usize) -> Option<usize> {
        match self.program.code[address as usize] {
            Instruction::Run(test, direction, Count { greedy: false, .. }) => self.step(test, position, direction),
            _ => Some(if limit < position { position - 1 } else { position + 1 }),
        }
    }

    fn choose_pass(
        &mut self,
        done: usize,
        count: Count,
        body: Address,
        exit: Address,
        position: usize,
    ) -> Result<Address, Stopped> {
        if done < count.min {
            return Ok(body);
        }
        if done >= count.max {
            return Ok(exit);
        }
        let (first, second) = if count.greedy { (body, exit) } else { (exit, body) };
        self.push(Frame::Resume { address: second, position })?;
        Ok(first)
    }

    fn end_pass(&mut self, passes: Register, min: usize, position: usize) -> Result<bool, Stopped> {
        let done = self.get(passes);
        let took_nothing = position == self.get(passes + 1);
        if took_nothing && done >= min {
            return Ok(false);
        }
        // A required pass that could only match nothing would do the same every time, however many are required.
        let skip_the_rest = took_nothing && done > 0 && !self.has_choice_since_change_of(passes)?;
        self.set(passes, if skip_the_rest { min } else { done.saturating_add(1) })?;
        Ok(true)
    }

    fn has_choice_since_change_of(&mut self, changed: Register) -> Result<bool, Stopped> {
        for index in (0..self.scratch.stack.len()).rev() {
            self.charge(1)?;
            match self.scratch.stack[index] {
                Frame::Restore { register, .. } if register == changed => break,
                Frame::Restore { .. } => {}
                _ => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Removes the choices above `height`, and keeps the log of registers.
    fn drop_choices(&mut self, height: usize) -> Result<(), Stopped> {
        let mut kept = height;
        for index in height..self.scratch.stack.len() {
            self.charge(1)?;
            let frame = self.scratch.stack[index];
            if !frame.is_choice() {
                self.scratch.stack[kept] = frame;
                kept += 1;
            }
        }
        self.scratch.stack.truncate(kept);
        Ok(())
    }

    fn reference(&mut self, group: Register, position: usize, direction: Direction) -> Result<Option<usize>, Stopped> {
        let Some(span) = self.scratch.span(group as usize) else { return Ok(Some(position)) };
        if span.len() > self.room(position, direction) {
            return Ok(None);
        }
        let end = direction.moved(position, span.len());
        let subject = self.subject;
        for (&expected, &found) in subject[span].iter().zip(&subject[position.min(end)..]) {
            self.charge(1)?;
            let (expected, found) = (expected.into(), found.into());
            if expected != found && !(self.program.ignore_case && folding::same_letter(expected, found)) {
                return Ok(None);
            }
        }
        Ok(Some(end))
    }

    fn holds(&self, assertion: Assertion, position: usize) -> bool {
        let before = self.peek(position, Direction::Backward);
        let after = self.peek(position, Direction::Forward);
        let in_word = |point: Option<u32>| point.is_some_and(|point| classes::is_word(point, self.program.ignore_case));
        match assertion {
            Assertion::TextStart => before.is_none(),
            Assertion::TextEnd => after.is_none(),
            Assertion::LineStart => before.is_none_or(classes::is_line_end),
            Assertion::LineEnd => after.is_none_or(classes::is_line_end),
            Assertion::WordBoundary => in_word(before) != in_word(after),
            Assertion::NotWordBoundary => in_word(before) == in_word(after),
        }
    }

    #[inline]
    fn step(&self, test: Test, position: usize, direction: Direction) -> Option<usize> {
        let point = self.peek(position, direction)?;
        let passes = match test {
            Test::Exactly(expected) => point == expected,
            Test::InClass(index) => self.program.classes[index as usize].contains(point),
        };
        passes.then(|| direction.moved(position, 1))
    }

    /// Counts the code points in a row that pass `test`, up to `most`.
    #[inline]
    fn scan(
        &mut self,
        start: usize,
        direction: Direction,
        most: usize,
        test: impl Fn(u32) -> bool,
    ) -> Result<usize, Stopped> {
        let most = most.min(self.room(start, direction));
        let fails = |&point: &U| !test(point.into());
        let mut taken = 0;
        while taken < most {
            let length = (most - taken).min(STEPS_PER_REPORT);
            let failure = match direction {
                Direction::Forward => self.subject[start + taken..][..length].iter().position(fails),
                Direction::Backward => self.subject[start - taken - length..start - taken].iter().rev().position(fails),
            };
            let passed = failure.unwrap_or(length);
            self.charge(passed)?;
            taken += passed;
            if failure.is_some() {
                break;
            }
        }
        Ok(taken)
    }

    #[inline]
    fn peek(&self, position: usize, direction: Direction) -> Option<u32> {
        let index = if direction == Direction::Forward { position } else { position.checked_sub(1)? };
        self.subject.get(index).map(|&point| point.into())
    }

    fn room(&self, position: usize, direction: Direction) -> usize {
        if direction == Direction::Forward { self.subject.len() - position } else { position }
    }

    fn get(&self, register: Register) -> usize {
        self.scratch.registers[register as usize]
    }

    #[inline]
    fn set(&mut self, register: Register, value: usize) -> Result<(), Stopped> {
        let old = std::mem::replace(&mut self.scratch.registers[register as usize], value);
        if old == value { Ok(()) } else { self.push(Frame::Restore { register, value: old }) }
    }

    #[inline]
    fn push(&mut self, frame: Frame) -> Result<(), Stopped> {
        if self.scratch.stack.len() == self.scratch.stack.capacity() {
            self.scratch.grow_stack(self.meter)?;
        }
        self.scratch.stack.push(frame);
        Ok(())
    }

    #[inline]
    fn charge(&mut self, steps: usize) -> Result<(), Stopped> {
        self.unreported += steps;
        if self.unreported >= STEPS_PER_REPORT { self.report() } else { Ok(()) }
    }

    fn report(&mut self) -> Result<(), Stopped> {
        self.meter.work(std::mem::take(&mut self.unreported) as u64)
    }
}
