//! Time since the start, real or virtual.

use std::time::Duration;

use tokio::time::Instant;

/// Tokio's timers count milliseconds. Stretching a paused clock this much makes them microseconds.
const VIRTUAL_STRETCH: u32 = 1000;
/// Stretched, this is still well within the two years that one tokio timer can span.
const LONGEST_HOP: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    start: Instant,
    stretch: u32,
}

impl Clock {
    pub fn real() -> Self {
        Self { start: Instant::now(), stretch: 1 }
    }

    /// For a runtime whose time is paused, and so jumps to the next timer whenever all tasks wait.
    pub fn virtual_time() -> Self {
        Self { start: Instant::now(), stretch: VIRTUAL_STRETCH }
    }

    pub fn is_virtual(&self) -> bool {
        self.stretch > 1
    }

    pub fn now(&self) -> Duration {
        if self.is_virtual() { self.start.elapsed() / self.stretch } else { self.start.elapsed() }
    }

    pub async fn sleep_until(&self, time: Duration) {
        loop {
            let now = self.now();
            if now >= time {
                return;
            }
            tokio::time::sleep_until(self.start + time.min(now + LONGEST_HOP) * self.stretch).await;
        }
    }

    /// None if `deadline` comes first. What is ready at once still counts.
    pub async fn within<T>(&self, deadline: Duration, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            result = work => Some(result),
            () = self.sleep_until(deadline) => None,
        }
    }
}
