//! The ways in which labs write positions and exposures.

use sarpilot_core::device::ExposureKind;
use sarpilot_core::words::plain;

use super::words::{Words, is_among};
use crate::input::sheets::pattern;

/// A position's cell, taken apart.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Position {
    /// The same for every spelling: "left cheek", "back", "edge 1".
    pub key: String,
    /// From "Body Back".
    pub kinds: Vec<ExposureKind>,
    /// From "Back (10 mm)".
    pub gap_mm: Option<f64>,
    /// From "Back with headset".
    pub variant: Option<String>,
}

impl Position {
    pub fn of(text: &str) -> Self {
        let mut text = plain(text).replace('_', " ");
        let gap = pattern!(r"(?i)\b(\d{1,3}(?:\.\d)?) ?([mc])m\b");
        let gap_mm = gap.captures(&text).and_then(|parts| {
            let scale = if parts[2].eq_ignore_ascii_case("c") {
                10.0
            } else {
                1.0
            };
            Some(scale * parts[1].parse::<f64>().ok()?)
        });
        text = gap.replace_all(&text, " ").into_owned();
        text = (pattern!(r"(?i)\b(?:repeat(?:ed)?|retest)(?: ?#?\d\b)?|\b(?:without|w/o) .*")
            .replace_all(&text, " "))
        .into_owned();
        let suffix = pattern!(
            r"(?i)(?:\bwith |\bw/ ?|\+ ?)([a-z]{3}.*)|\b((?:battery|sample|sim|headset|earphone|cover)(?:\b|\d).*)"
        );
        let variant = suffix.captures(&text).and_then(|parts| {
            let name = parts.get(1).or(parts.get(2))?.as_str();
            Some(name.trim_end_matches([')', ' ', '*']).to_owned())
        });
        let text = suffix.replace(&text, " ");
        let key = key(&text);
        let mut kinds = exposure_kinds(&text);
        if is_at_the_ear(&key) {
            kinds = vec![ExposureKind::Head];
        }
        Self {
            key,
            kinds,
            gap_mm,
            variant,
        }
    }

    /// Whether it is one of the four at the ear or a side of the device, and so no misspelling.
    pub fn is_usual(&self) -> bool {
        is_at_the_ear(&self.key) || is_among(&self.key, "back|front|top|bottom|left|right")
    }

    /// The keys of other positions that it may mean, if none has its own. A laptop's bottom face is
    /// its bottom, and a tablet's its back.
    pub fn other_meanings(&self) -> &'static [&'static str] {
        match self.key.as_str() {
            "bottom face" => &["bottom", "back"],
            "top face" => &["top", "front"],
            "left face" => &["left"],
            "right face" => &["right"],
            _ => &[],
        }
    }
}

pub fn is_at_the_ear(key: &str) -> bool {
    is_among(key, "left cheek|left tilt|right cheek|right tilt")
}

fn key(text: &str) -> String {
    const FILLER: &str = "side|of|the|eut|dut|device|position|test|head|body|worn|hotspot|extremity|limb|\
        upward|hand|ear|deg|degree|degrees";
    let words = Words::of(text).without(FILLER);
    let at_ear = words.has("cheek|check|tilt|tilted|tilting")
        || (words.has("touch|touched") && words.has("left|right|l|r|le|re"));
    let numbered = words.0.iter().any(|word| word.parse::<u8>().is_ok());
    let has_own_face = words.has("front|back|rear");
    let mut key: Vec<&str> = (words.0.iter())
        .map(|word| match word.as_str() {
            "lc" => "left cheek",
            "lt" => "left tilt",
            "rc" => "right cheek",
            "rt" => "right tilt",
            "l" | "le" if at_ear => "left",
            "r" | "re" if at_ear => "right",
            "touch" | "touched" | "check" if at_ear => "cheek",
            "tilted" | "tilting" => "tilt",
            "15" if at_ear => "",
            "rear" => "back",
            "edge" if !numbered => "",
            "face" | "surface" if has_own_face => "",
            "surface" => "face",
            word => word,
        })
        .filter(|word| !word.is_empty())
        .collect();
    // "Cheek, left" is "left cheek".
    key.sort_by_key(|word| !is_among(word, "left|right"));
    key.join(" ")
}

/// The kinds of exposure that a cell or a caption names.
pub fn exposure_kinds(text: &str) -> Vec<ExposureKind> {
    let words = Words::of(text);
    let phrase = |any: &[&str]| any.iter().any(|phrase| words.has_phrase(phrase));
    let is_worn = words.has("bodyworn") || phrase(&["body worn"]);
    let named = [
        (ExposureKind::Head, words.has("head")),
        (
            ExposureKind::Hotspot,
            (words.has("hotspot") || phrase(&["hot spot", "wireless router"]))
                && !phrase(&["hotspot off", "hotspot mode off"]),
        ),
        (ExposureKind::Umpc, words.has("umpc")),
        (
            ExposureKind::Extremity,
            words.has("extremity|extremities|limb|limbs|wrist|handheld|phablet")
                || phrase(&["product specific"])
                || (words.has("hand|hands") && !words.has("left|right")),
        ),
        (ExposureKind::Tablet, words.has("tablet|laptop|notebook")),
    ];
    let mut kinds = Vec::from_iter(named.iter().filter(|it| it.1).map(|it| it.0));
    // In "Body (hotspot)" the first word only says that it is not the head.
    let stands_alone = kinds.iter().all(|&kind| kind == ExposureKind::Head);
    if is_worn || (words.has("body") && stands_alone) {
        kinds.push(ExposureKind::Body);
    }
    kinds
}
