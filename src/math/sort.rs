//! Stable sorting by an integer key. Every use of the standard sorts adds several kilobytes to the
//! download; all uses of this one share a single copy.

use rayon::prelude::*;

const SHORT: usize = 24;

/// A key that rises with the number.
#[inline]
pub fn rising(value: f32) -> u64 {
    let bits = value.to_bits();
    u64::from(if bits >> 31 == 1 { !bits } else { bits | 1 << 31 })
}

#[inline]
pub fn falling(value: f32) -> u64 {
    u64::from(u32::MAX) - rising(value)
}

/// Orders by `first`, then by `second`. Each must fit in 32 bits.
#[inline]
pub fn then(first: impl Into<u64>, second: impl Into<u64>) -> u64 {
    first.into() << 32 | second.into()
}

pub fn by<T>(items: &mut [T], key: impl Fn(&T) -> u64) {
    if items.len() <= SHORT {
        for next in 1..items.len() {
            let moving = key(&items[next]);
            for place in (0..next).rev() {
                if key(&items[place]) <= moving {
                    break;
                }
                items.swap(place, place + 1);
            }
        }
        return;
    }
    let mut order: Vec<(u64, u32)> = items.iter().map(key).zip(0..).collect();
    sort_pairs(&mut order);
    // Follows each cycle of the permutation.
    for start in 0..order.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut order[place].1, place as u32) as usize;
            if source == start {
                break;
            }
            items.swap(place, source);
            place = source;
        }
    }
}

/// A counting sort. Also gives where each bucket starts, and where the last ends.
pub fn into_buckets<T: Copy>(
    items: &[T],
    buckets: usize,
    bucket: impl Fn(&T) -> usize,
) -> (Vec<T>, Vec<u32>) {
    let mut starts = vec![0; buckets + 2];
    items.iter().for_each(|item| starts[bucket(item) + 2] += 1);
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    let mut sorted = items.to_vec();
    for item in items {
        let next = &mut starts[bucket(item) + 1];
        sorted[*next as usize] = *item;
        *next += 1;
    }
    starts.pop();
    (sorted, starts)
}

#[inline(never)]
fn sort_pairs(pairs: &mut [(u64, u32)]) {
    pairs.par_sort_unstable();
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn agrees_with_the_standard_stable_sort(values in vec(-20i8..20, 0..80)) {
            let mut ours: Vec<(f32, usize)> = values.iter().map(|&value| f32::from(value) / 3.0).zip(0..).collect();
            let mut standard = ours.clone();
            super::by(&mut ours, |item| super::falling(item.0));
            standard.sort_by(|a, b| b.0.total_cmp(&a.0));
            prop_assert_eq!(ours, standard);
        }
    }
}
