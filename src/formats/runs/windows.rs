//! Isolation windows from what converters write, which is often incomplete.

use crate::formats::bytes::text::counted;
use crate::run::{Isolation, Scan, in_time_order, median, repeat_in_cycles};

/// Half of a usual DDA isolation width.
const ASSUMED_DDA_REACH: f64 = 1.0;
/// Takes in every peptide precursor.
const ALL_IONS: Isolation = Isolation { low: 0.0, high: 10_000.0 };
/// Centres closer than this are one window, written with different rounding.
const SAME_CENTRE: f64 = 0.005;

/// One precursor of a scan, as written.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Window {
    pub target: Option<f64>,
    pub selected: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

impl Window {
    fn centre(&self) -> Option<f64> {
        [self.target, self.selected].into_iter().flatten().find(|&mz| mz > 0.0)
    }

    /// Some converters write the window's edges where its offsets belong.
    fn has_edges_for_offsets(&self) -> bool {
        let (Some(centre), Some(low), Some(high)) = (self.centre(), self.lower, self.upper) else {
            return false;
        };
        let centred = ((low + high) / 2.0 - centre).abs() < 1.0;
        low < centre && centre < high && (centred || high - low < centre / 2.0)
    }

    fn stated(&self) -> Option<Isolation> {
        let (lower, upper) = (self.lower.or(self.upper)?.abs(), self.upper.or(self.lower)?.abs());
        if self.has_edges_for_offsets() {
            return Some(Isolation { low: lower, high: upper });
        }
        let centre = self.centre()?;
        Some(Isolation { low: centre - lower, high: centre + upper })
            .filter(|w| w.low < w.high && w.high.is_finite())
    }
}

/// Sets each scan's isolations, and returns what had to be inferred.
pub(super) fn resolve(scans: &mut [Scan], written: &[Vec<Window>]) -> Vec<String> {
    let order = in_time_order(scans);
    let ms2 = || order.iter().filter(|&&scan| scans[scan].level == 2).flat_map(|&scan| &written[scan]);
    let mut warnings = Vec::new();
    if ms2().any(Window::has_edges_for_offsets) {
        warnings.push(
            "The isolation offsets hold absolute m/z values, and were read as the windows' edges.".into(),
        );
    }
    let centres: Vec<f64> =
        ms2().filter(|window| window.stated().is_none()).filter_map(Window::centre).collect();
    let inferred = infer(&centres);
    if !centres.is_empty() {
        warnings.push(match inferred.len() {
            0 => format!(
                "The file gives no isolation widths; {ASSUMED_DDA_REACH} m/z on either side was assumed."
            ),
            1 => "The file gives one isolation centre and no width; it was read as all-ion fragmentation."
                .into(),
            count => format!(
                "The file gives no isolation widths; {count} windows were inferred from their centres."
            ),
        });
    }
    for (scan, windows) in scans.iter_mut().zip(written).filter(|(scan, _)| scan.level > 1) {
        let isolation = |window: &Window| {
            let centre = window.centre()?;
            let known = inferred.get(inferred.partition_point(|(known, _)| *known <= centre).wrapping_sub(1));
            let assumed = Isolation { low: centre - ASSUMED_DDA_REACH, high: centre + ASSUMED_DDA_REACH };
            window.stated().or(known.map(|&(_, isolation)| isolation)).or(Some(assumed))
        };
        scan.isolations = windows.iter().filter_map(isolation).collect();
        scan.isolations.dedup();
        scan.selected_mz =
            windows.first().and_then(|window| window.selected.filter(|&mz| mz > 0.0).or(window.centre()));
    }
    warnings.extend(explain_missing_precursors(scans));
    warnings
}

fn explain_missing_precursors(scans: &mut [Scan]) -> Option<String> {
    let ms2 = scans.iter().filter(|scan| scan.level == 2).count();
    let mut without: Vec<_> =
        scans.iter_mut().filter(|scan| scan.level == 2 && scan.isolations.is_empty()).collect();
    match without.len() {
        0 => None,
        count if count == ms2 && repeat_in_cycles([count].into_iter()) => {
            without.iter_mut().for_each(|scan| scan.isolations.push(ALL_IONS));
            Some("No MS2 scan names a precursor; the run was read as all-ion fragmentation.".into())
        }
        count => Some(format!(
            "{} no precursor and cannot be searched.",
            counted(count, "MS2 scan names", "MS2 scans name")
        )),
    }
}

/// The window for each distinct centre, ascending; none if the centres follow no schedule.
fn infer(in_scan_order: &[f64]) -> Vec<(f64, Isolation)> {
    let mut sorted = in_scan_order.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let groups: Vec<_> = sorted.chunk_by(|a, b| b - a < SAME_CENTRE).collect();
    if !repeat_in_cycles(groups.iter().map(|group| group.len())) {
        return Vec::new();
    }
    let centres: Vec<f64> = groups.iter().map(|group| group[0]).collect();
    let gaps: Vec<f64> = centres.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let Some(gap) = median(gaps.clone()) else {
        return vec![(centres[0], ALL_IONS)];
    };
    // Staggered cycles alternate, so each scan steps over a centre of the other cycle.
    let steps = in_scan_order.windows(2).map(|pair| pair[1] - pair[0]);
    let staggered = 2 * steps.filter(|step| (step / gap - 2.0).abs() < 0.1).count() > in_scan_order.len();
    let edges = if staggered {
        centres.iter().map(|centre| (centre - gap, centre + gap)).collect()
    } else {
        abutting(&centres, &gaps).unwrap_or_else(|| halfway(&centres, &gaps))
    };
    centres.into_iter().zip(edges).map(|(centre, (low, high))| (centre, Isolation { low, high })).collect()
}

/// Windows that touch, each about its centre. The first width fixes all others, and is chosen so that
/// neighbours differ least.
fn abutting(centres: &[f64], gaps: &[f64]) -> Option<Vec<(f64, f64)>> {
    let reaches = |first: f64| {
        let rest = gaps.iter().scan(first, |reach, gap| {
            *reach = gap - *reach;
            Some(*reach)
        });
        [first].into_iter().chain(rest).collect::<Vec<_>>()
    };
    let from_zero = reaches(0.0);
    let swings = from_zero
        .windows(2)
        .zip([1.0, -1.0].iter().cycle())
        .map(|(pair, sign)| sign * (pair[1] - pair[0]) / 2.0);
    let reaches = reaches(median(swings.collect())?);
    let even = reaches.windows(2).all(|pair| pair[0].min(pair[1]) > 0.2 * pair[0].max(pair[1]));
    even.then(|| {
        centres.iter().zip(reaches).map(|(centre, reach)| (centre - reach, centre + reach)).collect()
    })
}

fn halfway(centres: &[f64], gaps: &[f64]) -> Vec<(f64, f64)> {
    let reach = |gap: usize| gaps[gap.min(gaps.len() - 1)] / 2.0;
    centres
        .iter()
        .enumerate()
        .map(|(i, centre)| (centre - reach(i.saturating_sub(1)), centre + reach(i)))
        .collect()
}
