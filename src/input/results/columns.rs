//! The columns of a results file, and what becomes of those that are not known.

use sarpilot_core::device::Device;
use sarpilot_core::radio::Rate;
use sarpilot_core::words::{excerpt, name_key};

use super::SIMULATED_COLUMN;
use crate::input::text::{Aliases, Columns, Delimited, InputError, UnknownColumn};

pub const COLUMNS: Columns<'static> = Columns {
    required: &["kind", "antenna", "mode", "bandwidth_mhz", "channel"],
    optional: &[
        "state",
        "band",
        "frequency_mhz",
        "rate",
        "exposure",
        "position",
        "with",
        "variant",
        "ru_tones",
        "apd_w_m2",
        "pd_w_m2",
        "power_dbm",
        "duty_pct",
        "sar_w_kg",
        "peak_x_mm",
        "peak_y_mm",
        "peak_z_mm",
        "sar_1g_w_kg",
        "sar_10g_w_kg",
        "drift_pct",
        "drift_db",
        "date",
        "reference",
        "accepted_by",
        "accepted_reason",
        SIMULATED_COLUMN,
    ],
};

/// Case, spaces and punctuation do not matter, and % reads as "pct".
pub const ALIASES: Aliases<'static> = &[
    ("antenna", &["ant"]),
    ("bandwidth_mhz", &["bandwidth", "bw", "bw mhz"]),
    ("channel", &["ch"]),
    ("state", &["power state", "pwr state", "tx power state"]),
    ("band", &["frequency band"]),
    ("frequency_mhz", &["frequency", "freq", "freq mhz"]),
    ("rate", &["data rate", "data rate mbps", "rate mbps"]),
    ("exposure", &["exposure condition"]),
    ("position", &["test position"]),
    (
        "power_dbm",
        &[
            "measured power dbm",
            "conducted power dbm",
            "average power dbm",
        ],
    ),
    ("duty_pct", &["duty", "duty cycle", "duty cycle pct"]),
    ("sar_w_kg", &["measured sar w/kg"]),
    ("sar_1g_w_kg", &["1g sar w/kg", "measured 1g sar w/kg"]),
    ("sar_10g_w_kg", &["10g sar w/kg", "measured 10g sar w/kg"]),
    ("drift_db", &["power drift db"]),
    ("drift_pct", &["power drift %"]),
    ("date", &["test date"]),
];

/// Columns that decide a verdict, each with the words that give it away in another heading.
const DECISIVE: [(&str, &[&str]); 9] = [
    ("variant", &["variant"]),
    ("ru_tones", &["ru", "tones"]),
    ("state", &["state"]),
    ("rate", &["rate", "mcs"]),
    ("band", &["band"]),
    ("with", &[]),
    ("power_dbm", &[]),
    ("duty_pct", &["duty"]),
    ("drift_db", &["drift"]),
];

/// Names the columns that are passed over. One that looks like a column which the verdict depends on
/// is refused instead.
pub fn passed_over(table: &Delimited, device: &Device) -> Result<Vec<String>, InputError> {
    let mut names = Vec::new();
    for column in table.unknown_columns() {
        let name = match column.heading {
            "" => format!("number {} (no heading)", column.number),
            heading => excerpt(heading),
        };
        if let Some(meant) = meant(table, &column, device) {
            let meant = meant.replace("drift_db", "drift_db or drift_pct");
            return Err(table
                .header_error(format!(
                    "the column {name} is not known, and may be meant as {meant}"
                ))
                .hint(format!(
                    "if it is, head it {meant}; if it is not, remove it or head it \"remark\""
                )));
        }
        names.push(name);
    }
    Ok(names)
}

fn meant(table: &Delimited, column: &UnknownColumn<'_>, device: &Device) -> Option<&'static str> {
    let heading = column.heading.to_lowercase();
    let key = name_key(&heading);
    if key.starts_with("remark") {
        return None;
    }
    let has_word = |word: &&str| {
        heading
            .split(|c: char| !c.is_alphabetic())
            .any(|own| own == *word)
    };
    let holds = |name: &str| {
        let mut cells = column.cells.iter();
        match name {
            "state" => device.states.len() > 1 && cells.all(|cell| device.state_id(cell).is_ok()),
            "rate" => {
                cells.all(|cell| cell.contains(char::is_alphabetic) && cell.parse::<Rate>().is_ok())
            }
            _ => false,
        }
    };
    let is_absent =
        |name: &str| !(table.has(name) || (name == "drift_db" && table.has("drift_pct")));
    let found = DECISIVE.iter().find(|(name, words)| {
        is_absent(name)
            && (words.iter().any(has_word)
                || strsim::damerau_levenshtein(&key, &name_key(name)) <= 1
                || holds(name))
    });
    found.map(|(name, _)| *name)
}
