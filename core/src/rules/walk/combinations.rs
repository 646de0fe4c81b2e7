//! Settles each set of transmitters at each position by its sum, by its ratios, or by measuring: M1 and M3.

use rustc_hash::FxHashSet;

use super::walker::{Waiting, Walker};
use super::{measuring, pairs, shares};
use crate::measurement::Kind;
use crate::rules::Rule;
use crate::rules::catalog::TransmitterSet;
use crate::rules::clauses::simultaneous::{sum, sum_settles};
use crate::rules::decided::{Contribution, Evaluation, Settlement};
use crate::rules::ids::PlaceId;

pub fn evaluate_all(walker: &mut Walker<'_>) {
    let catalog = walker.catalog;
    let mut awaiting_peak = FxHashSet::default();
    for set in &catalog.sets {
        for &place in &catalog.places_of[set.exposure] {
            evaluate(walker, set, place, &mut awaiting_peak);
        }
    }
}

/// `awaiting_peak` holds the positions at which a peak scan is required already.
pub fn evaluate<'a>(
    walker: &mut Walker<'a>,
    set: &'a TransmitterSet,
    place: PlaceId,
    awaiting_peak: &mut FxHashSet<PlaceId>,
) {
    let catalog = walker.catalog;
    let Some(mut case) = evaluation(walker, set, place) else {
        return;
    };
    if !case.shares.is_empty() {
        case.settlement = settle(walker, &mut case);
    }
    // One at a time, since each scan may bring the sum within the limit.
    if let Settlement::NeedsPeak(chain) = case.settlement
        && awaiting_peak.insert(place)
    {
        require_peak(walker, &case.shares[chain], place).ok();
    }
    if matches!(
        case.settlement,
        Settlement::Undecided
            | Settlement::NeedsPeak(_)
            | Settlement::Due(Kind::Combined | Kind::Sar)
    ) {
        for chain in &set.chains {
            let together = catalog.entries[chain.usable[0]].family;
            for &family in chain.standalone.iter().chain([&together]) {
                walker.mark_unfinished(family, place);
            }
        }
    }
    walker.note_evaluation(case);
}

/// `None` where one transmitter is left, at its standalone power.
fn evaluation<'a>(
    walker: &mut Walker<'a>,
    set: &'a TransmitterSet,
    place: PlaceId,
) -> Option<Evaluation<'a>> {
    let (device, position) = (walker.device, walker.catalog.places[place].position);
    let radios = device.combinations[set.combination].radios.iter();
    let radios =
        radios.filter_map(|&radio| Some((radio, device.radios[radio].at(set.exposure, position)?)));
    let radios: Vec<_> = radios.filter(|(_, sar)| sar.reported_w_kg > 0.0).collect();
    if set.chains.len() + radios.len() < 2 && set.raised().is_none() {
        return None;
    }
    let shares: Result<Vec<Contribution>, Waiting> = set
        .chains
        .iter()
        .map(|chain| walker.contribution(chain, place, shares::contribution))
        .collect();
    Some(Evaluation {
        set,
        place,
        shares: shares.unwrap_or_default(),
        radios,
        sum: 0.0,
        pairs: Vec::new(),
        group_over_limit: None,
        settlement: Settlement::Undecided,
    })
}

fn settle(walker: &mut Walker<'_>, case: &mut Evaluation<'_>) -> Settlement {
    let t = &walker.catalog.places[case.place].thresholds;
    let with_radios = |value: fn(&Contribution) -> f64| {
        sum(case
            .shares
            .iter()
            .map(value)
            .chain(case.radios.iter().map(|(_, sar)| sar.reported_w_kg)))
    };
    let before_peak_scans = with_radios(|share| share.before_peak_scans);
    case.sum = with_radios(|share| share.value);
    let is_raised = case.set.raised().is_some();
    if is_raised || !sum_settles(before_peak_scans, t) {
        let scanned = case
            .set
            .chains
            .iter()
            .zip(&case.shares)
            .filter(|(_, share)| share.scan.is_some());
        for &family in scanned.flat_map(|(chain, _)| &chain.standalone) {
            if let Some(scan) = shares::peak_scan(walker, family, case.place) {
                walker.attribute(scan, Rule::M3);
            }
        }
    }
    if is_raised {
        return measuring::measure(walker, case, Rule::M5);
    }
    if sum_settles(case.sum, t) {
        return Settlement::Sum;
    }
    let groups = pairs::colocated_groups(walker, case);
    case.group_over_limit = groups
        .iter()
        .map(|group| (group.clone(), pairs::sum_of(case, group)))
        .find(|(group, own_sum)| group.len() > 1 && !sum_settles(*own_sum, t));
    case.pairs = pairs::worst_pairs(walker, case, &groups).unwrap_or_default();
    if case.group_over_limit.is_none()
        && !case.pairs.is_empty()
        && case.pairs.iter().all(|pair| pair.excluded)
    {
        return Settlement::Ratio;
    }
    measuring::measure(walker, case, Rule::M4)
}

/// M3: a transmitter with no measured peak at the position is scanned there.
fn require_peak(
    walker: &mut Walker<'_>,
    share: &Contribution,
    place: PlaceId,
) -> Result<(), Waiting> {
    let family = share.family.ok_or(Waiting)?;
    let catalog = walker.catalog;
    walker.require_powers(&catalog.initial(family).defaults, Rule::P4)?;
    let key = shares::first_channel(walker, family, place).ok_or(Waiting)?;
    walker.require(key, Rule::M3).map(drop)
}
