//! Colours and the REPL, through a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use rstest::rstest;
use rustix::fs::{Mode, OFlags, open};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

use crate::support::Folder;

/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// What the editor writes as it starts to read an input: it turns bracketed paste on.
const EDITING: &str = "\x1b[?2004h";

const UP: &str = "\x1b[A";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    /// What has been shown since the last thing that was waited for.
    unread: Vec<u8>,
}

impl Terminal {
    fn run(mut command: Command) -> Terminal {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        fcntl_setfd(&master, FdFlags::CLOEXEC)
            .and_then(|()| grantpt(&master))
            .and_then(|()| unlockpt(&master))
            .unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = open(ptsname(&master, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
        tcsetwinsize(&slave, Winsize { ws_row: 24, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        command.stdin(slave.try_clone().unwrap()).stdout(slave.try_clone().unwrap()).stderr(slave);
        let (keyboard, (sender, screen)) = (File::from(master), mpsc::channel());
        let mut output = keyboard.try_clone().unwrap();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        Terminal { child: command.spawn().unwrap(), keyboard, screen, unread: Vec::new() }
    }

    fn repl(folder: &Folder) -> Terminal {
        let mut terminal = Terminal::run(folder.command(""));
        terminal.prompt();
        terminal
    }

    /// Waits for `wanted`, and gives what came before it.
    #[track_caller]
    fn see(&mut self, wanted: &str) -> String {
        loop {
            if let Some(start) = self.unread.windows(wanted.len()).position(|window| window == wanted.as_bytes()) {
                let before = String::from_utf8_lossy(&self.unread[..start]).into_owned();
                self.unread.drain(..start + wanted.len());
                return before;
            }
            match self.screen.recv_timeout(PATIENCE) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(error) => panic!("no {wanted:?} in {:?}: {error}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    #[track_caller]
    fn prompt(&mut self) -> String {
        let before = self.see(EDITING);
        self.see("> ");
        before
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// Types an input, and asserts that `answer` is shown before the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str, answer: &str) {
        self.press(&format!("{keys}\r"));
        let shown = self.prompt();
        assert!(shown.contains(answer), "no {answer:?} in {shown:?}");
    }

    /// Types an input whose value does not matter, and asserts that no error is shown before the next prompt.
    #[track_caller]
    fn enter_without_error(&mut self, keys: &str) {
        self.press(&format!("{keys}\r"));
        let shown = self.prompt();
        assert!(!shown.contains("error"), "{shown:?}");
    }

    fn leave(mut self) {
        self.press(CTRL_D);
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[rstest]
fn colour_is_only_for_terminals_that_want_it(
    #[values(("main.ce", "help"), ("check lint.ce", "help"), ("test", "failed"), ("--help", "Exit"))] run: (&str, &str),
    #[values(("TERM", "xterm", true), ("TERM", "dumb", false), ("NO_COLOR", "1", false))] setting: (&str, &str, bool),
) {
    let ((arguments, last_word), (variable, value, is_colored)) = (run, setting);
    let folder = Folder::with_main("nope").with("lint.ce", "var a = 1").with("tests/a.ce", "disrupt");
    let mut command = folder.command(arguments);
    command.env(variable, value).env("CI", "true");
    assert_eq!(Terminal::run(command).see(last_word).contains('\x1b'), is_colored);
    let piped = folder.pit(arguments);
    let shown = piped.stdout + &piped.stderr;
    assert!(shown.contains(last_word) && !shown.contains('\x1b'), "{shown:?}");
}

#[test]
fn inputs_have_several_lines_and_outlast_errors() {
    let folder = Folder::new();
    let mut repl = Terminal::repl(&folder);
    repl.enter_without_error("function twice(n) {\rreturn n * 2\r}");
    repl.enter("twice('a')", "is a text");
    repl.enter("{n: twice(21)}", "{n: 42}\r\n");
    repl.press(&format!("[1,\r{CTRL_C}"));
    repl.prompt();
    repl.enter("twice(50)", "100\r\n");
    repl.leave();
}

#[test]
fn history_outlasts_the_session() {
    let folder = Folder::new();
    let mut first = Terminal::repl(&folder);
    first.enter("6 *\r111", "666\r\n");
    first.leave();
    Terminal::repl(&folder).enter(UP, "666\r\n");
}

#[test]
fn tab_completes_without_running_code() {
    let folder = Folder::new().with("tools.ce", "print(7 * 11)");
    let mut repl = Terminal::repl(&folder);
    repl.enter_without_error("var calls = 0, settings = meme({window: {width: 8 * 80, wrap: true}})");
    repl.enter_without_error("function counted(name, list) { calls++; return settings }");
    repl.enter("1 + setti\t.wi\t.wi\t", "641\r\n");
    repl.enter("is_inte\t(3)", "true\r\n");
    repl.enter(":lo\t too\t", "77\r\n");
    repl.press("settings.window.w\t\t");
    repl.see("wrap");
    repl.press(&format!(" counted.\t counted().\t{CTRL_C}"));
    repl.prompt();
    repl.enter("[calls]", "[0]\r\n");
}

#[test]
fn an_interrupt_stops_the_running_code() {
    let folder = Folder::new();
    let mut repl = Terminal::repl(&folder);
    repl.press("var kept = 6 * 7; print(kept); while (true) {}\r");
    repl.see("42\r\n");
    // This is not the child's controlling terminal, so Ctrl-C would not become the signal.
    kill_process(Pid::from_child(&repl.child), Signal::INT).unwrap();
    assert!(repl.prompt().contains("interrupted"));
    repl.enter("kept + 1", "43\r\n");
    repl.leave();
}

#[test]
fn timers_and_actors_run_while_the_prompt_waits() {
    let folder = Folder::new().with("child.ce", "$delay(() => print(3 * 111), 0.01)");
    let mut repl = Terminal::repl(&folder);
    repl.enter_without_error("$delay(() => print('never'), 1e6)");
    for (input, shown) in [
        ("$delay(() => print(2 * 111), 0.01)", "222"),
        ("$start(event => null, 'child')", "333"),
        ("$delay(function() { throw 4 * 111 }, 0.01)", "444"),
    ] {
        repl.press(&format!("{input}\r"));
        repl.see(shown);
        repl.see("> ");
    }
    repl.enter("5 * 111", "555\r\n");
    repl.leave();
}

#[test]
fn ctrl_c_at_the_prompt_stops_an_endless_callback() {
    let folder = Folder::new();
    let mut repl = Terminal::repl(&folder);
    repl.enter_without_error("$delay(() => { while (true) {} }, 0)");
    repl.press(CTRL_C);
    assert!(repl.prompt().contains("stopped all actors"));
    repl.enter("5 * 111", "555\r\n");
    repl.leave();
}

#[rstest]
#[case::a_line("read_line")]
#[case::everything("read_all")]
fn an_interrupt_stops_a_read(#[case] read: &str) {
    let folder = Folder::new();
    let mut repl = Terminal::repl(&folder);
    repl.press(&format!("print(6 * 7); use('io').{read}()\r"));
    repl.see("42\r\n");
    kill_process(Pid::from_child(&repl.child), Signal::INT).unwrap();
    assert!(repl.prompt().contains("interrupted"));
    // No reader is left behind to take the next line.
    repl.enter("40 + 3", "43\r\n");
    repl.leave();
}
