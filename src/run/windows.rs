//! Groups a run's scans by isolation window.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Acquisition, Isolation, Scan, ScanSource};
use crate::math::sort;
use crate::{Error, Result};

/// Isolation bounds that round to the same hundredth of an m/z are one window.
const BOUNDS_PER_MZ: f64 = 100.0;

/// The scans that share an isolation range and a FAIMS voltage. MS1 scans have no range.
#[derive(Debug)]
pub struct Window {
    pub isolation: Option<Isolation>,
    pub volts: Option<i32>,
    /// Positions in the run, by time.
    pub scans: Vec<u32>,
}

/// Each MS2 isolation window, with its scans' positions by time.
pub fn scans_by_window(scans: &[Scan]) -> Vec<(Isolation, Vec<u32>)> {
    let windows = group_windows(scans, &scan_seconds(scans));
    windows.into_iter().filter_map(|window| Some((window.isolation?, window.scans))).collect()
}

/// The ranges of m/z that some window isolates, ascending and apart.
pub fn covered_mz(scans: &[Scan]) -> Vec<Range<f64>> {
    joined(scans_by_window(scans).into_iter().map(|(window, _)| window.low..window.high).collect())
}

/// Joins the ranges that touch.
pub fn joined(mut ranges: Vec<Range<f64>>) -> Vec<Range<f64>> {
    sort::by(&mut ranges, |range| sort::rising(range.start as f32));
    ranges.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        earlier.end = if touches { earlier.end.max(later.end) } else { earlier.end };
        touches
    });
    ranges
}

pub fn scan_seconds(scans: &[Scan]) -> Vec<f32> {
    scans.iter().map(|scan| (scan.minutes * 60.0) as f32).collect()
}

pub fn group_windows(scans: &[Scan], seconds: &[f32]) -> Vec<Window> {
    let mut windows = BTreeMap::new();
    for (position, scan) in scans.iter().enumerate() {
        let volts = scan.faims_volts.map(|volts| (volts * 10.0).round() as i32);
        let mut join = |bounds: Option<[i64; 2]>| {
            let scans: &mut Vec<u32> = windows.entry((volts, bounds)).or_default();
            if scans.last() != Some(&(position as u32)) {
                scans.push(position as u32);
            }
        };
        match scan.sample_level() {
            1 => join(None),
            2 => scan.isolations.iter().for_each(|range| {
                join(Some([range.low, range.high].map(|mz| (mz * BOUNDS_PER_MZ).round() as i64)));
            }),
            _ => {}
        }
    }
    let window = |((volts, bounds), mut scans): ((_, Option<[i64; 2]>), Vec<u32>)| {
        sort::by(&mut scans, |&scan| sort::rising(seconds[scan as usize]));
        let range = bounds.map(|bounds| bounds.map(|bound| bound as f64 / BOUNDS_PER_MZ));
        Window { isolation: range.map(|[low, high]| Isolation { low, high }), volts, scans }
    };
    windows.into_iter().map(window).collect()
}

pub fn require_dia(run: &dyn ScanSource) -> Result<()> {
    let (cause, remedy) = match Acquisition::of(run.scans()) {
        acquisition if acquisition.is_dia() => return Ok(()),
        Acquisition::Ms1Only => {
            ("it has no MS2 scans with a precursor", "Convert the run again with all MS levels")
        }
        _ => (
            "it is a data-dependent (DDA) run, whose isolation windows do not repeat",
            "Search it against a FASTA file, without a library",
        ),
    };
    Err(Error::input(run.name(), cause, remedy))
}
