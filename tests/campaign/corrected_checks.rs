//! Daily checks that are corrected afterwards, and the scans that rest on them.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use sarpilot::internals::journal::{Event, RunId, RunState, SystemCheck};
use sarpilot::internals::run::Pace;
use sarpilot::internals::run::prompts::{self, GivenFile, Reply};
use sarpilot_core::measurement::Kind;

use crate::exports::KEYSIGHT;
use crate::in_process::{Trial, pinned, trial_on};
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

#[tokio::test]
async fn a_probe_that_gives_sar_itself_never_used_the_conductivity() {
    let trial = trial_on(&["operator=person", "probe=sar"]).await;
    let script = async {
        let open = trial.up_to(is_liquid).await;
        let liquid = typed("permittivity=39.2 conductivity_s_m=1.8 temperature_c=22");
        trial.give(&open, &liquid).unwrap();
        trial.mid_scan().await;
        trial.stop();
    };
    trial.attend(script).await;
    let before = trial.results();
    assert!(trial.count(Kind::Area) > 0);
    trial
        .correct("Liquid", typed("conductivity_s_m=1.836"))
        .unwrap();
    assert_eq!(trial.results(), before);
}

#[tokio::test]
async fn a_later_sweep_does_not_make_the_daily_checks_last_longer() {
    let mut simulation = pinned();
    simulation.start = Timestamp::now() - SignedDuration::from_hours(20);
    simulation.rig.set("sar_system=operator").unwrap();
    let trial = Trial::new(simulation).await;
    trial.drive().await;
    let liquid = || {
        trial
            .log()
            .liquid_checks
            .into_values()
            .next()
            .unwrap()
            .check
    };
    let before = liquid();
    let now = Timestamp::now().to_zoned_datetime(TimeZone::system());
    let sweep = KEYSIGHT.replace(
        "Monday, January 06, 2031 08:15:00",
        &now.strftime("%A, %B %d, %Y %H:%M:%S").to_string(),
    );
    let reply = Reply {
        file: Some(GivenFile::new("sweep.csv", sweep.into())),
        ..confirmed(typed(""))
    };
    trial.correct("Liquid", reply).unwrap();
    assert_eq!(
        (liquid().samples.len(), liquid().measured_at),
        (3, before.measured_at)
    );
}

#[tokio::test]
async fn a_typed_forward_power_is_corrected_whoever_scanned_the_dipole() {
    for scanner in ["sar_system=operator", "sar_system=robot"] {
        let trial = trial_on(&["generator=true", "meter=operator", scanner]).await;
        let mut campaign = trial.campaign();
        while trial.count(Kind::Area) == 0 {
            let ending = campaign.drive(&trial.control, Pace::OneStep).await;
            assert_eq!(ending.state, RunState::Paused, "{ending:?}");
        }
        let check = || {
            trial
                .log()
                .system_checks
                .into_values()
                .next()
                .unwrap()
                .check
        };
        let all = prompts::typed_results(&trial.store, RunId(1)).unwrap();
        let values = &all
            .iter()
            .find(|it| it.what.starts_with("System"))
            .unwrap()
            .values;
        let after = |db: f64| {
            typed(&format!(
                "forward_after_dbm={}",
                values["forward_after_dbm"] + db
            ))
        };

        let before = check();
        assert_has(&trial.correct("System", after(0.1)).unwrap().echo, "passes");
        // The check is divided by the mean of two readings, which has risen by 0.05 dB.
        assert!((check().input_mw / before.input_mw - 1.0116).abs() < 1e-4);
        let sar = |check: SystemCheck| check.measured_10g_per_w.unwrap() * check.input_mw;
        assert_eq!(check().origin.is_some(), scanner.ends_with("operator"));
        assert!((sar(check()) / sar(before) - 1.0).abs() < 1e-9);

        assert_has(
            &trial.correct("System", after(0.5)).unwrap().queries,
            "changed by",
        );
        trial.correct("System", confirmed(after(0.5))).unwrap();
        assert!(check().problem.is_some() && trial.count(Kind::Area) == 0);
    }
}
