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
//! | `‹open try›` | a frame that is a context: `try` (something catches), `handler` or `breakable` |
//! | `‹times 3›`, `‹loop 3›`, `‹function 3›`, `‹generator 3›` | a frame that runs up to three times |
//! | `‹in loop›`, `‹outside handler›` | no text: the rule fits only in, or outside, that context |
//! | `‹cost 200›` | no text: the rule's own text does this much work |
//! | `«ƿit¦JavaScript»` | text that differs in the twin, where `#1` is the first hole of the ƿit side |
//!
//! Together, the rules keep these invariants:
//!
//! - A variable always holds its kind of value, so nothing disrupts outside a `try` context.
//! - Loop counters cannot be written, and a function cannot be named until its body is complete,
//!   so the only recursion is what a template spells out.
//! - An expression that can be stored holds at most one text, list or `any` of unbounded size, so
//!   data grows linearly. Products are reduced, so numbers stay far from overflow.
//! - An expression is one operand wherever it is put, in parentheses if need be.

mod compound;
mod data;
mod numbers;
mod rule;
mod simple;

pub use data::ANY;
pub use rule::{Rule, Symbol};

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

/// The kinds of callable: a function from one number to a number, one from two numbers, and a generator of numbers.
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
