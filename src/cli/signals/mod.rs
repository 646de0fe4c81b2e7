//! The operating system's requests to end or to suspend, heard on a thread that does nothing else.

#[cfg(unix)]
mod crash;
#[cfg(windows)]
#[path = "windows.rs"]
mod system;

use std::io;
use std::sync::Weak;
use std::sync::mpsc::channel;

#[cfg(unix)]
pub(super) use crash::die_if_crashed;
use tokio::sync::oneshot;

use super::Failure;
use crate::run::safety::Stoppable;

/// Listens from this call on. What it returns completes at the first request to end, which
/// `process` has been told of by then.
pub fn listen(
    process: Option<Weak<dyn Stoppable>>,
) -> Result<impl Future<Output = ()> + Send + use<>, Failure> {
    let (ended, has_ended) = oneshot::channel();
    let (started, has_started) = channel();
    let hear = move || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        runtime.block_on(async {
            let mut signals = system::Signals::listen(process.is_some())?;
            let process = || process.as_ref()?.upgrade();
            let mut ended = Some(ended);
            let _ = started.send(());
            loop {
                signals.until_told_to_end(process).await;
                process().inspect(|process| process.shut_down());
                ended.take().map(|ended| ended.send(()));
            }
        })
    };
    let thread = std::thread::Builder::new().name("signals".to_owned());
    let failed =
        |error: io::Error| Failure::unfinished(format!("signals cannot be caught: {error}"));
    let thread = thread.spawn::<_, io::Result<()>>(hear).map_err(failed)?;
    if has_started.recv().is_err() {
        let ended = thread.join().ok().and_then(Result::err);
        return Err(failed(ended.unwrap_or_else(|| io::ErrorKind::Other.into())));
    }
    Ok(async {
        let _ = has_ended.await;
    })
}

#[cfg(unix)]
mod system {
    use std::io::{self, IsTerminal};
    use std::sync::Arc;
    use std::task::Poll;
    use std::time::Duration;

    use nix::libc;
    use tokio::signal::unix::{Signal, SignalKind, signal};

    use super::crash;
    use crate::run::safety::{CONFIRMED_WITHIN, Stoppable};

    /// Each that ends a process by default, but for SIGHUP, SIGPIPE (which Rust ignores), and
    /// those that [`crash`] takes.
    const ENDING: [libc::c_int; 14] = [
        libc::SIGINT,
        libc::SIGTERM,
        libc::SIGQUIT,
        libc::SIGUSR1,
        libc::SIGUSR2,
        libc::SIGALRM,
        libc::SIGVTALRM,
        libc::SIGPROF,
        libc::SIGXCPU,
        libc::SIGXFSZ,
        libc::SIGABRT,
        libc::SIGSYS,
        libc::SIGTRAP,
        libc::SIGBUS,
    ];
    const SUSPENDING: [libc::c_int; 3] = [libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU];
    /// A thread that is refused the terminal repeats its signal until the process is suspended.
    const REPEATS_END_WITHIN: Duration = Duration::from_millis(20);

    pub struct Signals {
        ending: Vec<Signal>,
        suspending: Vec<Signal>,
    }

    impl Signals {
        pub fn listen(drives_a_bench: bool) -> io::Result<Self> {
            let listen = |&number: &libc::c_int| signal(SignalKind::from_raw(number));
            let mut ending = ENDING.iter().map(listen).collect::<io::Result<Vec<_>>>()?;
            // An emulator may keep some of these to itself.
            #[cfg(target_os = "linux")]
            ending.extend(
                [libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT]
                    .into_iter()
                    .chain(libc::SIGRTMIN()..=libc::SIGRTMAX())
                    .filter_map(|number| listen(&number).ok()),
            );
            // Under `nohup` the output is a file, and the run is meant to outlive its terminal.
            // The signal stays caught, and so without effect.
            let hangup = listen(&libc::SIGHUP)?;
            if io::stdout().is_terminal() || io::stderr().is_terminal() {
                ending.push(hangup);
            }
            let suspending = SUSPENDING.iter().filter(|_| drives_a_bench);
            let suspending = suspending.map(listen).collect::<io::Result<_>>()?;
            if drives_a_bench {
                crash::catch()?;
            }
            Ok(Self { ending, suspending })
        }

        pub async fn until_told_to_end(
            &mut self,
            process: impl Fn() -> Option<Arc<dyn Stoppable>>,
        ) {
            loop {
                tokio::select! {
                    biased;
                    () = any(&mut self.ending) => return,
                    () = any(&mut self.suspending) => suspend(process().as_deref()),
                }
                let repeats = async {
                    loop {
                        any(&mut self.suspending).await;
                    }
                };
                let _ = tokio::time::timeout(REPEATS_END_WITHIN, repeats).await;
                // Only now, so that no request is ignored while RF is on.
                process().inspect(|process| process.continued());
            }
        }
    }

    async fn any(signals: &mut [Signal]) {
        std::future::poll_fn(|context| {
            match signals
                .iter_mut()
                .any(|signal| signal.poll_recv(context).is_ready())
            {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        })
        .await;
    }

    /// Returns when the process has been continued. A suspended one could not repeat a stop.
    fn suspend(process: Option<&dyn Stoppable>) {
        let stops = process.and_then(Stoppable::suspend);
        let answers = stops
            .map(|stops| stops.wait(CONFIRMED_WITHIN))
            .unwrap_or_default();
        crash::die_if_crashed();
        match answers.iter().find(|answer| !answer.confirmed) {
            Some(answer) => tracing::warn!("not suspended, since RF may be on; {answer}"),
            None => nix::sys::signal::raise(nix::sys::signal::SIGSTOP).unwrap_or_default(),
        }
    }
}
