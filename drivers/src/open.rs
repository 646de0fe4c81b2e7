//! Makes each role's driver from its settings. Nothing connects until it is first used.

use crate::*;

fn missing<T>(role: &str) -> Result<T> {
    Err(Error::new(
        role,
        Cause::Refused("this build has no such driver".to_owned()),
    ))
}

pub fn open_meter(_: &MeterSettings, _: &Context) -> Result<Box<dyn Meter>> {
    missing("meter")
}

pub fn open_switch(_: &SwitchSettings, _: &Context) -> Result<Box<dyn Switch>> {
    missing("switch")
}

pub fn open_dut(_: &DutSettings, _: Option<&str>, _: &Context) -> Result<Box<dyn Dut>> {
    missing("dut")
}

pub fn open_robot(_: &RobotSettings, _: &Context) -> Result<Box<dyn Robot>> {
    missing("robot")
}

pub fn open_probe(_: &ProbeSettings, _: &Context) -> Result<Box<dyn Probe>> {
    missing("probe")
}

pub fn open_positioner(_: &PositionerSettings, _: &Context) -> Result<Box<dyn Positioner>> {
    missing("positioner")
}

pub fn open_monitor(_: &MonitorSettings, _: &Context) -> Result<Box<dyn Monitor>> {
    missing("monitor")
}

pub fn open_sar_system(_: &SarSystemSettings, _: &Context) -> Result<Box<dyn SarSystem>> {
    missing("sar_system")
}
