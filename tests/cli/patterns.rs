//! Libraries that are built from identified spectra.

use std::fs::File;

use unmix::formats::{Input, read_library};

use crate::Folder;

#[test]
fn clustering_agrees_with_an_independent_implementation() {
    let Some(folder) = Folder::with_shared(&["formats/maxquant/skyline-irt.msms.txt"]) else { return };
    let build = "library build skyline-irt.msms.txt";
    folder.succeed(&format!("{build} --evaluation figures.json --out all.tsv"));
    let figures = folder.json("figures.json");
    assert_eq!([&figures["precursors"], &figures["spectra"], &figures["patterns"]], [11, 1113, 34]);
    assert_eq!(format!("{:.3}", figures["coverage"][0].as_f64().unwrap()), "0.944");
    assert!(figures["validation"][4]["missed"].as_f64() < figures["validation"][0]["missed"].as_f64());

    let patterns = |name: &str| {
        let library =
            read_library(Input::new(name, File::open(folder.path(name)).unwrap()), &mut |_| {}).unwrap();
        (0..library.precursors().len()).map(|one| library.patterns(one).count()).collect::<Vec<_>>()
    };
    assert_eq!(patterns("all.tsv").into_iter().max(), Some(5));
    for name in ["all.blib", "all.msp"] {
        folder.succeed(&format!("library convert all.tsv --out {name}"));
        assert_eq!(patterns(name), patterns("all.tsv"));
    }
    folder.succeed(&format!("{build} --one-pattern --centre signal-to-noise --out one.tsv"));
    assert_eq!(patterns("one.tsv"), vec![1; patterns("all.tsv").len()]);
    folder.refuse(&format!("{build} --similarity 1.5 --out never.tsv"), "`similarity`");
}

#[test]
fn every_shared_source_builds_a_library_that_can_be_searched_with() {
    let sources = [
        "dda/k13-maxquant/K13_slice_msms.txt",
        "formats/maxquant/galaxy-bsa.msms.txt",
        "formats/maxquant/diapysef-MQlib.msms.txt",
        "formats/maxquant/skyline-irt.msms.txt",
        "formats/maxquant/skyline-libbuild.msms.txt",
        "formats/blib/ManageLibraryRunsTest.redundant.blib",
        "formats/blib/BrukerDIATest.redundant.blib",
    ];
    let Some(folder) = Folder::with_shared(&sources) else { return };
    folder.succeed("example --out .");
    let names = sources.map(|path| path.rsplit('/').next().unwrap().to_owned());
    for inputs in names.iter().chain([&names.join(" ")]) {
        folder.succeed(&format!("library build {inputs} --out built.tsv"));
        folder.succeed("search example.mzML --library built.tsv --out out");
        assert!(folder.json("out/summary.json")["runs"][0]["searched"].as_u64() > Some(0), "{inputs}");
        assert!(folder.table("out/report.tsv").is_empty(), "{inputs} has none of the example's peptides");
    }
}

#[test]
fn a_library_from_a_dda_search_finds_its_peptides_in_dia() {
    let folder = Folder::with_more_examples();
    folder.succeed("search example-dda.mzML --fasta example.fasta --out dda");
    folder.succeed("library build dda --out built.blib");
    folder.succeed("search example.mzML --library built.blib --out dia");
    let ((right, wrong), listed) =
        (folder.true_and_false("dia/report.tsv"), folder.table("dda/report.tsv").len());
    assert!(right * 10 > listed * 8 && wrong * 100 < right, "{right} true and {wrong} false of {listed}");
}
