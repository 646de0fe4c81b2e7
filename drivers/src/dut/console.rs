//! Running one command on the device's console, among echo, prompts, colours and kernel logs.
//!
//! In a shell, each command stands between two markers that are never used again, so a late
//! reply cannot pass for a new one, and no prompt or echo is needed. A console that is not a
//! shell is read from the command's echo to the next prompt.
//!
//! Two kinds of console lose what is typed too early, and get the line again: a Telnet server that
//! is still starting its shell, and a line editor that waits to hear where the cursor is. Only a
//! stop or a ping is ever the first line, and both are safe to repeat.

use std::sync::LazyLock;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use regex::bytes::Regex;

use super::hci;
use crate::Cause;
use crate::error::{Attempt, excerpt};
use crate::link::Link;

/// Colour codes, CR and NUL.
static CONTROLS: LazyLock<Regex> = LazyLock::new(|| fixed(r"(?-u)\x1b\[[0-9;?]*[A-Za-z]|[\r\x00]"));

/// A kernel line can land in the middle of another; taking it out joins the halves.
static KERNEL_LINE: LazyLock<Regex> =
    LazyLock::new(|| fixed(r"(?-u)(<\d>)?\[ *\d+\.\d+\][^\n]*\n"));

/// A kernel line without a timestamp, by a beginning that no test tool has.
static BARE_KERNEL_LINE: LazyLock<Regex> = LazyLock::new(|| {
    fixed(
        r"(?mx-u) ^ (?: <\d> | ieee80211\ phy\d+: | (?:cfg80211|mac80211|IPv6|audit|healthd|RTW|mmc\d+): | usb\ \d+-[\d.]+: | \S+\ [[:xdigit:]]{4}:[[:xdigit:]]{2}:[[:xdigit:]]{2}\.\d: | \S+\ mmc\d+:[\d:]+ | platform\ regulatory\.\d+: ) .* $",
    )
});

const CURSOR_QUERY: &[u8] = b"\x1b[6n";

/// A terminal so wide that no command wraps.
const CURSOR_REPORT: &str = "\x1b[1;250R";

/// How long a console may ignore a first line before it is taken to have lost it.
const FIRST_PAUSE: Duration = Duration::from_millis(500);

fn fixed(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a fixed pattern is valid")
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Output {
    pub text: String,
    /// 0 on a console that has no exit status.
    pub status: u32,
}

impl Output {
    /// The text in which to look for the tool's complaints.
    pub fn without_kernel_lines(&self) -> String {
        let text = BARE_KERNEL_LINE.replace_all(self.text.as_bytes(), &b""[..]);
        String::from_utf8_lossy(&text).into_owned()
    }
}

/// What listens at the other end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Listener {
    Shell,
    /// Firmware with commands of its own, and this prompt.
    Prompt(String),
    Hci,
}

pub(super) struct Console {
    pub link: Link,
    listener: Listener,
    /// Tells this driver's markers from those of a process that died.
    session: u32,
    commands: u64,
}

impl Console {
    pub fn new(link: Link, listener: Listener) -> Self {
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        Self {
            // Telnet would take a packet's 0xFF for a command of its own.
            link: if listener == Listener::Hci {
                link
            } else {
                link.with_telnet()
            },
            listener,
            session: now.subsec_micros(),
            commands: 0,
        }
    }

    /// Proves that the console answers.
    pub async fn ping(&mut self) -> Attempt<()> {
        let command = match self.listener {
            Listener::Shell => "echo",
            Listener::Prompt(_) => "",
            Listener::Hci => hci::PING,
        };
        self.run(command).await.map(drop)
    }

    pub async fn run(&mut self, command: &str) -> Attempt<Output> {
        if !self.link.can_write_at_once() {
            self.link.close();
        }
        self.link.open().await?;
        let prompt = match &self.listener {
            Listener::Shell => None,
            Listener::Prompt(prompt) => Some(prompt.clone()),
            Listener::Hci => return hci::run(&mut self.link, command).await,
        };
        self.commands += 1;
        let marker = format!("SP{:x}-{}", self.session, self.commands);
        let mut line = match prompt {
            Some(_) => format!("{command}\n"),
            None => format!("echo {marker}; {command}; echo {marker}=$?\n"),
        };
        // After silence, Ctrl-C ends a command that hangs in the foreground.
        if prompt.is_none()
            && self.link.is_serial()
            && self.link.timeouts() > 0
            && !self.link.is_in_step()
        {
            line.insert_str(0, "\x03\n");
        }
        let exchange = match prompt {
            Some(prompt) => self.exchange_at_prompt(&line, command, &prompt).await,
            None => self.exchange_in_shell(&line, &marker).await,
        };
        exchange.map_err(|cause| self.explain(command, cause))
    }

    /// How long to wait for a sign of life, if the line may be lost. A VISA read cannot be cut short.
    fn first_pause(&self) -> Option<Duration> {
        let may_be_lost = !self.link.is_in_step() && self.link.can_write_at_once();
        may_be_lost.then(|| FIRST_PAUSE.min(self.link.timeout() / 3))
    }

    /// False if `pause` has passed in silence.
    async fn fill_within(&mut self, pause: Option<Duration>) -> Attempt<bool> {
        match pause {
            Some(pause) => match tokio::time::timeout(pause, self.link.fill()).await {
                Ok(filled) => filled.map(|()| true),
                Err(_) => Ok(false),
            },
            None => self.link.fill().await.map(|()| true),
        }
    }

    async fn exchange_in_shell(&mut self, line: &str, marker: &str) -> Attempt<Output> {
        let mut pause = self.first_pause();
        self.link.gather()?;
        self.link.discard();
        self.link.send(line, self.link.timeout()).await?;
        loop {
            if !self.fill_within(pause).await? {
                if self.link.has_negotiated() {
                    self.link.write(line).await?;
                }
                pause = pause.map(|pause| 2 * pause);
                continue;
            }
            let text = clean(self.link.unread());
            if let Some(output) = between_markers(&text, marker) {
                self.link.finish();
                return Ok(output);
            }
            pause = pause.filter(|_| !text.contains(&format!("{marker}\n")));
        }
    }

    async fn exchange_at_prompt(
        &mut self,
        line: &str,
        command: &str,
        prompt: &str,
    ) -> Attempt<Output> {
        let mut pause = self.first_pause();
        self.link.gather()?;
        let mut was_swallowed = asks_for_cursor(self.link.unread());
        self.link.discard();
        let first = if was_swallowed { CURSOR_REPORT } else { line };
        self.link.send(first, self.link.timeout()).await?;
        loop {
            let mut known = self.link.unread().len();
            if !self.fill_within(pause).await? {
                // It may have asked before the port was open. If not, the line feed ends the junk.
                self.link.write(&format!("{CURSOR_REPORT}\n")).await?;
                (was_swallowed, pause) = (true, None);
                continue;
            }
            let text = clean(self.link.unread());
            if let Some(output) = after_echo(&text, command, prompt) {
                self.link.finish();
                return Ok(output);
            }
            let is_echoed = text.contains(line);
            pause = pause.filter(|_| !is_echoed);
            // A question may be cut in two between reads, but none is answered twice.
            known = known.saturating_sub(CURSOR_QUERY.len() - 1);
            if asks_for_cursor(&self.link.unread()[known..]) {
                self.link.write(CURSOR_REPORT).await?;
                (was_swallowed, pause) = (true, None);
            } else if was_swallowed && !is_echoed && text.trim_end().ends_with(prompt.trim_end()) {
                self.link.discard();
                self.link.write(line).await?;
                was_swallowed = false;
            }
        }
    }

    fn explain(&mut self, command: &str, cause: Cause) -> Cause {
        let last_words = excerpt(&clean(self.link.unread()));
        match cause {
            Cause::Timeout { after, .. } | Cause::Unanswered { after, .. } => {
                Cause::timeout(command, after, &clean(self.link.heard()))
            }
            // `adb` and `ssh` say why they end.
            Cause::Closed if !last_words.is_empty() => {
                self.link.close();
                Cause::Failed {
                    command: excerpt(command),
                    output: format!("the console closed after {last_words:?}"),
                }
            }
            cause => cause,
        }
    }
}

/// Only a question that ends the output is still waiting for its answer.
fn asks_for_cursor(bytes: &[u8]) -> bool {
    let end = bytes
        .iter()
        .rposition(|byte| *byte != 0)
        .map_or(0, |last| last + 1);
    bytes[..end].ends_with(CURSOR_QUERY)
}

fn clean(bytes: &[u8]) -> String {
    let plain = CONTROLS.replace_all(bytes, &b""[..]);
    String::from_utf8_lossy(&KERNEL_LINE.replace_all(&plain, &b""[..])).into_owned()
}

/// The echo of the command holds the markers too, but with `$?` for the status.
fn between_markers(text: &str, marker: &str) -> Option<Output> {
    let end_marker = format!("{marker}=");
    text.match_indices(&end_marker).find_map(|(end, _)| {
        let (status, _) = text[end + end_marker.len()..].split_once('\n')?;
        let status = status.trim().parse().ok()?;
        let (_, output) = text[..end].rsplit_once(&format!("{marker}\n"))?;
        let text = output.trim().to_owned();
        Some(Output { text, status })
    })
}

fn after_echo(text: &str, command: &str, prompt: &str) -> Option<Output> {
    let (_, rest) = text.split_once(&format!("{command}\n"))?;
    let (output, _) = rest.split_once(prompt)?;
    let text = output.trim().to_owned();
    Some(Output { text, status: 0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn output_is_found_among_echo_colour_and_kernel_lines() {
        let stream = b"SPa-6\r\n7\r\nSPa-6=0\r\n\x1b[1;32m# \x1b[0mecho SPa-7; wl txchain; echo SPa-7=$?\r\n\
                       SPa-7\r\n\x003 (0[  12.500000] wl0: link down\r\nx3)\r\nSPa-7=0\r\n# ";
        let output = between_markers(&clean(stream), "SPa-7").unwrap();
        assert_eq!((output.text.as_str(), output.status), ("3 (0x3)", 0));
    }

    #[test]
    fn only_lines_that_must_be_the_kernels_are_left_out_of_the_complaints() {
        let text = "ieee80211 phy0: lookup failed\n<3>x failed\nath10k_pci 0000:01:00.0: failed\n\
                    brcmfmac mmc1:0001:1: failed\nwl: Bad Channel";
        let output = Output {
            text: text.to_owned(),
            status: 0,
        };
        assert_eq!(output.without_kernel_lines().trim(), "wl: Bad Channel");
    }

    #[test]
    fn an_unfinished_status_is_not_an_answer() {
        assert_eq!(between_markers("SPa-7\nSPa-7=1", "SPa-7"), None);
        assert_eq!(after_echo("phy> cmdstop\n", "cmdstop", "phy>"), None);
    }
}
