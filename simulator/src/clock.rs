//! Time since the start, real or virtual.

use std::time::Duration;

use tokio::time::Instant;

/// Tokio's timers count milliseconds. Stretching a paused clock this much makes them microseconds.
const VIRTUAL_STRETCH: u32 = 1000;
/// Stretched, this is still well within the two years that one tokio timer can span.
const LONGEST_HOP: Duration = Duration::from_secs(3600);

/// Tells the time as a `Duration` since it was made. Its copies agree with it.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    start: Instant,
    stretch: u32,
}

impl Clock {
    /// Starts a clock that keeps the runtime's own time.
    pub fn real() -> Self {
        Self { start: Instant::now(), stretch: 1 }
    }

    /// Starts a clock for a runtime whose time is paused, and so jumps to the next timer whenever
    /// all tasks wait.
    pub fn virtual_time() -> Self {
        Self { start: Instant::now(), stretch: VIRTUAL_STRETCH }
    }

    /// Whether it was made by [`Self::virtual_time`].
    pub fn is_virtual(&self) -> bool {
        self.stretch > 1
    }

    /// How long it is since the clock started.
    pub fn now(&self) -> Duration {
        if self.is_virtual() { self.start.elapsed() / self.stretch } else { self.start.elapsed() }
    }

    /// Waits until the clock reads `time`, which may have passed.
    pub async fn sleep_until(&self, time: Duration) {
        loop {
            let now = self.now();
            if now >= time {
                return;
            }
            tokio::time::sleep_until(self.start + time.min(now + LONGEST_HOP) * self.stretch).await;
        }
    }

    /// Awaits `work`, or returns `None` if `deadline` comes first. What is ready at once still
    /// counts.
    pub async fn within<T>(&self, deadline: Duration, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            result = work => Some(result),
            () = self.sleep_until(deadline) => None,
        }
    }
}
