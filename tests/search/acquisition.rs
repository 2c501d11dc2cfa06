use unmix::chem::Tolerance;
use unmix::deconvolve::search;
use unmix::run::{Isolation, Scan};
use unmix::{Settings, Stage};

use crate::synthetic::*;

#[track_caller]
fn assert_searchable(cycle: impl Fn(usize) -> Vec<Scan>) {
    let analytes = sample(1, 800);
    assert_finds(&search_default(&acquire(&analytes, cycle), &library(&analytes)), &analytes, 0.95);
}

#[test]
fn fixed_windows_are_calibrated_identified_and_quantified() {
    let analytes = sample(1, 800);
    let result = search_default(&acquire(&analytes, fixed_cycle), &library(&analytes));
    assert_finds(&result, &analytes, 0.97);
    assert_eq!((result.searched, &result.warnings), (800, &vec![]));

    let calibration = result.calibration.as_ref().unwrap();
    assert!((calibration.ms2_shift_ppm - OFFSET_PPM).abs() < 0.5, "{calibration:?}");
    assert!((calibration.ms1_shift_ppm.unwrap() - OFFSET_PPM).abs() < 0.5, "{calibration:?}");
    assert!((5.0..9.0).contains(&calibration.ms2_tolerance_ppm), "{calibration:?}");
    assert!((60.0 * calibration.fwhm_minutes / (2.355 * SIGMA_SECONDS) - 1.0).abs() < 0.1, "{calibration:?}");
    assert!(60.0 * calibration.time_error_minutes.unwrap() < 5.0, "{calibration:?}");

    let right = result.accepted(0.01).filter(|found| is_true(found, &analytes));
    let pairs: Vec<_> =
        right.map(|found| (found.quantity, analytes[found.precursor as usize].ions)).collect();
    assert!(log_correlation(&pairs) > 0.98);
}

#[test]
fn variable_windows_with_margins() {
    let widen = |mut scan: Scan| {
        scan.isolations =
            vec![Isolation { low: scan.isolations[0].low - 2.0, high: scan.isolations[0].high + 2.0 }];
        scan
    };
    assert_searchable(|_| {
        ms2(&[500.0, 520.0, 555.0, 610.0, 700.0]).into_iter().map(widen).chain([ms1()]).collect()
    });
}

#[test]
fn staggered_windows() {
    let shifted = [475.0, 525.0, 575.0, 625.0, 675.0, 725.0];
    assert_searchable(|cycle| {
        [vec![ms1()], if cycle % 2 == 0 { ms2(&EDGES) } else { ms2(&shifted) }].concat()
    });
}

#[test]
fn multiplexed_windows_in_no_repeating_cycle() {
    let narrow = windows(&(0..=8).map(|k| 500.0 + 25.0 * f64::from(k)).collect::<Vec<_>>());
    let pair =
        |cycle: usize, k: usize| Scan::new(2, 0.0, vec![narrow[k], narrow[4 + (k + cycle * cycle / 3) % 4]]);
    assert_searchable(|cycle| (0..4).map(|k| pair(cycle, k)).chain([ms1()]).collect());
}

#[test]
fn one_all_ion_window() {
    assert_searchable(|_| [vec![ms1()], ms2(&[100.0, 1700.0])].concat());
}

#[test]
fn two_faims_voltages() {
    let at = |volts: f32| {
        fixed_cycle(0).into_iter().map(move |mut scan| {
            scan.faims_volts = Some(volts);
            scan
        })
    };
    assert_searchable(|_| at(-45.0).chain(at(-65.0)).collect());
}

#[test]
fn two_ms1_scans_a_cycle() {
    assert_searchable(|_| [vec![ms1()], ms2(&EDGES[..3]), vec![ms1()], ms2(&EDGES[2..])].concat());
}

#[test]
fn no_ms1_and_no_library_times() {
    let mut analytes = sample(1, 800);
    analytes.iter_mut().for_each(|analyte| analyte.precursor.time = None);
    let result = search_default(&acquire(&analytes, |_| ms2(&EDGES)), &library(&analytes));
    assert_finds(&result, &analytes, 0.95);
    let calibration = result.calibration.unwrap();
    assert_eq!((calibration.ms1_shift_ppm, calibration.time_error_minutes), (None, None));
    assert!(!result.total_ion_current.is_empty());
}

#[test]
fn library_times_from_another_gradient_are_ignored_with_a_warning() {
    let mut analytes = sample(1, 800);
    analytes
        .iter_mut()
        .zip(sample(2, 800))
        .for_each(|(analyte, other)| analyte.precursor.time = other.precursor.time);
    let result = search_default(&acquire(&analytes, fixed_cycle), &library(&analytes));
    assert_finds(&result, &analytes, 0.95);
    assert!(result.warnings[0].contains("retention times could not be mapped"), "{:?}", result.warnings);
}

#[test]
fn a_chosen_tolerance_is_kept_and_progress_only_rises() {
    let analytes = sample(1, 800);
    for tolerance in [Tolerance::Ppm(8.0), Tolerance::Mz(0.03)] {
        let (mut settings, mut steps) = (Settings::default(), Vec::new());
        settings.tolerance = Some(tolerance);
        let mut record = |progress: unmix::Progress| steps.push((progress.stage as u8, progress.fraction));
        let result =
            search(&mut acquire(&analytes, fixed_cycle), &library(&analytes), &settings, &mut record)
                .unwrap();
        assert_finds(&result, &analytes, 0.95);
        assert_eq!(result.tolerance, Some(tolerance));
        assert!(steps.is_sorted() && steps.last() == Some(&(Stage::Scoring as u8, 1.0)), "{steps:?}");
    }
}
