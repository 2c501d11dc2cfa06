//! `coefficients.tsv`: how much of each precursor the regression found in each scan.

use std::io::{self, Write};

use super::table::{Cell, write_header, write_row};
use crate::library::Library;
use crate::result::Coefficient;
use crate::run::{Scan, run_name};

pub(crate) fn write_coefficients_header(out: &mut dyn Write) -> io::Result<()> {
    write_header(out, &["Run", "Scan.Index", "RT", "Precursor.Id", "Coefficient"])
}

pub(crate) fn write_coefficients(
    out: &mut dyn Write,
    library: &Library,
    file_name: &str,
    scans: &[Scan],
    coefficients: &[Coefficient],
) -> io::Result<()> {
    coefficients.iter().try_for_each(|coefficient| {
        let cells = [
            Cell::text(run_name(file_name)),
            Cell::Count(coefficient.scan as usize),
            Cell::minutes(scans[coefficient.scan as usize].minutes as f32),
            Cell::text(library.precursors()[coefficient.precursor as usize].id()),
            Cell::Float(coefficient.value),
        ];
        write_row(out, &cells)
    })
}
