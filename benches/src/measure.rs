//! Runs one process, and takes its time, peak memory and output.
//!
//! Linux starts a child's peak memory at its parent's, and the runner holds inputs of many megabytes.
//! So the runner starts a fresh, small copy of itself, the launcher, which starts and measures the program.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

/// The first argument that makes this binary act as the launcher.
pub const LAUNCHER_FLAG: &str = "--launch";

/// A program and its arguments.
#[derive(Clone)]
pub struct Invocation(Vec<OsString>);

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
        Self(vec![program.as_ref().to_owned()])
    }

    /// A copy with one more argument.
    pub fn arg(&self, argument: impl AsRef<OsStr>) -> Self {
        self.args([argument])
    }

    /// A copy with more arguments.
    pub fn args(&self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        let mut words = self.0.clone();
        words.extend(arguments.into_iter().map(|argument| argument.as_ref().to_owned()));
        Self(words)
    }

    /// Runs the program to its end. Any exit code but 0 is an error.
    pub fn measure(&self) -> Result<Sample> {
        let ran = Command::new(std::env::current_exe()?)
            .arg(LAUNCHER_FLAG)
            .args(&self.0)
            .stdin(Stdio::null())
            .output()
            .context("cannot start the launcher")?;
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
        self.0.join(OsStr::new(" ")).display().fmt(formatter)
    }
}

/// The launcher: runs `words`, then writes its seconds and bytes as the last line of standard error.
pub fn launch(mut words: impl Iterator<Item = OsString>) -> Result<()> {
    let program = words.next().context("the launcher needs a program")?;
    let start = Instant::now();
    let child =
        Command::new(&program).args(words).spawn().with_context(|| format!("cannot start {}", program.display()))?;
    let usage = child.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(usage.status.success(), "{}", usage.status);
    eprintln!("\n{seconds} {}", usage.rusage.maxrss);
    Ok(())
}
