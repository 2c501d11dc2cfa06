//! What an mzML file says before its spectra, and the terms that both are made of.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use crate::formats::bytes::{Fault, Parsed};
use crate::formats::xml::{Tag, Tags, attributes};

/// Real groups have a handful. The bound keeps references from multiplying the work.
const MAX_GROUP_TERMS: usize = 256;
pub(super) const SCAN_START_TIME: u32 = 1_000_016;
/// Arrays of ion mobility in any unit.
pub(super) const MOBILITY_ARRAYS: [u32; 4] = [1_002_816, 1_002_893, 1_003_007, 1_003_154];

/// A term of the PSI-MS vocabulary.
#[derive(Debug, Default)]
pub(super) struct Term<S> {
    pub accession: u32,
    pub value: S,
    pub unit: S,
}

impl<'t> Term<&'t str> {
    pub fn of(tag: &'t BytesStart) -> Parsed<Self> {
        let [accession, value] = attributes(tag, ["accession", "value"])?;
        let accession = accession.strip_prefix("MS:").and_then(|number| number.parse().ok()).unwrap_or(0);
        let [unit, unit_name] = if accession == SCAN_START_TIME || MOBILITY_ARRAYS.contains(&accession) {
            attributes(tag, ["unitAccession", "unitName"])?
        } else {
            [""; 2]
        };
        Ok(Self { accession, value, unit: if unit_name.is_empty() { unit } else { unit_name } })
    }
}

#[derive(Debug, Default)]
pub(super) struct Header {
    /// The `referenceableParamGroup`s, by id.
    pub groups: HashMap<String, Vec<Term<String>>>,
    /// For each instrument configuration that names an analyser, whether all that it names are ion traps.
    ion_traps: HashMap<String, bool>,
    default_configuration: String,
}

impl Header {
    /// An empty id stands for the run's default.
    pub fn is_ion_trap(&self, configuration: &str) -> bool {
        let id = if configuration.is_empty() { &self.default_configuration } else { configuration };
        self.ion_traps.get(id) == Some(&true)
    }

    fn add_analyser(&mut self, configuration: &str, accession: u32) {
        let is_ion_trap = match accession {
            1_000_264 | 1_000_082 | 1_000_291 | 1_000_078 | 1_000_083 => true,
            1_000_484 | 1_000_079 | 1_000_084 | 1_003_379 => false,
            _ => return,
        };
        *self.ion_traps.entry(configuration.to_owned()).or_insert(true) &= is_ion_trap;
    }

    pub fn parse(bytes: &[u8]) -> Parsed<Self> {
        let (mut header, mut open, mut configuration) = (Self::default(), None, None::<String>);
        Tags::walk(bytes, |tag, _| {
            match tag {
                Tag::Open(tag) if tag.name().0 == "referenceableParamGroup" => {
                    let id = attributes(&tag, ["id"])?[0].to_owned();
                    header.groups.insert(id.clone(), Vec::new());
                    open = Some(id);
                }
                Tag::Open(tag) if tag.name().0 == "instrumentConfiguration" => {
                    configuration = Some(attributes(&tag, ["id"])?[0].to_owned());
                }
                Tag::Close(tag) if tag.name().0 == "instrumentConfiguration" => configuration = None,
                Tag::Open(tag) if tag.name().0 == "run" => {
                    attributes(&tag, ["defaultInstrumentConfigurationRef"])?[0]
                        .clone_into(&mut header.default_configuration);
                }
                Tag::Open(tag) if tag.name().0 == "cvParam" => {
                    if let Some(configuration) = &configuration {
                        header.add_analyser(configuration, Term::of(&tag)?.accession);
                    }
                    if let Some(terms) = open.as_ref().and_then(|id| header.groups.get_mut(id)) {
                        let Term { accession, value, unit } = Term::of(&tag)?;
                        terms.push(Term { accession, value: value.to_owned(), unit: unit.to_owned() });
                        if terms.len() > MAX_GROUP_TERMS {
                            return Err(Fault::damaged(format!(
                                "a parameter group has over {MAX_GROUP_TERMS} terms"
                            )));
                        }
                    }
                }
                Tag::Close(tag) if tag.name().0.starts_with("referenceableParamGroup") => open = None,
                _ => {}
            }
            Ok(true)
        })?;
        Ok(header)
    }
}
