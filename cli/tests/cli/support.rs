//! Running `pit` in a folder of its own.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use tempfile::TempDir;

/// A temporary folder, which is both the working folder and the home of the commands run in it.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    pub fn with_main(source: impl AsRef<[u8]>) -> Folder {
        Folder::new().with("main.ce", source)
    }

    pub fn with(self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Folder {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        for variable in ["CI", "CLICOLOR", "CLICOLOR_FORCE", "NO_COLOR", "COLUMNS"] {
            command.env_remove(variable);
        }
        command.env("TERM", "xterm").env("HOME", self.0.path()).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `pit` with arguments that are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_pit"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn pit(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        // The command may end before it has read everything.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        Ran::after(child)
    }
}

/// Runs `code` with these options.
pub fn eval(options: &str, code: &str) -> Ran {
    Ran::of(Folder::new().command(options).args(["-e", code]))
}

/// A report without its quoted source lines, which would hold any word that the test itself wrote.
pub fn without_source(report: &str) -> String {
    let is_source = |line: &str| line.split_once('│').is_some_and(|(margin, _)| margin.trim().parse::<u32>().is_ok());
    report.split_inclusive('\n').filter(|line| !is_source(line)).collect()
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Ran {
        Ran::after(command.spawn().unwrap())
    }

    pub fn after(child: Child) -> Ran {
        let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
        Ran {
            code: status.code(),
            stdout: String::from_utf8(stdout).unwrap(),
            stderr: String::from_utf8(stderr).unwrap(),
        }
    }

    /// The output of a command that has to succeed without a complaint.
    #[track_caller]
    pub fn output(self) -> String {
        assert_eq!((self.code, self.stderr.as_str()), (Some(0), ""), "{self:?}");
        self.stdout
    }

    /// Asserts the exit code, and that standard error holds each fragment outside its quoted source lines.
    #[track_caller]
    pub fn ends(self, code: i32, fragments: &[&str]) -> Ran {
        assert_eq!(self.code, Some(code), "{self:?}");
        let report = without_source(&self.stderr);
        for fragment in fragments {
            assert!(report.contains(fragment), "no `{fragment}` in:\n{}", self.stderr);
        }
        self
    }
}
