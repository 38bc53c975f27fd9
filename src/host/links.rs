//! The sockets of the Dataway: links to other hosts, and telnet lines that users have dialled.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, Bytes};
use timeshare_distributor::dataway::{Destination, Event, LinkId};
use timeshare_monitor::Computer;
use timeshare_simulator::{Line, Received};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, Semaphore};
use tokio::time::timeout;

use super::{Host, Machine};
use crate::client::{ClientLine, Manner, Peer};
use crate::random;
use crate::sockets::{Use, accept_each};

const MOST_CALLERS: usize = 64;
const TIME_TO_CONNECT: Duration = Duration::from_secs(6);
/// Keys wait this long for a telnet host's first words, so that its offer to echo is answered first.
const TIME_FOR_GREETING: Duration = Duration::from_millis(300);
const READ_BYTES: usize = 8192;

/// What each destination is, and its `HOST:PORT`. A name is looked up at each dial.
pub(crate) type DialTable = BTreeMap<Destination, (Computer, String)>;

impl Host {
    pub(super) fn dataway_event(&self, event: Event, machine: &mut Machine) {
        match event {
            Event::Connect(link, destination) => {
                let (computer, address) = machine.dial_table[&destination].clone();
                let purpose = if computer == Computer::Telnet { Use::Line } else { Use::Service };
                let host = self.clone();
                let descriptor = self.descriptors().take(purpose);
                tokio::spawn(async move {
                    match descriptor {
                        Some(_held) => dial(host, link, computer, address).await,
                        None => {
                            LinkEnd::new(host, link).end(Some("THIS HOST HAS NO LINE TO SPARE"))
                        }
                    }
                });
            }
            Event::Changed(link) => {
                if let Some(bell) = machine.link_bells.get(&link) {
                    bell.notify_one();
                }
            }
            Event::Trace(station, Some(line)) => machine.show_tracers(station, line),
            Event::Trace(station, None) => machine.followers.end(station),
            // A host that is stopping dials its central computer many times a second.
            Event::Closed { peer, .. } if peer.is_empty() && machine.awaiting_empty => {}
            Event::Closed { peer, why } => tracing::info!(peer, why, "a link has closed"),
            _ => {}
        }
    }
}

pub(crate) async fn answer_links(host: Host, listener: TcpListener) {
    let places = Arc::new(Semaphore::new(MOST_CALLERS));
    accept_each(host.descriptors(), listener, Use::Service, |stream, _, descriptor| {
        let (host, Ok(place)) = (host.clone(), places.clone().try_acquire_owned()) else { return };
        tokio::spawn(async move {
            let link = host.turn(|machine| machine.monitor.dataway().0.accept());
            LinkEnd::new(host, link).run(Ok(stream), Computer::Dataway).await;
            drop((place, descriptor));
        });
    })
    .await;
}

async fn dial(host: Host, link: LinkId, computer: Computer, address: String) {
    let stream = Peer::call_by_name(&address, TIME_TO_CONNECT).await;
    LinkEnd::new(host, link).run(stream, computer).await;
}

struct LinkEnd {
    host: Host,
    link: LinkId,
    bell: Arc<Notify>,
}

impl LinkEnd {
    fn new(host: Host, link: LinkId) -> Self {
        let bell = Arc::<Notify>::default();
        host.lock().link_bells.insert(link, bell.clone());
        Self { host, link, bell }
    }

    async fn run(self, stream: io::Result<TcpStream>, computer: Computer) {
        let outcome = async {
            let stream = stream?;
            let peer = stream.peer_addr()?.to_string();
            stream.set_nodelay(true)?;
            match computer {
                Computer::Dataway => self.carry_frames(stream, peer).await,
                Computer::Telnet => {
                    let line = ClientLine::over(stream, Arc::new(self.manner()))?;
                    self.carry_telnet(line, peer).await
                }
            }
        };
        let trouble = outcome.await.err().map(|error| error.kind().to_string().to_uppercase());
        self.end(trouble.as_deref());
    }

    /// A telnet host is told how wide the paper is. Its length is 0, which means unknown.
    fn manner(&self) -> Manner {
        let columns = self.host.turn(|machine| {
            let (dataway, distributor) = machine.monitor.dataway();
            dataway.columns(self.link, distributor)
        });
        Manner {
            size: columns.map(|columns| (columns.try_into().unwrap_or(u16::MAX), 0)),
            ..Manner::default()
        }
    }

    fn end(self, trouble: Option<&str>) {
        self.host.turn(|machine| {
            machine.link_bells.remove(&self.link);
            let (dataway, distributor) = machine.monitor.dataway();
            dataway.disconnected(self.link, trouble, distributor);
        });
    }

    fn connected(&self, peer: String) {
        self.host.turn(|machine| {
            let (dataway, distributor) = machine.monitor.dataway();
            dataway.connected(self.link, peer, random::bytes(), distributor);
        });
    }

    /// Gives the machine `input`. Returns its output, if that is wanted, and whether it wants more
    /// input; or None if it has closed the link.
    fn exchange(&self, input: &[u8], echoes: bool, take_output: bool) -> Option<(Vec<u8>, bool)> {
        self.host.turn(|machine| {
            let (dataway, distributor) = machine.monitor.dataway();
            dataway.set_echoes(self.link, echoes);
            if !input.is_empty() {
                dataway.receive(self.link, input, distributor);
                machine.monitor.settle();
            }
            let (dataway, distributor) = machine.monitor.dataway();
            let output =
                if take_output { dataway.take_output(self.link, distributor)? } else { Vec::new() };
            Some((output, dataway.wants_input(self.link, distributor)?))
        })
    }

    async fn carry_frames(&self, mut stream: TcpStream, peer: String) -> io::Result<()> {
        self.connected(peer);
        let (mut reader, mut writer) = stream.split();
        let mut input = vec![0; READ_BYTES];
        let mut length = 0;
        let mut unsent = Bytes::new();
        while let Some((output, _)) =
            self.exchange(&input[..std::mem::take(&mut length)], true, unsent.is_empty())
        {
            if unsent.is_empty() {
                unsent = output.into();
            }
            tokio::select! {
                biased;
                written = writer.write(&unsent), if !unsent.is_empty() => unsent.advance(written?),
                read = reader.read(&mut input) => match read? {
                    0 => break,
                    read => length = read,
                },
                () = self.bell.notified() => {}
            }
        }
        Ok(())
    }

    async fn carry_telnet(&self, mut line: ClientLine, peer: String) -> io::Result<()> {
        let mut received = timeout(TIME_FOR_GREETING, line.receive()).await.ok().transpose()?;
        self.exchange(&[], line.echoes(), false);
        self.connected(peer);
        while received != Some(Received::Closed) {
            let text =
                if let Some(Received::Text(text)) = received.take() { text } else { Vec::new() };
            let Some((keys, reads)) = self.exchange(&text, line.echoes(), !line.is_backed_up())
            else {
                break;
            };
            line.queue(&keys);
            // A flood takes turns with the other lines.
            tokio::task::yield_now().await;
            tokio::select! {
                heard = line.receive_or_drain(reads) => received = heard?,
                () = self.bell.notified() => {}
            }
        }
        Ok(())
    }
}
