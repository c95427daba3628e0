//! The local sampler of `compression` and `aggregation`.

use std::ops::Range;
use std::slice::Iter;

use super::chain::Chain;
use super::isa::Path;
use super::members::Members;
use super::player::Kernel;
use super::tape::{Column, Decode, coin};
use super::words::{KEYS, key, move_chances};
use crate::model::moves::Odds;
use crate::model::random::Activation;
use crate::model::{Model, System};

pub struct Local {
    population: usize,
    /// By [`key`], in the upper half.
    chances: [u64; KEYS],
    /// Loads bound the speed, so each step is one number: the coin in the upper half, and below it
    /// the particle and then the direction.
    steps: Column<u64>,
}

/// As many bits as a shift takes its count from, so that the direction needs no unpacking.
const DIRECTION_BITS: u32 = 5;

impl Decode for Local {
    #[inline(always)]
    fn decoder(&mut self) -> impl FnMut(usize, Activation) {
        |k, Activation { particle, first: mut dice, .. }| {
            let choice = (particle as u64) << DIRECTION_BITS | u64::from(dice.below(6));
            self.steps[k] = u64::from(coin(dice)) << 32 | choice;
        }
    }
}

impl Kernel for Local {
    type Lattice = Chain<Members>;

    fn new(system: &System) -> Self {
        let chances = move_chances(&Odds::new(system), system.model == Model::Compression);
        Self {
            population: system.particles as usize,
            chances: chances.map(|chance| u64::from(chance) << 32),
            steps: Column::default(),
        }
    }

    #[inline(always)]
    fn run(&self, path: Path, chain: &mut Chain<Members>, steps: Range<usize>, origin: u64) {
        assert!(chain.places().len() == self.population);
        let last = (origin + steps.end as u64 - 1) as u32;
        let mut steps = self.steps[steps].iter();
        while let Some(hit) = self.search(path, chain, &mut steps) {
            let Hit { step, source, word, key } = hit;
            // SAFETY: the search found the particle in the chain, on `source`, which has this word.
            unsafe {
                if let Some(target) = chain.board.shift(source, word, step as usize, key) {
                    let number = last.wrapping_sub(steps.len() as u32);
                    chain.note_move(particle(step), source, target, number);
                }
            }
        }
    }
}

/// A step whose move passes, with what was looked up for it.
struct Hit {
    step: u64,
    source: u32,
    word: u32,
    key: usize,
}

impl Local {
    /// Spends `steps` up to the first hit.
    #[inline(always)]
    fn search(&self, path: Path, chain: &Chain<Members>, steps: &mut Iter<'_, u64>) -> Option<Hit> {
        let (places, words) = (chain.places(), chain.board.words());
        loop {
            let step = *steps.next()?;
            // SAFETY: the tape names particles of the population, which `run` found in the chain.
            // Their places are on the torus, so each has a word.
            let (source, word) = unsafe {
                let source = *places.as_ptr().byte_add((step as u32 >> 3) as usize);
                (source, *words.get_unchecked(source as usize))
            };
            let key = key(path, word, step as u32);
            if step < self.chances[key] {
                return Some(Hit { step, source, word, key });
            }
        }
    }
}

#[inline(always)]
fn particle(step: u64) -> usize {
    (step as u32 >> DIRECTION_BITS) as usize
}
