//! Repeatable randomness.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

/// FNV-1a with a final mix. The standard hasher may change between Rust releases; this cannot.
pub fn hash(bytes: &[u8]) -> u64 {
    hash_each(bytes.iter().copied())
}

pub fn hash_each(bytes: impl Iterator<Item = u8>) -> u64 {
    mix(bytes.fold(0xcbf2_9ce4_8422_2325, |h: u64, b| (h ^ u64::from(b)).wrapping_mul(0x100_0000_01b3)))
}

/// The finaliser of SplitMix64: neighbouring inputs give unrelated outputs.
pub fn mix(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

pub fn generator(seed: u64) -> Pcg32 {
    Pcg32::seed_from_u64(seed)
}

/// Written out so that an update of `rand` cannot change decoys, and with them stored results.
pub fn shuffle<T>(items: &mut [T], generator: &mut Pcg32) {
    for last in (1..items.len()).rev() {
        let other = (u64::from(generator.random::<u32>()) * (last as u64 + 1)) >> 32;
        items.swap(last, other as usize);
    }
}
