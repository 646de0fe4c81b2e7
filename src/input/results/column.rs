//! What a heading in a table of results says that its column holds.

use sarpilot_core::words::{name_key, plain};

use super::words::Words;
use crate::input::sheets::{self, Key};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    Kind,
    Antenna,
    State,
    Mode,
    /// Stands beside a mode, and may say nothing new: "DSSS", "QPSK".
    Modulation,
    Band,
    Bandwidth,
    Rate,
    Channel,
    Frequency,
    ResourceUnit,
    Exposure,
    Position,
    Gap,
    With,
    Variant,
    /// A battery, a vendor or a sample. One of its values may be the device itself.
    Sample,
    /// Says which rows are repeats.
    Repeat,
    /// Says whether a row's SAR is over 1 g or 10 g.
    Mass,
    Power,
    TuneUpLimit,
    PowerFactor,
    Duty,
    DutyFactor,
    UncertaintyFactor,
    Measured(Figure),
    Reported(Figure),
    /// A repeat that stands beside its original.
    Repeated(Figure),
    Area,
    DriftDb,
    DriftPct,
    /// Without a unit.
    Drift,
    PeakX,
    PeakY,
    PeakZ,
    Date,
    Reference,
    Remark,
    AcceptedBy,
    AcceptedReason,
    Simulated,
    /// A worksheet's own remark on why a row is required.
    Rule,
}

/// What a scan gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Figure {
    /// Over the mass of the row's exposure.
    Sar,
    Sar1g,
    Sar10g,
    Apd,
    Pd,
}

impl Figure {
    pub const ALL: [Self; 5] = [Self::Sar, Self::Sar1g, Self::Sar10g, Self::Apd, Self::Pd];
    pub const SARS: [Self; 3] = [Self::Sar, Self::Sar1g, Self::Sar10g];

    pub fn label(self) -> &'static str {
        match self {
            Self::Sar => "SAR",
            Self::Sar1g => "1-g SAR",
            Self::Sar10g => "10-g SAR",
            Self::Apd => "absorbed power density",
            Self::Pd => "power density",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Apd | Self::Pd => "W/m²",
            _ => "W/kg",
        }
    }
}

/// A unit that is not the column's usual one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Mw,
    Cm,
    Db,
    MwPerCm2,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Heading {
    pub column: Column,
    pub unit: Option<Unit>,
    /// Whether it is the name that sarpilot itself writes.
    pub is_ours: bool,
}

/// The names in the files that sarpilot writes.
const OURS: [(&str, Column); 33] = [
    ("kind", Column::Kind),
    ("antenna", Column::Antenna),
    ("state", Column::State),
    ("mode", Column::Mode),
    ("bandwidth_mhz", Column::Bandwidth),
    ("channel", Column::Channel),
    ("band", Column::Band),
    ("frequency_mhz", Column::Frequency),
    ("rate", Column::Rate),
    ("ru_tones", Column::ResourceUnit),
    ("exposure", Column::Exposure),
    ("position", Column::Position),
    ("separation_mm", Column::Gap),
    ("with", Column::With),
    ("variant", Column::Variant),
    ("power_dbm", Column::Power),
    ("tune_up_limit_dbm", Column::TuneUpLimit),
    ("duty_pct", Column::Duty),
    ("sar_w_kg", Column::Measured(Figure::Sar)),
    ("sar_1g_w_kg", Column::Measured(Figure::Sar1g)),
    ("sar_10g_w_kg", Column::Measured(Figure::Sar10g)),
    ("apd_w_m2", Column::Measured(Figure::Apd)),
    ("pd_w_m2", Column::Measured(Figure::Pd)),
    ("peak_x_mm", Column::PeakX),
    ("peak_y_mm", Column::PeakY),
    ("peak_z_mm", Column::PeakZ),
    ("drift_pct", Column::DriftPct),
    ("drift_db", Column::DriftDb),
    ("date", Column::Date),
    ("reference", Column::Reference),
    ("accepted_by", Column::AcceptedBy),
    ("accepted_reason", Column::AcceptedReason),
    (super::SIMULATED_COLUMN, Column::Simulated),
];

impl Column {
    /// The heading that sarpilot writes for it, if it writes the column.
    pub fn our_name(self) -> Option<&'static str> {
        let found = OURS.iter().find(|(_, column)| *column == self);
        found.map(|(name, _)| *name)
    }

    /// Whether a table may have several such columns, which are then read together.
    pub fn may_repeat(self) -> bool {
        use Column::*;
        matches!(
            self,
            Modulation | Position | Sample | Repeated(_) | Date | Reference | Remark
        )
    }

    pub fn is_numeric(self) -> bool {
        use Column::*;
        self.is_result()
            || matches!(
                self,
                Gap | Power | TuneUpLimit | Duty | PeakX | PeakY | PeakZ
            )
            || matches!(self, PowerFactor | DutyFactor | UncertaintyFactor)
            || matches!(self, DriftDb | DriftPct | Drift)
    }

    /// Whether it holds what a scan gave.
    pub fn is_result(self) -> bool {
        use Column::*;
        matches!(self, Measured(_) | Reported(_) | Repeated(_) | Area)
    }
}

/// `text` is everything that stands over a column, from the top down.
pub fn heading(text: &str) -> Option<Heading> {
    // The sign is the only thing that tells "Drift (%)" from "Drift".
    let text = plain(text).replace('%', " pct ").replace('²', "2");
    let key = name_key(&text);
    let is_named = |name: &str| name.bytes().filter(|&b| b != b'_').eq(key.bytes());
    if let Some(&(_, column)) = OURS.iter().find(|(name, _)| is_named(name)) {
        return Some(Heading {
            column,
            unit: None,
            is_ours: true,
        });
    }
    let words = Words::of(&text);
    let column = labs_column(&text, &key, &words)?;
    let unit = match column {
        Column::Power | Column::TuneUpLimit if words.has("mw") && !words.has("dbm") => {
            Some(Unit::Mw)
        }
        Column::Gap if words.has("cm") => Some(Unit::Cm),
        Column::PowerFactor | Column::DutyFactor if words.has("db") => Some(Unit::Db),
        _ if column.is_result() && key.contains("mwcm") => Some(Unit::MwPerCm2),
        _ => None,
    };
    Some(Heading {
        column,
        unit,
        is_ours: false,
    })
}

/// The order matters: under "1-g SAR", a column may be headed "Plot" or "Scaling factor".
fn labs_column(text: &str, key: &str, words: &Words) -> Option<Column> {
    let is_sar = words.has("sar|pssar|sarmeas") || key.contains("wkg") || key.contains("mwg");
    Some(match () {
        () if key.is_empty() => return (text == "#").then_some(Column::Remark),
        () if key == "rule" => Column::Rule,
        () if ["no", "index", "item", "testno"].contains(&key) => Column::Remark,
        () if words.has("remark|remarks|comment|comments|note|notes") && !is_sar => Column::Remark,
        () if words.has("plot|plots|figure|fig|file|filename") => Column::Reference,
        () if words.has("date") && !words.has("cal|calibration|due") => Column::Date,
        () if words.has("drift") || key.starts_with("variation") => match () {
            () if words.has("db") => Column::DriftDb,
            () if words.has("pct") => Column::DriftPct,
            () => Column::Drift,
        },
        () if words.has("ratio|temp|temperature|liquid|deviation|margin|sum|required") => {
            return None;
        }
        () if words.has("factor|coefficient") || (words.has("scaling|scale") && !is_sar) => {
            factor(words)?
        }
        () if words.has("apd|psapd|absorbed") => result(words, Figure::Apd)?,
        () if words.has("pd|ipd|pspd|pspdtot|density") => result(words, Figure::Pd)?,
        () if words.has("area") => Column::Area,
        () if words.has("mass|grams") || key == "averagedover" => Column::Mass,
        () if words.has("exposure|condition|conditions") && !words.has("power|position") => {
            Column::Exposure
        }
        () if is_sar || words.mass().is_some() => match words.mass() {
            None => result(words, Figure::Sar)?,
            Some(1) => result(words, Figure::Sar1g)?,
            Some(10) => result(words, Figure::Sar10g)?,
            Some(_) => return None,
        },
        () if words.has("duty") => Column::Duty,
        () if words.has("dsi|reduction|backoff|sensor") || key.contains("backoff") => {
            match words.has("db|dbm|mm") {
                true => return None,
                false => Column::State,
            }
        }
        () if words.has("power|pwr|tune|tuneup|dbm") => power(words)?,
        () if words.has("position|positions|side|orientation") => Column::Position,
        () if words.has("gap|separation|spacing|distance|dist") => match words.has("antenna|ant") {
            true => return None,
            false => Column::Gap,
        },
        () if words.has("repeat|repeated|repetition") => Column::Repeat,
        () if words.has("variant") => Column::Variant,
        () if words.has("sample|battery|headset|earphone|accessory|vendor|sim|cover|sku") => {
            Column::Sample
        }
        () if ["scan", "scantype", "testtype", "type"].contains(&key) => Column::Kind,
        () if words.has("ru|tones") => Column::ResourceUnit,
        () if words.has("ch|channel")
            && words.has("mhz|freq|frequency")
            && !words.has("bw|bandwidth|width") =>
        {
            Column::Channel
        }
        () if ["service", "technology", "airinterface"].contains(&key) => Column::Modulation,
        () if words.has("antenna|ant") && words.has("config|configuration|status") => {
            Column::Antenna
        }
        () => match sheets::heading(text)? {
            Key::Mode => Column::Mode,
            Key::Band => Column::Band,
            Key::Bandwidth => Column::Bandwidth,
            Key::Rate => Column::Rate,
            Key::Channel => Column::Channel,
            Key::Frequency => Column::Frequency,
            Key::Antenna => Column::Antenna,
            Key::State => Column::State,
            Key::Qualifier => Column::Modulation,
            _ => return None,
        },
    })
}

fn factor(words: &Words) -> Option<Column> {
    Some(match () {
        () if words.has("uncertainty") => Column::UncertaintyFactor,
        () if words.has("duty") && words.has("pct") && !words.has("scaling|scaled|scale") => {
            Column::Duty
        }
        () if words.has("duty|crest") => Column::DutyFactor,
        () if words.has("conversion|probe|total") => return None,
        () => Column::PowerFactor,
    })
}

/// Those that make a power the tune-up limit.
pub const LIMIT_WORDS: &str = "tune|tuneup|limit|allowed|rated|tolerance";

fn power(words: &Words) -> Option<Column> {
    Some(match () {
        () if words.has("state|level|mode|table|condition|set|scenario")
            && !words.has("dbm|mw") =>
        {
            Column::State
        }
        () if words.has("setting|settings|peak|eirp|erp|input|db") => return None,
        () if words.has("meas|measured") => Column::Power,
        () if words.has("target|nominal") && !words.has("tolerance") => return None,
        () if words.has(LIMIT_WORDS) => Column::TuneUpLimit,
        () if words.has("max|maximum") && !words.has("conducted") => Column::TuneUpLimit,
        () if words.has("dbm|mw|conducted|average|avg|output") => Column::Power,
        () => return None,
    })
}

fn result(words: &Words, figure: Figure) -> Option<Column> {
    /// Every word that may stand in the heading of a measured value.
    const PLAIN: &str = "sar|pssar|sarmeas|apd|psapd|absorbed|pd|ipd|pspd|pspdtot|incident|power|density|total|\
        meas|measured|measurement|measure|original|highest|max|maximum|zoom|scan|test|result|results|value|\
        values|level|averaged|average|avg|over|of|in|at|spatial|g|gram|w|kg|mw|m|cm|1|2|4|10";
    Some(match () {
        // Of several densities, the FCC's limit is for the total over 4 cm².
        () if words.has("limit|limits|normal|target|estimated|simultaneous") => return None,
        () if words.has_phrase("1 cm") => return None,
        () if words.has("reported|report|scaled|scaling|tune|adjusted|corrected|compensated") => {
            match words.has("repeat|repeated") {
                true => return None,
                false => Column::Reported(figure),
            }
        }
        () if words.has("repeat|repeated") && !words.has("original|highest") => {
            Column::Repeated(figure)
        }
        () if words.are_among(PLAIN) => Column::Measured(figure),
        () => return None,
    })
}
