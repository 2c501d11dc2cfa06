//! Writes a flat table whose cells may be empty: plain values, in pages compressed with Snappy.

use std::io::{self, Write};

use super::MAGIC;

/// Each column of a group is one page, which this keeps to a few megabytes.
const ROWS_PER_GROUP: usize = 50_000;
// From parquet.thrift, as are the field ids below.
const OPTIONAL: i64 = 1;
const UTF8: i64 = 0;
const PLAIN: i64 = 0;
const RLE: i64 = 3;
const SNAPPY: i64 = 1;
const DATA_PAGE: i64 = 0;

/// The values are Parquet's physical types.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ColumnType {
    Integer = 2,
    Float = 4,
    Double = 5,
    Text = 6,
}

/// A value of Thrift's compact protocol.
enum Field {
    I32(i64),
    I64(usize),
    Text(&'static str),
    List(Vec<Field>),
    Struct(Vec<(u8, Field)>),
}

fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value > 0x7f {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

impl Field {
    fn kind(&self) -> u8 {
        match self {
            Self::I32(_) => 5,
            Self::I64(_) => 6,
            Self::Text(_) => 8,
            Self::List(_) => 9,
            Self::Struct(_) => 12,
        }
    }

    /// No number is negative, and a struct's ids rise by at most 15.
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::I32(value) => put_varint(value.cast_unsigned() << 1, out),
            Self::I64(value) => put_varint((*value as u64) << 1, out),
            Self::Text(text) => {
                put_varint(text.len() as u64, out);
                out.extend(text.as_bytes());
            }
            Self::List(items) => {
                out.push((items.len().min(15) as u8) << 4 | items.first().map_or(12, Self::kind));
                if items.len() >= 15 {
                    put_varint(items.len() as u64, out);
                }
                items.iter().for_each(|item| item.put(out));
            }
            Self::Struct(fields) => {
                let mut last = 0;
                for (id, field) in fields {
                    out.push((id - std::mem::replace(&mut last, *id)) << 4 | field.kind());
                    field.put(out);
                }
                out.push(0);
            }
        }
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }
}

struct Column {
    name: &'static str,
    kind: ColumnType,
    /// A bit for each row.
    present: Vec<u8>,
    values: Vec<u8>,
}

pub(crate) struct ParquetWriter<'a> {
    out: &'a mut dyn Write,
    written: usize,
    columns: Vec<Column>,
    next_column: usize,
    waiting_rows: usize,
    rows: usize,
    groups: Vec<Field>,
}

impl<'a> ParquetWriter<'a> {
    pub fn new(out: &'a mut dyn Write, columns: &[(&'static str, ColumnType)]) -> io::Result<Self> {
        out.write_all(MAGIC)?;
        let column = |&(name, kind)| Column { name, kind, present: Vec::new(), values: Vec::new() };
        let (columns, written) = (columns.iter().map(column).collect(), MAGIC.len());
        Ok(Self { out, written, columns, next_column: 0, waiting_rows: 0, rows: 0, groups: Vec::new() })
    }

    /// The next cell, row by row: UTF-8, or the little-endian bytes of the column's type.
    pub fn cell(&mut self, value: Option<&[u8]>) -> io::Result<()> {
        let (column, row) = (&mut self.columns[self.next_column], self.waiting_rows);
        column.present.resize(row / 8 + 1, 0);
        if let Some(value) = value {
            column.present[row / 8] |= 1 << (row % 8);
            if column.kind == ColumnType::Text {
                column.values.extend((value.len() as u32).to_le_bytes());
            }
            column.values.extend(value);
        }
        self.next_column = (self.next_column + 1) % self.columns.len();
        self.waiting_rows += usize::from(self.next_column == 0);
        if self.waiting_rows == ROWS_PER_GROUP { self.write_group() } else { Ok(()) }
    }

    fn write_group(&mut self) -> io::Result<()> {
        use Field::{I32, I64, List, Struct, Text};
        let (rows, mut chunks, mut group_bytes) = (std::mem::take(&mut self.waiting_rows), Vec::new(), 0);
        for column in &mut self.columns {
            // The definition levels are one bit-packed run.
            let mut levels = Vec::new();
            put_varint((column.present.len() as u64) << 1 | 1, &mut levels);
            levels.append(&mut column.present);
            let page = [&(levels.len() as u32).to_le_bytes()[..], &levels, &column.values].concat();
            column.values.clear();
            let packed = snap::raw::Encoder::new().compress_vec(&page)?;
            let data = vec![(1, I32(rows as i64)), (2, I32(PLAIN)), (3, I32(RLE)), (4, I32(RLE))];
            let sizes = [page.len(), packed.len()];
            let header = vec![
                (1, I32(DATA_PAGE)),
                (2, I32(sizes[0] as i64)),
                (3, I32(sizes[1] as i64)),
                (5, Struct(data)),
            ];
            let header = Struct(header).bytes();
            let [plain_bytes, packed_bytes] = sizes.map(|size| header.len() + size);
            let metadata = vec![
                (1, I32(column.kind as i64)),
                (2, List(vec![I32(PLAIN), I32(RLE)])),
                (3, List(vec![Text(column.name)])),
                (4, I32(SNAPPY)),
                (5, I64(rows)),
                (6, I64(plain_bytes)),
                (7, I64(packed_bytes)),
                (9, I64(self.written)),
            ];
            chunks.push(Struct(vec![(2, I64(0)), (3, Struct(metadata))]));
            self.out.write_all(&header)?;
            self.out.write_all(&packed)?;
            (self.written, group_bytes) = (self.written + packed_bytes, group_bytes + plain_bytes);
        }
        self.rows += rows;
        self.groups.push(Struct(vec![(1, List(chunks)), (2, I64(group_bytes)), (3, I64(rows))]));
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        use Field::{I32, I64, List, Struct, Text};
        if self.waiting_rows > 0 {
            self.write_group()?;
        }
        let element = |column: &Column| {
            let mut fields = vec![(1, I32(column.kind as i64)), (3, I32(OPTIONAL)), (4, Text(column.name))];
            fields.extend((column.kind == ColumnType::Text).then_some((6, I32(UTF8))));
            Struct(fields)
        };
        let root = Struct(vec![(4, Text("schema")), (5, I32(self.columns.len() as i64))]);
        let schema = [root].into_iter().chain(self.columns.iter().map(element)).collect();
        let creator = Text(concat!("unmix version ", env!("CARGO_PKG_VERSION")));
        let footer =
            vec![(1, I32(1)), (2, List(schema)), (3, I64(self.rows)), (4, List(self.groups)), (6, creator)];
        let footer = Struct(footer).bytes();
        self.out.write_all(&[&footer[..], &(footer.len() as u32).to_le_bytes(), MAGIC].concat())
    }
}
