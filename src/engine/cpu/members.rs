//! One word per site that says which sites within two steps hold members.
//!
//! Most proposals fail, so reading is made cheap at the cost of writing: one load shows all that a
//! move from a site depends on, with no seam in sight, and a move flips bits in some thirty words.

use std::sync::LazyLock;

use super::grid::{Grid, REACH};
use crate::lattice::{Direction, Outline, Site};
use crate::model::moves::{Odds, Ring};

/// The site itself holds a member or an obstacle.
pub const TAKEN: u32 = 1;

// The other bits form three runs that go round the site, and on into a second lap where needed, so
// that shifting a word down by d turns direction d into direction 0.
/// Bit `NEAR + k`: the neighbour in direction k, up to k = 10.
const NEAR: u32 = 1;
/// Bit `BETWEEN + k`: a step in direction k − 1 and one in direction k, up to k = 6.
const BETWEEN: u32 = 12;
/// Bit `BEYOND + k`: two steps in direction k, up to k = 5.
const BEYOND: u32 = 19;
const BITS: u32 = 25;

/// The target and the ring of a move in direction 0.
const MOVE: u32 = 0b11_1111 << NEAR | 0b11 << BETWEEN | 1 << BEYOND;

/// The number of different [`key`]s.
pub const KEYS: usize = 1 << MOVE.count_ones();

/// What a move in `direction` from the site with this `word` sees: its target and its ring.
#[inline(always)]
pub fn key(word: u32, direction: u32) -> usize {
    // The product gathers the three runs at the top. `pext` would too, but some processors that
    // have it take hundreds of cycles for it.
    let gathered = (word.wrapping_shr(direction) & MOVE).wrapping_mul(1 << 25 | 1 << 12 | 1 << 4);
    (gathered >> (32 - KEYS.ilog2())) as usize
}

/// The member neighbours of the site with this `word`, direction k in bit k.
#[inline(always)]
pub fn around(word: u32) -> usize {
    (word >> NEAR & 0b11_1111) as usize
}

/// The form of [`around`] that the rules take.
pub fn spread(around: usize) -> [bool; 6] {
    std::array::from_fn(|k| around >> k & 1 == 1)
}

/// Where the site that `bit` stands for lies from the word's own.
fn offset(bit: u32) -> (i32, i32) {
    let step = |turns| Direction::new(turns).offset();
    let ((ax, ay), (bx, by)) = match bit {
        0 => ((0, 0), (0, 0)),
        NEAR..BETWEEN => (step(bit - NEAR), (0, 0)),
        BETWEEN..BEYOND => (step(bit - BETWEEN + 5), step(bit - BETWEEN)),
        BEYOND.. => (step(bit - BEYOND), step(bit - BEYOND)),
    };
    (ax + bx, ay + by)
}

/// The member neighbours of both ends of a move in direction 0, the mover left out.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub source: [bool; 6],
    pub target: [bool; 6],
}

/// The key and the view of every move whose target holds no member.
pub static VIEWS: LazyLock<Vec<(usize, View)>> = LazyLock::new(|| {
    let words = std::iter::successors(Some(MOVE), |&word| Some(word.checked_sub(1)? & MOVE));
    let views = words.map(|word| {
        let holds = |at| (0..BITS).any(|bit| word >> bit & 1 == 1 && offset(bit) == at);
        let around = |(x, y): (i32, i32)| {
            Direction::ALL.map(Direction::offset).map(|(dx, dy)| holds((x + dx, y + dy)))
        };
        (key(word, 0), View { source: around((0, 0)), target: around(Direction::ALL[0].offset()) })
    });
    views.filter(|(_, view)| !view.source[0]).collect()
});

/// The chance of a biased move, by [`key`]. It must also be valid if `connected`.
pub fn move_chances(odds: &Odds, connected: bool) -> [u32; KEYS] {
    let mut chances = [0; KEYS];
    for &(key, view) in VIEWS.iter() {
        let ring = Ring::new(Direction::ALL[0], view.source, view.target);
        if !connected || ring.is_valid() {
            chances[key] = odds.bias(ring.before(), ring.after()).0;
        }
    }
    chances
}

/// The edges and triangles that a member has a part in, packed so that one sum counts both.
#[derive(Clone, Copy, Debug, Default)]
pub struct Links(u64);

impl Links {
    /// Those of a member with the neighbours [`around`].
    #[inline(always)]
    pub fn of(around: usize) -> Self {
        const ALL: [Links; 64] = {
            let (mut all, mut around) = ([Links(0); 64], 0usize);
            while around < 64 {
                let pairs = around & (around >> 1 | around << 5);
                all[around] = Links((pairs.count_ones() as u64) << 32 | around.count_ones() as u64);
                around += 1;
            }
            all
        };
        ALL[around]
    }

    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }

    #[inline(always)]
    fn remove(&mut self, other: Self) {
        self.0 = self.0.wrapping_sub(other.0);
    }

    pub fn outline(self, members: u32) -> Outline {
        Outline { members, edges: self.0 as u32, triangles: (self.0 >> 32) as u32 }
    }
}

/// Words per row of a stamp: one 256-bit vector, from x − [`REACH`] on.
const WIDTH: usize = 8;

/// The bits that flip in `N` rows of words when members come or go.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Stamp<const N: usize> {
    rows: [[u32; WIDTH]; N],
    /// The first row's y, relative and plus `REACH`.
    top: usize,
}

impl<const N: usize> Stamp<N> {
    fn new(members: &[(i32, i32)]) -> Self {
        let top = members.iter().map(|&(_, y)| y - 2).fold(0, i32::min);
        let mut rows = [[0; WIDTH]; N];
        for &(x, y) in members {
            for (bit, (dx, dy)) in (0..BITS).map(offset).enumerate() {
                rows[(y - dy - top) as usize][(x - dx + REACH as i32) as usize] ^= 1 << bit;
            }
        }
        Self { rows, top: (top + REACH as i32) as usize }
    }

    /// Flips the bits round `place`. What falls into the margin is never read.
    #[inline(always)]
    fn press(&self, grid: &Grid, words: &mut [u32], place: u32) {
        let ((x, y), side) = (grid.coordinates(place), grid.side());
        assert!(x < side && words.len() == grid.length());
        let starts = grid.rows::<N>(y + self.top);
        self.press_at(words, starts, x);
        if x < REACH {
            self.press_at(words, starts, x + side);
        }
        if x + REACH >= side {
            self.press_at(words, starts, x.wrapping_sub(side));
        }
    }

    #[inline(always)]
    fn press_at(&self, words: &mut [u32], starts: [u32; N], x: usize) {
        for (start, flips) in starts.into_iter().zip(self.rows) {
            let first = (start as usize).wrapping_add(x) - REACH;
            // SAFETY: `start` begins a row of the torus and x lies within `REACH` of it, so these
            // words lie within the spare row before the first row and the one after the last.
            let row = unsafe { &mut *words.as_mut_ptr().add(first).cast::<[u32; WIDTH]>() };
            let mut flipped = *row;
            for k in 0..WIDTH {
                flipped[k] ^= flips[k];
            }
            *row = flipped;
        }
    }
}

/// The members on a torus, with a running count of their edges and triangles.
pub struct Members {
    pub grid: Grid,
    /// By place; as long as the grid.
    words: Vec<u32>,
    links: Links,
    single: Stamp<5>,
    /// Source and target together, by direction.
    moves: [Stamp<6>; 6],
}

impl Members {
    pub fn new(grid: Grid, obstacles: &[Site]) -> Self {
        let mut words = vec![0; grid.length()];
        for &site in obstacles {
            words[grid.place(site) as usize] = TAKEN;
        }
        let moves = Direction::ALL.map(|direction| Stamp::new(&[(0, 0), direction.offset()]));
        Self { grid, words, links: Links::default(), single: Stamp::new(&[(0, 0)]), moves }
    }

    #[inline(always)]
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    #[inline(always)]
    pub fn word(&self, place: u32) -> u32 {
        self.words[place as usize]
    }

    pub fn links(&self) -> Links {
        self.links
    }

    #[inline(always)]
    pub fn add(&mut self, place: u32) {
        self.links.add(Links::of(around(self.word(place))));
        self.single.press(&self.grid, &mut self.words, place);
    }

    #[inline(always)]
    pub fn remove(&mut self, place: u32) {
        self.links.remove(Links::of(around(self.word(place))));
        self.single.press(&self.grid, &mut self.words, place);
    }

    /// Moves the member on `source` to `target`, its neighbour in `direction`.
    #[inline(always)]
    pub fn shift(&mut self, source: u32, direction: usize, target: u32) {
        // Seen from the target, the mover lies three turns on.
        let mover = 0b10_0000_1000 << direction >> 6;
        self.links.remove(Links::of(around(self.word(source))));
        self.links.add(Links::of(around(self.word(target)) & !mover));
        self.moves[direction].press(&self.grid, &mut self.words, source);
    }
}
