//! The bridge program for the pretend commercial SAR system.

use std::io::{self, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};

/// Copies standard input to `address` and its replies to standard output, until it closes.
pub fn relay(address: impl ToSocketAddrs) -> io::Result<()> {
    let mut replies = TcpStream::connect(address)?;
    replies.set_nodelay(true)?;
    let mut requests = replies.try_clone()?;
    // Not joined: it may wait on standard input for ever after the system has hung up. A failure
    // to send shows as a missing reply.
    std::thread::spawn(move || {
        let _ = io::copy(&mut io::stdin().lock(), &mut requests);
        let _ = requests.shutdown(Shutdown::Write);
    });
    let mut output = io::stdout().lock();
    io::copy(&mut replies, &mut output)?;
    output.flush()
}
