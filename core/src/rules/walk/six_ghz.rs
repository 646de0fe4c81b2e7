//! One antenna's 6 GHz scans in one exposure: H2, H4 and H5.

use super::bands::{self, Ruling};
use super::channels::{FurtherChannels, default_ranking, scan_further};
use super::configurations::test_subsequent_configurations;
use super::walker::{BandInScope, BandResult, BandStatus, Waiting, Walker, wait_for_all};
use super::{positions, unasked};
use crate::measurement::Kind;
use crate::radio::Dbm;
use crate::rules::Rule;
use crate::rules::catalog::Scope;
use crate::rules::clauses::Next;
use crate::rules::clauses::positions::further_channels;
use crate::rules::clauses::six_ghz::{lead_order, rest_of_span, test_channels_per_span};
use crate::rules::decided::{Decided, Finding, Ranked};
use crate::rules::ids::{ConfigId, EntryId, FamilyId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

/// A span that is tested, once its default readings are in hand.
pub struct Span {
    family: FamilyId,
    /// Of its initial configuration.
    ranked: Ranked,
    /// How many of those channels are test channels.
    count: usize,
}

impl Span {
    pub fn test_channels(&self) -> &[EntryId] {
        &self.ranked.channels[..self.count]
    }
}

/// H2, from the lowest frequency. `None` until every span's readings are in hand.
pub fn spans(decided: &Decided<'_>, scope: &Scope) -> Option<Vec<Span>> {
    let catalog = decided.catalog;
    let families = &scope.spans;
    let ranking = |&family: &FamilyId| default_ranking(decided, catalog.families[family].initial());
    let rankings: Vec<Ranked> = families.iter().map(ranking).collect::<Option<_>>()?;
    let available: Vec<usize> = rankings
        .iter()
        .map(|ranked| ranked.channels.len())
        .collect();
    let counts = test_channels_per_span(&available, &catalog.thresholds);
    let all = families.iter().copied().zip(rankings).zip(counts);
    Some(
        all.map(|((family, ranked), count)| Span {
            family,
            ranked,
            count,
        })
        .collect(),
    )
}

/// A scope with a position to scan.
struct OpenScope<'a> {
    scope: &'a Scope,
    /// In the profile's order at first, and then in the order found for the lead.
    places: Vec<PlaceId>,
}

/// For each open scope, the configurations that S1 waives, once the span is settled there.
type Outcomes = Vec<Result<Vec<ConfigId>, Waiting>>;

/// `scopes` are those of one antenna in one exposure.
pub fn test_exposure<'a>(walker: &mut Walker<'a>, scopes: &'a [Scope]) {
    let tested = &scopes[0].spans;
    let mut open: Vec<OpenScope<'a>> = scopes
        .iter()
        .filter_map(|scope| open_scope(walker, scope))
        .collect();
    if open.is_empty() {
        return;
    }
    let spans = spans(walker, &scopes[0]).unwrap_or_default();
    let lead = spans.iter().min_by_key(|span| {
        let first = &walker.catalog.entries[span.ranked.first()];
        let power: Dbm = span.ranked.candidates[0].1;
        lead_order(
            walker.catalog.band_limit(span.family),
            power,
            first.signal.channel,
        )
    });
    let worst = lead
        .ok_or(Waiting)
        .and_then(|lead| scan_lead(walker, &mut open, &spans, lead));
    for (index, &family) in tested.iter().enumerate() {
        let leads = lead.is_some_and(|lead| lead.family == family);
        let outcomes =
            worst.and_then(|worst| test_span(walker, &open, &spans[index], leads, worst));
        let outcomes = outcomes.unwrap_or_else(|Waiting| vec![Err(Waiting); open.len()]);
        for (OpenScope { scope, .. }, outcome) in open.iter().zip(outcomes) {
            let band = BandInScope::new(walker, scope, family);
            let result = bands::result(walker, &band, BandStatus::Tested, outcome);
            walker.note_band(scope, BandResult { leads, ..result });
        }
    }
}

/// Settles the spans that have nothing to scan in a scope. No exclusion at 6 GHz depends on the
/// position, so the others all have the same positions.
fn open_scope<'a>(walker: &mut Walker<'a>, scope: &'a Scope) -> Option<OpenScope<'a>> {
    let (catalog, antenna) = (walker.catalog, scope.antenna);
    let has_position = (scope.places.iter()).any(|&place| {
        catalog.distance(place, antenna).is_some() && catalog.far_side(place, antenna).is_none()
    });
    let mut open = None;
    for &family in &scope.families {
        if has_position && scope.spans.contains(&family) {
            open = bands::open_places(walker, &BandInScope::new(walker, scope, family)).ok();
        } else if catalog.families[family].band.is_6_ghz() {
            bands::test_band(walker, scope, family, Ruling::Independent);
        }
    }
    open.map(|places| OpenScope { scope, places })
}

/// H4: T1 to T4 for the lead's initial configuration. Gives the position at which its first channel
/// was highest.
fn scan_lead<'a>(
    walker: &mut Walker<'a>,
    open: &mut [OpenScope<'a>],
    spans: &[Span],
    lead: &Span,
) -> Result<PlaceId, Waiting> {
    let mut places: Vec<PlaceId> = open.iter().flat_map(|scope| scope.places.clone()).collect();
    places.sort_unstable();
    wait_for_all(open, |OpenScope { scope, places }| {
        let band = BandInScope::new(walker, scope, lead.family);
        walker.note(&band, || Finding::Leads {
            test_channels: spans
                .iter()
                .flat_map(Span::test_channels)
                .copied()
                .collect(),
        });
        walker.note(&band, || Finding::Ranked(lead.ranked.clone()));
        *places = positions::order(walker, &band, places, lead.ranked.first())?;
        positions::scan(walker, &band, &lead.ranked, places, None)
    })?;
    let evidence = &walker.evidence;
    let on_first_channel =
        |&place: &PlaceId| evidence.find(&TaskKey::scan(Kind::Sar, lead.ranked.first(), place));
    let highest = evidence.highest(places.iter().filter_map(on_first_channel));
    highest
        .and_then(|scan| evidence[scan].key.place)
        .ok_or(Waiting)
}

/// H5: a span's test channels at the lead's `worst` position, and then the rest of the span if it needs that.
fn test_span<'a>(
    walker: &mut Walker<'a>,
    open: &[OpenScope<'a>],
    span: &Span,
    leads: bool,
    worst: PlaceId,
) -> Result<Outcomes, Waiting> {
    let mut scans: Vec<ResultId> = Vec::new();
    let test_channels = wait_for_all(span.test_channels(), |&entry| {
        scans.push(walker.require(TaskKey::scan(Kind::Sar, entry, worst), Rule::H5)?);
        Ok(())
    });
    let highest = walker
        .evidence
        .highest(scans.iter().copied())
        .ok_or(Waiting)?;
    let next = rest_of_span(walker.evidence.reported(highest), walker.thresholds(worst));
    let in_scope = |OpenScope { scope, places }: &OpenScope<'a>| {
        let band = BandInScope::new(walker, scope, span.family);
        match next {
            _ if leads => {}
            Next::Measure(by) => {
                walker.note(&band, || Finding::SpanTested { by });
                walker.note(&band, || Finding::Ranked(span.ranked.clone()));
                let scanned = places.contains(&worst).then_some(worst);
                positions::scan(walker, &band, &span.ranked, places, scanned)?;
            }
            Next::Enough(by) => {
                test_channels?;
                walker.note(&band, || Finding::SpanWaived {
                    by,
                    places: places.clone(),
                });
                return unasked::follow_up_band(walker, &band).map(|()| Vec::new());
            }
        }
        // The test channels count in the highest R, from which S1 and S3 go on.
        test_channels?;
        if places.contains(&worst) {
            after_first_high_channel(walker, span, &scans, worst)?;
        }
        test_subsequent_configurations(walker, &band, &span.ranked, places.clone())
    };
    Ok(open.iter().map(in_scope).collect())
}

/// T4 applies to the test channel that was too high, also where that is not the span's first.
fn after_first_high_channel(
    walker: &mut Walker<'_>,
    span: &Span,
    scans: &[ResultId],
    place: PlaceId,
) -> Result<(), Waiting> {
    let is_high = |&scan: &ResultId| {
        matches!(
            rest_of_span(walker.evidence.reported(scan), walker.thresholds(place)),
            Next::Measure(_)
        )
    };
    let Some(nth) = scans.iter().position(is_high).filter(|&nth| nth > 0) else {
        return Ok(());
    };
    let later = span.ranked.channels[nth + 1..].iter();
    let keys: Vec<TaskKey> = later
        .map(|&entry| TaskKey::scan(Kind::Sar, entry, place))
        .collect();
    let further = FurtherChannels {
        rule: Rule::T4,
        clause: further_channels,
        place,
        keys: &keys,
    };
    scan_further(walker, scans[nth], &further).map(drop)
}
