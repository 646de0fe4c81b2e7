//! A signal, checked against 802.11 or Bluetooth and put in the numbers that tools ask for.

use serde::Deserialize;

use crate::{BluetoothMode, ChannelNaming, Modulation, RadioSignal, WifiMode, WifiRate};

const DSSS_MBPS: [f64; 4] = [1.0, 2.0, 5.5, 11.0];
const OFDM_MBPS: [f64; 8] = [6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0];

pub(super) const MAX_CHAINS: u8 = 4;

/// The placeholders that [`Signal::value`] knows, and that no file may redefine.
pub(super) const PLACEHOLDERS: [&str; 24] = [
    "channel",
    "mhz",
    "primary",
    "primary_mhz",
    "centre",
    "centre_mhz",
    "centre_hex",
    "bandwidth",
    "mbps",
    "half_mbps",
    "mcs",
    "rate_index",
    "streams",
    "chain",
    "chain_mask",
    "power",
    "power0",
    "power1",
    "power2",
    "power3",
    "offset0",
    "offset1",
    "offset2",
    "offset3",
];

/// It knows these too, but a file that is older than they are may have values of the same names.
pub(super) const LATER_PLACEHOLDERS: [&str; 3] = ["power_hex", "chain_hex", "ru_tones"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub(crate) enum Band {
    #[serde(rename = "2.4")]
    Ghz2,
    #[serde(rename = "5")]
    Ghz5,
    /// The channels of 5 GHz that reach into U-NII-4.
    #[serde(rename = "5.9")]
    Ghz5_9,
    #[serde(rename = "6")]
    Ghz6,
    #[serde(rename = "bluetooth", alias = "Bluetooth")]
    Bluetooth,
}

/// As a test-mode file names them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mode {
    B,
    A,
    G,
    N,
    Ac,
    Ax,
    Be,
    #[serde(alias = "BR")]
    Br,
    #[serde(alias = "EDR")]
    Edr,
    #[serde(alias = "LE")]
    Le,
    #[serde(rename = "le-2m", alias = "LE 2M")]
    Le2M,
}

impl From<Modulation> for Mode {
    fn from(modulation: Modulation) -> Self {
        match modulation {
            Modulation::Wifi { mode, .. } => match mode {
                WifiMode::B => Self::B,
                WifiMode::A => Self::A,
                WifiMode::G => Self::G,
                WifiMode::N => Self::N,
                WifiMode::Ac => Self::Ac,
                WifiMode::Ax => Self::Ax,
                WifiMode::Be => Self::Be,
            },
            Modulation::Bluetooth(mode) => match mode {
                BluetoothMode::Br => Self::Br,
                BluetoothMode::Edr => Self::Edr,
                BluetoothMode::Le => Self::Le,
                BluetoothMode::Le2M => Self::Le2M,
            },
        }
    }
}

pub(crate) struct Signal {
    pub mode: Mode,
    /// `None` for Bluetooth.
    pub rate: Option<WifiRate>,
    pub band: Band,
    pub bandwidth: u16,
    pub ru_tones: Option<u16>,
    /// Each chain's power in the chipset's units.
    pub chains: Vec<(u8, i64)>,
    /// That of the strongest chain.
    power: i64,
    pub centre: u8,
    centre_mhz: u16,
    /// The lowest 20 MHz channel.
    primary: u8,
    primary_mhz: u16,
    naming: ChannelNaming,
    rate_index: u8,
    streams: u8,
}

impl Signal {
    /// `units` turns dBm into the chipset's setting.
    pub fn new(
        transmission: &RadioSignal,
        naming: ChannelNaming,
        units: impl Fn(f64) -> Result<i64, String>,
    ) -> Result<Self, String> {
        let (mode, centre) = (Mode::from(transmission.modulation), transmission.channel);
        let (bandwidth, ru_tones) = (transmission.bandwidth_mhz(), transmission.ru_tones());
        let band = band_of(transmission);
        let primary = match mode {
            Mode::B | Mode::G if band != Band::Ghz2 || bandwidth != 20 => None,
            Mode::A if band == Band::Ghz2 || bandwidth != 20 => None,
            Mode::N | Mode::Ac if band == Band::Ghz6 => None,
            Mode::N if bandwidth > 40 => None,
            Mode::Ac | Mode::Ax if bandwidth > 160 => None,
            Mode::Br | Mode::Edr => (centre <= 78).then_some(centre),
            Mode::Le | Mode::Le2M => (centre <= 39).then_some(centre),
            _ if band == Band::Ghz6 => lowest_6_ghz_channel(centre, bandwidth),
            _ => lowest_channel(centre, bandwidth),
        };
        let primary = primary.ok_or("the mode has no such channel at this width")?;
        if ru_tones.is_some() && !matches!(mode, Mode::Ax | Mode::Be) {
            return Err("the mode has no resource units".to_owned());
        }
        let mut chains: Vec<(u8, i64)> = Vec::new();
        for chain in &transmission.chains {
            if chain.index >= MAX_CHAINS || chains.iter().any(|(index, _)| *index == chain.index) {
                return Err(format!(
                    "chain {} is named twice or does not exist",
                    chain.index
                ));
            }
            chains.push((chain.index, units(chain.setting_dbm)?));
        }
        let strongest = transmission
            .chains
            .iter()
            .map(|chain| chain.setting_dbm)
            .reduce(f64::max);
        let power = units(strongest.ok_or("no chain is named")?)?;
        let (rate, sent) = match transmission.modulation {
            Modulation::Wifi { mode, rate, .. } => {
                (Some(rate), rate_and_streams(mode, rate, chains.len() as u8))
            }
            Modulation::Bluetooth(_) => (None, (chains.len() == 1).then_some((0, 1))),
        };
        let (rate_index, streams) = sent.ok_or("the mode has no such rate on these chains")?;
        Ok(Self {
            mode,
            rate,
            band,
            bandwidth,
            ru_tones,
            chains,
            power,
            centre,
            centre_mhz: transmission.mhz_of(centre),
            primary,
            primary_mhz: transmission.mhz_of(primary),
            naming,
            rate_index,
            streams,
        })
    }

    pub fn chain_mask(&self) -> u8 {
        self.chains
            .iter()
            .fold(0, |mask, (index, _)| mask | 1 << index)
    }

    /// `None` for a placeholder that does not apply, such as `mcs` to 802.11b.
    pub fn value(&self, name: &str) -> Option<String> {
        let (channel, mhz) = match self.naming {
            ChannelNaming::Primary => (self.primary, self.primary_mhz),
            ChannelNaming::Centre => (self.centre, self.centre_mhz),
        };
        let of_chain = |digit: &str| {
            let chain = self
                .chains
                .iter()
                .find(|(index, _)| index.to_string() == digit);
            chain.map_or(self.power, |(_, power)| *power)
        };
        let number: i64 = match (name, self.rate) {
            ("centre_hex", _) => return Some(format!("{:02x}", self.centre)),
            ("chain_hex", _) if self.chains.len() == 1 => {
                return Some(format!("{:02x}", self.chains[0].0));
            }
            // One byte, which is signed where the power is negative.
            ("power_hex", _) => {
                let fits = (-128..=255).contains(&self.power);
                return fits.then(|| format!("{:02x}", self.power as u8));
            }
            ("ru_tones", _) => self.ru_tones?.into(),
            ("mbps", Some(WifiRate::Mbps(mbps))) => return Some(mbps.to_string()),
            ("half_mbps", Some(WifiRate::Mbps(mbps))) => (2.0 * mbps) as i64,
            ("mcs", Some(WifiRate::Mcs(mcs))) => mcs.into(),
            ("channel", _) => channel.into(),
            ("mhz", _) => mhz.into(),
            ("primary", _) => self.primary.into(),
            ("primary_mhz", _) => self.primary_mhz.into(),
            ("centre", _) => self.centre.into(),
            ("centre_mhz", _) => self.centre_mhz.into(),
            ("bandwidth", _) => self.bandwidth.into(),
            ("rate_index", _) => self.rate_index.into(),
            ("streams", _) => self.streams.into(),
            ("chain", _) if self.chains.len() == 1 => self.chains[0].0.into(),
            ("chain_mask", _) => self.chain_mask().into(),
            ("power", _) => self.power,
            _ => match name.strip_prefix("power") {
                Some(digit) => of_chain(digit),
                None => of_chain(name.strip_prefix("offset")?) - self.power,
            },
        };
        Some(number.to_string())
    }
}

fn band_of(signal: &RadioSignal) -> Band {
    const U_NII_4_FROM_MHZ: u16 = 5850;
    let top_mhz = signal.mhz_of(signal.channel) + signal.bandwidth_mhz() / 2;
    match signal.channel {
        _ if signal.bluetooth_mode().is_some() => Band::Bluetooth,
        _ if signal.is_6_ghz() => Band::Ghz6,
        ..=14 => Band::Ghz2,
        _ if top_mhz > U_NII_4_FROM_MHZ => Band::Ghz5_9,
        _ => Band::Ghz5,
    }
}

/// 320 MHz channels overlap by half, and channel 2 lies below all the others.
fn lowest_6_ghz_channel(centre: u8, bandwidth: u16) -> Option<u8> {
    let span: u8 = [20, 40, 80, 160, 320]
        .contains(&bandwidth)
        .then_some((bandwidth / 5) as u8)?;
    let lowest = centre.checked_sub(span / 2 - 2)?;
    let highest = lowest.checked_add(span - 4)?;
    let is_aligned = lowest.checked_sub(1)?.is_multiple_of(span.min(32));
    ((is_aligned && highest <= 233) || (centre, bandwidth) == (2, 20)).then_some(lowest)
}

/// Channel numbers are 5 MHz apart, and at 5 GHz wide channels are aligned within their block.
fn lowest_channel(centre: u8, bandwidth: u16) -> Option<u8> {
    let span: u8 = [20, 40, 80, 160]
        .contains(&bandwidth)
        .then_some((bandwidth / 5) as u8)?;
    let lowest = centre.checked_sub(span / 2 - 2)?;
    let highest = lowest.checked_add(span - 4)?;
    let fits = match centre {
        ..=14 => lowest >= 1 && (bandwidth == 20 || (bandwidth == 40 && highest <= 13)),
        _ => [(36, 64), (100, 144), (149, 177)]
            .into_iter()
            .any(|(first, last)| {
                lowest >= first && highest <= last && (lowest - first).is_multiple_of(span)
            }),
    };
    fits.then_some(lowest)
}

/// An 802.11n MCS says how many streams it has; later modes send one on each chain.
fn rate_and_streams(mode: WifiMode, rate: WifiRate, chains: u8) -> Option<(u8, u8)> {
    let among =
        |rates: &[f64], mbps: f64| Some((rates.iter().position(|rate| *rate == mbps)? as u8, 1));
    match (mode, rate) {
        (WifiMode::B, WifiRate::Mbps(mbps)) => among(&DSSS_MBPS, mbps),
        (WifiMode::A | WifiMode::G, WifiRate::Mbps(mbps)) => among(&OFDM_MBPS, mbps),
        (WifiMode::N, WifiRate::Mcs(mcs)) if mcs / 8 < chains => Some((mcs, mcs / 8 + 1)),
        (WifiMode::Ac, WifiRate::Mcs(mcs @ ..=9))
        | (WifiMode::Ax, WifiRate::Mcs(mcs @ ..=11))
        | (WifiMode::Be, WifiRate::Mcs(mcs @ ..=15)) => Some((mcs, chains)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_ghz_has_its_own_channels() {
        let all =
            |bandwidth| (0..=255).filter(move |n| lowest_6_ghz_channel(*n, bandwidth).is_some());
        assert_eq!(Vec::from_iter(all(320)), [31, 63, 95, 127, 159, 191]);
        assert_eq!(Vec::from_iter(all(160)), [15, 47, 79, 111, 143, 175, 207]);
        assert_eq!([20, 40, 80].map(|mhz| all(mhz).count()), [60, 29, 14]);
        assert_eq!(lowest_6_ghz_channel(63, 320), Some(33));
    }

    #[test]
    fn a_wide_channel_is_named_by_its_lowest() {
        for (centre, bandwidth, lowest) in [
            (3, 40, 1),
            (14, 20, 14),
            (42, 80, 36),
            (114, 160, 100),
            (151, 40, 149),
        ] {
            assert_eq!(lowest_channel(centre, bandwidth), Some(lowest));
        }
        for (centre, bandwidth) in [
            (0, 20),
            (2, 40),
            (12, 40),
            (7, 80),
            (36, 40),
            (38, 20),
            (42, 40),
            (255, 160),
            (36, 0),
        ] {
            assert_eq!(
                lowest_channel(centre, bandwidth),
                None,
                "{centre}/{bandwidth}"
            );
        }
    }
}
