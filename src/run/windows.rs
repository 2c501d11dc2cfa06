//! Groups a run's scans by isolation window.

use std::collections::BTreeMap;
use std::ops::Range;

use super::schedule::BOUNDS_PER_MZ;
use super::{Acquisition, Isolation, Scan, ScanSource, Schedule};
use crate::math::sort;
use crate::{Error, Result};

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

/// Data-dependent scans are left out.
pub fn group_windows(scans: &[Scan], seconds: &[f32]) -> Vec<Window> {
    let mut windows = BTreeMap::new();
    let surveys =
        (0..scans.len()).filter(|&position| scans[position].level == 1).map(|position| (position, None));
    let looks = Schedule::of(scans).looks.into_iter().map(|look| (look.position, Some(look.bounds())));
    for (position, bounds) in surveys.chain(looks).filter(|&(position, _)| scans[position].sample_level() > 0)
    {
        let volts = scans[position].faims_volts.map(|volts| (volts * 10.0).round() as i32);
        let scans: &mut Vec<u32> = windows.entry((volts, bounds)).or_default();
        if scans.last() != Some(&(position as u32)) {
            scans.push(position as u32);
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
        Acquisition::Ms1Only => {
            ("it has no MS2 scans with a precursor", "Convert the run again with all MS levels")
        }
        _ if run.scans().iter().all(|scan| scan.sample_level() != 2) => {
            ("all its MS2 scans are in negative mode or of a calibrant", "Choose a run in positive mode")
        }
        acquisition if acquisition.is_dia() && is_sonar(run.scans()) => (
            "many of its MS2 scans share one time and one window, as when the conversion of a Waters SONAR run has lost the scanning quadrupole's positions",
            "unmix cannot search SONAR; merge each cycle's scans into one to search it as all-ion fragmentation",
        ),
        acquisition if acquisition.is_dia() => return Ok(()),
        _ => (
            "it is a data-dependent (DDA) run, whose isolation windows do not repeat",
            "Search it against a FASTA file, without a library",
        ),
    };
    Err(Error::input(run.name(), cause, remedy))
}

fn is_sonar(scans: &[Scan]) -> bool {
    const SCANS_AT_ONE_TIME: usize = 3;
    let seconds = scan_seconds(scans);
    let windows = group_windows(scans, &seconds);
    let (mut count, mut times, mut has_times) = (0, 0, false);
    for window in windows.iter().filter(|window| window.isolation.is_some()) {
        let own = window.scans.chunk_by(|&a, &b| seconds[a as usize] == seconds[b as usize]).count();
        (count, times, has_times) = (count + window.scans.len(), times + own, has_times || own > 1);
    }
    has_times && count >= SCANS_AT_ONE_TIME * times
}
