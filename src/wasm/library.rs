//! Libraries that were built from identified spectra or predicted, and stay in the worker.

use std::io::Cursor;

use js_sys::Function;
use wasm_bindgen::prelude::*;
use web_sys::{Blob, File};

use super::meter::metered;
use super::{LIMITS, Reply, file, from_json, out_of_range, to_js};
use crate::formats::{LibraryFormat, write_library};
use crate::library::Library;
use crate::library::build::Built;
use crate::pipeline::{build_library, predict_library};
use crate::queries::{BuildSummary, PatternView, pattern_table};

#[wasm_bindgen]
pub struct BuiltLibrary(Built);

#[wasm_bindgen]
impl BuiltLibrary {
    #[wasm_bindgen(constructor)]
    pub fn build(files: Vec<File>, settings: &str, on_status: &Function) -> Reply<Self> {
        let (files, settings): (Vec<_>, _) =
            (files.into_iter().map(file::open).collect(), from_json("settings", settings)?);
        Ok(Self(
            metered(on_status, |monitor| build_library("library", &files, &settings, &LIMITS, monitor))?.0,
        ))
    }

    pub fn summary(&self) -> Reply {
        to_js(&BuildSummary::new(&self.0))
    }

    pub fn precursors(&self, query: &str) -> Reply {
        to_js(&pattern_table(&self.0, &from_json("query", query)?))
    }

    pub fn patterns(&self, precursor: usize) -> Reply {
        to_js(
            &PatternView::all(&self.0, precursor)
                .ok_or_else(|| out_of_range("precursor", precursor, self.0.cluster_sizes.len()))?,
        )
    }

    pub fn write(&self, format: &str, one_pattern: bool) -> Reply<Blob> {
        let mut library = std::borrow::Cow::Borrowed(&self.0.library);
        if one_pattern {
            library.to_mut().drop_later_patterns();
        }
        to_blob(&library, format)
    }
}

#[wasm_bindgen]
pub struct PredictedLibrary(Library);

#[wasm_bindgen]
impl PredictedLibrary {
    #[wasm_bindgen(constructor)]
    pub fn predict(
        peptides: Option<File>,
        fastas: Vec<File>,
        settings: &str,
        on_status: &Function,
    ) -> Reply<Self> {
        let (peptides, fastas): (_, Vec<_>) =
            (peptides.map(|one| file::open(one).0), fastas.into_iter().map(file::open).collect());
        let settings = from_json("settings", settings)?;
        Ok(Self(
            metered(on_status, |monitor| {
                predict_library(peptides, &fastas, &settings, LIMITS.max_precursors, monitor)
            })?
            .0,
        ))
    }

    /// How many precursors it has, and its warnings.
    pub fn about(&self) -> Reply {
        to_js(&(self.0.precursors().len(), &self.0.warnings))
    }

    pub fn write(&self, format: &str) -> Reply<Blob> {
        to_blob(&self.0, format)
    }
}

pub(super) fn to_blob(library: &Library, format: &str) -> Reply<Blob> {
    match from_json("format", format)? {
        LibraryFormat::Blib => {
            let mut bytes = Cursor::new(Vec::new());
            write_library(library, LibraryFormat::Blib, &mut bytes).map_err(JsError::from)?;
            Ok(file::create("library.blib", bytes.get_ref())?.into())
        }
        format => file::written(&mut |out| write_library(library, format, out)),
    }
}
