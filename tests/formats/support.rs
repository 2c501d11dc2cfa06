//! Small files, and short ways to read them.

use std::fmt::Display;
use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use unmix::formats::{Depth, Input, inspect, open_run, read_library};
use unmix::library::Library;
use unmix::run::{Peaks, Scan, ScanSource};

pub fn input(bytes: impl AsRef<[u8]>) -> Input {
    Input::from_bytes("test", bytes.as_ref().to_vec())
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/formats/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub scans: Vec<Scan>,
    pub peaks: Vec<Peaks>,
    pub warnings: String,
}

pub fn run(bytes: impl AsRef<[u8]>) -> Run {
    let mut file = open_run(input(bytes), &mut |_| {}).unwrap();
    let peaks = file.read(&(0..file.scans().len()).collect::<Vec<_>>()).unwrap();
    Run { scans: file.scans().to_vec(), peaks, warnings: file.warnings().join(" ") }
}

pub fn library(bytes: impl AsRef<[u8]>) -> Library {
    read_library(input(bytes), &mut |_| {}).unwrap()
}

/// Each precursor as `id time accessions: ion=intensity ...`.
pub fn entries(library: &Library) -> Vec<String> {
    let describe = |(index, precursor): (usize, &unmix::library::Precursor)| {
        let fragments = library.fragments(index).iter();
        let fragments = fragments
            .map(|f| format!(" {}={}", f.ion.map_or("?".into(), |ion| ion.to_string()), f.intensity));
        let time = precursor.time.map_or("-".into(), |time| time.to_string());
        format!(
            "{} {time} {}:{}",
            precursor.id(),
            precursor.proteins.accessions,
            fragments.collect::<String>()
        )
    };
    library.precursors().iter().enumerate().map(describe).collect()
}

pub fn refusal(bytes: impl AsRef<[u8]>) -> String {
    inspect(input(bytes), Depth::Full, &mut |_| {}).unwrap_err().to_string()
}

#[track_caller]
pub fn assert_says(text: impl std::fmt::Debug, part: &str) {
    assert!(format!("{text:?}").contains(part), "{text:?} should say {part:?}");
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(2));
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn base64(bytes: &[u8]) -> String {
    base64::Engine::encode(&base64::prelude::BASE64_STANDARD, bytes)
}

/// The same text as other programs save it.
pub fn resaved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n").into(),
        text.trim_end().into(),
        gzip(text),
    ]
}

pub fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn term(accession: u32, value: impl Display) -> String {
    format!("<cvParam accession=\"MS:{accession}\" value=\"{value}\"/>\n")
}

pub fn array(accessions: &[u32], bytes: &[u8]) -> String {
    let terms: String = accessions.iter().map(|&accession| term(accession, "")).collect();
    format!("<binaryDataArray>{terms}<binary>{}</binary></binaryDataArray>\n", base64(bytes))
}

pub const MZ: u32 = 1000514;
pub const INTENSITY: u32 = 1000515;
pub const DOUBLE: u32 = 1000523;
pub const ZLIB: u32 = 1000574;

pub fn arrays(mz: &[f64], intensity: &[f64]) -> String {
    array(&[MZ, DOUBLE], &doubles(mz)) + &array(&[INTENSITY, DOUBLE], &doubles(intensity))
}

pub fn time(value: impl Display, unit: &str) -> String {
    format!(
        "<scanList><scan><cvParam accession=\"MS:1000016\" value=\"{value}\" {unit}/></scan></scanList>\n"
    )
}

/// A spectrum at one minute, unless `content` gives a time.
pub fn spectrum(level: u8, content: &str) -> String {
    let (level, time) = (term(1000511, level), time(1, "unitName=\"minute\""));
    format!("<spectrum id=\"scan=1\" defaultArrayLength=\"0\">{level}{content}{time}</spectrum>\n")
}

pub fn precursor(terms: &[(u32, f64)]) -> String {
    format!(
        "<precursor>{}</precursor>",
        terms.iter().map(|&(accession, value)| term(accession, value)).collect::<String>()
    )
}

pub fn mzml(spectra: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<mzML>\n<run>\n<spectrumList>\n{spectra}</spectrumList>\n</run>\n</mzML>\n"
    )
}

pub fn peaks(mz: &[f32], intensity: &[f32]) -> Peaks {
    Peaks { mz: mz.to_vec(), intensity: intensity.to_vec() }
}

/// An MS1 scan with an MS2 scan nested in it.
pub fn mzxml() -> String {
    let single: Vec<u8> = [100.5_f32, 7.0].iter().flat_map(|value| value.to_be_bytes()).collect();
    let double: Vec<u8> = [200.25_f64, 9.0].iter().flat_map(|value| value.to_be_bytes()).collect();
    format!(
        r#"<mzXML><msRun>
<scan num="7" msLevel="1" retentionTime="PT90S"><peaks precision="32">{}</peaks>
<scan num="8" msLevel="2" retentionTime="PT1H2M30S" compensationVoltage="-45">
<precursorMz precursorCharge="3" activationMethod="ETD" windowWideness="4">500.5</precursorMz>
<peaks precision="64" compressionType="zlib">{}</peaks>
</scan></scan>
</msRun></mzXML>
"#,
        base64(&single),
        base64(&zlib(&double))
    )
}

pub const MGF: &str = "CHARGE=2+\nBEGIN IONS\nTITLE=first\nPEPMASS=500.5 99\nRTINSECONDS=90\n100.5 7\n200.25\t9 1+\nEND IONS\n\
    BEGIN IONS\nSCANS=5\nCHARGE=2+ and 3+\nPEPMASS=600\nRTINSECONDS=120-130\nEND IONS\n";
pub const MS2: &str = "H\tExtractor\tnone\nS\t4\t4\t500.5\nI\tRTime\t1.5\nZ\t2\t1000\n100.5 7\n200.25 9\n";
pub const FASTA: &str =
    ">sp|P1|ONE_HUMAN First OS=Homo sapiens GN=ONE\nMKPEPTIDEK\nAAR\n>second of two\nRPEPTLDEKPECTIDEK\n";
pub const TABLE: &str = "ModifiedPeptide\tPrecursorCharge\tPrecursorMz\tiRT\tProductMz\tLibraryIntensity\tDecoy\tProteinId\n\
    PEC(UniMod:4)TIDEK\t2\t496.2237\t1.5\t147.1128\t1\t0\tP1;P2\n\
    DITPEPEK\t2\t464.7347\t0.5\t147.1128\t1\t1\tP1\n\
    PEC(UniMod:4)TIDEK\t2\t496.2237\t1.5\t276.1554\t2\t0\tP1;P2\n";
pub const MSP: &str = "Name: PECTIDEK/2_1(2,C,CAM)_30eV\nComment: Mods=1(2,C,CAM) Parent=496.2237 iRT=1.5 Protein=\"P1;P2\"\n\
    Num peaks: 2\n147.1128\t1\t\"y1/0.1ppm\"\n276.1554\t2\t\"?\"\n\n\
    Name: DITPEPEK/2\nComment: Mods=0 Remark=DECOY\nNum peaks: 1\n147.1128 1\n";
pub const SPTXT: &str = "### test.sptxt\nName: PEC[160]TIDEK/2\nPrecursorMZ: 496.2237\n\
    Comment: Mods=1/2,C,Carbamidomethyl Protein=2/P1/P2 RetentionTime=2.5,1.0,1.5\nNumPeaks: 2\n\
    147.1128\t1\ty1/0.00,b3-17^2/0.4\t2/2 0.1\n276.1554\t2\ty2/0.00\n\
    Name: DITPEPEK/2\nComment: Protein=1/DECOY_P1\nNumPeaks: 1\n147.1128\t1\t?\n";
pub const MZSPECLIB: &str = "<mzSpecLib>\n<AttributeSet Spectrum=D>\nMS:1003072|spectrum origin type=MS:1003192|decoy spectrum\n\
    <Spectrum=1>\n[1]MS:1000894|retention time=90\n[1]UO:0000000|unit=UO:0000010|second\n<Analyte=1>\n\
    MS:1003270|proforma peptidoform ion notation=PEC[Carbamidomethyl]TIDEK/2\n\
    [1]MS:1000885|protein accession=P1\n[2]MS:1000885|protein accession=P2\n<Peaks>\n147.1128\t1\ty1/0.0\n276.1554\t2\t?\n\
    <Spectrum=2>\nMS:1003212|library attribute set name=D\n<Analyte=1>\n\
    MS:1003270|proforma peptidoform ion notation=DITPEPEK/2\n<Peaks>\n147.1128\t1\n";
/// What each of the libraries above holds, beside a decoy.
pub const ENTRY: [&str; 1] = ["PEC(UniMod:4)TIDEK2 1.5 P1;P2: y1=1 y2=2"];

pub const PEPXML: &str = r#"<?xml version="1.0"?>
<msms_pipeline_analysis><msms_run_summary base_name="C:\data\run">
<search_summary><aminoacid_modification aminoacid="C" massdiff="57.0215" mass="160.0306" variable="N"/></search_summary>
<spectrum_query spectrum="run.7.7.2" start_scan="7" assumed_charge="2"><search_result>
<search_hit hit_rank="1" peptide="ACMK" protein="sp|P1|ONE"><alternative_protein protein="DECOY_P2"/>
<modification_info mod_nterm_mass="43.0184"><mod_aminoacid_mass position="3" mass="147.0354"/></modification_info>
<analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.6"/></analysis_result>
<analysis_result analysis="interprophet"><interprophet_result probability="0.75"/></analysis_result>
</search_hit><search_hit hit_rank="2" peptide="GGGK" protein="P3"/></search_result></spectrum_query>
<spectrum_query spectrum="run.9.9.3" start_scan="9" assumed_charge="3"><search_result>
<search_hit hit_rank="1" peptide="GASK" protein="DECOY_P2">
<analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.25"/></analysis_result>
</search_hit></search_result></spectrum_query>
</msms_run_summary></msms_pipeline_analysis>
"#;

pub const MSMS: &str = "Raw file\tScan number\tSequence\tModified sequence\tProteins\tCharge\tm/z\tRetention time\tScore\tMatches\tIntensities\tMasses\tReverse
a\t1\tPEMTIDEK\t_PEM(ox)TIDEK_\tP1\t2\t489.7235\t10.5\t90\ty2;y3;b3-H2O\t10;30;5\t276.1554;391.1823;356.1275\t
a\t2\tPEMTIDEK\t_PEM(Oxidation (M))TIDEK_\tP1\t2\t489.7235\t10.7\t50\ty2;y6(2+)\t20;1\t276.1554;376.6783\t
a\t3\tKEDITMEP\t_KEDITMEP_\tREV__P1\t2\t481.7261\t3\t20\ty2\t1\t245.1132\t+
";

pub const UNIMOD_OBO: &str = r#"format-version: 1.2

[Term]
id: UNIMOD:34
name: Methyl
xref: delta_mono_mass "14.01565"
xref: spec_1_site "K"
xref: spec_1_position "Anywhere"
xref: spec_2_site "N-term"
xref: spec_2_position "Protein N-term"

[Term]
id: UNIMOD:540
name: Ala->Ser
xref: delta_mono_mass "15.994915"
xref: spec_1_site "A"
xref: spec_1_position "Anywhere"
"#;

pub const UNIMOD_XML: &str = r#"<?xml version="1.0"?>
<umod:unimod xmlns:umod="http://www.unimod.org/xmlns/schema/unimod_2"><umod:modifications>
<umod:mod title="Methyl" record_id="34"><umod:specificity site="K" position="Anywhere"/>
<umod:specificity site="N-term" position="Protein N-term"/><umod:delta mono_mass="14.01565"/></umod:mod>
</umod:modifications></umod:unimod>
"#;
