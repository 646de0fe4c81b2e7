//! RF: what transmits, where it is placed, and what of it reaches the meter.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use super::exposure::Exposure;
use super::{Abuse, World};
use crate::facts::SENSOR_MAX_DBM;
use crate::faults::Kind;
use crate::model::{Framing, Seat, Waveform, from_db, path_loss_db, to_db};
use crate::{Mode, Role, Spot, TruePower};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Placement {
    #[default]
    Cabled,
    Mounted(Seat),
    /// Under the free-space probe.
    InAir(Seat),
    /// An index into the references.
    Dipole(usize),
    Clear,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Emission {
    pub signal: Waveform,
    pub framing: Framing,
    /// 0 is endless.
    pub frames: u64,
}

/// What the power sensor sees.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Burst {
    pub mw: f64,
    pub mhz: f64,
    pub on_s: f64,
    pub period_s: f64,
    /// Without gaps there is no rising edge to trigger on.
    pub has_gaps: bool,
    pub shape: Shape,
}

/// Of the spectrum.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shape {
    Carrier,
    Dsss,
    /// A resource unit lies to one side of the channel's centre.
    Ofdm {
        filled_mhz: f64,
        shift_mhz: f64,
    },
    Gfsk {
        width_mhz: f64,
    },
}

impl Burst {
    /// The share of `length_s` from `start_s` for which it is on. Time runs from a rising edge.
    pub fn share_on(self, start_s: f64, length_s: f64) -> f64 {
        let on_until = |t: f64| {
            let periods = (t / self.period_s).floor();
            periods * self.on_s + (t - periods * self.period_s).clamp(0.0, self.on_s)
        };
        ((on_until(start_s + length_s) - on_until(start_s)) / length_s).max(0.0)
    }
}

#[derive(Debug)]
pub(crate) struct Air {
    pub placement: Placement,
    /// As the positioner was told it.
    pub separation_mm: Option<f64>,
    /// The last byte of the sample's addresses.
    pub unit: u8,
    variant: Option<String>,
    /// Of what is on the air.
    pub is_set_by_hand: bool,
    /// Replaces the device's field.
    pub spots: Option<Vec<Spot>>,
    /// The port that reaches the meter.
    port: Option<u8>,
    emission: Option<Emission>,
    /// When a counted run of frames is over, on the bench's clock.
    ends: Option<Duration>,
    /// By mode, as last sent.
    framings: [Framing; Mode::Le2M as usize + 1],
    pub(super) fading: bool,
    /// The places read so far. They are the transmitter's age: a reading that is repeated after
    /// a fault must give the same value.
    pub(super) visited: HashSet<u64>,
    /// For the probe's zoom and area modes.
    pub(super) exposures: [Option<Exposure>; 2],
}

impl Default for Air {
    fn default() -> Self {
        Self {
            placement: Placement::default(),
            separation_mm: None,
            unit: 1,
            variant: None,
            is_set_by_hand: false,
            spots: None,
            port: Some(1),
            emission: None,
            ends: None,
            framings: Default::default(),
            fading: false,
            visited: HashSet::new(),
            exposures: [None, None],
        }
    }
}

impl Air {
    pub fn framing_of(&self, signal: &Waveform) -> Framing {
        self.framings[signal.mode as usize]
    }

    pub fn forget_field(&mut self) {
        self.exposures = [None, None];
    }

    pub fn restart_drift(&mut self) {
        self.visited.clear();
    }
}

impl World {
    pub fn emission(&self) -> Option<&Emission> {
        let is_over = (self.air.ends).is_some_and(|ends| self.clock.elapsed() >= ends);
        self.air.emission.as_ref().filter(|_| !is_over)
    }

    pub fn is_bluetooth_on(&self) -> bool {
        self.emission()
            .is_some_and(|now| now.signal.mode.is_bluetooth())
    }

    pub fn emit(&mut self, mut emission: Option<Emission>) {
        if let Some(Emission { signal, .. }) = &mut emission {
            signal.variant.clone_from(&self.air.variant);
            if self.emission().is_some() && self.is_bluetooth_on() != signal.mode.is_bluetooth() {
                self.complain(Abuse::BothRadiosOn);
            }
        }
        self.air.ends = emission.as_ref().filter(|e| e.frames > 0).map(|e| {
            let period_us = e.signal.burst_us(e.framing) + e.framing.gap_us;
            let lasts = Duration::from_micros((period_us * e.frames as f64) as u64);
            self.clock.elapsed().saturating_add(lasts)
        });
        if let Some(emission) = &emission {
            self.air.framings[emission.signal.mode as usize] = emission.framing;
        }
        (self.air.emission, self.air.is_set_by_hand) = (emission, false);
        self.air.fading = false;
        self.air.restart_drift();
        self.air.forget_field();
        self.check_sensor();
    }

    /// A client's stop command, whether or not anything transmits.
    pub fn stop_rf(&mut self) {
        self.last_rf_stop = Some(Instant::now());
        self.emit(None);
    }

    pub fn place(&mut self, placement: Placement) {
        if placement == self.air.placement {
            return;
        }
        if self.has_source_on() {
            self.complain(Abuse::PlacedUnderPower);
        }
        self.force_placement(placement);
    }

    /// The one before is taken from wherever it was. Each but the main one has its own addresses.
    pub fn change_sample(&mut self, variant: Option<String>, is_for_power: bool) {
        if self.has_source_on() {
            self.complain(Abuse::PlacedUnderPower);
        }
        self.air.unit = match &variant {
            Some(name) => 3 + (self.model.seed.named(name).bits() % 250) as u8,
            None => 1 + u8::from(is_for_power),
        };
        self.air.variant = variant;
        self.force_placement(Placement::Clear);
    }

    pub fn force_placement(&mut self, placement: Placement) {
        self.air.placement = placement;
        self.air.restart_drift();
        self.air.forget_field();
        self.check_sensor();
    }

    /// Moves the cable, or a relay that is sound.
    pub fn connect(&mut self, port: Option<u8>) {
        if port != self.air.port && self.has_source_on() {
            self.complain(Abuse::SwitchedUnderPower);
        }
        self.air.port = port;
        self.check_sensor();
    }

    /// Drives the switch's relay, and says whether it got there.
    pub fn switch_to(&mut self, port: Option<u8>) -> bool {
        let sticks = port.is_some()
            && (self.conditions.relay_welded || self.faults.take(Role::Switch, Kind::StuckRelay));
        self.connect(port.filter(|_| !sticks));
        !sticks
    }

    pub(super) fn check_sensor(&mut self) {
        if let Some(burst) = self.burst_at_sensor()
            && burst.mw > from_db(SENSOR_MAX_DBM)
        {
            let dbm = to_db(burst.mw);
            self.complain(Abuse::SensorOverload { dbm });
        }
    }

    pub fn power(&self, signal: &Waveform, framing: Framing, chain: usize) -> Option<TruePower> {
        let mut power = self.model.power(signal, framing, chain)?;
        power.dbm += self.conditions.power_error_db;
        Some(power)
    }

    pub fn burst_at_sensor(&self) -> Option<Burst> {
        if self.feed.port.is_some() && self.feed.port == self.air.port {
            return self.feed.at_sensor();
        }
        let Emission {
            signal, framing, ..
        } = self.emission()?;
        let port = (self.air.port).filter(|_| self.air.placement == Placement::Cabled)?;
        let power = (self.model.device.antennas.iter().enumerate())
            .filter(|(_, antenna)| antenna.port == port)
            .find_map(|(chain, _)| self.power(signal, *framing, chain))?;
        let mhz = signal.frequency_mhz();
        let period_s = (signal.burst_us(*framing) + framing.gap_us) * 1e-6;
        Some(Burst {
            mw: from_db(power.dbm - path_loss_db(port, mhz)),
            mhz: match self.conditions.is_mistuned {
                true => signal.next_channel_mhz(),
                false => mhz,
            },
            on_s: period_s * power.duty_pct / 100.0,
            period_s,
            has_gaps: framing.gap_us > 0.0,
            shape: shape_of(signal),
        })
    }
}

fn shape_of(signal: &Waveform) -> Shape {
    const TONE_MHZ: f64 = 0.078_125;
    let width_mhz = f64::from(signal.bandwidth_mhz);
    match (signal.mode, signal.ru_tones) {
        (Mode::B, _) => Shape::Dsss,
        (mode, _) if mode.is_bluetooth() => Shape::Gfsk { width_mhz },
        (_, Some(tones)) => {
            let filled_mhz = TONE_MHZ * f64::from(tones);
            Shape::Ofdm {
                filled_mhz,
                shift_mhz: -filled_mhz.min(width_mhz - filled_mhz - 1.0).max(0.0) / 2.0,
            }
        }
        (_, None) => Shape::Ofdm {
            filled_mhz: width_mhz - 3.5,
            shift_mhz: 0.0,
        },
    }
}
