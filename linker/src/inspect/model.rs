//! The plain data that an inspection is made of.

use std::fmt;
use std::iter::Sum;
use std::ops::Range;

/// A point in the pipeline at which the code can be looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// As the frontend made it, with names and labels.
    Pre,
    /// Resolved and shrunk: what runs without the optimizer.
    Post,
    /// Optimized too: what runs by default.
    Opt,
}

impl Stage {
    /// Every stage, in order.
    pub const ALL: &[Stage] = &[Stage::Pre, Stage::Post, Stage::Opt];

    /// `pre`, `post` or `opt`.
    pub fn name(self) -> &'static str {
        match self {
            Stage::Pre => "pre",
            Stage::Post => "post",
            Stage::Opt => "opt",
        }
    }
}

/// One function at every stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Function {
    /// Its position among the file's functions, which is the operand of `closure`.
    pub index: usize,
    /// Its name, `<top level>` or `<anonymous>`.
    pub name: String,
    /// The function that it is written in.
    pub parent: Option<usize>,
    /// The line that it starts on.
    pub line: u32,
    /// The variables that it declares, then the other variables that it names.
    pub variables: Vec<Variable>,
    /// Its code at [`Stage::Pre`].
    pub pre: Listing,
    /// Its code at [`Stage::Post`].
    pub post: Listing,
    /// Its code at [`Stage::Opt`].
    pub opt: Listing,
}

impl Function {
    /// Its code at `stage`.
    pub fn listing(&self, stage: Stage) -> &Listing {
        match stage {
            Stage::Pre => &self.pre,
            Stage::Post => &self.post,
            Stage::Opt => &self.opt,
        }
    }
}

/// The code of one function at one stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// Its instructions, in order.
    pub instructions: Vec<Instruction>,
    /// The bytes that they were decoded from. The `pre` stage is never encoded, and has none.
    pub code: Vec<u8>,
    /// The number of slots in its frame. The `pre` stage has no slots.
    pub frame_size: Option<u32>,
    /// How large it is.
    pub totals: Totals,
}

/// The size of some code. The totals of several functions add up with [`Iterator::sum`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The number of bytes. For the `pre` stage, the number that encoding it would take.
    pub bytes: usize,
    /// The number of instructions, labels apart.
    pub instructions: usize,
    /// The number of jumps whose distance takes 8 bits.
    pub jumps8: usize,
    /// The number of jumps whose distance takes 16 bits.
    pub jumps16: usize,
    /// The number of jumps whose distance takes 32 bits.
    pub jumps32: usize,
}

impl Sum for Totals {
    fn sum<I: Iterator<Item = Totals>>(parts: I) -> Totals {
        parts.fold(Totals::default(), |sum, part| Totals {
            bytes: sum.bytes + part.bytes,
            instructions: sum.instructions + part.instructions,
            jumps8: sum.jumps8 + part.jumps8,
            jumps16: sum.jumps16 + part.jumps16,
            jumps32: sum.jumps32 + part.jumps32,
        })
    }
}

/// One instruction. It displays as a listing shows it, such as `get_loc 1 (total)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instruction {
    /// Its distance in bytes from the start of its function.
    pub offset: u32,
    /// Its number of bytes.
    pub size: u32,
    /// Whether it has the `wide` prefix.
    pub wide: bool,
    /// The name of its entry in [`mnemonics`](super::mnemonics).
    pub mnemonic: &'static str,
    /// Its operands.
    pub operands: Vec<Operand>,
    /// How many instructions, from this one on, run with one dispatch. It is 1 unless a
    /// [superinstruction](super::runs) starts here.
    pub run: usize,
    /// The position, in the same listing, of the instruction that it jumps to.
    pub target: Option<usize>,
    /// The position, in the function's `pre` listing, of the instruction that it came from. This aligns the stages.
    pub origin: usize,
    /// The source line that it came from, from 1.
    pub line: u32,
    /// The bytes of that line that it came from.
    pub columns: Range<u32>,
    /// At the `post` stage, how it differs from its origin.
    pub mark: Option<Mark>,
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", if self.wide { "wide " } else { "" }, self.mnemonic)?;
        for (position, operand) in self.operands.iter().enumerate() {
            write!(f, "{}{}", if position == 0 { " " } else { ", " }, operand.text)?;
        }
        if self.run > 1 { write!(f, " [run of {}]", self.run) } else { Ok(()) }
    }
}

/// One operand of an [`Instruction`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Operand {
    /// The name of its entry in [`operand_kinds`](super::operand_kinds).
    pub kind: &'static str,
    /// The number that is stored. A jump is a label at the `pre` stage, and a distance afterwards.
    pub value: i64,
    /// How a listing shows it. Long texts are cut short, and control characters are escaped.
    pub text: String,
    /// The [`Variable::id`] of the variable that it names.
    pub variable: Option<usize>,
}

/// What linking did to an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// It named a variable, and now says where that lives.
    Patched,
    /// It is a jump that got a smaller encoding.
    Shrunk,
    /// The linker added it, to keep the frame or the environments.
    Added,
}

impl Mark {
    /// `patched`, `shrunk` or `added`.
    pub fn name(self) -> &'static str {
        match self {
            Mark::Patched => "patched",
            Mark::Shrunk => "shrunk",
            Mark::Added => "added",
        }
    }
}

/// A variable, as one function sees it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// A number that is the same in every function and stage, and that no other variable of the file has.
    pub id: usize,
    /// Its name.
    pub name: String,
    /// `parameter`, `this`, `var`, `def`, `function`, `hidden` (the compiler's own), `intrinsic` or `host`.
    pub kind: &'static str,
    /// The function that declares it, unless it comes from outside the file.
    pub function: Option<usize>,
    /// The line that declares it, unless it comes from outside the file.
    pub line: Option<u32>,
    /// Where it lives at the `post` stage.
    pub home: Home,
    /// Where it lives at the `opt` stage.
    pub optimized_home: Home,
    /// Why it lives there, such as ``captured by `next`, line 12``.
    pub reason: String,
}

/// Where a variable lives. It displays as `local 2`, say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Home {
    /// In this slot of the frame, where the caller put it.
    Argument(u32),
    /// In this slot of the frame.
    Local(u32),
    /// In an environment on the heap.
    Environment {
        /// How many environments out it is: 0 in the scope that declares it, and for a variable of an outer
        /// function, as counted where this function first names it.
        depth: u32,
        /// Its position in the environment.
        slot: u32,
    },
    /// In this global slot.
    Global(u32),
}

impl Home {
    /// `argument`, `local`, `environment` or `global`.
    pub fn name(self) -> &'static str {
        match self {
            Home::Argument(_) => "argument",
            Home::Local(_) => "local",
            Home::Environment { .. } => "environment",
            Home::Global(_) => "global",
        }
    }

    /// Its position in the frame, the environment or the globals.
    pub fn slot(self) -> u32 {
        let (Home::Argument(slot) | Home::Local(slot) | Home::Environment { slot, .. } | Home::Global(slot)) = self;
        slot
    }
}

impl fmt::Display for Home {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Home::Environment { depth, slot } => write!(f, "environment depth {depth}, slot {slot}"),
            Home::Global(slot) => write!(f, "global slot {slot}"),
            _ => write!(f, "{} {}", self.name(), self.slot()),
        }
    }
}
