//! What a test mode sends, and how long its bursts last.

use serde::Deserialize;

use crate::draw::Draw;

pub(crate) const CCK_MBPS: [f64; 4] = [1.0, 2.0, 5.5, 11.0];
pub(crate) const OFDM_MBPS: [f64; 8] = [6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0];
/// The longest frame that 802.11 allows from HT on.
const LONGEST_BURST_US: f64 = 5484.0;
const AGGREGATED_FRAMES: f64 = 64.0;
/// Data bits per subcarrier and symbol, by MCS.
const BITS_BY_MCS: [f64; 14] = [
    0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 4.5, 5.0, 6.0, 6.667, 7.5, 8.333, 9.0, 10.0,
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    #[default]
    B,
    A,
    G,
    N,
    Ac,
    Ax,
    Be,
    Br,
    Edr,
    Le,
    #[serde(rename = "le 2m")]
    Le2M,
}

impl Mode {
    pub fn lowest_rate(self) -> Rate {
        match self {
            Self::B | Self::Br | Self::Edr | Self::Le | Self::Le2M => Rate::Mbps(1.0),
            Self::A | Self::G => Rate::Mbps(6.0),
            _ => Rate::Mcs(0),
        }
    }

    pub(crate) fn is_bluetooth(self) -> bool {
        matches!(self, Self::Br | Self::Edr | Self::Le | Self::Le2M)
    }

    /// The mode that sends at this rate without MCS, at 2.4 GHz or above it.
    pub(crate) fn legacy(mbps: f64, is_high: bool) -> Option<Self> {
        let is_ofdm = OFDM_MBPS.contains(&mbps);
        match (is_ofdm, !is_high) {
            (true, true) => Some(Self::G),
            (true, false) => Some(Self::A),
            (false, true) if CCK_MBPS.contains(&mbps) => Some(Self::B),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rate {
    Mbps(f64),
    Mcs(u8),
}

/// On a full channel. It does not tell 6 GHz from the other bands.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    /// An index into the device's states.
    pub state: usize,
    pub mode: Mode,
    pub rate: Rate,
    pub bandwidth_mhz: u16,
    /// The centre channel.
    pub channel: u8,
    /// Each chain that is on, with its setting in dBm.
    pub chains: Vec<(usize, f64)>,
}

/// A [`Signal`], with all that the physics needs to know of it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Waveform {
    pub state: usize,
    pub mode: Mode,
    pub rate: Rate,
    pub bandwidth_mhz: u16,
    pub channel: u8,
    pub is_6_ghz: bool,
    pub ru_tones: Option<u16>,
    pub chains: Vec<(usize, f64)>,
    /// That of the sample, which is known once it is on the air.
    pub variant: Option<String>,
}

impl From<&Signal> for Waveform {
    fn from(signal: &Signal) -> Self {
        Self {
            state: signal.state,
            mode: signal.mode,
            rate: signal.rate,
            bandwidth_mhz: signal.bandwidth_mhz,
            channel: signal.channel,
            is_6_ghz: false,
            ru_tones: None,
            chains: signal.chains.clone(),
            variant: None,
        }
    }
}

impl From<&Waveform> for Signal {
    fn from(waveform: &Waveform) -> Self {
        Self {
            state: waveform.state,
            mode: waveform.mode,
            rate: waveform.rate,
            bandwidth_mhz: waveform.bandwidth_mhz,
            channel: waveform.channel,
            chains: waveform.chains.clone(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Framing {
    pub bytes: f64,
    pub gap_us: f64,
}

impl Default for Framing {
    fn default() -> Self {
        Self {
            bytes: 1500.0,
            gap_us: 30.0,
        }
    }
}

impl Framing {
    /// LE's test packets of this length, or five-slot packets with a slot for the answer.
    pub fn bluetooth(signal: &Waveform, le_bytes: u8) -> Self {
        const SLOT_US: f64 = 625.0;
        let (bytes, gap_us) = (le_bytes.into(), 0.0);
        let burst_us = signal.burst_us(Self { bytes, gap_us });
        let slots = match signal.mode {
            Mode::Br | Mode::Edr => 6.0,
            _ => ((burst_us + 249.0) / SLOT_US).ceil(),
        };
        let gap_us = slots * SLOT_US - burst_us;
        Self { bytes, gap_us }
    }
}

pub(crate) fn mhz_at_6_ghz(channel: u8) -> f64 {
    match channel {
        2 => 5935.0,
        _ => 5950.0 + 5.0 * f64::from(channel),
    }
}

/// From the tables of centres in Broadcom's `bcmwifi_channels.c`.
pub(crate) fn is_6_ghz_channel(centre: u8, bandwidth_mhz: u16) -> bool {
    let (first, last, step) = match bandwidth_mhz {
        20 if centre == 2 => return true,
        20 => (1, 233, 4),
        40 => (3, 227, 8),
        80 => (7, 215, 16),
        160 => (15, 207, 32),
        320 => (31, 191, 32),
        _ => return false,
    };
    (first..=last).step_by(step).any(|it| it == centre)
}

pub(crate) fn channel_mhz(channel: u8) -> f64 {
    match channel {
        14 => 2484.0,
        0..14 => 2407.0 + 5.0 * f64::from(channel),
        _ => 5000.0 + 5.0 * f64::from(channel),
    }
}

/// Whether `centre` is the centre of a channel of that width.
pub(crate) fn is_channel(centre: u8, bandwidth_mhz: u16) -> bool {
    let span = i32::from(bandwidth_mhz / 5);
    let fits = |first: i32, last: i32| {
        let lowest = i32::from(centre) - span / 2 + 2;
        lowest >= first && lowest + span - 4 <= last && (lowest - first) % span == 0
    };
    match bandwidth_mhz {
        20 if (1..=14).contains(&centre) => true,
        40 if (3..=11).contains(&centre) => true,
        20 | 40 | 80 | 160 => fits(36, 64) || fits(100, 144) || fits(149, 177),
        _ => false,
    }
}

impl Waveform {
    pub(crate) fn frequency_mhz(&self) -> f64 {
        match self.mode {
            Mode::Br | Mode::Edr => 2402.0 + f64::from(self.channel),
            Mode::Le | Mode::Le2M => 2402.0 + 2.0 * f64::from(self.channel),
            _ if self.is_6_ghz => mhz_at_6_ghz(self.channel),
            _ => channel_mhz(self.channel),
        }
    }

    /// The centre of the channel above it.
    pub(crate) fn next_channel_mhz(&self) -> f64 {
        let spacing_mhz = match self.mode {
            Mode::Le => 2,
            mode if !mode.is_bluetooth() && self.band() == 0 => 5,
            _ => self.bandwidth_mhz,
        };
        self.frequency_mhz() + f64::from(spacing_mhz)
    }

    /// Whether 802.11 or Bluetooth has this mode, rate, width and channel together.
    pub(crate) fn exists(&self) -> bool {
        let (top_mcs, widest) = match self.mode {
            Mode::Br | Mode::Edr => return self.channel <= 78,
            Mode::Le | Mode::Le2M => return self.channel <= 39,
            Mode::B | Mode::G | Mode::N | Mode::Ac if self.is_6_ghz => return false,
            Mode::B | Mode::A | Mode::G => (0, 20),
            Mode::N => (7, 40),
            Mode::Ac => (9, 160),
            Mode::Ax => (11, 160),
            Mode::Be => (13, 320),
        };
        let has_rate = match self.rate {
            Rate::Mbps(mbps) => Mode::legacy(mbps, self.band() > 0) == Some(self.mode),
            Rate::Mcs(mcs) => top_mcs > 0 && mcs <= top_mcs,
        };
        let is_channel = if self.is_6_ghz {
            is_6_ghz_channel
        } else {
            is_channel
        };
        has_rate && self.bandwidth_mhz <= widest && is_channel(self.channel, self.bandwidth_mhz)
    }

    pub(crate) fn band(&self) -> u64 {
        match self.channel {
            _ if self.mode.is_bluetooth() => 0,
            _ if self.is_6_ghz => 5,
            0..=14 => 0,
            15..=49 => 1,
            50..=99 => 2,
            100..=144 => 3,
            _ => 4,
        }
    }

    pub(crate) fn burst_us(&self, framing: Framing) -> f64 {
        let bits = 8.0 * framing.bytes;
        match self.rate {
            _ if matches!(self.mode, Mode::Br | Mode::Edr) => 2870.0,
            // With the preamble, the access address, the header and the checksum.
            _ if self.mode == Mode::Le => 80.0 + bits,
            _ if self.mode == Mode::Le2M => (88.0 + bits) / 2.0,
            Rate::Mbps(mbps) if self.mode == Mode::B => 192.0 + bits / mbps,
            Rate::Mbps(mbps) => 20.0 + 4.0 * ((bits + 22.0) / (4.0 * mbps)).ceil(),
            Rate::Mcs(mcs) => {
                let short_symbols = matches!(self.mode, Mode::N | Mode::Ac);
                let per_20_mhz = if short_symbols { 13.0 } else { 17.2 };
                let mbps = per_20_mhz * f64::from(self.bandwidth_mhz) / 20.0
                    * BITS_BY_MCS[usize::from(mcs).min(BITS_BY_MCS.len() - 1)];
                (40.0 + AGGREGATED_FRAMES * bits / mbps).min(LONGEST_BURST_US)
            }
        }
    }

    pub(crate) fn mix_into(&self, draw: Draw) -> Draw {
        let draw = (draw.with(self.state as u64).with(self.mode as u64))
            .with(self.bandwidth_mhz.into())
            .with(self.channel.into());
        let draw = if self.is_6_ghz {
            draw.named("6 GHz")
        } else {
            draw
        };
        let draw = (self.ru_tones).map_or(draw, |tones| draw.with(tones.into()));
        let draw = (self.variant.as_ref()).map_or(draw, |name| draw.named(name));
        (self.chains.iter()).fold(draw, |draw, (chain, dbm)| draw.with(*chain as u64).at(*dbm))
    }
}
