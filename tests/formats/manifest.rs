//! Real files from ../shared/data, against the counts that its manifest gives.

use unmix::formats::{Contents, Depth, inspect, read_psms};

use crate::invariants::{WRITTEN, written};
use crate::shared::shared_data;
use crate::support::*;

/// The number that stands before `word`.
fn stated(description: &str, word: &str) -> Option<u64> {
    let words: Vec<&str> = description.split([' ', ',', ';']).collect();
    words.windows(2).find_map(|pair| pair[0].parse().ok().filter(|_| pair[1] == word))
}

fn is_readable(path: &str) -> bool {
    let endings = "mzML mzML.gz mzXML mgf ms1 ms2 blib dlib elib pqp parquet msp sptxt mzSpecLib.txt fasta tsv csv \
         msms.txt pep.xml pep.XML pepXML unimod.xml unimod.obo";
    endings.split(' ').any(|ending| path.ends_with(ending))
        && !["comet_psms", "diann_report", "measured-spectra"].iter().any(|other| path.contains(other))
}

#[test]
fn every_file_has_the_manifests_counts_or_is_refused() {
    let Some(data) = shared_data() else { return };
    let manifest = std::fs::read_to_string(data.join("MANIFEST.tsv")).unwrap();
    let mut compared = 0;
    for line in manifest.lines().skip(1) {
        let (path, description) = (line.split('\t').next().unwrap(), line.rsplit('\t').next().unwrap());
        let bytes = std::fs::read(data.join(path)).unwrap();
        let inspection = inspect(input(&bytes), Depth::Full, &mut |_| {});
        assert_eq!(inspection.is_ok(), is_readable(path), "{path}: {inspection:?}");
        let found = match inspection.map(|inspection| inspection.contents) {
            Ok(Contents::Run(run)) => {
                if let (true, Some([first, last])) = (description.contains("; RT "), run.minutes) {
                    assert_says(description, &format!("RT {first:.2}-{last:.2} min"));
                }
                vec![
                    ("MS1", run.ms1),
                    ("MS2", run.ms2),
                    ("spectra", run.ms1 + run.ms2),
                    ("points", run.peaks.unwrap() as usize),
                ]
            }
            Ok(Contents::Library(summary)) => {
                if summary.targets > 0 {
                    assert_converts(&bytes, path);
                }
                let (spectra, peaks) = (summary.spectra, summary.peaks as usize);
                vec![
                    ("spectra", spectra),
                    ("entries", spectra),
                    ("precursors", summary.precursors),
                    ("rows", if path.ends_with("msms.txt") { spectra } else { peaks }),
                    ("transitions", peaks),
                ]
            }
            Ok(Contents::Fasta(fasta)) => vec![("proteins", fasta.proteins)],
            Ok(_) if description.starts_with("pepXML") => {
                let psms = read_psms(input(&bytes)).unwrap();
                let probable = psms.matches.iter().filter(|one| one.probability.is_some()).count();
                vec![("queries", psms.queries), ("PeptideProphet", probable)]
            }
            _ => continue,
        };
        for (word, count) in found {
            let expected = match (path.rsplit('/').next().unwrap(), word) {
                // The manifest counts these eight compounds, which have no sequence, as one.
                ("TargetedFileConverter_10_output.tsv", "precursors") => Some(8),
                // It counts a decoy together with the target whose sequence it bears.
                ("TargetedFileConverter_8_input.tsv", "precursors") => Some(3),
                // Three of its 58 peptides hold an X, and so are skipped with a warning.
                ("CAexample_mini.pep.xml", "PeptideProphet") => Some(55),
                _ => stated(description, word),
            };
            assert!(
                expected.is_none_or(|expected| expected == count as u64),
                "{path}: {count} {word}, not {expected:?}"
            );
            compared += usize::from(expected.is_some());
        }
    }
    assert!(compared > 140, "{compared}");
}

fn assert_converts(bytes: &[u8], path: &str) {
    let original = library(bytes);
    for format in WRITTEN {
        let read = library(written(&original, format));
        assert_eq!(read.precursors(), original.precursors(), "{path} as {format:?}");
        (0..read.precursors().len())
            .for_each(|i| assert_eq!(read.fragments(i), original.fragments(i), "{path} as {format:?}"));
    }
}

#[test]
fn proteowizards_numpress_gives_the_peaks_of_its_mzxml() {
    let Some(data) = shared_data() else { return };
    let read = |path: &str| run(std::fs::read(data.join("formats").join(path)).unwrap()).peaks;
    let plain = read("mzxml/small-zlib-32.mzXML");
    for kind in ["L", "LP", "P", "S"] {
        let packed = read(&format!("mzml/small-numpress{kind}.mzML"));
        assert_eq!(packed.len(), plain.len());
        for (packed, plain) in packed.iter().zip(&plain) {
            assert_eq!(packed.mz.len(), plain.mz.len());
            assert!(packed.mz.iter().zip(&plain.mz).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
            assert!(
                packed.intensity.iter().zip(&plain.intensity).all(|(a, b)| (a - b).abs() <= 0.5 + 3e-4 * b)
            );
        }
    }
}

#[test]
fn centroids_of_a_real_profile_agree_with_proteowizards() {
    let Some(data) = shared_data() else { return };
    let [own, other] = ["mzml/small-pwiz.mzML", "mzxml/small-zlib-32.mzXML"]
        .map(|path| run(std::fs::read(data.join("formats").join(path)).unwrap()).peaks.remove(0));
    let mut strongest: Vec<_> = other.intensity.iter().zip(&other.mz).collect();
    strongest.sort_by(|a, b| b.0.total_cmp(a.0));
    let error = |mz: &f32| own.mz.iter().map(|own| (own / mz - 1.0).abs() * 1e6).fold(f32::MAX, f32::min);
    let mut errors: Vec<f32> = strongest[..200].iter().map(|(_, mz)| error(mz)).collect();
    errors.sort_by(f32::total_cmp);
    // The profile is sampled every few ppm, and the two pickers place a peak differently between samples.
    assert!(errors[100] < 2.0 && errors[190] < 6.0, "{errors:?}");
}
