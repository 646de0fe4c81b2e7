//! What is plugged into this computer. Nothing here opens a port or touches the network.

use std::time::Duration;

use tokio::sync::oneshot;

use super::visa;
use crate::error::Attempt;
use crate::{Cause, Error, Resource, Result};

/// No pattern may match TCPIP: a VISA library answers that by broadcasting on the network.
const LOCAL_PATTERNS: [&str; 2] = ["GPIB?*INSTR", "USB?*INSTR"];

const ALLOWED: Duration = Duration::from_secs(20);

/// Resource names, with the stable `/dev/serial/by-id` names first.
pub async fn local_serial_ports() -> Vec<String> {
    let list = || {
        let by_id = std::fs::read_dir("/dev/serial/by-id")
            .into_iter()
            .flatten()
            .flatten();
        let mut stable: Vec<String> = by_id
            .map(|entry| entry.path().display().to_string())
            .collect();
        let ports = tokio_serial::available_ports().unwrap_or_default();
        let mut plain: Vec<String> = ports.into_iter().map(|port| port.port_name).collect();
        stable.sort();
        plain.sort();
        let name = |path: String| Resource::Serial { path }.to_string();
        Ok(stable.into_iter().chain(plain).map(name).collect())
    };
    on_own_thread("list serial ports", list)
        .await
        .unwrap_or_default()
}

/// The GPIB and USB instruments that the VISA library sees.
pub async fn local_visa_resources() -> Result<Vec<String>> {
    on_own_thread("viFindRsrc", || visa::find(&LOCAL_PATTERNS))
        .await
        .map_err(|cause| Error::new("visa", cause))
}

async fn on_own_thread(
    what: &str,
    list: impl FnOnce() -> Attempt<Vec<String>> + Send + 'static,
) -> Attempt<Vec<String>> {
    let (done, result) = oneshot::channel();
    std::thread::Builder::new().spawn(move || done.send(list()))?;
    match tokio::time::timeout(ALLOWED, result).await {
        Ok(names) => names.map_err(|_| Cause::Closed)?,
        Err(_) => Err(Cause::Timeout {
            command: what.to_owned(),
            after: ALLOWED,
        }),
    }
}
