//! The threads that run long slices, so that the machine's thread is free for typing.

use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use timeshare_monitor::Slice;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

const TIME_AWAKE: Duration = Duration::from_millis(1);

/// A pool of threads that grows on demand. The monitor has a slice out for each processor at most,
/// which bounds the pool and its two queues.
pub(super) struct Processors {
    work: mpsc::Sender<Slice>,
    queue: Arc<Mutex<mpsc::Receiver<Slice>>>,
    finished: UnboundedSender<Slice>,
    threads: usize,
    busy: usize,
    in_place: bool,
}

impl Processors {
    /// `in_place` runs each slice on the caller's thread, as virtual time needs.
    pub(super) fn new(in_place: bool) -> (Self, UnboundedReceiver<Slice>) {
        let ((work, queue), (finished, receiver)) = (mpsc::channel(), unbounded_channel());
        let queue = Arc::new(Mutex::new(queue));
        (Self { work, queue, finished, threads: 0, busy: 0, in_place }, receiver)
    }

    pub(super) fn compute(&mut self, mut slice: Slice) {
        self.busy += 1;
        if !self.in_place && self.busy > self.threads {
            self.add_thread();
        }
        if self.threads == 0 {
            slice.run();
            _ = self.finished.send(slice);
        } else {
            _ = self.work.send(slice);
        }
    }

    pub(super) fn note_finished(&mut self) {
        self.busy -= 1;
    }

    fn add_thread(&mut self) {
        let queue = self.queue.clone();
        let finished = self.finished.clone();
        let next = move || next_slice(&*queue.lock().ok()?);
        let thread = std::thread::Builder::new().name("processor".into()).spawn(move || {
            give_way_to_typing();
            while let Some(mut slice) = next() {
                if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| slice.run())).is_err() {
                    std::process::exit(70);
                }
                _ = finished.send(slice);
            }
        });
        match thread {
            Ok(_) => self.threads += 1,
            Err(error) => tracing::warn!(%error, "cannot start another processor thread"),
        }
    }
}

/// On a busy host the next slice comes at once. Waiting awake for it saves the machine's thread
/// from waking a core, which in a virtual machine can hold up typing for milliseconds.
fn next_slice(queue: &mpsc::Receiver<Slice>) -> Option<Slice> {
    let start = Instant::now();
    while start.elapsed() < TIME_AWAKE {
        match queue.try_recv() {
            Ok(slice) => return Some(slice),
            Err(_) => std::thread::yield_now(),
        }
    }
    queue.recv().ok()
}

/// Only Linux has a priority for each thread.
fn give_way_to_typing() {
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::nice(10) {
        tracing::debug!(%error, "cannot lower a processor thread's priority");
    }
}
