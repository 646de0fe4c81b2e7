//! What each manual command does.

use std::ops::RangeInclusive;
use std::time::Duration;

use sarpilot_drivers::{Chain, Error, Pass, Placement, ScanKind, ScanRequest, Transmission};
use serde_json::json;

use super::{Manual, ManualReply, Transmit};
use crate::engine::Conditions;
use crate::journal::placement_in_words;
use crate::profile::device::DEFAULT_STATE;
use crate::run::power::safe_path_loss_db;
use crate::run::rig::{Rig, refused};
use crate::run::station::Books;
use crate::run::trouble::Trouble;
use crate::run::{liquid, signals};
use crate::wifi::{Band, Bandwidth, CalibrationPoint, Channel, Signal};

const TRANSMIT_S: RangeInclusive<f64> = 0.01..=3600.0;
const SETTING_DBM: RangeInclusive<f64> = -20.0..=30.0;
const DUTY_PCT: RangeInclusive<f64> = 1.0..=100.0;
const OUTLINE_MM: RangeInclusive<f64> = 1.0..=1000.0;

pub(super) async fn perform(
    rig: &mut Rig,
    books: &Books,
    command: &Manual,
    passes: &mut Vec<Pass>,
) -> Result<ManualReply, Trouble> {
    let done = |text: &str| ManualReply::new(text, json!({}));
    Ok(match command {
        Manual::Check | Manual::Scpi { .. } => {
            return Err(refused("bench", "this command needs the whole station").into());
        }
        Manual::MeterRead { transmit } => {
            let sent = Sent::checked(rig, transmit)?;
            let reading = rig
                .read_port(
                    sent.port,
                    sent.channel.centre().0,
                    transmit.dbm,
                    &sent.transmission,
                )
                .await?;
            let (dbm, duty, loss) = (reading.power_dbm, reading.duty_pct, reading.path_loss_db);
            ManualReply::new(
                format!(
                    "{dbm:.2} dBm at port {}, duty {duty:.1} % (path loss {loss:.2} dB)",
                    sent.port
                ),
                json!({ "power_dbm": dbm, "duty_pct": duty, "path_loss_db": loss, "setting": reading.chipset_setting }),
            )
        }
        Manual::MeterZero => rig.zero().await.map(|()| done("The sensor is zeroed."))?,
        Manual::SwitchSelect { port } => {
            if !rig.site.bench.ports.contains_key(port) {
                return Err(refused(
                    "switch",
                    format!("the bench profile has no [[port]] number {port}"),
                )
                .into());
            }
            rig.port = None;
            rig.select(*port)
                .await
                .map(|()| done(&format!("Port {port} is on the meter.")))?
        }
        Manual::DutTx { transmit, seconds } => {
            within("dut", "seconds", *seconds, TRANSMIT_S)?;
            let setting = rig
                .transmit(&Sent::checked(rig, transmit)?.transmission)
                .await?;
            rig.site
                .clock
                .sleep(Duration::from_secs_f64(*seconds))
                .await;
            rig.rf_off().await?;
            ManualReply::new(
                format!("Transmitted for {seconds} s; RF is off."),
                json!({ "seconds": seconds, "setting": setting }),
            )
        }
        Manual::DutStop => {
            rig.live.state().rf = crate::run::Rf::Unknown;
            rig.rf_off().await.map(|()| done("RF is off."))?
        }
        Manual::Place {
            placement: Placement::Dipole { .. },
        } => {
            return Err(refused(
                "positioner",
                "a dipole is fed once placed, so only a run's system check places one",
            )
            .into());
        }
        Manual::Place { placement } => {
            rig.place(placement).await?;
            done(&format!("Placed {}.", placement_in_words(placement)))
        }
        Manual::RobotHome => {
            rig.engine()?.home().await?;
            position(rig).await?
        }
        Manual::RobotMove { to_mm, relative } => {
            let from = if *relative {
                rig.engine()?.position().await?
            } else {
                [0.0; 3]
            };
            rig.probe_down = true;
            rig.engine()?
                .move_to([0, 1, 2].map(|axis| from[axis] + to_mm[axis]))
                .await?;
            position(rig).await?
        }
        Manual::RobotWhere => position(rig).await?,
        Manual::RobotStop => rig
            .system
            .any()
            .stop()
            .await
            .map(|()| done("The robot is stopped."))?,
        Manual::ProbeRead { transmit, duty_pct } => {
            probe_read(rig, transmit.as_ref(), *duty_pct).await?
        }
        Manual::Scan {
            transmit,
            duty_pct,
            outline_mm,
            phantom,
            area_only,
        } => {
            let sent = Sent::checked(rig, transmit)?;
            outline_mm
                .iter()
                .try_for_each(|&mm| within("scan", "outline_mm", mm, OUTLINE_MM))?;
            let conditions = conditions(sent.channel, *duty_pct)?;
            let request = ScanRequest {
                kind: if *area_only {
                    ScanKind::Area
                } else {
                    ScanKind::Zoom
                },
                description: format!("Manual scan: {} channel {}", transmit.mode, sent.channel),
                frequency_mhz: conditions.frequency_mhz,
                grid_mhz: conditions.frequency_mhz,
                calibration_mhz: conditions.calibration_mhz,
                duty_pct: *duty_pct,
                conductivity_s_m: conditions.conductivity_s_m,
                grams: 10,
                phantom: phantom
                    .as_deref()
                    .or(rig.site.bench.flat_phantom())
                    .unwrap_or_default()
                    .to_owned(),
                outline_mm: *outline_mm,
                peaks_mm: Vec::new(),
                volume: None,
            };
            let scanned = rig
                .scan_until_valid(books, &sent.transmission, &request)
                .await?;
            *passes = scanned.passes;
            rig.rf_off().await?;
            let shown =
                |sar: Option<f64>| sar.map_or("none".to_owned(), |sar| format!("{sar:.3} W/kg"));
            let (one, ten) = (shown(scanned.values.sar_1g), shown(scanned.values.sar_10g));
            let text = format!(
                "1 g: {one}, 10 g: {ten}\nUnscaled, at the liquid's target conductivity and without daily checks: not for filing."
            );
            ManualReply::new(text, json!(scanned.values))
        }
    })
}

/// A transmission that is possible, and safe for the sensor.
struct Sent {
    port: u8,
    channel: Channel,
    transmission: Transmission,
}

impl Sent {
    fn checked(rig: &Rig, transmit: &Transmit) -> Result<Self, Error> {
        within("dut", "dbm", transmit.dbm, SETTING_DBM)?;
        let channel = transmit.channel;
        let bandwidth = transmit
            .bandwidth_mhz
            .or(channel.narrowest_bandwidth())
            .unwrap_or(Bandwidth(20));
        let mut signal = Signal::new(transmit.mode, bandwidth, channel);
        signal.rate = transmit.rate.unwrap_or(signal.rate);
        if let Some(cause) = signal.impossibility() {
            return Err(refused("dut", cause));
        }
        // The cable may be on, whatever the command.
        let port = transmit.port.unwrap_or(1);
        safe_path_loss_db(&rig.site.bench, port, channel.centre().0, transmit.dbm)
            .map_err(|why| refused("meter", why))?;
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

fn within(role: &str, name: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(refused(
        role,
        format!(
            "{name} must lie between {} and {}, not at {value}",
            range.start(),
            range.end()
        ),
    ))
}

fn conditions(channel: Channel, duty_pct: f64) -> Result<Conditions, Error> {
    within("probe", "the duty", duty_pct, DUTY_PCT)?;
    let frequency_mhz = channel.centre().0;
    Ok(Conditions {
        frequency_mhz,
        calibration_mhz: CalibrationPoint::of(channel.band().unwrap_or(Band::Ghz2_4), channel).0,
        duty_pct,
        conductivity_s_m: liquid::target(frequency_mhz).conductivity_s_m,
    })
}

async fn position(rig: &mut Rig) -> Result<ManualReply, Trouble> {
    let [x, y, z] = rig.engine()?.position().await?;
    Ok(ManualReply::new(
        format!("The tip is at x {x:.2}, y {y:.2}, z {z:.2} mm."),
        json!({ "at_mm": [x, y, z] }),
    ))
}

async fn probe_read(
    rig: &mut Rig,
    transmit: Option<&Transmit>,
    duty_pct: f64,
) -> Result<ManualReply, Trouble> {
    let sent = transmit
        .map(|transmit| Sent::checked(rig, transmit))
        .transpose()?;
    let conditions = conditions(
        sent.as_ref().map_or(Channel(6), |sent| sent.channel),
        duty_pct,
    )?;
    rig.engine()?;
    if let Some(sent) = &sent {
        rig.transmit(&sent.transmission).await?;
    }
    let point = rig.engine()?.read_point(&conditions).await?;
    if sent.is_some() {
        rig.rf_off().await?;
    }
    let [x, y, z] = point.at_mm;
    let text = format!(
        "{:.4} W/kg at x {x:.2}, y {y:.2}, z {z:.2} mm, for {} MHz",
        point.sar_w_kg, conditions.frequency_mhz
    );
    Ok(ManualReply::new(text, json!(point)))
}
