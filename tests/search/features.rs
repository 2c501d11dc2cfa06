use unmix::chem::{NEUTRON, isotope_shares};
use unmix::features::{FeatureSettings, find, unmix_envelope};
use unmix::run::{MemoryRun, Peaks, Scan};

#[test]
fn charges_1_and_2_that_share_their_monoisotopic_mz_are_separated() {
    const MZ: f32 = 700.35;
    const SIGMA_SECONDS: f32 = 4.0;
    let heights = [3e5, 1e6];
    let mut run = MemoryRun::new("two");
    for second in 0..40u8 {
        let elution = (-0.5 * ((f32::from(second) - 20.0) / SIGMA_SECONDS).powi(2)).exp();
        // A slot for each half of a neutron, so that both species add to every other one.
        let mut slots = [0.0; 13];
        for (charge, height) in [1, 2].into_iter().zip(heights) {
            for (isotope, share) in isotope_shares::<7>(MZ * charge as f32).into_iter().enumerate() {
                slots[isotope * 2 / charge] += height * elution * share;
            }
        }
        let peaks = (0..)
            .zip(slots)
            .map(|(slot, height): (u8, _)| (MZ + f32::from(slot) * NEUTRON as f32 / 2.0, height));
        let (mz, intensity) = peaks.filter(|peak| peak.1 > 100.0).unzip();
        run.push(Scan::new(1, f64::from(second) / 60.0, vec![]), Peaks { mz, intensity });
    }
    let map = find(&mut run, &FeatureSettings::default(), &mut |_| {}).unwrap();
    assert_eq!(map.features.len(), 2, "{:?}", map.features);
    for (charge, height) in [1, 2].into_iter().zip(heights) {
        let feature = map.features.iter().find(|one| one.charge == charge).unwrap();
        let area = height * SIGMA_SECONDS * std::f32::consts::TAU.sqrt();
        assert!(
            (feature.mz as f32 - MZ).abs() < 0.001 && (60.0 * feature.apex - 20.0).abs() < 0.5,
            "{feature:?}"
        );
        assert!((feature.intensity / area - 1.0).abs() < 0.05, "{feature:?} against {area}");
        assert_eq!(unmix_envelope(&mut run, &map.summary, feature).unwrap().species.len(), 2);
    }
}

#[test]
fn an_ion_that_loses_a_peak_for_some_scans_is_one_feature() {
    const MZ: f32 = 700.35;
    let mut run = MemoryRun::new("gaps");
    for second in 0..60u8 {
        let elution = (-0.5 * ((f32::from(second) - 30.0) / 8.0).powi(2)).exp();
        // Without its odd peaks, charge 2 looks like charge 1.
        let is_lost = |isotope: u8| isotope % 2 == 1 && (34..38).contains(&second);
        let peaks = (0..).zip(isotope_shares::<7>(2.0 * MZ)).filter(|&(isotope, _)| !is_lost(isotope));
        let peaks = peaks
            .map(|(isotope, share)| (MZ + f32::from(isotope) * NEUTRON as f32 / 2.0, 1e6 * elution * share));
        let (mz, intensity) = [(400.0, 100.0)].into_iter().chain(peaks.filter(|peak| peak.1 > 100.0)).unzip();
        run.push(Scan::new(1, f64::from(second) / 60.0, vec![]), Peaks { mz, intensity });
    }
    let mut charges = |lambda| {
        let mut settings = FeatureSettings::default();
        (settings.lambda, settings.fdp) = (lambda, 0.1);
        find(&mut run, &settings, &mut |_| {})
            .unwrap()
            .features
            .iter()
            .map(|one| one.charge)
            .collect::<Vec<_>>()
    };
    assert!(charges(Some(0.0)).contains(&1));
    assert_eq!(charges(None), [2]);
}
