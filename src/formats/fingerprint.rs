//! Tells whether a file is the one that was used before.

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
    pub fn of(input: &Input) -> Result<Self> {
        Self::over(input, u64::MAX)
    }

    /// From evenly spread pieces, the first and the last among them, since a run may be very large.
    pub fn sampled(input: &Input) -> Result<Self> {
        Self::over(input, SAMPLED_PIECES)
    }

    fn over(input: &Input, most_pieces: u64) -> Result<Self> {
        let read = || -> Parsed<Self> {
            let (mut source, mut hasher) = (Source::undecoded(input.clone())?, crc32fast::Hasher::new());
            let pieces = source.stored_bytes.div_ceil(PIECE_BYTES);
            let taken = pieces.min(most_pieces);
            for piece in (0..taken).map(|nth| nth * (pieces - 1) / (taken - 1).max(1)) {
                hasher.update(&source.read_up_to(piece * PIECE_BYTES, PIECE_BYTES as usize)?);
            }
            Ok(Self { file: source.name, bytes: source.stored_bytes, crc32: hasher.finalize() })
        };
        read().map_err(|fault| Error::input(input.name(), fault.cause, fault.remedy))
    }

    /// Whatever the two are called.
    pub fn has_content_of(&self, other: &Self) -> bool {
        (self.bytes, self.crc32) == (other.bytes, other.crc32)
    }
}
