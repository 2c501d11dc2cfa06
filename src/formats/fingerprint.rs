//! Tells whether a file is the one that was used before.

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

use super::Input;
use super::bytes::{Parsed, Source};
use crate::{Error, Result};

const PIECE_BYTES: u64 = 1 << 18;
const SAMPLED_PIECES: u64 = 16;

/// Guards against mistakes, not against forgery. Results store it, so its rules may never change.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    pub file: String,
    pub bytes: u64,
    pub crc32: u32,
}

impl Fingerprint {
    /// From here on, what is read of the file need not be read again for [`Self::of`].
    pub fn prepare(input: &Input) {
        parts(input).for_each(|part| part.sum_as_it_is_read());
    }

    pub fn of(input: &Input) -> Result<Self> {
        Self::over(input, Input::append_to_sum)
    }

    /// From evenly spread pieces, the first and the last among them, since a run may be very large.
    pub fn sampled(input: &Input) -> Result<Self> {
        Self::over(input, |part, hasher| {
            let mut source = Source::undecoded(part.clone())?;
            let pieces = source.stored_bytes.div_ceil(PIECE_BYTES);
            let taken = pieces.min(SAMPLED_PIECES);
            for piece in (0..taken).map(|nth| nth * (pieces - 1) / (taken - 1).max(1)) {
                hasher.update(&source.read_up_to(piece * PIECE_BYTES, PIECE_BYTES as usize)?);
            }
            Ok(source.stored_bytes)
        })
    }

    /// What [`Self::bytes`] would be, without reading.
    pub fn size(input: &Input) -> u64 {
        parts(input).filter_map(|part| Source::undecoded(part).ok()).map(|source| source.stored_bytes).sum()
    }

    fn over(input: &Input, sum: fn(&Input, &mut Hasher) -> Parsed<u64>) -> Result<Self> {
        let mut hasher = Hasher::new();
        let bytes: Parsed<u64> = parts(input).map(|part| sum(&part, &mut hasher)).sum();
        let bytes = bytes.map_err(|fault| Error::input(input.name(), fault.cause, fault.remedy))?;
        Ok(Self { file: input.name().to_owned(), bytes, crc32: hasher.finalize() })
    }

    /// Whatever the two are called.
    pub fn has_content_of(&self, other: &Self) -> bool {
        (self.bytes, self.crc32) == (other.bytes, other.crc32)
    }
}

/// The files that hold an input's content.
fn parts(input: &Input) -> impl Iterator<Item = Input> {
    let members = [super::runs::BRUKER_TABLES, super::runs::BRUKER_FRAMES].map(|name| input.member(name));
    [Some(input.clone()), input.companion(super::sqlite::LOG_ENDING)].into_iter().chain(members).flatten()
}
