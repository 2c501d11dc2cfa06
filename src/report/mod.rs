//! The files that a search writes. Both shells write the same bytes.

#[cfg(feature = "cli")]
pub(crate) mod coefficients;
mod precursors;
pub(crate) mod proteins;
mod summary;
mod table;

pub use precursors::write_precursors;
pub use proteins::write_proteins;
pub use summary::{LibrarySummary, RunSummary, Summary};

use crate::{Error, Result};

/// A file's name without its folder and extension, as in the report's `Run` column.
fn run_name(file_name: &str) -> &str {
    let name = file_name.rsplit(['/', '\\']).next().unwrap_or(file_name);
    let mut parts = name.rsplit_once('.');
    if let Some((stem, extension)) = parts
        && extension.eq_ignore_ascii_case("gz")
    {
        parts = stem.rsplit_once('.').or(parts);
    }
    parts.map(|(stem, _)| stem).filter(|stem| !stem.is_empty()).unwrap_or(name)
}

/// Refuses runs that the report could not tell apart.
pub fn check_run_names(file_names: &[String]) -> Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    match file_names.iter().find(|file| !seen.insert(run_name(file))) {
        None => Ok(()),
        Some(file) => Err(Error::input(
            file,
            format!("another run is also named `{}`, so the report would mix them", run_name(file)),
            "Rename one of them, or leave it out",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_named_by_its_file() {
        for (file, name) in [
            ("data/A1.mzML", "A1"),
            ("C:\\x\\0.5ug.mzML.GZ", "0.5ug"),
            ("run.gz", "run"),
            ("run", "run"),
            (".mzML", ".mzML"),
        ] {
            assert_eq!(run_name(file), name);
        }
    }

    #[test]
    fn runs_need_different_names() {
        assert!(check_run_names(&["a.mzML".into(), "b.mzML".into()]).is_ok());
        assert!(check_run_names(&["a.mzML".into(), "old/a.mzXML".into()]).is_err());
    }
}
