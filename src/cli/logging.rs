//! The log, on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::ProgressBar;
use tracing_subscriber::EnvFilter;

use super::Failure;
use crate::settings::{LogFormat, Settings};

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub fn start(settings: &Settings, usual_level: &str) -> Result<(), Failure> {
    let level = settings.log.as_deref().unwrap_or(usual_level);
    let is_filter =
        level.contains('=') || level.parse::<tracing::level_filters::LevelFilter>().is_ok();
    let filter = EnvFilter::try_new(level).ok().filter(|_| is_filter);
    let filter = filter.ok_or_else(|| {
        Failure::bad_input(format!(
            "the log level {level:?} is not error, warn, info or debug"
        ))
    })?;
    let coloured = io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .log_internal_errors(false)
        .with_writer(|| AboveTheBar);
    match settings.log_format {
        LogFormat::Text => log.with_ansi(coloured).init(),
        LogFormat::Json => log.json().init(),
    }
    Ok(())
}

/// From now on log lines are written above `bar`, not through it.
pub fn share_terminal_with(bar: &ProgressBar) {
    *BAR.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.clone());
}

struct AboveTheBar;

impl Write for AboveTheBar {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let write = || io::stderr().write_all(line).map(|()| line.len());
        match &*BAR.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}
