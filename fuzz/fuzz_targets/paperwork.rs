//! Gives the same bytes to the parsers of the lab profile, the `[filing]` table, an uncertainty
//! budget and a photograph. None may panic or accept the impossible.

#![no_main]

use sarpilot::internals::input::device::Filing;
use sarpilot::internals::input::picture::Picture;
use sarpilot::internals::input::{Source, lab, text, uncertainty};
use sarpilot_core::device::Quantity;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(picture) = Picture::read("input", bytes.to_vec()) {
        assert_eq!(picture.without_orientation().0.len(), bytes.len());
    }
    let Ok(text) = text::decode("input", bytes) else {
        return;
    };
    if let Ok(budget) = uncertainty::parse("input", &text) {
        for mass in [Quantity::Sar1g, Quantity::Sar10g] {
            let combined = budget.combined_pct(mass);
            assert!(combined.is_finite() && combined >= 0.0);
        }
    }
    if let Ok(Some(filing)) = Filing::of_file("input", &text) {
        assert!(!filing.has_valid_fcc_id() || filing.fcc_id.is_ascii());
    }
    let mut source = Source::new("input", text);
    source.attach("uncertainty.csv", uncertainty::TEMPLATE.as_bytes());
    if let Ok(lab) = source.parse(lab::parse) {
        for confirmed in &lab.confirmations {
            assert!(!confirmed.by.is_empty() && !confirmed.citation.is_empty());
        }
    }
});
