//! 6 GHz, resource units and Bluetooth.

use sarpilot::internals::input::sheets::{self, Key};

use crate::{check, read, summary};

#[test]
#[rustfmt::skip]
fn bluetooth_modes() {
    const BR: &str = "BR 0,39,78=9";
    const EDR: &str = "EDR 0,39,78=9";
    const LE: &str = "LE 0,19,39=9";
    let table = |band: &str, mode: &str| format!("Band;Mode;Max (dBm)\n{band};{mode};9");
    check([
        ("", "BR", BR), ("", "GFSK", BR), ("BT", "1Mbps", BR), ("2402-2480", "BDR", BR), ("BT5.2", "DH5", BR), ("BR/EDR", "GFSK", BR),
        ("", "π/4-DQPSK", EDR), ("2.4 GHz", "8DPSK", EDR), ("Bluetooth", "3-DH5", EDR), ("Bluetooth", "2Mbps", EDR), ("Bluetooth", "DQPSK", EDR),
        ("", "BLE", LE), ("BLE", "GFSK", LE), ("Bluetooth", "LE 1M", LE), ("", "BLE 125kbps", LE), ("", "Bluetooth Low Energy", LE), ("", "LE Coded S8", LE),
        ("", "BLE_2M", "LE 2M 0,19,39=9"), ("BT", "LE2M", "LE 2M 0,19,39=9"), ("BLE 5.0", "2 Mbps", "LE 2M 0,19,39=9"),
        ("", "BT 2.1+EDR", "BR 0,39,78=9; EDR 0,39,78=9"), ("", "Bluetooth", "BR 0,39,78=9; EDR 0,39,78=9; LE 0,19,39=9"),
    ].map(|(band, mode, expected)| (table(band, mode), expected)));
}

#[test]
#[rustfmt::skip]
fn bluetooth_beside_wifi() {
    check([
        ("Band,Mode,Rate,Ch,Max\n2.4 GHz,802.11b,1,6,18\n,BLE,,,5\n,802.11g,,1,17", "b20 6=18; LE 0,19,39=5; g20 1=17"),
        ("Mode,Ch,Max\n5 GHz,,\na,36,15\nBluetooth,,\nGFSK,0-78,9\n8DPSK,39,7\nWLAN,,\nb,1,18", "a20 36=15; BR 0,39,78=9; EDR 39=7; b20 1=18"),
        ("Mode,Ch,Freq (MHz),Max\nBLE,37,2402,5\n,18,2442,6\n,39,2480,4", "LE 0=5; LE 19=6; LE 39=4"),
        ("Mode,Channel,Max\nGFSK,Low,5\n,Middle,6\n,High,4", "BR 0=5; BR 39=6; BR 78=4"),
        ("Mode,Max\nπ/4-DQPSK,7\n8DPSK,8", "EDR 0,39,78=8"),
        ("WLAN/BT module BT-200\nMode,Ch,Max\nn20,1,15", "n20 1=15"),
    ]);
    assert!(summary("Mode,Ch,Bluetooth (dBm)\nb,1,9", "").contains("disagree about the radio"));
}

#[test]
#[rustfmt::skip]
fn six_ghz_and_resource_units() {
    check([
        ("Band,Mode,Ch,Max\nU-NII-7,ax20,149,9\nU-NII-3,ax20,149,15\n6 GHz,802.11a,2,3", "ax20 6G 149=9; ax20 149=15; a20 6G 2=3"),
        ("Band,Mode,Ch,Max\nU-NII-6,ax40,115,9\nU-NII-5,EHT320,31/63,12", "ax40 6G 115=9; be320 6G 31,63=12"),
        ("Band,Mode,Max\n5 GHz,ac80,14\nU-NII-4,ac80,13", "ac80 42,58,106,122,155=14; ac80 171=13"),
        ("Band,Mode,LPI,SP,VLP\nU-NII-6,ax160,12,17,5", "ax160 6G 111=17"),
        ("Mode,Ch,26T,52T,106T,242T\nax20,1,10,13,16,15", "ax20 RU106 1=16; ax20 1=15"),
        ("Mode,RU,Ch,Max\nbe80,Full,42,14\n,484+242,42,15\n,52/40,42,9", "be80 42=14; be80 RU726 42=15"),
        ("Mode,RU,Ch,Max\nax160,2*996,50,14\n,996,50,15", "ax160 50=14; ax160 RU996 50=15"),
        ("Mode,Ch,Max\nHE20 RU26,1,9\nHE20 RU106,1,12", "ax20 1=12"),
    ]);
    for (row, cause) in [("6 GHz,ac80,7", "802.11ac has no channel 7"), ("U-NII-5,ax20,149", "not in the band"), ("2.4/6 GHz,ax20,1", "at 6 GHz")] {
        let refusal = summary(format!("Band,Mode,Ch,Max\n{row},9"), "");
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_row_in_json_has_its_band() {
    let table = read(
        "Band,Mode,Ch,Max\n6 GHz,ax20,1,9\n2.4,ax20,1,9\nBT,LE 2M,19,9",
        "",
    )
    .unwrap();
    let json = serde_json::to_value(table).unwrap();
    let field = |name: &str| {
        serde_json::Value::from_iter((0..3).map(|at| json["rows"][at][name].clone())).to_string()
    };
    assert_eq!(field("band"), r#"["U-NII-5","2.4","Bluetooth"]"#);
    assert_eq!(field("bandwidth_mhz"), "[20,20,2]");
    assert_eq!(field("channel"), "[1,1,19]");
    assert_eq!(field("rate"), "[null,null,null]");
}

#[test]
fn the_json_keeps_release_1s_list_of_limits_at_5_9_and_6_ghz() {
    let table = "Band,Mode,Max\n2.4,b,18\nU-NII-4,a,15\n6 GHz,be320,12\n,BLE,5";
    let json = serde_json::to_value(read(table, "").unwrap()).unwrap();
    // As release 1 printed it.
    let expected = serde_json::json!([
        { "antenna": null, "state": "default", "band": "U-NII-4", "mode": "802.11a", "bandwidth_mhz": 20, "max_dbm": 15.0, "source": "C3" },
        { "antenna": null, "state": "default", "band": "6", "mode": "802.11be", "bandwidth_mhz": 320, "max_dbm": 12.0, "source": "C4" },
    ]);
    assert_eq!(json["out_of_scope"], expected);
}

#[test]
#[rustfmt::skip]
fn a_row_of_results_names_them_too() {
    for (band, mode, channel, expected) in [
        ("Bluetooth", "1Mbps", "39", "Bluetooth BR channel 39"),
        ("BT", "BLE 2M", "2440", "Bluetooth LE 2M channel 19"),
        ("WLAN6GHz", "802.11ax-HE160 MCS0 RU106", "15", "802.11ax 160 MHz RU106 channel 15 at 6025 MHz"),
        ("", "802.11be", "Low (6105)", "802.11be 320 MHz channel 31 at 6105 MHz"),
        ("", "WLAN802.11 n(40M) 5.2G", "46", "802.11n 40 MHz channel 46"),
        ("", "OFDM", "36", "802.11a channel 36"),
    ] {
        let named = sheets::signal(&[(Key::Band, band), (Key::Mode, mode), (Key::Channel, channel)]);
        assert_eq!(named.map(|named| named.signal.to_string()).as_deref(), Ok(expected));
    }
}
