//! Library tables, in each tool's names and as spreadsheets save them.

use unmix::formats::{LibraryOptions, read_library_with};

use crate::support::*;

fn cells(table: &str, change: impl Fn(&str) -> String, separator: &str) -> String {
    table
        .lines()
        .map(|line| line.split('\t').map(&change).collect::<Vec<_>>().join(separator) + "\n")
        .collect()
}

#[test]
fn tables_saved_another_way_read_the_same() {
    let (header, rows) = TABLE.split_once('\n').unwrap();
    let forms = [
        cells(TABLE, str::to_owned, ","),
        cells(TABLE, |cell| format!("\"{cell}\""), ","),
        cells(TABLE, |cell| format!("\"{}\"", cell.replace('.', ",")), ";"),
        cells(TABLE, |cell| format!(" {} ", cell.replace('.', ",")), "\t"),
        format!("{}\n{rows}", header.to_uppercase()),
        format!("My library, \"final\"\n\n{TABLE}\t\t\t\n# the end\n"),
        format!("\t{header}\n{}", rows.lines().map(|row| format!("7\t{row}\n")).collect::<String>()),
        TABLE.replace("\t0\tP1", "\tFalse\tP1").replace("\t1\tP1\n", "\tTRUE\tP1\n"),
        TABLE.replace("\nDIT", &format!("\n{header}\nDIT")),
    ];
    for form in forms.map(Vec::from).into_iter().chain(resaved(TABLE)) {
        assert_eq!(entries(&library(&form)), ENTRY, "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn each_tools_column_names_are_known() {
    let headers = [
        "ModifiedPeptideSequence PrecursorCharge PrecursorMz NormalizedRetentionTime ProductMz LibraryIntensity FragmentType FragmentSeriesNumber ProductCharge FragmentLossType ProteinId GeneName",
        "FullUniModPeptideName Charge Q1 Tr_recalibrated Q3 RelativeFragmentIntensity FragmentIonType FragmentIonOrdinal FragmentIonCharge FragmentIonLossType ProteinName Gene",
        "LabeledSequence PrecursorCharge PrecursorMz iRT FragmentMz RelativeIntensity FragmentType FragmentNumber FragmentCharge FragmentLossType UniProtIds Genes",
        "Modified.Sequence Precursor.Charge Precursor.Mz RT Product.Mz Relative.Intensity Fragment.Type Fragment.Series.Number Fragment.Charge Fragment.Loss.Type Protein.Ids Genes",
        "modification_sequence prec_z Q1 RT_detected Q3 relative_intensity frg_type frg_nr frg_z ProductLossType uniprot_id Genes",
    ];
    for header in headers {
        // No peak would be named a4 from its m/z alone.
        let library =
            library(format!("{header}\nPEPTIDEK 2 464.7347 3 190.1023 5 a 4 2 H2O P1 G1").replace(' ', "\t"));
        assert_eq!(entries(&library), ["PEPTIDEK2 3 P1: a4-H2O^2=5"], "{header}");
        assert_eq!(library.precursors()[0].proteins.genes, "G1");
    }
}

#[test]
fn protein_name_is_a_name_beside_an_accession() {
    let library = library(
        "Sequence,Charge,Q3,LibraryIntensity,UniprotID,ProteinName\nAK,1,99,1,P1,ONE_HUMAN\nGK,1,99,1,sp|P2|TWO_HUMAN,\n",
    );
    let proteins: Vec<_> =
        library.precursors().iter().map(|p| (&*p.proteins.accessions, &*p.proteins.names)).collect();
    assert_eq!(proteins, [("P1", "ONE_HUMAN"), ("P2", "TWO_HUMAN")]);
}

#[test]
fn times_keep_their_unit_unless_they_mean_none() {
    let cases: [([&str; 3], [Option<f32>; 3]); 6] = [
        (["-20.5", "-1", "130"], [Some(-20.5), Some(-1.0), Some(130.0)]),
        (["600", "1200", "7200"], [Some(600.0), Some(1200.0), Some(7200.0)]),
        (["10", "-1", "20"], [Some(10.0), None, Some(20.0)]),
        (["0"; 3], [None; 3]),
        (["-1"; 3], [None; 3]),
        (["", "NA", ""], [None; 3]),
    ];
    for ([a, b, c], expected) in cases {
        let library = library(format!(
            "Sequence,Charge,Q3,LibraryIntensity,RT\nAK,1,99,1,{a}\nGK,1,99,1,{b}\nSK,1,99,1,{c}\n"
        ));
        assert_eq!(library.precursors().iter().map(|precursor| precursor.time).collect::<Vec<_>>(), expected);
        assert_eq!(library.warnings.concat().contains("retention time"), expected.contains(&None));
    }
}

#[test]
fn everything_that_is_left_out_is_counted() {
    let more = "PEC(UniMod:4)TIDEK\t2\t496.2237\t1.5\t276.1554\t2\t0\tP1\nAK\t1\t\t1\t99\t0\t0\tP1\nGK\t1\t\t1\t99\t1\t0\tDECOY_P1\n";
    let library = library(format!("{TABLE}{more}"));
    assert_eq!(entries(&library), ENTRY);
    for part in [
        "2 precursors were marked as decoy",
        "no usable fragment (first: AK1)",
        "1 repeated",
        "1 fragment was skipped",
        "too small for a q-value",
    ] {
        assert_says(&library.warnings, part);
    }
}

#[test]
fn a_wrong_annotation_gives_way_to_the_right_one() {
    let library = library(
        "Sequence,Charge,Q3,LibraryIntensity,Annotation\nPEPTIDEK,2,276.1554,1,b5\nPEPTIDEK,2,333.3,2,y99\n",
    );
    assert_eq!(entries(&library), ["PEPTIDEK2 - : y2=1 ?=2"]);
    assert_says(library.warnings, "2 fragments' annotations");
}

#[test]
fn ambiguous_and_broken_rows_are_refused_with_their_line() {
    let cases = [
        (TABLE.replace("\t2\t0\tP1", "\t2,500\t0\tP1"), "line 4", "ambiguous"),
        (TABLE.replace("0.5", "soon"), "line 3", "\"soon\" is not a number"),
        (TABLE.replace("\t1\tP1\n", "\tmaybe\tP1\n"), "line 3", "neither true nor false"),
        (TABLE[..TABLE.len() - 7].to_owned(), "line 4", "7 fields where the header has 8"),
        (TABLE[..TABLE.len() - 14].to_owned(), "line 4", "5 fields where the header has 8"),
        (cells(TABLE, |cell| cell.replace('.', ","), ","), "line 2", "11 fields"),
    ];
    for (table, line, cause) in cases {
        let message = refusal(table);
        assert!(message.contains(line) && message.contains(cause), "{message}");
    }
}

/// Each precursor's two rows lie half the file apart, and every row has a line break within quotes.
fn large_table(precursors: usize) -> String {
    let name = |index: usize| {
        format!("{index:06}")
            .bytes()
            .map(|digit| char::from(b"GASPVTLNDE"[usize::from(digit - b'0')]))
            .collect::<String>()
    };
    let rows = |mz| (0..precursors).map(move |index| format!("{}EK,2,{mz},1,\"a\nb\"\n", name(index)));
    ["Sequence,Charge,Q3,LibraryIntensity,Note\n".to_owned()]
        .into_iter()
        .chain(rows(147.1128))
        .chain(rows(276.1554))
        .collect()
}

#[test]
fn a_large_scattered_table_is_the_same_on_any_number_of_threads() {
    let table = large_table(90_000);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| library(&table))
    });
    assert!(one == three && one.precursors().len() == 90_000);
    assert!(entries(&one).iter().all(|entry| entry.ends_with(": y1=1 y2=1")));
}

#[test]
fn a_library_over_the_callers_limit_is_refused_early() {
    let (table, mut options, mut reached) = (large_table(50_000), LibraryOptions::default(), 0.0);
    options.max_precursors = Some(10_000);
    let error =
        read_library_with(input(&table), &options, &mut |progress| reached = progress.fraction).unwrap_err();
    assert_says(error, "command line");
    assert!(reached < 0.05, "{reached}");
    options.max_precursors = Some(50_000);
    assert!(read_library_with(input(&table), &options, &mut |_| {}).is_ok());
}
