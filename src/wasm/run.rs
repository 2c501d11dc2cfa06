//! What is done with a run by itself.

use js_sys::{Array, Function};
use wasm_bindgen::prelude::*;
use web_sys::File;

use super::meter::metered;
use super::{Reply, file, to_js};
use crate::formats::{self, Format, RunFile};
use crate::run::{ScanSource, run_name};
use crate::{Error, Result};

/// The run as indexed mzML, that file's name, and the warnings.
#[wasm_bindgen]
pub fn convert(run: File, on_status: &Function) -> Reply<Array> {
    let (input, mut out) = (file::open(run).0, file::Parts::writer());
    let ((written, warnings), _) = metered(on_status, |monitor| {
        monitor.begin(input.name(), 1.0, 0.0);
        let progress = &mut |step| monitor.report(step);
        let mut run = formats::open_run(input.clone(), progress)?;
        Ok((formats::write_mzml(&mut run, &mut out, progress)?, run.warnings()))
    })?;
    let name = format!("{}.mzML", run_name(input.name()));
    let no_room = || Error::input(&name, "the browser has no room for it", "Use `unmix convert` instead");
    let blob = written.ok().and_then(|()| file::Parts::join(out).ok()).ok_or_else(no_room)?;
    Ok(Array::of3(&blob, &name.into(), &to_js(&warnings)?))
}

/// Judged by the run's first scans. One that cannot be read has none, and its search will say why.
#[wasm_bindgen(js_name = hasMobility)]
pub fn has_mobility(run: File) -> bool {
    const FIRST_BYTES: u64 = 1 << 19;
    let look = || -> Result<bool> {
        let (source, format) = formats::open(file::open(run).0)?;
        Ok(match format {
            Format::Bruker => true,
            Format::Mzml => RunFile::open(source, format, FIRST_BYTES, &mut |_| {})?
                .scans()
                .iter()
                .any(|scan| scan.has_mobility),
            _ => false,
        })
    };
    look().unwrap_or(false)
}
