//! Where linked code keeps its values: in the statics, in environments, and in the frame.

use super::unit::{Constant, TextId};
use crate::diagnostics::Span;

/// One word of the table that each heap makes when it loads an image.
#[derive(Clone, Debug, PartialEq)]
pub enum Static {
    /// A top-level variable that is private to the file.
    Global {
        /// Its name.
        name: TextId,
        /// Whether only its declaration assigns to it.
        stable: bool,
    },
    /// A top-level variable of an `eval`, which later ones can name.
    Export {
        /// Its name.
        name: TextId,
        /// Whether it is a `def`.
        constant: bool,
    },
    /// A global of the host or of an earlier `eval`.
    Import(TextId),
    /// An intrinsic.
    Intrinsic(TextId),
    /// A literal.
    Constant(Constant),
    /// The key of one field access. [`Static::FIELD_CACHE`] words of cache follow.
    Field {
        /// The field's name.
        key: TextId,
        /// Whether the access is a write, since reads and writes use their caches differently.
        writes: bool,
    },
    /// The keys of one record literal. One word of cache follows.
    Template(Box<[TextId]>),
    /// A word that the runtime keeps for itself.
    Cache,
}

impl Static {
    /// The size of a field access's inline cache.
    pub const FIELD_CACHE: usize = 4;

    /// How many [`Static::Cache`] words follow this one.
    pub fn cache_words(&self) -> usize {
        match self {
            Static::Field { .. } => Static::FIELD_CACHE,
            Static::Template(_) => 1,
            _ => 0,
        }
    }

    /// Appends this word and its cache to `statics`, and gives its position.
    pub(crate) fn add_to(self, statics: &mut Vec<Static>) -> u32 {
        let (position, cache) = (statics.len(), self.cache_words());
        statics.push(self);
        statics.resize(position + 1 + cache, Static::Cache);
        position as u32
    }
}

/// The shape of one environment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// The layout of the environment around it.
    pub parent: Option<u32>,
    /// Its number of variables.
    pub size: u32,
}

/// Where a variable lives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Home {
    /// In the frame, where the caller put it.
    Argument(u32),
    /// In the frame.
    Local(u32),
    /// In an environment on the heap.
    Environment {
        /// The environment's layout.
        layout: u32,
        /// The position in it.
        slot: u32,
    },
    /// Among the statics.
    Global(u32),
}

/// What the resolver found out about one declaration.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    /// The function that declares it.
    pub function: u32,
    /// The scope that declares it.
    pub scope: u32,
    /// Where it lives.
    pub home: Home,
    /// The first inner function that names it, and where.
    pub captured_by: Option<(u32, Span)>,
    /// Whether anything reads it.
    pub is_read: bool,
    /// Whether anything but its declaration assigns to it.
    pub is_reassigned: bool,
}
