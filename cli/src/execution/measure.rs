//! `--profile`, `--flamegraph` and `--stats`.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::time::Duration;

use inferno::flamegraph;
use pit_engine::{Engine, FunctionProfile, Profile, Statistics};
use pit_linker::escape;

use crate::failure::{Failure, exit_with};
use crate::{files, terminal};

/// The most functions that a profile lists.
const MOST_FUNCTIONS: usize = 20;

/// The most lines that a profile lists.
const MOST_LINES: usize = 10;

/// The most characters that a profile shows of a line.
const LONGEST_LINE: usize = 72;

const NO_SAMPLES: &str = "the run was too short to take a sample";

#[derive(clap::Args)]
pub struct Measures {
    /// Print the time of each function, and the hottest lines
    #[arg(long, conflicts_with = "trace")]
    profile: bool,
    /// Draw where the time went
    #[arg(long, value_name = "OUT.svg", conflicts_with = "trace")]
    flamegraph: Option<PathBuf>,
    /// Print the time of each stage, and what the heap did
    #[arg(long)]
    stats: bool,
}

impl Measures {
    /// Fails if the flame graph would overwrite `program`.
    pub fn protect(&self, program: &Path) -> Result<(), Failure> {
        match &self.flamegraph {
            Some(graph) if files::would_overwrite(graph, program) => {
                let message = format!("the flame graph would overwrite the program {}", graph.display());
                Err(Failure::usage_with_help(message, "give --flamegraph another name"))
            }
            _ => Ok(()),
        }
    }

    pub fn start(&self, engine: &mut Engine) {
        engine.set_profiling(self.profile || self.flamegraph.is_some());
    }

    /// Reports how a run ended, and then what was measured.
    pub fn finish(&self, engine: &Engine, elapsed: Duration, result: Result<(), Failure>) -> Result<(), Failure> {
        let code = result.map_or_else(terminal::report, |()| 0);
        let profile = LazyCell::new(|| engine.profile());
        if self.profile {
            terminal::eprint(&profile_report(&profile));
        }
        if self.stats {
            terminal::eprint(&statistics_report(&engine.statistics(), elapsed));
        }
        let drawn = self.flamegraph.as_ref().map_or(Ok(()), |path| {
            let written = flame_graph(&profile).and_then(|graph| std::fs::write(path, graph));
            written.map_err(|error| Failure::usage(format!("cannot write {}: {error}", path.display())))
        });
        let drawing_code = drawn.map_or_else(terminal::report, |()| 0);
        exit_with(if code == 0 { drawing_code } else { code })
    }
}

fn milliseconds(time: Duration) -> String {
    format!("{:.2} ms", time.as_secs_f64() * 1e3)
}

fn size(bytes: u64) -> String {
    let units = [("GB", 1 << 30), ("MB", 1 << 20), ("KB", 1 << 10)];
    match units.into_iter().find(|&(_, unit)| bytes >= unit) {
        Some((name, unit)) => format!("{:.1} {name}", bytes as f64 / unit as f64),
        None => format!("{bytes} B"),
    }
}

fn label(function: &FunctionProfile) -> String {
    format!("{} ({}:{})", escape::line(&function.name), escape::line(&function.file), function.line)
}

fn profile_report(profile: &Profile) -> String {
    if profile.time.is_zero() {
        return format!("profile: {NO_SAMPLES}\n");
    }
    let share = |time| format!("{:>11} {:>5.1}%", milliseconds(time), 100.0 * time.div_duration_f64(profile.time));
    let mut report = format!("profile: {}\n\n{:>18} {:>18}  function\n", milliseconds(profile.time), "self", "total");
    for function in profile.functions.iter().take(MOST_FUNCTIONS) {
        let (own, total) = (share(function.self_time), share(function.total_time));
        report += &format!("{own} {total}  {}\n", label(function));
    }
    if profile.functions.len() > MOST_FUNCTIONS {
        report += &format!("{:39}… and {} more\n", "", profile.functions.len() - MOST_FUNCTIONS);
    }
    report += &format!("\n{:>18}  hottest lines\n", "self");
    for line in profile.lines.iter().take(MOST_LINES) {
        let source: String = line.source.iter().flat_map(|source| source.chars()).take(LONGEST_LINE).collect();
        report += escape::line(&format!("{}  {}:{}  {source}", share(line.time), line.file, line.line)).trim_end();
        report.push('\n');
    }
    report
}

fn statistics_report(statistics: &Statistics, elapsed: Duration) -> String {
    let Statistics { compile_time, link_time, young_collections, full_collections, .. } = *statistics;
    let (pauses, longest) = (milliseconds(statistics.total_pause), milliseconds(statistics.longest_pause));
    let rows = [
        ("compile", milliseconds(compile_time)),
        ("link", milliseconds(link_time)),
        ("run", milliseconds(elapsed.saturating_sub(compile_time + link_time))),
        ("fuel", statistics.fuel_burnt.to_string()),
        ("allocated", size(statistics.bytes_allocated)),
        ("peak heap", size(statistics.peak_heap_bytes as u64)),
        ("collections", format!("{young_collections} young, {full_collections} full")),
        ("pauses", format!("{pauses} in all, {longest} at most")),
    ];
    rows.map(|(name, value)| format!("{name:<12} {value}\n")).concat()
}

/// The function's label, escaped for inferno's input, where `;` ends a frame and a leading `#` starts a comment.
fn frame_name(function: &FunctionProfile) -> String {
    let name = label(function).replace(';', r"\u{3b}");
    match name.trim_start().strip_prefix('#') {
        Some(rest) => format!(r"\u{{23}}{rest}"),
        None => name,
    }
}

fn flame_graph(profile: &Profile) -> std::io::Result<Vec<u8>> {
    let names: Vec<String> = profile.functions.iter().map(frame_name).collect();
    let line = |(stack, time): &(Vec<usize>, Duration)| {
        let frames: Vec<&str> = stack.iter().map(|&function| names[function].as_str()).collect();
        format!("{} {}", frames.join(";"), time.as_micros().max(1))
    };
    let mut lines: Vec<String> = profile.stacks.iter().map(line).collect();
    if lines.is_empty() {
        lines.push(format!("{NO_SAMPLES} 1"));
    }
    let mut options = flamegraph::Options::default();
    (options.title, options.count_name, options.hash) = ("pit".to_owned(), "µs".to_owned(), true);
    let mut graph = Vec::new();
    flamegraph::from_lines(&mut options, lines.iter().map(String::as_str), &mut graph)?;
    Ok(graph)
}
