//! The types of the language, and how messages name them.

use super::{ExternalKind, Tag, Value};
use crate::fault::{Blame, Fault};

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// `null`.
    Null,
    /// `true` or `false`.
    Logical,
    /// A number.
    Number,
    /// A text.
    Text,
    /// An array.
    Array,
    /// A record.
    Record,
    /// A blob.
    Blob,
    /// Anything that can be called.
    Function,
    /// A pattern.
    Pattern,
    /// An actor's address.
    Actor,
    /// An object of the host.
    Host,
}

impl Type {
    /// The type as a message names it, such as "an array".
    pub fn described(self) -> &'static str {
        match self {
            Type::Null => "null",
            Type::Logical => "a logical",
            Type::Number => "a number",
            Type::Text => "a text",
            Type::Array => "an array",
            Type::Record => "a record",
            Type::Blob => "a blob",
            Type::Function => "a function",
            Type::Pattern => "a pattern",
            Type::Actor => "an actor",
            Type::Host => "a host object",
        }
    }
}

impl Value {
    #[inline]
    pub fn type_of(self) -> Type {
        match self {
            _ if self.is_number() => Type::Number,
            _ if self.is_text() => Type::Text,
            _ if self.has_tag(Tag::Record) => Type::Record,
            _ if self.has_tag(Tag::Array) => Type::Array,
            Value::NULL => Type::Null,
            Value::TRUE | Value::FALSE => Type::Logical,
            _ if self.has_tag(Tag::Actor) => Type::Actor,
            _ if self.is_function() => Type::Function,
            _ if self.as_blob().is_some() => Type::Blob,
            _ if self.as_external().is_some_and(|external| external.kind() == ExternalKind::Pattern) => Type::Pattern,
            _ => Type::Host,
        }
    }

    /// The type as a message names it.
    pub fn described(self) -> &'static str {
        self.type_of().described()
    }
}

impl Fault {
    /// Marks the operand or argument at `position`, which is `value`.
    #[must_use]
    pub(crate) fn at(self, position: usize, value: Value) -> Fault {
        self.blaming(Blame::Operand(position), value.described())
    }
}
