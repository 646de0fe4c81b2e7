//! Running one command on the device's console, among echo, prompts, colours and kernel logs.
//!
//! In a shell, each command stands between two markers that are never used again, so a late
//! reply cannot pass for a new one, and no prompt or echo is needed. A console that is not a
//! shell is read from the command's echo to the next prompt.

use std::sync::LazyLock;
use std::time::{SystemTime, UNIX_EPOCH};

use regex::bytes::Regex;

use crate::Cause;
use crate::error::{Attempt, excerpt};
use crate::link::Link;

/// Colour codes, Telnet negotiation, CR and NUL.
static CONTROLS: LazyLock<Regex> =
    LazyLock::new(|| fixed(r"(?s-u)\x1b\[[0-9;?]*[A-Za-z]|\xff[\xfb-\xfe].|[\r\x00]"));

/// A kernel line can land in the middle of another; taking it out joins the halves.
static KERNEL_LINE: LazyLock<Regex> =
    LazyLock::new(|| fixed(r"(?-u)(<\d>)?\[ *\d+\.\d+\][^\n]*\n"));

fn fixed(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a fixed pattern is valid")
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Output {
    pub text: String,
    /// 0 on a console that has no exit status.
    pub status: u32,
}

pub(super) struct Console {
    pub link: Link,
    prompt: Option<String>,
    /// Tells this driver's markers from those of a process that died.
    session: u32,
    commands: u64,
}

impl Console {
    pub fn new(link: Link, prompt: Option<String>) -> Self {
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        Self {
            link,
            prompt,
            session: now.subsec_micros(),
            commands: 0,
        }
    }

    /// Proves that the console answers.
    pub async fn ping(&mut self) -> Attempt<()> {
        let command = if self.prompt.is_some() { "" } else { "echo" };
        self.run(command).await.map(drop)
    }

    pub async fn run(&mut self, command: &str) -> Attempt<Output> {
        if !self.link.can_write_at_once() {
            self.link.close();
        }
        self.link.open().await?;
        self.commands += 1;
        let marker = format!("SP{:x}-{}", self.session, self.commands);
        let mut line = match self.prompt {
            Some(_) => format!("{command}\n"),
            None => format!("echo {marker}; {command}; echo {marker}=$?\n"),
        };
        // After silence, Ctrl-C ends a command that hangs in the foreground.
        if self.prompt.is_none()
            && self.link.is_serial()
            && self.link.timeouts() > 0
            && !self.link.is_in_step()
        {
            line.insert_str(0, "\x03\n");
        }
        let exchange = self.exchange(&line, command, &marker).await;
        exchange.map_err(|cause| self.explain(command, cause))
    }

    async fn exchange(&mut self, line: &str, command: &str, marker: &str) -> Attempt<Output> {
        self.link.gather()?;
        self.link.discard();
        self.link.send(line, self.link.timeout()).await?;
        loop {
            self.link.fill().await?;
            let text = clean(self.link.unread());
            let output = match &self.prompt {
                Some(prompt) => after_echo(&text, command, prompt),
                None => between_markers(&text, marker),
            };
            if let Some(output) = output {
                self.link.finish();
                return Ok(output);
            }
        }
    }

    fn explain(&mut self, command: &str, cause: Cause) -> Cause {
        let last_words = excerpt(&clean(self.link.unread()));
        match cause {
            Cause::Timeout { after, .. } => Cause::Timeout {
                command: excerpt(command),
                after,
            },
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
    fn an_unfinished_status_is_not_an_answer() {
        assert_eq!(between_markers("SPa-7\nSPa-7=1", "SPa-7"), None);
        assert_eq!(after_echo("phy> cmdstop\n", "cmdstop", "phy>"), None);
    }
}
