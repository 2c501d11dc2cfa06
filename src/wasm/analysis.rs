//! A search, and the results that stay in the worker afterwards.

use js_sys::{Date, Function};
use wasm_bindgen::prelude::*;
use web_sys::File;

use super::{Reply, file, from_json, to_js};
use crate::deconvolve::{self, RunResult};
use crate::explore::{PeakView, PrecursorTable, Quality, Query, ScanView, protein_table};
use crate::formats::{self, LibraryOptions, RunFile};
use crate::library::Library;
use crate::report::{self, Summary};
use crate::run::ScanSource;
use crate::shell::{Inputs, Pace, Status, Timing};
use crate::{Error, Progress, Result, Settings};

/// What leaves room for a search in wasm's 4 GiB. docs/page.md states these.
const MOST_PRECURSORS: usize = 2_500_000;
const MOST_FRAGMENTS: usize = 50_000_000;
/// The page hears of progress no more often than this.
const STATUS_SECONDS: f64 = 0.05;

struct Meter<'a> {
    pace: Pace,
    started_milliseconds: f64,
    told: Option<(&'static str, f64)>,
    on_status: &'a Function,
}

impl Meter<'_> {
    fn seconds(&self) -> f64 {
        (Date::now() - self.started_milliseconds) / 1000.0
    }

    fn show(&mut self, progress: Progress) {
        let now = self.seconds();
        let status: Status = self.pace.update(progress, now);
        if self.told.is_none_or(|(label, then)| label != status.label || now - then >= STATUS_SECONDS) {
            self.told = Some((status.label, now));
            // Progress that cannot be shown is no reason to stop a search.
            let _ = to_js(&status).and_then(|status| self.on_status.call1(&JsValue::NULL, &status));
        }
    }
}

#[wasm_bindgen]
pub struct Analysis {
    settings: Settings,
    library: Library,
    fasta: Option<String>,
    /// Kept open, since plots read their scans again.
    runs: Vec<RunFile>,
    results: Vec<RunResult>,
    timing: Timing,
    table: PrecursorTable,
}

#[wasm_bindgen]
impl Analysis {
    #[wasm_bindgen(constructor)]
    pub fn search(
        runs: Vec<File>,
        library: File,
        fasta: Option<File>,
        settings: &str,
        on_status: &Function,
    ) -> Reply<Self> {
        let settings = from_json("settings", settings)?;
        let inputs = Inputs {
            runs: runs.into_iter().map(file::open).collect(),
            library: file::open(library),
            fasta: fasta.map(|fasta| file::open(fasta).0),
        };
        inputs.check(&settings)?;

        let mut meter =
            Meter { pace: inputs.pace(), started_milliseconds: Date::now(), told: None, on_status };
        let limits = LibraryOptions {
            max_precursors: Some(MOST_PRECURSORS),
            max_fragments: Some(MOST_FRAGMENTS),
            ..LibraryOptions::default()
        };
        let library = inputs.read_library(&limits, &settings, &mut |step| meter.show(step))?;
        let (mut runs, mut results) = (Vec::new(), Vec::new());
        for (input, bytes) in &inputs.runs {
            meter.pace.begin_run(input.name(), *bytes);
            let mut run = formats::open_run(input.clone(), &mut |step| meter.show(step))?;
            results.push(deconvolve::search(&mut run, &library, &settings, &mut |step| meter.show(step))?);
            runs.push(run);
        }
        let (seconds, fasta) = (meter.seconds(), inputs.fasta.map(|fasta| fasta.name().to_owned()));
        let timing = meter.pace.finish(seconds);
        Ok(Self { settings, library, fasta, runs, results, timing, table: PrecursorTable::default() })
    }

    pub fn timing(&self) -> Reply {
        to_js(&self.timing)
    }

    /// As JSON text, so that its numbers are written as the command line writes them.
    pub fn summary(&self, q: Option<f64>) -> Reply<String> {
        let settings = self.settings_at(q.unwrap_or(self.settings.q))?;
        let summary = Summary::new(&self.library, self.fasta.as_deref(), &self.results, &settings);
        Ok(serde_json::to_string(&summary).map_err(JsError::from)?)
    }

    pub fn report_table(&self, q: f64) -> Reply<Vec<u8>> {
        let (mut out, q) = (Vec::new(), self.settings_at(q)?.q);
        report::write_precursors(&mut out, &self.library, &self.results, q).map_err(JsError::from)?;
        Ok(out)
    }

    pub fn proteins_table(&self, q: f64) -> Reply<Vec<u8>> {
        let (mut out, q) = (Vec::new(), self.settings_at(q)?.q);
        report::write_proteins(&mut out, &self.library, &self.results, q).map_err(JsError::from)?;
        Ok(out)
    }

    pub fn precursors(&mut self, query: &str) -> Reply {
        let query: Query = from_json("query", query)?;
        let run = self.known(query.run)?;
        to_js(&self.table.rows(&self.library, &self.results[run], &query))
    }

    pub fn proteins(&self, query: &str) -> Reply {
        let query: Query = from_json("query", query)?;
        to_js(&protein_table(&self.library, &self.results[self.known(query.run)?], &query))
    }

    pub fn peak(&mut self, run: usize, precursor: u32) -> Reply {
        let run = self.known(run)?;
        to_js(&PeakView::read(&mut self.runs[run], &self.library, &self.results[run], precursor)?)
    }

    pub fn scan(&mut self, run: usize, position: usize) -> Reply {
        let run = self.known(run)?;
        to_js(&ScanView::read(&mut self.runs[run], &self.library, &self.results[run], position)?)
    }

    pub fn quality(&self, run: usize, q: f64) -> Reply {
        let (run, q) = (self.known(run)?, self.settings_at(q)?.q);
        to_js(&Quality::new(self.runs[run].scans(), &self.library, &self.results[run], q))
    }
}

impl Analysis {
    fn settings_at(&self, q: f64) -> Result<Settings> {
        let settings = Settings { q, ..self.settings.clone() };
        settings.validate().map(|()| settings)
    }

    fn known(&self, run: usize) -> Result<usize> {
        let cause = || format!("is {run}, but runs count from 0 and there are {}", self.runs.len());
        if run < self.runs.len() { Ok(run) } else { Err(Error::Setting { name: "run", cause: cause() }) }
    }
}
