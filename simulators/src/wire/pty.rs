//! An instrument on a pseudo-terminal.

use std::fs;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{DirBuilderExt, symlink};
use std::path::PathBuf;
use std::time::SystemTime;

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use tokio::io::{Join, join};
use tokio::net::unix::pipe::{Receiver, Sender};
use tokio::task::JoinSet;

use super::Station;
use super::session::{End, Medium, Session};

struct Pty {
    /// Tokio's pipe ends serve for any descriptor that does not block.
    master: Join<Receiver, Sender>,
    /// Held open, or the master would read errors whenever no client has the port.
    _slave: OwnedFd,
    path: PathBuf,
}

/// A link that follows an adapter from device to device, as those in `/dev/serial/by-id` do.
struct StableName {
    folder: PathBuf,
}

/// Returns the path to open. An `unpluggable` port gets a stable name in the temporary folder.
pub(crate) fn serve_pty(
    station: Station,
    unpluggable: bool,
    tasks: &mut JoinSet<()>,
) -> io::Result<PathBuf> {
    let pty = Pty::open()?;
    let name = unpluggable.then(|| StableName::new(&pty)).transpose()?;
    let path = name.as_ref().map_or(pty.path.clone(), StableName::path);
    tasks.spawn(async move {
        if let Err(error) = attend(pty, name, &station).await {
            tracing::warn!(role = %station.role, %error, "a simulated serial port failed");
        }
    });
    Ok(path)
}

async fn attend(mut pty: Pty, name: Option<StableName>, station: &Station) -> io::Result<()> {
    loop {
        let mut session = Session::new(&mut pty.master, station, Medium::Serial);
        match (session.run().await, &name) {
            (Ok(End::Closed), _) => return Ok(()),
            (Ok(End::Unplugged), None) => session.be_deaf(station.too_long).await?,
            (Ok(End::Unplugged), Some(name)) => {
                // Opened before the old one closes, so that its path differs.
                let replacement = Pty::open()?;
                name.point_at(&replacement)?;
                pty = replacement;
            }
            (Err(error), _) if error.kind() == io::ErrorKind::Other => {}
            (Err(error), _) => return Err(error),
        }
    }
}

impl Pty {
    fn open() -> io::Result<Self> {
        let ends = nix::pty::openpty(None, None)?;
        for end in [&ends.master, &ends.slave] {
            fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        }
        fcntl(&ends.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        let mut settings = tcgetattr(&ends.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&ends.slave, SetArg::TCSANOW, &settings)?;
        Ok(Self {
            path: nix::unistd::ttyname(&ends.slave)?,
            master: join(
                Receiver::from_owned_fd_unchecked(ends.master.try_clone()?)?,
                Sender::from_owned_fd_unchecked(ends.master)?,
            ),
            _slave: ends.slave,
        })
    }
}

impl StableName {
    fn new(pty: &Pty) -> io::Result<Self> {
        let nanos = SystemTime::UNIX_EPOCH
            .elapsed()
            .map_or(0, |time| time.as_nanos());
        let device = pty.path.file_name().unwrap_or_default().display();
        let folder = std::env::temp_dir().join(format!("sarpilot-serial-{device}-{nanos:x}"));
        fs::DirBuilder::new().mode(0o700).create(&folder)?;
        let name = Self { folder };
        name.point_at(pty)?;
        Ok(name)
    }

    fn path(&self) -> PathBuf {
        self.folder.join("adapter")
    }

    fn point_at(&self, pty: &Pty) -> io::Result<()> {
        let next = self.folder.join("next");
        symlink(&pty.path, &next)?;
        fs::rename(next, self.path())
    }
}

impl Drop for StableName {
    fn drop(&mut self) {
        // What stays behind is a dangling link in the temporary folder.
        let _ = fs::remove_file(self.path());
        let _ = fs::remove_dir(&self.folder);
    }
}
