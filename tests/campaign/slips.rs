//! A person's slips, queried at the prompt.

use sarpilot::internals::journal::RunState;
use sarpilot::internals::run::prompts::Reply;
use sarpilot_core::measurement::Kind;

use crate::in_process::trial_on;
use crate::technician::{
    SCANS_BY_HAND, assert_has, confirmed, is_liquid, is_scan, typed, with_external_checks,
};

#[tokio::test]
async fn a_doubtful_scan_is_queried_in_its_own_prompt() {
    let trial = with_external_checks(&SCANS_BY_HAND).await;
    let script = async {
        let zoom = trial.up_to(is_scan(Kind::Sar)).await;
        let swapped = trial.give(
            &zoom,
            &confirmed(typed("sar_1g=0.4 sar_10g=0.9 drift_db=0")),
        );
        assert!(swapped.unwrap_err().to_string().contains("swapped"));
        let slip = trial.give(&zoom, &typed("sar_1g=9 drift_db=0")).unwrap();
        assert_has(&slip.queries, "area scan");
        assert_has(&slip.queries, "over the limit");
        assert_eq!(trial.log().prompt.unwrap().queries, slip.queries);

        let right = Reply {
            reference: Some("P07".to_owned()),
            ..typed("sar_1g=0,9 drift_db=-0,02dB")
        };
        let taken = trial.give(&zoom, &right).unwrap();
        assert_eq!(taken.queries, [""; 0]);
        assert_has(&taken.echo, "Reported SAR: 0.952 W/kg");
        assert_has(&taken.echo, "Now required");
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    assert_eq!((trial.told("Rejected"), trial.told("Queried")), (0, 1));
    assert!(trial.results().contains("P07"));
}

#[tokio::test]
async fn a_script_is_stopped_only_for_a_likely_slip_and_may_insist() {
    let as_a_script = |pairs| Reply {
        confirm: None,
        ..typed(pairs)
    };
    for (liquid, is_queried) in [
        (
            "permittivity=39.2 conductivity_s_m=1.95 temperature_c=22",
            false,
        ),
        (
            "permittivity=39.2 conductivity_s_m=17.9 temperature_c=22",
            true,
        ),
    ] {
        let trial = trial_on(&["operator=person"]).await;
        let script = async {
            let open = trial.up_to(is_liquid).await;
            assert_has(
                &trial.give(&open, &typed(liquid)).unwrap().queries,
                "conductivity",
            );
            trial
                .give(
                    &open,
                    &typed("permittivity=3.9 conductivity_s_m=1.8 temperature_c=22"),
                )
                .unwrap();
            let first = trial.give(&open, &as_a_script(liquid)).unwrap();
            assert_eq!(!first.queries.is_empty(), is_queried);
            if is_queried {
                assert_eq!(
                    trial.give(&open, &as_a_script(liquid)).unwrap().queries,
                    [""; 0]
                );
            }
        };
        assert_eq!(trial.attend(script).await, RunState::Blocked);
    }
}
