//! What a measurement is likely to give, from the profile and the results so far.
//!
//! A prediction only orders the work and sizes the forecast. It never reaches a result or a waiver.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{Effects, Sample, mix, normal};
use super::job::place_of;
use crate::device::Quantity;
use crate::measurement::{Kind, Measurement, Task};
use crate::radio::{Dbm, Mode, Rate, Signal};
use crate::rules::formulas::Scale;
use crate::rules::{Step, TestPlan};

/// Reported 1-g SAR per mW at 5 mm, at 2.4 and at 5 GHz: about a quarter of rule M2's cautious
/// estimate. The first few scans replace it.
const USUAL_W_KG_PER_MW: [f64; 2] = [0.010, 0.014];
/// 10-g over 1-g SAR, at 2.4 and at 5 GHz.
const TEN_GRAM_SHARE: [f64; 2] = [0.46, 0.28];
/// SAR is taken to fall as 1 / (distance + this).
const DISTANCE_OFFSET_MM: f64 = 1.5;
const FAR_MM: f64 = 60.0;
/// Makers choose their powers so as to pass: no first guess is above this share of the limit.
const HIGHEST_FIRST_GUESS: f64 = 0.7;
/// Weaker results say little, and would weigh too much in dB.
const FLOOR_W_KG: f64 = 0.02;
const USUAL_SHORTFALL_DB: f64 = 1.0;
const USUAL_DUTY_PCT: f64 = 98.0;
/// Half of the limit, once it is scaled.
const USUAL_PD_W_M2: f64 = 2.5;
const POWER_SPREAD_DB: f64 = 0.15;
const REMOUNT_SPREAD_DB: f64 = 0.15;

/// How far SAR strays from the first guess, in dB, for each of [`Predictor::keys`].
const SPREADS_DB: [f64; TERMS] = [1.5, 0.5, 0.8, 1.0, 0.5, 0.7, 0.25, 0.15, 0.3, 0.18];
const TERMS: usize = 10;
/// How far from its prediction a scan may lie: this many standard deviations,
const FAR_DEVIATIONS: f64 = 3.0;
/// but no nearer and no further than this.
pub const FAR_DB: RangeInclusive<f64> = 1.0..=4.0;
/// How far all scans together may lie above theirs.
const RAISED_DEVIATIONS: f64 = 0.75;
pub const RAISED_DB: RangeInclusive<f64> = 0.5..=2.0;

/// Which of the possible results to predict.
pub enum Scenario {
    Expected,
    /// Each scan lies far below its prediction.
    Low,
    /// All scans lie a little above theirs.
    Raised,
    /// Each scan lies far above its prediction.
    High,
    /// One numbered random draw, raised by some dB.
    Sampled(Sample, u32, f64),
}

pub struct Predictor<'a> {
    pub plan: &'a TestPlan,
    pub results: &'a [Measurement],
    readings: FxHashMap<(&'a str, &'a str, Signal), Scale>,
    /// The scans whose peak an area scan has found.
    area_scanned: FxHashSet<u64>,
    effects: Effects<TERMS>,
    has_failed: bool,
}

impl<'a> Predictor<'a> {
    pub fn new(plan: &'a TestPlan, results: &'a [Measurement]) -> Self {
        let of_kinds = |kinds: &'static [Kind]| {
            let results = results.iter();
            results.filter(move |result| kinds.contains(&result.task.kind))
        };
        let readings = of_kinds(&[Kind::Power]).filter_map(|reading| {
            let task = Some(&reading.task).filter(|task| task.variant.is_none())?;
            let limit = plan.limit(&task.antenna, &task.state, task.signal)?;
            let scale = Scale::new(Dbm(reading.power_dbm?), limit, reading.duty_pct?)
                .to_duty(plan.full_duty_pct(task.signal.mode));
            Some(((&*task.antenna, &*task.state, task.signal), scale))
        });
        let readings: FxHashMap<_, _> = readings.collect();
        let has_failed = of_kinds(&[Kind::Sar]).any(|scan| {
            let task = &scan.task;
            let scale = readings.get(&(&*task.antenna, &*task.state, task.signal));
            let reported = scale
                .zip(scan.sar_w_kg)
                .map(|(scale, sar)| scale.reported(sar));
            reported
                .zip(limit_of(plan, task))
                .is_some_and(|(sar, limit)| sar > limit)
        });
        let observations = of_kinds(&[Kind::Area, Kind::Sar]).filter_map(|scan| {
            let task = &scan.task;
            let scale = readings.get(&(&*task.antenna, &*task.state, task.signal))?;
            let reported = (scan.sar_w_kg? * scale.factor()).max(FLOOR_W_KG);
            let guess = first_guess(plan, task, &task.antenna, task.signal)?;
            let keys = Self::keys(task, &task.antenna, task.signal);
            Some((keys, 10.0 * (reported / guess.max(FLOOR_W_KG)).log10()))
        });
        let mut observations: Vec<_> = observations.collect();
        // So that nothing depends on the order of the results.
        observations.sort_by_key(|(keys, _)| *keys);
        Self {
            plan,
            results,
            area_scanned: of_kinds(&[Kind::Area])
                .map(|area| scan_key(&area.task))
                .collect(),
            effects: Effects::fit(SPREADS_DB, &observations),
            readings,
            has_failed,
        }
    }

    /// What two scans have in common if they share an effect.
    fn keys(task: &Task, antenna: &str, signal: Signal) -> [u64; TERMS] {
        let (exposure, position) = task.place().unwrap_or_default();
        // By its name alone: a device's back couples alike in every exposure.
        let [antenna, exposure, position] = [antenna, exposure, position].map(text_key);
        let band = mix(
            antenna,
            signal.channel.band().map_or(0, |band| band.whole() as u64),
        );
        let range = u64::from(is_at_2_4_ghz(signal));
        let is_area = u64::from(task.kind == Kind::Area);
        let shared = [
            0,
            antenna,
            band,
            mix(antenna, position),
            mix(band, position),
            mix(exposure, range),
            mix(mix(band, position), exposure),
            mix(band, signal.channel.number().into()),
            mix(mix(exposure, range), is_area),
            mix(scan_key(task), is_area),
        ];
        std::array::from_fn(|term| mix(shared[term], term as u64))
    }

    pub fn sample(&self, draw: u32, raised_db: f64) -> Scenario {
        Scenario::Sampled(self.effects.sample(draw), draw, raised_db)
    }

    pub fn area_scanned(&self) -> &FxHashSet<u64> {
        &self.area_scanned
    }

    /// Whether the power that a scan rests on has been read, and lies in rule R3's range.
    pub fn has_sound_reading(&self, task: &Task) -> bool {
        let thresholds = self.plan.thresholds(Quantity::Sar1g);
        let scale = self
            .readings
            .get(&(&*task.antenna, &*task.state, task.signal));
        let limit = self.plan.limit(&task.antenna, &task.state, task.signal);
        scale.zip(limit).is_some_and(|(scale, limit)| {
            let shortfall = limit.hundredths() - Dbm(scale.power_dbm).hundredths();
            (0..=Dbm(thresholds.power_shortfall_db).hundredths()).contains(&shortfall)
                && (task.signal.mode.is_bluetooth() || scale.duty_pct >= thresholds.lowest_duty_pct)
        })
    }

    /// Expected reported SAR over its limit; zero for a power reading or a power density.
    pub fn share_of_limit(&self, task: &Task) -> f64 {
        let limit = limit_of(self.plan, task).filter(|_| task.kind != Kind::Pd);
        limit.map_or(0.0, |limit| {
            self.reported(task, &Scenario::Expected) / limit
        })
    }

    /// Whether a zoom scan has been above the limit already.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Several transmitters are taken to peak in one spot.
    fn reported(&self, task: &Task, scenario: &Scenario) -> f64 {
        let one = |(antenna, signal): (&str, Signal)| {
            let keys = Self::keys(task, antenna, signal);
            let margin = |deviations: f64, db: RangeInclusive<f64>| {
                (deviations * self.effects.unobserved_spread(&keys)).clamp(*db.start(), *db.end())
            };
            let db = match scenario {
                Scenario::Expected => self.effects.mean(&keys),
                Scenario::Low => self.effects.mean(&keys) - margin(FAR_DEVIATIONS, FAR_DB),
                Scenario::Raised => self.effects.mean(&keys) + margin(RAISED_DEVIATIONS, RAISED_DB),
                Scenario::High => self.effects.mean(&keys) + margin(FAR_DEVIATIONS, FAR_DB),
                Scenario::Sampled(sample, _, raised_db) => {
                    self.effects.sampled(sample, &keys) + raised_db
                }
            };
            let guess = first_guess(self.plan, task, antenna, signal).unwrap_or_default();
            guess.max(FLOOR_W_KG) * ratio(db)
        };
        task.transmitters().map(one).sum()
    }

    /// The result of `step`. A repeat or a variant follows its scan, be that real or among the `predicted`.
    pub fn result(
        &self,
        step: &Step,
        predicted: &[Measurement],
        scenario: &Scenario,
    ) -> Measurement {
        let task = step.task.clone();
        let noise_db = |spread_db: f64| match scenario {
            Scenario::Sampled(_, draw, _) => spread_db * normal(scan_key(&step.task), *draw),
            _ => 0.0,
        };
        if !task.kind.is_scan() {
            let dbm = step.limit_dbm - USUAL_SHORTFALL_DB + noise_db(POWER_SPREAD_DB);
            let duty_pct = usual_duty_pct(task.signal.mode);
            return Measurement::power(task, dbm, duty_pct);
        }
        if task.kind == Kind::Pd {
            return Measurement::power_density(task, USUAL_PD_W_M2);
        }
        let repeated_variant = task.variant.as_ref().filter(|_| task.kind == Kind::Repeat);
        let is_repeated = |scan: &&Measurement| {
            let scan = &scan.task;
            matches!(scan.kind, Kind::Sar | Kind::Combined)
                && scan.place() == task.place()
                && scan.transmitters().eq(task.transmitters())
                && scan.state == task.state
                && scan.variant.as_ref() == repeated_variant
        };
        let repeated = match task.kind == Kind::Repeat || task.variant.is_some() {
            true => self.results.iter().chain(predicted).find(is_repeated),
            false => None,
        };
        let sar = match (repeated.and_then(|scan| scan.sar_w_kg), scenario) {
            (Some(sar), Scenario::High) => sar * ratio(FAR_DEVIATIONS * REMOUNT_SPREAD_DB),
            (Some(sar), _) => sar * ratio(noise_db(REMOUNT_SPREAD_DB)),
            (None, _) => self.reported(&task, scenario) / step.scale.map_or(1.0, Scale::factor),
        };
        Measurement::scan(task, sar.min(100.0))
    }
}

/// That of the longest packets.
fn usual_duty_pct(mode: Mode) -> f64 {
    match mode {
        Mode::Br | Mode::Edr => 77.0,
        Mode::Le => 84.8,
        Mode::Le2M => 56.7,
        _ => USUAL_DUTY_PCT,
    }
}

fn is_at_2_4_ghz(signal: Signal) -> bool {
    signal.channel.is_2_4_ghz() || signal.channel.is_bluetooth()
}

fn limit_of(plan: &TestPlan, task: &Task) -> Option<f64> {
    let (exposure, _) = place_of(plan, task)?;
    Some(plan.thresholds(exposure.quantity()).limit)
}

/// Reported SAR, from power and distance alone.
fn first_guess(plan: &TestPlan, task: &Task, antenna: &str, signal: Signal) -> Option<f64> {
    let (exposure, position) = place_of(plan, task)?;
    let mm = position.distance_mm[plan.antenna_id(antenna).ok()?].unwrap_or(FAR_MM);
    let range = usize::from(!is_at_2_4_ghz(signal));
    let mass = match exposure.quantity().grams() {
        10 => TEN_GRAM_SHARE[range],
        _ => 1.0,
    };
    let nearness = (5.0 + DISTANCE_OFFSET_MM) / (mm + DISTANCE_OFFSET_MM);
    let mw =
        plan.limit(antenna, &task.state, signal)?.mw().0 * plan.full_duty_pct(signal.mode) / 100.0;
    let limit = limit_of(plan, task)?;
    Some((mw * USUAL_W_KG_PER_MW[range] * mass * nearness).min(HIGHEST_FIRST_GUESS * limit))
}

/// The same for an area scan and its zoom scan.
pub fn scan_key(task: &Task) -> u64 {
    let (exposure, position) = task.place().unwrap_or_default();
    let signal = task.signal;
    let rate = match signal.rate {
        Rate::Fixed => 0,
        Rate::Kbps(kbps) => u64::from(kbps),
        Rate::Mcs(index) => u64::from(index),
    };
    let names = [&*task.antenna, &*task.state, exposure, position].map(text_key);
    let numbers = [
        signal.mode as u64,
        signal.bandwidth.0.into(),
        signal.channel.number().into(),
        rate,
    ];
    let rarer = [
        signal.channel.is_6_ghz().then_some(6),
        signal.ru_tones.map(|tones| tones.0.into()),
        task.variant.as_deref().map(text_key),
    ];
    let parts = names.into_iter().chain(numbers);
    parts.chain(rarer.into_iter().flatten()).fold(0, mix)
}

/// FNV-1a.
pub fn text_key(text: &str) -> u64 {
    text.bytes().fold(0xCBF2_9CE4_8422_2325, |key, byte| {
        (key ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
    })
}

fn ratio(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}
