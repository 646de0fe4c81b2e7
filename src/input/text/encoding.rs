//! Bytes to text. What a file marks is obeyed; a code page is assumed only with a word to the user.

use std::str::FromStr;

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sarpilot_core::words::excerpt;

use super::{InputError, line_at};

const NAME_THE_ENCODING: &str = "save it as UTF-8, or name its code page where the command takes \
    --encoding (windows-1252, windows-1251, gbk, big5, shift_jis, euc-kr, …)";

/// A text encoding that the user names: `windows-1250`, `cp936`, `shift_jis`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

impl serde::Serialize for Encoding {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name())
    }
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        let lower = label.trim().to_lowercase();
        let by_label =
            |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let found = match lower.trim_start_matches("cp") {
            "932" => Some(SHIFT_JIS),
            "936" => Some(GBK),
            "949" => Some(EUC_KR),
            "950" => Some(BIG5),
            number => by_label(&lower).or_else(|| by_label(&format!("windows-{number}"))),
        };
        found.map(Self).ok_or_else(|| {
            format!(
                "{} is not an encoding; try utf-8, windows-1252, gbk, big5, shift_jis or euc-kr",
                excerpt(label)
            )
        })
    }
}

impl TryFrom<String> for Encoding {
    type Error = String;

    fn try_from(label: String) -> Result<Self, String> {
        label.parse()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// A sentence for the user, when another code page would have given other letters.
    pub assumed: Option<String>,
}

impl Decoded {
    pub(super) fn logged(self, file: &str) -> String {
        if let Some(assumed) = self.assumed {
            tracing::warn!("{file}: {assumed}");
        }
        self.text
    }
}

/// Decodes a file whose encoding nobody named. An assumed code page is logged.
pub fn decode(file: &str, bytes: &[u8]) -> Result<String, InputError> {
    Ok(decode_as(file, bytes, None)?.logged(file))
}

/// Decodes a file. A byte-order mark outranks `named`.
pub fn decode_as(file: &str, bytes: &[u8], named: Option<Encoding>) -> Result<Decoded, InputError> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(
            InputError::new(file, "this is a workbook or an archive, not text")
                .hint("save it as CSV (UTF-8)"),
        );
    }
    let (known, body) = match encoding_rs::Encoding::for_bom(bytes) {
        Some((marked, length)) => (Some(marked), &bytes[length..]),
        None => (named.map(|n| n.0).or_else(|| unmarked_utf16(bytes)), bytes),
    };
    let decoded = match (strictly(known.unwrap_or(UTF_8), body), known) {
        (Some(text), _) => Decoded {
            text,
            assumed: None,
        },
        (None, Some(known)) => {
            let (lossy, _) = known.decode_without_bom_handling(body);
            return Err(InputError::new(file, format!("not valid {}", known.name()))
                .line(line_at(&lossy, lossy.find('\u{fffd}').unwrap_or(0)))
                .hint(NAME_THE_ENCODING));
        }
        (None, None) if body.contains(&0) => return Err(not_text(file)),
        (None, None) => code_page(file, body)?,
    };
    if decoded.text.contains('\0') {
        return Err(not_text(file));
    }
    Ok(Decoded {
        text: with_line_feeds(&decoded.text),
        ..decoded
    })
}

/// Old Macintosh programs and some instruments end a line with CR alone, and DOS programs end a file
/// with Ctrl-Z. CR LF is left as it is, since every reader knows it.
pub fn with_line_feeds(text: &str) -> String {
    let lines = text.trim_end_matches('\u{1a}').split("\r\n");
    let lines: Vec<String> = lines.map(|line| line.replace('\r', "\n")).collect();
    lines.join("\r\n")
}

fn not_text(file: &str) -> InputError {
    InputError::new(file, "not UTF-8 or UTF-16 text: it holds zero bytes").hint("save it as UTF-8")
}

fn strictly(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Option<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    Some(text.trim_start_matches('\u{feff}').to_owned())
}

/// Our files are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |from: usize| {
        let every_other = head.iter().skip(from).step_by(2);
        every_other.filter(|&&byte| byte == 0).count()
    };
    let mostly = |these: usize, those: usize| these * 4 > head.len() && these > those * 8;
    let (even, odd) = (zeros(0), zeros(1));
    if mostly(odd, even) {
        Some(UTF_16LE)
    } else {
        mostly(even, odd).then_some(UTF_16BE)
    }
}

/// Signs that the single-byte Windows code pages share: … ‘ ’ “ ” • – — ™ no-break space § © ® ° ± µ.
fn is_shared_sign(byte: u8) -> bool {
    matches!(
        byte,
        0x85 | 0x91..=0x97 | 0x99 | 0xA0 | 0xA7 | 0xA9 | 0xAE | 0xB0 | 0xB1 | 0xB5
    )
}

fn code_page(file: &str, bytes: &[u8]) -> Result<Decoded, InputError> {
    let assume = |encoding: &'static encoding_rs::Encoding, text: String| {
        let sample = text.split_whitespace().find(|word| !word.is_ascii());
        let assumed = format!(
            "not UTF-8, so read as {}, which gives {}; if that is wrong, {NAME_THE_ENCODING}",
            encoding.name(),
            excerpt(sample.unwrap_or_default())
        );
        Decoded {
            text,
            assumed: Some(assumed),
        }
    };
    let western = WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if bytes.iter().all(|&b| b.is_ascii() || is_shared_sign(b)) {
        return Ok(Decoded {
            text: western.into_owned(),
            assumed: None,
        });
    }
    // Each East Asian code page has its own two bytes for ±, so a tolerance gives it away.
    let mut east_asian = [GBK, BIG5, SHIFT_JIS, EUC_KR]
        .into_iter()
        .filter_map(|encoding| Some((encoding, strictly(encoding, bytes)?)))
        .filter(|(_, text)| has_tolerance(text));
    if let (Some((encoding, text)), None) = (east_asian.next(), east_asian.next()) {
        return Ok(assume(encoding, text));
    }
    match first_foreign_run(bytes) {
        None => Ok(assume(WINDOWS_1252, western.into_owned())),
        Some(offset) => Err(InputError::new(
            file,
            "not UTF-8 or UTF-16 text, and what it says depends on its code page",
        )
        .line(1 + bytes[..offset].iter().filter(|&&b| b == b'\n').count())
        .hint(NAME_THE_ENCODING)),
    }
}

fn has_tolerance(text: &str) -> bool {
    let mut after_signs = text.split('±').skip(1);
    after_signs.any(|rest| rest.trim_start().starts_with(|c: char| c.is_ascii_digit()))
}

/// Western text has an accent or two inside ASCII words; other scripts have whole runs of high bytes.
fn first_foreign_run(bytes: &[u8]) -> Option<usize> {
    let mut start: usize = 0;
    for run in bytes.chunk_by(|a, b| a.is_ascii() == b.is_ascii()) {
        let letters = run.iter().filter(|&&b| !b.is_ascii() && !is_shared_sign(b));
        let in_a_word = [start.wrapping_sub(1), start + run.len()]
            .iter()
            .any(|&at| bytes.get(at).is_some_and(u8::is_ascii_alphabetic));
        if letters.count() > if in_a_word { 2 } else { 1 } {
            return Some(start);
        }
        start += run.len();
    }
    None
}
