//! Spectra whose peaks a database keeps in two blobs, decoded in parallel.

use rayon::prelude::*;

use super::batch::{Batch, Header};
use super::collector::Collector;
use super::ions;
use crate::chem::Site;
use crate::formats::bytes::{Fault, Flow, Inflater, Parsed, text};
use crate::formats::limits::MAX_ENTRY_PEAKS;

const SPECTRA_PER_BATCH: usize = 64;
const SPECTRA_PER_STEP: usize = 64 * SPECTRA_PER_BATCH;
const BYTES_PER_STEP: usize = 1 << 23;

#[derive(Debug, Default)]
pub(super) struct Packed {
    pub sequence: String,
    pub listed: Vec<(Site, String)>,
    pub charge: Option<u8>,
    pub mz: Option<f64>,
    pub minutes: Option<f64>,
    pub mobility: Option<f64>,
    pub is_decoy: bool,
    pub quality: f64,
    pub pattern: Option<u8>,
    /// Accessions, names and genes.
    pub proteins: [String; 3],
    /// One annotation for each peak, with spaces between.
    pub ions: String,
    /// Where this is known, a blob of just that many numbers is not compressed.
    pub peak_count: Option<usize>,
    /// 64-bit m/z and 32-bit intensities.
    pub blobs: [Vec<u8>; 2],
}

/// Holds spectra until there are enough to be worth the pool's while.
pub(super) struct Unpacker<'a, 'c> {
    collector: &'a mut Collector<'c>,
    big_endian: bool,
    waiting: Vec<Packed>,
    bytes: usize,
    flow: Flow,
}

impl<'a, 'c> Unpacker<'a, 'c> {
    pub fn new(collector: &'a mut Collector<'c>, big_endian: bool) -> Self {
        Self { collector, big_endian, waiting: Vec::new(), bytes: 0, flow: Flow::Continue }
    }

    pub fn add(&mut self, spectrum: Packed, share: f64) -> Parsed<Flow> {
        self.bytes += spectrum.blobs[0].len() + spectrum.blobs[1].len();
        self.waiting.push(spectrum);
        if self.waiting.len() == SPECTRA_PER_STEP || self.bytes > BYTES_PER_STEP {
            self.flush(share)?;
        }
        Ok(self.flow)
    }

    pub fn flush(&mut self, share: f64) -> Parsed<()> {
        let (waiting, big_endian) = (std::mem::take(&mut self.waiting), self.big_endian);
        let unpack = |inflaters: &mut [Inflater; 2], spectra: &[Packed]| {
            let mut batch = Batch::default();
            spectra
                .iter()
                .try_for_each(|spectrum| spectrum.unpack(big_endian, inflaters, &mut batch))
                .map(|()| batch)
        };
        let batches: Vec<_> =
            waiting.par_chunks(SPECTRA_PER_BATCH).map_init(Default::default, unpack).collect();
        for batch in batches {
            if self.flow == Flow::Continue {
                self.flow = self.collector.add(batch?, share)?;
            }
        }
        self.bytes = 0;
        Ok(())
    }
}

impl Packed {
    fn unpack(&self, big_endian: bool, [first, second]: &mut [Inflater; 2], batch: &mut Batch) -> Parsed<()> {
        let in_entry = |cause: &str| {
            Fault::damaged(format!("in the spectrum of {}, {cause}", text::quoted(self.sequence.as_bytes())))
        };
        let mzs = self.numbers::<8>(&self.blobs[0], first).map_err(|fault| in_entry(&fault.cause))?;
        let intensities =
            self.numbers::<4>(&self.blobs[1], second).map_err(|fault| in_entry(&fault.cause))?;
        if mzs.len() != intensities.len() {
            return Err(in_entry("the m/z values and intensities differ in number"));
        }
        let listed: Vec<_> = self.listed.iter().map(|(site, tag)| (*site, tag.as_str())).collect();
        let Self {
            sequence,
            charge,
            mz,
            minutes,
            is_decoy,
            quality,
            proteins: [accessions, names, genes],
            ..
        } = self;
        let (charge, mz, time, is_decoy, quality) = (*charge, *mz, *minutes, *is_decoy, *quality);
        batch.open(&Header {
            sequence,
            listed: &listed,
            charge,
            mz,
            time,
            is_decoy,
            accessions,
            names,
            genes,
            quality,
            pattern: self.pattern,
            mobility: self.mobility,
        });
        let mut annotations = text::words(self.ions.as_bytes());
        for (&mz, &intensity) in mzs.iter().zip(intensities) {
            let (mz, intensity) = match big_endian {
                true => (f64::from_be_bytes(mz), f32::from_be_bytes(intensity)),
                false => (f64::from_le_bytes(mz), f32::from_le_bytes(intensity)),
            };
            batch.add_peak(mz, intensity.into(), annotations.next().and_then(ions::parse));
        }
        Ok(())
    }

    fn numbers<'b, const N: usize>(
        &self,
        blob: &'b [u8],
        inflater: &'b mut Inflater,
    ) -> Parsed<&'b [[u8; N]]> {
        // Real peaks hardly compress, so a blob that expands a hundredfold is not a spectrum.
        let most = (N * MAX_ENTRY_PEAKS).min((1 << 14) + 100 * blob.len());
        let is_raw =
            blob.is_empty() || self.peak_count.and_then(|count| count.checked_mul(N)) == Some(blob.len());
        match (if is_raw { blob } else { inflater.inflate(blob, most)? }).as_chunks() {
            (numbers, []) => Ok(numbers),
            _ => Err(Fault::damaged("an array ends within a number")),
        }
    }
}

/// Adds to a `;` list, unless it has the item.
pub(super) fn append(list: &mut String, item: &str) {
    /// Searching a longer list for each item would be slow.
    const SEARCHED_BYTES: usize = 1 << 12;
    if !item.is_empty() && (list.len() > SEARCHED_BYTES || !list.split(';').any(|own| own == item)) {
        list.extend([if list.is_empty() { "" } else { ";" }, item]);
    }
}
