//! Liveness analysis of verified code. The collector uses it, so that a dead variable keeps nothing alive.
//!
//! The answers are worked out from the bytes when they are first wanted, so linking pays nothing for them.

use std::ops::Range;
use std::sync::OnceLock;

use super::assembly::Assembly;
use super::exceptions::ExceptionTable;
use super::isa::{Instruction, Op, Operand, decode};
use super::unit::MAX_NESTING;

/// Slots from this one up are taken to be live, which bounds the time that one frame takes.
const MAX_TRACKED_SLOTS: u32 = 1024;

/// A variable of an enclosing function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Capture {
    /// How many steps outwards its environment is from the environment that the closure holds.
    pub depth: u32,
    /// Its position in that environment.
    pub slot: u32,
}

/// The captures of each function of an image.
#[derive(Debug, Default)]
pub(super) struct Captures(LazyList<LazyList<Capture>>);

type LazyList<T> = OnceLock<Box<[T]>>;

/// An instruction, and the state in which control reaches it.
struct Node {
    offset: u32,
    instruction: Instruction,
    state: Option<State>,
}

#[derive(Clone, Copy)]
struct State {
    /// The first slot above the operand stack. It means something only to an instruction that uses that stack.
    top: u32,
    /// How many environments the function itself has entered.
    environments: u32,
}

/// The control-flow graph of one function.
struct Graph(Vec<Node>);

impl Graph {
    fn of(assembly: &Assembly, function: usize) -> Graph {
        let Range { start: mut offset, end } = assembly.functions[function].code;
        let mut nodes = Vec::new();
        while let Some(decoded) = decode(&assembly.code[offset as usize..end as usize]) {
            let instruction = Instruction { op: decoded.instruction.op.first(), ..decoded.instruction };
            nodes.push(Node { offset, instruction, state: None });
            offset += decoded.size as u32;
        }
        let mut graph = Graph(nodes);
        graph.propagate_states();
        graph
    }

    /// The verifier has proved that all paths agree wherever it matters, so the first path to a node decides.
    fn propagate_states(&mut self) {
        let mut pending = vec![(0, State { top: 0, environments: 0 })];
        while let Some((position, mut state)) = pending.pop() {
            let Some(node) = self.0.get_mut(position).filter(|node| node.state.is_none()) else { continue };
            node.state = Some(state);
            let instruction = node.instruction;
            match instruction.op {
                Op::StackAt => state.top = instruction.operands[0],
                Op::PushEnv => state.environments += 1,
                Op::PopEnv => state.environments = state.environments.saturating_sub(instruction.operands[0] + 1),
                _ => state.top = state.top.saturating_sub(instruction.pops()) + instruction.pushes(),
            }
            let thrown = u32::from(instruction.op == Op::Catch);
            pending.extend(self.target_of(position).map(|target| (target, State { top: state.top + thrown, ..state })));
            pending.extend((!instruction.op.ends_flow()).then_some((position + 1, state)));
        }
    }

    fn position_of(&self, offset: u32) -> Option<usize> {
        self.0.binary_search_by_key(&offset, |node| node.offset).ok()
    }

    fn target_of(&self, position: usize) -> Option<usize> {
        let node = &self.0[position];
        self.position_of(node.offset.wrapping_add(node.instruction.jump()?))
    }

    /// Which of the 64 slots from `first` some path from `start` reads before it writes them.
    fn live_among(&self, exceptions: &ExceptionTable, start: usize, result: Option<u32>, first: u32) -> u64 {
        let bits = |slots: Range<u32>| {
            let below = |slot: u32| !u64::MAX.unbounded_shl(slot.saturating_sub(first));
            below(slots.end) & !below(slots.start)
        };
        let handler_of = |position: usize, unwritten: u64| {
            let entry = exceptions.entry_at(self.0[position].offset)?;
            Some((self.position_of(entry.handler)?, unwritten & !bits(entry.slot..entry.slot + 1)))
        };
        let mut pending = vec![(start, !result.map_or(0, |slot| bits(slot..slot + 1)))];
        pending.extend(handler_of(start, u64::MAX));
        let (mut visited, mut live) = (vec![0_u64; self.0.len()], 0);
        while let Some((position, unwritten)) = pending.pop() {
            let unwritten = unwritten & !live & !visited[position];
            if unwritten == 0 {
                continue;
            }
            visited[position] |= unwritten;
            let node = &self.0[position];
            live |= unwritten & node.reads().map(bits).fold(0, |all, some| all | some);
            let after = unwritten & !bits(node.writes());
            pending.extend(handler_of(position, unwritten));
            // A handler is reached only by a disruption, and a loop writes its item only when it jumps back.
            let operation = node.instruction.op.operation();
            pending.extend(self.target_of(position).filter(|_| operation != Op::Catch).map(|target| (target, after)));
            if !operation.ends_flow() {
                pending.push((position + 1, if operation == Op::ForNext { unwritten } else { after }));
            }
        }
        live
    }
}

impl Node {
    /// The slot of the lowest value that it takes from the operand stack.
    fn bottom(&self) -> u32 {
        self.state.map_or(0, |state| state.top.saturating_sub(self.instruction.pops()))
    }

    fn reads(&self) -> impl Iterator<Item = Range<u32>> {
        let instruction = &self.instruction;
        let named = instruction.typed_operands().filter_map(|(kind, slot)| match kind {
            Operand::Slot | Operand::Update => Some(slot..slot + 1),
            Operand::Base => Some(slot..slot + instruction.inputs_at_base()),
            _ => None,
        });
        named.chain((instruction.op != Op::Drop).then(|| self.bottom()..self.bottom() + instruction.pops()))
    }

    fn writes(&self) -> Range<u32> {
        match self.instruction.operand(Operand::Out) {
            Some(slot) => slot..slot + 1,
            None => self.bottom()..self.bottom() + self.instruction.pushes(),
        }
    }
}

/// Implements [`Image::dead_slots`](super::Image::dead_slots).
pub(super) fn dead_slots(
    assembly: &Assembly,
    exceptions: &ExceptionTable,
    offset: u32,
    result: Option<u32>,
) -> Vec<u32> {
    let function = assembly.function_at(offset);
    let graph = Graph::of(assembly, function);
    let Some(start) = graph.position_of(offset) else { return Vec::new() };
    let size = assembly.functions[function].frame_size.min(MAX_TRACKED_SLOTS);
    let dead_from = |first: u32| {
        let live = graph.live_among(exceptions, start, result, first);
        (first..size.min(first + u64::BITS)).filter(move |slot| live >> (slot - first) & 1 == 0)
    };
    (0..size).step_by(u64::BITS as usize).flat_map(dead_from).collect()
}

impl Captures {
    /// Implements [`Image::captures`](super::Image::captures).
    #[inline]
    pub fn of(&self, assembly: &Assembly, function: usize) -> &[Capture] {
        self.within(assembly, function, MAX_NESTING)
    }

    fn within(&self, assembly: &Assembly, function: usize, nesting: usize) -> &[Capture] {
        let all = self.0.get_or_init(|| assembly.functions.iter().map(|_| OnceLock::new()).collect());
        if let Some(known) = all[function].get() {
            return known;
        }
        let mut captures = Vec::new();
        for Node { instruction, state, .. } in Graph::of(assembly, function).0 {
            let Some(State { environments, .. }) = state else { continue };
            let mut add = |Capture { depth, slot }| {
                captures.extend(depth.checked_sub(environments).map(|depth| Capture { depth, slot }));
            };
            let operand = |kind| instruction.operand(kind).unwrap_or(0);
            match instruction.op.operation() {
                Op::GetEnvSlot => add(Capture { depth: operand(Operand::Depth), slot: operand(Operand::Index) }),
                Op::Closure if nesting > 0 => {
                    let inner = self.within(assembly, operand(Operand::Function) as usize, nesting - 1);
                    inner.iter().copied().for_each(add);
                }
                _ => {}
            }
        }
        captures.sort_unstable();
        captures.dedup();
        all[function].get_or_init(|| captures.into())
    }
}
