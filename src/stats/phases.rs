//! The dense region of aggregated configurations, and the densities of the two phases.

use serde::Serialize;

use super::compressed::check_probability;
use super::estimate::Spread;
use super::reweight::Measured;
use super::{Ensemble, Parameters, Results};
use crate::error::{Error, Result};
use crate::lattice::{Site, Torus};
use crate::model::Model;

/// The region, in words.
pub const REGION: &str = "the largest connected set of sites at which particles hold 4 or more of the 7 nearest sites, with its holes filled";

/// At most this many configurations of a point are measured.
const MOST: usize = 4096;

/// What the dense region R achieves on the last configurations of one point's replicas.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Phases {
    /// Which point this is.
    #[serde(flatten)]
    pub parameters: Parameters,
    /// Whether the point has equilibrated.
    pub equilibrated: bool,
    /// The configurations measured.
    pub configurations: usize,
    /// The mean number of edges across R's boundary, over the side.
    pub beta: Option<Measured>,
    /// The mean of the larger of the empty share inside R and the full share outside.
    pub delta: Option<Measured>,
    /// A (β, δ) that at least the given share of the configurations achieves.
    pub achieved: [f64; 2],
    /// The density deep inside R; `None` unless most configurations have such an inside and outside.
    pub dense: Option<Measured>,
    /// The density far outside R.
    pub dilute: Option<Measured>,
}

impl Results {
    /// For each point of an `aggregation` sweep, how well one stated region separates two phases.
    pub fn phases(&self, probability: f64) -> Result<Vec<Phases>> {
        check_probability(probability)?;
        if self.ensembles[0].point.system.model != Model::Aggregation {
            return Err(Error::input(
                "phases",
                "only aggregation separates into two phases",
                "use --alpha for a cluster",
            ));
        }
        Ok(self.ensembles.iter().map(|ensemble| phases(ensemble, probability)).collect())
    }
}

fn phases(ensemble: &Ensemble, probability: f64) -> Phases {
    let system = &ensemble.point.system;
    let regions: Vec<Region> = ensemble
        .replicas
        .iter()
        .take(MOST)
        .map(|r| Region::of(system.torus, &r.configuration.sites))
        .collect();
    let mean = |value: fn(&Region) -> Option<f64>| {
        let spread = Spread::of(regions.iter().filter_map(value));
        (spread.count > 1.0 && 2.0 * spread.count > regions.len() as f64)
            .then(|| Measured::new(spread.mean, spread.stderr()))
    };
    // Each bound may fail in half of the share that is allowed to.
    let bound = |value: fn(&Region) -> f64| {
        let mut values: Vec<f64> = regions.iter().map(value).collect();
        values.sort_by(f64::total_cmp);
        let failing = ((1.0 - probability) / 2.0 * values.len() as f64) as usize;
        values.iter().rev().nth(failing).copied().unwrap_or(f64::NAN)
    };
    Phases {
        parameters: Parameters::of(system),
        equilibrated: ensemble.doubt(&ensemble.chains()).is_none(),
        configurations: regions.len(),
        beta: mean(|region| Some(region.beta)),
        delta: mean(|region| Some(region.delta)),
        achieved: [bound(|region| region.beta), bound(|region| region.delta)],
        dense: mean(|region| Some(region.cores?[0])),
        dilute: mean(|region| Some(region.cores?[1])),
    }
}

/// The dense region of one configuration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub beta: f64,
    pub delta: f64,
    /// The densities inside and outside, more than L/8 (and 2) steps from the boundary, where the
    /// choice of the boundary no longer biases them.
    pub cores: Option<[f64; 2]>,
}

impl Region {
    pub fn of(torus: Torus, particles: &[Site]) -> Self {
        let mut full = vec![false; torus.area()];
        particles.iter().for_each(|&site| full[torus.index(site)] = true);
        let crowded: Vec<bool> = near(torus, &full).map(|count| count >= 4).collect();
        let inside = inverse(&largest(torus, &inverse(&largest(torus, &crowded))));
        let density = |set: &[bool]| {
            let sites = set.iter().filter(|&&member| member).count();
            (sites > 0).then(|| {
                set.iter().zip(&full).filter(|&(&member, &full)| member && full).count() as f64
                    / sites as f64
            })
        };
        let core = |mut set: Vec<bool>| {
            for _ in 0..(torus.side() / 8).max(2) {
                set = near(torus, &set).map(|count| count == 7).collect();
            }
            density(&set)
        };
        let boundary: usize = near(torus, &inside)
            .zip(&inside)
            .filter(|(_, inside)| !**inside)
            .map(|(count, _)| count)
            .sum();
        let outside = inverse(&inside);
        Self {
            beta: boundary as f64 / f64::from(torus.side()),
            delta: (1.0 - density(&inside).unwrap_or(1.0)).max(density(&outside).unwrap_or(0.0)),
            cores: core(inside).zip(core(outside)).map(Into::into),
        }
    }
}

fn inverse(set: &[bool]) -> Vec<bool> {
    set.iter().map(|member| !member).collect()
}

/// For each site, how many of itself and its six neighbours are in `set`.
fn near(torus: Torus, set: &[bool]) -> impl Iterator<Item = usize> {
    torus.sites().map(move |site| {
        torus
            .neighbours(site)
            .into_iter()
            .chain([site])
            .filter(|&near| set[torus.index(near)])
            .count()
    })
}

/// The largest connected part of `set`.
fn largest(torus: Torus, set: &[bool]) -> Vec<bool> {
    let mut unseen = set.to_vec();
    let parts =
        torus.components(torus.sites(), |site| std::mem::take(&mut unseen[torus.index(site)]));
    let mut largest = vec![false; set.len()];
    parts
        .into_iter()
        .max_by_key(Vec::len)
        .into_iter()
        .flatten()
        .for_each(|site| largest[torus.index(site)] = true);
    largest
}
