use std::fmt::Debug;
use std::hash::Hash;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::deconvolve::{
    CalibrationSummary, Coefficient, Component, EntrapmentCheck, Evidence, FragmentTrace, Identification,
    IsomerTrace, OnCoefficients, Role, RunResult, UnmixedScan, explain, search, search_with_coefficients,
    unmix_scan,
};
use unmix::{OnProgress, Settings, chem, library, run};

fields!(EntrapmentCheck { entrapments: usize, accepted: usize, ratio: f64, estimated_fdp: f64 });
implements!(EntrapmentCheck:
    Copy + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(&library::Library, &RunResult, f64) -> EntrapmentCheck = EntrapmentCheck::of;

fields!(Component { precursor: u32, peaks: Vec<u32>, intensities: Vec<f32> });
implements!(Component: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(Evidence {
    scans: Vec<u32>,
    minutes: Vec<f32>,
    chromatogram: Vec<f32>,
    fragments: Vec<FragmentTrace>,
    ms1_minutes: Vec<f32>,
    isotopes: Vec<Vec<f32>>,
    isomers: Vec<IsomerTrace>,
});
implements!(Evidence:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(FragmentTrace { label: String, mz: f32, library_intensity: f32, trace: Vec<f32> });
implements!(FragmentTrace:
    Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(IsomerTrace { precursor: u32, chromatogram: Vec<f32> });
implements!(IsomerTrace: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(UnmixedScan {
    mz: Vec<f32>,
    intensity: Vec<f32>,
    residual: Vec<f32>,
    components: Vec<Component>,
});
implements!(UnmixedScan:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);

const _: fn(&mut dyn run::ScanSource, &library::Library, &RunResult, u32) -> unmix::Result<Evidence> =
    explain;
const _: fn(&mut dyn run::ScanSource, &library::Library, &RunResult, u32) -> unmix::Result<UnmixedScan> =
    unmix_scan;

fields!(CalibrationSummary {
    anchors: usize,
    ms2_shift_ppm: f32,
    ms2_tolerance_ppm: f32,
    ms1_shift_ppm: Option<f32>,
    ms1_tolerance_ppm: Option<f32>,
    fwhm_minutes: f32,
    time_curve: Vec<(f32, f32)>,
    time_error_minutes: Option<f32>,
});
implements!(CalibrationSummary:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(Coefficient { scan: u32, precursor: u32, value: f32 });
implements!(Coefficient: Copy + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(Identification {
    precursor: u32,
    role: Role,
    pattern: u8,
    score: f32,
    q_value: f32,
    pep: f32,
    isomer_confidence: Option<f32>,
    doubt: f32,
    apex: f32,
    start: f32,
    stop: f32,
    fwhm: f32,
    predicted_apex: Option<f32>,
    quantity: f32,
    ms1_area: f32,
    fragment_quantities: Vec<f32>,
    raw_error_ppm: f32,
    calibrated_error_ppm: f32,
});
implements!(Identification:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);

all_variants!(Role: Target, Decoy);
implements!(Role:
    Copy + Debug + Default + DeserializeOwned + Hash + Ord + Send + Serialize + Sync);

fields!(RunResult {
    file_name: String,
    identifications: Vec<Identification>,
    searched: usize,
    calibration: Option<CalibrationSummary>,
    tolerance: Option<chem::Tolerance>,
    total_ion_current: Vec<(f32, f32)>,
    entrapment_ratio: Option<f64>,
    warnings: Vec<String>,
});
implements!(RunResult:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);
fn run_result_accepted(it: &RunResult, q: f64) -> impl Iterator<Item = &Identification> {
    RunResult::accepted(it, q)
}

const _: fn(&mut dyn run::ScanSource, &library::Library, &Settings, OnProgress) -> unmix::Result<RunResult> =
    search;
const _: fn(
    &mut dyn run::ScanSource,
    &library::Library,
    &Settings,
    OnProgress,
    OnCoefficients,
) -> unmix::Result<RunResult> = search_with_coefficients;

same_type!(OnCoefficients<'static>, &'static mut dyn FnMut(&[Coefficient]));
