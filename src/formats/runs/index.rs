//! What the parsers of runs find, and how it becomes a list of scans.

use std::ops::Range;

use super::arrays::Array;
use super::windows::{self, Window};
use crate::formats::bytes::text::counted;
use crate::formats::bytes::{Fault, Flow, Parsed};
use crate::formats::limits::{MAX_SCAN_WINDOWS, MAX_SCANS};
use crate::run::Scan;

/// Where a spectrum's points lie in the file.
#[derive(Debug, Clone, Default)]
pub(super) enum Points {
    #[default]
    None,
    Arrays {
        mz: Array,
        intensity: Array,
    },
    Pairs(Array),
    Lines(Range<u64>),
}

impl Points {
    pub fn bytes(&self) -> Option<Range<u64>> {
        match self {
            Self::None => None,
            Self::Arrays { mz, intensity } => {
                Some(mz.bytes.start.min(intensity.bytes.start)..mz.bytes.end.max(intensity.bytes.end))
            }
            Self::Pairs(Array { bytes, .. }) | Self::Lines(bytes) => Some(bytes.clone()),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Shape {
    #[default]
    Unstated,
    Centroid,
    Profile,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Stored {
    pub points: Points,
    pub shape: Shape,
    /// Whether the points come from several mobility steps.
    pub spans_mobility: bool,
}

/// A spectrum as its file describes it.
#[derive(Debug, Default)]
pub(super) struct Spectrum {
    pub scan: Scan,
    pub minutes: Option<f64>,
    pub windows: Vec<Window>,
    pub stored: Stored,
    /// Whether it is one mobility step of a frame.
    pub is_mobility_step: bool,
}

impl Spectrum {
    pub fn add_window(&mut self, window: Window) -> Parsed<()> {
        if self.windows.len() == MAX_SCAN_WINDOWS {
            return Err(Fault::damaged(format!(
                "a scan has more than the limit of {MAX_SCAN_WINDOWS} precursors"
            )));
        }
        self.windows.push(window);
        Ok(())
    }
}

/// What a piece of the file holds.
#[derive(Debug, Default)]
pub(super) struct Piece {
    pub spectra: Vec<Spectrum>,
    /// Spectra of light and the like.
    pub other_spectra: usize,
    /// Times whose unit had to be assumed.
    pub unitless_times: usize,
    /// Whether the list of spectra was closed.
    pub is_end: bool,
}

#[derive(Debug, Default)]
pub(super) struct Index {
    pub scans: Vec<Scan>,
    pub stored: Vec<Stored>,
    /// For each scan, where its spectra end in `stored`.
    pub stored_ends: Vec<usize>,
    pub warnings: Vec<String>,
    pub reached_end: bool,
    windows: Vec<Vec<Window>>,
    in_frame: bool,
    other_spectra: usize,
    unitless_times: usize,
    missing_times: usize,
}

impl Index {
    pub fn add(&mut self, piece: Piece) -> Parsed<Flow> {
        if self.stored.len() + piece.spectra.len() > MAX_SCANS {
            let cause = format!("the run has more than the limit of {MAX_SCANS} spectra");
            return Err(Fault::new(cause, "Convert it with msconvert --combineIonMobilitySpectra"));
        }
        piece.spectra.into_iter().for_each(|spectrum| self.add_spectrum(spectrum));
        self.other_spectra += piece.other_spectra;
        self.unitless_times += piece.unitless_times;
        self.reached_end = piece.is_end;
        Ok(if piece.is_end { Flow::Stop } else { Flow::Continue })
    }

    fn add_spectrum(
        &mut self,
        Spectrum { mut scan, minutes, windows, mut stored, is_mobility_step }: Spectrum,
    ) {
        self.missing_times += usize::from(minutes.is_none());
        scan.minutes = minutes.or(self.scans.last().map(|last| last.minutes)).unwrap_or(0.0);
        if let Some(frame) = self.scans.last_mut()
            && self.in_frame
            && is_mobility_step
            && (frame.level, Some(frame.minutes)) == (scan.level, minutes)
            && self.windows.last() == Some(&windows)
        {
            frame.points = frame.points.saturating_add(scan.points);
            stored.spans_mobility = true;
            self.stored_ends.pop();
        } else {
            self.scans.push(scan);
            self.windows.push(windows);
        }
        self.in_frame = is_mobility_step;
        self.stored.push(stored);
        self.stored_ends.push(self.stored.len());
    }

    pub fn finish(&mut self) {
        self.warnings.extend(windows::resolve(&mut self.scans, &std::mem::take(&mut self.windows)));
        let mut warn = |count: usize, one: &str, many: &str, rest: &str| {
            self.warnings.extend((count > 0).then(|| format!("{} {rest}.", counted(count, one, many))));
        };
        warn(
            self.other_spectra,
            "spectrum that is not a mass spectrum was",
            "spectra that are not mass spectra were",
            "skipped",
        );
        warn(self.unitless_times, "scan time has", "scan times have", "no unit; seconds were assumed");
        warn(
            self.missing_times,
            "scan has",
            "scans have",
            "no retention time; the previous scan's, or 0, is used",
        );
        let profiles = self.stored.iter().filter(|stored| stored.shape == Shape::Profile).count();
        warn(
            profiles,
            "profile spectrum is",
            "profile spectra are",
            "centroided on reading; the vendor's peak picking in msconvert is more exact",
        );
        if self.stored.iter().any(|stored| stored.spans_mobility) {
            self.warnings
                .push("The run has ion mobility, which is not used: peaks are merged over it.".into());
        }
    }

    pub fn stored(&self, scan: usize) -> &[Stored] {
        &self.stored
            [scan.checked_sub(1).map_or(0, |previous| self.stored_ends[previous])..self.stored_ends[scan]]
    }
}
