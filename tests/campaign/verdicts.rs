//! The verdict that a run is listed with is the one that its results give.

use sarpilot::internals::journal::{Author, Event, RunId, RunLog, RunState, Store};

use crate::audit::{FIRST_STEP, TWO_SCANS, entries};
use crate::binary::Lab;
use crate::in_process::{Trial, pinned, until};
use crate::records::sql;

fn listed(lab: &Lab, run: RunId) -> String {
    let runs = lab.run("runs --json").exits(0).json();
    let mut rows = runs["runs"].as_array().unwrap().iter();
    let row = rows.find(|row| row["id"] == run.0).unwrap();
    row["verdict"].as_str().unwrap().to_owned()
}

#[test]
fn the_listed_verdict_follows_amendments_in_every_state() {
    use RunState::*;
    let lab = Lab::new();
    lab.run(FIRST_STEP).exits(0);
    lab.write("hand.csv", TWO_SCANS);
    lab.run("enter --results hand.csv --reason elsewhere")
        .exits(0);
    assert_eq!(lab.run("status --json").json()["run"]["verdict"], "fail");

    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    let (author, setup) = (
        Author::person("tester"),
        RunLog::load(&store, RunId(1)).unwrap().setup,
    );
    for state in [
        Queued,
        Running,
        Paused,
        Interrupted,
        Blocked,
        Finished,
        Aborted,
        Cancelled,
    ] {
        let run = store.begin(&author, setup.clone()).unwrap();
        let enter = |state| {
            let verdict = store.run(run).unwrap().verdict;
            let event = Event::State {
                state,
                reason: String::new(),
                verdict,
            };
            store.append(Some(run), &author, &event).unwrap();
        };
        // A running run takes no scan by hand, so it gets them before it starts.
        enter(if state == Running { Paused } else { state });
        lab.run(&format!(
            "enter {run} --results hand.csv --reason elsewhere"
        ))
        .exits(0);
        assert_eq!(listed(&lab, run), "fail", "{state:?}");
        enter(state);
        let over_the_limit = entries(&lab, "entered")
            .into_iter()
            .find(|entry| entry["run"] == run.0);
        lab.run(&format!(
            "void {run} --entry {} --reason slipped",
            over_the_limit.unwrap()["id"]
        ))
        .exits(0);
        assert_eq!(listed(&lab, run), "incomplete", "{state:?}");
    }
    lab.run("verify").exits(0);
}

#[tokio::test]
async fn a_run_is_listed_as_failed_while_it_goes_on() {
    let mut simulation = pinned();
    simulation.scenario = simulation.scenario.map(|csv| csv.replace(",0.9", ",1.9"));
    let trial = Trial::new(simulation).await;
    let is_failing = || {
        let row = trial.store.run(RunId(1)).unwrap();
        row.state == RunState::Running && row.verdict.as_deref() == Some("fail")
    };
    trial.drive_while(until(is_failing)).await;
}

#[test]
fn a_verdict_that_release_1_stored_is_worked_out_afresh() {
    // In it `enter` has made a paused run fail, which release 1 left listed as incomplete.
    let lab = Lab::with_store(include_bytes!("data/schema-1-stale-verdict.sqlite"));
    let stored = || {
        let store = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
        store
            .query_row("SELECT verdict FROM runs", [], |row| {
                row.get::<_, String>(0)
            })
            .unwrap()
    };
    for migrates in ["runs", "token add Reviewer"] {
        lab.run(migrates).exits(0);
        assert_eq!(
            (stored().as_str(), listed(&lab, RunId(1)).as_str()),
            ("incomplete", "fail")
        );
        assert_eq!(lab.run("status --json").json()["run"]["verdict"], "fail");
        lab.run("verify").exits(0);
    }
    // As if the older rules had passed what today's fail.
    sql(&lab, "store.sqlite", "UPDATE runs SET verdict = 'pass'").unwrap();
    assert_eq!(listed(&lab, RunId(1)), "fail");
}
