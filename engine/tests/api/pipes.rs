//! A call that waits for a named pipe parks its actor and not a thread. Other systems cannot poll one in this way.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use pit_engine::{Activity, Engine, Function, Grant, Limit};
use rstest::rstest;
use rustix::fs::{CWD, Mode, OFlags};
use tempfile::TempDir;

use crate::support::{Journal, PATIENCE, assert_limit, assert_usable, script, wait_until, with_files};

const PRELUDE: &str = "def fs = use('fs'), journal = use('journal'), note = journal.note, pipe = args[0]";

/// More than a pipe holds.
const FLOOD: &str = "fs.write(pipe, repeat(repeat('a', 1000), 2000))";

/// An engine whose first argument is the path of a named pipe.
struct Rig {
    engine: Engine,
    journal: Journal,
    pipe: PathBuf,
    _folder: TempDir,
}

impl Rig {
    /// The program `child` evaluates `wait` on a message with `go`, and notes what happens.
    fn new(wait: &str, threads: usize) -> Rig {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        rustix::fs::mkfifoat(CWD, &pipe, Mode::RWXU).unwrap();
        let child = format!(
            "{PRELUDE}
             $receiver(function(m) {{
               if (!m.go) return note('message')
               $clock(() => note('timer'))
               send($overling, {{}})
               note('begun')
               try {{ note(text({wait})) }} finally {{ note('ended') }}
             }})"
        );
        let mut engine = with_files(&[
            ("child", &child),
            ("echo", "$receiver(m => send(m, m))"),
            ("reader", "return use('fs').read_text(args[0])"),
        ]);
        engine.grant(Grant::Fs);
        engine.set_args([pipe.to_str().unwrap()]);
        engine.set_threads(threads);
        engine.set_timeout(PATIENCE);
        let journal = Journal::of(&mut engine);
        engine.eval::<()>(PRELUDE).unwrap();
        Rig { engine, journal, pipe, _folder: folder }
    }

    /// Opens both ends, and neither reads nor writes.
    fn hold_open(&self) -> File {
        File::options().read(true).write(true).open(&self.pipe).unwrap()
    }

    fn has_reader(&self) -> bool {
        rustix::fs::open(&self.pipe, OFlags::WRONLY | OFlags::NONBLOCK, Mode::empty()).is_ok()
    }

    /// Once the child waits, the root has five timers and five replies from a sibling, and then evaluates `last`.
    fn watch_and(&mut self, last: &str) {
        let source = format!(
            "var child, echo
             function watch(rounds) {{
               if (rounds == 5) {{ note('watched'); return {last} }}
               if (!echo || !journal.has('begun')) return $delay(() => watch(0), 0.001)
               send(echo, {{}}, () => $delay(() => watch(rounds + 1), 0.002))
             }}
             $receiver(() => note('sent'))
             $start(function(event) {{
               if (event.type != 'greet') return note(event.type)
               send(child = event.actor, {{go: true}})
               send(child, {{}})
             }}, 'child')
             $start(event => echo = event.actor, 'echo')
             watch(0)"
        );
        self.engine.eval::<()>(&source).unwrap();
    }
}

#[rstest]
#[case::no_writer("fs.read_text(pipe)", false)]
#[case::silent_writer("fs.read_blob(pipe)", true)]
#[case::no_reader("fs.append(pipe, 'a')", false)]
#[case::idle_reader(FLOOD, true)]
#[case::in_a_callback("sort([1, 2], () => fs.read_text(pipe))", false)]
#[case::in_a_module("use('reader')", false)]
#[case::in_a_generator("[...(function*() { yield fs.read_text(pipe) })()]", false)]
fn others_go_on_and_stop_ends_the_wait(#[case] wait: &str, #[case] is_open: bool, #[values(1, 2, 8)] threads: usize) {
    let mut rig = Rig::new(wait, threads);
    let _other_end = is_open.then(|| rig.hold_open());
    rig.watch_and("$stop(child)");
    assert_eq!(rig.engine.run_actors().unwrap(), Activity::Idle);
    assert_eq!(rig.journal.take(), ["begun", "watched", "stop"]);
}

/// The root is at the other end, so both have to wait at once.
#[rstest]
#[case::reading("fs.read_text(pipe)", "fs.write(pipe, 'at last')", "at last")]
#[case::reading_much("length(fs.read_text(pipe))", FLOOD, "2000000")]
#[case::writing(&format!("{FLOOD} ?? 'written'"), "fs.read_blob(pipe)", "written")]
fn a_turn_that_waits_is_still_one_turn(
    #[case] wait: &str,
    #[case] other_end: &str,
    #[case] result: &str,
    #[values(1, 2, 8)] threads: usize,
) {
    let mut rig = Rig::new(wait, threads);
    rig.watch_and(other_end);
    assert_eq!(rig.engine.run_actors().unwrap(), Activity::Idle);
    let mut notes = rig.journal.take();
    notes[4..].sort();
    assert_eq!(notes, ["begun", "watched", result, "ended", "message", "sent", "timer"]);
}

#[rstest]
fn waiting_children_take_no_threads(#[values(1, 2)] threads: usize) {
    const CHILDREN: usize = 100;
    let mut rig = Rig::new("fs.read_text(pipe)", threads);
    let source = format!(
        "def children = []
         for (var i = 0; i < {CHILDREN}; i++) $start(function(event) {{
           if (event.type != 'greet') return note(event.type)
           children[] = event.actor
           send(event.actor, {{go: true}})
         }}, 'child')"
    );
    rig.engine.eval::<()>(&source).unwrap();
    let mut begun = 0;
    wait_until(|| {
        assert_eq!(rig.engine.step_actors().unwrap(), Activity::Busy);
        begun += rig.journal.take().len();
        begun == CHILDREN
    });
    let source = "$delay(function() { if (fs.exists(pipe)) for (var child of children) $stop(child) }, 0.01)";
    rig.engine.run::<()>(&script(source)).unwrap();
    assert_eq!(rig.journal.take(), ["stop"; CHILDREN]);
    wait_until(|| !rig.has_reader());
}

#[rstest]
#[case::first_turn("fs.read_text(pipe)")]
#[case::writing("fs.write(pipe, 'a')")]
#[case::timer("$clock(() => fs.read_text(pipe))")]
#[case::under_a_host_function("discard(() => fs.read_text(pipe)); note('went on')")]
#[case::child("$start(event => send(event.actor, {go: true}), 'child')")]
fn a_limit_cuts_a_wait_short(
    #[case] source: &str,
    #[values(Limit::Time, Limit::Interrupt)] limit: Limit,
    #[values(Some(1), Some(2), None)] threads_or_supplied_clock: Option<usize>,
) {
    const DELAY: Duration = Duration::from_millis(25);
    let Rig { engine, journal, .. } = &mut Rig::new("fs.read_text(pipe)", threads_or_supplied_clock.unwrap_or(1));
    if threads_or_supplied_clock.is_none() {
        engine.set_time(Duration::ZERO);
    }
    engine.register_fn("discard", |engine: &mut Engine, f: Function| engine.call::<()>(&f, ()).is_ok());
    let interrupter = engine.interrupter();
    std::thread::scope(|scope| {
        if limit == Limit::Time {
            engine.set_timeout(DELAY);
        } else {
            scope.spawn(|| {
                std::thread::sleep(DELAY);
                interrupter.interrupt();
            });
        }
        assert_limit(engine.run::<()>(&script(source)), limit);
    });
    assert!(journal.take().iter().all(|note| note == "begun"));
    engine.set_timeout(None);
    assert_usable(engine);
}

#[rstest]
fn ending_the_actors_closes_the_pipe(#[values(1, 2)] threads: usize) {
    let mut rig = Rig::new("fs.read_text(pipe)", threads);
    rig.engine.eval::<()>("$start(event => send(event.actor, {go: true}), 'child')").unwrap();
    let mut writer = None;
    wait_until(|| {
        assert_eq!(rig.engine.step_actors().unwrap(), Activity::Busy);
        // The writer stays open, since closing it would end the read.
        writer = rustix::fs::open(&rig.pipe, OFlags::WRONLY | OFlags::NONBLOCK, Mode::empty()).ok();
        writer.is_some()
    });
    rig.engine.stop_actors();
    wait_until(|| !rig.has_reader());
    assert_eq!(rig.journal.take(), ["begun"]);
}
