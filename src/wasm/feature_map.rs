//! A run's MS1 features, which stay in the worker.

use js_sys::Function;
use wasm_bindgen::prelude::*;
use web_sys::{Blob, File};

use super::meter::metered;
use super::{Reply, file, from_json, out_of_range, to_js};
use crate::features::{self, FeatureMap};
use crate::pipeline::{OpenRun, RunInput};
use crate::queries::FeatureView;
use crate::report;

#[wasm_bindgen]
pub struct Features {
    run: RunInput,
    open: OpenRun,
    pub(super) map: FeatureMap,
}

#[wasm_bindgen]
impl Features {
    #[wasm_bindgen(constructor)]
    pub fn find(run: File, settings: &str, on_status: &Function) -> Reply<Self> {
        Self::of(file::open_run(run), settings, on_status)
    }

    pub fn view(&self) -> Reply {
        to_js(&FeatureView::new(&self.map, None))
    }

    /// The feature at this place, and its envelope.
    pub fn envelope(&mut self, place: usize) -> Reply {
        let feature = self
            .map
            .features
            .get(place)
            .ok_or_else(|| out_of_range("feature", place, self.map.features.len()))?;
        to_js(&(
            feature,
            features::unmix_envelope(self.open.get(&self.run, &mut |_| {})?, &self.map.summary, feature)?,
        ))
    }

    pub fn table(&self) -> Reply<Blob> {
        file::written(&mut |out| report::write_features(out, &self.map.features))
    }
}

impl Features {
    pub(super) fn of(run: RunInput, settings: &str, on_status: &Function) -> Reply<Self> {
        let (settings, mut open) = (from_json("settings", settings)?, OpenRun::default());
        let (map, _) = metered(on_status, |monitor| {
            monitor.begin(run.input.name(), 1.0, 0.0);
            let progress = &mut |step| monitor.report(step);
            features::find(open.get(&run, progress)?, &settings, progress)
        })?;
        Ok(Self { run, open, map })
    }
}
