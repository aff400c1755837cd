//! What the late dialect refuses, and what to write in its place.

use pit_linker::{Problem, Span, TextId, Texts};

pub(super) const MAX_PARAMETERS: usize = 4;

/// The intrinsics that are this engine's own.
pub(super) const OWN_INTRINSICS: [&str; 3] = ["repeat", "pad_start", "pad_end"];

/// The core modules that are this engine's own.
pub(super) const OWN_MODULES: [&str; 3] = ["fs", "io", "os"];

#[derive(Clone, Copy)]
pub(super) enum Refusal {
    NestedDeclaration,
    NoInitialiser,
    ManyParameters,
    AssignedParameter(TextId),
    DefaultParameter,
    RestParameter,
    Spread,
    Switch,
    ForIn,
    ForOf,
    Try,
    Throw,
    FieldOfArray(TextId),
    NumberKeyOfRecord(TextId),
    AppendToOther(TextId),
    Generator,
    Destructuring,
    OptionalChain,
    Coalescing,
    Intrinsic(TextId),
    Module(TextId),
}

impl Refusal {
    #[cold]
    pub fn explain(self, span: Span, texts: &Texts) -> Problem {
        let (refused, help) = match self {
            Refusal::NestedDeclaration => {
                ("a declaration inside a block or loop", "declare it at the top level of the function or file")
            }
            Refusal::NoInitialiser => ("a declaration with no initialiser", "add `= null`"),
            Refusal::ManyParameters => ("more than four parameters", "pass a record"),
            Refusal::AssignedParameter(name) => {
                (&*format!("an assignment to the parameter `{}`", &texts[name]), "copy it to a `var` of another name")
            }
            Refusal::DefaultParameter => ("a default parameter", "test for `null` in the body"),
            Refusal::RestParameter => ("a rest parameter", "pass an array"),
            Refusal::Spread => ("spread", "write `apply(f, list)`, `array(a, b)` or `object(r, s)`"),
            Refusal::Switch => ("`switch`", "write `if` and `else if`"),
            Refusal::ForIn => ("`for…in`", "write `arrfor(array(record), f)`"),
            Refusal::ForOf => ("`for…of`", "write `arrfor(list, f)`, or a counting loop"),
            Refusal::Try => ("`try`", "give a function a `disruption` block"),
            Refusal::Throw => ("`throw`", "write `disrupt`"),
            Refusal::FieldOfArray(name) => {
                (&*format!("a field of the array `{}`", &texts[name]), "use an index, or make it a record")
            }
            Refusal::NumberKeyOfRecord(name) => {
                (&*format!("a number key of the record `{}`", &texts[name]), "use a text key, or make it an array")
            }
            Refusal::AppendToOther(name) => {
                (&*format!("an append to `{}`, which is no array", &texts[name]), "make it an array")
            }
            Refusal::Generator => ("a generator", "return a function that gives the next value"),
            Refusal::Destructuring => ("destructuring", "read each element or field by itself"),
            Refusal::OptionalChain => ("`?.`", "test for `null` first"),
            Refusal::Coalescing => ("`??`", "write `a == null ? b : a`"),
            Refusal::Intrinsic(name) => {
                (&*format!("the intrinsic `{}`", &texts[name]), "only this engine has it: write a function for it")
            }
            Refusal::Module(name) => {
                (&*format!("the module `{}`", &texts[name]), "only this engine has it: keep it out of portable code")
            }
        };
        Problem::new(span, format!("strict ƿit does not allow {refused}")).with_help(help)
    }
}
