//! Listening sockets, and who is let in.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::{Descriptor, Host, Use};

pub const FULL: &str = "ERROR: THE HOST IS FULL. TRY AGAIN LATER.\r\n";
const BACKLOG: u32 = 16_384;
/// What the kernel may hold unsent. An interrupt cannot take that back, so it is kept small.
#[cfg(target_os = "linux")]
const UNSENT_BYTES: u32 = 2048;

pub fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    // On the listener, since urgent data may come before the call is accepted.
    SockRef::from(&socket).set_out_of_band_inline(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// `answer` must keep each call's descriptor for as long as its socket.
pub async fn accept_each(
    host: &Host,
    listener: TcpListener,
    purpose: Use,
    mut answer: impl FnMut(TcpStream, SocketAddr, Descriptor),
) {
    loop {
        match listener.accept().await {
            Ok((stream, peer)) if tune(&stream).is_ok() => match host.take_descriptor(purpose) {
                Some(descriptor) => answer(stream, peer, descriptor),
                None if purpose == Use::Line => drop(SockRef::from(&stream).send(FULL.as_bytes())),
                None => {}
            },
            Ok(_) => {}
            Err(error) => {
                tracing::warn!(%error, "cannot accept a call");
                // Most likely there are no descriptors left, and trying again at once would spin.
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
        }
    }
}

fn tune(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    socket.set_tcp_nodelay(true)?;
    let keepalive = TcpKeepalive::new().with_time(Duration::from_secs(30));
    socket.set_tcp_keepalive(&keepalive.with_interval(Duration::from_secs(5)).with_retries(3))?;
    #[cfg(target_os = "linux")]
    socket.set_tcp_notsent_lowat(UNSENT_BYTES)?;
    socket.set_send_buffer_size(16 << 10)
}

/// Counts the lines from each address that is not loopback.
#[derive(Clone)]
pub struct Admissions {
    lines: Arc<Mutex<HashMap<IpAddr, usize>>>,
    most: usize,
}

/// A line's place in the count, until it is dropped.
pub struct Admission(Option<(Admissions, IpAddr)>);

impl Admissions {
    pub const REFUSAL: &str = "ERROR: TOO MANY LINES FROM YOUR ADDRESS\r\n";

    pub fn new(most: usize) -> Self {
        Self { lines: Arc::default(), most }
    }

    /// The same limit, with a count of its own.
    pub fn separate(&self) -> Self {
        Self::new(self.most)
    }

    pub fn admit(&self, peer: IpAddr) -> Option<Admission> {
        let peer = peer.to_canonical();
        if peer.is_loopback() {
            return Some(Admission(None));
        }
        let mut lines = self.lines.lock().ok()?;
        let count = lines.entry(peer).or_default();
        (*count < self.most).then(|| {
            *count += 1;
            Admission(Some((self.clone(), peer)))
        })
    }
}

impl Drop for Admission {
    fn drop(&mut self) {
        if let Some((admissions, peer)) = &self.0
            && let Ok(mut lines) = admissions.lines.lock()
            && let Some(count @ 2..) = lines.remove(peer)
        {
            lines.insert(*peer, count - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_address_but_loopback_is_capped() {
        let admissions = Admissions::new(2);
        let admit = |address: &str| admissions.admit(address.parse().unwrap());
        let mut held = vec![admit("192.0.2.1"), admit("::ffff:192.0.2.1"), admit("192.0.2.2")];
        held.extend([admit("127.0.0.1"), admit("127.0.0.1"), admit("127.0.0.1")]);
        assert!(held.iter().all(Option::is_some) && admit("192.0.2.1").is_none());
        held.remove(0);
        assert!(admit("192.0.2.1").is_some());
        held.clear();
        assert!(admissions.lines.lock().unwrap().is_empty());
    }
}
