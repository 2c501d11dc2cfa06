//! Writes indexed mzML, one scan at a time.

use std::fmt::Write as _;
use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::write::ZlibEncoder;
use rayon::prelude::*;

use super::mzml::MOBILITY_LIMITS;
use crate::formats::xml::escaped;
use crate::run::{Activation, Peaks, PeaksWithMobility, Scan};

const MZ_UNIT: &str = r#" unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z""#;
const MINUTE_UNIT: &str = r#" unitCvRef="UO" unitAccession="UO:0000031" unitName="minute""#;
const VOLT_UNIT: &str = r#" unitCvRef="UO" unitAccession="UO:0000218" unitName="volt""#;
const MILLISECOND_UNIT: &str = r#" unitCvRef="UO" unitAccession="UO:0000028" unitName="millisecond""#;
const MOBILITY_UNIT: &str =
    r#" unitCvRef="MS" unitAccession="MS:1002814" unitName="volt-second per square centimeter""#;
const ARRAYS: [(u32, &str, &str); 3] = [
    (1_000_514, "m/z array", MZ_UNIT),
    (1_000_515, "intensity array", COUNTS_UNIT),
    (1_003_006, "mean inverse reduced ion mobility array", MOBILITY_UNIT),
];
const COUNTS_UNIT: &str =
    r#" unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts""#;

/// Writes centroided scans with 32-bit arrays, which is the precision of [`Peaks`].
pub struct MzmlWriter<W> {
    output: W,
    zlib: bool,
    scan_count: usize,
    /// What has not been written yet.
    text: String,
    written: u64,
    checksum: sha1_smol::Sha1,
    offsets: Vec<(String, u64)>,
}

impl<W: Write> MzmlWriter<W> {
    /// mzML states the number of scans before the first.
    pub fn new(output: W, run_id: &str, scan_count: usize, zlib: bool) -> io::Result<Self> {
        // An XML id cannot hold most punctuation, or begin with a digit.
        let mut id = run_id.replace(|c: char| !c.is_ascii_alphanumeric() && !"-.".contains(c), "_");
        if !id.starts_with(|c: char| c.is_ascii_alphabetic()) {
            id.insert(0, '_');
        }
        let version = env!("CARGO_PKG_VERSION");
        let text = format!(
            r#"<?xml version="1.0" encoding="utf-8"?>
<indexedmzML xmlns="http://psi.hupo.org/ms/mzml">
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
<cv id="MS" fullName="PSI-MS" URI="http://purl.obolibrary.org/obo/ms/psi-ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription><fileContent>
<cvParam cvRef="MS" accession="MS:1000294" name="mass spectrum" value=""/>
</fileContent></fileDescription>
<softwareList count="1"><software id="unmix_software" version="{version}">
<cvParam cvRef="MS" accession="MS:1000799" name="custom unreleased software tool" value="unmix"/>
</software></softwareList>
<instrumentConfigurationList count="2"><instrumentConfiguration id="unmix_instrument">
<cvParam cvRef="MS" accession="MS:1000031" name="instrument model" value=""/>
</instrumentConfiguration><instrumentConfiguration id="unmix_ion_trap">
<cvParam cvRef="MS" accession="MS:1000031" name="instrument model" value=""/>
<componentList count="3">
<source order="1"><cvParam cvRef="MS" accession="MS:1000008" name="ionization type" value=""/></source>
<analyzer order="2"><cvParam cvRef="MS" accession="MS:1000264" name="ion trap" value=""/></analyzer>
<detector order="3"><cvParam cvRef="MS" accession="MS:1000026" name="detector type" value=""/></detector>
</componentList></instrumentConfiguration></instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="unmix_processing">
<processingMethod order="0" softwareRef="unmix_software">
<cvParam cvRef="MS" accession="MS:1000544" name="Conversion to mzML" value=""/>
</processingMethod></dataProcessing></dataProcessingList>
<run id="{id}" defaultInstrumentConfigurationRef="unmix_instrument">
<spectrumList count="{scan_count}" defaultDataProcessingRef="unmix_processing">
"#
        );
        let mut writer = Self {
            output,
            zlib,
            scan_count,
            text,
            written: 0,
            checksum: Default::default(),
            offsets: Vec::new(),
        };
        writer.flush_text().map(|()| writer)
    }

    /// A scan without an id is named by its number.
    pub fn write(&mut self, scan: &Scan, peaks: &Peaks) -> io::Result<()> {
        let arrays = [encode(&peaks.mz, self.zlib)?, encode(&peaks.intensity, self.zlib)?];
        self.spectrum(scan, peaks.mz.len(), &arrays)
    }

    /// Compresses on all threads.
    pub(super) fn write_all(&mut self, scans: &[Scan], peaks: &[PeaksWithMobility]) -> io::Result<()> {
        let zlib = self.zlib;
        let arrays = |(scan, own): (&Scan, &PeaksWithMobility)| {
            let arrays = [&own.peaks.mz, &own.peaks.intensity, &own.mobilities];
            arrays[..2 + usize::from(scan.has_mobility)].iter().map(|values| encode(values, zlib)).collect()
        };
        let encoded: Vec<io::Result<Vec<String>>> = scans.par_iter().zip(peaks).map(arrays).collect();
        (scans.iter().zip(peaks).zip(encoded))
            .try_for_each(|((scan, own), arrays)| self.spectrum(scan, own.peaks.mz.len(), &arrays?))
    }

    fn spectrum(&mut self, scan: &Scan, points: usize, arrays: &[String]) -> io::Result<()> {
        let index = self.offsets.len();
        let id = if scan.id.is_empty() { format!("scan={}", index + 1) } else { escaped(&scan.id) };
        self.line(format_args!(r#"<spectrum index="{index}" id="{id}" defaultArrayLength="{points}">"#));
        self.offsets.push((id, self.written));
        self.term(1_000_511, "ms level", scan.level, "");
        self.flag(if scan.level == 1 { (1_000_579, "MS1 spectrum") } else { (1_000_580, "MSn spectrum") });
        self.flag((1_000_127, "centroid spectrum"));
        self.flag(if scan.is_negative { (1_000_129, "negative scan") } else { (1_000_130, "positive scan") });
        if scan.is_calibration {
            self.flag((1_000_928, "calibration spectrum"));
        }
        if let Some(volts) = scan.faims_volts {
            self.term(1_001_581, "FAIMS compensation voltage", volts, VOLT_UNIT);
        }
        for (name, value) in MOBILITY_LIMITS.into_iter().zip(scan.mobility_range.into_iter().flatten()) {
            self.line(format_args!(
                r#"<userParam name="{name}" value="{value}" type="xsd:double"{MOBILITY_UNIT}/>"#
            ));
        }
        self.line(r#"<scanList count="1">"#);
        self.flag((1_000_795, "no combination"));
        self.line(if scan.is_ion_trap {
            r#"<scan instrumentConfigurationRef="unmix_ion_trap">"#
        } else {
            "<scan>"
        });
        self.term(1_000_016, "scan start time", scan.minutes, MINUTE_UNIT);
        if let Some(milliseconds) = scan.injection_ms {
            self.term(1_000_927, "ion injection time", milliseconds, MILLISECOND_UNIT);
        }
        self.line("</scan></scanList>");
        if !scan.isolations.is_empty() {
            self.precursors(scan);
        }
        self.line(format_args!(r#"<binaryDataArrayList count="{}">"#, arrays.len()));
        ARRAYS.into_iter().zip(arrays).for_each(|(kind, text)| self.array(kind, text));
        self.line("</binaryDataArrayList>\n</spectrum>");
        self.flush_text()
    }

    pub fn finish(mut self) -> io::Result<W> {
        if self.offsets.len() != self.scan_count {
            let cause =
                format!("{} scans were announced but {} written", self.scan_count, self.offsets.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        self.line("</spectrumList>\n</run>\n</mzML>");
        let index_offset = self.written + self.text.len() as u64;
        self.line(r#"<indexList count="1"><index name="spectrum">"#);
        for (id, offset) in std::mem::take(&mut self.offsets) {
            self.line(format_args!(r#"<offset idRef="{id}">{offset}</offset>"#));
        }
        self.line(format_args!("</index></indexList>\n<indexListOffset>{index_offset}</indexListOffset>"));
        self.text.push_str("<fileChecksum>");
        self.flush_text()?;
        writeln!(self.output, "{}</fileChecksum>\n</indexedmzML>", self.checksum.digest())?;
        self.output.flush().map(|()| self.output)
    }

    fn precursors(&mut self, scan: &Scan) {
        self.line(format_args!(r#"<precursorList count="{}">"#, scan.isolations.len()));
        for (index, window) in scan.isolations.iter().enumerate() {
            let centre = (window.low + window.high) / 2.0;
            self.line("<precursor><isolationWindow>");
            self.term(1_000_827, "isolation window target m/z", centre, MZ_UNIT);
            self.term(1_000_828, "isolation window lower offset", centre - window.low, MZ_UNIT);
            self.term(1_000_829, "isolation window upper offset", window.high - centre, MZ_UNIT);
            self.line(r#"</isolationWindow><selectedIonList count="1"><selectedIon>"#);
            self.term(
                1_000_744,
                "selected ion m/z",
                scan.selected_mz.filter(|_| index == 0).unwrap_or(centre),
                MZ_UNIT,
            );
            if let Some(charge) = scan.charge.filter(|_| index == 0) {
                self.term(1_000_041, "charge state", charge, "");
            }
            self.line("</selectedIon></selectedIonList><activation>");
            self.flag(match scan.activation {
                Some(Activation::Cid) => (1_000_133, "collision-induced dissociation"),
                Some(Activation::Hcd) => (1_000_422, "beam-type collision-induced dissociation"),
                Some(Activation::Etd) => (1_000_598, "electron transfer dissociation"),
                Some(Activation::Ethcd) => {
                    (1_002_631, "electron-transfer/higher-energy collision dissociation")
                }
                None => (1_000_044, "dissociation method"),
            });
            if let Some(energy) = scan.collision_energy {
                self.term(1_000_045, "collision energy", energy, "");
            }
            self.line("</activation></precursor>");
        }
        self.line("</precursorList>");
    }

    fn array(&mut self, (accession, name, unit): (u32, &str, &str), text: &str) {
        self.line(format_args!(r#"<binaryDataArray encodedLength="{}">"#, text.len()));
        self.flag((1_000_521, "32-bit float"));
        self.flag(if self.zlib { (1_000_574, "zlib compression") } else { (1_000_576, "no compression") });
        self.term(accession, name, "", unit);
        self.line(format_args!("<binary>{text}</binary>\n</binaryDataArray>"));
    }

    fn flag(&mut self, (accession, name): (u32, &str)) {
        self.term(accession, name, "", "");
    }

    fn term(&mut self, accession: u32, name: &str, value: impl std::fmt::Display, unit: &str) {
        self.line(format_args!(
            r#"<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>"#
        ));
    }

    fn line(&mut self, line: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
    }

    fn flush_text(&mut self) -> io::Result<()> {
        self.output.write_all(self.text.as_bytes())?;
        self.checksum.update(self.text.as_bytes());
        self.written += self.text.len() as u64;
        self.text.clear();
        Ok(())
    }
}

fn encode(values: &[f32], zlib: bool) -> io::Result<String> {
    let mut bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    if zlib {
        let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(&bytes)?;
        bytes = encoder.finish()?;
    }
    Ok(BASE64_STANDARD.encode(bytes))
}
