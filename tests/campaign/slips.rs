//! A person's slips: queried at the prompt, or corrected afterwards.

use std::time::Duration;

use sarpilot::internals::journal::{Event, PendingPrompt, RunId, RunState, Subject};
use sarpilot::internals::run::prompts::{self, Correction, Outcome, Reply, Typed};
use sarpilot::internals::run::{Interrupt, Pace, Refusal};
use sarpilot_core::measurement::Kind;
use sarpilot_drivers::Request;

use crate::in_process::{Trial, trial_on};

pub const SCANS_BY_HAND: [&str; 3] = [
    "sar_system=operator",
    "positioner=operator",
    "operator=person",
];

/// From `name=value` pairs, as a person gives them.
pub fn typed(pairs: &str) -> Reply {
    let pairs = pairs
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap());
    Reply {
        values: pairs
            .map(|(name, text)| (name.to_owned(), Typed::Text(text.to_owned())))
            .collect(),
        confirm: Some(false),
        ..Reply::default()
    }
}

pub fn confirmed(reply: Reply) -> Reply {
    Reply {
        confirm: Some(true),
        ..reply
    }
}

pub fn is_scan(kind: Kind) -> impl Fn(&PendingPrompt) -> bool {
    move |open| matches!(&open.form.subject, Subject::Scan { task } if task.kind == kind)
}

pub fn is_liquid(open: &PendingPrompt) -> bool {
    matches!(open.prompt.request, Request::Liquid { .. })
}

fn is_system_check(open: &PendingPrompt) -> bool {
    matches!(open.form.subject, Subject::SystemCheck { .. })
}

impl Trial {
    /// Answers each prompt as the simulators show it, up to the first that is `wanted`.
    pub async fn up_to(&self, wanted: impl Fn(&PendingPrompt) -> bool) -> PendingPrompt {
        loop {
            match self.log().prompt {
                Some(open) if wanted(&open) => return open,
                Some(open) => self.answer_as_shown(&open),
                None => tokio::time::sleep(Duration::from_millis(5)).await,
            }
        }
    }

    /// Drives the run through `script`, and then answers as the simulators show until it ends.
    pub async fn attend(&self, script: impl Future<Output = ()>) -> RunState {
        let done = std::cell::Cell::new(false);
        let person = async {
            script.await;
            done.set(true);
            self.up_to(|_| false).await;
        };
        let mut campaign = self.campaign();
        let ending = tokio::select! {
            ending = campaign.drive(&self.control, Pace::ToTheEnd) => ending,
            () = person => unreachable!(),
        };
        assert!(done.get(), "the run ended first: {ending:?}");
        ending.state
    }

    pub fn give(&self, open: &PendingPrompt, reply: &Reply) -> Result<Outcome, Refusal> {
        prompts::reply(&self.store, open.id, reply, "technician")
    }

    /// The latest typed result whose name begins with `what`.
    pub fn correct(&self, what: &str, reply: Reply) -> Result<Outcome, Refusal> {
        let all = prompts::typed_results(&self.store, RunId(1)).unwrap();
        let correction = Correction {
            entry: Some(
                all.iter()
                    .rfind(|it| it.what.starts_with(what))
                    .unwrap()
                    .entry,
            ),
            reply,
            reason: "a slip".to_owned(),
        };
        prompts::correct(&self.store, RunId(1), "technician", &correction).map(|(_, it)| it)
    }

    pub fn stop(&self) {
        self.control.interrupt(Interrupt::Shutdown);
    }
}

pub async fn with_external_checks(rig: &[&str]) -> Trial {
    let mut trial = trial_on(rig).await;
    trial.bench().checks.external = true;
    trial
}

#[track_caller]
pub fn assert_has(lines: &[String], words: &str) {
    assert!(
        lines.iter().any(|line| line.contains(words)),
        "no {words:?} in {lines:#?}"
    );
}

#[tokio::test]
async fn a_prompt_has_one_title_and_asks_only_for_what_its_step_needs() {
    let trial = with_external_checks(&SCANS_BY_HAND).await;
    let script = async {
        let mount = trial
            .up_to(|open| open.form.title == "Mount the device")
            .await;
        // The profile has only the antenna's distance, of 5 mm.
        assert_eq!(mount.form.details[1].value, "not given in the profile");
        assert!(!mount.prompt.text.contains("mm"), "{}", mount.prompt.text);
        let area = trial.up_to(is_scan(Kind::Area)).await;
        assert_eq!(
            (area.form.title.as_str(), &area.form.asked[..]),
            ("Make the area scan", &["sar_1g".to_owned()][..])
        );
        // Scripts may still give all five.
        assert_eq!(area.prompt.fields.len(), 5);
        let zoom = trial.up_to(is_scan(Kind::Sar)).await;
        assert_eq!(zoom.form.asked, ["sar_1g", "drift_db"]);
        let labels = Vec::from_iter(zoom.form.details.iter().map(|it| it.label.as_str()));
        assert_eq!(
            labels,
            [
                "Position",
                "Separation",
                "Antenna",
                "Signal",
                "Frequency",
                "Duty cycle"
            ]
        );
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
}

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

const TODAYS: &str = r#"
format = 2
name = "Earpiece"
serial = "A-1"
antennas = ["Main"]
simultaneous = []
exclusion = "none"
power = [
  { band = "U-NII-6", mode = "802.11ax", bandwidth_mhz = 80, max_dbm = 12 },
  { mode = "BR", max_dbm = 10 },
]
variant = [{ name = "Battery 2", serial = "B-2" }]

[[exposure]]
name = "body"
kind = "body"
position = [{ name = "back", separation_mm = 10, distance_mm = 12 }]
"#;

fn details(open: &PendingPrompt) -> String {
    let details = open
        .form
        .details
        .iter()
        .map(|it| format!("{}: {}", it.label, it.value));
    Vec::from_iter(details).join("; ")
}

#[tokio::test]
async fn todays_devices_have_their_own_details_and_fields() {
    let mut simulation = sarpilot::internals::dry_run::Simulation::default();
    for choice in SCANS_BY_HAND {
        simulation.rig.set(choice).unwrap();
    }
    let mut trial = Trial::of(TODAYS, simulation).await;
    trial.bench().checks.external = true;
    let script = async {
        let open = trial.up_to(is_scan(Kind::Pd)).await;
        assert!(
            details(&open).starts_with("Facing the probe: back; Distance: 2 mm"),
            "{open:?}"
        );
        assert_has(
            &trial
                .give(&open, &typed("pd_w_m2=31 drift_db=0"))
                .unwrap()
                .queries,
            "over the limit of 10",
        );
        let taken = trial
            .give(&open, &typed("pd_w_m2=3,1W/m² drift_db=0"))
            .unwrap();
        assert_has(&taken.echo, "Reported power density");
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    let forms = trial.events().into_iter().filter_map(|event| match event {
        Event::Prompted { prompt, form } => {
            let open = PendingPrompt::new(Default::default(), *prompt, form.map(|it| *it));
            Some(format!(
                "{}. {}. {}",
                open.form.title,
                details(&open),
                open.form.asked.join(" ")
            ))
        }
        _ => None,
    });
    let forms = Vec::from_iter(forms);
    for words in [
        "Use variant \"Battery 2\" from now on. Serial number: B-2",
        "Mount the device. Position: body, back; Separation: 10 mm; Variant: none; Serial number: A-1",
        "Separation: 10 mm; Variant: Battery 2; Serial number: B-2; Antenna: Main",
        "Set the device up for power density",
        "sar_1g drift_db apd_w_m2",
        "BR",
    ] {
        assert_has(&forms, words);
    }
    assert!(
        forms.iter().all(|form| !form.contains("12 mm")),
        "{forms:#?}"
    );
    assert_has(
        &trial
            .correct("Power density", typed("pd_w_m2=1.3"))
            .unwrap()
            .echo,
        "(1.3 as measured",
    );
    assert!(trial.results().contains(",1.3"));
}
