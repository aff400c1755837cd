//! `use`, with manifests, dependencies and what must stay out of reach.

use rstest::rstest;

use crate::support::{Folder, Ran};

/// The package `app`, its dependency `geo`, and a file that belongs to neither.
fn packages(main: &str) -> Folder {
    Folder::new()
        .with("app/cell.toml", "[dependencies]\ngeo = \"../geo\"\n")
        .with("app/bin/main.ce", main)
        .with("app/lib/once.cm", "print('loaded'); return {n: 1}")
        .with("app/internal/own.cm", "return 'own'")
        .with("app/first.cm", "return use('second')")
        .with("app/second.cm", "return use('first')")
        .with("app/broken.cm", "return {\n  a: nope\n}")
        .with("app/empty.cm", "")
        .with("geo/cell.toml", "")
        .with("geo/area.cm", "def square = use('internal/square'); return side => square(side)")
        .with("geo/internal/square.cm", "return n => n * n")
        .with("outside.cm", "print('leaked'); return 1")
}

#[rstest]
#[case("print(use('lib/once') == use('./lib/once'))", "loaded\ntrue\n")]
#[case("print(use('internal/own'))", "own\n")]
#[case("print(use('geo/area')(3))", "9\n")]
fn modules_are_found_from_any_working_folder(#[case] main: &str, #[case] expected: &str) {
    let folder = packages(main);
    assert_eq!(folder.pit("app/bin/main.ce").output(), expected);
    assert_eq!(Ran::of(folder.command("../app/bin/main").current_dir(folder.path("geo"))).output(), expected);
    assert_eq!(Ran::of(folder.command("-e").arg(main).current_dir(folder.path("app/bin"))).output(), expected);
}

#[rstest]
#[case("first", "cycle: app/first.cm → app/second.cm → app/first.cm")]
#[case("../outside", "leads out of the package")]
#[case("lib/../../outside", "leads out of the package")]
#[case("geo/../outside", "leads out of the package")]
#[case("outside", "there is no module `outside`")]
#[case("geo/internal/square", "private to its own package")]
#[case("broken", "app/broken.cm:2:6")]
#[case("empty", "returns nothing")]
#[case("lib/once.cm", "leave the extension out")]
fn a_bad_import_is_an_error(#[case] name: &str, #[case] fragment: &str) {
    let ran = packages(&format!("use('{name}')")).pit("app/bin/main.ce").ends(1, &[fragment, "main.ce:1:1"]);
    assert_eq!(ran.stdout, "");
}

#[test]
fn an_absolute_name_is_refused() {
    let folder = packages("use(args[0])");
    let ran = Ran::of(folder.command("app/bin/main.ce").arg(folder.path("outside")));
    assert_eq!(ran.ends(1, &["leads out of the package"]).stdout, "");
}

#[cfg(unix)]
#[rstest]
#[case("app/link.cm", "outside.cm", "link", "leads out of its package")]
#[case("app/up", "", "up/outside", "leads out of its package")]
#[case("geo/link.cm", "outside.cm", "geo/link", "leads out of its package")]
#[case("geo/open", "geo/internal", "geo/open/square", "private to its own package")]
#[case("app/round.cm", "app/round.cm", "round", "there is no module")]
fn a_link_opens_no_door(#[case] link: &str, #[case] target: &str, #[case] name: &str, #[case] fragment: &str) {
    let folder = packages(&format!("use('{name}')"));
    std::os::unix::fs::symlink(folder.path(target), folder.path(link)).unwrap();
    assert_eq!(folder.pit("app/bin/main.ce").ends(1, &[fragment]).stdout, "");
}

#[cfg(unix)]
#[test]
fn a_link_to_a_program_finds_its_package() {
    let folder = packages("print(use('geo/area')(3))");
    std::os::unix::fs::symlink(folder.path("app/bin/main.ce"), folder.path("tool")).unwrap();
    assert_eq!(folder.pit("tool").output(), "9\n");
}

#[rstest]
#[case("[dependencies\n", "app/cell.toml:1:")]
#[case("[dependencies]\ngeo = 1", "a path in quotes")]
#[case("[dependencies]\ngeo = '../gone'", "is not at `../gone`")]
#[case("[dependencies]\ngeo = 'example.invalid/geo'", "nothing is downloaded")]
fn a_bad_manifest_is_named(#[case] manifest: &str, #[case] fragment: &str) {
    packages("use('geo/area')").with("app/cell.toml", manifest).pit("app/bin/main.ce").ends(1, &[fragment]);
}

#[cfg(target_os = "linux")]
#[rstest]
fn a_path_need_not_be_utf8(#[values("main.ce", "main.pitc")] program: &str, #[values(true, false)] is_inside: bool) {
    use std::os::unix::ffi::OsStrExt;
    // All three dependencies show as `caf\u{fffd}`, and have the same `name.cm`.
    let [top, first, second, third] = [&b"top\xff"[..], b"caf\xe9", b"caf\xe8", "caf\u{fffd}".as_bytes()]
        .map(|name| std::path::Path::new(std::ffi::OsStr::from_bytes(name)));
    let main = "print(use('a/name'), use('b/name'), use('c/name'), use('own')); $start(event => null, 'b/child')";
    let mut folder = Folder::new()
        .with(top.join("app/cell.toml"), "[dependencies]\na = '../a'\nb = '../b'\nc = '../c'")
        .with(top.join("app/main.ce"), main)
        .with(top.join("app/own.cm"), "return 'app'");
    for (alias, name) in [("a", first), ("b", second), ("c", third)] {
        let root = top.join(name);
        folder = folder
            .with(root.join("cell.toml"), "")
            .with(root.join("name.cm"), "return use('own')")
            .with(root.join("child.ce"), "print(use('own'))")
            .with(root.join("own.cm"), format!("return '{alias}'"));
        std::os::unix::fs::symlink(name, folder.path(top.join(alias))).unwrap();
    }
    let (here, app) = if is_inside { (top.join("app"), "".into()) } else { ("".into(), top.join("app")) };
    Ran::of(folder.command("compile").arg(app.join("main.ce")).current_dir(folder.path(&here))).output();
    let ran = Ran::of(folder.command("run").arg(app.join(program)).current_dir(folder.path(&here)));
    assert_eq!(ran.output(), "a b c app\nb\n");
}
