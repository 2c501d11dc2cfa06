//! The checks of the error rate that users can run themselves.

use std::fs;

use serde_json::Value;

use crate::{Folder, SEARCH};

/// The example's own proteins are among the foreign ones, with isoleucine for leucine, and must add nothing.
fn with_foreign(folder: Folder) -> Folder {
    folder.write_random_fasta("foreign.fasta", 150);
    let twins = folder.text("example.fasta").replace('L', "I").replace('>', ">TWIN");
    fs::write(folder.path("twins.fasta"), &twins).unwrap();
    fs::write(folder.path("foreign.fasta"), folder.text("foreign.fasta") + &twins).unwrap();
    folder
}

#[track_caller]
fn assert_estimates(check: &Value, ratio: f64) {
    let count = |name: &str| check[name].as_f64().unwrap();
    let expected = count("entrapments") * (1.0 + 1.0 / ratio) / count("accepted");
    assert!((count("estimated_fdp") - expected).abs() < 1e-9 && expected < 0.2, "{check}");
}

#[test]
fn foreign_proteins_estimate_the_false_share_of_every_kind_of_search() {
    let folder = with_foreign(Folder::with_more_examples());
    let searches = [
        format!("{SEARCH} --fasta example.fasta"),
        "search example.mzML --fasta example.fasta".into(),
        "search example-dda.mzML --fasta example.fasta".into(),
    ];
    for (out, search) in searches.iter().enumerate() {
        folder.succeed(&format!("{search} --entrapment-fasta foreign.fasta --q 0.1 --out {out}"));
        let run = &folder.json(&format!("{out}/summary.json"))["runs"][0];
        let (check, report) = (&run["entrapment"], folder.table(&format!("{out}/report.tsv")));
        let foreign: Vec<_> = report.iter().filter(|row| row["Protein.Ids"].contains("ENTRAPMENT")).collect();
        assert!(foreign.iter().all(|row| row["Protein.Ids"].starts_with("ENTRAPMENT:RANDOM")), "{search}");
        assert!(!foreign.is_empty() && check["entrapments"] == foreign.len(), "{search}: {check}");
        let ratio = check["ratio"].as_f64().unwrap();
        assert_estimates(check, ratio);
        assert_estimates(&check["proteins"], ratio);
        let point = run["entrapment_curve"].as_array().unwrap().iter().find(|point| point["q"] == 0.1);
        assert_eq!(point.unwrap()["precursors"], check["estimated_fdp"]);
        folder.refuse(
            &format!("{search} --entrapment-fasta twins.fasta --out never"),
            "no peptide that the targets lack",
        );
    }
}

#[test]
fn the_check_outlasts_the_second_pass_and_a_saved_result() {
    let folder = with_foreign(Folder::with_more_examples());
    let search =
        "search example-A1.mzML example-B1.mzML --library example-library.tsv --fasta example.fasta --q 0.1";
    folder.succeed(&format!("{search} --entrapment-fasta foreign.fasta --out out"));
    let summary = folder.json("out/summary.json");
    assert!(summary["has_second_pass"] == true && summary["entrapment"]["entrapments"].as_u64() > Some(0));
    for check in [&summary["entrapment"], &summary["runs"][1]["entrapment"]] {
        let ratio = check["ratio"].as_f64().unwrap();
        assert!((0.3..=1.0).contains(&ratio), "{check}");
        assert_estimates(check, ratio);
    }
    folder.succeed("combine out/runs/example-A1.unmix out/runs/example-B1.unmix --out again");
    folder.assert_same("out", "again");
    folder.succeed(&format!("{SEARCH} --fasta example.fasta --q 0.1 --out plain"));
    folder.refuse(
        "combine out/runs/example-A1.unmix plain/runs/example.unmix --out never",
        "entrapment FASTA file",
    );
}

#[test]
fn a_few_dozen_proteins_reach_one_percent() {
    let folder = Folder::with_example();
    let fasta = folder.text("example.fasta");
    let few: String = fasta.split('>').skip(1).take(40).map(|entry| format!(">{entry}")).collect();
    fs::write(folder.path("few.fasta"), few).unwrap();
    folder.succeed("search example.mzML --fasta few.fasta --out out");
    let summary = folder.json("out/summary.json");
    assert!((15..=40).contains(&summary["runs"][0]["proteins"].as_u64().unwrap()), "{summary}");
    assert_eq!(summary["protein_fdr"], "decoy_tail");
}

#[test]
fn specter_warns_of_its_q_values() {
    let folder = Folder::with_example();
    folder.succeed(&format!("{SEARCH} --method specter --out out"));
    assert!(folder.json("out/summary.json")["runs"][0]["warnings"].to_string().contains("underestimate"));
}
