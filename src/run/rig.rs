//! The open instruments, and what is known of the bench's physical state.
//!
//! Each piece of that state is set to unknown before the command that changes it, so a step
//! that is cut anywhere leaves nothing wrongly believed.

use std::time::Duration;

use jiff::Timestamp;
use sarpilot_drivers::{
    self as drivers, Cause, Context, Dut, Error, Instrument, Meter, Placement, Positioner,
    PositionerDriver, Result, SarSystem, Switch, Transmission,
};

use super::{Live, Rf, Site};
use crate::engine::Engine;
use crate::profile::bench::Scanner;

/// A stop goes out at once; this bounds the wait for its confirmation.
const STOP_DEADLINE: Duration = Duration::from_secs(15);

pub(super) enum System {
    Engine(Box<Engine>),
    Other(Box<dyn SarSystem>),
}

impl System {
    pub fn any(&mut self) -> &mut dyn SarSystem {
        match self {
            Self::Engine(engine) => engine.as_mut(),
            Self::Other(system) => system.as_mut(),
        }
    }
}

pub(super) struct Rig {
    pub site: Site,
    pub live: Live,
    pub meter: Box<dyn Meter>,
    pub dut: Box<dyn Dut>,
    pub system: System,
    switch: Box<dyn Switch>,
    positioner: Box<dyn Positioner>,
    pub placement: Option<Placement>,
    pub port: Option<u8>,
    pub zeroed_at: Option<Timestamp>,
    pub probe_down: bool,
    pub mountings: u64,
}

impl Rig {
    pub fn open(site: Site, live: Live, context: &Context) -> Result<Self> {
        let bench = &site.bench;
        let system = match &bench.scanner {
            Scanner::Robot(scanner) => System::Engine(Box::new(Engine::new(
                drivers::open_robot(&scanner.robot, context)?,
                drivers::open_probe(&scanner.probe, context)?,
                scanner.engine.clone(),
            )?)),
            Scanner::Other(settings) => System::Other(drivers::open_sar_system(settings, context)?),
        };
        live.state().rf = Rf::Unknown;
        Ok(Self {
            meter: drivers::open_meter(&bench.meter, context)?,
            switch: drivers::open_switch(&bench.switch, context)?,
            dut: drivers::open_dut(&bench.dut, bench.test_mode.as_deref(), context)?,
            positioner: drivers::open_positioner(&bench.positioner, context)?,
            system,
            site,
            live,
            placement: None,
            port: None,
            zeroed_at: None,
            probe_down: false,
            mountings: 0,
        })
    }

    pub fn instrument(&mut self, role: &str) -> Option<&mut dyn Instrument> {
        match (role, matches!(self.system, System::Engine(_))) {
            ("meter", _) => Some(self.meter.as_mut()),
            ("switch", _) => Some(self.switch.as_mut()),
            ("dut", _) => Some(self.dut.as_mut()),
            ("positioner", _) => Some(self.positioner.as_mut()),
            ("robot", true) => self.engine().ok().map(|engine| engine.robot()),
            ("probe", true) => self.engine().ok().map(|engine| engine.probe()),
            ("sar_system", false) => Some(self.system.any()),
            _ => None,
        }
    }

    pub fn engine(&mut self) -> Result<&mut Engine> {
        match &mut self.system {
            System::Engine(engine) => Ok(engine),
            System::Other(_) => Err(refused(
                "robot",
                "this bench has no robot of its own: its SAR system moves the probe",
            )),
        }
    }

    fn places_itself(&self) -> bool {
        self.site.bench.positioner.driver != PositionerDriver::Operator
    }

    /// Stops transmitter and motion independently of one another, and returns what failed.
    /// Unless `everything` is asked for, a device that is at rest in its holder stays there.
    pub async fn make_safe(&mut self, everything: bool) -> Vec<Error> {
        let at_rest = matches!(
            self.placement,
            Some(Placement::Cabled | Placement::Mounted { .. })
        );
        let stop_positioner = everything || (self.places_itself() && !at_rest);
        if stop_positioner {
            self.placement = None;
        }
        self.port = self.port.filter(|_| !everything);
        let Self {
            dut,
            system,
            positioner,
            live,
            ..
        } = self;
        let (dut, system, positioner) = tokio::join!(
            bounded("dut", async {
                let stopped = dut.stop().await;
                live.state().rf = if stopped.is_ok() {
                    Rf::Off
                } else {
                    Rf::Unknown
                };
                stopped
            }),
            bounded("robot", system.any().stop()),
            bounded("positioner", async {
                if stop_positioner {
                    positioner.stop().await
                } else {
                    Ok(())
                }
            }),
        );
        if dut.is_err() {
            live.state().rf = Rf::Unknown;
        }
        [dut, system, positioner]
            .into_iter()
            .filter_map(Result::err)
            .collect()
    }

    /// Returns the power setting in the chipset's units.
    pub async fn transmit(&mut self, transmission: &Transmission) -> Result<String> {
        self.dut.supports(transmission)?;
        self.rf_off().await?;
        self.live.state().rf = Rf::On;
        self.dut.transmit(transmission).await
    }

    pub async fn rf_off(&mut self) -> Result<()> {
        if self.live.state().rf != Rf::Off {
            self.dut
                .stop()
                .await
                .inspect_err(|_| self.live.state().rf = Rf::Unknown)?;
            self.live.state().rf = Rf::Off;
        }
        Ok(())
    }

    pub async fn select(&mut self, port: u8) -> Result<()> {
        if self.port != Some(port) {
            self.rf_off().await?;
            self.port = None;
            self.switch.select(port).await?;
            self.port = Some(port);
        }
        Ok(())
    }

    pub async fn zero(&mut self) -> Result<()> {
        self.rf_off().await?;
        self.zeroed_at = None;
        self.meter.zero().await?;
        self.zeroed_at = Some(self.site.now());
        Ok(())
    }

    pub async fn place(&mut self, placement: &Placement) -> Result<()> {
        self.rf_off().await?;
        self.park().await;
        (self.placement, self.port) = (None, None);
        self.positioner.place(placement).await?;
        self.placement = Some(placement.clone());
        self.mountings += u64::from(matches!(placement, Placement::Mounted { .. }));
        Ok(())
    }

    /// Cuts the dipole's feed where a machine can; a person is told with the next placement.
    pub async fn end_dipole_feed(&mut self) -> Result<()> {
        if self.places_itself() {
            self.placement = None;
            self.positioner.stop().await?;
        }
        Ok(())
    }

    /// The device is handled below the phantom, so a probe that stays in it holds nothing up.
    pub async fn park(&mut self) {
        if std::mem::take(&mut self.probe_down)
            && let Err(error) = self.system.any().park().await
        {
            tracing::warn!(%error, "the probe could not be lifted clear");
        }
    }
}

async fn bounded(role: &str, stop: impl Future<Output = Result<()>>) -> Result<()> {
    tokio::time::timeout(STOP_DEADLINE, stop)
        .await
        .unwrap_or_else(|_| {
            Err(Error::new(
                role,
                Cause::Timeout {
                    command: "stop".to_owned(),
                    after: STOP_DEADLINE,
                },
            ))
        })
}

pub(super) fn refused(role: &str, why: impl Into<String>) -> Error {
    Error::new(role, Cause::Refused(why.into()))
}
