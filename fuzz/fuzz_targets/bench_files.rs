//! Gives the same bytes to the parsers of bench profiles, probe files, Touchstone files and height
//! maps. None may panic or accept the impossible.

#![no_main]

use sarpilot::internals::input::bench::{self, PathLoss};
use sarpilot::internals::input::{Source, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = text::decode("input", bytes) else {
        return;
    };
    if let Ok(loss) = PathLoss::from_touchstone("input", &text) {
        let [low, high] = loss.range_mhz();
        assert!(0.0 <= low && low < high && high.is_finite());
        assert!(loss.db_at(low).is_some_and(|db| (0.0..=70.0).contains(&db)));
    }
    if let Ok(probe) = bench::parse_probe_file("input", &text) {
        assert!(!probe.points.is_empty());
        let factors = probe.points.iter().flat_map(|point| point.conv_f);
        assert!(
            factors
                .into_iter()
                .all(|factor| factor.is_finite() && factor > 0.0)
        );
    }
    let _ = bench::parse_height_map("input", &text);
    // A profile is only parsed: nothing that it names is opened or started.
    let mut profile = Source::new("input", text);
    profile.attach(
        "probe.toml",
        include_bytes!("../../profiles/templates/probe.toml"),
    );
    profile.attach(
        "cable.s2p",
        include_bytes!("../../tests/tables/data/bench/cable.s2p"),
    );
    let _ = profile.parse(bench::parse);
});
