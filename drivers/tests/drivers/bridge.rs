//! What is done with a bridge's or a person's answers.

use std::sync::Arc;

use sarpilot_drivers::*;
use tokio::io::AsyncReadExt;

use crate::support::{Person, assert_fails, context, context_with, program, scan_request, table};

fn bridge(arguments: &[&str]) -> Box<dyn SarSystem> {
    let mut settings: SarSystemSettings =
        table("driver = 'bridge'\nattempts = 2\ntimeout_ms = 20000");
    settings.program = program(arguments);
    open_sar_system(&settings, &context()).unwrap()
}

async fn zoom(arguments: &[&str]) -> Result<Verdict> {
    let outcome = bridge(arguments)
        .scan(&scan_request(ScanKind::Zoom), &())
        .await?;
    Ok(outcome.verdict)
}

#[tokio::test]
async fn every_number_is_judged() {
    for (reply, verdict) in [
        (r#"{"sar_1g":0.5,"drift_pct":-5.0}"#, "Accepted"),
        ("\u{feff}{\r\n\"sar_1g\":0.5,\"drift_db\":0.21}", "Accepted"),
        (r#"{"sar_1g":0.5,"drift_pct":-5.01}"#, "Redo"),
        (r#"{"sar_1g":0.5,"drift_db":0.22}"#, "Redo"),
        (r#"{"sar_1g":0.5,"drift_pct":0,"drift_db":1e308}"#, "Redo"),
        (r#"{"sar_1g":0,"drift_pct":0}"#, "Redo"),
        (r#"{"sar_1g":0.5}"#, "Held"),
        (r#"{"sar_10g":0.2,"drift_pct":0}"#, "Held"),
        (r#"{"sar_1g":-0.5,"drift_pct":0}"#, "Held"),
        (r#"{"sar_1g":9.91e37,"drift_pct":0}"#, "Held"),
        (r#"{"sar_1g":0.2,"sar_10g":0.5,"drift_pct":0}"#, "Held"),
        (
            r#"{"sar_1g":0.5,"drift_pct":0,"peaks_mm":[[0,5000]]}"#,
            "Held",
        ),
        (
            r#"{"sar_1g":0.5,"drift_pct":0,"passes":[{"kind":"zoom","points":[{"at_mm":[0,0,2],"sar_w_kg":-1}]}]}"#,
            "Held",
        ),
    ] {
        let found = format!("{:?}", zoom(&["reply", reply]).await.unwrap());
        assert!(found.starts_with(verdict), "{reply}: {found}");
    }
    let mut system = bridge(&["reply", r#"{"sar_1g":0.5,"drift_pct":0}"#]);
    let outcome = system
        .scan(&scan_request(ScanKind::Volume), &())
        .await
        .unwrap();
    assert!(matches!(outcome.verdict, Verdict::Held(reason) if reason.contains("no points")));
}

#[tokio::test]
async fn a_failing_bridge_is_explained() {
    for (arguments, remedy, words) in [
        (
            ["reply", r#"{"error":"no probe fitted"}"#],
            Remedy::Hold,
            "no probe fitted",
        ),
        (
            ["reply", r#"{"error":"busy","retry":true}"#],
            Remedy::Retry,
            "busy",
        ),
        (
            ["reply", r#"{"sar1g":0.5}"#],
            Remedy::Hold,
            "unknown field `sar1g`",
        ),
        (
            ["reply", r#"{"sar_1g":0.5"#],
            Remedy::Retry,
            "unexpected reply",
        ),
        (
            ["reply", r#"{"sar_1g":NaN}"#],
            Remedy::Retry,
            "unexpected reply",
        ),
        (["reply", "[0.5]"], Remedy::Retry, "unexpected reply"),
        (["crash", ""], Remedy::Retry, "LicenceError: no dongle"),
        (["flood", ""], Remedy::Retry, "longer than the limit"),
    ] {
        assert_fails(zoom(&arguments).await, remedy, words);
    }
    let settings = table("driver = 'bridge'\nprogram = ['./no-such-bridge']");
    let mut system = open_sar_system(&settings, &context()).unwrap();
    assert_fails(
        system.identify().await,
        Remedy::Retry,
        "sar_system: cannot open the bridge",
    );
}

#[tokio::test]
async fn an_error_of_any_shape_is_not_a_stop() {
    for (reply, remedy) in [
        (r#"{"error":"jammed","retry":null}"#, Remedy::Hold),
        (r#"{"error":{"code":7,"text":"jammed"}}"#, Remedy::Hold),
        (r#"{"error":["jammed"],"retry":true}"#, Remedy::Retry),
    ] {
        let mut system = bridge(&["always", reply]);
        assert_fails(system.stop().await, remedy, "jammed");
        assert_fails(system.park().await, remedy, "jammed");
    }
    bridge(&["always", r#"{"error":null}"#])
        .stop()
        .await
        .unwrap();
}

#[tokio::test]
async fn noise_below_zero_is_a_reading_but_no_signal() {
    for (readings, verdict) in [
        ([0.8, -0.002], "Accepted"),
        ([-0.001, -0.002], "Redo"),
        ([0.8, -0.06], "Held"),
    ] {
        let points = readings.map(|sar| serde_json::json!({ "at_mm": [0, 0, 2], "sar_w_kg": sar }));
        let reply = serde_json::json!({ "drift_pct": 0, "passes": [{ "kind": "volume", "points": points }] });
        let mut system = bridge(&["reply", &reply.to_string()]);
        let outcome = system.scan(&scan_request(ScanKind::Volume), &()).await;
        let found = format!("{:?}", outcome.unwrap().verdict);
        assert!(found.starts_with(verdict), "{readings:?}: {found}");
    }
}

#[tokio::test]
async fn a_cancelled_scan_kills_the_bridge() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let arguments = ["hang", &listener.local_addr().unwrap().port().to_string()];
    let mut lifeline = tokio::select! {
        verdict = zoom(&arguments) => panic!("{verdict:?}"),
        accepted = listener.accept() => accepted.unwrap().0,
    };
    let ended = tokio::time::timeout(std::time::Duration::from_secs(30), lifeline.read_u8()).await;
    assert!(ended.expect("the bridge lives on").is_err());
}

#[tokio::test]
async fn a_typed_result_needs_the_requested_mass() {
    let answer = Answer::from([("sar_1g".to_owned(), 0.5), ("drift_db".to_owned(), -0.05)]);
    let context = context_with(Arc::new(Person {
        answer,
        ..Person::default()
    }));
    let mut system = open_sar_system(&table("driver = 'operator'"), &context).unwrap();
    let mut request = scan_request(ScanKind::Zoom);
    let verdict = system.scan(&request, &()).await.unwrap().verdict;
    assert!(matches!(verdict, Verdict::Accepted(values) if values.sar_1g == Some(0.5)));
    request.grams = 10;
    assert_fails(
        system.scan(&request, &()).await,
        Remedy::Retry,
        "sar_10g is missing",
    );
}

#[tokio::test]
async fn a_person_is_asked_for_every_placement() {
    let person = Arc::new(Person::default());
    let mut positioner =
        open_positioner(&table("driver = 'operator'"), &context_with(person.clone())).unwrap();
    let mounted = Placement::Mounted {
        exposure: "hotspot".to_owned(),
        position: "back".to_owned(),
        seating: 0,
    };
    let dipole = Placement::Dipole {
        calibration_mhz: 2450,
    };
    for placement in [dipole, mounted, Placement::Clear] {
        positioner.place(&placement).await.unwrap();
    }
    assert_eq!(
        *person.asked.lock().unwrap(),
        [
            "Put the 2450 MHz dipole under the flat phantom, and feed it",
            "Mount: hotspot, back",
            "Take the device or the dipole away",
        ]
    );
}

#[tokio::test]
async fn a_result_of_zero_is_told_from_a_drift() {
    for (reply, is_no_signal) in [
        (r#"{"sar_1g":0,"drift_pct":0}"#, true),
        (r#"{"sar_1g":0.5,"drift_pct":9}"#, false),
    ] {
        let verdict = zoom(&["reply", reply]).await.unwrap();
        assert_eq!(verdict.is_no_signal(), is_no_signal, "{verdict:?}");
    }
}

#[tokio::test]
async fn both_power_densities_are_judged() {
    let details = ScanDetails::new(Some(5.0), true);
    for (more, apd_w_m2) in [
        (r#""sar_8g":0.25"#, Some(5.0)),
        (r#""apd_w_m2":4.8"#, Some(4.8)),
        (r#""apd_w_m2":0.48"#, None),
        (r#""sar_8g":0.7"#, None),
    ] {
        let reply = format!(r#"{{"sar_1g":0.5,"sar_10g":0.2,"drift_pct":0,{more}}}"#);
        let (mut system, request) = (bridge(&["reply", &reply]), scan_request(ScanKind::Zoom));
        let scanned = system.scan_in_detail(&request, details, &()).await.unwrap();
        let is_accepted = matches!(scanned.outcome.verdict, Verdict::Accepted(_));
        assert_eq!(scanned.apd_w_m2.filter(|_| is_accepted), apd_w_m2, "{more}");
    }
    let request = PdRequest::new("Main".into(), 6025.0, 99.0, "back".into(), [75.0, 150.0]);
    for (reply, verdict) in [
        (r#"{"pd_w_m2":3.1,"drift_db":0.1}"#, "Accepted"),
        (r#"{"pd_w_m2":3.1,"drift_db":0.3}"#, "Redo"),
        (r#"{"pd_w_m2":0,"drift_db":0}"#, "Redo"),
        (r#"{"pd_w_m2":3.1}"#, "Held"),
        (r#"{"pd_w_m2":-1,"drift_db":0}"#, "Held"),
        (r#"{"drift_db":0}"#, "Held"),
    ] {
        let found = bridge(&["reply", reply]).power_density(&request).await;
        assert!(
            format!("{:?}", found.unwrap()).starts_with(verdict),
            "{reply}"
        );
    }
}
