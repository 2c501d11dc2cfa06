//! Unimod's modifications, from `unimod.xml` or `unimod.obo`.

use super::bytes::{Fault, Parsed, Source, text};
use super::limits::MAX_HEADER_BYTES;
use super::xml::{Tag, Tags, attributes, unescaped};
use crate::chem::{ModificationRule, residue_mass};

#[derive(Default)]
struct Terms {
    rules: Vec<ModificationRule>,
    /// The site that the next position and classification belong to.
    site: String,
}

impl Terms {
    fn open(&mut self, accession: &[u8]) {
        let unimod = text::number(accession)
            .filter(|&number| number >= 1.0 && number <= u16::MAX.into())
            .map(|number| number as u16);
        self.rules.push(ModificationRule { name: String::new(), mass: 0.0, unimod, sites: String::new() });
    }

    fn set(&mut self, key: &str, value: &[u8]) -> Parsed<()> {
        let Some(rule) = self.rules.last_mut() else { return Ok(()) };
        match key {
            "name" => rule.name = text::decode(value).into_owned(),
            "mass" => rule.mass = text::required_number(value, "mass")?,
            "site" => self.site = text::decode(value).to_ascii_uppercase(),
            _ => rule.sites.extend(match self.site.as_bytes() {
                b"N-TERM" if value.eq_ignore_ascii_case(b"Protein N-term") => Some('['),
                b"N-TERM" => Some('^'),
                b"C-TERM" => Some('$'),
                &[residue] => residue_mass(residue).map(|_| residue.into()),
                _ => None,
            }),
        }
        Ok(())
    }

    fn read_xml(&mut self, bytes: &[u8]) -> Parsed<()> {
        let mut is_closed = false;
        Tags::walk(bytes, |tag, _| {
            match tag {
                Tag::Open(tag) if tag.name().0 == "umod:mod" => {
                    let [accession, name] = attributes(&tag, ["record_id", "title"])?;
                    self.open(accession.as_bytes());
                    self.set("name", unescaped(name).as_bytes())?;
                }
                Tag::Open(tag) if tag.name().0 == "umod:specificity" => {
                    let [site, position] = attributes(&tag, ["site", "position"])?;
                    self.set("site", site.as_bytes())?;
                    self.set("position", position.as_bytes())?;
                }
                Tag::Open(tag) if tag.name().0 == "umod:delta" => {
                    self.set("mass", attributes(&tag, ["mono_mass"])?[0].as_bytes())?
                }
                Tag::Close(tag) => is_closed = tag.name().0 == "umod:unimod",
                Tag::Open(_) => {}
            }
            Ok(true)
        })?;
        if is_closed { Ok(()) } else { Err(Fault::cut_short()) }
    }

    fn read_obo(&mut self, bytes: &[u8]) -> Parsed<()> {
        for (offset, line) in text::lines(bytes) {
            let value = line.split(|&byte| byte == b'"').nth(1).unwrap_or_default();
            let reference =
                text::after(line, "xref:").and_then(|rest| text::words(rest).next()).unwrap_or_default();
            let outcome = match (text::after(line, "id: UNIMOD:"), text::after(line, "name:")) {
                (Some(accession), _) => {
                    self.open(accession);
                    Ok(())
                }
                (_, Some(name)) => self.set("name", text::trim(name)),
                _ if reference == b"delta_mono_mass" => self.set("mass", value),
                _ if reference.ends_with(b"_site") => self.set("site", value),
                _ if reference.ends_with(b"_position") => self.set("position", value),
                _ => Ok(()),
            };
            outcome.map_err(|fault| fault.at(offset))?;
        }
        Ok(())
    }
}

pub(super) fn read(source: &mut Source) -> Parsed<Vec<ModificationRule>> {
    let too_large =
        || Fault::damaged(format!("the file is larger than the limit of {} MB", MAX_HEADER_BYTES >> 20));
    let length = usize::try_from(source.len()?)
        .ok()
        .filter(|&length| length <= MAX_HEADER_BYTES)
        .ok_or_else(too_large)?;
    let (bytes, mut terms) = (source.read_up_to(0, length)?, Terms::default());
    if text::without_mark(&bytes).trim_ascii_start().starts_with(b"<") {
        terms.read_xml(&bytes)?
    } else {
        terms.read_obo(&bytes)?
    }
    // Every substitution is built in, under a name like `Ala->Ser`.
    let is_substitution =
        |name: &str| name.split_once("->").is_some_and(|(from, to)| from.len() == 3 && to.len() == 3);
    terms.rules.retain(|rule| {
        (0.001..1e5).contains(&rule.mass.abs()) && !rule.sites.is_empty() && !is_substitution(&rule.name)
    });
    if terms.rules.is_empty() {
        return Err(Fault::damaged("the file holds no modification with a mass and a site"));
    }
    Ok(terms.rules)
}
