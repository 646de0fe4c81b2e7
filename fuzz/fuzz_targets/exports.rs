//! Gives the same bytes to the readers of plots and of the liquid's sweeps. None may panic or accept the impossible.

#![no_main]

use sarpilot::internals::input::{exports, liquid};
use sarpilot_core::radio::CalibrationPoint;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exports::looks_like_a_plot(&String::from_utf8_lossy(bytes));
    for plot in exports::plots("input", bytes, None).unwrap_or_default() {
        assert!((4.0..=20_000.0).contains(&plot.frequency_mhz));
        let sars = [plot.sar_1g_w_kg, plot.sar_10g_w_kg, plot.area_peak_w_kg];
        assert!(
            sars.iter()
                .flatten()
                .all(|sar| (0.0..=1000.0).contains(sar))
        );
        assert!(sars[0].zip(sars[1]).is_none_or(|(one, ten)| ten <= one));
        assert!(plot.drift_db.is_none_or(f64::is_finite));
        assert!(plot.date.is_none_or(|date| plot.days() == [date]));
    }
    for sweep in exports::sweeps("input", bytes, None).unwrap_or_default() {
        let samples = &sweep.samples;
        assert!(samples.is_sorted_by(|a, b| a.frequency_mhz < b.frequency_mhz));
        assert!(
            samples
                .iter()
                .all(|it| (it.permittivity + it.conductivity_s_m).is_finite())
        );
    }
    if let Ok(read) = liquid::read("input", bytes, CalibrationPoint(2450), Default::default()) {
        assert!(!read.samples.is_empty());
    }
});
