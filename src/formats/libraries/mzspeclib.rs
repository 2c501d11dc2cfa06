//! The text form of HUPO-PSI's mzSpecLib.

use std::collections::HashMap;

use super::annotated::{self, Lines};
use super::batch::{Batch, Header};
use super::collector::Collector;
use super::packed::append;
use crate::formats::bytes::text::{self, after, any_number, small_count};
use crate::formats::bytes::{Parsed, Source};
use crate::formats::limits::MAX_LINE_BYTES;

const OPENING: &str = "<Spectrum";
/// Real sets have about a dozen. The bound keeps references from multiplying the work.
const MAX_SET_ATTRIBUTES: usize = 256;

/// The header's named sets of attributes, which spectra and analytes refer to.
type Sets<'a> = HashMap<Vec<u8>, Vec<&'a [u8]>>;

#[derive(Default)]
struct Description<'a> {
    sequence: &'a [u8],
    plain: &'a [u8],
    charge: Option<u8>,
    /// Calculated and measured.
    mz: [Option<f64>; 2],
    /// Normalised and measured.
    times: [Option<f64>; 2],
    time_group: &'a [u8],
    mobility: Option<f64>,
    peaks: Option<f64>,
    replicates: Option<f64>,
    is_decoy: bool,
    accessions: String,
}

pub(super) fn read(source: &mut Source, collector: &mut Collector) -> Parsed<()> {
    let head = source.read_up_to(0, MAX_LINE_BYTES)?;
    let (mut sets, mut name) = (Sets::new(), None);
    for (_, line) in text::lines(&head).take_while(|(_, line)| after(line, OPENING).is_none()) {
        if line[0] == b'<' {
            name = after(line, "<AttributeSet")
                .and_then(|rest| text::split_once(rest.strip_suffix(b">")?, b'='));
        } else if let Some((_, name)) = name {
            let set = sets.entry(name.to_ascii_lowercase()).or_default();
            set.extend((set.len() < MAX_SET_ATTRIBUTES).then_some(line));
        }
    }
    annotated::read(source, collector, OPENING, &|lines, batch| parse(lines, &sets, batch))
}

fn parse(lines: &Lines, sets: &Sets, batch: &mut Batch) -> Parsed<()> {
    let mut entry = Description::default();
    let set = |name: &[u8]| sets.get(&name.to_ascii_lowercase()).into_iter().flatten();
    set(b"all").for_each(|line| _ = entry.apply(line));
    let (mut analytes, mut applies) = (0, true);
    for (_, line) in &lines[1..] {
        if line[0] == b'<' {
            // Of a chimeric spectrum's analytes, the first is the main one.
            analytes += usize::from(after(line, "<Analyte").is_some());
            applies = analytes == 1 && after(line, "<Analyte").is_some();
        } else if let Some(name) = applies.then(|| entry.apply(line)).flatten() {
            set(name).for_each(|line| _ = entry.apply(line));
        }
    }
    batch.open(&Header {
        sequence: &text::decode(if entry.sequence.is_empty() { entry.plain } else { entry.sequence }),
        charge: entry.charge,
        mz: entry.mz[0].or(entry.mz[1]),
        time: entry.times[0].or(entry.times[1]),
        mobility: entry.mobility,
        is_decoy: entry.is_decoy,
        accessions: &entry.accessions,
        quality: entry.replicates.unwrap_or(0.0),
        ..Header::default()
    });
    annotated::add_peaks(lines, entry.peaks, batch)
}

impl<'a> Description<'a> {
    /// Takes in a line such as `[1]MS:1000894|retention time=1189.6`. Returns the set that it names.
    fn apply(&mut self, line: &'a [u8]) -> Option<&'a [u8]> {
        let (group, line) = if line[0] == b'[' { text::split_once(line, b']')? } else { (&b""[..], line) };
        let (accession, rest) = text::split_once(line, b'|')?;
        let value = text::split_once(rest, b'=')?.1;
        let mentions = |word: &[u8]| value.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word));
        match after(accession, "MS:").unwrap_or(accession) {
            b"1003270" | b"1003169" => self.sequence = value,
            b"1000888" => self.plain = value,
            b"1000041" => self.charge = any_number(value).and_then(small_count),
            b"1003053" => self.mz[0] = any_number(value),
            b"1003208" | b"1000744" => self.mz[1] = any_number(value),
            b"1000896" => self.times[0] = any_number(value),
            b"1000894" => (self.times[1], self.time_group) = (any_number(value), group),
            b"UO:0000000" if group == self.time_group && mentions(b"UO:0000010") => {
                (self.times[1], self.time_group) = (self.times[1].map(|seconds| seconds / 60.0), b"done");
            }
            b"1002815" => self.mobility = any_number(value),
            b"1003059" => self.peaks = any_number(value),
            b"1003070" => self.replicates = any_number(value),
            b"1003072" => self.is_decoy = mentions(b"decoy"),
            b"1000885" => {
                text::decode(value).split(',').for_each(|accession| append(&mut self.accessions, accession))
            }
            b"1003212" => return Some(value),
            _ => {}
        }
        None
    }
}
