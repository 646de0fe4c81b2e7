//! The field in the phantom, and what the probe sees of it.

use super::conditions::{DIES_AFTER_POINTS, FADE_PCT_PER_100_POINTS};
use super::{Emission, Placement, World};
use crate::draw::Draw;
use crate::facts::{REFERENCES, SENSOR_OFFSET_MM};
use crate::faults::Kind;
use crate::model::{Field, Framing, Seat, Waveform, from_db, noisy};

/// A healthy transmitter warms up to at most this much, over about this many points.
const WARM_UP: (f64, f64) = (0.02, 400.0);

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Transmitter {
    #[default]
    Healthy,
    Dies {
        after_points: usize,
    },
    Drifts {
        pct_per_100_points: f64,
    },
}

/// What radiates into a phantom.
#[derive(Debug)]
pub(crate) struct Exposure {
    pub field: Field,
    pub curved: bool,
    pub mhz: f64,
    pub duty_pct: f64,
    /// Stands for the transmission and the placement.
    pub draw: Draw,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Sensed {
    pub sar_w_kg: f64,
    pub conductivity_s_m: f64,
    pub duty_pct: f64,
}

impl World {
    pub fn device_field(
        &self,
        signal: &Waveform,
        framing: Framing,
        seat: Seat,
        area: bool,
    ) -> Field {
        match &self.air.spots {
            Some(spots) => Field::new(self.model.surface_at(seat), spots, signal.frequency_mhz()),
            None => (self.model.field(signal, framing, seat, area))
                .scaled(from_db(self.conditions.power_error_db)),
        }
    }

    pub fn exposure(&mut self, area: bool) -> Option<&Exposure> {
        let slot = usize::from(area);
        if matches!(self.air.placement, Placement::Mounted(_)) {
            self.emission()?;
        }
        if self.air.exposures[slot].is_none() {
            self.air.exposures[slot] = self.work_out_exposure(area);
        }
        self.air.exposures[slot].as_ref()
    }

    fn work_out_exposure(&self, area: bool) -> Option<Exposure> {
        let draw = self.model.seed.named("exposure");
        match self.air.placement {
            Placement::Cabled | Placement::InAir(_) | Placement::Clear => None,
            Placement::Dipole(index) if self.feed.drive(&REFERENCES[index]) == 0.0 => None,
            Placement::Dipole(index) => Some(Exposure {
                field: (self.model.dipole_field(&REFERENCES[index]))
                    .scaled(1.0 + self.conditions.dipole_error_pct / 100.0)
                    .scaled(self.feed.drive(&REFERENCES[index])),
                curved: false,
                mhz: REFERENCES[index].mhz.into(),
                duty_pct: 100.0,
                draw: draw.with(index as u64),
            }),
            Placement::Mounted(seat) => {
                let Emission {
                    signal, framing, ..
                } = self.emission()?;
                Some(Exposure {
                    field: self.device_field(signal, *framing, seat, area),
                    curved: self.model.device.positions[seat.position].curved,
                    mhz: signal.frequency_mhz(),
                    duty_pct: self.model.duty_pct(signal, *framing),
                    draw: signal
                        .mix_into(draw.with(seat.position as u64).with(seat.seating.into())),
                })
            }
        }
    }

    /// The source's strength once `points` places have been read. It may die of that.
    pub(super) fn strength(&mut self, points: usize, draw: Draw) -> f64 {
        let age = points as f64;
        let mut strength = 1.0;
        if self.conditions.noise {
            strength += draw.within(WARM_UP.0) * (1.0 - (-age / WARM_UP.1).exp());
        }
        if !matches!(self.air.placement, Placement::Mounted(_)) {
            return strength;
        }
        let transmitter = self.conditions.transmitter;
        if matches!(transmitter, Transmitter::Dies { after_points } if points > after_points)
            || points > DIES_AFTER_POINTS && self.faults.take_any(Kind::DyingTransmitter)
        {
            self.emit(None);
            return 0.0;
        }
        self.air.fading = self.air.fading || self.faults.take_any(Kind::DriftingTransmitter);
        let pct = match transmitter {
            Transmitter::Drifts { pct_per_100_points } => pct_per_100_points,
            _ if self.air.fading => FADE_PCT_PER_100_POINTS,
            _ => return strength,
        };
        strength * (1.0 + pct / 100.0).max(0.0).powf(age / 100.0)
    }

    /// What the probe's sensors see where they are now. `idle_mhz` stands in for the frequency
    /// while nothing radiates.
    pub fn sense(&mut self, area: bool, idle_mhz: f64) -> Sensed {
        let tip = self.tip();
        let sensor = [tip[0], tip[1], tip[2] + SENSOR_OFFSET_MM];
        let (tanks, seed) = (self.model.tanks, self.model.seed);
        let here = |draw: Draw| draw.at(tip[0]).at(tip[1]).at(tip[2]);
        let (mut sar_w_kg, mut mhz, mut duty_pct, mut draw) = (0.0, idle_mhz, 100.0, here(seed));
        if let Some(exposure) = self.exposure(area) {
            let tank = tanks.tank(exposure.curved);
            if tank.holds(sensor) {
                sar_w_kg = exposure.field.at(tank.local(sensor));
            }
            let source = exposure.draw;
            (mhz, duty_pct, draw) = (exposure.mhz, exposure.duty_pct, here(source));
            self.air.visited.insert(draw.bits());
            sar_w_kg *= self.strength(self.air.visited.len(), source);
        }
        if self.conditions.noise {
            sar_w_kg = noisy(sar_w_kg, draw);
        }
        Sensed {
            sar_w_kg,
            conductivity_s_m: self.liquid(mhz).conductivity_s_m,
            duty_pct,
        }
    }
}
