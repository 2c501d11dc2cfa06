//! Searches into a folder that already holds something.

use std::fs;

use crate::Folder;

const LIBRARY: &str = "--library example-library.tsv";

fn messages(folder: &Folder, line: &str) -> String {
    let output = folder.run(line);
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{line}: {errors}");
    errors
}

#[test]
fn earlier_files_go_or_are_named_and_the_users_stay() {
    let folder = Folder::with_more_examples();
    fs::create_dir(folder.path("out")).unwrap();
    for name in ["out/proteins.tsv", "out/sites.txt"] {
        fs::write(folder.path(name), "mine").unwrap();
    }
    folder.succeed(&format!(
        "search example-A1.mzML example-A2.mzML {LIBRARY} --out out --parquet --coefficients"
    ));
    fs::write(folder.path("out/coefficients.tsv"), "mine").unwrap();
    let said = messages(&folder, &format!("search example-A1.mzML {LIBRARY} --out out"));
    assert!(
        said.contains("had finished: 1")
            && said.contains("results: coefficients.tsv, runs/example-A2.unmix."),
        "{said}"
    );
    assert!(!folder.path("out/report.parquet").exists());
    for name in ["out/proteins.tsv.kept1", "out/sites.txt", "out/coefficients.tsv"] {
        assert_eq!(folder.text(name), "mine");
    }
    // The second pass of the two runs has no part in the search of one.
    folder.succeed(&format!("search example-A1.mzML {LIBRARY} --out fresh"));
    folder.assert_same("out", "fresh");
    let result = |out: &str| fs::read(folder.path(&format!("{out}/runs/example-A1.unmix"))).unwrap();
    assert!(result("out") == result("fresh"));

    fs::rename(folder.path("example-library.tsv"), folder.path("out/report.tsv")).unwrap();
    folder.refuse("search example-A1.mzML --library out/report.tsv --out out", "this is the input");
    fs::rename(folder.path("out/report.tsv"), folder.path("renamed.tsv")).unwrap();
    folder.succeed("search example-A1.mzML --library renamed.tsv --out out");
    assert!(!folder.text("out/summary.json").contains("example-library"));
}

#[test]
fn match_tables_are_restored_and_cleared() {
    let folder = Folder::with_more_examples();
    fs::rename(folder.path("example-dda.mzML"), folder.path("run.mzML")).unwrap();
    let fasta = folder.text("example.fasta");
    fs::write(folder.path("example.fasta"), fasta.replace("SIM0", "SIM\u{fffe}0")).unwrap();
    let (search, pepxml) = ("search run.mzML --fasta example.fasta --out out", "out/runs/run.pep.xml");
    folder.succeed(search);
    let text = folder.text(pepxml);
    let place = |element: &str| text.find(element).unwrap();
    assert!(
        ["<peptideprophet_summary", "<msms_run_summary", "<analysis_timestamp", "<spectrum_query"]
            .map(place)
            .is_sorted()
    );
    assert!(!text.contains('\u{fffe}'));
    fs::remove_file(folder.path(pepxml)).unwrap();
    assert!(messages(&folder, search).contains("had finished: 1"));
    assert!(folder.text(pepxml) == text);

    fs::rename(folder.path("example.mzML"), folder.path("run.mzML")).unwrap();
    folder.succeed(&format!("search run.mzML {LIBRARY} --out out"));
    assert_eq!(fs::read_dir(folder.path("out/runs")).unwrap().count(), 1);
}
