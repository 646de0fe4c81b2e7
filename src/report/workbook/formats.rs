//! How a cell looks, and how much text it holds.

use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder};

use crate::report::document::Tone;

pub const NAVY: u32 = 0x17365D;
pub const RED: u32 = 0xB3261E;
pub const GREY: u32 = 0x5B6675;
/// A cell holds 32,767 UTF-16 units; this leaves room to say that the text was cut.
const LONGEST_TEXT: usize = 32_000;

/// How many lines a text takes in a cell of this width, broken at spaces. A digit is wider than the
/// average letter, which leaves some to spare.
pub fn lines(words: &str, width: usize) -> usize {
    let width = width.max(1);
    let of_line = |line: &str| {
        let (mut lines, mut used) = (1, 0);
        for word in line.split(' ') {
            let length: usize = word
                .chars()
                .map(|c| if c >= '\u{2e80}' { 2 } else { 1 })
                .sum();
            if used > 0 && used + length > width {
                (lines, used) = (lines + 1, 0);
            }
            lines += length.saturating_sub(1) / width;
            used += length.saturating_sub(1) % width + 2;
        }
        lines
    };
    words.split('\n').map(of_line).sum()
}

pub fn heading() -> Format {
    let format = toned(Tone::Strong).set_font_color(Color::White);
    format.set_background_color(Color::RGB(NAVY))
}

pub fn toned(tone: Tone) -> Format {
    let format = Format::new()
        .set_border(FormatBorder::Thin)
        .set_border_color(Color::RGB(0xCFD5DD))
        .set_align(FormatAlign::Top)
        .set_text_wrap();
    let filled = |colour: u32| format.clone().set_background_color(Color::RGB(colour));
    match tone {
        Tone::Plain => format,
        Tone::Strong => format.set_bold(),
        Tone::Muted => format.set_font_color(Color::RGB(GREY)),
        Tone::Chosen => filled(0xFFE95C).set_bold(),
        Tone::Next => filled(0xCFE4FB).set_bold(),
        Tone::Warning => filled(0xFDEBD0),
        Tone::Bad => filled(0xFBDCD9).set_bold().set_font_color(Color::RGB(RED)),
    }
}

/// The mark is part of the format, so that the cell stays a number.
pub fn number_format(decimals: u8, mark: &str) -> String {
    let digits = format!("{:.*}", usize::from(decimals), 0.0);
    if mark.is_empty() {
        digits
    } else {
        format!("{digits}\"{mark}\"")
    }
}

pub fn fitted(words: &str) -> String {
    let mut units = 0;
    let kept = words.chars().take_while(|c| {
        units += c.len_utf16();
        units <= LONGEST_TEXT
    });
    // XML has no way to hold these two.
    let mut kept: String = kept
        .map(|c| {
            if matches!(c, '\u{fffe}' | '\u{ffff}') {
                '\u{fffd}'
            } else {
                c
            }
        })
        .collect();
    if units > LONGEST_TEXT {
        kept.push_str("… [cut to fit a cell; the other formats have it whole]");
    }
    kept
}
