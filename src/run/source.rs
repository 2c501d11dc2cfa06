//! Where scans come from.

use super::{Centroider, Peaks, PeaksWithMobility, Scan};
use crate::Result;

pub trait ScanSource {
    /// The file's name, for messages and reports.
    fn name(&self) -> &str;

    /// Every mass spectrum, in file order.
    fn scans(&self) -> &[Scan];

    /// The peaks of the scans at these positions in [`Self::scans`], which must ascend. They are merged
    /// over any ion mobility.
    fn read(&mut self, positions: &[usize]) -> Result<Vec<Peaks>>;

    /// As [`Self::read`], but peaks of different mobility stay apart.
    fn read_with_mobility(&mut self, positions: &[usize]) -> Result<Vec<PeaksWithMobility>> {
        Ok(self.read(positions)?.into_iter().map(Into::into).collect())
    }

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
    peaks: Vec<PeaksWithMobility>,
}

impl MemoryRun {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn push(&mut self, scan: Scan, peaks: Peaks) {
        self.push_with_mobility(scan, peaks.into());
    }

    pub fn push_with_mobility(&mut self, scan: Scan, peaks: PeaksWithMobility) {
        let has_mobility = scan.has_mobility || !peaks.mobilities.is_empty();
        self.scans.push(Scan { points: peaks.peaks.mz.len() as u32, has_mobility, ..scan });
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
        let mut centroider = Centroider::default();
        let merged = |held: &PeaksWithMobility| match held.mobilities.is_empty() {
            true => held.peaks.clone(),
            false => centroider.merge(&mut held.within([0.0, f32::MAX]).collect()),
        };
        Ok(positions.iter().map(|&position| &self.peaks[position]).map(merged).collect())
    }

    fn read_with_mobility(&mut self, positions: &[usize]) -> Result<Vec<PeaksWithMobility>> {
        Ok(positions.iter().map(|&position| self.peaks[position].clone()).collect())
    }
}
