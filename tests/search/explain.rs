use unmix::chem::Peptide;
use unmix::deconvolve::{explain, unmix_scan};

use crate::synthetic::*;

#[test]
fn plots_split_two_isomers_that_share_most_peaks() {
    let mut analytes = sample(1, 400);
    let isomer = |(sequence, apex)| Analyte::new(Peptide::new(sequence, vec![]).unwrap(), 3, apex, 500.0);
    analytes.extend([("LGSEFADVTYK", 100.0), ("LGSEVDAFTYK", 106.0)].map(isomer));
    let (mut run, library) = (acquire(&analytes, fixed_cycle), library(&analytes));
    let result = search_default(&run, &library);

    let evidence = explain(&mut run, &library, &result, 400).unwrap();
    let summit = |trace: &[f32]| (0..trace.len()).max_by(|&a, &b| trace[a].total_cmp(&trace[b])).unwrap();
    let apex = summit(&evidence.chromatogram);
    assert!((60.0 * evidence.minutes[apex] - 100.0).abs() < 2.0);
    assert_eq!(evidence.isomers.iter().map(|isomer| isomer.precursor).collect::<Vec<_>>(), [401]);
    assert!((60.0 * evidence.minutes[summit(&evidence.isomers[0].chromatogram)] - 106.0).abs() < 2.0);
    assert!(evidence.fragments.iter().all(|fragment| fragment.trace[apex] > 0.0));
    assert!(evidence.isotopes[0].iter().sum::<f32>() > evidence.isotopes[2].iter().sum::<f32>());

    let scan = unmix_scan(&mut run, &library, &result, evidence.scans[apex + 1]).unwrap();
    let mut rebuilt = scan.residual.clone();
    for component in &scan.components {
        component
            .peaks
            .iter()
            .zip(&component.intensities)
            .for_each(|(&peak, part)| rebuilt[peak as usize] += part);
    }
    assert!(rebuilt.iter().zip(&scan.intensity).all(|(rebuilt, seen)| (rebuilt / seen - 1.0).abs() < 1e-4));
    let peaks_of = |precursor| &scan.components.iter().find(|one| one.precursor == precursor).unwrap().peaks;
    assert!(peaks_of(400).iter().any(|peak| peaks_of(401).contains(peak)));

    assert!(explain(&mut run, &library, &result, 9999).is_err());
    assert!(unmix_scan(&mut run, &library, &result, 9999).is_err());
}
