//! Thrift's compact protocol, in which Parquet writes its metadata.

use crate::formats::bytes::Parsed;

/// Parquet's own structures nest about six deep.
const MAX_DEPTH: usize = 16;

#[derive(Debug, PartialEq)]
pub(super) enum Thrift {
    Absent,
    Integer(i64),
    Bytes(Vec<u8>),
    List(Vec<Thrift>),
    Struct(Vec<(i64, Thrift)>),
}

/// Takes an unsigned LEB128 integer off the front.
pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            return Some(value);
        }
    }
    None
}

fn zigzag(bytes: &mut &[u8]) -> Option<i64> {
    varint(bytes).map(|value| (value >> 1).cast_signed() ^ -(value & 1).cast_signed())
}

impl Thrift {
    pub fn read_struct(bytes: &mut &[u8]) -> Option<Self> {
        Self::read(bytes, 12, 0)
    }

    fn read(bytes: &mut &[u8], kind: u8, depth: usize) -> Option<Self> {
        Some(match kind {
            _ if depth > MAX_DEPTH => return None,
            1..=3 => Self::Integer((*bytes.split_off_first()?).into()),
            4..=6 => Self::Integer(zigzag(bytes)?),
            7 => bytes.split_off(..8).map(|_| Self::Absent)?,
            8 => {
                let length = usize::try_from(varint(bytes)?).ok()?;
                Self::Bytes(bytes.split_off(..length)?.to_vec())
            }
            9 | 10 => {
                let head = *bytes.split_off_first()?;
                let count = if head >> 4 == 15 { varint(bytes)? } else { (head >> 4).into() };
                Self::List(
                    (0..count).map(|_| Self::read(bytes, head & 15, depth + 1)).collect::<Option<_>>()?,
                )
            }
            12 => {
                let (mut fields, mut id) = (Vec::new(), 0_i64);
                while let head @ 1.. = *bytes.split_off_first()? {
                    id = if head >> 4 == 0 { zigzag(bytes)? } else { id.checked_add((head >> 4).into())? };
                    // A field's type is also its value, if that is true (1) or false (2).
                    fields.push(match head & 15 {
                        kind @ (1 | 2) => (id, Self::Integer((kind == 1).into())),
                        kind => (id, Self::read(bytes, kind, depth + 1)?),
                    });
                }
                Self::Struct(fields)
            }
            _ => return None,
        })
    }

    pub fn field(&self, id: i64) -> &Self {
        let Self::Struct(fields) = self else { return &Self::Absent };
        fields.iter().find(|(own, _)| *own == id).map_or(&Self::Absent, |(_, value)| value)
    }

    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn bytes(&self) -> &[u8] {
        if let Self::Bytes(bytes) = self { bytes } else { &[] }
    }

    pub fn count(&self) -> Parsed<u64> {
        if let Self::Integer(count @ 0..) = *self { Ok(count.cast_unsigned()) } else { Err(super::damaged()) }
    }

    /// A count that may not exceed `most`.
    pub fn size(&self, most: usize) -> Parsed<usize> {
        usize::try_from(self.count()?).ok().filter(|&size| size <= most).ok_or_else(super::damaged)
    }
}
