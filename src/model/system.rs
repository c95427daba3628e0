//! A model with all its parameters.

use serde::{Deserialize, Serialize};

use super::Start;
use super::food::Event;
use crate::lattice::{Site, Torus};

/// The rules that the particles follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Biased moves that keep the particles connected.
    Compression,
    /// Biased moves on the whole torus.
    Aggregation,
    /// Adaptive α-Compression: particles gather round food and disperse without it.
    Adaptive,
    /// Adaptive Spiraling: particles wind a spiral round food and disperse without it.
    Spiral,
}

impl Model {
    pub(crate) const ALL: [Self; 4] =
        [Self::Compression, Self::Aggregation, Self::Adaptive, Self::Spiral];

    /// The model's name in jobs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Compression => "compression",
            Self::Aggregation => "aggregation",
            Self::Adaptive => "adaptive",
            Self::Spiral => "spiral",
        }
    }

    /// Whether the model has food and particle states.
    pub fn forages(self) -> bool {
        matches!(self, Self::Adaptive | Self::Spiral)
    }
}

/// How `compression` and `aggregation` propose moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sampler {
    /// Moves to a neighbouring site: the physical dynamics.
    Local,
    /// Jumps: the same stationary law, reached sooner, by a path that is not physical.
    Nonlocal,
}

impl Sampler {
    pub(crate) const ALL: [Self; 2] = [Self::Local, Self::Nonlocal];

    /// The sampler's name in jobs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Nonlocal => "nonlocal",
        }
    }
}

/// Consecutively numbered particles whose Poisson clocks tick at one rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub particles: u32,
    pub rate: f64,
}

/// Everything but the seed and the replica's index on which a trajectory depends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct System {
    pub model: Model,
    pub sampler: Sampler,
    #[serde(rename = "side")]
    pub torus: Torus,
    pub particles: u32,
    /// 1 for `spiral`, which has no bias.
    pub lambda: f64,
    /// 0 for the models that do not forage.
    pub join_probability: f64,
    pub keep_apart: bool,
    pub start: Start,
    /// The food at the start.
    pub food: Vec<Site>,
    pub obstacles: Vec<Site>,
    /// At least one class, none of them empty.
    pub clocks: Vec<Clock>,
    pub events: Vec<Event>,
}

impl System {
    /// Whether the two differ at most in `lambda` and `join_probability`.
    pub fn same_shape(&self, other: &Self) -> bool {
        let Self { lambda, join_probability, .. } = *other;
        (self.torus, self.particles) == (other.torus, other.particles)
            && Self { lambda, join_probability, ..self.clone() } == *other
    }

    /// Steps per unit of clock time.
    pub fn total_rate(&self) -> f64 {
        self.clocks.iter().map(|clock| f64::from(clock.particles) * clock.rate).sum()
    }
}
