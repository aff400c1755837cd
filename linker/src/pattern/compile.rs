//! Turns a tree into the matcher's instructions. A count is an operand and is never unrolled, so a program's size is
//! linear in its source's.

use std::collections::HashMap;
use std::ops::Range;

use super::Flags;
use super::classes::{Class, Latin1Set};
use super::tree::{Assertion, Count, GroupRef, Node, Test, Tree};

/// An index into a program's instructions.
pub(super) type Address = u32;

/// An index into the matcher's registers. Group `g` starts at register `2g` and ends at `2g + 1`. After the groups,
/// each loop and each lookaround has a pair of its own.
pub(super) type Register = u32;

/// The way through the subject. Lookbehind matches from right to left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Instruction {
    /// Takes one code point.
    One(Test, Direction),
    /// Takes several code points that pass one test, leaving at most one frame to come back to.
    Run(Test, Direction, Count),
    /// Takes the text of the group that starts in this register.
    Reference(Register, Direction),
    Assert(Assertion),
    /// Stores the position.
    Save(Register),
    /// Unsets the registers from the first up to the second, for a new pass through a loop.
    Clear(Register, Register),
    /// Goes on, and on failure tries the address.
    Fork(Address),
    Jump(Address),
    /// Zeroes a loop's count of passes. The register after `passes` holds where the current pass began.
    LoopEnter {
        passes: Register,
    },
    /// Chooses between another pass and `exit`.
    LoopHead {
        passes: Register,
        count: Count,
        exit: Address,
    },
    /// Counts a pass and returns to `head`. An optional pass that took nothing fails.
    LoopTail {
        passes: Register,
        min: usize,
        head: Address,
    },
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

#[derive(Debug, Clone)]
pub(super) struct Program {
    pub code: Box<[Instruction]>,
    pub classes: Box<[Class]>,
    pub start: Start,
    pub group_count: usize,
    pub register_count: usize,
    pub ignore_case: bool,
}

impl Program {
    pub fn heap_bytes(&self) -> usize {
        let tables: usize = self.classes.iter().map(|class| size_of_val(&*class.wide)).sum();
        size_of_val(&*self.code) + size_of_val(&*self.classes) + tables
    }
}

/// Where a match can begin, so that the search skips the other places.
#[derive(Debug, Clone)]
pub(super) enum Start {
    Anywhere,
    Anchored,
    Before(FirstPoints),
}

/// A superset of the code points that a match can begin with.
#[derive(Debug, Clone, Default)]
pub(super) struct FirstPoints {
    latin1: Latin1Set,
    any_wide: bool,
}

impl FirstPoints {
    #[inline]
    pub fn contains(&self, point: u32) -> bool {
        u8::try_from(point).map_or(self.any_wide, |narrow| self.latin1.contains(narrow))
    }

    /// Adds what `node` can begin with, and tells whether it always takes a code point.
    fn add(&mut self, node: &Node, classes: &[Class]) -> bool {
        match node {
            Node::One(Test::Exactly(point)) => {
                match u8::try_from(*point) {
                    Ok(narrow) => self.latin1.insert(narrow),
                    Err(_) => self.any_wide = true,
                }
                true
            }
            Node::One(Test::InClass(index)) => {
                let class = &classes[*index as usize];
                self.latin1.extend(&class.latin1);
                self.any_wide |= !class.wide.is_empty();
                true
            }
            Node::Reference(_) => {
                self.latin1 = Latin1Set::FULL;
                self.any_wide = true;
                false
            }
            Node::Assert(_) | Node::Look { .. } => false,
            Node::Sequence(terms) => terms.iter().any(|term| self.add(term, classes)),
            Node::Alternatives(options) => {
                let mut always_takes = true;
                for option in options {
                    always_takes &= self.add(option, classes);
                }
                always_takes
            }
            Node::Capture { body, .. } => self.add(body, classes),
            Node::Repeat { count, body, .. } => self.add(body, classes) && count.min > 0,
        }
    }
}

pub(super) fn compile(tree: Tree, flags: Flags) -> Program {
    let Tree { root, classes, group_count, group_names } = tree;
    let mut compiler = Compiler { code: Vec::new(), next_register: group_start(group_count + 1), group_names };
    compiler.node(&root, Direction::Forward);
    compiler.emit(Instruction::Match);

    let mut first = FirstPoints::default();
    let start = match compiler.code.iter().find(|instruction| !matches!(instruction, Instruction::Save(_))) {
        Some(Instruction::Assert(Assertion::TextStart)) => Start::Anchored,
        _ if first.add(&root, &classes) => Start::Before(first),
        _ => Start::Anywhere,
    };
    Program {
        code: compiler.code.into(),
        classes: classes.into(),
        start,
        group_count,
        register_count: compiler.next_register as usize,
        ignore_case: flags.ignore_case,
    }
}

fn group_start(group: usize) -> Register {
    2 * group as Register
}

struct Compiler {
    code: Vec<Instruction>,
    next_register: Register,
    group_names: HashMap<String, usize>,
}

impl Compiler {
    fn here(&self) -> Address {
        self.code.len() as Address
    }

    fn emit(&mut self, instruction: Instruction) {
        self.code.push(instruction);
    }

    /// Leaves room for an instruction whose target is not known yet.
    fn gap(&mut self) -> usize {
        self.emit(Instruction::Match);
        self.code.len() - 1
    }

    fn register_pair(&mut self) -> Register {
        self.next_register += 2;
        self.next_register - 2
    }

    fn node(&mut self, node: &Node, direction: Direction) {
        match node {
            Node::One(test) => self.emit(Instruction::One(*test, direction)),
            Node::Assert(assertion) => self.emit(Instruction::Assert(*assertion)),
            Node::Reference(group) => self.reference(group, direction),
            Node::Sequence(terms) => self.sequence(terms, direction),
            Node::Alternatives(options) => self.alternatives(options, direction),
            Node::Capture { group, body } => self.capture(*group, body, direction),
            Node::Look { behind, negative, body } => self.look(*behind, *negative, body),
            Node::Repeat { count, inner_groups, body } => self.repeat(*count, inner_groups, body, direction),
        }
    }

    fn reference(&mut self, group: &GroupRef, direction: Direction) {
        let number = match group {
            GroupRef::Number(number) => *number,
            GroupRef::Name(name) => self.group_names[name],
        };
        self.emit(Instruction::Reference(group_start(number), direction));
    }

    fn sequence(&mut self, terms: &[Node], direction: Direction) {
        for index in 0..terms.len() {
            let index = if direction == Direction::Forward { index } else { terms.len() - 1 - index };
            self.node(&terms[index], direction);
        }
    }

    fn alternatives(&mut self, options: &[Node], direction: Direction) {
        let Some((last, earlier)) = options.split_last() else { return };
        let mut exits = Vec::with_capacity(earlier.len());
        for option in earlier {
            let fork = self.gap();
            self.node(option, direction);
            exits.push(self.gap());
            self.code[fork] = Instruction::Fork(self.here());
        }
        self.node(last, direction);
        for exit in exits {
            self.code[exit] = Instruction::Jump(self.here());
        }
    }

    fn capture(&mut self, group: usize, body: &Node, direction: Direction) {
        let start = group_start(group);
        let (first, second) = if direction == Direction::Forward { (start, start + 1) } else { (start + 1, start) };
        self.emit(Instruction::Save(first));
        self.node(body, direction);
        self.emit(Instruction::Save(second));
    }

    fn look(&mut self, behind: bool, negative: bool, body: &Node) {
        let mark = self.register_pair();
        self.emit(Instruction::LookEnter { mark });
        let fork = negative.then(|| self.gap());
        self.node(body, if behind { Direction::Backward } else { Direction::Forward });
        match fork {
            Some(fork) => {
                self.emit(Instruction::LookReject { mark });
                self.code[fork] = Instruction::Fork(self.here());
            }
            None => self.emit(Instruction::LookAccept { mark }),
        }
    }

    fn repeat(&mut self, count: Count, inner_groups: &Range<usize>, body: &Node, direction: Direction) {
        if let Node::One(test) = body {
            return self.emit(Instruction::Run(*test, direction, count));
        }
        let passes = self.register_pair();
        self.emit(Instruction::LoopEnter { passes });
        let head = self.gap();
        self.emit(Instruction::Save(passes + 1));
        if !inner_groups.is_empty() {
            self.emit(Instruction::Clear(group_start(inner_groups.start), group_start(inner_groups.end)));
        }
        self.node(body, direction);
        self.emit(Instruction::LoopTail { passes, min: count.min, head: head as Address });
        self.code[head] = Instruction::LoopHead { passes, count, exit: self.here() };
    }
}
