//! `report.tsv`: one row for each precursor and run, under DIA-NN's column names.

use std::io::{self, Write};

use super::run_name;
use super::table::{Cell, write_header, write_row};
use crate::deconvolve::{Identification, RunResult};
use crate::library::{Library, Precursor};

struct Row<'a> {
    file_name: &'a str,
    precursor: &'a Precursor,
    found: &'a Identification,
}

type Column = (&'static str, for<'a> fn(&Row<'a>) -> Cell<'a>);

const COLUMNS: &[Column] = &[
    ("File.Name", |row| Cell::text(row.file_name)),
    ("Run", |row| Cell::text(run_name(row.file_name))),
    ("Protein.Group", |row| Cell::text(&row.precursor.proteins.accessions)),
    ("Protein.Ids", |row| Cell::text(&row.precursor.proteins.accessions)),
    ("Protein.Names", |row| Cell::text(&row.precursor.proteins.names)),
    ("Genes", |row| Cell::text(&row.precursor.proteins.genes)),
    ("Precursor.Id", |row| Cell::text(row.precursor.id())),
    ("Modified.Sequence", |row| Cell::text(row.precursor.peptide.to_string())),
    ("Stripped.Sequence", |row| Cell::text(row.precursor.peptide.sequence())),
    ("Precursor.Charge", |row| Cell::Count(row.precursor.charge.into())),
    ("Precursor.Mz", |row| Cell::Fixed(row.precursor.mz, 5)),
    ("Proteotypic", |row| {
        let accessions = &row.precursor.proteins.accessions;
        Cell::Count((!accessions.is_empty() && !accessions.contains(';')).into())
    }),
    ("RT", |row| Cell::minutes(row.found.apex)),
    ("RT.Start", |row| Cell::minutes(row.found.start)),
    ("RT.Stop", |row| Cell::minutes(row.found.stop)),
    ("iRT", |row| row.precursor.time.map_or(Cell::Empty, Cell::Float)),
    ("Predicted.RT", |row| row.found.predicted_apex.map_or(Cell::Empty, Cell::minutes)),
    ("FWHM", |row| Cell::minutes(row.found.fwhm)),
    ("Precursor.Quantity", |row| Cell::Float(row.found.quantity)),
    ("Ms1.Area", |row| Cell::Float(row.found.ms1_area)),
    ("Fragment.Quant.Corrected", |row| Cell::Floats(&row.found.fragment_quantities)),
    ("Q.Value", |row| Cell::Float(row.found.q_value)),
    ("PEP", |row| Cell::Float(row.found.pep)),
    ("Isomer.Confidence", |row| row.found.isomer_confidence.map_or(Cell::Empty, Cell::Float)),
];

/// Writes the targets with a q-value of at most `q`, run by run and best first.
pub fn write_precursors(
    out: &mut dyn Write,
    library: &Library,
    runs: &[RunResult],
    q: f64,
) -> io::Result<()> {
    write_header(out, &COLUMNS.iter().map(|(name, _)| *name).collect::<Vec<_>>())?;
    for run in runs {
        for found in run.accepted(q) {
            let precursor = &library.precursors()[found.precursor as usize];
            let row = Row { file_name: &run.file_name, precursor, found };
            write_row(out, &COLUMNS.iter().map(|(_, cell)| cell(&row)).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}
