//! How `fs.write` and `pit compile` replace a file.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;

use rstest::rstest;
use rustix::fs::{CWD, Mode, XattrFlags, getxattr, mkfifoat, setxattr};

use crate::support::{Folder, Ran};

const WRITE: &str = "use('fs').write(args[0], repeat('n', number(args[1])))";

/// The user and the group `nobody`.
const NOBODY: u32 = 65534;

fn names(folder: &Folder, inner: &str) -> Vec<String> {
    let entries = folder.path(inner).read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn set_mode(folder: &Folder, name: &str, mode: u32) {
    fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
}

/// Runs `pit` so that a write past a few kilobytes fails, as on a full disk.
fn with_little_room(folder: &Folder, arguments: &str) -> Ran {
    let script = format!("trap '' XFSZ; ulimit -f 4; exec \"$0\" {arguments}");
    Ran::of(folder.program("sh").args(["-c", &script, env!("CARGO_BIN_EXE_pit")]))
}

/// Runs `pit` as a user to whom permissions apply.
fn unprivileged(folder: &Folder, arguments: &str) -> Ran {
    if !rustix::process::geteuid().is_root() {
        return folder.pit(arguments);
    }
    // That user may not be able to reach the build folder. A copy made by this process could be busy when it is run.
    Ran::of(folder.program("cp").args([env!("CARGO_BIN_EXE_pit"), "pit"])).output();
    set_mode(folder, "", 0o755);
    Ran::of(folder.program(folder.path("pit")).args(arguments.split(' ')).uid(NOBODY).gid(NOBODY))
}

#[rstest]
fn a_failed_write_leaves_the_old_contents(
    #[values("file", "symbolic", "hard", "long")] kind: &str,
    #[values(3, 50_000)] old_length: usize,
) {
    let (name, old) = (if kind == "long" { "n".repeat(255) } else { "file".into() }, "o".repeat(old_length));
    let path = format!("out/{name}");
    let folder = Folder::with_main(WRITE).with(&path, &old);
    match kind {
        "symbolic" => symlink(&path, folder.path("link")).unwrap(),
        "hard" => fs::hard_link(folder.path(&path), folder.path("link")).unwrap(),
        _ => {}
    }
    let written = if folder.path("link").exists() { "link" } else { &path };
    with_little_room(&folder, &format!("main.ce {written} 20000")).ends(1, &["cannot write"]);
    assert!(folder.read(&path) == old.as_bytes());
    for length in [60_000, 5, 0] {
        folder.pit(&format!("main.ce {written} {length}")).output();
        assert!(folder.read(&path) == "n".repeat(length).as_bytes());
    }
    assert_eq!(names(&folder, "out"), [name]);
}

#[rstest]
fn a_failed_write_leaves_no_new_file(#[values(20_000, 2_000_000)] length: usize) {
    let folder = Folder::with_main(WRITE);
    with_little_room(&folder, &format!("main.ce new {length}")).ends(1, &["cannot write new"]);
    assert_eq!(names(&folder, ""), ["main.ce"]);
}

#[test]
fn a_failed_compile_leaves_the_old_file() {
    let folder = Folder::with_main(format!("print('{}')", "y".repeat(20_000))).with("main.pitc", "old");
    with_little_room(&folder, "compile main.ce").ends(2, &["cannot write main.pitc"]);
    assert_eq!(folder.read("main.pitc"), b"old");
    assert_eq!(names(&folder, ""), ["main.ce", "main.pitc"]);
}

#[rstest]
fn a_replaced_file_keeps_its_mode_owner_and_attributes(
    #[values("main.ce file 3", "compile main.ce -o file")] arguments: &str,
    #[values(0o600, 0o775)] mode: u32,
) {
    let folder = Folder::with_main(WRITE).with("file", "old");
    let path = folder.path("file");
    set_mode(&folder, "file", mode);
    // Only root can give a file away, and not every file system has attributes.
    if rustix::process::geteuid().is_root() {
        std::os::unix::fs::chown(&path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
    let marked = setxattr(&path, "user.colour", b"teal", XattrFlags::empty());
    assert!(matches!(marked, Ok(()) | Err(rustix::io::Errno::NOTSUP)), "{marked:?}");
    let describe = || {
        let (metadata, mut colour) = (path.metadata().unwrap(), [0; 4]);
        let _ = getxattr(&path, "user.colour", &mut colour[..]);
        (metadata.mode(), metadata.uid(), metadata.gid(), colour)
    };
    let (before, open_before) = (describe(), File::open(&path).unwrap());
    assert_eq!(&before.3 == b"teal", marked.is_ok());
    folder.pit(arguments).output();
    assert_eq!(describe(), before);
    assert_ne!(folder.read("file"), b"old");
    assert_eq!(std::io::read_to_string(open_before).unwrap(), "old");
}

#[rstest]
fn links_are_followed_even_to_nothing(#[values("main.ce first 3", "compile main.ce -o first")] arguments: &str) {
    let folder = Folder::with_main(WRITE).with("out/other", "");
    symlink("out/second", folder.path("first")).and_then(|()| symlink("file", folder.path("out/second"))).unwrap();
    folder.pit(arguments).output();
    assert!(folder.path("first").is_symlink() && folder.path("out/second").is_symlink());
    assert!(!folder.read("out/file").is_empty());
}

#[rstest]
fn a_path_that_cannot_be_a_file_is_refused(#[values("round", "new/", "new/.", "main.ce/", ".")] path: &str) {
    let folder = Folder::with_main(WRITE);
    symlink("round", folder.path("round")).unwrap();
    folder.pit(&format!("main.ce {path} 2000000")).ends(1, &["cannot write"]);
    assert_eq!(names(&folder, ""), ["main.ce", "round"]);
}

#[rstest]
fn an_open_file_is_written_and_not_replaced(#[values("/dev/stdout", "/dev/fd/1")] path: &str) {
    let folder = Folder::with_main(WRITE).with("log", "");
    assert_eq!(folder.pit(&format!("main.ce {path} 3")).output(), "nnn");
    let log = File::options().read(true).write(true).open(folder.path("log")).unwrap();
    Ran::of(folder.command(&format!("main.ce {path} 3")).stdout(log.try_clone().unwrap())).output();
    assert_eq!(std::io::read_to_string(log).unwrap(), "nnn");
}

#[test]
fn a_fifo_is_written_and_not_replaced() {
    let folder = Folder::with_main(WRITE);
    mkfifoat(CWD, folder.path("fifo"), Mode::RWXU).unwrap();
    let child = folder.command("main.ce fifo 3").spawn().unwrap();
    assert_eq!(folder.read("fifo"), b"nnn");
    Ran::after(child).output();
}

#[rstest]
#[case::a_folder_that_is_not_writable(0o555, 0o666, 0, "nnnn")]
#[case::a_folder_that_is_not_readable(0o333, 0o666, 0, "nnnn")]
#[case::a_file_of_another_user(0o777, 0o666, 0, "nnnn")]
#[case::a_read_only_file(0o777, 0o444, 1, "old")]
fn the_permissions_of_the_file_decide(
    #[case] folder_mode: u32,
    #[case] file_mode: u32,
    #[case] code: i32,
    #[case] contents: &str,
) {
    let folder = Folder::with_main(WRITE).with("out/file", "old");
    let owner = || folder.path("out/file").metadata().unwrap().uid();
    let owner_before = owner();
    set_mode(&folder, "out/file", file_mode);
    set_mode(&folder, "out", folder_mode);
    let ran = unprivileged(&folder, "main.ce out/file 4");
    set_mode(&folder, "out", 0o755);
    ran.ends(code, &[]);
    assert_eq!((folder.read("out/file"), owner()), (contents.into(), owner_before));
    assert_eq!(names(&folder, "out"), ["file"]);
}
