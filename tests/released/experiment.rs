use std::fmt::Debug;

use serde::Serialize;
use unmix::experiment::{Experiment, Failure, Quantities};
use unmix::{Settings, deconvolve, formats, library};

implements!(Experiment: Send + Sync);
fn experiment_combine(results: impl IntoIterator<Item = formats::Input>) -> unmix::Result<Experiment> {
    Experiment::combine(results)
}
const _: fn(&library::Library, &[deconvolve::RunResult], &Settings) -> unmix::Result<Experiment> =
    Experiment::of;
const _: fn(&Experiment, f64) -> Quantities<'_> = Experiment::at;

fields!(Failure { file: String, message: String });
implements!(Failure: Clone + Debug + Send + Serialize + Sync);

implements!(Quantities<'static>: Send + Sync);
