use sarpilot::internals::input::tuneup::Options;

use crate::{read, summary};

#[test]
fn a_wrong_row_is_refused_at_its_line() {
    let rows = [
        ("2.4,802.11q,1,15", "not understood"),
        ("2.4,802.11a,1,15", "802.11a has no channel 1"),
        ("2.4,802.11b,14,15", "no channel 14"),
        ("2.4,802.11g HT40,6,15", "no 40 MHz"),
        ("2.4,b,11-1,15", "not understood"),
        ("2.4,b,1-,15", "not understood"),
        ("2.4,b,all except 11,15", "not understood"),
        ("2.4,b,Low,15", "without a number"),
        ("2.4,b,2413,15", "not the centre"),
        ("UNII-1,a,52,15", "not in the band"),
        ("UNII-1,n40,36,15", "not the centre of a 40 MHz"),
        ("UNII-1,a/n,\"36,37\",15", "no channel 37"),
        ("UNII-1,b,-,15", "no 20 MHz channel in the band"),
        ("2.4,b,1,31", "outside -30 to 30"),
        ("2.4,b,1,TBD", "not a power"),
        ("2.4,b,1,NaN", "not a power"),
        ("2.4,b,1,#REF!", "not a power"),
        ("2.4,b,1,18/17", "several powers"),
        ("2.4,b,1,1 8", "not a power"),
        ("2.4,b,1,15±10%", "not a power"),
        ("2.4,b,1,15±10", "not an upper tolerance"),
        ("2.4,b,1,0 mW", "above 0 mW"),
        ("2.4,b,1,17,5", "more cells than the header"),
        ("2.4,b,1,6,11,17", "more cells than the header"),
    ];
    let mut wrong = Vec::new();
    for (row, cause) in rows {
        let found = summary(
            format!("Band,Mode,Channel,Max (dBm)\n2.4,n20,2,15\n{row}\n"),
            "",
        );
        if !found.starts_with("t, line 3: cell ") || !found.contains(cause) {
            wrong.push(format!("{row}: {found}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_file_without_limits_is_refused() {
    for (text, cause) in [
        ("", "no Wi-Fi or Bluetooth power limit"),
        ("802.11b,1,18", "no header"),
        ("Mode,Ch,Measured (dBm)\nb,1,17.2", "it holds measurements"),
        ("%PDF-1.7", "PDF"),
        ("PK\x03\x04 cut short", "cannot be read as"),
    ] {
        assert!(read(text, "").unwrap_err().contains(cause), "{text}");
    }
    let long = format!("Mode,Ch,Max\n{}", "b,1,18\n".repeat(20_001));
    assert!(read(long, "").unwrap_err().contains("more than 20000 rows"));
}

#[test]
fn an_option_that_fits_nothing_is_refused() {
    for option in [
        "limit_column = 'Peak'",
        "set = 'B9=1'",
        "set = 'B2'",
        "column = 'H=limit'",
        "column = 'C=limt'",
        "column = 'A=mode,unit=mw'",
        "column = 'C=limit,for=roof'",
        "skip_row = 9",
        "tolerance_db = nan",
    ] {
        assert!(read("Mode,Ch,Max\nb,1,18", option).is_err(), "{option}");
    }
    assert!(toml::from_str::<Options>("limit_colum = 'C'").is_err());
}
