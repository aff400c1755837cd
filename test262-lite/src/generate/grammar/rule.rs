//! The types that the grammar is written in.

/// One way to expand a symbol.
#[derive(Debug)]
pub struct Rule {
    /// How often it is tried, relative to the rules beside it.
    pub weight: usize,
    pub template: &'static str,
    pub has_twin: bool,
}

/// A rule of both dialects.
pub const fn both(weight: usize, template: &'static str) -> Rule {
    Rule { weight, template, has_twin: true }
}

/// A rule of the full dialect alone.
pub const fn full(weight: usize, template: &'static str) -> Rule {
    Rule { weight, template, has_twin: false }
}

/// A nonterminal of the grammar.
#[derive(Debug)]
pub struct Symbol {
    pub name: &'static str,
    /// An expansion that fits anywhere.
    pub simplest: &'static str,
    /// The rules that cannot lead back to this symbol.
    pub leaves: &'static [Rule],
    /// The rules that can lead back to this symbol. The deeper the phrase is, the less often they are chosen.
    pub branches: &'static [Rule],
}
