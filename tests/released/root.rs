use std::fmt::{Debug, Display};

use serde::Serialize;
use serde::de::DeserializeOwned;

use unmix::{Error, Method, OnProgress, Progress, SequenceSettings, Settings, Stage, chem};

variants!(Error:
    Input { file: String, place: Option<String>, cause: String, remedy: String },
    Setting { name: &'static str, cause: String }
);
implements!(Error: Clone + Debug + Display + PartialEq + Send + Sync + std::error::Error);
fn error_input(file: &str, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
    Error::input(file, cause, remedy)
}
fn error_at(it: Error, location: impl Into<String>) -> Error {
    Error::at(it, location)
}

fields!(Progress { stage: Stage, fraction: f32 });
implements!(Progress: Copy + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(Stage, f32) -> Progress = Progress::new;

variants!(Stage:
    ReadingLibrary,
    Digesting,
    IndexingRun,
    LearningRun,
    PredictingLibrary,
    Calibrating,
    Searching,
    Scoring,
    FindingFeatures,
    SecondPass,
    Combining,
    BuildingLibrary
);
implements!(Stage: Copy + Debug + DeserializeOwned + Eq + Send + Serialize + Sync);

variants!(Method: Unmix, Specter, Ms2pep);
implements!(Method: Copy + Debug + Default + DeserializeOwned + Eq + Send + Serialize + Sync);

fields!(SequenceSettings {
    enzyme: chem::Enzyme,
    missed_cleavages: u8,
    semi_specific: bool,
    min_length: u8,
    max_length: u8,
    fixed_modifications: Vec<String>,
    variable_modifications: Vec<String>,
    max_variable_modifications: u8,
    precursor_tolerance: Option<chem::Tolerance>,
    isotope_errors: u8,
    rounds: Option<u8>,
    delete_explained: bool,
    open_search: bool,
});
implements!(SequenceSettings:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(Settings {
    method: Method,
    q: f64,
    tolerance: Option<chem::Tolerance>,
    time_window: Option<f64>,
    entrapment: bool,
    second_pass: bool,
    normalise: bool,
    sequence: SequenceSettings,
});
implements!(Settings: Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(&Settings) -> unmix::Result<()> = Settings::validate;

same_type!(unmix::Result<u8>, std::result::Result<u8, Error>);
same_type!(OnProgress<'static>, &'static mut dyn FnMut(Progress));
