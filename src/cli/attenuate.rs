//! `unmix attenuate`.

use std::path::PathBuf;

use clap::Args;

use super::files::{self, Draft};
use super::meter::{say, warn};
use super::settings::ToleranceFlags;
use crate::formats::{self, MzmlWriter};
use crate::result::LEAST_PROBABILITY;
use crate::run::{ScanSource, run_name};
use crate::sequence::Located;
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    /// The run that was searched
    run: PathBuf,
    /// Its matches as pepXML, with iProphet or PeptideProphet probabilities
    #[arg(long, value_name = "FILE")]
    psms: PathBuf,
    /// An indexed mzML of the changed spectra
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    tolerance: ToleranceFlags,
    /// Delete explained peaks, rather than multiplying them by 1 - P
    #[arg(long)]
    delete_explained: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { run, psms, out, .. } = arguments;
    files::check_distinct(out, [run, psms])?;
    let (psms, mut draft) = (formats::read_psms(files::open(psms)?.0)?, Draft::new(out.clone())?);
    let run = &mut formats::open_run(files::open(run)?.0, &mut |_| {})?;
    let located = Located::probable(&psms, run)?;
    if located.scans() == 0 {
        let cause =
            format!("no match has a probability above {LEAST_PROBABILITY}, so no spectrum would change");
        return Err(Error::input(&psms.name, cause, "Check the first search"));
    }
    let unwritable = |error| files::unwritable(out, &error);
    let id = format!("{}_rs", run_name(run.name()));
    let mut writer = MzmlWriter::new(draft.writer(), &id, located.scans(), true).map_err(unwritable)?;
    let mut write = |scan: &_, peaks: &_| writer.write(scan, peaks).map_err(unwritable);
    located.attenuate(run, arguments.tolerance.tolerance(), arguments.delete_explained, &mut write)?;
    writer.finish().map_err(unwritable)?;
    draft.publish()?;
    warn(run.name(), &run.warnings());
    warn(&psms.name, &located.warnings);
    say(&format!("Wrote {} changed spectra to {}", located.scans(), out.display()));
    Ok(())
}
