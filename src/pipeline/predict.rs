//! Predicted libraries, as files for users.

use super::inputs::{Inputs, read_database};
use crate::formats;
use crate::library::Library;
use crate::sequence::LibraryLearner;
use crate::{OnProgress, Result, Settings};

impl Inputs {
    /// The precursors of the FASTA files that the DIA runs isolate. It fails only if every run does.
    pub fn predict_library(&self, settings: &Settings, most: Option<usize>, progress: OnProgress) -> Result<Library> {
        let (database, _) = read_database(&self.fastas, settings)?;
        let mut learner = LibraryLearner::new(&database, settings);
        let mut learn = |run: &super::RunInput| {
            learner.learn_from(&mut formats::open_run(run.input.clone(), progress)?, progress)
        };
        self.runs.iter().map(&mut learn).reduce(Result::or).unwrap_or(Ok(()))?;
        learner.library(most, progress)
    }
}
