//! Finds what compiles but is suspect: unused variables, unreachable code, and what the late dialect refuses.

mod expressions;
mod statements;
mod strict;
mod symbols;

use bumpalo::Bump;
use hashbrown::HashSet;
use pit_linker::{Problem, ProblemKind, Program, Span, Texts, UnitKind};

use self::statements::Target;
use self::strict::Refusal;
use self::symbols::SymbolTable;
use crate::syntax::parser;
use crate::syntax::tree::Name;

/// Showing a finding takes time in the length of the source, so at most this many warnings, and as many errors,
/// are reported.
const MAX_FINDINGS: usize = 100;

struct Linter<'a> {
    texts: &'a Texts,
    is_strict: bool,
    symbols: SymbolTable,
    /// What a `break` or `continue` can lead to, outermost first.
    targets: Vec<Target>,
    /// The source offsets of the names that statements declare. Parameters and `catch` variables are not among them.
    declared: HashSet<u32>,
    warnings: Vec<Problem>,
    errors: Vec<Problem>,
}

/// Gives the warnings about `source`, which `program` was made from, in source order. With `is_strict`,
/// whatever the late dialect refuses is among them as an error.
pub fn lint(source: &str, program: &Program, is_strict: bool) -> Vec<Problem> {
    let arena = Bump::new();
    let tree = match parser::parse(&arena, source) {
        Ok(tree) => tree,
        Err(problems) => return problems,
    };
    let mut linter = Linter {
        texts: &tree.names.texts,
        is_strict,
        symbols: SymbolTable::default(),
        targets: Vec::new(),
        declared: HashSet::with_capacity(program.variables.len()),
        warnings: Vec::new(),
        errors: Vec::new(),
    };
    linter.body(tree.body);
    linter.find_unused(program);
    let mut findings = first_of(linter.warnings, "warnings");
    findings.extend(first_of(linter.errors, "errors"));
    findings.sort_by_key(|finding| finding.span.start);
    findings
}

/// The earliest findings. If there are too many, the last one counts the rest.
fn first_of(mut findings: Vec<Problem>, plural: &str) -> Vec<Problem> {
    findings.sort_by_key(|finding| finding.span.start);
    if findings.len() > MAX_FINDINGS + 1 {
        let message = format!("{} more {plural}, from here on, are not shown", findings.len() - MAX_FINDINGS);
        let next = &findings[MAX_FINDINGS];
        findings[MAX_FINDINGS] = Problem::new(next.span, message).of_kind(next.kind);
        findings.truncate(MAX_FINDINGS + 1);
    }
    findings
}

impl Linter<'_> {
    fn find_unused(&mut self, program: &Program) {
        let unit = &program.unit;
        for (declaration, variable) in unit.declarations.iter().zip(&program.variables) {
            let name = &unit.texts[declaration.name];
            // A later `eval` may read it.
            let is_exported = unit.kind == UnitKind::Eval && variable.scope == 0;
            let is_exempt = is_exported || name.starts_with('_') || declaration.span.range().is_empty();
            if variable.is_read || is_exempt || !self.declared.contains(&declaration.span.start) {
                continue;
            }
            let fault = if variable.is_reassigned { "is assigned to, but never read" } else { "is never used" };
            let warning = Problem::new(declaration.span, format!("`{name}` {fault}"));
            self.warn(warning.with_help(format!("remove it, or call it `_{name}` to keep it")));
        }
    }

    fn note_declared(&mut self, name: Name) {
        self.declared.insert(name.span.start);
    }

    fn warn(&mut self, problem: Problem) {
        self.warnings.push(problem.of_kind(ProblemKind::Warning));
    }

    fn refuse(&mut self, refusal: Refusal, span: Span) {
        if self.is_strict {
            self.errors.push(refusal.explain(span, self.texts));
        }
    }
}
