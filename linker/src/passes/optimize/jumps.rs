//! Simplifies the jumps of lowered code.

use super::addressing;
use crate::bytecode::ResolvedFunction;
use crate::bytecode::isa::{Instruction, Op, Operand, type_bits};

/// A chain of jumps is followed this far, so that a cycle of jumps cannot hang the optimizer.
const MAX_HOPS: usize = 4;

pub(super) fn simplify(body: &mut ResolvedFunction) {
    if body.labels > 0 {
        thread(body);
        remove_redundant(body);
        name_loop_items(body);
    }
    return_directly(&mut body.code);
}

/// For each label, the position of the first instruction after it.
fn label_targets(body: &ResolvedFunction) -> Vec<usize> {
    let mut label_targets = vec![body.code.len(); body.labels as usize];
    let mut next = body.code.len();
    for (position, instruction) in body.code.iter().enumerate().rev() {
        match instruction.op {
            Op::Label => label_targets[instruction.operands[0] as usize] = next,
            _ => next = position,
        }
    }
    label_targets
}

/// Jump threading: a jump to a `goto` takes that `goto`'s target, and a `goto` to a return becomes the return.
fn thread(body: &mut ResolvedFunction) {
    let label_targets = label_targets(body);
    for position in 0..body.code.len() {
        let Some(operand) = body.code[position].op.jump_position() else { continue };
        for _ in 0..MAX_HOPS {
            let Some(&target) = body.code.get(label_targets[body.code[position].operands[operand] as usize]) else {
                break;
            };
            let jump = &mut body.code[position];
            if target.op == Op::Goto {
                jump.operands[operand] = target.operands[0];
                continue;
            }
            if jump.op == Op::Goto && matches!(target.op, Op::ReturnS | Op::ReturnK | Op::ReturnUndef) {
                *jump = target;
            }
            break;
        }
    }
}

/// Drops a `goto` to the next instruction, and turns a branch around a `goto` into the opposite branch.
fn remove_redundant(body: &mut ResolvedFunction) {
    let mut code: Vec<Instruction> = Vec::with_capacity(body.code.len());
    for &instruction in &body.code {
        if instruction.op == Op::Label {
            let label = Some(instruction.operands[0]);
            match code.as_mut_slice() {
                [.., goto] if goto.op == Op::Goto && goto.jump() == label => drop(code.pop()),
                [.., branch, goto] if goto.op == Op::Goto && branch.jump() == label => {
                    if let Some(opposite) = opposite_branch(*branch, goto.operands[0]) {
                        *branch = opposite;
                        code.pop();
                    }
                }
                _ => {}
            }
        }
        code.push(instruction);
    }
    body.code = code;
}

fn opposite_branch(mut branch: Instruction, label: u32) -> Option<Instruction> {
    if branch.op == Op::IfType {
        branch.operands[1] ^= type_bits::ALL;
    } else {
        let statics = if branch.op.position(Operand::Static).is_some() { 0b10 } else { 0 };
        branch.op = addressing::best(addressing::opposite(branch.op.operation())?, true, statics)?.0;
    }
    branch.operands[branch.op.jump_position()?] = label;
    Some(branch)
}

/// A loop's body starts by moving the item to its variable. `for_next` can put it there itself.
fn name_loop_items(body: &mut ResolvedFunction) {
    if !body.code.iter().any(|instruction| instruction.op == Op::ForNextS) {
        return;
    }
    let label_targets = label_targets(body);
    let mut is_dropped = vec![false; body.code.len()];
    for position in 0..body.code.len() {
        let Instruction { op: Op::ForNextS, operands: [item, _, label, _], .. } = body.code[position] else { continue };
        let target = label_targets[label as usize];
        if let Some([before, _label, first]) = body.code.get(target.saturating_sub(2)..=target)
            && before.op == Op::Goto
            && first.op == Op::Move
            && first.operands[1] == item
            // A pattern copies the item to a temporary, and may read the item again.
            && first.operands[0] < body.locals
        {
            body.code[position].operands[0] = first.operands[0];
            is_dropped[target] = true;
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    body.code.retain(|_| is_dropped.next() != Some(true));
}

/// A value that is copied only to be returned is returned from where it is.
fn return_directly(code: &mut Vec<Instruction>) {
    code.dedup_by(|second, first| {
        let is_returned = second.op == Op::ReturnS && second.operands[0] == first.operands[0];
        let op = match first.op {
            Op::Move if is_returned => Op::ReturnS,
            Op::Load if is_returned => Op::ReturnK,
            _ => return false,
        };
        *first = Instruction::new(op, [first.operands[1]], second.origin);
        true
    });
}
