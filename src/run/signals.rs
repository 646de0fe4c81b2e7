//! From the rules' tasks to what the device is told to send.

use sarpilot_core::radio::{Mode, Rate, Signal};
use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::{BluetoothMode, Chain, RadioSignal, Transmission, WifiMode, WifiRate};

pub(super) fn transmission(signal: Signal, state: &str, chains: Vec<Chain>) -> RadioSignal {
    let channel = u8::try_from(signal.channel.number()).unwrap_or(u8::MAX);
    let bluetooth = |mode| RadioSignal::bluetooth(mode, channel, chains.clone(), state);
    let mode = match signal.mode {
        Mode::B => WifiMode::B,
        Mode::A => WifiMode::A,
        Mode::G => WifiMode::G,
        Mode::N => WifiMode::N,
        Mode::Ac => WifiMode::Ac,
        Mode::Ax => WifiMode::Ax,
        Mode::Be => WifiMode::Be,
        Mode::Br => return bluetooth(BluetoothMode::Br),
        Mode::Edr => return bluetooth(BluetoothMode::Edr),
        Mode::Le => return bluetooth(BluetoothMode::Le),
        Mode::Le2M => return bluetooth(BluetoothMode::Le2M),
    };
    let transmission = Transmission {
        mode,
        rate: match signal.rate {
            Rate::Kbps(kbps) => WifiRate::Mbps(f64::from(kbps) / 1000.0),
            Rate::Mcs(index) => WifiRate::Mcs(index),
            // No Wi-Fi mode has it, so the driver refuses.
            Rate::Fixed => WifiRate::Mbps(0.0),
        },
        bandwidth_mhz: signal.bandwidth.0,
        channel,
        chains,
        state: state.to_owned(),
    };
    let ru_tones = signal.ru_tones.map(|tones| tones.0);
    RadioSignal::wifi(transmission, signal.channel.is_6_ghz(), ru_tones)
}

/// The state whose rows hold for a signal while the device is in `state`: Bluetooth may have none there.
pub(super) fn state_of<'a>(
    plan: &'a TestPlan,
    antenna: &str,
    state: &'a str,
    signal: Signal,
) -> &'a str {
    match (plan.antenna_id(antenna), plan.state_id(state)) {
        (Ok(antenna), Ok(state)) => &plan.states[plan.state_of(antenna, state, signal.mode)],
        _ => state,
    }
}
