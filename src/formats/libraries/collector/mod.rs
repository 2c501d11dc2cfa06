//! Gathers batches of entries into a library with one entry for each precursor.

mod finish;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::LibraryOptions;
use super::batch::{Batch, Entry, Note};
use crate::formats::bytes::{Fault, Flow, Parsed};
use crate::library::{Fragment, Precursor, Proteins};

const NAMED_MODIFICATIONS: usize = 12;

/// What a second entry for a precursor means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Repeats {
    /// More rows of the same spectrum.
    Join,
    KeepBest,
    KeepAll,
}

#[derive(Debug, Default)]
pub(in crate::formats) struct Counts {
    pub spectra: usize,
    pub peaks: u64,
    pub decoys: usize,
    pub skipped: usize,
    pub is_partial: bool,
}

pub(super) struct Collector<'a> {
    repeats: Repeats,
    options: &'a LibraryOptions,
    last_share: f64,
    report: &'a mut dyn FnMut(f64),
    precursors: Vec<Precursor>,
    spans: Vec<Range<usize>>,
    qualities: Vec<f64>,
    patterns: Vec<u8>,
    fragments: Vec<Fragment>,
    /// Fragments that came apart from their precursor's first ones.
    strays: Vec<(u32, Fragment)>,
    positions: HashMap<u64, u32>,
    proteins: HashSet<Arc<Proteins>>,
    /// The proteins that a precursor's further entries name.
    more_proteins: BTreeMap<usize, Vec<Arc<Proteins>>>,
    has_legacy_text: bool,
    pub may_lack_log: bool,
    dropped: HashSet<u64>,
    notes: BTreeMap<Note, (usize, Option<String>)>,
    unknown_modifications: BTreeSet<String>,
    unusable_peaks: usize,
    rivals: usize,
    counts: Counts,
}

impl<'a> Collector<'a> {
    /// Reading stops after `last_share` of the file.
    pub fn new(
        repeats: Repeats,
        options: &'a LibraryOptions,
        last_share: f64,
        report: &'a mut dyn FnMut(f64),
    ) -> Self {
        let (precursors, spans, qualities, fragments, strays, positions, proteins) = Default::default();
        let (dropped, notes, unknown_modifications, unusable_peaks, rivals, counts) = Default::default();
        Self {
            repeats,
            options,
            last_share,
            report,
            precursors,
            spans,
            qualities,
            patterns: Vec::new(),
            fragments,
            strays,
            positions,
            proteins,
            more_proteins: BTreeMap::new(),
            has_legacy_text: false,
            may_lack_log: false,
            dropped,
            notes,
            unknown_modifications,
            unusable_peaks,
            rivals,
            counts,
        }
    }

    /// `share` is how much of the file has been read with this batch.
    pub fn add(&mut self, batch: Batch, share: f64) -> Parsed<Flow> {
        (self.report)(share);
        self.counts.spectra += batch.entries.len() + batch.dropped.len();
        self.counts.peaks += batch.peaks;
        self.has_legacy_text |= batch.has_legacy_text;
        self.unusable_peaks += batch.unusable_peaks;
        let room = (NAMED_MODIFICATIONS + 1).saturating_sub(self.unknown_modifications.len());
        self.unknown_modifications.extend(batch.unknown_modifications.into_iter().take(room));
        for dropped in batch.dropped {
            if self.dropped.insert(dropped.key) {
                self.note(dropped.note, || dropped.example);
            }
        }
        reserve(&mut self.precursors, batch.entries.len(), share)?;
        reserve(&mut self.fragments, batch.fragments.len(), share)?;
        for entry in batch.entries {
            let fragments = &batch.fragments[entry.fragments.clone()];
            self.add_entry(entry, fragments);
        }
        check_size("precursors", self.precursors.len(), self.options.max_precursors, share)?;
        check_size("fragments", self.fragments.len() + self.strays.len(), self.options.max_fragments, share)?;
        self.counts.is_partial = share > self.last_share;
        Ok(if self.counts.is_partial { Flow::Stop } else { Flow::Continue })
    }

    fn note(&mut self, note: Note, example: impl FnOnce() -> Option<String>) {
        let (count, first) = self.notes.entry(note).or_default();
        *count += 1;
        if first.is_none() {
            *first = example();
        }
    }

    fn add_entry(
        &mut self,
        Entry { key, pattern, mut precursor, quality, note, .. }: Entry,
        fragments: &[Fragment],
    ) {
        let next = self.precursors.len();
        let position = match self.repeats {
            Repeats::KeepAll => next,
            _ => *self.positions.entry(key).or_insert(next as u32) as usize,
        };
        let span = self.fragments.len()..self.fragments.len() + fragments.len();
        if position < next && precursor.proteins != self.precursors[position].proteins {
            let first = &self.precursors[position].proteins;
            let more = self.more_proteins.entry(position).or_insert_with(|| vec![first.clone()]);
            more.extend((more.last() != Some(&precursor.proteins)).then(|| precursor.proteins.clone()));
        }
        if position < next && self.repeats == Repeats::Join {
            if position + 1 == next {
                self.spans[position].end = span.end;
                self.fragments.extend_from_slice(fragments);
            } else {
                self.strays.extend(fragments.iter().map(|&fragment| (position as u32, fragment)));
            }
            return;
        }
        match self.proteins.get(&precursor.proteins) {
            Some(shared) => precursor.proteins = shared.clone(),
            None => _ = self.proteins.insert(precursor.proteins.clone()),
        }
        if position == next {
            note.into_iter().for_each(|note| self.note(note, || Some(precursor.id())));
            self.precursors.push(precursor);
            self.spans.push(span);
            self.patterns.push(pattern);
            self.qualities.extend((self.repeats == Repeats::KeepBest).then_some(quality));
        } else {
            self.rivals += 1;
            // Between equal scores, the more intense spectrum is the less noisy.
            let rank = |quality, fragments: &[Fragment]| {
                (!fragments.is_empty(), quality, fragments.iter().map(|f| f.intensity).sum::<f32>())
            };
            if rank(quality, fragments)
                <= rank(self.qualities[position], &self.fragments[self.spans[position].clone()])
            {
                return;
            }
            (self.precursors[position], self.spans[position], self.qualities[position]) =
                (precursor, span, quality);
        }
        self.fragments.extend_from_slice(fragments);
    }
}

/// Grows to the size that the file's length predicts, since doubling would waste scarce wasm memory.
fn reserve<T>(items: &mut Vec<T>, more: usize, share: f64) -> Parsed<()> {
    let needed = items.len() + more;
    if needed > items.capacity() {
        let predicted = (needed as f64 * (1.03 / share).clamp(1.125, 8.0)) as usize;
        let out_of_memory = |_| Fault::new("the library does not fit in memory", TOO_LARGE);
        items.try_reserve_exact(predicted - items.len()).map_err(out_of_memory)?;
    }
    Ok(())
}

const TOO_LARGE: &str =
    "Search it with the unmix command line, which has no such limit, or use a smaller library";

/// Refuses early where the part that has been read predicts far too many.
fn check_size(what: &str, count: usize, limit: Option<usize>, share: f64) -> Parsed<()> {
    // The rest of the file may be all decoys.
    const MARGIN: f64 = 2.5;
    match limit {
        Some(limit)
            if count > limit
                || (count > limit / 8 && share > 0.0 && count as f64 / share > MARGIN * limit as f64) =>
        {
            Err(Fault::new(
                format!("the library has more than {limit} {what}, which is the limit here"),
                TOO_LARGE,
            ))
        }
        _ => Ok(()),
    }
}
