//! Runs the programs under comparison in turn, so that a change in the machine's load affects them all alike.

use anyhow::{Context, Result, ensure};

use super::measure::{Invocation, Sample};

/// All the runs of one program.
pub struct Measurement {
    command: String,
    samples: Vec<Sample>,
}

impl Measurement {
    /// The best time, since noise can only make a run slower.
    pub fn seconds(&self) -> f64 {
        self.samples.iter().map(|sample| sample.seconds).fold(f64::INFINITY, f64::min)
    }

    /// The highest peak of memory.
    pub fn bytes(&self) -> f64 {
        self.samples.iter().map(|sample| sample.bytes).fold(0.0, f64::max)
    }

    /// The least value over all runs of the figure `name`, which the program prints on a line `name value`.
    pub fn figure(&self, name: &str) -> Result<f64> {
        Ok(self.figures(name)?.into_iter().fold(f64::INFINITY, f64::min))
    }

    /// The median of the figure `name`. For an even count of runs, it is the higher of the middle two.
    pub fn median_figure(&self, name: &str) -> Result<f64> {
        let mut values = self.figures(name)?;
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied().context("nothing ran")
    }

    /// Whether every run printed `part`.
    pub fn printed(&self, part: &str) -> bool {
        self.samples.iter().all(|sample| sample.output.contains(part))
    }

    fn figures(&self, name: &str) -> Result<Vec<f64>> {
        let figure = |sample: &Sample| {
            let value = sample.output.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok());
            value.with_context(|| format!("`{}` printed no `{name}`:\n{}", self.command, sample.output))
        };
        self.samples.iter().map(figure).collect()
    }
}

/// Runs each invocation once, `runs` times over, and gives their measurements in the same order.
pub fn interleave(invocations: &[Invocation], runs: usize) -> Result<Vec<Measurement>> {
    let mut measurements: Vec<Measurement> = invocations
        .iter()
        .map(|invocation| Measurement { command: invocation.to_string(), samples: Vec::new() })
        .collect();
    for run in 0..runs {
        // A different invocation opens each round, so none always comes first.
        for turn in 0..invocations.len() {
            let index = (run + turn) % invocations.len();
            measurements[index].samples.push(invocations[index].measure()?);
        }
    }
    Ok(measurements)
}

/// Fails unless every run of every program printed the same text, and that text is not empty.
pub fn check_outputs_agree(measurements: &[Measurement]) -> Result<()> {
    let mut outputs = measurements
        .iter()
        .flat_map(|measurement| measurement.samples.iter().map(|sample| (&measurement.command, &sample.output)));
    let (first, expected) = outputs.next().context("nothing ran")?;
    ensure!(!expected.is_empty(), "`{first}` printed nothing");
    for (command, output) in outputs {
        ensure!(
            output == expected,
            "the outputs differ.\n`{first}` printed:\n{expected}`{command}` printed:\n{output}"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn printing(outputs: &[&str]) -> Measurement {
        let samples = outputs.iter().map(|&output| Sample { seconds: 1.0, bytes: 1.0, output: output.into() });
        Measurement { command: "program".into(), samples: samples.collect() }
    }

    #[test]
    fn takes_the_best_time_and_the_worst_memory() {
        let samples = [(3.0, 10.0), (1.0, 20.0), (2.0, 30.0)].map(|(seconds, bytes)| Sample {
            seconds,
            bytes,
            output: String::new(),
        });
        let measurement = Measurement { command: String::new(), samples: samples.into() };
        assert_eq!((measurement.seconds(), measurement.bytes()), (1.0, 30.0));
    }

    #[test]
    fn finds_a_figure_by_its_whole_name() {
        let measurement = printing(&["decoded 0\ndecode 2.5\n", "decode 1e-1\n"]);
        assert_eq!(measurement.figure("decode").unwrap(), 0.1);
        assert!(measurement.figure("encode").unwrap_err().to_string().contains("printed no `encode`"));
    }

    #[test]
    fn takes_the_median_of_a_figure() {
        assert_eq!(printing(&["late 9", "late 1", "late 3"]).median_figure("late").unwrap(), 3.0);
        assert_eq!(printing(&["late 9", "late 1"]).median_figure("late").unwrap(), 9.0);
    }

    #[rstest]
    #[case::same(&["1\n", "1\n"], &["1\n"], None)]
    #[case::between_programs(&["1\n"], &["2\n"], Some("the outputs differ."))]
    #[case::between_runs(&["1\n"], &["1\n", "2\n"], Some("the outputs differ."))]
    #[case::silent(&[""], &[""], Some("`program` printed nothing"))]
    fn compares_outputs(#[case] ours: &[&str], #[case] theirs: &[&str], #[case] error: Option<&str>) {
        let found = check_outputs_agree(&[printing(ours), printing(theirs)]).err().map(|error| error.to_string());
        assert_eq!(found.as_deref().and_then(|message| message.lines().next()), error);
    }
}
