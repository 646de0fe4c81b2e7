//! What a client did that would harm a real bench or the people at it.

use super::World;

const LOG_LIMIT: usize = 1000;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Abuse {
    #[error("the RF path was switched while the device transmitted")]
    SwitchedUnderPower,
    #[error("the device was handled while it transmitted")]
    PlacedUnderPower,
    #[error("the meter was zeroed while the device transmitted")]
    ZeroedUnderPower,
    #[error("the power sensor was overloaded with {dbm:.1} dBm")]
    #[non_exhaustive]
    SensorOverload { dbm: f64 },
    #[error("the probe was driven into a phantom at {at_mm:.1?}")]
    #[non_exhaustive]
    Collision { at_mm: [f64; 3] },
    #[error("the robot was sent outside its travel, to {to_mm:.1?}")]
    #[non_exhaustive]
    OutsideTravel { to_mm: [f64; 3] },
    #[error("the robot moved although the door had been open for over 30 s")]
    MovedWithDoorOpen,
    #[error("the generator drove its amplifier with no dipole in place")]
    FedWithoutDipole,
    #[error("Wi-Fi or Bluetooth was started while the other transmitted")]
    BothRadiosOn,
}

impl World {
    pub fn complain(&mut self, abuse: Abuse) {
        if self.abuse.len() < LOG_LIMIT {
            tracing::warn!("simulated bench: {abuse}");
            self.abuse.push(abuse);
        }
    }
}
