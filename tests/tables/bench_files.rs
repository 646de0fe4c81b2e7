//! The files that a bench profile names, as other programs save them.

use sarpilot::internals::input::bench::{PathLoss, parse_height_map, parse_probe_file};
use sarpilot::internals::input::text::decode;

/// The text with each kind of line end, and as DOS ends a file.
fn as_saved(text: &str) -> impl Iterator<Item = String> {
    let text = text.replace("\r\n", "\n");
    let saved = [
        text.replace('\n', "\r"),
        text.replace('\n', "\r\n"),
        format!("{text}\u{1a}"),
        text,
    ];
    saved
        .into_iter()
        .map(|text| decode("t", text.as_bytes()).unwrap())
}

#[test]
fn line_ends_change_nothing() {
    for (file, db) in [
        (include_str!("data/bench/cable.s2p"), 10.5),
        (include_str!("data/bench/version-2.s2p"), 20.0),
    ] {
        for text in as_saved(file) {
            let loss = PathLoss::from_touchstone("t", &text).unwrap();
            assert!((loss.db_at(4000.0).unwrap() - db).abs() < 1e-9);
        }
    }
    for text in as_saved(include_str!("../../profiles/templates/probe.toml")) {
        assert_eq!(parse_probe_file("t", &text).unwrap().points[0].mhz, 2450);
    }
    for text in as_saved(include_str!("data/bench/heights.csv")) {
        assert_eq!(parse_height_map("t", &text).err(), None);
    }
}

#[test]
fn an_error_counts_lines_that_end_in_cr() {
    let text = decode("t", b"# MHz S DB R 50\r\r2000 x").unwrap();
    assert_eq!(
        PathLoss::from_touchstone("t", &text).unwrap_err().line,
        Some(3)
    );
}
