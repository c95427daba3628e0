//! What the replicas of one point accumulate together. All of it adds exactly, in any order.

use std::collections::BTreeMap;

use crate::job::{Point, Slot};

/// Histograms are kept apart for the jackknife in this many groups, by replica index modulo it.
pub const GROUPS: usize = 32;

/// How many of a system's measures, from the first on, are summed by edge count.
pub const BY_EDGES: usize = 3;

/// One step's samples of several replicas, by measure.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub count: u64,
    /// Empty while `count` is 0, as are the `squares`.
    pub sums: Vec<u64>,
    pub squares: Vec<u128>,
}

impl Totals {
    /// Adds `count` samples, given by their (sum, sum of squares) for each measure.
    pub fn add(&mut self, count: u64, moments: impl ExactSizeIterator<Item = (u64, u128)>) {
        if count == 0 {
            return;
        }
        self.count += count;
        self.sums.resize(moments.len(), 0);
        self.squares.resize(moments.len(), 0);
        for (measure, (sum, squares)) in moments.enumerate() {
            self.sums[measure] += sum;
            self.squares[measure] += squares;
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.add(other.count, other.sums.iter().copied().zip(other.squares.iter().copied()));
    }
}

/// One group's stationary samples that fall in one histogram bin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bin {
    pub count: u64,
    pub sums: [u64; BY_EDGES],
}

impl Bin {
    pub fn absorb(&mut self, other: Self) {
        self.count += other.count;
        for (sum, more) in self.sums.iter_mut().zip(other.sums) {
            *sum += more;
        }
    }
}

/// The time series and the edge histogram. Neither holds an entry without samples.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// By step, for the even and the odd replicas: the two kinds of a mixed start.
    pub series: BTreeMap<u64, [Totals; 2]>,
    /// By the lowest edge count of the bin, for each group.
    pub histogram: BTreeMap<u32, Box<[Bin; GROUPS]>>,
}

impl Tally {
    /// Counts one sample of the replica with this index.
    pub fn record(&mut self, point: &Point, replica: u32, slot: Slot, values: &[u32]) {
        if slot.in_series {
            let moments =
                values.iter().map(|&value| (value.into(), u64::from(value).pow(2).into()));
            self.series.entry(slot.step).or_default()[replica as usize % 2].add(1, moments);
        }
        if slot.block.is_some() {
            let shift = point.bin_shift();
            let sums =
                std::array::from_fn(|measure| values.get(measure).map_or(0, |&value| value.into()));
            let groups = self.histogram.entry(values[0] >> shift << shift).or_default();
            groups[replica as usize % GROUPS].absorb(Bin { count: 1, sums });
        }
    }

    pub fn absorb(&mut self, other: Self) {
        for (step, kinds) in other.series {
            for (totals, more) in self.series.entry(step).or_default().iter_mut().zip(&kinds) {
                totals.absorb(more);
            }
        }
        for (edges, groups) in other.histogram {
            for (bin, more) in self.histogram.entry(edges).or_default().iter_mut().zip(*groups) {
                bin.absorb(more);
            }
        }
    }
}
