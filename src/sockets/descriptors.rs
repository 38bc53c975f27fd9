//! Shares out the process's descriptors, so that sockets can never leave the disc without any.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// These are kept for the disc, for looking up names, and for telling a caller that there are none
/// left.
const NEVER_FOR_SOCKETS: u64 = 16;
/// Enough for all the operators, web connections and links that are allowed.
const MOST_KEPT_FROM_LINES: usize = 256;

/// What a socket is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    /// A user's line, whether seated, queued, being refused or dialling out.
    Line,
    /// An operator, a web request or a Dataway link. Users cannot crowd these out.
    Service,
}

/// Counts sockets against the process's limit, with a lower limit for users' lines.
pub(crate) struct Descriptors {
    all: Arc<Semaphore>,
    for_lines: Arc<Semaphore>,
    refused: AtomicU64,
}

/// The right to one socket, until it is dropped.
pub(crate) struct Descriptor {
    _of_all: OwnedSemaphorePermit,
    _of_lines: Option<OwnedSemaphorePermit>,
}

impl Descriptors {
    /// Those that the process may still open.
    pub(crate) fn unused() -> Self {
        let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX).min(1 << 24);
        let open = std::fs::read_dir("/dev/fd").map_or(NEVER_FOR_SOCKETS, |it| it.count() as u64);
        let all = limit.saturating_sub(open + NEVER_FOR_SOCKETS) as usize;
        let for_lines = all - MOST_KEPT_FROM_LINES.min(all / 4);
        Self {
            all: Semaphore::new(all).into(),
            for_lines: Semaphore::new(for_lines).into(),
            refused: 0.into(),
        }
    }

    /// How many more lines there could be.
    pub(crate) fn left_for_lines(&self) -> usize {
        self.for_lines.available_permits()
    }

    pub(crate) fn refused(&self) -> u64 {
        self.refused.load(Relaxed)
    }

    pub(crate) fn take(&self, purpose: Use) -> Option<Descriptor> {
        let taken = self.try_to_take(purpose);
        self.refused.fetch_add(taken.is_none().into(), Relaxed);
        taken
    }

    fn try_to_take(&self, purpose: Use) -> Option<Descriptor> {
        let of_lines = match purpose {
            Use::Line => Some(self.for_lines.clone().try_acquire_owned().ok()?),
            Use::Service => None,
        };
        Some(Descriptor {
            _of_all: self.all.clone().try_acquire_owned().ok()?,
            _of_lines: of_lines,
        })
    }
}

/// Returns the limit now in force.
pub(crate) fn raise_descriptor_limit() -> u64 {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    // macOS reports no maximum, but has one.
    let mut choices =
        maximum.into_iter().chain([1 << 20, 1 << 16, 10_240]).filter(|&it| Some(it) >= current);
    let raised = choices
        .find(|&it| setrlimit(Resource::Nofile, Rlimit { current: Some(it), maximum }).is_ok());
    raised.or(current).unwrap_or(u64::MAX)
}
