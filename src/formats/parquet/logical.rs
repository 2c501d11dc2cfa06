//! What a column's stored values stand for. Numbers are those of parquet.thrift.

use super::thrift::Thrift;
use super::{damaged, unsupported};
use crate::formats::bytes::Parsed;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Logical {
    /// Signed integers, floats and text.
    AsStored,
    Unsigned,
    /// Integers, to be divided by this.
    Decimal(f64),
    Half,
}

impl Logical {
    /// Older writers give only the "converted type".
    pub fn of(element: &Thrift) -> Parsed<Self> {
        const MOST_DECIMALS: usize = 76;
        let decimal = |scale: &Thrift| {
            let scale = if *scale == Thrift::Absent { 0 } else { scale.size(MOST_DECIMALS)? };
            Ok(Self::Decimal((0..scale).fold(1.0, |power, _| 10.0 * power)))
        };
        let refuse = |what: &str| {
            let name = crate::formats::bytes::text::quoted(element.field(4).bytes());
            Err(unsupported(&format!("{what} in the column {name}, a type")))
        };
        if let Thrift::Struct(kinds) = element.field(10) {
            return match kinds.first().ok_or_else(damaged)? {
                (1 | 4 | 11, _) => Ok(Self::AsStored),
                (5, parts) => decimal(parts.field(1)),
                (6..=8, _) => refuse("dates or times of day"),
                (10, parts) => Ok(if parts.field(2).count()? == 0 { Self::Unsigned } else { Self::AsStored }),
                (15, _) => Ok(Self::Half),
                _ => refuse("neither numbers nor plain text"),
            };
        }
        match element.field(6) {
            Thrift::Absent | Thrift::Integer(0 | 4 | 15..=18) => Ok(Self::AsStored),
            Thrift::Integer(5) => decimal(element.field(7)),
            Thrift::Integer(6..=10) => refuse("dates or times of day"),
            Thrift::Integer(11..=14) => Ok(Self::Unsigned),
            _ => refuse("neither numbers nor plain text"),
        }
    }

    pub fn integer(self, signed: i64, unsigned: u64) -> f64 {
        match self {
            Self::Unsigned => unsigned as f64,
            Self::Decimal(divisor) => signed as f64 / divisor,
            _ => signed as f64,
        }
    }

    /// `None` where the bytes are no number.
    pub fn number(self, bytes: &[u8]) -> Option<f64> {
        match (self, bytes) {
            (Self::Decimal(divisor), [first, rest @ ..]) => {
                let digits = rest
                    .iter()
                    .fold(f64::from(first.cast_signed()), |sum, &byte| 256.0 * sum + f64::from(byte));
                Some(digits / divisor)
            }
            (Self::Half, &[low, high]) => {
                let (exponent, fraction) = (high >> 2 & 31, u32::from(high & 3) << 8 | u32::from(low));
                let size = match exponent {
                    0 => 2.0 * f64::from(fraction),
                    31 => f64::NAN,
                    _ => f64::from(1024 + fraction) * f64::from(1u32 << exponent),
                };
                Some(size / f64::from(if high < 128 { 1 << 25 } else { -(1 << 25) }))
            }
            _ => None,
        }
    }
}
