//! Typed results that are corrected afterwards.

use std::time::Duration;

use sarpilot::internals::journal::{RunId, RunState};
use sarpilot::internals::run::prompts;
use sarpilot_core::measurement::Kind;

use crate::technician::{
    SCANS_BY_HAND, assert_has, confirmed, is_scan, typed, with_external_checks,
};

#[tokio::test]
async fn a_correction_withdraws_the_prompt_that_only_the_slip_called_for() {
    let trial = with_external_checks(&SCANS_BY_HAND).await;
    let script = async {
        let zoom = trial.up_to(is_scan(Kind::Sar)).await;
        trial.give(&zoom, &typed("sar_1g=0.9 drift_db=0")).unwrap();
        let next = trial.up_to(is_scan(Kind::Sar)).await;
        // What is still required stays open.
        trial.correct("SAR scan", typed("sar_1g=0.91")).unwrap();
        tokio::time::sleep(Duration::from_millis(200)).await;
        assert_eq!(trial.log().prompt.unwrap().id, next.id);

        let outcome = trial.correct("SAR scan", typed("sar_1g=0.3")).unwrap();
        assert_has(
            &outcome.echo,
            "No longer required – SAR scan: Main, 802.11b channel 11",
        );
        while trial.log().prompt.is_some_and(|open| open.id == next.id) {
            tokio::task::yield_now().await;
        }
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    assert_eq!(
        (trial.count(Kind::Sar), trial.told("Withdrew prompt")),
        (1, 1)
    );
    assert_eq!(trial.told("sar_1g from 0.91 to 0.3: a slip"), 1);
    assert!(!trial.world.rf_on() && trial.world.abuse().is_empty());
}

#[tokio::test]
async fn a_slip_in_the_drift_is_corrected_without_another_scan() {
    let trial = with_external_checks(&SCANS_BY_HAND).await;
    let script = async {
        let zoom = trial.up_to(is_scan(Kind::Sar)).await;
        assert_has(
            &trial
                .give(&zoom, &typed("sar_1g=0.3 drift_db=2"))
                .unwrap()
                .queries,
            "drift",
        );
        trial
            .give(&zoom, &confirmed(typed("sar_1g=0.3 drift_db=2")))
            .unwrap();
        trial.up_to(is_scan(Kind::Sar)).await;
        trial.correct("SAR scan", typed("drift_db=0.02")).unwrap();
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    let scans = trial
        .log()
        .measurements()
        .into_iter()
        .filter(|it| it.task.kind == Kind::Sar);
    assert_eq!(Vec::from_iter(scans.map(|it| it.sar_w_kg)), [Some(0.3)]);

    // And the other way round, the scan stands but is doubtful.
    trial
        .correct("SAR scan", confirmed(typed("drift_db=0.5")))
        .unwrap();
    assert_eq!(trial.log().verdict.as_deref(), Some("needs-review"));
}

#[tokio::test]
async fn a_corrected_power_keeps_its_path_loss_and_scales_the_scans_anew() {
    let rig = [
        "dut=operator",
        "meter=operator",
        "sar_system=operator",
        "operator=person",
    ];
    let trial = with_external_checks(&rig).await;
    let script = async {
        let table = trial
            .up_to(|open| open.prompt.rows().next().is_some())
            .await;
        let slip = trial
            .give(&table, &typed("burst_dbm_1=0.7 duty_pct_1=99.8%"))
            .unwrap();
        assert_has(&slip.queries, "below");
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    let on_six = "Power reading: Main, 802.11b channel 6";
    let all = prompts::typed_results(&trial.store, RunId(1)).unwrap();
    let reading = all.iter().find(|it| it.what == on_six).unwrap();
    let lower = format!("burst_dbm={}", reading.values["burst_dbm"] - 0.1);
    assert_has(
        &trial.correct(on_six, typed(&lower)).unwrap().echo,
        "scans are scaled anew",
    );
    let log = trial.log();
    let corrected = log
        .recorded
        .iter()
        .find(|it| it.entry == reading.entry)
        .unwrap();
    assert_eq!(corrected.measurement.power_dbm, Some(18.7));
    let unknown = trial.correct(on_six, typed("sar_1g=1")).unwrap_err();
    assert!(
        unknown.to_string().contains("but burst_dbm, duty_pct"),
        "{unknown}"
    );
}
