//! The linker stores `null` in a variable that may be read before it is written. An honest compiled file should rarely
//! pay for that.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pit_linker::isa::{Op, decode};
use pit_linker::{DeclarationKind, Globals, Home, Image, Provided, UnitKind, link, pitc};
use test262_lite::generate::{Dialect, generate};

/// Every name is a variable of the host.
struct AnyGlobal;

impl Globals for AnyGlobal {
    fn lookup(&self, _: &str) -> Option<Provided> {
        Some(Provided::Variable)
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}

fn sources_in(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            sources_in(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "ce" || extension == "cm") {
            found.push(path);
        }
    }
}

/// Each function and slot that the linker added a store for.
///
/// Such a store has origin 0. An assignment in the source never has, since the code for its value comes first.
fn cleared_slots(image: &Image) -> Vec<(u32, u32)> {
    let stores = image.origins.iter().filter(|&&(_, origin)| origin == 0).filter_map(|&(offset, _)| {
        let store = decode(&image.code[offset as usize..])?.instruction;
        let (function, slot) = (image.function_at(offset), store.operands[0]);
        let is_variable = slot < image.functions[function].locals;
        (matches!(store.op.first(), Op::Load | Op::PutLoc) && is_variable).then_some((function as u32, slot))
    });
    stores.collect()
}

/// Whether the slot holds the value that a `finally` block goes on to return or throw.
fn serves_finally(image: &Image, function: u32, slot: u32) -> bool {
    image.variables.iter().zip(&image.unit.declarations).any(|(variable, declaration)| {
        (variable.function, variable.home, declaration.kind) == (function, Home::Local(slot), DeclarationKind::Hidden)
            && image.unit.texts[declaration.name].contains("value")
    })
}

#[test]
fn an_honest_file_needs_null_stores_only_for_finally() {
    let (root, mut paths) = (Path::new(env!("CARGO_MANIFEST_DIR")), Vec::new());
    ["cases", "../examples"].iter().for_each(|folder| sources_in(&root.join(folder), &mut paths));
    let files = paths.iter().filter_map(|path| Some((path.display().to_string(), std::fs::read_to_string(path).ok()?)));
    let generated = (0..100).map(|seed| (format!("seed {seed}"), generate(seed, Dialect::Shared).source()));

    let (mut linked, mut stores, mut needless) = (0, 0, Vec::new());
    for (name, source) in files.chain(generated) {
        let kind = if name.ends_with(".cm") { UnitKind::Module } else { UnitKind::Program };
        // Some cases are about source that is refused.
        let Ok(unit) = pit_frontend::compile(&name, &source, kind) else { continue };
        let unit = Arc::new(pitc::decode(&pitc::encode(&unit)).unwrap());
        for image in [false, true].into_iter().filter_map(|optimized| link(&unit, &AnyGlobal, optimized).ok()) {
            linked += 1;
            for (function, slot) in cleared_slots(&image) {
                stores += 1;
                if !serves_finally(&image, function, slot) {
                    needless
                        .push(format!("{name}: slot {slot} of function {function}, optimized: {}", image.optimized));
                }
            }
        }
    }
    println!("{linked} images have {stores} stores");
    assert!(needless.is_empty(), "{needless:#?}");
    assert!(linked > 1_000 && stores > 10, "only {linked} images were linked, with {stores} stores");
}
