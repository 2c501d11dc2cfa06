//! The experimental design: which runs are of which sample.

use serde::{Deserialize, Serialize};

use crate::run::run_name;
use crate::{Error, Result};

/// Runs of one sample are its fractions, or repeated injections where their fraction is the same.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DesignRow {
    /// The run's name, or its file's.
    pub run: String,
    /// The run's name if it is empty.
    pub sample: String,
    pub condition: String,
    pub replicate: String,
    pub fraction: String,
    pub blank: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
// In TypeScript, `Design` is the released name of a comparison's conditions.
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "DesignTable"))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Design {
    /// The file's name, for messages.
    pub name: String,
    pub rows: Vec<DesignRow>,
    /// From reading its file.
    #[serde(skip)]
    #[cfg_attr(test, ts(skip))]
    pub(crate) warnings: Vec<String>,
}

impl DesignRow {
    /// A design often names a vendor's file where its conversion is searched.
    fn names(&self, file: &str) -> bool {
        const ENDINGS: [&str; 9] =
            [".raw", ".d", ".wiff", ".wiff2", ".mzml", ".mzxml", ".mgf", ".ms2", ".unmix"];
        let own = self
            .run
            .trim()
            .trim_end_matches(['/', '\\'])
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let (unpacked, run) =
            (own.trim_end_matches(".gz").trim_end_matches(".zip"), run_name(file).to_lowercase());
        own == run
            || file.to_lowercase() == own
            || unpacked.strip_prefix(&run).is_some_and(|ending| ENDINGS.contains(&ending))
    }
}

impl Design {
    /// Each run is a sample of its own.
    pub(crate) fn plain<'a>(files: impl IntoIterator<Item = &'a str>) -> Vec<DesignRow> {
        let row = |file| DesignRow {
            run: run_name(file).into(),
            sample: run_name(file).into(),
            ..DesignRow::default()
        };
        files.into_iter().map(row).collect()
    }

    /// The row of each of the runs' files. It refuses a run that has none or several, and rows of one sample that disagree.
    pub fn rows_of(&self, files: &[&str]) -> Result<Vec<DesignRow>> {
        let refuse = |cause: String, remedy| {
            Error::input(if self.name.is_empty() { "the design" } else { &self.name }, cause, remedy)
        };
        let missing: Vec<_> = files
            .iter()
            .filter(|file| !self.rows.iter().any(|row| row.names(file)))
            .map(|file| run_name(file))
            .collect();
        if !missing.is_empty() {
            let spare = self.spare_runs(files);
            let hint = if spare.is_empty() {
                String::new()
            } else {
                format!(", but has {}, which no run is called", list(&spare))
            };
            return Err(refuse(
                format!("it has no row for the run {}{hint}", list(&missing)),
                "Give each run one row",
            ));
        }
        let mut rows = Vec::<DesignRow>::new();
        for &file in files {
            let run = run_name(file);
            let [own] = self.rows.iter().filter(|row| row.names(file)).collect::<Vec<_>>()[..] else {
                return Err(refuse(
                    format!("it has several rows for the run `{run}`"),
                    "Give each run one row. Labelled channels are not supported",
                ));
            };
            let text = |text: &String| text.trim().to_owned();
            let (condition, replicate, fraction) =
                (text(&own.condition), text(&own.replicate), text(&own.fraction));
            let sample = match own.sample.trim() {
                "" if fraction.is_empty() || condition.is_empty() => run.to_owned(),
                "" if replicate.is_empty() => condition.clone(),
                "" => format!("{condition}_{replicate}"),
                sample => sample.to_owned(),
            };
            let row = DesignRow { run: run.into(), sample, condition, replicate, fraction, blank: own.blank };
            let disagrees = |other: &&DesignRow| {
                other.sample == row.sample && (&other.condition, other.blank) != (&row.condition, row.blank)
            };
            if let Some(other) = rows.iter().find(disagrees) {
                let cause = format!(
                    "the runs `{}` and `{run}` are of the sample `{}`, but differ in their condition or in being blank",
                    other.run, row.sample
                );
                return Err(refuse(cause, "Give different samples different names"));
            }
            rows.push(row);
        }
        Ok(rows)
    }

    pub(crate) fn spare_runs(&self, files: &[&str]) -> Vec<&str> {
        self.rows
            .iter()
            .filter(|row| !files.iter().any(|file| row.names(file)))
            .map(|row| &*row.run)
            .collect()
    }
}

pub(crate) fn list(names: &[&str]) -> String {
    const MOST_NAMED: usize = 10;
    let named: Vec<String> = names.iter().take(MOST_NAMED).map(|name| format!("`{name}`")).collect();
    let rest = if names.len() > MOST_NAMED {
        format!(" and {} more", names.len() - MOST_NAMED)
    } else {
        String::new()
    };
    named.join(", ") + &rest
}
