//! What a run is called in reports.

use std::collections::BTreeSet;

use crate::{Error, Result};

/// A file's name without its folder and extension.
pub(crate) fn run_name(file_name: &str) -> &str {
    let name = file_name.trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next().unwrap_or(file_name);
    let mut parts = name.rsplit_once('.');
    if let Some((stem, extension)) = parts
        && extension.eq_ignore_ascii_case("gz")
    {
        parts = stem.rsplit_once('.').or(parts);
    }
    parts.map(|(stem, _)| stem).filter(|stem| !stem.is_empty()).unwrap_or(name)
}

/// Refuses runs that a report, or a file system that ignores letter case, could not tell apart.
pub(crate) fn check_run_names<'a>(file_names: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let mut seen = BTreeSet::new();
    file_names.into_iter().find(|file| !seen.insert(run_name(file).to_lowercase())).map_or(Ok(()), |file| {
        let cause = format!("another run is also named `{}`, so the report would mix them", run_name(file));
        Err(Error::input(file, cause, "Rename one of them, or leave it out"))
    })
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
            ("data/A1.d/", "A1"),
            ("run", "run"),
            (".mzML", ".mzML"),
        ] {
            assert_eq!(run_name(file), name);
        }
    }

    #[test]
    fn runs_need_different_names() {
        assert!(check_run_names(["a.mzML", "b.mzML"]).is_ok());
        assert!(check_run_names(["a.mzML", "old/A.mzXML"]).is_err());
    }
}
