//! As much of SQLite's file format as spectral libraries need: reading whole tables, and writing them.
//!
//! SQLite itself would need a C compiler for wasm, an unsafe file system layer to stream from an
//! [`Input`](super::Input), and a good part of the download.

mod read;
mod schema;
mod write;

pub(super) use read::Database;
pub(super) use write::{Value, Writer};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
const FILE_HEADER_BYTES: usize = 100;
const INTERIOR_PAGE: u8 = 5;
const LEAF_PAGE: u8 = 13;

/// How much of a row stays in its leaf page, while the rest overflows into a chain of pages.
fn local_bytes(row: usize, usable: usize) -> usize {
    let (most, least) = (usable - 35, (usable - 12) * 32 / 255 - 23);
    if row <= most {
        return row;
    }
    Some(least + (row - least) % (usable - 4)).filter(|&local| local <= most).unwrap_or(least)
}
