//! Joins the spectra of several sources, with their retention times on the scale of the richest.

use std::collections::HashMap;

use crate::library::{Library, Precursor};
use crate::math::stats::median;
use crate::math::{Curve, sort};

/// About as many as a kit of retention-time standards has.
const FEWEST_SHARED: usize = 8;
const POINTS_PER_KNOT: usize = 30;
const MOST_KNOTS: usize = 40;
const MOST_POINTS: usize = 4000;

/// Each precursor's identity and typical time.
fn typical_times(source: &Library) -> Vec<(u64, f32)> {
    let typical = |entries: Vec<usize>| {
        let time = median(entries.iter().filter_map(|&entry| source.precursors()[entry].time))?;
        Some((source.precursors()[entries[0]].identity(), time))
    };
    source.replicates().into_iter().filter_map(typical).collect()
}

/// A straight line, which extrapolates, and a curve through what the line leaves.
struct Mapping {
    slope: f32,
    rest: Curve,
}

impl Mapping {
    fn fit(points: &[(f32, f32)]) -> Option<Self> {
        let mut points: Vec<_> =
            points.iter().copied().step_by(points.len().div_ceil(MOST_POINTS).max(1)).collect();
        sort::by(&mut points, |point| sort::rising(point.0));
        // Theil's estimate pairs each early point with a late one.
        let pairs = points.iter().zip(&points[points.len() / 2..]).filter(|(early, late)| late.0 > early.0);
        let slope = median(pairs.map(|(early, late)| (late.1 - early.1) / (late.0 - early.0)))?;
        let left: Vec<_> = points.iter().map(|&(x, y)| (x, y - slope * x)).collect();
        let rest = match left.len() >= 2 * POINTS_PER_KNOT {
            true => Curve::fit(&left, POINTS_PER_KNOT, MOST_KNOTS)?,
            false => Curve::constant(median(left.iter().map(|point| point.1))?),
        };
        (points.len() >= FEWEST_SHARED && slope > 0.0).then_some(Self { slope, rest })
    }

    fn at(&self, time: f32) -> f32 {
        self.slope * time + self.rest.at(time)
    }
}

pub fn merge(sources: &[Library]) -> Library {
    let mut sources: Vec<_> = sources.iter().map(|source| (source, typical_times(source))).collect();
    sort::by(&mut sources, |(_, times)| u64::MAX - times.len() as u64);
    let (mut merged, mut known) = (Library::default(), HashMap::new());
    for (source, times) in sources {
        merged.warnings.extend(source.warnings.iter().map(|warning| format!("{}: {warning}", source.name)));
        let shared: Vec<_> =
            times.iter().filter_map(|(identity, time)| Some((*time, *known.get(identity)?))).collect();
        let mapping = match known.is_empty() {
            true => Some(Mapping { slope: 1.0, rest: Curve::constant(0.0) }),
            false => Mapping::fit(&shared),
        };
        let aligned = |time: f32| Some(mapping.as_ref()?.at(time));
        if mapping.is_none() && !times.is_empty() {
            merged.warnings.push(format!(
                "{}: Its retention times are left out, since the {} precursors that it shares with the other sources do not align them.",
                source.name,
                shared.len()
            ));
        }
        for (identity, time) in times {
            aligned(time).into_iter().for_each(|time| _ = known.entry(identity).or_insert(time));
        }
        for (index, precursor) in source.precursors().iter().enumerate() {
            for spectrum in source.patterns(index) {
                merged.push(
                    Precursor { time: precursor.time.and_then(aligned), ..precursor.clone() },
                    spectrum,
                );
            }
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::Peptide;

    #[test]
    fn times_move_to_the_richest_source_or_are_left_out() {
        let source = |lengths: std::ops::Range<u8>, time: fn(f32) -> f32| {
            let mut library = Library::new("source");
            for length in lengths {
                let precursor = Precursor::new(Peptide::new(&"A".repeat(length.into()), vec![]).unwrap(), 2);
                library.push(Precursor { time: Some(time(length.into())), ..precursor }, &[]);
            }
            library
        };
        let merged =
            merge(&[source(20..40, |x| 60.0 * x + 7.0), source(1..31, |x| x), source(38..50, |x| x)]);
        let time = |place: usize| merged.precursors()[place].time;
        assert!((time(49).unwrap() - 39.0).abs() < 1e-3);
        assert_eq!((time(50), merged.warnings.len()), (None, 1));
    }
}
