//! What lies beside a database: its write-ahead log, whose committed pages replace its own, or its rollback journal.

use std::collections::HashMap;

use super::LOG_ENDING;
use crate::formats::Input;
use crate::formats::bytes::{Fault, Parsed, Source};

const HEADER_BYTES: usize = 32;
const FRAME_HEADER_BYTES: usize = 24;
/// Its lowest bit gives the byte order of the checksums.
const MAGIC: u32 = 0x377f_0682;
const JOURNAL_MAGIC: [u8; 8] = [0xd9, 0xd5, 0x05, 0xf9, 0x20, 0xa1, 0x63, 0xd7];

pub(super) struct Log {
    source: Source,
    /// Where each page's last committed copy lies.
    offsets: HashMap<usize, u64>,
    /// The database's pages after the last commit.
    pages: Option<u32>,
    page: Vec<u8>,
}

fn word(bytes: &[u8], nth: usize) -> u32 {
    u32::from_be_bytes(bytes.as_chunks().0[nth])
}

fn add_to_checksum(sums: [u32; 2], bytes: &[u8], is_big_endian: bool) -> [u32; 2] {
    let read = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    bytes.as_chunks::<4>().0.as_chunks::<2>().0.iter().fold(sums, |[first, second], &[a, b]| {
        let first = first.wrapping_add(read(a)).wrapping_add(second);
        [first, second.wrapping_add(read(b)).wrapping_add(first)]
    })
}

impl Log {
    /// `None` where no log came with the database.
    pub fn beside(database: &Input) -> Parsed<Option<Self>> {
        if let Some(journal) = database.companion("-journal")
            && Source::undecoded(journal)?.read_up_to(0, JOURNAL_MAGIC.len())? == JOURNAL_MAGIC
        {
            let cause = "its -journal file shows that a change to it is unfinished";
            return Err(Fault::new(
                cause,
                "Wait until it is written, or open it once with SQLite to undo the change",
            ));
        }
        let Some(input) = database.companion(LOG_ENDING) else { return Ok(None) };
        let mut log = Self {
            source: Source::undecoded(input)?,
            offsets: HashMap::new(),
            pages: None,
            page: Vec::new(),
        };
        log.find_commits().map(|()| Some(log))
    }

    /// As in SQLite, the log ends at the first frame that is not sound.
    fn find_commits(&mut self) -> Parsed<()> {
        let header = self.source.read_up_to(0, HEADER_BYTES)?;
        if header.len() < HEADER_BYTES || word(&header, 0) & !1 != MAGIC {
            return Ok(());
        }
        let (is_big_endian, page_bytes) = (word(&header, 0) & 1 == 1, word(&header, 2) as usize);
        let mut sums = add_to_checksum([0; 2], &header[..24], is_big_endian);
        if sums != [word(&header, 6), word(&header, 7)] || !(512..=1 << 16).contains(&page_bytes) {
            return Ok(());
        }
        self.page.resize(page_bytes, 0);
        let (mut frame, mut uncommitted) = (vec![0; FRAME_HEADER_BYTES + page_bytes], Vec::new());
        let mut offset = HEADER_BYTES as u64;
        while self.source.read_at(offset, &mut frame)? == frame.len() {
            sums = add_to_checksum(sums, &frame[..8], is_big_endian);
            sums = add_to_checksum(sums, &frame[FRAME_HEADER_BYTES..], is_big_endian);
            if frame[8..16] != header[16..24] || sums != [word(&frame, 4), word(&frame, 5)] {
                break;
            }
            uncommitted.push((word(&frame, 0) as usize, offset + FRAME_HEADER_BYTES as u64));
            if word(&frame, 1) > 0 {
                self.offsets.extend(uncommitted.drain(..));
                self.pages = Some(word(&frame, 1));
            }
            offset += frame.len() as u64;
        }
        Ok(())
    }

    pub fn suits(&self, page_bytes: usize) -> bool {
        self.pages.is_none() || self.page.len() == page_bytes
    }

    pub fn database_bytes(&self) -> Option<u64> {
        Some(u64::from(self.pages?) * self.page.len() as u64)
    }

    pub fn stored_bytes(&self) -> u64 {
        self.source.stored_bytes
    }

    pub fn page(&mut self, number: usize) -> Parsed<Option<&[u8]>> {
        let Some(&offset) = self.offsets.get(&number) else { return Ok(None) };
        self.source.read_exact_at(offset, &mut self.page)?;
        Ok(Some(&self.page))
    }
}
