//! Hands a notification to the webhook and the command, each within its time limit.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use ureq::Agent;
use ureq::tls::TlsConfig;

use super::sift::Notification;
use crate::settings::Notify;

const RETRY_AFTER: Duration = Duration::from_secs(1);

pub struct Courier {
    settings: Notify,
    timeout: Duration,
    agent: Agent,
}

impl Courier {
    /// `None` if there is nobody to notify.
    pub fn new(settings: &Notify) -> Option<Self> {
        if settings.webhook.is_none() && settings.command.is_empty() {
            return None;
        }
        let timeout = Duration::from_secs(settings.timeout_s.get().into());
        #[allow(deprecated, reason = "the other provider needs a far larger C build")]
        let ring = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(ring);
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(timeout))
            .max_redirects(0)
            .max_idle_connections(0);
        Some(Self {
            settings: settings.clone(),
            timeout,
            agent: config.build().new_agent(),
        })
    }

    pub fn deliver(&self, notification: &Notification) {
        if !self.settings.on.contains(&notification.kind) {
            return;
        }
        if let Some((program, arguments)) = self.settings.command.split_first()
            && let Err(error) = self.run(Command::new(program).args(arguments), notification)
        {
            tracing::warn!(%error, program, "the notification command failed");
        }
        // The address stays out of the log, since it is often a password too.
        if let Some(address) = &self.settings.webhook
            && let Err(error) = self.post(address, notification)
        {
            tracing::warn!(error, "the webhook failed");
        }
    }

    fn post(&self, address: &str, notification: &Notification) -> Result<(), String> {
        let send = || self.agent.post(address).send_json(notification);
        let sent = match send() {
            // A request that timed out may have arrived, and a refused one would be refused again.
            Err(ureq::Error::Io(_) | ureq::Error::StatusCode(429 | 500..)) => {
                std::thread::sleep(RETRY_AFTER);
                send()
            }
            sent => sent,
        };
        match sent.map_err(|error| error.to_string().replace(address, "the webhook"))? {
            response if response.status().is_success() => Ok(()),
            response => Err(format!("http status: {}", response.status())),
        }
    }

    fn run(&self, command: &mut Command, notification: &Notification) -> std::io::Result<()> {
        let body = json!(notification);
        let run = notification.run.map(|run| run.to_string());
        // Not `SARPILOT_`: a sarpilot that the command starts would take them for settings.
        let mut child = command
            .env("SAR_KIND", body["kind"].as_str().unwrap_or_default())
            .env("SAR_TEXT", &notification.text)
            .env("SAR_RUN", run.unwrap_or_default())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()?;
        if let Some(mut input) = child.stdin.take() {
            // On a thread, since a program need not read its input.
            std::thread::Builder::new()
                .spawn(move || input.write_all(format!("{body}\n").as_bytes()))?;
        }
        let started = Instant::now();
        while started.elapsed() < self.timeout {
            match child.try_wait()? {
                Some(status) if status.success() => return Ok(()),
                Some(status) => return Err(std::io::Error::other(status.to_string())),
                None => std::thread::sleep(Duration::from_millis(10)),
            }
        }
        child.kill()?;
        child.wait()?;
        Err(std::io::ErrorKind::TimedOut.into())
    }
}
