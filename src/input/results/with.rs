//! The column `with`: the other transmitters that were on.

use sarpilot_core::device::Device;
use sarpilot_core::measurement::{Kind, Task, Transmitter};
use sarpilot_core::radio::{Channel, Mode, Signal, Tones, UnknownWord};

use super::AT_6_GHZ;

const BETWEEN: &str = " + ";

/// Each name is a radio, an antenna that sends the row's own signal, or `antenna/mode/bandwidth/channel/rate`.
pub fn read(cell: &str, task: &mut Task, device: &Device) -> Result<(), String> {
    for text in cell.split(BETWEEN).map(str::trim) {
        let parts: Vec<&str> = text.rsplitn(5, '/').collect();
        let (antenna, signal) = match parts[..] {
            _ if task.kind == Kind::Volume && device.radio_id(text).is_ok() => {
                task.radios.push(text.to_owned());
                continue;
            }
            [rate, channel, bandwidth, mode, antenna] if device.antenna(text).is_none() => {
                let signal = signal(mode, bandwidth, channel, rate);
                (
                    antenna,
                    signal.map_err(|error| format!("column with: {error}"))?,
                )
            }
            _ => (text, task.signal),
        };
        task.with.push(Transmitter {
            antenna: antenna.trim().to_owned(),
            signal,
        });
    }
    Ok(())
}

fn signal(mode: &str, bandwidth: &str, channel: &str, rate: &str) -> Result<Signal, UnknownWord> {
    let mode: Mode = mode.parse()?;
    let at_6_ghz = channel.strip_suffix(AT_6_GHZ);
    let number = at_6_ghz.unwrap_or(channel).parse::<Channel>()?.number();
    if mode.is_bluetooth() {
        return Ok(Signal::bluetooth(mode, number));
    }
    let (rate, tones) = match rate.split_once(" RU") {
        Some((rate, tones)) => (rate, Some(tones.parse()?)),
        None => (rate, None),
    };
    let channel = Channel::numbered(number, mode, at_6_ghz.is_some());
    Ok(Signal {
        rate: rate.parse()?,
        ..Signal::new(mode, bandwidth.parse()?, channel).on_resource_unit(tones)
    })
}

pub fn write(task: &Task) -> String {
    let wifi = task.with.iter().map(|other| {
        let Signal {
            mode,
            bandwidth,
            channel,
            rate,
            ru_tones,
        } = other.signal;
        let range = if channel.is_6_ghz() { AT_6_GHZ } else { "" };
        let unit = Tones::suffix(ru_tones);
        match task.kind {
            Kind::Volume => format!(
                "{}/{mode}/{bandwidth}/{channel}{range}/{rate}{unit}",
                other.antenna
            ),
            _ => other.antenna.clone(),
        }
    });
    Vec::from_iter(wifi.chain(task.radios.iter().cloned())).join(BETWEEN)
}
