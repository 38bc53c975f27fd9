//! Opens a listening socket, and accepts its calls.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::descriptors::{Descriptor, Descriptors, Use};

pub(crate) const FULL: &str = "ERROR: THE HOST IS FULL. TRY AGAIN LATER.\r\n";
const CALLS_QUEUED: u32 = 16_384;
/// What the kernel may hold unsent. An interrupt cannot take that back, so it is kept small.
#[cfg(target_os = "linux")]
const UNSENT_BYTES: u32 = 2048;

pub(crate) fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    // On the listener, since urgent data may come before the call is accepted.
    SockRef::from(&socket).set_out_of_band_inline(true)?;
    socket.bind(address)?;
    socket.listen(CALLS_QUEUED)
}

/// `answer` must keep each call's descriptor for as long as its socket.
pub(crate) async fn accept_each(
    descriptors: &Descriptors,
    listener: TcpListener,
    purpose: Use,
    mut answer: impl FnMut(TcpStream, SocketAddr, Descriptor),
) {
    loop {
        match listener.accept().await {
            Ok((stream, peer)) if tune(&stream).is_ok() => match descriptors.take(purpose) {
                Some(descriptor) => answer(stream, peer, descriptor),
                None if purpose == Use::Line => _ = SockRef::from(&stream).send(FULL.as_bytes()),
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
