//! The explorer: one page that holds its style, its script and its data.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use pit_engine::inspect::{self, Function, Inspection, Instruction, Listing, Mark, Stage, Variable};
use pit_linker::escape;
use serde::{Serialize, Serializer};

use super::serialize::{self, Array, object};

const TEMPLATE: &str = include_str!("explorer/page.html");
const STYLE: &str = include_str!("explorer/style.css");

/// The files share one scope, and each file uses the files before it.
const SCRIPT: &str = concat!(
    include_str!("explorer/model.js"),
    include_str!("explorer/columns.js"),
    include_str!("explorer/panels.js"),
    include_str!("explorer/controls.js"),
);

/// Writes the page for `inspection`, which opens at the function `first`.
pub fn write(inspection: &Inspection, first: usize, out: &mut impl Write) -> io::Result<()> {
    let page = TEMPLATE.replacen("/*STYLE*/", STYLE, 1).replacen("/*SCRIPT*/", SCRIPT, 1);
    let (before, after) = page.split_once("/*DATA*/").expect("the template has a place for the data");
    let source: Option<Vec<Line>> = inspection.source.as_ref().map(|all| all.iter().map(|it| Line::new(it)).collect());
    let packer = Packer { lines: source.as_deref().unwrap_or_default(), words: StringTable::default() };
    // This is what `model.js` reads. It is packed far tighter than the JSON form, so that a large program opens quickly.
    let data = object! {
        file: &inspection.file,
        first: first,
        functions: Array(inspection.functions.iter().map(|function| packer.function(function))),
        mnemonics: mnemonics(),
        source: source.as_ref().map(|lines| Array(lines.iter().map(|line| &line.text))),
        // Writing the functions fills the string table, so the table comes last.
        words: &packer.words,
    };
    out.write_all(before.as_bytes())?;
    // Escaping `<` keeps the data from closing its script element. JSON has `<` only in strings, so that is safe.
    serialize::write(out, data, &['<'])?;
    out.write_all(after.as_bytes())
}

fn mnemonics() -> impl Serialize {
    let entries = inspect::mnemonics().into_iter().map(|it| {
        (it.name, object! { doc: it.doc, effect: it.stack_effect, formOf: it.form_of, operands: it.operands })
    });
    entries.collect::<BTreeMap<_, _>>()
}

/// A source line with its control characters escaped.
struct Line<'a> {
    text: Cow<'a, str>,
    /// For each control character, its column in the source, and the bytes added by its escape and all earlier escapes.
    shifts: Vec<(usize, usize)>,
}

impl Line<'_> {
    fn new(source: &str) -> Line<'_> {
        let mut added = 0;
        let shifts = source.match_indices(escape::is_control).map(|(column, found)| {
            added += escape::line(found).len() - found.len();
            (column, added)
        });
        Line { text: escape::line(source), shifts: shifts.collect() }
    }

    /// Converts a column of the source to a column of the escaped text.
    fn shifted(&self, column: usize) -> usize {
        let before = &self.shifts[..self.shifts.partition_point(|&(start, _)| start < column)];
        column + before.last().map_or(0, |&(_, added)| added)
    }
}

/// Interns the mnemonics, marks and operands of all instructions, so that a row can refer to each by its index.
#[derive(Default)]
struct StringTable<'a>(RefCell<HashMap<&'a str, usize>>);

impl<'a> StringTable<'a> {
    fn intern(&self, word: &'a str) -> usize {
        let mut positions = self.0.borrow_mut();
        let next = positions.len();
        *positions.entry(word).or_insert(next)
    }
}

impl Serialize for StringTable<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let positions = self.0.borrow();
        let mut list = vec![""; positions.len()];
        positions.iter().for_each(|(word, &position)| list[position] = word);
        list.serialize(serializer)
    }
}

/// Turns instructions into rows of numbers.
struct Packer<'a> {
    lines: &'a [Line<'a>],
    words: StringTable<'a>,
}

impl<'a> Packer<'a> {
    fn function(&self, function: &'a Function) -> impl Serialize {
        object! {
            line: function.line,
            name: &function.name,
            parent: function.parent,
            stages: Array(Stage::ALL.iter().map(|&stage| self.listing(function.listing(stage)))),
            variables: Array(function.variables.iter().map(variable)),
        }
    }

    fn listing(&self, listing: &'a Listing) -> impl Serialize {
        let totals = listing.totals;
        object! {
            bytes: totals.bytes,
            code: Array(listing.instructions.iter().map(|instruction| self.instruction(instruction))),
            jumps: [totals.jumps8, totals.jumps16, totals.jumps32],
        }
    }

    /// A row of numbers, in which -1 stands for nothing.
    fn instruction(&self, instruction: &'a Instruction) -> Vec<i64> {
        let (words, line) = (&self.words, self.lines.get(instruction.line as usize - 1));
        let shifted = |column: u32| line.map_or(column as usize, |line| line.shifted(column as usize));
        let row = [
            Some(instruction.offset as usize),
            Some(words.intern(instruction.mnemonic)),
            Some(instruction.wide.into()),
            Some(instruction.run),
            instruction.mark.map(Mark::name).map(|mark| words.intern(mark)),
            instruction.target,
            Some(instruction.origin),
            Some(instruction.line as usize),
            Some(shifted(instruction.columns.start)),
            Some(shifted(instruction.columns.end)),
        ];
        let operands = instruction.operands.iter().flat_map(|it| [Some(words.intern(&it.text)), it.variable]);
        row.into_iter().chain(operands).map(|number| number.map_or(-1, |number| number as i64)).collect()
    }
}

fn variable(variable: &Variable) -> impl Serialize {
    object! {
        homes: [variable.home.to_string(), variable.optimized_home.to_string()],
        id: variable.id,
        kind: variable.kind,
        line: variable.line,
        name: &variable.name,
        owner: variable.function,
        reason: &variable.reason,
    }
}
