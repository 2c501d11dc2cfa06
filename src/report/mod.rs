//! The files that a search writes. Both shells write the same bytes.

#[cfg(feature = "cli")]
pub(crate) mod coefficients;
mod matches;
mod matrices;
mod ms1_feature_table;
mod pepxml;
mod precursors;
pub(crate) mod proteins;
mod summary;
pub(crate) mod table;

use std::io::{self, Write};

pub use matches::MatchTable;
pub use ms1_feature_table::write_features;
use serde::Deserialize;
pub use summary::{LibrarySummary, RunSummary, Summary};

use crate::experiment::Quantities;

/// A table over all the runs of an experiment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "TableName"))]
#[non_exhaustive]
pub enum Table {
    #[serde(rename = "report.tsv")]
    Report,
    #[serde(rename = "report.parquet")]
    ParquetReport,
    #[serde(rename = "proteins.tsv")]
    Proteins,
    #[serde(rename = "pr_matrix.tsv")]
    PrecursorMatrix,
    #[serde(rename = "pg_matrix.tsv")]
    ProteinMatrix,
}

impl Table {
    pub fn file_name(self) -> &'static str {
        match self {
            Self::Report => "report.tsv",
            Self::ParquetReport => "report.parquet",
            Self::Proteins => "proteins.tsv",
            Self::PrecursorMatrix => "pr_matrix.tsv",
            Self::ProteinMatrix => "pg_matrix.tsv",
        }
    }

    pub fn write(self, out: &mut dyn Write, quantities: &Quantities) -> io::Result<()> {
        match self {
            Self::Report => precursors::write_text(out, quantities),
            Self::ParquetReport => precursors::write_parquet(out, quantities),
            Self::Proteins => proteins::write(out, quantities),
            Self::PrecursorMatrix => matrices::write_precursors(out, quantities),
            Self::ProteinMatrix => matrices::write_proteins(out, quantities),
        }
    }
}
