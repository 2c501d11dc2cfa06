//! Other engines' matches, from pepXML.

use quick_xml::events::BytesStart;

use super::bytes::text::small_count;
use super::bytes::{Fault, Flow, Parsed, Records, Source};
use super::limits::MAX_ENTRY_BYTES;
use super::xml::{Tag, Tags, attributes, find_element, optional_number, unescaped};
use crate::chem::unimod::{C_TERMINUS, Known, N_TERMINUS};
use crate::chem::{Modification, Peptide, Site, is_decoy_accession, residue_mass};

/// What a terminus weighs without a modification.
pub(crate) const TERMINAL_HYDROGEN: f64 = 1.007_825_032;
pub(crate) const TERMINAL_HYDROXYL: f64 = 17.002_739_652;
/// Engines round masses to three or four decimals.
const ROUNDING: f64 = 0.005;
/// A smaller shift is only the difference between average and monoisotopic masses.
const LEAST_SHIFT: f64 = 0.3;

/// The best match of one spectrum query.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Psm {
    /// Its run's place in [`Psms::runs`].
    pub run: usize,
    /// The scan's name in its run, where the file gives it, and its number.
    pub native_id: Option<String>,
    pub scan_number: Option<u64>,
    pub peptide: Peptide,
    pub charge: u8,
    /// iProphet's, or else PeptideProphet's.
    pub probability: Option<f32>,
    /// Those that are not decoys.
    pub proteins: Vec<String>,
    pub is_decoy: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Psms {
    pub name: String,
    /// The base names of the runs that were searched.
    pub runs: Vec<String>,
    pub queries: usize,
    pub matches: Vec<Psm>,
    /// What was skipped in reading, in plain words.
    pub warnings: Vec<String>,
}

#[derive(Default)]
struct Query {
    native_id: Option<String>,
    scan_number: Option<u64>,
    charge: Option<u8>,
    hits: usize,
    sequence: String,
    /// Each site's whole mass.
    masses: Vec<(Site, f64)>,
    proteins: Vec<String>,
    /// PeptideProphet's, then iProphet's.
    probabilities: [Option<f64>; 2],
}

enum Item {
    Run(String),
    /// A residue, and the shift that every one of them carries.
    Fixed(u8, f64),
    Query(Query),
    End,
}

impl Query {
    fn open(tag: &BytesStart) -> Parsed<Self> {
        let [id, scan, charge, title] =
            attributes(tag, ["spectrumNativeID", "start_scan", "assumed_charge", "spectrum"])?;
        // Some engines give the charge only in the title, `run.first.last.charge`.
        let in_title = || title.rsplit('.').find_map(|part| part.parse().ok()).and_then(small_count);
        Ok(Self {
            native_id: (!id.is_empty()).then(|| unescaped(id)),
            scan_number: optional_number(scan, "scan number")?.map(|number| number as u64),
            charge: optional_number(charge, "charge")?.and_then(small_count).or_else(in_title),
            ..Self::default()
        })
    }

    /// Takes in an element of the first hit.
    fn add(&mut self, tag: &BytesStart) -> Parsed<()> {
        match tag.name().0 {
            "search_hit" | "alternative_protein" => {
                let [sequence, protein] = attributes(tag, ["peptide", "protein"])?;
                self.sequence.push_str(&sequence.to_ascii_uppercase());
                self.proteins.extend(unescaped(protein).split_whitespace().next().map(str::to_owned));
            }
            "modification_info" => {
                let masses = attributes(tag, ["mod_nterm_mass", "mod_cterm_mass"])?;
                for (site, mass) in [Site::NTerminus, Site::CTerminus].into_iter().zip(masses) {
                    self.masses.extend(
                        optional_number(mass, "mass")?.filter(|&mass| mass != 0.0).map(|mass| (site, mass)),
                    );
                }
            }
            "mod_aminoacid_mass" => {
                let [position, mass] = attributes(tag, ["position", "mass"])?;
                let site = optional_number(position, "position")?
                    .and_then(small_count)
                    .map(|position| Site::Residue(u16::from(position) - 1));
                self.masses.extend(site.zip(optional_number(mass, "mass")?));
            }
            name @ ("peptideprophet_result" | "interprophet_result") => {
                let probability = optional_number(attributes(tag, ["probability"])?[0], "probability")?;
                self.probabilities[usize::from(name == "interprophet_result")] =
                    probability.map(|value| value.clamp(0.0, 1.0));
            }
            _ => {}
        }
        Ok(())
    }

    fn peptide(&self, fixed: &[(u8, f64)]) -> Option<Peptide> {
        let (residues, mut modifications) = (self.sequence.as_bytes(), Vec::new());
        let mut modify = |site: Site, symbol: u8, mass: f64| {
            let known = Known::near(mass, ROUNDING, symbol).next();
            let modification = Modification {
                site,
                mass: known.map_or((mass * 1e4).round() / 1e4, |known| known.mass),
                unimod: known.map(|known| known.accession),
            };
            modifications.extend((LEAST_SHIFT..1e5).contains(&mass.abs()).then_some(modification));
        };
        for &(site, mass) in &self.masses {
            match site {
                Site::NTerminus => modify(site, N_TERMINUS, mass - TERMINAL_HYDROGEN),
                Site::CTerminus => modify(site, C_TERMINUS, mass - TERMINAL_HYDROXYL),
                Site::Residue(index) => {
                    let residue = *residues.get(usize::from(index))?;
                    modify(site, residue, mass - residue_mass(residue)?);
                }
            }
        }
        // Some engines state fixed modifications only once, for the whole search.
        for (site, &residue) in (0..u8::MAX.into()).map(Site::Residue).zip(residues) {
            let shift = fixed
                .iter()
                .find(|one| one.0 == residue)
                .filter(|_| self.masses.iter().all(|one| one.0 != site));
            shift.into_iter().for_each(|&(_, mass)| modify(site, residue, mass));
        }
        Peptide::new(&self.sequence, modifications)
    }
}

fn parse(bytes: &[u8]) -> Parsed<Vec<Item>> {
    let mut items = Vec::new();
    Tags::walk(bytes, |tag, _| {
        match (tag, items.last_mut()) {
            (Tag::Close(tag), _) if tag.name().0 == "msms_pipeline_analysis" => items.push(Item::End),
            (Tag::Open(tag), _) if tag.name().0 == "spectrum_query" => {
                items.push(Item::Query(Query::open(&tag)?))
            }
            (Tag::Open(tag), _) if tag.name().0 == "msms_run_summary" => {
                items.push(Item::Run(unescaped(attributes(&tag, ["base_name"])?[0])))
            }
            (Tag::Open(tag), _) if tag.name().0 == "aminoacid_modification" => {
                let [residue, shift, variable, terminus] =
                    attributes(&tag, ["aminoacid", "massdiff", "variable", "peptide_terminus"])?;
                if let (&[residue], "N", "", Some(shift)) =
                    (residue.as_bytes(), variable, terminus, optional_number(shift, "mass")?)
                {
                    items.push(Item::Fixed(residue, shift));
                }
            }
            (Tag::Open(tag), Some(Item::Query(query))) => {
                query.hits += usize::from(tag.name().0 == "search_hit");
                if query.hits == 1 {
                    query.add(&tag)?;
                }
            }
            _ => {}
        }
        Ok(true)
    })?;
    Ok(items)
}

pub(super) fn read(source: &mut Source) -> Parsed<Psms> {
    let mut psms = Psms { name: source.name.clone(), ..Psms::default() };
    let (mut fixed, mut unreadable, mut is_whole) = (Vec::new(), 0, false);
    let boundary = &|bytes: &[u8], from| find_element(bytes, from, &["spectrum_query", "msms_run_summary"]);
    let mut add = |item: Item| match item {
        Item::Run(name) => {
            psms.runs.push(name);
            fixed.clear();
        }
        Item::Fixed(residue, shift) => fixed.extend((fixed.len() < 64).then_some((residue, shift))),
        Item::End => is_whole = true,
        Item::Query(query) => {
            psms.queries += 1;
            let Some((peptide, charge)) = query.peptide(&fixed).zip(query.charge) else {
                unreadable += usize::from(query.hits > 0);
                return;
            };
            let Query {
                native_id,
                scan_number,
                mut proteins,
                probabilities: [peptide_prophet, i_prophet],
                ..
            } = query;
            let named = proteins.len();
            proteins.retain(|protein| !is_decoy_accession(protein));
            let (run, probability) =
                (psms.runs.len().saturating_sub(1), i_prophet.or(peptide_prophet).map(|value| value as f32));
            let is_decoy = named > 0 && proteins.is_empty();
            psms.matches.push(Psm {
                run,
                native_id,
                scan_number,
                peptide,
                charge,
                probability,
                proteins,
                is_decoy,
            });
        }
    };
    Records { start: 0, limit: ("spectrum query", MAX_ENTRY_BYTES), boundary }.stream(
        source,
        |bytes, _| parse(bytes),
        |items, _| {
            items.into_iter().for_each(&mut add);
            Ok(Flow::Continue)
        },
    )?;
    if unreadable > 0 {
        psms.warnings.push(format!(
            "Matches skipped for having no charge, or a residue without a mass: {unreadable}."
        ));
    }
    psms.runs.resize(psms.runs.len().max(1), String::new());
    if is_whole { Ok(psms) } else { Err(Fault::cut_short()) }
}
