//! Joins a browser's WebSocket to a station.
//!
//! ```text
//! up     a text message    keys, as a terminal would send them
//!        a binary message  "I have shown one frame"
//! down   {"paper":[[typed, "text"], ...], "lamps":{...}, "station":1, "interrupts":0, "taken":7}
//! ```
//!
//! A browser buffers without limit in both directions, so each side counts. Paper waits while too
//! many frames are unshown, and the page paces a paste by `taken`, its messages that are used up.

use std::net::SocketAddr;
use std::time::Duration;

use axum::Extension;
use axum::extract::State;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use timeshare_distributor::{Kind, Lamps, LineState, Paper, StationNumber};
use timeshare_monitor::Intake;
use tokio::time::timeout;
use unicode_width::UnicodeWidthChar;

use super::Site;
use crate::host::{Admissions, Attachment, FULL, Use};

const MOST_FRAMES_UNSHOWN: u32 = 4;
const LARGEST_MESSAGE: usize = 16 << 10;
const TIME_TO_SEND: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
struct Panel {
    station: Option<StationNumber>,
    lamps: Lamps,
    /// The IN lamp may go on and off between two frames, so the page is told how often it has lit.
    interrupts: u64,
    taken: u64,
}

#[derive(Serialize)]
struct Frame {
    paper: Vec<(bool, String)>,
    #[serde(flatten)]
    panel: Panel,
}

pub async fn open(
    State(site): State<Site>,
    Extension(peer): Extension<SocketAddr>,
    Extension(admissions): Extension<Admissions>,
    upgrade: WebSocketUpgrade,
) -> Response {
    let Some(admission) = admissions.admit(peer.ip()) else {
        return (StatusCode::TOO_MANY_REQUESTS, Admissions::REFUSAL).into_response();
    };
    let Some(descriptor) = site.desk.host.take_descriptor(Use::Line) else {
        return (StatusCode::SERVICE_UNAVAILABLE, FULL).into_response();
    };
    let upgrade = upgrade.max_message_size(LARGEST_MESSAGE).max_frame_size(LARGEST_MESSAGE);
    upgrade.read_buffer_size(1024).max_write_buffer_size(1 << 20).on_upgrade(
        async move |mut socket| {
            converse(&mut socket, Attachment::call(&site.desk.host, Kind::Console, true)).await;
            drop(timeout(Duration::from_secs(1), socket.send(Message::Close(None))).await);
            drop((admission, descriptor));
        },
    )
}

async fn converse(socket: &mut WebSocket, mut attachment: Attachment) -> Option<()> {
    let (mut shown, mut unshown, mut received) = (Panel::default(), 0, 0);
    loop {
        let mut paper = Vec::new();
        let (intake, state) =
            attachment.exchange(false, (unshown < MOST_FRAMES_UNSHOWN).then_some(&mut paper));
        if state == LineState::CutOff {
            attachment.exchange(false, Some(&mut paper));
        }
        let snapshot =
            attachment.with_station(|distributor, station| distributor.snapshot(station)).flatten();
        let panel = Panel {
            station: snapshot.map(|it| it.station),
            lamps: snapshot.and_then(|it| it.console).unwrap_or_default(),
            interrupts: snapshot.map_or(0, |it| it.counters.interrupts),
            taken: if attachment.keys.is_empty() { received } else { shown.taken },
        };
        if !paper.is_empty() || panel != shown && unshown < 2 * MOST_FRAMES_UNSHOWN {
            let frame = serde_json::to_string(&Frame { paper: runs(&paper), panel }).ok()?;
            timeout(TIME_TO_SEND, socket.send(Message::text(frame))).await.ok()?.ok()?;
            (shown, unshown) = (panel, unshown + 1);
        }
        if state == LineState::CutOff {
            return None;
        }
        // A flood takes turns with the other lines.
        tokio::task::yield_now().await;
        if intake == Intake::Some {
            continue;
        }
        let message = tokio::select! {
            message = socket.recv() => message?.ok()?,
            () = attachment.changed() => continue,
        };
        match message {
            // Only a page that ignores `taken` can get this far ahead.
            Message::Text(_) if attachment.keys.len() > 4 * LARGEST_MESSAGE => return None,
            Message::Text(text) => {
                attachment.type_bytes(text.as_bytes());
                received += 1;
            }
            Message::Binary(_) => unshown = unshown.saturating_sub(1),
            _ => {}
        }
    }
}

/// The text in runs of one ribbon. A NUL follows a wide character, for the second column it takes.
fn runs(paper: &[Paper]) -> Vec<(bool, String)> {
    let is_typed = |paper: &Paper| matches!(paper, Paper::Typed(_));
    let cells = |character: char| [Some(character), (character.width() == Some(2)).then_some('\0')];
    let run = |run: &[Paper]| {
        (
            is_typed(&run[0]),
            run.iter()
                .filter_map(|it| it.character().filter(|&it| it != '\0'))
                .flat_map(cells)
                .flatten()
                .collect(),
        )
    };
    paper.chunk_by(|a, b| is_typed(a) == is_typed(b)).map(run).collect()
}
