use unmix::chem::{Peptide, Tolerance};
use unmix::deconvolve::{RunResult, search, search_with_coefficients};
use unmix::library::{Fragment, Library, Precursor};
use unmix::run::{MemoryRun, Peaks, Scan};
use unmix::{Method, Settings};

use crate::synthetic::*;

fn specter() -> Settings {
    let mut settings = Settings::default();
    settings.method = Method::Specter;
    settings
}

/// Precursors 0 to 2 lie in the first window and 3 in the second. All peaks of a spectrum are equal.
fn hand_library() -> Library {
    let spectra: [(&str, &[f32]); 4] = [
        ("AAAAAAAAAAAAK", &[300.0, 400.0, 500.0, 600.0, 700.0]),
        ("AAAAAAAAAAASK", &[600.0, 700.0, 800.0, 900.0, 1000.0, 1100.0]),
        ("AAAAAAAAAASSK", &[300.0, 400.0, 800.0, 900.0, 1200.0]),
        ("AAAAAAAAAAAAAAAK", &[350.0, 450.0, 550.0, 650.0, 750.0]),
    ];
    let mut library = Library::new("hand.tsv");
    for (sequence, mz) in spectra {
        let mut precursor = Precursor::new(Peptide::new(sequence, vec![]).unwrap(), 2);
        precursor.time = Some(10.0 * library.precursors().len() as f32);
        library.push(
            precursor,
            &mz.iter().map(|&mz| Fragment { mz, intensity: 7.0, ion: None }).collect::<Vec<_>>(),
        );
    }
    library
}

/// One scan a second of the first window, with these multiples of a fixed spectrum, 5 ppm high.
fn hand_run(profile: &[f32]) -> MemoryRun {
    let spectrum = [
        (300.0, 10.0),
        (400.0, 10.0),
        (500.0, 10.0),
        (600.0, 16.0),
        (700.0, 16.0),
        (800.0, 6.0),
        (900.0, 6.0),
        (1000.0, 6.0),
        (1300.0, 99.0),
    ];
    let (mut run, windows) = (MemoryRun::new("hand.mzML"), windows(&[480.0, 560.0, 640.0]));
    for (second, &height) in (0..).zip(profile) {
        let (mz, intensity) = spectrum
            .iter()
            .filter(|_| height > 0.0)
            .map(|(mz, intensity)| (mz * 1.000_005, intensity * height))
            .unzip();
        run.push(Scan::new(2, f64::from(second) / 60.0, vec![windows[0]]), Peaks { mz, intensity });
        run.push(Scan::new(2, (f64::from(second) + 0.5) / 60.0, vec![windows[1]]), Peaks::default());
    }
    run
}

/// With each precursor's coefficient in the eighth scan of the first window.
fn search_by_hand(profile: &[f32], settings: &Settings) -> (RunResult, [f32; 4]) {
    let mut values = [0.0; 4];
    let result = search_with_coefficients(
        &mut hand_run(profile),
        &hand_library(),
        settings,
        &mut |_| {},
        &mut |batch| {
            batch
                .iter()
                .filter(|one| one.scan == 14)
                .for_each(|one| values[one.precursor as usize] = one.value);
        },
    );
    (result.unwrap(), values)
}

const PEAK: [f32; 16] = [0.0, 0.0, 0.0, 0.0, 0.0, 0.25, 0.5, 1.0, 0.5, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

#[test]
fn coefficients_match_a_hand_calculation() {
    // Let a and b be each column's fitted peak height. The second column's sixth peak is missing and
    // meets the extra zero, so the normal equations are 5a + 2b = 62 and 2a + 6b = 50. The third
    // column matches only four peaks and is no candidate. Columns add up to 1, so the coefficients
    // are 5a and 6b.
    let (a, b) = (272.0 / 26.0, 126.0 / 26.0);
    let (result, values) = search_by_hand(&PEAK, &specter());
    assert!((values[0] - 5.0 * a).abs() < 1e-3 && (values[1] - 6.0 * b).abs() < 1e-3, "{values:?}");
    assert_eq!(values[2..], [0.0, 0.0]);

    // Smoothing keeps the area, which is the profile's sum of 2.5 times one second, but for the
    // trapezoids' missing half of the outermost values, 0.25 / 27 on each side.
    let found = &result.identifications[0];
    assert_eq!((result.identifications.len(), found.precursor), (2, 0));
    assert!((found.quantity - 5.0 * a * (2.5 - 0.25 / 27.0)).abs() < 1e-2, "{found:?}");
    assert!((60.0 * found.apex - 7.0).abs() < 1e-3 && (60.0 * found.start - 5.0).abs() < 1e-3);
}

#[test]
fn a_peak_needs_five_consecutive_coefficients_above_one() {
    let mut profile = PEAK;
    // The coefficients here become 1.3 and 0.73.
    profile[9] = 0.025;
    let found: Vec<u32> =
        search_by_hand(&profile, &specter()).0.identifications.iter().map(|found| found.precursor).collect();
    assert_eq!(found, [0]);
}

#[test]
fn tolerance_and_time_window_limit_the_candidates() {
    let values = |tolerance, time_window| {
        let mut settings = specter();
        (settings.tolerance, settings.time_window) = (Some(tolerance), time_window);
        search_by_hand(&PEAK, &settings).1
    };
    assert_eq!(values(Tolerance::Ppm(4.0), None), [0.0; 4]);
    // The second column's peaks from m/z 800 up are more than 0.0037 away. Alone, a is 62 / 5.
    for values in [values(Tolerance::Mz(0.0037), None), values(Tolerance::Ppm(10.0), Some(5.0))] {
        assert!((values[0] - 62.0).abs() < 1e-3 && values[1] == 0.0, "{values:?}");
    }
}

#[test]
fn finds_the_stronger_peptides_of_a_noisy_run() {
    let (analytes, mut settings) = (sample(1, 1600), specter());
    settings.tolerance = Some(Tolerance::Ppm(20.0));
    let result =
        search(&mut acquire(&analytes, fixed_cycle), &library(&analytes), &settings, &mut |_| {}).unwrap();
    assert_finds(&result, &analytes, 0.6);
}
