//! A Pike VM: it runs a program with no backreference or lookaround in time linear in the text.
//!
//! All threads advance through the subject together, in the order in which a backtracker would try them. Two threads
//! in the same state at the same position have the same future, so only the first thread goes on.
//!
//! A thread is a row of words. Its state comes first, and the other words have no bearing on whether it will match.
//!
//! | Words | Meaning |
//! |---|---|
//! | [`ADDRESS`] | the next instruction |
//! | [`BARRIER`] | the depth of the innermost loop that began an optional pass here, which must not end empty |
//! | two for the current run, and two for each depth of loop | the required and the optional passes begun, or zeros |
//! | one | the depth of the outermost loop that began any pass here |
//! | two for each group | its start and its end |

use std::mem;
use std::ops::RangeInclusive;

use super::input::{CodePoint, Input};
use super::meter::Stopped;
use super::program::{Address, Instruction, Loop, Program, Run};
use super::scratch::{MemoryAccount, Scratch, UNSET};
use super::state_set::StateSet;
use super::tree::{Count, Direction, Test};

const ADDRESS: usize = 0;
const BARRIER: usize = 1;
const RUN_COUNTER: usize = 2;
const LOOP_COUNTERS: usize = 4;

/// Copying or hashing this many words counts as a step.
const WORDS_PER_STEP: usize = 8;

pub(super) enum Outcome {
    /// The groups are in the scratch.
    Matched,
    /// No match starts before this position, where no thread is left.
    NoneBefore(usize),
}

/// Looks for the first match that begins in `starts`, until it finds one or has no thread left.
#[inline(never)]
pub(super) fn search<U: CodePoint>(
    program: &Program,
    input: &mut Input<U>,
    scratch: &mut Scratch,
    starts: RangeInclusive<usize>,
) -> Result<Outcome, Stopped> {
    let (mut first, last) = starts.into_inner();
    let mut vm = PikeVm::new(program, input, scratch)?;
    let mut scouted = first;
    if program.counted > 0 {
        // Counts multiply the states. With the counts relaxed to `*` and `+`, the pattern matches all it did before and
        // has few states, so it can rule out most misses cheaply.
        vm.relaxed = true;
        if let miss @ Outcome::NoneBefore(_) = vm.run(first..=last, first)? {
            return Ok(miss);
        }
        scouted = vm.position;
        // No match ends before the first relaxed match does.
        first = vm.oldest_start().max(scouted.saturating_sub(program.max_width));
        vm.relaxed = false;
    }
    vm.run(first..=last, scouted)
}

/// What is left to do for the thread being followed.
#[derive(Clone, Copy)]
enum Pending {
    Restore {
        index: usize,
        value: usize,
    },
    Resume(Address),
    /// The second choice of the loop or the run at this address.
    Otherwise(Address),
}

struct PikeVm<'a, 'i, U> {
    program: &'a Program,
    input: &'a mut Input<'i, U>,
    scratch: &'a mut Scratch,
    account: MemoryAccount,
    /// Counts are ignored, and the first thread to match ends the run.
    relaxed: bool,
    position: usize,
    /// The length of a state, which is also the index of the word after it.
    state_length: usize,
    /// The thread being followed.
    thread: Vec<usize>,
    pending: Vec<Pending>,
    visited: StateSet,
    /// The threads that have taken the code point at `position`, one after another in order of priority.
    survivors: Vec<usize>,
    /// For each address, where its latest thread was put in `survivors`. An entry may be out of date.
    latest_at: Vec<usize>,
}

impl<'a, 'i, U: CodePoint> PikeVm<'a, 'i, U> {
    fn new(program: &'a Program, input: &'a mut Input<'i, U>, scratch: &'a mut Scratch) -> Result<Self, Stopped> {
        let state_length = LOOP_COUNTERS + 2 * program.loop_depth;
        let mut account = MemoryAccount::new(scratch);
        let mut unset_words = |length| {
            let mut words = Vec::new();
            account.reserve(&mut words, length, input.meter)?;
            words.resize(length, UNSET);
            input.charge(length / WORDS_PER_STEP).map(|()| words)
        };
        let thread = unset_words(state_length + 1 + 2 * (program.group_count + 1))?;
        let latest_at = unset_words(program.code.len())?;
        Ok(Self {
            program,
            input,
            scratch,
            account,
            relaxed: false,
            position: 0,
            state_length,
            thread,
            pending: Vec::new(),
            visited: StateSet::new(state_length),
            survivors: Vec::new(),
            latest_at,
        })
    }

    /// Starts a thread at each of `starts` until one matches. It does not give up before it has passed `at_least_to`.
    fn run(&mut self, starts: RangeInclusive<usize>, at_least_to: usize) -> Result<Outcome, Stopped> {
        let mut threads = Vec::new();
        let mut matched = false;
        self.survivors.clear();
        self.position = *starts.start();
        loop {
            mem::swap(&mut threads, &mut self.survivors);
            self.survivors.clear();
            self.visited.clear();
            let mut matched_here = false;
            for thread in threads.chunks_exact(self.thread.len()) {
                self.thread.copy_from_slice(thread);
                matched_here = self.follow()?;
                if matched_here {
                    break;
                }
            }
            if !matched && !matched_here && self.position <= *starts.end() {
                self.start_thread();
                matched_here = self.follow()?;
            }
            matched |= matched_here;
            if matched && (self.relaxed || self.survivors.is_empty()) {
                return Ok(Outcome::Matched);
            }
            if self.survivors.is_empty() && self.position >= at_least_to.min(*starts.end()) {
                return Ok(Outcome::NoneBefore(self.position + 1));
            }
            self.position += 1;
        }
    }

    fn start_thread(&mut self) {
        let start = self.register(0);
        self.thread[..self.state_length].fill(0);
        self.thread[self.state_length..].fill(UNSET);
        self.thread[BARRIER] = UNSET;
        self.thread[start] = self.position;
    }

    /// The earliest start among the thread that has just matched and those still alive.
    fn oldest_start(&self) -> usize {
        *self.survivors.get(self.register(0)).unwrap_or(&self.scratch.registers[0])
    }

    /// Where a thread keeps a register of a group.
    fn register(&self, register: u32) -> usize {
        self.state_length + 1 + register as usize
    }

    /// Takes the thread along every path to an instruction that needs a code point, and tells whether a path matched.
    /// A match outranks the paths after it, so those paths are dropped.
    fn follow(&mut self) -> Result<bool, Stopped> {
        self.input.charge(1 + self.thread.len() / WORDS_PER_STEP)?;
        let mut next = Some(self.thread[ADDRESS] as Address);
        loop {
            while let Some(address) = next {
                if let Instruction::Match = self.program.code[address as usize] {
                    self.record_match();
                    return Ok(true);
                }
                next = self.execute(address)?;
            }
            match self.pending.pop() {
                None => return Ok(false),
                Some(Pending::Restore { index, value }) => self.thread[index] = value,
                Some(Pending::Resume(address)) => next = Some(address),
                Some(Pending::Otherwise(address)) => next = self.choose(address, false)?,
            }
            self.input.charge(1)?;
        }
    }

    fn record_match(&mut self) {
        let groups = &self.thread[self.register(0)..];
        self.scratch.registers[..groups.len()].copy_from_slice(groups);
        self.scratch.registers[1] = self.position;
        self.pending.clear();
    }

    /// Gives the address to go on from, or `None` at the end of a path.
    #[inline(always)]
    fn execute(&mut self, address: Address) -> Result<Option<Address>, Stopped> {
        self.input.charge(1)?;
        let program = self.program;
        let goes_on = match program.code[address as usize] {
            Instruction::One(test, _) => {
                if self.next_passes(test) && self.visit(address)? {
                    self.survive(address + 1)?;
                }
                false
            }
            Instruction::Run(_) | Instruction::LoopHead(_) => {
                return if self.visit(address)? { self.choose(address, true) } else { Ok(None) };
            }
            Instruction::Split(first, second) => {
                if !self.visit(address)? {
                    return Ok(None);
                }
                self.push(Pending::Resume(second))?;
                return Ok(Some(first));
            }
            Instruction::Jump(target) => return Ok(Some(target)),
            Instruction::Assert(assertion) => self.input.holds(assertion, self.position, program.ignore_case),
            Instruction::Save(register) => {
                // The registers after the groups serve only the backtracker.
                if self.register(register) < self.thread.len() {
                    self.set(self.register(register), self.position)?;
                }
                true
            }
            Instruction::Clear(first, end) => {
                self.input.charge((end - first) as usize)?;
                (first..end).try_for_each(|register| self.set(self.register(register), UNSET))?;
                true
            }
            Instruction::LoopEnter(_) => true,
            Instruction::LoopTail(id) => return self.end_pass(&program.loops[id as usize]),
            Instruction::Match
            | Instruction::Reference(..)
            | Instruction::LookEnter { .. }
            | Instruction::LookAccept { .. }
            | Instruction::LookReject { .. } => unreachable!("the Pike VM is given only regular programs"),
        };
        Ok(goes_on.then_some(address + 1))
    }

    /// Makes the first or the second choice between another pass and the exit, for the run or the loop at `address`.
    #[inline(always)]
    fn choose(&mut self, address: Address, is_first: bool) -> Result<Option<Address>, Stopped> {
        let program = self.program;
        match &program.code[address as usize] {
            Instruction::Run(run) => self.choose_in_run(address, run, is_first),
            Instruction::LoopHead(id) => self.choose_in_loop(&program.loops[*id as usize], is_first).map(Some),
            _ => Ok(None),
        }
    }

    #[inline(always)]
    fn choose_in_run(&mut self, address: Address, run: &Run, is_first: bool) -> Result<Option<Address>, Stopped> {
        let count = self.effective(run.count);
        if !self.next_passes(run.test) {
            if self.thread[RUN_COUNTER] < count.min {
                return Ok(None);
            }
        } else if self.takes_pass(address, RUN_COUNTER, count, is_first)? {
            self.count_pass(RUN_COUNTER, count)?;
            self.survive(address)?;
            return Ok(None);
        }
        self.zero(RUN_COUNTER)?;
        Ok(Some(address + 1))
    }

    fn choose_in_loop(&mut self, repeat: &Loop, is_first: bool) -> Result<Address, Stopped> {
        let (counter, count) = (LOOP_COUNTERS + 2 * repeat.depth, self.effective(repeat.count));
        if !self.takes_pass(repeat.head, counter, count, is_first)? {
            self.zero(counter)?;
            return Ok(repeat.exit);
        }
        if repeat.nullable {
            self.set(self.state_length, self.thread[self.state_length].min(repeat.depth))?;
            if self.thread[counter] == count.min {
                self.set(BARRIER, repeat.depth)?;
            } else if !self.relaxed {
                self.set(counter, repeat.without_surplus(self.thread[counter], self.room()))?;
            }
        }
        self.count_pass(counter, count)?;
        Ok(repeat.head + 1)
    }

    fn end_pass(&mut self, repeat: &Loop) -> Result<Option<Address>, Stopped> {
        if self.thread[BARRIER] == repeat.depth {
            return Ok(None);
        }
        let took_nothing = repeat.nullable && self.thread[self.state_length] <= repeat.depth;
        if took_nothing && !self.relaxed {
            let counter = LOOP_COUNTERS + 2 * repeat.depth;
            self.set(counter, repeat.after_empty_pass(self.thread[counter]))?;
        }
        Ok(Some(repeat.head))
    }

    /// Whether to make another pass rather than leave. If both are allowed, the second choice is left pending.
    #[inline(always)]
    fn takes_pass(&mut self, address: Address, counter: usize, count: Count, is_first: bool) -> Result<bool, Stopped> {
        if self.thread[counter] < count.min {
            return Ok(true);
        }
        if self.thread[counter + 1] == count.max - count.min {
            return Ok(false);
        }
        if is_first {
            self.push(Pending::Otherwise(address))?;
        }
        Ok(count.greedy == is_first)
    }

    #[inline(always)]
    fn count_pass(&mut self, counter: usize, count: Count) -> Result<(), Stopped> {
        if self.thread[counter] < count.min {
            return self.set(counter, self.thread[counter] + 1);
        }
        // If the text will run out before the count does, the passes need no counting, and more threads merge.
        let optional = self.thread[counter + 1] + 1;
        self.set(counter + 1, if count.max - count.min - optional >= self.room().max(1) { 0 } else { optional })
    }

    #[inline(always)]
    fn zero(&mut self, counter: usize) -> Result<(), Stopped> {
        self.set(counter, 0)?;
        self.set(counter + 1, 0)
    }

    #[inline(always)]
    fn effective(&self, count: Count) -> Count {
        if self.relaxed && count.max > 1 { Count { min: count.min.min(1), max: usize::MAX, ..count } } else { count }
    }

    fn room(&self) -> usize {
        self.input.room(self.position, Direction::Forward)
    }

    #[inline(always)]
    fn next_passes(&self, test: Test) -> bool {
        self.input.peek(self.position, Direction::Forward).is_some_and(|point| self.program.passes(test, point))
    }

    /// Tells whether the thread is the first in its state at this position.
    #[inline(always)]
    fn visit(&mut self, address: Address) -> Result<bool, Stopped> {
        self.input.charge(1 + self.state_length / WORDS_PER_STEP)?;
        self.thread[ADDRESS] = address as usize;
        self.visited.insert(&self.thread[..self.state_length], &mut self.account, self.input.meter)
    }

    /// Queues a copy of the thread, to go on from `address` at the next position.
    #[inline]
    fn survive(&mut self, address: Address) -> Result<(), Stopped> {
        if self.is_dominated(address) {
            return Ok(());
        }
        let at = self.survivors.len();
        self.input.charge(1 + self.thread.len() / WORDS_PER_STEP)?;
        self.account.reserve(&mut self.survivors, self.thread.len(), self.input.meter)?;
        self.survivors.extend_from_slice(&self.thread);
        let copy = &mut self.survivors[at..];
        (copy[ADDRESS], copy[BARRIER], copy[self.state_length]) = (address as usize, UNSET, UNSET);
        self.latest_at[address as usize] = at;
        Ok(())
    }

    /// Whether an earlier survivor differs only in having used no more optional passes. It can then do whatever this
    /// thread can, and would win. This keeps nested counts from multiplying the threads of one start.
    #[inline]
    fn is_dominated(&self, address: Address) -> bool {
        let Some(earlier @ [_, ..]) = self.survivors.get(self.latest_at[address as usize]..) else { return false };
        let counters = RUN_COUNTER..self.state_length;
        let mut pairs = earlier[counters.clone()].chunks_exact(2).zip(self.thread[counters].chunks_exact(2));
        earlier[ADDRESS] == address as usize && pairs.all(|(theirs, mine)| theirs[0] == mine[0] && theirs[1] <= mine[1])
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: usize) -> Result<(), Stopped> {
        let old = mem::replace(&mut self.thread[index], value);
        // With no choice pending, nothing will need the old value.
        if old == value || self.pending.is_empty() { Ok(()) } else { self.push(Pending::Restore { index, value: old }) }
    }

    #[inline(always)]
    fn push(&mut self, pending: Pending) -> Result<(), Stopped> {
        self.account.reserve(&mut self.pending, 1, self.input.meter)?;
        self.pending.push(pending);
        Ok(())
    }
}
