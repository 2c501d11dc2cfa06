//! `unmix search`.

use std::io::Write;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::files::{self, Draft};
use super::meter::{Meter, say, warn};
use crate::chem::Tolerance;
use crate::deconvolve::{self, RunResult};
use crate::formats::{self, Input, LibraryOptions};
use crate::library::Library;
use crate::report::coefficients::{write_coefficients, write_coefficients_header};
use crate::report::{self, Summary};
use crate::run::ScanSource;
use crate::shell::{Inputs, Timing};
use crate::{Error, Method, Result, Settings};

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// Joint regression with automatic calibration and learned scoring
    Unmix,
    /// The method of Peckner et al. (2018), as published
    Specter,
}

#[derive(Args)]
pub(super) struct Arguments {
    /// DIA runs, as mzML or mzXML. Each is searched on its own
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// The spectral library
    #[arg(long, value_name = "FILE")]
    library: PathBuf,
    /// Supplies proteins where the library names none
    #[arg(long, value_name = "FILE")]
    fasta: Option<PathBuf>,
    /// The folder for report.tsv, proteins.tsv and summary.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The search method [default: unmix]
    #[arg(long)]
    method: Option<MethodName>,
    /// The largest q-value that enters the report [default: 0.01]
    #[arg(long, allow_negative_numbers = true)]
    q: Option<f64>,
    /// Fragment tolerance in ppm [default: learned from the run; 10 for specter]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    ppm: Option<f64>,
    /// Fragment tolerance in m/z, for instruments of low resolution
    #[arg(long, value_name = "N", conflicts_with = "ppm", allow_negative_numbers = true)]
    mz: Option<f64>,
    /// For specter: how far a scan may lie from a precursor's library time
    #[arg(long, value_name = "MINUTES", allow_negative_numbers = true)]
    time_window: Option<f64>,
    /// Add shuffled precursors, and estimate the true share of false identifications from them
    #[arg(long)]
    entrapment: bool,
    /// Also write each scan's regression coefficients, to coefficients.tsv
    #[arg(long)]
    coefficients: bool,
    /// Settings as JSON, as under "settings" in summary.json. Flags override them
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
    /// The number of threads, which never changes a result [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
}

impl Arguments {
    fn settings(&self) -> Result<Settings> {
        let mut settings = self.settings.as_deref().map(read_settings).transpose()?.unwrap_or_default();
        settings.method = match self.method {
            Some(MethodName::Unmix) => Method::Unmix,
            Some(MethodName::Specter) => Method::Specter,
            None => settings.method,
        };
        settings.q = self.q.unwrap_or(settings.q);
        settings.tolerance =
            self.ppm.map(Tolerance::Ppm).or(self.mz.map(Tolerance::Mz)).or(settings.tolerance);
        settings.time_window = self.time_window.or(settings.time_window);
        settings.entrapment |= self.entrapment;
        Ok(settings)
    }

    fn inputs(&self) -> Result<Inputs> {
        Ok(Inputs {
            runs: self.runs.iter().map(|run| files::open(run)).collect::<Result<_>>()?,
            library: files::open(&self.library)?,
            fasta: self.fasta.as_deref().map(files::open).transpose()?.map(|(input, _)| input),
        })
    }
}

fn read_settings(path: &Path) -> Result<Settings> {
    let bytes = std::fs::read(path).map_err(|error| files::unreadable(path, &error))?;
    // Windows editors and shells write a byte-order mark, and often UTF-16.
    serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0).map_err(|error| {
        let remedy = "Write them as under \"settings\" in a summary.json";
        Error::input(&path.to_string_lossy(), format!("these settings cannot be read ({error})"), remedy)
    })
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let (settings, inputs) = (arguments.settings()?, arguments.inputs()?);
    inputs.check(&settings)?;
    files::prepare_folder(&arguments.out)?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.map_or(0, |threads| threads.get().into()))
        .build_global()
        .map_err(|error| Error::Setting { name: "threads", cause: format!("cannot be met ({error})") })?;
    let output = |name| arguments.out.join(name);
    let header = || Draft::with(output("coefficients.tsv"), |out| write_coefficients_header(out));
    let mut coefficients = arguments.coefficients.then(header).transpose()?;

    let mut meter = Meter::new(inputs.pace());
    let library = inputs.read_library(&LibraryOptions::default(), &settings, &mut |step| meter.show(step))?;
    let mut results = Vec::new();
    for (input, bytes) in &inputs.runs {
        meter.pace.begin_run(input.name(), *bytes);
        results.push(search_run(input, &library, &settings, &mut meter, coefficients.as_mut())?);
    }
    let timing = meter.finish();

    let summary = Summary::new(&library, inputs.fasta.as_ref().map(Input::name), &results, &settings);
    let drafts = [
        Draft::with(output("report.tsv"), |out| {
            report::write_precursors(out, &library, &results, settings.q)
        })?,
        Draft::with(output("proteins.tsv"), |out| {
            report::write_proteins(out, &library, &results, settings.q)
        })?,
        Draft::with(output("summary.json"), |out| {
            serde_json::to_writer_pretty(&mut *out, &summary)?;
            writeln!(out)
        })?,
    ];
    coefficients.into_iter().chain(drafts).try_for_each(Draft::publish)?;
    conclude(&summary, &timing);
    say(&format!("Wrote {}", output("report.tsv").display()));
    Ok(())
}

fn search_run(
    input: &Input,
    library: &Library,
    settings: &Settings,
    meter: &mut Meter,
    coefficients: Option<&mut Draft>,
) -> Result<RunResult> {
    let progress = &mut |step| meter.show(step);
    let mut run = formats::open_run(input.clone(), progress)?;
    let Some(draft) = coefficients else { return deconvolve::search(&mut run, library, settings, progress) };
    let (scans, mut written) = (run.scans().to_vec(), Ok(()));
    let result = deconvolve::search_with_coefficients(&mut run, library, settings, progress, &mut |batch| {
        if written.is_ok() {
            written = draft.write(|out| write_coefficients(out, library, input.name(), &scans, batch));
        }
    })?;
    written.map(|()| result)
}

fn conclude(summary: &Summary, timing: &Timing) {
    warn(&summary.library.file, &summary.library.warnings);
    for run in &summary.runs {
        warn(&run.file, &run.warnings);
        say(&format!(
            "{}: {} precursors, {} peptides and {} proteins at q <= {}",
            run.file, run.precursors, run.peptides, run.proteins, summary.settings.q
        ));
        if let Some(check) = &run.entrapment {
            let percent = 100.0 * check.estimated_fdp;
            say(&format!(
                "{}: {} entrapments, so an estimated {percent:.2}% are false",
                run.file, check.entrapments
            ));
        }
    }
    let stages: Vec<_> = timing
        .stages
        .iter()
        .map(|time| format!("{} {:.2}", time.label.to_lowercase(), time.seconds))
        .collect();
    say(&format!("Took {:.2} s ({})", timing.seconds, stages.join(", ")));
}
