//! What a job will need, before it runs.

use std::time::{Duration, Instant};

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::round::shapes;
use super::{RunOptions, Runner};
use crate::engine::{Bin, Episode, GROUPS, Replica, Sums, Totals};
use crate::error::{Error, Result};
use crate::job::{Job, Point, Schedule};
use crate::lattice::{Food, Site, State};
use crate::stats::{Ensemble, Results, Shard};

/// What the allocator adds to each of a replica's lists.
const ALLOCATION: usize = 16;
/// Writing a file holds flat copies of the state, the file as the library builds it, and its bytes.
const WRITING: f64 = 2.0;
/// How long each shape is timed.
const TRIAL: Duration = Duration::from_millis(300);

/// An estimate of the host memory that a run of `shard` of `points` needs at its peak, in bytes.
pub fn memory(points: &[Point], shard: Shard) -> f64 {
    let bytes = points.iter().map(|point| {
        let (system, measures) = (&point.system, point.system.measures().len());
        let particle =
            size_of::<Site>() + if system.model.forages() { size_of::<State>() } else { 0 };
        let replica = size_of::<Replica>()
            + system.particles as usize * particle
            + system.most_food() * size_of::<Food>()
            + measures * size_of::<Sums>()
            + point.timed_episodes() * size_of::<Episode>()
            + 4 * ALLOCATION;
        let rows =
            point.schedule.steps() / point.schedule.sample_every() / point.schedule.series_stride()
                + 2;
        let series = rows as usize * 2 * (size_of::<Totals>() + measures * 24 + 2 * ALLOCATION);
        // Stationary samples fill a few standard deviations of edges, which grow as √n.
        let bins =
            (point.most_edges() >> point.bin_shift()).min(32 * system.particles.isqrt()) as usize;
        shard.indices(point.replicas).len() as f64 * replica as f64
            + (series + bins * GROUPS * size_of::<Bin>()) as f64
    });
    WRITING * bytes.sum::<f64>()
}

/// Refuses a job that cannot fit the memory of this machine or of its control group.
pub fn check_memory(points: &[Point], options: &RunOptions) -> Result<()> {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let present = system.map_or(0, |system| {
        system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory)
    }) as f64;
    let needed = memory(points, options.shard);
    if present == 0.0 || needed <= present {
        return Ok(());
    }
    let shards = (needed / present * 1.25).ceil() * f64::from(options.shard.count);
    Err(Error::input(
        "replicas",
        format!(
            "the ensemble needs about {:.1} GB of memory, and this machine has {:.1} GB",
            needed / 1e9,
            present / 1e9
        ),
        format!(
            "use fewer replicas, particles or points, or run it in {shards} or more shards (--shard I/N)"
        ),
    ))
}

/// An estimate of the seconds that `job` takes, from a brief trial of each of its shapes.
pub fn seconds(job: &Job, options: &RunOptions) -> Result<f64> {
    options.check(job)?;
    let mut runner =
        Runner::new(&RunOptions { shard: Shard::WHOLE, max_time: None, ..options.clone() })?;
    runner.check(&job.points)?;
    let mut total = 0.0;
    for members in shapes(job.points.iter().enumerate()) {
        let (first, width) = (&job.points[members[0]], runner.width());
        let share = options.shard.indices(first.replicas).len() as u32;
        let replicas = share.min((2 * width).div_ceil(members.len() as u32).max(2));
        let trials = members
            .iter()
            .map(|&member| Ensemble::empty(Point { replicas, ..job.points[member].clone() }));
        let mut trial = Results::new(trials.collect());
        let (whole, mut steps) = (first.schedule, 0);
        let rate = loop {
            let (from, until) = (steps, (4 * steps).max(1000).min(whole.steps()));
            for ensemble in &mut trial.ensembles {
                let schedule = Schedule::new(until, 0, whole.sample_every(), 1);
                ensemble.extend(Point { schedule, ..ensemble.point.clone() });
            }
            runner.fill(&mut trial)?;
            let began = Instant::now();
            let finished = runner.complete(&mut trial, None)?;
            if !finished || until == whole.steps() || began.elapsed() * 2 >= TRIAL {
                break (until - from) as f64 * f64::from(replicas) / began.elapsed().as_secs_f64();
            }
            steps = until;
        };
        total += whole.steps() as f64 * f64::from(share) / rate;
    }
    Ok(total)
}
