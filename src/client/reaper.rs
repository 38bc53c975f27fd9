//! Ends and waits for the programs that `--exec` starts, and all that they start in turn.
//!
//! Each program leads a session of its own. Closing its terminal sends it SIGHUP; when it has gone,
//! or has had time to, whatever is left in its session is killed.

use std::collections::BTreeMap;
use std::process::Child;
use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::{self, Pid, Signal, WaitId, WaitIdOptions};

const TIME_TO_END: Duration = Duration::from_secs(1);
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(20);

/// Each program by its id, with the time at which it is killed if its terminal has been closed.
type Programs = BTreeMap<u32, (Child, Option<Instant>)>;

static PROGRAMS: Mutex<Programs> = Mutex::new(BTreeMap::new());
static HUNG_UP: Condvar = Condvar::new();

/// Drop it after the program's terminal.
pub(super) struct Adopted(u32);

fn programs() -> MutexGuard<'static, Programs> {
    PROGRAMS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The program is started under the lock, so that an exit on another thread cannot miss it.
pub(super) fn adopt<E>(start: impl FnOnce() -> Result<Child, E>) -> Result<Adopted, E> {
    static REAPER: Once = Once::new();
    REAPER.call_once(|| _ = std::thread::spawn(reap_for_ever));
    let mut programs = programs();
    let child = start()?;
    let id = child.id();
    programs.insert(id, (child, None));
    Ok(Adopted(id))
}

impl Drop for Adopted {
    fn drop(&mut self) {
        if let Some((_, deadline)) = programs().get_mut(&self.0) {
            deadline.get_or_insert(Instant::now() + TIME_TO_END);
        }
        HUNG_UP.notify_one();
    }
}

/// Call this just before exiting. No program can be started afterwards.
pub(crate) fn end_all_programs() {
    let mut programs = programs();
    for (child, deadline) in programs.values_mut().filter(|(_, deadline)| deadline.is_none()) {
        _ = process::kill_process_group(Pid::from_child(child), Signal::HUP);
        *deadline = Some(Instant::now() + TIME_TO_END);
    }
    reap(&mut programs);
    while !programs.is_empty() {
        std::thread::sleep(TIME_BETWEEN_LOOKS);
        reap(&mut programs);
    }
    std::mem::forget(programs);
}

fn reap_for_ever() {
    loop {
        let are_all_in_use =
            |all: &mut Programs| all.values().all(|(_, deadline)| deadline.is_none());
        drop(HUNG_UP.wait_while(programs(), are_all_in_use));
        std::thread::sleep(TIME_BETWEEN_LOOKS);
        reap(&mut programs());
    }
}

fn reap(programs: &mut Programs) {
    let is_due = |_: &u32, (child, deadline): &mut (Child, Option<Instant>)| {
        deadline.is_some_and(|deadline| Instant::now() >= deadline || has_exited(child))
    };
    let due: Vec<Child> = programs.extract_if(.., is_due).map(|(_, (child, _))| child).collect();
    if due.is_empty() {
        return;
    }
    // A leader that has not been waited for keeps its number, so these are still our own sessions.
    let sessions: Vec<Pid> = due.iter().map(Pid::from_child).collect();
    for &session in &sessions {
        _ = process::kill_process_group(session, Signal::KILL);
    }
    kill_other_groups(&sessions);
    for mut child in due {
        _ = child.wait();
    }
}

fn has_exited(child: &Child) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    !matches!(process::waitid(WaitId::Pid(Pid::from_child(child)), options), Ok(None))
}

/// A shell puts each of its jobs in a group of its own. Only where there is `/proc` can we find them.
fn kill_other_groups(sessions: &[Pid]) {
    for entry in std::fs::read_dir("/proc").into_iter().flatten().flatten() {
        let Ok(status) = std::fs::read_to_string(entry.path().join("stat")) else { continue };
        // After the name come the state, the parent, the group and the session.
        let fields = status.rsplit_once(')').map_or("", |(_, fields)| fields).split_whitespace();
        let mut ids = fields
            .skip(2)
            .map(|field| field.parse().ok().filter(|&id| id > 1).and_then(Pid::from_raw));
        if let (Some(Some(group)), Some(Some(session))) = (ids.next(), ids.next())
            && sessions.contains(&session)
        {
            _ = process::kill_process_group(group, Signal::KILL);
        }
    }
}
