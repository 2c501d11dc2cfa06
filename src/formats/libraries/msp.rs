//! NIST's MSP and SpectraST's sptxt, which is a dialect of it.

use std::io::{self, Write};

use super::annotated::{self, Lines};
use super::batch::{Batch, Header};
use super::collector::Collector;
use crate::chem::unimod::{Known, N_TERMINUS};
use crate::chem::{Modification, Peptide, Site, is_decoy_accession};
use crate::formats::bytes::text::{self, any_number, small_count};
use crate::formats::bytes::{Fault, Parsed, Source};
use crate::library::Library;
use crate::run::median;

pub(super) fn read(source: &mut Source, collector: &mut Collector) -> Parsed<()> {
    annotated::read(source, collector, "Name:", &parse)
}

/// The `Key: value` lines of an entry, and the `key=value` words of its comment.
struct Fields<'a>(Vec<(&'a [u8], &'a [u8])>);

impl<'a> Fields<'a> {
    fn of(lines: &Lines<'a>) -> Self {
        let header = lines.iter().take_while(|(_, line)| !text::starts_with_digit(line));
        let mut fields = Self(header.filter_map(|(_, line)| text::split_once(line, b':')).collect());
        let mut is_quoted = false;
        let words = fields.get(&["Comment", "Comments"]).split(|&byte| {
            is_quoted ^= byte == b'"';
            !is_quoted && byte.is_ascii_whitespace()
        });
        let unquoted = |value: &'a [u8]| {
            value.strip_prefix(b"\"").and_then(|value| value.strip_suffix(b"\"")).unwrap_or(value)
        };
        fields.0.extend(words.map(|word| {
            text::split_once(word, b'=').map_or((word, word), |(key, value)| (key, unquoted(value)))
        }));
        fields
    }

    /// The value of the first of these keys that is there, or nothing.
    fn get(&self, keys: &[&str]) -> &'a [u8] {
        let find = |key: &&str| self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(key.as_bytes()));
        keys.iter().find_map(find).map_or(b"", |(_, value)| value)
    }

    fn time(&self) -> Option<f64> {
        // SpectraST lists the greatest, least and typical time, in seconds.
        let listed =
            |value: &[u8]| median(value.split(|&byte| byte == b',').filter_map(text::number).collect());
        let time = self.get(&["iRT", "RT", "RetentionTime", "RTInSeconds"]);
        any_number(time).or_else(|| listed(time))
    }
}

fn parse(lines: &Lines, batch: &mut Batch) -> Parsed<()> {
    let fields = Fields::of(lines);
    let [name, mods, protein, names, genes] =
        [&["Name"][..], &["Mods"], &["Protein"], &["ProteinNames"], &["Genes", "Gene"]]
            .map(|keys| text::decode(fields.get(keys)));
    // As in `PEPTIDE/2_1(4,C,CAM)_46eV`. A modification's name may hold a slash too.
    let slash = name
        .match_indices('/')
        .map(|(at, _)| at)
        .find(|&at| name[at + 1..].starts_with(|c: char| c.is_ascii_digit()));
    let (sequence, suffix) = slash.map_or((&*name, ""), |at| (&name[..at], &name[at + 1..]));
    let charge = suffix.split(|c: char| !c.is_ascii_digit()).next().and_then(|digits| digits.parse().ok());
    let stated_charge = fields.get(&["Charge"]);
    let says_decoy = |key| text::after(fields.get(&[key]), "decoy").is_some();
    let described = protein.split_once(' ').filter(|(id, _)| id.contains('|'));
    batch.open(&Header {
        sequence,
        listed: &listed_modifications(&mods).ok_or_else(|| {
            Fault::damaged(format!("the modifications {} cannot be read", text::quoted(mods.as_bytes())))
        })?,
        charge:
            charge
                .or(text::number(stated_charge.strip_suffix(b"+").unwrap_or(stated_charge))
                    .and_then(small_count)),
        mz: any_number(fields.get(&["PrecursorMZ", "Mz_exact", "Parent"])),
        time: fields.time(),
        mobility: any_number(fields.get(&[
            "IonMobility",
            "Ion_Mobility",
            "1/K0",
            "inv_reduced_ion_mobility",
        ])),
        is_decoy: is_decoy_accession(&name)
            || ["Remark", "Spec", "Decoy"].into_iter().any(says_decoy)
            || matches!(fields.get(&["Decoy"]), b"1" | b"true" | b"True"),
        accessions: described.map_or(&protein, |(id, _)| id),
        names: &names,
        genes: &genes,
        pattern: text::number(fields.get(&["FragmentationPattern"])).and_then(small_count),
        quality: fields
            .get(&["Nreps"])
            .split(|&byte| byte == b'/')
            .next()
            .and_then(text::number)
            .unwrap_or(0.0),
    });
    annotated::add_peaks(lines, text::number(fields.get(&["Num peaks", "NumPeaks"])), batch)
}

/// `2/4,C,CAM/7,M,Oxidation` or `2(4,C,CAM)(7,M,Oxidation)`.
fn listed_modifications(mods: &str) -> Option<Vec<(Site, &str)>> {
    let list = mods.trim_start_matches(|c: char| c.is_ascii_digit());
    let items: Vec<&str> = match list.strip_prefix('(') {
        Some(list) => list.strip_suffix(')')?.split(")(").collect(),
        None => list.split('/').skip(1).collect(),
    };
    let parse = |item| {
        let mut parts = str::splitn(item, 3, ',');
        let site = match parts.next()? {
            "-1" => Site::NTerminus,
            "-2" => Site::CTerminus,
            index => Site::Residue(index.parse().ok()?),
        };
        Some((site, parts.nth(1)?))
    };
    items.into_iter().map(parse).collect()
}

pub(super) fn write(library: &Library, output: &mut dyn Write) -> io::Result<()> {
    for (precursor, pattern, fragments) in super::write::spectra(library) {
        let (peptide, proteins) = (&precursor.peptide, &precursor.proteins);
        writeln!(output, "Name: {}/{}\nMW: {:.6}", peptide.sequence(), precursor.charge, peptide.mass())?;
        write!(
            output,
            "Comment: Charge={} Parent={:.6} Mods={}",
            precursor.charge,
            precursor.mz,
            peptide.modifications().len()
        )?;
        peptide
            .modifications()
            .iter()
            .try_for_each(|modification| write!(output, "/{}", describe(peptide, modification)))?;
        precursor.time.into_iter().try_for_each(|time| write!(output, " iRT={time}"))?;
        precursor.mobility.into_iter().try_for_each(|mobility| write!(output, " IonMobility={mobility}"))?;
        pattern.into_iter().try_for_each(|pattern| write!(output, " FragmentationPattern={pattern}"))?;
        for (key, list) in
            [("Protein", &proteins.accessions), ("ProteinNames", &proteins.names), ("Genes", &proteins.genes)]
        {
            if !list.is_empty() {
                // The format has no way to escape.
                write!(output, " {key}=\"{}\"", list.replace('"', "'").replace(['\n', '\r'], " "))?;
            }
        }
        writeln!(output, "\nNum peaks: {}", fragments.len())?;
        for fragment in fragments {
            let annotation = fragment.ion.map_or("?".into(), |ion| format!("{ion}/0.0ppm"));
            writeln!(output, "{}\t{}\t\"{annotation}\"", fragment.mz, fragment.intensity)?;
        }
        writeln!(output)?;
    }
    Ok(())
}

fn describe(peptide: &Peptide, modification: &Modification) -> String {
    let (index, known) =
        (peptide.residue_at(modification.site), modification.unimod.and_then(Known::by_accession));
    let residue = peptide.sequence().as_bytes()[index];
    // NIST puts the N terminus at 0, and SpectraST at -1, which is needed only where 0 is ambiguous.
    let position = match modification.site {
        Site::NTerminus
            if !known.is_some_and(|known| known.sits_at(N_TERMINUS) && !known.sits_at(residue)) =>
        {
            -1
        }
        Site::CTerminus => -2,
        _ => index as i32,
    };
    let name = match (known, modification.unimod) {
        (Some(known), _) => known.name.to_owned(),
        (None, Some(accession)) => format!("UniMod:{accession}"),
        (None, None) => format!("{:+.4}", modification.mass),
    };
    format!("{position},{},{name}", char::from(residue))
}
