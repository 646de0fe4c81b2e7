//! Scans one Bluetooth mode at every position: BT1 to BT3.

use super::walker::{BandInScope, Waiting, Walker, wait_for_all};
use super::{channels, unasked};
use crate::measurement::Kind;
use crate::rules::Rule;
use crate::rules::clauses::Next;
use crate::rules::clauses::bluetooth::other_channels;
use crate::rules::decided::{Finding, Ranked, Trigger};
use crate::rules::ids::PlaceId;
use crate::rules::task_key::TaskKey;

pub fn test<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    open: &[PlaceId],
) -> Result<(), Waiting> {
    let family = &walker.catalog.families[band.family];
    if family.configs.len() > 1 {
        walker.note(band, || Finding::OtherModesWaived {
            places: open.to_vec(),
        });
    }
    let ranked = channels::ranking(walker, band, family.initial(), None)?;
    wait_for_all(open, |&place| scan(walker, band, &ranked, place))?;
    unasked::follow_up_band(walker, band)
}

fn scan<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    ranked: &Ranked,
    place: PlaceId,
) -> Result<(), Waiting> {
    let first = walker.require(TaskKey::scan(Kind::Sar, ranked.first(), place), Rule::BT2)?;
    let (rule, others) = (Rule::BT3, &ranked.channels[1..]);
    match other_channels(walker.evidence.reported(first), band.thresholds) {
        Next::Measure(_) if others.is_empty() => walker.note_no_next_channel(first),
        Next::Measure(after) => {
            let trigger = Trigger {
                rule,
                after: Some(after),
            };
            wait_for_all(others, |&entry| {
                walker
                    .require(TaskKey::scan(Kind::Sar, entry, place), trigger)
                    .map(drop)
            })?;
        }
        Next::Enough(by) => walker.note(band, || Finding::ChannelsWaived {
            rule,
            entries: others.to_vec(),
            by,
        }),
    }
    Ok(())
}
