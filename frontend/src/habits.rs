//! The ƿit spelling of what JavaScript programmers write by habit.

use pit_linker::lexical::continues_name;
use pit_linker::{Problem, Span};

/// What to write in place of a word of JavaScript's syntax.
fn instead_of_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "const" => "write `def`",
        "let" => "write `var`, which is block scoped",
        "class" | "extends" | "super" => "put the methods in a record, and make instances with `meme(prototype)`",
        "new" => "call a function that returns a record, or make one with `meme(prototype)`",
        "typeof" => "test the type with `is_text(x)`, `is_number(x)`, `is_function(x)` and their kin",
        "instanceof" => "write `isa(value, prototype)`",
        "void" | "undefined" => "write `null`",
        "async" | "await" => "pass a callback, or compose requestors with `sequence` and `parallel`",
        "import" | "require" => "write `def name = use(\"path\")`",
        "export" | "exports" | "module" => "end the module with `return {…}`",
        "with" => "name the record each time, or destructure it: `var {a, b} = record`",
        _ => return None,
    })
}

/// What to write in place of one of JavaScript's globals, or of a member of one.
fn instead_of_global(name: &str, member: &str) -> Option<String> {
    let from_math = |function: &str| Some(format!("write `def math = use(\"math\")`, then `math.{function}`"));
    let help = match (name, member) {
        ("console", "error" | "warn") => "write `log.error(…)`",
        ("console", _) => "write `print(…)`",
        ("Math", "floor" | "round" | "trunc" | "abs" | "sign" | "min" | "max") => {
            return Some(format!("write `{member}(…)`"));
        }
        ("Math", "ceil") => "write `ceiling(…)`",
        ("Math", "pow") => "write `a ** b`",
        ("Math", "PI") => "write `pi`",
        ("Math", "random") => "write `def random = use(\"random\")`, then `random.random()`",
        ("Math", "sin") => return from_math("sine(…)"),
        ("Math", "cos") => return from_math("cosine(…)"),
        ("Math", "tan") => return from_math("tangent(…)"),
        ("Math", "log") => return from_math("ln(…)"),
        ("Math", "exp") => return from_math("e(…)"),
        ("Math", _) => return from_math("sqrt(…)"),
        ("JSON", "stringify") => "write `def json = use(\"json\")`, then `json.encode(value)`",
        ("JSON", _) => "write `def json = use(\"json\")`, then `json.decode(text)`",
        ("Object", "freeze") => "write `stone(value)`",
        ("Object", "create") => "write `meme(prototype)`",
        ("Object", "assign") => "write `object(a, b)` or `{...a, ...b}`",
        ("Object", _) => "`array(record)` gives the keys, and `for (var key in record)` visits them",
        ("Array", "isArray") => "write `is_array(value)`",
        ("Array", _) => "write `array(…)`",
        ("Number", "isInteger") => "write `is_integer(value)`",
        ("Number" | "parseInt" | "parseFloat", _) => "write `number(text)`",
        ("String", "fromCharCode" | "fromCodePoint") => "write `character(code)`",
        ("String", _) => "write `text(value)`",
        ("Boolean", _) => "write `logical(value)`",
        ("NaN" | "Infinity" | "isNaN", _) => "a result that is not a finite number is `null`",
        ("Map" | "Set", _) => "use a record: its keys can be texts, numbers and records",
        ("Date", _) => "write `def time = use(\"time\")`, then `time.number()`",
        ("Error", _) => "any value can be thrown: `throw {message: \"…\"}`",
        ("Promise", _) => return instead_of_word("async").map(str::to_owned),
        ("setTimeout", _) => "write `$delay(f, seconds)`",
        ("process", _) => "`args` holds the arguments, and `use(\"os\")` has `env` and `exit`",
        ("arguments", _) => "take a rest parameter: `function(...values)`",
        ("json" | "math" | "time" | "blob" | "random" | "fs" | "io" | "os", _) => {
            return Some(format!("load the module first: `def {name} = use(\"{name}\")`"));
        }
        _ => instead_of_word(name)?,
    };
    Some(help.to_owned())
}

/// The error for a word of JavaScript's syntax, if `word` is one.
pub(crate) fn foreign_word(word: &str, span: Span) -> Option<Problem> {
    instead_of_word(word).map(|help| Problem::new(span, format!("ƿit has no `{word}`")).with_help(help))
}

/// How to mend a name that swallowed an operator.
pub(crate) fn add_spaces(name: &str) -> String {
    format!("`{name}` is one name, since names may hold `?` and `!`: put spaces around the operator")
}

/// Improves the report of a name that is declared nowhere, if the name betrays a habit.
pub fn explain_unknown_name(problem: &mut Problem, source: &str) {
    let Some(name) = source.get(problem.span.range()) else { return };
    let after = source[problem.span.end as usize..].strip_prefix('.').unwrap_or_default();
    let member = after.split(|c| !continues_name(c)).next().unwrap_or_default();
    if matches!(name, "$portal" | "$contact") {
        problem.message = format!("`{name}` is not implemented");
        problem.help = Some("actors cannot reach other machines; `$start` makes one in this process".to_owned());
    } else if problem.related.is_some() {
        // The file does declare it, in another block.
    } else if let Some(help) = instead_of_global(name, member) {
        problem.help = Some(help);
    } else if name.trim_end_matches(['?', '!']).contains(['?', '!']) {
        problem.help = Some(add_spaces(name));
    }
}
