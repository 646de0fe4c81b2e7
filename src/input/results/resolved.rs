//! The task and the values of a row whose transmitters have been found in the profile.

use sarpilot_core::device::{Device, ExposureId, PositionId, Quantity, StateId};
use sarpilot_core::measurement::{Kind, Measurement, Task, Transmitter};
use sarpilot_core::radio::Signal;

use super::column::Figure;
use super::entry::Entry;
use super::names::Chains;
use super::with;

pub struct Resolved<'a> {
    pub entry: &'a Entry,
    pub device: &'a Device,
    pub signal: Signal,
    pub chains: Chains,
    pub variant: Option<String>,
}

impl Resolved<'_> {
    pub fn task(
        &self,
        kind: Kind,
        state: Option<StateId>,
        place: Option<(ExposureId, PositionId)>,
    ) -> Result<Task, String> {
        let device = self.device;
        let exposure = place.map(|(exposure, _)| &device.exposures[exposure]);
        let position = exposure.zip(place).map(|(it, (_, at))| &it.positions[at]);
        let state = state.map(|state| &device.states[state]);
        let state = state.or(exposure.map(|it| &it.state));
        let mut transmitters = self.chains.all.iter().map(|&antenna| Transmitter {
            antenna: device.antennas[antenna].name.clone(),
            signal: self.signal,
        });
        let antenna = transmitters.next().map(|it| it.antenna).unwrap_or_default();
        let mut task = Task {
            kind,
            exposure: exposure.map(|it| it.name.clone()),
            position: position.map(|it| it.name.clone()),
            variant: self.variant.clone(),
            with: transmitters.collect(),
            ..Task::power(&antenna, state.map_or("", String::as_str), self.signal)
        };
        if let Some(cell) = &self.entry.with {
            with::read(cell, &mut task, device)?;
        }
        task.checked(device)
    }

    /// Also gives the reading of one chain that a scan with several may hold.
    pub fn measurement(&self, task: Task) -> Result<(Measurement, Option<Measurement>), String> {
        let (entry, device, kind) = (self.entry, self.device, task.kind);
        let exposure = task.exposure.as_ref().and_then(|it| device.exposure(it));
        let quantity = exposure.map_or(Quantity::Sar1g, |it| it.quantity());
        let of_own_mass = entry.measured(quantity.pick(Figure::Sar1g, Figure::Sar10g));
        let [peak_x_mm, peak_y_mm, peak_z_mm] = entry.peak_mm;
        let all = Measurement {
            power_dbm: entry.power_dbm.map(|it| it.value),
            duty_pct: entry.duty(),
            sar_w_kg: (entry.measured(Figure::Sar)).or(of_own_mass.filter(|_| kind.is_scan())),
            sar_1g_w_kg: entry.measured(Figure::Sar1g),
            sar_10g_w_kg: entry.measured(Figure::Sar10g),
            apd_w_m2: entry.measured(Figure::Apd),
            pd_w_m2: entry.measured(Figure::Pd),
            peak_x_mm,
            peak_y_mm,
            peak_z_mm,
            drift_db: entry.drift_db,
            drift_pct: entry.drift_pct,
            date: entry.date.clone(),
            reference: entry.reference.clone(),
            accepted_by: entry.accepted_by.clone(),
            accepted_reason: entry.accepted_reason.clone(),
            ..Measurement::empty(task)
        };
        if entry.is_ours {
            return Ok((all.checked(device)?, None));
        }
        let mut result = self.part_of(all, quantity)?;
        let mut reading = None;
        if !result.task.with.is_empty() {
            let both = result.power_dbm.take().zip(result.duty_pct);
            if let Some(((dbm, duty), antenna)) = both.zip(self.chains.powered)
                && self.chains.all.len() > 1
            {
                let task = chain_reading(&result.task, &device.antennas[antenna].name);
                reading = Some(Measurement::power(task, dbm, duty).checked(device)?);
            }
        }
        Ok((result.checked(device)?, reading))
    }

    /// Those of a lab's row's values that belong to one kind of result.
    fn part_of(&self, all: Measurement, quantity: Quantity) -> Result<Measurement, String> {
        let entry = self.entry;
        let without_sar = Measurement {
            sar_w_kg: None,
            sar_1g_w_kg: None,
            sar_10g_w_kg: None,
            apd_w_m2: None,
            pd_w_m2: None,
            ..all.clone()
        };
        let reported = entry.values(entry.figure_for(quantity)).reported;
        let grams = quantity.grams();
        Ok(match all.task.kind {
            Kind::Power | Kind::ChainPower => without_sar,
            Kind::Pd => Measurement {
                pd_w_m2: all.pd_w_m2,
                ..without_sar
            },
            // The drift and the peak are the zoom scan's.
            Kind::Area => Measurement {
                power_dbm: all.power_dbm,
                duty_pct: all.duty_pct,
                sar_w_kg: entry.area.map(|it| it.value).or(all.sar_w_kg),
                ..Measurement::empty(all.task)
            },
            Kind::Volume => Measurement {
                power_dbm: None,
                duty_pct: None,
                sar_w_kg: reported.map(|it| it.value).or(all.sar_w_kg),
                ..without_sar
            },
            _ if entry.mass.is_some_and(|mass| mass != quantity) || all.sar_w_kg.is_none() => {
                return Err(match reported {
                    Some(_) if all.sar_w_kg.is_none() => "the row gives its reported SAR, but not the measured SAR that the rules need".to_owned(),
                    _ => format!("its exposure is averaged over {grams} g, and the row has no measured {grams}-g SAR"),
                });
            }
            _ => Measurement {
                pd_w_m2: None,
                ..all
            },
        })
    }
}

fn chain_reading(scan: &Task, antenna: &str) -> Task {
    let others = scan.transmitters().filter(|(other, _)| *other != antenna);
    let others = others.map(|(antenna, signal)| Transmitter {
        antenna: antenna.to_owned(),
        signal,
    });
    Task {
        kind: Kind::ChainPower,
        with: others.collect(),
        variant: scan.variant.clone(),
        ..Task::power(antenna, &scan.state, scan.signal)
    }
}
