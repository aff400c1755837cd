//! Checks the tables of an assembly, which the checks of its code then rely on.

use crate::bytecode::{Assembly, Constant, Static, TextId};
use crate::diagnostics::{Problem, require};

pub(super) fn check(assembly: &Assembly) -> Result<(), Problem> {
    let Assembly { unit, functions, statics, layouts, .. } = assembly;
    require(functions.first().is_some_and(|main| main.outer.is_none()), "the top level needs an environment")?;
    require(functions.len() == unit.functions.len(), "a function is missing")?;
    require(functions.windows(2).all(|pair| pair[0].code.end == pair[1].code.start), "functions overlap")?;
    for (position, layout) in layouts.iter().enumerate() {
        require(layout.parent.is_none_or(|parent| (parent as usize) < position), "environments form a cycle")?;
    }
    for (position, entry) in statics.iter().enumerate() {
        let has_cache =
            (1..=entry.cache_words()).all(|word| matches!(statics.get(position + word), Some(Static::Cache)));
        require(has_cache, "a cache is missing")?;
        require(highest_text(entry).is_none_or(|text| (text as usize) < unit.texts.count()), "a text is missing")?;
    }
    Ok(())
}

/// The highest of the texts that a static refers to, if it refers to any.
fn highest_text(entry: &Static) -> Option<TextId> {
    match *entry {
        Static::Global { name, .. } | Static::Export { name, .. } => Some(name),
        Static::Import(name) | Static::Intrinsic(name) => Some(name),
        Static::Field { key: text, .. } | Static::Constant(Constant::Text(text)) => Some(text),
        Static::Constant(Constant::Pattern { source, flags }) => Some(source.max(flags)),
        Static::Template(ref keys) => keys.iter().copied().max(),
        Static::Constant(Constant::Null | Constant::Logical(_) | Constant::Number(_)) | Static::Cache => None,
    }
}
