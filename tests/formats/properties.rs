//! Seeded properties: what is written reads back, and no damage breaks a reader.

use std::sync::{Arc, LazyLock};

use proptest::collection::{btree_map, vec};
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use unmix::chem::{Ion, Ladder, Loss, Modification, Peptide, Series, Site};
use unmix::formats::MzmlWriter;
use unmix::library::{Fragment, Library, Precursor, Proteins};
use unmix::run::{Activation, Isolation, Peaks, Scan};

use crate::invariants::{WRITTEN, check, written};
use crate::support::*;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

prop_compose! {
    fn any_scan()(
        minutes in 0.0..300.0,
        centres in btree_map(400_u16..1200, 1_u8..60, 0..3),
        charge in of(1_u8..6),
        activation in of(select(&[Activation::Cid, Activation::Hcd, Activation::Etd, Activation::Ethcd][..])),
        volts in of(-90_f32..0.0),
        id in select(&["scan=1", "a<b>&\"c\"", "é"][..]),
        points in btree_map(1_u32..2_000_000, 1e-3_f32..1e9, 0..40),
    ) -> (Scan, Peaks) {
        let window = |(&low, &width): (&u16, &u8)| Isolation { low: low.into(), high: f64::from(low + u16::from(width)) };
        let mut scan = Scan::new(1 + u8::from(!centres.is_empty()), minutes, centres.iter().map(window).collect());
        (scan.id, scan.faims_volts, scan.points) = (id.into(), volts, points.len() as u32);
        if let Some(first) = scan.isolations.first() {
            (scan.selected_mz, scan.charge, scan.activation) = (Some(first.low + 0.25), charge, activation);
        }
        (scan, Peaks { mz: points.keys().map(|&mz| mz as f32 / 1024.0).collect(), intensity: points.into_values().collect() })
    }
}

fn modifications(sequence: &[u8], choices: u32) -> Vec<Modification> {
    let at = |site, mass, unimod| Modification { site, mass, unimod };
    let residues = sequence.iter().enumerate().filter_map(|(index, residue)| {
        let site = Site::Residue(index as u16);
        match residue {
            b'C' => Some(at(site, 57.021464, Some(4))),
            b'M' => Some(at(site, 15.994915, Some(35))),
            b'K' if index > 0 => Some(at(site, 8.014199, Some(259))),
            b'W' => Some(at(site, 123.4567, None)),
            _ => None,
        }
        .filter(|_| choices >> (index + 2) & 1 == 1)
    });
    let termini = [at(Site::NTerminus, 42.010565, Some(1)), at(Site::CTerminus, -0.984016, Some(2))];
    let termini = termini.into_iter().enumerate().filter(|(bit, _)| choices >> bit & 1 == 1);
    residues.chain(termini.map(|(_, modification)| modification)).collect()
}

prop_compose! {
    fn any_entry()(
        sequence in vec(select(&b"ACDEGKLMPRSW"[..]), 6..25),
        choices: u32,
        charge in 1_u8..5,
        ions in btree_map(
            (select(&[Series::B, Series::Y, Series::Z][..]), 1_u8..6, 1_u8..3, select(&[Loss::None, Loss::Water][..])),
            1e-3_f32..1e7,
            1..12,
        ),
        // Enough to overflow a database page.
        unexplained in select(&[0_u16, 0, 1, 900][..]),
        time in 0_f32..200.0,
        proteins in select(&[["", "", ""], ["P1;P2", "ONE_HUMAN", "A 1;Ä"], ["my protein", "", "G\t2"]][..]),
    ) -> (Precursor, Vec<Fragment>) {
        let peptide = Peptide::new(str::from_utf8(&sequence).unwrap(), modifications(&sequence, choices)).unwrap();
        let (mut masses, mut ladder) = (Vec::new(), Ladder::default());
        peptide.residue_masses(&mut masses);
        ladder.fill(&masses);
        let ions = ions.into_iter().map(|((series, number, charge, loss), intensity)| {
            let ion = Ion { series, number, charge, loss };
            Fragment { mz: ladder.mz(ion).unwrap() as f32, intensity, ion: Some(ion) }
        });
        let others = (0..unexplained).map(|peak| Fragment { mz: 9000.0 + f32::from(peak), intensity: 1.0, ion: None });
        let mut precursor = Precursor::new(peptide, charge);
        let [accessions, names, genes] = proteins.map(String::from);
        (precursor.time, precursor.proteins) = (Some(time), Arc::new(Proteins { accessions, names, genes }));
        (precursor, ions.chain(others).collect())
    }
}

static SAMPLES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let compressed =
        array(&[MZ, DOUBLE, ZLIB], &zlib(&doubles(&[100.0]))) + &array(&[INTENSITY, 1002313], &[0x75]);
    let run = mzml(&spectrum(2, &(precursor(&[(1000827, 500.0)]) + &compressed)).repeat(3));
    let texts =
        [&run, &mzxml(), MGF, MS2, FASTA, TABLE, MSP, SPTXT, MZSPECLIB, PEPXML, MSMS, UNIMOD_OBO, UNIMOD_XML]
            .map(Vec::from);
    let files = ["old.blib", "redundant.blib", "new.dlib", "assays.pqp", "snappy.parquet", "zstd.parquet"]
        .map(fixture);
    [&texts[..], &files, &resaved(&run)].concat()
});

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_written_run_reads_back_the_same(scans in vec(any_scan(), 1..6), zlib: bool) {
        let mut writer = MzmlWriter::new(Vec::new(), "1 run", scans.len(), zlib).unwrap();
        scans.iter().for_each(|(scan, peaks)| writer.write(scan, peaks).unwrap());
        let text = String::from_utf8(writer.finish().unwrap()).unwrap();
        let read = run(&text);
        prop_assert_eq!(read.scans.into_iter().zip(read.peaks).collect::<Vec<_>>(), scans);
        for (tag, target) in [("</offset>", "<spectrum "), ("</indexListOffset>", "<indexList ")] {
            for (end, _) in text.match_indices(tag) {
                let offset: usize = text[..end].rsplit('>').next().unwrap().parse().unwrap();
                prop_assert!(text[offset..].starts_with(target));
            }
        }
    }

    #[test]
    fn a_written_library_reads_back_the_same(entries in vec(any_entry(), 1..30)) {
        let mut original = Library::new("test");
        entries.into_iter().for_each(|(precursor, fragments)| original.push(precursor, &fragments));
        for format in WRITTEN {
            let mut read = library(written(&original, format));
            read.warnings.clear();
            prop_assert_eq!(read.precursors(), original.precursors(), "{:?}", format);
            prop_assert!(read == original, "{:?} changes the fragments", format);
        }
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn damage_gives_an_error_or_a_sound_result(sample: Index, edits in vec((any::<Index>(), any::<u8>(), 0..8), 1..5)) {
        let mut bytes = sample.get(&SAMPLES).clone();
        for (place, byte, kind) in edits {
            let at = place.index(bytes.len());
            let stretch = at..bytes.len().min(at + usize::from(byte % 32));
            match kind {
                0 => bytes.truncate(at + 1),
                1 if at > 0 => drop(bytes.drain(stretch)),
                2 => drop(bytes.splice(at..at, bytes[stretch].to_vec())),
                3 => bytes[at] = b"0123456789e-.,\n\t"[usize::from(byte % 16)],
                _ => bytes[at] = byte,
            }
        }
        check(&input(bytes));
    }
}
