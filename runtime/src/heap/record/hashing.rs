//! The hashes of keys. They are seeded from the system's randomness, so that a script cannot choose keys that collide.

use std::hash::{BuildHasher, Hasher, RandomState};
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

use crate::heap::object::Object;
use crate::heap::value::{Tag, Value};
use crate::heap::{Heap, Text, Units};

/// The standard library seeds each `RandomState` from the operating system.
pub(in crate::heap) fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0_u8)
}

static SHARED_SEED: LazyLock<SharedSeed> = LazyLock::new(|| SharedSeed::from_u64(fresh_seed()));

impl Heap {
    /// Spreads bits, differently in each heap.
    #[inline(always)]
    pub(in crate::heap) fn mix(&self, bits: u64) -> u64 {
        let fold = |bits: u64| {
            let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        fold(fold(bits ^ self.seed)) >> 2
    }

    /// The hash of a key. A key that is a text must be flat.
    #[inline(always)]
    pub(in crate::heap) fn hash_of(&self, key: Value) -> u64 {
        if !key.is_pointer() {
            self.mix(key.bits())
        } else if let Some(text) = key.object_tagged(Tag::Text) {
            self.text_hash(text)
        } else {
            self.mix(key.as_record().map_or(0, |record| record.identity().bits()))
        }
    }

    /// The hash of a flat text in the heap, which is worked out once.
    #[inline(always)]
    fn text_hash(&self, object: Object) -> u64 {
        // SAFETY: the first word of a flat text is its hash, which is kept small enough not to look like a pointer.
        unsafe {
            if object.get(0) == Value::ZERO {
                object.init(0, [Value::word(self.hash_units(Text::heap_units(object)) >> 2 | 1 << 62)]);
            }
            object.get(0).bits()
        }
    }

    /// Equal texts hash alike, even if one is stored wider than it needs to be.
    fn hash_units(&self, units: Units) -> u64 {
        const PIECE: usize = 256;
        let mut hasher = FoldHasher::with_seed(self.seed, &SHARED_SEED);
        match units {
            Units::Narrow(units) => units.chunks(PIECE).for_each(|piece| hasher.write(piece)),
            Units::Wide(_) if units.needs_width() => hasher.write(units.bytes()),
            Units::Wide(units) => units.chunks(PIECE).for_each(|piece| {
                let narrow: [u8; PIECE] = std::array::from_fn(|index| piece.get(index).map_or(0, |&c| c as u8));
                hasher.write(&narrow[..piece.len()]);
            }),
        }
        hasher.finish()
    }
}
