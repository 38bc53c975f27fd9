//! What a run is to do.

use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::control::Program;
use crate::script::Script;
use crate::shared::{Conditions, Length};
use crate::stream::Stream;
use crate::values::Values;

/// What a simulated user does.
#[derive(Clone)]
#[non_exhaustive]
pub enum Behaviour {
    /// It follows fixed steps.
    Script(Rc<Script>),
    /// It runs Lua, which can branch on what it reads.
    Program(Rc<Program>),
}

/// What the users of a run do, and how hard and long they do it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Plan {
    /// What the users do. Each behaviour gets a share of them in proportion to its weight.
    pub behaviours: Vec<(Behaviour, u32)>,
    /// Fixes every think time, and Lua's random numbers.
    pub seed: u64,
    /// When the users stop repeating.
    pub length: Length,
    /// Users start evenly over this time.
    pub ramp: Duration,
    /// Steps sent this soon after the start are left out of the figures.
    pub warm_up: Duration,
    /// Every think time is multiplied by this.
    pub think_scale: f64,
    /// Lines are sent key by key, at so many a second. With none, each is sent whole.
    pub typing: Option<f64>,
    /// What `{password}` stands for. It is masked in everything that is written.
    pub password: String,
    /// Gives each user a row. Its `password` column takes the place of [`Self::password`].
    pub values: Option<Rc<Values>>,
    /// Lua's `recvline` and `recvchar` give text as seen, and not as it came.
    pub plain: bool,
    /// To cut a run short, set this from any thread and then drop [`drive`](crate::Run::drive). It
    /// gets the run's thread back from Lua users that are busy.
    pub stop: Arc<AtomicBool>,
    /// Writes what Lua programs print.
    pub write: fn(Stream, &[u8]) -> io::Result<()>,
}

impl Plan {
    /// Plans a single pass, with every user starting at once.
    pub fn new(behaviours: Vec<(Behaviour, u32)>, seed: u64) -> Self {
        Self {
            behaviours,
            seed,
            length: Length::Repeat(1),
            ramp: Duration::ZERO,
            warm_up: Duration::ZERO,
            think_scale: 1.0,
            typing: None,
            password: String::new(),
            values: None,
            plain: false,
            stop: Arc::default(),
            write: Stream::write,
        }
    }

    /// The part of the plan that every user works under.
    pub(crate) fn conditions(&self) -> Conditions {
        Conditions {
            seed: self.seed,
            length: self.length,
            warm_up: self.warm_up,
            think_scale: self.think_scale,
            typing: self.typing,
            password: self.password.clone(),
            values: self.values.clone(),
            plain: self.plain,
            stop: self.stop.clone(),
            write: self.write,
        }
    }

    /// Deals the behaviours out by weight, as evenly as can be at every count of users.
    pub(crate) fn deal(&self) -> impl Iterator<Item = Behaviour> {
        let total: i64 = self.behaviours.iter().map(|&(_, weight)| i64::from(weight)).sum();
        let mut credits = vec![0; self.behaviours.len()];
        std::iter::from_fn(move || {
            for (credit, &(_, weight)) in credits.iter_mut().zip(&self.behaviours) {
                *credit += i64::from(weight);
            }
            let chosen = (0..credits.len()).rev().max_by_key(|&index| credits[index])?;
            credits[chosen] -= total;
            Some(self.behaviours[chosen].0.clone())
        })
    }
}
