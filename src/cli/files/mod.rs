//! Commands that write a report or start a profile.

mod init;
mod report;

use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::{Env, Exit, Failure};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a device, bench or lab profile to start from
    #[command(
        after_help = "Examples:\n  sarpilot init phone --out phone.toml\n  sarpilot init bench --out bench.toml\n  sarpilot init lab --out lab.toml\n  sarpilot init test-mode wl --out chipset.toml"
    )]
    Init(init::Args),
    /// Write the report for a filing, for Word, as HTML or as a workbook
    #[command(
        after_help = "Examples:\n  sarpilot report 12 --lab lab.toml --out report.docx\n  sarpilot report --device phone.toml --results results.csv --out report.xlsx"
    )]
    Report(report::Args),
}

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    match command {
        Command::Init(args) => init::run(args, env.output)?,
        Command::Report(args) => report::run(args, env)?,
    }
    Ok(Exit::Done)
}

/// The bytes, safely on the disk beside `path` under another name, so that `path` is never half written.
pub(super) fn temporary_copy(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let path = std::path::absolute(path)?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".sarpilot-");
    // As for any new file, less the umask; the default is private to its owner.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(path.parent().unwrap_or(&path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}

pub(super) fn unwritable(path: &Path, error: &io::Error) -> Failure {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
        #[cfg(windows)]
        _ if is_held_open(path) => {
            "another program has it open; close it there, or give another name".to_owned()
        }
        kind => kind.to_string(),
    };
    Failure::bad_input(format!("{}: cannot be written: {cause}", path.display()))
}

/// Windows refuses to replace such a file, but says only that access is denied.
#[cfg(windows)]
fn is_held_open(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;

    let alone = std::fs::File::options().read(true).share_mode(0).open(path);
    alone.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32))
}
