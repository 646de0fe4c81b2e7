//! A byte stream to one instrument, with a deadline and a size limit on every exchange.
//!
//! The link knows no protocol. It remembers whether its last exchange was finished and whether
//! the instrument has been identified since the last mishap; each protocol mends these its own way.

mod discover;
mod retry;
mod stream;
mod telnet;
mod visa;

use std::pin::Pin;
use std::time::Duration;

use tokio::time::{Instant, Sleep};

pub use discover::{local_serial_ports, local_visa_resources};
pub(crate) use retry::{Retries, retry};
use stream::{Stream, Target};
use telnet::Telnet;

use crate::error::Attempt;
use crate::identity::KnownIdentity;
use crate::{
    Cause, Context, Direction, Error, Identity, LinkSettings, Resource, Result, SettingsError,
};

/// Enough for a meter's longest trace.
const REPLY_LIMIT: usize = 1 << 20;

/// More than a message quotes, since colour codes and padding are taken out first.
const HEARD_LIMIT: usize = 1024;

/// Opening a serial port may reset the board, so it is reopened only at every third timeout.
const TIMEOUTS_BEFORE_REOPENING: u32 = 3;

pub(crate) struct Link {
    role: &'static str,
    target: Target,
    settings: LinkSettings,
    context: Context,
    stream: Option<Stream>,
    known: KnownIdentity,
    request: String,
    allowed: Duration,
    /// Kept between exchanges: putting a timer off costs less than making one.
    timer: Option<Pin<Box<Sleep>>>,
    unread: Vec<u8>,
    /// The last bytes that this operation received, since its last finished exchange.
    heard: Vec<u8>,
    telnet: Option<Telnet>,
    received: usize,
    line: String,
    timeouts: u32,
    finished: bool,
    identified: bool,
}

impl Link {
    pub fn new(role: &'static str, settings: LinkSettings, context: &Context) -> Result<Self> {
        let missing = || Error::new(role, SettingsError::new("resource", "is missing"));
        let target = Target::Resource(settings.resource.clone().ok_or_else(missing)?);
        Ok(Self::to(role, target, settings, context))
    }

    pub fn to_program(
        role: &'static str,
        argv: &[String],
        settings: LinkSettings,
        context: &Context,
    ) -> Self {
        Self::to(role, Target::Program(argv.to_vec()), settings, context)
    }

    fn to(role: &'static str, target: Target, settings: LinkSettings, context: &Context) -> Self {
        Self {
            role,
            target,
            context: context.clone(),
            stream: None,
            known: KnownIdentity::new(settings.serial_number.clone()),
            request: String::new(),
            allowed: settings.timeout(),
            timer: None,
            unread: Vec::new(),
            heard: Vec::new(),
            telnet: None,
            received: 0,
            line: String::new(),
            timeouts: 0,
            finished: false,
            identified: false,
            settings,
        }
    }

    /// For an instrument whose socket may be a Telnet server's.
    #[must_use]
    pub fn with_telnet(mut self) -> Self {
        let is_socket = matches!(self.target, Target::Resource(Resource::Tcp { .. }));
        self.telnet = is_socket.then(Telnet::default);
        self
    }

    /// Whether the server on this connection has asked for Telnet options.
    pub fn has_negotiated(&self) -> bool {
        self.telnet.as_ref().is_some_and(Telnet::has_negotiated)
    }

    pub fn error(&self, cause: Cause) -> Error {
        Error::new(self.role, cause)
    }

    pub fn timeout(&self) -> Duration {
        self.settings.timeout()
    }

    pub fn slow_timeout(&self, times: u32) -> Duration {
        self.settings.slow_timeout(times)
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    pub fn is_serial(&self) -> bool {
        self.target.is_serial()
    }

    pub fn is_open(&self) -> bool {
        self.stream.is_some()
    }

    /// A VISA session is blocked until its read ends, even if nobody waits for that read.
    pub fn can_write_at_once(&self) -> bool {
        self.stream
            .as_ref()
            .is_some_and(|stream| self.finished || !stream.blocks())
    }

    /// Timeouts since the last operation that succeeded.
    pub fn timeouts(&self) -> u32 {
        self.timeouts
    }

    /// False after a failure or a cancelled exchange, whose reply may still come.
    pub fn is_in_step(&self) -> bool {
        self.finished
    }

    pub fn is_identified(&self) -> bool {
        self.identified
    }

    /// The protocol has read the whole reply.
    pub fn finish(&mut self) {
        self.finished = true;
        self.heard.clear();
    }

    pub fn distrust(&mut self) {
        self.identified = false;
    }

    pub fn accept_identity(&mut self, found: Identity) -> Attempt<()> {
        self.known.accept(found)?;
        self.identified = true;
        Ok(())
    }

    pub fn identity(&self) -> Identity {
        self.known.get()
    }

    pub async fn open(&mut self) -> Attempt<()> {
        if self.stream.is_none() {
            self.stream = Some(Stream::open(&self.target, &self.settings).await?);
            self.note(&format!("opened {}", self.target));
        }
        Ok(())
    }

    pub fn close(&mut self) {
        self.stream = None;
        self.unread.clear();
        if let Some(telnet) = &mut self.telnet {
            *telnet = Telnet::default();
        }
        self.finished = false;
        self.identified = false;
    }

    /// Starts an exchange: the whole reply is due within `allowed`.
    pub async fn send(&mut self, request: &str, allowed: Duration) -> Attempt<()> {
        self.expect(request, allowed);
        self.context.count_exchange();
        self.write(request).await
    }

    /// As [`Self::send`], for a binary protocol. Messages call the packet `name`.
    pub async fn send_packet(&mut self, name: &str, packet: &[u8]) -> Attempt<()> {
        self.expect(name, self.timeout());
        self.context.count_exchange();
        self.write_bytes(packet).await
    }

    /// Starts a wait for something that the instrument sends unasked.
    pub fn expect(&mut self, what: &str, allowed: Duration) {
        self.finished = false;
        self.received = 0;
        self.allowed = allowed;
        what.clone_into(&mut self.request);
        let deadline = Instant::now() + allowed;
        match &mut self.timer {
            Some(timer) => timer.as_mut().reset(deadline),
            None => self.timer = Some(Box::pin(tokio::time::sleep_until(deadline))),
        }
    }

    /// Writes within the current exchange.
    pub async fn write(&mut self, text: &str) -> Attempt<()> {
        self.answer_options().await?;
        self.write_bytes(text.as_bytes()).await
    }

    async fn answer_options(&mut self) -> Attempt<()> {
        match self.telnet.as_mut().map(Telnet::take_answers) {
            Some(answers) if !answers.is_empty() => self.write_bytes(&answers).await,
            _ => Ok(()),
        }
    }

    async fn write_bytes(&mut self, bytes: &[u8]) -> Attempt<()> {
        let (Some(stream), Some(timer)) = (&mut self.stream, &mut self.timer) else {
            return Err(Cause::Closed);
        };
        let written = tokio::select! {
            biased;
            written = stream.write(bytes, self.allowed) => written,
            () = timer => Err(std::io::ErrorKind::TimedOut.into()),
        };
        self.context.record(self.role, Direction::Sent, bytes);
        written.map_err(|error| self.explain(error))
    }

    /// Waits for more bytes, and adds them to [`Self::unread`].
    pub async fn fill(&mut self) -> Attempt<()> {
        self.answer_options().await?;
        let (Some(stream), Some(timer)) = (&mut self.stream, &mut self.timer) else {
            return Err(Cause::Closed);
        };
        let read = tokio::select! {
            biased;
            read = stream.read(&mut self.unread, self.allowed) => read,
            () = timer => Err(std::io::ErrorKind::TimedOut.into()),
        };
        self.took(read)
    }

    /// Takes in what has arrived already, without waiting.
    pub fn gather(&mut self) -> Attempt<()> {
        self.received = 0;
        while let Some(stream) = &mut self.stream
            && let Some(read) = stream.read_now(&mut self.unread)
        {
            self.took(read)?;
        }
        Ok(())
    }

    fn took(&mut self, read: std::io::Result<usize>) -> Attempt<()> {
        let count = read.map_err(|error| self.explain(error))?;
        if count == 0 {
            return Err(Cause::Closed);
        }
        let start = self.unread.len() - count;
        self.context
            .record(self.role, Direction::Received, &self.unread[start..]);
        if let Some(telnet) = &mut self.telnet {
            telnet.take_commands(&mut self.unread, start);
        }
        self.heard.extend_from_slice(&self.unread[start..]);
        self.heard
            .drain(..self.heard.len().saturating_sub(HEARD_LIMIT));
        self.received += count;
        if self.received > REPLY_LIMIT {
            return Err(Cause::TooLong { limit: REPLY_LIMIT });
        }
        Ok(())
    }

    pub fn unread(&self) -> &[u8] {
        &self.unread
    }

    pub fn heard(&self) -> &[u8] {
        &self.heard
    }

    pub fn consume(&mut self, count: usize) {
        self.unread.drain(..count);
    }

    pub fn discard(&mut self) {
        self.unread.clear();
    }

    /// Fails if anything but padding is unread: nobody asked for it, so replies are out of step.
    pub fn refuse_surplus(&mut self) -> Attempt<()> {
        if self.unread.iter().all(|byte| is_padding(char::from(*byte))) {
            self.unread.clear();
            return Ok(());
        }
        Err(Cause::garbled(
            &self.request,
            &String::from_utf8_lossy(&self.unread),
        ))
    }

    /// Waits for a terminated line that is not empty, which [`Self::line`] then gives.
    pub async fn read_line(&mut self) -> Attempt<()> {
        loop {
            let Some(end) = self.unread.iter().position(|byte| *byte == b'\n') else {
                self.fill().await?;
                continue;
            };
            String::from_utf8_lossy(&self.unread[..end])
                .trim_matches(is_padding)
                .clone_into(&mut self.line);
            self.unread.drain(..=end);
            if !self.line.is_empty() {
                return Ok(());
            }
        }
    }

    pub fn line(&self) -> &str {
        &self.line
    }

    /// The last line is not what the last request should get.
    pub fn garbled(&self) -> Cause {
        Cause::garbled(&self.request, &self.line)
    }

    fn explain(&self, error: std::io::Error) -> Cause {
        use std::io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, TimedOut};
        match error.kind() {
            TimedOut => {
                let heard = String::from_utf8_lossy(&self.heard);
                Cause::timeout(&self.request, self.allowed, &heard)
            }
            BrokenPipe | ConnectionAborted | ConnectionReset => Cause::Closed,
            _ => Cause::Io(error),
        }
    }

    fn note(&self, text: &str) {
        self.context
            .record(self.role, Direction::Note, text.as_bytes());
    }

    /// Begins an operation.
    pub fn retries(&mut self) -> Retries {
        self.retries_for(self.role)
    }

    /// Begins an operation of one of the roles that share this link.
    pub fn retries_for(&mut self, role: &'static str) -> Retries {
        self.heard.clear();
        self.context.failures().remove(role);
        Retries::new(role, self.settings.attempts)
    }

    pub fn succeeded(&mut self) {
        self.timeouts = 0;
    }

    pub fn failed(&mut self, cause: &Cause) {
        self.finished = false;
        self.identified = false;
        let is_dead = match cause {
            Cause::Closed | Cause::Io(_) | Cause::TooLong { .. } => true,
            cause if cause.is_timeout() => {
                self.timeouts += 1;
                !self.is_serial() || self.timeouts.is_multiple_of(TIMEOUTS_BEFORE_REOPENING)
            }
            // The right instrument may come back under the same name.
            Cause::WrongInstrument { .. } => true,
            _ => false,
        };
        if is_dead {
            self.close();
        }
    }
}

pub(crate) fn is_padding(c: char) -> bool {
    matches!(c, '\0' | '\r' | '\n' | ' ')
}
