//! Writes spectra as MGF.

use std::io::{self, Write};

use crate::run::{Isolation, Peaks};

/// A spectrum whose precursor is known only to lie in `window`, and is given as its centre.
pub fn write_mgf_spectrum(
    out: &mut dyn Write,
    number: usize,
    scan_id: &str,
    minutes: f64,
    window: Isolation,
    peaks: &Peaks,
) -> io::Result<()> {
    let (Isolation { low, high }, scan_id) = (window, scan_id.replace(char::is_control, " "));
    writeln!(out, "BEGIN IONS\nTITLE=pseudo-spectrum {number} of {scan_id}, window {low:.2}-{high:.2}")?;
    writeln!(out, "SCANS={number}\nRTINSECONDS={:.3}\nPEPMASS={:.4}", 60.0 * minutes, (low + high) / 2.0)?;
    peaks
        .mz
        .iter()
        .zip(&peaks.intensity)
        .try_for_each(|(mz, intensity)| writeln!(out, "{mz} {intensity}"))?;
    writeln!(out, "END IONS")
}
