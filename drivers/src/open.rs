//! Makes each role's driver from its settings. Nothing connects until it is first used.

use crate::analyser::Fsv;
use crate::by_hand::ByHand;
use crate::dut::TestModeDut;
use crate::generator::ScpiGenerator;
use crate::monitor::ScpiMonitor;
use crate::positioner::ScpiPositioner;
use crate::probe::ScpiProbe;
use crate::robot::{Grbl, ScpiRobot};
use crate::switch::{MiniCircuits, ScpiSwitch};
use crate::system::Bridge;
use crate::{
    Analyser, AnalyserSettings, Context, Dut, DutByHand, DutSettings, Error, Generator,
    GeneratorSettings, Meter, MeterSettings, Monitor, MonitorSettings, Positioner,
    PositionerDriver, PositionerSettings, Probe, ProbeSettings, Result, Robot, RobotDriver,
    RobotSettings, SarSystem, SarSystemDriver, SarSystemSettings, SettingsError, Switch,
    SwitchDriver, SwitchSettings,
};

fn valid(role: &str, checked: std::result::Result<(), SettingsError>) -> Result<()> {
    checked.map_err(|error| Error::new(role, error))
}

pub fn open_meter(settings: &MeterSettings, context: &Context) -> Result<Box<dyn Meter>> {
    valid("meter", settings.validate())?;
    crate::meter::open(settings, context)
}

pub fn open_switch(settings: &SwitchSettings, context: &Context) -> Result<Box<dyn Switch>> {
    valid("switch", settings.validate())?;
    Ok(match settings.driver {
        SwitchDriver::Scpi => Box::new(ScpiSwitch::new(settings, context)?),
        SwitchDriver::MiniCircuits => Box::new(MiniCircuits::new(settings, context)?),
        SwitchDriver::Operator => Box::new(ByHand::new("switch", None, context)),
    })
}

/// `test_mode` is the text of the file that the settings name, if they name one.
pub fn open_dut(
    settings: &DutSettings,
    test_mode: Option<&str>,
    context: &Context,
) -> Result<Box<dyn Dut>> {
    Ok(open_radios((settings, test_mode), None, context)?.dut)
}

/// A table, with the text of the test-mode file that it names, if it names one.
pub type RadioSettings<'a> = (&'a DutSettings, Option<&'a str>);

#[non_exhaustive]
pub struct Radios {
    pub dut: Box<dyn Dut>,
    /// `None` where a person sets it, or nothing does.
    pub bluetooth: Option<Box<dyn Dut>>,
}

/// `[dut]` and `[bluetooth]`, which are opened together because they may share a console.
pub fn open_radios(
    (settings, test_mode): RadioSettings,
    bluetooth: Option<RadioSettings>,
    context: &Context,
) -> Result<Radios> {
    valid("dut", settings.validate())?;
    let dut = (!settings.is_by_hand())
        .then(|| TestModeDut::new("dut", settings, test_mode, None, context))
        .transpose()?;
    let open_bluetooth = |(own, test_mode): RadioSettings| -> Result<Box<dyn Dut>> {
        valid("bluetooth", own.validate_for_bluetooth(settings))?;
        let beside = dut.as_ref().filter(|_| own.shares_console_of(settings));
        Ok(Box::new(TestModeDut::new(
            "bluetooth",
            own,
            test_mode,
            beside,
            context,
        )?))
    };
    let driven = bluetooth.filter(|(own, _)| !own.is_by_hand());
    Ok(Radios {
        bluetooth: driven.map(open_bluetooth).transpose()?,
        dut: match dut {
            Some(dut) => Box::new(dut),
            None => Box::new(DutByHand::new(settings, context)),
        },
    })
}

pub fn open_robot(settings: &RobotSettings, context: &Context) -> Result<Box<dyn Robot>> {
    valid("robot", settings.validate())?;
    Ok(match settings.driver {
        RobotDriver::Scpi => Box::new(ScpiRobot::new(settings, context)?),
        RobotDriver::Grbl => Box::new(Grbl::new(settings, context)?),
    })
}

pub fn open_probe(settings: &ProbeSettings, context: &Context) -> Result<Box<dyn Probe>> {
    valid("probe", settings.validate())?;
    Ok(Box::new(ScpiProbe::new(settings, context)?))
}

pub fn open_positioner(
    settings: &PositionerSettings,
    context: &Context,
) -> Result<Box<dyn Positioner>> {
    valid("positioner", settings.validate())?;
    Ok(match settings.driver {
        PositionerDriver::Scpi => Box::new(ScpiPositioner::new(settings, context)?),
        PositionerDriver::Operator => Box::new(ByHand::new("positioner", None, context)),
    })
}

pub fn open_monitor(settings: &MonitorSettings, context: &Context) -> Result<Box<dyn Monitor>> {
    valid("monitor", settings.validate())?;
    Ok(Box::new(ScpiMonitor::new(settings, context)?))
}

pub fn open_generator(
    settings: &GeneratorSettings,
    context: &Context,
) -> Result<Box<dyn Generator>> {
    valid("generator", settings.validate())?;
    Ok(Box::new(ScpiGenerator::new(settings, context)?))
}

pub fn open_analyser(settings: &AnalyserSettings, context: &Context) -> Result<Box<dyn Analyser>> {
    valid("analyser", settings.validate())?;
    Ok(Box::new(Fsv::new(settings, context)?))
}

/// The scan engine of [`SarSystemDriver::Robot`] is not in this crate, so that one is refused.
pub fn open_sar_system(
    settings: &SarSystemSettings,
    context: &Context,
) -> Result<Box<dyn SarSystem>> {
    valid("sar_system", settings.validate())?;
    match settings.driver {
        SarSystemDriver::Bridge => Ok(Box::new(Bridge::new(settings, context))),
        SarSystemDriver::Operator => Ok(Box::new(ByHand::new(
            "sar_system",
            settings.serial_number.as_deref(),
            context,
        ))),
        SarSystemDriver::Robot => {
            let problem = "= \"robot\" is opened from [robot] and [probe]";
            Err(Error::new(
                "sar_system",
                SettingsError::new("driver", problem),
            ))
        }
    }
}
