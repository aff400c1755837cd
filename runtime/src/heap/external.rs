//! Objects that own something outside the heap, which is dropped when they are collected.

use std::any::Any;

use super::Heap;
use super::object::{Header, Kind, Object};
use super::value::{Tag, Value};
use crate::fault::Outcome;

/// What the table and the allocator use for each external, besides the thing itself.
const OVERHEAD: usize = 96;

/// What an external is to a script.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ExternalKind {
    /// A function of the host. Its payload is its name.
    Function,
    /// A function of the host that is a part of the library.
    Builtin,
    /// A `Builtin` that has two parameters.
    BuiltinOfTwo,
    /// An object of the host. Its payload is an array of three records: methods, getters and setters.
    Object,
    /// A `Pattern`, behind an `Arc`.
    Pattern,
    /// The code of an instance.
    Code,
}

#[derive(Clone, Copy)]
pub(crate) struct External(Object);

pub(super) struct ExternalEntry {
    pub object: Value,
    /// What the external owns. It is `None` while the host has borrowed it.
    content: Option<Box<dyn Any + Send>>,
    pub bytes: usize,
}

#[derive(Default)]
pub(super) struct Externals {
    pub entries: Vec<Option<ExternalEntry>>,
    pub free: Vec<u32>,
}

impl Value {
    #[inline]
    pub fn as_external(self) -> Option<External> {
        self.object_of_kind(Kind::External).map(External)
    }

    #[inline]
    pub fn is_host_function(self) -> bool {
        self.as_external().is_some_and(External::is_function)
    }
}

impl From<External> for Value {
    fn from(external: External) -> Value {
        external.0.value(Tag::Other)
    }
}

impl External {
    #[inline]
    pub fn kind(self) -> ExternalKind {
        const ALL: [ExternalKind; 6] = [
            ExternalKind::Function,
            ExternalKind::Builtin,
            ExternalKind::BuiltinOfTwo,
            ExternalKind::Object,
            ExternalKind::Pattern,
            ExternalKind::Code,
        ];
        ALL[self.0.header().extra()]
    }

    #[inline]
    pub fn is_function(self) -> bool {
        matches!(self.kind(), ExternalKind::Function | ExternalKind::Builtin | ExternalKind::BuiltinOfTwo)
    }

    pub fn payload(self) -> Value {
        // SAFETY: an external has one word.
        unsafe { self.0.get(0) }
    }
}

impl Heap {
    /// An object that owns `content`, which counts as `bytes` against the cap.
    pub fn new_external(
        &mut self,
        kind: ExternalKind,
        payload: Value,
        content: Box<dyn Any + Send>,
        bytes: usize,
    ) -> Outcome<External> {
        let position = self.externals.free.last().map_or(self.externals.entries.len(), |&free| free as usize);
        // The object is allocated in the old generation, so that only a full collection has to sweep the table of
        // externals.
        let object = self.allocate_old(Header::checked(Kind::External, position)?.with_extra(kind as u16))?;
        // SAFETY: the object is new, and has one word.
        unsafe { object.init(0, [payload]) };
        let bytes = bytes.saturating_add(OVERHEAD);
        self.reserve(bytes)?;
        if self.externals.free.pop().is_none() {
            self.externals.entries.push(None);
        }
        self.externals.entries[position] =
            Some(ExternalEntry { object: object.value(Tag::Other), content: Some(content), bytes });
        Ok(External(object))
    }

    /// What the external owns, if it is a `T` and is not lent out.
    #[cfg(feature = "patterns")]
    #[inline]
    pub fn content<T: Any>(&self, external: External) -> Option<&T> {
        self.externals.entries[external.0.header().length()].as_ref()?.content.as_ref()?.downcast_ref()
    }

    /// The slot that holds what the external owns, so that the host can take the content out and put it back.
    #[inline]
    pub fn content_slot(&mut self, external: External) -> Option<&mut Option<Box<dyn Any + Send>>> {
        Some(&mut self.externals.entries[external.0.header().length()].as_mut()?.content)
    }
}
