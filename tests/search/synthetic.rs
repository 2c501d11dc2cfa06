//! Builds small runs in memory, with full control over what elutes when and how it is acquired.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use unmix::Settings;
use unmix::chem::{Ion, Ladder, NEUTRON, Peptide, Series, isotope_shares};
use unmix::deconvolve::{Identification, RunResult, search};
use unmix::library::{Fragment, Library, Precursor};
use unmix::run::{Isolation, MemoryRun, Peaks, Scan};

pub const SECONDS: f32 = 240.0;
pub const SIGMA_SECONDS: f32 = 3.0;
pub const OFFSET_PPM: f32 = 12.0;
const CYCLE_SECONDS: f32 = 2.0;

#[derive(Clone)]
pub struct Analyte {
    pub precursor: Precursor,
    pub fragments: Vec<Fragment>,
    pub apex: f32,
    /// Ions in the strongest fragment at the apex. Zero for an absent peptide.
    pub ions: f32,
}

impl Analyte {
    /// Analytes of one length and `pattern` fragment alike.
    pub fn new(peptide: Peptide, pattern: u64, apex: f32, ions: f32) -> Self {
        let (mut masses, mut ladder, mut random) =
            (Vec::new(), Ladder::default(), Pcg32::seed_from_u64(pattern));
        peptide.residue_masses(&mut masses);
        ladder.fill(&masses);
        let ions_of =
            |series, scale| (2..masses.len() as u8).map(move |number| (Ion::new(series, number, 1), scale));
        let fragments = (ions_of(Series::Y, 1.0).chain(ions_of(Series::B, 0.35)))
            .map(|(ion, scale): (Ion, f32)| Fragment {
                mz: ladder.mz(ion).unwrap() as f32,
                intensity: scale * random.random_range(0.15..1.0),
                ion: Some(ion),
            })
            .collect();
        let mut precursor = Precursor::new(peptide, 2);
        precursor.time = Some(apex * apex / 1000.0 + apex + random.random_range(-5.0..5.0));
        Self { precursor, fragments, apex, ions }
    }
}

pub fn random_sequence(random: &mut Pcg32, length: usize) -> String {
    const RESIDUES: &[u8] = b"AADEEFGGHLLNPQSSTVVY";
    (1..length).map(|_| char::from(RESIDUES[random.random_range(0..RESIDUES.len())])).chain(['K']).collect()
}

/// Peptides between m/z 500 and 700, every other one present.
pub fn sample(seed: u64, count: usize) -> Vec<Analyte> {
    let mut random = Pcg32::seed_from_u64(seed);
    let peptide = |random: &mut Pcg32| {
        let length = random.random_range(9..14);
        Peptide::new(&random_sequence(random, length), vec![])
            .filter(|peptide| (500.0..700.0).contains(&peptide.mz(2)))
    };
    let analyte = |index: usize| {
        let peptide = std::iter::repeat_with(|| peptide(&mut random)).flatten().next().unwrap();
        let ions = if index.is_multiple_of(2) { libm::expf(random.random_range(2.5..7.0)) } else { 0.0 };
        Analyte::new(peptide, random.random(), random.random_range(15.0..SECONDS - 15.0), ions)
    };
    (0..count).map(analyte).collect()
}

/// The ten strongest fragments of each, with an error in their intensities.
pub fn library(analytes: &[Analyte]) -> Library {
    let mut library = Library::new("library.tsv");
    for analyte in analytes {
        let mut random = Pcg32::seed_from_u64(
            analyte.fragments.iter().map(|fragment| u64::from(fragment.mz.to_bits())).sum(),
        );
        let mut fragments = analyte.fragments.clone();
        fragments.iter_mut().for_each(|fragment| fragment.intensity *= random.random_range(0.7..1.3));
        fragments.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
        library.push(analyte.precursor.clone(), &fragments[..10]);
    }
    library
}

pub fn windows(edges: &[f64]) -> Vec<Isolation> {
    edges.windows(2).map(|pair| Isolation { low: pair[0], high: pair[1] }).collect()
}

pub fn ms1() -> Scan {
    Scan::new(1, 0.0, vec![])
}

pub fn ms2(edges: &[f64]) -> Vec<Scan> {
    windows(edges).into_iter().map(|window| Scan::new(2, 0.0, vec![window])).collect()
}

pub const EDGES: [f64; 5] = [500.0, 550.0, 600.0, 650.0, 700.0];

pub fn fixed_cycle(_: usize) -> Vec<Scan> {
    [vec![ms1()], ms2(&EDGES)].concat()
}

/// With FAIMS, an analyte passes at -45 V or at -65 V, by its place in the list.
pub fn acquire(analytes: &[Analyte], cycle: impl Fn(usize) -> Vec<Scan>) -> MemoryRun {
    let (mut run, mut random) = (MemoryRun::new("run.mzML"), Pcg32::seed_from_u64(99));
    for number in 0..(SECONDS / CYCLE_SECONDS) as usize {
        let scans = cycle(number);
        for (place, mut scan) in scans.iter().cloned().enumerate() {
            let seconds = CYCLE_SECONDS * (number as f32 + place as f32 / scans.len() as f32);
            scan.minutes = f64::from(seconds) / 60.0;
            let passes = |index: usize| {
                scan.faims_volts.is_none_or(|volts| (volts == -45.0) == index.is_multiple_of(4))
            };
            let passing = analytes.iter().enumerate().filter(|(index, _)| passes(*index));
            let expected = passing.flat_map(|(_, analyte)| signal(analyte, &scan, seconds)).collect();
            let peaks = detect(expected, &mut random);
            run.push(scan, peaks);
        }
    }
    run
}

fn signal(analyte: &Analyte, scan: &Scan, seconds: f32) -> Vec<(f32, f32)> {
    let z = (seconds - analyte.apex) / SIGMA_SECONDS;
    let (ions, mz) = (analyte.ions * libm::expf(-0.5 * z * z), analyte.precursor.mz);
    let envelope = |mz: f32, charge: f32, ions: f32| {
        let shares = isotope_shares::<3>(mz * charge);
        (0..3).map(move |k| (mz + k as f32 * NEUTRON as f32 / charge, ions * shares[k] / shares[0]))
    };
    match scan.level {
        _ if ions < 0.2 => Vec::new(),
        1 => envelope(mz as f32, 2.0, 3.0 * ions).collect(),
        _ if !scan.isolations.iter().any(|window| window.contains(mz)) => Vec::new(),
        _ => analyte
            .fragments
            .iter()
            .flat_map(|fragment| envelope(fragment.mz, 1.0, ions * fragment.intensity))
            .collect(),
    }
}

fn detect(mut expected: Vec<(f32, f32)>, random: &mut Pcg32) -> Peaks {
    expected.extend((0..250).map(|_| (random.random_range(150.0..1400.0), random.random_range(4.0..10.0))));
    let mut normal = || (0..3).map(|_| random.random_range(-1.0..1.0f32)).sum::<f32>();
    let mut observed: Vec<(f32, f32)> = (expected.into_iter())
        .map(|(mz, ions)| (mz * (1.0 + 1e-6 * (OFFSET_PPM + 2.0 * normal())), ions + ions.sqrt() * normal()))
        .filter(|peak| peak.1 >= 4.0)
        .collect();
    observed.sort_by(|a, b| a.0.total_cmp(&b.0));
    observed.dedup_by(|later, earlier| {
        let merges = later.0 - earlier.0 < 2e-5 * later.0;
        if merges {
            *earlier =
                (earlier.0 + (later.0 - earlier.0) * later.1 / (earlier.1 + later.1), earlier.1 + later.1);
        }
        merges
    });
    Peaks {
        mz: observed.iter().map(|peak| peak.0).collect(),
        intensity: observed.iter().map(|peak| 40.0 * peak.1).collect(),
    }
}

pub fn search_default(run: &MemoryRun, library: &Library) -> RunResult {
    search(&mut run.clone(), library, &Settings::default(), &mut |_| {}).unwrap()
}

pub fn is_true(found: &Identification, analytes: &[Analyte]) -> bool {
    let analyte = analytes.get(found.precursor as usize);
    analyte.is_some_and(|analyte| {
        analyte.ions > 0.0 && (60.0 * found.apex - analyte.apex).abs() < 2.0 * SIGMA_SECONDS
    })
}

/// Asserts that most present analytes, and few others, are accepted at q ≤ 0.01.
#[track_caller]
pub fn assert_finds(result: &RunResult, analytes: &[Analyte], least_recall: f32) {
    let present = analytes.iter().filter(|analyte| analyte.ions > 0.0).count() as f32;
    let right = result.accepted(0.01).filter(|found| is_true(found, analytes)).count() as f32;
    let wrong = result.accepted(0.01).count() as f32 - right;
    assert!(
        right >= least_recall * present && wrong <= 0.015 * right,
        "{right} true and {wrong} false of {present}"
    );
}

pub fn log_correlation(pairs: &[(f32, f32)]) -> f32 {
    let logs: Vec<(f32, f32)> = pairs.iter().map(|pair| (libm::logf(pair.0), libm::logf(pair.1))).collect();
    let mean = |value: &dyn Fn(&(f32, f32)) -> f32| logs.iter().map(value).sum::<f32>() / logs.len() as f32;
    let (x, y) = (mean(&|pair| pair.0), mean(&|pair| pair.1));
    mean(&|p| (p.0 - x) * (p.1 - y))
        / (mean(&|p| (p.0 - x) * (p.0 - x)) * mean(&|p| (p.1 - y) * (p.1 - y))).sqrt()
}
