//! The reader that tune-up tables and results share.

use sarpilot::internals::input::sheets::{self, Key, Numbers, Selection, Sheet};
use sarpilot::internals::input::text::decode;

fn sheet(text: &str) -> Sheet {
    let book = sheets::read("t", text.as_bytes(), &Selection::default());
    book.unwrap().sheets.remove(0)
}

#[test]
#[rustfmt::skip]
fn the_cells_of_a_row_name_one_signal() {
    for (band, mode, channel, mhz, expected) in [
        ("WLAN2.4GHz", "802.11b 1Mbps", "6", "2437", "802.11b channel 6"),
        ("WLAN5GHz", "802.11n-HT20 MCS0", "140", "5700", "802.11n 20 MHz channel 140"),
        ("", "11ac", "", "5.775 GHz", "802.11ac 80 MHz channel 155"),
        ("", "802.11g 54 Mbps", "6/2437", "-", "802.11g 54 Mbps channel 6"),
        ("", "802.11b/g", "6", "", "several modes"),
        ("", "802.11b", "1-11", "", "several channels"),
        ("", "802.11b", "", "", "no channel"),
        ("", "802.11q", "6", "", "\"802.11q\" is not a mode"),
        ("", "802.11a", "6", "", "802.11a has no channel 6"),
    ] {
        let cells = [(Key::Band, band), (Key::Mode, mode), (Key::Channel, channel), (Key::Frequency, mhz)];
        let found = sheets::signal(&cells).map_or_else(|cause| cause, |named| named.signal.to_string());
        assert!(found.starts_with(expected), "{cells:?}: {found}");
    }
}

#[test]
fn numbers_keep_their_printed_digits_and_lose_their_units() {
    let sheet = sheet("Mode;SAR;Duty\nb;<0,001;99,8%\nb;1,040;N/A\nb;4,5E-02;much");
    let rows = &sheet.lines[1..];
    let numbers = Numbers::of(&sheet, rows, &[1, 2]);
    let read = |row: usize, column| {
        let number = numbers.read(&rows[row], column, &["%"]);
        let number = number.map_err(|error| error.cause)?;
        Ok(number.map(|number| (number.value, number.decimals, number.below)))
    };
    assert_eq!(read(0, 1), Ok(Some((0.001, 3, true))));
    assert_eq!(read(1, 1), Ok(Some((1.04, 3, false))));
    assert_eq!(read(2, 1), Ok(Some((0.045, 3, false))));
    assert_eq!(read(0, 2), Ok(Some((99.8, 1, false))));
    assert_eq!(read(1, 2), Ok(None));
    assert_eq!(
        read(2, 2),
        Err("cell C4: \"much\" is not a number".to_owned())
    );
}

#[test]
fn a_table_without_known_words_finds_its_delimiter() {
    for text in ["f,e\n1.5,2.5", "f;e\n1,5;2,5", "f\te\n1,5\t2,5"] {
        assert_eq!(sheet(text).lines[1].cells.len(), 2, "{text}");
    }
}

#[test]
fn a_lone_carriage_return_ends_a_line() {
    let text = decode("t", b"a\rb\r\nc\n").unwrap();
    assert_eq!(text.lines().collect::<Vec<_>>(), ["a", "b", "c"]);
}
