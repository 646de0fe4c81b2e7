//! The operator, and the commercial system behind a bridge.

use sarpilot_simulators::{Mode, Role, Setup, SwitchKind};
use serde_json::{Value, json};

use crate::client::{Client, assert_near, setup_with, signal, start, until};

fn prompt(request: Value, fields: &[&str]) -> Value {
    let field = |name: &&str| json!({ "name": name, "min": -100, "max": 100 });
    json!({ "text": "", "request": request, "fields": fields.iter().map(field).collect::<Value>() })
}

fn scan(kind: &str) -> Value {
    let volume = json!({ "min_mm": [-10, -10], "max_mm": [20, 10] });
    json!({ "kind": kind, "grid_mhz": 2437, "grams": 1, "peaks_mm": [], "volume": volume })
}

#[tokio::test]
async fn the_operator_acts_on_the_world_and_takes_time() {
    let bench = start(setup_with(|setup| setup.rig.switch = SwitchKind::None)).await;
    let (operator, inspect) = (bench.operator(), bench.inspect());
    assert!(!bench.resources().contains_key(&Role::Switch));
    let cable = prompt(json!({ "action": "cable", "port": 2 }), &[]);
    assert_eq!(operator.answer(&cable).await, Ok(json!({})));
    inspect.transmit(Some(signal(Mode::B, 20, 6)));
    assert!(Client::to(&bench, Role::Meter).await.number("READ?").await < -60.0);
    inspect.transmit(None);

    let mount = |position| {
        let placement =
            json!({ "kind": "mounted", "exposure": "body", "position": position, "seating": 0 });
        prompt(json!({ "action": "place", "placement": placement }), &[])
    };
    assert!(
        operator
            .answer(&mount("top"))
            .await
            .unwrap_err()
            .contains("\"top\"")
    );
    operator.answer(&mount("back")).await.unwrap();
    let typed = prompt(
        json!({ "action": "scan", "scan": scan("zoom") }),
        &["sar_1g", "drift_db"],
    );
    assert_eq!(
        operator.answer(&typed).await,
        Ok(json!({ "sar_1g": 0.0, "drift_db": -100.0 }))
    );
    inspect.transmit(Some(signal(Mode::B, 20, 6)));
    let sar = operator.answer(&typed).await.unwrap()["sar_1g"]
        .as_f64()
        .unwrap();
    assert_near(sar / inspect.true_sar().unwrap().sar_1g, 1.0, 0.02);
    assert_eq!(bench.clock().elapsed().as_secs(), 60 + 600 + 2 * 1080);
    assert_eq!(inspect.abuse(), []);
}

#[tokio::test]
async fn the_liquid_is_near_its_targets_unless_it_is_wrong() {
    let bench = start(Setup::default()).await;
    let request = prompt(
        json!({ "action": "liquid", "frequency_mhz": 5800 }),
        &["conductivity_s_m"],
    );
    let answer = bench.operator().answer(&request).await.unwrap();
    assert_near(
        answer["conductivity_s_m"].as_f64().unwrap() / 5.27,
        1.0,
        0.025,
    );
    bench.inspect().inject("wrong-liquid".parse().unwrap());
    assert!(bench.operator().liquid(2450.0).permittivity / 39.2 > 1.09);
}

#[tokio::test]
async fn each_dipole_matches_its_certificate_unless_it_fails() {
    let bench = start(setup_with(|setup| setup.scenario = Some(Vec::new()))).await;
    let mut found = Vec::new();
    for dipole in &bench.facts().dipoles {
        let placement = json!({ "kind": "dipole", "calibration_mhz": dipole.mhz });
        let request = prompt(json!({ "action": "place", "placement": placement }), &[]);
        bench.operator().answer(&request).await.unwrap();
        let (truth, watts) = (
            bench.inspect().true_sar().unwrap(),
            dipole.input_mw / 1000.0,
        );
        assert_near(truth.sar_1g / watts / dipole.sar_1g_per_w, 1.0, 1e-9);
        found.push(truth.sar_10g / watts / dipole.sar_10g_per_w);
    }
    assert!(
        found.iter().all(|ratio| (ratio - 1.0).abs() < 0.015),
        "{found:?}"
    );
    let placement = json!({ "kind": "dipole", "calibration_mhz": 5750 });
    let request = prompt(json!({ "action": "place", "placement": placement }), &[]);
    bench.operator().answer(&request).await.unwrap();
    bench.inspect().inject("failing-dipole".parse().unwrap());
    assert_near(
        bench.inspect().true_sar().unwrap().sar_1g,
        0.82 * 7.85,
        1e-6,
    );
}

async fn call(system: &mut Client, request: Value) -> Value {
    serde_json::from_str(&system.ask(&request.to_string()).await).unwrap()
}

#[tokio::test]
async fn the_commercial_system_answers_the_bridge() {
    let bench = start(Setup::default()).await;
    let mut system = Client::to(&bench, Role::SarSystem).await;
    let identity = call(&mut system, json!({ "format": 1, "action": "identify" })).await;
    assert_eq!(identity["serial"], "SIM-SYSTEM");
    assert_eq!(
        call(&mut system, json!({ "format": 1, "action": "dance" })).await["retry"],
        false
    );

    bench.inspect().mount("body", "back", 0);
    bench.inspect().transmit(Some(signal(Mode::B, 20, 6)));
    let truth = bench.inspect().true_sar().unwrap();
    let request = |kind| json!({ "format": 1, "action": "scan", "scan": scan(kind) });
    let zoom = call(&mut system, request("zoom")).await;
    assert_near(zoom["sar_10g"].as_f64().unwrap() / truth.sar_10g, 1.0, 0.02);
    assert_near(
        zoom["peaks_mm"][0][1].as_f64().unwrap(),
        truth.peak_1g_mm[1],
        0.2,
    );
    let volume = call(&mut system, request("volume")).await;
    assert_eq!(
        volume["passes"][0]["points"].as_array().unwrap().len(),
        7 * 5 * 7
    );
    bench.inspect().inject("dying-transmitter".parse().unwrap());
    assert_eq!(
        call(&mut system, request("zoom")).await["drift_pct"],
        -100.0
    );
}

#[tokio::test]
async fn a_stop_ends_the_commercial_systems_scan() {
    let bench = start(setup_with(|setup| setup.speed = Some(1.0))).await;
    let mut scanning = Client::to(&bench, Role::SarSystem).await;
    scanning
        .send(&json!({ "format": 1, "action": "scan", "scan": scan("zoom") }).to_string())
        .await;
    until(|| bench.inspect().exchanges() == 1).await;
    let mut stopping = Client::to(&bench, Role::SarSystem).await;
    assert_eq!(
        call(&mut stopping, json!({ "format": 1, "action": "stop" })).await,
        json!({})
    );
    assert!(scanning.line().await.contains("the scan was stopped"));
}
