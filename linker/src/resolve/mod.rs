//! The first pass: decides where each variable lives, and patches every `get_var` and `put_var`.

mod bind;
mod check;
mod patch;

use std::sync::Arc;

use crate::{Problem, Program, Unit};

/// What a name that the file does not declare stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provided {
    /// An intrinsic. It never changes, and one that the optimizer knows by name does what the language says.
    Intrinsic,
    /// A variable of the host or of an earlier `eval`.
    Variable,
    /// A `def` of an earlier `eval`.
    Constant,
}

/// The names that are in scope around a file.
pub trait Globals {
    /// What `name` stands for, if anything.
    fn lookup(&self, name: &str) -> Option<Provided>;

    /// Every name, to suggest one from.
    fn names(&self) -> Vec<String>;
}

/// Resolves every name in `unit`, or says which ones are misused.
pub fn resolve(unit: &Arc<Unit>, globals: &dyn Globals) -> Result<Program, Vec<Problem>> {
    check::check(unit).map_err(|problem| vec![problem])?;
    Ok(patch::patch(unit, bind::bind(unit, globals)?))
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Comparing takes time in the product of the lengths.
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let name = name.to_lowercase();
    let tolerance = (name.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
