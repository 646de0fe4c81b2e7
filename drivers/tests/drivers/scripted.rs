//! An instrument that follows a script, on a loopback port.
//!
//! Each line of a script is `request => reply`. In a reply, `\n` starts another line. The script
//! runs on across reconnections. It need not spell out which queries read the error queue twice.

use std::sync::{Arc, Mutex};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;

/// What every SCPI session starts with.
pub const HELLO: &str = "*IDN? => Maker,Model,S1,1.0\n SYST:ERR? => OK";

pub struct Scripted {
    port: u16,
    /// Pairs of request and reply, the next one last.
    left: Arc<Mutex<Vec<(String, String)>>>,
}

impl Scripted {
    /// `OK` in a reply stands for an empty error queue.
    pub async fn start(greeting: &'static str, script: &str) -> Self {
        let step = |line: &str| {
            let (request, reply) = line.split_once("=>").unwrap_or((line, ""));
            let reply = reply
                .trim()
                .replace("OK", "+0,\"No error\"")
                .replace("\\n", "\n");
            (request.trim().to_owned(), reply)
        };
        let steps = script
            .lines()
            .filter(|line| !line.trim().is_empty())
            .map(step);
        let left = Arc::new(Mutex::new(steps.rev().collect::<Vec<_>>()));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        let steps = left.clone();
        tokio::spawn(async move {
            loop {
                let (mut socket, _) = listener.accept().await.unwrap();
                socket.set_nodelay(true).unwrap();
                let _ = socket.write_all(greeting.as_bytes()).await;
                let mut request = String::new();
                while let Ok(byte) = socket.read_u8().await {
                    request.push(char::from(byte));
                    // GRBL's real-time commands have no terminator.
                    if byte != b'\n' && !["?", "!", "\x18"].contains(&request.as_str()) {
                        continue;
                    }
                    let (wanted, mut reply) =
                        steps.lock().unwrap().last().cloned().unwrap_or_default();
                    let line = std::mem::take(&mut request);
                    if line.trim() == format!("{wanted};:SYST:ERR?") {
                        reply += ";+0,\"No error\"";
                    } else {
                        assert_eq!(line.trim(), wanted);
                    }
                    steps.lock().unwrap().pop();
                    if !reply.is_empty() {
                        let _ = socket.write_all(format!("{reply}\n").as_bytes()).await;
                    }
                }
            }
        });
        Self { port, left }
    }

    pub fn table<T: serde::de::DeserializeOwned>(&self, keys: &str) -> T {
        let resource = format!("TCPIP::127.0.0.1::{}::SOCKET", self.port);
        crate::support::table(&format!(
            "resource = '{resource}'\ntimeout_ms = 20000\n{keys}"
        ))
    }

    #[track_caller]
    pub fn assert_finished(&self) {
        assert_eq!(*self.left.lock().unwrap(), []);
    }
}
