//! Whose rules a text names: the FCC's, or another regulator's.

use super::label::Label;
use crate::input::sheets::pattern;
use crate::input::sheets::spelling::Phrases;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Region {
    /// Also where others are named beside it.
    Fcc,
    Other,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Mention {
    pub region: Option<Region>,
    /// Whether another regulator or country occurs at all, be it as "not for Japan".
    pub names_other: bool,
    /// It has only a country or a short word such as "IC", which a title may hold for other reasons.
    is_loose: bool,
}

const FCC: &str = r"\b(?:fcc|usa?|united states|north america|worldwide|ww|global)\b";
const REGULATORS: &str = r"\b(?:etsi|ised|industry canada|rss[ -]?\d{3}|en ?30[0-3] ?\d{3}|telec|mkk|giteki|srrc|kcc|ncc|anatel|acma|rcm|ukca|imda|wpc)\d?\b";
const PLACES: &str = r"\b(?:ce|eu|europe(?:an)?|emea|uk|ic|canad(?:a|ian)|mic|japan(?:ese)?|jp|china|cn|korean?|kr|kc|taiwan|tw|australia|new zealand|brazil|india|mexico|russia|rest of (?:the )?world)\b|欧洲|欧盟|歐洲|日本|中国|加拿大";
const DENIAL: &str = r"\b(?:non|not|except|excluding|outside|disabled|unavailable|prohibited)\b[ -]?(?:[a-z]+ ){0,3}?";
/// Before a name, these say that the table holds there as well.
const LIKEWISE: &str = r"\b(?:also|same(?: limits?| powers?| values?)?) (?:appl(?:y|ies) |valid )?(?:for|in|to) (?:the )?";
/// After a name, this takes channels away there, and so leaves the table as it is.
const CHANNELS_DISABLED: &str = r",? channels? [^a-z]+(?:(?:and|to) [^a-z]+)*(?:is|are) (?:disabled|not (?:available|supported|used))\W*$";

impl Mention {
    pub fn recognise(text: &mut Phrases) -> Self {
        // An approval's number says nothing about the rows near it.
        text.take_any(pattern!(
            r"\b(?:fcc|ic|ised)[ -]?(?:id|no|number)\b|\b(?P<only>ic|ised) ?:? ?\d{3}"
        ));
        let company = text.take_any(pattern!(format!(
            r"\bmade in (?:{PLACES})|(?:{PLACES})\)?,? (?:inc|ltd|co|corp|limited)\b"
        )));
        let not_fcc = text.take_any(pattern!(format!(
            r"\b(?:non|not|except|excluding|outside)[ -](?:(?:valid|for|the) )*{FCC}"
        )));
        let fcc = text.take_any(pattern!(FCC));
        let not_other = text.take_any(pattern!(format!(
            r"(?:{DENIAL}|{LIKEWISE})(?:{REGULATORS}|{PLACES})|^(?:note)?[^a-z]*(?:for|in) (?:the )?(?:{REGULATORS}|{PLACES}){CHANNELS_DISABLED}"
        )));
        let regulator = text.take_any(pattern!(REGULATORS));
        let place = text.take_any(pattern!(PLACES))
            | text.take(pattern!(r"\b(?:red|row)\b"), |_, typed| {
                matches!(typed, "RED" | "ROW" | "RoW")
            });
        let is_other = regulator || place || not_fcc;
        Self {
            region: if fcc {
                Some(Region::Fcc)
            } else {
                is_other.then_some(Region::Other)
            },
            names_other: is_other || not_other || company,
            is_loose: !regulator && !not_fcc,
        }
    }
}

/// Whether a heading plainly sets the rows below it aside for another regulator.
pub fn governs(said: &Label) -> bool {
    let is_number = |word: &String| !word.contains(char::is_alphabetic);
    said.is_for_other_regulator() && (!said.mention.is_loose || said.unknown.iter().all(is_number))
}

/// Whether a title or a remark might do so. An address does not.
pub fn may_govern(said: &Label, text: &str) -> bool {
    let about_rules = pattern!(
        r"(?i)\b(?:regul|rule|region|domain|countr|market|version|variant|sku|only|for\b|appl(?:y|ies|icable)|table|channel|band|setting|power|limit|level|value)"
    );
    governs(said)
        || (said.is_for_other_regulator()
            && (said.modes.selects()
                || !said.spectrum.bands.is_empty()
                || about_rules.is_match(text)))
}
