use rand::SeedableRng;
use rand_pcg::Pcg32;
use unmix::Settings;
use unmix::chem::{Modification, Peptide, Site};
use unmix::deconvolve::search;
use unmix::experiment::Experiment;
use unmix::report::{Summary, Table};

use crate::synthetic::*;

const FAMILIES: usize = 30;

fn isomer(number: usize, site: u16, ions: f32) -> Analyte {
    let ends = random_sequence(&mut Pcg32::seed_from_u64(number as u64), 6).replace(['S', 'T', 'Y'], "V");
    let phosphate = vec![Modification { site: Site::Residue(site), mass: 79.966_331, unimod: Some(21) }];
    let peptide = Peptide::new(&format!("{}SATGS{}", &ends[..2], &ends[2..]), phosphate).unwrap();
    Analyte::new(peptide, number as u64, 30.0 + 5.5 * number as f32, ions)
}

/// The library lists the first site alone, and the run has what `present` gives. Gives the experiment, and the site
/// and quantity of each accepted phosphopeptide.
fn searched(present: impl Fn(usize) -> Vec<Analyte>, settings: &Settings) -> (Experiment, Vec<(Site, f32)>) {
    let background = sample(6, 600);
    let listed: Vec<_> =
        background.iter().cloned().chain((0..FAMILIES).map(|number| isomer(number, 2, 0.0))).collect();
    let analytes: Vec<_> = background.into_iter().chain((0..FAMILIES).flat_map(present)).collect();
    let (mut library, cycle) =
        (library(&listed), |_| [vec![ms1()], ms2(&[450.0, 550.0, 600.0, 650.0, 750.0])].concat());
    library.add_isomers(settings).unwrap();
    let result = search(&mut acquire(&analytes, cycle), &library, settings, &mut |_| {}).unwrap();
    let found = result.accepted(0.01).filter_map(|found| {
        let site = library.precursors()[found.precursor as usize].peptide.modifications().first()?.site;
        assert!(found.site_confidence.unwrap() >= 0.75);
        Some((site, found.quantity))
    });
    let found = found.collect();
    (Experiment::of(&library, &[result], settings).unwrap(), found)
}

fn at(found: &[(Site, f32)], site: u16) -> Vec<f32> {
    found.iter().filter(|one| one.0 == Site::Residue(site)).map(|one| one.1).collect()
}

fn rows(experiment: &Experiment, table: Table) -> Vec<Vec<String>> {
    let mut text = Vec::new();
    table.write(&mut text, &experiment.at(0.01)).unwrap();
    String::from_utf8(text)
        .unwrap()
        .lines()
        .skip(1)
        .map(|line| line.split('\t').map(String::from).collect())
        .collect()
}

#[test]
fn an_unlisted_site_wins_over_its_listed_sibling() {
    let (experiment, found) = searched(|number| vec![isomer(number, 6, 300.0)], &Settings::default());
    assert!(at(&found, 6).len() >= 26 && found.len() - at(&found, 6).len() <= 1, "{found:?}");
    let sites = rows(&experiment, Table::Sites);
    let right = sites
        .iter()
        .filter(|row| row[2..5] == ["7", "S", "Phospho"] && row[5][3..8] == *"SATGS" && row[8] == "peptide");
    assert!(right.count() >= 26, "{sites:?}");
}

#[test]
fn two_isomers_that_coelute_have_their_own_quantities() {
    let (_, found) =
        searched(|number| vec![isomer(number, 2, 600.0), isomer(number, 6, 200.0)], &Settings::default());
    let (listed, unlisted) = (at(&found, 2), at(&found, 6));
    assert!(listed.len() >= 27 && unlisted.len() >= 22 && at(&found, 4).len() <= 1, "{found:?}");
    let mean = |all: &[f32]| all.iter().sum::<f32>() / all.len() as f32;
    assert!((2.2..4.0).contains(&(mean(&listed) / mean(&unlisted))), "{found:?}");
}

#[test]
fn a_sure_sequence_without_deciding_ions_is_listed_apart() {
    let without_deciding_ions = |number| {
        let mut analyte = isomer(number, 2, 100.0);
        let siblings = [4, 6].map(|site| isomer(number, site, 0.0).fragments);
        analyte.fragments.retain(|own| {
            siblings.iter().all(|other| other.iter().any(|one| (one.mz - own.mz).abs() < 0.01))
        });
        vec![analyte]
    };
    let (experiment, found) = searched(without_deciding_ions, &Settings::default());
    let unlocalised = rows(&experiment, Table::Unlocalised);
    assert!(
        unlocalised.len() >= 8 && found.len() + unlocalised.len() <= FAMILIES + 2,
        "{} and {found:?}",
        unlocalised.len()
    );
}

#[test]
fn decoy_sites_count_the_wrong_placements() {
    let mut settings = Settings::default();
    settings.decoy_sites = Some("A".into());
    let check = |site: fn(usize) -> u16| {
        let (experiment, _) = searched(|number| vec![isomer(number, site(number), 300.0)], &settings);
        Summary::new(&experiment.at(0.01)).decoy_sites.unwrap()
    };
    assert!(check(|_| 2).on_decoy_sites <= 1);
    let planted = check(|number| if number % 5 == 0 { 3 } else { 2 });
    assert!((4..=6).contains(&planted.on_decoy_sites) && planted.estimated_flr > 0.15, "{planted:?}");
}
