use std::fmt::{Debug, Display};
use std::io;
use std::path::Path;
use std::pin::Pin;
use std::rc::Rc;
use std::str::FromStr;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use timeshare_simulator::{
    Behaviour, Clock, Console, Ending, Folder, Length, Line, Mistake, Plan, Program, Progress,
    Received, Recording, Requirement, Run, RunSummary, Script, Sent, Summary, Target, compare,
    list,
};

have!(Clock, Length, Progress, Sent<'static>: (Copy + Debug + Send + Sync));
have!(Ending, Length, Received, Sent<'static>: (Debug + PartialEq + Send + Sync));
have!(RunSummary, Summary: (Debug + Display + Serialize + DeserializeOwned + Send + Sync));
have!(Behaviour, Plan, Received, Requirement, RunSummary: (Clone));
have!(Mistake, Requirement, Script: (Debug + Send + Sync));
have!(Program, Recording: (Send + Sync));
have!(Folder: (Send));
have!(Progress, Recording: (Default));
have!(Mistake: (Display));
have!(Requirement: (FromStr<Err = &'static str>));

fields!(Plan {
    behaviours: Vec<(Behaviour, u32)>,
    seed: u64,
    length: Length,
    ramp: Duration,
    warm_up: Duration,
    think_scale: f64,
    typing: Option<f64>,
    password: String,
});
fields!(Progress { elapsed: Duration, interactions: u64, completed: u32, failed: u32 });

only_variants!(Ending: Ending::Finished(_) | Ending::Failed(_));
only_variants!(Length: Length::Repeat(_) | Length::Until(_));
only_variants!(Received: Received::Text(_) | Received::TurnMark | Received::TimingMark
    | Received::Closed);
only_variants!(Sent<'static>: Sent::Text(_) | Sent::Interrupt | Sent::AskForTurnMarks | Sent::Abort
    | Sent::End);

const _: fn(u8) -> Ending = Ending::Finished;
const _: fn(String) -> Ending = Ending::Failed;
const _: fn(u64) -> Length = Length::Repeat;
const _: fn(Duration) -> Length = Length::Until;
const _: fn(Vec<u8>) -> Received = Received::Text;
const _: fn(&'static str) -> Sent<'static> = Sent::Text;
const _: fn(Rc<Script>) -> Behaviour = Behaviour::Script;
const _: fn(Rc<Program>) -> Behaviour = Behaviour::Program;

const _: [fn() -> Clock; 2] = [Clock::real, Clock::virtual_time];
const _: fn(&Clock) -> bool = Clock::is_virtual;
const _: fn(&Clock) -> Duration = Clock::now;
const _: fn(&str, &str, Option<&str>, Duration) -> Result<Program, String> = Program::load;
const _: fn(&Path) -> io::Result<Folder> = Folder::create;
const _: fn(&Folder, &Summary, &str) -> io::Result<()> = Folder::finish;
const _: fn(&Requirement, &Summary) -> Vec<String> = Requirement::misses;
const _: fn(&RunSummary) -> Vec<String> = RunSummary::failures;
const _: fn(&RunSummary) -> bool = RunSummary::ran_late;
const _: fn(u64, Vec<RunSummary>, bool) -> Summary = Summary::new;
const _: fn(&Summary) -> bool = Summary::any_failed;
const _: fn(&Path, &Path, &mut Vec<u8>) -> io::Result<()> = compare;
const _: fn(&Path, u32, &mut Vec<u8>) -> io::Result<()> = list;
const _: fn(Vec<(Behaviour, u32)>, u64) -> Plan = Plan::new;
const _: fn(&Plan, u32, Clock, Option<Rc<Folder>>) -> Run = Run::new;
const _: fn(&Run) -> Progress = Run::progress;
const _: fn(&Run) -> RunSummary = Run::summary;
const _: fn(&mut Recording, &str, Duration) = Recording::heard;
const _: fn(&mut Recording, &str, bool, Duration) = Recording::typed;
const _: fn(&mut Recording) -> String = Recording::take_script;
const _: fn(Recording) -> String = Recording::finish;
const _: fn(&str, &str, bool) -> Result<Script, Vec<Mistake>> = Script::load;
const _: fn(&Script) -> usize = Script::steps;
const _: fn(&Script) -> bool = Script::needs_password;

/// A target, line and console with only the methods that the first release asked for.
struct Greeter {
    greeted: bool,
}

impl Target for Greeter {
    type Line = Self;

    async fn dial(&self) -> io::Result<Self> {
        Ok(Self { greeted: false })
    }
}

impl Line for Greeter {
    async fn send(&mut self, sent: Sent<'_>) -> io::Result<()> {
        self.greeted &= sent != Sent::Text("hello\r\n");
        Ok(())
    }

    async fn receive(&mut self) -> io::Result<Received> {
        if std::mem::replace(&mut self.greeted, true) {
            return Ok(Received::Closed);
        }
        Ok(Received::Text(b"ready\r\n% ".into()))
    }

    fn echoes(&self) -> bool {
        false
    }
}

impl Console for Greeter {
    fn set_echo(&self, _echo: bool) {}

    fn set_raw(&self, _raw: bool) {}

    fn keys(&self) -> Pin<Box<dyn Future<Output = Option<String>> + '_>> {
        Box::pin(async { None })
    }

    fn show(&self, _text: &str) {}
}

#[test]
fn a_line_written_for_the_first_release_is_still_driven() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    tokio::task::LocalSet::new().block_on(&runtime, async {
        let clock = Clock::real();
        clock.sleep_until(Duration::ZERO).await;
        assert_eq!(clock.within(Duration::MAX, async { 1 }).await, Some(1));

        let script = Script::load("s", ":V\n1\n% \\\n:T\n0\nhello\n:V\n1\nready", true).unwrap();
        let plan = Plan::new(vec![(Behaviour::Script(Rc::new(script)), 1)], 1);
        let run = Run::new(&plan, 2, clock, None);
        run.drive(Greeter { greeted: false }).await;
        assert_eq!((run.progress().completed, run.progress().interactions), (2, 2));

        let source = "login() send('hello') os.exit(recvline() == ... and 7 or 1)";
        let program = Program::load("p", source, Some("%"), Duration::from_secs(60)).unwrap();
        let console = Rc::new(Greeter { greeted: false });
        let ending = program.control(Greeter { greeted: false }, console, vec!["ready".into()]);
        assert_eq!(ending.await, Ending::Finished(7));
    });
}
