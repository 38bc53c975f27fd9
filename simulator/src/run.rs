//! One load run: so many users, each on a line of its own, in a closed loop.

use std::rc::Rc;

use tokio::task::JoinSet;

use crate::clock::Clock;
use crate::control::{self, Console, Ending, Program, Role};
use crate::line::Target;
use crate::plan::{Behaviour, Plan};
use crate::results::{Folder, RunSummary};
use crate::shared::{Progress, Shared};
use crate::user;

/// A plan being carried out by a set number of users.
pub struct Run {
    plan: Plan,
    users: u32,
    shared: Rc<Shared>,
}

impl Run {
    /// The run starts now. With a `folder`, its steps and transcript are written as they happen.
    pub fn new(plan: &Plan, users: u32, clock: Clock, folder: Option<Rc<Folder>>) -> Self {
        Self {
            plan: plan.clone(),
            users,
            shared: Shared::new(plan.conditions(), users, clock, folder),
        }
    }

    /// Returns when every user has finished. It needs a `LocalSet`. Dropping it ends the users.
    pub async fn drive(&self, target: impl Target) {
        let target = Rc::new(target);
        let mut users = JoinSet::new();
        for (number, behaviour) in (1..=self.users).zip(self.plan.deal()) {
            let shared = self.shared.clone();
            let target = target.clone();
            let ramp = self.plan.ramp;
            users.spawn_local(async move {
                shared.clock.sleep_until(shared.start_of(number, ramp)).await;
                let outcome = match &behaviour {
                    Behaviour::Program(program) => {
                        control::repeat(program, &target, &shared, number).await
                    }
                    Behaviour::Script(script) => {
                        user::follow(script, &*target, &shared, number).await
                    }
                };
                shared.finish_user(number, outcome);
            });
        }
        users.join_all().await;
    }

    /// How far the run has got. It is cheap enough to ask many times a second.
    pub fn progress(&self) -> Progress {
        self.shared.progress()
    }

    /// The figures of the run so far.
    pub fn summary(&self) -> RunSummary {
        self.shared.summary()
    }
}

/// A control program is a run of one user, in real time.
impl Program {
    /// Runs the program once, for someone at `console`, and logs off however it ends.
    pub async fn control(
        self,
        target: impl Target,
        console: Rc<dyn Console>,
        arguments: Vec<String>,
    ) -> Ending {
        self.control_with(&Plan::new(Vec::new(), 0), target, console, arguments).await
    }

    /// As [`Self::control`], with the password that `plan` masks and its way to print.
    pub async fn control_with(
        self,
        plan: &Plan,
        target: impl Target,
        console: Rc<dyn Console>,
        arguments: Vec<String>,
    ) -> Ending {
        let shared = Shared::new(plan.conditions(), 1, Clock::real(), None);
        control::run(
            &Rc::new(self),
            &Rc::new(target),
            &shared,
            1,
            Role::Control { console, arguments },
        )
        .await
    }
}
