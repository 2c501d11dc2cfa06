use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};

use crate::{Folder, Row, SEARCH, number};

#[test]
fn the_example_is_found_whatever_the_thread_count() {
    let folder = Folder::with_example();
    assert_eq!(folder.succeed(&format!("{SEARCH} --threads 1 --out one")), "");
    folder.succeed(&format!("{SEARCH} --threads 3 --out three"));
    folder.assert_same("one", "three");

    let minutes = |row: &Row| number(row, "RT");
    let truth: BTreeMap<_, _> = folder
        .table("example-truth.tsv")
        .iter()
        .map(|row| (row["Precursor.Id"].clone(), minutes(row)))
        .collect();
    let report = folder.table("one/report.tsv");
    let is_true = |row: &&BTreeMap<_, _>| {
        truth.get(&row["Precursor.Id"]).is_some_and(|apex| (apex - minutes(row)).abs() < 0.1)
    };
    let found = report.iter().filter(is_true).count();
    assert!(found * 10 > truth.len() * 7, "{found} of {}", truth.len());
    assert!(found * 100 >= report.len() * 99, "{found} true of {}", report.len());
    assert!(report.iter().all(|row| row["Run"] == "example" && number(row, "Q.Value") <= 0.01));
    assert!(report.iter().any(|row| !row["Isomer.Confidence"].is_empty()));
    assert_eq!(folder.json("one/summary.json")["runs"][0]["precursors"], report.len());
}

#[test]
fn flags_override_a_settings_file_and_coefficients_are_exported() {
    let folder = Folder::with_example();
    fs::write(folder.path("settings.json"), "\u{feff}{\"method\": \"specter\", \"q\": 0.5}").unwrap();
    folder.succeed(&format!("{SEARCH} --settings settings.json --q 0.05 --mz 0.01 --coefficients --out out"));
    let settings = &folder.json("out/summary.json")["settings"];
    assert_eq!(
        [&settings["method"], &settings["q"], &settings["tolerance"]],
        [&json!("specter"), &json!(0.05), &json!({"mz": 0.01})]
    );
    let ids = |name| folder.values(name, "Precursor.Id");
    let reported = ids("out/report.tsv");
    assert!(!reported.is_empty() && reported.is_subset(&ids("out/coefficients.tsv")));
}

#[test]
fn every_run_gets_rows_and_an_entrapment_check() {
    let folder = Folder::with_example();
    fs::copy(folder.path("example.mzML"), folder.path("again.mzML")).unwrap();
    folder.succeed(&format!("{SEARCH} again.mzML --entrapment --no-second-pass --q 1 --out out"));
    let (report, summary) = (folder.table("out/report.tsv"), folder.json("out/summary.json"));
    for (index, run) in ["example", "again"].into_iter().enumerate() {
        let trapped =
            report.iter().filter(|row| row["Run"] == run && row["Protein.Group"] == "ENTRAPMENT").count();
        assert!(trapped > 0);
        assert_eq!(summary["runs"][index]["entrapment"]["entrapments"], trapped);
    }
}

#[test]
fn inspect_counts_what_convert_writes() {
    let folder = Folder::with_example();
    let inspect = |name: &str| {
        serde_json::from_str::<Value>(&folder.succeed(&format!("inspect {name} --json"))).unwrap()
    };
    let run = inspect("example.mzML");
    assert_eq!((&run["ms1"], &run["ms2"]), (&json!(150), &json!(1500)));
    assert!(folder.succeed("inspect example.mzML").contains("mzML"));
    let precursors = &inspect("example-library.tsv")["precursors"];
    assert!(precursors.as_u64() > Some(2900));
    for name in ["copy.tsv", "copy.blib", "copy.MSP"] {
        folder.succeed(&format!("library convert example-library.tsv --out {name}"));
        assert_eq!(&inspect(name)["precursors"], precursors);
    }
}
