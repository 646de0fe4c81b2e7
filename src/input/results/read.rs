//! Reads a results file, ours or another system's.

use std::collections::HashMap;
use std::str::FromStr;

use sarpilot_core::device::{Device, Exposure, Quantity};
use sarpilot_core::measurement::{
    Kind, Measurement, ResultsFile, Task, Transmitter, duty_if_a_fraction,
};
use sarpilot_core::radio::{Band, Channel, Mhz, Mode, Signal, UnknownWord};
use sarpilot_core::words::name_key;

use super::columns::{ALIASES, COLUMNS, passed_over};
use super::{AT_6_GHZ, SIMULATED_COLUMN};
use crate::input::text::{Delimited, InputError, Row};

/// "<0.001" is read as 0.001.
const AT_MOST: [char; 2] = ['<', '≤'];

/// Whether any row says that it comes from a dry run.
pub fn is_simulated(text: &str) -> bool {
    let says_so = |cell: &str| !["no", "false", "0"].contains(&name_key(cell).as_str());
    table("", text).is_ok_and(|table| {
        table
            .rows()
            .any(|row| row.text(SIMULATED_COLUMN).is_some_and(says_so))
    })
}

/// The measurements of [`read_file`].
pub fn read_csv(file: &str, text: &str, device: &Device) -> Result<Vec<Measurement>, InputError> {
    Ok(read_file(file, text, device)?.measurements)
}

/// `file` is for messages.
pub fn read_file(file: &str, text: &str, device: &Device) -> Result<ResultsFile, InputError> {
    let table = table(file, text)?;
    let mut read = ResultsFile {
        passed_over: passed_over(&table, device)?,
        ..ResultsFile::default()
    };
    let mut first_lines: HashMap<Task, usize> = HashMap::new();
    for row in table.rows() {
        let mut result = with_details(row, measurement(row, device)?, device)?;
        let task = &mut result.task;
        let (typed, channel) = (task.signal, in_its_range(row, task.signal.channel)?);
        task.signal.channel = channel;
        // Chains that are named alone send the row's own signal.
        if task.kind != Kind::Volume {
            for other in task.with.iter_mut().filter(|other| other.signal == typed) {
                other.signal.channel = channel;
            }
        }
        let result = result.checked(device).map_err(|cause| row.error(cause))?;
        if matches!(
            result.task.kind,
            Kind::Sar | Kind::Combined | Kind::Volume | Kind::Pd
        ) && let Some(first) = first_lines.insert(result.task.clone(), row.line())
        {
            return Err(row
                .error(format!(
                    "a second {} row for the scan of line {first}",
                    result.task.kind
                ))
                .hint("keep one of them; a scan made again after remounting has the kind repeat"));
        }
        read.measurements.push(result);
    }
    Ok(read)
}

/// A stored run's scenario. If it would be refused today, it is read as release 1 read it.
pub fn read_stored_csv(
    file: &str,
    text: &str,
    device: &Device,
) -> Result<Vec<Measurement>, InputError> {
    read_csv(file, text, device).or_else(|_| {
        let table = Delimited::parse(file, text.trim_start_matches('\u{feff}'), COLUMNS)?;
        let mut results = Vec::new();
        for row in table.rows() {
            let result = measurement(row, device)?;
            let at_6_ghz = row
                .text("band")
                .is_some_and(|band| band.parse().is_ok_and(Band::is_6_ghz));
            if !at_6_ghz && result.task.signal.channel.band() != Some(Band::Unii4) {
                let task = result
                    .task
                    .checked(device)
                    .map_err(|cause| row.error(cause))?;
                results.push(Measurement { task, ..result });
            }
        }
        Ok(results)
    })
}

fn table(file: &str, text: &str) -> Result<Delimited, InputError> {
    Delimited::parse_with(file, text.trim_start_matches('\u{feff}'), COLUMNS, ALIASES)
}

/// The row's channel. It is refused if its band, frequency and channel disagree.
///
/// 6 GHz repeats the other bands' channel numbers, so only a band or a frequency tells it from them.
fn in_its_range(row: Row<'_>, channel: Channel) -> Result<Channel, InputError> {
    let bands = row.text("band").map(|_| bands(row)).transpose()?;
    let mhz = row.number_within("frequency_mhz", &[], &["mhz", "ghz"])?;
    let mhz = mhz.map(|given| if given < 10.0 { 1000.0 * given } else { given });
    let at_6_ghz = match (&bands, mhz) {
        (Some(bands), _) => bands.iter().all(|band| band.is_6_ghz()),
        (None, Some(mhz)) => Band::at(Mhz(mhz)).is_some_and(Band::is_6_ghz),
        (None, None) => false,
    };
    let channel = match at_6_ghz && !channel.is_bluetooth() {
        true => Channel::at_6_ghz(channel.number()),
        false => channel,
    };
    let centre = channel.centre().0;
    if mhz.is_some_and(|mhz| (mhz - centre).abs() > 0.5) {
        let complaint = format!("is not the centre of channel {channel}, which is {centre} MHz");
        return Err(row.cell_error("frequency_mhz", complaint));
    }
    let Some(home) = channel.band() else {
        return Ok(channel);
    };
    let holds_it = |band: &Band| {
        [home, home.whole()].contains(band)
            || (home, *band) == (Band::Bluetooth, Band::Ghz2_4)
            || channel.reaches_into(*band)
    };
    if bands.is_some_and(|bands| !bands.iter().any(holds_it)) {
        let complaint = format!(
            "does not have channel {channel}, which is in {}",
            home.label()
        );
        return Err(row.cell_error("band", complaint));
    }
    Ok(channel)
}

/// "5 GHz" stands for all the bands there.
fn bands(row: Row<'_>) -> Result<Vec<Band>, InputError> {
    let typed = row.required_text("band")?;
    let key = name_key(typed).replace("wlan", "").replace("wifi", "");
    if ["5", "5g", "5ghz", "nii", "unii"].contains(&key.as_str()) {
        let all = Band::BELOW_6_GHZ.into_iter();
        return Ok(all.filter(|&band| band != Band::Ghz2_4).collect());
    }
    let band = word(row, "band");
    Ok(vec![band.map_err(|error| {
        error.hint("a row at 6 GHz has the band 6, or U-NII-5 to U-NII-8")
    })?])
}

/// Adds the columns that describe a scan, and settles what could be read in two ways.
fn with_details(
    row: Row<'_>,
    result: Measurement,
    device: &Device,
) -> Result<Measurement, InputError> {
    let is_percent = row.text("duty_pct").is_some_and(|cell| cell.contains('%'));
    if let Some(meant) = result.duty_pct.and_then(duty_if_a_fraction)
        && !is_percent
        && result.acceptance().is_none()
    {
        return Err(row
            .cell_error(
                "duty_pct",
                format!("is read as a percentage: did you mean {meant} %?"),
            )
            .hint("if the duty really is that low, write it with a % sign"));
    }
    let exposure = result
        .task
        .exposure
        .as_deref()
        .and_then(|name| device.exposure(name));
    let quantity = exposure.map_or(Quantity::Sar1g, Exposure::quantity);
    let of_own_mass = quantity.pick(result.sar_1g_w_kg, result.sar_10g_w_kg);
    Ok(Measurement {
        sar_w_kg: result
            .sar_w_kg
            .or(of_own_mass.filter(|_| result.task.kind.is_scan())),
        apd_w_m2: row.number_within("apd_w_m2", &AT_MOST, &["w/m²", "w/m2"])?,
        pd_w_m2: row.number_within("pd_w_m2", &AT_MOST, &["w/m²", "w/m2"])?,
        peak_z_mm: row.number("peak_z_mm")?,
        drift_pct: row.number_within("drift_pct", &[], &["%"])?,
        drift_db: row.number_within("drift_db", &[], &["db"])?,
        date: row.text("date").map(str::to_owned),
        reference: row.text("reference").map(str::to_owned),
        ..result
    })
}

fn measurement(row: Row<'_>, device: &Device) -> Result<Measurement, InputError> {
    let typed = row.required_text("kind")?;
    let kind = Kind::ALL
        .into_iter()
        .find(|kind| name_key(kind.name()) == name_key(typed))
        .ok_or_else(|| {
            let names = Kind::ALL.map(Kind::name);
            row.cell_error("kind", format!("is not one of {}", names.join(", ")))
                .suggest(typed, names)
        })?;
    let mode: Mode = word(row, "mode")?;
    let channel: Channel = word(row, "channel")?;
    let mut signal = match mode.is_bluetooth() {
        true => Signal::bluetooth(mode, channel.number()),
        false => Signal::new(mode, word(row, "bandwidth_mhz")?, channel),
    };
    if mode.is_bluetooth()
        && let Some(mhz) = row.number_within("bandwidth_mhz", &[], &["mhz"])?
        && mhz != f64::from(signal.bandwidth.0)
    {
        let complaint = format!("is not the {} MHz of Bluetooth {mode}", signal.bandwidth);
        return Err(row.cell_error("bandwidth_mhz", complaint));
    }
    if row.text("ru_tones").is_some() {
        signal = signal.on_resource_unit(Some(word(row, "ru_tones")?));
    }
    if row.text("rate").is_some() {
        signal.rate = word(row, "rate")?;
    }
    let owned = |column: &str| row.text(column).map(str::to_owned);
    let mut task = Task {
        kind,
        exposure: owned("exposure"),
        position: owned("position"),
        variant: owned("variant"),
        ..Task::power(
            row.required_text("antenna")?,
            row.text("state").unwrap_or_default(),
            signal,
        )
    };
    for name in row
        .text("with")
        .into_iter()
        .flat_map(|cell| cell.split(" + "))
    {
        add_company(&mut task, name.trim(), device)
            .map_err(|error| row.error(format!("column with: {error}")))?;
    }
    let sar = |column: &str| row.number_within(column, &AT_MOST, &["w/kg"]);
    Ok(Measurement {
        power_dbm: row.number_within("power_dbm", &[], &["dbm"])?,
        duty_pct: row.number_within("duty_pct", &[], &["%"])?,
        sar_w_kg: sar("sar_w_kg")?,
        peak_x_mm: row.number("peak_x_mm")?,
        peak_y_mm: row.number("peak_y_mm")?,
        sar_1g_w_kg: sar("sar_1g_w_kg")?,
        sar_10g_w_kg: sar("sar_10g_w_kg")?,
        accepted_by: owned("accepted_by"),
        accepted_reason: owned("accepted_reason"),
        ..Measurement::empty(task)
    })
}

fn word<T: FromStr<Err = UnknownWord>>(row: Row<'_>, column: &str) -> Result<T, InputError> {
    row.required_text(column)?
        .parse()
        .map_err(|error| row.error(format!("column {column}: {error}")))
}

/// A radio, an antenna that sends the row's own signal, or `antenna/mode/bandwidth/channel/rate`.
fn add_company(task: &mut Task, text: &str, device: &Device) -> Result<(), UnknownWord> {
    let parts: Vec<&str> = text.rsplitn(5, '/').collect();
    let (antenna, signal) = match parts[..] {
        _ if task.kind == Kind::Volume && device.radio_id(text).is_ok() => {
            task.radios.push(text.to_owned());
            return Ok(());
        }
        [rate, channel, bandwidth, mode, antenna] if device.antenna(text).is_none() => (
            antenna,
            signal_of_another(mode.parse()?, bandwidth, channel, rate)?,
        ),
        _ => (text, task.signal),
    };
    task.with.push(Transmitter {
        antenna: antenna.trim().to_owned(),
        signal,
    });
    Ok(())
}

fn signal_of_another(
    mode: Mode,
    bandwidth: &str,
    channel: &str,
    rate: &str,
) -> Result<Signal, UnknownWord> {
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
