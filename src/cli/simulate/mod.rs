//! `timeshare simulate`: drives a host with simulated users.

mod arguments;

use std::process::ExitCode;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use timeshare_simulator::{Clock, Folder, Length, Plan, Run, RunSummary, Summary, Target};
use tokio::sync::Notify;
use tokio::task::LocalSet;

pub(super) use arguments::Arguments;

use super::throwaway::{self, Throwaway};
use crate::client::end_all_programs;
use crate::disc::Disc;
use crate::host::Host;
use crate::{output, sockets};

const VIRTUAL_SPEED: u64 = 1_000_000;
const PROGRESS_STEPS: u64 = 1000;

struct Experiment {
    arguments: Arguments,
    plan: Plan,
    folder: Option<Rc<Folder>>,
    stop: Arc<Notify>,
}

pub(super) fn main(arguments: Arguments) -> Result<ExitCode> {
    let Some(plan) = arguments.plan()? else { return Ok(ExitCode::from(2)) };
    let create =
        |path| Folder::create(path).with_context(|| format!("cannot write in {}", path.display()));
    let folder = arguments.out.as_deref().map(create).transpose()?.map(Rc::new);
    sockets::raise_descriptor_limit();
    let stop = stop_on_signal(plan.stop.clone())?;
    let experiment = Experiment { arguments, plan, folder, stop };
    let Experiment { arguments, plan, folder, .. } = &experiment;
    let title = arguments.title();
    let say = |text: String| {
        if !arguments.json {
            output::say(text);
        }
    };
    if arguments.json {
        output::remark(format!("seed {}", plan.seed));
    }
    say(format!("{title}, seed {}\n", plan.seed));
    let mut runs = Vec::new();
    let mut interrupted = false;
    for &users in &arguments.users {
        let run;
        (run, interrupted) = experiment.run(users)?;
        say(run.to_string());
        for failure in run.failures() {
            output::remark(failure);
        }
        runs.push(run);
        if interrupted {
            output::remark("interrupted: the figures are for the run so far");
            for step in runs.iter().flat_map(RunSummary::unanswered) {
                output::remark(step);
            }
            break;
        }
    }
    let summary = Summary::new(plan.seed, runs, interrupted);
    let sweep =
        if arguments.json { serde_json::to_string(&summary)? + "\n" } else { summary.to_string() };
    output::print(sweep);
    if let (Some(folder), Some(path)) = (folder, &arguments.out) {
        folder
            .finish(&summary, &title)
            .with_context(|| format!("cannot write in {}", path.display()))?;
        say(format!("The report is {}", path.join("report.html").display()));
    }
    let misses: Vec<_> =
        arguments.require.iter().flat_map(|requirement| requirement.misses(&summary)).collect();
    for miss in &misses {
        output::remark(miss);
    }
    Ok(ExitCode::from(if summary.any_failed() {
        1
    } else if misses.is_empty() {
        0
    } else {
        3
    }))
}

/// The first signal ends the run in good order, and the second at once.
fn stop_on_signal(stopping: Arc<AtomicBool>) -> Result<Arc<Notify>> {
    let stop = Arc::new(Notify::new());
    let mut stopper = Some(stop.clone());
    crate::runtime::on_stop_signal(false, move || match stopper.take() {
        Some(stopper) => {
            stopper.notify_one();
            stopping.store(true, Ordering::Relaxed);
        }
        None => {
            end_all_programs();
            std::process::exit(130)
        }
    })?;
    Ok(stop)
}

impl Experiment {
    /// Returns whether it was interrupted, too. Each run gets a fresh host, unless there is a target.
    fn run(&self, users: u32) -> Result<(RunSummary, bool)> {
        if self.arguments.virtual_time {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_time()
                .start_paused(true)
                .build()?;
            // Users who are cut short hang up as they are dropped, which needs the runtime.
            let _inside = runtime.enter();
            let tasks = LocalSet::new();
            return tasks.block_on(&runtime, async {
                let clock = Clock::virtual_time();
                let mut settings = throwaway::settings(&self.arguments.scheduling, users);
                settings.speed.get_or_insert(VIRTUAL_SPEED);
                let disc = Disc::in_memory(&settings, true);
                Ok(self.drive(Host::start(settings, disc, clock), users, clock).await)
            });
        }
        let (callee, _host) =
            Throwaway::unless(self.arguments.callee()?, &self.arguments.scheduling, users)?;
        let started = Instant::now();
        let processor_before = processor_time();
        let target = self.arguments.calling.dialler(callee);
        let outcome = LocalSet::new().block_on(&crate::runtime::build()?, async {
            self.drive(target, users, Clock::real()).await
        });
        let busy =
            (processor_time() - processor_before).as_secs_f64() / started.elapsed().as_secs_f64();
        if busy > 0.9 && started.elapsed() > Duration::from_secs(1) {
            output::remark(format!(
                "warning: the simulator took {:.0}% of a core, so it may be the bottleneck",
                busy * 100.0
            ));
        } else if outcome.0.ran_late() {
            output::remark(
                "warning: the simulator's users acted late, so it or a busy machine may be the bottleneck",
            );
        }
        Ok(outcome)
    }

    async fn drive(&self, target: impl Target, users: u32, clock: Clock) -> (RunSummary, bool) {
        let run = Run::new(&self.plan, users, clock, self.folder.clone());
        let bar = ProgressBar::new(PROGRESS_STEPS);
        bar.set_style(
            ProgressStyle::with_template("{bar:24} {percent:>3}% {msg}")
                .expect("the template is good"),
        );
        let interrupted = tokio::select! {
            biased;
            () = self.stop.notified() => true,
            () = run.drive(target) => false,
            () = self.show_progress(&run, users, clock, &bar), if !bar.is_hidden() => false,
        };
        bar.finish_and_clear();
        (run.summary(), interrupted)
    }

    async fn show_progress(&self, run: &Run, users: u32, clock: Clock, bar: &ProgressBar) {
        let interval = Duration::from_millis(if clock.is_virtual() { 60_000 } else { 200 });
        loop {
            let progress = run.progress();
            let share = match self.plan.length {
                Length::Until(length) => progress.elapsed.as_secs_f64() / length.as_secs_f64(),
                Length::Repeat(_) => {
                    f64::from(progress.completed + progress.failed) / f64::from(users)
                }
            };
            bar.set_position((share.min(1.0) * PROGRESS_STEPS as f64) as u64);
            bar.set_message(format!(
                "{users} users, {} interactions, {} failed",
                progress.interactions, progress.failed
            ));
            clock.sleep_until(clock.now() + interval).await;
        }
    }
}

fn processor_time() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
