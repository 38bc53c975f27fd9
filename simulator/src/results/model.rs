//! The finite-population queueing model that A. L. Scherr fitted to CTSS (MAC-TR-18): so many
//! users, each thinking and then waiting for one shared processor.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::cells::in_units;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Model {
    /// The response time that one user alone would see.
    pub service_ms: f64,
    pub think_ms: f64,
    /// Where the processor saturates, and each further user adds one service time for all.
    pub knee_users: f64,
}

impl Model {
    fn new(service_ms: f64, think_ms: f64) -> Self {
        Self { service_ms, think_ms, knee_users: 1.0 + think_ms / service_ms }
    }

    /// Finds the service time at which so many users would see `response_ms`. Even a light run has
    /// some queueing, which is thus taken out.
    pub(crate) fn fit(users: u32, response_ms: f64, think_ms: f64) -> Self {
        let mut least = 0.0;
        let mut most = response_ms;
        for _ in 0..50 {
            let middle = (least + most) / 2.0;
            let (predicted, _) = Self::new(middle, think_ms).predict(users);
            if predicted > response_ms {
                most = middle;
            } else {
                least = middle;
            }
        }
        Self::new(most, think_ms)
    }

    /// For 1, 2, 3... users: mean response in milliseconds, and interactions a second.
    /// This is mean value analysis, which is exact for the model.
    pub(crate) fn curve(self) -> impl Iterator<Item = (f64, f64)> {
        (1..).scan(0.0, move |queue, users: u32| {
            let response = self.service_ms * (1.0 + *queue);
            let rate = f64::from(users) / (response + self.think_ms);
            *queue = rate * response;
            Some((response, rate * 1e3))
        })
    }

    pub(crate) fn predict(self, users: u32) -> (f64, f64) {
        self.curve().take(users as usize).last().unwrap_or_default()
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let service = in_units(self.service_ms);
        let think = in_units(self.think_ms);
        write!(
            out,
            "With {service} of service and {think} of thinking, Scherr's model has its knee at {:.0} users.",
            self.knee_users
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_model_gives_the_exact_figures() {
        let responses =
            [10, 30, 45, 60].map(|users| Model::new(800.0, 35_000.0).predict(users).0.round());
        assert_eq!(responses, [994.0, 2003.0, 4783.0, 13_168.0]);
    }
}
