//! Walks a table's b-tree from first row to last.

use std::collections::{HashMap, VecDeque};

use super::schema::Table;
use super::{FILE_HEADER_BYTES, INTERIOR_PAGE, LEAF_PAGE, local_bytes};
use crate::formats::bytes::{Cell, Fault, Flow, Parsed, Source, text};
use crate::formats::limits::MAX_ENTRY_BYTES;

/// Pages are read in chunks, because a browser's reads are slow and a table's pages are mostly in order.
const CHUNK_BYTES: u64 = 1 << 18;
const CACHED_CHUNKS: usize = 32;

/// Takes a record, its row number and the share of the file that is done.
type VisitRow<'a> = &'a mut dyn FnMut(&[u8], i64, f64) -> Parsed<Flow>;

pub(in crate::formats) struct Database<'a> {
    source: &'a mut Source,
    len: u64,
    page_bytes: usize,
    usable: usize,
    chunks: VecDeque<(u64, Vec<u8>)>,
    tables: HashMap<String, Table>,
    /// What the current walk may still read. A sound table shares no bytes, so this ends any loop.
    budget: u64,
}

fn damaged() -> Fault {
    Fault::damaged("the SQLite database is damaged")
}

fn big_endian(bytes: &[u8], at: usize, size: usize) -> Parsed<usize> {
    Ok(bytes
        .get(at..at + size)
        .ok_or_else(damaged)?
        .iter()
        .fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// Takes a variable-length integer off the front.
fn varint(bytes: &mut &[u8]) -> Parsed<u64> {
    let mut value = 0;
    for _ in 0..8 {
        let byte = bytes.split_off_first().ok_or_else(damaged)?;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte & 0x80 == 0 {
            return Ok(value);
        }
    }
    Ok(value << 8 | u64::from(*bytes.split_off_first().ok_or_else(damaged)?))
}

impl<'a> Database<'a> {
    pub fn open(source: &'a mut Source) -> Parsed<Self> {
        let mut header = [0; FILE_HEADER_BYTES];
        source.read_exact_at(0, &mut header)?;
        let page_bytes = Some(big_endian(&header, 16, 2)?).filter(|&size| size != 1).unwrap_or(1 << 16);
        let (usable, len) = (page_bytes.saturating_sub(header[20].into()), source.len()?);
        // The stated page count holds only if the two change counters agree.
        let stated_pages = if header[24..28] == header[92..96] { big_endian(&header, 28, 4)? } else { 0 };
        if !page_bytes.is_power_of_two() || usable < 480 {
            return Err(damaged());
        } else if len < stated_pages as u64 * page_bytes as u64 || len % page_bytes as u64 != 0 {
            return Err(Fault::cut_short());
        } else if big_endian(&header, 56, 4)? > 1 {
            return Err(Fault::new("the database stores its text as UTF-16", "Export the library again"));
        }
        let mut database = Self {
            source,
            len,
            page_bytes,
            usable,
            chunks: VecDeque::new(),
            tables: HashMap::new(),
            budget: 0,
        };
        let mut tables = HashMap::new();
        database.walk(1, None, [0, 1, 3, 4].map(Some), &mut |[kind, name, root, statement], _| {
            if let (b"table", Some(root)) = (kind.bytes(), root.number()) {
                let table = Table::parse(root as u32, &text::decode(statement.bytes()));
                tables.insert(text::decode(name.bytes()).to_ascii_lowercase(), table);
            }
            Ok(Flow::Continue)
        })?;
        Ok(Self { tables, ..database })
    }

    /// Names are in lower case, here and below.
    pub fn has(&self, table: &str, columns: &[&str]) -> bool {
        self.tables
            .get(table)
            .is_some_and(|table| columns.iter().all(|name| table.columns.iter().any(|own| own == name)))
    }

    /// Visits each row with the share of the file that lies before it. An absent table has no rows, and
    /// an absent column is null. A blob is given as text.
    pub fn scan<const N: usize>(
        &mut self,
        table: &str,
        columns: [&str; N],
        mut visit: impl FnMut([Cell; N], f64) -> Parsed<Flow>,
    ) -> Parsed<()> {
        let Some(table) = self.tables.get(table) else { return Ok(()) };
        let positions = columns.map(|name| table.columns.iter().position(|own| own == name));
        self.walk(table.root, table.key, positions, &mut visit)
    }

    pub fn for_each<const N: usize>(
        &mut self,
        table: &str,
        columns: [&str; N],
        mut visit: impl FnMut([Cell; N]),
    ) -> Parsed<()> {
        self.scan(table, columns, |row, _| {
            visit(row);
            Ok(Flow::Continue)
        })
    }

    fn walk<const N: usize>(
        &mut self,
        root: u32,
        key: Option<usize>,
        positions: [Option<usize>; N],
        visit: &mut dyn FnMut([Cell; N], f64) -> Parsed<Flow>,
    ) -> Parsed<()> {
        self.rows(root, &mut |row, number, share| {
            let mut cells = [Cell::Null; N];
            pick(row, &positions, &mut cells)?;
            for (cell, _) in cells
                .iter_mut()
                .zip(positions)
                .filter(|(cell, position)| **cell == Cell::Null && key.is_some() && *position == key)
            {
                *cell = Cell::Number(number as f64);
            }
            visit(cells, share)
        })
    }

    fn rows(&mut self, root: u32, visit: VisitRow) -> Parsed<()> {
        self.budget = 2 * self.len;
        let (mut waiting, mut page, mut row, mut share) =
            (vec![root as usize], Vec::new(), Vec::new(), 0.0_f64);
        while let Some(number) = waiting.pop() {
            page.clear();
            page.extend_from_slice(self.page(number)?);
            let header = if number == 1 { FILE_HEADER_BYTES } else { 0 };
            let count = big_endian(&page, header + 3, 2)?;
            if page[header] == INTERIOR_PAGE {
                waiting.push(big_endian(&page, header + 8, 4)?);
                for cell in (0..count).rev() {
                    waiting.push(big_endian(&page, big_endian(&page, header + 12 + 2 * cell, 2)?, 4)?);
                }
                continue;
            } else if page[header] != LEAF_PAGE {
                return Err(damaged());
            }
            share = share.max(number as f64 * self.page_bytes as f64 / self.len as f64);
            for cell in 0..count {
                let cell = page.get(big_endian(&page, header + 8 + 2 * cell, 2)?..).ok_or_else(damaged)?;
                let row_number = self.read_row(cell, &mut row)?;
                if visit(&row, row_number, share)? == Flow::Stop {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn read_row(&mut self, mut cell: &[u8], row: &mut Vec<u8>) -> Parsed<i64> {
        let (length, number) = (varint(&mut cell)?, varint(&mut cell)?);
        if length > MAX_ENTRY_BYTES as u64 {
            return Err(Fault::damaged(format!(
                "a row is longer than the limit of {} MB",
                MAX_ENTRY_BYTES >> 20
            )));
        }
        let (length, local) = (length as usize, local_bytes(length as usize, self.usable));
        self.spend(local)?;
        row.clear();
        row.extend_from_slice(cell.get(..local).ok_or_else(damaged)?);
        let mut next = if local < length { big_endian(cell, local, 4)? } else { 0 };
        while row.len() < length {
            let page = self.page(next)?;
            next = big_endian(page, 0, 4)?;
            row.extend_from_slice(&page[4..page.len().min(4 + length - row.len())]);
        }
        Ok(number.cast_signed())
    }

    fn spend(&mut self, bytes: usize) -> Parsed<()> {
        self.budget = self.budget.checked_sub(bytes as u64).ok_or_else(damaged)?;
        Ok(())
    }

    /// Pages count from 1.
    fn page(&mut self, number: usize) -> Parsed<&[u8]> {
        self.spend(self.page_bytes)?;
        let offset = number.checked_sub(1).ok_or_else(damaged)? as u64 * self.page_bytes as u64;
        let start = offset - offset % CHUNK_BYTES;
        let chunk =
            match self.chunks.iter().position(|(own, _)| *own == start).and_then(|at| self.chunks.remove(at))
            {
                Some(chunk) => chunk,
                None => (start, self.source.read_up_to(start, CHUNK_BYTES.min(self.len) as usize)?),
            };
        self.chunks.truncate(CACHED_CHUNKS - 1);
        self.chunks.push_front(chunk);
        let at = (offset - start) as usize;
        self.chunks[0].1.get(at..at + self.usable).ok_or_else(damaged)
    }
}

/// Fills `cells` with the values at `positions` of a record.
fn pick<'r>(row: &'r [u8], positions: &[Option<usize>], cells: &mut [Cell<'r>]) -> Parsed<()> {
    let mut kinds = row;
    let header = usize::try_from(varint(&mut kinds)?).map_err(|_| damaged())?;
    let mut values = row.get(header..).ok_or_else(damaged)?;
    kinds = row.get(row.len() - kinds.len()..header).ok_or_else(damaged)?;
    for column in 0..positions.iter().flatten().max().map_or(0, |last| last + 1) {
        // Columns that were added later are absent from older rows.
        if kinds.is_empty() {
            break;
        }
        let kind = usize::try_from(varint(&mut kinds)?).map_err(|_| damaged())?;
        let size = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0].get(kind).copied().unwrap_or_else(|| (kind - 12) / 2);
        let bytes = values.split_off(..size).ok_or_else(damaged)?;
        let integer =
            || bytes.iter().fold(-i64::from(bytes[0] >> 7), |sum, &byte| sum << 8 | i64::from(byte));
        for (cell, _) in cells.iter_mut().zip(positions).filter(|(_, position)| **position == Some(column)) {
            *cell = match kind {
                1..=6 => Cell::Number(integer() as f64),
                7 => Cell::Number(f64::from_bits(integer().cast_unsigned())),
                8 | 9 => Cell::Number((kind - 8) as f64),
                12.. => Cell::Text(bytes),
                _ => Cell::Null,
            };
        }
    }
    Ok(())
}
