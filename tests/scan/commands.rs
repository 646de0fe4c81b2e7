//! `average` and `validate`, as a user runs them.

use std::process::{Command, Output};

use sarpilot_core::sar::Point;
use serde_json::Value;

use crate::bench::{assert_near, spot};
use crate::fields::{Field, Layout, Spot};

fn sarpilot() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sarpilot"));
    command.env(
        "SARPILOT_CONFIG",
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/settings.toml"),
    );
    command
}

fn csv(points: &[Point]) -> String {
    let row = |point: &Point| {
        let [x, y, z] = point.at_mm;
        format!("{x},{y},{z:.2},{:.6}\n", point.sar_w_kg)
    };
    "x_mm,y_mm,z_mm,sar_w_kg\n".to_owned() + &points.iter().map(row).collect::<String>()
}

fn average(text: &str, flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("points.csv");
    std::fs::write(&path, text).unwrap();
    sarpilot()
        .arg("average")
        .arg(path)
        .args(flags)
        .output()
        .unwrap()
}

fn json(output: &Output) -> Value {
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn usual() -> Layout {
    Layout::new(8, 4.0, 1.4, 2.0, 1.0)
}

fn good() -> Spot {
    spot(5250, [1.0, -0.5], 3.0, 7.0)
}

fn scan_of(spot: Spot, layout: &Layout) -> String {
    csv(&layout.scan([0.0; 2], |at| spot.sar(at)))
}

#[test]
fn a_good_scan_is_averaged_however_it_was_saved() {
    let text = scan_of(good(), &usual());
    let report = json(&average(&text, &["--json", "--mhz", "5250"]));
    let [one_gram, _, ten_gram] = Field(vec![good()]).truth();
    assert_near(report["sar_1g"].as_f64().unwrap(), one_gram.0, 0.1);
    assert_near(report["sar_10g"].as_f64().unwrap(), ten_gram.0, 0.1);
    assert_eq!(report["centre_1g_mm"], serde_json::json!([1.0, -0.5]));
    assert_eq!(report["warnings"], serde_json::json!([]));

    let mut lines: Vec<&str> = text.lines().collect();
    lines[1..].reverse();
    let european = lines.join("\r\n").replace(',', ";").replace('.', ",");
    assert_eq!(
        json(&average(&format!("\u{feff}{european}"), &["--json"])),
        report
    );
    let for_people = String::from_utf8(average(&text, &[]).stdout).unwrap();
    assert!(
        for_people.contains("W/kg at x = 1.0, y = -0.5 mm"),
        "{for_people}"
    );
}

#[test]
fn a_scan_that_does_not_count_gets_a_warning() {
    let shallow = Layout {
        depths_mm: vec![2.0, 4.0, 6.0, 8.0, 10.0, 12.0],
        ..usual()
    };
    let at_2450 = Layout::new(7, 5.0, 4.0, 5.0, 1.0);
    for (spot, layout, mhz, cause) in [
        (
            Spot {
                centre_mm: [7.0, 0.0],
                ..good()
            },
            usual(),
            None,
            "10-g cube meets the edge",
        ),
        (
            Spot {
                radii_mm: [3.0; 2],
                ..good()
            },
            usual(),
            None,
            "3 dB down 3.1 mm",
        ),
        (
            Spot {
                height: 0.002,
                ..good()
            },
            usual(),
            None,
            "no signal",
        ),
        (good(), at_2450.clone(), None, "the second point is"),
        (good(), at_2450, Some("5250"), "first point is 4.0 mm"),
        (good(), usual(), Some("2450"), "less than the 30 mm"),
        (
            good(),
            Layout::new(6, 8.0, 2.0, 2.0, 1.0),
            None,
            "step across is 8.0 mm",
        ),
        (
            good(),
            Layout::new(8, 4.0, 1.0, 1.0, 2.0),
            None,
            "a graded step",
        ),
        (
            good(),
            Layout::new(5, 4.0, 1.4, 2.0, 1.0),
            None,
            "too small to hold the 10-g",
        ),
        (good(), shallow, None, "ends at a depth of 12.0 mm"),
    ] {
        let mut flags = vec!["--json"];
        flags.extend(mhz.into_iter().flat_map(|mhz| ["--mhz", mhz]));
        let report = json(&average(&scan_of(spot, &layout), &flags));
        assert!(
            report["warnings"].to_string().contains(cause),
            "{cause}: {report}"
        );
        assert!(report["sar_1g"].is_number());
    }
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let text = scan_of(good(), &usual());
    let line = text.lines().nth(3).unwrap();
    let with = |other: &str| text.replace(&format!("\n{line}"), other);
    let one_layer = Layout {
        depths_mm: vec![2.0],
        ..usual()
    };
    for (broken, cause) in [
        (with(""), "the first at x = -14, y = -14, z = 5.4 mm"),
        (with("\n-14,-14,5.4,NaN"), "line 4"),
        (with("\n-14,-14,5.4,"), "line 4"),
        (with("\n-14,-14,5.4,9.91e37"), "line 4"),
        (with("\n-14,-14,-5.4,0.1"), "line 4: the depth is negative"),
        (
            with("\n-14,-14,1.4,0.1"),
            "line 4: the point x = -14, y = -14, z = 1.4 mm is given twice",
        ),
        (text.replace("z_mm", "height"), "z_mm"),
        (csv(&[]), "no points"),
        (scan_of(good(), &one_layer), "not an area scan"),
        (
            scan_of(good(), &Layout::new(8, 0.4, 1.4, 2.0, 1.0)),
            "in mm?",
        ),
        (
            scan_of(
                Spot {
                    height: 0.0,
                    ..good()
                },
                &usual(),
            ),
            "transmitting",
        ),
    ] {
        let output = average(&broken, &["--json"]);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{cause}");
        assert!(
            message.contains("points.csv") && message.contains(cause),
            "{cause}: {message}"
        );
        assert!(output.stdout.is_empty());
    }
}

#[test]
fn validation_passes_and_names_the_version() {
    let record = json(&sarpilot().args(["validate", "--json"]).output().unwrap());
    assert_eq!(record["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(record["passed"], true);
    let checks = record["checks"].as_array().unwrap();
    let count = |group: &str| {
        checks
            .iter()
            .filter(|check| check["group"] == group)
            .count()
    };
    assert_eq!((count("Reference fields"), count("Probe chain")), (12, 1));
    assert!(count("Worked examples") > 0);
}

#[test]
fn the_journals_points_give_the_average_of_their_accepted_zoom_scan() {
    let grid = |start: &str, peak: f64| -> String {
        let row = |index: i32| {
            let [x, y, z] =
                [index / 49 - 3, index / 7 % 7 - 3, index % 7].map(|it| f64::from(it) * 5.0);
            let sar = peak * (-(x * x + y * y) / 200.0 - z / 10.0).exp();
            format!("{start}{x},{y},{},{sar}\n", z + 2.0)
        };
        (0..343).map(row).collect()
    };
    let header = "x_mm,y_mm,z_mm,sar_w_kg\n";
    let alone = json(&average(&format!("{header}{}", grid("", 1.0)), &["--json"]));
    let journal = format!(
        "pass,kind,accepted,{header}1,area,true,0,0,2,9\n{}{}3,off-grid,true,0,0,2,9\n",
        grid("2,zoom,false,", 5.0),
        grid("3,zoom,true,", 1.0)
    );
    assert_eq!(json(&average(&journal, &["--json"])), alone);

    let two_peaks = average(&(journal + &grid("4,zoom,true,", 2.0)), &[]);
    assert_eq!(two_peaks.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&two_peaks.stderr).contains("the passes 3, 4"));
}
