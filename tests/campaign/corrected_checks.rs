//! Daily checks that are corrected afterwards, and the scans that rest on them.

use sarpilot::internals::journal::{Event, RunState};
use sarpilot_core::measurement::Kind;

use crate::in_process::trial_on;
use crate::technician::{SCANS_BY_HAND, assert_has, confirmed, is_liquid, is_system_check, typed};

#[tokio::test]
async fn a_failed_check_that_is_corrected_is_not_made_again() {
    let trial = trial_on(&SCANS_BY_HAND).await;
    let liquid = async {
        let open = trial.up_to(is_liquid).await;
        let slip = typed("permittivity=39.2 conductivity_s_m=17.9 temperature_c=22");
        trial.give(&open, &confirmed(slip)).unwrap();
    };
    assert_eq!(trial.attend(liquid).await, RunState::Blocked);
    assert_has(
        &trial
            .correct("Liquid", typed("conductivity_s_m=1.79"))
            .unwrap()
            .echo,
        "passes",
    );

    let dipole = async {
        let open = trial.up_to(is_system_check).await;
        trial
            .give(&open, &confirmed(typed("sar_1g=130 sar_10g=6 drift_db=0")))
            .unwrap();
    };
    assert_eq!(trial.attend(dipole).await, RunState::Blocked);
    let check = trial
        .log()
        .system_checks
        .into_values()
        .next()
        .unwrap()
        .check;
    let [one, ten] =
        [check.target_1g_per_w, check.target_10g_per_w].map(|it| it * check.input_mw / 1000.0);
    trial
        .correct("System", typed(&format!("sar_1g={one} sar_10g={ten}")))
        .unwrap();

    assert_eq!(trial.attend(async {}).await, RunState::Finished);
    let checks = trial.events().into_iter();
    let checks = checks.filter(|it| {
        matches!(
            it,
            Event::LiquidChecked { .. } | Event::SystemChecked { .. }
        )
    });
    assert_eq!(checks.count(), 2);

    // No scan may go on counting on a check that has failed after all.
    let query = trial.correct("Liquid", typed("temperature_c=27")).unwrap();
    assert_has(&query.queries, "must then be made again");
    assert!(trial.count(Kind::Sar) > 0);
    trial
        .correct("Liquid", confirmed(typed("temperature_c=27")))
        .unwrap();
    assert_eq!(
        (trial.count(Kind::Sar), trial.log().state),
        (0, RunState::Blocked)
    );
}

#[tokio::test]
async fn our_own_scans_follow_a_corrected_conductivity() {
    let trial = trial_on(&["operator=person"]).await;
    let script = async {
        let open = trial.up_to(is_liquid).await;
        trial
            .give(
                &open,
                &typed("permittivity=39.2 conductivity_s_m=1.8 temperature_c=22"),
            )
            .unwrap();
        trial.mid_scan().await;
        let refusal = trial
            .correct("Liquid", typed("conductivity_s_m=1.836"))
            .unwrap_err();
        assert!(
            refusal.to_string().contains("pause the run first"),
            "{refusal}"
        );
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    let sars = || {
        Vec::from_iter(
            trial
                .log()
                .measurements()
                .iter()
                .filter_map(|it| it.sar_w_kg),
        )
    };
    let before = sars();
    trial
        .correct("Liquid", typed("conductivity_s_m=1.836"))
        .unwrap();
    assert!(before.len() == sars().len() && before.len() > 3);
    for (before, after) in before.into_iter().zip(sars()) {
        assert!((after / before - 1.02).abs() < 1e-4, "{before} {after}");
    }
}
