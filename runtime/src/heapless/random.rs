//! A small seeded generator (SplitMix64). It is not for secrets.

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU64;

/// The bits of an integer that a double holds exactly.
const FIT_BITS: u32 = 53;

/// A stream of random numbers. One seed gives the same stream on every platform.
#[derive(Debug, Clone)]
pub(crate) struct Random {
    state: u64,
}

impl Random {
    pub(crate) fn seeded(seed: f64) -> Self {
        // Adding zero makes negative zero the same seed as zero.
        Self { state: (seed + 0.0).to_bits() }
    }

    /// A stream that differs from run to run, and from every other made this way.
    pub(crate) fn unpredictable() -> Self {
        Self { state: RandomState::new().hash_one(()) }
    }

    /// A number in [0, 1).
    pub(crate) fn fraction(&mut self) -> f64 {
        self.fit() as f64 / (1_u64 << FIT_BITS) as f64
    }

    /// An integer in [0, 2^53).
    pub(crate) fn fit(&mut self) -> u64 {
        self.word() >> (u64::BITS - FIT_BITS)
    }

    /// An integer in [0, `bound`), each equally likely.
    pub(crate) fn whole(&mut self, bound: NonZeroU64) -> u64 {
        // Rejecting the lowest 2^64 mod `bound` words leaves equally many words for every remainder.
        let surplus = bound.get().wrapping_neg() % bound;
        loop {
            let word = self.word();
            if word >= surplus {
                return word % bound;
            }
        }
    }

    fn word(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}

#[cfg(test)]
mod tests {
    use super::{NonZeroU64, Random};

    #[test]
    fn a_seed_fixes_the_stream() {
        assert_eq!(Random::seeded(-0.0).word(), 0xe220_a839_7b1d_cdaf);
        assert_ne!(Random::seeded(0.5).fit(), Random::seeded(0.0).fit());
    }

    #[test]
    fn fractions_cover_zero_to_one() {
        let mut random = Random::unpredictable();
        let fractions: Vec<f64> = (0..1000).map(|_| random.fraction()).collect();
        assert!(fractions.iter().all(|fraction| (0.0..1.0).contains(fraction)));
        assert!(fractions.iter().any(|&fraction| fraction < 0.1) && fractions.iter().any(|&fraction| fraction > 0.9));
    }

    #[test]
    fn a_large_bound_is_unbiased() {
        // A plain remainder would put half of the draws in the lowest third.
        let mut random = Random::seeded(1.0);
        let low = (0..3000).filter(|_| random.whole(NonZeroU64::new(3 << 62).unwrap()) < 1 << 62).count();
        assert!((900..1100).contains(&low), "{low}");
    }
}
