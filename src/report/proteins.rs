//! `proteins.tsv`: accepted precursors, gathered under the accessions that the library gives them.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::run_name;
use super::table::{Cell, write_header, write_row};
use crate::deconvolve::{Identification, RunResult};
use crate::library::Library;

/// Precursors that share one list of accessions.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct ProteinRow {
    pub accessions: String,
    pub names: String,
    pub genes: String,
    pub precursors: usize,
    pub peptides: usize,
    /// The sum of its precursors' quantities.
    pub quantity: f32,
    /// The lowest q-value among its precursors. It is no error rate for the protein.
    pub best_q_value: f32,
}

/// In order of accession. Precursors without one are left out.
pub(crate) fn protein_rows(library: &Library, run: &RunResult, q: f64) -> Vec<ProteinRow> {
    let precursor = |found: &Identification| &library.precursors()[found.precursor as usize];
    let mut groups: BTreeMap<&str, Vec<&Identification>> = BTreeMap::new();
    for found in run.accepted(q) {
        groups.entry(&precursor(found).proteins.accessions).or_default().push(found);
    }
    groups.remove("");
    let row = |members: Vec<&Identification>| {
        let proteins = &precursor(members[0]).proteins;
        let mut peptides: Vec<_> = members.iter().map(|found| precursor(found).peptide.sequence()).collect();
        peptides.sort_unstable();
        peptides.dedup();
        ProteinRow {
            accessions: proteins.accessions.clone(),
            names: proteins.names.clone(),
            genes: proteins.genes.clone(),
            precursors: members.len(),
            peptides: peptides.len(),
            quantity: members.iter().map(|found| found.quantity).sum(),
            best_q_value: members.iter().map(|found| found.q_value).fold(1.0, f32::min),
        }
    };
    groups.into_values().map(row).collect()
}

/// Writes one row for each run and list of accessions that has a precursor with a q-value of at most `q`.
pub fn write_proteins(out: &mut dyn Write, library: &Library, runs: &[RunResult], q: f64) -> io::Result<()> {
    let header = [
        "Run",
        "Protein.Group",
        "Protein.Names",
        "Genes",
        "Precursors",
        "Peptides",
        "Summed.Quantity",
        "Best.Precursor.Q.Value",
    ];
    write_header(out, &header)?;
    for run in runs {
        for row in protein_rows(library, run, q) {
            let cells = [
                Cell::text(run_name(&run.file_name)),
                Cell::text(row.accessions),
                Cell::text(row.names),
                Cell::text(row.genes),
                Cell::Count(row.precursors),
                Cell::Count(row.peptides),
                Cell::Float(row.quantity),
                Cell::Float(row.best_q_value),
            ];
            write_row(out, &cells)?;
        }
    }
    Ok(())
}
