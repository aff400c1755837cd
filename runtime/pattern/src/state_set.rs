//! The set of states that the Pike VM has visited at one position.

use super::meter::{Meter, Stopped};
use super::scratch::MemoryAccount;

const FIRST_SLOT_COUNT: usize = 64;

/// A hash set of keys that are all of one length. Unlike a general hash set, it is emptied in constant time.
pub(super) struct StateSet {
    key_length: usize,
    keys: Vec<usize>,
    /// Each slot holds the serial number of a key. A number below `first_serial` marks a free slot.
    slots: Vec<u64>,
    first_serial: u64,
    count: usize,
}

impl StateSet {
    pub fn new(key_length: usize) -> Self {
        Self { key_length, keys: Vec::new(), slots: Vec::new(), first_serial: 1, count: 0 }
    }

    pub fn clear(&mut self) {
        self.first_serial += self.count as u64;
        self.count = 0;
        self.keys.clear();
    }

    /// Adds `key`, and tells whether it is new.
    #[inline]
    pub fn insert(
        &mut self,
        key: &[usize],
        account: &mut MemoryAccount,
        meter: &mut dyn Meter,
    ) -> Result<bool, Stopped> {
        if 2 * self.count >= self.slots.len() {
            self.grow(account, meter)?;
        }
        let Some(slot) = self.free_slot_for(key) else { return Ok(false) };
        self.slots[slot] = self.first_serial + self.count as u64;
        self.count += 1;
        self.keys.extend_from_slice(key);
        Ok(true)
    }

    /// The slot in which to insert `key`, or `None` if the key is present.
    #[inline]
    fn free_slot_for(&self, key: &[usize]) -> Option<usize> {
        // Fibonacci hashing leaves its best bits at the top.
        let mix = |hash: u64, &word: &usize| (hash.rotate_left(23) ^ word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = (key.iter().fold(0, mix) >> (u64::BITS - self.slots.len().trailing_zeros())) as usize;
        while let Some(index) = self.slots[slot].checked_sub(self.first_serial) {
            if self.key(index as usize).iter().zip(key).all(|(a, b)| a == b) {
                return None;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        Some(slot)
    }

    fn key(&self, index: usize) -> &[usize] {
        &self.keys[index * self.key_length..][..self.key_length]
    }

    #[cold]
    fn grow(&mut self, account: &mut MemoryAccount, meter: &mut dyn Meter) -> Result<(), Stopped> {
        let slot_count = (2 * self.slots.len()).max(FIRST_SLOT_COUNT);
        account.reserve(&mut self.keys, (slot_count / 2 - self.count) * self.key_length, meter)?;
        self.slots.clear();
        account.reserve(&mut self.slots, slot_count, meter)?;
        self.slots.resize(slot_count, 0);
        for index in 0..self.count {
            if let Some(slot) = self.free_slot_for(self.key(index)) {
                self.slots[slot] = self.first_serial + index as u64;
            }
        }
        Ok(())
    }
}
