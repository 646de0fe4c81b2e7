//! One seeded field, scanned through the whole chain and compared with the simulator's truth.

use sarpilot::internals::scanner::effort;
use sarpilot_core::sar::GridRules;
use sarpilot_drivers::{SarSystem, ScanDetails, ScanKind, ScanRequest, Verdict};
use sarpilot_simulators::{Mode, Rate, Setup, Signal, SimulatedBench, Spot};

use crate::fields::Random;
use crate::rig::engine_on;

pub const MOST_ERROR_PCT: f64 = 3.0;
const OUTLINE_MM: [f64; 2] = [75.0, 150.0];
/// A channel, its frequency and its calibration point.
pub type Channel = (u8, f64, u16);
pub const SIX_GHZ: [Channel; 4] = [
    (1, 5955.0, 6500),
    (109, 6495.0, 6500),
    (113, 6515.0, 6500),
    (233, 7115.0, 6500),
];
pub const BELOW_6_GHZ: [Channel; 4] = [
    (6, 2437.0, 2450),
    (56, 5280.0, 5250),
    (120, 5600.0, 5600),
    (157, 5785.0, 5750),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    OneSpot,
    TwoClosePeaks,
    TwoFarPeaks,
    /// On or beyond the edge of the first area grid.
    AtTheEdge,
    /// Narrower than the zoom grid's step.
    TooSharp,
    Curved,
    CurvedTwoPeaks,
    /// Whatever the simulated device radiates.
    DeviceField,
}

pub const KINDS: [Kind; 8] = [
    Kind::OneSpot,
    Kind::TwoClosePeaks,
    Kind::TwoFarPeaks,
    Kind::AtTheEdge,
    Kind::TooSharp,
    Kind::Curved,
    Kind::CurvedTwoPeaks,
    Kind::DeviceField,
];

impl Kind {
    fn spots(self, random: &mut Random, mhz: f64) -> Option<Vec<Spot>> {
        let narrow = random.between(4.0, 10.0);
        let mut first = Spot {
            centre_mm: OUTLINE_MM.map(|mm| mm * random.between(-0.45, 0.45)),
            peak_w_kg: random.between(0.5, 6.0),
            radii_mm: [narrow, random.between(narrow, 14.0)],
            angle_deg: random.between(0.0, 180.0),
        };
        let [x, y] = first.centre_mm;
        let (apart, (sin, cos)) = (
            random.between(8.0, 18.0),
            random.between(0.0, 7.0).sin_cos(),
        );
        let mut second = Spot {
            centre_mm: [x + apart * cos, y + apart * sin],
            peak_w_kg: first.peak_w_kg * random.between(0.7, 1.0),
            radii_mm: [random.between(4.0, 8.0), random.between(4.0, 12.0)],
            angle_deg: random.between(0.0, 180.0),
        };
        match self {
            Self::DeviceField => return None,
            Self::TwoClosePeaks | Self::CurvedTwoPeaks => return Some(vec![first, second]),
            Self::TwoFarPeaks => {
                second.centre_mm = [-x, y - 60_f64.copysign(y)];
                return Some(vec![first, second]);
            }
            Self::AtTheEdge => {
                let axis = random.pick(&[0, 1]);
                let out_mm = OUTLINE_MM[axis] / 2.0 + random.between(8.0, 22.0);
                first.centre_mm[axis] = out_mm * random.pick(&[-1.0, 1.0]);
            }
            Self::TooSharp => {
                let step_mm = GridRules::at(mhz).zoom_step_mm;
                first.radii_mm = [0; 2].map(|_| step_mm * random.between(0.55, 0.9));
            }
            Self::OneSpot | Self::Curved => {}
        }
        Some(vec![first])
    }
}

pub struct Trial {
    /// Over 1 g, 8 g and 10 g.
    pub errors_pct: [f64; 3],
    pub rejected_passes: usize,
    /// On the bench's clock, against the forecast.
    pub time_ratio: f64,
}

/// With the simulator's noise and drift on. The error says why the scan was not accepted.
pub async fn trial(seed: u64, channels: &[Channel]) -> Result<Trial, String> {
    let (kind, random) = (KINDS[seed as usize % KINDS.len()], &mut Random(seed));
    let (channel, mhz, calibration_mhz) = random.pick(channels);
    let (exposure, position, phantom) = match kind {
        Kind::Curved | Kind::CurvedTwoPeaks => ("head", "left cheek", "head"),
        _ => ("body", "back", "flat"),
    };
    let mut setup = Setup::default();
    setup.seed = seed;
    let bench = SimulatedBench::start(setup).await.unwrap();
    let signal = Signal {
        state: 0,
        mode: if mhz > 5925.0 { Mode::Ax } else { Mode::N },
        rate: Rate::Mcs(0),
        bandwidth_mhz: 20,
        channel,
        chains: vec![(0, 17.0)],
    };
    let world = bench.inspect();
    assert!(world.mount(exposure, position, 0));
    world.set_field(kind.spots(random, mhz));
    match signal.mode {
        Mode::Ax => world.transmit_at_6_ghz(&signal),
        _ => world.transmit(Some(signal)),
    }
    let request = ScanRequest {
        kind: ScanKind::Zoom,
        description: format!("{kind:?}"),
        frequency_mhz: mhz,
        grid_mhz: mhz,
        calibration_mhz,
        duty_pct: world.true_power_now(0).unwrap().duty_pct,
        conductivity_s_m: bench.operator().liquid(mhz).conductivity_s_m,
        grams: 1,
        phantom: phantom.into(),
        outline_mm: OUTLINE_MM,
        peaks_mm: Vec::new(),
        volume: None,
    };
    let mut engine = engine_on(&bench);
    let scanned = engine
        .scan_in_detail(&request, ScanDetails::new(None, true), &())
        .await;
    let scanned = scanned.map_err(|error| error.to_string())?;
    let (outcome, sar_8g) = (scanned.outcome, scanned.apd_w_m2.map(|apd| apd / 20.0));
    assert!(world.abuse().is_empty(), "seed {seed}: {:?}", world.abuse());
    let Verdict::Accepted(values) = outcome.verdict else {
        return Err(format!("{:?}", outcome.verdict));
    };
    let truth = world.true_sar().unwrap();
    Ok(Trial {
        errors_pct: [
            (values.sar_1g, truth.sar_1g),
            (sar_8g, truth.sar_8g),
            (values.sar_10g, truth.sar_10g),
        ]
        .map(|(found, truth)| 100.0 * (found.unwrap() / truth - 1.0)),
        rejected_passes: outcome
            .passes
            .iter()
            .filter(|pass| pass.rejected.is_some())
            .count(),
        time_ratio: bench.clock().elapsed().as_secs_f64() / effort(&request).seconds,
    })
}
