//! Files that answer prompts: given by a person, found in the watched folder, or named by the bench.

use std::time::Duration;

use jiff::tz::TimeZone;
use sarpilot::internals::input::exports::sha256;
use sarpilot::internals::journal::RunState;
use sarpilot::internals::run::prompts::{GivenFile, Reply};
use sarpilot_core::measurement::Kind;

use crate::exports::{DASY5, KEYSIGHT};
use crate::in_process::{Trial, trial_on};
use crate::technician::{
    SCANS_BY_HAND, assert_has, is_liquid, is_scan, typed, with_external_checks,
};

fn now(trial: &Trial, format: &str) -> String {
    let now = trial.context.now().to_zoned_datetime(TimeZone::system());
    now.strftime(format).to_string()
}

/// The specimen, as the first zoom scan of `small.toml` on that day.
pub fn plot_of(day: &str) -> String {
    let changes = [
        ("5745", "2437"),
        ("5.2 S/m", "1.8 S/m"),
        ("35.5", "39.1"),
        ("2031/1/6", day),
    ];
    (changes.into_iter()).fold(DASY5.to_owned(), |text, (from, to)| text.replace(from, to))
}

fn sweep_of_now(trial: &Trial) -> String {
    KEYSIGHT.replace(
        "Monday, January 06, 2031 08:15:00",
        &now(trial, "%A, %B %d, %Y %H:%M:%S"),
    )
}

fn file(text: &str) -> Reply {
    Reply {
        file: Some(GivenFile::new(r"C:\plots\07.txt", text.into())),
        ..typed("")
    }
}

#[tokio::test]
async fn a_plot_is_held_against_its_step_and_leaves_its_hash_and_probe() {
    let trial = with_external_checks(&SCANS_BY_HAND).await;
    let script = async {
        let zoom = trial.up_to(is_scan(Kind::Sar)).await;
        let plot = plot_of(&now(&trial, "%m/%d/%Y"));
        let refusal = |reply: &Reply| trial.give(&zoom, reply).unwrap_err().to_string();
        assert!(refusal(&file(DASY5)).contains("is for 5745 MHz, but this step is at 2437 MHz"));
        assert!(refusal(&file(&plot.repeat(2))).contains("several plots"));
        assert!(
            refusal(&Reply {
                file: file(&plot).file,
                ..typed("sar_1g=0.5")
            })
            .contains("one or the other")
        );
        let queries = |text: &str| trial.give(&zoom, &file(text)).unwrap().queries;
        assert_has(&queries(&plot_of("2029/3/4")), "is dated 2029/3/4");
        assert_has(
            &queries(&plot.replace("Back", "Front")),
            "names the position front",
        );
        assert_has(
            &queries(&plot.replace("1.8 S/m", "2.1 S/m")),
            "conductivity",
        );

        // Of a day's plots, the one that fits.
        let day = [DASY5, &plot.replace("Back", "Front"), &plot].join("\n");
        assert_eq!(queries(&day), [""; 0]);
        let next = trial.up_to(is_scan(Kind::Sar)).await;
        let scan = trial
            .log()
            .recorded
            .iter()
            .rfind(|it| it.measurement.task.kind == Kind::Sar)
            .cloned()
            .unwrap();
        assert_eq!(
            (
                scan.measurement.sar_w_kg,
                scan.measurement.reference.as_deref()
            ),
            (Some(0.7), Some("07.txt"))
        );
        let origin = scan.provenance.unwrap().origin.unwrap();
        assert_eq!(origin.imported().unwrap().sha256, sha256(day.as_bytes()));
        let kept = origin.plot().unwrap();
        assert_eq!(
            (kept.probe_serial.as_deref(), kept.permittivity),
            (Some("0001"), Some(39.1))
        );

        assert_has(
            &trial.give(&next, &file(&plot)).unwrap().queries,
            "are those of entry",
        );
        trial
            .correct("SAR scan", file(&plot.replace("0.700", "0.710")))
            .unwrap();
        assert!(trial.results().contains(",0.71,"));
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
}

#[tokio::test]
async fn only_a_new_file_in_the_watched_folder_that_fits_answers_the_prompt() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let mut trial = with_external_checks(&SCANS_BY_HAND).await;
    trial.bench().plot_folder = Some(folder.path().to_owned());
    let until = async |words: &str| {
        while trial.told(words) == 0 {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    save(
        "earlier.txt",
        &plot_of(&now(&trial, "%Y/%m/%d")).replace("0.700", "0.600"),
    );
    let script = async {
        let zoom = trial.up_to(is_scan(Kind::Sar)).await;
        save("other.txt", DASY5);
        until("other.txt is for 5745 MHz").await;
        save("old.txt", &plot_of("2029/3/4"));
        until("is dated 2029/3/4").await;
        assert_eq!(trial.log().prompt.unwrap().id, zoom.id);
        save("right.TXT", &plot_of(&now(&trial, "%Y/%m/%d")));
        until("from right.TXT (SHA-256").await;
    };
    assert_eq!(trial.attend(script).await, RunState::Finished);
    assert_eq!(trial.told("earlier.txt"), 0);
}

#[tokio::test]
async fn a_sweep_answers_the_liquid_check_with_only_its_temperature_typed() {
    let trial = trial_on(&["operator=person"]).await;
    let script = async {
        let open = trial.up_to(is_liquid).await;
        let with = |text: &str, pairs| Reply {
            file: file(text).file,
            ..typed(pairs)
        };
        let refusal = |reply: Reply| trial.give(&open, &reply).unwrap_err().to_string();
        assert!(
            refusal(with(&KEYSIGHT.replace("2031", "2029"), "temperature_c=22"))
                .contains("is dated 2029")
        );
        assert!(refusal(with(&sweep_of_now(&trial), "")).contains("temperature_c is missing"));
        let taken = trial
            .give(&open, &with(&sweep_of_now(&trial), "temperature_c=22"))
            .unwrap();
        assert_has(&taken.echo, "passes");
        trial.mid_scan().await;
        trial.stop();
    };
    trial.attend(script).await;
    trial
        .correct("Liquid", typed("temperature_c=22.5"))
        .unwrap();
    let check = trial
        .log()
        .liquid_checks
        .into_values()
        .next()
        .unwrap()
        .check;
    assert_eq!((check.samples.len(), check.temperature_c), (3, Some(22.5)));
    assert_eq!(check.origin.unwrap().reference(), Some("07.txt"));
}

#[tokio::test]
async fn the_benchs_liquid_file_may_be_a_sweep_without_a_temperature() {
    for has_a_monitor in [true, false] {
        let sweep = tempfile::NamedTempFile::new().unwrap();
        let mut trial = trial_on(&["sar_system=operator"]).await;
        std::fs::write(sweep.path(), sweep_of_now(&trial)).unwrap();
        trial.bench().checks.liquid_csv = Some(sweep.path().to_owned());
        trial.bench().monitor.take_if(|_| !has_a_monitor);
        assert_eq!(trial.drive().await.state, RunState::Finished);
        assert_eq!(
            trial.told("Prompt: Measure the liquid's temperature"),
            usize::from(!has_a_monitor)
        );
        let check = trial
            .log()
            .liquid_checks
            .into_values()
            .next()
            .unwrap()
            .check;
        assert!(check.samples.len() == 3 && check.temperature_c.is_some());
    }
}
