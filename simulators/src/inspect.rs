//! For tests only: the truth that no client can see, and ways to make trouble.

use std::time::Instant;

use crate::model::{Framing, Seat, Waveform};
use crate::world::{Emission, Placement, SharedWorld};
use crate::{Abuse, Fault, Presence, Role, Signal, Spot, Transmitter, TruePower, TrueSar};

#[derive(Debug, Clone)]
pub struct Inspector(pub(crate) SharedWorld);

/// What is true.
impl Inspector {
    /// Whether the device transmits, or a dipole is fed.
    pub fn rf_on(&self) -> bool {
        let world = self.0.lock();
        world.emission().is_some() || world.is_dipole_fed()
    }

    /// What the device transmits.
    pub fn transmitting(&self) -> Option<Signal> {
        self.0.lock().emission().map(|now| (&now.signal).into())
    }

    pub fn transmitting_mhz(&self) -> Option<f64> {
        self.0
            .lock()
            .emission()
            .map(|now| now.signal.frequency_mhz())
    }

    /// Of what the device transmits, at the antenna port.
    pub fn true_power_now(&self, chain: usize) -> Option<TruePower> {
        let world = self.0.lock();
        let now = world.emission()?;
        world.power(&now.signal, now.framing, chain)
    }

    /// What the positioner was told for its last placement.
    pub fn separation_mm(&self) -> Option<f64> {
        self.0.lock().air.separation_mm
    }

    pub fn robot_moving(&self) -> bool {
        self.0.lock().is_moving()
    }

    pub fn robot_position(&self) -> [f64; 3] {
        self.0.lock().tip()
    }

    /// The lines that all instruments have received.
    pub fn exchanges(&self) -> u64 {
        self.0.lock().faults.exchanges()
    }

    pub fn exchanges_of(&self, role: Role) -> u64 {
        self.0.lock().faults.exchanges_of(role)
    }

    /// Those that have struck, each with the exchange at which it did.
    pub fn faults_injected(&self) -> Vec<Fault> {
        self.0.lock().faults.struck().to_vec()
    }

    pub fn last_rf_stop(&self) -> Option<Instant> {
        self.0.lock().last_rf_stop
    }

    pub fn last_robot_stop(&self) -> Option<Instant> {
        self.0.lock().last_robot_stop
    }

    pub fn abuse(&self) -> Vec<Abuse> {
        self.0.lock().abuse.clone()
    }

    /// At the antenna port. `None` if that chain is off. An unpinned duty is that of the frames
    /// that the device last sent in that mode.
    pub fn true_power(&self, signal: &Signal, chain: usize) -> Option<TruePower> {
        let world = self.0.lock();
        let signal = &signal.into();
        world.power(signal, world.air.framing_of(signal), chain)
    }

    /// Of what radiates now, without noise or drift.
    pub fn true_sar(&self) -> Option<TrueSar> {
        let field = self.0.lock().exposure(false)?.field.clone();
        Some(field.true_sar())
    }

    /// Of the sum of these transmissions, each times its factor. `None` for an unknown position.
    pub fn true_sar_of(
        &self,
        transmissions: &[(Signal, f64)],
        exposure: &str,
        position: &str,
        seating: u8,
    ) -> Option<TrueSar> {
        let world = self.0.lock();
        let position = world.model.device.position(exposure, position)?;
        let seat = Seat { position, seating };
        let fields = transmissions.iter().map(|(signal, factor)| {
            let signal = &signal.into();
            (world.device_field(signal, world.air.framing_of(signal), seat, false)).scaled(*factor)
        });
        let sum = fields.reduce(|mut sum, field| {
            sum.add(field);
            sum
        })?;
        drop(world);
        Some(sum.true_sar())
    }
}

/// Ways to change it.
impl Inspector {
    /// A fault's `@n` counts from now.
    pub fn inject(&self, fault: Fault) {
        self.0.lock().inject(fault);
    }

    pub fn set_presence(&self, role: Role, presence: Presence) {
        self.0.lock().set_presence(role, presence);
    }

    pub fn set_door_open(&self, open: bool) {
        self.0.lock().set_door_open(open);
    }

    /// Presses or releases the emergency stop of a grblHAL gantry. The other robots have none.
    pub fn set_emergency_stop(&self, pressed: bool) {
        self.0.lock().arm.emergency_stop = pressed;
    }

    pub fn set_liquid_c(&self, celsius: f64) {
        self.0.lock().set_liquid_c(celsius);
    }

    pub fn set_battery_pct(&self, pct: f64) {
        self.0.lock().set_battery_pct(pct);
    }

    /// Of both permittivity and conductivity.
    pub fn set_liquid_error_pct(&self, pct: f64) {
        self.0.lock().conditions.liquid_error_pct = pct;
    }

    pub fn set_dipole_error_pct(&self, pct: f64) {
        let mut world = self.0.lock();
        world.conditions.dipole_error_pct = pct;
        world.air.forget_field();
    }

    /// Of the amplifier behind the generator.
    pub fn set_gain_error_db(&self, db: f64) {
        let mut world = self.0.lock();
        world.feed.gain_error_db = db;
        world.air.forget_field();
    }

    /// It moves pinned powers too, and the SAR with them.
    pub fn set_power_error_db(&self, db: f64) {
        let mut world = self.0.lock();
        world.conditions.power_error_db = db;
        world.air.forget_field();
    }

    /// It holds for every transmission until it is changed.
    pub fn set_transmitter(&self, transmitter: Transmitter) {
        self.0.lock().conditions.transmitter = transmitter;
    }

    /// Replaces the field of the device while it transmits and is mounted.
    pub fn set_field(&self, spots: Option<Vec<Spot>>) {
        let mut world = self.0.lock();
        world.air.spots = spots;
        world.air.forget_field();
    }

    /// Starts or stops the transmitter, past its console.
    pub fn transmit(&self, signal: Option<Signal>) {
        self.emit(signal.as_ref().map(Waveform::from));
    }

    /// As [`Self::transmit`], on the 6 GHz channel of that number.
    pub fn transmit_at_6_ghz(&self, signal: &Signal) {
        self.emit(Some(Waveform {
            is_6_ghz: true,
            ..signal.into()
        }));
    }

    fn emit(&self, signal: Option<Waveform>) {
        self.0.lock().emit(signal.map(|signal| Emission {
            signal,
            framing: Framing::default(),
            frames: 0,
        }));
    }

    /// Mounts the device, past the positioner and with no abuse. False for an unknown position.
    pub fn mount(&self, exposure: &str, position: &str, seating: u8) -> bool {
        let mut world = self.0.lock();
        let Some(position) = world.model.device.position(exposure, position) else {
            return false;
        };
        world.force_placement(Placement::Mounted(Seat { position, seating }));
        true
    }
}
