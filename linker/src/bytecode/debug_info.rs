//! Debug information: the source that an instruction came from, and the variable that a slot holds.

use hashbrown::HashMap;

use super::assembly::Assembly;
use super::isa::Op;
use super::storage::Home;
use super::unit::TextId;
use crate::diagnostics::Span;

impl Assembly {
    /// The position, in its function of the unit, of the instruction that became the instruction at `offset`.
    pub fn origin_at(&self, offset: u32) -> usize {
        self.origins[self.origins.partition_point(|&(start, _)| start <= offset).saturating_sub(1)].1 as usize
    }

    /// The source of the instruction that holds `offset`.
    pub fn span_at(&self, offset: u32) -> Span {
        self.unit.functions[self.function_at(offset)].span_of(self.origin_at(offset))
    }
}

/// How the code can refer to a variable of some scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Key {
    Name(TextId),
    Frame(u32),
    Environment(u32),
}

#[derive(Clone, Copy, Debug, Default)]
struct ScopeNode {
    parent: Option<u32>,
    function: usize,
    has_environment: bool,
}

/// Works back from a slot to the variable in it. Blocks share slots, so the answer depends on the place in the code.
#[derive(Debug)]
pub(crate) struct VariableIndex {
    /// For each function, the innermost scope around each instruction of the unit.
    scope_at: Vec<Vec<Option<u32>>>,
    /// For each function, its enclosing function.
    parents: Vec<Option<usize>>,
    scopes: Vec<ScopeNode>,
    declared: HashMap<(u32, Key), usize>,
    globals: HashMap<u32, usize>,
    /// For each layout, its variables.
    captured: Vec<Vec<usize>>,
}

impl VariableIndex {
    pub fn new(assembly: &Assembly) -> VariableIndex {
        let unit = &assembly.unit;
        let mut index = VariableIndex {
            scope_at: vec![Vec::new(); unit.functions.len()],
            parents: vec![None; unit.functions.len()],
            scopes: vec![ScopeNode::default(); unit.scopes.len()],
            declared: HashMap::new(),
            globals: HashMap::new(),
            captured: vec![Vec::new(); assembly.layouts.len()],
        };
        // The resolver has checked that each function is made once, and each scope opened and closed once.
        let mut pending = vec![(0, None)];
        while let Some((function, mut current)) = pending.pop() {
            for instruction in &unit.functions[function].code {
                let operand = instruction.operand;
                if instruction.op == Op::EnterScope {
                    index.enter(assembly, operand, current.replace(operand), function);
                }
                index.scope_at[function].push(current);
                if instruction.op == Op::LeaveScope {
                    current = current.and_then(|scope| index.scopes[scope as usize].parent);
                } else if instruction.op == Op::Closure {
                    index.parents[operand as usize] = Some(function);
                    pending.push((operand as usize, current));
                }
            }
        }
        index
    }

    fn enter(&mut self, assembly: &Assembly, scope: u32, parent: Option<u32>, function: usize) {
        let mut has_environment = false;
        for index in assembly.unit.scopes[scope as usize].declarations.clone().map(|index| index as usize) {
            self.declared.insert((scope, Key::Name(assembly.unit.declarations[index].name)), index);
            match assembly.variables[index].home {
                Home::Argument(slot) | Home::Local(slot) => self.declared.insert((scope, Key::Frame(slot)), index),
                Home::Global(slot) => self.globals.insert(slot, index),
                Home::Environment { layout, slot } => {
                    has_environment = true;
                    self.captured[layout as usize].push(index);
                    self.declared.insert((scope, Key::Environment(slot)), index)
                }
            };
        }
        self.scopes[scope as usize] = ScopeNode { parent, function, has_environment };
    }

    /// The scopes around an instruction of the unit, innermost first.
    fn around(&self, function: usize, origin: usize) -> impl Iterator<Item = u32> {
        let innermost = self.scope_at[function].get(origin).copied().flatten();
        std::iter::successors(innermost, |&scope| self.scopes[scope as usize].parent)
    }

    fn find(&self, scopes: impl IntoIterator<Item = u32>, key: Key) -> Option<usize> {
        scopes.into_iter().find_map(|scope| self.declared.get(&(scope, key)).copied())
    }

    pub fn parent_of(&self, function: usize) -> Option<usize> {
        self.parents[function]
    }

    pub fn named(&self, function: usize, origin: usize, name: TextId) -> Option<usize> {
        self.find(self.around(function, origin), Key::Name(name))
    }

    pub fn in_frame(&self, function: usize, origin: usize, slot: u32) -> Option<usize> {
        let own = self.around(function, origin).take_while(|&scope| self.scopes[scope as usize].function == function);
        self.find(own, Key::Frame(slot))
    }

    pub fn in_environment(&self, function: usize, origin: usize, depth: u32, slot: u32) -> Option<usize> {
        let mut owners = self.around(function, origin).filter(|&scope| self.scopes[scope as usize].has_environment);
        self.find(owners.nth(depth as usize), Key::Environment(slot))
    }

    pub fn in_global(&self, slot: u32) -> Option<usize> {
        self.globals.get(&slot).copied()
    }

    pub fn in_layout(&self, layout: u32) -> &[usize] {
        &self.captured[layout as usize]
    }
}
