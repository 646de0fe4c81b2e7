//! The device under test, driven by a test-mode file.
//!
//! A transmission always starts from a stopped radio and sends every setting, so a spoiled
//! attempt is repeated from its beginning. Transmission outlasts the link, so `stop` assumes
//! nothing about it.

mod console;
mod file;
mod hci;
mod script;
mod shipped;
mod signal;
mod template;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use regex::bytes::Regex;
use tokio::sync::Mutex;

use self::console::{Console, Output};
pub use self::file::{Abilities, TestModeError, check_test_mode};
use self::file::{Step, TestMode};
use self::script::{Chipset, Command, Script, Subject};
use self::signal::Band;
pub(crate) use self::signal::Signal;
use crate::error::{Attempt, excerpt};
use crate::identity::KnownIdentity;
use crate::link::Link;
use crate::roles::no_raw_lines;
use crate::{
    Cause, Context, Dut, DutSettings, Error, Identity, Instrument, RadioSignal, Result,
    SettingsError, Transmission,
};

/// A shell's status for a command that it cannot find.
const NOT_FOUND: u32 = 127;

/// Compiled patterns are kept up to this many, since a campaign returns to the same channels.
const KEPT_PATTERNS: usize = 256;

pub(crate) struct TestModeDut {
    /// The device's Wi-Fi and its Bluetooth may share one.
    console: Arc<Mutex<Console>>,
    context: Context,
    known: KnownIdentity,
    chipset: Chipset,
    stop: Vec<Command>,
    errors: Vec<String>,
    patterns: HashMap<String, Regex>,
    /// The whole stop sequence has been confirmed, and nothing was started since.
    is_stopped: bool,
}

/// As `retry!`. The console is free between attempts, so that the other radio's stop need not
/// wait for them all.
macro_rules! on_console {
    ($dut:ident, $console:ident, $attempt:expr) => {{
        let shared = $dut.console.clone();
        let mut retries = shared.lock().await.link.retries_for($dut.chipset.role);
        loop {
            let mut guard = shared.lock().await;
            let $console = &mut *guard;
            let cause = match $attempt {
                Ok(()) => {
                    $console.link.succeeded();
                    break Ok(());
                }
                Err(cause) => cause,
            };
            $console.link.failed(&cause);
            drop(guard);
            if let Err(error) = retries.after(cause, &$dut.context).await {
                break Err(error);
            }
        }
    }};
}

impl TestModeDut {
    /// With `beside`, it uses that one's console.
    pub fn new(
        role: &'static str,
        settings: &DutSettings,
        own_file: Option<&str>,
        beside: Option<&Self>,
        context: &Context,
    ) -> Result<Self> {
        let refuse = |key, problem: String| Error::new(role, SettingsError::new(key, problem));
        let text = own_file
            .or(settings.driver.test_mode_text())
            .ok_or_else(|| refuse("test_mode", "has not been read".to_owned()))?;
        let file = TestMode::parse(text)
            .map_err(|error| refuse("test_mode", format!("is not valid: {error}")))?;
        let radios = [&settings.radio, &settings.radio_5ghz, &settings.radio_6ghz];
        if radios.iter().any(|name| name.is_some()) && file.radio.is_none() {
            let problem = format!(
                "is not used by {}, which names only an interface",
                file.model
            );
            return Err(refuse("radio", problem));
        }
        for line in &settings.vendor_commands {
            let checked = file.check_command(line);
            checked.map_err(|why| refuse("vendor_commands", format!("is not valid: {why}")))?;
        }
        let console = match beside {
            Some(other) if other.chipset.file.listener() == file.listener() => {
                other.console.clone()
            }
            Some(other) => {
                let (own, other) = (&file.model, &other.chipset.file.model);
                let problem = format!("must be its own: {own} cannot use the console of {other}");
                return Err(refuse("resource", problem));
            }
            None => {
                let link = match settings.program.as_slice() {
                    [] => Link::new(role, settings.console_link(), context)?,
                    argv => Link::to_program(role, argv, settings.console_link(), context),
                };
                Arc::new(Mutex::new(Console::new(link, file.listener())))
            }
        };
        let errors = file
            .errors
            .iter()
            .map(|error| error.get_ref().clone())
            .collect();
        let chipset = Chipset {
            file,
            settings: settings.clone(),
            role,
        };
        Ok(Self {
            console,
            context: context.clone(),
            known: KnownIdentity::new(settings.serial_number.clone()),
            stop: chipset.stop().map_err(|why| refuse("test_mode", why))?,
            chipset,
            errors,
            patterns: HashMap::new(),
            is_stopped: false,
        })
    }

    fn script(&self, signal: &RadioSignal) -> Result<Script> {
        self.chipset.script(signal).map_err(|reason| {
            let tool = &self.chipset.file.model;
            let message = format!("{tool} cannot transmit {signal}: {reason}");
            Error::new(self.chipset.role, Cause::Refused(message))
        })
    }

    /// The first group of the match, or else the whole of it.
    fn find(&mut self, pattern: &str, text: &str) -> Attempt<Option<String>> {
        if !self.patterns.contains_key(pattern) {
            if self.patterns.len() >= KEPT_PATTERNS {
                self.patterns.clear();
            }
            let compiled = template::pattern(pattern).map_err(Cause::Refused)?;
            self.patterns.insert(pattern.to_owned(), compiled);
        }
        Ok(self.patterns[pattern]
            .captures(text.as_bytes())
            .map(|found| {
                let part = found.get(1).unwrap_or_else(|| found.get_match());
                String::from_utf8_lossy(part.as_bytes()).into_owned()
            }))
    }

    /// Returns what the last `expect` found, or else the output; nothing after a harmless failure.
    async fn run(&mut self, console: &mut Console, command: &Command) -> Attempt<String> {
        let output = console.run(&command.line).await?;
        if let Some(pattern) = &command.tolerate
            && self.find(pattern, &output.text)?.is_some()
        {
            return Ok(String::new());
        }
        let advised = |text: String| match &command.advice {
            Some(advice) => format!("{}. {advice}", text.trim_end_matches('.')),
            None => text,
        };
        let failed = |text: String| Cause::Failed {
            command: excerpt(&command.line),
            output: advised(text),
        };
        if self.has_failed(&output)? {
            if command.may_fail && output.status != NOT_FOUND {
                return Ok(String::new());
            }
            return Err(failed(match output.text.as_str() {
                "" => format!("exit status {}", output.status),
                text => excerpt(text),
            }));
        }
        let mut found = output.text.clone();
        if let Some(pattern) = &command.expect_if
            && self.find(pattern, &output.text)?.is_none()
        {
            return Ok(found);
        }
        for pattern in &command.expect {
            let missing = || match command.advice {
                Some(_) => failed(format!("it answered {:?}", excerpt(&output.text))),
                None => Cause::not_applied(&format!("`{}`", command.line), pattern, &output.text),
            };
            found = self.find(pattern, &output.text)?.ok_or_else(missing)?;
        }
        Ok(found)
    }

    fn has_failed(&mut self, output: &Output) -> Attempt<bool> {
        let own_text = output.without_kernel_lines();
        let mut has_failed = output.status != 0;
        for pattern in self.errors.clone() {
            has_failed |= self.find(&pattern, &own_text)?.is_some();
        }
        Ok(has_failed)
    }

    async fn self_test_once(&mut self, console: &mut Console) -> Attempt<()> {
        self.is_stopped = false;
        self.stop_once(console).await?;
        for command in self.chipset.state_trials() {
            self.run(console, &command).await?;
        }
        Ok(())
    }

    async fn read_fact(
        &mut self,
        console: &mut Console,
        step: fn(&TestMode) -> Option<&Step>,
    ) -> Attempt<String> {
        let commands = self
            .chipset
            .commands(step(&self.chipset.file), Subject::Radio(Band::Ghz2));
        match commands.map_err(Cause::Refused)?.first() {
            Some(command) => Ok(excerpt(&self.run(console, command).await?)),
            None => Ok(String::new()),
        }
    }

    async fn identify_once(&mut self, console: &mut Console) -> Attempt<()> {
        console.ping().await?;
        let mut identity = Identity {
            maker: self.chipset.file.maker.clone(),
            model: self.chipset.file.model.clone(),
            firmware: self
                .read_fact(console, |file| file.identify.firmware.as_ref())
                .await?,
            serial: self
                .read_fact(console, |file| file.identify.serial.as_ref())
                .await?,
        };
        if self.chipset.file.identify.serial_is_reversed {
            identity.serial = Vec::from_iter(identity.serial.split_whitespace().rev()).join(":");
        }
        self.known.accept(identity)
    }

    /// Even a radio that is known to be stopped gets the first command: it costs one exchange.
    async fn stop_once(&mut self, console: &mut Console) -> Attempt<()> {
        let was_stopped = std::mem::take(&mut self.is_stopped);
        let count = if was_stopped { 1 } else { self.stop.len() };
        for index in 0..count {
            self.run(console, &self.stop[index].clone()).await?;
        }
        self.is_stopped = true;
        Ok(())
    }

    async fn transmit_once(&mut self, console: &mut Console, script: &Script) -> Attempt<()> {
        if !self.is_stopped {
            self.stop_once(console).await?;
        }
        // Every time, since another sample can be put on the same console without a break.
        self.identify_once(console).await?;
        self.is_stopped = false;
        for command in &script.commands {
            self.run(console, command).await?;
        }
        Ok(())
    }
}

#[async_trait]
impl Instrument for TestModeDut {
    async fn identify(&mut self) -> Result<Identity> {
        on_console!(self, console, self.identify_once(console).await)?;
        Ok(self.known.get())
    }

    /// The stop sequence proves that the tool is there and obeys. Each power state is then
    /// selected once, with RF off.
    async fn self_test(&mut self) -> Result<()> {
        on_console!(self, console, self.self_test_once(console).await)
    }

    async fn raw(&mut self, _: &str) -> Result<Option<String>> {
        Err(no_raw_lines(self.chipset.role))
    }
}

#[async_trait]
impl Dut for TestModeDut {
    fn supports(&self, transmission: &Transmission) -> Result<()> {
        self.can_send(&transmission.into())
    }

    fn can_send(&self, signal: &RadioSignal) -> Result<()> {
        self.script(signal).map(drop)
    }

    fn lacks(&self, signal: &RadioSignal) -> bool {
        self.chipset.lacks(signal)
    }

    fn chooses_antenna(&self) -> bool {
        self.chipset.chooses_antenna()
    }

    fn expect_another_sample(&mut self, is_the_main_one: bool) {
        let serial = self.chipset.settings.serial_number.clone();
        self.known = KnownIdentity::new(serial.filter(|_| is_the_main_one));
        self.is_stopped = false;
    }

    fn power_step_db(&self) -> f64 {
        self.chipset.power_step_db()
    }

    async fn transmit(&mut self, transmission: &Transmission) -> Result<String> {
        self.send(&transmission.into()).await
    }

    async fn send(&mut self, signal: &RadioSignal) -> Result<String> {
        let script = self.script(signal)?;
        on_console!(self, console, self.transmit_once(console, &script).await)?;
        let settling = Duration::from_millis(self.chipset.settings.settle_ms);
        self.context.clock.sleep(settling).await;
        Ok(script.setting)
    }

    async fn stop(&mut self) -> Result<()> {
        on_console!(self, console, self.stop_once(console).await)
    }
}
