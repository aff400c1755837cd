//! Tables and figures, as text that reads well both in a terminal and as Markdown.

pub mod chart;
pub mod regions;

use std::fmt;

/// What a cell holds when there is no figure.
const ABSENT: &str = "–";

/// The result of a suite. It is empty if nothing was selected.
#[derive(Default)]
pub struct Report {
    /// The tables and their captions.
    pub markdown: String,
    /// An SVG image to go with them.
    pub chart: Option<String>,
}

impl Report {
    /// Appends `table` under `caption`, unless it has no rows.
    pub fn add(&mut self, caption: &str, table: &Table) {
        if table.lines.len() > 1 {
            let gap = if self.markdown.is_empty() { "" } else { "\n" };
            self.markdown += &format!("{gap}{caption}\n\n{table}");
        }
    }
}

/// A table whose first column holds names, and the others figures.
pub struct Table {
    /// The headings, then the rows.
    lines: Vec<Vec<String>>,
}

impl Table {
    /// A table with these headings and no rows.
    pub fn new(headings: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { lines: vec![headings.into_iter().map(Into::into).collect()] }
    }

    /// Appends a row, which has a cell for each heading after the first.
    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        let line: Vec<String> = [name.to_owned()].into_iter().chain(cells).collect();
        assert_eq!(line.len(), self.lines[0].len(), "the row `{name}` does not fit the headings");
        self.lines.push(line);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width_of = |column: usize| self.lines.iter().map(|line| line[column].chars().count()).fold(1, usize::max);
        let widths: Vec<usize> = (0..self.lines[0].len()).map(width_of).collect();
        for (index, line) in self.lines.iter().enumerate() {
            write!(out, "| {:<1$} |", line[0], widths[0])?;
            for (cell, width) in line.iter().zip(&widths).skip(1) {
                write!(out, " {cell:>width$} |")?;
            }
            if index == 0 {
                write!(out, "\n|{}|", "-".repeat(widths[0] + 2))?;
                for width in &widths[1..] {
                    write!(out, "{}:|", "-".repeat(width + 1))?;
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

/// The geometric mean, or `None` of no values.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

/// `value` as `show` writes it, or a dash.
pub fn cell(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or_else(|| ABSENT.to_owned(), show)
}

/// A ratio, with enough places to show a small one.
pub fn ratio(value: f64) -> String {
    let places = if value < 0.1 { 3 } else { 2 };
    format!("{value:.places$}")
}

/// A time, in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    scaled(seconds, &[(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")])
}

/// An amount of memory, in the decimal unit that suits it.
pub fn size(bytes: f64) -> String {
    scaled(bytes, &[(1e6, "MB"), (1e3, "KB"), (1.0, "B")])
}

/// Three significant digits of `value`, in the first of `units` that it reaches, or else the last.
fn scaled(value: f64, units: &[(f64, &str)]) -> String {
    let (scale, unit) = units.iter().find(|(scale, _)| value >= *scale).unwrap_or(&units[units.len() - 1]);
    let value = value / scale;
    let places = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.places$} {unit}")
}

/// Three cells: our figure, a peer's, and ours over the peer's.
pub fn versus(ours: f64, theirs: Option<f64>, show: fn(f64) -> String) -> [String; 3] {
    [show(ours), cell(theirs, show), cell(theirs.map(|theirs| ours / theirs), ratio)]
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(&[], "–")]
    #[case(&[0.5, 2.0], "1.00")]
    #[case(&[1.0, 2.0, 32.0], "4.00")]
    #[case(&[0.012], "0.012")]
    fn averages_ratios(#[case] ratios: &[f64], #[case] expected: &str) {
        assert_eq!(cell(geometric_mean(ratios.iter().copied()), ratio), expected);
    }

    #[rstest]
    #[case(duration(1.5), "1.50 s")]
    #[case(duration(0.4321), "432 ms")]
    #[case(duration(2.5e-5), "25.0 µs")]
    #[case(duration(5e-10), "0.50 ns")]
    #[case(size(52_040_000.0), "52.0 MB")]
    fn picks_a_unit(#[case] shown: String, #[case] expected: &str) {
        assert_eq!(shown, expected);
    }

    #[test]
    fn a_ratio_is_ours_over_theirs() {
        assert_eq!(versus(1.0, Some(4.0), duration), ["1.00 s", "4.00 s", "0.25"]);
        assert_eq!(versus(1.0, None, duration), ["1.00 s", "–", "–"]);
    }

    #[test]
    fn aligns_columns_and_leaves_out_an_empty_table() {
        let mut table = Table::new(["Name", "ƿit"]);
        let mut report = Report::default();
        report.add("Empty.", &table);
        table.row("sieve", ["1.00".to_owned()]);
        report.add("Time.", &table);
        assert_eq!(report.markdown, "Time.\n\n| Name  |  ƿit |\n|-------|-----:|\n| sieve | 1.00 |\n");
    }
}
