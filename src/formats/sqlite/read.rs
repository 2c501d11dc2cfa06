//! Walks a table's b-tree from first row to last.

use std::collections::{HashMap, VecDeque};

use super::log::Log;
use super::record::{big_endian, damaged, pick, varint};
use super::schema::{Column, Table};
use super::{FILE_HEADER_BYTES, INTERIOR_INDEX_PAGE, INTERIOR_PAGE, LEAF_INDEX_PAGE, LEAF_PAGE, local_bytes};
use crate::formats::bytes::{Cell, Fault, Flow, Parsed, Source, text};
use crate::formats::limits::MAX_ENTRY_BYTES;

/// Pages are read in chunks, because a browser's reads are slow and a table's pages are mostly in order.
const CHUNK_BYTES: u64 = 1 << 18;
const CACHED_CHUNKS: usize = 32;

/// Takes a record, its row number and the share of the file that is done.
type VisitRow<'a> = &'a mut dyn FnMut(&[u8], i64, f64) -> Parsed<Flow>;

pub(in crate::formats) struct Database<'a> {
    source: &'a mut Source,
    log: Option<Log>,
    /// Whether changes may lie in a write-ahead log that did not come with it.
    pub may_lack_log: bool,
    len: u64,
    page_bytes: usize,
    usable: usize,
    chunks: VecDeque<(u64, Vec<u8>)>,
    tables: HashMap<String, Table>,
    /// What the current walk may still read. A sound table shares no bytes, so this ends any loop.
    budget: u64,
}

impl<'a> Database<'a> {
    pub fn open(source: &'a mut Source) -> Parsed<Self> {
        let mut header = [0; FILE_HEADER_BYTES];
        source.read_exact_at(0, &mut header)?;
        let mut log = Log::beside(&source.input)?;
        if let Some(page) = log.as_mut().map(|log| log.page(1)).transpose()?.flatten() {
            header.copy_from_slice(&page[..FILE_HEADER_BYTES]);
        }
        let page_bytes = Some(big_endian(&header, 16, 2)?).filter(|&size| size != 1).unwrap_or(1 << 16);
        let usable = page_bytes.saturating_sub(header[20].into());
        let len = log.as_ref().and_then(Log::database_bytes).map_or_else(|| source.len(), Ok)?;
        // The stated page count holds only if the two change counters agree.
        let stated_pages = if header[24..28] == header[92..96] { big_endian(&header, 28, 4)? } else { 0 };
        if !page_bytes.is_power_of_two()
            || usable < 480
            || log.as_ref().is_some_and(|log| !log.suits(page_bytes))
        {
            return Err(damaged());
        } else if len < stated_pages as u64 * page_bytes as u64 || len % page_bytes as u64 != 0 {
            return Err(Fault::cut_short());
        } else if big_endian(&header, 56, 4)? > 1 {
            return Err(Fault::new("the database stores its text as UTF-16", "Export the library again"));
        } else if header[19] > 2 || big_endian(&header, 44, 4)? > 4 {
            return Err(Fault::new(
                "the database is in a later version of SQLite's format",
                "Export it again",
            ));
        }
        let stored_bytes = source.len()? + log.as_ref().map_or(0, Log::stored_bytes);
        if len > stored_bytes {
            return Err(Fault::cut_short());
        }
        let mut database = Self {
            source,
            may_lack_log: header[19] == 2 && log.is_none(),
            log,
            len,
            page_bytes,
            usable,
            chunks: VecDeque::new(),
            tables: HashMap::new(),
            budget: 0,
        };
        let mut tables = HashMap::new();
        let schema = Table::parse(1, "create table schema (type, name, tbl_name, rootpage, sql)");
        database.walk(
            &schema,
            ["type", "name", "rootpage", "sql"],
            &mut |[kind, name, root, statement], _| {
                if let (b"table", Some(root)) = (kind.bytes(), root.number()) {
                    let table = Table::parse(root as u32, &text::decode(statement.bytes()));
                    tables.insert(text::decode(name.bytes()).to_ascii_lowercase(), table);
                }
                Ok(Flow::Continue)
            },
        )?;
        Ok(Self { tables, ..database })
    }

    /// Names are in lower case, here and below.
    pub fn has(&self, table: &str, columns: &[&str]) -> bool {
        self.tables.get(table).is_some_and(|table| columns.iter().all(|name| table.column(name).is_some()))
    }

    /// Visits each row with the share of the file that lies before it. An absent table has no rows, and
    /// an absent column is null. A blob is given as text.
    pub fn scan<const N: usize>(
        &mut self,
        table: &str,
        columns: [&str; N],
        mut visit: impl FnMut([Cell; N], f64) -> Parsed<Flow>,
    ) -> Parsed<()> {
        self.tables.get(table).cloned().map_or(Ok(()), |table| self.walk(&table, columns, &mut visit))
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
        table: &Table,
        names: [&str; N],
        visit: &mut dyn FnMut([Cell; N], f64) -> Parsed<Flow>,
    ) -> Parsed<()> {
        let columns = names.map(|name| table.column(name));
        if let Some(column) =
            columns.iter().flatten().find(|column| column.place.is_none() || table.root == 0)
        {
            let cause = format!(
                "the column `{}` is computed rather than stored, which unmix does not support",
                column.name
            );
            return Err(Fault::new(cause, "Export it again, with plain tables"));
        }
        let positions = columns.map(|column| column?.place);
        let defaults = columns.map(|column| column.map_or(Cell::Null, Column::default_cell));
        self.rows(table.root, &mut |row, number, share| {
            let mut cells = defaults;
            pick(row, &positions, &mut cells)?;
            for (cell, column) in cells.iter_mut().zip(columns) {
                if column.is_some_and(|column| column.is_row_number) {
                    *cell = Cell::Number(number as f64);
                }
            }
            visit(cells, share)
        })
    }

    fn rows(&mut self, root: u32, visit: VisitRow) -> Parsed<()> {
        /// In an index, interior pages hold rows too.
        enum Next {
            Page(usize),
            Row(Vec<u8>),
        }
        self.budget = 2 * self.len;
        let (mut waiting, mut page, mut row, mut share) =
            (vec![Next::Page(root as usize)], Vec::new(), Vec::new(), 0.0_f64);
        while let Some(next) = waiting.pop() {
            let number = match next {
                Next::Page(number) => number,
                Next::Row(row) if visit(&row, 0, share)? == Flow::Stop => break,
                Next::Row(_) => continue,
            };
            page.clear();
            page.extend_from_slice(self.page(number)?);
            let header = if number == 1 { FILE_HEADER_BYTES } else { 0 };
            let (kind, count) = (page[header], big_endian(&page, header + 3, 2)?);
            let cell =
                |pointer: usize| page.get(big_endian(&page, header + pointer, 2)?..).ok_or_else(damaged);
            if matches!(kind, INTERIOR_PAGE | INTERIOR_INDEX_PAGE) {
                waiting.push(Next::Page(big_endian(&page, header + 8, 4)?));
                for place in (0..count).rev() {
                    let (child, rest) = cell(12 + 2 * place)?.split_at_checked(4).ok_or_else(damaged)?;
                    if kind == INTERIOR_INDEX_PAGE {
                        self.read_row(rest, true, &mut row)?;
                        waiting.push(Next::Row(row.clone()));
                    }
                    waiting.push(Next::Page(big_endian(child, 0, 4)?));
                }
                continue;
            } else if !matches!(kind, LEAF_PAGE | LEAF_INDEX_PAGE) {
                return Err(damaged());
            }
            share = share.max(number as f64 * self.page_bytes as f64 / self.len as f64).min(1.0);
            for place in 0..count {
                let row_number = self.read_row(cell(8 + 2 * place)?, kind == LEAF_INDEX_PAGE, &mut row)?;
                if visit(&row, row_number, share)? == Flow::Stop {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn read_row(&mut self, mut cell: &[u8], is_index: bool, row: &mut Vec<u8>) -> Parsed<i64> {
        let (length, number) = (varint(&mut cell)?, if is_index { 0 } else { varint(&mut cell)? });
        if length > MAX_ENTRY_BYTES as u64 {
            return Err(Fault::damaged(format!(
                "a row is longer than the limit of {} MB",
                MAX_ENTRY_BYTES >> 20
            )));
        }
        let (length, local) = (length as usize, local_bytes(length as usize, self.usable, is_index));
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
        if let Some(page) = self.log.as_mut().map(|log| log.page(number)).transpose()?.flatten() {
            return Ok(&page[..self.usable]);
        }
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
