//! The scan engine: a SAR system made of a robot and a probe.
//!
//! Every move goes through the guard. The engine has no clock and no randomness, so the same
//! readings always give the same path and the same result.

mod area;
mod calibration;
mod convert;
mod drift;
mod guard;
mod height_map;
mod known_field;
mod memory;
mod peaks;
mod phantom;
mod request;
mod running;
mod settings;
mod zoom;

use async_trait::async_trait;
use calibration::Converter;
pub use calibration::{Conditions, ProbeCalibration, ProbeFactors};
#[cfg(feature = "__internals")]
pub use convert::effort;
pub use convert::{sar_points, scan_area};
use guard::Guard;
pub use height_map::HeightMap;
pub use known_field::scan_known_field;
pub use memory::MemoryBench;
pub use phantom::{Phantom, Surface};
use running::RunningScan;
use sarpilot_drivers::{
    DetailedOutcome, Identity, Instrument, Probe, ProbeUse, Result, Robot, SarSystem, ScanDetails,
    ScanObserver, ScanOutcome, ScanPoint, ScanRequest,
};
pub use settings::{Settings, Workspace};

use crate::role::Role;

pub struct Engine {
    guard: Guard,
    probe: Box<dyn Probe>,
    settings: Settings,
}

impl Engine {
    /// Does no I/O.
    pub fn new(robot: Box<dyn Robot>, probe: Box<dyn Probe>, settings: Settings) -> Result<Self> {
        settings.check().map_err(|why| Role::Robot.refused(why))?;
        Ok(Self {
            guard: Guard::new(robot, settings.workspace.clone(), settings.phantoms.clone()),
            probe,
            settings,
        })
    }

    pub async fn home(&mut self) -> Result<()> {
        self.guard.home().await
    }

    /// Takes the tip to a place in the robot's frame, by a safe way or not at all.
    pub async fn move_to(&mut self, tip_mm: [f64; 3]) -> Result<()> {
        self.guard.allows(tip_mm)?;
        self.guard.confirm_place().await?;
        self.guard.go_to(tip_mm).await
    }

    pub async fn position(&mut self) -> Result<[f64; 3]> {
        self.guard.position().await
    }

    /// One reading where the probe is. The point's place is the tip's, in the robot's frame.
    pub async fn read_point(&mut self, conditions: &Conditions) -> Result<ScanPoint> {
        let converter = Converter::new(self.settings.calibration.as_ref(), *conditions)?;
        let at_mm = self.position().await?;
        converter
            .configure(&mut *self.probe, ProbeUse::Zoom)
            .await?;
        converter.point(at_mm, self.probe.read().await?)
    }

    pub fn robot(&mut self) -> &mut dyn Instrument {
        self.guard.instrument()
    }

    pub fn probe(&mut self) -> &mut dyn Instrument {
        &mut *self.probe
    }
}

#[async_trait]
impl Instrument for Engine {
    async fn identify(&mut self) -> Result<Identity> {
        self.probe.identify().await
    }

    async fn self_test(&mut self) -> Result<()> {
        self.robot().self_test().await?;
        self.probe.self_test().await
    }
}

#[async_trait]
impl SarSystem for Engine {
    async fn scan(
        &mut self,
        request: &ScanRequest,
        observer: &dyn ScanObserver,
    ) -> Result<ScanOutcome> {
        let scanned = self.scan_in_detail(request, ScanDetails::default(), observer);
        Ok(scanned.await?.outcome)
    }

    async fn scan_in_detail(
        &mut self,
        request: &ScanRequest,
        _: ScanDetails,
        observer: &dyn ScanObserver,
    ) -> Result<DetailedOutcome> {
        let job = request::CheckedRequest::new(request, &self.settings)?;
        self.guard.confirm_place().await?;
        RunningScan::new(job, &mut self.guard, &mut *self.probe, observer)
            .run()
            .await
    }

    async fn stop(&mut self) -> Result<()> {
        self.guard.stop().await
    }

    async fn park(&mut self) -> Result<()> {
        self.guard.park().await
    }
}
