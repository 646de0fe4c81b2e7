//! Rule M5: a tune-up table's MIMO limit that is above the standalone one is never dropped.

use sarpilot_core::device::{AntennaId, Combination, Device, StateId};
use sarpilot_core::radio::{Dbm, Mw, Signal};

use crate::input::text::InputError;
use crate::input::tuneup::Place;

/// Tables round a total up, as in 14.5 + 14 = 17.5 dBm.
const ROUNDING_OF_TOTALS_DB: f64 = 0.5;

/// What a tune-up table allows while several chains are on.
pub(super) struct MimoLimit {
    pub antennas: Vec<AntennaId>,
    /// Whether `limit` is for the chains together, and not for each.
    pub total: bool,
    /// The state whose standalone limits it stands beside.
    pub state: StateId,
    pub signal: Signal,
    pub limit: Dbm,
    pub file: String,
    pub source: Place,
}

pub(super) fn check(device: &Device, limits: &[MimoLimit]) -> Result<(), InputError> {
    for mimo in limits {
        let antennas = &mimo.antennas;
        for chains in antennas.chunks(if mimo.total { antennas.len() } else { 1 }) {
            let alone = mimo.limit_in(device, mimo.state, chains);
            if let Some(alone) = alone.filter(|&alone| mimo.is_above(alone))
                && !mimo.is_taken_up(device, chains)
            {
                return Err(mimo.refusal(device, chains, alone));
            }
        }
    }
    Ok(())
}

impl MimoLimit {
    fn is_above(&self, limit: Dbm) -> bool {
        let allowance = if self.total {
            ROUNDING_OF_TOTALS_DB
        } else {
            0.0
        };
        self.limit.hundredths() > Dbm(limit.0 + allowance).hundredths()
    }

    /// The sum of these chains' limits for the signal, each at its best rate.
    fn limit_in(&self, device: &Device, state: StateId, chains: &[AntennaId]) -> Option<Dbm> {
        let Signal {
            mode,
            bandwidth,
            channel,
            ..
        } = self.signal;
        let first = Signal::new(mode, bandwidth, channel);
        let of_chain = |&antenna: &AntennaId| {
            let rates = device
                .limits
                .range((antenna, state, first)..)
                .take_while(|(key, _)| {
                    (
                        key.0,
                        key.1,
                        Signal {
                            rate: first.rate,
                            ru_tones: None,
                            ..key.2
                        },
                    ) == (antenna, state, first)
                });
            let rates = rates.filter(|(key, _)| {
                key.2
                    .ru_tones
                    .is_none_or(|_| key.2.ru_tones == self.signal.ru_tones)
            });
            rates.map(|(_, limit)| limit.mw().0).reduce(f64::max)
        };
        let mw = chains
            .iter()
            .filter_map(of_chain)
            .reduce(|sum, mw| sum + mw)?;
        Some(Mw(mw).dbm())
    }

    /// Whether these chains are declared as MIMO, and with this limit wherever it can apply.
    fn is_taken_up(&self, device: &Device, chains: &[AntennaId]) -> bool {
        let name = &device.states[self.state];
        let band = self.signal.channel.band();
        let has_them = |combination: &&Combination| {
            combination.wifi.iter().any(|member| {
                member.antennas.len() > 1
                    && chains.iter().any(|chain| member.antennas.contains(chain))
                    && band.is_some_and(|band| member.bands.contains(&band.whole()))
            })
        };
        let applies = |combination: &&Combination| {
            let mut exposures = combination.exposures.iter();
            combination.state.as_ref() == Some(name)
                || exposures.any(|&exposure| device.exposures[exposure].state == *name)
        };
        let reaches_it = |combination: &Combination| {
            let state = device.state_id(combination.state.as_ref().unwrap_or(name));
            let limit = state
                .ok()
                .and_then(|state| self.limit_in(device, state, chains));
            limit.is_some_and(|limit| !self.is_above(limit))
        };
        let mut combinations = (device.combinations.iter())
            .filter(has_them)
            .filter(applies)
            .peekable();
        !device.uses_state(name) || (combinations.peek().is_some() && combinations.all(reaches_it))
    }

    fn refusal(&self, device: &Device, chains: &[AntennaId], alone: Dbm) -> InputError {
        let Self {
            source,
            signal,
            limit,
            ..
        } = self;
        let (whose, remedy) = match self.total {
            true => (
                "the chains together".to_owned(),
                "add [[power]] rows with each chain's limit in MIMO, under state = \"mimo\"",
            ),
            false => (
                format!("antenna {}", device.antennas[chains[0]].name),
                "add power_table_options = { mimo_state = \"mimo\" }, which makes a power state of the table's MIMO limits",
            ),
        };
        let cause = format!(
            "cell {source}: {whose} may send {signal} at {limit:.2} in MIMO, above the {alone:.2} that is tested standalone, and no combination has that limit"
        );
        InputError::new(&self.file, cause)
            .line(source.line)
            .hint(format!(
                "in the profile, {remedy}; then give each MIMO combination that state (rule M5)"
            ))
    }
}
