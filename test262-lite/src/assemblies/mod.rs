//! Fuzzes the verifier: any bytes describe an assembly, which must be refused or else run safely.
//!
//! A mutated unit goes through the linker's own passes, so it cannot forge the distance of a jump, a superinstruction
//! or a `wide` prefix. This harness edits linked code instead. `tests/assemblies.rs` feeds it seeded bytes, and the
//! fuzz target `assembly` feeds it libFuzzer's.

mod choices;
mod editor;
mod generate;
mod mutate;
mod seeds;

use pit_linker::isa::decode;
use pit_linker::{Image, verify};

use self::choices::Choices;
use self::editor::Editor;

const FUEL: u64 = 400;
const MAX_MEMORY: usize = 1 << 20;
const MAX_DEPTH: usize = 40;

/// What is known of an assembly that the verifier accepted, and that was run.
#[derive(Clone, Copy, Debug)]
pub struct Accepted {
    /// Whether its code has a superinstruction.
    pub has_superinstruction: bool,
    /// Whether its code has a `wide` prefix.
    pub has_wide: bool,
    /// Whether a jump was given another target.
    pub has_changed_jump: bool,
    /// Whether it returned, and did not disrupt or reach a limit.
    pub returned: bool,
}

/// Makes the assembly that `bytes` describe, and runs it if the verifier accepts it. Empty input changes nothing.
///
/// # Panics
/// If it finds a bug.
pub fn verify_and_run(bytes: &[u8]) -> Option<Accepted> {
    let mut choices = Choices::new(bytes);
    let mut editor = Editor::new(choices.pick(&seeds::SEEDS));
    while !choices.is_empty() {
        mutate::mutate(&mut editor, &mut choices);
    }
    let has_changed_jump = editor.has_changed_jump;
    let image = verify(editor.assemble()).ok()?;
    check_captures(&image);
    let instructions = || {
        let first = decode(&image.code).map(|decoded| (0, decoded));
        let all = std::iter::successors(first, |(offset, decoded)| {
            Some((offset + decoded.size, decode(&image.code[offset + decoded.size..])?))
        });
        all.map(|(_, decoded)| decoded)
    };
    let has_superinstruction = instructions().any(|decoded| !decoded.instruction.op.info().parts.is_empty());
    let has_wide = instructions().any(|decoded| decoded.wide);
    Some(Accepted { has_superinstruction, has_wide, has_changed_jump, returned: run(image) })
}

/// The collector follows captures with no check, and a stray access might not crash. So they are checked here.
fn check_captures(image: &Image) {
    for (index, function) in image.functions.iter().enumerate() {
        for capture in image.captures(index) {
            let mut chain = std::iter::successors(function.outer, |&layout| image.layouts[layout as usize].parent);
            let size = chain.nth(capture.depth as usize).map(|layout| image.layouts[layout as usize].size);
            assert!(Some(capture.slot) < size, "function {index} has no {capture:?}");
        }
    }
}

/// Runs the top level under tight limits, with a collection after every allocation. Tells whether it returned.
fn run(image: Image) -> bool {
    use pit_runtime::{Budget, Code, Local, Machine, RunStatus};

    let (budget, code) = (Budget::new(MAX_MEMORY), Code::new(image, None));
    budget.renew(Some(FUEL), None);
    let mut machine = Machine::new(budget);
    machine.restart_meter();
    machine.set_max_depth(MAX_DEPTH);
    let begun = machine.scope(|scope| {
        let main = scope.load(&code, |scope, _| scope.cell(Local::NULL))?;
        scope.begin_call(main, Local::NULL, &[], false)
    });
    machine.set_stress(true);
    let returned = begun.is_ok()
        && loop {
            match machine.run() {
                RunStatus::Returned => break true,
                RunStatus::Failed(_) => break false,
                RunStatus::OutOfMemory => {}
                status => panic!("nothing asked for {status:?}"),
            }
        };
    machine.collect_garbage();
    returned
}
