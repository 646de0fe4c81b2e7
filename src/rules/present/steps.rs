//! Required steps and results.

use super::words::bound;
use crate::results::{Kind, Measurement};
use crate::rules::catalog::EntryId;
use crate::rules::decide::{Call, Campaign, Need};
use crate::rules::evidence::{Item, ItemId, Key, OutOfRange};
use crate::rules::{Measured, Member, Rule, Step, Thresholds};

impl Campaign<'_> {
    pub(super) fn step(&self, need: &Need) -> Step {
        let key = &need.key;
        let entry = &self.catalog.entries[key.entry];
        let several = !key.with.is_empty() || !key.radios.is_empty();
        Step {
            task: self.task(key),
            band: entry.band,
            rule: need.call.rule,
            frequency_mhz: entry.signal.channel.centre().0,
            limit_dbm: entry.limit.0,
            calibration_mhz: entry.calibration(),
            grams: key.place.map(|place| self.grams(place)),
            scale: key.place.and_then(|_| self.evidence.scale_of(key)),
            repeat: (key.kind == Kind::Repeat)
                .then(|| self.evidence.repeats(key).count() as u8 + 1),
            members: key
                .entries()
                .filter(|_| several)
                .map(|entry| self.member(need, entry))
                .collect(),
            held: key.place.and_then(|_| self.held(key)),
            description: String::new(),
            reason: String::new(),
        }
    }

    pub(super) fn worded_step(&self, need: &Need) -> Step {
        let step = self.step(need);
        Step {
            description: step.task.to_string(),
            reason: self.why_called(need.call, &need.key),
            ..step
        }
    }

    fn member(&self, need: &Need, id: EntryId) -> Member {
        let entries = &self.catalog.entries;
        let entry = &entries[id];
        let own_scan = need.peaks.iter().find(|&&scan| {
            let scanned = &entries[self.entry_of(scan)];
            (scanned.antenna, scanned.band) == (entry.antenna, entry.band)
        });
        Member {
            antenna: self.antenna_name(entry.antenna).to_owned(),
            signal: entry.signal,
            band: entry.band,
            frequency_mhz: entry.signal.channel.centre().0,
            limit_dbm: entry.limit.0,
            calibration_mhz: entry.calibration(),
            scale: need
                .key
                .place
                .and_then(|_| self.evidence.member_scale(&need.key, id)),
            peak_mm: own_scan.and_then(|&scan| self.evidence.items[scan].result.peak_mm()),
        }
    }

    fn held(&self, scan: &Key) -> Option<String> {
        if let Some(reading) = self.evidence.hold_on(scan) {
            return self.to_review(reading);
        }
        let radio = &self.device.radios[*scan.radios.first()?].name;
        Some(format!(
            "The bench cannot drive {radio}. Measure the summed volume scans elsewhere, and enter their reported SAR by hand."
        ))
    }

    /// R3
    fn to_review(&self, reading: ItemId) -> Option<String> {
        let entry = &self.catalog.entries[self.entry_of(reading)];
        let chains = if self.evidence.items[reading].key.with.is_empty() {
            ""
        } else {
            " with the other chains on"
        };
        Some(format!(
            "R3: on {}, {}{chains}, {}. Measure it again, or accept it with a reason.",
            self.antenna_in_state(entry.antenna, entry.state),
            entry.signal,
            self.out_of_range(reading)?
        ))
    }

    pub(super) fn out_of_range(&self, reading: ItemId) -> Option<String> {
        let item = &self.evidence.items[reading];
        let fault = self.evidence.out_of_range(reading)?;
        let (power, limit) = (item.value, self.catalog.entries[item.key.entry].limit);
        let Thresholds {
            power_shortfall_db,
            lowest_duty_pct,
            ..
        } = Thresholds::of(self.device.rule_set, 1);
        Some(match fault {
            OutOfRange::AboveLimit => {
                format!("the power of {power:.2} dBm is above the limit of {limit:.2}")
            }
            OutOfRange::FarBelowLimit => {
                format!(
                    "the power of {power:.2} dBm is more than {power_shortfall_db} dB below the limit of {limit:.2}"
                )
            }
            OutOfRange::LowDuty => format!(
                "the duty of {} % is under {lowest_duty_pct} %",
                item.result.duty_pct?
            ),
        })
    }

    /// What keeps the verdict from `pass` once nothing is required.
    pub(super) fn review(&self) -> Vec<String> {
        let readings =
            (0..self.evidence.items.len()).filter(|&item| self.evidence.is_unaccepted(item));
        let unevaluated = self
            .device
            .unevaluated
            .iter()
            .map(|row| format!("{row} is not evaluated."));
        let mut strays: Vec<String> = self
            .evidence
            .strays
            .iter()
            .map(|stray| self.stray(stray))
            .collect();
        strays.sort();
        readings
            .filter_map(|reading| self.to_review(reading))
            .chain(unevaluated)
            .chain(strays)
            .collect()
    }

    fn stray(&self, stray: &Measurement) -> String {
        let cause = stray.checked(self.device).err().unwrap_or_default();
        format!(
            "A result does not fit the profile and cannot be used ({}): {cause}.",
            stray.task
        )
    }

    pub(super) fn measured(&self) -> Vec<Measured> {
        let describe = |(id, item): (ItemId, &Item<'_>)| {
            let entry = &self.catalog.entries[item.key.entry];
            let call = self.calls[id].unwrap_or(Rule::R4.into());
            let first_repeat = self
                .evidence
                .find(&item.key)
                .filter(|_| item.key.kind == Kind::Repeat);
            Measured {
                measurement: item.result.clone(),
                index: item.index,
                band: entry.band,
                rule: call.rule,
                frequency_mhz: entry.signal.channel.centre().0,
                limit_dbm: entry.limit.0,
                calibration_mhz: entry.calibration(),
                grams: item.key.place.map(|place| self.grams(place)),
                scale: item.scale,
                reported_w_kg: item.reported,
                repeat: first_repeat.map(|first| u8::try_from(id - first + 1).unwrap_or(u8::MAX)),
                out_of_range: self.out_of_range(id),
                reason: self.why_called(call, &item.key),
            }
        };
        self.evidence
            .items
            .iter()
            .enumerate()
            .map(describe)
            .collect()
    }

    fn why_called(&self, call: Call, key: &Key) -> String {
        if let Some((scan, threshold)) = call.after {
            let next = if self.evidence.items[scan].key.place == key.place {
                "channel"
            } else {
                "position"
            };
            let whose = if self.calls[scan].is_none() {
                "A scan that no rule asked for gave"
            } else {
                "Reported SAR was"
            };
            return format!(
                "{whose} {}, above {}, which calls for the next {next}.",
                self.scan_phrase(scan),
                bound(threshold)
            );
        }
        let sentence = match (call.rule, key.kind) {
            (Rule::P1, _) => {
                "A default channel of the band's configuration with the highest limit, or of an equivalent."
            }
            (Rule::P4, _) => "Its configuration needs SAR, so its power is read first.",
            (Rule::R1, _) => "A scan on this channel needs its power to be scaled to reported SAR.",
            (Rule::T1, _) => "Area scans on the first channel put the positions in order.",
            (Rule::T2, _) => {
                "The initial test position, on the initial configuration's first channel."
            }
            (Rule::D1, _) => "A fixed position, on the first channel of 802.11b.",
            (Rule::C1, _) => "A fixed position, on the initial configuration's first channel.",
            (Rule::S2, _) => {
                "A subsequent configuration that is not waived, at its first position and channel."
            }
            (Rule::V1, _) => {
                "The highest measured SAR at its calibration point is repeated, with the device remounted."
            }
            (Rule::V2, _) => {
                "The repeats so far vary too much or lie too near the limit, so the device is remounted again."
            }
            (Rule::M3, _) => {
                "A combination that no sum settles needs this transmitter's own peak at this position."
            }
            (Rule::M4, Kind::Combined) => {
                "Neither the sum nor the peak separation settles this combination."
            }
            (Rule::M4, _) => {
                "Neither the sum nor the peak separation settles this combination, and its transmitters cannot be driven on one signal."
            }
            (Rule::M5, _) => {
                "A limit in this combination is above the standalone limit, so no sum or ratio may settle it."
            }
            (_, Kind::Power | Kind::ChainPower | Kind::Area) => "No rule asked for it.",
            _ => "No rule asked for it; it counts all the same.",
        };
        sentence.to_owned()
    }
}
