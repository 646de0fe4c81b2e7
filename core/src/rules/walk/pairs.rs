//! M3: the peak separation of each pair of transmitters, or of co-located groups.

use super::shares;
use crate::device::Peak;
use crate::radio::{Band, Mm};
use crate::rules::Pair;
use crate::rules::clauses::simultaneous::{
    Hotspot, raised_to_share, ratio_settles, separation_ratio, sum, worst_pair,
};
use crate::rules::decided::{Decided, Evaluation};
use crate::rules::ids::ResultId;

/// Every transmitter, on its own or with those that the profile declares co-located with it.
pub fn colocated_groups(decided: &Decided<'_>, case: &Evaluation<'_>) -> Vec<Vec<usize>> {
    let declared = &decided.device.combinations[case.set.combination].colocated;
    let of_chains = case.set.chains.iter().map(|chain| {
        declared.iter().position(|group| match chain.band {
            Band::Bluetooth => group.has_bluetooth,
            _ => group.antennas.contains(&chain.antenna),
        })
    });
    let of_radios = case.radios.iter().map(|(radio, _)| {
        declared
            .iter()
            .position(|group| group.radios.contains(radio))
    });
    let mut groups: Vec<(Option<usize>, Vec<usize>)> = Vec::new();
    for (transmitter, declared) in of_chains.chain(of_radios).enumerate() {
        match groups
            .iter_mut()
            .find(|(other, _)| declared.is_some() && *other == declared)
        {
            Some((_, members)) => members.push(transmitter),
            None => groups.push((declared, vec![transmitter])),
        }
    }
    groups.into_iter().map(|(_, members)| members).collect()
}

pub fn sum_of(case: &Evaluation<'_>, group: &[usize]) -> f64 {
    sum(group
        .iter()
        .map(|&transmitter| match case.shares.get(transmitter) {
            Some(share) => share.value,
            None => case.radios[transmitter - case.shares.len()].1.reported_w_kg,
        }))
}

/// `None` unless every peak is known.
pub fn worst_pairs(
    decided: &Decided<'_>,
    case: &Evaluation<'_>,
    groups: &[Vec<usize>],
) -> Option<Vec<Pair>> {
    let hotspots: Vec<Vec<Hotspot>> = groups
        .iter()
        .map(|group| group_hotspots(decided, case, group))
        .collect::<Option<_>>()?;
    let pair = |[first, second]: [usize; 2]| {
        let [a, b] = worst_pair(&hotspots[first], &hotspots[second])?;
        let distance_mm = a.peak.distance_mm(b.peak);
        let ratio = separation_ratio(a.w_kg, b.w_kg, Mm(distance_mm));
        Some(Pair {
            shares: [a.transmitter, b.transmitter],
            groups: [groups[first].clone(), groups[second].clone()],
            reported_w_kg: [a.w_kg, b.w_kg],
            peaks_mm: [a.peak, b.peak].map(Peak::coordinates),
            distance_mm,
            ratio,
            excluded: ratio_settles(ratio, decided.thresholds(case.place)),
        })
    };
    (0..groups.len())
        .flat_map(|second| (0..second).map(move |first| [first, second]))
        .map(pair)
        .collect()
}

/// A co-located group has its whole sum at each of its peaks.
fn group_hotspots(
    decided: &Decided<'_>,
    case: &Evaluation<'_>,
    group: &[usize],
) -> Option<Vec<Hotspot>> {
    let mut all = Vec::new();
    for &transmitter in group {
        all.extend(hotspots(decided, case, transmitter)?);
    }
    if group.len() > 1 {
        let w_kg = sum_of(case, group);
        all.iter_mut().for_each(|hotspot| hotspot.w_kg = w_kg);
    }
    Some(all)
}

fn hotspots(
    decided: &Decided<'_>,
    case: &Evaluation<'_>,
    transmitter: usize,
) -> Option<Vec<Hotspot>> {
    let Some(share) = case.shares.get(transmitter) else {
        let (_, sar) = case.radios[transmitter - case.shares.len()];
        return Some(vec![Hotspot {
            transmitter,
            w_kg: sar.reported_w_kg,
            peak: sar.peak?,
        }]);
    };
    let highest = decided.r(share.scan?);
    let hotspot = |scan: ResultId| {
        let w_kg = raised_to_share(decided.r(scan), highest, share.value);
        Some(Hotspot {
            transmitter,
            w_kg,
            peak: decided.evidence[scan].measurement.peak()?,
        })
    };
    let chain = &case.set.chains[transmitter];
    // A variant may peak elsewhere. Where its peak is not known, the device's own stand for it.
    let of_variants = (chain.standalone.iter())
        .flat_map(|&family| decided.evidence.variant_scans(case.place, family))
        .filter_map(|&scan| {
            Some(Hotspot {
                transmitter,
                w_kg: decided.r(scan),
                peak: decided.evidence[scan].measurement.peak()?,
            })
        });
    shares::scans(decided, chain, case.place)
        .map(hotspot)
        .chain(of_variants.map(Some))
        .collect()
}
