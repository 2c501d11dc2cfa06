//! `unmix convert`.

use std::path::PathBuf;

use clap::Args;

use super::files::{self, Draft};
use super::meter::{metered, say, warn};
use crate::run::ScanSource;
use crate::{Error, Result, formats};

#[derive(Args)]
pub(super) struct Arguments {
    /// Any run that unmix reads
    run: PathBuf,
    /// The indexed mzML file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Arguments { run, out }: &Arguments) -> Result<()> {
    if !out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mzML")) {
        return Err(Error::Setting { name: "out", cause: "must end in .mzML".into() });
    }
    files::check_distinct(out, [run])?;
    let ((input, _), mut draft) = (files::open(run)?, Draft::new(out.clone())?);
    let (run, _) = metered(|monitor| {
        monitor.begin(input.name(), 1.0, 0.0);
        let progress = &mut |step| monitor.report(step);
        let mut run = formats::open_run(input, progress)?;
        let written = formats::write_mzml(&mut run, draft.writer(), progress)?;
        draft.write(|_| written).map(|()| run)
    })?;
    draft.publish()?;
    warn(run.name(), &run.warnings());
    say(&format!("Wrote {} spectra to {}", run.scans().len(), out.display()));
    Ok(())
}
