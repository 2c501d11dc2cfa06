//! The `unmix` command. Each subcommand is a module with its `Arguments` and a `run`.

mod example;
mod files;
mod inspect;
mod library;
mod meter;
mod search;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Identifies and quantifies peptides in mass-spectrometry runs by unmixing spectra.
#[derive(Parser)]
#[command(name = "unmix", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Search DIA runs against a spectral library
    Search(search::Arguments),
    /// Show what a run, a library or a FASTA file holds
    Inspect(inspect::Arguments),
    /// Work with spectral libraries
    #[command(subcommand)]
    Library(library::Command),
    /// Write a small simulated run, with its library, to try a search on
    Example(example::Arguments),
}

pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Search(arguments) => search::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Library(command) => library::run(&command),
        Command::Example(arguments) => example::run(&arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            meter::say(&format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
