use std::time::Duration;

use sarpilot_simulators::{Mode, Role, Setup, Signal, SimulatedBench};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::time::timeout;

/// Only a test that has already failed waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

trait Stream: AsyncRead + AsyncWrite + Unpin {}
impl<T: AsyncRead + AsyncWrite + Unpin> Stream for T {}

pub struct Client(BufReader<Box<dyn Stream>>);

pub async fn start(setup: Setup) -> SimulatedBench {
    SimulatedBench::start(setup).await.unwrap()
}

pub fn setup_with(adjust: impl FnOnce(&mut Setup)) -> Setup {
    let mut setup = Setup::default();
    adjust(&mut setup);
    setup
}

/// On the first chain at 15 dBm.
pub fn signal(mode: Mode, bandwidth_mhz: u16, channel: u8) -> Signal {
    Signal {
        state: 0,
        mode,
        rate: mode.lowest_rate(),
        bandwidth_mhz,
        channel,
        chains: vec![(0, 15.0)],
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found} is not within {within} of {expected}"
    );
}

pub async fn until(condition: impl Fn() -> bool) {
    let poll = async {
        while !condition() {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    };
    timeout(PATIENCE, poll).await.unwrap();
}

pub fn address(bench: &SimulatedBench, role: Role) -> String {
    let parts: Vec<&str> = bench.resources()[&role].split("::").collect();
    format!("{}:{}", parts[1], parts[2])
}

#[cfg(unix)]
pub fn serial_path(bench: &SimulatedBench, role: Role) -> Option<&str> {
    bench.resources()[&role]
        .strip_prefix("ASRL")?
        .strip_suffix("::INSTR")
}

impl Client {
    pub async fn to(bench: &SimulatedBench, role: Role) -> Self {
        #[cfg(unix)]
        if let Some(path) = serial_path(bench, role) {
            use nix::fcntl::{OFlag, open};
            use tokio::net::unix::pipe::{Receiver, Sender};

            let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_NONBLOCK;
            let port = open(path, flags, nix::sys::stat::Mode::empty()).unwrap();
            let reader = Receiver::from_owned_fd_unchecked(port.try_clone().unwrap()).unwrap();
            let writer = Sender::from_owned_fd_unchecked(port).unwrap();
            return Self(BufReader::new(Box::new(tokio::io::join(reader, writer))));
        }
        let stream = TcpStream::connect(address(bench, role)).await.unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(Box::new(stream)))
    }

    pub async fn write(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).await.unwrap();
    }

    pub async fn send(&mut self, line: &str) {
        self.write(format!("{line}\n").as_bytes()).await;
    }

    /// `None` once the link is closed.
    pub async fn try_line(&mut self) -> Option<String> {
        let mut line = String::new();
        timeout(PATIENCE, self.0.read_line(&mut line))
            .await
            .unwrap()
            .ok()?;
        Some(line.strip_suffix('\n')?.trim_end_matches('\r').into())
    }

    pub async fn try_ask(&mut self, line: &str) -> Option<String> {
        self.0
            .write_all(format!("{line}\n").as_bytes())
            .await
            .ok()?;
        self.try_line().await
    }

    pub async fn line(&mut self) -> String {
        self.try_line().await.expect("the link closed")
    }

    pub async fn bytes(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        timeout(PATIENCE, self.0.read_exact(&mut bytes))
            .await
            .unwrap()
            .unwrap();
        bytes
    }

    pub async fn read_through(&mut self, end: &str) -> String {
        let mut text = Vec::new();
        while !text.ends_with(end.as_bytes()) {
            text.extend(self.bytes(1).await);
        }
        String::from_utf8(text).unwrap()
    }

    pub async fn ask(&mut self, line: &str) -> String {
        self.send(line).await;
        self.line().await
    }

    pub async fn numbers(&mut self, line: &str) -> Vec<f64> {
        let reply = self.ask(line).await;
        reply
            .split([',', ';'])
            .map(|text| text.parse().expect(&reply))
            .collect()
    }

    pub async fn number(&mut self, line: &str) -> f64 {
        self.numbers(line).await[0]
    }

    /// The code that a line with no reply leaves in the error queue.
    pub async fn error_of(&mut self, line: &str) -> i32 {
        self.send(line).await;
        let entry = self.ask("SYST:ERR?").await;
        entry
            .split_once(",\"")
            .expect(&entry)
            .0
            .parse()
            .expect(&entry)
    }

    pub async fn set(&mut self, line: &str) {
        assert_eq!(self.error_of(line).await, 0, "{line}");
    }
}
