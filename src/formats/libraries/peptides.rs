//! Lists of precursors without spectra.

use std::collections::HashSet;

use super::batch::Note;
use super::columns::Field;
use super::rows::{Row, Rows};
use super::table;
use crate::formats::bytes::{Cell, Parsed, Source, text};
use crate::library::{Library, Precursor};

/// Further skipped rows are only counted.
const MOST_NAMED: usize = 100;

pub(in crate::formats) fn read(source: &mut Source) -> Parsed<Library> {
    let (mut list, mut known, mut skipped) = (Library::new(&source.name), HashSet::new(), HashSet::new());
    table::map_rows(source, precursor, |row| match row {
        Ok(precursor) if known.insert(precursor.identity()) => list.push(precursor, &[]),
        Err(warning) if skipped.insert(warning.clone()) && skipped.len() <= MOST_NAMED => {
            list.warnings.push(warning)
        }
        _ => {}
    })?;
    if skipped.len() > MOST_NAMED {
        list.warnings.push(format!("Further peptides that were skipped: {}.", skipped.len() - MOST_NAMED));
    }
    Ok(list)
}

fn precursor(row: &Row, rows: &mut Rows) -> Result<Precursor, String> {
    let mut row = Row { cells: row.cells, decimal_comma: row.decimal_comma };
    // They are about to be predicted, so it does not matter what they hold.
    (row.cells[Field::Time as usize], row.cells[Field::Pattern as usize]) = (Cell::Null, Cell::Null);
    let cause = match rows.open(&row).map(|()| rows.batch.entries.pop()) {
        Ok(Some(entry)) => return Ok(entry.precursor),
        Ok(None) => match rows.batch.dropped.pop().map(|dropped| dropped.note) {
            Some(Note::Decoy) => "it is a decoy",
            Some(Note::NoCharge) => "it has no usable charge",
            Some(Note::UnknownMass) => {
                "the mass of one of its modifications is not known; write the mass in its place"
            }
            Some(Note::Contradiction) => "its mass is impossible, or contradicts its m/z",
            _ => "it is not a sequence of amino acids",
        }
        .to_owned(),
        Err(fault) => fault.cause,
    };
    let sequence = [Field::Modified, Field::Plain]
        .map(|field| row.bytes(field))
        .into_iter()
        .find(|text| !text.is_empty());
    Err(format!("Skipped {}: {cause}.", text::quoted(sequence.unwrap_or_default())))
}
