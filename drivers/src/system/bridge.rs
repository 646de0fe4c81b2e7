//! A program of the lab's that stands between sarpilot and a commercial SAR system: see
//! docs/bridge.md.
//!
//! Each request starts the program afresh, so no reply can be left over from an earlier one.
//! The program belongs to the request's future, and is killed when that is dropped.

use std::process::Stdio;
use std::time::Duration;

use async_trait::async_trait;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;

use super::{Reported, judge};
use crate::error::{Attempt, excerpt};
use crate::identity::KnownIdentity;
use crate::link::Retries;
use crate::power_density::ReportedPd;
use crate::program::Program;
use crate::roles::no_raw_lines;
use crate::{
    Cause, Context, DetailedOutcome, Direction, Identity, Instrument, PdRequest, PdVerdict, Result,
    SarSystem, SarSystemSettings, ScanDetails, ScanObserver, ScanOutcome, ScanRequest,
};

const ROLE: &str = "sar_system";

/// Room for some 100,000 points.
const REPLY_LIMIT: usize = 16 << 20;

/// How much of the end of standard error is kept.
const LOG_TAIL: usize = 4096;

/// At the default timeout, an hour to scan and two minutes to park.
const SCAN_TIMEOUTS: u32 = 1200;
const PARK_TIMEOUTS: u32 = 40;

pub(crate) struct Bridge {
    settings: SarSystemSettings,
    context: Context,
    known: KnownIdentity,
    /// The system may still be scanning for a program that is gone.
    may_be_scanning: bool,
}

/// As `retry!`, for a driver with no link.
macro_rules! repeat {
    ($bridge:ident, $attempt:expr) => {{
        let mut retries = Retries::new(ROLE, $bridge.settings.attempts);
        loop {
            match $attempt {
                Ok(value) => break Ok(value),
                Err(cause) => retries.after(cause, &$bridge.context).await?,
            }
        }
    }};
}

impl Bridge {
    pub fn new(settings: &SarSystemSettings, context: &Context) -> Self {
        Self {
            settings: settings.clone(),
            context: context.clone(),
            known: KnownIdentity::new(settings.serial_number.clone()),
            may_be_scanning: false,
        }
    }

    fn start(&self) -> Attempt<Program> {
        let (name, arguments) = self.settings.program.split_first().ok_or(Cause::Closed)?;
        let mut command = Command::new(name);
        command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Program::start(&mut command).map_err(|reason| Cause::Connect {
            resource: format!("the bridge {name:?}"),
            reason,
        })
    }

    /// The `subject` goes under the action's name.
    async fn request<T: DeserializeOwned>(
        &self,
        action: &str,
        subject: Option<&Value>,
        allowed: Duration,
    ) -> Attempt<T> {
        let mut request = json!({ "format": 1, "action": action });
        if let Some(subject) = subject {
            request[action] = subject.clone();
        }
        let line = format!("{request}\n");
        self.context.count_exchange();
        self.context.record(ROLE, Direction::Sent, line.as_bytes());
        let mut heard = Heard::default();
        let outcome = tokio::time::timeout(allowed, self.run(action, &line, &mut heard)).await;
        let reply = outcome.map_err(|_| {
            let both = [heard.log, heard.reply].join(&b'\n');
            Cause::timeout(action, allowed, &String::from_utf8_lossy(&both))
        })??;
        // Another scan would be answered in the same wrong shape.
        T::deserialize(&reply).map_err(|error| {
            let problem = excerpt(&error.to_string());
            Cause::Refused(format!(
                "the bridge's reply to `{action}` is refused: {problem}"
            ))
        })
    }

    async fn run(&self, action: &str, line: &str, heard: &mut Heard) -> Attempt<Value> {
        let mut program = self.start()?;
        let child = &mut program.child;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(mut input), Some(output), Some(log)) = pipes else {
            return Err(Cause::Closed);
        };
        // A program that fails before it reads is explained by its status and its log.
        let _ = input.write_all(line.as_bytes()).await;
        drop(input);
        tokio::try_join!(
            read_reply(output, &mut heard.reply),
            read_tail(log, &mut heard.log)
        )?;
        let (reply, log) = (&heard.reply, String::from_utf8_lossy(&heard.log));
        let status = program.wait().await?;
        self.context.record(ROLE, Direction::Received, reply);
        if !log.is_empty() {
            self.context.record(ROLE, Direction::Note, log.as_bytes());
        }
        let reply = object(action, reply);
        if let Some(cause) = reply.as_ref().ok().and_then(|reply| failure(action, reply)) {
            return Err(cause);
        }
        if status.success() {
            return reply;
        }
        let last_line = excerpt(log.trim().lines().last().unwrap_or_default());
        Err(Cause::Failed {
            command: action.to_owned(),
            output: format!("the bridge ended with {status}: {last_line}"),
        })
    }

    async fn identify_once(&mut self) -> Attempt<Identity> {
        let found = self
            .request("identify", None, self.settings.link().timeout())
            .await?;
        self.known.accept(found)?;
        Ok(self.known.get())
    }

    async fn stop_once(&mut self) -> Attempt<()> {
        if self.settings.stop_request {
            self.request::<IgnoredAny>("stop", None, self.settings.link().timeout())
                .await?;
        }
        self.may_be_scanning = false;
        Ok(())
    }

    async fn measure_once<T: DeserializeOwned>(
        &mut self,
        action: &str,
        subject: &Value,
    ) -> Attempt<T> {
        if self.may_be_scanning {
            self.stop_once().await?;
        }
        self.identify_once().await?;
        self.may_be_scanning = true;
        let allowed = self.settings.link().slow_timeout(SCAN_TIMEOUTS);
        let reported = self.request(action, Some(subject), allowed).await?;
        self.may_be_scanning = false;
        Ok(reported)
    }
}

/// What the program has written so far, which a timeout quotes.
#[derive(Default)]
struct Heard {
    reply: Vec<u8>,
    log: Vec<u8>,
}

async fn read_reply(output: impl AsyncRead + Unpin, reply: &mut Vec<u8>) -> Attempt<()> {
    let mut output = output.take(REPLY_LIMIT as u64 + 1);
    while output.read_buf(reply).await? > 0 {}
    if reply.len() > REPLY_LIMIT {
        return Err(Cause::TooLong { limit: REPLY_LIMIT });
    }
    Ok(())
}

/// Reads all of it, or a talkative program would block.
async fn read_tail(mut log: impl AsyncRead + Unpin, tail: &mut Vec<u8>) -> Attempt<()> {
    tail.reserve(2 * LOG_TAIL);
    while log.read_buf(tail).await? > 0 {
        tail.drain(..tail.len().saturating_sub(LOG_TAIL));
    }
    Ok(())
}

fn object(action: &str, reply: &[u8]) -> Attempt<Value> {
    let text = String::from_utf8_lossy(reply);
    // PowerShell starts its output with a byte-order mark.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_matches(crate::link::is_padding);
    let value = serde_json::from_str(text).ok().filter(Value::is_object);
    value.ok_or_else(|| Cause::garbled(action, text))
}

/// An `error` of any shape counts, or a stop that failed would pass for one that is done.
fn failure(action: &str, reply: &Value) -> Option<Cause> {
    let why = match &reply["error"] {
        Value::Null => return None,
        Value::String(text) => excerpt(text),
        other => excerpt(&other.to_string()),
    };
    Some(if reply["retry"] == true {
        Cause::Failed {
            command: action.to_owned(),
            output: why,
        }
    } else {
        Cause::Refused(why)
    })
}

#[async_trait]
impl Instrument for Bridge {
    async fn identify(&mut self) -> Result<Identity> {
        repeat!(self, self.identify_once().await)
    }

    async fn self_test(&mut self) -> Result<()> {
        self.identify().await.map(drop)
    }

    async fn raw(&mut self, _: &str) -> Result<Option<String>> {
        Err(no_raw_lines(ROLE))
    }
}

#[async_trait]
impl SarSystem for Bridge {
    async fn scan(
        &mut self,
        request: &ScanRequest,
        observer: &dyn ScanObserver,
    ) -> Result<ScanOutcome> {
        let scanned = self.scan_in_detail(request, ScanDetails::default(), observer);
        Ok(scanned.await?.outcome)
    }

    async fn scan_in_detail(
        &mut self,
        request: &ScanRequest,
        details: ScanDetails,
        observer: &dyn ScanObserver,
    ) -> Result<DetailedOutcome> {
        let mut scan = json!(request);
        scan["separation_mm"] = json!(details.separation_mm);
        scan["wants_apd"] = json!(details.wants_apd);
        let reported: Result<Reported> = repeat!(self, self.measure_once("scan", &scan).await);
        let scanned = judge(request, reported?);
        for pass in scanned
            .outcome
            .passes
            .iter()
            .filter(|pass| pass.rejected.is_none())
        {
            observer.pass_started(pass.kind, pass.points.len());
            pass.points
                .iter()
                .for_each(|point| observer.point_read(point));
        }
        Ok(scanned)
    }

    async fn power_density(&mut self, request: &PdRequest) -> Result<PdVerdict> {
        let pd = json!(request);
        let reported: Result<ReportedPd> = repeat!(self, self.measure_once("pd", &pd).await);
        Ok(reported?.verdict())
    }

    async fn stop(&mut self) -> Result<()> {
        repeat!(self, self.stop_once().await)
    }

    async fn park(&mut self) -> Result<()> {
        if !self.settings.stop_request {
            return Ok(());
        }
        if self.may_be_scanning {
            self.stop().await?;
        }
        let allowed = self.settings.link().slow_timeout(PARK_TIMEOUTS);
        repeat!(
            self,
            self.request::<IgnoredAny>("park", None, allowed)
                .await
                .map(drop)
        )
    }
}
