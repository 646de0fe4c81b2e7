//! Keeping in step with GRBL, whose alarms and banners come at any time.
//!
//! No line is ever thrown away unread, since any of them may say that the position is lost.

use std::time::Duration;

use super::message::{Message, State, alarm_text, error_text};
use crate::error::{Attempt, excerpt};
use crate::link::Link;
use crate::robot::Point;
use crate::{Cause, Identity};

const SOFT_RESET: &str = "\x18";

/// GRBL asks for at most five status queries a second.
const POLL_PAUSE: Duration = Duration::from_millis(200);
const POLLS: u32 = 600;

pub(super) struct Session {
    pub link: Link,
    pub is_homed: bool,
    /// While homing and after a limit alarm, GRBL heeds nothing but a reset.
    pub is_deaf: bool,
    awaits_banner: bool,
    work_offset: Option<Point>,
}

impl Session {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            is_homed: false,
            is_deaf: false,
            awaits_banner: false,
            work_offset: None,
        }
    }

    async fn next(&mut self) -> Attempt<Message> {
        self.link.read_line().await?;
        let message = Message::parse(self.link.line());
        match &message {
            Message::Banner => {
                (self.is_homed, self.is_deaf, self.awaits_banner) = (false, false, false)
            }
            Message::Alarm(code) => (self.is_homed, self.is_deaf) = (false, matches!(code, 1 | 2)),
            Message::Status(status) => {
                self.is_homed &= status.state != State::Alarm;
                self.awaits_banner = false;
                self.work_offset = status.work_offset.or(self.work_offset);
            }
            _ => {}
        }
        Ok(message)
    }

    async fn open(&mut self) -> Attempt<()> {
        if !self.link.is_open() {
            self.link.open().await?;
            self.awaits_banner = self.link.is_serial();
            self.work_offset = None;
        }
        Ok(())
    }

    /// Every attempt but a stop starts with this. Returns whether it had to get back in step.
    pub async fn ready(&mut self) -> Attempt<bool> {
        self.link.gather()?;
        if self.link.is_in_step() && self.link.is_identified() && self.link.refuse_surplus().is_ok()
        {
            return Ok(false);
        }
        self.link.distrust();
        self.open().await?;
        if std::mem::take(&mut self.awaits_banner) {
            // Opening the port resets most boards, but not all.
            self.link.expect("the banner", self.link.timeout());
            match self.banner().await {
                Ok(()) | Err(Cause::Timeout { .. }) => {}
                Err(cause) => return Err(cause),
            }
        }
        // Twice no answer may be a limit alarm whose message was lost.
        if self.is_deaf || self.link.timeouts() >= 2 {
            self.reset().await?;
        }
        if self.rest().await?.0 == State::Held {
            self.reset().await?;
            self.rest().await?;
        }
        self.identify().await?;
        Ok(true)
    }

    /// `$I` also marks a place in the stream: every `ok` before its reply is a late one.
    async fn identify(&mut self) -> Attempt<()> {
        self.link.send("$I\n", self.link.timeout()).await?;
        let mut version = None;
        let (firmware, serial) = loop {
            match self.next().await? {
                Message::Version(firmware, name) => version = Some((firmware, name)),
                Message::Ok if version.is_some() => break version.unwrap_or_default(),
                Message::Banner => return Err(self.link.garbled()),
                _ => {}
            }
        };
        self.link.finish();
        self.link.accept_identity(Identity {
            maker: "GRBL".to_owned(),
            model: "gantry".to_owned(),
            serial,
            firmware,
        })
    }

    async fn banner(&mut self) -> Attempt<()> {
        while self.next().await? != Message::Banner {}
        Ok(())
    }

    /// Drops the queued moves. At rest this keeps the position; if not, an alarm says so.
    async fn reset(&mut self) -> Attempt<()> {
        self.link.send(SOFT_RESET, self.link.timeout()).await?;
        let mut is_homed = self.is_homed;
        while self.next().await? != Message::Banner {
            is_homed &= self.is_homed;
        }
        self.is_homed = is_homed;
        Ok(())
    }

    /// Sends lines, and waits for the `ok` of each.
    pub async fn command(&mut self, lines: &str, allowed: Duration) -> Attempt<()> {
        self.link.send(lines, allowed).await?;
        let mut pending = lines.lines().count();
        while pending > 0 {
            match self.next().await? {
                Message::Ok => pending -= 1,
                Message::Banner => return Err(Cause::PositionLost("GRBL was reset".to_owned())),
                Message::Alarm(2) => {
                    return Err(Cause::Refused(format!("ALARM:2, {}", alarm_text(2))));
                }
                Message::Alarm(code) => {
                    return Err(Cause::PositionLost(format!(
                        "ALARM:{code}, {}",
                        alarm_text(code)
                    )));
                }
                Message::Error(code) => {
                    self.is_deaf = false;
                    return Err(Cause::Rejected {
                        command: excerpt(lines),
                        code,
                        text: error_text(code).to_owned(),
                    });
                }
                _ => {}
            }
        }
        self.link.finish();
        Ok(())
    }

    /// The state, and the machine position if it can be told.
    async fn status(&mut self) -> Attempt<(State, Option<Point>)> {
        self.link.send("?", self.link.timeout()).await?;
        loop {
            match self.next().await? {
                Message::Status(status) => {
                    let from_work = status.work.zip(self.work_offset);
                    let from_work =
                        from_work.map(|(at, by)| [0, 1, 2].map(|axis| at[axis] + by[axis]));
                    return Ok((status.state, status.machine.or(from_work)));
                }
                // The query was lost in the reset.
                Message::Banner => self.link.write("?").await?,
                _ => {}
            }
        }
    }

    /// Waits until nothing moves, and gives the machine position.
    pub async fn rest(&mut self) -> Attempt<(State, Point)> {
        for _ in 0..POLLS {
            // A board that reports work positions gives their offset only now and then.
            if let (state, Some(at)) = self.status().await?
                && state != State::Moving
            {
                return Ok((state, at));
            }
            self.link.context().clock.sleep(POLL_PAUSE).await;
        }
        Err(Cause::Implausible(
            "GRBL does not come to rest at a known position".to_owned(),
        ))
    }

    /// A feed hold keeps the position; the reset after it drops what was queued.
    pub async fn stop(&mut self) -> Attempt<()> {
        let was_in_step = self.link.is_in_step();
        self.open().await?;
        self.link.distrust();
        self.link.expect("!", self.link.timeout());
        self.link.write("!").await?;
        if self.is_deaf || self.link.timeouts() > 0 {
            self.reset().await?;
        }
        // Out of step, an idle status may be an old one, or a move may still be unparsed.
        if self.rest().await?.0 == State::Held || !was_in_step {
            self.reset().await?;
            self.rest().await?;
        }
        self.link.finish();
        Ok(())
    }
}
