//! The steps that need the whole library, and the account of what was changed or skipped.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Collector, Counts, NAMED_MODIFICATIONS, Note, Repeats};
use crate::chem::{Ion, Tolerance};
use crate::formats::bytes::text::{self, counted};
use crate::library::annotate::{self, Annotator};
use crate::library::{Fragment, Library, Precursor, Proteins};

/// With fewer targets than this, (decoys + 1) / targets cannot come down to 1%.
const MIN_PRECURSORS_FOR_Q: usize = 100;

impl Collector<'_> {
    pub fn finish(mut self, name: &str) -> (Library, Counts) {
        (self.positions, self.proteins, self.qualities) = Default::default();
        self.join_proteins();
        self.gather();
        let spectrum = |i: usize| (&self.precursors[i], &self.fragments[self.spans[i].clone()]);
        let tolerance =
            annotate::tolerance((0..self.spans.len()).step_by(self.spans.len() / 200 + 1).map(spectrum));
        let (repeated, wrong) = self.polish(tolerance);
        let ends = self.compact();
        let mut warnings = self.describe_notes();
        let mut warn = |count: usize, one: &str, many: &str, rest: &str| {
            warnings.extend((count > 0).then(|| format!("{} {rest}", counted(count, one, many))));
        };
        warn(
            self.rivals,
            "further spectrum of a precursor was",
            "further spectra of precursors were",
            "left out; the best of each is used.",
        );
        warn(
            self.unusable_peaks,
            "fragment was",
            "fragments were",
            "skipped for having no positive m/z and intensity, or being marked as not for detection.",
        );
        warn(repeated, "repeated fragment was", "repeated fragments were", "skipped.");
        warn(
            wrong,
            "fragment's annotation does",
            "fragments' annotations do",
            "not fit the sequence and m/z, and gave way to what does.",
        );
        let without =
            self.precursors.iter().filter(|precursor| precursor.proteins.accessions.is_empty()).count();
        warn(without, "precursor has", "precursors have", Library::NO_PROTEINS);
        if let Tolerance::Mz(_) = tolerance {
            warnings.push("The spectra have low resolution; peaks within 0.5 m/z of a b or y ion were moved to its m/z.".into());
        }
        if self.has_legacy_text {
            warnings.push(text::LEGACY_WARNING.into());
        }
        if self.may_lack_log {
            warnings.push("The library uses a write-ahead log, and no -wal file came with it. If a program had it open when it was copied, its latest changes are missing.".into());
        }
        warnings.extend(settle_times(&mut self.precursors));
        if (1..MIN_PRECURSORS_FOR_Q).contains(&self.precursors.len()) {
            warnings.push(format!("With fewer than {MIN_PRECURSORS_FOR_Q} precursors, the library is too small for a q-value of 1%."));
        }
        let total = |notes: std::ops::RangeInclusive<Note>| {
            self.notes.range(notes).map(|(_, (count, _))| count).sum()
        };
        (self.counts.decoys, self.counts.skipped) =
            (total(Note::Decoy..=Note::Decoy), total(Note::NotPeptide..=Note::NoFragments));
        if self.repeats == Repeats::Join {
            self.counts.spectra = self.precursors.len() + self.counts.decoys + self.counts.skipped;
        }
        let mut library = Library::from_parts(name, self.precursors, ends, self.fragments);
        library.warnings = warnings;
        if self.repeats != Repeats::KeepAll && self.patterns.iter().any(|&pattern| pattern > 1) {
            library = library.joined_by_rank(&self.patterns);
        }
        (library, self.counts)
    }

    /// A precursor that is listed under several proteins belongs to them all.
    fn join_proteins(&mut self) {
        for (position, lists) in std::mem::take(&mut self.more_proteins) {
            let join = |field: fn(&Proteins) -> &str| {
                let (items, mut seen) =
                    (lists.iter().flat_map(|list| field(list).split(';')), HashSet::new());
                items.filter(|item| !item.is_empty() && seen.insert(*item)).collect::<Vec<_>>().join(";")
            };
            let (accessions, names, genes) =
                (join(|p| &p.accessions), join(|p| &p.names), join(|p| &p.genes));
            self.precursors[position].proteins = Arc::new(Proteins { accessions, names, genes });
        }
    }

    /// Puts each precursor's fragments together and in the precursors' order.
    fn gather(&mut self) {
        if self.strays.is_empty() && self.rivals == 0 {
            return;
        }
        let mut strays = std::mem::take(&mut self.strays);
        strays.sort_by_key(|&(position, _)| position);
        let mut gathered =
            Vec::with_capacity(self.spans.iter().map(Range::len).sum::<usize>() + strays.len());
        let mut strays = strays.into_iter().peekable();
        for (position, span) in self.spans.iter_mut().enumerate() {
            let start = gathered.len();
            gathered.extend_from_slice(&self.fragments[span.clone()]);
            gathered
                .extend(std::iter::from_fn(|| Some(strays.next_if(|stray| stray.0 as usize == position)?.1)));
            *span = start..gathered.len();
        }
        self.fragments = gathered;
    }

    /// Annotates, and gives repeated fragments an intensity of 0. Counts those and wrong annotations.
    fn polish(&mut self, tolerance: Tolerance) -> (usize, usize) {
        const PRECURSORS_PER_TASK: usize = 256;
        let mut rest = &mut self.fragments[..];
        let tasks = self.precursors.chunks(PRECURSORS_PER_TASK).zip(self.spans.chunks(PRECURSORS_PER_TASK));
        let tasks: Vec<_> = tasks
            .filter_map(|(precursors, spans)| {
                Some((precursors, spans, rest.split_off_mut(..spans.last()?.end - spans[0].start)?))
            })
            .collect();
        let polish_task =
            |(precursors, spans, fragments): (&[Precursor], &[Range<usize>], &mut [Fragment])| {
                let (mut annotator, mut order, mut repeated, mut wrong) =
                    (Annotator::default(), Vec::new(), 0, 0);
                for (precursor, span) in precursors.iter().zip(spans) {
                    let own = &mut fragments[span.start - spans[0].start..][..span.len()];
                    repeated += silence_repeats(own, &mut order);
                    let misnamed = annotator.annotate(precursor, own, tolerance);
                    // A peak that was listed under two wrong names is now listed twice.
                    repeated += if misnamed > 0 { silence_repeats(own, &mut order) } else { 0 };
                    wrong += misnamed;
                }
                (repeated, wrong)
            };
        tasks.into_par_iter().map(polish_task).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1))
    }

    /// Removes fragments without intensity and precursors without fragments. Returns where the others end.
    fn compact(&mut self) -> Vec<usize> {
        let (mut ends, mut end) = (Vec::with_capacity(self.spans.len()), 0);
        let mut spans = std::mem::take(&mut self.spans).into_iter();
        let mut patterns = std::mem::take(&mut self.patterns).into_iter();
        let mut precursors = std::mem::take(&mut self.precursors);
        precursors.retain(|precursor| {
            let kept =
                self.fragments[spans.next().unwrap_or_default()].iter().filter(|f| f.intensity > 0.0).count();
            end += kept;
            self.patterns.extend(patterns.next().filter(|_| kept > 0));
            if kept > 0 {
                ends.push(end)
            } else {
                self.note(Note::NoFragments, || Some(precursor.id()))
            }
            kept > 0
        });
        self.precursors = precursors;
        if end < self.fragments.len() {
            self.fragments.retain(|fragment| fragment.intensity > 0.0);
        }
        ends
    }

    fn describe_notes(&self) -> Vec<String> {
        let describe = |(note, (count, example)): (&Note, &(usize, Option<String>))| {
            let what = match note {
                Note::Decoy => "marked as decoy and dropped, because unmix makes its own",
                Note::NotPeptide => "skipped for having no peptide sequence that can be read",
                Note::NoCharge => "skipped for having no charge",
                Note::UnknownMass => "skipped because the mass of a modification cannot be worked out",
                Note::Contradiction => "skipped because the sequence does not fit the precursor m/z",
                Note::CutShort => {
                    "skipped for lacking some of the stated peaks, as when a copy or download is cut short"
                }
                Note::NoFragments => "skipped for having no usable fragment",
                Note::UnwrittenCarbamidomethyl => {
                    "given carbamidomethyl on cysteine, which the m/z implies but the sequence omits"
                }
                Note::UnwrittenLabel => "given a heavy label, which the m/z implies but the sequence omits",
                Note::UnwrittenReagent => {
                    "given a fixed modification of cysteines or amines, which the m/z implies but the sequence omits"
                }
                Note::Channel => {
                    "given the label that the m/z implies, or none, for a channel's or an unknown name"
                }
                Note::Misnamed => {
                    "given the modification that the m/z implies, since the UniMod number or name contradicts it"
                }
                Note::MeasuredMz => "given the calculated m/z in place of a stated one that is slightly off",
            };
            let example = example.as_ref().map(|example| format!(" (first: {example})")).unwrap_or_default();
            format!("{} {what}{example}.", counted(*count, "precursor was", "precursors were"))
        };
        let mut warnings: Vec<String> = self.notes.iter().map(describe).collect();
        if !self.unknown_modifications.is_empty() {
            let names: Vec<&str> =
                self.unknown_modifications.iter().map(String::as_str).take(NAMED_MODIFICATIONS).collect();
            let more = if self.unknown_modifications.len() > names.len() { " and others" } else { "" };
            warnings.push(format!("Unknown modifications keep their stated mass, or the one that the precursor m/z implies: {}{more}.", names.join(", ")));
        }
        warnings
    }
}

/// Removes the values that stand for "no time".
fn settle_times(precursors: &mut [Precursor]) -> Option<String> {
    let count = |keep: &dyn Fn(f32) -> bool| precursors.iter().filter(|p| p.time.is_some_and(keep)).count();
    let (marked, negative) = (count(&|time| time == -1.0), count(&|time| time < 0.0));
    // On the iRT scale, -1 is also a real time.
    if marked == negative || marked > 1 + precursors.len() / 20 {
        precursors.iter_mut().for_each(|precursor| _ = precursor.time.take_if(|time| *time == -1.0));
    }
    let mut times = precursors.iter().filter_map(|precursor| precursor.time);
    if precursors.len() > 1 && times.next().is_some_and(|first| times.all(|time| time == first)) {
        precursors.iter_mut().for_each(|precursor| precursor.time = None);
    }
    match precursors.iter().filter(|precursor| precursor.time.is_none()).count() {
        0 => None,
        missing if missing == precursors.len() => {
            Some("The library's retention times are absent or all equal.".into())
        }
        missing => {
            Some(format!("{} no retention time.", counted(missing, "precursor has", "precursors have")))
        }
    }
}

fn silence_repeats(fragments: &mut [Fragment], order: &mut Vec<(u32, Option<Ion>, usize)>) -> usize {
    order.clear();
    let audible = fragments.iter().enumerate().filter(|(_, fragment)| fragment.intensity > 0.0);
    order.extend(audible.map(|(place, fragment)| (fragment.mz.to_bits(), fragment.ion, place)));
    order.sort_unstable();
    let repeats = order.windows(2).filter(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1));
    repeats.clone().for_each(|pair| (fragments[pair[1].2].intensity, fragments[pair[1].2].ion) = (0.0, None));
    repeats.count()
}
