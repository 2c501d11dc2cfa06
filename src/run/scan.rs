//! One scan's description and its peaks.

use serde::{Deserialize, Serialize};

/// The precursor m/z range that was fragmented, from `low` up to but excluding `high`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Isolation {
    pub low: f64,
    pub high: f64,
}

impl Isolation {
    pub fn contains(self, mz: f64) -> bool {
        self.low <= mz && mz < self.high
    }
}

/// How precursors were broken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Activation {
    Cid,
    /// Beam-type collisions.
    Hcd,
    /// Electron transfer or capture.
    Etd,
    /// Electron transfer followed by collisions.
    Ethcd,
}

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// The file's own name for the scan, such as `scan=12`.
    pub id: String,
    pub level: u8,
    pub minutes: f64,
    /// Empty for MS1 and for a scan that names no precursor; several for a multiplexed scan.
    pub isolations: Vec<Isolation>,
    /// The m/z of the ion that the instrument picked, which need not be the window's centre.
    pub selected_mz: Option<f64>,
    /// That ion's charge, where the file gives exactly one.
    pub charge: Option<u8>,
    pub activation: Option<Activation>,
    pub faims_volts: Option<f32>,
    /// The points that the file stores, or a close guess. It serves only to size batches.
    pub points: u32,
}

impl Scan {
    pub fn new(level: u8, minutes: f64, isolations: Vec<Isolation>) -> Self {
        Self { level, minutes, isolations, ..Self::default() }
    }
}

/// Invariant: centroids in ascending m/z, with finite, positive m/z and intensities.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Peaks {
    pub mz: Vec<f32>,
    pub intensity: Vec<f32>,
}
