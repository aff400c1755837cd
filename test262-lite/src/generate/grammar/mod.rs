//! The templates that programs are made of.
//!
//! A template is ƿit with holes:
//!
//! | Hole | Meaning |
//! |---|---|
//! | `‹num›`, `‹test›`, … | an expansion of that [`Symbol`] |
//! | `‹body›` | a few statements |
//! | `‹X›` | a fresh name, the same throughout the template |
//! | `‹read num›`, `‹write num›` | a variable in scope of that kind; `‹write num X›` also calls it `X` |
//! | `‹var num X›`, `‹def num X›` | no text: from here on, other code may write, or only read, `X` |
//! | `‹shadow num X›` | no text: hides a variable, and gives `X` its spelling |
//! | `‹open›` … `‹end›` | a frame, which ends the scope of what is declared in it |
//! | `‹open guard›` | a frame that is a context: `guard` (something catches), `handler` or `breakable` |
//! | `‹times 3›`, `‹loop 3›`, `‹function 3›`, `‹generator 3›` | a frame that runs up to three times |
//! | `‹in loop›`, `‹outside handler›` | no text: the rule fits only in, or outside, that context |
//! | `‹cost 200›` | no text: the rule's own text does this much work |
//! | `«ƿit¦JavaScript»` | text that differs in the twin, where `#1` is the first hole of the ƿit side |
//!
//! The rules keep these promises between them:
//!
//! - A variable always holds its kind of value, so nothing disrupts unless a guard is around it.
//! - Loop counters cannot be written, and a function cannot be named until its body is complete,
//!   so the only recursion is what a template spells out.
//! - An expression that can be stored holds at most one text, list or `any` of unbounded size, so
//!   data grows linearly. Products are reduced, so numbers stay far from overflow.
//! - An expression is one operand wherever it is put, in parentheses if need be.

mod compound;
mod data;
mod numbers;
mod simple;

pub use data::ANY;

/// One way to expand a symbol.
#[derive(Debug)]
pub struct Rule {
    /// How often it is tried, relative to the rules beside it.
    pub weight: usize,
    pub template: &'static str,
    pub has_twin: bool,
}

/// A rule of both dialects.
const fn both(weight: usize, template: &'static str) -> Rule {
    Rule { weight, template, has_twin: true }
}

/// A rule of the full dialect alone.
const fn full(weight: usize, template: &'static str) -> Rule {
    Rule { weight, template, has_twin: false }
}

/// A kind of phrase.
#[derive(Debug)]
pub struct Symbol {
    pub name: &'static str,
    /// An expansion that fits anywhere.
    pub simplest: &'static str,
    /// The rules that cannot lead back to this symbol.
    pub leaves: &'static [Rule],
    /// The others, which are chosen less often the deeper the phrase is.
    pub branches: &'static [Rule],
}

/// One or more statements.
pub static STATEMENT: Symbol =
    Symbol { name: "statement", simplest: "print(0);", leaves: simple::RULES, branches: compound::RULES };

/// The first lines of every program: a variable of each kind, and functions to call.
pub const OPENING: [&str; 9] = [
    "var ‹N› = ‹literal›;‹var num N›",
    "var ‹N› = ‹literal›;‹var num N›",
    "var ‹T› = ‹word›;‹var text T›",
    "var ‹L› = [‹atom›, ‹atom›];‹var list L›",
    "var ‹R› = {a: ‹atom›, b: ‹atom›};‹var record R›",
    "var ‹D› = «{}¦new Map()»;‹var dict D›",
    "var ‹V› = null;‹var any V›",
    "function ‹F›(‹P›, ‹Q›) { return (‹P› ‹additive› ‹Q›) % ‹divisor›; }‹def binary F›",
    "def ‹F› = ‹P› => ‹function 1›‹var num P›‹P› ‹additive› ‹num›‹end›;‹def unary F›",
];

/// The kinds of function: of one number or two, giving a number; and a generator of numbers.
pub const CALLABLE_KINDS: [&str; 3] = ["unary", "binary", "resumable"];

/// The label whose names may end in `?` or `!`. No template puts `.`, `?` or `=` right after it.
pub const MARKED_LABEL: &str = "N";

/// Every symbol that a hole can name.
pub fn symbols() -> impl Iterator<Item = &'static Symbol> {
    numbers::SYMBOLS.iter().chain(data::SYMBOLS).chain([&ANY])
}

/// The symbol that a hole names.
pub fn symbol(name: &str) -> &'static Symbol {
    symbols().find(|symbol| symbol.name == name).unwrap_or_else(|| panic!("the grammar has no ‹{name}›"))
}
