//! `unmix example`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::files::{self, Draft};
use super::meter::say;
use crate::{Error, Result, simulate};

#[derive(Args)]
pub(super) struct Arguments {
    /// The folder for the example's files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn run(Arguments { out }: &Arguments) -> Result<()> {
    files::prepare_folder(out)?;
    let example = simulate::example()
        .map_err(|error| Error::input("the example", error.to_string(), "Please report this fault"))?;
    for file in [&example.run, &example.library, &example.fasta, &example.truth] {
        Draft::with(out.join(&file.name), |writer| writer.write_all(&file.bytes))?.publish()?;
    }
    let [run, library, results] =
        [&example.run.name, &example.library.name, "results"].map(|name| out.join(name));
    say(&format!(
        "Wrote a simulated run. To search it:\n  unmix search {} --library {} --out {}",
        run.display(),
        library.display(),
        results.display()
    ));
    Ok(())
}
