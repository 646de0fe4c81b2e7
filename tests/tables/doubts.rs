//! What can be read in two ways is refused, with options that work as they are printed.

use clap::Parser;
use sarpilot::internals::input::tuneup::Options;

use crate::{check, read, summary};

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    options: Options,
}

/// Each line of flags in the refusal, with the reading that it gives.
fn ways(text: &str) -> Vec<(String, String)> {
    let refusal = read(text, "").err().unwrap_or_default();
    let lines = refusal
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with("--"));
    let follow = |line: &str| {
        let line = line.replace(" DB", " 1.5");
        // Windows quotes as the shells of Unix do, for these words.
        let words = shlex::split(&format!("tuneup {line}")).unwrap();
        let options = Command::parse_from(words).options;
        (
            line.replace('"', "'"),
            summary(text, &options.keys().to_string()),
        )
    };
    lines.map(follow).collect()
}

#[test]
#[rustfmt::skip]
fn a_doubt_names_its_cell_and_each_suggestion_works() {
    // The table, the cell, and the start of one suggestion with the reading that it gives.
    let cases = [
        ("Mode,Ch,Max power,Tune-up limit\nb,1,17,18", "D2", "--limit-column D", "b20 1=18"),
        ("Mode,Ch,Target,Tolerance,Max\nb,1,15,1,17", "E2", "--target-column C", "b20 1=16"),
        ("Mode,Ch,Tune-up,Tolerance\nb,1,15,1", "C2", "--target-column C", "b20 1=16"),
        ("Mode,Ch,Power\nb,1,15\nTolerance: ±2 dB", "C2", "--target-column C", "b20 1=17"),
        ("Mode,Ch,Target (dBm)\nb,1,15", "C2", "--tolerance-db", "b20 1=16.5"),
        ("Mode,Ch,Conducted power (dBm)\nb,1,15", "C1", "--limit-column C", "b20 1=15"),
        ("Mode,Ch,Ant 1,Tune-up\nb,1,15.2,16", "C1", "--ignore-column C", "b20 1=16"),
        ("Mode,Ch,Ant 1,Lid\nb,1,15,16", "D2", "--column 'D=limit,antenna=Lid'", "Ant 1 b20 1=15; Lid b20 1=16"),
        ("Mode,Ch,Max open,Max shut\nb,1,17,/\ng,1,/,15", "D1", "--column 'C=limit,state=Max open'", "@Max open b20 1=17; @Max shut g20 1=15"),
        ("Mode,Ch,Limit A,Limit B\nb,1,17,18", "D1", "--limit-column D", "b20 1=18"),
        ("Mode,Ch,Max\nHotspot\nb,1,15\nFolded\ng,1,12", "A4", "--set 'A4=Power state: Folded'", "@Hotspot b20 1=15; @Folded g20 1=12"),
        ("Mode,Ch,Max\nb,1,18\n,,17", "B3", "--blank-labels empty", "b20 1=18; b20 2,3,4,5,6,7,8,9,10,11=17"),
        ("Mode,Ch,MHz,Max\nb,6,2412,18", "B2", "--trust frequency", "b20 1=18"),
        ("Mode,Ch,Max\nb,6,17\nb,11-Jan,18", "B3", "--skip-row 3", "b20 6=17"),
        ("Mode,Ch,Power\nb,1,100", "C2", "--unit mw", "b20 1=20"),
        ("Mode,Max\nn20,14", "B2", "--band 2.4", "n20 1-11=14"),
        ("Mode,Ch,Max\nb,1,18\na,36,15\nn40,All,14", "C4", "--band U-NII-1", "b20 1=18; a20 36=15; n40 38,46,54,62,102,110,118,126,134,151,159=14"),
        ("Mode,Ch,Max\nb,1,18\ng,,17", "B3", "--blank-labels above", "b20 1=18; g20 1=17"),
        ("Mode,Ch,Max\nb,1,18\ng,1,", "C3", "--blank-powers empty", "b20 1=18"),
        ("Mode,Ant 1,Ant 2\nb,18,17\ng,16,", "C3", "--blank-powers empty", "Ant 1 b20 1-11=18; Ant 2 b20 1-11=17; Ant 1 g20 1-11=16"),
        ("Mode,Ch,Max\nb,1,18\nb,1,17", "C3", "--skip-row 3", "b20 1=18"),
        ("Mode,Ch,Ant 1,MIMO\nb,1,18,-\nn20,1,-,20", "D3", "--skip-mimo-totals", "Ant 1 b20 1=18"),
        ("Mode,Max\nb,18\n* Channel 11 is limited to 15 dBm", "A3", "--set 'A3='", "b20 1-11=18"),
        ("Mode,Kanalnummer,Max\nb,1,18\nb,6,17", "B1", "--column 'B=channel'", "b20 1=18; b20 6=17"),
        // Two doubts need two flags.
        ("Mode,Ch,MHz,Conducted power\nb,6,2412,18", "D1", "--limit-column D --trust channel", "b20 6=18"),
        // A letter alone would also take the second table's measurements for limits.
        ("Mode,Ch,Average power\nb,1,18\nMode,Ch,Measured,Max\ng,1,15.2,16", "C1", "--limit-column C1", "b20 1=18; g20 1=16"),
        ("Mode,Ch,Max\nb,1,18\nPower spectral density\nMode,Ch,Max\ng,1,8", "C4", "--skip-row 5", "b20 1=18"),
        ("Mode,Ch,Max\na,36,16\nFCC\nMode,Ch,Max\na,52,13\nISED", "A6", "--captions below", "a20 36=16"),
        ("Mode,Ch,Max\na,36,16\nISED\nMode,Ch,Max\na,52,13\nFCC", "A6", "--captions below", "a20 52=13"),
        ("Mode,Ch,Max\nb,1,16\nAnt 1\nMode,Ch,Max\nb,1,13\nAnt 2", "A6", "--captions below", "Ant 1 b20 1=16; Ant 2 b20 1=13"),
        ("Mode,Ch,Max\nb,1,16\nThe table below is for Canada\nb,13,12", "A3", "--set 'A3=non-FCC'", "b20 1=16"),
        ("Mode,Ch,Max\nb,1,16\nJapan rev. 4 firmware power\nb,13,12", "A3", "--set 'A3=non-FCC'", "b20 1=16"),
        ("Mode,Ch,Max,Remark\nb,1,16,\nb,13,12,European firmware only", "D3", "--skip-row 3", "b20 1=16"),
        ("FCC 2.4 GHz\nMode,Ch,Max\nb,1,16\nETSI 2.4 GHz\nb,13,12\n5 GHz\na,36,14", "A6", "--set 'A6=5 GHz (FCC)'", "b20 1=16; a20 36=14"),
    ];
    let mut wrong = Vec::new();
    for (text, cell, flags, expected) in cases {
        let (refusal, ways) = (summary(text, ""), ways(text));
        let names_cell = refusal.lines().next().is_some_and(|first| first.contains(&format!("cell {cell}:")) || first.contains(&format!("({cell} ")) || first.contains(&format!(", {cell} ")));
        let has_way = ways.iter().any(|(line, reading)| line.replace('\'', "").starts_with(&flags.replace('\'', "")) && reading == expected);
        if !names_cell || !has_way || ways.iter().any(|(_, reading)| reading.contains("cell ")) {
            wrong.push(format!("{text}\n  {refusal}\n  {ways:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
#[rustfmt::skip]
fn no_flag_is_suggested_that_would_fail_or_take_something_else_for_a_limit() {
    for (text, cause) in [
        ("Mode,Ch,Max\nb,11-Jan,18", "is a date"),
        ("Mode,Ch,Max\nb,1,400000", "outside -30 to 30"),
        ("Mode,Ch,Measured (dBm)\nb,1,17.2", "it holds measurements"),
        ("Mode,Ch,Conducted power (dBm)\nb,1,17.23\nb,6,17.41", "seems to hold measurements"),
        ("Mode,Ch,Average power (dBm),Limit (dBm),Result\nb,1,17.2,30,Pass", "the law's limit"),
        ("Mode,Ch,Limit (mW/cm²)\nb,1,1", "its unit is not"),
        ("Mode,Ch,Max (dBm/3kHz)\nb,1,8", "its unit is not"),
        ("Mode,Ch,Max power setting\nb,1,20", "no limit on conducted"),
        ("Mode,Ch,Power (dBm),Tolerance (%)\nb,1,15,10", "not in dBm, dB, mW or W"),
        ("Max EIRP\nMode,Ch,Max\nb,1,21", "may not hold conducted"),
        ("ETSI regulatory domain\nMode,Ch,Max\nb,1-13,12", "another regulator"),
        ("Region,ETSI\n2.4 GHz\nMode,Ch,Max\nb,1-13,12", "another regulator"),
        ("Mode,Ch,Conducted power\nb,1,TBD\nb,6,15\ng,1,x1\ng,6,x2\ng,7,x3\ng,8,x4\ng,9,x5\ng,10,x6", "this remains: cell C2"),
    ] {
        let refusal = read(text, "").unwrap_err();
        assert!(refusal.contains(cause) && !refusal.contains("--"), "{text}\n{refusal}");
    }
    let pointed = read("Mode,Ch,Limit (W/kg)\nb,1,1.6", "limit_column = 'C'").unwrap_err();
    assert!(pointed.contains("not in dBm"), "{pointed}");
}

#[test]
fn a_refusal_lists_the_columns_that_it_saw() {
    let in_words = |text: &str| Vec::from_iter(summary(text, "").split_whitespace()).join(" ");
    let refusal = in_words("Mode,Ch.,Ant 1 target,Gain (dBi),Lot\nb,1,15,2,K7");
    let columns = "A \"Mode\" mode B \"Ch.\" channel C \"Ant 1 target\" target, Ant 1 \
        D \"Gain (dBi)\" skipped: its unit is not that of a conducted power E \"Lot\" not understood";
    assert!(refusal.contains(columns), "{refusal}");
    let refusal = in_words("Tryb,Moc\n802.11b,18");
    assert!(refusal.contains("A1 \"Tryb\" B1 \"Moc\""), "{refusal}");
}

#[test]
#[rustfmt::skip]
fn another_regulators_rows_are_set_aside_wherever_it_is_named() {
    check([
        "4.1 FCC power for 5 GHz\nMode,Ch,Max\na,36,16\n4.2 ISED power for 5 GHz\nMode,Ch,Max\na,52,13",
        "Mode,Ch,Max\na,36,16\nTable 1: FCC\n\nMode,Ch,Max\na,52,13\nTable 2: ISED",
        "Module M1\nMode,Ch,Max\na,52,13\nTable 7. Output power in the ETSI domain\nMode,Ch,Max\na,36,16\nTable 8. Output power in the FCC domain",
        "Mode,Ch,Max\na,36,16\nLimits under RSS-247 Issue 2\na,52,13",
        "Mode,Ch,Max\na,36,16\n3.2 Japan\na,52,13",
        "Mode,Ch,Max,Remark\na,36,16,not for Japan\na,52,13,EU only",
        "Mode,Ch,Max,Market\na,36,16,US/Canada\na,52,13,non-FCC",
        "Mode,Ch,FCC (dBm),CE (dBm)\na,36,16,15\na,52,-,13",
        "ETSI,,,FCC,,\nMode,Ch,Max,Mode,Ch,Max\na,52,13,a,36,16",
        "Mode,Ch,Max,Remark\na,36,16,\nTable 1: FCC,,,checked\nMode,Ch,Max,Remark\na,52,13,\nTable 2: ISED,,,checked",
        "Tune-up power, Acme Japan Inc.\nAddress: 1 Main Road, Taipei, Taiwan\nMode,Ch,Max\na,36,16",
        "FCC ID: 2ABCD-X1\nIC: 12345-X1\nAcme Ltd., Shenzhen, China\nMode,Ch,Max\na,36,16\nThe device is certified by the FCC and ISED.",
    ].map(|text| (text, "a20 36=16")));
    let notes = read("Acme Ltd., Shenzhen, China\nMode,Ch,Max\na,36,16", "").unwrap().notes;
    assert!(notes[0].message.contains("names another regulator or country"), "{notes:?}");
}

#[test]
#[rustfmt::skip]
fn a_vague_band_takes_all_that_it_may_mean_and_says_so() {
    check([
        ("Band,Mode,Max\n5 GHz,ac80,14\nU-NII-3,ac80,12", "ac80 42,58,106,122=14; ac80 155=12"),
        ("Band,Mode,Max\nBand 1,ac80,11\nBand 2,ac80,12\nBand 3,ac80,13\nBand 4,ac80,14", "ac80 42=11; ac80 58=12; ac80 106,122=13; ac80 155=14"),
        ("Band,Mode,Max\nBand 3,ac80,13", "ac80 106,122,155=13"),
        ("Mode,Max\n802.11b,18\n802.11n HT40,14", "b20 1-11=18; n40 3,4,5,6,7,8,9=14"),
    ]);
    let table = "Band,Mode,Max (dBm)\n5GHz,ac80,14";
    let notes = read(table, "").unwrap().notes;
    assert!(notes[0].message.contains("U-NII-1, U-NII-2A, U-NII-2C, U-NII-3"), "{notes:?}");
    assert_eq!(summary(table, "band = ['U-NII-1', 'U-NII-3']"), "ac80 42,155=14");
}
