//! The JSON form. `docs/inspecting.md` describes it. Below the outermost object, keys are in alphabetical order.

use std::collections::BTreeMap;
use std::io::{self, Write};

use pit_engine::inspect::{Function, Home, Inspection, Instruction, Listing, Mark, Pass, Stage, Totals, Variable};
use serde::Serialize;

use super::serialize::{self, Array, object};

/// The version goes up when a field is removed or changes its meaning, but not for a new field or instruction.
const VERSION: u32 = 1;

/// Writes `functions` at the `only` stage, or else at every stage. Each function has a line of its own.
pub fn write(
    inspection: &Inspection,
    functions: &[&Function],
    only: Option<Stage>,
    with_passes: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let sum = |stage| totals(functions.iter().map(|function| function.listing(stage).totals).sum());
    write!(out, r#"{{"version":{VERSION},"file":"#)?;
    serialize::write(out, &inspection.file, &[])?;
    write!(out, r#","source":"#)?;
    serialize::write(out, &inspection.source, &[])?;
    write!(out, r#","summary":"#)?;
    serialize::write(out, by_stage(only, sum), &[])?;
    write!(out, r#","functions":["#)?;
    for (position, function) in functions.iter().enumerate() {
        let passes = with_passes.then(|| inspection.passes(function.index));
        let value = object! {
            index: function.index,
            line: function.line,
            name: &function.name,
            parent: function.parent,
            #[serde(flatten)]
            if_asked: passes.as_ref().map(|passes| object! { passes: Array(passes.iter().map(pass)) }),
            stages: by_stage(only, |stage| listing(function.listing(stage))),
            variables: Array(function.variables.iter().map(variable)),
        };
        writeln!(out, "{}", if position == 0 { "" } else { "," })?;
        serialize::write(out, value, &[])?;
    }
    writeln!(out, "\n]}}")
}

fn by_stage<T>(only: Option<Stage>, of: impl Fn(Stage) -> T) -> BTreeMap<&'static str, T> {
    let stages = Stage::ALL.iter().copied().filter(|&stage| only.is_none_or(|only| only == stage));
    stages.map(|stage| (stage.name(), of(stage))).collect()
}

fn totals(totals: Totals) -> impl Serialize {
    object! {
        bytes: totals.bytes,
        instructions: totals.instructions,
        jumps16: totals.jumps16,
        jumps32: totals.jumps32,
        jumps8: totals.jumps8,
    }
}

fn variable(variable: &Variable) -> impl Serialize {
    object! {
        function: variable.function,
        home: home(variable.home),
        id: variable.id,
        kind: variable.kind,
        line: variable.line,
        name: &variable.name,
        optimized_home: home(variable.optimized_home),
        reason: &variable.reason,
    }
}

fn home(home: Home) -> impl Serialize {
    object! {
        #[serde(flatten)]
        if_captured: if let Home::Environment { depth, .. } = home { Some(object! { depth: depth }) } else { None },
        place: home.name(),
        slot: home.slot(),
    }
}

fn listing(listing: &Listing) -> impl Serialize {
    object! {
        frame_size: listing.frame_size,
        instructions: Array(listing.instructions.iter().map(|each| instruction(each, &listing.code))),
        summary: totals(listing.totals),
    }
}

fn instruction(instruction: &Instruction, code: &[u8]) -> impl Serialize {
    let bytes = code.get(instruction.offset as usize..(instruction.offset + instruction.size) as usize);
    let hex: Option<String> =
        bytes.filter(|bytes| !bytes.is_empty()).map(|bytes| bytes.iter().map(|byte| format!("{byte:02x}")).collect());
    let operands = instruction.operands.iter();
    let operands = operands.map(|it| object! { kind: it.kind, text: &it.text, value: it.value, variable: it.variable });
    object! {
        bytes: hex,
        columns: [instruction.columns.start, instruction.columns.end],
        line: instruction.line,
        mark: instruction.mark.map(Mark::name),
        mnemonic: instruction.mnemonic,
        offset: instruction.offset,
        operands: Array(operands),
        origin: instruction.origin,
        run: instruction.run,
        size: instruction.size,
        target: instruction.target,
        text: instruction.to_string(),
        wide: instruction.wide,
    }
}

fn pass(pass: &Pass) -> impl Serialize {
    let changes = pass.changes.iter().map(|it| object! { after: &it.after, before: &it.before, line: it.line });
    object! { changes: Array(changes), name: pass.name, summary: &pass.summary }
}
