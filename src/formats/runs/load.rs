//! Reads the bytes of some scans in few pieces, and turns them into peaks.

use std::cell::RefCell;
use std::ops::Range;

use super::arrays::{Array, Decoder, too_long};
use super::index::{Index, Points, Shape, Stored};
use super::peak_lists;
use crate::formats::bytes::{Fault, Parsed, Source};
use crate::formats::limits::{MAX_ARRAY_POINTS, MAX_SPECTRUM_BYTES};
use crate::run::Peaks;
use crate::run::centroid::{self, Point};

/// Reading through a gap costs less than another read up to here: a browser takes 0.5 ms for each.
const MAX_GAP_BYTES: u64 = if cfg!(target_arch = "wasm32") { 1 << 18 } else { 1 << 14 };

/// The bytes of some scans.
#[derive(Default)]
pub(super) struct Load {
    bytes: Vec<u8>,
    /// Each stretch's start in the file and in `bytes`.
    stretches: Vec<(u64, usize)>,
}

pub(super) struct Decoded {
    pub peaks: Peaks,
    pub points: usize,
    pub unstated_profile: bool,
    pub invalid_points: bool,
}

#[derive(Default)]
struct Scratch {
    decoder: Decoder,
    mz: Vec<f64>,
    intensity: Vec<f64>,
    points: Vec<Point>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Load {
    /// Reads the first of these scans, about `most` bytes of them, and returns how many.
    pub fn fill(
        &mut self,
        source: &mut Source,
        index: &Index,
        positions: &[usize],
        most: u64,
    ) -> Parsed<usize> {
        let (mut ranges, mut total, mut count) = (Vec::<Range<u64>>::new(), 0, 0);
        // A position out of order starts a new load, because stretches must ascend.
        while count < positions.len()
            && total < most
            && (count == 0 || positions[count - 1] < positions[count])
        {
            for bytes in index.stored(positions[count]).iter().filter_map(|stored| stored.points.bytes()) {
                match ranges.last_mut() {
                    Some(last) if bytes.start <= last.end + MAX_GAP_BYTES => {
                        total += bytes.end - std::mem::replace(&mut last.end, bytes.end);
                    }
                    _ => {
                        total += bytes.end - bytes.start;
                        ranges.push(bytes);
                    }
                }
            }
            count += 1;
        }
        if total > 2 * MAX_SPECTRUM_BYTES as u64 {
            return Err(too_long());
        }
        self.bytes.resize(self.bytes.len().max(total as usize), 0);
        self.stretches.clear();
        let mut filled = 0;
        for range in ranges {
            let length = (range.end - range.start) as usize;
            source.read_exact_at(range.start, &mut self.bytes[filled..filled + length])?;
            self.stretches.push((range.start, filled));
            filled += length;
        }
        Ok(count)
    }

    /// One scan, from all its spectra.
    pub fn decode(&self, spectra: &[Stored]) -> Parsed<Decoded> {
        SCRATCH.with_borrow_mut(|scratch| scratch.decode(self, spectra))
    }

    fn get(&self, range: &Range<u64>) -> &[u8] {
        let (start, at) =
            self.stretches[self.stretches.partition_point(|&(start, _)| start <= range.start) - 1];
        &self.bytes[at + (range.start - start) as usize..][..(range.end - range.start) as usize]
    }
}

impl Scratch {
    fn decode(&mut self, load: &Load, spectra: &[Stored]) -> Parsed<Decoded> {
        self.points.clear();
        for stored in spectra {
            self.add_points(load, &stored.points)?;
            if self.points.len() > MAX_ARRAY_POINTS {
                return Err(too_long());
            }
        }
        let points = self.points.len();
        centroid::tidy(&mut self.points);
        let invalid_points = self.points.len() < points;
        let unstated_profile =
            spectra[0].shape == Shape::Unstated && centroid::looks_like_profile(&self.points);
        let peaks = if spectra.iter().any(|stored| stored.spans_mobility) {
            centroid::merge_mobility(&mut self.points)
        } else if unstated_profile || spectra[0].shape == Shape::Profile {
            centroid::pick(&self.points)
        } else {
            centroid::keep(&self.points)
        };
        Ok(Decoded { peaks, points, unstated_profile, invalid_points })
    }

    fn add_points(&mut self, load: &Load, stored: &Points) -> Parsed<()> {
        let mut decode = |array: &Array, values| self.decoder.decode(array, load.get(&array.bytes), values);
        match stored {
            Points::None => {}
            Points::Lines(bytes) => {
                peak_lists::read_points(load.get(bytes), &mut self.points)
                    .map_err(|fault| fault.shifted(bytes.start))?;
            }
            Points::Pairs(array) => {
                decode(array, &mut self.mz)?;
                let (pairs, []) = self.mz.as_chunks() else {
                    return Err(Fault::damaged("the last m/z has no intensity"));
                };
                self.points.extend(pairs.iter().map(|&[mz, intensity]| (mz, intensity as f32)));
            }
            Points::Arrays { mz, intensity } => {
                decode(mz, &mut self.mz)?;
                decode(intensity, &mut self.intensity)?;
                if self.mz.len() != self.intensity.len() {
                    let cause = format!(
                        "there are {} m/z values but {} intensities",
                        self.mz.len(),
                        self.intensity.len()
                    );
                    return Err(Fault::damaged(cause));
                }
                self.points.extend(
                    self.mz.iter().zip(&self.intensity).map(|(&mz, &intensity)| (mz, intensity as f32)),
                );
            }
        }
        Ok(())
    }
}
