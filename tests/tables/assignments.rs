//! The user says what a column holds, and sees the reading over the sheet.

use sarpilot::internals::input::tuneup;
use serde_json::json;

use crate::{options, read, summary};

const POLISH: &str = "Karta mocy\nTryb,Kanał,Moc górna,Moc dolna\n802.11b,1,18,17\n,6,19,16.5";

#[test]
#[rustfmt::skip]
fn a_table_in_any_words_is_read_once_its_columns_are_assigned() {
    for (text, columns, expected) in [
        (POLISH, "'A=mode', 'B=channel', 'C=limit,antenna=Top', 'D=limit, antenna=Left, lower'", "Top b20 1=18; Left, lower b20 1=17; Top b20 6=19; Left, lower b20 6=16.5"),
        (POLISH, "'Tryb=mode', 'Kanał=channel', 'Moc górna=limit,state=Ear', 'D=ignore'", "@Ear b20 1=18; @Ear b20 6=19"),
        ("802.11b,1,15,1.5", "'A=mode', 'B=channel', 'C=target', 'D=tolerance'", "b20 1=16.5"),
        ("Tryb,Moc (mW)\nb,100\nTryb,Moc (mW)\ng,10", "'A=mode', 'B=limit'", "b20 1-11=20; g20 1-11=10"),
        ("Kanał,Stary,Nowy\n1,100,15", "'A=channel', 'B=limit,for=802.11b,unit=mW', 'C=limit,for=802.11n HT20'", "b20 1=20; n20 1=15"),
        ("Mode,Ch,Ant 1,Ant 2\nb,1,18,17", "'C=limit,antenna=Main', 'D=limit,antenna=Aux'", "Main b20 1=18; Aux b20 1=17"),
        ("Mode,Ch,Max,Lid\nb,1,18,15", "'D=limit,state=Lid'", "b20 1=18; @Lid b20 1=15"),
        ("Tryb,Góra,D,T\nb,15,14,1", "'A=mode', 'B=target,antenna=G', 'C=target,antenna=D', 'D=tolerance'", "G b20 1-11=16; D b20 1-11=15"),
        ("Mode,Ch,Max,Max\nb,1,18,17", "'D=limit', 'D=ignore'", "b20 1=18"),
        ("Mode,Ch,Max\nb,1,18\nMode,Ch,Max\nb,1,15", "'C3=limit,state=Ear'", "b20 1=18; @Ear b20 1=15"),
    ] {
        assert_eq!(summary(text, &format!("column = [{columns}]")), expected, "{text}");
    }
    assert!(read(POLISH, "").is_err());
}

#[test]
fn the_overlay_shows_every_cell_of_a_refused_table() {
    let text = "Title\nMode,Ch,Ant 1\nb,1,18\ng,1,soon\nn20,1,-\nn40,3,later";
    let overlay = tuneup::overlay("t", text.as_bytes(), &options("")).unwrap();
    let overlay = serde_json::to_value(overlay).unwrap();
    let rows = &overlay["sheets"][0]["rows"];
    assert!(overlay["refusal"].as_str().unwrap().starts_with("cell C4"));
    assert_eq!(
        overlay["ways"][0]["options"],
        json!({ "skip_row": ["4", "6"] })
    );
    assert_eq!(
        (&rows[0]["is_header"], &rows[1]["is_header"]),
        (&json!(false), &json!(true))
    );
    assert_eq!(rows[1]["columns"][2]["meaning"], "limit, Ant 1");
    assert_eq!(
        rows[2]["cells"][2]["limits"],
        json!(["18 dBm: Ant 1, 802.11b, ch 1"])
    );
    let count = |row: usize, what: &str| rows[row]["cells"][2][what].as_array().unwrap().len();
    assert_eq!(
        [
            count(3, "refusals"),
            count(4, "notes"),
            count(5, "refusals")
        ],
        [1, 1, 1]
    );
}
