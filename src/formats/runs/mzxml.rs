//! mzXML. A scan's own content precedes the scans nested in it, so nesting can be ignored.

use quick_xml::events::BytesStart;

use super::arrays::{Array, Compression, Number};
use super::index::{Piece, Points, Shape, Spectrum};
use super::windows::Window;
use crate::formats::bytes::text::{self, quoted, small_count};
use crate::formats::bytes::{Fault, Parsed};
use crate::formats::xml::{Tag, Tags, attributes, optional_number};
use crate::run::Activation;

pub(super) const HEADER_ENDS: &[&str] = &["scan", "/msRun"];
pub(super) const RECORDS: &[&str] = &["scan", "offset"];

pub(super) fn parse(bytes: &[u8], start: u64) -> Parsed<Piece> {
    let (mut piece, mut lone_array) = (Piece::default(), None);
    Tags::walk(bytes, |tag, tags| {
        match tag {
            Tag::Open(tag) => match (tag.name().0, piece.spectra.last_mut()) {
                ("scan", _) => {
                    lone_array = None;
                    open_scan(&tag, &mut piece)?;
                }
                ("precursorMz", Some(spectrum)) => add_precursor(&tag, tags.content(), spectrum)?,
                ("peaks", Some(spectrum)) if matches!(spectrum.stored.points, Points::None) => {
                    let array = Array { bytes: tags.content_range(start), ..describe_array(&tag)? };
                    spectrum.scan.points = array.plausible_count(spectrum.scan.points);
                    spectrum.stored.points = match (attributes(&tag, ["contentType"])?[0], lone_array.take())
                    {
                        ("m/z-int" | "", _) => Points::Pairs(array),
                        ("intensity", Some(mz)) => Points::Arrays { mz, intensity: array },
                        ("m/z", Some(intensity)) => Points::Arrays { mz: array, intensity },
                        ("m/z" | "intensity", None) => {
                            lone_array = Some(array);
                            Points::None
                        }
                        (other, _) => return Err(unsupported("peak content", other)),
                    };
                }
                _ => {}
            },
            Tag::Close(tag) => piece.is_end = tag.name().0 == "msRun",
        }
        Ok(!piece.is_end)
    })?;
    Ok(piece)
}

fn unsupported(what: &str, value: &str) -> Fault {
    let cause = format!("the {what} {} is not supported", quoted(value.as_bytes()));
    Fault::new(cause, "Convert the run to mzML with msconvert")
}

fn open_scan(tag: &BytesStart, piece: &mut Piece) -> Parsed<()> {
    let names = ["num", "msLevel", "peaksCount", "retentionTime", "centroided", "compensationVoltage"];
    let [number, level, points, time, centroided, volts] = attributes(tag, names)?;
    let mut spectrum = Spectrum::default();
    spectrum.scan.id = format!("scan={number}");
    spectrum.scan.level = optional_number(level, "MS level")?.and_then(small_count).unwrap_or(1);
    spectrum.scan.points = points.parse().unwrap_or(0);
    spectrum.scan.faims_volts = optional_number(volts, "FAIMS voltage")?.map(|volts| volts as f32);
    let [polarity, kind, filter] = attributes(tag, ["polarity", "scanType", "filterLine"])?;
    spectrum.scan.is_negative = polarity == "-";
    spectrum.scan.is_calibration = kind.eq_ignore_ascii_case("calibration");
    spectrum.scan.is_ion_trap = super::mzml::filter_is_ion_trap(filter) == Some(true);
    spectrum.stored.shape = match centroided {
        "1" | "true" => Shape::Centroid,
        "0" | "false" => Shape::Profile,
        _ => Shape::Unstated,
    };
    if let Some(seconds) = text::number(time.as_bytes()) {
        spectrum.minutes = Some(seconds / 60.0);
        piece.unitless_times += 1;
    } else if !time.is_empty() {
        spectrum.minutes =
            Some(duration_seconds(time.trim()).ok_or_else(|| unsupported("retention time", time))? / 60.0);
    }
    piece.spectra.push(spectrum);
    Ok(())
}

/// An XML duration, such as `PT1500.03S` or `PT1H2M3S`.
fn duration_seconds(duration: &str) -> Option<f64> {
    let (sign, duration) = duration.strip_prefix('-').map_or((1.0, duration), |rest| (-1.0, rest));
    let parts = duration.strip_prefix('P')?.split_inclusive(['Y', 'D', 'T', 'H', 'M', 'S']);
    let mut seconds = 0.0;
    for part in parts.filter(|&part| part != "T") {
        let (unit, amount) = part.as_bytes().split_last()?;
        let (_, size) = [(b'Y', 0.0), (b'D', 86_400.0), (b'H', 3600.0), (b'M', 60.0), (b'S', 1.0)]
            .into_iter()
            .find(|(letter, _)| letter == unit)?;
        seconds += size * text::any_number(amount)?;
    }
    Some(sign * seconds).filter(|seconds| seconds.is_finite())
}

fn add_precursor(tag: &BytesStart, mz: &[u8], spectrum: &mut Spectrum) -> Parsed<()> {
    let [charge, method, width] = attributes(tag, ["precursorCharge", "activationMethod", "windowWideness"])?;
    if spectrum.windows.is_empty() {
        spectrum.scan.charge = optional_number(charge, "precursor charge")?.and_then(small_count);
        spectrum.scan.activation = match method {
            "CID" => Some(Activation::Cid),
            "HCD" => Some(Activation::Hcd),
            "ETD" | "ECD" | "EAD" => Some(Activation::Etd),
            "ETD+SA" | "EThcD" | "ETciD" | "ETD+HCD" | "ETD+CID" => Some(Activation::Ethcd),
            _ => None,
        };
    }
    let reach = optional_number(width, "window width")?.map(|width| width / 2.0);
    let selected = optional_number(text::decode(mz).trim(), "precursor m/z")?;
    spectrum.add_window(Window { target: None, selected, lower: reach, upper: reach })
}

fn describe_array(tag: &BytesStart) -> Parsed<Array> {
    let [precision, compression, order] = attributes(tag, ["precision", "compressionType", "byteOrder"])?;
    let number = match precision {
        "32" | "" => Number::F32,
        "64" => Number::F64,
        other => return Err(unsupported("precision", other)),
    };
    let compression = match compression {
        "none" | "" => Compression::None,
        "zlib" => Compression::Zlib,
        other => return Err(unsupported("compression", other)),
    };
    Ok(Array { number: Some(number), compression, big_endian: order != "little", ..Array::default() })
}
