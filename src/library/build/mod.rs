//! Libraries with several patterns for each precursor, from its replicate spectra: MCIP (Ammar et al.,
//! Journal of Proteome Research 18, 1553, 2019).

mod cluster;
mod evaluate;
mod merge;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::cluster::Replicates;
pub use self::evaluate::{Evaluation, Validation};
use super::{Library, Precursor};
use crate::math::stats::median;
use crate::settings::within;
use crate::{Error, Result};

/// Which spectrum of those not yet covered becomes the next pattern.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Centre {
    #[default]
    MostNeighbours,
    SignalToNoise,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BuildSettings {
    /// The most patterns that a precursor keeps.
    pub patterns: u8,
    /// The dot score above which two spectra are alike.
    pub similarity: f32,
    pub centre: Centre,
}

impl Default for BuildSettings {
    fn default() -> Self {
        Self { patterns: 5, similarity: 0.6, centre: Centre::default() }
    }
}

impl BuildSettings {
    pub fn validate(&self) -> Result<()> {
        within("patterns", self.patterns.into(), 1, Library::MOST_PATTERNS)?;
        if !(self.similarity > 0.0 && self.similarity < 1.0) {
            let cause = format!("must lie between 0 and 1, but is {}", self.similarity);
            return Err(Error::Setting { name: "similarity", cause });
        }
        Ok(())
    }
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Built {
    pub library: Library,
    /// For each precursor, how many spectra each of its clusters holds, with those beyond the cap.
    pub cluster_sizes: Vec<Vec<usize>>,
    /// `None` where no precursor has enough spectra for it.
    pub evaluation: Option<Evaluation>,
}

/// Each source holds one entry for each spectrum, as [`LibraryOptions::every_spectrum`] gives.
///
/// [`LibraryOptions::every_spectrum`]: crate::formats::LibraryOptions::every_spectrum
pub fn build(name: &str, sources: &[Library], settings: &BuildSettings) -> Result<Built> {
    settings.validate()?;
    let spectra = merge::merge(sources);
    let cluster = |entries: Vec<usize>| {
        let replicates = Replicates::new(entries.iter().map(|&entry| spectra.fragments(entry)));
        let clusters = replicates.clusters(&replicates.all(), settings);
        let evaluation = evaluate::evaluate(&replicates, &clusters, settings);
        (entries, replicates.kept, clusters, evaluation)
    };
    let clustered: Vec<_> = spectra.replicates().into_par_iter().map(cluster).collect();

    let mut library = Library::new(name);
    let (mut cluster_sizes, mut tallies, mut sparse) = (Vec::new(), Vec::new(), 0);
    for (entries, kept, clusters, tally) in clustered {
        sparse += entries.len() - kept.len();
        if clusters.is_empty() {
            continue;
        }
        let all = || entries.iter().map(|&entry| &spectra.precursors()[entry]);
        let named = all()
            .find(|one| !one.proteins.accessions.is_empty())
            .unwrap_or(&spectra.precursors()[entries[0]]);
        let precursor = Precursor { time: median(all().filter_map(|one| one.time)), ..named.clone() };
        let patterns = clusters.iter().take(settings.patterns.into());
        library.push_patterns(
            precursor,
            patterns.map(|one| cluster::pattern(spectra.fragments(entries[kept[one.centre]]))),
        );
        cluster_sizes.push(clusters.iter().map(|one| one.size).collect());
        tallies.extend(tally);
    }
    if library.precursors().is_empty() {
        let names: Vec<&str> = sources.iter().map(|source| &*source.name).collect();
        let cause = format!("no spectrum has {} or more b and y ions", cluster::FEWEST_IONS);
        return Err(Error::input(
            &names.join(", "),
            cause,
            "Choose results that hold annotated fragment spectra",
        ));
    }
    library.warnings = spectra.warnings;
    if sparse > 0 {
        library.warnings.push(format!(
            "Spectra left out for having fewer than {} b and y ions: {sparse}.",
            cluster::FEWEST_IONS
        ));
    }
    Ok(Built { library, cluster_sizes, evaluation: Evaluation::sum(&tallies, settings) })
}
