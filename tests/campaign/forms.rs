//! What a prompt shows, and what it asks for.

use sarpilot::internals::journal::{Event, PendingPrompt, RunState};
use sarpilot_core::measurement::Kind;

use crate::in_process::Trial;
use crate::technician::{SCANS_BY_HAND, assert_has, is_scan, typed, with_external_checks};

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
