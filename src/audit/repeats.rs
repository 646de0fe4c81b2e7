//! Repeats that a table alone shows to be missing: rules V1 and V2.

use std::collections::{BTreeMap, HashMap};

use sarpilot_core::device::Quantity;
use sarpilot_core::radio::{CalibrationPoint, round_half_up};
use sarpilot_core::rules::formulas::{band_of, next_repeat};

use super::findings::{Code, Findings};
use super::scan::{Role, Scan};

pub fn check(scans: &[Scan<'_>], found: &mut Findings) {
    // The table does not say how rule B1 was applied, which moves channels 132 to 142.
    let both = [false, true].map(|aggregated| missing(scans, aggregated));
    for (index, message) in both.into_iter().min_by_key(Vec::len).unwrap_or_default() {
        found.add(Code::RepeatMissing, scans[index].entry, message);
    }
}

fn missing(scans: &[Scan<'_>], aggregated: bool) -> Vec<(usize, String)> {
    let mut series: HashMap<usize, Vec<f64>> = HashMap::new();
    let mut points: BTreeMap<_, Vec<(usize, f64)>> = BTreeMap::new();
    for (index, scan) in scans.iter().enumerate() {
        let (Some(signal), Some(measured)) = (scan.signal, scan.measured) else {
            continue;
        };
        let measured = round_half_up(measured, 3);
        match (scan.role, band_of(signal.channel, aggregated)) {
            (Role::Repeat(Some(original)), _) => series.entry(original).or_default().push(measured),
            (Role::Original, Some(band)) => {
                let key = (
                    CalibrationPoint::of(band, signal.channel),
                    scan.setup.quantity,
                );
                points.entry(key).or_default().push((index, measured));
            }
            _ => {}
        }
    }
    let of_point = |((point, quantity), originals): (
        (CalibrationPoint, Quantity),
        Vec<(usize, f64)>,
    )| {
        let highest = originals.iter().map(|it| it.1).fold(0.0, f64::max);
        // Of several that are equal, any may have been repeated.
        let tops = originals.iter().rev().filter(|it| it.1 == highest);
        let &(index, _) = tops.max_by_key(|it| series.get(&it.0).map_or(0, Vec::len))?;
        let repeats = series.get(&index).into_iter().flatten().copied();
        let values = Vec::from_iter([highest].into_iter().chain(repeats));
        let t = &scans[index].thresholds;
        let is_still_wanted = |count| next_repeat(&values[..count], t).is_some();
        let rule = next_repeat(&values, t).filter(|_| (1..values.len()).all(is_still_wanted))?;
        let list = Vec::from_iter(values.iter().map(|it| format!("{it:.3}"))).join(", ");
        let message = match values.len() {
            1 => format!(
                "The measured {}-g SAR of {list} W/kg is the highest near {point} MHz, and at least {:?} W/kg, so the scan must be repeated (rule {rule}). The table has no repeat of it.",
                quantity.grams(),
                t.first_repeat
            ),
            _ => format!(
                "This scan and its repeats measured {list} W/kg, which calls for a further repeat (rule {rule})."
            ),
        };
        Some((index, message))
    };
    points.into_iter().filter_map(of_point).collect()
}
