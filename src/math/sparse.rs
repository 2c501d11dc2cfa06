//! Weighted non-negative regression on sparse columns, solved one connected group at a time.

use super::Nnls;

const NONE: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
struct Row {
    target: f64,
    weight: f64,
    last_entry: u32,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
    value: f64,
    previous_in_row: u32,
}

/// Built row by row and column by column, and reused through [`Self::clear`].
#[derive(Debug, Default)]
pub struct SparseRegression {
    rows: Vec<Row>,
    entries: Vec<Entry>,
    column_starts: Vec<u32>,
    coefficients: Vec<f64>,
    group: Vec<u32>,
    place_in_group: Vec<u32>,
    gram: Vec<f64>,
    projection: Vec<f64>,
    solver: Nnls,
}

impl SparseRegression {
    pub fn clear(&mut self) {
        self.rows.clear();
        self.entries.clear();
        self.column_starts.clear();
    }

    /// `weight` multiplies the row's squared residual.
    pub fn add_row(&mut self, target: f64, weight: f64) -> u32 {
        self.rows.push(Row { target, weight, last_entry: NONE });
        self.rows.len() as u32 - 1
    }

    pub fn start_column(&mut self) {
        self.column_starts.push(self.entries.len() as u32);
    }

    /// Adds to the latest column. Entries for one row add up.
    pub fn add_entry(&mut self, row: u32, value: f64) {
        let previous_in_row =
            std::mem::replace(&mut self.rows[row as usize].last_entry, self.entries.len() as u32);
        self.entries.push(Entry { row, column: self.column_starts.len() as u32 - 1, value, previous_in_row });
    }

    /// One coefficient for each column.
    pub fn solve(&mut self) -> &[f64] {
        let columns = self.column_starts.len();
        self.coefficients.clear();
        self.coefficients.resize(columns, 0.0);
        self.place_in_group.clear();
        self.place_in_group.resize(columns, NONE);
        for seed in 0..columns {
            if self.place_in_group[seed] == NONE {
                self.gather_group(seed as u32);
                self.solve_group();
            }
        }
        &self.coefficients
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// Each column's part of a row's fitted value, after [`Self::solve`].
    pub fn parts(&self, row: u32) -> impl Iterator<Item = (usize, f64)> {
        let part = |e: &Entry| (e.column as usize, e.value * self.coefficients[e.column as usize]);
        in_row(&self.rows, &self.entries, row).map(part)
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn columns(&self) -> usize {
        self.column_starts.len()
    }

    /// Gives a column's weighted product with the target, and visits the terms of its products with the
    /// columns that share a row with it, itself among them.
    pub(super) fn products(&self, column: u32, mut visit: impl FnMut(u32, f64)) -> f64 {
        let mut projection = 0.0;
        for entry in in_column(&self.column_starts, &self.entries, column) {
            let row = self.rows[entry.row as usize];
            let weighted = row.weight * entry.value;
            projection += weighted * row.target;
            in_row(&self.rows, &self.entries, entry.row)
                .for_each(|other| visit(other.column, weighted * other.value));
        }
        projection
    }

    /// Over the first rows: the weighted sums of squares of the residuals under these coefficients, and of the
    /// targets about their mean.
    pub fn squares(&self, coefficients: &[f64], rows: usize) -> (f64, f64) {
        let mean = self.rows[..rows].iter().map(|row| row.target).sum::<f64>() / rows.max(1) as f64;
        (0..).zip(&self.rows[..rows]).fold((0.0, 0.0), |(residuals, total), (index, row)| {
            let parts =
                in_row(&self.rows, &self.entries, index).map(|e| e.value * coefficients[e.column as usize]);
            let (residual, deviation) = (row.target - parts.sum::<f64>(), row.target - mean);
            (residuals + row.weight * residual * residual, total + row.weight * deviation * deviation)
        })
    }

    fn gather_group(&mut self, seed: u32) {
        self.group.clear();
        self.group.push(seed);
        self.place_in_group[seed as usize] = 0;
        let mut next = 0;
        while let Some(&column) = self.group.get(next) {
            for entry in in_column(&self.column_starts, &self.entries, column) {
                for other in in_row(&self.rows, &self.entries, entry.row) {
                    if self.place_in_group[other.column as usize] == NONE {
                        self.place_in_group[other.column as usize] = self.group.len() as u32;
                        self.group.push(other.column);
                    }
                }
            }
            next += 1;
        }
    }

    fn solve_group(&mut self) {
        let n = self.group.len();
        self.gram.clear();
        self.gram.resize(n * n, 0.0);
        self.projection.clear();
        self.projection.resize(n, 0.0);
        let mut gram = std::mem::take(&mut self.gram);
        for (i, &column) in self.group.iter().enumerate() {
            let add = |other: u32, term| gram[i * n + self.place_in_group[other as usize] as usize] += term;
            self.projection[i] = self.products(column, add);
        }
        self.gram = gram;
        // Most groups are one column.
        if let ([column], [gram], [projection]) = (&self.group[..], &self.gram[..], &self.projection[..]) {
            self.coefficients[*column as usize] =
                if *gram > 0.0 { (projection / gram).max(0.0) } else { 0.0 };
            return;
        }
        for (&column, &value) in self.group.iter().zip(self.solver.solve(&self.gram, &self.projection)) {
            self.coefficients[column as usize] = value;
        }
    }
}

fn in_row<'a>(rows: &[Row], entries: &'a [Entry], row: u32) -> impl Iterator<Item = &'a Entry> + use<'a> {
    let last = entries.get(rows[row as usize].last_entry as usize);
    std::iter::successors(last, |entry| entries.get(entry.previous_in_row as usize))
}

fn in_column<'a>(starts: &[u32], entries: &'a [Entry], column: u32) -> &'a [Entry] {
    let end = starts.get(column as usize + 1).map_or(entries.len(), |&end| end as usize);
    &entries[starts[column as usize] as usize..end]
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::SparseRegression;

    proptest! {
        #[test]
        fn groups_solved_apart_are_optimal_together(
            rows in vec((0.0..100.0, 0.01..10.0), 30),
            columns in vec(vec((0..30u32, 0.01..1.0), 0..4), 0..15),
        ) {
            let mut regression = SparseRegression::default();
            for &(target, weight) in &rows {
                regression.add_row(target, weight);
            }
            for column in &columns {
                regression.start_column();
                column.iter().for_each(|&(row, value)| regression.add_entry(row, value));
            }
            let coefficients = regression.solve().to_vec();
            for (column, coefficient) in columns.iter().zip(coefficients) {
                let pull = |&(row, value): &(u32, f64)| {
                    let (target, weight): (f64, f64) = rows[row as usize];
                    weight * value * (target - regression.parts(row).map(|part| part.1).sum::<f64>())
                };
                let slope: f64 = column.iter().map(pull).sum();
                prop_assert!(coefficient >= 0.0 && slope < 1e-5 && (coefficient == 0.0 || slope > -1e-5));
            }
        }
    }
}
