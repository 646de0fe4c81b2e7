//! Further channels that a table alone shows to be missing: rules T4, D1, S2 and BT3.
//!
//! A table does not say which channel came first, or which the device has. So a position is at fault
//! only if no order of testing that the table allows would have let the lab stop.

use std::collections::{HashMap, HashSet};

use sarpilot_core::radio::{Band, Bandwidth, Channel, Dbm, Signal};
use sarpilot_core::rules::formulas::{
    Next, Reported, band_of, further_channels, further_dsss_channels, further_subsequent_channels,
    is_in_upper_span, other_channels,
};
use sarpilot_core::rules::{Rule, Thresholds};

use super::findings::{Code, Findings};
use super::scan::{Role, Scan, Setup};

/// A band's lowest, middle and highest are required in any case.
const MOST_CHANNELS: usize = 3;

#[derive(Clone, Copy)]
struct Tested<'a> {
    scan: &'a Scan<'a>,
    signal: Signal,
    w_kg: f64,
}

pub fn check<'a>(scans: &'a [Scan<'a>], found: &mut Findings) {
    let mut scopes: HashMap<(&Setup, bool, bool), Vec<Tested<'a>>> = HashMap::new();
    for scan in scans
        .iter()
        .filter(|it| it.role == Role::Original && it.variant.is_empty())
    {
        if let Some((signal, w_kg)) = scan.signal.zip(scan.reported) {
            let key = (
                &scan.setup,
                signal.mode.is_dsss(),
                signal.mode.is_bluetooth(),
            );
            scopes
                .entry(key)
                .or_default()
                .push(Tested { scan, signal, w_kg });
        }
    }
    for scope in scopes.values() {
        let mut checked = HashSet::new();
        for high in scope
            .iter()
            .filter(|it| it.w_kg > it.scan.thresholds.one_channel)
        {
            let Signal {
                channel, bandwidth, ..
            } = high.signal;
            if checked.insert((&high.scan.position, channel.band(), bandwidth)) {
                let band = scope
                    .iter()
                    .filter(|it| share_a_band(it.signal.channel, channel));
                check_position(*high, &Vec::from_iter(band.copied()), found);
            }
        }
    }
}

/// `band` holds the scans of `high`'s band at every position.
fn check_position(high: Tested<'_>, band: &[Tested<'_>], found: &mut Findings) {
    let (t, width) = (&high.scan.thresholds, high.signal.bandwidth);
    let mut here = vec![high];
    for other in band
        .iter()
        .filter(|it| it.scan.position == high.scan.position)
    {
        // Labs take the next channel from another mode where that has the higher power.
        let is_new = |known: &Tested<'_>| match other.signal.bandwidth == width {
            true => known.signal.channel.centre() != other.signal.channel.centre(),
            false => !overlap(known.signal, other.signal),
        };
        if here.iter().all(is_new) {
            here.push(*other);
        }
    }
    let is_subsequent = band.iter().any(|other| goes_before(other, &high));
    // Rule S3 may leave a narrower configuration the two channels inside a wide one.
    let most = if is_subsequent { 2 } else { MOST_CHANNELS };
    if here.len() >= channels_like(high.signal, t).len().min(most) {
        return;
    }
    let kinds = &high.scan.kinds;
    let may_be_fixed = kinds.is_empty() || !kinds.iter().all(|kind| kind.has_initial_position());
    let is_fixed = !kinds.is_empty()
        && !kinds.iter().any(|kind| kind.has_initial_position())
        && band.iter().all(|it| it.scan.entry.area.is_none());
    let decide = |first: usize| {
        let reported = |index: usize| Reported {
            scan: index.into(),
            w_kg: here[index].w_kg,
        };
        let mut later = Vec::from_iter((0..here.len()).filter(|&it| it != first).map(reported));
        later.sort_by(|a, b| b.w_kg.total_cmp(&a.w_kg));
        let (first, mode) = (reported(first), high.signal.mode);
        match () {
            () if mode.is_bluetooth() => (Rule::BT3, other_channels(first, t)),
            () if is_subsequent && may_be_fixed => {
                (Rule::S2, further_subsequent_channels(first, &later, t))
            }
            () if mode.is_dsss() && is_fixed => (Rule::D1, further_dsss_channels(first, &later, t)),
            () => (Rule::T4, further_channels(first, &later, t)),
        }
    };
    let calls = possible_firsts(&here, band)
        .into_iter()
        .map(|first| match decide(first) {
            (rule, Next::Measure(by)) => Some((rule, by)),
            (_, Next::Enough(_)) => None,
        });
    let Some(&(rule, by)) = calls
        .collect::<Option<Vec<_>>>()
        .unwrap_or_default()
        .first()
    else {
        return;
    };
    let deciding = here[by.scan.index()];
    let wanted = match (rule, here.len()) {
        (Rule::BT3, _) => "both other channels are",
        (_, 1) => "a second channel is",
        _ => "a third channel is",
    };
    let channels = Vec::from_iter(here.iter().map(|it| it.signal.channel.to_string()));
    let (w_kg, threshold, entry) = (deciding.w_kg, by.threshold, deciding.scan.entry);
    let above = format!("The reported SAR of {w_kg:.3} W/kg is above {threshold:?} W/kg");
    if here.iter().any(|it| it.scan.entry.denies_further_channel()) {
        let message = format!(
            "{above}, which calls for a further channel at this position (rule {rule}). The table's remark says that none is required, and that could not be checked without --device."
        );
        found.notice_at("not-checked", entry, &message);
    } else {
        let message = format!(
            "{above}, so {wanted} required at this position (rule {rule}). The table has only channel {} there. If the device has no other, give its profile with --device.",
            channels.join(" and ")
        );
        found.add(Code::NextChannelMissing, entry, message);
    }
}

/// Whichever way rule B1 was applied. At 6 GHz, the test channels of other spans are next channels too.
fn share_a_band(a: Channel, b: Channel) -> bool {
    let whole = |channel: Channel, aggregated| match band_of(channel, aggregated)? {
        Band::Unii4 => Some(Band::Unii3),
        band => Some(band.whole()),
    };
    [false, true]
        .into_iter()
        .any(|aggregated| whole(a, aggregated) == whole(b, aggregated))
}

fn overlap(a: Signal, b: Signal) -> bool {
    match a.channel.is_2_4_ghz() {
        true => a.channel == b.channel,
        false => a.channel.spans(a.bandwidth, b.channel) || b.channel.spans(b.bandwidth, a.channel),
    }
}

/// The channels that a device with this signal surely has at its width.
fn channels_like(signal: Signal, t: &Thresholds) -> Vec<Channel> {
    let Signal {
        mode,
        bandwidth,
        channel,
        ..
    } = signal;
    match channel.band() {
        Some(Band::Bluetooth) => mode.bluetooth_channels().collect(),
        // Rule P3 requires one channel at 40 MHz.
        Some(Band::Ghz2_4) if bandwidth != Bandwidth(20) => vec![channel],
        band => (band
            .into_iter()
            .flat_map(|band| band.default_channels(bandwidth)))
        .filter(|&other| is_in_upper_span(other, t) == is_in_upper_span(channel, t))
        .collect(),
    }
}

/// Rule C1, as far as two rows show it.
fn goes_before(a: &Tested<'_>, b: &Tested<'_>) -> bool {
    let configuration = |it: &Tested<'_>| {
        let Signal {
            mode,
            bandwidth,
            rate,
            ru_tones,
            ..
        } = it.signal;
        (
            std::cmp::Reverse(bandwidth),
            ru_tones.is_some(),
            mode.modulation_and_rate(rate),
            mode,
        )
    };
    let limit = |it: &Tested<'_>| {
        it.scan
            .limit_dbm
            .map(|limit| -Dbm(limit.value).hundredths())
    };
    !(a.signal.mode.is_dsss() || a.signal.mode.is_bluetooth())
        && configuration(a) != configuration(b)
        && (limit(a), configuration(a)) < (limit(b), configuration(b))
}

/// The channel that most positions have is the first. Otherwise it may be the one that the table has
/// first, or the one that rule C2 would choose.
fn possible_firsts(here: &[Tested<'_>], band: &[Tested<'_>]) -> Vec<usize> {
    let best = |merit: &dyn Fn(&Tested<'_>) -> i64| {
        let highest = here.iter().map(merit).max();
        Vec::from_iter((0..here.len()).filter(|&it| Some(merit(&here[it])) == highest))
    };
    let most_used = best(&|own| band.iter().filter(|it| it.signal == own.signal).count() as i64);
    if most_used.len() == 1 {
        return most_used;
    }
    let t = &here[0].scan.thresholds;
    let hundredths = |dbm: Option<f64>| dbm.map_or(0, |dbm| Dbm(dbm).hundredths());
    let power = |it: &Tested<'_>| hundredths(it.scan.entry.power_dbm.map(|it| it.value));
    let limit = |it: &Tested<'_>| hundredths(it.scan.limit_dbm.map(|it| it.value));
    let mut firsts = best(&|it| -(it.scan.entry.place.row as i64));
    for merit in [&power as &dyn Fn(&Tested<'_>) -> i64, &limit] {
        firsts.extend(
            Some(best(merit))
                .filter(|it| it.len() == 1)
                .into_iter()
                .flatten(),
        );
    }
    let powers = here.iter().map(power);
    let spread = powers.clone().max().unwrap_or(0) - powers.min().unwrap_or(0);
    let all = channels_like(here[0].signal, t);
    if let (true, Some((low, high))) = (
        spread <= Dbm(t.same_power_db).hundredths(),
        all.first().zip(all.last()),
    ) {
        let middle = low.centre().0.midpoint(high.centre().0);
        firsts.extend(best(&|it| {
            -((it.signal.channel.centre().0 - middle).abs() as i64)
        }));
    }
    firsts
}
