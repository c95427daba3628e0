//! One point of a job, with every default resolved.

use serde::{Deserialize, Serialize};

use super::Schedule;
use crate::model::{Model, System};

/// The most bins in an edge histogram.
const MAX_BINS: u32 = 1 << 15;

/// One ensemble: a system, how long it runs, and in how many replicas.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub system: System,
    pub schedule: Schedule,
    pub replicas: u32,
    pub seed: u64,
    /// How many events after the start have their gathering and dispersal times kept.
    pub timed_events: u32,
}

impl Point {
    /// Whether the two can share a dispatch: they differ at most in λ, joining and replicas.
    pub fn same_shape(&self, other: &Self) -> bool {
        (self.schedule, self.timed_events) == (other.schedule, other.timed_events)
            && self.system.same_shape(&other.system)
    }

    /// How many episodes each replica keeps times for.
    pub fn timed_episodes(&self) -> usize {
        match self.system.model.forages() {
            true => self
                .system
                .episodes_before(self.schedule.steps())
                .min(1 + u64::from(self.timed_events)) as usize,
            false => 0,
        }
    }

    /// An upper bound on `edges`.
    pub fn most_edges(&self) -> u32 {
        3 * (self.system.particles + self.system.most_food() as u32)
    }

    /// A histogram bin spans 2 to this power edge counts: one, up to some 10,900 particles.
    pub fn bin_shift(&self) -> u32 {
        (self.most_edges() / MAX_BINS + 1).next_power_of_two().ilog2()
    }

    /// The first step after `step`, and at most `until`, at which a sample or an event is due.
    pub fn next_stop(&self, step: u64, until: u64) -> u64 {
        let event = self.system.next_event(step + 1).unwrap_or(until);
        self.schedule.next_sample(step).min(event).min(until)
    }
}

impl std::fmt::Display for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let system = &self.system;
        write!(f, "{} n={} L={}", system.model.name(), system.particles, system.torus.side())?;
        if system.model != Model::Spiral {
            write!(f, " λ={}", system.lambda)?;
        }
        if system.model.forages() {
            write!(f, " p={}", system.join_probability)?;
        }
        system.interval().map_or(Ok(()), |every| write!(f, " every={every}"))
    }
}
