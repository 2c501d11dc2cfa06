//! Names a library spectrum's peaks after the ions of its peptide.

use super::{Fragment, Precursor};
use crate::chem::{Ion, Ladder, Loss, PHOSPHO, Series, Tolerance};

/// Wide enough for a poorly calibrated TOF.
const HIGH_RESOLUTION: Tolerance = Tolerance::Ppm(40.0);
const LOW_RESOLUTION: Tolerance = Tolerance::Mz(0.5);
/// A peak this near to its ion has a calculated m/z already, but for rounding.
const CALCULATED: Tolerance = Tolerance::Ppm(2.0);
/// A file's own annotation is believed up to here; beyond lies another isotope peak or ion.
const MAX_STATED_ERROR: f32 = 0.6;
/// Fragments of higher charge are rare enough that a match is more likely chance.
const MAX_CHARGE: u8 = 3;

/// The tolerance that suits a library, judged from a sample of its spectra.
pub(crate) fn tolerance<'a>(sample: impl Iterator<Item = (&'a Precursor, &'a [Fragment])>) -> Tolerance {
    let (mut annotator, mut near, mut exact) = (Annotator::default(), 0.0, 0.0);
    for (precursor, fragments) in sample {
        annotator.load(precursor);
        let total: f64 = fragments.iter().map(|fragment| f64::from(fragment.intensity)).sum();
        for (_, mz) in ions(&annotator.ladder, 1, Loss::None) {
            let strongest = |tolerance: Tolerance| {
                let within = fragments.iter().filter(|f| (f.mz - mz).abs() <= tolerance.half_width(mz));
                within.map(|fragment| f64::from(fragment.intensity) / total).fold(0.0, f64::max)
            };
            near += strongest(LOW_RESOLUTION);
            exact += strongest(HIGH_RESOLUTION);
        }
    }
    if 2.0 * exact < near { LOW_RESOLUTION } else { HIGH_RESOLUTION }
}

fn ions(ladder: &Ladder, charge: u8, loss: Loss) -> impl Iterator<Item = (Ion, f32)> {
    let numbers = 1..ladder.residues() as u8;
    let all = [Series::Y, Series::B]
        .into_iter()
        .flat_map(move |series| numbers.clone().map(move |number| Ion { series, number, charge, loss }));
    all.filter_map(|ion| Some((ion, ladder.mz(ion)? as f32)))
}

/// Keeps its buffers from one spectrum to the next.
#[derive(Default)]
pub(crate) struct Annotator {
    masses: Vec<f64>,
    ladder: Ladder,
    /// Positions of the peaks without an ion, by m/z.
    open: Vec<usize>,
    /// Positions of the peaks with one, by ion and then strongest first.
    named: Vec<usize>,
}

impl Annotator {
    fn load(&mut self, precursor: &Precursor) {
        precursor.peptide.residue_masses(&mut self.masses);
        self.ladder.fill(&self.masses);
    }

    /// Checks the annotations that the peaks have, adds b and y ions, and moves annotated peaks to their
    /// calculated m/z. Each ion names one peak at most. Returns how many annotations were wrong.
    pub fn annotate(
        &mut self,
        precursor: &Precursor,
        fragments: &mut [Fragment],
        tolerance: Tolerance,
    ) -> usize {
        self.load(precursor);
        let wrong = self.check(fragments);
        self.open.clear();
        self.open.extend(
            (0..fragments.len()).filter(|&i| fragments[i].ion.is_none() && fragments[i].intensity > 0.0),
        );
        if !self.open.is_empty() {
            self.open.sort_by(|&a, &b| fragments[a].mz.total_cmp(&fragments[b].mz));
            self.assign(precursor, fragments, tolerance);
        }
        // A shift without an accession may be rounded, and then the file's m/z is the better one.
        if precursor.peptide.modifications().iter().all(|modification| modification.unimod.is_some()) {
            for fragment in fragments {
                let calculated = fragment.ion.and_then(|ion| self.ladder.mz(ion)).map(|mz| mz as f32);
                if let Some(mz) =
                    calculated.filter(|&mz| (mz - fragment.mz).abs() > CALCULATED.half_width(mz) && mz > 0.0)
                {
                    fragment.mz = mz;
                }
            }
        }
        wrong
    }

    fn check(&mut self, fragments: &mut [Fragment]) -> usize {
        let mut wrong = 0;
        self.named.clear();
        for (position, fragment) in fragments.iter_mut().enumerate() {
            let Some(ion) = fragment.ion else { continue };
            let reach = MAX_STATED_ERROR / f32::from(ion.charge.clamp(1, 2));
            if self.ladder.mz(ion).is_some_and(|mz| (mz as f32 - fragment.mz).abs() <= reach) {
                self.named.push(position);
            } else {
                (fragment.ion, wrong) = (None, wrong + 1);
            }
        }
        self.named.sort_unstable_by(|&a, &b| {
            let (first, second) = (&fragments[a], &fragments[b]);
            first.ion.cmp(&second.ion).then(second.intensity.total_cmp(&first.intensity)).then(a.cmp(&b))
        });
        self.named.dedup_by(|next, kept| {
            let taken = fragments[*kept].ion;
            fragments[*next].ion.take_if(|ion| Some(*ion) == taken).is_some()
        });
        wrong
    }

    /// Likelier kinds of ion choose first, and each takes the strongest peak in reach.
    fn assign(&mut self, precursor: &Precursor, fragments: &mut [Fragment], tolerance: Tolerance) {
        let has_phosphate = precursor.peptide.modifications().iter().any(|m| m.unimod == Some(PHOSPHO));
        let losses = [Loss::None, Loss::PhosphoricAcid, Loss::Water, Loss::Ammonia];
        let losses = losses.into_iter().filter(|&loss| loss != Loss::PhosphoricAcid || has_phosphate);
        let kinds =
            losses.flat_map(|loss| (1..=precursor.charge.min(MAX_CHARGE)).map(move |charge| (charge, loss)));
        // At low resolution most m/z lie near some ion, so only the likely kinds reach that far.
        let is_likely =
            |ion: Ion| ion.charge == 1 || (ion.charge < precursor.charge && ion.loss == Loss::None);
        let stated = |ion: Ion, fragments: &[Fragment]| {
            self.named.binary_search_by_key(&Some(ion), |&i| fragments[i].ion).is_ok()
        };
        for (ion, mz) in kinds.flat_map(|(charge, loss)| ions(&self.ladder, charge, loss)) {
            let reach = if is_likely(ion) { tolerance } else { HIGH_RESOLUTION }.half_width(mz);
            let from = self.open.partition_point(|&i| fragments[i].mz < mz - reach);
            let within = self.open[from..].iter().take_while(|&&i| fragments[i].mz <= mz + reach);
            let free = within.filter(|&&i| fragments[i].ion.is_none());
            let strongest = free.max_by(|&&a, &&b| fragments[a].intensity.total_cmp(&fragments[b].intensity));
            if let Some(&position) = strongest.filter(|_| !stated(ion, fragments)) {
                fragments[position].ion = Some(ion);
            }
        }
    }
}
