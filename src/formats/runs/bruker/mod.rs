//! The `.d` folder of a timsTOF: tables in SQLite, and frames of ion pulses. A scan is an MS1 frame, or one window of
//! an MS2 frame.

mod calibration;
mod frame;
mod windows;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use calibration::{Calibrations, MobilityModel, MzModel};
use frame::Compression;
pub(super) use frame::{Frame, Unpacker};
use windows::{Isolated, Windows};

use super::index::{Index, Mobility, Piece, Points, Shape, Spectrum, Stored};
use crate::formats::bytes::{Cell, Fault, Flow, Parsed, Source};
use crate::formats::identify::CONVERT;
use crate::formats::limits::{MAX_ARRAY_POINTS, MAX_MOBILITY_SCANS, MAX_SCAN_WINDOWS, MAX_SPECTRUM_BYTES};
use crate::formats::sqlite::Database;
use crate::math::sort;
use crate::run::{Activation, Scan};

pub(in crate::formats) const BRUKER_TABLES: &str = "analysis.tdf";
pub(in crate::formats) const BRUKER_FRAMES: &str = "analysis.tdf_bin";
const LATEST_SCHEMA: f64 = 3.0;

const INEXACT_MZ: &str = "The m/z calibration has terms that were not checked against Bruker's reader, so m/z is approximate. Searches recalibrate it.";
const INTERPOLATED_MZ: &str = "The m/z calibration is absent or of an unknown model, so m/z is only approximated from the range that was acquired.";
const INTERPOLATED_MOBILITY: &str = "The mobility calibration is absent or of an unknown model, so 1/K0 is only approximated from the range that was acquired.";

/// A row of the table of frames.
struct Row {
    id: i64,
    seconds: Option<f64>,
    is_negative: bool,
    is_ms1: bool,
    frame: Frame,
}

/// Leaves `source` reading the frames, under the folder's name.
pub(super) fn read_index(source: &mut Source, index: &mut Index) -> Parsed<()> {
    let folder = source.input.clone();
    let open = |name| Source::undecoded(folder.member(name).ok_or_else(Fault::cut_short)?);
    let (mut tables, name) = (open(BRUKER_TABLES)?, source.name.clone());
    *source = open(BRUKER_FRAMES)?;
    source.name = name;
    let in_tables = |fault: Fault| Fault { cause: format!("in {BRUKER_TABLES}, {}", fault.cause), ..fault };
    let database = &mut Database::open(&mut tables).map_err(in_tables)?;
    let mut warnings = BTreeSet::new();
    let mut rows = read_frames(database, &mut warnings)?;
    let windows = Windows::read(database).map_err(in_tables)?;
    index.warnings.extend(warnings.into_iter().map(str::to_owned));
    find_ends(&mut rows, source)?;
    for row in rows {
        let isolated = windows.of(row.id);
        if isolated.len() > MAX_SCAN_WINDOWS {
            return Err(Fault::damaged(format!(
                "a frame has more than the limit of {MAX_SCAN_WINDOWS} windows"
            )));
        }
        index.add(Piece { spectra: spectra(row, isolated), ..Piece::default() })?;
    }
    Ok(())
}

fn read_frames(database: &mut Database, warnings: &mut BTreeSet<&str>) -> Parsed<Vec<Row>> {
    let mut metadata = HashMap::new();
    database.for_each("globalmetadata", ["key", "value"], |[key, value]| {
        metadata.extend(value.number().map(|value| (key.text().into_owned(), value)));
    })?;
    let get = |key: &str| metadata.get(key).copied();
    let unknown =
        |what: String| Err(Fault::new(format!("its {what} is not one that unmix understands"), CONVERT));
    let compression = match (get("SchemaVersionMajor"), get("TimsCompressionType")) {
        _ if get("ClosedProperly") == Some(0.0) => {
            let remedy =
                "Wait until the run has finished and copy it again, or have Bruker's software recover it";
            return Err(Fault::new(
                "the run is still being acquired, or its acquisition was broken off",
                remedy,
            ));
        }
        _ if !database.has("frames", &["id", "time", "msmstype", "timsid", "numscans", "numpeaks"]) => {
            return unknown("table of frames".into());
        }
        (Some(version), _) if version > LATEST_SCHEMA => return unknown(format!("schema version {version}")),
        (_, Some(1.0)) => Compression::Lzf,
        (_, Some(2.0)) => Compression::Zstd,
        (_, other) => return unknown(format!("compression type {}", other.unwrap_or(0.0))),
    };
    let range =
        |name: &str| Some([get(&format!("{name}AcqRangeLower"))?, get(&format!("{name}AcqRangeUpper"))?]);
    let rough_mz =
        range("Mz").zip(get("DigitizerNumSamples")).map(|(mz, samples)| MzModel::between(mz, samples));
    let (mobility_range, calibrations, mut rows) =
        (range("OneOverK0"), Calibrations::read(database)?, Vec::new());
    let mut first_accumulation = None;
    let columns = [
        "id",
        "time",
        "polarity",
        "msmstype",
        "timsid",
        "numscans",
        "numpeaks",
        "mzcalibration",
        "timscalibration",
        "t1",
        "t2",
        "accumulationtime",
    ];
    database.scan(
        "frames",
        columns,
        |[id, time, polarity, kind, start, scans, peaks, mz, mobility, t1, t2, accumulation], _| {
            let at_most =
                |cell: Cell, most: u64| u64::try_from(cell.id()).ok().filter(|&value| value <= most);
            let (Some(start), Some(scans), Some(peaks)) = (
                at_most(start, u64::MAX),
                at_most(scans, MAX_MOBILITY_SCANS.into()),
                at_most(peaks, MAX_ARRAY_POINTS as u64),
            ) else {
                return Err(Fault::damaged(format!("frame {} has an impossible place or size", id.id())));
            };
            let (mz, mobility) = (calibrations.mz.get(&mz.id()), calibrations.mobility.get(&mobility.id()));
            warnings
                .extend(mz.map_or(Some(INTERPOLATED_MZ), |(_, is_exact)| (!is_exact).then_some(INEXACT_MZ)));
            warnings.extend(mobility.is_none().then_some(INTERPOLATED_MOBILITY));
            let mz = mz.map(|(model, _)| model.at_temperatures([t1.number(), t2.number()])).or(rough_mz);
            let mobility =
                mobility.copied().or(mobility_range.map(|range| MobilityModel::between(range, scans as u32)));
            let (mz, mobility) = mz
                .zip(mobility)
                .ok_or_else(|| Fault::new("it has no calibration that unmix understands", CONVERT))?;
            let accumulation = accumulation.number().filter(|&ms| ms > 0.0);
            let gain = accumulation.map_or(1.0, |ms| *first_accumulation.get_or_insert(ms) / ms) as f32;
            let frame = Frame {
                bytes: start..start,
                scans: scans as u32,
                peaks: peaks as usize,
                compression,
                mz,
                mobility,
                gain,
            };
            rows.push(Row {
                id: id.id(),
                seconds: time.number(),
                is_negative: polarity.bytes() == b"-",
                is_ms1: kind.id() == 0,
                frame,
            });
            Ok(Flow::Continue)
        },
    )?;
    Ok(rows)
}

/// Also unpacks the last frame, which is the one that a cut would harm.
fn find_ends(rows: &mut [Row], frames: &mut Source) -> Parsed<()> {
    let len = frames.len()?;
    let mut stored: Vec<&mut Frame> =
        rows.iter_mut().map(|row| &mut row.frame).filter(|frame| frame.peaks > 0).collect();
    sort::by(&mut stored, |frame| !frame.bytes.start);
    let cut_short = || {
        Fault::damaged(format!("{BRUKER_FRAMES} ends early, as when a copy is cut short or still under way"))
    };
    let mut next = len;
    for frame in &mut stored {
        if frame.bytes.start >= next {
            return Err(if next == len {
                cut_short()
            } else {
                Fault::damaged("two frames lie in the same place")
            });
        }
        frame.bytes.end = next.min(frame.bytes.start + MAX_SPECTRUM_BYTES as u64);
        next = frame.bytes.start;
    }
    let Some(last) = stored.first() else { return Ok(()) };
    let bytes = frames.read_up_to(last.bytes.start, (last.bytes.end - last.bytes.start) as usize)?;
    Unpacker::default()
        .unpack(last, &bytes)
        .map_err(|fault| if fault == Fault::cut_short() { cut_short() } else { fault })
}

fn spectra(Row { id, seconds, is_negative, is_ms1, frame }: Row, isolated: &[Isolated]) -> Vec<Spectrum> {
    let frame = Arc::new(frame);
    let spectrum = |isolated: Option<&Isolated>| {
        let scans = isolated
            .map_or(0..frame.scans, |own| own.scans.start.min(frame.scans)..own.scans.end.min(frame.scans));
        let [first, last] =
            [scans.start, scans.end].map(|scan| frame.mobility.mobility(f64::from(scan) - 0.5));
        let scan = Scan {
            id: format!("frame={id} scanStart={} scanEnd={}", scans.start + 1, scans.end),
            level: if is_ms1 { 1 } else { 2 },
            points: (frame.peaks as u64 * scans.len() as u64 / u64::from(frame.scans.max(1))) as u32,
            mobility_range: Some([first.min(last), first.max(last)]),
            is_negative,
            charge: isolated.and_then(|own| own.charge),
            collision_energy: isolated.and_then(|own| own.collision_energy),
            activation: isolated.map(|_| Activation::Cid),
            ..Scan::default()
        };
        let points = if frame.peaks > 0 { Points::Bruker(Arc::clone(&frame), scans) } else { Points::None };
        Spectrum {
            scan,
            minutes: seconds.map(|seconds| seconds / 60.0),
            windows: isolated.map(|own| own.window).into_iter().collect(),
            stored: Stored { points, shape: Shape::Centroid, mobility: Mobility::Own },
        }
    };
    if is_ms1 || isolated.is_empty() {
        vec![spectrum(None)]
    } else {
        isolated.iter().map(Some).map(spectrum).collect()
    }
}
