//! What MSP, sptxt and mzSpecLib share: entries of text that end in a list of annotated peaks.

use super::batch::{Batch, Note};
use super::collector::Collector;
use super::ions;
use crate::formats::bytes::text::{self, after, required_number};
use crate::formats::bytes::{Parsed, Records, Source};
use crate::formats::limits::MAX_ENTRY_BYTES;

/// The lines of one entry that are neither blank nor comments, each with its offset.
pub(super) type Lines<'a> = [(usize, &'a [u8])];

/// Calls `parse` for each entry, which begins at a line that starts with `opening`.
pub(super) fn read(
    source: &mut Source,
    collector: &mut Collector,
    opening: &str,
    parse: &(dyn Fn(&Lines, &mut Batch) -> Parsed<()> + Sync),
) -> Parsed<()> {
    let parse_piece = |bytes: &[u8], _| {
        let lines: Vec<_> = text::lines(bytes).filter(|(_, line)| line[0] != b'#').collect();
        lines
            .iter()
            .try_for_each(|&(offset, line)| text::check_length(line).map_err(|fault| fault.at(offset)))?;
        let mut batch = Batch::default();
        batch.has_legacy_text = str::from_utf8(bytes).is_err();
        let entries = lines.chunk_by(|_, (_, next)| after(next, opening).is_none());
        for entry in entries.filter(|entry| after(entry[0].1, opening).is_some()) {
            parse(entry, &mut batch).map_err(|fault| fault.at(entry[0].0))?;
        }
        Ok(batch)
    };
    let boundary = &|bytes: &[u8], from| text::line_starting(bytes, from, opening);
    let records = Records { start: 0, limit: ("entry", MAX_ENTRY_BYTES), boundary };
    records.stream(source, parse_piece, |batch, share| collector.add(batch, share))
}

/// Adds the entry's peaks, or drops it if it has fewer than it says.
pub(super) fn add_peaks(lines: &Lines, declared: Option<f64>, batch: &mut Batch) -> Parsed<()> {
    let before = batch.peaks;
    for &(offset, line) in lines.iter().filter(|(_, line)| text::starts_with_digit(line)) {
        // NIST also allows several bare peaks on a line.
        let has_several = line.contains(&b';') && !line.iter().any(|byte| b"\"?/".contains(byte));
        for peak in
            line.split(|&byte| has_several && byte == b';').filter(|peak| !peak.trim_ascii().is_empty())
        {
            let mut fields = text::words(peak);
            let mut next = |what| {
                required_number(fields.next().unwrap_or_default(), what).map_err(|fault| fault.at(offset))
            };
            let (mz, intensity) = (next("m/z")?, next("intensity")?);
            batch.add_peak(mz, intensity, fields.next().and_then(ions::parse));
        }
    }
    let found = (batch.peaks - before) as f64;
    if declared.map_or(found == 0.0, |declared| found < declared) {
        batch.abandon(Note::CutShort);
    }
    Ok(())
}
