//! What the command line and the page have in common, so that they cannot drift apart.

mod pace;

pub(crate) use pace::{Pace, Status, Timing};

use crate::formats::{self, Input, Kind, LibraryOptions};
use crate::library::Library;
use crate::{Error, OnProgress, Result, Settings, report};

/// An input and its size in bytes.
pub(crate) type SizedInput = (Input, u64);

pub(crate) struct Inputs {
    pub runs: Vec<SizedInput>,
    pub library: SizedInput,
    pub fasta: Option<Input>,
}

impl Inputs {
    /// Finds the mistakes that need no long read, before a search spends time on anything.
    pub fn check(&self, settings: &Settings) -> Result<()> {
        settings.validate()?;
        report::check_run_names(&self.runs.iter().map(|(run, _)| run.name().to_owned()).collect::<Vec<_>>())?;
        let runs = self.runs.iter().map(|(run, _)| (run, Kind::Run));
        let others =
            [(&self.library.0, Kind::Library)].into_iter().chain(self.fasta.iter().map(|f| (f, Kind::Fasta)));
        runs.chain(others).try_for_each(|(input, wanted)| match formats::identify(input)?.kind() {
            kind if kind == wanted => Ok(()),
            kind => Err(Error::input(
                input.name(),
                format!("this is a {kind}, but it was given as a {wanted}"),
                "Check which file is which",
            )),
        })
    }

    pub fn pace(&self) -> Pace {
        Pace::new(self.library.0.name(), self.library.1, self.runs.iter().map(|(_, bytes)| bytes).sum())
    }

    /// The library as it is searched: with the FASTA's proteins, and any entrapments.
    pub fn read_library(
        &self,
        options: &LibraryOptions,
        settings: &Settings,
        progress: OnProgress,
    ) -> Result<Library> {
        let mut library = formats::read_library_with(self.library.0.clone(), options, progress)?;
        if let Some(input) = &self.fasta {
            let fasta = formats::read_fasta(input.clone())?;
            library.warnings.extend(fasta.warnings);
            library.assign_proteins(&fasta.proteins);
        }
        if settings.entrapment {
            library.add_entrapments();
        }
        Ok(library)
    }
}
