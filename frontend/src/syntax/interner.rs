//! Interns the names and texts of a file: each distinct string gets one number.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use pit_linker::{TextId, Texts};

#[derive(Default)]
pub(crate) struct Interner {
    pub texts: Texts,
    ids: HashTable<TextId>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    pub fn intern(&mut self, text: &str) -> TextId {
        let Interner { texts, ids, hasher } = self;
        let hash = hasher.hash_one(text);
        if let Some(&id) = ids.find(hash, |&id| &texts[id] == text) {
            return id;
        }
        let id = texts.push(text);
        ids.insert_unique(hash, id, |&id| hasher.hash_one(&texts[id]));
        id
    }
}

/// A dense map from interned texts to values. A text that has not been set has the default value.
#[derive(Default)]
pub(crate) struct TextMap<T>(Vec<T>);

impl<T: Copy + Default> TextMap<T> {
    pub fn get(&self, id: TextId) -> T {
        self.0.get(id as usize).copied().unwrap_or_default()
    }

    pub fn set(&mut self, id: TextId, value: T) {
        if self.0.len() <= id as usize {
            self.0.resize(id as usize + 64, T::default());
        }
        self.0[id as usize] = value;
    }
}
