//! Runs one process, and takes its time, peak memory and output.
//!
//! Linux starts a child's peak memory at its parent's, and the runner holds inputs of many megabytes.
//! So the runner starts a fresh, small copy of itself, the launcher, which starts and measures the program.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use anyhow::{Context, Result, bail, ensure};
use wait4::Wait4;

/// The first argument that makes this binary act as the launcher.
pub const LAUNCHER_FLAG: &str = "--launch";

/// The launcher's second argument for a program that has no time limit.
const UNLIMITED: &str = "unlimited";

/// A program, its arguments and its input.
#[derive(Clone)]
pub struct Invocation {
    words: Vec<OsString>,
    input: Input,
    time_limit: Option<Duration>,
}

/// What a program finds on standard input.
#[derive(Clone)]
pub enum Input {
    /// The end of input, at once.
    Empty,
    /// A pipe that stays open and carries nothing.
    Silent,
    /// The contents of a file.
    File(PathBuf),
}

/// What one run cost and printed.
pub struct Sample {
    /// Wall time from start to exit.
    pub seconds: f64,
    /// Peak resident memory.
    pub bytes: f64,
    /// Standard output.
    pub output: String,
}

impl Invocation {
    /// `program` with no arguments.
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { words: vec![program.as_ref().to_owned()], input: Input::Empty, time_limit: None }
    }

    /// A copy with one more argument.
    pub fn arg(&self, argument: impl AsRef<OsStr>) -> Self {
        self.args([argument])
    }

    /// A copy with more arguments.
    pub fn args(&self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        let mut copy = self.clone();
        copy.words.extend(arguments.into_iter().map(|argument| argument.as_ref().to_owned()));
        copy
    }

    /// The same command, reading `input`.
    pub fn input(self, input: Input) -> Self {
        Self { input, ..self }
    }

    /// The same command, but a run that lasts longer than `time_limit` is killed and fails.
    pub fn killed_after(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Runs the program to its end. Any exit code but 0 is an error.
    pub fn measure(&self) -> Result<Sample> {
        let input = match &self.input {
            Input::Empty => Stdio::null(),
            Input::Silent => Stdio::piped(),
            Input::File(path) => File::open(path).with_context(|| format!("cannot read {}", path.display()))?.into(),
        };
        let mut launcher = Command::new(std::env::current_exe()?)
            .arg(LAUNCHER_FLAG)
            .arg(self.time_limit.map_or_else(|| UNLIMITED.to_owned(), |limit| limit.as_secs_f64().to_string()))
            .args(&self.words)
            .stdin(input)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot start the launcher")?;
        // `wait_with_output` would close the launcher's standard input, which has to stay open for `Input::Silent`.
        let _held_open = launcher.stdin.take();
        let ran = launcher.wait_with_output()?;
        let errors = String::from_utf8_lossy(&ran.stderr);
        ensure!(ran.status.success(), "`{self}` failed:\n{}", errors.trim());
        let (seconds, bytes) =
            errors.lines().last().and_then(|line| line.split_once(' ')).context("the launcher gave no figures")?;
        let output = String::from_utf8_lossy(&ran.stdout).into_owned();
        Ok(Sample { seconds: seconds.parse()?, bytes: bytes.parse()?, output })
    }
}

impl fmt::Display for Invocation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.words.join(OsStr::new(" ")).display().fmt(formatter)
    }
}

/// The launcher: runs a program, then writes its seconds and bytes as the last line of standard error.
///
/// `words` are the time limit in seconds, the program and its arguments.
pub fn launch(mut words: impl Iterator<Item = OsString>) -> Result<()> {
    let time_limit = match words.next().as_deref().and_then(OsStr::to_str).context("the launcher needs a time limit")? {
        UNLIMITED => None,
        seconds => Some(Duration::try_from_secs_f64(seconds.parse()?)?),
    };
    let program = words.next().context("the launcher needs a program")?;
    let start = Instant::now();
    let mut child = Command::new(&program)
        .args(words)
        .stderr(if time_limit.is_some() { Stdio::piped() } else { Stdio::inherit() })
        .spawn()
        .with_context(|| format!("cannot start {}", program.display()))?;
    if let Some(time_limit) = time_limit {
        end_within(&mut child, time_limit)?;
    }
    let usage = child.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(usage.status.success(), "{}", usage.status);
    eprintln!("\n{seconds} {}", usage.rusage.maxrss);
    Ok(())
}

/// Waits for `child` to end, and kills it if that takes longer than `time_limit`.
///
/// It waits for the child's standard error to close, because polling for the exit would add to the measured time.
fn end_within(child: &mut Child, time_limit: Duration) -> Result<()> {
    let mut errors = child.stderr.take().context("standard error is not piped")?;
    let (sender, closed) = mpsc::channel();
    thread::spawn(move || sender.send(io::copy(&mut errors, &mut io::stderr())));
    if let Err(RecvTimeoutError::Timeout) = closed.recv_timeout(time_limit) {
        child.kill()?;
        child.wait()?;
        bail!("killed after {time_limit:?}");
    }
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::in_time("60", "0", None)]
    #[case::too_slow("0.05", "60", Some("killed after 50ms"))]
    #[case::no_limit(UNLIMITED, "0", None)]
    fn kills_only_what_outlasts_its_limit(#[case] limit: &str, #[case] sleep: &str, #[case] error: Option<&str>) {
        let result = launch([limit, "sleep", sleep].map(OsString::from).into_iter());
        assert_eq!(result.err().map(|error| error.to_string()).as_deref(), error);
    }
}
