use sarpilot_simulators::{Inspector, Mode, Pin, PinKind, Position, Rate, Setup, Signal, Spot};

use crate::client::{assert_near, setup_with, signal, start};

const SEEDS: u64 = 60;

fn sar(inspect: &Inspector, signal: &Signal, position: &str, seating: u8) -> f64 {
    let sum = [(signal.clone(), 1.0)];
    inspect
        .true_sar_of(&sum, "body", position, seating)
        .unwrap()
        .sar_1g
}

fn at(dbm: f64, chains: &[usize], signal: Signal) -> Signal {
    Signal {
        chains: chains.iter().map(|chain| (*chain, dbm)).collect(),
        ..signal
    }
}

fn with_distances(seed: u64, distances: &[(&str, f64)]) -> Setup {
    let mut setup = Setup::default();
    setup.seed = seed;
    let template = setup.device.positions[0].clone();
    let position = |(name, mm): &(&str, f64)| Position {
        name: (*name).into(),
        distance_mm: vec![Some(*mm); 2],
        ..template.clone()
    };
    setup.device.positions = distances.iter().map(position).collect();
    setup
}

#[tokio::test]
async fn power_stays_near_its_setting_and_spreads_both_ways_of_a_quarter_db() {
    let mut narrow = 0;
    for seed in 0..40 {
        let inspect = start(setup_with(|setup| setup.seed = seed)).await.inspect();
        let mut dbm = [36, 40, 44, 48].map(|channel| {
            inspect
                .true_power(&signal(Mode::A, 20, channel), 0)
                .unwrap()
                .dbm
        });
        dbm.sort_by(f64::total_cmp);
        assert!(dbm[0] > 14.5 && dbm[3] < 15.5, "{dbm:?}");
        narrow += u32::from(dbm[3] - dbm[0] <= 0.25);
    }
    assert!((10..=30).contains(&narrow), "{narrow}");
}

#[tokio::test]
async fn sar_follows_power_and_distance_and_chains_add() {
    let setup = with_distances(3, &[("back", 5.0), ("side", 40.0), ("far", 300.0)]);
    let inspect = start(setup).await.inspect();
    let b = |dbm, chains: &[usize]| at(dbm, chains, signal(Mode::B, 20, 6));
    let near = sar(&inspect, &b(15.0, &[0]), "back", 0);
    assert_near(sar(&inspect, &b(25.0, &[0]), "back", 0) / near, 10.0, 1e-6);
    assert!(sar(&inspect, &b(15.0, &[0]), "side", 0) < near / 3.0);
    assert!(sar(&inspect, &b(0.0, &[0]), "far", 0) > 0.02);
    let reseated = sar(&inspect, &b(15.0, &[0]), "back", 1) / near;
    assert!(reseated != 1.0 && (reseated - 1.0).abs() < 0.06);

    let parts = [(b(15.0, &[0]), 1.0), (b(12.0, &[1]), 10f64.powf(0.3))];
    let sum = inspect
        .true_sar_of(&parts, "body", "back", 0)
        .unwrap()
        .sar_1g;
    assert_near(sar(&inspect, &b(15.0, &[0, 1]), "back", 0), sum, 1e-6);
}

#[tokio::test]
async fn spots_have_the_ratios_measured_on_real_devices() {
    let inspect = start(Setup::default()).await.inspect();
    for (signal, radius, peak, ten_gram) in [
        (signal(Mode::B, 20, 9), 10.0, 2.1, 0.46),
        (signal(Mode::A, 20, 52), 7.0, 4.0, 0.28),
    ] {
        let spot = Spot {
            centre_mm: [0.0; 2],
            peak_w_kg: 1.0,
            radii_mm: [radius; 2],
            angle_deg: 0.0,
        };
        inspect.set_field(Some(vec![spot]));
        let truth = inspect
            .true_sar_of(&[(signal, 1.0)], "body", "back", 0)
            .unwrap();
        assert_near(1.0 / truth.sar_1g / peak, 1.0, 0.1);
        assert_near(truth.sar_10g / truth.sar_1g / ten_gram, 1.0, 0.1);
    }
}

#[tokio::test]
async fn the_highest_cube_may_lie_between_two_spots() {
    let inspect = start(Setup::default()).await.inspect();
    let spot = |x| Spot {
        centre_mm: [x, 3.0],
        peak_w_kg: 1.0,
        radii_mm: [4.0; 2],
        angle_deg: 0.0,
    };
    inspect.set_field(Some(vec![spot(-7.0), spot(7.0)]));
    let truth = inspect
        .true_sar_of(&[(signal(Mode::A, 20, 36), 1.0)], "body", "back", 0)
        .unwrap();
    assert!(truth.peak_1g_mm[0].abs() > 4.0, "{truth:?}");
    assert_near(
        truth.peak_10g_mm[0].hypot(truth.peak_10g_mm[1] - 3.0),
        0.0,
        0.2,
    );
}

/// At its tune-up limits, the example phone is hottest when worn on the body.
#[tokio::test]
async fn seeds_spread_over_the_thresholds_and_most_pass() {
    let bands = [
        (Mode::B, 6, 19.0),
        (Mode::A, 60, 17.5),
        (Mode::A, 116, 17.0),
        (Mode::A, 157, 17.5),
    ];
    let (mut failing, mut all) = (Vec::new(), Vec::new());
    for seed in 0..SEEDS {
        let inspect = start(with_distances(seed, &[("back", 5.0), ("front", 5.0)]))
            .await
            .inspect();
        for (mode, channel, limit_dbm) in bands {
            for (chain, position) in [(0, "back"), (0, "front"), (1, "back"), (1, "front")] {
                let signal = at(limit_dbm - 1.0, &[chain], signal(mode, 20, channel));
                let power = inspect.true_power(&signal, chain).unwrap();
                let per_mw = sar(&inspect, &signal, position, 0) / 10f64.powf(power.dbm / 10.0);
                assert!(
                    per_mw * 10f64.powf(2.7) > 1.8,
                    "27 dBm passes with seed {seed}"
                );
                all.push(per_mw * 10f64.powf(limit_dbm / 10.0) * 100.0 / power.duty_pct);
            }
        }
        if all[all.len() - 16..].iter().any(|reported| *reported > 1.6) {
            failing.push(seed);
        }
    }
    assert!(
        (1..=SEEDS / 5).contains(&(failing.len() as u64)) && failing[0] > 1,
        "{failing:?}"
    );
    // Only at the ear, where the limits are 4 dB lower, does the threshold of 0.4 decide anything.
    let above = all
        .iter()
        .filter(|reported| *reported * 10f64.powf(-0.4) > 0.4)
        .count();
    assert!(above * 10 > all.len() && above * 2 < all.len(), "{above}");
    for range in [0.0..0.8, 0.8..1.2, 1.2..1.6] {
        let count = all
            .iter()
            .filter(|reported| range.contains(*reported))
            .count();
        assert!(count * 30 > all.len(), "{count} in {range:?}");
    }
}

#[tokio::test]
async fn a_scenario_pins_what_it_lists_and_leaves_the_rest_unremarkable() {
    let row = Pin {
        antenna: "Main".into(),
        state: "default".into(),
        mode: Mode::N,
        bandwidth_mhz: 40,
        channel: 38,
        exposure: "body".into(),
        position: "back".into(),
        ..Pin::default()
    };
    let both = vec!["Aux".to_owned(), "Main".to_owned()];
    let power = |dbm, chains| Pin {
        power_dbm: Some(dbm),
        duty_pct: Some(91.0),
        chains,
        ..row.clone()
    };
    let scan = |kind, sar, chains| Pin {
        kind,
        sar_w_kg: Some(sar),
        chains,
        ..row.clone()
    };
    let pins = vec![
        power(11.0, vec![]),
        power(12.0, vec![]),
        power(9.0, both.clone()),
        scan(PinKind::Repeat, 1.1, vec![]),
        scan(PinKind::Sar, 0.9, vec![]),
        scan(PinKind::Repeat, 1.3, vec![]),
        scan(PinKind::Sar, 1.5, both),
        Pin {
            exposure: "head".into(),
            position: "left cheek".into(),
            ..scan(PinKind::Sar, 2.5, vec![])
        },
    ];
    let mut setup = Setup::default();
    setup.scenario = Some(pins);
    setup.device.positions[1].grams = 10;
    let inspect = start(setup).await.inspect();

    let one = signal(Mode::N, 40, 38);
    let two = at(15.0, &[0, 1], one.clone());
    let pinned = inspect.true_power(&one, 0).unwrap();
    assert_eq!((pinned.dbm, pinned.duty_pct), (12.0, 91.0));
    assert_eq!(inspect.true_power(&two, 0).unwrap().dbm, 9.0);
    let faster = Signal {
        rate: Rate::Mcs(3),
        ..one.clone()
    };
    assert_near(inspect.true_power(&faster, 0).unwrap().dbm, 15.0, 0.5);

    for (seating, expected) in [(0, 0.9), (1, 1.1), (2, 1.3), (3, 0.9)] {
        assert_near(sar(&inspect, &one, "back", seating), expected, 1e-9);
    }
    assert_near(sar(&inspect, &two, "back", 0), 1.5, 1e-9);
    assert_near(
        sar(&inspect, &signal(Mode::N, 40, 46), "back", 0),
        0.2,
        1e-9,
    );
    let head = inspect
        .true_sar_of(&[(one, 1.0)], "head", "left cheek", 0)
        .unwrap();
    assert_near(head.sar_10g, 2.5, 1e-9);
}
