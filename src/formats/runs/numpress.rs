//! Decoders for MS-Numpress (Teleman et al., 2014). Each returns `None` for damaged data.

/// Integers of up to eight half-bytes. The first half-byte says how many leading ones are left out:
/// up to 8 that are zero, or, above 8, that many less 8 that are all ones.
struct Integers<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Integers<'_> {
    fn half_byte(&mut self) -> Option<u32> {
        let byte = self.bytes.get(self.position / 2)?;
        self.position += 1;
        Some(u32::from(if self.position % 2 == 1 { byte >> 4 } else { byte & 0xf }))
    }

    /// An odd count of half-bytes is padded with a zero.
    fn is_done(&self) -> bool {
        match 2 * self.bytes.len() - self.position {
            0 => true,
            1 => self.bytes[self.bytes.len() - 1] & 0xf == 0,
            _ => false,
        }
    }

    fn read(&mut self) -> Option<u32> {
        let head = self.half_byte()?;
        let (omitted, mut value) =
            if head <= 8 { (head, 0) } else { (head - 8, u32::MAX << (4 * (16 - head))) };
        for place in 0..8 - omitted {
            value |= self.half_byte()? << (4 * place);
        }
        Some(value)
    }
}

fn split_scale(bytes: &[u8]) -> Option<(f64, &[u8])> {
    bytes.split_first_chunk().map(|(scale, rest)| (f64::from_be_bytes(*scale), rest))
}

/// The decoders stop once they have passed `most` values.
pub(super) fn linear(bytes: &[u8], most: usize, values: &mut Vec<f64>) -> Option<()> {
    let (scale, mut rest) = split_scale(bytes)?;
    let (mut before, mut last) = (0, 0_i64);
    while values.len() < 2 && !rest.is_empty() {
        let (first, tail) = rest.split_first_chunk()?;
        (before, last, rest) = (last, i64::from(u32::from_le_bytes(*first)), tail);
        values.push(last as f64 / scale);
    }
    let mut residuals = Integers { bytes: rest, position: 0 };
    while !residuals.is_done() && values.len() <= most {
        let predicted = last.checked_mul(2)?.checked_sub(before)?;
        (before, last) = (last, predicted.checked_add(i64::from(residuals.read()?.cast_signed()))?);
        values.push(last as f64 / scale);
    }
    Some(())
}

pub(super) fn integer(bytes: &[u8], most: usize, values: &mut Vec<f64>) -> Option<()> {
    let mut integers = Integers { bytes, position: 0 };
    while !integers.is_done() && values.len() <= most {
        values.push(f64::from(integers.read()?));
    }
    Some(())
}

pub(super) fn logged(bytes: &[u8], most: usize, values: &mut Vec<f64>) -> Option<()> {
    let (scale, rest) = split_scale(bytes)?;
    let (pairs, []) = rest.as_chunks() else { return None };
    values.extend(
        pairs.iter().take(most + 1).map(|&pair| libm::exp(f64::from(u16::from_le_bytes(pair)) / scale) - 1.0),
    );
    Some(())
}
