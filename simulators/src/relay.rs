//! A program that stands for a TCP instrument: the bridge to the pretend commercial SAR system,
//! or a console as `adb shell` gives it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};

/// Copies standard input to `address` and its replies to standard output, until it closes.
pub fn relay(address: impl ToSocketAddrs) -> io::Result<()> {
    let replies = TcpStream::connect(address)?;
    replies.set_nodelay(true)?;
    let requests = replies.try_clone()?;
    // Not joined: it may wait on standard input for ever after the system has hung up. A failure
    // to send shows as a missing reply.
    std::thread::spawn(move || {
        let _ = pass_on(io::stdin().lock(), &requests);
        let _ = requests.shutdown(Shutdown::Write);
    });
    pass_on(replies, io::stdout().lock())
}

/// Not `io::copy`: on Linux that splices, which locks a pipe against its other end while the
/// socket is silent. And a prompt has no line feed to flush it.
fn pass_on(mut from: impl Read, mut to: impl Write) -> io::Result<()> {
    let mut buffer = [0; 8192];
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(count) => {
                to.write_all(&buffer[..count])?;
                to.flush()?;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
