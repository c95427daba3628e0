//! Replicas to and from the records that the kernels work on.
//!
//! A record holds no lattice: the device lays that out for itself. Its sums start from zero, and
//! are added to the replica's when it comes back.

use rand_pcg::Pcg32;

use super::cells::{decode, encode, pack_site, unpack_site};
use super::layout::{Layout, NONE, SUMS_WORDS, field};
use super::plan::Outcome;
use crate::engine::{Episode, Replica};
use crate::job::BLOCKS;
use crate::lattice::{Cell, Food, State};

/// One of the interleaved records of a group.
pub struct Record<'a, Words> {
    layout: &'a Layout,
    lanes: usize,
    /// The group from this record's first word on.
    words: Words,
}

impl<'a> Record<'a, &'a mut [u32]> {
    /// The group must be all zeros.
    pub fn blank(layout: &'a Layout, group: &'a mut [u32], lane: usize) -> Self {
        Self { layout, lanes: layout.lanes(), words: &mut group[lane..] }
    }

    pub fn set(&mut self, at: usize, value: u32) {
        self.words[at * self.lanes] = value;
    }

    fn set_long(&mut self, at: usize, value: u64) {
        self.set(at, value as u32);
        self.set(at + 1, (value >> 32) as u32);
    }

    pub fn write(&mut self, replica: &Replica) {
        let (layout, configuration) = (self.layout, &replica.configuration);
        self.set_long(field::RNG, replica.rng.state());
        self.set_long(field::RNG + 2, replica.rng.stream() << 1 | 1);
        self.set(field::TRAIL, replica.trail);
        self.set(field::INDEX, replica.index);
        self.set(field::EPISODE, replica.episode);

        let states = || configuration.states.iter();
        self.set(field::GATHERED, states().filter(|state| state.is_gathered()).count() as u32);
        self.set(field::DISPERSED, states().filter(|&&state| state == State::D).count() as u32);
        for (particle, &site) in configuration.sites.iter().enumerate() {
            let state = configuration.states.get(particle);
            let code = state.map_or(0, |&state| encode(Cell::Particle(state)));
            self.set(field::SITES + particle, pack_site(site) | code << 24);
        }

        self.set(field::FOOD_PIECES, configuration.food.len() as u32);
        for (piece, food) in configuration.food.iter().enumerate() {
            let word = pack_site(food.site) | encode(Cell::Food) << 24;
            self.set(field::SITES + layout.particles + piece, word);
            self.set(layout.aims_at() + piece, food.aim.map_or(NONE, pack_site));
        }
        for (number, episode) in replica.episodes.iter().enumerate() {
            self.set_long(layout.episodes_at() + 4 * number, episode.gathered_at);
            self.set_long(layout.episodes_at() + 4 * number + 2, episode.dispersed_at);
        }
    }
}

impl<'a> Record<'a, &'a [u32]> {
    pub fn returned(layout: &'a Layout, group: &'a [u32], lane: usize) -> Self {
        Self { layout, lanes: layout.lanes(), words: &group[lane..] }
    }

    fn get(&self, at: usize) -> u32 {
        self.words[at * self.lanes]
    }

    fn long(&self, at: usize) -> u64 {
        u64::from(self.get(at)) | u64::from(self.get(at + 1)) << 32
    }

    /// Brings `replica` up to date, or says what is wrong with the record.
    pub fn read(&self, replica: &mut Replica, outcome: &Outcome) -> Result<(), String> {
        let (layout, index, work) = (self.layout, replica.index, self.get(field::WORK));
        if work != outcome.work {
            return Err(format!(
                "skipped work: replica {index} counted {work} units where {} were ordered",
                outcome.work
            ));
        }
        self.read_configuration(replica)
            .ok_or_else(|| format!("returned an impossible configuration for replica {index}"))?;
        replica.step = outcome.step;
        replica.rng = Pcg32::from_state(self.long(field::RNG), replica.rng.stream());
        replica.trail = self.get(field::TRAIL);
        replica.episode = self.get(field::EPISODE);

        for (number, episode) in replica.episodes.iter_mut().enumerate() {
            let at = layout.episodes_at() + 4 * number;
            *episode = Episode { gathered_at: self.long(at), dispersed_at: self.long(at + 2) };
        }
        for (measure, sums) in replica.sums.iter_mut().enumerate() {
            let long = |k: usize| self.long(layout.sums_at() + SUMS_WORDS * measure + 2 * k);
            for (block, sum) in sums.blocks.iter_mut().enumerate() {
                *sum += long(block);
            }
            sums.squares += u128::from(long(BLOCKS)) | u128::from(long(BLOCKS + 1)) << 64;
        }
        Ok(())
    }

    fn read_configuration(&self, replica: &mut Replica) -> Option<()> {
        let (layout, configuration) = (self.layout, &mut replica.configuration);
        let site_of = |member: usize| {
            let site = unpack_site(self.get(field::SITES + member));
            (usize::from(site.x.max(site.y)) < layout.side).then_some(site)
        };
        for (particle, site) in configuration.sites.iter_mut().enumerate() {
            *site = site_of(particle)?;
        }
        for (particle, state) in configuration.states.iter_mut().enumerate() {
            match decode(layout.model, self.get(field::SITES + particle) >> 24)? {
                Cell::Particle(found) => *state = found,
                _ => return None,
            }
        }
        let pieces =
            Some(self.get(field::FOOD_PIECES) as usize).filter(|&pieces| pieces <= layout.food)?;
        configuration.food.clear();
        for piece in 0..pieces {
            let aim = Some(self.get(layout.aims_at() + piece)).filter(|&aim| aim != NONE);
            let site = site_of(layout.particles + piece)?;
            configuration.food.push(Food { site, aim: aim.map(unpack_site) });
        }
        Some(())
    }
}
