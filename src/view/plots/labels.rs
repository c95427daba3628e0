//! Naming points by their parameters.

use crate::model::{Model, Sampler};
use crate::stats::{Ensemble, Parameters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Particles,
    Side,
    Lambda,
    Joining,
    /// The steps between the occurrences of an event that repeats.
    Interval,
}

impl Parameter {
    pub const ALL: [Self; 5] =
        [Self::Particles, Self::Side, Self::Lambda, Self::Joining, Self::Interval];

    /// `None` if the point's model has no such parameter.
    pub fn of(self, point: &Ensemble) -> Option<f64> {
        let parameters = Parameters::of(&point.point.system);
        match self {
            Self::Particles => Some(parameters.particles.into()),
            Self::Side => Some(parameters.side.into()),
            Self::Lambda => parameters.lambda,
            Self::Joining => parameters.join_probability,
            Self::Interval => parameters.every.map(|every| every as f64),
        }
    }

    pub fn varies(self, points: &[&Ensemble]) -> bool {
        points.iter().any(|point| self.of(point) != self.of(points[0]))
    }

    fn symbol(self, model: Model) -> &'static str {
        match self {
            Self::Particles => "n",
            Self::Side => "L",
            Self::Lambda => "λ",
            Self::Joining if model == Model::Spiral => "ρ",
            Self::Joining => "p",
            Self::Interval => "every",
        }
    }

    pub fn axis_label(self, model: Model) -> String {
        let name = match self {
            Self::Particles => "particles",
            Self::Side => "side",
            Self::Lambda => "bias",
            Self::Joining => "join probability",
            Self::Interval => return "steps between food events".into(),
        };
        format!("{name} {}", self.symbol(model))
    }
}

/// To five digits, or whole.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    match value.abs() {
        ..1e9 if value.fract() == 0.0 => value.to_string(),
        1e-4..1e9 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// With commas between the thousands.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `n = 20, λ = 4`, of those parameters that are `wanted`.
pub fn values(point: &Ensemble, wanted: impl Fn(Parameter) -> bool) -> String {
    let system = &point.point.system;
    // A torus that acts as the plane says nothing about a cluster.
    let is_plane =
        system.model == Model::Compression && system.torus.side() == system.particles + 2;
    let shown = Parameter::ALL
        .into_iter()
        .filter(|&parameter| wanted(parameter) && !(is_plane && parameter == Parameter::Side));
    let pairs = shown.filter_map(|parameter| {
        Some(format!("{} = {}", parameter.symbol(system.model), number(parameter.of(point)?)))
    });
    Vec::from_iter(pairs).join(", ")
}

/// What tells each of `points` from the others; empty for a single one.
pub fn differences(points: &[&Ensemble]) -> Vec<String> {
    points.iter().map(|point| values(point, |parameter| parameter.varies(points))).collect()
}

/// The model, and what all `points` share.
pub fn describe(points: &[&Ensemble]) -> String {
    let system = &points[0].point.system;
    let sampler = if system.sampler == Sampler::Nonlocal { "non-local sampler" } else { "" };
    joined([system.model.name(), &values(points[0], |shared| !shared.varies(points)), sampler])
}

/// The parts that are not empty, with commas between.
pub fn joined<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(", ")
}

/// What the means and the errors of a figure are taken over.
pub fn averaging(points: &[&Ensemble]) -> String {
    let counts = || points.iter().map(|point| point.replicas.len() as u64);
    match (counts().min().unwrap_or(0), counts().max().unwrap_or(0)) {
        (_, 1) => "One replica, and so no errors.".into(),
        (least, most) => {
            let from = if least < most { grouped(least) + " to " } else { String::new() };
            format!("Means of {from}{} replicas, ± one standard error.", grouped(most))
        }
    }
}
