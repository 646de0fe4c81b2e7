//! The operating system's requests to end.

use super::Failure;
use crate::run::{Control, Interrupt};

/// Listens from this call on, and completes at the first SIGINT, SIGTERM, SIGHUP or SIGQUIT.
#[cfg(unix)]
pub fn ending() -> Result<impl Future<Output = ()> + Send + use<>, Failure> {
    use tokio::signal::unix::{SignalKind, signal};
    let listen = |kind: SignalKind| signal(kind).map_err(Failure::unfinished);
    let (mut interrupt, mut terminate) = (
        listen(SignalKind::interrupt())?,
        listen(SignalKind::terminate())?,
    );
    let mut quit = listen(SignalKind::quit())?;
    // Under `nohup` the output is a file, and the run is meant to outlive its terminal.
    let on_terminal = std::io::IsTerminal::is_terminal(&std::io::stdout())
        || std::io::IsTerminal::is_terminal(&std::io::stderr());
    let mut hangup = listen(SignalKind::hangup())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = quit.recv() => {}
            _ = hangup.recv(), if on_terminal => {}
        }
    })
}

#[cfg(windows)]
pub fn ending() -> Result<impl Future<Output = ()> + Send + use<>, Failure> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};
    let mut interrupt = ctrl_c().map_err(Failure::unfinished)?;
    let mut quit = ctrl_break().map_err(Failure::unfinished)?;
    let mut close = ctrl_close().map_err(Failure::unfinished)?;
    let mut shutdown = ctrl_shutdown().map_err(Failure::unfinished)?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = quit.recv() => {}
            _ = close.recv() => {}
            _ = shutdown.recv() => {}
        }
    })
}

/// A control that is told to shut down when the process is asked to end.
pub fn control() -> Result<Control, Failure> {
    let (control, ended) = (Control::default(), ending()?);
    let told = control.clone();
    tokio::spawn(async move {
        ended.await;
        told.interrupt(Interrupt::Shutdown);
    });
    Ok(control)
}
