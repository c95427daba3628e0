//! What a sample measures. Every value is an integer below 2²⁹.

use super::{Model, System, adaptive, spiral};
use crate::lattice::{ALPHA_ONE, Outline, State, Waves, World, alpha_fixed};

/// One quantity that the engines measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    Edges,
    Perimeter,
    NearlyWraps,
    StructureFactor,
    Gathered,
    DispersionTokens,
    GrowthTokens,
    Potential,
    Residual,
    Stage,
    SpiralLength,
    Clusters,
    LargestCluster,
    Alpha,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Perimeter => "perimeter",
            Self::NearlyWraps => "nearly_wraps",
            Self::StructureFactor => "structure_factor",
            Self::Gathered => "gathered",
            Self::DispersionTokens => "dispersion_tokens",
            Self::GrowthTokens => "growth_tokens",
            Self::Potential => "potential",
            Self::Residual => "residual",
            Self::Stage => "stage",
            Self::SpiralLength => "spiral_length",
            Self::Clusters => "clusters",
            Self::LargestCluster => "largest_cluster",
            Self::Alpha => "alpha",
        }
    }

    /// What a raw value of 1 stands for.
    pub fn unit(self, system: &System) -> f64 {
        match self {
            Self::StructureFactor => Waves::new(system.torus).unit(),
            Self::Alpha => 1.0 / f64::from(ALPHA_ONE),
            _ => 1.0,
        }
    }
}

impl System {
    /// What each sample measures, in the order of all stored values. Edges and perimeter lead.
    pub fn measures(&self) -> &'static [Measure] {
        use Measure::*;
        match self.model {
            Model::Compression if self.torus.side() >= self.particles + 2 => &[Edges, Perimeter],
            Model::Compression => &[Edges, Perimeter, NearlyWraps],
            Model::Aggregation => &[Edges, Perimeter, StructureFactor],
            Model::Adaptive => &[
                Edges,
                Perimeter,
                Gathered,
                DispersionTokens,
                GrowthTokens,
                Potential,
                Residual,
                Clusters,
                LargestCluster,
                Alpha,
            ],
            Model::Spiral => &[
                Edges,
                Perimeter,
                Gathered,
                Stage,
                Residual,
                SpiralLength,
                Clusters,
                LargestCluster,
                Alpha,
            ],
        }
    }
}

/// The raw value of each of the system's measures.
pub fn sample(system: &System, waves: &Waves, world: &World) -> Vec<u32> {
    let outline = world.outline(world.members());
    let count = |counts: fn(State) -> bool| {
        world.particles().filter(|&(_, state)| counts(state)).count() as u32
    };
    let dispersion_tokens = || count(|state| state == State::DT);
    let growth_tokens = || count(|state| matches!(state, State::C { token: true, .. }));
    // Food counts as a member of its cluster, and alone it is a cluster of one.
    let clusters: Vec<Outline> = match system.model.forages() {
        true => world.components(|_| true).into_iter().map(|sites| world.outline(sites)).collect(),
        false => vec![],
    };
    // Of equally large clusters the roundest counts, so that the order of search does not matter.
    let by_size = |cluster: &Outline| (cluster.members, std::cmp::Reverse(cluster.perimeter()));
    let largest = clusters.iter().copied().max_by_key(by_size).unwrap_or_default();

    let value = |measure: &Measure| match measure {
        Measure::Edges => outline.edges,
        Measure::Perimeter => outline.perimeter(),
        Measure::NearlyWraps => world.nearly_wraps().into(),
        Measure::StructureFactor => waves.structure_factor(world.sites()),
        Measure::Gathered => world.gathered(),
        Measure::DispersionTokens => dispersion_tokens(),
        Measure::GrowthTokens => growth_tokens(),
        Measure::Potential => world.gathered() + dispersion_tokens() + growth_tokens(),
        Measure::Residual if system.model == Model::Spiral => spiral::residual(world),
        Measure::Residual => adaptive::residual(world),
        Measure::Stage => spiral::stage(world),
        Measure::SpiralLength => spiral::length(world),
        Measure::Clusters => clusters.len() as u32,
        Measure::LargestCluster => largest.members,
        Measure::Alpha => alpha_fixed(largest.members, largest.perimeter()),
    };
    system.measures().iter().map(value).collect()
}
