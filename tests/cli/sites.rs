//! Sites on proteins, from every kind of search.

use std::fs;

use crate::{Folder, number};

#[test]
fn sites_lie_where_the_fasta_has_their_residues() {
    let folder = Folder::with_more_examples();
    let fasta = folder.text("example.fasta");
    let sequence = |accession: &str| -> String {
        fasta
            .split('>')
            .find(|entry| entry.lines().next().is_some_and(|header| header.contains(accession)))
            .unwrap()
            .lines()
            .skip(1)
            .collect()
    };
    let variable = "--fasta example.fasta --variable-mod Phospho@STY --variable-mod Oxidation@M";
    for (out, search) in [
        ("library", "example.mzML --library example-library.tsv --fasta example.fasta".to_owned()),
        ("dia", format!("example.mzML {variable}")),
        ("dda", format!("example-dda.mzML {variable}")),
    ] {
        folder.succeed(&format!("search {search} --out {out}"));
        let sites = folder.table(&format!("{out}/sites.tsv"));
        assert!(sites.len() >= 10, "{out}: {}", sites.len());
        for site in &sites {
            let (protein, at) = (
                format!("_______{}_______", sequence(&site["Protein"])),
                number(site, "Position") as usize + 6,
            );
            assert_eq!(
                (&protein[at..=at], &protein[at - 7..=at + 7]),
                (&*site["Residue"], &*site["Sequence.Window"])
            );
            assert!(number(site, "Probability") >= 0.75);
        }
        assert_eq!(folder.table(&format!("{out}/site_matrix.tsv")).len(), sites.len());
        for row in folder
            .table(&format!("{out}/report.tsv"))
            .iter()
            .filter(|row| !row["PTM.Site.Confidence"].is_empty())
        {
            let parts: Vec<&str> = row["Site.Probabilities"].split(['{', '}']).collect();
            assert_eq!(parts.iter().step_by(2).copied().collect::<String>(), row["Modified.Sequence"]);
            let sum: f64 = parts.iter().skip(1).step_by(2).map(|part| part.parse::<f64>().unwrap()).sum();
            assert!(sum > 0.99 && (sum - sum.round()).abs() < 0.01, "{row:?}");
        }
    }
    fs::remove_file(folder.path("example.fasta")).unwrap();
    folder.succeed("combine dia --out saved");
    assert_eq!(folder.text("saved/sites.tsv"), folder.text("dia/sites.tsv"));
}

#[test]
fn decoy_sites_must_be_of_a_variable_modification() {
    let folder = Folder::with_example();
    folder.refuse(
        "search example.mzML --fasta example.fasta --decoy-sites A --out out",
        "Phospho, which is not a variable",
    );
    folder.refuse(
        "search example.mzML --fasta example.fasta --decoy-sites Oxidation@M --out out",
        "M, which is a real site",
    );
}
