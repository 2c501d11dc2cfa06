use rand::SeedableRng;
use rand_pcg::Pcg32;
use unmix::chem::{Modification, Peptide, Site};

use crate::synthetic::*;

const FAMILIES: usize = 30;
const BACKGROUND: usize = 600;

fn plain(sequence: &str) -> Peptide {
    Peptide::new(sequence, vec![]).unwrap()
}

fn site_isomers(start: &str, end: &str) -> Vec<Peptide> {
    let phosphate =
        |site| vec![Modification { site: Site::Residue(site), mass: 79.966_331, unimod: Some(21) }];
    [2, 4, 6].map(|site| Peptide::new(&format!("{start}SATGS{end}"), phosphate(site)).unwrap()).into()
}

fn substitutions(start: &str, end: &str) -> Vec<Peptide> {
    ["GANVS", "GADVS", "GAVVS"].map(|middle| plain(&format!("{start}{middle}{end}"))).into()
}

fn swapped_neighbours(start: &str, end: &str) -> Vec<Peptide> {
    ["GEATV", "GAETV", "GEAVT"].map(|middle| plain(&format!("{start}{middle}{end}"))).into()
}

/// Each family has three members in the library, and one or two of them in the run, `apart` seconds
/// from each other. Asserts the precision and recall among the members.
#[track_caller]
fn assert_told_apart(family: fn(&str, &str) -> Vec<Peptide>, apart: f32) {
    let (mut analytes, mut random) = (sample(6, BACKGROUND), Pcg32::seed_from_u64(1));
    for number in 0..FAMILIES {
        let ends = random_sequence(&mut random, 6);
        let time = 30.0 + 5.5 * number as f32;
        for (member, peptide) in family(&ends[..2], &ends[2..]).into_iter().enumerate() {
            let turn = (member + number) % 3;
            let ions = [300.0, if number % 2 == 0 { 150.0 } else { 0.0 }, 0.0][turn];
            let mut analyte = Analyte::new(peptide, number as u64, time, ions);
            analyte.apex += apart * (turn as f32 - 0.5);
            analytes.push(analyte);
        }
    }
    let cycle = |_| [vec![ms1()], ms2(&[450.0, 550.0, 600.0, 650.0, 750.0])].concat();
    let result = search_default(&acquire(&analytes, cycle), &library(&analytes));
    let members: Vec<_> =
        result.accepted(0.01).filter(|found| found.precursor as usize >= BACKGROUND).collect();
    let right = members.iter().filter(|found| is_true(found, &analytes)).count();
    assert!(
        right >= 41 && members.len() - right <= 2,
        "{right} true of 45, and {} false",
        members.len() - right
    );
    let contested =
        members.iter().filter(|found| found.isomer_confidence.is_some_and(|confidence| confidence > 0.5));
    assert!(contested.count() >= 30);
}

#[test]
fn site_isomers_that_coelute() {
    assert_told_apart(site_isomers, 0.0);
}

#[test]
fn site_isomers_that_elute_apart() {
    assert_told_apart(site_isomers, 5.0);
    assert_told_apart(site_isomers, 14.0);
}

#[test]
fn substitutions_that_coelute() {
    assert_told_apart(substitutions, 0.0);
}

#[test]
fn substitutions_that_elute_apart() {
    assert_told_apart(substitutions, 14.0);
}

#[test]
fn swapped_neighbours_that_coelute() {
    assert_told_apart(swapped_neighbours, 0.0);
}

#[test]
fn swapped_neighbours_that_elute_apart() {
    assert_told_apart(swapped_neighbours, 14.0);
}

#[test]
fn leucine_and_isoleucine_twins_are_reported_once() {
    let mut analytes = sample(6, BACKGROUND);
    analytes.extend(
        [("AGSLVDETYFK", 300.0), ("AGSIVDETYFK", 0.0)]
            .map(|(sequence, ions)| Analyte::new(plain(sequence), 0, 100.0, ions)),
    );
    let result = search_default(&acquire(&analytes, fixed_cycle), &library(&analytes));
    assert_eq!(result.accepted(0.01).filter(|found| found.precursor as usize >= BACKGROUND).count(), 1);
}
