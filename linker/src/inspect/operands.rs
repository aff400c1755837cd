//! How each kind of operand is shown.

use super::{Operand, reference};
use crate::bytecode::isa::{self, Op, Operand as Kind, type_bits};
use crate::bytecode::{Constant, Image, Static, TextId, Unit};
use crate::diagnostics::escape;

/// A name or a literal is repeated at each use, so it is cut short after this many characters.
const MAX_NAME_LENGTH: usize = 200;
const LONGEST_LITERAL: usize = 40;

/// The most names that are listed for a scope, an environment or a record.
const MAX_LISTED: usize = 4;

/// How far linking has come with an instruction, which decides what its operands mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    /// They refer to the unit's tables.
    Unlinked,
    /// They refer to the statics, and jumps still go to labels.
    Resolved,
    /// The instruction is at this offset in its function, and jumps are distances.
    Encoded(u32),
}

/// One instruction, with what is needed to explain its operands.
pub(super) struct Site<'a> {
    pub image: &'a Image,
    pub function: usize,
    pub instruction: isa::Instruction,
    pub progress: Progress,
    /// The origin of the instruction that it jumps to, if that is known.
    pub target_origin: Option<usize>,
}

impl Site<'_> {
    pub fn operands(&self) -> Vec<Operand> {
        let operand = |(kind, value): (Kind, u32)| {
            let is_signed = kind == Kind::Int || kind.is_jump();
            let variable = self.variable(kind, value);
            let mut text = self.text(kind, value);
            if let Some(id) = variable.filter(|_| kind != Kind::Name) {
                text.extend([" (", &variable_name(&self.image.unit, id), ")"]);
            }
            let value = if is_signed { i64::from(value as i32) } else { i64::from(value) };
            Operand { kind: reference::kind(kind).name, value, text, variable }
        };
        self.instruction.typed_operands().map(operand).collect()
    }

    /// The [`Variable::id`](super::Variable::id) of what the operand names.
    fn variable(&self, kind: Kind, value: u32) -> Option<usize> {
        let (names, origin) = (self.image.variable_index(), self.instruction.origin as usize);
        let provided = |name: TextId| self.image.unit.declarations.len() + name as usize;
        match kind {
            Kind::Name => names.named(self.function, origin, value).or(Some(provided(value))),
            // Only `for_next` has both a jump and a result, and its item belongs to the scope of the loop's body.
            Kind::Out => names.in_frame(self.function, self.target_origin.unwrap_or(origin), value),
            Kind::Slot | Kind::Update => names.in_frame(self.function, origin, value),
            Kind::Index => names.in_environment(self.function, origin, self.instruction.operand(Kind::Depth)?, value),
            Kind::Static | Kind::Global if self.progress != Progress::Unlinked => match self.entry(value)? {
                Static::Import(name) | Static::Intrinsic(name) => Some(provided(*name)),
                _ => names.in_global(value),
            },
            _ => None,
        }
    }

    fn entry(&self, position: u32) -> Option<&Static> {
        self.image.statics.get(position as usize)
    }

    fn text(&self, kind: Kind, value: u32) -> String {
        let (unit, op) = (&*self.image.unit, self.instruction.op);
        // An addressing mode that names its operands mixes slots, statics and literals, so a letter tells them apart.
        let tagged =
            |letter: &str| format!("{}{value}", if op.info().stage == isa::Stage::Optimized { letter } else { "" });
        let declared = |index: usize| name(&unit.texts[unit.declarations[index].name]);
        let numbered = |names: String| if names.is_empty() { value.to_string() } else { format!("{value} ({names})") };
        match (kind, self.progress) {
            (Kind::Slot | Kind::Out | Kind::Update | Kind::Base, _) => tagged("s"),
            (Kind::Name, _) | (Kind::Field, Progress::Unlinked) => quoted(&unit.texts[value]),
            (Kind::Static, Progress::Unlinked) => literal(unit, unit.constants[value as usize]),
            (Kind::Static | Kind::Global | Kind::Field | Kind::Template, _) => match self.entry(value) {
                Some(Static::Constant(constant)) => literal(unit, *constant),
                Some(Static::Field { key, .. }) => quoted(&unit.texts[*key]),
                Some(Static::Template(keys)) => format!("{{{}}}", list(keys.iter().map(|&key| name(&unit.texts[key])))),
                _ => tagged("k"),
            },
            (Kind::Function, _) => numbered(name(unit.function_name(value as usize))),
            (Kind::Scope, _) => {
                numbered(list(unit.scopes[value as usize].declarations.clone().map(|index| declared(index as usize))))
            }
            (Kind::Layout, _) => {
                numbered(list(self.image.variable_index().in_layout(value).iter().copied().map(declared)))
            }
            (Kind::Int, _) => (value as i32).to_string(),
            (Kind::Index, _) if op.operation() == Op::IsType => types(value),
            (_, Progress::Encoded(offset)) if kind.is_jump() => format!("-> {}", offset.wrapping_add(value)),
            _ if kind.is_jump() || op == Op::Label => format!("L{value}"),
            _ => value.to_string(),
        }
    }
}

/// Declarations are numbered first, and then the texts that may name something outside the file.
pub(super) fn variable_name(unit: &Unit, id: usize) -> String {
    let text = unit.declarations.get(id).map_or_else(|| (id - unit.declarations.len()) as TextId, |found| found.name);
    name(&unit.texts[text])
}

/// A compiled file can hold any name, even a name with control characters that a terminal would obey.
pub(super) fn name(text: &str) -> String {
    escaped(text, MAX_NAME_LENGTH, &[])
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", escaped(text, LONGEST_LITERAL, &['"', '\\']))
}

fn escaped(text: &str, longest: usize, special: &[char]) -> String {
    let mut shown = String::new();
    for (count, c) in text.chars().enumerate() {
        if count == longest {
            shown.push('…');
            break;
        } else if escape::is_control(c) || special.contains(&c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

fn literal(unit: &Unit, constant: Constant) -> String {
    match constant {
        Constant::Null => "null".to_owned(),
        Constant::Logical(logical) => logical.to_string(),
        Constant::Number(number) if number == 0.0 || (1e-6..1e21).contains(&number.abs()) => number.to_string(),
        Constant::Number(number) => format!("{number:e}"),
        Constant::Text(text) => quoted(&unit.texts[text]),
        Constant::Pattern { source, flags } => {
            format!("/{}/{}", escaped(&unit.texts[source], LONGEST_LITERAL, &[]), name(&unit.texts[flags]))
        }
    }
}

fn list(mut names: impl ExactSizeIterator<Item = String>) -> String {
    let first = names.by_ref().take(MAX_LISTED).collect::<Vec<_>>().join(", ");
    if names.len() == 0 { first } else { format!("{first} and {} more", names.len()) }
}

fn types(bits: u32) -> String {
    const NAMES: [(u32, &str); 4] = [
        (type_bits::NUMBER, "number"),
        (type_bits::TEXT, "text"),
        (type_bits::ARRAY, "array"),
        (type_bits::RECORD, "record"),
    ];
    let (prefix, bits) = if bits & type_bits::OTHER == 0 { ("", bits) } else { ("not ", !bits) };
    let names: Vec<&str> = NAMES.iter().filter(|(bit, _)| bits & bit != 0).map(|(_, name)| *name).collect();
    format!("{prefix}{}", names.join("|"))
}
