//! A file's CRC-32, gathered from whatever is read of it anyway. In a browser, a read costs more than the sum.

use std::collections::BTreeMap;
use std::ops::Range;

use crc32fast::Hasher;
use rayon::prelude::*;

const TASK_BYTES: usize = 1 << 19;

#[derive(Default)]
pub(super) struct Checksum {
    /// Stretches that do not overlap, by their start, each with its end.
    stretches: BTreeMap<u64, (u64, Hasher)>,
}

impl Checksum {
    /// The first part of `within` that has not been seen.
    pub fn first_gap(&self, within: Range<u64>) -> Option<Range<u64>> {
        let before = self.stretches.range(..within.start).next_back();
        let mut start = before.map_or(0, |(_, stretch)| stretch.0).max(within.start);
        for (&next, stretch) in self.stretches.range(within.clone()) {
            if start < next {
                return Some(start..next);
            }
            start = stretch.0;
        }
        (start < within.end).then_some(start..within.end)
    }

    pub fn add(&mut self, offset: u64, bytes: &[u8]) {
        let (mut from, end) = (offset, offset + bytes.len() as u64);
        while let Some(gap) = self.first_gap(from..end) {
            let before = self.stretches.range(..gap.start).next_back();
            let start =
                before.filter(|(_, stretch)| stretch.0 == gap.start).map_or(gap.start, |(start, _)| *start);
            let (stretch_end, hasher) = self.stretches.entry(start).or_default();
            update(hasher, &bytes[(gap.start - offset) as usize..(gap.end - offset) as usize]);
            (*stretch_end, from) = (gap.end, gap.end);
        }
    }

    /// Appends the file, of which nothing may be missing.
    pub fn append_to(&self, hasher: &mut Hasher) {
        self.stretches.values().for_each(|stretch| hasher.combine(&stretch.1));
    }
}

/// On the pool, since wasm has no instruction for it and all else waits for the thread that reads.
fn update(hasher: &mut Hasher, bytes: &[u8]) {
    if bytes.len() <= TASK_BYTES {
        return hasher.update(bytes);
    }
    let of_part = |part| {
        let mut hasher = Hasher::new();
        hasher.update(part);
        hasher
    };
    bytes
        .par_chunks(TASK_BYTES)
        .map(of_part)
        .collect::<Vec<_>>()
        .iter()
        .for_each(|part| hasher.combine(part));
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_large_read_gives_the_plain_sum() {
        let (file, mut hasher): (Vec<u8>, _) =
            ((0..3 * TASK_BYTES + 5).map(|at| (at % 251) as u8).collect(), Hasher::new());
        update(&mut hasher, &file);
        assert_eq!(hasher.finalize(), crc32fast::hash(&file));
    }

    proptest! {
        #[test]
        fn reads_in_any_order_give_the_plain_sum(file in vec(any::<u8>(), 100), reads in vec((0..100usize, 0..30usize), 0..20)) {
            let (mut checksum, mut hasher) = (Checksum::default(), Hasher::new());
            for (start, length) in reads {
                checksum.add(start as u64, &file[start..(start + length).min(100)]);
            }
            while let Some(gap) = checksum.first_gap(0..100) {
                checksum.add(gap.start, &file[gap.start as usize..gap.end as usize]);
            }
            checksum.append_to(&mut hasher);
            prop_assert_eq!(hasher.finalize(), crc32fast::hash(&file));
        }
    }
}
