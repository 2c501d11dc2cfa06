//! From a timsTOF's flight times to m/z, and from its scan numbers to 1/K0.

use std::collections::HashMap;

use crate::formats::bytes::{Cell, Parsed};
use crate::formats::sqlite::Database;

/// The flight time is `zero + linear·q + quadratic·q² + cubic·q³` nanoseconds, where q² is m/z plus `offset`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct MzModel {
    timebase: f64,
    /// The digitizer's delay, less the flight time of no mass.
    start: f64,
    linear: f64,
    quadratic: f64,
    cubic: f64,
    offset: f64,
    /// The two temperatures at calibration, and the flight tube's change for each degree, in ppm.
    temperatures: [(f64, f64); 2],
    correction: Option<Correction>,
}

/// A polynomial in m/z that is taken off it within a range, and fades outside.
#[derive(Debug, Clone, Copy)]
struct Correction {
    range: [f64; 2],
    coefficients: [f64; 7],
}

impl MzModel {
    /// With the root of m/z linear in the flight time.
    pub fn between([low, high]: [f64; 2], samples: f64) -> Self {
        Self {
            timebase: (high.sqrt() - low.sqrt()) / samples,
            start: low.sqrt(),
            linear: 1.0,
            ..Self::default()
        }
    }

    pub fn at_temperatures(self, temperatures: [Option<f64>; 2]) -> Self {
        let drifts = self.temperatures.iter().zip(temperatures);
        let ppm: f64 = drifts.map(|(&(then, slope), now)| slope * (then - now.unwrap_or(then))).sum();
        let stretch = 1.0 + 1e-6 * ppm;
        Self { linear: self.linear / stretch.sqrt(), quadratic: self.quadratic / stretch, ..self }
    }

    #[inline]
    pub fn mz(&self, sample: u32) -> f64 {
        let Self { linear, quadratic, cubic, .. } = *self;
        let time = self.start + self.timebase * f64::from(sample);
        let mut root = 2.0 * time / (linear + (linear * linear + 4.0 * quadratic * time).sqrt());
        if cubic != 0.0 {
            for _ in 0..3 {
                let miss = root * (linear + root * (quadratic + root * cubic)) - time;
                root -= miss / (linear + root * (2.0 * quadratic + 3.0 * root * cubic));
            }
        }
        let mz = root * root - self.offset;
        let Some(Correction { range: [low, high], coefficients }) = &self.correction else { return mz };
        let inside = mz.max(*low).min(*high);
        let fading = if inside == mz { 1.0 } else { libm::exp(-(mz - inside) * (mz - inside)) };
        mz - fading * coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * inside + coefficient)
    }
}

/// 1/K0 is `1 / (offset + per_volt / V)`, and the voltage V is linear in the scan number.
#[derive(Debug, Clone, Copy)]
pub(super) struct MobilityModel {
    first_volts: f64,
    volts_per_scan: f64,
    offset: f64,
    per_volt: f64,
}

impl MobilityModel {
    /// With 1/K0 falling evenly over the scans.
    pub fn between([low, high]: [f64; 2], scans: u32) -> Self {
        Self {
            first_volts: high,
            volts_per_scan: (low - high) / f64::from(scans),
            offset: 0.0,
            per_volt: 1.0,
        }
    }

    pub fn mobility(&self, scan: f64) -> f32 {
        (1.0 / (self.offset + self.per_volt / (self.first_volts + self.volts_per_scan * scan).abs())) as f32
    }
}

/// The calibrations whose model is known, by id. An m/z model comes with whether it is known exactly.
pub(super) struct Calibrations {
    pub mz: HashMap<i64, (MzModel, bool)>,
    pub mobility: HashMap<i64, MobilityModel>,
}

impl Calibrations {
    pub fn read(database: &mut Database) -> Parsed<Self> {
        let (mut mz, mut mobility) = (HashMap::new(), HashMap::new());
        let numbers = |cell: Cell| cell.number().unwrap_or(0.0);
        let columns = [
            "id",
            "modeltype",
            "digitizertimebase",
            "digitizerdelay",
            "t1",
            "t2",
            "dc1",
            "dc2",
            "c0",
            "c1",
            "c2",
            "c3",
            "c4",
            "c5",
            "c6",
            "c7",
            "c8",
            "c9",
            "c10",
            "c11",
            "c12",
            "c13",
            "c14",
        ];
        database.for_each("mzcalibration", columns, |[id, kind, values @ ..]| {
            let [timebase, delay, t1, t2, dc1, dc2, c0, c1, c2, c3, c4, low, high, terms, coefficients @ ..] =
                values.map(numbers);
            let model = MzModel {
                timebase,
                start: delay - c0,
                linear: (1e12 / c1).sqrt(),
                quadratic: c2,
                temperatures: [(t1, dc1), (t2, dc2)],
                ..MzModel::default()
            };
            let correction = Some(Correction { range: [low, high], coefficients }).filter(|_| terms == 7.0);
            mz.extend(match kind.id() {
                _ if timebase <= 0.0 || c1 <= 0.0 => None,
                1 => Some((id.id(), (MzModel { cubic: c3, offset: c4, ..model }, c3 == 0.0))),
                2 => Some((id.id(), (MzModel { correction, ..model }, false))),
                _ => None,
            });
        })?;
        let columns = ["id", "modeltype", "c0", "c1", "c2", "c3", "c4", "c6", "c7"];
        database.for_each("timscalibration", columns, |[id, kind, values @ ..]| {
            let [c0, c1, c2, c3, c4, offset, per_volt] = values.map(numbers);
            let volts_per_scan = (c3 - c2) / c1;
            let model = MobilityModel {
                first_volts: c2 - volts_per_scan * (c4 + c0),
                volts_per_scan,
                offset,
                per_volt,
            };
            mobility.extend((kind.id() == 2 && volts_per_scan.is_normal()).then_some((id.id(), model)));
        })?;
        Ok(Self { mz, mobility })
    }
}
