//! Writes indexed mzML, one scan at a time.

use std::fmt::Write as _;
use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::write::ZlibEncoder;
use quick_xml::escape::escape;

use crate::run::{Activation, Peaks, Scan};

const MZ_UNIT: &str = r#" unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z""#;
const MINUTE_UNIT: &str = r#" unitCvRef="UO" unitAccession="UO:0000031" unitName="minute""#;
const VOLT_UNIT: &str = r#" unitCvRef="UO" unitAccession="UO:0000218" unitName="volt""#;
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
<instrumentConfigurationList count="1"><instrumentConfiguration id="unmix_instrument">
<cvParam cvRef="MS" accession="MS:1000031" name="instrument model" value=""/>
</instrumentConfiguration></instrumentConfigurationList>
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
        let (index, points) = (self.offsets.len(), peaks.mz.len());
        let id =
            if scan.id.is_empty() { format!("scan={}", index + 1) } else { escape(&scan.id).into_owned() };
        self.line(format_args!(r#"<spectrum index="{index}" id="{id}" defaultArrayLength="{points}">"#));
        self.offsets.push((id, self.written));
        self.term(1_000_511, "ms level", scan.level, "");
        self.flag(if scan.level == 1 { (1_000_579, "MS1 spectrum") } else { (1_000_580, "MSn spectrum") });
        self.flag((1_000_127, "centroid spectrum"));
        if let Some(volts) = scan.faims_volts {
            self.term(1_001_581, "FAIMS compensation voltage", volts, VOLT_UNIT);
        }
        self.line(r#"<scanList count="1">"#);
        self.flag((1_000_795, "no combination"));
        self.line("<scan>");
        self.term(1_000_016, "scan start time", scan.minutes, MINUTE_UNIT);
        self.line("</scan></scanList>");
        if !scan.isolations.is_empty() {
            self.precursors(scan);
        }
        self.line(r#"<binaryDataArrayList count="2">"#);
        self.array(1_000_514, "m/z array", MZ_UNIT, &peaks.mz)?;
        self.array(1_000_515, "intensity array", COUNTS_UNIT, &peaks.intensity)?;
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
            self.line("</activation></precursor>");
        }
        self.line("</precursorList>");
    }

    fn array(&mut self, accession: u32, name: &str, unit: &str, values: &[f32]) -> io::Result<()> {
        let mut bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        if self.zlib {
            let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
            encoder.write_all(&bytes)?;
            bytes = encoder.finish()?;
        }
        self.line(format_args!(r#"<binaryDataArray encodedLength="{}">"#, bytes.len().div_ceil(3) * 4));
        self.flag((1_000_521, "32-bit float"));
        self.flag(if self.zlib { (1_000_574, "zlib compression") } else { (1_000_576, "no compression") });
        self.term(accession, name, "", unit);
        self.text.push_str("<binary>");
        BASE64_STANDARD.encode_string(&bytes, &mut self.text);
        self.line("</binary>\n</binaryDataArray>");
        Ok(())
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
