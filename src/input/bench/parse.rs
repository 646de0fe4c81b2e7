//! From a bench profile's text to a checked [`Bench`].

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use jiff::civil::Date;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::schedule::SignalsByHand;
use sarpilot_core::words::within;
use sarpilot_drivers::{
    Area, DutSettings, GeneratorSettings, PositionerDriver, PositionerSettings, ProbeOutput,
    SarSystemDriver, SwitchDriver, SwitchSettings, check_test_mode,
};
use toml::Spanned;

use super::tables::{BenchFile, ChecksTable, PhantomTable};
use super::{
    Bench, Checks, PathLoss, PdDriver, PhantomUse, RobotScanner, Scanner, parse_height_map,
    parse_probe_file,
};
use crate::input::Files;
use crate::input::text::{self, InputError, line_at};
use crate::scanner::{self, Phantom, ProbeCalibration, Surface, Workspace};

const DEFAULT_CLEARANCE_MM: f64 = 0.2;

type Parsed<T> = Result<T, InputError>;

pub fn parse(name: &str, text: &str, files: &mut dyn Files) -> Parsed<Bench> {
    parse_with(name, text, files, |reader, file| reader.ports(file))
}

/// A bench that cannot measure, since it has no ports. It is for stopping a bench or describing it,
/// which a file of path losses that is missing or refused must not prevent.
pub fn parse_without_ports(name: &str, text: &str, files: &mut dyn Files) -> Parsed<Bench> {
    parse_with(name, text, files, |_, _| Ok(BTreeMap::new()))
}

fn parse_with(
    name: &str,
    text: &str,
    files: &mut dyn Files,
    ports: impl FnOnce(&mut Reader<'_>, &BenchFile) -> Parsed<BTreeMap<u8, PathLoss>>,
) -> Parsed<Bench> {
    let mut file: BenchFile =
        toml::from_str(text).map_err(|error| InputError::from_toml(name, text, &error))?;
    let meter = file.meter.get_mut();
    if file.analyser.is_some() && meter.reads_only_the_average() {
        // The analyser measures the duty, so the meter need only give the average as it is.
        meter.duty_pct.get_or_insert(100.0);
    }
    let mut reader = Reader { name, text, files };
    reader.checked(&file.format, "format", |&format| match format {
        1 => Ok(()),
        _ => Err(format!(
            "{format} is not known to this sarpilot, which reads format 1"
        )),
    })?;

    let mut dut = reader.checked(&file.dut, "[dut]", |dut| dut.validate())?;
    reader.anchor(&mut dut.program);
    let mut bluetooth = reader.optional(&file.bluetooth, "[bluetooth]", |bluetooth| {
        bluetooth.validate_for_bluetooth(&dut)
    })?;
    if let Some(bluetooth) = &mut bluetooth {
        reader.anchor(&mut bluetooth.program);
    }
    let test_mode = reader.test_mode_of(Some(&dut))?;
    let bluetooth_test_mode = reader.test_mode_of(bluetooth.as_ref())?;
    let of_dut = dut.abilities(test_mode.as_deref());
    let own = bluetooth
        .as_ref()
        .map(|it| it.abilities(bluetooth_test_mode.as_deref()));
    let calibration = file.calibration.get_ref();
    let probe_calibration = calibration
        .probe
        .as_deref()
        .map(|name| parse_probe_file(name, &reader.attached(name)?))
        .transpose()?;
    // With no table, a person moves the cable or the device.
    let mut by_hand = (SwitchSettings::default(), PositionerSettings::default());
    by_hand.0.driver = SwitchDriver::Operator;
    by_hand.1.driver = PositionerDriver::Operator;
    Ok(Bench {
        name: file.name.clone(),
        simulated: file.simulated,
        plot_folder: (file.sar_system.as_ref())
            .and_then(|system| system.get_ref().plot_folder.as_ref())
            .map(|name| reader.folder().join(name)),
        simulated_operator: reader.optional(
            &file.simulated_operator,
            "`simulated_operator`",
            |address| match address.ip().is_loopback() {
                true => Ok(()),
                false => Err("must be an address of this computer, such as \"127.0.0.1:5000\""),
            },
        )?,
        meter: reader.checked(&file.meter, "[meter]", |meter| meter.validate())?,
        switch: reader
            .optional(&file.switch, "[switch]", |switch| switch.validate())?
            .unwrap_or(by_hand.0),
        signals_by_hand: SignalsByHand {
            br_and_edr: own.is_some_and(|own| !own.br_and_edr && !of_dut.br_and_edr),
            low_energy: own.is_some_and(|own| !own.low_energy && !of_dut.low_energy),
            resource_units: !of_dut.resource_units,
        },
        lowest_setting_dbm: of_dut.lowest_dbm,
        test_mode,
        bluetooth,
        bluetooth_test_mode,
        power_density: reader.power_density(&file)?,
        dut,
        positioner: reader
            .optional(&file.positioner, "[positioner]", |p| p.validate())?
            .unwrap_or(by_hand.1),
        monitor: reader.optional(&file.monitor, "[monitor]", |monitor| monitor.validate())?,
        generator: reader.generator(&file)?,
        analyser: reader.optional(&file.analyser, "[analyser]", |analyser| analyser.validate())?,
        power: reader
            .optional(&file.power, "[power]", |power| {
                within("`backoff_db`", power.backoff_db, 0.0..=6.0)?;
                within("`sensor_max_dbm`", power.sensor_max_dbm, -30.0..=50.0)
            })?
            .unwrap_or_default(),
        ports: ports(&mut reader, &file)?,
        meter_due: calibration.meter_due.0,
        probe_due: reader.probe_due(&file, probe_calibration.as_ref())?,
        scanner: reader.scanner(&file, probe_calibration)?,
        checks: reader.checks(&file)?,
        interlocks: reader
            .optional(&file.interlocks, "[interlocks]", |limits| {
                within("`battery_min_pct`", limits.battery_min_pct, 0.0..=100.0)?;
                within("`settle_s`", limits.settle_s, 0.0..=3600.0)
            })?
            .unwrap_or_default(),
        recovery: reader
            .optional(&file.recovery, "[recovery]", |recovery| {
                within(
                    "`give_up_minutes`",
                    recovery.give_up_minutes,
                    0.0..=10_080.0,
                )?;
                within("`watchdog_factor`", recovery.watchdog_factor, 1.5..=100.0)
            })?
            .unwrap_or_default(),
        logistics: reader
            .optional(&file.logistics, "[logistics]", |l| l.validate())?
            .unwrap_or_default(),
    })
}

struct Reader<'a> {
    name: &'a str,
    text: &'a str,
    files: &'a mut dyn Files,
}

impl Reader<'_> {
    fn refuse(&self, span: Range<usize>, cause: impl Display) -> InputError {
        InputError::new(self.name, cause.to_string()).line(line_at(self.text, span.start))
    }

    fn checked<T: Clone, E: Display>(
        &self,
        table: &Spanned<T>,
        title: &str,
        check: impl FnOnce(&T) -> Result<(), E>,
    ) -> Parsed<T> {
        check(table.get_ref())
            .map_err(|cause| self.refuse(table.span(), format!("{title} {cause}")))?;
        Ok(table.get_ref().clone())
    }

    fn optional<T: Clone, E: Display>(
        &self,
        table: &Option<Spanned<T>>,
        title: &str,
        check: impl FnOnce(&T) -> Result<(), E>,
    ) -> Parsed<Option<T>> {
        table
            .as_ref()
            .map(|table| self.checked(table, title, check))
            .transpose()
    }

    fn attached(&mut self, name: &str) -> Parsed<String> {
        text::decode(name, &self.files.read(name)?)
    }

    fn folder(&self) -> &Path {
        Path::new(self.name).parent().unwrap_or(Path::new(""))
    }

    /// Makes a program's `./file` arguments mean the files beside the profile.
    fn anchor(&self, argv: &mut [String]) {
        let is_relative = |argument: &str| {
            let rest = argument.strip_prefix("..").or(argument.strip_prefix('.'));
            rest.is_some_and(|rest| rest.starts_with(std::path::is_separator))
        };
        for argument in argv.iter_mut().filter(|argument| is_relative(argument)) {
            let beside = self.folder().join(&*argument);
            if beside.exists() {
                *argument = beside.display().to_string();
            }
        }
    }

    fn test_mode_of(&mut self, table: Option<&DutSettings>) -> Parsed<Option<String>> {
        let path = table.and_then(|table| table.test_mode.as_deref());
        path.map(|path| self.test_mode(path)).transpose()
    }

    /// Without the table, a person who scans is asked for it too.
    fn power_density(&self, file: &BenchFile) -> Parsed<Option<PdDriver>> {
        let system = file.sar_system.as_ref().map(|it| it.get_ref().driver);
        let table = self.optional(&file.power_density, "[power_density]", |table| {
            match table.driver == PdDriver::Bridge && system != Some(SarSystemDriver::Bridge) {
                true => Err("has driver = \"bridge\", which means that of [sar_system], and this bench has none: write \"operator\""),
                false => Ok(()),
            }
        })?;
        let by_default = (system == Some(SarSystemDriver::Operator)).then_some(PdDriver::Operator);
        let driver = table.map(|table| table.driver).or(by_default);
        Ok(driver.filter(|driver| *driver != PdDriver::None))
    }

    fn test_mode(&mut self, path: &Path) -> Parsed<String> {
        let name = path.display().to_string();
        let text = self.attached(&name)?;
        check_test_mode(&text).map_err(|error| InputError {
            line: error.span.map(|span| line_at(&text, span.start)),
            ..InputError::new(name, error.message)
        })?;
        Ok(text)
    }

    fn ports(&mut self, file: &BenchFile) -> Parsed<BTreeMap<u8, PathLoss>> {
        let mut ports = BTreeMap::new();
        for table in &file.port {
            let port = table.get_ref();
            let loss = match (&port.loss_db, &port.touchstone) {
                (Some(points), None) => PathLoss::from_table(points.clone()),
                (None, Some(name)) => Ok(PathLoss::from_touchstone(name, &self.attached(name)?)?),
                _ => Err("give either `loss_db` or `touchstone`".to_owned()),
            };
            let refuse =
                |cause: &str| self.refuse(table.span(), format!("port {}: {cause}", port.number));
            if port.number == 0 {
                return Err(refuse("ports count from 1"));
            }
            if ports
                .insert(port.number, loss.map_err(|cause| refuse(&cause))?)
                .is_some()
            {
                return Err(refuse("it is described twice"));
            }
        }
        Ok(ports)
    }

    fn generator(&self, file: &BenchFile) -> Parsed<Option<GeneratorSettings>> {
        self.optional(&file.generator, "[generator]", |generator| {
            generator.validate().map_err(|error| error.to_string())?;
            let port = generator.port;
            if file.port.iter().all(|table| table.get_ref().number != port) {
                return Err(format!(
                    "needs a [[port]] number {port}, with the loss from the dipole's input to the sensor"
                ));
            }
            if (file.checks.as_ref()).is_some_and(|checks| checks.get_ref().external) {
                return Err("is not used when [checks] has `external = true`".to_owned());
            }
            Ok(())
        })
    }

    fn probe_due(&self, file: &BenchFile, calibration: Option<&ProbeCalibration>) -> Parsed<Date> {
        let table = file.calibration.get_ref();
        match (calibration, table.probe_due) {
            (Some(calibration), None) if table.sensor_offset_mm.is_none() => Ok(calibration.due),
            (None, Some(due)) => Ok(due.0),
            _ => Err(self.refuse(
                file.calibration.span(),
                "[calibration] needs either `probe`, the probe's calibration file, or else `probe_due` \
                 (with `sensor_offset_mm` for a probe on a robot)",
            )),
        }
    }

    fn scanner(
        &mut self,
        file: &BenchFile,
        calibration: Option<ProbeCalibration>,
    ) -> Parsed<Scanner> {
        let system = self.optional(&file.sar_system, "[sar_system]", |system| system.validate())?;
        if let Some(mut system) = system.filter(|system| system.driver != SarSystemDriver::Robot) {
            if let Some(robot) = &file.robot {
                return Err(self.refuse(
                    robot.span(),
                    "[robot] is not used when [sar_system] is a bridge or the operator",
                ));
            }
            self.anchor(&mut system.program);
            return Ok(Scanner::Other(Box::new(system)));
        }
        let (Some(robot), Some(probe), Some(workspace)) =
            (&file.robot, &file.probe, &file.workspace)
        else {
            return Err(InputError::new(self.name, "the bench has no way to scan").hint(
                "give [robot], [probe], [workspace] and a [[phantom]], or [sar_system] with driver = \"operator\" or \"bridge\"",
            ));
        };
        let probe = self.checked(probe, "[probe]", |probe| probe.validate())?;
        let sensor_offset_mm = match (&calibration, file.calibration.get_ref().sensor_offset_mm) {
            (Some(calibration), _) => calibration.sensor_offset_mm,
            (None, Some(offset)) if probe.output == ProbeOutput::Sar => offset,
            (None, _) => {
                return Err(self.refuse(
                    file.calibration.span(),
                    "[calibration] needs `probe`, the probe's calibration file; a probe with \
                     output = \"sar\" may give `sensor_offset_mm` instead",
                ));
            }
        };
        let space = workspace.get_ref();
        let engine = scanner::Settings {
            workspace: Workspace {
                min_mm: space.min_mm,
                max_mm: space.max_mm,
                travel_z_mm: space.travel_z_mm,
                clearance_mm: space.clearance_mm.unwrap_or(DEFAULT_CLEARANCE_MM),
            },
            phantoms: file
                .phantom
                .iter()
                .map(|table| self.phantom(table.get_ref()))
                .collect::<Parsed<_>>()?,
            sensor_offset_mm,
            calibration,
        };
        engine
            .check()
            .map_err(|cause| self.refuse(workspace.span(), cause))?;
        let uses = file
            .phantom
            .iter()
            .map(Spanned::get_ref)
            .map(|table| PhantomUse {
                name: table.name.clone(),
                kinds: table.kinds.clone(),
                positions: table.positions.clone(),
            });
        Ok(Scanner::Robot(Box::new(RobotScanner {
            robot: self.checked(robot, "[robot]", |robot| robot.validate())?,
            probe,
            engine,
            uses: uses.collect(),
        })))
    }

    fn phantom(&mut self, table: &PhantomTable) -> Parsed<Phantom> {
        Ok(Phantom {
            name: table.name.clone(),
            origin_mm: table.origin_mm,
            extent: Area {
                min_mm: table.min_mm,
                max_mm: table.max_mm,
            },
            surface: match &table.height_map {
                Some(name) => Surface::Map(parse_height_map(name, &self.attached(name)?)?),
                None => Surface::Flat,
            },
        })
    }

    fn checks(&self, file: &BenchFile) -> Parsed<Checks> {
        let defaults = ChecksTable::default();
        let table = file.checks.as_ref().map_or(&defaults, Spanned::get_ref);
        let span = file.checks.as_ref().map_or(0..0, Spanned::span);
        within("`valid_hours`", table.valid_hours, 2.0..=168.0)
            .map_err(|cause| self.refuse(span.clone(), cause))?;
        if table.external && file.robot.is_some() {
            return Err(self.refuse(
                span,
                "`external` is for a SAR system that makes its own checks, not for [robot]",
            ));
        }
        let mut dipoles = Vec::<super::Dipole>::new();
        for dipole in &file.dipole {
            dipoles.push(self.checked(dipole, "[[dipole]]", |dipole| {
                let point = dipole.calibration_mhz;
                if !CalibrationPoint::ALL.contains(&point) {
                    return Err(
                        "`calibration_mhz` must be 2450, 5250, 5600, 5750, 5850 or 6500".to_owned(),
                    );
                }
                if dipoles.iter().any(|other| other.calibration_mhz == point) {
                    return Err(format!("there is one for {} MHz already", point.0));
                }
                let mhz = f64::from(point.0);
                // One point serves all of 6 GHz, for which there are dipoles of 6.5 and of 7 GHz.
                let reach_mhz = if point.0 == 6500 { 500.0 } else { 100.0 };
                within(
                    "`frequency_mhz`",
                    dipole.frequency_mhz.unwrap_or(mhz),
                    mhz - reach_mhz..=mhz + reach_mhz,
                )?;
                within("`sar_1g_per_w`", dipole.sar_1g_per_w, 1.0..=500.0)?;
                within(
                    "`sar_10g_per_w`",
                    dipole.sar_10g_per_w,
                    1.0..=dipole.sar_1g_per_w,
                )?;
                within("`input_mw`", dipole.input_mw, 1.0..=2000.0)
            })?);
        }
        Ok(Checks {
            external: table.external,
            valid_hours: table.valid_hours,
            liquid_csv: table
                .liquid_csv
                .as_ref()
                .map(|name| self.folder().join(name)),
            dipoles,
        })
    }
}
