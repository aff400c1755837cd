//! What the code being generated may name, and where it may jump.

use super::tree::{Id, Node};

/// The kinds of variable that can be printed.
const DATA_KINDS: [&str; 6] = ["num", "text", "list", "record", "dict", "any"];

/// The contexts that do not reach into an inner function.
const LOCAL_KINDS: [&str; 7] = ["loop", "breakable", "label", "loop_label", "function", "generator", "handler"];

/// A name in the generated program. Two names are spelled alike only if one name shadows the other.
#[derive(Clone, Debug)]
pub struct Name {
    pub id: Id,
    pub spelling: String,
}

impl Name {
    /// A use of this name.
    pub fn node(&self) -> Node {
        Node { needs: vec![self.id], ..Node::text(&self.spelling) }
    }
}

/// A variable, a label or a context.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    /// The grammar's word for what this is, such as `num` or `loop`.
    pub kind: &'static str,
    pub writable: bool,
    /// An estimate of the work that one use causes. It is zero for everything except a function.
    pub cost: usize,
}

impl Binding {
    /// Whether this is a variable whose value prints the same in both languages.
    pub fn is_data(&self) -> bool {
        DATA_KINDS.contains(&self.kind)
    }
}

/// The bindings around a place in the program, outermost first.
#[derive(Default)]
pub struct Scope {
    pub bindings: Vec<Binding>,
}

impl Scope {
    /// The bindings of `kind` that can be used from here, innermost first.
    pub fn visible(&self, kind: &str) -> Vec<&Binding> {
        let mut found = Vec::new();
        for (index, binding) in self.bindings.iter().enumerate().rev() {
            let shadows = |inner: &Binding| inner.name.spelling == binding.name.spelling;
            if binding.kind == kind && !self.bindings[index + 1..].iter().any(shadows) {
                found.push(binding);
            }
            if binding.kind == "function" && LOCAL_KINDS.contains(&kind) {
                break;
            }
        }
        found
    }
}
