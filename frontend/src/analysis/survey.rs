//! Finds the errors of every stage in a source that does not compile.

use std::sync::Arc;

use bumpalo::Bump;
use hashbrown::HashSet;
use pit_linker::lexical::continues_name;
use pit_linker::{Globals, MAX_PROBLEMS, Problem, ProblemKind, UnitKind};

use crate::emit;
use crate::syntax::javascript_hints::explain_unknown_name;
use crate::syntax::{MAX_SOURCE_BYTES, parser};

/// The errors of [`compile`](crate::compile) and of linking against `globals`, in source order.
///
/// It is `None` if too little of the source can be read to look for more.
pub fn survey(source: &str, kind: UnitKind, globals: &dyn Globals) -> Option<Vec<Problem>> {
    if source.len() > MAX_SOURCE_BYTES {
        return None;
    }
    let arena = Bump::new();
    let parser::PartialParse { tree, mut problems, skipped } = parser::parse_with_recovery(&arena, source);
    let (unit, mut later) = emit::emit_with_recovery(tree?, kind);
    later.extend(pit_linker::resolve(&Arc::new(unit), globals).err().into_iter().flatten());
    later.retain(|problem| problem.kind != ProblemKind::Malformed);
    if !skipped.is_empty() {
        // What was skipped may declare any name in it, and may open or close blocks.
        let words: HashSet<&str> =
            skipped.iter().flat_map(|span| source[span.range()].split(|c| !continues_name(c))).collect();
        later.retain(|problem| {
            problem.kind == ProblemKind::UnknownName
                && problem.related.is_none()
                && !words.contains(&source[problem.span.range()])
        });
    }
    for problem in later.iter_mut().filter(|problem| problem.kind == ProblemKind::UnknownName) {
        explain_unknown_name(problem, source);
    }
    problems.extend(later);
    problems.truncate(MAX_PROBLEMS);
    problems.sort_by_key(|problem| problem.span);
    problems.dedup_by_key(|problem| problem.span);
    Some(problems)
}
