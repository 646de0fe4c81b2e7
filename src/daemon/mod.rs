//! The daemon: one bench, a queue of runs, and the HTTP API.
//!
//! Each worker's executor has a thread, a runtime and a connection to the store of its own, so
//! nothing that a client asks for can stand between an emergency stop and the instruments.

mod address;
mod client;
mod crash;
mod followed;
mod http;
mod latch;
mod notify;
mod orders;
mod problem;
mod queue;
mod state;
mod status;
mod stops;
mod watch;
mod worker;

use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

pub use client::Client;
pub use latch::Latch;
pub use notify::Notifier;
pub use orders::abort_in_store;
pub use problem::{Code, Problem};
pub use queue::{cancel_in_store, reorder, waits_for_its_time};
pub use state::BenchSource;
use state::DaemonState;
pub use status::{DaemonStatus, Status};

use crate::journal::Store;
use crate::run::safety::Stoppable;
use crate::run::{Holder, Lock, Options, Rf};
use crate::settings::Settings;

/// Serves from [`Daemon::start`] until [`Daemon::stop`].
pub struct Daemon {
    daemon: Arc<DaemonState>,
    server: http::Server,
    threads: Vec<JoinHandle<()>>,
    notifier: Notifier,
    _crash_marker: crash::CrashMarker,
    _address: address::Published,
    _locks: Vec<Lock>,
}

impl Daemon {
    /// Touches no instrument unless it has the store, the bench and the port to itself.
    /// `make_reachable` is called before anything can transmit.
    pub fn start(
        bench_source: BenchSource,
        settings: &Settings,
        options: Options,
        make_reachable: impl FnOnce(Weak<dyn Stoppable>) -> Result<(), Problem>,
    ) -> Result<Self, Problem> {
        let store = Store::open(&settings.store)?;
        let holder = Holder {
            daemon_store: Some(store.path().to_owned()),
            ..Holder::this_process("serve")
        };
        let mut locks = vec![Lock::store(&store, &holder)?];
        if let BenchSource::Bench { bench, .. } = &bench_source {
            locks.push(Lock::bench(bench, &holder)?);
        }
        let listener = listen(&settings.listen)?;
        let url = address::url(listener.local_addr()?);
        let token = address::token(store.path())?;

        let daemon = Arc::new(DaemonState::new(bench_source, store, settings, holder)?);
        make_reachable(Arc::<DaemonState>::downgrade(&daemon))?;
        daemon.take_up_cut_runs()?;
        let concerned = daemon.clone();
        let notifier = Notifier::start(daemon.store.path(), &settings.notify, move |entry| {
            concerned.notifies_of(entry)
        })?;
        let watcher = watch::Watcher::new(daemon.clone())?;
        let published = address::publish(daemon.store.path(), &url)?;
        let server = http::Server::start(listener, daemon.clone(), url, token, settings)?;
        let crash_marker = crash::CrashMarker::set(&daemon);
        let behind = daemon.clone();
        std::thread::Builder::new().spawn(move || behind.catch_up())?;
        // Last, so that a start that fails has set nothing in motion.
        let mut threads = worker::start(&daemon, &options, &notifier)?;
        threads.push(watcher.spawn()?);
        tracing::info!(url = server.url(), store = %daemon.store.path().display(), "serving");
        Ok(Self {
            daemon,
            server,
            threads,
            notifier,
            _crash_marker: crash_marker,
            _address: published,
            _locks: locks,
        })
    }

    pub fn url(&self) -> &str {
        self.server.url()
    }

    /// Opens the console signed in: once, for a short time, and only on this machine.
    pub fn sign_in_url(&self) -> Result<String, Problem> {
        self.server.sign_in_url()
    }

    /// Cuts the step under way and makes the bench safe. The next start takes the run up.
    /// Returns the state that it leaves RF in.
    pub fn stop(self) -> Rf {
        self.daemon.close();
        for thread in self.threads {
            // A panic has been logged already.
            let _ = thread.join();
        }
        self.server.stop();
        self.notifier.finish();
        tracing::info!("stopped");
        let rf = self.daemon.bench_worker.control.rf();
        self.daemon.bench_worker.control.close_instruments();
        rf
    }
}

fn listen(address: &str) -> Result<TcpListener, Problem> {
    let bound = match address.parse::<u16>() {
        Ok(port) => TcpListener::bind(SocketAddr::from(([127, 0, 0, 1], port))),
        Err(_) => TcpListener::bind(address),
    };
    bound.map_err(|error| {
        let code = match error.kind() {
            std::io::ErrorKind::AddrInUse => Code::Conflict,
            _ => Code::Invalid,
        };
        let hint = "--listen takes an address and a port, such as 127.0.0.1:8249";
        Problem::new(
            code,
            format!("cannot listen on {address}: {error}\n  {hint}"),
        )
    })
}
