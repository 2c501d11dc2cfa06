//! Several runs, and their saved results.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::{Folder, Row, median, number};

const LIBRARY: &str = "--library example-library.tsv";
const THREE: &str = "example-A1.mzML example-A2.mzML example-B1.mzML";

#[test]
fn ratios_between_conditions_survive_unequal_loading() {
    let folder = Folder::with_more_examples();
    folder.succeed(&format!("search {THREE} example-B2.mzML {LIBRARY} --parquet --out out"));
    let ratio = |row: &Row| {
        let level = |condition| {
            let quantity = |replicate| row[&format!("example-{condition}{replicate}")].parse::<f64>().ok();
            Some((quantity(1)? * quantity(2)?).log2() / 2.0)
        };
        Some(level('B')? - level('A')?)
    };
    let proteins = folder.table("out/pg_matrix.tsv");
    assert!(proteins.len() > 130, "{}", proteins.len());
    for (is_changed, expected) in [(false, 0.0), (true, 2.0)] {
        let rows = proteins.iter().filter(|row| row["Protein.Group"].ends_with('0') == is_changed);
        let error = median(rows.filter_map(ratio).map(|ratio| (ratio - expected).abs()));
        assert!(error < 0.15, "{error} for a log ratio of {expected}");
    }
    let (right, wrong) = folder.true_and_false("out/report.tsv");
    assert!(right > 4000 && wrong * 200 < right, "{right} true, {wrong} false");
    assert_eq!(folder.json("out/summary.json")["has_second_pass"], true);
    assert!(fs::read(folder.path("out/report.parquet")).unwrap().ends_with(b"PAR1"));
}

#[test]
fn runs_searched_apart_combine_to_the_report_of_one_search() {
    let folder = Folder::with_more_examples();
    folder.succeed(&format!("search {THREE} {LIBRARY} --out together"));
    for (run, out) in THREE.split(' ').zip(["a", "b", "c"]) {
        folder.succeed(&format!("search {run} {LIBRARY} --out {out}"));
    }
    folder.succeed("combine a b c --out combined");
    folder.assert_same("together", "combined");

    folder.succeed(&format!("search example-B2.mzML {LIBRARY} --ppm 15 --out tolerance"));
    folder.refuse("combine a tolerance --out never", "the setting `tolerance`");
    folder.succeed("library convert example-library.tsv --out other.blib");
    folder.succeed("search example-B2.mzML --library other.blib --out library");
    folder.refuse("combine a library --out never", "with the library other.blib");
    folder.refuse("combine a a --out never", "example-A1");
    let result = fs::read(folder.path("a/runs/example-A1.unmix")).unwrap();
    fs::write(folder.path("cut.unmix"), &result[..result.len() / 2]).unwrap();
    folder.refuse("combine b cut.unmix --out never", "cut.unmix: the file is damaged or cut short");
    assert!(!folder.path("never/report.tsv").exists());

    fs::remove_file(folder.path("example-A1.mzML")).unwrap();
    folder.succeed("combine together --out moved");
    folder.assert_same("together", "moved");
    folder.succeed("combine a b c --out one-pass");
    assert!(folder.text("one-pass/summary.json").contains("There was no second pass"));
}

#[test]
fn a_killed_search_resumes_from_its_finished_runs() {
    let folder = Folder::with_more_examples();
    let search = format!("search {THREE} {LIBRARY} --no-second-pass");
    let mut child =
        folder.command(&format!("{search} --threads 1 --out out")).stderr(Stdio::null()).spawn().unwrap();
    while !folder.path("out/runs/example-A1.unmix").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!folder.path("out/report.tsv").exists());

    let errors = String::from_utf8(folder.run(&format!("{search} --out out")).stderr).unwrap();
    assert!(errors.contains("Runs that an earlier search had finished"), "{errors}");
    folder.succeed(&format!("{search} --out whole"));
    folder.assert_same("out", "whole");
    assert_eq!(fs::read_dir(folder.path("out/runs")).unwrap().count(), 3);
}

#[test]
fn a_failed_run_is_reported_and_the_others_are_kept() {
    let folder = Folder::with_example();
    let run = fs::read(folder.path("example.mzML")).unwrap();
    fs::write(folder.path("cut.mzML"), &run[..run.len() / 2]).unwrap();
    folder.refuse(&format!("search cut.mzML {LIBRARY} --coefficients --out none"), "cut.mzML");
    assert_eq!(fs::read_dir(folder.path("none")).unwrap().count(), 0);
    fs::write(folder.path("empty.mzML"), "").unwrap();
    folder.refuse(
        &format!("search cut.mzML example.mzML empty.mzML {LIBRARY} --out out"),
        "cut.mzML, empty.mzML: left out",
    );
    assert_eq!(Vec::from_iter(folder.values("out/report.tsv", "Run")), ["example"]);
    assert_eq!(folder.json("out/summary.json")["failures"][0]["file"], "cut.mzML");
}

#[test]
fn the_second_pass_transfers_nothing_into_an_unrelated_run() {
    const UNRELATED: &str = "collinsb_I180316_001_SW-A";
    let Some(folder) = Folder::with_shared(&[&format!("dia/collins-swath64/{UNRELATED}.mzXML")]) else {
        return;
    };
    folder.succeed("example --more --out .");
    folder.succeed(&format!("search {THREE} {UNRELATED}.mzXML {LIBRARY} --out out"));
    let (summary, report) = (folder.json("out/summary.json"), folder.table("out/report.tsv"));
    assert!(summary["has_second_pass"] == true && report.len() > 3000);
    assert!(report.iter().filter(|row| row["Run"] == UNRELATED).count() <= 2);
}

/// The fixtures are never written again. Every later release must read them whole.
#[test]
fn results_of_version_1_open() {
    let folder = Folder::with_example();
    for name in ["version1", "version1-dda"] {
        let fixture = |ending| format!("{}/tests/cli/fixtures/{name}.{ending}", env!("CARGO_MANIFEST_DIR"));
        fs::copy(fixture("unmix"), folder.path("old.unmix")).unwrap();
        folder.succeed("combine old.unmix --out out");
        let (report, expected) = (folder.table("out/report.tsv"), folder.table(&fixture("tsv")));
        assert!(report.len() == expected.len() && report.len() > 100);
        for (row, expected) in report.iter().zip(&expected) {
            assert!(expected.iter().all(|(column, cell)| row[column] == *cell), "{row:?}");
            assert!(number(row, "Q.Value") <= 0.05);
        }
    }
}
