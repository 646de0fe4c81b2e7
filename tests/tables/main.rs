//! The readers of users' tables: delimited text and tune-up tables.

mod assignments;
mod bench_files;
mod delimited;
mod doubts;
mod filings;
mod layouts;
mod newer_bands;
mod profiles;
mod properties;
mod refusals;
mod samples;
mod sheets;
mod spellings;
mod workbooks;

use sarpilot::internals::input::tuneup::{self, Options, Table};
use sarpilot_core::radio::Tones;

/// Options as a profile would give them.
fn options(toml: &str) -> Options {
    toml::from_str(toml).unwrap()
}

fn read(bytes: impl AsRef<[u8]>, toml: &str) -> Result<Table, String> {
    tuneup::read("t", bytes.as_ref(), &options(toml)).map_err(|error| error.to_string())
}

/// The limits in short, as `antenna@state b20 1,2,3=18; …`, or else the error.
fn summary(bytes: impl AsRef<[u8]>, toml: &str) -> String {
    let table = match read(bytes, toml) {
        Ok(table) => table,
        Err(error) => return error,
    };
    let subject = |row: &tuneup::Row| {
        let state = row.state.as_ref().map(|state| format!("@{state}"));
        let who = format!(
            "{}{}",
            row.antenna.as_deref().unwrap_or(""),
            state.unwrap_or_default()
        );
        let signal = row.signal;
        let rate = (signal.rate != signal.mode.lowest_rate()).then(|| format!("/{}", signal.rate));
        let mode = match signal.mode.is_bluetooth() {
            true => signal.mode.to_string(),
            false => format!("{}{}", signal.mode.letters(), signal.bandwidth),
        };
        let range = if signal.channel.is_6_ghz() { " 6G" } else { "" };
        let ru = Tones::suffix(signal.ru_tones);
        format!("{who} {mode}{}{ru}{range}", rate.unwrap_or_default())
            .trim()
            .to_owned()
    };
    let runs = table
        .rows
        .chunk_by(|a, b| subject(a) == subject(b) && a.max_dbm == b.max_dbm);
    let runs = runs.map(|run| {
        let channels: Vec<String> = run
            .iter()
            .map(|row| row.signal.channel.to_string())
            .collect();
        let channels = channels
            .join(",")
            .replace("1,2,3,4,5,6,7,8,9,10,11", "1-11");
        format!(
            "{} {channels}={}",
            subject(&run[0]),
            (run[0].max_dbm * 100.0).round() / 100.0
        )
    });
    runs.collect::<Vec<_>>().join("; ")
}

/// Checks every case, and reports all that fail.
fn check<T: AsRef<str>>(cases: impl IntoIterator<Item = (T, &'static str)>) {
    let wrong: Vec<String> = cases
        .into_iter()
        .filter_map(|(text, expected)| {
            let found = summary(text.as_ref(), "");
            (found != expected).then(|| {
                format!(
                    "{}\n  expected {expected}\n  found    {found}",
                    text.as_ref()
                )
            })
        })
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}
