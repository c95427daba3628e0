//! Adaptive α-Compression.
//!
//! Nearly every step is a D that cannot join, or a C away from food that will not move. Which of
//! the two it is cannot be predicted, so both take one short way without a branch: each tries to
//! carry bit 0 of its cell to a neighbour. All other steps go the long way, by the rules.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::cells::{ALERT, C, D, DT, EMPTY, FOOD, FOOD_BIT, SEAM, TOKEN, has_token, is_c};
use super::colony::Colony;
use super::grid::Layout;
use super::members::{KEYS, VIEWS, around, key, move_chances, spread};
use super::player::Kernel;
use super::tape::{Column, Decode, LENGTH, coin};
use crate::lattice::{Direction, arcs};
use crate::model::System;
use crate::model::moves::Odds;
use crate::model::random::{Activation, LOTS, Lot};

/// The two roles on the short way, which are bit 1 of a code.
const WALKER: usize = 0;
const MEMBER: usize = 1;

pub struct Adaptive {
    population: usize,
    layout: Layout,
    keep_apart: bool,
    join: u32,
    offsets: [u32; 8],
    /// By role and [`key`], the chance that the short way will not do: of joining, for a D with
    /// any member neighbour; of moving, for a C.
    chances: [[u32; KEYS]; 2],
    particle: Column,
    lot: Column,
    /// By role: the coin for joining, and the one for the biased move.
    coin: [Column; 2],
    /// By role: the direction of the move, and the one in which a token passes.
    direction: [Column; 2],
}

impl Decode for Adaptive {
    #[inline(always)]
    fn decode(&mut self, k: usize, Activation { particle, first, second: mut dice }: Activation) {
        let Lot(lot) = dice.lot();
        self.particle[k] = particle as u32;
        self.lot[k] = lot;
        // `Lot::among(6)`, in 16 bits, where vectors divide best.
        self.direction[MEMBER][k] = (lot as u16 / (LOTS / 6) as u16).into();
        self.direction[WALKER][k] = dice.below(6);
        self.coin[WALKER][k] = coin(first);
        self.coin[MEMBER][k] = coin(dice);
    }
}

impl Kernel for Adaptive {
    type Lattice = Colony;

    fn new(system: &System) -> Self {
        let (odds, layout) = (Odds::new(system), Layout::new(system.torus));
        let mut joining = [odds.join.0; KEYS];
        for (key, _) in VIEWS.iter().filter(|(_, view)| view.source == [false; 6]) {
            joining[*key] = 0;
        }
        Self {
            population: system.particles as usize,
            layout,
            keep_apart: system.keep_apart,
            join: odds.join.0,
            offsets: std::array::from_fn(|k| layout.offset(Direction::new(k as u32))),
            chances: [joining, move_chances(&odds, true)],
            particle: Column::default(),
            lot: Column::default(),
            coin: Default::default(),
            direction: Default::default(),
        }
    }

    #[inline(always)]
    fn run(&self, colony: &mut Colony, mut steps: Range<usize>, origin: u64) {
        assert!(colony.places.len() == self.population);
        assert!(colony.members.grid.side() == self.layout.side as usize);
        while let Some(k) = self.short_way(colony, steps.clone(), origin as u32) {
            self.long_way(colony, k, origin + k as u64);
            steps.start = k + 1;
        }
    }
}

impl Adaptive {
    /// Performs `steps` up to the first that needs the long way, and returns that.
    #[inline(always)]
    fn short_way(&self, colony: &mut Colony, steps: Range<usize>, origin: u32) -> Option<usize> {
        let (cells, places) = (&mut colony.cells[..], &mut colony.places[..]);
        let (words, grid) = (colony.members.words(), &colony.members.grid);
        let (mut trail, mut stop) = (colony.trail, None);
        for k in steps.start..steps.end.min(LENGTH) {
            // SAFETY: `run` found the population and the side in the colony, so it holds the
            // particle. Its place is on the torus, so that it has a word, and it and each offset
            // from it have a cell. The new place is on the torus too, since it is not the seam.
            unsafe {
                let place = places.get_unchecked_mut(self.particle[k] as usize);
                let source = *place;
                let own = *cells.get_unchecked(source as usize);
                let role = usize::from(own & C != 0);
                let key = key(*words.get_unchecked(source as usize), self.direction[WALKER][k]);
                if own & (ALERT | FOOD_BIT) != 0 || self.coin[role][k] < self.chances[role][key] {
                    stop = Some(k);
                    break;
                }
                let direction = self.direction[role][k] as usize;
                let mut target = source.wrapping_add(self.offsets[direction % 8]);
                if *cells.get_unchecked(target as usize) == SEAM {
                    std::hint::cold_path();
                    target = grid.neighbour(source, direction);
                }
                let other = *cells.get_unchecked(target as usize);
                let carried = own & u8::from(other & !(ALERT | FOOD_BIT) == own ^ 1);
                *cells.get_unchecked_mut(source as usize) = own ^ carried;
                *cells.get_unchecked_mut(target as usize) = other ^ carried;
                let moved = usize::from(carried) > role;
                *place = select_unpredictable(moved, target, source);
                let step = origin.wrapping_add(k as u32);
                trail = trail.wrapping_add(select_unpredictable(moved, step, 0));
            }
        }
        colony.trail = trail;
        stop
    }

    /// [`crate::model::adaptive::activate`].
    #[inline(always)]
    fn long_way(&self, colony: &mut Colony, k: usize, step: u64) {
        let (particle, direction) = (self.particle[k] as usize, self.direction[WALKER][k]);
        let (place, lucky) = (colony.places[particle], self.coin[WALKER][k] < self.join);
        let code = colony.code(place);
        if code == D {
            if lucky {
                self.join(colony, place, Lot(self.lot[k]), step);
            }
        } else if !holds(colony, place) {
            dissolve(colony, place, step);
        } else {
            let next = colony.members.grid.neighbour(place, self.direction[MEMBER][k] as usize);
            let other = colony.code(next);
            let passed = code & u8::from(other & !FOOD_BIT == C);
            let gained = u8::from(lucky & colony.is_alert(place)) & !code;
            colony.put(place, code ^ passed ^ gained);
            colony.put(next, other ^ passed);
            colony.tokens += u32::from(gained);
        }

        let code = colony.code(place);
        if code == D {
            return colony.free_move(particle, direction as usize, step);
        }
        // A C that stays has the right food bit already: it holds, or has just joined.
        if self.coin[MEMBER][k] < self.chances[MEMBER][key(colony.members.word(place), direction)] {
            let target = colony.members.grid.neighbour(place, direction as usize);
            if colony.code(target) == EMPTY {
                colony.put(place, code & !FOOD_BIT | FOOD_BIT * u8::from(colony.is_alert(target)));
                colony.members.shift(place, direction as usize, target);
                colony.carry(particle, target, step);
                colony.changed = true;
            }
        }
    }

    fn join(&self, colony: &mut Colony, place: u32, lot: Lot, step: u64) {
        if self.keep_apart && arcs(spread(around(colony.members.word(place)))) >= 2 {
            return;
        }
        if colony.is_alert(place) {
            return colony.set_state(place, C | FOOD_BIT, step);
        }
        let neighbours = colony.members.grid.neighbours(place).into_iter();
        if let Some(donor) = lot.pick(neighbours.filter(|&next| has_token(colony.code(next)))) {
            colony.set_state(donor, colony.code(donor) & !TOKEN, step);
            colony.set_state(place, C, step);
        }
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
    for (k, next) in colony.members.grid.neighbours(place).into_iter().enumerate() {
        food |= u32::from(colony.code(next) == FOOD) << k;
        unaware |= u32::from(colony.code(next) & !TOKEN == C) << k;
    }
    (food << 1 | food >> 5 | food >> 1 | food << 5) & unaware == 0
}

fn dissolve(colony: &mut Colony, place: u32, step: u64) {
    colony.set_state(place, D, step);
    for next in colony.members.grid.neighbours(place) {
        if is_c(colony.code(next)) {
            colony.set_state(next, DT, step);
        }
    }
}
