//! One conformance case: a `.ce` file whose header says what it must do.
//!
//! ```text
//! // What the case is for.
//! //> a line that it prints
//! //! compile: a part of the message      or      //! disrupt type      or      //! limit memory
//! ```

use std::io;
use std::path::{Path, PathBuf};

use pit_engine::FileLoader;

use crate::mode::{Ending, Mode, Outcome, compare_fuel};

/// A case, with what it expects.
pub struct Case {
    /// Its path under `cases`.
    pub name: String,
    path: PathBuf,
    source: String,
}

/// Every case, in the order of their names.
pub fn all_cases() -> io::Result<Vec<Case>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    let (mut cases, mut folders) = (Vec::new(), vec![root.clone()]);
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir()? {
            let path = entry?.path();
            if path.is_dir() && !path.ends_with("support") {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "ce") {
                let name = path.strip_prefix(&root).unwrap_or(&path).to_string_lossy().into_owned();
                cases.push(Case { name, source: std::fs::read_to_string(&path)?, path });
            }
        }
    }
    cases.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(cases)
}

impl Case {
    fn header(&self, mark: &str) -> impl Iterator<Item = &str> {
        let lines = self.source.split(['\n', '\r']).filter_map(move |line| line.strip_prefix(mark));
        lines.map(|line| line.strip_prefix(' ').unwrap_or(line))
    }

    /// Runs the case in every mode, and gives a report if it fails.
    pub fn check(&self) -> Result<(), String> {
        let output: String = self.header("//>").flat_map(|line| [line, "\n"]).collect();
        let ending = self.header("//!").next();
        let (mut burnt, mut from_source) = (Vec::new(), None);
        for mode in Mode::ALL {
            let outcome = self.run(mode);
            // The first mode runs from source, and has met the header by the time that the compiled mode runs.
            let is_right = match (mode, from_source.get_or_insert_with(|| outcome.ending.clone()), &outcome.ending) {
                (Mode::Compiled, Ending::Refused(expected), Ending::Refused(errors)) => {
                    are_same_errors(expected, errors)
                }
                _ => is_as_expected(&outcome.ending, ending),
            };
            if outcome.output != output || !is_right {
                let (name, ending) = (&self.name, ending.unwrap_or("success"));
                return Err(format!(
                    "{name} ({mode:?})\n-- expected {ending}, after:\n{output}-- but it printed:\n{outcome}\n"
                ));
            }
            burnt.push((mode, outcome.fuel));
        }
        compare_fuel(&burnt).map_err(|report| format!("{}\n{report}\n", self.name))
    }

    fn run(&self, mode: Mode) -> Outcome {
        mode.run(&self.path.to_string_lossy(), &self.source, |engine| {
            engine.set_loader(FileLoader::for_program(&self.path))
        })
    }
}

fn is_as_expected(ending: &Ending, expected: Option<&str>) -> bool {
    let Some(expected) = expected else { return *ending == Ending::Success };
    let (word, detail) = expected.split_once([':', ' ']).map_or((expected, ""), |(word, detail)| (word, detail.trim()));
    match (word, ending) {
        // A header without words would accept any error, even a slip in the case itself.
        ("compile", Ending::Refused(messages)) => !detail.is_empty() && messages.contains(detail),
        ("disrupt", Ending::Disrupted { kind, .. }) => detail.is_empty() || kind.as_deref() == Some(detail),
        ("limit", Ending::Stopped(limit)) => format!("{limit:?}").eq_ignore_ascii_case(detail),
        _ => false,
    }
}

/// Whether a compiled file is refused with the same errors as its source.
///
/// The explanation of an unknown name needs the source, so for such an error only the name has to be the same.
fn are_same_errors(from_source: &str, compiled: &str) -> bool {
    let is_same = |(from_source, compiled): (&str, &str)| match compiled.split_once(" is not declared; ") {
        Some((name, _)) => from_source.starts_with(name),
        None => from_source == compiled,
    };
    from_source.lines().count() == compiled.lines().count() && from_source.lines().zip(compiled.lines()).all(is_same)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::right_words("//! compile: needs a value\ndef a", true)]
    #[case::words_of_a_hint("//! compile: floor\nMath.floor(1)", true)]
    #[case::wrong_words("//! compile: needs a value\nnope", false)]
    #[case::no_words("//! compile\ndef a", false)]
    #[case::wrong_kind("//! disrupt range\nnull()", false)]
    #[case::wrong_output("//> 1\nprint(2)", false)]
    fn a_case_passes_only_if_it_meets_its_header(#[case] source: &str, #[case] passes: bool) {
        let result = Case { name: "case.ce".to_owned(), path: "case.ce".into(), source: source.to_owned() }.check();
        assert_eq!(result.is_ok(), passes, "{result:?}");
    }

    #[rstest]
    #[case::without_the_hint("`a` is not declared; \n", true)]
    #[case::another_name("`b` is not declared; \n", false)]
    #[case::another_error("the compiled file is truncated; \n", false)]
    #[case::one_more_error("`a` is not declared; \n`b` is not declared; \n", false)]
    fn a_compiled_file_must_have_the_errors_of_its_source(#[case] compiled: &str, #[case] is_same: bool) {
        assert_eq!(are_same_errors("`a` is not declared; a hint\n", compiled), is_same);
    }
}
