//! The numbers and records within a page.

use crate::formats::bytes::{Cell, Fault, Parsed};

pub(super) fn damaged() -> Fault {
    Fault::damaged("the SQLite database is damaged")
}

pub(super) fn big_endian(bytes: &[u8], at: usize, size: usize) -> Parsed<usize> {
    Ok(bytes
        .get(at..at + size)
        .ok_or_else(damaged)?
        .iter()
        .fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// Takes a variable-length integer off the front.
pub(super) fn varint(bytes: &mut &[u8]) -> Parsed<u64> {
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

/// Fills `cells` with the values at `positions` of a record. Those that the record lacks stay as they are.
pub(super) fn pick<'r>(row: &'r [u8], positions: &[Option<usize>], cells: &mut [Cell<'r>]) -> Parsed<()> {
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
