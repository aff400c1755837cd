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

use crate::mode::{Ending, Mode, compare_fuel};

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
        let burnt = Mode::ALL.into_iter().map(|mode| Ok((mode, self.check_in(mode)?)));
        let burnt = burnt.collect::<Result<Vec<_>, String>>()?;
        compare_fuel(&burnt).map_err(|report| format!("{}\n{report}\n", self.name))
    }

    /// Gives the fuel that the case burns in one mode, if it passes.
    fn check_in(&self, mode: Mode) -> Result<u64, String> {
        let outcome = mode.run(&self.path.to_string_lossy(), &self.source, |engine| {
            engine.set_loader(FileLoader::for_program(&self.path))
        });
        let output: String = self.header("//>").flat_map(|line| [line, "\n"]).collect();
        let ending = self.header("//!").next();
        if outcome.output == output && is_as_expected(&outcome.ending, ending, mode) {
            return Ok(outcome.fuel);
        }
        let ending = ending.unwrap_or("success");
        Err(format!("{} ({mode:?})\n-- expected {ending}, after:\n{output}-- but it printed:\n{outcome}\n", self.name))
    }
}

fn is_as_expected(ending: &Ending, expected: Option<&str>, mode: Mode) -> bool {
    let Some(expected) = expected else { return *ending == Ending::Success };
    let (word, detail) = expected.split_once([':', ' ']).map_or((expected, ""), |(word, detail)| (word, detail.trim()));
    match (word, ending) {
        // Hints for unknown names need the source, which a compiled file does not have.
        ("compile", Ending::Refused(messages)) => messages.contains(detail) || mode == Mode::Compiled,
        ("disrupt", Ending::Disrupted { kind, .. }) => detail.is_empty() || kind.as_deref() == Some(detail),
        ("limit", Ending::Stopped(limit)) => format!("{limit:?}").eq_ignore_ascii_case(detail),
        _ => false,
    }
}
