//! `run --simulate`, `results` and `plan`, as in the README.

use crate::binary::{Lab, SMALL, assert_scans, assert_small, scans};

pub const APPENDIX_C: &str = "run $PROFILES/devices/appendix-c.toml --simulate --scenario $PROFILES/scenarios/appendix-c.csv --json";

#[track_caller]
pub fn assert_appendix_c(assessment: &serde_json::Value) {
    let expected = [
        ("a/112 back", 0.98),
        ("a/165 back", 1.08),
        ("ac/116 back", 0.95),
        ("ac/60 back", 0.85),
        ("b/6 back", 0.62),
        ("n/132 back", 0.97),
        ("n/64 back", 0.92),
    ];
    assert_scans(&scans(assessment, "sar"), &expected);
    assert_scans(
        &scans(assessment, "repeat"),
        &[
            ("a/112 back", 0.960),
            ("a/165 back", 1.058),
            ("n/64 back", 0.902),
        ],
    );
    assert_eq!(scans(assessment, "area"), []);
}

#[test]
fn appendix_c_takes_its_seven_scans_and_three_repeats_with_or_without_faults() {
    let lab = Lab::new();
    let assessment = lab.run(APPENDIX_C).exits(0).json();
    assert_appendix_c(&assessment);
    let calm = lab.results();

    let faulty = lab
        .run(&format!("{APPENDIX_C} --faults 0.001"))
        .exits(0)
        .json();
    assert!(faulty["bench"]["retries"].as_u64().unwrap() > 0);
    assert_eq!(lab.results(), calm);
}

#[test]
fn the_phone_finishes_and_plan_agrees_with_its_results() {
    let lab = Lab::new();
    let run = lab
        .run("run $PROFILES/devices/phone.toml --simulate --json")
        .exits(0)
        .json();
    lab.write("results.csv", &lab.results());
    let plan = lab
        .run("plan $PROFILES/devices/phone.toml --results results.csv --json")
        .exits(0)
        .json();
    assert_eq!(
        (&plan["complete"], &plan["verdict"]),
        (&true.into(), &run["verdict"])
    );
    assert_eq!(plan["highest"], run["highest"]);
    assert!(
        run["measured"]
            .as_array()
            .unwrap()
            .iter()
            .all(|row| row["rule"] != "R4")
    );

    // At about 2 s a point, the points alone account for most of the bench's time.
    let seconds_a_point =
        run["bench"]["seconds"].as_f64().unwrap() / run["bench"]["probe_points"].as_f64().unwrap();
    assert!((1.5..3.0).contains(&seconds_a_point), "{seconds_a_point}");
}

#[test]
fn a_device_over_the_limit_fails_and_can_be_stopped_there() {
    let lab = Lab::new();
    lab.write("hot.toml", &SMALL.replace("max_dbm = 19", "max_dbm = 27"));
    let whole = lab.run("run hot.toml --simulate --json").exits(1).json();
    assert_eq!(
        (&whole["verdict"], &whole["complete"]),
        (&"fail".into(), &true.into())
    );

    let stopped = lab
        .run("run hot.toml --simulate --stop-on-fail --json")
        .exits(1)
        .json();
    assert_eq!(scans(&stopped, "sar").len(), 1);
    assert_eq!(
        lab.run("resume --json").exits(1).json()["measured"],
        whole["measured"]
    );
}

#[test]
fn people_get_the_table_and_the_hours_and_the_waivers_on_request() {
    let lab = Lab::new();
    let ran = lab
        .run("run small.toml --simulate --scenario small.csv")
        .exits(0);
    ran.says("Highest reported SAR")
        .says("without test reduction. Waivers: 4.")
        .says("SIMULATED run 1")
        .says("hours elapsed");
    lab.run("explain --run 1").exits(0).says("is not required");
    lab.run("explain").exits(0).says("is not required");
    lab.run("explain --results results.csv").exits(2);
}

#[test]
fn a_run_is_explained_like_its_results_file_which_says_that_it_is_simulated() {
    let lab = Lab::new();
    lab.run("run small.toml --simulate --scenario small.csv")
        .exits(0);
    lab.write("results.csv", &lab.results());
    let from_file = lab
        .run("explain small.toml --results results.csv --channel 1")
        .exits(0)
        .says("T4");
    assert_eq!(
        lab.run("explain --run 1 --channel 1").exits(0).stdout,
        from_file.stdout
    );
    lab.run("report --device small.toml --results results.csv --out report.html")
        .exits(0)
        .says("marked SIMULATED");
}

#[test]
fn a_zoom_scan_starts_from_the_area_scan_that_ordered_its_position() {
    let lab = Lab::new();
    lab.run("run small.toml --simulate --scenario small.csv")
        .exits(0);
    let journal = lab.run("journal --json").exits(0).json();
    let passes = |channel: u32| {
        let entry = journal["entries"].as_array().unwrap().iter().find(|entry| {
            let scan = &entry["event"]["measurement"];
            scan["kind"] == "sar" && scan["channel"] == channel && scan["position"] == "back"
        });
        assert_eq!(
            entry.unwrap()["event"]["provenance"]["checks"]
                .as_array()
                .unwrap()
                .len(),
            2
        );
        lab.run(&format!("journal --points {}", entry.unwrap()["id"]))
            .exits(0)
            .stdout
    };
    assert!(passes(6).contains(",zoom,true,") && !passes(6).contains(",area,"));
    assert!(passes(11).contains(",area,true,") && passes(11).contains(",off-grid,true,"));
}

#[test]
fn step_takes_one_measurement_at_a_time() {
    let lab = Lab::new();
    lab.run("run small.toml --simulate --scenario small.csv --step")
        .exits(0)
        .says("P1")
        .says("dBm");
    for rows in 2..=4 {
        lab.run("step").exits(0);
        assert_eq!(lab.results().lines().count(), 1 + rows);
    }
    assert_small(&lab.run("resume --json").exits(0).json());
}

#[test]
fn bad_input_is_refused_before_a_store_is_made() {
    let lab = Lab::new();
    lab.write("typo.toml", &SMALL.replace("max_dbm", "max_dmb"));
    lab.write("bad.csv", &lab.read("small.csv").replace(",11,", ",36,"));
    for (line, cause) in [
        ("run typo.toml --simulate", "typo.toml, line 6"),
        (
            "run small.toml --simulate --scenario bad.csv",
            "bad.csv, line 4",
        ),
        ("run small.toml --simulate --faults 2", "between 0 and 1"),
        ("run small.toml --simulate --speed 0", "the speed"),
        ("run small.toml --simulate --rig meter=hp", "keysight"),
        ("run small.toml --bench nowhere.toml", "nowhere.toml"),
        ("run small.toml", "--simulate"),
        ("results", "no store here yet"),
    ] {
        lab.run(line).exits(2).says(cause);
        assert!(!lab.path("store.sqlite").exists(), "{line}");
    }
}
