//! Settings, in layers: the defaults, a file, the environment, then the flags.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use config::{Config, Environment, File, FileFormat};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::input::text::{self, InputError};
use crate::journal::{Author, Occasion, Receiver};
use crate::suggestion;

const ENVIRONMENT_PREFIX: &str = "SARPILOT";
/// Variables with our prefix that are not settings.
const NOT_SETTINGS: [&str; 2] = ["SARPILOT_CONFIG", "SARPILOT_VISA_LIBRARY"];
/// In the file, these are relative to its folder.
const PATH_KEYS: [&str; 3] = ["store", "transcript", "lab"];

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Settings {
    pub store: PathBuf,
    /// Whose name goes on journal entries.
    pub by: String,
    /// A person's own token. Its holder's name then takes the place of `by`.
    pub token: Option<String>,
    /// A `tracing` filter; each command has its own default.
    pub log: Option<String>,
    pub log_format: LogFormat,
    pub transcript: Option<PathBuf>,
    /// The lab profile, for reports.
    pub lab: Option<PathBuf>,
    /// Where the daemon listens.
    pub listen: String,
    /// The names that the daemon answers to, besides its addresses and the machine's own name.
    #[serde(deserialize_with = "list")]
    pub hosts: Vec<String>,
    pub limits: Limits,
    pub notify: Notify,
}

/// What the daemon takes before it refuses.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Limits {
    /// Of one request's body.
    #[schema(value_type = u16)]
    pub body_mib: NonZeroU16,
    #[schema(value_type = u16)]
    pub connections: NonZeroU16,
    /// Event streams, each of which is also a connection.
    pub streams: u16,
    /// Runs that wait.
    pub queue: u16,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            body_mib: const { NonZeroU16::new(16).unwrap() },
            connections: const { NonZeroU16::new(128).unwrap() },
            streams: 32,
            queue: 100,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Notify {
    #[serde(deserialize_with = "web_address")]
    pub webhook: Option<String>,
    /// A program and its arguments; no shell reads them.
    #[serde(deserialize_with = "list")]
    pub command: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub on: Vec<Occasion>,
    pub timeout_s: NonZeroU16,
}

impl Default for Notify {
    fn default() -> Self {
        use Occasion::*;
        Self {
            webhook: None,
            command: Vec::new(),
            on: vec![Prompt, Fault, OverLimit, End],
            timeout_s: const { NonZeroU16::new(10).unwrap() },
        }
    }
}

impl Notify {
    pub fn receivers(&self) -> Vec<Receiver> {
        let webhook = self.webhook.as_ref().map(|_| Receiver::Webhook);
        let command = self.command.first().map(|_| Receiver::Command);
        webhook.into_iter().chain(command).collect()
    }
}

/// A variable holds only text: there a list is written as in JSON, and one item needs no brackets.
fn list<'de, D: Deserializer<'de>, T: DeserializeOwned>(from: D) -> Result<Vec<T>, D::Error> {
    match Value::deserialize(from)? {
        Value::String(text) if text.starts_with('[') => serde_json::from_str(&text),
        item @ Value::String(_) => serde_json::from_value(item).map(|item| vec![item]),
        items => serde_json::from_value(items),
    }
    .map_err(D::Error::custom)
}

fn web_address<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    let address = String::deserialize(from)?;
    let sound = address.parse::<hyper::Uri>().is_ok_and(|uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some()
    });
    // The message leaves the address out, since a webhook's is often its password.
    sound
        .then_some(Some(address))
        .ok_or_else(|| D::Error::custom("the webhook must be an http:// or https:// address"))
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum LogFormat {
    #[default]
    Text,
    Json,
}

/// The flags that every command takes.
#[derive(Debug, Default, Serialize, clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct Flags {
    /// The settings file [default: sarpilot/settings.toml in your configuration folder]
    #[arg(long, global = true, value_name = "FILE", env = "SARPILOT_CONFIG")]
    #[serde(skip)]
    config: Option<PathBuf>,
    /// The store of runs [default: sarpilot/store.sqlite in your data folder]
    #[arg(long, global = true, value_name = "FILE")]
    store: Option<String>,
    /// Your name, for the journal [default: your login]
    #[arg(long, global = true, value_name = "NAME")]
    by: Option<String>,
    /// How much to log on standard error: error, warn, info or debug
    #[arg(long, global = true, value_name = "LEVEL")]
    log: Option<String>,
    /// How to write the log [default: text]
    #[arg(long, global = true, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
    /// Append all traffic with the instruments to this file
    #[arg(long, global = true, value_name = "FILE")]
    transcript: Option<String>,
}

impl Flags {
    /// The flags that a suggested command must repeat. A variable counts too, since it may have been
    /// set for this command alone. With `store_only`, only those that lead to the store.
    pub fn to_keep(&self, store_only: bool) -> Vec<(&'static str, String)> {
        let given = |flag: &Option<String>, key: &str| {
            let variable = std::env::var(format!("{ENVIRONMENT_PREFIX}_{key}")).ok();
            flag.clone().or(variable.filter(|value| !value.is_empty()))
        };
        let file = |path: String| suggestion::full_path(Path::new(&path));
        let mut flags = vec![
            (
                "--config",
                self.config.as_deref().map(suggestion::full_path),
            ),
            ("--store", given(&self.store, "STORE").map(file)),
        ];
        if !store_only {
            let by = given(&self.by, "BY").map(|name| suggestion::quoted(&name));
            flags.push(("--by", by));
            flags.push((
                "--transcript",
                given(&self.transcript, "TRANSCRIPT").map(file),
            ));
        }
        (flags.into_iter())
            .filter_map(|(flag, value)| Some((flag, value?)))
            .collect()
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            store: dirs::data_local_dir()
                .unwrap_or_default()
                .join("sarpilot")
                .join("store.sqlite"),
            by: Author::local_user(),
            token: None,
            log: None,
            log_format: LogFormat::default(),
            transcript: None,
            lab: None,
            listen: "127.0.0.1:8248".to_owned(),
            hosts: Vec::new(),
            limits: Limits::default(),
            notify: Notify::default(),
        }
    }
}

impl Settings {
    pub fn load(flags: &Flags) -> Result<Self, InputError> {
        layered(flags, text::check_paths)
    }

    /// Only what an emergency stop needs, so that a slip in another setting cannot prevent one.
    pub fn load_for_a_stop(flags: &Flags) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Needed {
            store: Option<PathBuf>,
            by: Option<String>,
            token: Option<String>,
        }
        let Needed { store, by, token } = layered(flags, |_, _| Ok(()))?;
        let usual = Self::default();
        Ok(Self {
            store: store.unwrap_or(usual.store),
            by: by.unwrap_or(usual.by),
            token,
            ..usual
        })
    }
}

/// Is given the file's name and its text.
type Check = fn(&str, &str) -> Result<(), InputError>;

fn layered<T: DeserializeOwned>(flags: &Flags, check: Check) -> Result<T, InputError> {
    let usual = dirs::config_dir().map(|folder| folder.join("sarpilot").join("settings.toml"));
    let path = flags.config.clone().or(usual.filter(|path| path.exists()));
    let file = path
        .as_deref()
        .map(|path| read_file::<T>(path, check))
        .transpose()?
        .unwrap_or_default();
    let variables = std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
        .filter(|(name, _)| !NOT_SETTINGS.contains(&name.as_str()));
    let environment = Environment::with_prefix(ENVIRONMENT_PREFIX)
        .prefix_separator("_")
        .separator("__")
        .ignore_empty(true)
        .source(Some(variables.collect()));
    let layered = Config::builder()
        .add_source(File::from_str(&file.to_string(), FileFormat::Toml))
        .add_source(environment)
        .add_source(File::from_str(
            &toml::to_string(flags).unwrap_or_default(),
            FileFormat::Toml,
        ))
        .build()
        .and_then(Config::try_deserialize);
    layered.map_err(|error| {
        InputError::new(
            format!("the {ENVIRONMENT_PREFIX}_ environment variables"),
            error.to_string(),
        )
    })
}

fn read_file<T: DeserializeOwned>(path: &Path, check: Check) -> Result<toml::Table, InputError> {
    let (name, text) = (path.display().to_string(), text::read_text(path)?);
    check(&name, &text)?;
    let located = |error| InputError::from_toml(&name, &text, &error);
    // By `toml` first, since its errors have a line.
    toml::from_str::<T>(&text).map_err(located)?;
    let mut table: toml::Table = text.parse().map_err(located)?;
    // Or else `estop` would find another store in each folder.
    for key in PATH_KEYS {
        if let Some(toml::Value::String(value)) = table.get_mut(key) {
            let beside = path.parent().unwrap_or(path).join(&*value);
            let not_unicode =
                |_| InputError::new(&name, format!("`{key}` must be a full path here"));
            *value = beside.into_os_string().into_string().map_err(not_unicode)?;
        }
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_garbled_path_is_refused_but_does_not_prevent_a_stop() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, r#"transcript = "C:\temp\new.log""#).unwrap();
        let flags = Flags {
            config: Some(file.path().to_owned()),
            ..Flags::default()
        };
        let refusal = Settings::load(&flags).unwrap_err().to_string();
        assert!(refusal.contains("single quotes"), "{refusal}");
        assert!(Settings::load_for_a_stop(&flags).is_ok());
    }
}
