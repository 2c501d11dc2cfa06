//! The Cholesky factor of a Gram matrix that grows by one column at a time.

/// A column whose squared distance from the span of the others is below this share of its own squared
/// length counts as dependent on them. Forming AᵀA has already cost half the digits.
pub const DEPENDENT: f64 = 1e-13;

/// Rows keep no leading zeros, so a matrix whose entries lie near the diagonal costs little.
#[derive(Debug, Default)]
pub struct Cholesky {
    /// The lower triangle, row after row.
    packed: Vec<f64>,
    /// Each row's first column, and where it starts.
    rows: Vec<(usize, usize)>,
}

impl Cholesky {
    pub fn clear(&mut self) {
        self.packed.clear();
        self.rows.clear();
    }

    /// Adds a column if more than the share `least` of its `square` lies outside the span of the earlier ones. Its
    /// products with those before `first` are zero.
    pub fn extend(&mut self, first: usize, products: impl Fn(usize) -> f64, square: f64, least: f64) -> bool {
        let (start, mut remainder) = (self.packed.len(), square);
        for i in first..self.rows.len() {
            let (before, diagonal) = self.row(i);
            let shared = before.len().min(i - first);
            let own = &self.packed[self.packed.len() - shared..];
            let known: f64 = before[before.len() - shared..].iter().zip(own).map(|(a, b)| a * b).sum();
            let entry = (products(i) - known) / diagonal;
            remainder -= entry * entry;
            self.packed.push(entry);
        }
        if remainder <= least * square {
            self.packed.truncate(start);
            return false;
        }
        self.packed.push(remainder.sqrt());
        self.rows.push((first, start));
        true
    }

    /// Solves the normal equations whose right side has the entries `right`.
    pub fn solve(&self, right: impl Fn(usize) -> f64, solution: &mut Vec<f64>) {
        solution.clear();
        for i in 0..self.rows.len() {
            let (before, diagonal) = self.row(i);
            let known: f64 = before.iter().zip(&solution[i - before.len()..]).map(|(a, b)| a * b).sum();
            solution.push((right(i) - known) / diagonal);
        }
        for i in (0..self.rows.len()).rev() {
            let (before, diagonal) = self.row(i);
            solution[i] /= diagonal;
            let value = solution[i];
            solution[i - before.len()..i]
                .iter_mut()
                .zip(before)
                .for_each(|(earlier, entry)| *earlier -= entry * value);
        }
    }

    /// The entries before the diagonal, and the one on it.
    #[inline]
    fn row(&self, i: usize) -> (&[f64], f64) {
        let (first, start) = self.rows[i];
        (&self.packed[start..start + i - first], self.packed[start + i - first])
    }
}
