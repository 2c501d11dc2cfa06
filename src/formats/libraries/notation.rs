//! The one parser of modified sequences, for every tool's notation.

use crate::chem::unimod::{C_TERMINUS, KNOWN, Known, N_TERMINUS};
use crate::chem::{Site, residue_mass};
use crate::formats::bytes::text;

const HYDROGEN: f64 = 1.007_825;
const HYDROXYL: f64 = 17.002_740;
/// Tools' tables of masses differ in the third decimal.
const EXACT_TOLERANCE: f64 = 0.0025;
/// More than a peptide of the greatest length can carry sensibly.
const MAX_TAGS: usize = 512;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Shift {
    Known(&'static Known),
    /// A mass that is no known modification's, and how far rounding may have moved it.
    Mass(f64, f64),
    /// Its mass must come from the precursor's.
    Unknown {
        name: String,
        accession: Option<u16>,
    },
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Notation {
    pub sequence: String,
    pub shifts: Vec<(Site, Shift)>,
    /// ProForma's `/2`.
    pub charge: Option<u8>,
}

impl Notation {
    /// Replaces the content; `None` where the text is not a peptide.
    pub fn parse(&mut self, text: &str) -> Option<()> {
        self.sequence.clear();
        self.shifts.clear();
        let mut text = text.trim();
        self.charge = None;
        if let Some((peptide, charge)) = text.rsplit_once('/')
            && let Ok(charge) = charge.parse()
        {
            (text, self.charge) = (peptide, Some(charge));
        }
        let mut fixed = Vec::new();
        while let Some(rest) = text.strip_prefix('<') {
            let (tag, rest) = enclosed(rest)?;
            let (sites, rest) = rest.strip_prefix('@')?.split_once('>')?;
            fixed.push((tag, sites));
            text = rest;
        }
        let mut tags = self.read_residues(without_flanks(text.trim_matches('_')))?;
        for (tag, sites) in fixed.into_iter().take(MAX_TAGS) {
            let residues = (0..self.sequence.len())
                .filter(|&i| sites.split(',').any(|site| site == &self.sequence[i..=i]));
            tags.extend(residues.map(|index| (Site::Residue(index as u16), tag)));
            tags.extend(
                sites
                    .split(',')
                    .any(|site| site.eq_ignore_ascii_case("N-term"))
                    .then_some((Site::NTerminus, tag)),
            );
        }
        if self.sequence.is_empty() || tags.len() > MAX_TAGS {
            return None;
        }
        tags.into_iter().try_for_each(|(site, tag)| self.add(site, tag))
    }

    fn read_residues<'t>(&mut self, mut text: &'t str) -> Option<Vec<(Site, &'t str)>> {
        let (mut tags, mut site, mut cases) = (Vec::new(), Site::NTerminus, [false; 2]);
        while let Some(&first) = text.as_bytes().first().filter(|_| tags.len() <= MAX_TAGS) {
            let next = text.as_bytes().get(1).copied().unwrap_or(0);
            let opens = b"([{".contains(&next);
            let mut used = 1;
            match first {
                b'(' | b'[' | b'{' => {
                    let (tag, rest) = enclosed(text)?;
                    tags.push((site, tag));
                    used = text.len() - rest.len();
                }
                b'+' | b'-' if next.is_ascii_digit() => {
                    used += text[1..].bytes().take_while(|&b| b.is_ascii_digit() || b == b'.').count();
                    tags.push((site, &text[..used]));
                }
                b'n' if opens
                    && self.sequence.is_empty()
                    && text.contains(|c: char| c.is_ascii_uppercase()) => {}
                b'c' if opens && cases[0] && enclosed(&text[1..])?.1.is_empty() => site = Site::CTerminus,
                b'.' | b'-' | b'_' if self.sequence.is_empty() => {}
                b'.' | b'-' | b'_' => site = Site::CTerminus,
                _ if site != Site::CTerminus && self.sequence.len() < usize::from(u8::MAX) => {
                    residue_mass(first.to_ascii_uppercase())?;
                    cases[usize::from(first.is_ascii_lowercase())] = true;
                    site = Site::Residue(self.sequence.len() as u16);
                    self.sequence.push(char::from(first.to_ascii_uppercase()));
                }
                _ => return None,
            }
            text = &text[used..];
        }
        // Some tools mark a modified residue by lower case, without saying what it carries.
        (cases != [true; 2]).then_some(tags)
    }

    /// The residue at a site, or the end residue for a terminus.
    fn residue(&self, site: Site) -> Option<u8> {
        let index = match site {
            Site::NTerminus => 0,
            Site::Residue(index) => usize::from(index),
            Site::CTerminus => self.sequence.len().checked_sub(1)?,
        };
        self.sequence.as_bytes().get(index).copied()
    }

    /// The sites that a modification written here may really have, each with its Unimod symbol. Tools
    /// disagree on whether one at the end of a peptide belongs to the terminus or to the residue.
    fn readings(&self, site: Site) -> Option<impl Iterator<Item = (Site, u8)> + Clone + use<>> {
        let (residue, last) = (self.residue(site)?, self.sequence.len() as u16 - 1);
        let [start, end] = [(Site::NTerminus, N_TERMINUS), (Site::CTerminus, C_TERMINUS)];
        let readings = match site {
            Site::NTerminus => [Some(start), Some((Site::Residue(0), residue))],
            Site::CTerminus => [Some(end), Some((Site::Residue(last), residue))],
            Site::Residue(0) => [Some((site, residue)), Some(start)],
            Site::Residue(index) => [Some((site, residue)), (index == last).then_some(end)],
        };
        Some(readings.into_iter().flatten())
    }

    /// Adds modifications that are listed apart. They replace the sequence's own at the same site.
    pub fn add_listed(&mut self, listed: &[(Site, &str)]) -> Option<()> {
        if listed.is_empty() || listed.len() > MAX_TAGS {
            return listed.is_empty().then_some(());
        }
        // A shift at the start may have moved between the terminus and the first residue.
        let place = |site| if site == Site::NTerminus { Site::Residue(0) } else { site };
        let written = std::mem::take(&mut self.shifts);
        listed.iter().try_for_each(|&(site, tag)| self.add(site, tag))?;
        // A name that is not known here is no better than what the sequence gives.
        let is_written = |site| written.iter().any(|(own, _)| place(*own) == place(site));
        self.shifts.retain(|(site, shift)| !(matches!(shift, Shift::Unknown { .. }) && is_written(*site)));
        let taken: Vec<Site> = self.shifts.iter().map(|(site, _)| place(*site)).collect();
        self.shifts.extend(written.into_iter().filter(|(site, _)| !taken.contains(&place(*site))));
        Some(())
    }

    /// Adds the modification that `tag` names or weighs.
    fn add(&mut self, site: Site, tag: &str) -> Option<()> {
        let readings = self.readings(site)?;
        // ProForma: synonyms follow a bar, and a localisation group a hash.
        let synonyms = tag.split('|').map(|synonym| synonym.split('#').next().unwrap_or_default().trim());
        let synonyms = synonyms
            .filter(|synonym| !synonym.is_empty() && text::after(synonym.as_bytes(), "INFO:").is_none());
        let synonyms = synonyms.map(without_vocabulary);
        if let Some(known) = synonyms.clone().find_map(|name| by_name(name, self.residue(site))) {
            let is_taken = |site| self.shifts.contains(&(site, Shift::Known(known)));
            let site = readings
                .into_iter()
                .find(|&(site, symbol)| known.sits_at(symbol) && !is_taken(site))
                .map_or(site, |r| r.0);
            self.push(site, Shift::Known(known));
        } else if let Some((number, mass)) =
            synonyms.clone().find_map(|n| Some((n, text::any_number(n.as_bytes())?)))
        {
            self.add_mass(site, number, mass)?;
        } else if let Some(name) = synonyms.clone().next() {
            self.push(site, Shift::Unknown { name: name.to_owned(), accession: accession(name) });
        }
        Some(())
    }

    fn add_mass(&mut self, site: Site, number: &str, mass: f64) -> Option<()> {
        let decimals =
            number.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.trim_end_matches('0').len());
        let rounding: f64 = [0.5, 0.05, 0.005, 0.0005].get(decimals).copied().unwrap_or(0.0);
        let tolerance = (2.0 * rounding).clamp(EXACT_TOLERANCE, 0.5);
        // Without a sign, the TPP means the residue's whole mass, and other tools the shift.
        let unmodified = match site {
            Site::NTerminus => HYDROGEN,
            Site::Residue(_) => residue_mass(self.residue(site)?)?,
            Site::CTerminus => HYDROXYL,
        };
        let whole = (!number.starts_with(['+', '-'])).then_some(mass - unmodified);
        let readings = self.readings(site)?;
        for shift in whole.into_iter().chain([mass]) {
            if shift.abs() <= tolerance {
                return Some(());
            }
            let nearest = |symbol| {
                let mut near = Known::near(shift, tolerance, symbol);
                if decimals < 3 {
                    near.next()
                } else {
                    near.min_by(|a, b| (a.mass - shift).abs().total_cmp(&(b.mass - shift).abs()))
                }
            };
            if let Some((site, known)) =
                readings.clone().find_map(|(site, symbol)| Some((site, nearest(symbol)?)))
            {
                self.push(site, Shift::Known(known));
                return Some(());
            }
        }
        let shift = whole.filter(|&shift| shift > -HYDROXYL - 2.0).unwrap_or(mass);
        if let Some((terminal, own)) = self.as_two(site, shift, tolerance) {
            self.push(Site::NTerminus, Shift::Known(terminal));
            self.push(site, Shift::Known(own));
        } else {
            let anywhere = KNOWN.iter().find(|known| decimals >= 3 && (known.mass - shift).abs() < 0.0006);
            self.push(site, anywhere.map_or(Shift::Mass(shift, rounding), Shift::Known));
        }
        Some(())
    }

    /// BiblioSpec adds the N terminus's shift to the first residue's own.
    fn as_two(&self, site: Site, shift: f64, tolerance: f64) -> Option<(&'static Known, &'static Known)> {
        const COMMON: usize = 24;
        let residue = self.residue(site).filter(|_| site == Site::Residue(0))?;
        let mut own = KNOWN[..COMMON].iter().filter(|known| known.sits_at(residue));
        own.find_map(|own| {
            let mut terminal = Known::near(shift - own.mass, tolerance, N_TERMINUS);
            Some((terminal.find(|&known| KNOWN[..COMMON].contains(known))?, own))
        })
    }

    /// DIA-NN's notation cannot tell the C terminus from the last residue, so only a modification that
    /// needs the terminus stays there.
    fn push(&mut self, mut site: Site, shift: Shift) {
        if site == Site::CTerminus && !matches!(shift, Shift::Known(known) if known.sits_at(C_TERMINUS)) {
            site = Site::Residue(self.sequence.len() as u16 - 1);
        }
        self.shifts.push((site, shift));
    }
}

/// The content of the bracket that opens the text, and what follows it.
fn enclosed(text: &str) -> Option<(&str, &str)> {
    let open = *text.as_bytes().first()?;
    let close = b")]}"[b"([{".iter().position(|&bracket| bracket == open)?];
    let mut depth = 0;
    let end = text.bytes().position(|byte| {
        depth += i32::from(byte == open) - i32::from(byte == close);
        depth == 0
    })?;
    Some((&text[1..end], &text[end + 1..]))
}

/// `K.PEPTIDE.R` and `-.PEPTIDE.-`.
fn without_flanks(text: &str) -> &str {
    let is_flank = |byte: u8| byte.is_ascii_uppercase() || b"-*".contains(&byte);
    match *text.as_bytes() {
        [before, b'.', .., b'.', after] if is_flank(before) && is_flank(after) => &text[2..text.len() - 2],
        _ => text,
    }
}

/// Drops ProForma's `U:` and the like, and MetaMorpheus's `Common Fixed:`.
fn without_vocabulary(name: &str) -> &str {
    match name.split_once(':') {
        Some((prefix, rest))
            if ["U", "M", "Obs"].contains(&prefix) || (rest.contains(" on ") && prefix != "Label") =>
        {
            rest
        }
        _ => name,
    }
}

fn accession(name: &str) -> Option<u16> {
    str::from_utf8(text::after(name.as_bytes(), "UniMod:")?).ok()?.trim().parse().ok()
}

fn by_name(name: &str, residue: Option<u8>) -> Option<&'static Known> {
    if let Some(accession) = accession(name) {
        return Known::by_accession(accession);
    } else if name.starts_with(['+', '-']) {
        return None;
    }
    // The site may follow, as in `Oxidation (M)`, `Oxidation on M` and `Oxidation@M`.
    let bare = [" (", " on ", "@"].iter().fold(name, |name, site| name.split(site).next().unwrap_or(name));
    let label =
        || Known::by_name(&format!("Label:{}", bare.trim_end_matches("Silac label").replace(' ', "")));
    let known = Known::by_name(bare).or_else(label)?;
    // MaxQuant's `(gl)` is a glycine pair on lysine, but pyroglutamate at the start of a peptide.
    match (known.name, residue) {
        ("GG", Some(b'Q')) => Known::by_name("Gln->pyro-Glu"),
        ("GG", Some(b'E')) => Known::by_name("Glu->pyro-Glu"),
        _ => Some(known),
    }
}
