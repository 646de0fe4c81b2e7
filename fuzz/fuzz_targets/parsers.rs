//! Gives the same bytes to each parser of users' files. None may panic or accept the impossible.

#![no_main]

use std::sync::LazyLock;

use sarpilot::internals::input::{Source, device, results, text, tuneup};
use sarpilot_core::rules::TestPlan;

static DEVICE: LazyLock<TestPlan> = LazyLock::new(|| {
    let profile = include_str!("../../profiles/devices/appendix-c.toml");
    let parsed = Source::new("device", profile).parse(device::parse);
    parsed.expect("the shipped profile is valid")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tune_up(bytes);
    if let Ok(text) = text::decode("input", bytes) {
        delimited(&text);
        results(&text);
        pointing(&text);
        let _ = Source::new("input", text).parse(device::parse);
    }
});

fn tune_up(bytes: &[u8]) {
    let Ok(table) = tuneup::read("input", bytes, &tuneup::Options::default()) else {
        return;
    };
    for row in table.rows {
        assert_eq!(row.signal.impossibility(), None);
        assert!((-30.0..=30.0).contains(&row.max_dbm));
    }
}

/// The first line assigns columns of the table that follows it, and that is written into the whole as a profile.
fn pointing(input: &str) {
    let (first, table) = input.split_once('\n').unwrap_or_default();
    let options = tuneup::Options {
        column: first.split_whitespace().map(str::to_owned).collect(),
        ..Default::default()
    };
    let _ = tuneup::overlay("input", table.as_bytes(), &options);
    if let Ok(draft) = device::Draft::parse("input", input) {
        let _ = draft.with_table("table.csv", &options);
    }
}

fn delimited(input: &str) {
    assert_eq!(text::unescape_formula(&text::escape_formula(input)), input);
    let columns = text::Columns {
        required: &["mode"],
        optional: &["channel", "power_dbm"],
    };
    let Ok(table) = text::Delimited::parse("input", input, columns) else {
        return;
    };
    for row in table.rows() {
        let numbers = columns.optional.iter().map(|name| row.number(name));
        assert!(numbers.flatten().flatten().all(f64::is_finite));
    }
}

/// What is accepted must be accepted again once written out.
fn results(input: &str) {
    if let Ok(read) = results::read_csv("input", input, &DEVICE) {
        let again = results::read_csv("output", &results::write_csv(&read), &DEVICE);
        assert_eq!(again.map(|again| again.len()), Ok(read.len()));
    }
}
