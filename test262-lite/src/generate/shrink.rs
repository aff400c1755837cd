//! Cuts a failing program down to the part that matters.

use super::program::Program;
use super::tree::{Node, Role};

/// Removes and simplifies parts of `program` for as long as `still_fails` holds of the result.
///
/// Every program offered to `still_fails` is valid, ends, and agrees with its twin if it has one,
/// so a failure cannot turn into a mere compile error on the way.
pub fn shrink(mut program: Program, mut still_fails: impl FnMut(&Program) -> bool) -> Program {
    loop {
        let before = size(&program.root);
        shrink_at(&mut program, &mut Vec::new(), &mut still_fails);
        if size(&program.root) == before {
            return program;
        }
    }
}

/// Every accepted change lowers this measure, so shrinking terminates.
fn size(node: &Node) -> (usize, usize) {
    (node.descendants().len(), node.source().len())
}

fn node_at<'a>(root: &'a mut Node, path: &[usize]) -> &'a mut Node {
    path.iter().fold(root, |node, &index| &mut node.children[index])
}

fn shrink_at(program: &mut Program, path: &mut Vec<usize>, still_fails: &mut impl FnMut(&Program) -> bool) {
    let node = node_at(&mut program.root, path).clone();
    let mut attempt = |replacement: Node| {
        let original = std::mem::replace(node_at(&mut program.root, path), replacement);
        let accepted = program.root.is_closed() && still_fails(program);
        if !accepted {
            *node_at(&mut program.root, path) = original;
        }
        accepted
    };
    match node.role {
        Role::Fixed => {}
        Role::Block => shrink_block(node.children, attempt),
        Role::Value(symbol) => {
            let simplest = Node { role: node.role, ..Node::text(symbol.simplest) };
            let is_alike = |inner: &&Node| matches!(inner.role, Role::Value(other) if other.name == symbol.name);
            let operands = node.descendants().into_iter().filter(is_alike);
            for candidate in std::iter::once(&simplest).chain(operands) {
                if size(candidate) < size(&node) && attempt(candidate.clone()) {
                    break;
                }
            }
        }
    }
    for index in 0..node_at(&mut program.root, path).children.len() {
        path.push(index);
        shrink_at(program, path, still_fails);
        path.pop();
    }
}

/// Tries to drop each statement, or else to keep only one of the blocks within it.
fn shrink_block(mut statements: Vec<Node>, mut attempt: impl FnMut(Node) -> bool) {
    // The last statement is tried first, so that a variable's uses have gone by the time its declaration is tried.
    for index in (0..statements.len()).rev() {
        let statement = statements[index].clone();
        let blocks = statement.children.iter().filter(|child| matches!(child.role, Role::Block));
        for kept in std::iter::once(&[][..]).chain(blocks.map(|block| &block.children[..])) {
            let candidate = [&statements[..index], kept, &statements[index + 1..]].concat();
            if attempt(Node::block(candidate.clone())) {
                statements = candidate;
                break;
            }
        }
    }
}
