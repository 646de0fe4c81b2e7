//! Reports of dry runs.

use sarpilot::internals::journal::{Author, EntryId, Event, RunId, RunLog, Store};

use crate::marks::assert_marks;
use crate::support::*;

const DRY_RUN: &str = "run device.toml --simulate --scenario results.csv";

#[test]
fn a_dry_run_shows_its_checks_equipment_and_plots() {
    let lab = Lab::with(SMALL, &small_results(16.5, 0.3));
    lab.ok(DRY_RUN);
    let report = lab.report_of_run();
    assert_marks(&report, &["SIMULATED"]);

    let (liquid, system) = (
        &report.table("Liquid checks")[0],
        &report.table("System checks")[0],
    );
    let scan = &report.table("Scan records")[0];
    assert_eq!(
        scan.text("Checks"),
        format!("{}, {}", liquid.number("No."), system.number("No."))
    );
    assert_eq!(
        (liquid.number("Target εr"), liquid.number("Target σ (S/m)")),
        (39.2, 1.8)
    );
    assert!(system.number("1-g dev. (%)").abs() < 10.0 && scan.number("Drift (%)").abs() < 5.0);
    assert_eq!(
        scan.number("Setting (dBm)"),
        report.table("Measured power")[0].number("Setting (dBm)")
    );
    let equipment = report.table("Equipment");
    for role in ["Power meter", "Field probe", "Dipole, 2450 MHz"] {
        let item = equipment
            .iter()
            .find(|row| row.text("Role") == role)
            .expect(role);
        assert!(
            !item.text("Serial number").is_empty()
                && item.text("Calibration due").starts_with("20")
        );
    }
    for plot in ["Area scan", "Zoom scan", "SAR against depth"] {
        assert_eq!(
            report.html.matches(&format!("aria-label=\"{plot}")).count(),
            2,
            "{plot} of the scan and of the system check"
        );
    }
    assert_eq!(report.html.matches(r#"class="cross" d="M"#).count(), 2);
    let sheets = report.raw_sheets();
    for sheet in sheets.iter().filter(|sheet| sheet.contains("<drawing ")) {
        assert!(
            sheet.contains(r#"orientation="portrait""#),
            "a plot needs an upright page"
        );
    }
    let text = report.word.text();
    assert_eq!(text.matches("Head liquid at 24").count(), 2);
    for words in [
        "\nProbe\n",
        "; calibration point 2450 MHz",
        " points; dx = ",
        "Plot 1: body, 2.4 GHz",
    ] {
        assert!(text.contains(words), "{words}");
    }
    assert_eq!(
        report
            .word
            .parts
            .keys()
            .filter(|name| name.ends_with(".png"))
            .count(),
        6
    );
    assert_eq!(report.table("SAR results")[0].number("Plot No"), 1.0);
    assert_eq!(
        report.table("Liquid at channels")[0].number("Freq. (MHz)"),
        2437.0
    );
    let last = Store::open(&lab.path("store.sqlite"))
        .unwrap()
        .entries(RunId(1), EntryId::START)
        .unwrap()
        .pop()
        .unwrap();
    assert!(
        report
            .fact("Last journal entry")
            .starts_with(&format!("{}, ", last.id))
    );
    assert!(lab.refused("report 2 --out report.html").contains('2'));
}

#[test]
fn amendments_say_who_and_why_and_a_voided_scan_no_longer_counts() {
    let lab = Lab::with(SMALL, &small_results(14.0, 0.3));
    assert_eq!(lab.run(DRY_RUN).status.code(), Some(3));
    let held = lab.report_of_run();
    assert_marks(&held, &["SIMULATED", "UNFINISHED"]);
    assert!(
        held.table("Still required")[0]
            .text("Held because")
            .contains("dB")
    );

    lab.ok("accept --all --by first --reason capped");
    lab.ok("resume");
    let scan = lab.report_of_run().table("SAR results")[0].number("No.");
    lab.ok(&format!("void --entry {scan} --by second --reason slipped"));
    assert_marks(&lab.report_of_run(), &["SIMULATED", "UNFINISHED"]);
    lab.write(
        "typed.csv",
        &format!("{HEADER}sar,Main,,802.11b,20,6,body,back,,,0.2\n"),
    );
    lab.ok("enter --results typed.csv --by third --reason elsewhere");
    let rejected = Event::Rejected {
        what: "a scan".into(),
        reason: "it drifted".into(),
    };
    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    store
        .append(Some(RunId(1)), &Author::person("fourth"), &rejected)
        .unwrap();

    let report = lab.report_of_run();
    let told: Vec<String> = (report
        .table("Amendments")
        .iter()
        .chain(&report.table("Rejected scans")))
    .map(|row| {
        ["Action", "By", "Reason"]
            .map(|title| row.text(title))
            .join("/")
    })
    .collect();
    assert_eq!(
        told,
        [
            "Accepted/first/capped",
            "Voided/second/slipped",
            "Entered by hand/third/elsewhere",
            "Rejected/fourth/it drifted"
        ]
    );
    let scans = report.table("SAR results");
    assert_eq!(
        (scans.len(), scans[0].number("Measured 1g SAR (W/kg)")),
        (1, 0.2)
    );
    assert_eq!(report.table("Scan records")[0].text("Checks"), "none");
    assert!(report.html.contains("<sup>h</sup>") && !report.html.contains("Plot 1"));
}

#[test]
fn a_reading_that_was_taken_again_is_still_shown() {
    let lab = Lab::with(SMALL, &small_results(14.0, 0.3));
    assert_eq!(lab.run(DRY_RUN).status.code(), Some(3));
    lab.write("typed.csv", &small_results(16.5, 0.3));
    lab.ok("enter --results typed.csv --reason retuned");
    let report = lab.report_of_run();
    let (old, new) = (
        &report.table("Replaced")[0],
        &report.table("Measured power")[0],
    );
    assert!(old.text("Result").contains("14.0"), "{old:?}");
    assert_eq!(old.number("Replaced by no."), new.number("No."));
    assert_eq!(new.number("Average Power (dBm)"), 16.5);
}

#[test]
fn a_journal_that_was_changed_marks_the_report() {
    let lab = Lab::with(SMALL, &small_results(16.5, 0.3));
    lab.ok(DRY_RUN);
    assert!(!lab.report_of_run().html.contains("JOURNAL ALTERED"));
    let store = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    store
        .execute("UPDATE head SET hash = 'damaged'", [])
        .unwrap();
    assert!(
        lab.report_of_run()
            .html
            .contains("<div>JOURNAL ALTERED</div>")
    );
}

#[test]
fn a_sum_of_volume_scans_names_both_bands_and_plots_each_transmitter() {
    let lab = Lab::with(
        include_str!("../../profiles/devices/mimo-volume.toml"),
        include_str!("../../profiles/scenarios/mimo-volume.csv"),
    );
    lab.ok(DRY_RUN);
    let report = lab.report_of_run();
    let (sum, highest) = (
        &report.table("Highest sums")[0],
        report.table("Highest SAR").pop().unwrap(),
    );
    assert_eq!(sum.text("Settled by"), "volume scans");
    assert_eq!(highest.text("Band"), "2.4 GHz + U-NII-3");
    assert_eq!(
        highest.number("Reported SAR (W/kg)"),
        sum.number("Measured set (W/kg)")
    );
    assert_eq!(report.html.matches("aria-label=\"Volume scan").count(), 2);
    assert!(unconfirmed(&report).contains("M2 M3 M4"));
}

#[test]
fn simulated_results_cannot_lose_their_mark_by_being_entered_in_a_real_run() {
    let lab = Lab::with(SMALL, &small_results(16.5, 0.3));
    lab.ok(DRY_RUN);
    lab.write("simulated.csv", &lab.ok("results"));
    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    let mut setup = RunLog::load(&store, RunId(1)).unwrap().setup;
    setup.simulated = false;
    let real = store.submit(&Author::person("lab"), setup).unwrap();

    let refusal = lab.refused("enter --results simulated.csv --reason elsewhere");
    assert!(refusal.contains("are simulated"), "{refusal}");
    assert_eq!(store.entries(real, EntryId::START).unwrap().len(), 1);
    lab.ok("enter --results results.csv --encoding windows-1252 --reason elsewhere");
    assert_marks(&lab.report_of_run(), &[]);
}

#[test]
fn an_imported_scan_shows_its_files_hash_probe_and_liquid() {
    let lab = Lab::with(SMALL, &small_results(16.5, 0.3));
    lab.ok(DRY_RUN);
    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    let scan = RunLog::load(&store, RunId(1))
        .unwrap()
        .recorded
        .last()
        .cloned()
        .unwrap();
    lab.ok(&format!("void --entry {} --reason again", scan.entry));
    let sha256 = "5a".repeat(32);
    let origin = serde_json::json!({
        "kind": "imported", "file": "07.txt", "sha256": sha256,
        "plot": {
            "title": "", "frequency_mhz": 2437, "cubes": 1, "probe": "EX3DV4", "probe_serial": "0001",
            "permittivity": 39.1, "conductivity_s_m": 1.81,
        },
    });
    let mut provenance = scan.provenance.unwrap();
    provenance.origin = Some(serde_json::from_value(origin).unwrap());
    let measured = Event::Measured {
        measurement: scan.measurement,
        provenance,
    };
    store
        .append(Some(RunId(1)), &Author::person("lab"), &measured)
        .unwrap();

    let report = lab.report_of_run();
    let text = report.word.text();
    for words in [
        &format!("07.txt\nSHA-256 {sha256}"),
        "EX3DV4; serial number 0001",
        "2437 MHz; εr = 39.1; σ = 1.81 S/m",
    ] {
        assert!(text.contains(words), "{words}");
    }
    assert_eq!(
        report.table("Imported files")[0].number("No."),
        report.table("SAR results")[0].number("No.")
    );
}

#[test]
fn the_liquid_targets_of_u_nii_4_are_marked_until_the_lab_confirms_them() {
    let device = SMALL
        .replace("format = 1", "format = 2\nserial = '1'")
        .replace(
            r#"channels = [6], mode = "802.11b", max_dbm = 17"#,
            r#"band = "U-NII-4", channels = [173], mode = "802.11a", max_dbm = 12"#,
        );
    let lab = Lab::with(&device, HEADER);
    lab.run("run device.toml --simulate --seed 0");
    let mark = "targets in U-NII-4 are from memory";
    let report = lab.report_of_run();
    assert!(report.html.contains(mark) && unconfirmed(&report).contains("H1"));
    assert!(lab.ok("init confirmations").contains("σ = 5.32"));
    lab.complete_its_profile();
    let report = lab.report_of_run();
    assert!(!report.html.contains(mark) && unconfirmed(&report).is_empty());
}

#[test]
fn an_instrument_that_the_labs_list_lacks_is_named() {
    let lab = Lab::with(SMALL, &small_results(16.5, 0.3));
    lab.ok(DRY_RUN);
    lab.complete_its_profile();
    assert_eq!(lab.warnings("report"), "");
    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    let mut setup = RunLog::load(&store, RunId(1)).unwrap().setup;
    setup.simulated = false;
    let author = Author::person("lab");
    let real = store.submit(&author, setup).unwrap();
    for entry in store.entries(RunId(1), EntryId::START).unwrap() {
        if matches!(entry.event, Event::Connected { .. }) {
            store.append(Some(real), &author, &entry.event).unwrap();
        }
    }
    assert!(
        lab.warnings("report")
            .ends_with(": Field probe SIM-0001, Power meter SIM-METER.")
    );
    lab.write(
        "lab.toml",
        &lab.read("lab.toml")
            .replace("serial = 1001", "serial = 'SIM-0001'"),
    );
    assert!(lab.warnings("report").ends_with(": Power meter SIM-METER."));
}
