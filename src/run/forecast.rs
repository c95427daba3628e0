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
/// How long each shape is timed, and all of them together.
const TRIAL: Duration = Duration::from_millis(300);
const ALL_TRIALS: Duration = Duration::from_secs(3);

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
    let trial =
        RunOptions { shard: Shard::WHOLE, max_time: None, cross_check: Some(0), ..options.clone() };
    let mut runner = Runner::new(&trial)?;
    runner.check(&job.points)?;
    let shapes = shapes(job.points.iter().enumerate());
    let length = TRIAL.min(ALL_TRIALS / shapes.len() as u32);
    let seconds = shapes.iter().map(|members| {
        let points: Vec<&Point> = members.iter().map(|&member| &job.points[member]).collect();
        let replicas = options.shard.indices(points[0].replicas).len() as u32;
        shape_seconds(&mut runner, &points, replicas, length)
    });
    seconds.sum()
}

/// Scales up the first trial that lasts long enough to hide its set-up. Trials grow first in steps
/// and then in replicas. The very first may have waited for a shader compiler, and never counts.
fn shape_seconds(
    runner: &mut Runner,
    points: &[&Point],
    all: u32,
    length: Duration,
) -> Result<f64> {
    let whole = points[0].schedule;
    let (mut steps, mut replicas) =
        (1, all.min((2 * runner.width()).div_ceil(points.len() as u32).max(2)));
    let mut is_warm = false;
    loop {
        let schedule = Schedule::new(steps, steps / 2, whole.sample_every(), 1);
        let trials = points.iter().map(|&point| Point { replicas, schedule, ..point.clone() });
        let (mut trial, began) =
            (Results::new(trials.map(Ensemble::empty).collect()), Instant::now());
        runner.fill(&mut trial)?;
        // Starting replicas takes the same time however long they run.
        let starting = began.elapsed().as_secs_f64();
        runner.complete(&mut trial, None)?;
        let running = began.elapsed().as_secs_f64() - starting;
        let is_whole = (steps, replicas) == (whole.steps(), all);
        if is_warm && (is_whole || running >= length.as_secs_f64() / 2.0) {
            let each = starting + running * whole.steps() as f64 / steps as f64;
            return Ok(each * f64::from(all) / f64::from(replicas));
        }
        if steps == whole.steps() {
            replicas = all.min(4 * replicas);
        }
        // In fewer steps than this, loading the replicas would pass for running them.
        let least = 20 * u64::from(points[0].system.particles);
        (steps, is_warm) = ((4 * steps).max(least).min(whole.steps()), true);
    }
}
