//! A program that is written a line at a time, beside what a model says that it prints.

use test262_lite::{Ending, Mode, compare_fuel};

#[derive(Default)]
pub struct Script {
    lines: Vec<String>,
    /// Each line of output, and the position of the line that prints it.
    expected: Vec<(String, usize)>,
}

impl Script {
    pub fn write(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    /// Adds a line that prints `arguments`, which must show as `shown`.
    pub fn expect(&mut self, arguments: &str, shown: impl ToString) {
        self.expected.push((shown.to_string(), self.lines.len()));
        self.write(format!("print({arguments})"));
    }

    /// Runs it in every mode. If one goes wrong, this saves the program and panics.
    pub fn check(&self, name: &str) {
        let source = self.lines.join("\n");
        if let Err(report) = self.run(name, &source) {
            let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
            std::fs::write(&path, source).unwrap();
            panic!("{path}\n{report}");
        }
    }

    fn run(&self, name: &str, source: &str) -> Result<(), String> {
        let mut burnt = Vec::new();
        for mode in Mode::ALL {
            let outcome = mode.run(name, source, |_| {});
            let printed: Vec<&str> = outcome.output.lines().collect();
            let difference = printed.iter().zip(&self.expected).find(|(printed, (shown, _))| *printed != shown);
            if let Some((printed, (shown, position))) = difference {
                return Err(format!("-- line {} must print:\n{shown}\n-- but {mode:?} gave:\n{printed}", position + 1));
            }
            let (count, wanted) = (printed.len(), self.expected.len());
            if outcome.ending != Ending::Success || count != wanted {
                return Err(format!(
                    "-- {mode:?} printed {count} lines of {wanted}, and ended as {:?}",
                    outcome.ending
                ));
            }
            burnt.push((mode, outcome.fuel));
        }
        compare_fuel(&burnt)
    }
}
