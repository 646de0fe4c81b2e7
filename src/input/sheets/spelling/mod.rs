//! The ways in which people write modes, rates, widths, bands, channels and frequencies.

mod bluetooth;
pub mod modes;
mod modulation;
mod phrases;
mod signal;
pub mod spectrum;

use modes::Modes;
pub use phrases::Phrases;
pub use signal::{NamedSignal, signal};
use spectrum::Spectrum;

use super::Key;

/// Reads what is left of `text`, in a column of `key`. Gives whether it says "802.11", and the words
/// that are not understood.
pub fn recognise(
    key: Key,
    text: &mut Phrases,
    modes: &mut Modes,
    spectrum: &mut Spectrum,
) -> (bool, Vec<String>) {
    modes.recognise_modulation(key, text);
    modes.recognise_rates(key, text);
    spectrum.recognise_bands(key, text);
    let marked = modes.recognise_marks(text);
    spectrum.recognise_channels(key, text);
    (marked, modes.recognise_words(key, marked, text))
}

pub(super) fn is_understood(text: &str) -> bool {
    let (mut modes, mut spectrum) = Default::default();
    let (_, unknown) = recognise(
        Key::Other,
        &mut Phrases::new(text),
        &mut modes,
        &mut spectrum,
    );
    unknown.is_empty()
}

/// Whether a cell names a radio that the rules do not test, such as LTE.
pub fn is_other_radio(text: &str) -> bool {
    recognise_other_radio(&mut Phrases::new(text))
}

pub fn recognise_other_radio(text: &mut Phrases) -> bool {
    text.take_any(pattern!(
            r"\b(?:lte|w?cdma|umts|gsm|e?gprs|hs[du]?pa|nr|fr[12]|nfc|rfid|uwb|zigbee|thread|lora|wwan|cellular|802\.15\.4)(?:\d{3,4})?\b"
        ))
}

/// Whether a cell says that there is nothing here.
pub fn is_none(text: &str) -> bool {
    pattern!(r"(?i)^(?:[-/\\x×_ー]+|n[/.]?a\.?|n/?s|none|nil|no|off|disabled?|unsupported|not? (?:support(?:ed)?|applicable|available|used)|不支持|无|無)$").is_match(text)
}

/// `text` without marks such as `*`, `¹` and `(Note 2)`.
pub fn without_footnote_marks(text: &str) -> String {
    let marks = pattern!(r"(?i)[(\[]? ?\b(?:see )?note ?\d{1,2}[)\]]?|\[\d\]|⁽.⁾|[*†‡※¹²³⁴⁵⁶⁷⁸⁹]+");
    marks.replace_all(text, " ").trim().to_owned()
}

/// Words that change nothing about a limit.
fn is_filler(word: &str) -> bool {
    const FILLER: &str = "ieee mode modes band bands ism wlan wifi wi fi dsss cck ofdm legacy siso tx rf bw bandwidth \
        rate rates data ch chs channel channels freq frequency all any other others remaining rest the of for in at on \
        table level levels value values burst modulated specification spec procedure range production unit units \
        sar dfs non mhz ghz antenna antennas ant transmit transmitter indoor sheet allowed only hopping \
        regulatory domain region";
    FILLER.split_ascii_whitespace().any(|filler| filler == word)
}
