//! `unmix inspect`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::files;
use super::meter::{printable, warn};
use crate::formats::{self, Depth, Inspection};
use crate::{Error, Result};

#[derive(Args)]
pub(super) struct Arguments {
    /// Any file that unmix reads
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let (input, _) = files::open(&arguments.file)?;
    let inspection = formats::inspect(input.clone(), Depth::Full, &mut |_| {})?;
    warn(input.name(), &inspection.warnings);
    match print(&inspection, arguments.json) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::input(
            "standard output",
            format!("it cannot be written ({error})"),
            "Send it elsewhere",
        )),
        _ => Ok(()),
    }
}

fn print(inspection: &Inspection, json: bool) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if json {
        serde_json::to_writer_pretty(&mut out, inspection)?;
        return writeln!(out);
    }
    let facts = inspection.facts();
    let width = facts.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    facts.iter().try_for_each(|(label, value)| writeln!(out, "{label:width$}  {}", printable(value)))
}
