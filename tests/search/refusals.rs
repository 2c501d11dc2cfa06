use unmix::deconvolve::search;
use unmix::library::Library;
use unmix::run::{Isolation, MemoryRun, Peaks, Scan, ScanSource};
use unmix::{Method, Settings};

use crate::synthetic::*;

fn refusal(mut run: MemoryRun, library: &Library, settings: &Settings) -> String {
    search(&mut run, library, settings, &mut |_| {}).unwrap_err().to_string()
}

#[test]
fn unusable_inputs_are_refused_with_their_cause() {
    let (analytes, default) = (sample(1, 40), Settings::default());
    let library = library(&analytes);
    let dda = |cycle: usize| {
        let around = |k: usize| 400.0 + 0.37 * (5 * cycle + k) as f64;
        (0..5)
            .map(|k| Scan::new(2, 0.0, vec![Isolation { low: around(k), high: around(k) + 1.4 }]))
            .chain([ms1()])
            .collect()
    };
    assert!(refusal(acquire(&analytes, dda), &library, &default).contains("data-dependent"));
    assert!(refusal(acquire(&analytes, |_| vec![ms1()]), &library, &default).contains("no MS2 scans"));
    assert!(refusal(MemoryRun::new("empty"), &library, &default).starts_with("empty: "));
    assert!(
        refusal(acquire(&analytes, |_| ms2(&[800.0, 850.0, 900.0])), &library, &default)
            .contains("m/z 800.0 to 900.0")
    );
    assert!(
        refusal(acquire(&analytes, fixed_cycle), &Library::new("none"), &default)
            .contains("at least 3 fragments")
    );

    let mut settings = Settings::default();
    settings.method = Method::Specter;
    assert!(
        refusal(acquire(&analytes, |_| ms2(&[100.0, 1700.0])), &library, &settings).contains("other windows")
    );
    settings.q = f64::NAN;
    assert!(refusal(acquire(&analytes, fixed_cycle), &library, &settings).contains("`q`"));
}

#[test]
fn strange_scans_and_times_do_not_break_a_search() {
    let analytes = sample(1, 300);
    let mut clean = acquire(&analytes, fixed_cycle);
    let peaks = clean.read(&(0..clean.scans().len()).collect::<Vec<_>>()).unwrap();
    let changes: [fn(usize, &mut Scan, &mut Peaks); 6] = [
        |_, _, peaks| *peaks = Peaks::default(),
        |_, _, peaks| peaks.intensity.iter_mut().for_each(|intensity| *intensity *= 1e32),
        |_, _, peaks| peaks.intensity.iter_mut().for_each(|intensity| *intensity *= 1e-42),
        |position, scan, _| scan.minutes = if position < 590 { 0.0 } else { 1e-9 * position as f64 },
        |position, scan, _| scan.minutes += if position > 300 { 1e12 } else { -5.0 },
        |_, _, peaks| {
            peaks.mz[0] = 1e-30;
            *peaks.mz.last_mut().unwrap() = f32::MAX;
        },
    ];
    for change in changes {
        let mut run = MemoryRun::new("strange");
        for (position, (mut scan, mut peaks)) in clean.scans().iter().cloned().zip(peaks.clone()).enumerate()
        {
            change(position, &mut scan, &mut peaks);
            run.push(scan, peaks);
        }
        match search(&mut run, &library(&analytes), &Settings::default(), &mut |_| {}) {
            Ok(result) => {
                assert!(result.identifications.iter().all(|found| (0.0..=1.0).contains(&found.q_value)))
            }
            Err(error) => assert!(error.to_string().starts_with("strange: ")),
        }
    }
}
