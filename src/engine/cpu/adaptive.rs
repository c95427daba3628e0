//! Adaptive α-Compression.
//!
//! Nearly every step is a D that cannot join, or a C away from food that will not move. Which of
//! the two it is cannot be predicted, so both take one short way without a branch: each tries to
//! carry bit 0 of its cell to a neighbour. All other steps go the long way, by the rules.

use std::array::from_fn;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::cells::{ALERT, C, D, DT, EMPTY, FOOD, FOOD_BIT, TOKEN, has_token, is_c};
use super::chain::Board;
use super::colony::{Colony, Trail, step_from};
use super::grid::Layout;
use super::isa::Path;
use super::links::spread;
use super::player::Kernel;
use super::tape::{Column, Decode, LENGTH, coin};
use super::words::{KEYS, around, key, lonely_keys, move_chances};
use crate::lattice::{Direction, arcs};
use crate::model::System;
use crate::model::moves::Odds;
use crate::model::random::{Activation, Chance, LOTS, Lot};

pub struct Adaptive {
    population: usize,
    layout: Layout,
    keep_apart: bool,
    join: Pair,
    /// By roll: the step of a D's move, and the one in which a C passes its token.
    offsets: [Pair; ROLLS],
    /// The chance that the short way will not do, by [`key`]: that a D joins, if it has any member
    /// neighbour, and that a C moves.
    chances: [Pair; KEYS],
    /// The coins for those two, each plus [`GUARD`].
    coins: Column<Pair>,
    choices: Column<Choice>,
}

/// A step's roll is six times its lot, plus its direction.
const ROLLS: usize = LOTS as usize * 6;

/// A step's particle, roll and direction in one number, as wide as the products that they come
/// from: narrowing those would take the vectors longer than all the arithmetic.
#[derive(Clone, Copy, Debug, Default)]
struct Choice(u64);

impl Choice {
    #[inline(always)]
    fn new(particle: usize, lot: u32, direction: u32) -> Self {
        let (lot, direction) = (u64::from(lot), u64::from(direction));
        Self((6 * lot + direction) << 48 | (particle as u64) << 8 | direction)
    }

    #[inline(always)]
    fn particle(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    #[inline(always)]
    fn roll(self) -> usize {
        (self.0 >> 48) as usize
    }

    #[inline(always)]
    fn direction(self) -> u32 {
        (self.0 as u8).into()
    }

    fn lot(self) -> Lot {
        Lot(self.roll() as u32 / 6)
    }
}

/// One number for a D and one for a C. A shift picks between them, which is quicker than a look-up
/// and which no compiler turns into a branch.
#[derive(Clone, Copy, Debug, Default)]
struct Pair(u64);

/// How far a [`Pair`] is shifted for a D, and for a C.
const AS_D: u32 = 0;
const AS_C: u32 = 32;

/// Subtracting a chance from a coin borrows this bit exactly if the coin passes.
const GUARD: u32 = Chance::CERTAIN.0;

/// The shift for a particle with this code. Only its own activation can change that.
pub fn role(code: u8) -> u8 {
    (if code == D { AS_D } else { AS_C }) as u8
}

impl Pair {
    #[inline(always)]
    fn new(for_d: u32, for_c: u32) -> Self {
        Self(u64::from(for_d) << AS_D | u64::from(for_c) << AS_C)
    }

    #[inline(always)]
    fn pick(self, role: u32) -> u32 {
        (self.0 >> role) as u32
    }

    /// Whether the coin of this pair for `role` passes its chance.
    #[inline(always)]
    fn passes(self, chances: Self, role: u32) -> bool {
        Self(self.0 - chances.0).pick(role) & GUARD == 0
    }
}

impl Decode for Adaptive {
    #[inline(always)]
    fn decoder(&mut self) -> impl FnMut(usize, Activation) {
        |k, Activation { particle, first, second: mut dice }| {
            let (Lot(lot), direction) = (dice.lot(), dice.below(6));
            self.coins[k] = Pair::new(GUARD | coin(first), GUARD | coin(dice));
            self.choices[k] = Choice::new(particle, lot, direction);
        }
    }
}

impl Kernel for Adaptive {
    type Lattice = Colony;

    fn new(system: &System) -> Self {
        let (odds, layout) = (Odds::new(system), Layout::new(system.torus));
        let mut joining = [odds.join.0; KEYS];
        lonely_keys().for_each(|key| joining[key] = 0);
        let moving = move_chances(&odds, true);
        Self {
            population: system.particles as usize,
            layout,
            keep_apart: system.keep_apart,
            join: Pair::new(odds.join.0, 0),
            offsets: from_fn(|roll| {
                let [walk, pass] = [roll % 6, Lot(roll as u32 / 6).among(6)];
                Pair::new(layout.offset(Direction::ALL[walk]), layout.offset(Direction::ALL[pass]))
            }),
            chances: from_fn(|key| Pair::new(joining[key], moving[key])),
            coins: Column::default(),
            choices: Column::default(),
        }
    }

    #[inline(always)]
    fn run(&self, path: Path, colony: &mut Colony, mut steps: Range<usize>, origin: u64) {
        assert!(colony.places.len() == self.population && colony.roles.len() == self.population);
        assert!(colony.members.grid().side() == self.layout.side as usize);
        loop {
            let (rest, low) = (steps.clone(), origin as u32);
            let stop = match (colony.dispersed, colony.gathered - colony.tokens) {
                (0, 0) => self.short_way::<false, false>(path, colony, rest, low),
                (0, _) => self.short_way::<false, true>(path, colony, rest, low),
                _ => self.short_way::<true, true>(path, colony, rest, low),
            };
            let Some(k) = stop else { return };
            self.long_way(path, colony, k, origin + k as u64);
            steps.start = k + 1;
        }
    }
}

impl Adaptive {
    /// Performs `steps` up to the first that needs the long way, and returns that.
    ///
    /// It is shorter still if there are no `WALKERS` in state D, and shortest if besides every C
    /// has a token, so that there are no `PASSES`. Only the long way can change either.
    #[inline(always)]
    fn short_way<const WALKERS: bool, const PASSES: bool>(
        &self,
        path: Path,
        colony: &mut Colony,
        steps: Range<usize>,
        origin: u32,
    ) -> Option<usize> {
        // A function of its own has all registers to itself.
        path.compile(
            self,
            colony,
            #[inline(always)]
            move |path, kernel, colony| {
                kernel.stride::<WALKERS, PASSES>(path, colony, steps, origin)
            },
        )
    }

    #[inline(always)]
    fn stride<const WALKERS: bool, const PASSES: bool>(
        &self,
        path: Path,
        colony: &mut Colony,
        steps: Range<usize>,
        origin: u32,
    ) -> Option<usize> {
        let (cells, places) = (&mut colony.cells[..], &mut colony.places[..]);
        let (words, folds) = (colony.members.words(), &colony.folds);
        let (mut k, end, mut trail) = (steps.start, steps.end.min(LENGTH), Trail::default());
        while k < end {
            // SAFETY: `run` found the population and the side in the colony, so it holds the
            // particle, whose place is on the torus, and the offsets are steps on it. Rolls are
            // below `ROLLS`.
            unsafe {
                let choice = self.choices[k];
                let particle = choice.particle();
                let place = places.get_unchecked_mut(particle);
                let (source, direction) = (*place as usize, choice.direction());
                let own = u32::from(*cells.get_unchecked(source));
                // Only a D and a C without food bit or alert lie below this.
                if own >= u32::from(FOOD_BIT) {
                    break;
                }
                // The cell says as much, but later. The next step's loads wait for the addresses of
                // this one's stores, which depend on the role.
                let role =
                    if WALKERS { (*colony.roles.get_unchecked(particle)).into() } else { AS_C };
                let key = key(path, *words.get_unchecked(source), direction);
                if self.coins[k].passes(self.chances[key], role) {
                    break;
                }
                if !PASSES {
                    k += 1;
                    continue;
                }
                let offset = self.offsets.get_unchecked(choice.roll()).pick(role);
                let (target, other) = step_from(cells, folds, source as u32, offset);
                let carried = own & u32::from(other & u32::from(!(ALERT | FOOD_BIT)) == own ^ 1);
                *cells.get_unchecked_mut(source) = (own ^ carried) as u8;
                *cells.get_unchecked_mut(target) = (other ^ carried) as u8;
                // Only a D that carried its bit has moved.
                let moved = role < carried;
                if WALKERS {
                    *place = select_unpredictable(moved, target, source) as u32;
                    trail.step(moved);
                }
            }
            k += 1;
        }
        colony.trail = colony.trail.wrapping_add(trail.before(origin.wrapping_add(k as u32)));
        (k < end).then_some(k)
    }

    /// [`crate::model::adaptive::activate`].
    #[inline(always)]
    fn long_way(&self, path: Path, colony: &mut Colony, k: usize, step: u64) {
        let choice = self.choices[k];
        let (particle, direction) = (choice.particle(), choice.direction());
        let (place, lucky) = (colony.places[particle], self.coins[k].passes(self.join, AS_D));
        let code = colony.code(place);
        if code == D {
            if lucky {
                self.join(colony, place, choice.lot(), step);
            }
        } else if !holds(colony, place) {
            dissolve(colony, place, step);
        } else {
            let next = colony.members.grid().neighbour(place, choice.lot().among(6));
            let other = colony.code(next);
            let passed = code & u8::from(other & !FOOD_BIT == C);
            let gained = u8::from(lucky & colony.is_alert(place)) & !code;
            colony.put(place, code ^ passed ^ gained);
            colony.put(next, other ^ passed);
            colony.tokens += u32::from(gained);
        }

        let code = colony.code(place);
        colony.roles[particle] = role(code);
        if code == D {
            return colony.free_move(particle, direction as usize, step);
        }
        // A C that stays has the right food bit already: it holds, or has just joined.
        let word = colony.members.word(place);
        let key = key(path, word, direction);
        if self.coins[k].passes(self.chances[key], AS_C) {
            let target = colony.members.grid().neighbour(place, direction as usize);
            if colony.code(target) == EMPTY {
                colony
                    .put(place, code & !FOOD_BIT | (FOOD_BIT * u8::from(colony.is_alert(target))));
                // SAFETY: a particle's place is on the torus, and this is its word.
                unsafe { colony.members.shift(place, word, direction as usize, key) };
                colony.carry(particle, target, step);
                colony.changed = true;
            }
        }
    }

    #[inline(always)]
    fn join(&self, colony: &mut Colony, place: u32, lot: Lot, step: u64) {
        let (fed, neighbours) = (colony.is_alert(place), colony.members.grid().neighbours(place));
        let mut donors = 0u32;
        for (k, next) in neighbours.into_iter().enumerate() {
            donors |= u32::from(has_token(colony.code(next))) << k;
        }
        if !fed & (donors == 0)
            || self.keep_apart && arcs(spread(around(colony.members.word(place)))) >= 2
        {
            return;
        }
        if fed {
            return colony.set_state(place, C | FOOD_BIT, step);
        }
        for _ in 0..lot.among(donors.count_ones() as usize) {
            donors &= donors - 1;
        }
        let donor = neighbours[donors.trailing_zeros() as usize];
        colony.set_state(donor, colony.code(donor) & !TOKEN, step);
        colony.set_state(place, C, step);
    }
}

/// [`crate::model::adaptive::holds`].
#[inline(always)]
pub fn holds(colony: &Colony, place: u32) -> bool {
    let (code, fed) = (colony.code(place), colony.is_alert(place));
    if !is_c(code) || (code & FOOD_BIT != 0) != fed {
        return false;
    }
    if !fed {
        return true;
    }
    let (mut food, mut unaware) = (0, 0);
    for (k, next) in colony.members.grid().neighbours(place).into_iter().enumerate() {
        food |= u32::from(colony.code(next) == FOOD) << k;
        unaware |= u32::from(colony.code(next) & !TOKEN == C) << k;
    }
    (food << 1 | food >> 5 | food >> 1 | food << 5) & unaware == 0
}

fn dissolve(colony: &mut Colony, place: u32, step: u64) {
    colony.set_state(place, D, step);
    for next in colony.members.grid().neighbours(place) {
        if is_c(colony.code(next)) {
            colony.set_state(next, DT, step);
        }
    }
}
