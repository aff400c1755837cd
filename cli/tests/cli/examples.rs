//! The programs in `examples/`, run as its README says.

use std::path::{Path, PathBuf};

use rstest::rstest;

use crate::support::{Folder, Ran};

fn examples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples")
}

fn run(folder: &str, arguments: &[&str]) -> Ran {
    let log = std::fs::File::open(examples().join("data/access.log")).unwrap();
    Ran::of(Folder::new().command("").args(arguments).current_dir(examples().join(folder)).stdin(log))
}

#[rstest]
#[case(&["hello.ce", "Ada"], "Hello, Ada!\n")]
#[case(&["hello"], "Hello, world!\n")]
#[case(&["json_query.ce", r#".orders[] | where .status == "open" | .total | sum"#, "data/orders.json"], "35\n")]
#[case(&["lisp.ce", "data/primes.lisp"], "primes: (2 3 5 7 11 13 17 19 23 29 31 37)\ncounter: 1 2 3\nsum: 500500\n")]
fn short_answers(#[case] arguments: &[&str], #[case] expected: &str) {
    assert_eq!(run("", arguments).output(), expected);
}

#[test]
fn log_summary() {
    insta::assert_snapshot!(run("", &["log_summary.ce"]).output());
}

#[test]
fn invoice() {
    insta::assert_snapshot!(run("", &["packages/invoice/main.ce", "packages/invoice/order.json"]).output());
}

#[rstest]
fn the_packages_pass_their_tests(#[values("packages/invoice", "packages/money")] package: &str) {
    assert!(run(package, &["test"]).output().ends_with(" passed, 0 failed\n"));
}

#[test]
fn worker_pool() {
    let ran = run("", &["worker_pool/main.ce"]).ends(0, &[]);
    assert_eq!(ran.stderr.matches("error: simulated crash").count(), 3, "{}", ran.stderr);
    insta::assert_snapshot!(ran.stdout);
}

#[test]
fn no_example_has_a_warning() {
    let (mut folders, mut check) = (vec![examples()], Folder::new().command("check"));
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "ce" || extension == "cm") {
                check.arg(path);
            }
        }
    }
    assert_eq!(Ran::of(check.current_dir(examples())).output(), "");
}
