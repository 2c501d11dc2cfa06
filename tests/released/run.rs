use std::fmt::{Debug, Display};

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::run::{Acquisition, Activation, Isolation, MemoryRun, Peaks, Scan, ScanSource};

variants!(Acquisition:
    Ms1Only,
    Dda,
    FixedWindows,
    VariableWindows,
    Staggered,
    Overlapping,
    Multiplexed,
    AllIon
);
implements!(Acquisition: Copy + Debug + DeserializeOwned + Display + Eq + Send + Serialize + Sync);
const _: fn(&[Scan]) -> Acquisition = Acquisition::of;
const _: fn(Acquisition) -> bool = Acquisition::is_dia;

variants!(Activation: Cid, Hcd, Etd, Ethcd);
implements!(Activation: Copy + Debug + DeserializeOwned + Eq + Send + Serialize + Sync);

all_fields!(Isolation { low: f64, high: f64 });
implements!(Isolation: Copy + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(Isolation, f64) -> bool = Isolation::contains;

all_fields!(Peaks { mz: Vec<f32>, intensity: Vec<f32> });
implements!(Peaks: Clone + Debug + Default + PartialEq + Send + Sync);
const _: fn(&Peaks, f32, f32) -> Option<usize> = Peaks::nearest;

fields!(Scan {
    id: String,
    level: u8,
    minutes: f64,
    isolations: Vec<Isolation>,
    selected_mz: Option<f64>,
    charge: Option<u8>,
    activation: Option<Activation>,
    faims_volts: Option<f32>,
    points: u32,
});
implements!(Scan: Clone + Debug + Default + PartialEq + Send + Sync);
const _: fn(u8, f64, Vec<Isolation>) -> Scan = Scan::new;

implements!(MemoryRun: Clone + Debug + Default + Send + Sync + ScanSource);
const _: fn(&str) -> MemoryRun = MemoryRun::new;
const _: fn(&mut MemoryRun, Scan, Peaks) = MemoryRun::push;

const _: fn(&dyn ScanSource) -> Vec<String> = |source| source.warnings();

/// A user's own reader, which a new required method would break.
struct Reader;

impl ScanSource for Reader {
    fn name(&self) -> &str {
        "reader"
    }

    fn scans(&self) -> &[Scan] {
        &[]
    }

    fn read(&mut self, _: &[usize]) -> unmix::Result<Vec<Peaks>> {
        Ok(Vec::new())
    }
}
