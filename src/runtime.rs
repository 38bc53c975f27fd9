//! Starts tokio's runtime, and hears the signals that stop it.

use std::io;
use std::task::Poll;

use anyhow::Result;
use tokio::runtime::Runtime;
use tokio::signal::unix::{Signal, SignalKind, signal};

/// One thread runs every task, so one thread owns the machine.
pub fn build() -> io::Result<Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}

/// Runs `work`, and does not then wait for the tasks that it leaves.
pub fn run_to_end<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = build()?;
    let result = runtime.block_on(work);
    std::mem::forget(runtime);
    result
}

/// Calls `act` at each stop signal, from a thread of its own, whatever the program is busy with.
pub fn on_stop_signal(at_terminal: bool, mut act: impl FnMut() + Send + 'static) -> io::Result<()> {
    let runtime = build()?;
    let mut signals = runtime.block_on(async { StopSignals::new(at_terminal) })?;
    std::thread::spawn(move || {
        loop {
            runtime.block_on(signals.next());
            act();
        }
    });
    Ok(())
}

/// The signals that ask a program to stop.
pub struct StopSignals(Vec<Signal>);

impl StopSignals {
    /// A program with a terminal to put right catches more of them. Any other is left for `nohup`.
    pub fn new(at_terminal: bool) -> io::Result<Self> {
        let kinds = [
            SignalKind::interrupt(),
            SignalKind::terminate(),
            SignalKind::hangup(),
            SignalKind::quit(),
        ];
        kinds
            .into_iter()
            .take(if at_terminal { 4 } else { 2 })
            .map(signal)
            .collect::<io::Result<_>>()
            .map(Self)
    }

    pub async fn next(&mut self) {
        std::future::poll_fn(|context| {
            match self.0.iter_mut().any(|signal| signal.poll_recv(context).is_ready()) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        })
        .await;
    }
}
