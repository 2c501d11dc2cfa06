//! The binary arrays of mzML and mzXML.

use std::ops::Range;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::numpress;
use crate::formats::bytes::{Fault, Inflater, Parsed, unzstd};
use crate::formats::limits::{MAX_ARRAY_BYTES, MAX_ARRAY_POINTS};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    F32,
    F64,
    I32,
    I64,
}

impl Number {
    fn size(self) -> usize {
        if matches!(self, Self::F32 | Self::I32) { 4 } else { 8 }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Compression {
    #[default]
    None,
    Zlib,
    Zstd,
}

/// What was done to the numbers before compression.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Filter {
    #[default]
    None,
    NumpressLinear,
    NumpressInteger,
    NumpressLogged,
    DeltaPrediction,
    LinearPrediction,
    ByteShuffle,
    Dictionary,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Array {
    /// Where its base64 text lies in the file.
    pub bytes: Range<u64>,
    pub number: Option<Number>,
    pub compression: Compression,
    pub filter: Filter,
    pub big_endian: bool,
}

impl Array {
    /// The count that the file declares, unless the array's size speaks against it.
    pub fn plausible_count(&self, declared: u32) -> u32 {
        let characters = u32::try_from(self.bytes.end - self.bytes.start).unwrap_or(u32::MAX);
        if (characters / 32..=characters.saturating_mul(4)).contains(&declared) {
            declared
        } else {
            characters / 6
        }
    }
}

pub(super) fn too_long() -> Fault {
    Fault::damaged(format!("an array is longer than the limit of {MAX_ARRAY_POINTS} points"))
}

/// Keeps its buffers from one array to the next.
#[derive(Default)]
pub(super) struct Decoder {
    binary: Vec<u8>,
    inflater: Inflater,
}

const FORGIVING_BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

impl Decoder {
    /// Replaces `values`. The declared length is never trusted.
    pub fn decode(&mut self, array: &Array, text: &[u8], values: &mut Vec<f64>) -> Parsed<()> {
        values.clear();
        self.binary.clear();
        if base64_simd::STANDARD.decode_append(text, &mut self.binary).is_err() {
            // Some writers break lines or leave out the padding.
            let joined: Vec<u8> = text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
            self.binary = FORGIVING_BASE64
                .decode(joined)
                .map_err(|_| Fault::damaged("an array is not valid base64"))?;
        }
        let unpacked;
        let bytes = match array.compression {
            _ if self.binary.is_empty() => return Ok(()),
            Compression::None => &self.binary,
            Compression::Zlib => self.inflater.inflate(&self.binary, MAX_ARRAY_BYTES)?,
            Compression::Zstd => {
                unpacked = unzstd(&self.binary, MAX_ARRAY_BYTES)?;
                &unpacked
            }
        };
        let intact = match (array.filter, array.number) {
            _ if bytes.is_empty() => Some(()),
            (Filter::NumpressLinear, _) => numpress::linear(bytes, MAX_ARRAY_POINTS, values),
            (Filter::NumpressInteger, _) => numpress::integer(bytes, MAX_ARRAY_POINTS, values),
            (Filter::NumpressLogged, _) => numpress::logged(bytes, MAX_ARRAY_POINTS, values),
            (_, None) => return Err(Fault::damaged("an array names no supported number type")),
            (Filter::Dictionary, Some(number)) => look_up(bytes, number, values),
            (_, Some(number)) if bytes.len() / number.size() > MAX_ARRAY_POINTS => return Err(too_long()),
            (Filter::ByteShuffle, Some(number)) => {
                read(&unshuffle(bytes, number.size()), number, false, values)
            }
            (filter, Some(number)) => {
                read(bytes, number, array.big_endian, values).map(|()| unpredict(filter, number, values))
            }
        };
        intact.ok_or_else(|| Fault::damaged("an array's bytes do not fit its stated encoding"))?;
        if values.len() > MAX_ARRAY_POINTS { Err(too_long()) } else { Ok(()) }
    }
}

fn read(bytes: &[u8], number: Number, big_endian: bool, values: &mut Vec<f64>) -> Option<()> {
    fn each<const N: usize>(
        bytes: &[u8],
        values: &mut Vec<f64>,
        convert: impl Fn([u8; N]) -> f64,
    ) -> Option<()> {
        let (whole, rest) = bytes.as_chunks();
        values.extend(whole.iter().map(|&number| convert(number)));
        rest.is_empty().then_some(())
    }
    match (number, big_endian) {
        (Number::F32, false) => each(bytes, values, |b| f32::from_le_bytes(b).into()),
        (Number::F32, true) => each(bytes, values, |b| f32::from_be_bytes(b).into()),
        (Number::F64, false) => each(bytes, values, f64::from_le_bytes),
        (Number::F64, true) => each(bytes, values, f64::from_be_bytes),
        (Number::I32, _) => each(bytes, values, |b| i32::from_le_bytes(b).into()),
        (Number::I64, _) => each(bytes, values, |b| i64::from_le_bytes(b) as f64),
    }
}

/// The filters of mzMLb (Bhamber et al., 2021) store each value's distance from its prediction, plus an
/// offset that keeps the exponent constant. They work in the array's own precision.
fn unpredict(filter: Filter, number: Number, values: &mut [f64]) {
    let round = |value: f64| if number == Number::F32 { f64::from(value as f32) } else { value };
    if matches!(filter, Filter::DeltaPrediction | Filter::LinearPrediction) {
        for i in 2..values.len() {
            values[i] = if filter == Filter::DeltaPrediction {
                round(round(values[i] + values[i - 1]) - values[0])
            } else {
                round(round(round(values[i] + 2.0 * values[i - 1]) - values[i - 2]) - values[1])
            };
        }
    }
}

/// Undoes storing all first bytes, then all second bytes, and so on.
fn unshuffle(bytes: &[u8], size: usize) -> Vec<u8> {
    let count = bytes.len() / size;
    (0..bytes.len()).map(|i| if i < count * size { bytes[i % size * count + i / size] } else { 0 }).collect()
}

/// The offset of the indices and the number of distinct values, then both lists, byte-shuffled.
fn look_up(bytes: &[u8], number: Number, values: &mut Vec<f64>) -> Option<()> {
    let field = |at: usize| usize::try_from(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?)).ok();
    let (offset, distinct) = (field(0)?, field(8)?);
    let mut dictionary = Vec::new();
    read(&unshuffle(bytes.get(16..offset)?, number.size()), number, false, &mut dictionary)?;
    let size = [1, 2, 4].into_iter().find(|size| distinct as u64 <= 1 << (8 * size))?;
    for index in unshuffle(&bytes[offset..], size).chunks(size).take(MAX_ARRAY_POINTS + 1) {
        values.push(*dictionary.get(index.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))?);
    }
    Some(())
}
