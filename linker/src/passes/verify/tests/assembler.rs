//! A small assembler, which can write what no pass would.
//!
//! Statements end at `;`, and functions at `//`.
//!
//! | Statement | Means |
//! |---|---|
//! | `move 0 1` | an instruction; one whose operands need it gets the `wide` prefix |
//! | `move+call_k 0 1` | the first part of a superinstruction, under the superinstruction's opcode |
//! | `end: return_undef` | a label, which any function can jump to as `end`, or one byte further as `end+1` |
//! | `byte 7 7` | raw bytes |
//! | `.locals 2`, `.parameters 1`, `.rest`, `.this`, `.outer 0` | a property of the function |
//! | `.optimized` | a property of the assembly |
//!
//! Every assembly has the same [`statics`], which operands can name, and the same [`LAYOUTS`].

use std::collections::HashMap;
use std::sync::Arc;

use crate::bytecode::isa::{Instruction, MAX_TEMPLATE_FIELDS, Op};
use crate::bytecode::{Assembly, Constant, Function, Layout, Signature, Static, Texts, Unit, UnitFunction, UnitKind};

/// Layout 1 is inside layout 0, and layout 2 stands alone.
const LAYOUTS: [Layout; 3] =
    [Layout { parent: None, size: 3 }, Layout { parent: Some(0), size: 1 }, Layout { parent: None, size: 1 }];

fn statics() -> (Vec<Static>, HashMap<&'static str, u32>) {
    let template = |keys: u32| Static::Template(vec![0; keys as usize].into());
    let entries = [
        ("constant", Static::Constant(Constant::Null)),
        ("global", Static::Global { name: 0, stable: false }),
        ("export", Static::Export { name: 0, constant: false }),
        ("import", Static::Import(0)),
        ("intrinsic", Static::Intrinsic(0)),
        ("read_field", Static::Field { key: 0, writes: false }),
        ("written_field", Static::Field { key: 0, writes: true }),
        ("two_keys", template(2)),
        ("most_keys", template(MAX_TEMPLATE_FIELDS)),
        ("too_many_keys", template(MAX_TEMPLATE_FIELDS + 1)),
        ("cache", Static::Cache),
        ("last_static", Static::Constant(Constant::Null)),
    ];
    let mut statics = Vec::new();
    let mut names: HashMap<_, _> = entries.map(|(name, entry)| (name, entry.add_to(&mut statics))).into();
    names.insert("no_static", statics.len() as u32);
    (statics, names)
}

fn op_named(name: &str) -> Op {
    let spelling = |op: Op| match op.info().parts {
        [] => op.info().name.to_owned(),
        parts => parts.iter().map(|part| part.info().name).collect::<Vec<_>>().join("+"),
    };
    *Op::BY_OPCODE.iter().find(|&&op| spelling(op) == name).unwrap_or_else(|| panic!("no instruction is `{name}`"))
}

pub(super) fn assemble(source: &str) -> Assembly {
    // No size depends on a jump, so the first pass finds every label.
    let mut labels = HashMap::new();
    assemble_once(source, &mut labels, false);
    assemble_once(source, &mut labels, true)
}

fn assemble_once<'a>(source: &'a str, labels: &mut HashMap<&'a str, u32>, knows_labels: bool) -> Assembly {
    let (statics, names) = statics();
    let (mut code, mut functions, mut optimized) = (Vec::new(), Vec::new(), false);
    for body in source.split("//") {
        let (start, mut signature, mut locals, mut outer) = (code.len() as u32, Signature::default(), 0, None);
        for statement in body.split(';') {
            let offset = code.len() as u32;
            let (label, statement) = statement.split_once(':').unwrap_or(("", statement));
            labels.insert(label.trim(), offset);
            let value_of = |word: &str| match (word.parse::<i64>(), names.get(word)) {
                (Ok(number), _) => number as u32,
                (_, Some(&position)) => position,
                _ if !knows_labels => 0,
                _ => {
                    let (label, further) = word.split_once('+').unwrap_or((word, "0"));
                    (labels[label] + further.parse::<u32>().unwrap()).wrapping_sub(offset)
                }
            };
            let mut words = statement.split_whitespace();
            let Some(name) = words.next() else { continue };
            let operands: Vec<u32> = words.map(value_of).collect();
            match name {
                ".optimized" => optimized = true,
                ".locals" => locals = operands[0],
                ".parameters" => signature.parameters = operands[0],
                ".rest" => signature.has_rest = true,
                ".this" => signature.uses_this = true,
                ".outer" => outer = Some(operands[0]),
                "byte" => code.extend(operands.iter().map(|&byte| byte as u8)),
                _ => {
                    let mut instruction = Instruction::new(op_named(name), [], 0);
                    assert_eq!(operands.len(), instruction.op.info().operands.len(), "the operands of `{statement}`");
                    instruction.operands[..operands.len()].copy_from_slice(&operands);
                    instruction.encode(&mut code);
                }
            }
        }
        functions.push(Function { code: start..code.len() as u32, signature, locals, frame_size: 0, outer });
    }
    let (unit, layouts) = (Arc::new(empty_unit(functions.len())), LAYOUTS.to_vec());
    Assembly { unit, statics, layouts, variables: Vec::new(), functions, code, origins: vec![(0, 0)], optimized }
}

/// A unit with one text, and functions that have no code.
fn empty_unit(functions: usize) -> Unit {
    let mut texts = Texts::default();
    texts.push("name");
    Unit {
        name: "forged".to_owned(),
        texts,
        functions: vec![UnitFunction::default(); functions],
        ..Unit::empty(UnitKind::Program)
    }
}
