//! A browser's files, in and out. Only a worker may read one synchronously.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use js_sys::{Array, ArrayBuffer, Reflect, Uint8Array};
use wasm_bindgen::{JsCast, JsError, JsValue};
use web_sys::{Blob, File, FileReaderSync};

use crate::formats::{Fingerprint, Input};
use crate::pipeline::{RunInput, SizedInput, sought};

/// Each read is a round trip to the browser's process, so a small one fetches this much ahead.
const FEWEST_BYTES: u64 = 256 << 10;
/// While reads follow on from each other, the amount fetched ahead doubles up to this.
const MOST_BYTES_AHEAD: u64 = 8 << 20;
const BYTES_PER_COLLECTION: u64 = 32 << 20;

/// A stretch of a file.
pub(super) struct FileSource {
    file: File,
    start: u64,
    size: u64,
    position: u64,
    /// The last slice read. It lies outside wasm memory.
    slice: Uint8Array,
    slice_start: u64,
    uncollected_bytes: u64,
}

pub(super) fn open(file: File) -> SizedInput {
    let whole = || Input::new(&file.name(), FileSource::new(&file, 0, file.size() as u64));
    let input = super::bundle::unpack(&file).unwrap_or_else(whole);
    let bytes = Fingerprint::size(&input);
    (input, bytes)
}

pub(super) fn open_run(file: File) -> RunInput {
    let (input, bytes) = open(file);
    RunInput { input, bytes, location: None }
}

pub(super) fn create(name: &str, bytes: &[u8]) -> Result<File, JsValue> {
    File::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(bytes)), name)
}

/// Takes what is written out of wasm memory as it comes, and so cannot seek.
pub(super) struct Parts(Array);

impl Parts {
    pub fn writer() -> BufWriter<Self> {
        BufWriter::with_capacity(1 << 22, Self(Array::new()))
    }

    pub fn join(mut out: BufWriter<Self>) -> Result<Blob, JsValue> {
        out.flush().map_err(JsError::from)?;
        Blob::new_with_blob_sequence(&out.get_ref().0)
    }
}

impl Write for Parts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = Blob::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(bytes)));
        self.0.push(&part.map_err(|_| io::ErrorKind::OutOfMemory)?.into());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Parts {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub(super) fn written(
    write: &mut dyn FnMut(&mut BufWriter<Parts>) -> io::Result<()>,
) -> Result<Blob, JsValue> {
    let mut out = Parts::writer();
    write(&mut out).map_err(JsError::from)?;
    Parts::join(out)
}

impl FileSource {
    pub fn new(file: &File, start: u64, size: u64) -> Self {
        let (file, slice) = (file.clone(), Uint8Array::new_with_length(0));
        Self { file, start, size, position: 0, slice, slice_start: 0, uncollected_bytes: 0 }
    }

    fn slice_end(&self) -> u64 {
        self.slice_start + u64::from(self.slice.length())
    }

    fn fetch(&mut self, wanted: u64) -> Result<(), JsValue> {
        let ahead = if self.position == self.slice_end() { 2 * u64::from(self.slice.length()) } else { 0 };
        let end = self.size.min(self.position + wanted.max(ahead.clamp(FEWEST_BYTES, MOST_BYTES_AHEAD)));
        let blob = self
            .file
            .slice_with_f64_and_f64((self.start + self.position) as f64, (self.start + end) as f64)?;
        self.slice = Uint8Array::new(&FileReaderSync::new()?.read_as_array_buffer(&blob)?.into());
        self.slice_start = self.position;
        self.uncollected_bytes += end - self.position;
        if self.uncollected_bytes > BYTES_PER_COLLECTION {
            self.uncollected_bytes = 0;
            prompt_collection();
        }
        Ok(())
    }
}

/// Chromium frees what a read used only in a full garbage collection, and lets a gigabyte pile up before one. A large
/// buffer brings it on, and takes no memory as it is never touched. If it cannot be made, nothing is lost.
fn prompt_collection() {
    const BALLAST_BYTES: u32 = 256 << 20;
    let constructor = ArrayBuffer::new(0).unchecked_into::<js_sys::Object>().constructor();
    _ = Reflect::construct(&constructor, &Array::of1(&BALLAST_BYTES.into()));
}

impl Read for FileSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.size || buffer.is_empty() {
            return Ok(0);
        }
        if !(self.slice_start..self.slice_end()).contains(&self.position) {
            let cause = "it is a folder, or has been moved or changed since it was chosen";
            self.fetch(buffer.len() as u64).map_err(|_| io::Error::other(cause))?;
        }
        let from = (self.position - self.slice_start) as u32;
        let count = buffer.len().min((self.slice.length() - from) as usize);
        self.slice.subarray(from, from + count as u32).copy_to(&mut buffer[..count]);
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileSource {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = sought(to, self.position, self.size)?;
        Ok(self.position)
    }
}
