//! Searching, sorting and paging the precursor and protein tables.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::deconvolve::{Identification, RunResult};
use crate::library::{Library, Precursor};
use crate::report::proteins::{ProteinRow, protein_rows};

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub(crate) enum SortKey {
    /// A precursor's sequence, or a protein's name.
    Name,
    Protein,
    Gene,
    Quantity,
    QValue,
    Charge,
    Mz,
    Time,
    Peptides,
    Precursors,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Only {
    Modified,
    Isomers,
}

/// Each table ignores the filters and sort keys that belong to the other.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Query {
    /// Counted from 0.
    pub run: usize,
    pub q: f64,
    /// Looked for in sequences, accessions, protein names and genes, in any letter case.
    pub text: String,
    /// Only the precursors with exactly these accessions.
    pub accessions: Option<String>,
    pub charge: Option<u8>,
    pub only: Option<Only>,
    pub fewest_peptides: usize,
    /// Without it, precursors come best first and proteins most abundant first.
    pub sort: Option<SortKey>,
    pub descending: bool,
    pub offset: usize,
    /// Without it, every row is returned.
    pub limit: Option<usize>,
}

impl Query {
    fn page<T>(&self, all: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        all.skip(self.offset).take(self.limit.unwrap_or(usize::MAX))
    }

    fn finds(&self, field: &str) -> bool {
        let wanted = self.text.trim().as_bytes();
        wanted.is_empty()
            || field.as_bytes().windows(wanted.len()).any(|part| part.eq_ignore_ascii_case(wanted))
    }

    fn directed(&self, order: Ordering) -> Ordering {
        if self.descending { order.reverse() } else { order }
    }
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Rows<Row> {
    /// How many pass the filters, before `offset` and `limit`.
    pub total: usize,
    pub rows: Vec<Row>,
}

/// Times are minutes.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct PrecursorRow {
    /// Its position in the library.
    precursor: u32,
    /// With modifications.
    sequence: String,
    charge: u8,
    mz: f64,
    accessions: String,
    genes: String,
    apex: f32,
    start: f32,
    stop: f32,
    quantity: f32,
    q_value: f32,
    pep: f32,
    isomer_confidence: Option<f32>,
}

impl PrecursorRow {
    pub fn new(library: &Library, found: &Identification) -> Self {
        let entry = &library.precursors()[found.precursor as usize];
        Self {
            precursor: found.precursor,
            sequence: entry.peptide.to_string(),
            charge: entry.charge,
            mz: entry.mz,
            accessions: entry.proteins.accessions.clone(),
            genes: entry.proteins.genes.clone(),
            apex: found.apex,
            start: found.start,
            stop: found.stop,
            quantity: found.quantity,
            q_value: found.q_value,
            pep: found.pep,
            isomer_confidence: found.isomer_confidence,
        }
    }
}

/// Remembers the last query's order, so that scrolling does not sort again.
#[derive(Default)]
pub(crate) struct PrecursorTable {
    query: Option<Query>,
    /// Positions among the run's identifications.
    order: Vec<usize>,
}

impl PrecursorTable {
    pub fn rows(&mut self, library: &Library, run: &RunResult, query: &Query) -> Rows<PrecursorRow> {
        let unpaged = Some(Query { offset: 0, limit: None, ..query.clone() });
        if self.query != unpaged {
            (self.query, self.order) = (unpaged, ordered(library, run, query));
        }
        let row = |&position: &usize| PrecursorRow::new(library, &run.identifications[position]);
        Rows { total: self.order.len(), rows: query.page(self.order.iter()).map(row).collect() }
    }
}

fn passes(query: &Query, entry: &Precursor, found: &Identification) -> bool {
    let (peptide, proteins) = (&entry.peptide, &entry.proteins);
    let modified = !peptide.modifications().is_empty();
    query.charge.is_none_or(|charge| charge == entry.charge)
        && query.accessions.as_ref().is_none_or(|accessions| *accessions == proteins.accessions)
        && query.only.is_none_or(|only| match only {
            Only::Modified => modified,
            Only::Isomers => found.isomer_confidence.is_some(),
        })
        && ([peptide.sequence(), &proteins.accessions, &proteins.names, &proteins.genes]
            .into_iter()
            .any(|field| query.finds(field))
            || modified && query.finds(&entry.id()))
}

fn ordered(library: &Library, run: &RunResult, query: &Query) -> Vec<usize> {
    let row = |position: usize| {
        let found = &run.identifications[position];
        (&library.precursors()[found.precursor as usize], found)
    };
    let accepted = run.accepted(query.q).filter_map(|found| run.identifications.element_offset(found));
    let mut order: Vec<_> =
        accepted.filter(|&position| passes(query, row(position).0, row(position).1)).collect();
    let Some(key) = query.sort else { return order };
    order.sort_by(|&first, &second| {
        let ((a, a_found), (b, b_found)) = (row(first), row(second));
        query.directed(match key {
            SortKey::Name => a.peptide.sequence().cmp(b.peptide.sequence()),
            SortKey::Protein => a.proteins.accessions.cmp(&b.proteins.accessions),
            SortKey::Gene => a.proteins.genes.cmp(&b.proteins.genes),
            SortKey::Quantity => a_found.quantity.total_cmp(&b_found.quantity),
            SortKey::QValue => a_found.q_value.total_cmp(&b_found.q_value),
            SortKey::Charge => a.charge.cmp(&b.charge),
            SortKey::Mz => a.mz.total_cmp(&b.mz),
            SortKey::Time => a_found.apex.total_cmp(&b_found.apex),
            SortKey::Peptides | SortKey::Precursors => Ordering::Equal,
        })
    });
    order
}

pub(crate) fn protein_table(library: &Library, run: &RunResult, query: &Query) -> Rows<ProteinRow> {
    let mut rows = protein_rows(library, run, query.q);
    rows.retain(|row| {
        row.peptides >= query.fewest_peptides
            && [&row.accessions, &row.names, &row.genes].into_iter().any(|field| query.finds(field))
    });
    rows.sort_by(|a, b| match query.sort {
        None => b.quantity.total_cmp(&a.quantity),
        Some(key) => query.directed(match key {
            SortKey::Name => a.names.cmp(&b.names),
            SortKey::Protein => a.accessions.cmp(&b.accessions),
            SortKey::Gene => a.genes.cmp(&b.genes),
            SortKey::Quantity => a.quantity.total_cmp(&b.quantity),
            SortKey::QValue => a.best_q_value.total_cmp(&b.best_q_value),
            SortKey::Peptides => a.peptides.cmp(&b.peptides),
            SortKey::Precursors => a.precursors.cmp(&b.precursors),
            SortKey::Charge | SortKey::Mz | SortKey::Time => Ordering::Equal,
        }),
    });
    Rows { total: rows.len(), rows: query.page(rows.into_iter()).collect() }
}
