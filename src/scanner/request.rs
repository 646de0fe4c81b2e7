//! Checks a request against the bench before anything moves.

use sarpilot_core::sar::GridRules;
use sarpilot_drivers::{Area, Error, ScanKind, ScanRequest};

use super::calibration::{Conditions, Converter};
use super::phantom::inside;
use super::{Phantom, Settings, Surface};
use crate::role::Role;

/// A device has a few peaks; a longer list would take days.
const MOST_PEAKS: usize = 16;

/// A request that this bench can carry out.
pub(super) struct CheckedRequest<'a> {
    pub request: &'a ScanRequest,
    pub phantom: &'a Phantom,
    pub converter: Converter,
    pub rules: GridRules,
    pub sensor_offset_mm: f64,
    /// Where shallow readings can be taken, in device coordinates.
    pub bounds: Area,
}

impl<'a> CheckedRequest<'a> {
    pub fn new(request: &'a ScanRequest, settings: &'a Settings) -> Result<Self, Error> {
        let refuse = |why: String| Role::SarSystem.refused(why);
        let name = &request.phantom;
        let Some(phantom) = settings.phantoms.iter().find(|it| it.name == *name) else {
            let known: Vec<&str> = settings.phantoms.iter().map(|it| &*it.name).collect();
            return Err(refuse(format!(
                "the bench has no phantom \"{name}\", only {known:?}"
            )));
        };
        let conditions = Conditions {
            frequency_mhz: request.frequency_mhz,
            calibration_mhz: request.calibration_mhz,
            duty_pct: request.duty_pct,
            conductivity_s_m: request.conductivity_s_m,
        };
        let converter = Converter::new(settings.calibration.as_ref(), conditions)?;
        let rules = rules_for(request, settings).map_err(refuse)?;
        let bounds = bounds_of(phantom, settings, &rules);
        check_places(request, bounds).map_err(refuse)?;
        Ok(Self {
            request,
            phantom,
            converter,
            rules,
            sensor_offset_mm: settings.sensor_offset_mm,
            bounds,
        })
    }
}

/// The grids, starting no nearer to the surface than this probe can.
fn rules_for(request: &ScanRequest, settings: &Settings) -> Result<GridRules, String> {
    let mhz = request.grid_mhz;
    if !GridRules::MHZ.contains(&mhz) || !GridRules::MHZ.contains(&request.frequency_mhz) {
        return Err("scans are defined from 2000 to 7500 MHz only".into());
    }
    if ![1, 10].contains(&request.grams) {
        return Err(format!(
            "SAR is averaged over 1 or 10 g, not {}",
            request.grams
        ));
    }
    let nearest_mm = settings.sensor_offset_mm + settings.workspace.clearance_mm;
    let allowed_mm = GridRules::deepest_first_point_mm(mhz);
    if nearest_mm > allowed_mm {
        return Err(format!(
            "at {mhz} MHz the first point must be within {allowed_mm:.1} mm of the surface, but \
             the sensor offset and the least clearance add up to {nearest_mm:.1} mm"
        ));
    }
    let mut rules = GridRules::at(mhz);
    rules.first_depth_mm = rules.first_depth_mm.max(nearest_mm);
    rules.area_depth_mm = rules.area_depth_mm.max(nearest_mm);
    Ok(rules)
}

fn bounds_of(phantom: &Phantom, settings: &Settings, rules: &GridRules) -> Area {
    // Room for the drift reference's ring, and on a slope for the lean of the normal.
    let margin_mm = match phantom.surface {
        Surface::Flat => 0.5,
        Surface::Map(_) => 0.5 + rules.area_depth_mm,
    };
    let (extent, origin, travel) = (phantom.extent, phantom.origin_mm, &settings.workspace);
    Area {
        min_mm: [0, 1].map(|a| extent.min_mm[a].max(travel.min_mm[a] - origin[a]) + margin_mm),
        max_mm: [0, 1].map(|a| extent.max_mm[a].min(travel.max_mm[a] - origin[a]) - margin_mm),
    }
}

fn check_places(request: &ScanRequest, bounds: Area) -> Result<(), String> {
    let reach = |what: String, corners: &[[f64; 2]]| {
        if corners.iter().all(|&corner| inside(bounds, corner)) {
            return Ok(());
        }
        Err(format!(
            "{what} is beyond the probe's reach in phantom \"{}\", {:?} to {:?} mm",
            request.phantom, bounds.min_mm, bounds.max_mm
        ))
    };
    if request.peaks_mm.len() > MOST_PEAKS {
        return Err(format!("a scan takes at most {MOST_PEAKS} peaks"));
    }
    reach("a peak".into(), &request.peaks_mm)?;
    match (request.kind, request.volume) {
        (ScanKind::Volume, None) => Err("a volume scan needs its area".into()),
        (ScanKind::Volume, Some(Area { min_mm, max_mm })) => {
            if !(0..2).all(|axis| max_mm[axis] - min_mm[axis] > 10.0) {
                return Err("a volume scan's area must be more than 10 mm each way".into());
            }
            reach("the volume".into(), &[min_mm, max_mm])
        }
        (ScanKind::Zoom, _) if !request.peaks_mm.is_empty() => Ok(()),
        _ => {
            let [width, height] = request.outline_mm;
            if !(width > 0.0 && height > 0.0) {
                return Err("the device's outline must be more than 0 mm each way".into());
            }
            let corners = [-0.5, 0.5].map(|half| [half * width, half * height]);
            reach(format!("an outline of {width} × {height} mm"), &corners)
        }
    }
}
