//! R6: what a profile leaves unstated, and how to state it.

use super::words::{channel_list, list};
use crate::device::ModeInBand;
use crate::rules::decided::Decided;
use crate::rules::review::Unstated;

/// A notice's code, and its sentences.
pub fn unstated(decided: &Decided<'_>, point: &Unstated) -> (&'static str, String) {
    let device = decided.device;
    match point {
        Unstated::Simultaneous => (
            "simultaneous-unstated",
            format!(
                "The profile does not say whether {} transmit together, so no sum is made. Add a [[simultaneous]] table, or write simultaneous = [] if they never do.",
                match device.antennas.len() {
                    1 => "Wi-Fi and Bluetooth".to_owned(),
                    _ => list(device.antennas.iter().map(|antenna| &antenna.name)),
                }
            ),
        ),
        Unstated::ModesInState(modes) => {
            let name = |m: &ModeInBand| m.mode.describe(m.bandwidth, m.mode.lowest_rate());
            let in_band = |modes: &[ModeInBand]| {
                format!(
                    "{} in {}",
                    list(modes.iter().map(name)),
                    modes[0].band.label()
                )
            };
            let bands: Vec<String> = modes
                .chunk_by(|a, b| a.band == b.band)
                .map(in_band)
                .collect();
            (
                "state-lacks-mode",
                format!(
                    "Power state {} is not tested in modes that antenna {} has in another state, since it has no row for them: {}. Add their power rows, or rows with off = true if they are disabled in this state.",
                    device.states[modes[0].state],
                    decided.antenna_name(modes[0].antenna),
                    bands.join("; ")
                ),
            )
        }
        Unstated::UnusedState {
            antenna,
            state,
            band,
            limit,
        } => (
            "unused-state-higher",
            format!(
                "No exposure or combination uses power state {}, yet it gives antenna {} a higher tune-up limit in {} ({limit:.2}) than any state that is tested. Add the exposure that it applies in, or remove its rows if it is never used near the body.",
                device.states[*state],
                decided.antenna_name(*antenna),
                band.label()
            ),
        ),
        Unstated::ListedWithoutJustification { exposure } => (
            "no-justification",
            format!(
                "Exposure {} takes its positions as listed, with no justification. Give it a justification that explains the order.",
                device.exposures[*exposure].name
            ),
        ),
        Unstated::FewHeadPositions { exposure } => (
            "few-head-positions",
            format!(
                "Head exposure {} has fewer than the usual four positions: cheek and tilt, on the left and on the right. Add the others, or give it a justification.",
                device.exposures[*exposure].name
            ),
        ),
        Unstated::OneChannel { scan, others } => {
            let entry = &decided.catalog.entries[decided.entry_of(*scan)];
            (
                "one-listed-channel",
                format!(
                    "On {}, a reported SAR of {} calls for a next channel, but the profile lists no other, though the band has {}. Add their power rows, or write only_channels = true on the row if the device has no others.",
                    decided.antenna_in_state(entry.antenna, entry.state),
                    decided.scan_phrase(*scan),
                    channel_list(others)
                ),
            )
        }
    }
}
