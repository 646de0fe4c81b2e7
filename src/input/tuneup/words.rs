//! The words of headers: what a column is about, and what kind of power it holds.

use super::Unit;
use super::label::Label;
use crate::input::sheets::pattern;
use crate::input::sheets::spelling::Phrases;

/// What a number is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Tolerance included, by its own words.
    Limit,
    Maximum,
    TuneUp,
    /// Heads `15±1` in some tables and `±1` in others.
    TuneUpTolerance,
    Target,
    Tolerance,
    /// Just "power", or an antenna's name.
    Power,
    /// "Conducted" or "average" power, which may be a limit or a measurement.
    Average,
    /// "Maximum power setting", which may be in dBm or in the chip's own steps.
    Setting,
    Measured,
    Minimum,
    /// Gain, duty, EIRP, remarks and the like.
    Unrelated,
}

impl Kind {
    pub fn is_vague(self) -> bool {
        matches!(self, Self::Power | Self::Average)
    }

    pub fn is_unused(self) -> bool {
        matches!(
            self,
            Self::Setting | Self::Measured | Self::Minimum | Self::Unrelated
        )
    }
}

pub fn recognise_unit(text: &mut Phrases) -> Option<Unit> {
    let dbm = text.take_any(pattern!(r"\bdbm\b"));
    let mw = text.take_any(pattern!(r"\b(?:mw|milliwatts?)\b"));
    let watts = text.take_any(pattern!(r"[(\[]w[)\]]|\bwatts?\b"));
    [(dbm, Unit::Dbm), (mw, Unit::Mw), (watts, Unit::W)]
        .into_iter()
        .find_map(|(named, unit)| named.then_some(unit))
}

/// A unit that is not a conducted power's, such as mW/cm², W/kg or dBi.
pub fn recognise_other_unit(text: &mut Phrases) -> bool {
    text.take_any(pattern!(
        r"\b(?:dbm|mw|w) ?/ ?(?:\d* ?[km]?hz|c?m\^?2?|kg|g)\b|(?:^|\b|[0-9 ])(?P<only>dbi|dbd|dbc|dbw|db[uµμ]v(?:/m)?|qdbm|[va]/m|[uµμ]w)\b|(?:^|[(\[]) ?(?:[cm]?m|ma|v|%|ppm|numeric|linear|steps?|index|hex) ?(?:[)\]]|$)"
    ))
}

pub fn recognise_unrelated(text: &mut Phrases) -> bool {
    text.take_any(pattern!(
        r"\b(?:gain|dbi|duty|e\.?i\.?r\.?p|erp|psd|density|peak|evm|sensitivity|margin|loss|factor|remarks?|comments?|notes?|verdict|required|sar test|w/kg|date|item|offset|delta|ppm|bemerkung)\b|dbm ?/ ?mhz|^(?:no\.?|#|s/n|id|index)$|备注|備註|增益"
    ))
}

pub fn recognise_kind(text: &mut Phrases, label: &Label) -> Option<Kind> {
    let minus_only = pattern!(r"\(-\)|[a-z.] ?-(?: ?\(db\))?$|^- ?[a-z]").is_match(text.rest())
        && !text.rest().contains('+');
    let excluded = text.take_any(pattern!(
        r"\b(?:without|w/o|excl(?:\.|uding|uded)?|before) (?:tune[- ]?up )?tol(?:erance)?\b"
    ));
    let included = text.take_any(pattern!(r"(?:\b(?:incl(?:\.|uding|uded|udes)?|with|plus)|\+) ?(?:the )?(?:tune[- ]?up )?tol(?:erances?)?\b|\btol(?:erance)? included\b|含公差"));
    let measured = text.take_any(pattern!(r"\b(?:meas(?:ured|urements?)?|results?|readings?|actual|tested|gemessen)\b|实测|實測|测量|測定"));
    let minimum = text.take_any(pattern!(r"\b(?:min(?:imum)?|lower|minus)\b|最小|下限"));
    let limit = text.take_any(pattern!(r"\b(?:limits?|upper|grenzwert|limite)\b|上限"));
    let maximum = text.take_any(pattern!(r"\b(?:max(?:imum|imale?)?|highest)\b|最大|최대"));
    let target = text.take_any(pattern!(
        r"\b(?:target|nom(?:inal)?|typ(?:ical)?|soll(?:wert)?|ziel|cible)\b|目标|目標|标称"
    ));
    let tolerance = text.take_any(pattern!(
        r"\b(?:tol(?:erances?)?|toleranz|deviation)\b|tolérance|±|\+/-|公差|容差|误差|誤差"
    ));
    let tune_up = text.take_any(pattern!(r"\btune[- ]?up\b"));
    let average = text.take_any(pattern!(r"\b(?:average|avg|av|conducted|rms|mean)\b|平均"));
    let power = text.take_any(pattern!(r"\b(?:power|pwr|output|pout|rated|declared|leistung|puissance|potencia)\b|(?:输出|輸出|发射)?功率|出力|電力|출력"));
    let setting = text.take_any(pattern!(r"\bsettings?\b"));
    let in_db = text.take_any(pattern!(r"\bdb\b"));
    Some(match () {
        () if setting && (maximum || limit) && !measured => Kind::Setting,
        () if setting => Kind::Unrelated,
        () if measured => Kind::Measured,
        () if minus_only && tolerance => Kind::Minimum,
        () if minimum && !maximum => Kind::Minimum,
        () if excluded => Kind::Target,
        () if included => Kind::Limit,
        () if target && limit && !tolerance => Kind::Limit,
        () if target => Kind::Target,
        () if tolerance && limit && label.unit.is_some() => Kind::Limit,
        () if tolerance && (in_db || !(tune_up || maximum || limit || power)) => Kind::Tolerance,
        () if tolerance => Kind::TuneUpTolerance,
        () if limit => Kind::Limit,
        () if maximum => Kind::Maximum,
        () if tune_up => Kind::TuneUp,
        () if in_db && label.unit.is_none() => Kind::Unrelated,
        () if average => Kind::Average,
        () if power || label.unit.is_some() => Kind::Power,
        () => return None,
    })
}
