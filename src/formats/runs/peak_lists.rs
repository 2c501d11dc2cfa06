//! The plain-text runs: MGF, `.ms1` and `.ms2`.

use super::index::{Piece, Points, Shape, Spectrum};
use super::windows::Window;
use crate::formats::bytes::text::{self, after, lines, quoted, required_number, small_count, words};
use crate::formats::bytes::{Fault, Parsed};
use crate::formats::limits::MAX_ARRAY_POINTS;
use crate::run::Activation;
use crate::run::centroid::Point;

pub(super) const MGF_RECORD: &str = "BEGIN IONS";
pub(super) const MS_RECORD: &str = "S";

fn stray(line: &[u8]) -> Fault {
    Fault::damaged(format!("the line {} does not belong here", quoted(line)))
}

/// Notes that the line at `offset` of the file is one of the spectrum's peaks.
fn add_peak_line(spectrum: &mut Spectrum, piece: &[u8], start: u64, offset: usize) {
    let length = memchr::memchr2(b'\n', b'\r', &piece[offset..]).unwrap_or(piece.len() - offset);
    let line = start + offset as u64..start + (offset + length) as u64;
    let first = spectrum.stored.bytes().map_or(line.start, |bytes| bytes.start);
    spectrum.stored.points = Points::Lines(first..line.end);
    spectrum.scan.points += 1;
}

/// The `CHARGE` that an MGF file's header sets for all its spectra.
pub(super) fn mgf_default_charge(head: &[u8]) -> Option<u8> {
    let mut header = lines(head).take_while(|(_, line)| after(line, MGF_RECORD).is_none());
    header.find_map(|(_, line)| after(line, "CHARGE=")).and_then(single_charge)
}

/// `None` for a list, such as `2+ and 3+`.
fn single_charge(value: &[u8]) -> Option<u8> {
    text::number(value.strip_suffix(b"+").unwrap_or(value)).and_then(small_count)
}

pub(super) fn parse_mgf(bytes: &[u8], start: u64, default_charge: Option<u8>) -> Parsed<Piece> {
    let (mut piece, mut open) = (Piece::default(), None::<Spectrum>);
    for (offset, line) in lines(bytes) {
        text::check_length(line).map_err(|fault| fault.at(offset))?;
        match &mut open {
            Some(spectrum) if text::starts_with_digit(line) => add_peak_line(spectrum, bytes, start, offset),
            _ if b"#;!/".contains(&line[0]) => {}
            Some(_) if after(line, "END IONS").is_some() => piece.spectra.extend(open.take()),
            Some(spectrum) => describe_mgf(spectrum, line).map_err(|fault| fault.at(offset))?,
            None if after(line, MGF_RECORD).is_some() => {
                let spectrum = open.insert(Spectrum::default());
                (spectrum.scan.level, spectrum.scan.charge) = (2, default_charge);
                spectrum.stored.shape = Shape::Centroid;
            }
            // A title may stand above the first spectrum.
            None if line.contains(&b'=') || (start == 0 && piece.spectra.is_empty()) => {}
            None => return Err(stray(line).at(offset)),
        }
    }
    let cut = || Fault::damaged("a spectrum has no END IONS, as when a copy or download is cut short");
    if open.is_some() { Err(cut().at(bytes.len())) } else { Ok(piece) }
}

fn describe_mgf(spectrum: &mut Spectrum, line: &[u8]) -> Parsed<()> {
    let (key, value) = text::split_once(line, b'=').ok_or_else(|| stray(line))?;
    let is = |name: &str| key.eq_ignore_ascii_case(name.as_bytes()) && !value.is_empty();
    if is("TITLE") {
        spectrum.scan.id = text::decode(value).into_owned();
    } else if is("SCANS") && spectrum.scan.id.is_empty() {
        spectrum.scan.id = format!("scan={}", text::decode(value));
    } else if is("CHARGE") {
        spectrum.scan.charge = single_charge(value);
    } else if is("MSLEVEL") {
        spectrum.scan.level = text::number(value).and_then(small_count).unwrap_or(2);
    } else if is("PEPMASS") {
        let mz = required_number(words(value).next().unwrap_or_default(), "precursor m/z")?;
        spectrum.add_window(Window { selected: Some(mz), ..Window::default() })?;
    } else if is("RTINSECONDS") || is("RTINMINUTES") {
        // A summed spectrum gives a range.
        let first = text::split_once(value, b'-').and_then(|(first, _)| text::any_number(first));
        let time =
            text::any_number(value).or(first).ok_or_else(|| text::not_a_number(value, "retention time"))?;
        spectrum.minutes = Some(if is("RTINSECONDS") { time / 60.0 } else { time });
    }
    Ok(())
}

/// `.ms1` and `.ms2`, which differ in whether the `S` line ends in a precursor m/z.
pub(super) fn parse_ms(bytes: &[u8], start: u64) -> Parsed<Piece> {
    let (mut piece, mut charges) = (Piece::default(), 0);
    for (offset, line) in lines(bytes) {
        let mut read = || {
            text::check_length(line)?;
            let mut fields = words(line);
            let kind = fields.next().filter(|kind| kind.len() == 1).map(|kind| kind[0].to_ascii_uppercase());
            match (kind, piece.spectra.last_mut()) {
                (_, Some(spectrum)) if text::starts_with_digit(line) => {
                    add_peak_line(spectrum, bytes, start, offset)
                }
                (Some(b'S'), _) => {
                    charges = 0;
                    piece.spectra.push(open_ms(fields)?);
                }
                (Some(b'Z'), Some(spectrum)) => {
                    charges += 1;
                    spectrum.scan.charge = fields.next().and_then(single_charge).filter(|_| charges == 1);
                }
                (Some(b'I'), Some(spectrum)) => describe_ms(spectrum, fields)?,
                (Some(b'H' | b'D'), _) | (_, None) => {}
                _ if line[0] == b'#' => {}
                _ => return Err(stray(line)),
            }
            Ok(())
        };
        read().map_err(|fault| fault.at(offset))?;
    }
    Ok(piece)
}

fn open_ms<'a>(mut fields: impl Iterator<Item = &'a [u8]>) -> Parsed<Spectrum> {
    let mut spectrum = Spectrum::default();
    spectrum.scan.id = format!("scan={}", required_number(fields.next().unwrap_or_default(), "scan number")?);
    spectrum.scan.level = 1;
    if let Some(mz) = fields.nth(1) {
        spectrum.scan.level = 2;
        spectrum.add_window(Window {
            selected: Some(required_number(mz, "precursor m/z")?),
            ..Window::default()
        })?;
    }
    Ok(spectrum)
}

fn describe_ms<'a>(spectrum: &mut Spectrum, mut fields: impl Iterator<Item = &'a [u8]>) -> Parsed<()> {
    let (Some(key), Some(value)) = (fields.next(), fields.next()) else { return Ok(()) };
    if key.eq_ignore_ascii_case(b"RTime") || key.eq_ignore_ascii_case(b"RetTime") {
        spectrum.minutes = Some(required_number(value, "retention time")?);
    } else if key.eq_ignore_ascii_case(b"ActivationType") {
        let known = [("CID", Activation::Cid), ("HCD", Activation::Hcd), ("ETD", Activation::Etd)];
        spectrum.scan.activation =
            known.iter().find(|(name, _)| name.as_bytes() == value).map(|known| known.1);
    }
    Ok(())
}

pub(super) fn read_points(bytes: &[u8], points: &mut Vec<Point>) -> Parsed<()> {
    for (offset, line) in lines(bytes).filter(|(_, line)| text::starts_with_digit(line)) {
        let mut fields = words(line);
        let mut next =
            |what| required_number(fields.next().unwrap_or_default(), what).map_err(|fault| fault.at(offset));
        points.push((next("m/z")?, next("intensity")? as f32));
        if points.len() > MAX_ARRAY_POINTS {
            return Err(super::arrays::too_long());
        }
    }
    Ok(())
}
