//! Writes a database one table after another, each in the order of its row numbers.

use std::io::{self, Seek, SeekFrom, Write};

use super::{FILE_HEADER_BYTES, INTERIOR_PAGE, LEAF_PAGE, MAGIC, local_bytes};

/// The list of tables must fit the first page.
const PAGE_BYTES: usize = 8192;
/// The page at 1 GiB is reserved for file locks.
const LOCK_PAGE: u32 = (1 << 30) / PAGE_BYTES as u32 + 1;
/// A child takes at most 15 bytes of an interior page.
const MAX_CHILDREN: usize = 512;

#[derive(Debug, Clone, Copy)]
pub(in crate::formats) enum Value<'a> {
    Null,
    Integer(usize),
    Real(f64),
    Text(&'a str),
    Blob(&'a [u8]),
}

pub(in crate::formats) struct Writer<W> {
    output: W,
    pages: u32,
    /// The cells of the first page.
    schema: Vec<Vec<u8>>,
    /// Of the table being written: its rows so far, its open leaf, and each full leaf with its last row.
    rows: u64,
    cells: Vec<Vec<u8>>,
    used: usize,
    leaves: Vec<(u32, u64)>,
}

/// For values below 2^56.
fn push_varint(bytes: &mut Vec<u8>, value: u64) {
    let groups = (u64::BITS - value.leading_zeros()).div_ceil(7).max(1);
    bytes.extend(
        (0..groups).rev().map(|group| (value >> (7 * group)) as u8 & 0x7f | if group > 0 { 0x80 } else { 0 }),
    );
}

fn record(values: &[Value]) -> Vec<u8> {
    let (mut header, mut body) = (vec![0], Vec::new());
    for value in values {
        let (kind, bytes): (usize, &[u8]) = match *value {
            Value::Null => (0, &[]),
            Value::Integer(number @ 0..128) => (1, &[number as u8]),
            Value::Integer(number) => (5, &(number as u64).to_be_bytes()[2..]),
            Value::Real(number) => (7, &number.to_be_bytes()),
            Value::Text(text) => (13 + 2 * text.len(), text.as_bytes()),
            Value::Blob(blob) => (12 + 2 * blob.len(), blob),
        };
        push_varint(&mut header, kind as u64);
        body.extend_from_slice(bytes);
    }
    debug_assert!(header.len() < 128, "the header's length must fit one byte");
    header[0] = header.len() as u8;
    [header, body].concat()
}

fn tree_page(header: usize, right_child: Option<u32>, cells: &[Vec<u8>]) -> Vec<u8> {
    let mut page = vec![0; PAGE_BYTES];
    let (mut pointers, mut end) = (Vec::new(), PAGE_BYTES);
    for cell in cells {
        end -= cell.len();
        page[end..end + cell.len()].copy_from_slice(cell);
        pointers.extend((end as u16).to_be_bytes());
    }
    let kind = if right_child.is_some() { INTERIOR_PAGE } else { LEAF_PAGE };
    let child = right_child.map(|child| child.to_be_bytes().to_vec()).unwrap_or_default();
    let start = [
        &[kind, 0, 0][..],
        &(cells.len() as u16).to_be_bytes(),
        &(end as u16).to_be_bytes(),
        &[0],
        &child,
        &pointers,
    ]
    .concat();
    page[header..header + start.len()].copy_from_slice(&start);
    page
}

impl<W: Write + Seek> Writer<W> {
    pub fn new(output: W) -> io::Result<Self> {
        let mut writer = Self {
            output,
            pages: 0,
            schema: Vec::new(),
            rows: 0,
            cells: Vec::new(),
            used: 0,
            leaves: Vec::new(),
        };
        writer.append(&[]).map(|_| writer)
    }

    fn next_page(after: u32) -> u32 {
        after + 1 + u32::from(after + 1 == LOCK_PAGE)
    }

    fn append(&mut self, content: &[u8]) -> io::Result<u32> {
        let number = Self::next_page(self.pages);
        if number > self.pages + 1 {
            self.output.write_all(&[0; PAGE_BYTES])?;
        }
        self.output.write_all(content)?;
        self.output.write_all(&[0; PAGE_BYTES][content.len()..])?;
        self.pages = number;
        Ok(number)
    }

    fn leaf_cell(&mut self, row_number: u64, values: &[Value]) -> io::Result<Vec<u8>> {
        let (record, mut cell) = (record(values), Vec::new());
        let (local, overflow) = record.split_at(local_bytes(record.len(), PAGE_BYTES, false));
        push_varint(&mut cell, record.len() as u64);
        push_varint(&mut cell, row_number);
        cell.extend_from_slice(local);
        if !overflow.is_empty() {
            cell.extend(Self::next_page(self.pages).to_be_bytes());
        }
        let mut parts = overflow.chunks(PAGE_BYTES - 4).peekable();
        while let Some(part) = parts.next() {
            let next = parts.peek().map_or(0, |_| Self::next_page(Self::next_page(self.pages)));
            self.append(&[&next.to_be_bytes(), part].concat())?;
        }
        Ok(cell)
    }

    /// Rows are numbered from 1. An `INTEGER PRIMARY KEY` is that number, and is given as null.
    pub fn add_row(&mut self, values: &[Value]) -> io::Result<()> {
        let cell = self.leaf_cell(self.rows + 1, values)?;
        if 8 + self.used + cell.len() + 2 > PAGE_BYTES {
            self.close_leaf()?;
        }
        (self.rows, self.used) = (self.rows + 1, self.used + cell.len() + 2);
        self.cells.push(cell);
        Ok(())
    }

    fn close_leaf(&mut self) -> io::Result<()> {
        let page = self.append(&tree_page(0, None, &self.cells))?;
        self.leaves.push((page, self.rows));
        (self.cells, self.used) = Default::default();
        Ok(())
    }

    /// Makes a table of the rows added since the last one.
    pub fn close_table(&mut self, name: &str, columns: &str) -> io::Result<()> {
        self.close_leaf()?;
        let mut level = std::mem::take(&mut self.leaves);
        while level.len() > 1 {
            // Even shares, because an interior page needs two children.
            let parents = level.len().div_ceil(MAX_CHILDREN);
            let share = |parent: usize| (parent as u64 * level.len() as u64 / parents as u64) as usize;
            let mut above = Vec::new();
            for parent in 0..parents {
                let (others, (right, last_row)) =
                    (&level[share(parent)..share(parent + 1) - 1], level[share(parent + 1) - 1]);
                let cell = |&(page, last_row): &(u32, u64)| {
                    let mut cell = page.to_be_bytes().to_vec();
                    push_varint(&mut cell, last_row);
                    cell
                };
                above.push((
                    self.append(&tree_page(0, Some(right), &others.iter().map(cell).collect::<Vec<_>>()))?,
                    last_row,
                ));
            }
            level = above;
        }
        let (name, statement) = (Value::Text(name), format!("CREATE TABLE {name} ({columns})"));
        let entry =
            [Value::Text("table"), name, name, Value::Integer(level[0].0 as usize), Value::Text(&statement)];
        let cell = self.leaf_cell(self.schema.len() as u64 + 1, &entry)?;
        self.schema.push(cell);
        self.rows = 0;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        let mut page = tree_page(FILE_HEADER_BYTES, None, &self.schema);
        page[..16].copy_from_slice(MAGIC);
        page[16..18].copy_from_slice(&(PAGE_BYTES as u16).to_be_bytes());
        // No write-ahead log, no reserved bytes, and the fixed payload fractions.
        page[18..24].copy_from_slice(&[1, 1, 0, 64, 32, 32]);
        // The change counter, page count, schema cookie and format, UTF-8, and the writer's version.
        for (at, value) in [(24, 1), (28, self.pages), (40, 1), (44, 4), (56, 1), (92, 1), (96, 3_008_000)] {
            page[at..at + 4].copy_from_slice(&value.to_be_bytes());
        }
        self.output.seek(SeekFrom::Current(-(i64::from(self.pages) * PAGE_BYTES as i64)))?;
        self.output.write_all(&page)?;
        self.output.seek(SeekFrom::End(0)).map(|_| ())
    }
}
