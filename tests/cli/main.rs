//! The `unmix` command, run as a user would run it.

#![cfg(feature = "cli")]

mod refusals;
mod search;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A scratch folder that holds the example's files.
struct Folder(TempDir);

const SEARCH: &str = "search example.mzML --library example-library.tsv";

impl Folder {
    fn with_example() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.succeed("example --out .");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, line: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_unmix")).args(line.split(' ')).current_dir(&self.0).output().unwrap()
    }

    /// Gives standard output.
    fn succeed(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        let text = self.text(name);
        let mut lines = text.lines().map(|line| line.split('\t').map(str::to_owned));
        let header = lines.next().unwrap();
        lines.map(|cells| header.clone().zip(cells).collect()).collect()
    }
}
