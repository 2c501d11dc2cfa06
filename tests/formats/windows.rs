//! Isolation windows, however they are written, and the kind of acquisition that they show.

use rand::{Rng, SeedableRng};
use unmix::run::{Acquisition, Isolation, Scan};

use crate::support::*;

const TARGET: u32 = 1000827;
const LOWER: u32 = 1000828;
const UPPER: u32 = 1000829;
const SELECTED: u32 = 1000744;

fn window(&(low, high): &(f64, f64)) -> String {
    precursor(&[(TARGET, (low + high) / 2.0), (LOWER, (high - low) / 2.0), (UPPER, (high - low) / 2.0)])
}

fn centre_only(&(low, high): &(f64, f64)) -> String {
    precursor(&[(SELECTED, (low + high) / 2.0)])
}

fn cycles(windows: &[(f64, f64)], write: impl Fn(&(f64, f64)) -> String) -> Run {
    run(mzml(&windows.iter().map(|window| spectrum(2, &write(window))).collect::<String>().repeat(4)))
}

fn even(start: f64, step: f64, width: f64) -> Vec<(f64, f64)> {
    (0..8).map(|i| start + step * f64::from(i)).map(|low| (low, low + width)).collect()
}

fn first_edges(run: &Run, count: usize) -> Vec<(f64, f64)> {
    run.scans
        .iter()
        .flat_map(|scan| &scan.isolations)
        .take(count)
        .map(|window| (window.low, window.high))
        .collect()
}

const VARIABLE: [(f64, f64); 5] =
    [(400.0, 410.0), (410.0, 420.0), (420.0, 430.0), (430.0, 450.0), (450.0, 500.0)];

#[test]
fn missing_offsets_are_inferred_from_the_centres() {
    let staggered = [even(400.0, 8.0, 8.0), even(404.0, 8.0, 8.0)].concat();
    for windows in [even(400.0, 25.0, 25.0), VARIABLE.to_vec(), staggered] {
        let read = cycles(&windows, centre_only);
        assert_eq!(first_edges(&read, windows.len()), windows);
        assert_says(read.warnings, "inferred from their centres");
    }
}

#[test]
fn the_selected_ion_stands_in_for_a_missing_target() {
    let read = cycles(&[(400.0, 0.0)], |_| precursor(&[(LOWER, 10.0), (UPPER, 15.0), (SELECTED, 410.0)]));
    assert_eq!((first_edges(&read, 1), &*read.warnings), (vec![(400.0, 425.0)], ""));
}

#[test]
fn offsets_may_hold_absolute_mz() {
    let read = cycles(&VARIABLE, |&(low, high)| {
        precursor(&[(TARGET, (low + high) / 2.0), (LOWER, low), (UPPER, high)])
    });
    assert_eq!(first_edges(&read, 5), VARIABLE);
    assert_says(read.warnings, "absolute");
}

#[test]
fn each_scheme_is_named() {
    let schemes = [
        (even(400.0, 25.0, 26.0), Acquisition::FixedWindows),
        (even(400.0, 2.0, 2.0), Acquisition::FixedWindows),
        (VARIABLE.to_vec(), Acquisition::VariableWindows),
        ([even(400.0, 8.0, 8.0), even(404.0, 8.0, 8.0)].concat(), Acquisition::Staggered),
        (even(400.0, 20.0, 25.0), Acquisition::Overlapping),
        (vec![(50.0, 1250.0)], Acquisition::AllIon),
    ];
    for (windows, expected) in schemes {
        let read = cycles(&windows, window);
        assert_eq!((Acquisition::of(&read.scans), first_edges(&read, windows.len())), (expected, windows));
    }
    let multiplexed = cycles(&even(400.0, 4.0, 4.0), |&(low, high)| {
        window(&(low, high)) + &window(&(low + 100.0, high + 100.0))
    });
    assert_eq!(
        (Acquisition::of(&multiplexed.scans), multiplexed.scans[0].isolations.len()),
        (Acquisition::Multiplexed, 2)
    );
    assert_eq!(Acquisition::of(&run(mzml(&spectrum(1, ""))).scans), Acquisition::Ms1Only);
}

#[test]
fn no_regular_cycle_is_needed() {
    let windows = even(400.0, 10.0, 10.0);
    // It starts mid-cycle, in no repeating order, with two MS1 scans now and then.
    let scan = |i: usize| {
        spectrum(2, &window(&windows[(5 + i * i / 3) % 8]))
            + &spectrum(1, "").repeat(2 * usize::from(i % 7 == 3))
    };
    let read = run(mzml(&(0..60).map(scan).collect::<String>()));
    assert_eq!(Acquisition::of(&read.scans), Acquisition::FixedWindows);
    assert_eq!((read.scans.len(), first_edges(&read, 1)), (78, vec![(450.0, 460.0)]));
}

#[test]
fn picked_ions_are_dda_with_or_without_widths() {
    for write in [window, centre_only] {
        let read =
            run(mzml(&even(400.0, 13.7, 2.0).iter().map(|ion| spectrum(2, &write(ion))).collect::<String>()));
        assert_eq!(
            (Acquisition::of(&read.scans), first_edges(&read, 1)),
            (Acquisition::Dda, vec![(400.0, 402.0)])
        );
    }
}

#[test]
fn scans_without_a_precursor_are_counted_or_mean_all_ions() {
    let read = run(mzml(&(spectrum(2, "") + &spectrum(2, &window(&VARIABLE[0])))));
    assert!(read.scans[0].isolations.is_empty());
    assert_says(read.warnings, "1 MS2 scan names no precursor");
    let read = cycles(&VARIABLE, |_| String::new());
    assert_eq!(Acquisition::of(&read.scans), Acquisition::AllIon);
    assert_says(read.warnings, "all-ion");
}

#[test]
fn faims_voltages_stay_with_their_scans() {
    let read = run(mzml(
        &[-45, -65].map(|volts| spectrum(2, &(term(1001581, volts) + &window(&VARIABLE[0])))).concat(),
    ));
    assert_eq!([read.scans[0].faims_volts, read.scans[1].faims_volts], [Some(-45.0), Some(-65.0)]);
}

/// Scans a tenth of a second apart.
fn judged(count: u32, window: impl Fn(u32) -> (f64, f64)) -> Acquisition {
    let scan = |number: u32| {
        let (low, width) = window(number);
        Scan::new(2, f64::from(number) / 600.0, vec![Isolation { low, high: low + width }])
    };
    Acquisition::of(&(0..count).map(scan).collect::<Vec<_>>())
}

/// From 0 to 1, without a pattern.
fn scattered(number: u32) -> f64 {
    rand_pcg::Pcg32::seed_from_u64(number.into()).random()
}

#[test]
fn windows_that_never_repeat_are_dia_if_they_lie_side_by_side() {
    for width in [2.0, 8.0, 24.0] {
        let step = |number: u32| 400.0 + width * f64::from(number % 20);
        assert!(judged(4000, |number| (step(number) + 0.1 * scattered(number), width)).is_dia());
        assert_eq!(
            judged(4000, |number| (step(number) + 0.05 * f64::from(number), width)),
            Acquisition::VariableWindows
        );
        assert_eq!(judged(4000, |number| (400.0 + 600.0 * scattered(number), width)), Acquisition::Dda);
        assert_eq!(
            judged(20_000, |number| (400.0 + (6000.0 * scattered(number)).round() / 10.0, width)),
            Acquisition::Dda
        );
    }
    assert_eq!(judged(60, |number| (50.0 + scattered(number), 1200.0)), Acquisition::AllIon);
}

#[test]
fn scans_that_are_not_the_samples_are_counted() {
    let read = run(mzml(
        &[spectrum(1, ""), spectrum(1, &term(1000129, "")).repeat(2), spectrum(1, &term(1000928, ""))]
            .concat(),
    ));
    assert_says(&read.warnings, "2 negative-mode scans are left out");
    assert_says(&read.warnings, "1 calibration or lock-mass scan is left out");
}
