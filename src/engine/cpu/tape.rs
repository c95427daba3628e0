//! The draws of one replica's next steps, made ahead and laid out by column.

use std::ops::{Deref, DerefMut, Range};

use rand_pcg::Pcg32;

use super::generator::{LANES, Lanes};
use super::isa::Path;
use crate::model::System;
use crate::model::random::{Activation, Chance, Dice, Draws};

/// Steps made at a time: few enough to leave most of the first-level cache to the lattice.
pub const LENGTH: usize = 256;

/// One number for each step on the tape.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Column([u32; LENGTH]);

impl Default for Column {
    fn default() -> Self {
        Self([0; LENGTH])
    }
}

impl Deref for Column {
    type Target = [u32; LENGTH];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Column {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Whatever keeps the decoded steps.
pub trait Decode {
    /// Keeps step `k`. This runs in vectors, so it must be inlined and only do arithmetic.
    fn decode(&mut self, k: usize, activation: Activation);
}

/// What is left of `dice` as the number that passes every greater [`Chance`].
#[inline(always)]
pub fn coin(dice: Dice) -> u32 {
    dice.0 >> 1
}

pub struct Tape {
    path: Path,
    draws: Draws,
    /// For each of a step's draws, in the order of [`Draws`].
    lanes: Vec<Lanes>,
    raw: Vec<Column>,
    /// The first particle and the size of each step's clock class.
    firsts: Column,
    counts: Column,
}

impl Tape {
    pub fn new(path: Path, system: &System) -> Self {
        let draws = Draws::new(system);
        // The kernels look particles up unchecked.
        assert!(draws.classes.iter().all(|c| c.count > 0 && c.first + c.count <= system.particles));
        let raw = vec![Column::default(); draws.per_step() as usize];
        let (firsts, counts) = (Column::default(), Column([draws.classes[0].count; LENGTH]));
        Self { path, draws, lanes: vec![], raw, firsts, counts }
    }

    /// Goes on from where `rng` stands.
    pub fn start(&mut self, rng: &Pcg32) {
        let per_step = self.draws.per_step().into();
        self.lanes.clear();
        self.lanes.extend((0..per_step).map(|first| Lanes::new(rng, first, per_step)));
    }

    /// Takes from `rng` the draws of so many `steps`.
    pub fn spend(&self, rng: &mut Pcg32, steps: u64) {
        rng.advance(steps.wrapping_mul(self.draws.per_step().into()));
    }

    /// Hands the next steps to `kernel`, whole rows of them and not many more than `wanted`, and
    /// returns their number. Each names a particle of the system.
    pub fn feed(&mut self, wanted: u64, kernel: &mut impl Decode) -> usize {
        let rows = (wanted.min(LENGTH as u64) as usize).div_ceil(LANES);
        for (lanes, column) in self.lanes.iter_mut().zip(&mut self.raw) {
            lanes.fill(self.path, &mut column.as_chunks_mut().0[..rows]);
        }
        self.path.compile(
            #[inline(always)]
            || self.decode(rows * LANES, kernel),
        );
        rows * LANES
    }

    /// [`Draws::activation`], by column.
    #[inline(always)]
    fn decode(&mut self, steps: usize, kernel: &mut impl Decode) {
        let Self { draws, raw, firsts, counts, .. } = self;
        let (steps, classed) = (steps.min(LENGTH), draws.classes.len() > 1);
        let (chooser, second) = (&raw[usize::from(classed)], &raw[raw.len() - 1]);
        if !classed && !draws.wide {
            let count = draws.classes[0].count;
            for k in 0..steps {
                let mut first = Dice(chooser[k]);
                let particle = first.below(count) as usize;
                kernel.decode(k, Activation { particle, first, second: Dice(second[k]) });
            }
            return;
        }
        if classed {
            // Backwards, so that the first class that a draw passes has the last word.
            for class in draws.classes.iter().rev() {
                let Chance(cumulative) = class.cumulative;
                for k in 0..steps {
                    let passes = coin(Dice(raw[0][k])) < cumulative;
                    firsts[k] = if passes { class.first } else { firsts[k] };
                    counts[k] = if passes { class.count } else { counts[k] };
                }
            }
        }
        let (wide, own) = (draws.wide, &raw[usize::from(classed) + usize::from(draws.wide)]);
        for k in 0..steps {
            let (mut rest, own) = (Dice(chooser[k]), Dice(own[k]));
            let particle = (firsts[k] + rest.below(counts[k])) as usize;
            let first = if wide { own } else { rest };
            kernel.decode(k, Activation { particle, first, second: Dice(second[k]) });
        }
    }
}

/// The first of these `steps` of the tape for which `hit` holds. It may also be asked about a few
/// later steps on the tape.
#[inline(always)]
pub fn find(steps: Range<usize>, hit: impl Fn(usize) -> bool) -> Option<usize> {
    // A test is so short that counting and looping after each would add a quarter.
    const UNROLLED: usize = 4;
    let (mut k, end) = (steps.start, steps.end.min(LENGTH));
    while k < end.min(LENGTH - UNROLLED + 1) {
        for k in k..k + UNROLLED {
            if hit(k) {
                return (k < end).then_some(k);
            }
        }
        k += UNROLLED;
    }
    while k < end {
        if hit(k) {
            return Some(k);
        }
        k += 1;
    }
    None
}
