//! OpenSWATH's `.pqp`, whose tables are joined into the rows of its TSV.

use std::collections::HashMap;

use super::collector::Collector;
use super::columns::{FIELDS, Field};
use super::packed::append;
use super::rows::{Row, Rows};
use crate::formats::bytes::{Cell, Fault, Flow, Parsed};
use crate::formats::sqlite::Database;

const ROWS_PER_BATCH: u64 = 8192;

#[derive(Default)]
struct Peptide {
    sequence: String,
    /// Proteins and genes.
    lists: [String; 2],
}

struct Precursor {
    /// The m/z, charge, time, decoy mark and mobility.
    numbers: [Option<f64>; 5],
    peptide: Option<i64>,
}

pub(super) fn is_pqp(database: &Database) -> bool {
    database.has("transition", &["id", "product_mz", "library_intensity"])
        && database.has("precursor", &["id", "precursor_mz"])
        && database.has("transition_precursor_mapping", &["transition_id", "precursor_id"])
}

pub(super) fn read(database: &mut Database, collector: &mut Collector) -> Parsed<()> {
    let peptides = read_peptides(database)?;
    let mut precursors = HashMap::new();
    database.for_each(
        "precursor",
        ["id", "precursor_mz", "charge", "library_rt", "decoy", "library_drift_time"],
        |[id, numbers @ ..]| {
            precursors.insert(id.id(), Precursor { numbers: numbers.map(Cell::number), peptide: None });
        },
    )?;
    database.for_each("precursor_peptide_mapping", ["precursor_id", "peptide_id"], |[id, peptide]| {
        precursors.entry(id.id()).and_modify(|precursor| precursor.peptide = Some(peptide.id()));
    })?;
    let mut owners = Vec::new();
    database.for_each("transition_precursor_mapping", ["transition_id", "precursor_id"], |ids| {
        owners.push(ids.map(Cell::id))
    })?;
    owners.sort_unstable();
    owners.dedup();

    let (mut rows, mut done, mut flow, compound) = (Rows::default(), 0, Flow::Continue, Peptide::default());
    let columns =
        ["id", "product_mz", "library_intensity", "type", "ordinal", "charge", "annotation", "detecting"];
    let fields = [
        Field::FragmentMz,
        Field::Intensity,
        Field::Series,
        Field::Number,
        Field::FragmentCharge,
        Field::Annotation,
        Field::Detecting,
    ];
    database.scan("transition", columns, |[id, transition @ ..], _| {
        let own = owners[owners.partition_point(|owner| owner[0] < id.id())..]
            .iter()
            .take_while(|owner| owner[0] == id.id());
        for precursor in own.map(|owner| precursors.get(&owner[1])) {
            done += 1;
            let inconsistent = || Fault::damaged("the tables of transitions and precursors do not agree");
            let precursor = precursor.filter(|_| done <= owners.len()).ok_or_else(inconsistent)?;
            let peptide = precursor.peptide.and_then(|id| peptides.get(&id)).unwrap_or(&compound);
            let mut cells = [Cell::Null; FIELDS];
            let numbers = precursor.numbers.map(|number| number.map_or(Cell::Null, Cell::Number));
            let texts = [&peptide.sequence, &peptide.lists[0], &peptide.lists[1]]
                .map(|text| Cell::Text(text.as_bytes()));
            let named = fields.into_iter().zip(transition).chain(
                [Field::PrecursorMz, Field::Charge, Field::Time, Field::Decoy, Field::Mobility]
                    .into_iter()
                    .zip(numbers),
            );
            named
                .chain([Field::Modified, Field::Protein, Field::Gene].into_iter().zip(texts))
                .for_each(|(field, cell)| cells[field as usize] = cell);
            rows.add(&Row { cells, decimal_comma: false })?;
        }
        if rows.batch.peaks >= ROWS_PER_BATCH {
            flow = collector.add(std::mem::take(&mut rows).batch, done as f64 / owners.len() as f64)?;
        }
        Ok(flow)
    })?;
    collector.add(rows.batch, 1.0).map(|_| ())
}

fn read_peptides(database: &mut Database) -> Parsed<HashMap<i64, Peptide>> {
    let mut peptides = HashMap::new();
    database.for_each("peptide", ["id", "modified_sequence"], |[id, sequence]| {
        peptides.insert(id.id(), Peptide { sequence: sequence.text().into_owned(), ..Peptide::default() });
    })?;
    let links = [
        ["protein", "protein_accession", "peptide_protein_mapping", "protein_id"],
        ["gene", "gene_name", "peptide_gene_mapping", "gene_id"],
    ];
    for (list, [table, column, mapping, key]) in links.into_iter().enumerate() {
        let mut names = HashMap::new();
        database.for_each(table, ["id", column], |[id, name]| {
            _ = names.insert(id.id(), name.text().into_owned())
        })?;
        database.for_each(mapping, ["peptide_id", key], |[peptide, id]| {
            if let (Some(peptide), Some(name)) = (peptides.get_mut(&peptide.id()), names.get(&id.id())) {
                append(&mut peptide.lists[list], name);
            }
        })?;
    }
    Ok(peptides)
}
