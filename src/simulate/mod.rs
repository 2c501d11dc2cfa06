//! The built-in example: a made-up sample, and a short DIA run of it.

mod acquisition;
mod random;
mod sample;

use std::io::{self, Cursor};

use crate::formats::{LibraryFormat, MzmlWriter, write_library};
use crate::run::{Peaks, Scan};
use random::Random;
use sample::Sample;

const SAMPLE_SEED: u64 = 1;
const RUN_SEED: u64 = 2;

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ExampleFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// The same bytes on every platform, though a later release may change them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Example {
    pub run: ExampleFile,
    pub library: ExampleFile,
    pub fasta: ExampleFile,
    /// The library's precursors that are in the sample, with their apex in minutes.
    pub truth: ExampleFile,
}

pub fn example() -> io::Result<Example> {
    let random = &mut Random::new(SAMPLE_SEED, 0);
    let sample = Sample::new(random);
    let schedule = acquisition::dia_schedule();
    let peaks = acquisition::acquire(&sample.analytes, &schedule, RUN_SEED);

    let mut library = Cursor::new(Vec::new());
    write_library(&sample.library("example", random), LibraryFormat::DiannTsv, &mut library)?;
    let mut truth = "Precursor.Id\tRT\tAmount\n".to_owned();
    for analyte in sample.analytes.iter().filter(|analyte| analyte.listed && analyte.amount > 0.0) {
        let apex = acquisition::apex_minutes(analyte);
        truth += &format!("{}\t{apex:.4}\t{:.1}\n", analyte.precursor.id(), analyte.amount);
    }
    let file = |name: &str, bytes| ExampleFile { name: name.to_owned(), bytes };
    Ok(Example {
        run: file("example.mzML", mzml("example", &schedule, &peaks)?),
        library: file("example-library.tsv", library.into_inner()),
        fasta: file("example.fasta", sample.fasta.into_bytes()),
        truth: file("example-truth.tsv", truth.into_bytes()),
    })
}

fn mzml(id: &str, scans: &[Scan], peaks: &[Peaks]) -> io::Result<Vec<u8>> {
    let mut writer = MzmlWriter::new(Vec::new(), id, scans.len(), false)?;
    scans.iter().zip(peaks).try_for_each(|(scan, peaks)| writer.write(scan, peaks))?;
    writer.finish()
}
