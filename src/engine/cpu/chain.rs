//! The lattice of `compression` and `aggregation`, and their measures.

use super::grid::Grid;
use super::members::Members;
use super::player::Lattice;
use crate::engine::Replica;
use crate::lattice::Waves;
use crate::model::{Measure, System};

pub struct Chain {
    pub members: Members,
    /// The place of each particle, always on the torus.
    places: Vec<u32>,
    trail: u32,
    /// Each move's source and target since the last sample, until there are so many that going
    /// through the particles is quicker. The length is a power of two, and `moves` runs on past it.
    journal: Vec<[u32; 2]>,
    moves: usize,
    third: Option<Profile>,
    values: [u32; 3],
}

/// The sums behind a measure that depends on where the particles are.
enum Profile {
    /// The particles in each column and each row, and how many of each hold any.
    Extent { lines: [Vec<u32>; 2], used: [usize; 2] },
    /// Each wave as cosine + 2³² · sine, twice round so that x − y + L needs no folding; and the
    /// three sums in that form.
    Waves { table: Vec<i64>, sums: [i64; 3] },
}

impl Chain {
    #[inline(always)]
    pub fn places(&self) -> &[u32] {
        &self.places
    }

    /// The word of the site that `particle` stands on.
    ///
    /// # Safety
    /// The chain must hold that particle.
    #[inline(always)]
    pub unsafe fn word_of(&self, particle: u32) -> u32 {
        // SAFETY: the caller vouches for the particle, and each place on the torus has a word.
        unsafe {
            let place = *self.places.get_unchecked(particle as usize);
            *self.members.words().get_unchecked(place as usize)
        }
    }

    /// Notes that in step number `step` a particle went to `target`, a place on the torus.
    #[inline(always)]
    pub fn note_move(&mut self, particle: usize, target: u32, step: u64) {
        let source = std::mem::replace(&mut self.places[particle], target);
        let entry = self.moves & (self.journal.len() - 1);
        self.journal[entry] = [source, target];
        self.moves += 1;
        self.trail = self.trail.wrapping_add(step as u32);
    }
}

impl Lattice for Chain {
    fn new(system: &System) -> Self {
        let side = system.torus.side() as usize;
        let third = system.measures().get(2).map(|measure| match measure {
            Measure::NearlyWraps => {
                Profile::Extent { lines: [vec![0; side], vec![0; side]], used: [0; 2] }
            }
            Measure::StructureFactor => {
                let waves = Waves::new(system.torus).table.repeat(2).into_iter();
                let table = waves.map(|[cos, sin]| i64::from(cos) + (i64::from(sin) << 32));
                Profile::Waves { table: table.collect(), sums: [0; 3] }
            }
            other => unreachable!("a plain chain does not measure {other:?}"),
        });
        let entries = if third.is_some() { system.particles as usize / 3 } else { 0 };
        Self {
            members: Members::new(Grid::new(system.torus), &system.obstacles),
            places: vec![],
            trail: 0,
            journal: vec![[0; 2]; entries.next_power_of_two()],
            moves: 0,
            third,
            values: [0; 3],
        }
    }

    fn load(&mut self, replica: &Replica) {
        for place in self.places.drain(..) {
            self.members.remove(place);
        }
        for &site in &replica.configuration.sites {
            let place = self.members.grid.place(site);
            self.members.add(place);
            self.places.push(place);
        }
        self.trail = replica.trail;
        self.moves = self.journal.len() + 1;
    }

    fn store(&mut self, replica: &mut Replica) {
        for (site, &place) in replica.configuration.sites.iter_mut().zip(&self.places) {
            *site = self.members.grid.site(place);
        }
        replica.trail = self.trail;
    }

    fn sample(&mut self) -> (&[u32], usize) {
        let outline = self.members.links().outline(self.places.len() as u32);
        (self.values[0], self.values[1]) = (outline.edges, outline.perimeter());
        let Some(profile) = &mut self.third else { return (&self.values[..2], 0) };
        let grid = &self.members.grid;
        // A recount follows more moves than it can cost, so it adds nothing to the work.
        match self.journal.get(..std::mem::take(&mut self.moves)) {
            Some([]) => return (&self.values, 0),
            Some(moves) => {
                profile.count::<1>(grid, moves.iter().map(|&[_, target]| target));
                profile.count::<-1>(grid, moves.iter().map(|&[source, _]| source));
            }
            None => {
                profile.clear();
                profile.count::<1>(grid, self.places.iter().copied());
            }
        }
        self.values[2] = profile.value(grid.side());
        (&self.values, 0)
    }
}

impl Profile {
    fn clear(&mut self) {
        match self {
            Self::Extent { lines, used } => {
                lines.iter_mut().for_each(|line| line.fill(0));
                *used = [0; 2];
            }
            Self::Waves { sums, .. } => *sums = [0; 3],
        }
    }

    /// Counts particles on `places` in (`SIGN` = 1) or out (−1).
    fn count<const SIGN: i32>(&mut self, grid: &Grid, places: impl Iterator<Item = u32>) {
        let (sites, side) = (places.map(|place| grid.coordinates(place)), grid.side());
        match self {
            Self::Extent { lines, used } => sites.for_each(|(x, y)| {
                for (axis, at) in [x, y].into_iter().enumerate() {
                    let (old, count) = (lines[axis][at], &mut lines[axis][at]);
                    *count = old.wrapping_add_signed(SIGN);
                    used[axis] = used[axis] + usize::from(old == 0) - usize::from(*count == 0);
                }
            }),
            Self::Waves { table, sums } => {
                *sums = sites.fold(*sums, |[a, b, c], (x, y)| {
                    let wave = |phase: usize| i64::from(SIGN) * table[phase];
                    let diagonal = wave(x + side - y);
                    [a.wrapping_add(wave(x)), b.wrapping_add(wave(y)), c.wrapping_add(diagonal)]
                });
            }
        }
    }

    fn value(&self, side: usize) -> u32 {
        match self {
            Self::Extent { used, .. } => used.iter().any(|used| used + 2 > side).into(),
            Self::Waves { sums, .. } => Waves::power(sums.map(|sum| {
                let cosine = sum as i32;
                [cosine, (sum.wrapping_sub(cosine.into()) >> 32) as i32]
            })),
        }
    }
}
