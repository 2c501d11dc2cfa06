// The types of the npm package as release 0.1.0 has them. Never edit this file.

export interface CombineOptions extends WorkOptions {
  onResult?: ((result: File, label: ResultLabel) => void) | undefined;
}
export interface SearchOptions extends CombineOptions {
  settings?: SettingsInput | undefined;
}
export interface Analysis {
  readonly summary: Summary;
  readonly threads: Threads;
  readonly timing: Timing;
  readonly memoryBytes: number;
  readonly resumed: number;
  readonly hasScans: readonly boolean[];
  readonly hasPredictedLibrary: boolean;
  summaryAt(q: number): Promise<Summary>;
  report(q?: number): Promise<Blob>;
  table(name: TableName, q?: number): Promise<Blob>;
  result(run?: number): Promise<File>;
  matches(name: MatchTable, run?: number, q?: number): Promise<Blob>;
  pseudoSpectra(run?: number): Promise<Blob>;
  predictedLibrary(format?: LibraryFormat): Promise<Blob>;
  precursors(query?: Partial<Query>): Promise<Rows<PrecursorRow>>;
  precursor(precursor: number, run?: number): Promise<PrecursorRow>;
  proteins(query?: Partial<Query>): Promise<Rows<ProteinRow>>;
  peak(precursor: number, run?: number): Promise<PeakView>;
  scan(position: number, run?: number): Promise<ScanView>;
  spectrum(precursor: number, run?: number): Promise<SpectrumView>;
  shifts(run?: number, q?: number): Promise<ShiftCount[]>;
  quality(run?: number, q?: number): Promise<Quality>;
  comparison(design?: Partial<Design>): Promise<Comparison>;
  changes(design: Partial<Design>): Promise<Blob>;
  profile(group: number, q?: number): Promise<ProteinProfile>;
  features(run?: number, q?: number): Promise<FeatureMap>;
  close(): void;
}
export interface FeatureMap extends FeatureView {
  envelope(place: number): Promise<{ feature: Feature; envelope: UnmixedEnvelope }>;
  table(): Promise<Blob>;
}
export interface FeatureOptions extends WorkOptions {
  settings?: Partial<FeatureSettings> | undefined;
}
export interface FoundFeatures extends FeatureMap {
  close(): void;
}
export interface BuildOptions extends WorkOptions {
  settings?: Partial<BuildSettings> | undefined;
}
export interface BuiltLibrary {
  readonly summary: BuildSummary;
  precursors(query?: Partial<Query>): Promise<Rows<PatternRow>>;
  patterns(precursor: number): Promise<PatternView[]>;
  write(format?: LibraryFormat, options?: { onePattern?: boolean }): Promise<Blob>;
  close(): void;
}
export interface Abortable {
  signal?: AbortSignal | undefined;
}
export interface WorkOptions extends Abortable {
  threads?: number | undefined;
  onProgress?: ((status: Status) => void) | undefined;
}
export type AnalyserState = "choosing" | "searching" | "done" | "failed";
export interface UnmixAnalyser {
  settings: SettingsInput | undefined;
  readonly state: AnalyserState;
  readonly analysis: Analysis | undefined;
  readonly pristine: boolean;
  load(inputs: Inputs, options?: { start?: boolean }): Promise<void>;
  runExample(): Promise<void>;
  reset(): void;
}
export type UnmixErrorKind = "input" | "setting" | "engine";
export type SettingsInput = Partial<Omit<Settings, "sequence">> & { sequence?: Partial<SequenceSettings> };
export type Source = File | Blob | URL | string;
export interface Inputs {
  runs: readonly Source[];
  library?: Source | undefined;
  fasta?: Source | readonly Source[] | undefined;
  modifications?: Source | undefined;
  results?: readonly Source[] | undefined;
}
export interface Threads {
  count: number;
  reason?: string;
}
export interface UnmixError { readonly name: "UnmixError"; readonly kind: UnmixErrorKind; message: string }
export interface Functions {
  search(inputs: Inputs, options?: SearchOptions): Promise<Analysis>;
  combine(inputs: { results: readonly Source[]; runs?: readonly Source[] | undefined }, options?: CombineOptions): Promise<Analysis>;
  findFeatures(run: Source, options?: FeatureOptions): Promise<FoundFeatures>;
  buildLibrary(sources: readonly Source[], options?: BuildOptions): Promise<BuiltLibrary>;
  inspect(source: Source, options?: Abortable): Promise<Inspection>;
  example(options?: Abortable): Promise<{ runs: File[]; library: File; fasta: File }>;
  availableThreads(wanted?: number): Threads;
}
export interface Events {
  "unmix-result": { detail: Analysis };
  "unmix-error": { detail: UnmixError };
  "unmix-state": { detail: AnalyserState };
}
export type Acquisition = "ms1_only" | "dda" | "fixed_windows" | "variable_windows" | "staggered" | "overlapping" | "multiplexed" | "all_ion";
export type BuildSettings = { patterns: number, similarity: number, centre: Centre };
export type BuildSummary = { precursors: number, spectra: number, patterns: number, evaluation: Evaluation | null, warnings: Array<string> };
export type CalibrationSummary = { anchors: number, ms2_shift_ppm: number, ms2_tolerance_ppm: number, ms1_shift_ppm: number | null, ms1_tolerance_ppm: number | null, fwhm_minutes: number, time_curve: Array<[number, number]>, time_error_minutes: number | null };
export type Centre = "most_neighbours" | "signal_to_noise";
export type Change = { group: number, accessions: string, genes: string, log2_ratio: number, log10_abundance: number, p_value: number | null, adjusted_p_value: number | null };
export type Comparison = { correlations: Array<Array<number | null>>, variation: Array<Variation>, changes: Array<Change> };
export type Component = { precursor: number, peaks: Array<number>, intensities: Array<number> };
export type Design = { q: number, conditions: Array<string>, contrast: [string, string] | null };
export type EntrapmentCheck = { entrapments: number, accepted: number, ratio: number, estimated_fdp: number };
export type Enzyme = "trypsin" | "trypsin_p" | "lys_c" | "lys_n" | "arg_c" | "asp_n" | "glu_c" | "chymotrypsin";
export type Evaluation = { precursors: number, spectra: number, patterns: number, coverage: Array<number>, validation: Array<Validation> };
export type Evidence = { scans: Array<number>, minutes: Array<number>, chromatogram: Array<number>, fragments: Array<FragmentTrace>, ms1_minutes: Array<number>, isotopes: Array<Array<number>>, isomers: Array<IsomerTrace> };
export type Failure = { file: string, message: string };
export type FastaContents = { proteins: number, targets: number, decoys: number, residues: number };
export type Feature = { mz: number, charge: number, apex: number, start: number, stop: number, fwhm: number, intensity: number, score: number, scan: number };
export type FeatureSettings = { fdp: number, lambda: number | null, min_charge: number, max_charge: number, ppm: number | null };
export type FeatureSummary = { version: string, file: string, settings: FeatureSettings, features: number, lambda: number, estimated_fdp: number, tolerance_ppm: number, r_squared: number, path: Array<PathPoint>, warnings: Array<string> };
export type FeatureView = { summary: FeatureSummary, places: Array<number>, mz: Array<number>, minutes: Array<number>, precursors: Array<number | null>, unexplained_share: number | null };
export type Format = "mzml" | "mzxml" | "mgf" | "ms" | "table" | "parquet" | "blib" | "dlib" | "pqp" | "msp" | "mzspeclib" | "maxquant" | "fasta" | "unmix" | "pepxml" | "unimod";
export type FragmentTrace = { label: string, mz: number, library_intensity: number, trace: Array<number> };
export type Inspection = { name: string, format: Format, bytes: number, gzipped: boolean, complete: boolean, warnings: Array<string> } & ({ "kind": "run" } & RunContents | { "kind": "library" } & LibraryContents | { "kind": "fasta" } & FastaContents | { "kind": "result", run: string | null, has_second_pass: boolean } | { "kind": "matches", queries: number, matches: number, with_probability: number } | { "kind": "modifications", modifications: number });
export type Isolation = { low: number, high: number };
export type IsomerTrace = { precursor: number, chromatogram: Array<number> };
export type Kind = "run" | "library" | "fasta" | "result" | "matches" | "modifications";
export type LibraryContents = { spectra: number, precursors: number, targets: number, decoys: number, skipped: number, peaks: number, fragments: number, proteins: number, mz: [number, number] | null, times: [number, number] | null, modifications: { [key in string]: number } };
export type LibraryFormat = "diann_tsv" | "blib" | "msp";
export type LibrarySummary = { file: string | null, precursors: number, warnings: Array<string> };
export type MassShift = { name: string, mass: number, observed_mass: number, sites: Array<[number, number]> };
export type MatchTable = "matches.tsv" | "pep.xml" | "pin";
export type MatchView = { sequence: string, residues: string, charge: number, round: number, probability: number, share: number, shift: MassShift | null, peaks: Array<[string, number, number]> };
export type Method = "unmix" | "specter" | "ms2pep";
export type Only = "modified" | "isomers";
export type PathPoint = { lambda: number, targets: number, decoys: number };
export type PatternRow = { precursor: number, sequence: string, charge: number, accessions: string, spectra: number, patterns: number };
export type PatternView = { spectra: number, fragments: Array<[string, number, number]> };
export type PeakView = { row: PrecursorRow, evidence: Evidence, isomers: Array<PrecursorLabel> };
export type PrecursorLabel = { sequence: string, charge: number, has_peak: boolean };
export type PrecursorRow = { precursor: number, sequence: string, charge: number, mz: number, accessions: string, genes: string, apex: number, start: number, stop: number, quantity: number, q_value: number, pep: number, isomer_confidence: number | null };
export type ProteinProfile = { accessions: string, genes: string, quantities: Array<number | null>, precursors: Array<[string, number, Array<number | null>]> };
export type ProteinRow = { group: number, accessions: string, names: string, genes: string, precursors: number, peptides: number, quantity: number | null, q_value: number, global_q_value: number };
export type Quality = { total_ion_current: Array<[number, number]>, windows: Array<Isolation>, sample: Array<QualityPoint>, score_bins: Array<ScoreBin>, threshold_score: number | null, accepted_by_q: Array<[number, number]> };
export type QualityPoint = { minutes: number, library_time: number | null, raw_error_ppm: number, calibrated_error_ppm: number };
export type Query = { run: number, q: number, text: string, accessions: string | null, charge: number | null, only: Only | null, fewest_peptides: number, doubtful_proteins: boolean, sort: SortKey | null, descending: boolean, offset: number, limit: number | null };
export type ResultLabel = { key: string, search: string, against: string, run: string };
export type Round = { matches: number, new_peptides: number };
export type Rows<Row> = { total: number, rows: Array<Row> };
export type RunContents = { acquisition: Acquisition, ms1: number, ms2: number, msn: number, peaks: number | null, minutes: [number, number] | null, windows: Array<Isolation>, faims_volts: Array<number> };
export type RunSummary = { file: string, searched: number, precursors: number, peptides: number, proteins: number, first_pass_precursors: number | null, normalisation: number | null, alignment_error_minutes: number | null, rounds: Array<Round>, ms1_features: number | null, first_round_peptides_per_feature: number | null, calibration: CalibrationSummary | null, entrapment: EntrapmentCheck | null, warnings: Array<string> };
export type ScanView = { position: number, minutes: number, isolations: Array<Isolation>, scan: UnmixedScan, precursors: Array<PrecursorLabel> };
export type ScoreBin = { low: number, high: number, targets: number, decoys: number };
export type SequenceSettings = { enzyme: Enzyme, missed_cleavages: number, semi_specific: boolean, min_length: number, max_length: number, fixed_modifications: Array<string>, variable_modifications: Array<string>, max_variable_modifications: number, precursor_tolerance: Tolerance | null, isotope_errors: number, rounds: number | null, delete_explained: boolean, open_search: boolean };
export type Settings = { method: Method, q: number, tolerance: Tolerance | null, time_window: number | null, entrapment: boolean, second_pass: boolean, normalise: boolean, sequence: SequenceSettings };
export type ShiftCount = { name: string, mass: number, precursors: number };
export type SortKey = "name" | "protein" | "gene" | "quantity" | "q_value" | "charge" | "mz" | "time" | "peptides" | "precursors" | "spectra" | "patterns";
export type Species = { monoisotopic_mz: number, charge: number, mz: Array<number>, intensity: Array<number> };
export type SpectrumView = { row: PrecursorRow, scan: string, minutes: number, mz: Array<number>, intensity: Array<number>, matches: Array<MatchView> };
export type Stage = "reading_library" | "digesting" | "indexing_run" | "learning_run" | "predicting_library" | "calibrating" | "searching" | "scoring" | "finding_features" | "second_pass" | "combining" | "building_library";
export type StageTime = { stage: Stage, label: string, seconds: number };
export type Status = { stage: Stage, label: string, file: string, fraction: number, seconds_left: number | null };
export type Summary = { format: number, version: string, settings: Settings, library: LibrarySummary, fastas: Array<string>, modifications: string | null, is_dda: boolean, has_second_pass: boolean, precursors: number, proteins: number, runs: Array<RunSummary>, failures: Array<Failure>, warnings: Array<string> };
export type TableName = "report.tsv" | "report.parquet" | "proteins.tsv" | "pr_matrix.tsv" | "pg_matrix.tsv";
export type Timing = { seconds: number, stages: Array<StageTime> };
export type Tolerance = { "ppm": number } | { "mz": number };
export type UnmixedEnvelope = { mz: Array<number>, intensity: Array<number>, species: Array<Species> };
export type UnmixedScan = { mz: Array<number>, intensity: Array<number>, residual: Array<number>, components: Array<Component> };
export type Validation = { patterns: number, missed: number, false_matches: number, accuracy: number };
export type Variation = { condition: string, protein_cvs: Array<number>, median_precursor_cv: number | null };
