//! Each rule as a report puts it: what it cites, and what it says in a reviewer's words.
//!
//! A lab confirms a rule by its version, which follows from these words and their numbers. So a
//! change to what a rule does must change its statement here.

use sarpilot_core::device::Quantity;
use sarpilot_core::rules::{Rule, RuleSet, Thresholds};
use sarpilot_core::sar::LiquidSample;
use sha2::{Digest, Sha256};

/// The section numbers are from memory. `None`: no publication asks for this rule.
pub fn citation(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::R1 | Rule::R3 => "KDB 447498 D01 §4.1; KDB 248227 D01 §2.2",
        Rule::R2 => "47 CFR §2.1093(d)",
        Rule::B1 | Rule::B2 => "KDB 248227 D01 §3.3",
        Rule::P1 | Rule::P2 | Rule::P3 | Rule::P4 => "KDB 248227 D01 §4",
        Rule::T1 | Rule::T2 | Rule::T3 => "KDB 248227 D01 §5.1.1",
        Rule::T4 => "KDB 248227 D01 §5.1.1, or at a fixed position §5.3.3",
        Rule::D1 => "KDB 248227 D01 §5.2.1",
        Rule::O1 => "KDB 248227 D01 §5.2.2",
        Rule::U1 | Rule::U2 => "KDB 248227 D01 §5.3.1",
        Rule::C1 | Rule::C2 => "KDB 248227 D01 §5.3.2",
        Rule::S1 | Rule::S2 | Rule::S3 => "KDB 248227 D01 §5.3.4",
        Rule::X1 | Rule::X3 => "KDB 447498 D01 §4.3.1",
        Rule::X2 => "47 CFR §1.1307(b)(3)",
        Rule::M1 | Rule::M2 | Rule::M3 | Rule::M4 | Rule::M5 => {
            "KDB 248227 D01 §6; KDB 447498 D01 §4.3.2"
        }
        Rule::V1 | Rule::V2 => "KDB 865664 D01 §2.8.1",
        Rule::H2 | Rule::H4 | Rule::H5 | Rule::H6 => "TCB workshop of October 2020",
        Rule::H3 => "47 CFR §1.1307(b)(3)(i)(A)",
        Rule::H7 => "47 CFR §1.1310; TCB workshop of October 2020",
        Rule::A1 => "TCB workshop of April 2019",
        Rule::BT1 | Rule::BT4 => "KDB 447498 D01 §4.1",
        Rule::BT2 | Rule::BT3 => "KDB 447498 D01 §4.4.1",
        Rule::G1 => "KDB 648474 D04; KDB 941225 D06 and D07; KDB 616217 D04",
        Rule::G2 => "KDB 941225 D06 and D07; KDB 648474 D04 §2.5",
        Rule::G3 => "KDB 648474 D04 §2.5",
        Rule::E1 | Rule::E2 => "KDB 648474 D04",
        Rule::H1 => "IEC/IEEE 62209-1528, for the liquid",
        Rule::R4 | Rule::R5 | Rule::R6 | Rule::E3 => return None,
    })
}

/// With the figures for 1 g.
pub fn statement(rule: Rule, rule_set: RuleSet) -> String {
    let t = Thresholds::of(rule_set, Quantity::Sar1g);
    let Thresholds {
        limit,
        adjusted,
        one_position,
        last_position,
        one_channel,
        last_channel,
        ..
    } = t;
    match rule {
        Rule::B1 => "If a band-gap channel (138, 142 or 144) is enabled, channels 132 to 165 are tested as one band with U-NII-3, unless the applicant keeps them apart or an exposure covers only one of the two bands.".into(),
        Rule::B2 => "Each band is scanned with the probe's calibration for that band. Channel 144 is scanned with that for 5750 MHz.".into(),
        Rule::R1 => "Reported SAR is measured SAR, scaled up from the measured power to the tune-up limit, and from the measured duty cycle to 100 %.".into(),
        Rule::R2 => format!("Reported SAR must not exceed {limit} W/kg."),
        Rule::R3 => format!("SAR is measured at no more than the tune-up limit and no more than {} dB below it, with a duty cycle of at least {} %. Any other result needs a named person's acceptance.", t.power_shortfall_db, t.lowest_duty_pct),
        Rule::R4 => format!("A result that was not required counts all the same. Above {one_channel} W/kg it calls for the next channel, and above {adjusted} W/kg it ends a waiver of its band."),
        Rule::R5 => format!("A doubtful result, such as one with a drift beyond {} % or one far from its own area scan, counts as given, but must be measured again or accepted by a named person.", Thresholds::DRIFT_PCT),
        Rule::R6 => "Whatever the device profile leaves unstated, and that could mean fewer tests, is shown beside the verdict.".into(),
        Rule::P1 => "In each band, power is measured in the configurations with the highest tune-up limit and, of those, the widest channel and the lowest modulation and rate.".into(),
        Rule::P2 => "At 5 and 6 GHz the test channels are the lowest, the middle and the highest of a configuration. If none of them has its highest tune-up limit, one that has is added. Other channels are not tested.".into(),
        Rule::P3 => "At 2.4 GHz the test channels are 1, 6 and 11, or a neighbouring channel with a higher tune-up limit. At 40 MHz there is one. Other channels are not tested.".into(),
        Rule::P4 => "Before a configuration's SAR is measured, its power is measured on each of its test channels.".into(),
        Rule::C1 => format!("The initial test configuration of a band has the highest tune-up limit, then the widest channel, the lowest modulation and rate, and the earliest 802.11 mode. A higher rate with the same tune-up limit is not tested.{}", if t.pools_equivalents { " Among modes that are otherwise equal, measured power chooses." } else { "" }),
        Rule::C2 => format!("Channels are tested in the order of their tune-up limit, then of their measured power. If the powers lie within {} dB, the channel nearest mid-band goes first.", t.same_power_db),
        Rule::X1 => format!("Up to 50 mm from the antenna, SAR is not required where power in mW / distance in mm × √(frequency in GHz) is {:.1} or less. Power and distance are rounded to whole numbers, and the distance is at least 5 mm. Beyond 50 mm, the threshold is the power at 50 mm plus 10 mW for each further mm.", t.exclusion_value),
        Rule::X2 => "SAR is not required where the greater of conducted power and ERP is within the SAR-based exemption threshold for that frequency and distance.".into(),
        Rule::X3 => "A position is excluded for a configuration only if each of its channels is. A position that is excluded for the initial test configuration is excluded for the subsequent ones.".into(),
        Rule::T1 => "The initial test position is the one with the highest area scan, the one nearest the antenna, or the one that the manufacturer's knowledge of the antenna points to.".into(),
        Rule::T2 => format!("Where reported SAR at the initial test position is {one_position} W/kg or less, the other positions of that exposure are not tested."),
        Rule::T3 => format!("Where reported SAR at the initial test position is above {one_position} W/kg, the next positions are tested until one gives {last_position} W/kg or less. The rest are not tested."),
        Rule::T4 => format!("Where reported SAR on the first channel is {one_channel} W/kg or less, no other channel is tested at that position. Otherwise the next channels are tested until one gives {last_channel} W/kg or less."),
        Rule::D1 => format!("For 802.11b at a fixed position, a second channel is tested if the first gives more than {one_channel} W/kg, and the third if either gives more than {last_channel} W/kg."),
        Rule::O1 => format!("2.4 GHz OFDM is not tested where the highest reported SAR of DSSS, adjusted by the ratio of their tune-up limits, is {adjusted} W/kg or less. {}", t.excluded_dsss.map_or("If DSSS is excluded, OFDM is judged on its own.".to_owned(), |sar| format!("If DSSS is excluded, its SAR is taken as {sar} W/kg."))),
        Rule::U1 => format!("Of U-NII-1 and U-NII-2A, the band with the higher tune-up limit is tested first, and U-NII-2A if they are equal. The other is not tested where the first band's highest reported SAR, adjusted by the ratio of their tune-up limits, is {adjusted} W/kg or less."),
        Rule::U2 => format!("Channel 50 is tested only if its tune-up limit is above the lower of those of U-NII-1 and U-NII-2A, or if the highest reported SAR of either band{} is above {adjusted} W/kg.", if t.adjusts_to_channel_50 { ", adjusted by the ratio of the tune-up limits," } else { "" }),
        Rule::S1 => format!("A subsequent test configuration is not tested where the highest reported SAR of each configuration tested before it, adjusted by the ratio of their tune-up limits, is {adjusted} W/kg or less."),
        Rule::S2 => format!("A subsequent test configuration that needs SAR is tested in the order of positions already found. At a fixed position, its next channel is tested only after more than {last_channel} W/kg."),
        Rule::S3 => "A subsequent test configuration that is narrower than the initial one is tested on its channels inside the wide channel that gave the highest reported SAR. Its other channels are not tested.".into(),
        Rule::V1 => format!("At each probe calibration point, the highest measured SAR is measured again, with the device mounted anew, if it is {} W/kg or more.", t.first_repeat),
        Rule::V2 => format!("A second repeat follows if the highest result over the lowest is above {}, or if the highest is {} W/kg or more. A third follows if that ratio holds and the highest is {} W/kg or more.", t.repeat_ratio, t.second_repeat, t.third_repeat),
        Rule::M1 => "Each set of transmitters that can be on together is evaluated at each position of each exposure.".into(),
        Rule::M2 => format!("Each transmitter brings its highest reported SAR at that position. Where it was not tested there, it brings the reported SAR that justified this, adjusted for any higher power. Where it is excluded, it brings an estimate: mW / mm × √GHz / {} up to 50 mm, and {} W/kg beyond.", t.estimate_divisor, t.far_estimate),
        Rule::M3 => format!("No further test is needed where the sum is {limit} W/kg or less, or where for each pair (SAR₁ + SAR₂)^1.5 / the distance between their peaks in mm is {} or less.", t.separation_ratio),
        Rule::M4 => "Otherwise the set is measured: in one scan with all transmitters on if they share a probe calibration point, or else by summing a volume scan of each.".into(),
        Rule::M5 => "Where a chain has a higher tune-up limit in the set than on its own, the set is measured whatever its sum.".into(),
        Rule::H1 => format!("U-NII-4 is tested as a 5 GHz band of its own. It waives no other band, and no other waives it. {}", liquid_targets(5850.0)),
        Rule::H2 => format!("At 6 GHz, {} test channels are spread over the band: one on each side of {} MHz in U-NII-5, and one each in U-NII-6, U-NII-7 and U-NII-8. {}", t.test_channels, t.upper_span_from_mhz, liquid_targets(6500.0)),
        Rule::H3 => format!("At 6 GHz, SAR is not required where the tune-up limit is {} mW or less. No other exclusion by power applies there.", t.excluded_at_6_ghz_mw),
        Rule::H4 => "The part of 6 GHz with the highest tune-up limit, then the highest measured power, is tested as a 5 GHz band is.".into(),
        Rule::H5 => format!("Each other 6 GHz test channel is scanned once, at the position that gave the highest reported SAR. Its part of the band is tested further only if that gives more than {} W/kg.", t.one_span_scan),
        Rule::H6 => "Absorbed power density over 4 cm² is 20 × the peak 8-g SAR, and is scaled as SAR is. It is reported beside each 6 GHz scan.".into(),
        Rule::H7 => format!("Incident power density over 4 cm² is measured at {} mm, at the position of the highest 6 GHz SAR, on each test channel. It is scaled as SAR is, and for any measurement uncertainty above {:.0} %. It must not exceed {} W/m².", t.pd_distance_mm, 100.0 * t.pd_allowed_uncertainty, t.pd_limit_w_m2),
        Rule::A1 => "A partial resource unit or a punctured channel is tested only if its tune-up limit is above that of the full channel, and then on the unit nearest the channel's centre.".into(),
        Rule::BT1 => "Bluetooth is tested in the mode with the highest tune-up limit, averaged over time. Its other modes are not tested.".into(),
        Rule::BT2 => "Bluetooth is scanned at each position that is not excluded, on the channel with the highest tune-up limit, then the highest measured power.".into(),
        Rule::BT3 => format!("Where Bluetooth's first channel gives {one_channel} W/kg or less, its other two channels are not tested at that position."),
        Rule::BT4 => "Bluetooth's SAR is scaled to the highest duty cycle that the device can reach: at least 83.3 % for BR and EDR, and 100 % for LE.".into(),
        Rule::G1 => "The test positions are the usual ones for the kind of exposure. An antenna's distance from the phantom is the separation plus its distance to that side.".into(),
        Rule::G2 => format!("In hotspot, UMPC and extremity use, a side that lies more than {} mm from an antenna is not tested for that antenna. Its nearest side always is.", t.near_side_mm),
        Rule::G3 => format!("Extremity SAR is not required for a band whose highest reported hotspot SAR, adjusted by the ratio of the tune-up limits, is {} W/kg or less over 1 g. This does not hold at 6 GHz or for Bluetooth.", t.hotspot_waives_extremity),
        Rule::E1 => format!("Each variant is scanned at the device's highest reported SAR for each antenna, band and exposure, and wherever else that is above {} W/kg.", t.variant_above),
        Rule::E2 => format!("A headset is tested only in body-worn use, and only at a highest reported SAR that is above {} W/kg.", t.variant_above),
        Rule::E3 => "A variant's result counts in the highest results, the sums and the verdict, but calls for no further position or channel.".into(),
    }
}

fn liquid_targets(mhz: f64) -> String {
    let liquid = LiquidSample::target(mhz);
    format!(
        "At {mhz} MHz, the head liquid's targets are εr = {:.1} and σ = {:.2} S/m.",
        liquid.permittivity, liquid.conductivity_s_m
    )
}

/// The release, and a digest of what the rule says in it.
pub fn version(rule: Rule, rule_set: RuleSet) -> String {
    const RELEASE: &str = concat!(
        env!("CARGO_PKG_VERSION_MAJOR"),
        ".",
        env!("CARGO_PKG_VERSION_MINOR")
    );
    let digest = Sha256::digest(statement(rule, rule_set));
    format!("{RELEASE}-{}", hex::encode(&digest[..3]))
}

/// For a lab profile: a table to fill in for each rule that rests on memory.
pub fn confirmation_forms() -> String {
    let rule_set = RuleSet::Published;
    let mut forms = "\
# These rules rest on memory of their source, so a report that uses one lists it as left to do.
# Hold each against the lab's own copy. If it agrees, remove the # signs from its table, and fill in
# your name, the date and the citation as your copy has it. A confirmation holds for that version of
# the rule. `sarpilot init confirmations` writes these tables again after an upgrade.
"
    .to_owned();
    for &rule in Rule::ALL
        .iter()
        .filter(|rule| rule.is_unconfirmed(rule_set))
    {
        forms += &format!(
            "\n{}#[[confirmed]]\n#rule = \"{rule}\"\n#version = \"{}\"\n#citation = \"{}\"\n#by = \"\"\n#date = \"\"\n",
            comment(&statement(rule, rule_set)),
            version(rule, rule_set),
            citation(rule).unwrap_or_default()
        );
    }
    forms
}

fn comment(sentences: &str) -> String {
    const LINE: usize = 100;
    let mut lines = Vec::<String>::new();
    for word in sentences.split(' ') {
        match lines
            .last_mut()
            .filter(|line| line.len() + word.len() < LINE)
        {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!("# {word}")),
        }
    }
    lines.join("\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_changes_with_what_the_rule_says() {
        let versions = |rule| {
            RuleSet::ALL
                .iter()
                .map(move |&set| version(rule, set))
                .collect::<Vec<_>>()
        };
        assert_ne!(versions(Rule::O1)[0], versions(Rule::O1)[1]);
        assert_eq!(versions(Rule::S1)[0], versions(Rule::S1)[1]);
    }
}
