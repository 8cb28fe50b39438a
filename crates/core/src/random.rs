//! Random numbers that depend only on a seed and on what they are for, never on the order in which they are asked for.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;

/// A seed, and the keys that have been mixed into it.
#[derive(Debug, Clone, Copy)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64) -> Self {
        Self(0).with(seed)
    }

    #[inline]
    pub fn with(self, number: u64) -> Self {
        Self(Self(self.0 ^ number).numbers().next_u64())
    }

    pub fn with_name(self, name: &str) -> Self {
        name.bytes().fold(self.with(name.len() as u64), |key, byte| key.with(byte.into()))
    }

    pub fn with_key(self, other: Self) -> Self {
        self.with(other.0)
    }

    /// This key's own stream of numbers.
    #[inline]
    pub fn numbers(self) -> SplitMix64 {
        SplitMix64::seed_from_u64(self.0)
    }
}

/// The most Monte Carlo draws that a model may be asked for.
pub const MAX_DRAWS: u32 = 10_000_000;
