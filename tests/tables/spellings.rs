use crate::check;

#[test]
#[rustfmt::skip]
fn modes() {
    let table = |mode: &str, channel: u16| format!("Mode;Channel;Max (dBm)\n{mode};{channel};15");
    check([
        ("IEEE 802.11n(HT20)", 6, "n20 6=15"), ("802.11n20", 6, "n20 6=15"), ("n40", 6, "n40 6=15"),
        ("802.11b/g/n HT20", 6, "b20 6=15; g20 6=15; n20 6=15"), ("11bgn", 6, "b20 6=15; g20 6=15; n20 6=15"),
        ("11a (6Mbps)", 36, "a20 36=15"), ("b mode", 6, "b20 6=15"), ("G-Mode", 6, "g20 6=15"),
        ("802.11ac-VHT80", 42, "ac80 42=15"), ("11AC80SISO", 42, "ac80 42=15"), ("11N20SISO", 6, "n20 6=15"),
        ("802.11ax_HE160", 50, "ax160 50=15"), ("VHT40", 38, "ac40 38=15"), ("HT20", 1, "n20 1=15"),
        ("802.11n", 38, "n40 38=15"), ("802.11ac (80 MHz)", 58, "ac80 58=15"), ("802.11n 40M", 3, "n40 3=15"),
        ("802.11n-HT20 MCS0", 1, "n20 1=15"), ("802.11n HT20 MCS7", 1, "n20/MCS7 1=15"), ("11n HT20 (6.5Mbps)", 1, "n20 1=15"),
        ("802.11g 54Mbps", 1, "g20/54 Mbps 1=15"), ("802.11g 6-54 Mbps", 1, "g20 1=15"), ("802.11b 11M", 1, "b20/11 Mbps 1=15"),
        ("802.11b (DSSS)", 1, "b20 1=15"), ("８０２．１１ｂ", 1, "b20 1=15"), ("802,11 g", 1, "g20 1=15"),
        ("802.11n/ac HT40/VHT40", 38, "n40 38=15; ac40 38=15"), ("802.11be EHT20", 1, "be20 1=15"),
        ("802.11b*", 1, "b20 1=15"), ("WLAN 2.4GHz 802.11b", 1, "b20 1=15"), ("2.4G 11g", 1, "g20 1=15"),
        ("802.11ax HE20 SU", 1, "ax20 1=15"), ("Wi-Fi 6", 1, "ax20 1=15"), ("802.11an", 36, "a20 36=15; n20 36=15"),
        ("802.11b/802.11g", 1, "b20 1=15; g20 1=15"), ("802.11a/b/g", 1, "b20 1=15; g20 1=15"),
    ].map(|(mode, channel, expected)| (table(mode, channel), expected)));
}

#[test]
#[rustfmt::skip]
fn bands() {
    const LOW: &str = "a20 36,40,44,48=15";
    const HIGH: &str = "a20 149,153,157,161,165=15";
    let table = |band: &str, mode: &str| format!("Band;Mode;Max (dBm)\n{band};{mode};15");
    check([
        ("DTS", "b", "b20 1-11=15"), ("2.4G", "b", "b20 1-11=15"), ("2,4 GHz", "b", "b20 1-11=15"), ("2.4", "g", "g20 1-11=15"),
        ("WLAN2.4GHz", "n20", "n20 1-11=15"), ("2.4GWIFI", "n20", "n20 1-11=15"), ("2450", "n20", "n20 1-11=15"), ("", "b", "b20 1-11=15"),
        ("2400-2483.5 MHz", "n40", "n40 3,4,5,6,7,8,9=15"), ("2412~2462", "n40", "n40 3,4,5,6,7,8,9=15"),
        ("2412-2472", "b", "b20 1-11,12,13=15"), ("2.4GHz (2412-2462MHz)", "b", "b20 1-11=15"),
        ("UNII-1", "a", LOW), ("U-NII 1", "a", LOW), ("5150-5250", "a", LOW), ("5.15–5.25 GHz", "a", LOW), ("5.2G", "a", LOW),
        ("5GHz Band 1", "a", LOW), ("5 GHz U-NII-1", "a", LOW), ("W52", "a", LOW), ("5180MHz to 5240MHz", "a", LOW), ("UNII-1 (5150-5250)", "a", LOW),
        ("5745~5825", "a", HIGH), ("5725-5850", "a", HIGH), ("5725-5825", "a", HIGH), ("5.8 GHz DTS", "a", HIGH), ("U-NII-3", "a", HIGH),
        ("5745~5825", "ac80", "ac80 155=15"), ("5250-5350", "n40", "n40 54,62=15"), ("5470-5725", "ac80", "ac80 106,122=15"),
        ("5500-5720", "ac80", "ac80 106,122,138=15"), ("UNII-2 Ext", "ac160", "ac160 114=15"), ("5150-5350", "ac160", "ac160 50=15"),
        ("U-NII-1/2A", "ac80", "ac80 42,58=15"), ("UNII-1 & UNII-3", "ac80", "ac80 42,155=15"), ("5.2/5.3GHz", "ac80", "ac80 42,58=15"),
        ("UNII-1", "802.11n20/ac80", "n20 36,40,44,48=15; ac80 42=15"),
        ("UNII-1", "802.11a/n HT40/ac VHT80", "a20 36,40,44,48=15; n40 38,46=15; ac80 42=15"),
        ("UNII-3", "802.11ac VHT40/80/160", "ac40 151,159=15; ac80 155=15"),
        ("U-NII-5", "ax160", "[6 ax160=15]"), ("5925-7125", "be320", "[6 be320=15]"), ("6GHz", "ax", "[6 ax20=15]"), ("UNII-4", "a", "[U-NII-4 a20=15]"),
    ].map(|(band, mode, expected)| (table(band, mode), expected)));
}

#[test]
#[rustfmt::skip]
fn channels() {
    let table = |mode: &str, channels: &str| format!("Mode;Channel;Max (dBm)\n{mode};{channels};15");
    check([
        ("b", "Ch11", "b20 11=15"), ("b", "06", "b20 6=15"), ("b", "6.0", "b20 6=15"), ("b", "CH 01/06/11", "b20 1,6,11=15"),
        ("b", "1,11", "b20 1,11=15"), ("b", "1, 6 and 11", "b20 1,6,11=15"), ("b", "1、6", "b20 1,6=15"), ("b", "Ch.1 – Ch.3, 13", "b20 1,2,3,13=15"),
        ("b", "1～11", "b20 1-11=15"), ("b", "All", "b20 1-11=15"), ("b", "2.437 GHz", "b20 6=15"), ("b", "2,437", "b20 6=15"), ("b", "2437MHz", "b20 6=15"),
        ("b", "1/2412", "b20 1=15"), ("b", "1-2412", "b20 1=15"), ("b", "1 (2412) - 11 (2462)", "b20 1-11=15"), ("b", "Low (1)", "b20 1=15"),
        ("n40", "Channel 54 (5270MHz)", "n40 54=15"), ("n40", "36-48", "n40 38,46=15"), ("n40", "1-11", "n40 3,4,5,6,7,8,9=15"),
        ("a", "5.2 GHz", "a20 40=15"), ("a", "132-149", "a20 132,136,140,144,149=15"), ("a", "5180-5200", "a20 36,40=15"),
        ("a", "165, 169", "a20 165=15; [U-NII-4 a20=15]"), ("ax", "1 (5955 MHz)", "[6 ax20=15]"), ("b", "2.412E+03", "b20 1=15"), ("b", "2 412", "b20 1=15"),
        ("b", "11*", "b20 11=15"),
    ].map(|(mode, channels, expected)| (table(mode, channels), expected)));
}

#[test]
#[rustfmt::skip]
fn powers() {
    let table = |header: &str, cell: &str| format!("Mode;Channel;{header}\nb;1;{cell}");
    let in_cell = [
        "16", "16,0", "+16 dBm", "15±1", "15 ± 1 dB", "15dBm±1dB", "15 +/- 1", "15+-1", "15 (±1)", "14.5 +1.5/-2", "14,5 +1,5 / −2 dB",
        "14.5 -2/+1.5", "14.5(+1.5dB/-2dB)", "15+1", "≤16", "14~16", "１６．０", "16*", "16(1)", "16 (Note 2)", "16¹", "39.8 mW", "0.0398W", "16 dBm (40 mW)",
        "31.62 mW ±1 dB", "35±4.8 mW", "15±1dBm",
    ];
    check(in_cell.map(|cell| (table("Tune-up power (dBm)", cell), "b20 1=16")));
    check([
        ("Max power (mW)", "39,8"), ("max_dbm", "16"), ("Power", "16"), ("\"Maximum\nTune-up Limit\n[dBm]\"", "16"),
        ("Max. Rated Avg. Power + Max. Tolerance (dBm)", "16"), ("Output power including tolerance", "16"), ("Conducted power (dBm)", "15±1"),
        ("Target (dBm) ±1.5 dB", "14.5"), ("Target;Tolerance", "14.5;+1.5/-2"), ("Nominal;Tol. +;Tol. -", "15;1;2"), ("Power (dBm);Tolerance (dB)", "15;±1"),
        ("Target;Tolerance ±(dB);Max", "15;1;16"), ("Min;Typ;Max", "13;15;16"), ("Tune-up (dBm);Max tune-up (dBm);Max tune-up (mW)", "15±1;16;39.81"),
        ("Measured (dBm);Tune-up limit (dBm);Duty cycle (%)", "15.2;16;99"), ("Average power (dBm);Tune-up;Power setting;SAR test (Yes/No)", "15.2;16;17;Yes"),
        ("Max EIRP (dBm);Antenna gain (dBi);Max conducted (dBm)", "19;3;16"), ("Target power (dBm);Tune-up tolerance (dB)", "15;1"), ("最大功率(dBm)", "16"),
    ].map(|(header, cell)| (table(header, cell), "b20 1=16")));
}
