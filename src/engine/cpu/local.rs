//! The local sampler of `compression` and `aggregation`.

use std::ops::Range;

use super::chain::Chain;
use super::members::{KEYS, TAKEN, key, move_chances};
use super::player::Kernel;
use super::tape::{Column, Decode, coin, find};
use crate::model::moves::Odds;
use crate::model::random::Activation;
use crate::model::{Model, System};

pub struct Local {
    population: usize,
    chances: [u32; KEYS],
    particle: Column,
    direction: Column,
    coin: Column,
}

impl Decode for Local {
    #[inline(always)]
    fn decode(&mut self, k: usize, Activation { particle, first: mut dice, .. }: Activation) {
        self.particle[k] = particle as u32;
        self.direction[k] = dice.below(6);
        self.coin[k] = coin(dice);
    }
}

impl Kernel for Local {
    type Lattice = Chain;

    fn new(system: &System) -> Self {
        Self {
            population: system.particles as usize,
            chances: move_chances(&Odds::new(system), system.model == Model::Compression),
            particle: Column::default(),
            direction: Column::default(),
            coin: Column::default(),
        }
    }

    #[inline(always)]
    fn run(&self, chain: &mut Chain, mut steps: Range<usize>, origin: u64) {
        assert!(chain.places().len() == self.population);
        while let Some(k) = find(steps.clone(), |k| self.passes(chain, k)) {
            let (particle, direction) = (self.particle[k] as usize, self.direction[k] as usize);
            let source = chain.places()[particle];
            let target = chain.members.grid.neighbour(source, direction);
            // Obstacles show only in their own words.
            if chain.members.word(target) & TAKEN == 0 {
                chain.members.shift(source, direction, target);
                chain.note_move(particle, target, origin + k as u64);
            }
            steps.start = k + 1;
        }
    }
}

impl Local {
    #[inline(always)]
    fn passes(&self, chain: &Chain, k: usize) -> bool {
        // SAFETY: the tape names particles of the population, which `run` found in the chain.
        let word = unsafe { chain.word_of(self.particle[k]) };
        self.coin[k] < self.chances[key(word, self.direction[k])]
    }
}
