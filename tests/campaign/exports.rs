//! Other programs' files: a DASY's plot text, and the dielectric probe's sweeps.

use rust_xlsxwriter::Workbook;
use sarpilot::internals::input::exports::{Plot, plots, sweeps};
use sarpilot::internals::input::liquid;
use sarpilot_core::radio::CalibrationPoint;
use serde_json::json;

use crate::binary::Lab;

pub const DASY5: &str = include_str!("data/exports/dasy5-plot.txt");
const DASY4: &str = include_str!("data/exports/dasy4-two-plots.txt");
const TITLE_LAST: &str = include_str!("data/exports/dasy5-title-last.txt");
pub const KEYSIGHT: &str = include_str!("data/exports/keysight-85070.csv");

fn read(text: &str) -> Vec<Plot> {
    plots("plot.txt", text.as_bytes(), None).unwrap()
}

fn values(plot: &Plot) -> serde_json::Value {
    json!([
        plot.frequency_mhz,
        plot.sar_1g_w_kg,
        plot.sar_10g_w_kg,
        plot.drift_db
    ])
}

#[test]
fn import_prints_what_a_plot_and_a_sweep_hold() {
    let lab = Lab::new();
    lab.write("plot.txt", DASY5);
    lab.write("liquid.csv", KEYSIGHT);
    let read = lab.run("import plot.txt liquid.csv --json").exits(0).json();
    let expected = json!({
        "title": "07_WLAN5GHz_802.11n-HT20 MCS0_Back_5mm_Ch149", "frequency_mhz": 5745.0,
        "sar_1g_w_kg": 0.7, "sar_10g_w_kg": 0.16, "drift_db": 0.02, "duty_pct": 95.24,
        "date": "2031-01-06", "area_peak_w_kg": 2.1, "distance_3_db_mm": 4.8, "m2_m1_pct": 61.0,
        "conductivity_s_m": 5.2, "permittivity": 35.5, "liquid_c": 22.5, "ambient_c": 23.0,
        "probe": "EX3DV4", "probe_serial": "0001", "probe_calibrated": "2030/7/1",
        "conversion_factors": "4.5, 4.8, 4.6", "file": "plot.txt",
    });
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(&read["scans"][0][name], value, "{name}");
    }
    let sweep = &read["liquids"][0];
    assert_eq!(sweep["measured_at"], "2031-01-06T08:15:00");
    assert_eq!(
        sweep["samples"][1],
        json!({ "frequency_mhz": 2450.0, "permittivity": 39.2, "conductivity_s_m": 1.7992 })
    );
    lab.run("import plot.txt")
        .exits(0)
        .says("_Ch149  2031-01-06  5745");
    lab.run("import small.toml")
        .exits(2)
        .says("no area scan or zoom scan");
}

#[test]
fn each_plot_of_a_file_has_its_own_title_and_the_highest_of_its_cubes() {
    let [first, second] = &read(DASY4)[..] else {
        panic!()
    };
    assert_eq!(first.title, "802.11b Left Cheek Ch6");
    assert_eq!(values(first), json!([2437.0, 0.512, 0.233, -0.101]));
    assert_eq!((first.cubes, first.area_peak_w_kg), (2, Some(0.55)));
    assert_eq!(second.title, "802.11b Back d=10mm Ch11");
    // The area scan's estimate is no cube.
    assert_eq!(values(second), json!([2462.0, 8.5e-5, null, 0.04]));
    assert_eq!(
        (second.area_1g_w_kg, second.permittivity),
        (Some(0.9), Some(39.0))
    );
    assert_eq!(second.date.unwrap().to_string(), "2030-11-29");

    let last = &read(TITLE_LAST)[0];
    assert_eq!(last.title, "IEEE 802.11a, Ch 100, Back Side");
    assert_eq!((last.date, last.days().len()), (None, 2));
}

#[test]
fn a_plot_reads_the_same_however_it_was_wrapped_or_saved() {
    for text in [DASY5, DASY4, TITLE_LAST] {
        let expected = Vec::from_iter(read(text).iter().map(values));
        let folded = |width: usize| {
            let chars = Vec::from_iter(text.chars());
            Vec::from_iter(chars.chunks(width).map(String::from_iter)).join("\n")
        };
        let spellings = [
            text.replace('\n', " "),
            text.replace('\n', "\r"),
            text.replace(' ', "\n"),
            text.replace(' ', "\u{a0}").replace(':', "："),
            text.replace("= 0.", "= 0,").replace("= -", "= −"),
            text.to_uppercase(),
        ];
        for other in spellings.into_iter().chain((7..60).map(folded)) {
            assert_eq!(
                Vec::from_iter(read(&other).iter().map(values)),
                expected,
                "{other}"
            );
        }
    }
    let chinese = DASY5.replace("07_WLAN5GHz", "背面测试");
    let (bytes, ..) = encoding_rs::GBK.encode(&chinese);
    let plot = &plots("plot.txt", &bytes, None).unwrap()[0];
    assert!(
        plot.title.starts_with("背面测试") && plot.liquid_c == Some(22.5),
        "{plot:?}"
    );
}

#[test]
fn a_damaged_plot_is_refused_with_its_cause() {
    for (text, cause) in [
        (
            DASY5[..DASY5.find("SAR(1 g)").unwrap()].to_owned(),
            "this cube has no SAR(1 g)",
        ),
        (
            DASY5.replace("0.700 W/kg", "0.7OO W/kg"),
            "SAR(1 g) has no number",
        ),
        (
            DASY5.replace("0.700 W/kg", "0 700 W/kg"),
            "SAR(1 g) has no number",
        ),
        (DASY5.replace("0.160", "1.60"), "is above the 1-g SAR"),
        (
            DASY5[DASY5.find("Area Scan").unwrap()..].to_owned(),
            "no \"Frequency",
        ),
        (
            DASY5.replace("Duty", "Frequency: 5200 MHz; Duty"),
            "both 5745 and 5200 MHz",
        ),
        ("psSAR1g [W/kg] 0.5 0.6".to_owned(), "DASY6 or DASY8"),
        ("%PDF-1.7".to_owned(), "not plain text"),
    ] {
        let error = plots("plot.txt", text.as_bytes(), None).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn a_loss_tangent_gives_the_same_conductivity() {
    let heading = &KEYSIGHT[..KEYSIGHT.find("(e'')").unwrap()];
    let text = format!("{heading}Tr 2  Data(e''/e')\n2450000000.0000, 39.2000, 0.336735\n");
    let sweep = &sweeps("liquid.csv", text.as_bytes(), None).unwrap()[0];
    assert_eq!(sweep.samples[0].conductivity_s_m, 1.7992);
}

/// A sheet for each of `permittivities`, with data from row 10.
fn dak(headings: [&str; 4], permittivities: &[f64], conductivity_s_m: f64) -> Vec<u8> {
    let mut book = Workbook::new();
    for (index, &permittivity) in permittivities.iter().enumerate() {
        let sheet = book.add_worksheet();
        sheet
            .write(1, 0, format!("Date : 2031-Jan-06 08:1{index}:00"))
            .unwrap();
        sheet.write(2, 0, "Temperature(C) : 21.5").unwrap();
        sheet.write_row(8, 0, headings).unwrap();
        sheet
            .write_row(9, 0, [2450.0, permittivity, 13.2, conductivity_s_m])
            .unwrap();
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_dak_workbook_gives_its_latest_sheet_whatever_its_headings() {
    let read = |bytes: Vec<u8>, mhz| {
        liquid::read(
            "dak.xlsx",
            &bytes,
            CalibrationPoint(mhz),
            jiff::Timestamp::now(),
        )
    };
    for headings in [["f (MHz)", "ε′", "ε″", "σ (S/m)"], ["A", "B", "C", "D"]] {
        let found = read(dak(headings, &[38.0, 39.2], 1.8), 2450).unwrap();
        assert_eq!(
            (found.temperature_c, found.samples[0].permittivity),
            (Some(21.5), 39.2)
        );
        assert!(found.measured_at.is_some());
        let in_other_units = read(dak(headings, &[39.2], 18.0), 2450).unwrap_err();
        assert!(
            in_other_units.cause.contains("the loss gives 1.799"),
            "{in_other_units}"
        );
        let elsewhere = read(dak(headings, &[39.2], 1.8), 5250).unwrap_err();
        assert!(elsewhere.cause.contains("no row within"), "{elsewhere}");
    }
}
