//! Library tables stored as Parquet, as DIA-NN writes them.

use rayon::prelude::*;

use super::collector::Collector;
use super::columns::Columns;
use super::rows::{Row, Rows};
use crate::formats::bytes::{Cell, Flow, Parsed, Source};
use crate::formats::parquet::{Page, Parquet};

const ROWS_PER_BATCH: usize = 2048;
const ROWS_PER_STEP: usize = 64 * ROWS_PER_BATCH;

pub(super) fn check(source: &mut Source) -> Parsed<()> {
    Columns::find(Parquet::open(source)?.names()).check()
}

pub(super) fn read(source: &mut Source, collector: &mut Collector) -> Parsed<()> {
    let file = Parquet::open(source)?;
    let fields = Columns::find(file.names()).0;
    let positions: Vec<usize> = fields.into_iter().flatten().collect();
    let mut done = 0;
    for group in file.groups(&positions) {
        let (mut left, mut columns) = group?;
        while left > 0 {
            columns.iter_mut().try_for_each(|column| column.fill(source))?;
            let count = columns
                .iter()
                .map(|column| column.page.len())
                .fold(left.min(ROWS_PER_STEP as u64) as usize, usize::min);
            let mut pages = columns.iter().map(|column| &column.page);
            let pages = fields.map(|field| field.and_then(|_| pages.next()));
            let parse = |start: usize| {
                let mut rows = Rows::default();
                for row in start..count.min(start + ROWS_PER_BATCH) {
                    let cells =
                        pages.map(|page: Option<&Page>| page.map_or(Cell::Null, |page| page.get(row)));
                    rows.add(&Row { cells, decimal_comma: false })?;
                }
                Ok(rows.batch)
            };
            let starts: Vec<usize> = (0..count).step_by(ROWS_PER_BATCH).collect();
            let batches: Vec<Parsed<_>> = starts.into_par_iter().map(parse).collect();
            (left, done) = (left - count as u64, done + count as u64);
            for batch in batches {
                if collector.add(batch?, done as f64 / file.rows as f64)? == Flow::Stop {
                    return Ok(());
                }
            }
            columns.iter_mut().for_each(|column| column.page.skip(count));
        }
    }
    Ok(())
}
