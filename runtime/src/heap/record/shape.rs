//! Shapes: the lists of keys that records share. A shape is its parent's keys and one more.

use hashbrown::HashTable;

use crate::fault::Outcome;
use crate::heap::value::Value;
use crate::heap::{Heap, Key};

pub(in crate::heap) type ShapeId = u32;

/// The shape of a record whose fields are in a hash table.
pub(in crate::heap) const DICTIONARY: ShapeId = 0;
pub(in crate::heap) const EMPTY: ShapeId = 1;

/// What a shape and its transition take, with the slack of their tables.
pub(in crate::heap) const SHAPE_BYTES: usize = 80;

const LOOKUP_CACHE_SIZE: usize = 256;

/// A heap allocates its lookup cache only after this many lookups, so that a small actor does not pay for it.
const LOOKUPS_BEFORE_CACHING: u32 = 200;

#[derive(Clone, Copy)]
pub(in crate::heap) struct Shape {
    pub key: Value,
    /// The hash of the parent and the key.
    hash: u64,
    pub parent: ShapeId,
    /// The target of the last transition from this shape. That shape may have been freed since, so this is only a hint.
    last_child: ShapeId,
    pub fields: u16,
    pub is_marked: bool,
}

/// An entry of the lookup cache: the position of a key in a shape, or `None` if the shape lacks the key.
#[derive(Clone, Copy)]
struct Lookup {
    key: Value,
    shape: ShapeId,
    position: Option<u16>,
}

const NO_LOOKUP: Lookup = Lookup { key: Value::NULL, shape: DICTIONARY, position: None };

pub(in crate::heap) struct Shapes {
    pub all: Vec<Shape>,
    /// The shapes whose key may be in the nursery.
    pub young: Vec<ShapeId>,
    free: Vec<ShapeId>,
    transitions: HashTable<ShapeId>,
    lookup_cache: Option<Box<[Lookup; LOOKUP_CACHE_SIZE]>>,
    lookups: u32,
    /// Whether `lookup_cache` holds the address of a young key.
    pub caches_young_key: bool,
}

impl Shapes {
    pub fn new() -> Shapes {
        let root = Shape { key: Value::NULL, hash: 0, parent: EMPTY, last_child: EMPTY, fields: 0, is_marked: true };
        let (young, free) = (Vec::new(), Vec::new());
        Shapes {
            all: vec![root; 2],
            young,
            free,
            transitions: HashTable::new(),
            lookup_cache: None,
            lookups: 0,
            caches_young_key: false,
        }
    }

    #[inline(always)]
    fn bucket(shape: ShapeId, key: Value) -> usize {
        ((key.bits() ^ u64::from(shape) << 20).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
    }

    /// The result of [`Heap::position_in`], if the lookup cache has it.
    #[inline(always)]
    pub fn cached_position(&self, shape: ShapeId, key: Value) -> Option<Option<usize>> {
        let lookup = &self.lookup_cache.as_ref()?[Shapes::bucket(shape, key)];
        (lookup.key == key && lookup.shape == shape).then(|| lookup.position.map(usize::from))
    }

    /// Empties the lookup cache. It identifies keys by their addresses, which a collection changes.
    pub fn clear_lookup_cache(&mut self) {
        self.caches_young_key = false;
        if let Some(lookup_cache) = &mut self.lookup_cache {
            lookup_cache.fill(NO_LOOKUP);
        }
    }

    /// The keys of a shape, last first.
    #[inline]
    pub fn keys(&self, shape: ShapeId) -> impl Iterator<Item = Value> {
        let first = &self.all[shape as usize];
        std::iter::successors(Some(first), |shape| Some(&self.all[shape.parent as usize]))
            .take(first.fields.into())
            .map(|shape| shape.key)
    }

    /// Frees the shapes that a full collection did not mark, and gives their number.
    pub fn sweep(&mut self) -> usize {
        let before = self.free.len();
        self.transitions.retain(|&mut id| {
            let shape = &mut self.all[id as usize];
            let is_alive = std::mem::take(&mut shape.is_marked);
            if !is_alive {
                shape.key = Value::NULL;
                self.free.push(id);
            }
            is_alive
        });
        self.free.len() - before
    }
}

impl Heap {
    /// The position of `key` among the fields of `shape`.
    #[inline]
    pub(in crate::heap) fn position_in(&mut self, shape: ShapeId, key: Key) -> Option<usize> {
        self.shapes.cached_position(shape, key.0).unwrap_or_else(|| self.search_shape(shape, key.0))
    }

    fn search_shape(&mut self, shape: ShapeId, key: Value) -> Option<usize> {
        let shapes = &mut self.shapes;
        let last = shapes.all[shape as usize].fields.checked_sub(1)?;
        let from_end = shapes.keys(shape).position(|other| other == key || other.is_same_long_text(key));
        let position = from_end.map(|from_end| last - from_end as u16);
        if shapes.lookups < LOOKUPS_BEFORE_CACHING {
            shapes.lookups += 1;
        } else {
            let lookup_cache = shapes.lookup_cache.get_or_insert_with(|| Box::new([NO_LOOKUP; LOOKUP_CACHE_SIZE]));
            lookup_cache[Shapes::bucket(shape, key)] = Lookup { key, shape, position };
            shapes.caches_young_key |= key.is_pointer() && self.nursery.contains(key.payload() as usize);
        }
        position.map(usize::from)
    }

    /// The shape that has the keys of `parent`, and then `key`.
    #[inline]
    pub(in crate::heap) fn shape_with(&mut self, parent: ShapeId, key: Key) -> Outcome<ShapeId> {
        let guess = self.shapes.all[parent as usize].last_child;
        let Shape { parent: its_parent, key: its_key, .. } = self.shapes.all[guess as usize];
        if its_parent == parent && its_key.equals(key.0) {
            return Ok(guess);
        }
        let child = self.transition(parent, key)?;
        self.shapes.all[parent as usize].last_child = child;
        Ok(child)
    }

    fn transition(&mut self, parent: ShapeId, key: Key) -> Outcome<ShapeId> {
        let hash = self.mix(self.hash_of(key.0) ^ u64::from(parent));
        let all = &self.shapes.all;
        let is_it = |&id: &ShapeId| all[id as usize].parent == parent && all[id as usize].key.equals(key.0);
        if let Some(&id) = self.shapes.transitions.find(hash, is_it) {
            return Ok(id);
        }
        crate::heap::Header::checked(crate::heap::object::Kind::Record, all.len())?;
        self.reserve(SHAPE_BYTES)?;
        let Shapes { all, young, free, transitions, .. } = &mut self.shapes;
        let shape = Shape {
            key: key.0,
            hash,
            parent,
            last_child: EMPTY,
            fields: all[parent as usize].fields + 1,
            is_marked: false,
        };
        let id = free.pop().unwrap_or_else(|| {
            all.push(shape);
            all.len() as ShapeId - 1
        });
        all[id as usize] = shape;
        transitions.insert_unique(hash, id, |&id| all[id as usize].hash);
        young.extend(key.0.is_pointer().then_some(id));
        Ok(id)
    }
}
