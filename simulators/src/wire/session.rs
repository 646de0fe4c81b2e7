//! One connection: cuts the input into lines, and acts out the faults of a link.

use std::io;
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{sleep, timeout_at};

use super::{Arrival, Progress, Station, Turn, Wait};
use crate::faults::Kind;
use crate::world::World;
use crate::{Presence, Role};

const LONGEST_INPUT: usize = 1 << 20;
/// How soon a waiting line notices that another connection has ended its wait.
const RECHECK: Duration = Duration::from_millis(10);
const SPLIT_PAUSE: Duration = Duration::from_millis(1);
const REFUSALS: u8 = 2;
const REPLY_FAULTS: [Kind; 7] = [
    Kind::LateReply,
    Kind::LostReply,
    Kind::DoubleReply,
    Kind::SplitReply,
    Kind::StalledReply,
    Kind::NulPadding,
    Kind::IdleDrop,
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Closed,
    Unplugged,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Medium {
    Socket,
    /// Cannot be hung up on.
    #[cfg(unix)]
    Serial,
}

/// What becomes of a line instead of being carried out.
enum Mishap {
    Unheard,
    Dropped,
    Rebooted { slowly: bool },
    Unplugged,
}

pub(super) struct Session<'a, S> {
    stream: S,
    station: &'a Station,
    medium: Medium,
    input: Vec<u8>,
    reply: Vec<u8>,
    previous_reply: Vec<u8>,
    at_end: bool,
}

impl<'a, S: AsyncRead + AsyncWrite + Unpin> Session<'a, S> {
    pub fn new(stream: S, station: &'a Station, medium: Medium) -> Self {
        Self {
            stream,
            station,
            medium,
            input: Vec::with_capacity(1024),
            reply: Vec::new(),
            previous_reply: Vec::new(),
            at_end: false,
        }
    }

    pub async fn run(&mut self) -> io::Result<End> {
        self.station.with(|instrument, world| {
            if world.presence(self.station.role) == Presence::Present {
                instrument.greet(&mut self.reply);
            }
        });
        self.stream.write_all(&self.reply).await?;
        let mut line = String::new();
        loop {
            while let Some(end) = self.input.iter().position(|byte| *byte == b'\n') {
                line.clear();
                line.push_str(String::from_utf8_lossy(&self.input[..end]).trim_end_matches('\r'));
                self.input.drain(..=end);
                if let Some(end) = self.handle(&line).await? {
                    return Ok(end);
                }
            }
            if self.at_end {
                return Ok(End::Closed);
            }
            let fresh = self.input.len();
            self.read().await?;
            self.intercept(fresh, false).await?;
        }
    }

    async fn read(&mut self) -> io::Result<()> {
        if self.input.len() > LONGEST_INPUT {
            self.input.clear();
            return Err(io::Error::other("the input buffer overran"));
        }
        self.input.reserve(512);
        self.at_end = self.stream.read_buf(&mut self.input).await? == 0;
        Ok(())
    }

    /// Returns whether a line still waits.
    async fn intercept(&mut self, fresh: usize, mut waiting: bool) -> io::Result<bool> {
        let mut out = Vec::new();
        self.station.with(|instrument, world| {
            if world.presence(self.station.role) != Presence::Present {
                return self.input.truncate(fresh);
            }
            let arrival = Arrival {
                input: &mut self.input,
                fresh,
                out: &mut out,
                waiting: &mut waiting,
            };
            instrument.intercept(arrival, world);
        });
        if !out.is_empty() {
            self.stream.write_all(&out).await?;
        }
        Ok(waiting)
    }

    async fn handle(&mut self, line: &str) -> io::Result<Option<End>> {
        self.reply.clear();
        let mishap = admit(&mut self.station.world.lock(), self.station.role);
        if let Some(mishap) = mishap {
            return self.suffer(mishap).await;
        }
        let mut progress = Progress::default();
        loop {
            let outcome = self.station.with(|instrument, world| {
                let mut turn = Turn {
                    world,
                    out: &mut self.reply,
                    progress: &mut progress,
                };
                instrument.execute(line, &mut turn)
            });
            match outcome {
                Ok(()) => return self.deliver().await,
                Err(wait) if self.wait(wait).await? => {}
                Err(_) => return Ok(None),
            }
        }
    }

    /// Listens while a line waits. Returns whether to try that line again.
    async fn wait(&mut self, Wait(until): Wait) -> io::Result<bool> {
        if until.is_none() {
            let has_next = self.input.contains(&b'\n');
            if self.at_end || has_next && self.station.with(|instrument, _| instrument.interrupt())
            {
                return Ok(false);
            }
        }
        let recheck = Instant::now() + RECHECK;
        let deadline = until.map_or(recheck, |until| until.min(recheck)).into();
        let fresh = self.input.len();
        if self.at_end {
            tokio::time::sleep_until(deadline).await;
        } else if let Ok(read) = timeout_at(deadline, self.read()).await {
            read?;
        }
        self.intercept(fresh, true).await
    }

    async fn suffer(&mut self, mishap: Mishap) -> io::Result<Option<End>> {
        let Station { role, too_long, .. } = *self.station;
        match (mishap, self.medium) {
            (Mishap::Dropped, medium) => Ok((medium == Medium::Socket).then_some(End::Closed)),
            (Mishap::Unheard, _) => Ok(None),
            (Mishap::Unplugged, _) => Ok(Some(End::Unplugged)),
            (Mishap::Rebooted { slowly }, medium) => {
                self.input.clear();
                self.station.with(|instrument, world| {
                    instrument.reboot(world, &mut self.reply);
                    world.hang_up[role as usize].notify_one();
                });
                if medium == Medium::Socket {
                    return Ok(Some(End::Closed));
                }
                if slowly {
                    self.be_deaf(too_long).await?;
                }
                self.stream.write_all(&self.reply).await?;
                Ok(None)
            }
        }
    }

    pub async fn be_deaf(&mut self, duration: Duration) -> io::Result<()> {
        let deadline = tokio::time::Instant::now() + duration;
        self.input.clear();
        while !self.at_end
            && let Ok(read) = timeout_at(deadline, self.read()).await
        {
            read?;
            self.input.clear();
        }
        Ok(())
    }

    async fn deliver(&mut self) -> io::Result<Option<End>> {
        if self.reply.is_empty() {
            return Ok(None);
        }
        let fault = {
            let faults = &mut self.station.world.lock().faults;
            let role = self.station.role;
            (!faults.is_quiet())
                .then(|| {
                    REPLY_FAULTS
                        .into_iter()
                        .find(|kind| faults.take(role, *kind))
                })
                .flatten()
        };
        let (stream, reply) = (&mut self.stream, self.reply.as_slice());
        match fault {
            Some(Kind::LostReply) => {}
            Some(Kind::LateReply) => {
                sleep(self.station.too_long).await;
                stream.write_all(reply).await?;
            }
            Some(kind @ (Kind::SplitReply | Kind::StalledReply)) => {
                let (first, second) = reply.split_at(reply.len() / 2);
                stream.write_all(first).await?;
                let stalls = kind == Kind::StalledReply;
                sleep(if stalls {
                    self.station.too_long
                } else {
                    SPLIT_PAUSE
                })
                .await;
                stream.write_all(second).await?;
            }
            Some(Kind::DoubleReply) => {
                let stale = match self.previous_reply.as_slice() {
                    [] => reply,
                    previous => previous,
                };
                stream.write_all(&[stale, reply].concat()).await?;
            }
            Some(Kind::NulPadding) => stream.write_all(&[reply, &[0; 3]].concat()).await?,
            _ => stream.write_all(reply).await?,
        }
        std::mem::swap(&mut self.reply, &mut self.previous_reply);
        let hangs_up = fault == Some(Kind::IdleDrop) && self.medium == Medium::Socket;
        Ok(hangs_up.then_some(End::Closed))
    }
}

/// Counts the exchange, and says what befalls it.
fn admit(world: &mut World, role: Role) -> Option<Mishap> {
    world.exchange(role);
    match world.presence(role) {
        Presence::Present if world.faults.is_quiet() => return None,
        Presence::Present => {}
        Presence::Away => return Some(Mishap::Dropped),
        Presence::Hung => return Some(Mishap::Unheard),
    }
    let mut strikes = |kind| world.faults.take(role, kind);
    if strikes(Kind::DropLink) {
        Some(Mishap::Dropped)
    } else if strikes(Kind::Reboot) {
        Some(Mishap::Rebooted { slowly: false })
    } else if strikes(Kind::SlowBoot) {
        Some(Mishap::Rebooted { slowly: true })
    } else if strikes(Kind::Unplug) {
        Some(Mishap::Unplugged)
    } else if strikes(Kind::RefuseConnections) {
        world.conditions.refusals[role as usize] = REFUSALS;
        Some(Mishap::Dropped)
    } else {
        None
    }
}
