//! Where scans come from.

use super::{Peaks, Scan};
use crate::Result;

pub trait ScanSource {
    /// The file's name, for messages and reports.
    fn name(&self) -> &str;

    /// Every mass spectrum, in file order.
    fn scans(&self) -> &[Scan];

    /// The peaks of the scans at these positions in [`Self::scans`], which must ascend.
    fn read(&mut self, positions: &[usize]) -> Result<Vec<Peaks>>;

    /// What was inferred, changed or skipped in reading, in plain words.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A run that a program built or holds itself.
#[derive(Debug, Clone, Default)]
pub struct MemoryRun {
    name: String,
    scans: Vec<Scan>,
    peaks: Vec<Peaks>,
}

impl MemoryRun {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn push(&mut self, scan: Scan, peaks: Peaks) {
        self.scans.push(Scan { points: peaks.mz.len() as u32, ..scan });
        self.peaks.push(peaks);
    }
}

impl ScanSource for MemoryRun {
    fn name(&self) -> &str {
        &self.name
    }

    fn scans(&self) -> &[Scan] {
        &self.scans
    }

    fn read(&mut self, positions: &[usize]) -> Result<Vec<Peaks>> {
        Ok(positions.iter().map(|&position| self.peaks[position].clone()).collect())
    }
}
