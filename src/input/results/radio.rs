//! Which radio a row is about, and what it sends.

use sarpilot_core::radio::{Band, Channel, Mhz, Mode, Signal};
use sarpilot_core::words::plain;

use super::column::Column;
use super::row::Row;
use crate::input::sheets::{self, Key, NamedSignal, pattern};
use crate::input::text::parse_number;

/// Each text but that of `Other` is the cause, as a sentence without a capital or a full stop.
#[derive(Debug, Clone, PartialEq)]
pub enum Radio {
    /// Wi-Fi or Bluetooth.
    Tested(NamedSignal),
    /// The same, where only the channel is sure. That is enough for an audit, but not for the rules.
    Guessed(NamedSignal, String),
    /// One that the rules do not test, as the table names it: "LTE Band 7".
    Other(String),
    /// A Wi-Fi mode on a channel that it does not have.
    Impossible(String),
    Unreadable(String),
}

impl Radio {
    pub fn of(row: &Row<'_>) -> Self {
        if let Some(named) = as_we_write_it(row) {
            return Self::Tested(named);
        }
        let label = [Column::Band, Column::Mode, Column::Modulation].map(|it| row.text(it));
        let label = Vec::from_iter(label.into_iter().flatten());
        let is_tested = label.iter().any(|text| names_a_tested_radio(text));
        if !is_tested && let Some(name) = label.iter().find(|text| names_another_radio(text)) {
            return Self::Other(name.clone());
        }
        let cause = match read(row, &ALL_COLUMNS, &[]) {
            Ok(named) => return Self::Tested(as_low_energy(named, &label)),
            Err(cause) => cause,
        };
        let names_radio = |text: &&String| names_a_tested_radio(text) || names_another_radio(text);
        let caption = row.captions.iter().find(names_radio);
        if !is_tested && !row.header().is_ours() {
            if let Some(caption) = caption.filter(|text| !names_a_tested_radio(text)) {
                return Self::Other(caption.clone());
            }
            let is_cellular = |mhz: &f64| Band::at(Mhz(*mhz)).is_none() && *mhz < 5000.0;
            if let Some(mhz) = megahertz(row).filter(is_cellular) {
                return Self::Other(label.first().cloned().unwrap_or(format!("{mhz} MHz")));
            }
        }
        if let Some(mode) = caption.and_then(|text| only_wifi_mode(text))
            && let Ok(named) = read(row, &ALL_COLUMNS, &[(Key::Mode, mode)])
        {
            return Self::Tested(named);
        }
        Self::guess(row, &label.join(" "), caption, cause)
    }

    /// From the channel and the frequency, and as much of the mode as is plain.
    fn guess(row: &Row<'_>, label: &str, caption: Option<&String>, cause: String) -> Self {
        let own_mode = only_wifi_mode(label);
        let bluetooth = pattern!(r"(?i)bluetooth|\b(?:bt|ble)\b");
        let said = caption.filter(|_| !names_a_tested_radio(label));
        // Between them, the two that stand in have every channel.
        let mode = own_mode.unwrap_or(match bluetooth.is_match(said.map_or(label, |it| it)) {
            true => "BR",
            false => "802.11be",
        });
        let mut cells = vec![(Key::Mode, mode)];
        cells.extend(ranges(label).contains(&'6').then_some((Key::Band, "6 GHz")));
        let has_number = row
            .texts(Column::Channel)
            .any(|it| it.parse::<Channel>().is_ok());
        match read(row, &ALL_COLUMNS[..2], &cells) {
            Ok(named) => Self::Guessed(as_low_energy(named, &[]), cause),
            Err(cause) if own_mode.is_some() && has_number => Self::Impossible(cause),
            Err(_) => Self::Unreadable(cause),
        }
    }

    pub fn named(&self) -> Option<&NamedSignal> {
        match self {
            Self::Tested(named) | Self::Guessed(named, _) => Some(named),
            _ => None,
        }
    }

    pub fn signal(&self) -> Option<Signal> {
        self.named().map(|named| named.signal)
    }

    /// What is wrong with the row's frequency, as a sentence without a capital or a full stop.
    pub fn frequency_fault(&self) -> Option<String> {
        let NamedSignal {
            signal, stated_mhz, ..
        } = self.named()?;
        let (channel, centre) = (signal.channel, signal.channel.centre().0);
        let mhz = stated_mhz.filter(|mhz| (mhz - centre).abs() > 0.5)?;
        Some(format!(
            "the frequency of {mhz} MHz is not the centre of channel {channel}, which is {centre} MHz"
        ))
    }

    /// The same for its band. Labs file a wide channel under any band that it reaches into.
    pub fn band_fault(&self, is_a_labs: bool) -> Option<String> {
        let NamedSignal { signal, bands, .. } = self.named()?;
        let (channel, home) = (signal.channel, signal.channel.band()?);
        let half = f64::from(signal.bandwidth.0) / 2.0 - 1.0;
        let edges = [-half, half].map(|offset| Band::at(Mhz(channel.centre().0 + offset)));
        let holds_it = |band: &Band| {
            (is_a_labs && edges.contains(&Some(*band)))
                || [home, home.whole()].contains(band)
                || (home, *band) == (Band::Bluetooth, Band::Ghz2_4)
                || channel.reaches_into(*band)
        };
        let typed = Vec::from_iter(bands.iter().map(|band| band.label())).join(" or ");
        (!bands.is_empty() && !bands.iter().any(holds_it)).then(|| {
            format!(
                "the band {typed} does not have channel {channel}, which is in {}",
                home.label()
            )
        })
    }
}

pub fn names_a_tested_radio(text: &str) -> bool {
    pattern!(r"(?i)802[.,]11|wlan|wi-?fi|u-?nii|bluetooth|\bbt\b|\bble\b").is_match(text)
}

fn names_another_radio(text: &str) -> bool {
    // "n40" could be 802.11n at 40 MHz, and "Band 1" a part of 5 GHz, so neither is here.
    let names = pattern!(
        r"(?i)\b(?:lte|w?cdma|umts|gsm|e?gprs|egsm|dcs|pcs|hs[du]?pa|rmc|ev-?do|fr[12]|nr|dft-s|nfc|rfid|uwb|zigbee|lora|wwan|cellular|[ft]dd)(?:\b|\d|_)|^n(?:\d|[135679]\d|2[1-9]|4[1-9])$"
    );
    names.is_match(text) || sheets::is_other_radio(text)
}

fn megahertz(row: &Row<'_>) -> Option<f64> {
    let text = row.text(Column::Frequency)?.to_lowercase();
    let number = parse_number(text.trim_end_matches("mhz").trim_end_matches("ghz")).ok()?;
    Some(if number < 10.0 {
        1000.0 * number
    } else {
        number
    })
}

/// A row whose cells each hold one plain value, as in sarpilot's own files. These can have thousands of
/// rows, which the reader of spellings would take too long over.
fn as_we_write_it(row: &Row<'_>) -> Option<NamedSignal> {
    let cell = |column: Column| row.texts(column).next();
    let mode: Mode = cell(Column::Mode)?.parse().ok()?;
    let number = cell(Column::Channel)?.parse::<Channel>().ok()?.number();
    let band: Option<Band> = cell(Column::Band).map(str::parse).transpose().ok()?;
    let stated_mhz = match cell(Column::Frequency) {
        Some(_) => Some(megahertz(row)?),
        None => None,
    };
    let width = cell(Column::Bandwidth);
    let mut signal = if mode.is_bluetooth() {
        let signal = Signal::bluetooth(mode, number);
        let is_own = |text: &str| parse_number(text) == Ok(signal.bandwidth.0.into());
        width.is_none_or(is_own).then_some(signal)?
    } else {
        // 6 GHz repeats the other bands' channel numbers, so only a band or a frequency tells it from them.
        let range = band.or_else(|| Band::at(Mhz(stated_mhz?)));
        if range.is_none() && !row.header().is_ours() {
            return None;
        }
        let channel = Channel::numbered(number, mode, range.is_some_and(Band::is_6_ghz));
        Signal::new(mode, width?.parse().ok()?, channel)
    };
    if let Some(rate) = cell(Column::Rate) {
        signal.rate = rate.parse().ok()?;
    }
    let tones = cell(Column::ResourceUnit)
        .map(str::parse)
        .transpose()
        .ok()?;
    let signal = signal.on_resource_unit(tones);
    (row.header().is_ours() || signal.impossibility().is_none()).then(|| NamedSignal {
        signal,
        stated_mhz,
        bands: Vec::from_iter(band),
    })
}

/// The first two say which channel it is.
const ALL_COLUMNS: [(Column, Key); 8] = [
    (Column::Channel, Key::Channel),
    (Column::Frequency, Key::Frequency),
    (Column::Band, Key::Band),
    (Column::Mode, Key::Mode),
    (Column::Bandwidth, Key::Bandwidth),
    (Column::Rate, Key::Rate),
    (Column::ResourceUnit, Key::Qualifier),
    (Column::Modulation, Key::Mode),
];

/// `more` are read as further cells of the row.
fn read(
    row: &Row<'_>,
    columns: &[(Column, Key)],
    more: &[(Key, &str)],
) -> Result<NamedSignal, String> {
    // Labs name the parts of 6 GHz by their middle: "WLAN 6.7GHz".
    let part_of_6_ghz = pattern!(r"(?i)(?:6[.,]\d|7[.,][01]) ?g(?:hz)?\b");
    let text = |&(column, key): &(Column, Key)| {
        let text = plain(&row.text(column)?);
        Some(match column {
            // Equipment classes stand for their bands.
            Column::Band if text.eq_ignore_ascii_case("nii") => (column, key, "5 GHz".to_owned()),
            Column::Band if text.eq_ignore_ascii_case("dss") => {
                (column, key, "Bluetooth".to_owned())
            }
            Column::Band => (
                column,
                key,
                part_of_6_ghz.replace(&text, "6 GHz").into_owned(),
            ),
            _ => (column, key, text),
        })
    };
    let texts = Vec::from_iter(columns.iter().filter_map(text));
    let mut more = more.to_vec();
    let has_frequency = row.text(Column::Frequency).is_some()
        || row
            .texts(Column::Channel)
            .any(|text| text.contains(['/', '(']));
    let in_own_cells =
        [Column::Band, Column::Mode].map(|it| ranges(&row.text(it).unwrap_or_default()));
    if !has_frequency && row.text(Column::Band).is_none() && in_own_cells.concat().is_empty() {
        let mut in_captions = row.captions.iter().map(|text| ranges(text));
        match in_captions.find(|it| !it.is_empty()).unwrap_or_default()[..] {
            ['6'] => more.push((Key::Band, "6 GHz")),
            [.., '6'] => return Err("the caption names 6 GHz among other bands, and the row has no band or frequency to tell which it is in".to_owned()),
            _ => {}
        }
    }
    let without = |left_out: &[Column]| {
        let kept = texts.iter().filter(|it| !left_out.contains(&it.0));
        let cells = kept
            .map(|(_, key, text)| (*key, text.as_str()))
            .chain(more.iter().copied());
        sheets::signal(&Vec::from_iter(cells))
    };
    // A modulation may tell Bluetooth's mode, and otherwise adds nothing.
    let read = without(&[]).or_else(|_| without(&[Column::Modulation]));
    // A slip can make a frequency that is in no band at all.
    read.or_else(|cause| {
        let named = megahertz(row).zip(without(&[Column::Modulation, Column::Frequency]).ok());
        let (mhz, named) = named.ok_or(cause)?;
        let stated_mhz = Some(mhz);
        Ok(NamedSignal {
            stated_mhz,
            ..named
        })
    })
}

/// Which of 2, 5 and 6 GHz a text names, as those digits in order.
fn ranges(text: &str) -> Vec<char> {
    let range = pattern!(
        r"(?i)(?:\b|wlan|wifi)(2\.4|[56](?:\.\d)?)(?: ?(?:ghz|g\b|e\b)|(?: ?[/&,] ?| and )[56])|u-?nii[- ]?([5-8])"
    );
    let mut digits = Vec::new();
    for parts in range.captures_iter(text) {
        digits.extend(
            parts
                .get(1)
                .map_or(Some('6'), |it| it.as_str().chars().next()),
        );
        digits.extend(parts[0].ends_with('6').then_some('6'));
    }
    digits.sort_unstable();
    digits.dedup();
    digits
}

fn only_wifi_mode(text: &str) -> Option<&str> {
    let mode = pattern!(r"(?i)802\.11 ?(?:ac|ax|be|[abgn])(?:[ (_-]*(?:v?ht|he|eht) ?\d+|\b/?)");
    match Vec::from_iter(mode.find_iter(text))[..] {
        [only] => Some(only.as_str()).filter(|it| !it.ends_with('/')),
        _ => None,
    }
}

/// BR and LE both send GFSK at 1 Mbps. Where a row says no more, its frequency tells which it is.
fn as_low_energy(named: NamedSignal, label: &[String]) -> NamedSignal {
    let other = Signal::bluetooth(Mode::Le, named.signal.channel.number());
    let is_at = |signal: Signal| named.stated_mhz == Some(signal.channel.centre().0);
    let says_classic = |text: &String| pattern!(r"(?i)\bbd?r\b|dh ?\d|fhss").is_match(text);
    match named.signal.mode {
        Mode::Br
            if !is_at(named.signal)
                && is_at(other)
                && other.impossibility().is_none()
                && !label.iter().any(says_classic) =>
        {
            NamedSignal {
                signal: other,
                ..named
            }
        }
        _ => named,
    }
}
