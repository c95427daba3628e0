//! A running count of edges and triangles, which makes samples cheap.

use crate::lattice::Outline;

/// The edges and triangles that a member has a part in, packed so that one sum counts both.
#[derive(Clone, Copy, Debug, Default)]
pub struct Links(u64);

impl Links {
    /// Those of a member with the neighbours `around`, direction k in bit k.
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
    pub fn remove(&mut self, other: Self) {
        self.0 = self.0.wrapping_sub(other.0);
    }

    pub fn outline(self, members: u32) -> Outline {
        Outline { members, edges: self.0 as u32, triangles: (self.0 >> 32) as u32 }
    }
}

/// The neighbours `around`, direction k in bit k, in the form that the rules take.
pub fn spread(around: usize) -> [bool; 6] {
    std::array::from_fn(|k| around >> k & 1 == 1)
}

/// The inverse of [`spread`].
pub fn pack(around: [bool; 6]) -> usize {
    (0..6).map(|k| usize::from(around[k]) << k).sum()
}
