//! What the linker made of a program: the data behind `pit dis`.
//!
//! An [`Inspection`] has a [`Listing`] of each [`Function`] at each [`Stage`]. The listings of the linked stages are
//! decoded from the bytes that run. [`mnemonics`] explains the instructions in them.

pub(crate) mod listing;
mod model;
mod operands;
mod passes;
mod reference;
mod variables;

use std::fmt;
use std::sync::Arc;

pub use model::{Function, Home, Instruction, Listing, Mark, Operand, Stage, Totals, Variable};
pub use passes::{Change, Pass};
pub use reference::{Mnemonic, OperandKind, mnemonics, operand_kinds, runs};

use crate::bytecode::{Image, Program, Unit};
use crate::diagnostics::Problem;
use crate::passes::{Globals, assemble, optimize, resolve};
use listing::Lister;

/// One file at every stage of linking.
#[non_exhaustive]
pub struct Inspection {
    /// The file's name.
    pub file: String,
    /// The lines of its source, without their ends. A compiled file has none.
    pub source: Option<Vec<String>>,
    /// Its functions. The first is the top level.
    pub functions: Vec<Function>,
    steps: Steps,
}

/// What came out of each pass.
struct Steps {
    resolved: Program,
    optimized: Program,
    post: Image,
    opt: Image,
}

impl Inspection {
    /// Links `unit` with and without the optimizer. `source` is the text that it was compiled from.
    #[doc(hidden)]
    pub fn new(unit: &Arc<Unit>, globals: &dyn Globals, source: Option<&str>) -> Result<Inspection, Vec<Problem>> {
        let steps = Steps::after(resolve(unit, globals)?).map_err(|problem| vec![problem])?;
        Ok(Inspection {
            file: operands::name(&unit.name),
            source: source.map(|source| lines(unit, source)),
            functions: (0..unit.functions.len()).map(|index| steps.function(index)).collect(),
            steps,
        })
    }

    /// The source line with this number, from 1.
    pub fn line(&self, number: u32) -> Option<&str> {
        Some(self.source.as_ref()?.get((number as usize).checked_sub(1)?)?)
    }

    /// The size of the whole file at one stage.
    pub fn totals(&self, stage: Stage) -> Totals {
        self.functions.iter().map(|function| function.listing(stage).totals).sum()
    }

    /// What resolve, optimize, shrink and verify did, in turn, to the function at this position in
    /// [`functions`](Self::functions). It is empty if there is no such function.
    pub fn passes(&self, function: usize) -> Vec<Pass> {
        if function < self.steps.opt.functions.len() { self.steps.passes(function) } else { Vec::new() }
    }
}

impl fmt::Debug for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Inspection")
            .field("file", &self.file)
            .field("functions", &self.functions)
            .finish_non_exhaustive()
    }
}

impl Steps {
    fn after(resolved: Program) -> Result<Steps, Problem> {
        let post = assemble(resolved.clone())?;
        let mut optimized = resolved.clone();
        optimize(&mut optimized)?;
        let opt = assemble(optimized.clone())?;
        Ok(Steps { resolved, optimized, post, opt })
    }

    fn function(&self, index: usize) -> Function {
        let unit = &self.post.unit;
        let post = Lister::new(&self.post, index).linked();
        Function {
            index,
            name: operands::name(unit.function_name(index)),
            parent: self.post.variable_index().parent_of(index),
            line: unit.line_of(unit.functions[index].span.start),
            variables: self.variables(index, &post),
            pre: Lister::new(&self.post, index).unlinked(),
            post,
            opt: Lister::new(&self.opt, index).linked(),
        }
    }
}

/// Cuts the source where the unit's line table does, so that the two agree on what ends a line.
fn lines(unit: &Unit, source: &str) -> Vec<String> {
    let breaks = unit.line_starts.iter().map(|&start| start as usize);
    let ranges = [0].into_iter().chain(breaks.clone()).zip(breaks.chain([source.len()]));
    let lines = ranges.filter_map(|(start, end)| source.get(start..end)).take_while(|line| !line.is_empty());
    lines.map(|line| line.trim_end_matches(crate::lexical::is_line_end).to_owned()).collect()
}
