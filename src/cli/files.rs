//! Paths in and out. An output file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::NamedTempFile;

use crate::formats::Input;
use crate::pipeline::{RunInput, SizedInput};
use crate::{Error, Result};

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Error {
    let cause = format!("it cannot be read ({error})");
    Error::input(&path.to_string_lossy(), cause, "Check the path and its permissions")
}

pub(super) fn unwritable(path: &Path, error: &io::Error) -> Error {
    let cause = format!("it cannot be written ({error})");
    Error::input(
        &path.to_string_lossy(),
        cause,
        "Check the folder's permissions and free space, or choose another",
    )
}

/// Open only while it is read, since a cohort has more files than a process may hold open.
struct ClosedFile {
    path: PathBuf,
    bytes: u64,
    position: u64,
}

impl Read for ClosedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        if file.metadata()?.len() != self.bytes {
            return Err(io::Error::other("its size has changed"));
        }
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for ClosedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = crate::pipeline::sought(to, self.position, self.bytes)?;
        Ok(self.position)
    }
}

/// The input is named without its folder, as in the page, so that reports do not depend on where files lie.
pub(super) fn open(path: &Path) -> Result<SizedInput> {
    let metadata = fs::metadata(path).map_err(|error| unreadable(path, &error))?;
    let refuse = |cause, remedy| Err(Error::input(&path.to_string_lossy(), cause, remedy));
    if metadata.is_dir() {
        let remedy =
            "Name a file in it or, if it is a vendor's run, convert it with `msconvert FOLDER --mzML`";
        return refuse("this is a folder", remedy);
    }
    if !metadata.is_file() {
        return refuse("this is a pipe or a device, which cannot be read twice", "Save it as a file first");
    }
    File::open(path).map_err(|error| unreadable(path, &error))?;
    let file = ClosedFile { path: path.to_owned(), bytes: metadata.len(), position: 0 };
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok((Input::new(&name, file), metadata.len()))
}

pub(super) fn open_all(paths: &[PathBuf]) -> Result<Vec<SizedInput>> {
    paths.iter().map(|path| open(path)).collect()
}

pub(super) fn open_run(path: &Path) -> Result<RunInput> {
    let (input, bytes) = open(path)?;
    let location = std::path::absolute(path).ok().and_then(|path| path.to_str().map(str::to_owned));
    Ok(RunInput { input, bytes, location })
}

/// Refuses to write over an input.
pub(super) fn check_distinct<'a>(out: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    let is_out = |input: &PathBuf| {
        out.canonicalize().is_ok_and(|out| input.canonicalize().is_ok_and(|input| input == out))
    };
    match inputs.into_iter().any(is_out) {
        true => Err(Error::input(&out.to_string_lossy(), "this is the input", "Choose another name")),
        false => Ok(()),
    }
}

/// Makes the folder, and proves that it takes files before any time is spent.
pub(super) fn prepare_folder(folder: &Path) -> Result<()> {
    let probe = fs::create_dir_all(folder).and_then(|()| NamedTempFile::new_in(folder));
    probe.map(drop).map_err(|error| unwritable(folder, &error))
}

/// A file that is written under a temporary name, and removed unless it is published.
pub(super) struct Draft {
    path: PathBuf,
    writer: BufWriter<NamedTempFile>,
}

impl Draft {
    pub fn new(path: PathBuf) -> Result<Self> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Always the same name, so that the next attempt clears what a killed one left. It is created the
        // ordinary way, since a temporary file's own permissions would hide results from colleagues.
        let name = format!(".{}.part", path.file_name().unwrap_or_default().display());
        let file =
            tempfile::Builder::new().prefix(&name).rand_bytes(0).make_in(folder, |path| File::create(path));
        Ok(Self { writer: BufWriter::new(file.map_err(|error| unwritable(&path, &error))?), path })
    }

    pub fn write(
        &mut self,
        write: impl FnOnce(&mut BufWriter<NamedTempFile>) -> io::Result<()>,
    ) -> Result<()> {
        write(&mut self.writer).map_err(|error| unwritable(&self.path, &error))
    }

    pub fn with(
        path: PathBuf,
        write: impl FnOnce(&mut BufWriter<NamedTempFile>) -> io::Result<()>,
    ) -> Result<Self> {
        let mut draft = Self::new(path)?;
        draft.write(write)?;
        Ok(draft)
    }

    pub fn json(path: PathBuf, value: &impl Serialize) -> Result<Self> {
        Self::with(path, |out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out)
        })
    }

    /// For a writer that lives longer than one call.
    pub fn writer(&mut self) -> &mut BufWriter<NamedTempFile> {
        &mut self.writer
    }

    pub fn publish(self) -> Result<()> {
        let file = self.writer.into_inner().map_err(|error| unwritable(&self.path, error.error()))?;
        file.persist(&self.path).map(drop).map_err(|error| unwritable(&self.path, &error.error))
    }
}
