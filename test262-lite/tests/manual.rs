//! Runs every ƿit example in the README and the manual.
//!
//! A `js` block is a program. An `output` block after it is what it prints, and an `error` block is a part of the error
//! that ends it. A block marked `file=PATH` is a file that the later examples of its page can use.

use std::path::Path;

use pit_engine::{FileLoader, Grant};
use test262_lite::{Ending, Mode};

/// Each fenced block of a page: what follows its opening backticks, and its lines.
fn blocks(page: &str) -> Vec<(&str, String)> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(label) = lines.find_map(|line| line.strip_prefix("```")) {
        blocks.push((label, lines.by_ref().take_while(|line| *line != "```").flat_map(|line| [line, "\n"]).collect()));
    }
    blocks
}

/// The text in which an `error` block has to be found. It is empty for a program that succeeded.
fn error_text(ending: &Ending) -> String {
    match ending {
        Ending::Success => String::new(),
        Ending::Refused(message) | Ending::Failed(message) => message.clone(),
        Ending::Disrupted { kind, message } => format!("{}: {message}", kind.as_deref().unwrap_or_default()),
        Ending::Stopped(limit) => format!("{limit:?}"),
    }
}

/// Runs the examples of one page, and gives how many there are.
fn check_page(page: &Path) -> usize {
    let folder = tempfile::tempdir().unwrap();
    // Examples name files by relative paths. This is the only test of its process, so it may move.
    std::env::set_current_dir(&folder).unwrap();
    let text = std::fs::read_to_string(page).unwrap();
    let (mut blocks, mut count) = (blocks(&text).into_iter().peekable(), 0);
    while let Some((label, code)) = blocks.next() {
        if let Some((_, path)) = label.split_once("file=") {
            std::fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(path, code).unwrap();
        } else if label == "js" {
            let mut next = |wanted| blocks.next_if(|(label, _)| *label == wanted).map(|(_, text)| text);
            let (output, error) = (next("output").unwrap_or_default(), next("error"));
            let outcome = Mode::Optimized.run("example.ce", &code, |engine| {
                engine.set_loader(FileLoader::new("."));
                [Grant::Fs, Grant::Io, Grant::Os].into_iter().for_each(|module| engine.grant(module));
            });
            let ends_right = match error {
                Some(part) => !part.trim().is_empty() && error_text(&outcome.ending).contains(part.trim()),
                None => outcome.ending == Ending::Success,
            };
            assert!(ends_right && outcome.output == output, "{}:\n{code}-- printed:\n{outcome}", page.display());
            count += 1;
        } else {
            assert!(!matches!(label, "output" | "error"), "{}: no example comes before:\n{code}", page.display());
        }
    }
    count
}

#[test]
fn every_example_does_what_its_page_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages =
        root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    let examples: usize = pages.filter(|page| page.extension().unwrap() == "md").map(|page| check_page(&page)).sum();
    assert!(examples > 50, "only {examples} examples were found");
}
