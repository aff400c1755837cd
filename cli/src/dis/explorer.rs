//! The explorer: one page that holds its style, its script and its data.

use std::collections::HashMap;
use std::io;

use pit_engine::inspect::{self, Function, Inspection, Instruction, Listing, Mark, Stage, Variable};
use serde_json::{Value, json};

const TEMPLATE: &str = include_str!("explorer/page.html");
const STYLE: &str = include_str!("explorer/style.css");

/// The files share one scope, and each uses those before it.
const SCRIPT: &str = concat!(
    include_str!("explorer/model.js"),
    include_str!("explorer/columns.js"),
    include_str!("explorer/panels.js"),
    include_str!("explorer/controls.js"),
);

/// The page for `inspection`, which opens at the function `first`.
pub fn page(inspection: &Inspection, first: usize) -> io::Result<String> {
    // `<` can only be inside a JSON string, where this escape means the same, and cannot end the element.
    let data = serde_json::to_string(&data(inspection, first))?.replace('<', "\\u003c");
    // The data goes in last, so that nothing in it is taken for a placeholder.
    Ok(TEMPLATE.replacen("/*STYLE*/", STYLE, 1).replacen("/*SCRIPT*/", SCRIPT, 1).replacen("/*DATA*/", &data, 1))
}

/// What `model.js` reads. It is packed far tighter than the JSON form, so that a large program opens quickly.
fn data(inspection: &Inspection, first: usize) -> Value {
    let mut words = Words::default();
    let mnemonics = inspect::mnemonics().into_iter().map(|mnemonic| {
        let (operands, effect) = (mnemonic.operands, mnemonic.stack_effect);
        (
            mnemonic.name,
            json!({ "operands": operands, "effect": effect, "doc": mnemonic.doc, "formOf": mnemonic.form_of }),
        )
    });
    let mut data = json!({ "file": inspection.file, "source": inspection.source, "first": first });
    data["mnemonics"] = mnemonics.collect();
    data["functions"] = inspection.functions.iter().map(|function| words.function(function)).collect();
    data["words"] = words.list.into();
    data
}

/// The distinct texts of all instructions.
#[derive(Default)]
struct Words<'a> {
    list: Vec<&'a str>,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Words<'a> {
    fn position(&mut self, word: &'a str) -> usize {
        *self.positions.entry(word).or_insert_with(|| {
            self.list.push(word);
            self.list.len() - 1
        })
    }

    fn function(&mut self, function: &'a Function) -> Value {
        let mut value = json!({ "name": function.name, "parent": function.parent, "line": function.line });
        value["variables"] = function.variables.iter().map(variable).collect();
        value["stages"] = Stage::ALL.iter().map(|&stage| self.listing(function.listing(stage))).collect();
        value
    }

    fn listing(&mut self, listing: &'a Listing) -> Value {
        let totals = listing.totals;
        let mut value = json!({ "bytes": totals.bytes, "jumps": [totals.jumps8, totals.jumps16, totals.jumps32] });
        value["code"] = listing.instructions.iter().map(|instruction| self.instruction(instruction)).collect();
        value
    }

    /// A row of numbers, in which -1 stands for nothing.
    fn instruction(&mut self, instruction: &'a Instruction) -> Vec<i64> {
        let mut row = vec![
            Some(instruction.offset as usize),
            Some(self.position(instruction.mnemonic)),
            Some(instruction.wide.into()),
            Some(instruction.run),
            instruction.mark.map(Mark::name).map(|mark| self.position(mark)),
            instruction.target,
            Some(instruction.origin),
            Some(instruction.line as usize),
            Some(instruction.columns.start as usize),
            Some(instruction.columns.end as usize),
        ];
        row.extend(
            instruction.operands.iter().flat_map(|operand| [Some(self.position(&operand.text)), operand.variable]),
        );
        row.into_iter().map(|number| number.map_or(-1, |number| number as i64)).collect()
    }
}

fn variable(variable: &Variable) -> Value {
    json!({
        "id": variable.id,
        "name": variable.name,
        "kind": variable.kind,
        "owner": variable.function,
        "line": variable.line,
        "homes": [variable.home.to_string(), variable.optimized_home.to_string()],
        "reason": variable.reason,
    })
}
