//! Turns the tree into stack code. Variables are named, jumps go to labels, and the linker decides the rest.

mod assignments;
mod chains;
mod control;
mod expressions;
mod functions;
mod literals;
mod loops;
mod operators;
mod scopes;
mod statements;

use hashbrown::{HashMap, HashSet};
use pit_linker::isa::Op;
use pit_linker::{Constant, MAX_PROBLEMS, Problem, Span, TextId, Unit, UnitFunction, UnitInstruction, UnitKind};

use self::control::ControlEntry;
use crate::syntax::interner::{Interner, TextMap};
use crate::syntax::tree::Tree;

/// A file may have this many instructions, and [`INSTRUCTIONS_PER_BYTE`] more for each byte of its source.
const BASE_INSTRUCTIONS: usize = 1 << 20;

/// More than any construct needs, except an early exit, whose code grows with the number of statements that it leaves.
const INSTRUCTIONS_PER_BYTE: usize = 8;

/// Where the operands of an instruction are written.
#[derive(Clone, Debug, Default)]
pub struct Operands {
    /// The function, if the instruction is a call.
    pub callee: Option<Span>,
    /// The operands, or the arguments of a call.
    pub values: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq)]
struct Label(u32);

/// The function that is being emitted.
#[derive(Default)]
struct FunctionState {
    index: u32,
    function: UnitFunction,
    /// What a `break`, `continue` or `return` has to leave, outermost first.
    control_stack: Vec<ControlEntry>,
    /// Whether `this` is a variable here, and not `null`.
    has_this: bool,
    may_yield: bool,
    /// In a `disruption` block, the variable that holds the disruption.
    disruption: Option<TextId>,
}

/// The instruction whose operands are being looked for.
struct OperandQuery {
    function: u32,
    instruction: u32,
    found: Option<Operands>,
}

struct Emitter {
    unit: Unit,
    names: Interner,
    current: FunctionState,
    /// The buffer that held the previous function's code, which the next function reuses.
    spare_code: Vec<UnitInstruction>,
    /// For each text, one more than the position of its constant.
    text_constants: TextMap<u32>,
    number_constants: HashMap<u64, u32>,
    /// For each name, the position of its latest declaration.
    latest_declaration: TextMap<Option<u32>>,
    /// The source offsets of the declarations that repeat an existing variable.
    repeats: HashSet<u32>,
    instructions_left: usize,
    problems: Vec<Problem>,
    query: Option<OperandQuery>,
}

pub(crate) fn emit(tree: Tree, kind: UnitKind) -> Result<Unit, Vec<Problem>> {
    let (unit, problems) = emit_with_recovery(tree, kind);
    if problems.is_empty() { Ok(unit) } else { Err(problems) }
}

/// If there are problems, the unit is fit only for resolving its names.
pub(crate) fn emit_with_recovery(tree: Tree, kind: UnitKind) -> (Unit, Vec<Problem>) {
    let Emitter { unit, names, mut problems, .. } = Emitter::run(tree, kind, None);
    problems.sort_by_key(|problem| problem.span);
    (Unit { texts: names.texts, ..unit }, problems)
}

pub(crate) fn find_operands(tree: Tree, kind: UnitKind, function: u32, instruction: u32) -> Option<Operands> {
    Emitter::run(tree, kind, Some(OperandQuery { function, instruction, found: None })).query?.found
}

impl Emitter {
    fn run(tree: Tree, kind: UnitKind, query: Option<OperandQuery>) -> Emitter {
        let unit = Unit { is_from_source: true, ..Unit::empty(kind) };
        let mut emitter = Emitter {
            unit,
            names: tree.names,
            current: FunctionState::default(),
            spare_code: Vec::new(),
            text_constants: TextMap::default(),
            number_constants: HashMap::new(),
            latest_declaration: TextMap::default(),
            repeats: HashSet::new(),
            instructions_left: BASE_INSTRUCTIONS + INSTRUCTIONS_PER_BYTE * tree.body.span.end as usize,
            problems: Vec::new(),
            query,
        };
        emitter.top_level(tree.body);
        emitter
    }

    fn op(&mut self, op: Op, span: Span) {
        self.op_with(op, 0, span);
    }

    fn ops(&mut self, ops: &[Op], span: Span) {
        ops.iter().for_each(|&op| self.op(op, span));
    }

    fn op_with(&mut self, op: Op, operand: u32, span: Span) {
        self.instructions_left = self.instructions_left.saturating_sub(1);
        self.current.function.code.push(UnitInstruction { op, operand, span });
    }

    /// Reports the limit on instructions, unless the file is refused already.
    #[cold]
    fn refuse_size(&mut self, span: Span) {
        if self.problems.is_empty() {
            let message = format!(
                "this is past the limit of {BASE_INSTRUCTIONS} instructions, and {INSTRUCTIONS_PER_BYTE} more for each \
                 byte of source"
            );
            self.refuse(span, &message, "jump out of fewer nested loops and `try` blocks: move them to a function");
        }
    }

    /// Emits an instruction that can blame one of its operands.
    fn op_on(&mut self, op: Op, span: Span, operands: &[Span]) {
        self.op(op, span);
        self.note_operands(None, operands.iter().copied());
    }

    /// Answers the operand query, if there is a query and it is about the last instruction.
    fn note_operands(&mut self, callee: Option<Span>, values: impl IntoIterator<Item = Span>) {
        if let Some(query) = &mut self.query
            && (query.function, query.instruction as usize + 1)
                == (self.current.index, self.current.function.code.len())
        {
            query.found = Some(Operands { callee, values: values.into_iter().collect() });
        }
    }

    fn new_label(&mut self) -> Label {
        self.current.function.labels += 1;
        Label(self.current.function.labels - 1)
    }

    fn place(&mut self, label: Label) {
        let span = self.current.function.code.last().map(|last| last.span).unwrap_or_default();
        self.op_with(Op::Label, label.0, span);
    }

    fn jump(&mut self, op: Op, label: Label, span: Span) {
        self.op_with(op, label.0, span);
    }

    fn add_constant(&mut self, constant: Constant) -> u32 {
        self.unit.constants.push(constant);
        self.unit.constants.len() as u32 - 1
    }

    fn push_text(&mut self, text: TextId, span: Span) {
        if self.text_constants.get(text) == 0 {
            let position = self.add_constant(Constant::Text(text));
            self.text_constants.set(text, position + 1);
        }
        self.op_with(Op::PushConst, self.text_constants.get(text) - 1, span);
    }

    fn push_number(&mut self, number: f64, span: Span) {
        if f64::from(number as i32) == number {
            return self.op_with(Op::PushI32, number as i32 as u32, span);
        }
        let known = self.number_constants.get(&number.to_bits()).copied();
        let position = known.unwrap_or_else(|| self.add_constant(Constant::Number(number)));
        self.number_constants.insert(number.to_bits(), position);
        self.op_with(Op::PushConst, position, span);
    }

    #[cold]
    fn refuse(&mut self, span: Span, message: &str, help: &str) {
        self.report(Problem::new(span, message).with_help(help));
    }

    #[cold]
    fn report(&mut self, problem: Problem) {
        if self.problems.len() < MAX_PROBLEMS {
            self.problems.push(problem);
        }
    }
}

/// The last character of a span, which is where a block ends.
fn end_of(span: Span) -> Span {
    Span { start: span.end.saturating_sub(1).max(span.start), end: span.end }
}

/// The first character of a span, so that an instruction for a whole statement is not shown with all of it.
fn start_of(span: Span) -> Span {
    Span { start: span.start, end: span.end.min(span.start + 1) }
}
