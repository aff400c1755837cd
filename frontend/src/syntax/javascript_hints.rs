//! Hints that give the ƿit spelling of what JavaScript programmers write by habit.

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

/// The call that stands for one of `Math`'s functions in the `math` module, where the names differ.
fn math_spelling(member: &str) -> Option<&'static str> {
    Some(match member {
        "sin" => "sine(…)",
        "cos" => "cosine(…)",
        "tan" => "tangent(…)",
        "asin" => "arc_sine(…)",
        "acos" => "arc_cosine(…)",
        "atan" => "arc_tangent(y, 1)",
        "atan2" => "arc_tangent(y, x)",
        "exp" => "e(…)",
        "E" => "e()",
        "log10" => "log(…)",
        "cbrt" => "root(x, 3)",
        "pow" => "power(x, n)",
        _ => return None,
    })
}

/// What to write in place of `callee`, the source of a method that a record turned out not to have.
pub fn instead_of_missing_method(callee: &str) -> Option<String> {
    let (receiver, method) = callee.rsplit_once('.')?;
    let spelling = match (receiver, method) {
        (_, "hasOwnProperty" | "has") => format!("key in {receiver}"),
        (_, "toString") => format!("text({receiver})"),
        ("json", "parse") => "json.decode(text)".to_owned(),
        ("json", "stringify") => "json.encode(value)".to_owned(),
        ("fs", "readFileSync" | "readFile") => "fs.read_text(path)".to_owned(),
        ("fs", "writeFileSync" | "writeFile") => "fs.write(path, text)".to_owned(),
        ("fs", "existsSync") => "fs.exists(path)".to_owned(),
        ("fs", "readdirSync" | "readdir") => "fs.list(path)".to_owned(),
        ("time", "now") => "time.number()".to_owned(),
        ("math", "floor" | "round" | "trunc" | "abs" | "sign" | "min" | "max") => format!("{method}(…)"),
        ("math", "ceil") => "ceiling(…)".to_owned(),
        ("math", _) => format!("math.{}", math_spelling(method)?),
        _ => return None,
    };
    Some(format!("write `{spelling}`"))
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
        ("Math", "hypot") => return from_math("sqrt(x * x + y * y)"),
        ("Math", "sqrt" | "log2") => return from_math(&format!("{member}(…)")),
        ("Math", "log") => return from_math("ln(…)"),
        ("Math", _) => match math_spelling(member) {
            Some(spelling) => return from_math(spelling),
            None => "`floor`, `abs`, `min` and their kin are always in scope, and `use(\"math\")` has the rest",
        },
        ("JSON", "stringify") => "write `def json = use(\"json\")`, then `json.encode(value)`",
        ("JSON", _) => "write `def json = use(\"json\")`, then `json.decode(text)`",
        ("Object", "freeze") => "write `stone(value)`",
        ("Object", "create") => "write `meme(prototype)`",
        ("Object", "assign") => "write `object(a, b)` or `{...a, ...b}`",
        ("Object", "values") => "write `array(array(record), key => record[key])`",
        ("Object", "entries") => "write `array(array(record), key => [key, record[key]])`",
        ("Object", _) => "`array(record)` gives the keys, and `for (var key in record)` visits them",
        ("Array", "isArray") => "write `is_array(value)`",
        ("Array", _) => "write `array(…)`",
        ("Number", "isInteger") => "write `is_integer(value)`",
        ("Number", "MAX_SAFE_INTEGER") => "write `2 ** 53 - 1`",
        ("Number", "isNaN" | "isFinite") => return instead_of_global(member, ""),
        ("Number" | "parseInt" | "parseFloat", _) => "write `number(text)`",
        ("String", "fromCharCode" | "fromCodePoint") => "write `character(code)`",
        ("String", _) => "write `text(value)`",
        ("Boolean", _) => "write `logical(value)`",
        ("NaN" | "Infinity" | "isNaN" | "isFinite", _) => "a result that is not a finite number is `null`",
        ("Map" | "Set" | "WeakMap" | "WeakSet", _) => "use a record: its keys can be texts, numbers and records",
        ("Date", _) => "write `def time = use(\"time\")`, then `time.number()`",
        ("RegExp", _) => "write a pattern as a literal: `/…/`",
        ("Error" | "TypeError" | "RangeError" | "SyntaxError", _) => {
            "any value can be thrown: `throw {message: \"…\"}`"
        }
        ("Promise", _) => return instead_of_word("async").map(str::to_owned),
        ("setTimeout", _) => "write `$delay(f, seconds)`",
        ("setInterval", _) => "write `$delay(f, seconds)`, and call that again from `f`",
        ("clearTimeout" | "clearInterval", _) => "call the function that `$delay` returned",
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

/// The error for one of JavaScript's prefix operators, if `word` is one. `next` is the word after it.
pub(crate) fn foreign_operator(word: &str, next: &str, span: Span) -> Option<Problem> {
    let problem = matches!(word, "new" | "typeof" | "void" | "await").then(|| foreign_word(word, span))??;
    Some(match instead_of_global(next, "") {
        Some(help) if word == "new" => problem.with_help(help),
        _ => problem,
    })
}

/// The hint for a name such as `a?b`, whose `?` or `!` was probably meant as an operator.
pub(crate) fn add_spaces(name: &str) -> String {
    format!("`{name}` is one name, since names may hold `?` and `!`: put spaces around the operator")
}

/// Improves the report of a name that is declared nowhere, if the name looks like JavaScript.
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
