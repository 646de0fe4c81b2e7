//! What people are asked, and when a prompt is open.

use sarpilot::internals::journal::RunState;
use sarpilot::internals::run::amend::Amendment;
use sarpilot::internals::run::{Campaign, Interrupt, Manual, Pace, answer};
use sarpilot_drivers::{Answer, Placement};

use crate::in_process::{Trial, trial_on, until};

const FEED_IT: &str = "dipole under the flat phantom, and feed it";
const REMINDER: &str = "Prompt: Switch the dipole's feed off. ";

/// Gives `order` while a dipole that a person has fed is being scanned.
async fn cut_in_the_system_check(order: Interrupt) -> (Trial, Campaign) {
    let trial = trial_on(&["positioner=operator"]).await;
    let stop = async {
        until(|| trial.options.live.state().scan.is_some()).await;
        trial.control.interrupt(order);
    };
    let mut campaign = trial.campaign();
    let (ending, ()) = tokio::join!(campaign.drive(&trial.control, Pace::ToTheEnd), stop);
    assert!(
        ending.reason.contains("Switch off the dipole's feed"),
        "{ending:?}"
    );
    assert_eq!((trial.told(FEED_IT), trial.told(REMINDER)), (1, 0));
    (trial, campaign)
}

fn pause() -> Interrupt {
    Interrupt::Pause {
        who: "engineer".to_owned(),
    }
}

#[tokio::test]
async fn a_dipole_fed_by_hand_is_not_forgotten_over_a_restart() {
    let (trial, campaign) = cut_in_the_system_check(Interrupt::EmergencyStop).await;
    drop(campaign);
    assert_eq!(trial.drive().await.reason, "");
    // With the dipole's second placement, and with the first mounting after it.
    assert_eq!(trial.told(REMINDER), 2);
    assert_eq!(trial.told(&format!("{REMINDER}Mount: ")), 1);
}

#[tokio::test]
async fn a_feed_that_was_switched_off_for_a_pause_is_asked_for_again() {
    let (trial, mut campaign) = cut_in_the_system_check(pause()).await;
    let ending = campaign.drive(&trial.control, Pace::ToTheEnd).await;
    assert_eq!((ending.state, trial.told(FEED_IT)), (RunState::Finished, 2));
}

#[tokio::test]
async fn a_manual_placement_in_a_pause_reminds_of_the_feed_once() {
    let (trial, mut campaign) = cut_in_the_system_check(pause()).await;
    for placement in [Placement::Clear, Placement::Cabled] {
        let command = Manual::Place {
            placement,
            separation_mm: None,
        };
        campaign
            .session
            .perform(&command, &trial.control)
            .await
            .unwrap();
        assert_eq!(trial.told(REMINDER), 1);
    }
}

#[tokio::test]
async fn a_skip_withdraws_the_prompt_only_if_it_cuts_the_step() {
    let trial = trial_on(&["positioner=operator", "switch=operator", "operator=person"]).await;
    let device = trial.campaign().plan().clone();
    let shown = || {
        trial
            .options
            .live
            .state()
            .prompt
            .as_ref()
            .map(|open| open.id)
    };
    let (who, reason) = ("engineer".to_owned(), "later".to_owned());
    let meddle = async {
        until(|| shown().is_some()).await;
        let cabling = shown().unwrap();
        let task = trial.log().assess(&device).required.pop().unwrap().task;
        trial.amend(Amendment::Skip {
            task,
            reason: reason.clone(),
        });
        answer(&trial.store, cabling, Answer::new(), &who).unwrap();

        until(|| shown() > Some(cabling)).await;
        let switching = shown().unwrap();
        trial.control.interrupt(Interrupt::Skip {
            who: (&who).into(),
            reason,
        });
        until(|| trial.told("Skipped: ") == 2).await;
        let refusal = answer(&trial.store, switching, Answer::new(), &who).unwrap_err();
        assert!(refusal.to_string().contains("withdrawn"), "{refusal}");
        trial.control.interrupt(Interrupt::Shutdown);
    };
    trial.drive_while(meddle).await;
}

#[tokio::test]
async fn an_interlock_cuts_a_persons_scan_and_withdraws_its_prompt() {
    let mut trial = trial_on(&["sar_system=operator", "operator=person"]).await;
    trial.bench().checks.external = true;
    let scanning = || trial.options.live.state().prompt.is_some() && trial.world.rf_on();
    let meddle = async {
        until(scanning).await;
        let cut = trial.log().prompt.unwrap().id;
        trial.world.set_liquid_c(26.0);
        until(|| trial.options.live.state().waiting.is_some()).await;
        assert!(!trial.world.rf_on() && trial.told("the liquid is at 26.0") == 1);

        // The device was silent for a part of that scan, so its values must not count.
        trial.world.set_liquid_c(22.0);
        until(scanning).await;
        let values = Answer::from([("sar_1g".to_owned(), 0.1)]);
        let refusal = answer(&trial.store, cut, values, "engineer").unwrap_err();
        assert!(refusal.to_string().contains("withdrawn"), "{refusal}");
        trial.control.interrupt(Interrupt::Shutdown);
    };
    trial.drive_while(meddle).await;
}
