// Written by `make types` from the Rust types. Do not edit.

export type Acquisition = "ms1_only" | "dda" | "fixed_windows" | "variable_windows" | "staggered" | "overlapping" | "multiplexed" | "all_ion";

/**
 * What the engine learned about the run, in figures that a person can check.
 */
export type CalibrationSummary = {
/**
 * How many confident identifications the calibration rests on.
 */
anchors: number, ms2_shift_ppm: number, ms2_tolerance_ppm: number, ms1_shift_ppm: number | null, ms1_tolerance_ppm: number | null, fwhm_minutes: number,
/**
 * Points of (library time, minutes in the run). Empty where library times were not used.
 */
time_curve: Array<[number, number]>, time_error_minutes: number | null, };

export type Component = { precursor: number,
/**
 * Places in the scan, and the precursor's part of each.
 */
peaks: Array<number>, intensities: Array<number>, };

export type EntrapmentCheck = {
/**
 * Accepted entrapments.
 */
entrapments: number,
/**
 * All accepted precursors, entrapments included.
 */
accepted: number,
/**
 * The library's entrapments over its other precursors.
 */
ratio: number,
/**
 * entrapments × (1 + 1 / ratio) / accepted, an upper estimate of the false discovery proportion.
 */
estimated_fdp: number, };

/**
 * Traces around one identification. Each list of intensities follows its list of minutes.
 */
export type Evidence = {
/**
 * Positions in the run.
 */
scans: Array<number>, minutes: Array<number>,
/**
 * The precursor's regression coefficients.
 */
chromatogram: Array<number>, fragments: Array<FragmentTrace>, ms1_minutes: Array<number>,
/**
 * The monoisotopic MS1 trace, then the next two.
 */
isotopes: Array<Array<number>>, isomers: Array<IsomerTrace>, };

export type FastaContents = {
/**
 * The file's entries.
 */
proteins: number, targets: number, decoys: number, residues: number, };

export type Format = "mzml" | "mzxml" | "mgf" | "ms" | "table" | "parquet" | "blib" | "dlib" | "pqp" | "msp" | "mzspeclib" | "fasta";

export type FragmentTrace = {
/**
 * As in `y7`, or the m/z of an unannotated peak.
 */
label: string, mz: number,
/**
 * Relative to the strongest fragment.
 */
library_intensity: number, trace: Array<number>, };

export type Inspection = { name: string, format: Format, bytes: number, gzipped: boolean,
/**
 * False where the figures describe only the start of the file.
 */
complete: boolean, warnings: Array<string>, } & ({ "kind": "run" } & RunContents | { "kind": "library" } & LibraryContents | { "kind": "fasta" } & FastaContents);

/**
 * The precursor m/z range that was fragmented, from `low` up to but excluding `high`.
 */
export type Isolation = { low: number, high: number, };

/**
 * Another library precursor with the same m/z and many of the same fragments.
 */
export type IsomerTrace = { precursor: number, chromatogram: Array<number>, };

export type Kind = "run" | "library" | "fasta";

export type LibraryContents = {
/**
 * The file's entries, of which a redundant library has several for a precursor.
 */
spectra: number,
/**
 * The file's distinct precursors: `targets`, `decoys` and `skipped` together.
 */
precursors: number,
/**
 * The precursors that a search uses. The figures from `fragments` on describe these.
 */
targets: number, decoys: number, skipped: number,
/**
 * The file's peaks, or a table's rows.
 */
peaks: number, fragments: number, proteins: number, mz: [number, number] | null,
/**
 * In the library's own unit.
 */
times: [number, number] | null,
/**
 * How many precursors carry each modification.
 */
modifications: { [key in string]: number }, };

export type LibrarySummary = { file: string,
/**
 * Without entrapments.
 */
precursors: number, warnings: Array<string>, };

export type Method = "unmix" | "specter";

export type Only = "modified" | "isomers";

export type PeakView = { row: PrecursorRow, evidence: Evidence,
/**
 * One for each of the evidence's isomers.
 */
isomers: Array<PrecursorLabel>, };

export type PrecursorLabel = { sequence: string, charge: number,
/**
 * Whether the search found a peak for it, at any q-value.
 */
has_peak: boolean, };

/**
 * Times are minutes.
 */
export type PrecursorRow = {
/**
 * Its position in the library.
 */
precursor: number,
/**
 * With modifications.
 */
sequence: string, charge: number, mz: number, accessions: string, genes: string, apex: number, start: number, stop: number, quantity: number, q_value: number, pep: number, isomer_confidence: number | null, };

/**
 * Precursors that share one list of accessions.
 */
export type ProteinRow = { accessions: string, names: string, genes: string, precursors: number, peptides: number,
/**
 * The sum of its precursors' quantities.
 */
quantity: number,
/**
 * The lowest q-value among its precursors. It is no error rate for the protein.
 */
best_q_value: number, };

export type Quality = {
/**
 * Points of (minutes, intensity).
 */
total_ion_current: Array<[number, number]>,
/**
 * In the order in which they were first acquired.
 */
windows: Array<Isolation>,
/**
 * An even sample of the accepted identifications.
 */
sample: Array<QualityPoint>, score_bins: Array<ScoreBin>,
/**
 * The lowest accepted score.
 */
threshold_score: number | null,
/**
 * Points of (q-value, accepted precursors).
 */
accepted_by_q: Array<[number, number]>, };

export type QualityPoint = { minutes: number, library_time: number | null, raw_error_ppm: number, calibrated_error_ppm: number, };

/**
 * Each table ignores the filters and sort keys that belong to the other.
 */
export type Query = {
/**
 * Counted from 0.
 */
run: number, q: number,
/**
 * Looked for in sequences, accessions, protein names and genes, in any letter case.
 */
text: string,
/**
 * Only the precursors with exactly these accessions.
 */
accessions: string | null, charge: number | null, only: Only | null, fewest_peptides: number,
/**
 * Without it, precursors come best first and proteins most abundant first.
 */
sort: SortKey | null, descending: boolean, offset: number,
/**
 * Without it, every row is returned.
 */
limit: number | null, };

export type Rows<Row> = {
/**
 * How many pass the filters, before `offset` and `limit`.
 */
total: number, rows: Array<Row>, };

export type RunContents = { acquisition: Acquisition, ms1: number, ms2: number,
/**
 * Scans of level 3 and above.
 */
msn: number,
/**
 * The points that the file stores, before any centroiding. Counted only at [`Depth::Full`].
 */
peaks: number | null, minutes: [number, number] | null,
/**
 * The distinct isolation windows of a DIA run, ascending.
 */
windows: Array<Isolation>, faims_volts: Array<number>, };

export type RunSummary = { file: string,
/**
 * The library precursors that some isolation window covers.
 */
searched: number,
/**
 * Accepted at the settings' q-value, as are `peptides` and `proteins`.
 */
precursors: number, peptides: number, proteins: number, calibration: CalibrationSummary | null, entrapment: EntrapmentCheck | null, warnings: Array<string>, };

export type ScanView = {
/**
 * Its position in the run, counted from 0.
 */
position: number, minutes: number, isolations: Array<Isolation>, scan: UnmixedScan,
/**
 * One for each of the scan's components.
 */
precursors: Array<PrecursorLabel>, };

export type ScoreBin = { low: number, high: number, targets: number, decoys: number, };

export type Settings = { method: Method,
/**
 * The largest q-value that enters the report.
 */
q: number,
/**
 * Fragment tolerance. Without it, the default method learns one and Specter uses 10 ppm.
 */
tolerance: Tolerance | null,
/**
 * Specter only: minutes that a scan may lie from a precursor's library time. Set it only when the
 * library's times are minutes on this run's gradient.
 */
time_window: number | null,
/**
 * Adds a shuffled copy of each precursor, to estimate the true share of false identifications.
 */
entrapment: boolean, };

export type SortKey = "name" | "protein" | "gene" | "quantity" | "q_value" | "charge" | "mz" | "time" | "peptides" | "precursors";

export type Stage = "reading_library" | "indexing_run" | "calibrating" | "searching" | "scoring";

export type StageTime = { stage: Stage, label: string, seconds: number, };

export type Status = { stage: Stage,
/**
 * The stage in words.
 */
label: string,
/**
 * The file being worked on.
 */
file: string,
/**
 * The finished share of the whole search, from 0 to 1. It never falls.
 */
fraction: number, seconds_left: number | null, };

/**
 * Holds no time and no path, so that the same inputs give the same summary everywhere.
 */
export type Summary = { format: number,
/**
 * The version of unmix.
 */
version: string, settings: Settings, library: LibrarySummary,
/**
 * The FASTA file's name, where one supplied the proteins.
 */
fasta: string | null, runs: Array<RunSummary>, };

export type Timing = { seconds: number,
/**
 * Summed over runs, in the order in which they began.
 */
stages: Array<StageTime>, };

/**
 * How far a peak may lie from its expected m/z, on either side.
 */
export type Tolerance = { "ppm": number } | { "mz": number };

/**
 * A scan whose peaks are split among precursors. A peak's parts and residual add up to it.
 */
export type UnmixedScan = { mz: Array<number>, intensity: Array<number>, residual: Array<number>,
/**
 * Most intense first.
 */
components: Array<Component>, };
