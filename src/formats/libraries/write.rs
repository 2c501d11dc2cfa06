//! Writes libraries, so that they read back the same.

use std::borrow::Cow;
use std::io::{self, BufWriter, Seek, Write};

use serde::{Deserialize, Serialize};

use super::{blib, ions, msp};
use crate::library::Library;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LibraryFormat {
    DiannTsv,
    /// BiblioSpec, not redundant.
    Blib,
    Msp,
}

pub fn write_library(library: &Library, format: LibraryFormat, output: impl Write + Seek) -> io::Result<()> {
    let mut output = BufWriter::with_capacity(1 << 20, output);
    match format {
        LibraryFormat::DiannTsv => write_table(library, &mut output)?,
        LibraryFormat::Blib => blib::write(library, &mut output)?,
        LibraryFormat::Msp => msp::write(library, &mut output)?,
    }
    output.flush()
}

fn field(text: &str) -> Cow<'_, str> {
    if text.contains(['\t', '\n', '\r', '"']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text.into()
    }
}

fn write_table(library: &Library, output: &mut dyn Write) -> io::Result<()> {
    writeln!(
        output,
        "ModifiedPeptide\tPeptideSequence\tPrecursorMz\tPrecursorCharge\tTr_recalibrated\tUniprotID\tProteinName\tGenes\tdecoy\tProductMz\tLibraryIntensity\tFragmentType\tFragmentSeriesNumber\tFragmentCharge\tFragmentLossType"
    )?;
    for (index, precursor) in library.precursors().iter().enumerate() {
        let (peptide, proteins) = (&precursor.peptide, &precursor.proteins);
        let time = precursor.time.map(|time| time.to_string()).unwrap_or_default();
        let proteins =
            [&proteins.accessions, &proteins.names, &proteins.genes].map(|list| field(list)).join("\t");
        let shared = format!(
            "{peptide}\t{}\t{:.6}\t{}\t{time}\t{proteins}\t0",
            peptide.sequence(),
            precursor.mz,
            precursor.charge
        );
        for fragment in library.fragments(index) {
            write!(output, "{shared}\t{}\t{}\t", fragment.mz, fragment.intensity)?;
            match fragment.ion {
                Some(ion) => writeln!(
                    output,
                    "{}\t{}\t{}\t{}",
                    ion.series.letter(),
                    ion.number,
                    ion.charge,
                    ions::loss_name(ion.loss)
                )?,
                None => writeln!(output, "?\t0\t0\tunknown")?,
            }
        }
    }
    Ok(())
}
