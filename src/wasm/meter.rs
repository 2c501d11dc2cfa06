//! Progress, passed on to the page.

use js_sys::{Date, Function};
use wasm_bindgen::JsValue;

use super::source::keeping_slices;
use super::to_js;
use crate::Result;
use crate::pipeline::{Monitor, Status, Timing};

/// The page hears of progress no more often than this, since drawing it takes time from the search.
const STATUS_SECONDS: f64 = 0.25;

pub(super) fn metered<T>(
    on_status: &Function,
    work: impl FnOnce(&mut Monitor) -> Result<T>,
) -> Result<(T, Timing)> {
    let (started, mut told) = (Date::now(), None);
    let clock = || (Date::now() - started) / 1000.0;
    let mut show = |status: Status| {
        if told.is_none_or(|(label, then)| label != status.label || clock() - then >= STATUS_SECONDS) {
            told = Some((status.label, clock()));
            // Progress that cannot be shown is no reason to stop.
            let _ = to_js(&status).and_then(|status| on_status.call1(&JsValue::NULL, &status));
        }
    };
    let mut monitor = Monitor::new(&clock, &mut show);
    keeping_slices(|| work(&mut monitor)).map(|outcome| (outcome, monitor.finish()))
}
