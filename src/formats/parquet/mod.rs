//! As much of Parquet as flat tables need, read and written a page at a time. The Apache crate would add much to the
//! download, and needs C for zstd.

mod column;
mod logical;
mod thrift;
mod write;

use column::Column;
pub(super) use column::Page;
use thrift::Thrift;
pub(crate) use write::{ColumnType, ParquetWriter};

use super::bytes::{Fault, Parsed, Source};
use super::limits::{MAX_ENTRY_BYTES, MAX_EXPANSION};

pub(super) const MAGIC: &[u8] = b"PAR1";

fn damaged() -> Fault {
    Fault::damaged("the Parquet file is damaged")
}

fn unsupported(what: &str) -> Fault {
    Fault::new(
        format!("the Parquet file uses {what} that unmix does not read"),
        "Write the library as TSV, or as Parquet with the default settings",
    )
}

/// The file's footer. Numbers are the field ids of parquet.thrift.
pub(super) struct Parquet {
    footer: Thrift,
    pub rows: u64,
}

impl Parquet {
    pub fn open(source: &mut Source) -> Parsed<Self> {
        let (len, mut tail) = (source.len()?, [0; 8]);
        source.read_exact_at(len.saturating_sub(8), &mut tail)?;
        let [a, b, c, d, magic @ ..] = tail;
        let length = u32::from_le_bytes([a, b, c, d]) as usize;
        if magic != MAGIC {
            return Err(Fault::cut_short());
        }
        let start =
            len.checked_sub(8 + length as u64).filter(|_| length <= MAX_ENTRY_BYTES).ok_or_else(damaged)?;
        let footer = Thrift::read_struct(&mut &source.read_up_to(start, length)?[..]).ok_or_else(damaged)?;
        let rows = footer
            .field(4)
            .items()
            .iter()
            .try_fold(0_u64, |sum, group| sum.checked_add(group.field(3).count().ok()?));
        // Run-length coding can describe any number of rows in no space; real ones take bytes each.
        let rows = rows.filter(|&rows| rows <= len * MAX_EXPANSION / 8).ok_or_else(damaged)?;
        Ok(Self { footer, rows })
    }

    /// The schema's elements after its root.
    fn elements(&self) -> &[Thrift] {
        self.footer.field(2).items().get(1..).unwrap_or_default()
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.elements().iter().map(|element| element.field(4).bytes())
    }

    /// Each row group's size, and a reader for each of the columns at these positions in [`Self::names`].
    pub fn groups(&self, positions: &[usize]) -> impl Iterator<Item = Parsed<(u64, Vec<Column>)>> {
        self.footer.field(4).items().iter().map(move |group| {
            let rows = group.field(3).count()?;
            let open = |&position: &usize| {
                let element = &self.elements()[position];
                if group.field(1).items().iter().any(|chunk| !chunk.field(1).bytes().is_empty()) {
                    return Err(unsupported("columns in other files, a layout"));
                }
                let mut chunks = group.field(1).items().iter().map(|chunk| chunk.field(3));
                let is_flat =
                    |chunk: &&Thrift| matches!(chunk.field(3).items(), [name] if name == element.field(4));
                Column::new(
                    element,
                    chunks.find(is_flat).ok_or_else(|| unsupported("a nested column"))?,
                    rows,
                )
            };
            Ok((rows, positions.iter().map(open).collect::<Parsed<_>>()?))
        })
    }
}
