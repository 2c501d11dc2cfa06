//! Some entries of a library, as a parser on one thread finds them.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::notation::{Notation, Shift};
use super::reconcile::{Reconciled, reconcile};
use crate::chem::{Ion, Site, is_decoy_accession};
use crate::formats::bytes::text;
use crate::formats::fasta::split_uniprot;
use crate::library::{Fragment, Precursor, Proteins};

/// Other values of 1/K0 are placeholders, drift times, voltages or cross sections.
const MOBILITIES: Range<f64> = 0.3..2.5;

/// Why a precursor was dropped, or what was changed about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Note {
    Decoy,
    NotPeptide,
    NoCharge,
    UnknownMass,
    Contradiction,
    CutShort,
    NoFragments,
    UnwrittenCarbamidomethyl,
    UnwrittenLabel,
    UnwrittenReagent,
    Channel,
    Misnamed,
    MeasuredMz,
}

/// What a file says about one spectrum, but for its peaks.
#[derive(Debug, Default)]
pub(super) struct Header<'a> {
    pub sequence: &'a str,
    /// Modifications listed apart, by name or mass. They replace those in the sequence at the same site.
    pub listed: &'a [(Site, &'a str)],
    pub charge: Option<u8>,
    pub mz: Option<f64>,
    pub time: Option<f64>,
    /// 1/K0.
    pub mobility: Option<f64>,
    pub is_decoy: bool,
    pub accessions: &'a str,
    pub names: &'a str,
    pub genes: &'a str,
    /// Of a precursor's spectra, the one with the greatest is kept.
    pub quality: f64,
    /// Which of the precursor's patterns this is, counted from 1.
    pub pattern: Option<u8>,
}

#[derive(Debug)]
pub(super) struct Entry {
    /// A hash of the peptide, charge and pattern.
    pub key: u64,
    pub pattern: u8,
    pub precursor: Precursor,
    pub fragments: Range<usize>,
    pub quality: f64,
    pub note: Option<Note>,
}

#[derive(Debug)]
pub(super) struct Dropped {
    pub key: u64,
    pub note: Note,
    /// Kept for the first few only.
    pub example: Option<String>,
}

#[derive(Debug, Default)]
pub(super) struct Batch {
    pub entries: Vec<Entry>,
    pub fragments: Vec<Fragment>,
    pub dropped: Vec<Dropped>,
    pub unknown_modifications: BTreeSet<String>,
    pub peaks: u64,
    /// Peaks of usable entries that have no positive m/z and intensity, or that the file rules out.
    pub unusable_peaks: usize,
    /// Whether its text was not UTF-8.
    pub has_legacy_text: bool,
    is_open: bool,
    notation: Notation,
    proteins: Arc<Proteins>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Batch {
    /// Begins an entry, to which the following peaks belong.
    pub fn open(&mut self, header: &Header) {
        let proteins = proteins(header);
        let is_named_decoy =
            !header.names.is_empty() && header.names.split(';').all(|name| is_decoy_accession(name.trim()));
        let is_decoy =
            header.is_decoy || is_named_decoy || proteins.is_none() || is_decoy_accession(header.sequence);
        let resolved = if is_decoy { Err(Note::Decoy) } else { self.resolve(header) };
        self.is_open = resolved.is_ok();
        match resolved {
            Ok(Reconciled { peptide, charge, note }) => {
                // Masses taken from measured precursors vary a little from spectrum to spectrum.
                let shifts = peptide
                    .modifications()
                    .iter()
                    .map(|m| (m.site, m.unimod.ok_or((m.mass * 100.0).round() as i64)));
                let pattern = header.pattern.unwrap_or(1);
                let key =
                    shifts.fold(hash((peptide.sequence(), charge, pattern)), |key, shift| hash((key, shift)));
                if let Some(proteins) = proteins.filter(|proteins| *proteins != *self.proteins) {
                    self.proteins = Arc::new(proteins);
                }
                let time = header.time.map(|time| time as f32).filter(|time| time.is_finite());
                let precursor = Precursor {
                    mobility: header
                        .mobility
                        .filter(|value| MOBILITIES.contains(value))
                        .map(|value| value as f32),
                    time,
                    proteins: self.proteins.clone(),
                    mz: peptide.mz(charge),
                    peptide,
                    charge,
                    variable: 0,
                    is_derived: false,
                };
                let fragments = self.fragments.len()..self.fragments.len();
                self.entries.push(Entry {
                    key,
                    pattern,
                    precursor,
                    fragments,
                    quality: header.quality,
                    note,
                });
            }
            Err(note) => {
                // Without a sequence, only the m/z tells entries apart.
                let mz = header.mz.filter(|_| header.sequence.is_empty()).map(f64::to_bits);
                let key = hash((header.sequence, header.listed, header.charge, mz, note == Note::Decoy));
                let is_first = self.dropped.len() < 16 && note != Note::Decoy && !header.sequence.is_empty();
                self.dropped.push(Dropped {
                    key,
                    note,
                    example: is_first.then(|| text::quoted(header.sequence.as_bytes())),
                });
            }
        }
    }

    fn resolve(&mut self, header: &Header) -> Result<Reconciled, Note> {
        let (notation, mz) = (&mut self.notation, header.mz.filter(|&mz| mz > 0.0));
        let mut read = |listed| {
            notation
                .parse(header.sequence)
                .and_then(|()| notation.add_listed(listed))
                .ok_or(Note::NotPeptide)?;
            reconcile(notation, header.charge, mz)
        };
        let mut resolved = read(header.listed);
        // Some versions of Skyline list modifications at the wrong positions, but write the sequence well.
        if resolved.is_err() && !header.listed.is_empty() && header.sequence.contains('[') {
            resolved = read(&[]);
        }
        let is_channel = resolved.as_ref().is_ok_and(|one| one.note == Some(Note::Channel));
        for (_, shift) in notation.shifts.iter().filter(|_| !is_channel) {
            self.unknown_modifications.extend(match shift {
                Shift::Known(_) => None,
                Shift::Mass(mass, _) => Some(format!("{mass:+.2}")),
                Shift::Unknown { name, .. } => Some(text::quoted(name.as_bytes())),
            });
        }
        resolved
    }

    /// Drops the entry that was opened last.
    pub fn abandon(&mut self, note: Note) {
        if let Some(entry) = self.entries.pop_if(|_| self.is_open) {
            self.dropped.push(Dropped { key: entry.key, note, example: Some(entry.precursor.id()) });
        }
        self.is_open = false;
    }

    pub fn add_peak(&mut self, mz: f64, intensity: f64, ion: Option<Ion>) {
        self.peaks += 1;
        let (mz, intensity) = (mz as f32, intensity as f32);
        match self.entries.last_mut().filter(|_| self.is_open) {
            Some(entry) if [mz, intensity].iter().all(|value| value.is_finite() && *value > 0.0) => {
                self.fragments.push(Fragment { mz, intensity, ion });
                entry.fragments.end += 1;
            }
            Some(_) => self.unusable_peaks += 1,
            None => {}
        }
    }
}

/// `None` where every protein is a decoy.
fn proteins(header: &Header) -> Option<Proteins> {
    let (mut proteins, mut has_decoys) = (Proteins::default(), false);
    let append = |list: &mut String, item: &str| {
        if !item.is_empty() {
            list.extend([if list.is_empty() { "" } else { ";" }, item]);
        }
    };
    // SpectraST writes a count and then the proteins, as in `2/P02768/P02769`.
    let counted = header.accessions.split_once('/').filter(|(count, _)| count.parse::<u16>().is_ok());
    let list = counted.map_or(header.accessions, |(_, list)| list);
    for id in list.split(|c| c == ';' || (c == '/' && counted.is_some())).map(str::trim) {
        let (accession, name) = split_uniprot(id);
        if is_decoy_accession(accession) || is_decoy_accession(id) {
            has_decoys = true;
        } else if counted.is_none() || accession.parse::<u16>().is_err() {
            append(&mut proteins.accessions, accession);
            append(&mut proteins.names, if header.names.is_empty() { name } else { "" });
        }
    }
    append(&mut proteins.names, header.names);
    append(&mut proteins.genes, header.genes);
    (!has_decoys || !proteins.accessions.is_empty()).then_some(proteins)
}
