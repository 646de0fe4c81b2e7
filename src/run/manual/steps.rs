//! What each manual command does.

use std::ops::RangeInclusive;
use std::time::Duration;

use sarpilot_core::device::DEFAULT_STATE;
use sarpilot_core::radio::{Band, CalibrationPoint, Channel, Signal};
use sarpilot_core::sar::LiquidSample;
use sarpilot_drivers::{
    Chain, Error, Pass, Placement, RadioSignal, ScanDetails, ScanKind, ScanRequest,
};
use serde_json::json;

use super::{ManualReply, Transmit};
use crate::journal::placement_in_words;
use crate::role::Role;
use crate::run::errors::StepError;
use crate::run::instruments::Instruments;
use crate::run::power::{read_port, safe_path_loss_db};
use crate::run::safety::Confirmation;
use crate::run::scans::scan_until_valid;
use crate::run::session::Recorder;
use crate::run::silence::Purpose;
use crate::run::{Rf, signals};
use crate::scanner::Conditions;
use crate::suggestion::command;

const TRANSMIT_S: RangeInclusive<f64> = 0.01..=3600.0;
const SETTING_DBM: RangeInclusive<f64> = -20.0..=30.0;
const DUTY_PCT: RangeInclusive<f64> = 1.0..=100.0;
const SEPARATION_MM: RangeInclusive<f64> = 0.0..=1000.0;
const OUTLINE_MM: RangeInclusive<f64> = 1.0..=1000.0;

type Reply = Result<ManualReply, StepError>;

fn done(text: impl Into<String>) -> Reply {
    Ok(ManualReply::new(text, json!({})))
}

pub(super) async fn meter_read(instruments: &mut Instruments, transmit: &Transmit) -> Reply {
    let sent = Sent::checked(instruments, transmit)?;
    let (port, mhz) = (sent.port, sent.channel.centre().0);
    let reading = read_port(instruments, port, mhz, transmit.dbm, &sent.transmission).await?;
    instruments.rf_off_by_hand().await?;
    let (dbm, duty, loss) = (reading.power_dbm, reading.duty_pct, reading.path_loss_db);
    Ok(ManualReply::new(
        format!("{dbm:.2} dBm at port {port}, duty {duty:.1} % (path loss {loss:.2} dB)"),
        json!({ "power_dbm": dbm, "duty_pct": duty, "path_loss_db": loss, "chipset_setting": reading.chipset_setting }),
    ))
}

pub(super) async fn meter_zero(instruments: &mut Instruments) -> Reply {
    instruments.zero().await?;
    done("The sensor is zeroed.")
}

pub(super) async fn switch_select(instruments: &mut Instruments, port: u8) -> Reply {
    if !instruments.context.bench.ports.contains_key(&port) {
        let why = format!("the bench profile has no [[port]] number {port}");
        return Err(Role::Switch.refused(why).into());
    }
    instruments.port = None;
    instruments.select(port).await?;
    done(format!("Port {port} is on the meter."))
}

pub(super) async fn dut_tx(
    instruments: &mut Instruments,
    transmit: &Transmit,
    seconds: f64,
) -> Reply {
    within(Role::Dut, "seconds", seconds, TRANSMIT_S)?;
    let sent = Sent::checked(instruments, transmit)?;
    let setting = instruments.transmit(&sent.transmission).await?;
    instruments
        .context
        .clock
        .sleep(Duration::from_secs_f64(seconds))
        .await;
    instruments.rf_off().await?;
    Ok(ManualReply::new(
        format!("Transmitted for {seconds} s; RF is off."),
        json!({ "seconds": seconds, "chipset_setting": setting }),
    ))
}

pub(super) async fn dut_stop(instruments: &mut Instruments) -> Reply {
    instruments.safety.doubt_radios();
    instruments.safety.doubt_by_hand();
    instruments.safety.doubt_generator();
    instruments.end_transmission().await?;
    if instruments.safety.rf().dipole != Rf::Off {
        instruments.end_dipole_feed().await?;
    }
    // Only what a person has switched on is left.
    let rf = instruments.safety.rf();
    let device = (rf.by_hand != Rf::Off).then(Confirmation::device_set_by_hand);
    let dipole = (rf.dipole != Rf::Off).then(Confirmation::dipole_fed_by_hand);
    let left_on = Vec::from_iter(device.into_iter().chain(dipole));
    if !left_on.is_empty() {
        let lines: String = left_on.iter().map(|one| format!("\n  {one}")).collect();
        let text = match rf.by_hand {
            Rf::Off => format!("The device is silent, but RF may still be on.{lines}"),
            _ => format!("RF may still be on.{lines}"),
        };
        return Ok(ManualReply {
            ok: false,
            ..ManualReply::new(text, json!({ "instruments": left_on }))
        });
    }
    done("RF is off.")
}

pub(super) fn dut_off(instruments: &Instruments) -> Reply {
    let rf = instruments.safety.rf();
    if !rf.device_is_by_hand && rf.by_hand == Rf::Off {
        let why = format!(
            "sarpilot drives this device itself, so stop it with `{}`",
            command("dut stop")
        );
        return Err(Role::Dut.refused(why).into());
    }
    instruments.safety.note_switched_off_by_hand();
    done("It is recorded that the device's transmitter is off.")
}

pub(super) async fn place(
    instruments: &mut Instruments,
    placement: &Placement,
    separation_mm: Option<f64>,
) -> Reply {
    if let Some(mm) = separation_mm {
        within(Role::Positioner, "separation_mm", mm, SEPARATION_MM)?;
    }
    if matches!(placement, Placement::Dipole { .. }) {
        let why = "a dipole is fed once placed, so only a run's system check places one";
        return Err(Role::Positioner.refused(why).into());
    }
    instruments.place(placement, separation_mm).await?;
    done(format!("Placed {}.", placement_in_words(placement)))
}

pub(super) async fn robot_home(instruments: &mut Instruments) -> Reply {
    instruments
        .safety
        .with_engine(|engine| Box::pin(engine.home()))
        .await?;
    robot_where(instruments).await
}

pub(super) async fn robot_move(
    instruments: &mut Instruments,
    to_mm: [f64; 3],
    relative: bool,
) -> Reply {
    let from = if relative {
        tip_mm(instruments).await?
    } else {
        [0.0; 3]
    };
    instruments.probe_down = true;
    let target = [0, 1, 2].map(|axis| from[axis] + to_mm[axis]);
    instruments
        .safety
        .with_engine(move |engine| Box::pin(engine.move_to(target)))
        .await?;
    robot_where(instruments).await
}

async fn tip_mm(instruments: &mut Instruments) -> Result<[f64; 3], Error> {
    instruments
        .safety
        .with_engine(|engine| Box::pin(engine.position()))
        .await
}

pub(super) async fn robot_where(instruments: &mut Instruments) -> Reply {
    let [x, y, z] = tip_mm(instruments).await?;
    Ok(ManualReply::new(
        format!("The tip is at x {x:.2}, y {y:.2}, z {z:.2} mm."),
        json!({ "at_mm": [x, y, z] }),
    ))
}

pub(super) async fn robot_stop(instruments: &mut Instruments) -> Reply {
    instruments
        .safety
        .with_system(|system| system.stop())
        .await?;
    done("The robot is stopped.")
}

pub(super) async fn probe_read(
    instruments: &mut Instruments,
    transmit: Option<&Transmit>,
    duty_pct: f64,
) -> Reply {
    let sent = transmit
        .map(|transmit| Sent::checked(instruments, transmit))
        .transpose()?;
    let conditions = conditions(
        sent.as_ref().map_or(Channel::new(6), |sent| sent.channel),
        duty_pct,
    )?;
    // A bench without a robot of its own refuses, before anything transmits.
    instruments
        .safety
        .with_engine(|_| Box::pin(async { Ok(()) }))
        .await?;
    if let Some(sent) = &sent {
        instruments.transmit(&sent.transmission).await?;
    }
    let mhz = conditions.frequency_mhz;
    let read = instruments
        .safety
        .with_engine(move |engine| Box::pin(async move { engine.read_point(&conditions).await }));
    let point = read.await?;
    if sent.is_some() {
        instruments.rf_off().await?;
    }
    let [x, y, z] = point.at_mm;
    let text = format!(
        "{:.4} W/kg at x {x:.2}, y {y:.2}, z {z:.2} mm, for {} MHz",
        point.sar_w_kg, mhz
    );
    Ok(ManualReply::new(text, json!(point)))
}

/// What a manual scan is asked for.
pub(super) struct Scan<'a> {
    pub transmit: &'a Transmit,
    pub duty_pct: f64,
    pub outline_mm: [f64; 2],
    pub phantom: Option<&'a str>,
    pub area_only: bool,
}

/// The raw points go to `passes`, so that they are journalled even if the stop then fails.
pub(super) async fn scan(
    instruments: &mut Instruments,
    recorder: &Recorder,
    scan: Scan<'_>,
    passes: &mut Vec<Pass>,
) -> Reply {
    let sent = Sent::checked(instruments, scan.transmit)?;
    for mm in scan.outline_mm {
        within(Role::SarSystem, "outline_mm", mm, OUTLINE_MM)?;
    }
    let conditions = conditions(sent.channel, scan.duty_pct)?;
    let phantom = scan.phantom.or(instruments.context.bench.flat_phantom());
    let is_6_ghz = sent.channel.is_6_ghz();
    let details = ScanDetails::new(None, is_6_ghz && !scan.area_only);
    let request = ScanRequest {
        kind: if scan.area_only {
            ScanKind::Area
        } else {
            ScanKind::Zoom
        },
        description: format!(
            "Manual scan: {} channel {}{}",
            scan.transmit.mode,
            sent.channel,
            if is_6_ghz { " at 6 GHz" } else { "" }
        ),
        frequency_mhz: conditions.frequency_mhz,
        grid_mhz: conditions.frequency_mhz,
        calibration_mhz: conditions.calibration_mhz,
        duty_pct: scan.duty_pct,
        conductivity_s_m: conditions.conductivity_s_m,
        grams: 10,
        phantom: phantom.unwrap_or_default().to_owned(),
        outline_mm: scan.outline_mm,
        peaks_mm: Vec::new(),
        volume: None,
    };
    let scanned = scan_until_valid(
        instruments,
        recorder,
        &sent.transmission,
        &request,
        details,
        &Purpose::Result,
    )
    .await?;
    *passes = scanned.passes;
    instruments.rf_off().await?;
    let shown = |sar: Option<f64>| sar.map_or("none".to_owned(), |sar| format!("{sar:.3} W/kg"));
    let (one, ten) = (shown(scanned.values.sar_1g), shown(scanned.values.sar_10g));
    let (mut apd, mut values) = (String::new(), json!(scanned.values));
    if let Some(w_m2) = scanned.apd_w_m2 {
        apd = format!(", absorbed power density: {w_m2:.2} W/m²");
        values["apd_w_m2"] = w_m2.into();
    }
    let text = format!(
        "1 g: {one}, 10 g: {ten}{apd}\nUnscaled, at the liquid's target conductivity and without daily checks: not for filing."
    );
    Ok(ManualReply::new(text, values))
}

/// A transmission that is possible, and safe for the sensor.
struct Sent {
    port: u8,
    channel: Channel,
    transmission: RadioSignal,
}

impl Sent {
    fn checked(instruments: &Instruments, transmit: &Transmit) -> Result<Self, Error> {
        within(Role::Dut, "dbm", transmit.dbm, SETTING_DBM)?;
        let (mode, at_6_ghz) = (transmit.mode, transmit.band.is_some_and(Band::is_6_ghz));
        let channel = Channel::numbered(transmit.channel.number(), mode, at_6_ghz);
        let of_the_channel = channel
            .narrowest_bandwidth()
            .filter(|_| !mode.is_bluetooth());
        let bandwidth =
            (transmit.bandwidth_mhz.or(of_the_channel)).unwrap_or(mode.narrowest_bandwidth());
        let mut signal = Signal::new(mode, bandwidth, channel).on_resource_unit(transmit.ru_tones);
        signal.rate = transmit.rate.unwrap_or(signal.rate);
        if let Some(cause) = signal.impossibility() {
            return Err(Role::Dut.refused(cause));
        }
        if let Some((named, own)) = transmit.band.zip(channel.band())
            && !(named == own || named == own.whole() || channel.reaches_into(named))
        {
            let (own, named) = (own.label(), named.label());
            return Err(Role::Dut.refused(format!("{signal} is in {own}, not in {named}")));
        }
        // The cable may be on, whatever the command.
        let port = transmit.port.unwrap_or(1);
        safe_path_loss_db(
            &instruments.context.bench,
            port,
            channel.centre().0,
            transmit.dbm,
        )
        .map_err(|why| Role::Meter.refused(why))?;
        let chain = Chain {
            index: transmit.chain.unwrap_or(port.saturating_sub(1)),
            setting_dbm: transmit.dbm,
        };
        let state = transmit.state.as_deref().unwrap_or(DEFAULT_STATE);
        Ok(Self {
            port,
            channel,
            transmission: signals::transmission(signal, state, vec![chain]),
        })
    }
}

fn within(role: Role, name: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), Error> {
    sarpilot_core::words::within(name, value, range).map_err(|cause| role.refused(cause))
}

fn conditions(channel: Channel, duty_pct: f64) -> Result<Conditions, Error> {
    within(Role::Probe, "the duty", duty_pct, DUTY_PCT)?;
    let frequency_mhz = channel.centre().0;
    Ok(Conditions {
        frequency_mhz,
        calibration_mhz: CalibrationPoint::of(channel.band().unwrap_or(Band::Ghz2_4), channel).0,
        duty_pct,
        conductivity_s_m: LiquidSample::target(frequency_mhz).conductivity_s_m,
    })
}
