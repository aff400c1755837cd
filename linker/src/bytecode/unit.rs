//! The unit: what the frontend makes of one file. It has names and labels, never slots or offsets.

use std::ops::{Index, Range};

use super::isa::{Instruction, Op};
use crate::diagnostics::Span;

/// How deeply statements and expressions may nest. The parser, the emitter and the resolver recurse this far, which
/// fits a 2 MiB stack in a debug build. A loop or an `if` takes two levels, and `f(function() {…})` three.
pub const MAX_NESTING: usize = 620;

/// What a file is for, which decides what its top level may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnitKind {
    /// A `.ce` file. Its top-level names are private, and it returns nothing.
    Program,
    /// A `.cm` file. Its top-level names are private, and it returns a value.
    Module,
    /// A host's `eval`. Its top-level names outlast it, and its value is that of its last statement.
    Eval,
}

/// The position of a text in [`Texts`].
pub type TextId = u32;

/// All the names and literal texts of a unit, in one allocation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Texts {
    joined: String,
    ends: Vec<u32>,
}

impl Texts {
    /// Adds a text, without checking whether it is there already.
    pub fn push(&mut self, text: &str) -> TextId {
        self.joined.push_str(text);
        self.ends.push(self.joined.len() as u32);
        self.ends.len() as TextId - 1
    }

    /// How many texts there are.
    pub fn count(&self) -> usize {
        self.ends.len()
    }
}

impl Index<TextId> for Texts {
    type Output = str;

    #[inline]
    fn index(&self, id: TextId) -> &str {
        let start = id.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        &self.joined[start as usize..self.ends[id as usize] as usize]
    }
}

/// A literal value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    /// `null`.
    Null,
    /// `true` or `false`.
    Logical(bool),
    /// A finite number.
    Number(f64),
    /// A text.
    Text(TextId),
    /// A pattern.
    Pattern {
        /// What stands between the slashes.
        source: TextId,
        /// What follows them.
        flags: TextId,
    },
}

/// What declares a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeclarationKind {
    /// The argument at this position.
    Parameter(u32),
    /// The receiver of a method call.
    This,
    /// A `var`, a `catch` variable, or a name in a destructured parameter.
    Var,
    /// A `def`.
    Def,
    /// A `function` statement.
    Function,
    /// A variable that the frontend made for its own use.
    Hidden,
}

/// One variable of a scope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Declaration {
    /// Its name.
    pub name: TextId,
    /// What declares it.
    pub kind: DeclarationKind,
    /// Whether it is usable from the start of its scope, and not only after a `declare`.
    pub hoisted: bool,
    /// Where its name is written.
    pub span: Span,
}

/// A block that declares something.
#[derive(Clone, Debug, PartialEq)]
pub struct Scope {
    /// Its part of [`Unit::declarations`].
    pub declarations: Range<u32>,
    /// The source that it covers.
    pub span: Span,
}

/// How a function is called.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Signature {
    /// The number of parameters, not counting a rest parameter.
    pub parameters: u32,
    /// Whether further arguments are gathered in an array.
    pub has_rest: bool,
    /// Whether it needs its receiver.
    pub uses_this: bool,
    /// Whether it is a `function*`.
    pub is_generator: bool,
}

impl Signature {
    /// The number of slots that hold arguments. The receiver is in the slot after them.
    pub fn argument_slots(self) -> u32 {
        self.parameters + u32::from(self.has_rest)
    }

    /// The number of slots that a call fills.
    pub fn filled_slots(self) -> u32 {
        self.argument_slots() + u32::from(self.uses_this)
    }
}

/// One function, before linking.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnitFunction {
    /// Its own name, or the name of the variable or field that it was assigned to.
    pub name: Option<TextId>,
    /// Its whole source.
    pub span: Span,
    /// How it is called.
    pub signature: Signature,
    /// The number of labels in `code`.
    pub labels: u32,
    /// Its instructions.
    pub code: Vec<UnitInstruction>,
}

/// One instruction, before linking. No instruction of a unit has more than one operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitInstruction {
    /// What it does.
    pub op: Op,
    /// Its operand, or zero.
    pub operand: u32,
    /// The source that it comes from.
    pub span: Span,
}

impl UnitFunction {
    /// Its instructions in the form that the passes work on, each with its position as its origin.
    pub(crate) fn instructions(&self) -> impl Iterator<Item = Instruction> {
        self.code.iter().zip(0..).map(|(written, origin)| Instruction::new(written.op, [written.operand], origin))
    }

    /// The source of the instruction at `origin`.
    pub(crate) fn span_of(&self, origin: usize) -> Span {
        self.code.get(origin).map_or(self.span, |instruction| instruction.span)
    }
}

/// One compiled file, before linking.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// The file's name, as errors show it.
    pub name: String,
    /// What the file is for.
    pub kind: UnitKind,
    /// Whether it comes straight from the frontend, and so cannot have been forged. A compiled file does not store this.
    pub is_from_source: bool,
    /// The offset at which each line but the first starts.
    pub line_starts: Vec<u32>,
    /// Names and literal texts.
    pub texts: Texts,
    /// The operands of `push_const`.
    pub constants: Vec<Constant>,
    /// The variables of all scopes.
    pub declarations: Vec<Declaration>,
    /// The operands of `enter_scope`. The first is the file's top level.
    pub scopes: Vec<Scope>,
    /// The operands of `closure`. The first is the file's top level.
    pub functions: Vec<UnitFunction>,
}

impl Unit {
    /// A unit with no name and nothing in it, which is not [from source](Self::is_from_source).
    pub fn empty(kind: UnitKind) -> Unit {
        Unit {
            name: String::new(),
            kind,
            is_from_source: false,
            line_starts: Vec::new(),
            texts: Texts::default(),
            constants: Vec::new(),
            declarations: Vec::new(),
            scopes: Vec::new(),
            functions: Vec::new(),
        }
    }

    /// The line that holds the byte at `offset`, from 1.
    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32 + 1
    }

    /// The name of a function as listings and traces show it.
    pub fn function_name(&self, function: usize) -> &str {
        match self.functions[function].name {
            Some(name) => &self.texts[name],
            None if function == 0 => "<top level>",
            None => "<anonymous>",
        }
    }

    /// Roughly how much memory the unit holds.
    pub fn size_in_bytes(&self) -> usize {
        let code: usize = self.functions.iter().map(|function| function.code.len()).sum();
        code * size_of::<UnitInstruction>() + self.texts.joined.len() + size_of_val(&*self.functions)
    }
}
