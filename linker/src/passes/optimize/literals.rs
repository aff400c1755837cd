//! Makes each record literal in one step: its values stay on the stack, and `record_from` takes them all.

use smallvec::SmallVec;

use super::pool::StaticPool;
use crate::bytecode::isa::{Instruction, MAX_TEMPLATE_FIELDS, Op};
use crate::bytecode::{ResolvedFunction, Static, TextId};

/// A literal whose `object` has been seen, but not yet all its fields.
struct OpenLiteral {
    object: Instruction,
    keys: SmallVec<[TextId; 8]>,
}

pub(super) fn use_templates(body: &mut ResolvedFunction, pool: &mut StaticPool) {
    let mut open: Vec<OpenLiteral> = Vec::new();
    body.code.retain_mut(|instruction| {
        match (instruction.op, open.last_mut()) {
            (Op::Object, _) if (1..=MAX_TEMPLATE_FIELDS).contains(&instruction.operands[0]) => {
                open.push(OpenLiteral { object: *instruction, keys: SmallVec::new() });
                return false;
            }
            (Op::DefineField, Some(literal)) => {
                literal.keys.extend(pool.key_of(instruction.operands[0]));
                let count = literal.object.operands[0];
                if literal.keys.len() < count as usize {
                    return false;
                }
                let template = pool.add(Static::Template(literal.keys.as_slice().into()));
                *instruction = Instruction::new(Op::RecordFrom, [template, count], literal.object.origin);
                open.pop();
            }
            _ => {}
        }
        true
    });
}
