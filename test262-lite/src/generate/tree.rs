//! The tree of a generated program, and how it is written out.

use std::collections::HashSet;

use super::grammar::Symbol;

/// Identifies a variable, or a context such as a loop, within one program.
pub type Id = u32;

/// What the shrinker may do with a node.
#[derive(Clone, Copy, Debug, Default)]
pub enum Role {
    /// Its own text must stay as it is.
    #[default]
    Fixed,
    /// Its children are statements, and any of them may go.
    Block,
    /// Any other expansion of this symbol may take its place.
    Value(&'static Symbol),
}

/// A stretch of a node's text.
#[derive(Clone, Debug)]
pub enum Part {
    Text(String),
    /// An index into the node's children.
    Child(usize),
}

/// An expanded template, a name or a block.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub role: Role,
    pub pit: Vec<Part>,
    /// The JavaScript form, but with keywords and equality still spelled as in ƿit.
    pub twin: Vec<Part>,
    pub children: Vec<Node>,
    /// The variables and contexts that this node introduces.
    pub provides: Vec<Id>,
    /// The variables and contexts that this node needs in order to be valid.
    pub needs: Vec<Id>,
}

impl Node {
    /// Text that is the same in both languages.
    pub fn text(text: &str) -> Self {
        let mut node = Self::default();
        node.push_text(text);
        node
    }

    /// Statements, each starting a line.
    pub fn block(children: Vec<Self>) -> Self {
        Self { role: Role::Block, children, ..Self::default() }
    }

    /// Appends text to both forms.
    pub fn push_text(&mut self, text: &str) {
        self.pit.push(Part::Text(text.to_owned()));
        self.twin.push(Part::Text(text.to_owned()));
    }

    /// Appends a child to both forms.
    pub fn push_child(&mut self, child: Self) {
        self.pit.push(Part::Child(self.children.len()));
        self.twin.push(Part::Child(self.children.len()));
        self.children.push(child);
    }

    /// This node and all below it, parents first.
    pub fn descendants(&self) -> Vec<&Self> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(node.children.iter().rev());
        }
        found
    }

    /// Whether everything that is needed within this node is also provided within it.
    pub fn is_closed(&self) -> bool {
        let nodes = self.descendants();
        let provided: HashSet<_> = nodes.iter().flat_map(|node| &node.provides).collect();
        nodes.iter().flat_map(|node| &node.needs).all(|id| provided.contains(id))
    }

    /// The node as indented ƿit.
    pub fn source(&self) -> String {
        let mut flat = String::new();
        self.write(|node| &node.pit, &mut flat);
        indent(&flat)
    }

    /// The node as indented JavaScript.
    pub fn javascript(&self) -> String {
        let mut flat = String::new();
        self.write(|node| &node.twin, &mut flat);
        indent(&respell(&flat))
    }

    fn write(&self, form: fn(&Self) -> &[Part], out: &mut String) {
        if let Role::Block = self.role {
            for statement in &self.children {
                statement.write(form, out);
                out.push('\n');
            }
        }
        for part in form(self) {
            match part {
                Part::Text(text) => out.push_str(text),
                Part::Child(index) => self.children[*index].write(form, out),
            }
        }
    }
}

/// Gives keywords and equality their JavaScript spelling.
///
/// `undefined` stands for ƿit's `null`, because it is what JavaScript gives for a missing
/// argument, field or result, and what a default replaces.
fn respell(code: &str) -> String {
    let is_boundary = |c: char| !c.is_alphanumeric() && c != '_';
    let mut out = String::with_capacity(code.len());
    for piece in code.split_inclusive(is_boundary) {
        let word = piece.trim_end_matches(is_boundary);
        out.push_str(match word {
            "var" => "let",
            "def" => "const",
            "null" => "undefined",
            other => other,
        });
        out.push_str(&piece[word.len()..]);
    }
    out.replace(" == ", " === ").replace(" != ", " !== ")
}

/// Drops blank lines, and indents the others by the braces that start and end them.
fn indent(code: &str) -> String {
    let mut out = String::with_capacity(code.len());
    let mut level = 0_usize;
    for line in code.lines().map(str::trim).filter(|line| !line.is_empty()) {
        level = level.saturating_sub(line.starts_with('}').into());
        out.extend(std::iter::repeat_n("  ", level));
        out.push_str(line);
        out.push('\n');
        level += usize::from(line.ends_with('{'));
    }
    out
}
