//! Turns a DIA run into pseudo-spectra, each with the MS1 scans of its cycles.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::demultiplex::{MOST_CYCLES, Profile, PseudoSpectrum, demultiplex};
use crate::Result;
use crate::chem::Tolerance;
use crate::math::sort;
use crate::run::{Isolation, ScanSource};
use crate::sequence::psm::reading::{Batch, SurveyScans, batches};
use crate::sequence::psm::spectrum::{Cleaning, Spectrum, Survey};

const MOST_PEAKS: usize = 250;

/// How a pseudo-spectrum's fragments and precursors change over its cycles.
#[derive(Debug, Clone, Default)]
pub struct ElutionProfiles {
    /// The most intense fragments' m/z and profiles.
    pub fragments: Vec<(f32, Profile)>,
    pub base: Option<Profile>,
    /// For each cycle, the MS1 scans before and after its MS2 scan, and the share of the way between them.
    pub surveys: Arc<[([Arc<Survey>; 2], f32)]>,
    pub centre: usize,
}

/// One window of one scan, with the same window's scans around it.
#[derive(Clone)]
pub struct Task {
    position: usize,
    window: Isolation,
    cycles: Vec<usize>,
    centre: usize,
}

/// The pseudo-spectra of some scans.
#[derive(Default)]
pub struct Part {
    pub spectra: Vec<Spectrum>,
    pub elution_profiles: Vec<ElutionProfiles>,
}

/// Calls `visit` with each batch of pseudo-spectra, for tasks that are in order of scan.
fn for_each_batch<T: Send>(
    run: &mut dyn ScanSource,
    tolerance: Tolerance,
    tasks: &[Task],
    report: &mut dyn FnMut(f32),
    make: impl Fn(&Task, &Batch, Vec<PseudoSpectrum>) -> Vec<T> + Sync,
    mut visit: impl FnMut(Vec<T>),
) -> Result<()> {
    let scans = run.scans().to_vec();
    let surveys = SurveyScans::new(&scans);
    let positions: Vec<usize> = tasks.iter().map(|task| task.position).collect();
    let mut rest = tasks;
    for batch in batches(&scans, &positions) {
        report(batch[0] as f32 / scans.len() as f32);
        let (own, later) = rest.split_at(batch.len());
        rest = later;
        let needed = own
            .iter()
            .flat_map(|task| &task.cycles)
            .flat_map(|&position| surveys.beside(&scans, position).chain([position]));
        let read = Batch::read(run, needed.collect())?;
        let split = |task: &Task| {
            let cycles: Vec<_> = task.cycles.iter().map(|&position| read.peaks(position)).collect();
            make(task, &read, demultiplex(&cycles, task.centre, task.window, tolerance))
        };
        visit(own.par_iter().flat_map_iter(split).collect());
    }
    Ok(())
}

pub fn read_pseudo_spectra(run: &mut dyn ScanSource, tolerance: Tolerance, tasks: &[Task]) -> Result<Part> {
    const TRACED_FRAGMENTS: usize = 100;
    let scans = run.scans().to_vec();
    let ms1 = SurveyScans::new(&scans);
    let cleaning = Cleaning { is_high_resolution: tolerance.half_width(500.0) < 0.1, most_peaks: MOST_PEAKS };
    let make = |task: &Task, read: &Batch, split: Vec<PseudoSpectrum>| {
        let mut sliced = BTreeMap::new();
        let mut around = |position: usize| {
            let mut slice = |other: usize| {
                sliced.entry(other).or_insert_with(|| read.survey(other, &scans[other], task.window)).clone()
            };
            let beside: Vec<Arc<Survey>> = ms1.beside(&scans, position).filter_map(&mut slice).collect();
            let (before, after) = (beside.first()?.clone(), beside.last()?.clone());
            let share = ((scans[position].minutes * 60.0) as f32 - before.seconds)
                / (after.seconds - before.seconds).max(1e-3);
            Some(([before, after], share.clamp(0.0, 1.0)))
        };
        let surveys: Arc<[_]> =
            task.cycles.iter().map(|&position| around(position)).collect::<Option<_>>().unwrap_or_default();
        let describe = |one: PseudoSpectrum| {
            let mut spectrum =
                Spectrum::new(task.position, &scans[task.position], task.window, &one.peaks, cleaning);
            spectrum.surveys.extend(surveys.get(task.centre).into_iter().flat_map(|(pair, _)| pair.clone()));
            let mut fragments: Vec<(f32, Profile)> = one.peaks.mz.into_iter().zip(one.profiles).collect();
            sort::by(&mut fragments, |(_, profile)| sort::falling(profile[task.centre]));
            fragments.truncate(TRACED_FRAGMENTS);
            fragments.shrink_to_fit();
            (
                spectrum,
                ElutionProfiles { fragments, base: one.base, surveys: surveys.clone(), centre: task.centre },
            )
        };
        split.into_iter().map(describe).collect()
    };
    let mut all = (Vec::new(), Vec::new());
    for_each_batch(run, tolerance, &by_scan(tasks.to_vec()), &mut |_| {}, make, |batch| all.extend(batch))?;
    Ok(Part { spectra: all.0, elution_profiles: all.1 })
}

/// Hands over each pseudo-spectrum with its scan's position and window, in order of scan.
pub fn stream_pseudo_spectra(
    run: &mut dyn ScanSource,
    tolerance: Tolerance,
    report: &mut dyn FnMut(f32),
    sink: &mut dyn FnMut(usize, Isolation, &crate::run::Peaks),
) -> Result<()> {
    let make = |task: &Task, _: &Batch, split: Vec<PseudoSpectrum>| {
        split.into_iter().map(|one| (task.position, task.window, one.peaks)).collect()
    };
    let tasks = by_scan(tasks(run)?);
    for_each_batch(run, tolerance, &tasks, report, make, |batch| {
        batch.iter().for_each(|(position, window, peaks)| sink(*position, *window, peaks))
    })
}

fn by_scan(mut tasks: Vec<Task>) -> Vec<Task> {
    sort::by(&mut tasks, |task| task.position as u64);
    tasks
}

/// By window, and then by time.
pub fn tasks(run: &mut dyn ScanSource) -> Result<Vec<Task>> {
    let (cycles, mut tasks) = (cycles_per_peak(run)?, Vec::new());
    for (window, positions) in crate::run::scans_by_window(run.scans()) {
        for (place, &position) in positions.iter().enumerate() {
            let first = place.saturating_sub(cycles / 2);
            let cycles = positions[first..positions.len().min(place + cycles / 2 + 1)]
                .iter()
                .map(|&position| position as usize)
                .collect();
            tasks.push(Task { position: position as usize, window, cycles, centre: place - first });
        }
    }
    Ok(tasks)
}

/// As in the paper, from how long one precursor stays the base peak of the MS1 scans; an odd number
/// from 5, the paper's example and the fewest that a correlation can use, to 7.
fn cycles_per_peak(run: &mut dyn ScanSource) -> Result<usize> {
    const SAMPLE: usize = 200;
    let scans = run.scans();
    let mut ms1 = crate::run::in_time_order(scans);
    ms1.retain(|&position| scans[position].sample_level() == 1);
    let windows = crate::run::scans_by_window(scans);
    let cycles_per_scan = windows.iter().map(|(_, positions)| positions.len()).max().unwrap_or(0) as f32
        / ms1.len().max(1) as f32;
    let sample = &ms1[ms1.len().saturating_sub(SAMPLE) / 2..][..ms1.len().min(SAMPLE)];
    let base_mz = |peaks: crate::run::Peaks| {
        peaks.intensity.iter().zip(peaks.mz).max_by(|a, b| a.0.total_cmp(b.0)).map_or(0.0, |peak| peak.1)
    };
    let bases: Vec<f32> = crate::run::read_in_any_order(run, sample)?.into_iter().map(base_mz).collect();
    let spells = bases.chunk_by(|a, b| (a - b).abs() < 0.02).count();
    let mean_cycles = cycles_per_scan * bases.len() as f32 / spells.max(1) as f32;
    Ok(if mean_cycles > 6.0 { MOST_CYCLES } else { 5 })
}
