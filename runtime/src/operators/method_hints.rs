//! Errors for what JavaScript allows on arrays, texts, numbers and functions, each with the ƿit spelling.

use crate::fault::Fault;
use crate::heap::{Text, Type, Value};

const ARRAY_METHODS: &[(&str, &str)] = &[
    ("at", "a[i]`, or from the end `a[length(a) - 1]"),
    ("concat", "array(a, b)"),
    ("every", "every(a, f)"),
    ("fill", "array(n, v)"),
    ("filter", "filter(a, f)"),
    ("find", "a[find(a, f)]"),
    ("findIndex", "find(a, f)"),
    ("flat", "reduce(a, (all, part) => array(all, part), [])"),
    ("forEach", "arrfor(a, f)"),
    ("includes", "find(a, v) != null"),
    ("indexOf", "find(a, v)"),
    ("join", "text(a, separator)"),
    ("lastIndexOf", "find(a, v, true)"),
    ("length", "length(a)"),
    ("map", "array(a, f)"),
    ("pop", "pop(a)` or `a[]"),
    ("push", "push(a, v)` or `a[] = v"),
    ("reduce", "reduce(a, f, initial)"),
    ("reverse", "reverse(a)"),
    ("shift", "a[0]` and `a = array(a, 1)"),
    ("slice", "array(a, from, to)"),
    ("some", "some(a, f)"),
    ("sort", "sort(a, by)"),
    ("splice", "array(array(a, 0, from), array(a, to))"),
    ("unshift", "a = [v, ...a]"),
];

const TEXT_METHODS: &[(&str, &str)] = &[
    ("at", "t[i]`, or from the end `t[length(t) - 1]"),
    ("charAt", "t[i]"),
    ("charCodeAt", "codepoint(t[i])"),
    ("codePointAt", "codepoint(t[i])"),
    ("concat", "t + s"),
    ("endsWith", "ends_with(t, s)"),
    ("includes", "search(t, s) != null"),
    ("indexOf", "search(t, s)"),
    ("length", "length(t)"),
    ("match", "extract(t, pattern)"),
    ("normalize", "normalize(t)"),
    ("padEnd", "pad_end(t, width)"),
    ("padStart", "pad_start(t, width)"),
    ("repeat", "repeat(t, n)"),
    ("replace", "replace(t, target, with, 1)"),
    ("replaceAll", "replace(t, target, with)"),
    ("search", "search(t, pattern)"),
    ("slice", "text(t, from, to)"),
    ("split", "array(t, separator)"),
    ("startsWith", "starts_with(t, s)"),
    ("substr", "text(t, from, to)"),
    ("substring", "text(t, from, to)"),
    ("toLowerCase", "lower(t)"),
    ("toUpperCase", "upper(t)"),
    ("trim", "trim(t)"),
];

const OTHER_METHODS: &[(&str, &str)] = &[
    ("apply", "call(f, receiver, arguments)"),
    ("bind", "(...rest) => call(f, receiver, rest)"),
    ("call", "call(f, receiver, [arguments])"),
    ("exec", "extract(t, pattern)"),
    ("next", "g()"),
    ("test", "search(t, pattern) != null"),
    ("toFixed", "text(n, \"n2\")"),
    ("toString", "text(x)"),
];

#[cold]
pub(super) fn length(target: Value) -> Fault {
    Fault::wrong_type(format!("{} has no field `length`", target.described()))
        .at(0, target)
        .with_help("write `length(x)`")
}

#[cold]
pub(super) fn method(target: Value, name: Text) -> Fault {
    let methods = match target.type_of() {
        Type::Array => ARRAY_METHODS,
        Type::Text => TEXT_METHODS,
        _ => &[],
    };
    let shown: String = name.units().chars().take(60).collect();
    let fault = Fault::wrong_type(format!("{} has no method `{shown}`", target.described())).at(0, target);
    match methods.iter().chain(OTHER_METHODS).find(|(method, _)| *method == shown) {
        Some((_, spelling)) => fault.with_help(format!("write `{spelling}`")),
        None if target.is_function() => fault.with_help("only a function of two parameters is a proxy"),
        None => fault.with_help("only records have methods: pass the value to a function"),
    }
}
