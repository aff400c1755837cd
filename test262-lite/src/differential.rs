//! Runs random programs in ways that must agree, and shrinks any program whose results differ.

use std::io::{self, Write};
use std::ops::Range;
use std::process::{Command, Stdio};

use crate::generate::{Dialect, JAVASCRIPT_PRELUDE, Program, generate, shrink};
use crate::mode::{Ending, Mode, Outcome, compare_fuel};

/// One Node.js process runs this many programs.
const NODE_BATCH: usize = 500;

/// What separates the outputs of a batch. No generated program prints it.
const SEPARATOR: &str = "\u{1e}";

fn run(program: &Program, mode: Mode) -> Outcome {
    mode.run("generated.ce", &program.source(), |_| {})
}

/// Describes any difference between the modes in a program's outcome or fuel.
fn difference_in_modes(program: &Program) -> Option<String> {
    let expected = run(program, Mode::Unoptimized);
    if expected.ending != Ending::Success {
        return Some(format!("-- with -O0 it printed:\n{expected}"));
    }
    let mut burnt = Vec::new();
    for mode in Mode::ALL.into_iter().filter(|&mode| mode != Mode::Unoptimized) {
        let outcome = run(program, mode);
        if !outcome.is_success_with(&expected.output) {
            return Some(format!("-- with -O0 it printed:\n{expected}\n-- but in the mode {mode:?}:\n{outcome}"));
        }
        burnt.push((mode, outcome.fuel));
    }
    compare_fuel(&burnt).err()
}

/// Runs the program of each seed in every mode. Gives a report on the first program whose results differ.
pub fn compare_modes(seeds: Range<u64>) -> Result<(), String> {
    for seed in seeds {
        let program = generate(seed, Dialect::Full);
        if difference_in_modes(&program).is_some() {
            let small = shrink(program, |program| difference_in_modes(program).is_some());
            return Err(format!(
                "// seed {seed}\n{}\n{}",
                small.source(),
                difference_in_modes(&small).unwrap_or_default()
            ));
        }
    }
    Ok(())
}

/// What Node.js prints for the twin of each program.
fn run_in_node(programs: &[Program]) -> io::Result<Vec<String>> {
    let mut script = format!(
        "\"use strict\";\nlet printed = \"\";\nfunction write(line) {{ printed += line + \"\\n\"; }}\n{JAVASCRIPT_PRELUDE}"
    );
    for program in programs {
        script += &format!(
            "\ntry {{ {} }} catch (error) {{ write(String(error)); }}\nprinted += \"{SEPARATOR}\";",
            program.javascript()
        );
    }
    script += "\nprocess.stdout.write(printed);";
    let mut node = Command::new("node").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    node.stdin.take().map_or(Ok(()), |mut input| input.write_all(script.as_bytes()))?;
    let output = node.wait_with_output()?.stdout;
    let outputs: Vec<String> =
        String::from_utf8_lossy(&output).split_terminator(SEPARATOR).map(str::to_owned).collect();
    if outputs.len() == programs.len() { Ok(outputs) } else { Err(io::Error::other("it did not finish")) }
}

/// Runs the program of each seed here and in Node.js. Gives a report on the first program whose results differ.
pub fn compare_with_node(seeds: Range<u64>) -> Result<(), String> {
    let node = |programs: &[Program]| run_in_node(programs).map_err(|error| format!("cannot run `node`: {error}"));
    let differs = |program: &Program, output: &str| !run(program, Mode::Optimized).is_success_with(output);
    for first in seeds.clone().step_by(NODE_BATCH) {
        let batch = (first..seeds.end).take(NODE_BATCH);
        let programs: Vec<Program> = batch.clone().map(|seed| generate(seed, Dialect::Shared)).collect();
        for ((seed, program), output) in batch.zip(&programs).zip(node(&programs)?) {
            if differs(program, &output) {
                let alone = |program: &Program| node(std::slice::from_ref(program)).map(|outputs| outputs.concat());
                let small =
                    shrink(program.clone(), |program| alone(program).is_ok_and(|output| differs(program, &output)));
                let (theirs, ours) = (alone(&small)?, run(&small, Mode::Optimized));
                return Err(format!(
                    "// seed {seed}\n{}\n-- Node.js printed:\n{theirs}-- but pit printed:\n{ours}",
                    small.source()
                ));
            }
        }
    }
    Ok(())
}
