//! `features.tsv`: one row for each MS1 feature.

use std::io::{self, Write};

use super::table::{Cell, write_header, write_row};
use crate::features::Feature;

pub fn write_features(out: &mut dyn Write, features: &[Feature]) -> io::Result<()> {
    write_header(
        out,
        &["Mz", "Charge", "RT", "RT.Start", "RT.Stop", "FWHM", "Intensity", "Score", "PEP", "Q.Value"],
    )?;
    features.iter().try_for_each(|feature| {
        let [apex, start, stop, fwhm] =
            [feature.apex, feature.start, feature.stop, feature.fwhm].map(Cell::minutes);
        let (mz, charge) = (Cell::Fixed(feature.mz, 5), Cell::Count(feature.charge.into()));
        write_row(
            out,
            &[
                mz,
                charge,
                apex,
                start,
                stop,
                fwhm,
                Cell::Float(feature.intensity),
                Cell::Float(feature.score),
                Cell::Float(feature.pep),
                Cell::Float(feature.q_value),
            ],
        )
    })
}
