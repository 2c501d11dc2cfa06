//! Paths in and out. An output file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::formats::Input;
use crate::shell::SizedInput;
use crate::{Error, Result};

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Error {
    let cause = format!("it cannot be read ({error})");
    Error::input(&path.to_string_lossy(), cause, "Check the path and its permissions")
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let cause = format!("it cannot be written ({error})");
    Error::input(
        &path.to_string_lossy(),
        cause,
        "Check the folder's permissions and free space, or choose another",
    )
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
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok((Input::new(&name, file), metadata.len()))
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
        // Created the ordinary way, since a temporary file's own permissions would hide results from colleagues.
        let file = tempfile::Builder::new().prefix(".unmix-").make_in(folder, |path| File::create_new(path));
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

    pub fn publish(self) -> Result<()> {
        let file = self.writer.into_inner().map_err(|error| unwritable(&self.path, error.error()))?;
        file.persist(&self.path).map(drop).map_err(|error| unwritable(&self.path, &error.error))
    }
}
