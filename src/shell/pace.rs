//! Turns the engine's progress and a shell's clock into one bar, the time left and the time by stage.

use serde::Serialize;

use crate::{Progress, Stage};

/// Before this share is done, or this time has passed, an estimate of the time left would be wild.
const ESTIMATE_FROM_SHARE: f64 = 0.05;
const ESTIMATE_FROM_SECONDS: f64 = 1.0;
/// A byte of library is only parsed, and so costs less than a byte of run.
const LIBRARY_BYTE_COST: f64 = 0.3;

#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Status {
    pub stage: Stage,
    /// The stage in words.
    pub label: &'static str,
    /// The file being worked on.
    pub file: String,
    /// The finished share of the whole search, from 0 to 1. It never falls.
    pub fraction: f64,
    pub seconds_left: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct StageTime {
    pub stage: Stage,
    pub label: &'static str,
    pub seconds: f64,
}

#[derive(Debug, Clone, Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Timing {
    pub seconds: f64,
    /// Summed over runs, in the order in which they began.
    pub stages: Vec<StageTime>,
}

/// A stage's label, and the typical shares of its file's work that are done at its start and end.
fn outline(stage: Stage) -> (&'static str, f64, f64) {
    match stage {
        Stage::ReadingLibrary => ("Reading the library", 0.0, 1.0),
        Stage::IndexingRun => ("Indexing the run", 0.0, 0.08),
        Stage::Calibrating => ("Calibrating", 0.08, 0.3),
        Stage::Searching => ("Unmixing the scans", 0.3, 0.85),
        Stage::Scoring => ("Scoring the peaks", 0.85, 1.0),
    }
}

pub(crate) struct Pace {
    total_cost: f64,
    finished_cost: f64,
    file: String,
    file_cost: f64,
    fraction: f64,
    stage: Option<usize>,
    timing: Timing,
}

impl Pace {
    /// Starts with the library.
    pub fn new(library: &str, library_bytes: u64, all_run_bytes: u64) -> Self {
        let file_cost = library_bytes as f64 * LIBRARY_BYTE_COST;
        Self {
            total_cost: (file_cost + all_run_bytes as f64).max(1.0),
            finished_cost: 0.0,
            file: library.to_owned(),
            file_cost,
            fraction: 0.0,
            stage: None,
            timing: Timing::default(),
        }
    }

    pub fn begin_run(&mut self, name: &str, bytes: u64) {
        self.finished_cost += self.file_cost;
        (self.file, self.file_cost) = (name.to_owned(), bytes as f64);
    }

    /// `seconds` count from the start of the search.
    pub fn update(&mut self, Progress { stage, fraction }: Progress, seconds: f64) -> Status {
        self.advance(seconds);
        let (label, from, to) = outline(stage);
        let stages = &mut self.timing.stages;
        self.stage = stages.iter().position(|time| time.stage == stage).or_else(|| {
            stages.push(StageTime { stage, label, seconds: 0.0 });
            Some(stages.len() - 1)
        });
        let done = self.finished_cost + self.file_cost * (from + (to - from) * f64::from(fraction));
        self.fraction = self.fraction.max(done / self.total_cost).min(1.0);
        let known = self.fraction >= ESTIMATE_FROM_SHARE && seconds >= ESTIMATE_FROM_SECONDS;
        let seconds_left = known.then(|| seconds * (1.0 - self.fraction) / self.fraction);
        Status { stage, label, file: self.file.clone(), fraction: self.fraction, seconds_left }
    }

    pub fn finish(mut self, seconds: f64) -> Timing {
        self.advance(seconds);
        self.timing
    }

    fn advance(&mut self, seconds: f64) {
        if let Some(current) = self.stage {
            self.timing.stages[current].seconds += seconds - self.timing.seconds;
        }
        self.timing.seconds = seconds;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_equal_runs_each_take_half_the_bar() {
        let mut pace = Pace::new("library", 0, 200);
        pace.begin_run("a", 100);
        assert_eq!(pace.update(Progress::new(Stage::IndexingRun, 0.0), 0.0).seconds_left, None);
        pace.update(Progress::new(Stage::Scoring, 0.0), 8.0);
        pace.begin_run("b", 100);
        let status = pace.update(Progress::new(Stage::IndexingRun, 0.0), 10.0);
        assert_eq!((status.file.as_str(), status.fraction, status.seconds_left), ("b", 0.5, Some(10.0)));
        let times: Vec<_> = pace.finish(11.0).stages.iter().map(|time| (time.stage, time.seconds)).collect();
        assert_eq!(times, [(Stage::IndexingRun, 9.0), (Stage::Scoring, 2.0)]);
    }
}
