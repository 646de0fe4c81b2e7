//! Gives the same bytes to each reader of a lab's table of SAR results: `--results`, `audit` and a
//! radio's `sar_table`. None may panic or accept the impossible.

#![no_main]

use std::sync::LazyLock;

use sarpilot::internals::audit::audit;
use sarpilot::internals::input::results::worksheet::Worksheet;
use sarpilot::internals::input::{Source, device, results};
use sarpilot_core::rules::TestPlan;

const PROFILE: &str = include_str!("../../tests/desk/data/phone.toml");
const RADIO: &str = "\n[[radio]]\nname = 'Cellular'\nsar_table = 'input'\n\
    sar = [{ exposure = 'hotspot', reported_w_kg = 0 }]\n\
    [[simultaneous]]\nname = 'All'\nexposures = 'hotspot'\nradios = 'Cellular'\n\
    wifi = [{ antenna = 'Ant 1', band = '2.4' }]\n";

static DEVICE: LazyLock<TestPlan> = LazyLock::new(|| {
    let parsed = Source::new("device", PROFILE).parse(device::parse);
    parsed.expect("the profile is valid")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    as_results(bytes);
    if audit("input", bytes, None, &[], None).is_ok() {
        let _ = audit("input", bytes, None, &[], Some(&DEVICE));
        as_a_radio(bytes);
    }
});

/// What is accepted must be accepted again once it is written as a worksheet.
fn as_results(bytes: &[u8]) {
    let Ok(read) = results::read("input", bytes, None, &DEVICE) else {
        return;
    };
    let read = read.file.measurements;
    let worksheet = Worksheet::new(&DEVICE, &read, &[], false).csv();
    let again = results::read_csv("worksheet", &worksheet, &DEVICE);
    assert_eq!(again.map(|again| again.len()), Ok(read.len()));
}

fn as_a_radio(bytes: &[u8]) {
    let mut source = Source::new("device", PROFILE.replace("simultaneous = []", "") + RADIO);
    source.attach("input", bytes);
    let Ok(plan) = source.parse(device::parse) else {
        return;
    };
    for sar in plan.radios.iter().flat_map(|radio| &radio.sar) {
        assert!((0.0..=100.0).contains(&sar.reported_w_kg));
    }
}
