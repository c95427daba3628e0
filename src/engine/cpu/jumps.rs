//! The non-local samplers.
//!
//! A target's word still shows the mover, should the two be neighbours. So steps first meet a sieve
//! that assumes the best about that, and the few that pass are decided with the mover lifted.

use std::ops::Range;

use super::chain::Chain;
use super::grid::Layout;
use super::members::{KEYS, TAKEN, VIEWS, around, key, spread};
use super::player::Kernel;
use super::tape::{Column, Decode, coin, find};
use crate::lattice::{Direction, arcs};
use crate::model::System;
use crate::model::moves::{Odds, count};
use crate::model::random::Activation;

/// A jump depends on the neighbours of either end only through a number up to 6: their *class*.
const CLASSES: usize = 8;

/// The exact chance of a jump.
struct Rule {
    /// By [`around`].
    classes: [u8; 64],
    /// By the classes of source and target.
    chances: [[u32; CLASSES]; CLASSES],
}

impl Rule {
    fn new(class: impl Fn([bool; 6]) -> u32, chance: impl Fn(u32, u32) -> u32) -> Self {
        use std::array::from_fn;
        Self {
            classes: from_fn(|around| class(spread(around)) as u8),
            chances: from_fn(|before| from_fn(|after| chance(before as u32, after as u32))),
        }
    }

    #[inline(always)]
    fn class(&self, around: usize) -> usize {
        usize::from(self.classes[around]) % CLASSES
    }

    /// For each class of source, the best chance of a jump to a site with the neighbours `around`,
    /// of which any of the `suspects` may be the mover.
    fn at_best(&self, around: usize, suspects: usize) -> [u32; CLASSES] {
        let classes = [0, 1, 2, 4, 8, 16, 32].map(|mover| self.class(around & !(mover & suspects)));
        self.chances.map(|chances| classes.iter().fold(0, |best, &after| chances[after].max(best)))
    }

    /// Decides a jump in step number `step`, and makes it.
    #[inline(always)]
    fn attempt(&self, chain: &mut Chain, particle: usize, target: u32, coin: u32, step: u64) {
        if chain.members.word(target) & TAKEN != 0 {
            return;
        }
        let source = chain.places()[particle];
        let before = self.class(around(chain.members.word(source)));
        chain.members.remove(source);
        if coin < self.chances[before][self.class(around(chain.members.word(target)))] {
            chain.members.add(target);
            chain.note_move(particle, target, step);
        } else {
            chain.members.add(source);
        }
    }
}

/// `compression`: a jump to a site beside another particle.
pub struct Beside {
    population: u32,
    rule: Rule,
    /// By the [`key`] from the other particle to the target, and the source's class.
    sieve: [[u32; CLASSES]; KEYS],
    particle: Column,
    other: Column,
    direction: Column,
    coin: Column,
}

impl Decode for Beside {
    #[inline(always)]
    fn decode(&mut self, k: usize, Activation { particle, first, second: mut dice }: Activation) {
        let (particle, last) = (particle as u32, self.population - 1);
        let other = dice.below(last);
        self.particle[k] = particle;
        // A lone particle has no other. It has no arc either, so it may stand in itself.
        self.other[k] = (other + u32::from(other >= particle)).min(last);
        self.direction[k] = dice.below(6);
        self.coin[k] = coin(first);
    }
}

impl Kernel for Beside {
    type Lattice = Chain;

    fn new(system: &System) -> Self {
        let odds = Odds::new(system);
        let rule = Rule::new(
            |around| if arcs(around) == 1 { count(around) } else { 0 },
            |before, after| if before.min(after) == 0 { 0 } else { odds.jump(before, after).0 },
        );
        let (mut sieve, other) = ([[0; CLASSES]; KEYS], 1 << Direction::ALL[0].opposite().index());
        for &(key, view) in VIEWS.iter() {
            let suspects = (0..6).map(|k| usize::from(view.target[k]) << k).sum();
            sieve[key] = rule.at_best(suspects | other, suspects);
        }
        let [particle, other, direction, coin] = Default::default();
        Self { population: system.particles, rule, sieve, particle, other, direction, coin }
    }

    #[inline(always)]
    fn run(&self, chain: &mut Chain, mut steps: Range<usize>, origin: u64) {
        assert!(chain.places().len() == self.population as usize);
        while let Some(k) = find(steps.clone(), |k| self.may_pass(chain, k)) {
            let other = chain.places()[self.other[k] as usize];
            let target = chain.members.grid.neighbour(other, self.direction[k] as usize);
            let particle = self.particle[k] as usize;
            self.rule.attempt(chain, particle, target, self.coin[k], origin + k as u64);
            steps.start = k + 1;
        }
    }
}

impl Beside {
    #[inline(always)]
    fn may_pass(&self, chain: &Chain, k: usize) -> bool {
        // SAFETY: both are particles of the population, which `run` found in the chain.
        let (own, other) =
            unsafe { (chain.word_of(self.particle[k]), chain.word_of(self.other[k])) };
        self.coin[k] < self.sieve[key(other, self.direction[k])][self.rule.class(around(own))]
    }
}

/// The low bits of a word: [`TAKEN`] and then [`around`].
const SIGHTS: usize = 128;

/// `aggregation`: a jump to a uniform site.
pub struct Anywhere {
    population: usize,
    layout: Layout,
    rule: Rule,
    /// By the low bits of the target's word, and the source's class.
    sieve: [[u32; CLASSES]; SIGHTS],
    particle: Column,
    target: Column,
    coin: Column,
}

impl Decode for Anywhere {
    #[inline(always)]
    fn decode(&mut self, k: usize, Activation { particle, first, second: mut dice }: Activation) {
        let (y, x) = (dice.below(self.layout.side), dice.below(self.layout.side));
        self.particle[k] = particle as u32;
        self.target[k] = self.layout.place(x, y);
        self.coin[k] = coin(first);
    }
}

impl Kernel for Anywhere {
    type Lattice = Chain;

    fn new(system: &System) -> Self {
        let odds = Odds::new(system);
        let rule = Rule::new(count, |before, after| odds.bias(before, after).0);
        let sieve = std::array::from_fn(|word| match word as u32 {
            word if word & TAKEN != 0 => [0; CLASSES],
            word => rule.at_best(around(word), around(word)),
        });
        let (population, layout) = (system.particles as usize, Layout::new(system.torus));
        let [particle, target, coin] = Default::default();
        Self { population, layout, rule, sieve, particle, target, coin }
    }

    #[inline(always)]
    fn run(&self, chain: &mut Chain, mut steps: Range<usize>, origin: u64) {
        assert!(chain.places().len() == self.population);
        assert!(chain.members.grid.side() == self.layout.side as usize);
        while let Some(k) = find(steps.clone(), |k| self.may_pass(chain, k)) {
            let particle = self.particle[k] as usize;
            self.rule.attempt(chain, particle, self.target[k], self.coin[k], origin + k as u64);
            steps.start = k + 1;
        }
    }
}

impl Anywhere {
    #[inline(always)]
    fn may_pass(&self, chain: &Chain, k: usize) -> bool {
        // SAFETY: `run` found the population and the side in the chain, so it holds the particle
        // and has a word for the target.
        let (own, target) = unsafe {
            let target = *chain.members.words().get_unchecked(self.target[k] as usize);
            (chain.word_of(self.particle[k]), target)
        };
        self.coin[k] < self.sieve[target as usize % SIGHTS][self.rule.class(around(own))]
    }
}
