//! The pages of one column within a row group.

use std::io::Read;

use super::logical::Logical;
use super::thrift::{Thrift, varint};
use super::{damaged, unsupported};
use crate::formats::bytes::{Cell, Parsed, Source, unzstd};
use crate::formats::limits::{MAX_ARRAY_BYTES, MAX_ARRAY_POINTS};

/// Enough for a page's header with its statistics, and often for the page too.
const HEADER_BYTES: usize = 1 << 16;
const NULL: u32 = u32::MAX;

/// Values as Parquet's plain encoding holds them.
#[derive(Default)]
struct Values {
    numbers: Vec<f64>,
    text: Vec<u8>,
    /// Where each string lies in `text`.
    strings: Vec<(u32, u32)>,
}

/// Consecutive values of a column.
#[derive(Default)]
pub(in crate::formats) struct Page {
    dictionary: Values,
    own: Option<Values>,
    /// For each row, the position of its value.
    positions: Vec<u32>,
    used: usize,
}

impl Page {
    pub fn len(&self) -> usize {
        self.positions.len() - self.used
    }

    pub fn get(&self, row: usize) -> Cell<'_> {
        let (values, position) =
            (self.own.as_ref().unwrap_or(&self.dictionary), self.positions[self.used + row] as usize);
        let string = values
            .strings
            .get(position)
            .map(|&(start, end)| Cell::Text(&values.text[start as usize..end as usize]));
        string.or(values.numbers.get(position).map(|&number| Cell::Number(number))).unwrap_or_default()
    }

    pub fn skip(&mut self, rows: usize) {
        self.used += rows;
    }
}

pub(in crate::formats) struct Column {
    pub page: Page,
    physical_type: u64,
    logical: Logical,
    /// Of a fixed-length array.
    value_bytes: usize,
    is_optional: bool,
    codec: u64,
    offset: u64,
    end: u64,
    rows: usize,
}

impl Column {
    pub(super) fn new(element: &Thrift, chunk: &Thrift, rows: u64) -> Parsed<Self> {
        let data = chunk.field(9).count()?;
        let offset =
            chunk.field(11).count().ok().filter(|&dictionary| dictionary > 0).map_or(data, |d| d.min(data));
        let is_optional = match element.field(3).count() {
            Ok(2) => return Err(unsupported("a repeated column")),
            repetition => repetition == Ok(1),
        };
        let (physical_type, codec, end) =
            (chunk.field(1).count()?, chunk.field(4).count()?, offset + chunk.field(7).count()?);
        let rows = rows.min(MAX_ARRAY_POINTS as u64) as usize;
        let (logical, value_bytes) =
            (Logical::of(element)?, element.field(2).size(MAX_ARRAY_BYTES).unwrap_or(0));
        Ok(Self {
            page: Page::default(),
            logical,
            value_bytes,
            physical_type,
            is_optional,
            codec,
            offset,
            end,
            rows,
        })
    }

    /// Reads on until the page has a row left.
    pub fn fill(&mut self, source: &mut Source) -> Parsed<()> {
        while self.page.len() == 0 {
            let left = self.end.checked_sub(self.offset).ok_or_else(damaged)?;
            let head = source.read_up_to(self.offset, left.min(HEADER_BYTES as u64) as usize)?;
            let mut rest = &head[..];
            let header = Thrift::read_struct(&mut rest).ok_or_else(damaged)?;
            let (start, stored) =
                (self.offset + (head.len() - rest.len()) as u64, header.field(3).size(MAX_ARRAY_BYTES)?);
            let body = match rest.get(..stored) {
                Some(body) => body.to_vec(),
                None if stored as u64 > left => return Err(damaged()),
                None => source.read_up_to(start, stored)?,
            };
            self.offset = start + stored as u64;
            self.decode(&header, &body)?;
        }
        Ok(())
    }

    fn decode(&mut self, header: &Thrift, mut body: &[u8]) -> Parsed<()> {
        let size = header.field(2).size(MAX_ARRAY_BYTES)?;
        match header.field(1).count()? {
            0 => {
                let (page, body) = (header.field(5), self.decompress(body, size)?);
                if self.is_optional && page.field(3).count() == Ok(4) {
                    return Err(unsupported("an encoding"));
                }
                let mut values = &body[..];
                let levels =
                    if self.is_optional { with_length(&mut values).ok_or_else(damaged)? } else { &[] };
                self.decode_values(page.field(1).size(self.rows)?, page.field(2).count()?, levels, values)
            }
            2 => {
                let count = header.field(7).field(1).size(MAX_ARRAY_POINTS)?;
                self.page.dictionary = self.plain(&self.decompress(body, size)?, count)?;
                Ok(())
            }
            3 => {
                let page = header.field(8);
                let levels = body.split_off(..page.field(5).size(size)?).ok_or_else(damaged)?;
                let values =
                    if page.field(7).count() == Ok(0) { body.to_vec() } else { self.decompress(body, size)? };
                self.decode_values(page.field(1).size(self.rows)?, page.field(4).count()?, levels, &values)
            }
            _ => Ok(()),
        }
    }

    fn decompress(&self, body: &[u8], most: usize) -> Parsed<Vec<u8>> {
        let mut plain = Vec::new();
        match self.codec {
            _ if body.is_empty() => {}
            0 => plain.extend_from_slice(body),
            // Snappy expands 22-fold at the very most.
            1 if snap::raw::decompress_len(body)
                .is_ok_and(|length| length <= most && length / 32 <= body.len()) =>
            {
                plain = snap::raw::Decoder::new().decompress_vec(body).map_err(|_| damaged())?;
            }
            1 => return Err(damaged()),
            2 => {
                _ = flate2::bufread::MultiGzDecoder::new(body)
                    .take(most as u64)
                    .read_to_end(&mut plain)
                    .map_err(|_| damaged())?
            }
            6 => plain = unzstd(body, most)?,
            _ => return Err(unsupported("a compression")),
        }
        Ok(plain)
    }

    fn decode_values(&mut self, rows: usize, encoding: u64, levels: &[u8], mut bytes: &[u8]) -> Parsed<()> {
        let present =
            if self.is_optional { runs(levels, 1, rows).ok_or_else(damaged)? } else { vec![1; rows] };
        let count = present.iter().filter(|&&level| level != 0).count();
        let positions;
        (self.page.own, positions) = match encoding {
            _ if count == 0 => (None, Some(Vec::new())),
            0 => (Some(self.plain(bytes, count)?), Some((0..count as u32).collect())),
            2 | 8 => (None, bytes.split_first().and_then(|(&width, indices)| runs(indices, width, count))),
            3 => {
                let booleans = Values { numbers: vec![0.0, 1.0], ..Values::default() };
                (Some(booleans), with_length(&mut bytes).and_then(|bits| runs(bits, 1, count)))
            }
            _ => return Err(unsupported("an encoding")),
        };
        let values = self.page.own.as_ref().unwrap_or(&self.page.dictionary);
        let exists = |&position: &u32| (position as usize) < values.numbers.len() + values.strings.len();
        let mut positions =
            positions.filter(|positions| positions.iter().all(exists)).ok_or_else(damaged)?.into_iter();
        self.page.positions = present
            .iter()
            .map(|&level| if level == 0 { NULL } else { positions.next().unwrap_or(NULL) })
            .collect();
        self.page.used = 0;
        Ok(())
    }

    fn plain(&self, bytes: &[u8], count: usize) -> Parsed<Values> {
        fn each<const N: usize>(bytes: &[u8], count: usize, convert: impl Fn([u8; N]) -> f64) -> Vec<f64> {
            bytes.as_chunks().0.iter().take(count).map(|&number| convert(number)).collect()
        }
        let mut values = Values::default();
        match self.physical_type {
            0 => {
                values.numbers = (0..count)
                    .map_while(|bit| Some(f64::from(bytes.get(bit / 8)? >> (bit % 8) & 1)))
                    .collect()
            }
            1 => {
                values.numbers = each(bytes, count, |b| {
                    self.logical.integer(i32::from_le_bytes(b).into(), u32::from_le_bytes(b).into())
                })
            }
            2 => {
                values.numbers =
                    each(bytes, count, |b| self.logical.integer(i64::from_le_bytes(b), u64::from_le_bytes(b)))
            }
            4 => values.numbers = each(bytes, count, |b| f32::from_le_bytes(b).into()),
            5 => values.numbers = each(bytes, count, f64::from_le_bytes),
            6 if self.logical != Logical::AsStored => {
                let mut rest = bytes;
                values.numbers =
                    (0..count).map_while(|_| self.logical.number(with_length(&mut rest)?)).collect();
            }
            7 if self.logical != Logical::AsStored && self.value_bytes > 0 => {
                let arrays = bytes.chunks_exact(self.value_bytes).take(count);
                values.numbers = arrays.map_while(|array| self.logical.number(array)).collect();
            }
            6 => {
                let mut rest = bytes;
                let mut next =
                    || with_length(&mut rest).map(|string| (string.len(), bytes.len() - rest.len()));
                values.strings = (0..count)
                    .map_while(|_| next())
                    .map(|(length, end)| ((end - length) as u32, end as u32))
                    .collect();
                values.text = bytes.to_vec();
            }
            _ => return Err(unsupported("a column type")),
        }
        if values.numbers.len() + values.strings.len() == count { Ok(values) } else { Err(damaged()) }
    }
}

/// Takes bytes that are preceded by their length off the front.
fn with_length<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?);
    bytes.split_off(..length as usize)
}

/// Parquet's hybrid of run lengths and groups of eight bit-packed integers.
fn runs(mut bytes: &[u8], width: u8, count: usize) -> Option<Vec<u32>> {
    let width = Some(usize::from(width)).filter(|&width| width <= 32)?;
    let little_endian = |bytes: &[u8]| bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    let mut values = Vec::new();
    while values.len() < count {
        let head = varint(&mut bytes)?;
        let (length, left) = ((head >> 1).min(count as u64) as usize, count - values.len());
        if head & 1 == 0 {
            let value = little_endian(bytes.split_off(..width.div_ceil(8))?);
            values.extend(std::iter::repeat_n(value as u32, length.min(left)));
            continue;
        }
        let packed = bytes.split_off(..(length * width).min(bytes.len()))?;
        for bit in (0..(8 * length).min(left)).map(|index| index * width) {
            let window = little_endian(packed.get(bit / 8..(bit + width).div_ceil(8))?);
            values.push((window >> (bit % 8) & ((1 << width) - 1)) as u32);
        }
    }
    Some(values)
}
