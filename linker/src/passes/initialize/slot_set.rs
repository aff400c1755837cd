//! A set of frame slots that has a constant size.

/// The slots that are known to be written: all those below `floor`, and some of the next 128.
///
/// Slots are mostly written in ascending order, so the set stays exact with a constant size. Where it has no room to
/// record a write, the slot counts as unwritten, which is safe.
#[derive(Clone, Copy)]
pub(super) struct SlotSet {
    pub floor: u32,
    /// Bit `n` stands for the slot `floor + n`. Bit 0 is never set.
    above: u128,
}

impl SlotSet {
    pub fn below(floor: u32) -> SlotSet {
        SlotSet { floor, above: 0 }
    }

    pub fn contains(self, slot: u32) -> bool {
        slot < self.floor || self.above.unbounded_shr(slot - self.floor) & 1 == 1
    }

    pub fn insert(&mut self, slot: u32) {
        if let Some(bit) = slot.checked_sub(self.floor) {
            self.above |= 1_u128.unbounded_shl(bit);
            let filled = self.above.trailing_ones();
            *self = SlotSet { floor: self.floor + filled, above: self.above.unbounded_shr(filled) };
        }
    }

    pub fn remove_from(&mut self, slot: u32) {
        self.above &= !u128::MAX.unbounded_shl(slot.saturating_sub(self.floor));
        self.floor = self.floor.min(slot);
    }

    /// The members among the 128 slots from `start`, which must be at most the floor.
    fn bits_from(self, start: u32) -> u128 {
        self.above.unbounded_shl(self.floor - start) | !u128::MAX.unbounded_shl(self.floor - start)
    }

    pub fn intersection(self, other: SlotSet) -> SlotSet {
        let floor = self.floor.min(other.floor);
        SlotSet { floor, above: self.bits_from(floor) & other.bits_from(floor) }
    }

    pub fn includes(self, other: SlotSet) -> bool {
        self.floor >= other.floor && other.above & !self.bits_from(other.floor) == 0
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::SlotSet;

    const SLOTS: u32 = 400;

    fn members(set: SlotSet) -> BTreeSet<u32> {
        (0..SLOTS + 200).filter(|&slot| set.contains(slot)).collect()
    }

    #[test]
    fn it_agrees_with_a_plain_set() {
        let mut state = 1_u64;
        let mut below = |bound: u32| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as u32 % bound
        };
        let mut sets = [0, 1, 127, 128, 200].map(|floor| (SlotSet::below(floor), (0..floor).collect::<BTreeSet<_>>()));
        let mut inclusions = 0;
        for _ in 0..4_000 {
            let (other, other_model) = sets[below(5) as usize].clone();
            let (set, model) = &mut sets[below(5) as usize];
            assert_eq!(set.includes(other), model.is_superset(&other_model));
            inclusions += usize::from(set.includes(other) && *model != other_model);
            let first_missing = (0..).find(|slot| !model.contains(slot)).unwrap();
            match below(40) {
                0 => {
                    let slot = below(SLOTS);
                    set.remove_from(slot);
                    model.retain(|&member| member < slot);
                }
                1 => (*set, *model) = (set.intersection(other), &*model & &other_model),
                2 => {
                    let floor = below(SLOTS);
                    (*set, *model) = (SlotSet::below(floor), (0..floor).collect());
                }
                choice => {
                    let slot = (first_missing + below(if choice % 2 == 0 { 3 } else { 140 })).min(SLOTS);
                    set.insert(slot);
                    model.extend((slot < first_missing + 128).then_some(slot));
                }
            }
            assert_eq!(members(*set), *model);
        }
        assert!(inclusions > 100, "only {inclusions} sets included another");
    }

    #[test]
    fn it_records_128_slots_from_the_first_that_is_missing() {
        let mut set = SlotSet::below(10);
        set.insert(137);
        set.insert(138);
        assert_eq!(members(set), (0..10).chain([137]).collect());
    }
}
