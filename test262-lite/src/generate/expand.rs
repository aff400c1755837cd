//! Turns the grammar's templates into a program. `grammar` describes their notation.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::grammar::{self, Rule, Symbol};
use super::program::Dialect;
use super::random::Random;
use super::scope::{Binding, Name, Scope};
use super::tree::{Node, Part, Role};

/// The length of a program's statements, leaving three lines for a last `print` and a `main`.
const LINES: RangeInclusive<usize> = 40..=76;
/// The most times that loops and callbacks may repeat a place in one function.
const MAX_REPEATS: usize = 32;
/// The most work for all the calls made at one place. A unit is one expanded rule, run once.
const MAX_CALL_COST: usize = 1_500;
/// The work after which a program takes only cheap statements.
const MAX_COST: usize = 8_000;
/// A statement that costs no more than this is allowed even past `MAX_COST`.
const CHEAP: usize = 50;
/// The chance in a hundred that an expression has operands, by its depth.
const EXPRESSION_GROWTH: [usize; 3] = [75, 45, 20];
/// The chance in a hundred that a statement is a compound one, by its depth.
const STATEMENT_GROWTH: [usize; 4] = [55, 30, 20, 10];
/// How many rules are tried before a symbol falls back to its simplest expansion.
const ATTEMPTS: usize = 12;

/// The state to go back to when a frame ends or a rule turns out not to fit.
#[derive(Clone, Copy)]
struct Frame {
    bindings: usize,
    repeats: usize,
    cost: usize,
}

/// A template that is being expanded.
struct Expansion {
    node: Node,
    labels: BTreeMap<&'static str, Name>,
    frames: Vec<Frame>,
    start: Frame,
}

/// Builds one program.
pub struct Expander {
    random: Random,
    dialect: Dialect,
    scope: Scope,
    names: u32,
    /// How often the place being generated may run.
    repeats: usize,
    cost: usize,
    expression_depth: usize,
    statement_depth: usize,
}

impl Expander {
    /// Starts with nothing in scope.
    pub fn new(seed: u64, dialect: Dialect) -> Self {
        Self {
            random: Random::new(seed),
            dialect,
            scope: Scope::default(),
            names: 0,
            repeats: 1,
            cost: 0,
            expression_depth: 0,
            statement_depth: 0,
        }
    }

    /// A whole program. Half of all programs are wrapped in a function, where variables are stored differently.
    pub fn program(mut self) -> Node {
        let mut statements: Vec<_> = grammar::OPENING.iter().filter_map(|template| self.template(template)).collect();
        let mut lines = statements.len();
        let target = LINES.start() + self.random.below(LINES.end() - LINES.start());
        while lines < target {
            let start = self.frame();
            let statement = self.statement();
            let length = statement.source().lines().count();
            if lines + length <= *LINES.end() && self.cost <= MAX_COST.max(start.cost + CHEAP) {
                lines += length;
                statements.push(statement);
            } else {
                self.undo(start);
            }
        }
        statements.extend(self.print_variables(0));
        let block = Node::block(statements);
        if self.random.chance(50) {
            return block;
        }
        let mut main = Node::text("(function main() {\n");
        main.push_child(block);
        main.push_text("})();");
        Node::block(vec![main])
    }

    fn frame(&self) -> Frame {
        Frame { bindings: self.scope.bindings.len(), repeats: self.repeats, cost: self.cost }
    }

    fn leave(&mut self, frame: Frame) {
        self.scope.bindings.truncate(frame.bindings);
        self.repeats = frame.repeats;
    }

    fn undo(&mut self, frame: Frame) {
        self.leave(frame);
        self.cost = frame.cost;
    }

    /// A few statements, whose variables are printed and then go out of scope.
    fn body(&mut self) -> Node {
        let frame = self.frame();
        self.statement_depth += 1;
        let mut statements: Vec<_> = (0..=self.random.below(3)).map(|_| self.statement()).collect();
        statements.extend(self.print_variables(frame.bindings));
        self.statement_depth -= 1;
        self.leave(frame);
        Node::block(statements)
    }

    /// A statement that prints the variables among the bindings from `first` on, if there are any.
    fn print_variables(&mut self, first: usize) -> Option<Node> {
        let mut node = Node::default();
        for binding in self.scope.bindings[first..].iter().filter(|binding| binding.is_data()) {
            node.push_text(if node.children.is_empty() { "print(" } else { ", " });
            node.push_child(Node { role: Role::Value(&grammar::ANY), ..binding.name.node() });
        }
        node.push_text(");");
        self.cost += self.repeats * node.children.len();
        (!node.children.is_empty()).then_some(node)
    }

    fn statement(&mut self) -> Node {
        let growth = STATEMENT_GROWTH.get(self.statement_depth).copied().unwrap_or(0);
        self.symbol(&grammar::STATEMENT, growth)
    }

    fn value(&mut self, symbol: &'static Symbol) -> Node {
        let growth = EXPRESSION_GROWTH.get(self.expression_depth).copied().unwrap_or(0);
        self.expression_depth += 1;
        let node = self.symbol(symbol, growth);
        self.expression_depth -= 1;
        Node { role: Role::Value(symbol), ..node }
    }

    fn symbol(&mut self, symbol: &'static Symbol, growth: usize) -> Node {
        let grows = !symbol.branches.is_empty() && self.random.chance(growth);
        let rules = if grows { symbol.branches } else { symbol.leaves };
        for _ in 0..ATTEMPTS {
            let rule = self.choose(rules);
            if (rule.has_twin || self.dialect == Dialect::Full)
                && let Some(node) = self.template(rule.template)
            {
                return node;
            }
        }
        Node::text(symbol.simplest)
    }

    fn choose(&mut self, rules: &'static [Rule]) -> &'static Rule {
        let mut ticket = self.random.below(rules.iter().map(|rule| rule.weight).sum());
        let mut index = 0;
        while ticket >= rules[index].weight {
            ticket -= rules[index].weight;
            index += 1;
        }
        &rules[index]
    }

    /// Expands a template, or changes nothing and gives `None` if it does not fit here.
    pub fn template(&mut self, template: &'static str) -> Option<Node> {
        let start = self.frame();
        self.cost += self.repeats;
        let mut expansion = Expansion { node: Node::default(), labels: BTreeMap::new(), frames: Vec::new(), start };
        if self.fill(template, &mut expansion).is_none() {
            self.undo(start);
            return None;
        }
        assert!(expansion.frames.is_empty(), "an ‹end› is missing from: {template}");
        Some(expansion.node)
    }

    fn fill(&mut self, mut rest: &'static str, expansion: &mut Expansion) -> Option<()> {
        while let Some(at) = rest.find(['‹', '«']) {
            expansion.node.push_text(&rest[..at]);
            rest = if let Some(inside) = rest[at..].strip_prefix('‹') {
                let (hole, after) = inside.split_once('›').expect("a hole ends with ›");
                self.hole(hole, expansion)?;
                after
            } else {
                let (forms, after) = rest[at + '«'.len_utf8()..].split_once('»').expect("a split ends with »");
                let (pit, twin) = forms.split_once('¦').expect("a split holds a ¦");
                self.split(pit, twin, expansion)?;
                after
            };
        }
        expansion.node.push_text(rest);
        Some(())
    }

    /// Expands `pit`, and writes `twin` in its place in the JavaScript form.
    fn split(&mut self, pit: &'static str, twin: &'static str, expansion: &mut Expansion) -> Option<()> {
        let (first_child, twin_length) = (expansion.node.children.len(), expansion.node.twin.len());
        self.fill(pit, expansion)?;
        expansion.node.twin.truncate(twin_length);

        let pit_length = expansion.node.pit.len();
        for (index, mut piece) in twin.split('#').enumerate() {
            if index > 0 {
                let ordinal: usize = piece[..1].parse().expect("a digit follows #");
                expansion.node.twin.push(Part::Child(first_child + ordinal - 1));
                piece = &piece[1..];
            }
            self.fill(piece, expansion)?;
        }
        expansion.node.pit.truncate(pit_length);
        Some(())
    }

    fn hole(&mut self, hole: &'static str, expansion: &mut Expansion) -> Option<()> {
        let words: Vec<_> = hole.split(' ').collect();
        let count = |word: &str| word.parse::<usize>().expect("a count is a number");
        match words[..] {
            ["body"] => expansion.node.push_child(self.body()),
            ["open"] => self.open(1, &[], expansion)?,
            ["open", kind] => self.open(1, &[kind], expansion)?,
            ["times", times] => self.open(count(times), &[], expansion)?,
            ["loop", times] => self.open(count(times), &["loop", "breakable"], expansion)?,
            ["function", times] => self.open(count(times), &["function"], expansion)?,
            ["generator", times] => self.open(count(times), &["function", "generator"], expansion)?,
            ["end"] => self.leave(expansion.frames.pop().expect("an ‹end› closes a frame")),
            ["cost", cost] => self.spend(count(cost))?,
            ["in", kind] => expansion.node.needs.push(self.scope.visible(kind).first()?.name.id),
            ["outside", kind] => {
                self.scope.visible(kind).is_empty().then_some(())?;
                // The node needs its function, or the shrinker could move the node out of it and into that context.
                expansion.node.needs.extend(self.scope.visible("function").first().map(|binding| binding.name.id));
            }
            [access @ ("read" | "write"), kind, ref label @ ..] => {
                let name = self.pick(kind, access == "write")?;
                expansion.node.push_child(name.node());
                expansion.labels.extend(label.first().map(|label| (*label, name)));
            }
            [keyword @ ("var" | "def"), kind, label] => {
                let name = self.label(label, expansion);
                // The cost of the whole rule that declares a function is an upper bound for the cost of calling it.
                let cost = (self.cost - expansion.start.cost) / self.repeats;
                let cost = if grammar::CALLABLE_KINDS.contains(&kind) { cost } else { 0 };
                self.scope.bindings.push(Binding { name, kind, writable: keyword == "var", cost });
            }
            ["shadow", kind, label] => {
                let name = Name { spelling: self.pick(kind, false)?.spelling, ..self.fresh(label, expansion) };
                expansion.labels.insert(label, name.clone());
                self.scope.bindings.push(Binding { name, kind: "undeclared", writable: false, cost: 0 });
            }
            [label] if label.starts_with(char::is_uppercase) => {
                let name = self.label(label, expansion);
                expansion.node.push_child(name.node());
            }
            _ => expansion.node.push_child(self.value(grammar::symbol(hole))),
        }
        Some(())
    }

    /// Starts a frame that runs up to `times` times, and puts each of the `contexts` in scope.
    fn open(&mut self, times: usize, contexts: &[&'static str], expansion: &mut Expansion) -> Option<()> {
        expansion.frames.push(self.frame());
        self.repeats *= times;
        for &kind in contexts {
            let name = self.fresh(kind, expansion);
            self.scope.bindings.push(Binding { name, kind, writable: false, cost: 0 });
        }
        (self.repeats <= MAX_REPEATS).then_some(())
    }

    fn spend(&mut self, cost: usize) -> Option<()> {
        self.cost += cost * self.repeats;
        (cost * self.repeats <= MAX_CALL_COST).then_some(())
    }

    /// Chooses something in scope, favouring the innermost so that neighbouring code shares variables.
    fn pick(&mut self, kind: &str, to_write: bool) -> Option<Name> {
        let mut candidates = self.scope.visible(kind);
        candidates.retain(|binding| binding.writable || !to_write);
        if candidates.is_empty() {
            return None;
        }
        let index = self.random.below(candidates.len()).min(self.random.below(candidates.len()));
        let Binding { name, cost, .. } = candidates[index].clone();
        self.spend(cost)?;
        Some(name)
    }

    fn label(&mut self, label: &'static str, expansion: &mut Expansion) -> Name {
        if let Some(name) = expansion.labels.get(label) {
            return name.clone();
        }
        let name = self.fresh(label, expansion);
        expansion.labels.insert(label, name.clone());
        name
    }

    fn fresh(&mut self, label: &str, expansion: &mut Expansion) -> Name {
        self.names += 1;
        let mut spelling = format!("{}{}", label.to_lowercase(), self.names);
        if label == grammar::MARKED_LABEL && self.dialect == Dialect::Full {
            spelling.push_str(["", "", "?", "!"][self.random.below(4)]);
        }
        expansion.node.provides.push(self.names);
        Name { id: self.names, spelling }
    }
}
