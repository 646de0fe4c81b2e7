//! Tells the simulators about the device and the scenario.

use std::collections::BTreeMap;

use sarpilot_core::device::{Device, ExposureKind};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::{CalibrationPoint, Mode, Rate};
use sarpilot_core::schedule::{BenchTimings, outline_mm, points_for};
use sarpilot_simulators as sim;

use super::settings::{Bluetooth, Meter, RigChoice, Switch, TestMode};
use crate::input::results;
use crate::input::text::InputError;

/// What a device calls for beyond 2.4 and 5 GHz. The simulated bench has that, and no more.
pub struct Extras {
    pub points: Vec<CalibrationPoint>,
    pub has_6_ghz: bool,
    pub has_bluetooth: bool,
}

impl Extras {
    pub fn of(device: &Device) -> Self {
        Self {
            points: points_for(device),
            has_6_ghz: device.limits().any(|row| row.signal.channel.is_6_ghz()),
            has_bluetooth: device.limits().any(|row| row.signal.mode.is_bluetooth()),
        }
    }
}

/// What a lab would measure once, and enter for a meter that cannot measure the duty.
pub struct EnteredDuties {
    pub wifi_pct: f64,
    pub bluetooth_pct: BTreeMap<&'static str, f64>,
}

impl EnteredDuties {
    /// The highest that the scenario gives a mode, or else that of the simulated test modes.
    pub fn of(scenario: &[sim::ScenarioRow]) -> Self {
        const WIFI_PCT: f64 = 98.0;
        const BLUETOOTH: [(&str, sim::Mode, f64); 4] = [
            ("BR", sim::Mode::Br, 76.5),
            ("EDR", sim::Mode::Edr, 76.5),
            ("LE", sim::Mode::Le, 84.8),
            ("LE 2M", sim::Mode::Le2M, 56.7),
        ];
        let highest = |is_meant: &dyn Fn(sim::Mode) -> bool| {
            let rows = scenario
                .iter()
                .filter(|row| row.kind == sim::PinKind::Power);
            let duties = rows.filter_map(|row| row.duty_pct.filter(|_| is_meant(row.mode)));
            // `[meter]` takes none below 1 %.
            duties.reduce(f64::max).map(|pct| pct.max(1.0))
        };
        let is_wifi = |mode: sim::Mode| BLUETOOTH.iter().all(|(_, other, _)| *other != mode);
        let bluetooth = BLUETOOTH
            .map(|(name, mode, usual)| (name, highest(&|other| other == mode).unwrap_or(usual)));
        Self {
            wifi_pct: highest(&is_wifi).unwrap_or(WIFI_PCT),
            bluetooth_pct: bluetooth.into(),
        }
    }
}

pub fn device(device: &Device) -> sim::Device {
    // The simulators count antennas by chain; a chain that has none radiates nothing.
    let chains = device
        .antennas
        .iter()
        .map(|antenna| antenna.chain)
        .max()
        .unwrap_or(0);
    let on_chain: Vec<Option<usize>> = (0..=chains)
        .map(|chain| device.antennas.iter().position(|a| a.chain == chain))
        .collect();
    let mut spare_ports =
        (1..=u8::MAX).filter(|&port| device.antennas.iter().all(|antenna| antenna.port != port));
    let antennas = on_chain.iter().enumerate().map(|(chain, index)| {
        match index.map(|index| &device.antennas[index]) {
            Some(antenna) => sim::Antenna {
                name: antenna.name.clone(),
                port: antenna.port,
                location_mm: antenna.location_mm.map(|[x, y, _]| [x, y]),
            },
            None => sim::Antenna {
                name: format!("unused chain {chain}"),
                port: spare_ports.next().unwrap_or(u8::MAX),
                location_mm: None,
            },
        }
    });
    let positions = device.exposures.iter().flat_map(|exposure| {
        exposure.positions.iter().map(|position| sim::Position {
            exposure: exposure.name.clone(),
            name: position.name.clone(),
            grams: exposure.quantity().grams(),
            curved: exposure.kind == ExposureKind::Head,
            outline_mm: outline_mm(position),
            distance_mm: on_chain
                .iter()
                .map(|index| position.distance_mm[(*index)?])
                .collect(),
        })
    });
    sim::Device {
        antennas: antennas.collect(),
        states: device.states.raw.clone(),
        positions: positions.collect(),
    }
}

pub fn pins(device: &Device, scenario: &str) -> Result<Vec<sim::ScenarioRow>, InputError> {
    let results = results::read_stored_csv("the scenario", scenario, device)?;
    // A scan's own power and duty count as its channel's reading, unless that has a row.
    let implied = |scan: &Measurement| {
        let task = Task::power(&scan.task.antenna, &scan.task.state, scan.task.signal);
        let (Some(dbm), Some(duty)) = scan.own_power_and_duty() else {
            return None;
        };
        let is_new = scan.task.kind.is_scan()
            && scan.task.variant.is_none()
            && results.iter().all(|result| result.task != task);
        is_new.then(|| Measurement::power(task, dbm, duty))
    };
    let implied: Vec<Measurement> = results.iter().filter_map(implied).collect();
    Ok(results.iter().chain(&implied).filter_map(row).collect())
}

fn row(measurement: &Measurement) -> Option<sim::ScenarioRow> {
    let task = &measurement.task;
    let mut row = sim::ScenarioRow::from(pin(measurement)?);
    row.is_6_ghz = task.signal.channel.is_6_ghz();
    row.ru_tones = task.signal.ru_tones.map(|tones| tones.0);
    row.variant.clone_from(&task.variant);
    row.pd_w_m2 = measurement.pd_w_m2;
    Some(row)
}

fn pin(measurement: &Measurement) -> Option<sim::Pin> {
    let task = &measurement.task;
    let chains = task.transmitters().filter(|_| !task.with.is_empty());
    Some(sim::Pin {
        kind: match task.kind {
            Kind::Power | Kind::ChainPower => sim::PinKind::Power,
            Kind::Area => sim::PinKind::Area,
            Kind::Sar | Kind::Combined => sim::PinKind::Sar,
            Kind::Repeat => sim::PinKind::Repeat,
            Kind::Pd => sim::PinKind::Pd,
            // A sum follows from its members' fields.
            Kind::Volume => return None,
        },
        antenna: task.antenna.clone(),
        chains: chains.map(|(antenna, _)| antenna.to_owned()).collect(),
        state: task.state.clone(),
        mode: match task.signal.mode {
            Mode::B => sim::Mode::B,
            Mode::A => sim::Mode::A,
            Mode::G => sim::Mode::G,
            Mode::N => sim::Mode::N,
            Mode::Ac => sim::Mode::Ac,
            Mode::Ax => sim::Mode::Ax,
            Mode::Be => sim::Mode::Be,
            Mode::Br => sim::Mode::Br,
            Mode::Edr => sim::Mode::Edr,
            Mode::Le => sim::Mode::Le,
            Mode::Le2M => sim::Mode::Le2M,
        },
        bandwidth_mhz: task.signal.bandwidth.0,
        channel: u8::try_from(task.signal.channel.number()).ok()?,
        rate: match task.signal.rate {
            Rate::Kbps(kbps) => Some(sim::Rate::Mbps(f64::from(kbps) / 1000.0)),
            Rate::Mcs(index) => Some(sim::Rate::Mcs(index)),
            Rate::Fixed => None,
        },
        exposure: task.exposure.clone().unwrap_or_default(),
        position: task.position.clone().unwrap_or_default(),
        power_dbm: measurement.power_dbm,
        duty_pct: measurement.duty_pct,
        sar_w_kg: measurement.sar_w_kg,
        peak_mm: measurement.peak_mm(),
    })
}

pub fn rig(choice: &RigChoice, timings: &BenchTimings, extras: &Extras) -> sim::Rig {
    let mut rig = sim::Rig::default();
    match choice.meter {
        Meter::Keysight | Meter::Operator => rig.meter = sim::MeterKind::Keysight,
        Meter::Nrp => rig.meter = sim::MeterKind::Nrp,
        Meter::AverageOnly => rig.meter = sim::MeterKind::AverageOnly,
        Meter::NrpZ => rig.meter_model = Some(sim::MeterModel::NrpZ),
        Meter::Nrp2 => rig.meter_model = Some(sim::MeterModel::Nrp2),
        Meter::Nrx => rig.meter_model = Some(sim::MeterModel::Nrx),
        Meter::AnritsuMl243x => rig.meter_model = Some(sim::MeterModel::Ml2438a),
        Meter::AnritsuMl249x => rig.meter_model = Some(sim::MeterModel::Ml2496a),
    }
    rig.switch = match choice.switch {
        Switch::Scpi => sim::SwitchKind::Keysight,
        Switch::MiniCircuits => sim::SwitchKind::MiniCircuits,
        Switch::Operator => sim::SwitchKind::None,
    };
    rig.chipset = match choice.dut {
        TestMode::Wl | TestMode::Operator => sim::Chipset::Broadcom,
        TestMode::Myftm => sim::Chipset::Qualcomm,
        TestMode::Mt76 if extras.has_6_ghz => sim::Chipset::MediatekTriBand,
        TestMode::Mt76 | TestMode::MediatekAte => sim::Chipset::Mediatek,
        TestMode::Realtek => sim::Chipset::Realtek,
        TestMode::Espressif => sim::Chipset::Espressif,
        TestMode::Nxp => sim::Chipset::Nxp,
    };
    rig.dut_link = if choice.dut_program {
        sim::Link::Tcp
    } else {
        choice.dut_link
    };
    rig.generator = choice.generator;
    rig.analyser = choice.analyser;
    rig.reaches_7_ghz = extras.has_6_ghz;
    rig.bluetooth_uart = extras.has_bluetooth && choice.bluetooth() == Bluetooth::Hci;
    rig.robot = choice.robot;
    rig.probe = choice.probe;
    rig.handling.mount_s = timings.mount_s;
    rig.handling.cable_s = timings.cable_s;
    rig.handling.dipole_s = timings.dipole_s;
    rig.handling.liquid_s = timings.liquid_s;
    rig.handling.scan_s = timings.scan_s;
    rig.handling.sample_s = timings.sample_s;
    rig.handling.pd_s = timings.pd_s;
    rig
}
