//! `unmix library`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::files::{self, Draft};
use super::meter::{say, warn};
use crate::formats::{self, LibraryFormat, LibraryOptions};
use crate::shell::Inputs;
use crate::{Error, Result, Settings};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a library in another format
    Convert(Convert),
}

#[derive(Args)]
pub(super) struct Convert {
    /// A library in any format that unmix reads
    library: PathBuf,
    /// Supplies proteins where the library names none
    #[arg(long, value_name = "FILE")]
    fasta: Option<PathBuf>,
    /// The new library. Its ending picks the format: .tsv (DIA-NN), .blib or .msp
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Command::Convert(arguments): &Command) -> Result<()> {
    let format = format_of(&arguments.out)?;
    let inputs = Inputs {
        runs: Vec::new(),
        library: files::open(&arguments.library)?,
        fasta: arguments.fasta.as_deref().map(files::open).transpose()?.map(|(input, _)| input),
    };
    if arguments
        .out
        .canonicalize()
        .is_ok_and(|out| arguments.library.canonicalize().is_ok_and(|from| from == out))
    {
        return Err(Error::input(
            &arguments.out.to_string_lossy(),
            "this is the input",
            "Choose another name",
        ));
    }
    let mut draft = Draft::new(arguments.out.clone())?;
    let library = inputs.read_library(&LibraryOptions::default(), &Settings::default(), &mut |_| {})?;
    warn(&library.name, &library.warnings);
    draft.write(|out| formats::write_library(&library, format, out))?;
    draft.publish()?;
    say(&format!("Wrote {} precursors to {}", library.precursors().len(), arguments.out.display()));
    Ok(())
}

fn format_of(path: &Path) -> Result<LibraryFormat> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("tsv") => Ok(LibraryFormat::DiannTsv),
        Some("blib") => Ok(LibraryFormat::Blib),
        Some("msp") => Ok(LibraryFormat::Msp),
        _ => Err(Error::input(
            &path.to_string_lossy(),
            "its ending names no format that unmix writes",
            "End the name with .tsv, .blib or .msp",
        )),
    }
}
