//! Checks each waiver from the profile's limits and the raw results alone, with arithmetic of its own.
//! The assessment only says which waiver is claimed.

use std::collections::BTreeSet;

use sarpilot_core::device::{
    Combination, ExclusionRule, Exposure, ExposureKind, InitialPosition, LimitRow, PositionId,
};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::{Band, Mode, Signal};
use sarpilot_core::rules::{Assessment, Decision, Rule, RuleSet, TestPlan};

/// What rounding to 0.001 W/kg can hide.
pub const ROUNDING: f64 = 0.002;

pub fn mw(dbm: f64) -> f64 {
    10f64.powf(dbm / 10.0)
}

pub fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

pub struct Scan<'a> {
    pub result: &'a Measurement,
    pub reported: f64,
}

/// One antenna at one position.
#[derive(Clone, Copy)]
pub struct Spot<'a> {
    pub device: &'a TestPlan,
    pub results: &'a [Measurement],
    pub exposure: &'a Exposure,
    pub position: PositionId,
    pub antenna: &'a str,
    /// Which half of U-NII-5 is meant.
    pub upper_span: bool,
}

impl<'a> Spot<'a> {
    pub fn name(&self) -> &'a str {
        &self.exposure.positions[self.position].name
    }

    pub fn mass_factor(&self) -> f64 {
        if self.exposure.quantity().grams() == 10 {
            2.5
        } else {
            1.0
        }
    }

    pub fn at_most(&self, value: f64, threshold: f64) -> bool {
        value <= threshold * self.mass_factor() + ROUNDING
    }

    pub fn distance(&self) -> Option<f64> {
        self.exposure.positions[self.position].distance_mm
            [self.device.antenna_id(self.antenna).unwrap()]
    }

    pub fn rows(&self, state: &str, band: Band) -> Vec<LimitRow<'a>> {
        let of_state = |state: &str| {
            let rows = self.device.limits();
            Vec::from_iter(rows.filter(|row| {
                row.antenna == self.antenna && row.state == state && self.is_in(row.signal, band)
            }))
        };
        match of_state(state) {
            none if none.is_empty() && band == Band::Bluetooth => of_state("default"),
            rows => rows,
        }
    }

    fn is_in(&self, signal: Signal, band: Band) -> bool {
        signal.channel.band() == Some(band)
            && (band != Band::Unii5 || (signal.channel.centre().0 >= 6175.0) == self.upper_span)
    }

    fn full_duty(&self, mode: Mode) -> f64 {
        if matches!(mode, Mode::Br | Mode::Edr) {
            self.device.bluetooth_duty_pct
        } else {
            100.0
        }
    }

    /// No test here has a variant's own power reading.
    pub fn scaled(&self, result: &'a Measurement) -> Scan<'a> {
        let task = Task::power(self.antenna, &result.task.state, result.task.signal);
        let reading = self
            .results
            .iter()
            .find(|reading| reading.task == task)
            .unwrap();
        let limit = self
            .device
            .limit(self.antenna, &task.state, task.signal)
            .unwrap();
        let duty = (self.full_duty(task.signal.mode) / reading.duty_pct.unwrap()).max(1.0);
        Scan {
            result,
            reported: result.sar_w_kg.unwrap() * mw(limit.0 - reading.power_dbm.unwrap()) * duty,
        }
    }

    /// The device's own zoom scans of a band anywhere in the exposure.
    fn scans_in_exposure(&self, band: Band, dsss: bool) -> Vec<Scan<'a>> {
        let at = |position: PositionId| Self { position, ..*self }.scans(band, dsss, false);
        self.exposure.positions.indices().flat_map(at).collect()
    }

    fn hotspot_waives(&self, band: Band, dsss: bool) -> bool {
        let there = Self {
            exposure: &self.device.exposures[self.exposure.after_hotspot.unwrap()],
            ..*self
        };
        let other = match band {
            Band::Ghz2_4 => (band, true),
            Band::Unii1 => (Band::Unii2A, false),
            Band::Unii2A => (Band::Unii1, false),
            _ => (band, dsss),
        };
        let judged_on = [(band, dsss), other]
            .into_iter()
            .find(|&(band, dsss)| !there.scans_in_exposure(band, dsss).is_empty());
        judged_on.is_some_and(|(on, on_dsss)| {
            let most = highest(
                there
                    .scans_in_exposure(on, on_dsss)
                    .iter()
                    .map(|scan| scan.reported),
            );
            !band.is_6_ghz()
                && band != Band::Bluetooth
                && most * self.band_mw(band, dsss) / there.band_mw(on, on_dsss) <= 1.2 + ROUNDING
        })
    }

    pub fn highest_mw(&self, band: Band, of: impl Fn(Signal) -> bool) -> f64 {
        highest(
            self.rows(&self.exposure.state, band)
                .iter()
                .filter(|row| of(row.signal))
                .map(|row| mw(row.limit.0)),
        )
    }

    pub fn band_mw(&self, band: Band, dsss: bool) -> f64 {
        self.highest_mw(band, |signal| signal.mode.is_dsss() == dsss)
    }

    pub fn configuration_mw(&self, of: Signal) -> f64 {
        let same = |signal: Signal| {
            (signal.mode, signal.bandwidth, signal.ru_tones) == (of.mode, of.bandwidth, of.ru_tones)
                && (of.mode.is_dsss() || signal.rate == of.rate)
        };
        self.highest_mw(of.channel.band().unwrap(), same)
    }

    /// The zoom scans of a band here or, with `in_scope`, wherever a reduction reaches.
    pub fn scans(&self, band: Band, dsss: bool, in_scope: bool) -> Vec<Scan<'a>> {
        let anywhere = in_scope && self.exposure.initial_position != InitialPosition::Off;
        let state = self
            .rows(&self.exposure.state, band)
            .first()
            .map(|row| row.state);
        let is_wanted = |task: &Task| {
            (
                task.kind,
                task.antenna.as_str(),
                Some(task.state.as_str()),
                &task.variant,
            ) == (Kind::Sar, self.antenna, state, &None)
                && task.exposure.as_ref() == Some(&self.exposure.name)
                && (anywhere || task.position.as_deref() == Some(self.name()))
                && self.is_in(task.signal, band)
                && task.signal.mode.is_dsss() == dsss
        };
        self.results
            .iter()
            .filter(|result| is_wanted(&result.task))
            .map(|result| self.scaled(result))
            .collect()
    }

    pub fn highest_r(&self, band: Band, dsss: bool, in_scope: bool) -> f64 {
        highest(
            self.scans(band, dsss, in_scope)
                .iter()
                .map(|scan| scan.reported),
        )
    }

    pub fn is_excluded(&self, row: &LimitRow<'_>) -> bool {
        let value = mw(row.limit.0).round() / self.distance().unwrap().max(5.0)
            * (row.signal.channel.centre().0 / 1000.0).sqrt();
        self.device.exclusion == ExclusionRule::Kdb447498
            && !row.signal.channel.is_6_ghz()
            && value < 3.0 * self.mass_factor() + 0.05
    }

    pub fn waiver_recomputes(&self, waiver: &Decision, row: &LimitRow<'_>) -> bool {
        let (band, dsss) = (
            row.signal.channel.band().unwrap(),
            row.signal.mode.is_dsss(),
        );
        let own_mw = self.configuration_mw(row.signal);
        // Only a scan at as much power can speak for this signal.
        let as_strong = |in_scope: bool| {
            let mut scans = self.scans(band, dsss, in_scope);
            scans.retain(|scan| self.configuration_mw(scan.result.task.signal) >= own_mw);
            scans
        };
        let any_within = |scans: &[Scan<'_>], threshold: f64| {
            scans
                .iter()
                .any(|scan| self.at_most(scan.reported, threshold))
        };
        let waived_by = |other: Band, other_dsss: bool| {
            let adjusted = self.highest_r(other, other_dsss, true) * self.band_mw(band, dsss)
                / self.band_mw(other, other_dsss);
            !self.scans(other, other_dsss, true).is_empty()
                && self.at_most(adjusted, 1.2)
                && self.at_most(self.highest_r(band, dsss, true), 1.2)
        };
        let (here, in_scope) = (as_strong(false), as_strong(true));
        match waiver.rule {
            Rule::X1 if band == Band::Bluetooth => {
                let on_average =
                    |row: &LimitRow<'_>| mw(row.limit.0) * self.full_duty(row.signal.mode);
                (self.rows(&self.exposure.state, band).iter())
                    .any(|other| on_average(other) >= on_average(row) && self.is_excluded(other))
            }
            Rule::H3 => {
                band.is_6_ghz()
                    && self.device.exclusion != ExclusionRule::None
                    && self.band_mw(band, false) <= 1.0
            }
            Rule::H5 => {
                let scans = self.scans_in_exposure(band, false);
                let speaks = |scan: &Scan<'_>| {
                    self.configuration_mw(scan.result.task.signal) >= own_mw
                        && self.at_most(scan.reported, 0.8)
                };
                band.is_6_ghz() && scans.iter().any(speaks)
            }
            Rule::BT1 => self.scans(band, false, false).iter().any(|scan| {
                let signal = scan.result.task.signal;
                self.configuration_mw(signal) * self.full_duty(signal.mode)
                    >= own_mw * self.full_duty(row.signal.mode)
            }),
            Rule::BT3 => {
                here.iter().all(|scan| self.at_most(scan.reported, 0.8)) && !here.is_empty()
            }
            Rule::G2 => {
                let sides = &self.device.antenna(self.antenna).unwrap().to_side_mm;
                let (_, &mm) = sides
                    .iter()
                    .find(|(side, _)| side.name() == self.name())
                    .unwrap();
                matches!(
                    self.exposure.kind,
                    ExposureKind::Hotspot | ExposureKind::Extremity
                ) && mm > 25.0
                    && sides.values().any(|&other| other < mm)
            }
            Rule::G3 => self.hotspot_waives(band, dsss),
            Rule::X1 => {
                let rows = self.rows(&self.exposure.state, band);
                rows.iter().any(|other| {
                    other.signal.mode.is_dsss() == dsss
                        && other.limit.0 >= row.limit.0
                        && self.is_excluded(other)
                })
            }
            Rule::O1 if self.scans(band, true, true).is_empty() => {
                self.device.rule_set() == RuleSet::Draft
                    && 0.4 * self.band_mw(band, false) / self.band_mw(band, true) <= 1.2
            }
            Rule::O1 => waived_by(band, true),
            Rule::U1 => waived_by(
                if band == Band::Unii1 {
                    Band::Unii2A
                } else {
                    Band::Unii1
                },
                false,
            ),
            Rule::U2 => [Band::Unii1, Band::Unii2A]
                .into_iter()
                .filter(|&side| self.band_mw(side, false) > 0.0)
                .all(|side| {
                    own_mw <= self.band_mw(side, false)
                        && self.at_most(
                            self.highest_r(side, false, true) * own_mw / self.band_mw(side, false),
                            1.2,
                        )
                }),
            Rule::S1 => {
                let adjusted = |scan: &Scan<'_>| {
                    scan.reported * own_mw / self.configuration_mw(scan.result.task.signal)
                };
                !in_scope.is_empty()
                    && self
                        .scans(band, dsss, true)
                        .iter()
                        .all(|scan| self.at_most(adjusted(scan), 1.2))
            }
            Rule::T2 => any_within(&in_scope, 0.4),
            Rule::T3 => {
                BTreeSet::from_iter(in_scope.iter().map(|scan| &scan.result.task.position)).len()
                    >= 2
                    && any_within(&in_scope, 0.8)
            }
            Rule::T4 | Rule::D1 => any_within(&here, if here.len() == 1 { 0.8 } else { 1.2 }),
            Rule::S2 => any_within(&here, 1.2),
            Rule::P2 | Rule::P3 | Rule::S3 | Rule::C1 | Rule::A1 => here.iter().any(|scan| {
                let signal = scan.result.task.signal;
                signal.bandwidth == row.signal.bandwidth
                    && self
                        .device
                        .limit(self.antenna, row.state, signal)
                        .unwrap()
                        .0
                        >= row.limit.0
            }),
            _ => false,
        }
    }

    pub fn assert_covered(&self, seed: u64, found: &Assessment, row: &LimitRow<'_>) {
        let scans = self.scans(
            row.signal.channel.band().unwrap(),
            row.signal.mode.is_dsss(),
            false,
        );
        if let Some(scan) = scans
            .iter()
            .find(|scan| scan.result.task.signal == row.signal)
        {
            return assert!(self.at_most(scan.reported, 1.6), "seed {seed}");
        }
        let claims = found.waived.iter().filter(|waiver| {
            (
                waiver.antenna.as_deref(),
                waiver.exposure.as_ref(),
                waiver.band,
            ) == (
                Some(self.antenna),
                Some(&self.exposure.name),
                row.signal.channel.band(),
            ) && waiver
                .positions
                .iter()
                .any(|position| position == self.name())
                && waiver.configurations.contains(&row.signal.into())
                && (waiver.channels.is_empty() || waiver.channels.contains(&row.signal.channel))
        });
        let claims: Vec<&Decision> = claims.collect();
        assert!(
            claims
                .iter()
                .any(|waiver| self.waiver_recomputes(waiver, row)),
            "seed {seed}: {row:?} at {}: {claims:#?}",
            self.name()
        );
    }

    /// The least that the antenna can bring to a sum: its own scans here, and waived OFDM at its own power.
    pub fn least_share(&self, band: Band) -> f64 {
        let [dsss, ofdm] = [true, false].map(|dsss| self.highest_r(band, dsss, false));
        let rows = self.rows(&self.exposure.state, band);
        let is_waived = dsss > 0.0
            && self.scans(band, false, true).is_empty()
            && self.distance().is_some()
            && rows.iter().all(|row| !self.is_excluded(row));
        match (dsss.max(ofdm), self.distance()) {
            (0.0, None) => 0.4 * self.mass_factor(),
            (scanned, _) if is_waived => {
                scanned.max(dsss * self.band_mw(band, false) / self.band_mw(band, true))
            }
            (scanned, _) => scanned,
        }
    }

    /// The highest limit, in dBm, that the combination's state raises above the standalone one.
    pub fn raised_dbm(&self, combination: &Combination, band: Band) -> Option<f64> {
        let rows = self.rows(combination.state.as_ref()?, band);
        let is_raised = |row: &&LimitRow<'_>| {
            let rates = self.rows(&self.exposure.state, band);
            let alone = rates.iter().filter(|alone| {
                Signal {
                    rate: row.signal.rate,
                    ..alone.signal
                } == row.signal
            });
            combination.wifi[0].modes.contains(&row.signal.mode)
                && row.limit.0 > highest(alone.map(|alone| alone.limit.0))
        };
        rows.iter()
            .filter(is_raised)
            .map(|row| row.limit.0)
            .reduce(f64::max)
    }
}
