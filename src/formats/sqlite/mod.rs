//! As much of SQLite's file format as libraries and Bruker's runs need: reading whole tables, and writing them.
//!
//! SQLite itself would need a C compiler for wasm, an unsafe file system layer to stream from an
//! [`Input`](super::Input), and a good part of the download.

mod log;
mod read;
mod record;
mod schema;
mod write;

pub(super) use read::Database;
pub(super) use write::{Value, Writer};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
/// What a write-ahead log's name adds to its database's.
pub(super) const LOG_ENDING: &str = "-wal";
const FILE_HEADER_BYTES: usize = 100;
const INTERIOR_PAGE: u8 = 5;
const LEAF_PAGE: u8 = 13;
/// A table `WITHOUT ROWID` is stored as an index is.
const INTERIOR_INDEX_PAGE: u8 = 2;
const LEAF_INDEX_PAGE: u8 = 10;

/// How much of a row stays in its leaf page, while the rest overflows into a chain of pages.
fn local_bytes(row: usize, usable: usize, is_index: bool) -> usize {
    let most = if is_index { (usable - 12) * 64 / 255 - 23 } else { usable - 35 };
    let least = (usable - 12) * 32 / 255 - 23;
    if row <= most {
        return row;
    }
    Some(least + (row - least) % (usable - 4)).filter(|&local| local <= most).unwrap_or(least)
}
