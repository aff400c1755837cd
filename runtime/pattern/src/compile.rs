//! Turns a tree into instructions. A count is an operand and is never unrolled, so a program's size is linear in the
//! length of its source.

use std::collections::HashMap;

use super::classes::Class;
use super::flags::Flags;
use super::prefilter::Prefilter;
use super::program::{Address, Follow, Instruction, Loop, LoopId, Program, Register, Run};
use super::tree::{Assertion, Count, Direction, GroupRef, Node, Repeat, Test, Tree};

pub(super) fn compile(tree: Tree, flags: Flags) -> Program {
    let Tree { root, classes, group_count, group_names } = tree;
    let next_register = group_start(group_count + 1);
    let mut compiler =
        Compiler { code: Vec::new(), loops: Vec::new(), open_loops: 0, counted: 0, next_register, group_names };
    compiler.node(&root, Direction::Forward);
    compiler.emit(Instruction::Match);
    let Compiler { mut code, loops, counted, next_register, .. } = compiler;
    note_what_follows_runs(&mut code, &classes);

    let has_reference = code.iter().any(|instruction| matches!(instruction, Instruction::Reference(..)));
    let has_look = code.iter().any(|instruction| matches!(instruction, Instruction::LookEnter { .. }));
    Program {
        prefilter: Prefilter::new(&root, &classes),
        // A backreference could depend on where the run starts.
        leading_run: match first_effective(&code) {
            Instruction::Run(run) if run.count.max == usize::MAX && !has_reference => Some(run.test),
            _ => None,
        },
        max_width: root.width().max,
        loop_depth: loops.iter().map(|each| each.depth + 1).max().unwrap_or(0),
        code: code.into(),
        classes: classes.into(),
        loops: loops.into(),
        group_count,
        register_count: next_register as usize,
        counted,
        is_regular: !has_reference && !has_look,
        ignore_case: flags.ignore_case,
    }
}

/// The first instruction that does more than store a position.
fn first_effective(code: &[Instruction]) -> Instruction {
    *code.iter().find(|instruction| !matches!(instruction, Instruction::Save(_))).unwrap_or(&Instruction::Match)
}

fn note_what_follows_runs(code: &mut [Instruction], classes: &[Class]) {
    for address in 0..code.len() {
        let ([.., Instruction::Run(run)], rest) = code.split_at_mut(address + 1) else { continue };
        if run.direction == Direction::Backward {
            continue;
        }
        run.follow = match first_effective(rest) {
            Instruction::One(next, _) | Instruction::Run(Run { test: next, count: Count { min: 1.., .. }, .. }) => {
                if may_overlap(run.test, next, classes) {
                    Follow::Needs(next)
                } else {
                    Follow::OnlyLongest
                }
            }
            Instruction::Assert(Assertion::TextEnd) => Follow::OnlyLongest,
            Instruction::Match if run.count.greedy => Follow::OnlyLongest,
            _ => Follow::Unknown,
        };
    }
}

fn may_overlap(a: Test, b: Test, classes: &[Class]) -> bool {
    match (a, b) {
        (Test::Exactly(a), Test::Exactly(b)) => a == b,
        (Test::Exactly(point), Test::InClass(index)) | (Test::InClass(index), Test::Exactly(point)) => {
            classes[index as usize].contains(point)
        }
        (Test::InClass(a), Test::InClass(b)) => classes[a as usize].may_overlap(&classes[b as usize]),
    }
}

fn group_start(group: usize) -> Register {
    2 * group as Register
}

struct Compiler {
    code: Vec<Instruction>,
    loops: Vec<Loop>,
    open_loops: usize,
    counted: usize,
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
    fn placeholder(&mut self) -> usize {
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
            Node::Repeat(repeat) => self.repeat(repeat, direction),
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
            let split = self.placeholder();
            self.node(option, direction);
            exits.push(self.placeholder());
            self.code[split] = Instruction::Split(split as Address + 1, self.here());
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
        let split = negative.then(|| self.placeholder());
        self.node(body, if behind { Direction::Backward } else { Direction::Forward });
        match split {
            Some(split) => {
                self.emit(Instruction::LookReject { mark });
                self.code[split] = Instruction::Split(split as Address + 1, self.here());
            }
            None => self.emit(Instruction::LookAccept { mark }),
        }
    }

    fn repeat(&mut self, repeat: &Repeat, direction: Direction) {
        let count = repeat.count;
        let largest = if count.max == usize::MAX { count.min } else { count.max };
        if largest > 1 {
            self.counted = self.counted.saturating_add(largest);
        }
        match repeat.body {
            Node::One(test) => self.emit(Instruction::Run(Run { test, direction, count, follow: Follow::Unknown })),
            _ if largest <= 1 && count.max > 0 && repeat.body_width.min > 0 => self.splitting_repeat(repeat, direction),
            _ => self.counting_repeat(repeat, direction),
        }
    }

    /// Compiles `?`, `*` or `+` of a body that never matches the empty text, which needs only splits.
    fn splitting_repeat(&mut self, repeat: &Repeat, direction: Direction) {
        let before = (repeat.count.min == 0).then(|| self.placeholder());
        let body = self.here();
        self.pass(repeat, direction);
        let after = (repeat.count.max > 1).then(|| self.placeholder());
        let exit = self.here();
        let split = if repeat.count.greedy { Instruction::Split(body, exit) } else { Instruction::Split(exit, body) };
        for placeholder in before.into_iter().chain(after) {
            self.code[placeholder] = split;
        }
    }

    fn counting_repeat(&mut self, repeat: &Repeat, direction: Direction) {
        let (id, passes, width) = (self.loops.len() as LoopId, self.register_pair(), repeat.body_width);
        self.emit(Instruction::LoopEnter(id));
        self.loops.push(Loop {
            count: repeat.count,
            direction,
            head: self.here(),
            exit: 0,
            passes,
            depth: self.open_loops,
            nullable: width.min == 0,
            skips_when_empty: width.max == 0 || width.tries_empty_last,
        });
        self.emit(Instruction::LoopHead(id));
        if width.min == 0 {
            self.emit(Instruction::Save(passes + 1));
        }
        self.open_loops += 1;
        self.pass(repeat, direction);
        self.open_loops -= 1;
        self.emit(Instruction::LoopTail(id));
        self.loops[id as usize].exit = self.here();
    }

    fn pass(&mut self, repeat: &Repeat, direction: Direction) {
        let groups = &repeat.inner_groups;
        if !groups.is_empty() && repeat.count.max > 1 {
            self.emit(Instruction::Clear(group_start(groups.start), group_start(groups.end)));
        }
        self.node(&repeat.body, direction);
    }
}
