//! The JSON form. `docs/inspecting.md` describes it.

use std::io::{self, Write};

use pit_engine::inspect::{Function, Home, Inspection, Instruction, Listing, Mark, Pass, Stage, Totals, Variable};
use serde_json::{Value, json};

/// It goes up when a field is removed or changes its meaning. Adding a field or an instruction leaves it as it is.
const VERSION: u32 = 1;

/// Writes `functions` at the `only` stage, or else at all.
pub fn write(
    inspection: &Inspection,
    functions: &[&Function],
    only: Option<Stage>,
    with_passes: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let by_stage = |of: &dyn Fn(Stage) -> Value| -> Value {
        let stages = Stage::ALL.iter().copied().filter(|&stage| only.is_none_or(|only| only == stage));
        stages.map(|stage| (stage.name(), of(stage))).collect()
    };
    let summary = by_stage(&|stage| totals(functions.iter().map(|function| function.listing(stage).totals).sum()));
    // A tree of values is many times the size of its text, so only one function's exists at a time.
    write!(out, r#"{{"version":{VERSION},"file":{},"#, json!(inspection.file))?;
    write!(out, r#""source":{},"summary":{summary},"functions":["#, json!(inspection.source))?;
    for (position, function) in functions.iter().enumerate() {
        let mut value = json!({
            "index": function.index,
            "name": function.name,
            "parent": function.parent,
            "line": function.line,
        });
        value["variables"] = function.variables.iter().map(variable).collect();
        value["stages"] = by_stage(&|stage| listing(function.listing(stage)));
        if with_passes {
            value["passes"] = inspection.passes(function.index).iter().map(pass).collect();
        }
        write!(out, "{}\n{value}", if position == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}

fn totals(totals: Totals) -> Value {
    json!({
        "bytes": totals.bytes,
        "instructions": totals.instructions,
        "jumps8": totals.jumps8,
        "jumps16": totals.jumps16,
        "jumps32": totals.jumps32,
    })
}

fn variable(variable: &Variable) -> Value {
    json!({
        "id": variable.id,
        "name": variable.name,
        "kind": variable.kind,
        "function": variable.function,
        "line": variable.line,
        "home": home(variable.home),
        "optimized_home": home(variable.optimized_home),
        "reason": variable.reason,
    })
}

fn home(home: Home) -> Value {
    let mut value = json!({ "place": home.name(), "slot": home.slot() });
    if let Home::Environment { depth, .. } = home {
        value["depth"] = depth.into();
    }
    value
}

fn listing(listing: &Listing) -> Value {
    let mut value = json!({ "summary": totals(listing.totals), "frame_size": listing.frame_size });
    value["instructions"] = listing.instructions.iter().map(|each| instruction(each, &listing.code)).collect();
    value
}

fn instruction(instruction: &Instruction, code: &[u8]) -> Value {
    let bytes = code.get(instruction.offset as usize..(instruction.offset + instruction.size) as usize);
    let hex: Option<String> =
        bytes.filter(|bytes| !bytes.is_empty()).map(|bytes| bytes.iter().map(|byte| format!("{byte:02x}")).collect());
    let mut value = json!({
        "offset": instruction.offset,
        "size": instruction.size,
        "bytes": hex,
        "text": instruction.to_string(),
        "mnemonic": instruction.mnemonic,
        "wide": instruction.wide,
        "run": instruction.run,
        "target": instruction.target,
        "origin": instruction.origin,
        "line": instruction.line,
        "columns": [instruction.columns.start, instruction.columns.end],
        "mark": instruction.mark.map(Mark::name),
    });
    let operands = instruction.operands.iter();
    value["operands"] = operands
        .map(|it| json!({ "kind": it.kind, "value": it.value, "text": it.text, "variable": it.variable }))
        .collect();
    value
}

fn pass(pass: &Pass) -> Value {
    let changes = pass.changes.iter().map(|it| json!({ "line": it.line, "before": it.before, "after": it.after }));
    json!({ "name": pass.name, "summary": pass.summary, "changes": changes.collect::<Value>() })
}
