//! An experiment's runs, grouped into samples by its design.

use super::Experiment;
use crate::design::list;
use crate::{Design, DesignRow, Result};

pub(crate) struct Samples {
    /// For each run.
    pub rows: Vec<DesignRow>,
    pub has_design: bool,
    pub warnings: Vec<String>,
    /// For each run, its sample, and the set of that sample's fractions that it was injected with.
    pub sample_of: Vec<usize>,
    pub injection_of: Vec<usize>,
    /// For each sample, its first run.
    firsts: Vec<usize>,
}

/// Each key's number in order of first appearance, and where each first appears.
fn numbered<T: PartialEq>(keys: &[T]) -> (Vec<usize>, Vec<usize>) {
    let mut firsts = Vec::<usize>::new();
    let number = |own: usize| {
        firsts.iter().position(|&first| keys[first] == keys[own]).unwrap_or_else(|| {
            firsts.push(own);
            firsts.len() - 1
        })
    };
    ((0..keys.len()).map(number).collect(), firsts)
}

impl Samples {
    pub(super) fn without_design<'a>(files: impl Iterator<Item = &'a str>) -> Self {
        Self { has_design: false, ..Self::new(Design::plain(files)) }
    }

    fn new(rows: Vec<DesignRow>) -> Self {
        let (sample_of, firsts) = numbered(&rows.iter().map(|row| &row.sample).collect::<Vec<_>>());
        let repeats = |run: usize| {
            (0..run)
                .filter(|&other| {
                    sample_of[other] == sample_of[run] && rows[other].fraction == rows[run].fraction
                })
                .count()
        };
        let injection_of =
            numbered(&(0..rows.len()).map(|run| (sample_of[run], repeats(run))).collect::<Vec<_>>()).0;
        Self { rows, has_design: true, warnings: Vec::new(), sample_of, injection_of, firsts }
    }

    /// The row of each sample's first run.
    pub fn each(&self) -> impl ExactSizeIterator<Item = &DesignRow> {
        self.firsts.iter().map(|&run| &self.rows[run])
    }

    pub(super) fn injections(&self) -> usize {
        self.injection_of.iter().max().map_or(0, |last| last + 1)
    }

    pub(super) fn runs_of(&self, injection: usize) -> impl Iterator<Item = usize> {
        (0..self.rows.len()).filter(move |&run| self.injection_of[run] == injection)
    }
}

impl Experiment {
    /// From here on, fractions are combined, blanks are not scaled and matrices are by sample. It refuses a design that
    /// lacks a run.
    pub fn set_design(&mut self, design: &Design) -> Result<()> {
        let mut files: Vec<&str> = self.runs.iter().map(|run| &*run.result.file_name).collect();
        let rows = design.rows_of(&files)?;
        files.extend(self.failures.iter().map(|failure| &*failure.file));
        let spare = design.spare_runs(&files);
        let warning = (!spare.is_empty())
            .then(|| format!("The design also has runs that were not searched: {}.", list(&spare)));
        let of_file = design.warnings.iter().map(|warning| format!("{}: {warning}", design.name));
        self.samples = Samples { warnings: of_file.chain(warning).collect(), ..Samples::new(rows) };
        Ok(())
    }
}
