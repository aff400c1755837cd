//! The compiled form of a pattern, which both the backtracker and the Pike VM run.

use super::classes::Class;
use super::prefilter::Prefilter;
use super::tree::{Assertion, Count, Direction, Test};

/// An index into a program's instructions.
pub(super) type Address = u32;

/// An index into the backtracker's registers. Group `g` starts at register `2g` and ends at `2g + 1`. After the groups,
/// each [`Loop`] and each lookaround has a pair of its own.
pub(super) type Register = u32;

/// An index into a program's loops.
pub(super) type LoopId = u32;

#[derive(Debug, Clone, Copy)]
#[repr(u8)]
pub(super) enum Instruction {
    /// Takes one code point.
    One(Test, Direction),
    /// Takes several code points that pass one test, leaving at most one frame to come back to.
    Run(Run),
    /// Takes the text of the group that starts in this register.
    Reference(Register, Direction),
    Assert(Assertion),
    /// Stores the position.
    Save(Register),
    /// Unsets the registers from the first up to the second, for a new pass through a loop.
    Clear(Register, Register),
    /// Tries the first address, and on failure the second.
    Split(Address, Address),
    Jump(Address),
    /// Zeroes a loop's count of passes.
    LoopEnter(LoopId),
    /// Chooses between another pass and the loop's exit.
    LoopHead(LoopId),
    /// Counts a pass and returns to the loop's head. An optional pass that took nothing fails.
    LoopTail(LoopId),
    /// Stores the height of the stack in `mark`, and the position in the register after it.
    LookEnter {
        mark: Register,
    },
    /// Keeps the groups of a lookaround that matched, but not its choices, and returns to its position.
    LookAccept {
        mark: Register,
    },
    /// Undoes a negative lookaround whose body matched, and fails.
    LookReject {
        mark: Register,
    },
    Match,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub test: Test,
    pub direction: Direction,
    pub count: Count,
    pub follow: Follow,
}

/// What is known of the code after a run, so that the backtracker tries only the lengths that could succeed.
#[derive(Debug, Clone, Copy)]
pub(super) enum Follow {
    Unknown,
    /// The code point after the run must pass this test.
    Needs(Test),
    /// Only the longest run can succeed, so the run is possessive.
    OnlyLongest,
}

/// A repeat that has to count its passes, or to check that each takes something. Other repeats are plain splits.
#[derive(Debug, Clone, Copy)]
pub(super) struct Loop {
    pub count: Count,
    pub direction: Direction,
    pub head: Address,
    pub exit: Address,
    /// The register that holds the number of passes made. The register after it holds where the current pass began.
    pub passes: Register,
    /// How many other loops are around this loop.
    pub depth: usize,
    /// The body may match nothing.
    pub nullable: bool,
    /// Once a required pass has taken nothing, the required passes before the last can find nothing new.
    pub skips_when_empty: bool,
}

impl Loop {
    /// The count of passes to go on with, when `done` have been made and `room` code points are left.
    ///
    /// At most `room` passes can take anything, and an empty pass can be repeated at will. So required passes well
    /// beyond that number do not change the match, and counting them as made keeps `(|a){1000000000}` finite.
    pub fn without_surplus(&self, done: usize, room: usize) -> usize {
        // Three spare passes leave the last pass, whose groups are kept, and an empty pass before it.
        if self.nullable { done.max(self.count.min.saturating_sub(room + 3)) } else { done }
    }

    /// The count of passes to go on with, when the latest of `done` passes took nothing.
    pub fn after_empty_pass(&self, done: usize) -> usize {
        if self.skips_when_empty { done.max(self.count.min.saturating_sub(1)) } else { done }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Program {
    pub code: Box<[Instruction]>,
    pub classes: Box<[Class]>,
    pub loops: Box<[Loop]>,
    pub prefilter: Prefilter,
    /// The test of an unbounded run that starts the pattern. If an attempt fails, so would any that starts inside that
    /// run.
    pub leading_run: Option<Test>,
    pub group_count: usize,
    pub register_count: usize,
    /// The most code points that a match can take.
    pub max_width: usize,
    /// How deep the loops nest.
    pub loop_depth: usize,
    /// The sum of the counts above 1 that are written in braces.
    pub counted: usize,
    /// There is no backreference or lookaround, so the Pike VM can run the program.
    pub is_regular: bool,
    pub ignore_case: bool,
}

impl Program {
    #[inline]
    pub fn passes(&self, test: Test, point: u32) -> bool {
        match test {
            Test::Exactly(expected) => point == expected,
            Test::InClass(index) => self.classes[index as usize].contains(point),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let tables: usize = self.classes.iter().map(Class::heap_bytes).sum();
        let lists = size_of_val(&*self.code) + size_of_val(&*self.classes) + size_of_val(&*self.loops);
        lists + tables + self.prefilter.heap_bytes()
    }
}
