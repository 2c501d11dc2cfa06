use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::features::{
    Feature, FeatureMap, FeatureSettings, FeatureSummary, PathPoint, Species, UnmixedEnvelope, find,
    unmix_envelope,
};
use unmix::{OnProgress, run};

fields!(Species { monoisotopic_mz: f32, charge: u8, mz: Vec<f32>, intensity: Vec<f32> });
implements!(Species: Clone + Debug + PartialEq + Send + Serialize + Sync);

fields!(UnmixedEnvelope { mz: Vec<f32>, intensity: Vec<f32>, species: Vec<Species> });
implements!(UnmixedEnvelope: Clone + Debug + PartialEq + Send + Serialize + Sync);

const _: fn(&mut dyn run::ScanSource, &FeatureSummary, &Feature) -> unmix::Result<UnmixedEnvelope> =
    unmix_envelope;

fields!(FeatureSettings {
    fdp: f64,
    lambda: Option<f64>,
    min_charge: u8,
    max_charge: u8,
    ppm: Option<f64>,
});
implements!(FeatureSettings:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(&FeatureSettings) -> unmix::Result<()> = FeatureSettings::validate;

fields!(Feature {
    mz: f64,
    charge: u8,
    apex: f32,
    start: f32,
    stop: f32,
    fwhm: f32,
    intensity: f32,
    score: f32,
    scan: u32,
});
implements!(Feature: Copy + Debug + PartialEq + Send + Serialize + Sync);

fields!(PathPoint { lambda: f32, targets: usize, decoys: usize });
implements!(PathPoint: Copy + Debug + PartialEq + Send + Serialize + Sync);
const _: fn(&PathPoint) -> f64 = PathPoint::estimated_fdp;

fields!(FeatureSummary {
    version: String,
    file: String,
    settings: FeatureSettings,
    features: usize,
    lambda: f32,
    estimated_fdp: f64,
    tolerance_ppm: f32,
    r_squared: f64,
    path: Vec<PathPoint>,
    warnings: Vec<String>,
});
implements!(FeatureSummary: Clone + Debug + PartialEq + Send + Serialize + Sync);

fields!(FeatureMap { features: Vec<Feature>, summary: FeatureSummary });
implements!(FeatureMap: Clone + Debug + PartialEq + Send + Sync);

const _: fn(&mut dyn run::ScanSource, &FeatureSettings, OnProgress) -> unmix::Result<FeatureMap> = find;
