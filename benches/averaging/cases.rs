//! The sets of scans on which averaging is judged, and their targets.

use sarpilot_core::sar::{Point, REFERENCE_FIELDS, average};

use crate::fields::{Field, Layout, Random, Tail};

const USUAL_TAILS: [Tail; 4] = [
    Tail::Gaussian,
    Tail::Gaussian,
    Tail::Power(1.0),
    Tail::Power(2.0),
];
const OTHER_TAILS: [Tail; 5] = [
    Tail::Sech,
    Tail::Blunt,
    Tail::Halo,
    Tail::Power(0.7),
    Tail::Power(1.5),
];

#[derive(Debug, Clone, Copy)]
pub enum Set {
    Wifi {
        mhz: u16,
        peak_w_kg: f64,
    },
    /// At any of the three frequencies, peaking at 3 W/kg.
    OtherTails,
    /// The same, with spots that double in width within 6 to 15 mm of depth.
    FastWidening,
    /// An index into the product's reference fields.
    Reference(usize),
    /// The steepest of them on 7 × 7 × 7 points that start 2 to 5 mm deep.
    DeepStart,
}

/// In percent.
#[derive(Debug, Clone, Copy, Default)]
pub struct Errors {
    pub clean_worst: f64,
    pub noisy_rms: f64,
    pub noisy_worst: f64,
}

impl Errors {
    pub fn meet(self, target: Self) -> bool {
        self.clean_worst <= target.clean_worst
            && self.noisy_rms <= target.noisy_rms
            && self.noisy_worst <= target.noisy_worst
    }
}

pub struct Case {
    pub clean: Vec<Point>,
    pub noisy: Vec<Point>,
    /// Over 1 g and 10 g, and above 6 GHz over 8 g too, each with its mass.
    pub truth: Vec<(u8, f64)>,
}

impl Set {
    pub fn all() -> Vec<Self> {
        let wifi = |peak_w_kg| [2450, 5250, 5800].map(|mhz| Self::Wifi { mhz, peak_w_kg });
        let others = [Self::OtherTails, Self::FastWidening, Self::DeepStart];
        [
            &wifi(3.0)[..],
            &wifi(1.0),
            &[0, 1, 2].map(Self::Reference),
            &others,
            &[(6500, 3.0), (6500, 1.0), (7100, 3.0)]
                .map(|(mhz, peak_w_kg)| Self::Wifi { mhz, peak_w_kg }),
        ]
        .concat()
    }

    pub fn name(self) -> String {
        match self {
            Self::Wifi { mhz, peak_w_kg } => format!("{mhz} MHz, {peak_w_kg} W/kg"),
            Self::OtherTails => "other tails, 3 W/kg".into(),
            Self::FastWidening => "fast widening, 3 W/kg".into(),
            Self::DeepStart => "f3, from 2 to 5 mm".into(),
            Self::Reference(index) => format!("reference {}", REFERENCE_FIELDS[index].name),
        }
    }

    pub fn target(self) -> Errors {
        let [clean_worst, noisy_rms, noisy_worst] = match self {
            Self::Wifi {
                mhz: ..=6000,
                peak_w_kg: 3.0,
            } => [0.5, 0.5, 1.5],
            // Harsher than a real scan: held to 4 %, the top of the usual budget for this step.
            Self::OtherTails | Self::FastWidening | Self::DeepStart => [4.0, 0.8, 4.0],
            _ => [1.0, 0.8, 2.5],
        };
        Errors {
            clean_worst,
            noisy_rms,
            noisy_worst,
        }
    }

    pub fn case(self, seed: u64) -> Case {
        let random = &mut Random(seed);
        let (clean, truth) = match self {
            Self::Wifi { mhz, peak_w_kg } => {
                wifi_scan(random, mhz, peak_w_kg, &USUAL_TAILS, [15.0, 60.0])
            }
            Self::OtherTails => {
                let mhz = random.pick(&[2450, 5250, 5800]);
                wifi_scan(random, mhz, 3.0, &OTHER_TAILS, [15.0, 60.0])
            }
            Self::FastWidening => {
                let mhz = random.pick(&[2450, 5250, 5800]);
                wifi_scan(random, mhz, 3.0, &USUAL_TAILS, [6.0, 15.0])
            }
            Self::Reference(index) => {
                let layout = match seed % 3 {
                    0 => Layout::new(7, 5.0, random.between(1.0, 2.0), 5.0, 1.0),
                    1 => Layout::any(random, 2450),
                    _ => Layout::any(random, 5250),
                };
                reference_scan(random, index, &layout)
            }
            Self::DeepStart => {
                let layout = Layout::new(7, 5.0, random.between(2.0, 5.0), 5.0, 1.0);
                reference_scan(random, 2, &layout)
            }
        };
        let mut noisy = clean.clone();
        for point in &mut noisy {
            point.sar_w_kg = random.noisy(point.sar_w_kg);
        }
        Case {
            clean,
            noisy,
            truth,
        }
    }

    /// All masses of every scan count, whether or not the scan raised a warning.
    pub fn errors(self, seeds: std::ops::Range<u64>) -> Errors {
        let (mut errors, mut squares) = (Errors::default(), Vec::new());
        for case in seeds.map(|seed| self.case(seed)) {
            for error in errors_pct(&case.clean, &case.truth) {
                errors.clean_worst = errors.clean_worst.max(error.abs());
            }
            let noisy = errors_pct(&case.noisy, &case.truth);
            errors.noisy_worst = noisy.iter().fold(errors.noisy_worst, |a, b| a.max(b.abs()));
            squares.push(Vec::from_iter(noisy.iter().map(|error| error * error)));
        }
        // That of the worst mass, since pooling would flatter the 1-g figure.
        let rms = |mass: usize| {
            (squares.iter().map(|it| it[mass]).sum::<f64>() / squares.len() as f64).sqrt()
        };
        errors.noisy_rms = (0..squares[0].len()).map(rms).fold(0.0, f64::max);
        errors
    }
}

fn reference_scan(
    random: &mut Random,
    index: usize,
    layout: &Layout,
) -> (Vec<Point>, Vec<(u8, f64)>) {
    let centre_mm = [0; 2].map(|_| layout.step_mm * random.between(-0.5, 0.5));
    let field = REFERENCE_FIELDS[index];
    (
        layout.scan(centre_mm, field.sar),
        [1, 10].into_iter().zip(field.averages).collect(),
    )
}

/// The grid is centred within half a step of the true 10-g cube, so that the cube is inside it.
fn wifi_scan(
    random: &mut Random,
    mhz: u16,
    peak_w_kg: f64,
    tails: &[Tail],
    widening_mm: [f64; 2],
) -> (Vec<Point>, Vec<(u8, f64)>) {
    let layout = Layout::any(random, mhz);
    // A spot narrower than the step fails the resolution check, and is scanned again.
    let field = Field::wifi(random, mhz, peak_w_kg, layout.step_mm, tails, widening_mm);
    let [one_gram, eight_gram, ten_gram] = field.truth();
    let centre_mm = ten_gram
        .1
        .map(|mm| mm + layout.step_mm * random.between(-0.5, 0.5));
    let mut truth = vec![(1, one_gram.0), (10, ten_gram.0)];
    truth.extend((mhz > 6000).then_some((8, eight_gram.0)));
    (layout.scan(centre_mm, |at| field.sar(at)), truth)
}

pub fn errors_pct(points: &[Point], truth: &[(u8, f64)]) -> Vec<f64> {
    let averages = average(points).expect("a full grid");
    let error = |&(grams, truth): &(u8, f64)| {
        let found = averages.cube(grams).expect("room for the cube").sar_w_kg;
        assert!(found.is_finite());
        100.0 * (found / truth - 1.0)
    };
    truth.iter().map(error).collect()
}
