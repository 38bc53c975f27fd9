//! Calls a host whose name may have several addresses.

use std::net::SocketAddr;
use std::time::Duration;
use std::{fmt, io};

use tokio::net::{TcpStream, lookup_host};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

/// A silent address holds up the next for no longer than this, though its own call goes on.
/// That is time enough for TCP to send a lost first packet again.
const HEAD_START: Duration = Duration::from_millis(1500);

/// The addresses of one host. There is at least one, and it displays as the first.
#[derive(Clone, Debug)]
pub(crate) struct Peer(Vec<SocketAddr>);

impl Peer {
    /// None if there are no addresses. IPv4 goes first, as it is what our host listens on.
    pub(crate) fn new(addresses: impl IntoIterator<Item = SocketAddr>) -> Option<Self> {
        let mut addresses: Vec<_> = addresses.into_iter().collect();
        addresses.sort_by_key(SocketAddr::is_ipv6);
        addresses.dedup();
        (!addresses.is_empty()).then_some(Self(addresses))
    }

    /// Looks up `HOST:PORT` and calls it. The look-up and each address have `limit` apiece.
    pub(crate) async fn call_by_name(name: &str, limit: Duration) -> io::Result<TcpStream> {
        let addresses = timeout(limit, lookup_host(name)).await??;
        Self::new(addresses).ok_or(io::ErrorKind::NotFound)?.call(limit).await
    }

    pub(crate) fn first(&self) -> SocketAddr {
        self.0[0]
    }

    /// Gives each address `limit` to answer. The error names them all, and is of the first's kind.
    pub(crate) async fn call(&self, limit: Duration) -> io::Result<TcpStream> {
        let mut untried = self.0.iter().copied();
        let mut calls = JoinSet::new();
        let mut kind = io::ErrorKind::Other;
        let mut reasons = Vec::new();
        loop {
            if let Some(address) = untried.next() {
                calls.spawn(async move { (address, call_one(address, limit).await) });
            }
            let ended = tokio::select! {
                biased;
                ended = calls.join_next() => ended,
                () = sleep(HEAD_START), if untried.len() > 0 => continue,
            };
            match ended.transpose()? {
                Some((_, Ok(stream))) => return Ok(stream),
                Some((address, Err(error))) => {
                    if address == self.first() {
                        kind = error.kind();
                    }
                    reasons.push(format!("{address}: {error}"));
                }
                None => return Err(io::Error::new(kind, reasons.join(", or "))),
            }
        }
    }

    /// As [`Self::call`], for a caller with no runtime.
    pub(crate) fn call_blocking(&self, limit: Duration) -> io::Result<std::net::TcpStream> {
        let stream =
            crate::runtime::build()?.block_on(async { self.call(limit).await?.into_std() })?;
        stream.set_nonblocking(false)?;
        Ok(stream)
    }
}

async fn call_one(address: SocketAddr, limit: Duration) -> io::Result<TcpStream> {
    timeout(limit, TcpStream::connect(address)).await?
}

impl From<SocketAddr> for Peer {
    fn from(address: SocketAddr) -> Self {
        Self(vec![address])
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.first().fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use socket2::{Domain, Socket, Type};

    use super::*;

    const PATIENCE: Duration = Duration::from_secs(60);

    /// It refuses calls until it is told to listen.
    fn bound() -> (Socket, SocketAddr) {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
        let address = socket.local_addr().unwrap().as_socket().unwrap();
        (socket, address)
    }

    #[test]
    fn an_address_that_refuses_or_is_silent_gives_way_to_the_next() {
        let ((_refusing, refusing), (full, silent)) = (bound(), bound());
        full.listen(0).unwrap();
        let fill = || std::net::TcpStream::connect_timeout(&silent, HEAD_START / 5).ok();
        let _backlog: Vec<_> = std::iter::from_fn(fill).take(200).collect();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let open = listener.local_addr().unwrap();
        let stream = Peer::new([refusing, silent, open]).unwrap().call_blocking(PATIENCE);
        assert_eq!(stream.unwrap().peer_addr().unwrap(), open);
    }

    #[test]
    fn a_failure_names_every_address() {
        let ((_first, first), (_second, second)) = (bound(), bound());
        let error = Peer::new([first, second]).unwrap().call_blocking(PATIENCE).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::ConnectionRefused);
        assert!([first, second].iter().all(|it| error.to_string().contains(&it.to_string())));
    }
}
