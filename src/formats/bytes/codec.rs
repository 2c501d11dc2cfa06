//! Decompression and transcoding, always with a bound on the output.

use flate2::{Decompress, FlushDecompress, Status};
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZError, MZFlush, MZStatus};

use super::{Fault, Parsed};

/// A stream decoder whose state can be saved.
pub(super) trait Codec: Clone {
    /// How much input `decode` is given at the least, unless the file ends sooner.
    const LOOKAHEAD: usize;

    /// The bytes consumed and written, which are both 0 only at the end.
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Parsed<(usize, usize)>;
}

/// Gzip of one or more members. It uses miniz_oxide because that decoder's state can be cloned.
#[derive(Clone, Default)]
pub(super) struct Gzip {
    member: Option<Box<InflateState>>,
    checksum: crc32fast::Hasher,
    at_trailer: bool,
}

impl Gzip {
    pub const MAGIC: [u8; 2] = [0x1f, 0x8b];

    /// RFC 1952, section 2.3.
    fn header_length(input: &[u8]) -> Option<usize> {
        let has = |bit: u8| input.get(3).is_some_and(|flags| flags & bit != 0);
        let mut length = 10;
        if has(4) {
            length += 2 + usize::from(u16::from_le_bytes(*input.get(length..)?.first_chunk()?));
        }
        for _ in [8, 16].into_iter().filter(|&bit| has(bit)) {
            length += memchr::memchr(0, input.get(length..)?)? + 1;
        }
        Some(length + 2 * usize::from(has(2))).filter(|&length| length <= input.len())
    }
}

impl Codec for Gzip {
    const LOOKAHEAD: usize = 1 << 17;

    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Parsed<(usize, usize)> {
        if self.at_trailer {
            let trailer = input.get(..8).ok_or_else(Fault::cut_short)?;
            if trailer[..4] != self.checksum.clone().finalize().to_le_bytes() {
                return Err(Fault::damaged("the gzip checksum does not match the content"));
            }
            *self = Self::default();
            return Ok((trailer.len(), 0));
        }
        let Some(member) = &mut self.member else {
            // As in gzip itself, padding after the last member is ignored.
            if !input.starts_with(&Self::MAGIC) {
                return Ok((0, 0));
            }
            let length = Self::header_length(input).ok_or_else(Fault::cut_short)?;
            self.member = Some(InflateState::new_boxed(DataFormat::Raw));
            return Ok((length, 0));
        };
        let result = inflate(member, input, output, MZFlush::None);
        self.checksum.update(&output[..result.bytes_written]);
        match (result.status, result.bytes_consumed + result.bytes_written) {
            (Ok(MZStatus::StreamEnd), 0) => {
                self.at_trailer = true;
                return self.decode(input, output);
            }
            (Ok(MZStatus::StreamEnd), _) => self.at_trailer = true,
            (Ok(_) | Err(MZError::Buf), 0) => return Err(Fault::cut_short()),
            (Ok(_) | Err(MZError::Buf), _) => {}
            (Err(_), _) => return Err(Fault::damaged("the gzip data is damaged")),
        }
        Ok((result.bytes_consumed, result.bytes_written))
    }
}

#[derive(Clone)]
pub(super) struct Utf16 {
    big_endian: bool,
    /// How many bytes of the next character's UTF-8 form have been written already.
    sent: usize,
}

impl Utf16 {
    /// By the byte-order mark, or by the zeros that ASCII text has without one.
    pub fn detect(start: [u8; 4]) -> Option<Self> {
        let big_endian = match start {
            [0xff, 0xfe, ..] | [9..=126, 0, 9..=126, 0] => false,
            [0xfe, 0xff, ..] | [0, 9..=126, 0, 9..=126] => true,
            _ => return None,
        };
        Some(Self { big_endian, sent: 0 })
    }
}

impl Codec for Utf16 {
    const LOOKAHEAD: usize = 4;

    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Parsed<(usize, usize)> {
        let unit = if self.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let (mut consumed, mut written) = (0, 0);
        for character in char::decode_utf16(input.as_chunks().0.iter().map(|&pair| unit(pair))) {
            // The other half of a surrogate pair may come with the next input.
            if character.is_err() && consumed > 0 {
                break;
            }
            let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
            let mut buffer = [0; 4];
            let unsent = &character.encode_utf8(&mut buffer).as_bytes()[self.sent..];
            let fitting = unsent.len().min(output.len() - written);
            output[written..written + fitting].copy_from_slice(&unsent[..fitting]);
            written += fitting;
            if fitting < unsent.len() {
                self.sent += fitting;
                break;
            }
            self.sent = 0;
            consumed += 2 * character.len_utf16();
        }
        Ok((consumed, written))
    }
}

fn too_large(most: usize) -> Fault {
    Fault::damaged(format!("compressed data expands beyond the limit of {most} bytes"))
}

/// A zlib decoder that keeps its memory between arrays.
pub(crate) struct Inflater {
    state: Decompress,
    output: Vec<u8>,
}

impl Default for Inflater {
    fn default() -> Self {
        Self { state: Decompress::new(true), output: Vec::new() }
    }
}

impl Inflater {
    pub fn inflate(&mut self, input: &[u8], most: usize) -> Parsed<&[u8]> {
        // zlib's fast loop needs this much room to spare.
        const SLACK: usize = 512;
        self.state.reset(true);
        loop {
            let (consumed, written) = (self.state.total_in() as usize, self.state.total_out() as usize);
            if written == self.output.len() {
                self.output.resize((2 * written).max(4 * input.len()).min(most).max(written) + SLACK, 0);
            }
            let status =
                self.state.decompress(&input[consumed..], &mut self.output[written..], FlushDecompress::None);
            let written = self.state.total_out() as usize;
            match status {
                _ if written > most => return Err(too_large(most)),
                Ok(Status::StreamEnd) => return Ok(&self.output[..written]),
                Ok(_) if written == self.output.len() => {}
                _ => return Err(Fault::damaged("zlib-compressed data is damaged")),
            }
        }
    }
}

pub(crate) fn unzstd(input: &[u8], most: usize) -> Parsed<Vec<u8>> {
    zrip_decode::decompress_with_limit(input, most).map_err(|_| {
        Fault::damaged(format!(
            "zstd-compressed data is damaged, or expands beyond the limit of {most} bytes"
        ))
    })
}
