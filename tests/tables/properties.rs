use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use proptest::test_runner::{Config, RngSeed};
use sarpilot::internals::input::text::{
    Columns, Delimited, decode, escape_formula, unescape_formula,
};
use sarpilot_core::radio::{Band, Bandwidth, Mode, Signal};

use crate::read;

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(248_227),
        failure_persistence: None,
        ..Config::default()
    }
}

fn signals() -> Vec<Signal> {
    let mut all = Vec::new();
    for (band, mode) in Band::BELOW_6_GHZ
        .into_iter()
        .flat_map(|band| Mode::WIFI.map(|mode| (band, mode)))
    {
        for width in Bandwidth::ALL {
            all.extend(
                band.channels(width)
                    .map(|channel| Signal::new(mode, width, channel)),
            );
        }
    }
    all.retain(|signal| signal.impossibility().is_none());
    all
}

fn spell(signal: Signal, limits: [f64; 2], comma: bool, picks: &[Index; 4]) -> Vec<String> {
    let (letters, width, channel, mhz) = (
        signal.mode.letters(),
        signal.bandwidth,
        signal.channel,
        signal.channel.centre().0,
    );
    let prefix = match signal.mode {
        Mode::N => "HT",
        Mode::Ac => "VHT",
        Mode::Ax => "HE",
        _ => "EHT",
    };
    let modes = if signal.mode < Mode::N {
        [
            format!("802.11{letters}"),
            format!("IEEE 802.11 {letters}"),
            format!("{letters} mode"),
            format!("11{}", letters.to_uppercase()),
        ]
    } else {
        [
            format!("802.11{letters}({prefix}{width})"),
            format!("{letters}{width}"),
            format!("11{letters}-{prefix}{width} MCS0"),
            format!("802.11{letters} {width} MHz"),
        ]
    };
    let channels = [
        format!("{:02}", channel.number()),
        format!("Ch{channel}"),
        format!("{mhz}"),
        format!("{:.3} GHz", mhz / 1000.0),
        format!("Channel {channel} ({mhz}MHz)"),
    ];
    let power = |dbm: f64, pick: &Index| {
        let forms = [
            format!("{dbm}"),
            format!("{dbm:.2} dBm"),
            format!("{}±1", dbm - 1.0),
            format!("{} +1.5/-2", dbm - 1.5),
            format!("{:.4} mW", 10f64.powf(dbm / 10.0)),
        ];
        pick.get(&forms).replace('.', if comma { "," } else { "." })
    };
    vec![
        picks[0].get(&modes).clone(),
        picks[1].get(&channels).clone(),
        power(limits[0], &picks[2]),
        power(limits[1], &picks[3]),
    ]
}

fn save(rows: &[Vec<String>], format: usize) -> Vec<u8> {
    let text = |delimiter: &str, end: &str| {
        let quote = |cell: &String| {
            if cell.contains(delimiter) {
                format!("\"{cell}\"")
            } else {
                cell.clone()
            }
        };
        rows.iter()
            .map(|row| row.iter().map(quote).collect::<Vec<_>>().join(delimiter) + end)
            .collect::<String>()
    };
    match format {
        0 => text(",", "\n").into_bytes(),
        1 => encoding_rs::WINDOWS_1252
            .encode(&text(";", "\r\n"))
            .0
            .into_owned(),
        2 => format!("\u{feff}{}", text("\t", "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        _ => {
            let mut book = rust_xlsxwriter::Workbook::new();
            book.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
            book.save_to_buffer().unwrap()
        }
    }
}

#[rustfmt::skip]
const CELLS: &[&str] = &[
    "", "", "", "Mode", "Band", "Channel", "Freq (MHz)", "BW", "Rate", "Antenna", "State", "Max (dBm)", "Target", "Tolerance", "Ant 1", "Ant 1+2(1)",
    "MIMO", "802.11b", "n40", "11a/n/ac", "VHT80+80", "2.4G", "5GHz", "UNII-5", "5150-5250", "1-11", "36", "5955", "15", "15±1", "±1", "/", "0 mW",
    "Bluetooth", "Note: ±2 dB", "天线1", "İ", "\"\"", "1e308", "MCS99", "Hotspot",
    "ETSI", "FCC", "Table 1: ISED", "RU26", "BLE 2M", "6 GHz", "18/14", "20@6Mbps", "OFDM", "Band 3", "Limit (W/kg)", "Low",
];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_table_reads_back_however_it_is_spelt(
        chosen in subsequence(signals(), 1..12),
        styles in prop::collection::vec((any::<[Index; 4]>(), [8..90u8, 8..90u8]), 12),
        (title, blanks, comma, margin) in any::<(bool, bool, bool, bool)>(),
        format in 0..4usize,
    ) {
        let mut rows = vec![["Mode", "Channel", "Ant 1 (dBm)", "Ant 2 (dBm)"].map(String::from).to_vec()];
        let (mut expected, mut above) = (Vec::new(), None);
        for (&signal, (picks, quarters)) in chosen.iter().zip(&styles) {
            let limits = quarters.map(|quarters| f64::from(quarters) / 4.0);
            let mut row = spell(signal, limits, comma, picks);
            if above.replace((signal.mode, signal.bandwidth)) == Some((signal.mode, signal.bandwidth)) && blanks {
                row[0].clear();
            }
            rows.push(row);
            for (antenna, dbm) in ["Ant 1", "Ant 2"].into_iter().zip(limits) {
                expected.push((antenna.to_owned(), signal, dbm));
            }
        }
        if title {
            rows.splice(0..0, [vec!["Tune-up procedure, model X1".to_owned()], vec![]]);
        }
        if margin {
            rows.iter_mut().for_each(|row| row.insert(0, String::new()));
        }
        let table = read(save(&rows, format), "").map_err(TestCaseError::fail)?;
        let found = table.rows.into_iter().map(|row| (row.antenna.unwrap(), row.signal, (row.max_dbm * 100.0).round() / 100.0));
        prop_assert_eq!(found.collect::<Vec<_>>(), expected);
    }

    #[test]
    fn a_damaged_sample_is_read_or_refused(sample in 0..4usize, edits in prop::collection::vec(any::<(Index, u8)>(), 1..6)) {
        let samples: [&[u8]; 4] = [
            include_bytes!("data/european.csv"),
            include_bytes!("data/per-channel.csv"),
            include_bytes!("data/antenna-columns.xlsx"),
            include_bytes!("data/antenna-columns.xls"),
        ];
        let mut bytes = samples[sample].to_vec();
        for (at, byte) in edits {
            *at.get_mut(&mut bytes) = byte;
        }
        assert_sound(&bytes);
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_jumble_of_table_words_is_read_or_refused(
        header in select(&["", "Mode,Channel,Max\n", "Band,Mode,Ant 1,Ant 2\n2.4,b,1,2\n"][..]),
        rows in prop::collection::vec(prop::collection::vec(select(CELLS), 1..6), 1..5),
    ) {
        let rows: Vec<String> = rows.iter().map(|row| row.join(",")).collect();
        assert_sound(format!("{header}{}", rows.join("\n")).as_bytes());
    }

    #[test]
    fn any_cell_is_read_or_refused(cell in "[0-9abgnchtANT ±+./~()İß天-]{0,12}", column in 0..5usize) {
        let mut row = ["Main", "2.4", "b", "1", "15"];
        row[column] = &cell;
        assert_sound(format!("Antenna;Band;Mode;Channel;Max\n{}", row.join(";")).as_bytes());
    }

    #[test]
    fn delimited_text_gives_finite_numbers_or_an_error(body in "[0-9e,;.\"\r\n −]{0,30}") {
        let text = decode("t", format!("a;b\n{body}").as_bytes()).unwrap();
        if let Ok(table) = Delimited::parse("t", &text, Columns { required: &["a", "b"], optional: &[] }) {
            prop_assert!(table.rows().filter_map(|row| row.number("b").ok()?).all(f64::is_finite));
        }
    }

    #[test]
    fn escaping_a_formula_can_be_undone(text in "['=+@ \ta-]{0,6}") {
        let escaped = escape_formula(&text);
        prop_assert_eq!(unescape_formula(&escaped), &text);
    }
}

/// Whatever is read must be a possible signal at a possible power.
fn assert_sound(bytes: &[u8]) {
    match read(bytes, "") {
        Ok(table) => {
            for row in table.rows {
                assert_eq!(row.signal.impossibility(), None);
                assert!((-30.0..=30.0).contains(&row.max_dbm));
            }
        }
        Err(error) => assert!(
            error.starts_with("t:") || error.starts_with("t, line "),
            "{error}"
        ),
    }
}
