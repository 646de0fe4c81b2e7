use crate::{check, read};

#[test]
#[rustfmt::skip]
fn columns_can_be_antennas_states_modes_or_channels() {
    check([
        ("Mode,Ch,Main,Aux,MIMO\nn20,1,15,14,17.5", "Main n20 1=15; Aux n20 1=14"),
        ("Mode,Ch,Chain 0 (dBm),Chain 1 (dBm),Chain 0+1 (dBm)\nn20,1,15,/,18", "Chain 0 n20 1=15"),
        (",Ant 1,Ant 2\n802.11b,18,17", "Ant 1 b20 1-11=18; Ant 2 b20 1-11=17"),
        ("2.4 GHz,Ant 1,Ant 2\n802.11n,18,17", "Ant 1 n20 1-11=18; Ant 2 n20 1-11=17"),
        ("Mode,Ch,Ant 1,,,Ant 2,,\n,,Target,Tolerance,Max,Target,Tolerance,Max\nb,1,15,±1,16,14,±1,15", "Ant 1 b20 1=16; Ant 2 b20 1=15"),
        (",,Ant 1,,Ant 2,\nMode,Ch,Measured,Tune-up,Measured,Tune-up\nb,1,15.2,16,14.1,15", "Ant 1 b20 1=16; Ant 2 b20 1=15"),
        ("Mode,Ch,Max power (dBm),\n,,Ant A,Ant B\nb,1,16,15", "Ant A b20 1=16; Ant B b20 1=15"),
        ("Mode,Ch,Antenna,\n,,Top,Bottom\nb,1,16,15", "Top b20 1=16; Bottom b20 1=15"),
        ("Mode,Ch,Ant 1 target,Ant 2 target,Tolerance\nb,1,15,14,1.5", "Ant 1 b20 1=16.5; Ant 2 b20 1=15.5"),
        ("Mode,Ch,Measured Ant 1,Measured Ant 2,Tune-up\nb,1,15,14,16", "b20 1=16"),
        ("Mode,Ch,Default (dBm),Hotspot on (dBm),DSI 2\nb,1,18,15,12", "b20 1=18; @Hotspot on b20 1=15; @DSI 2 b20 1=12"),
        ("Mode,Ch,Max power,Reduced power\nb,1,18,15", "b20 1=18; @Reduced b20 1=15"),
        ("Channel,802.11a,802.11n HT40\n36,15,\n38,,14\n40,13,-", "a20 36=15; n40 38=14; a20 40=13"),
        ("Mode,CH1,CH2-10,CH11\nn20,14,16,13", "n20 1=14; n20 2,3,4,5,6,7,8,9,10=16; n20 11=13"),
        ("Mode,Channel,,\n,1,6,11\nb,14,16,13", "b20 1=14; b20 6=16; b20 11=13"),
        ("Mode,2412,2437\nb,14,16", "b20 1=14; b20 6=16"),
        ("Mode,2.4 GHz,U-NII-1\nn40,14,13\nb,18,N/A", "n40 3,4,5,6,7,8,9=14; n40 38,46=13; b20 1-11=18"),
        ("Mode,Ch,Data rate (Mbps),\n,,6,54\ng,1,16,13", "g20 1=16; g20/54 Mbps 1=13"),
        ("Mode,Ch,Max,,Mode,Ch,Max\nb,1,18,,a,36,15\n,6,19,,,,", "b20 1=18; a20 36=15; b20 6=19"),
        ("模式,信道,天线1,天线2\n11b,1,16,15", "天线1 b20 1=16; 天线2 b20 1=15"),
    ]);
}

#[test]
#[rustfmt::skip]
fn rows_continue_and_captions_set_the_scene() {
    check([
        ("2.4 GHz\nMode,Max\nn40,14\n\nU-NII-1\nMode,Max\nn40,13", "n40 3,4,5,6,7,8,9=14; n40 38,46=13"),
        ("Mode,Max\nU-NII-1,\nn40,13\nU-NII-3,\nn40,12", "n40 38,46=13; n40 151,159=12"),
        ("Antenna: Main\nBand,UNII-1\nMode,Max\nac80,13", "Main ac80 42=13"),
        ("Mode,Ch,Max\nAnt 1,,\nb,1,18\nAnt 2,,\nb,1,17", "Ant 1 b20 1=18; Ant 2 b20 1=17"),
        ("Mode,Max\nChannel 1,\nb,16\nChannel 6,\nb,18", "b20 1=16; b20 6=18"),
        ("Antenna,Mode,Ch,Max\nLeft SISO,b,1,16\nAll,g,1,15", "Left b20 1=16; g20 1=15"),
        ("Mode,Ch,Max\n802.11b,,\n,1,18\n802.11g,,\n,1,17", "b20 1=18; g20 1=17"),
        ("Mode,Ch,Max\nb,1,18\nMode,Ch,Max\n,6,17", "b20 1=18; b20 6=17"),
        ("Mode,Ch,Max\nb,1,18\n,6,\n,11,\ng,1,17", "b20 1,6,11=18; g20 1=17"),
        ("Mode,Ch,Antenna,Max\nb,1,Main,18\n,,Aux,17\n,6,Main/Aux,16", "Main b20 1=18; Aux b20 1=17; Main b20 6=16; Aux b20 6=16"),
        ("Band,Mode,Channel,Max\n2.4,b,,18\n2.4,b,11,16\nUNII-1,ac80,,14", "b20 1,2,3,4,5,6,7,8,9,10=18; b20 11=16; ac80 42=14"),
        ("Band,Mode,BW (MHz),Rate,Max\nUNII-1,802.11n,40,MCS0,14\n,,,MCS7,12\n,802.11ac,80,,11", "n40 38,46=14; n40/MCS7 38,46=12; ac80 42=11"),
        ("No.,Mode,Ch,Freq. (MHz),Power state,Max,Remark\n1,b,1,2412,default,18,ok\n2,b,1,2412,cover shut,15,", "b20 1=18; @cover shut b20 1=15"),
        ("Mode,Frequency (GHz),Max\na,5.18,15\na,5.2,14", "a20 36=15; a20 40=14"),
        ("Mode,Frequency,Max\nac80,5.2 GHz,15\nac80,5.8 GHz,14", "ac80 42=15; ac80 155=14"),
        ("Mode / Band,,Modulated Average (dBm)\nIEEE 802.11b,Maximum,18\n,Nominal,17\nIEEE 802.11g,Maximum,16\n,Nominal,15", "b20 1-11=18; g20 1-11=16"),
        ("IEEE 802.11b\nChannel,Channel 1,Channel 6\nTarget (dBm),15,16\nTolerance ±(dB),1,1\nIEEE 802.11n HT40\nChannel,Channel 3,Channel 6\nTarget (dBm),12,13\nTolerance ±(dB),1,1", "b20 1=16; b20 6=17; n40 3=13; n40 6=14"),
        ("Mode,Ch,Target\nb,1,15\nNote: tolerance is ±1.5 dB", "b20 1=16.5"),
        ("Tune-up limits (mW)\nMode,Ch,Average power\nb,1,100", "b20 1=20"),
        ("Mobile hotspot M7 tune-up\nMode,Ch,Max\nb,1,18\nPrepared by,J. Doe,", "b20 1=18"),
        ("Mode,RU,Ch,Max\nax20,26,1,9\n,242,1,15\n,SU,1,14", "ax20 1=15"),
        ("Mode,Ch,Ant 1,MIMO Ant 1\nn20,1,15,13\nn40,3,-,12", "Ant 1 n20 1=15; Ant 1 n40 3=12"),
        ("Mode,Ch,Max\n2.4 GHz,,\nax20,1,15\n6 GHz,,\nax20,1,9", "ax20 1=15; ax20 6G 1=9"),
    ]);
}

#[test]
#[rustfmt::skip]
fn one_resource_unit_never_lowers_the_limit_of_another() {
    let table = |rows: &str| format!("Band,Mode,RU,Channel,Max (dBm)\nUNII-1,ax40,{}", rows.replace('\n', "\nUNII-1,ax40,"));
    check([
        ("SU,All,15\n26,38,9", "ax40 38,46=15"),
        ("26,38,9\n26,All,10\n242,All,15", "ax40 38,46=15"),
        ("484,All,15\n26,38,16", "ax40 38,46=15; ax40 RU26 38=16"),
        ("242,All,15\n242,38,12\n26,38,9", "ax40 46=15; ax40 38=12"),
        ("484,All,15\n484,38,8\n26,All,10", "ax40 46=15; ax40 38=8; ax40 RU26 38=10"),
        ("242,All,15\n-,38,12", "ax40 46=15; ax40 38=12"),
    ].map(|(rows, expected)| (table(rows), expected)));
    check([("Mode,Channel,RU26,RU242\nax20,1,9,15", "ax20 1=15")]);
}

#[test]
fn every_row_that_gives_no_limit_has_a_note() {
    let text = "Band,Mode,Channel,Region,Max (dBm)\n2.4G,802.11b,1,FCC,18\n,,13,CE,15\nZigbee,,11-26,FCC,9\n,,39,,8\n\
        5G NR,n40,,,24\nLTE Band 2,QPSK,18900,,24\nUNII-1,802.11a,36,,N/A\n,802.11ac VHT80+80,42,,12\n* Levels at the antenna port";
    let table = read(text, "").unwrap();
    assert_eq!(table.rows.len(), 1);
    let noted: Vec<usize> = table
        .notes
        .iter()
        .map(|note| note.source.as_ref().unwrap().row)
        .collect();
    assert_eq!(noted, (3..=10).collect::<Vec<_>>(), "{:#?}", table.notes);
    let eighty_plus_eighty = &table.notes[6].message;
    assert!(
        eighty_plus_eighty.contains("not evaluated"),
        "{eighty_plus_eighty}"
    );
}

#[test]
fn a_row_knows_its_cell_and_whether_its_channel_was_named() {
    let table = read(
        "Band,Mode,Channel,\"Max\n(dBm)\"\nUNII-1,n40,,14\n,,38,12",
        "",
    )
    .unwrap();
    let rows: Vec<_> = table
        .rows
        .iter()
        .map(|row| {
            (
                row.signal.channel.number(),
                row.named,
                row.source.to_string(),
                row.source.line,
            )
        })
        .collect();
    assert_eq!(
        rows,
        [
            (46, false, "D2".to_owned(), 3),
            (38, true, "D3".to_owned(), 4)
        ]
    );
}
