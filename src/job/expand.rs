//! From a job's keys to its points.

use std::collections::HashSet;

use super::picture::Picture;
use super::settings::missing;
use super::value::Value;
use super::{Job, JobBuilder, Open, Point, environment, keys, limits, timing};
use crate::error::{Error, Result};
use crate::lattice::{Direction, MAX_SIDE, MIN_SIDE, Torus, World, spiral_headings};
use crate::model::{Model, Sampler, Start, System, random, start};

const DEFAULT_REPLICAS: u64 = 1024;
const DEFAULT_TIMED_EVENTS: u64 = 256;

/// Expands lists in the order size, `every`, λ, `join_probability`, the last varying fastest.
pub fn job(keys: &JobBuilder) -> Result<Job> {
    let mut warnings = vec![];
    let model =
        keys.get("model").ok_or_else(|| missing("model"))?.choice(&Model::ALL, Model::name)?;
    let lambdas = keys.read("lambda", |value| value.sweep(Value::positive))?;
    let joins = keys.read("join_probability", |value| value.sweep(Value::fraction))?;
    let replicas = keys.read("replicas", |value| value.whole(1..=limits::REPLICAS))?;
    let timed_events = keys.read("timed_events", |value| value.whole(0..=limits::TIMED_EVENTS))?;
    let seed = keys.read("seed", |value| value.whole(0..=u64::MAX))?;
    let sampler = sampler(keys, model)?;
    let (start, picture) = start(keys, model)?;
    let sizes = sizes(keys, model, picture.as_ref())?;

    let lambdas = if model == Model::Spiral {
        vec![1.0]
    } else {
        lambdas.ok_or_else(|| missing("lambda"))?
    };
    let joins = match model {
        Model::Adaptive => joins.unwrap_or(vec![0.1]),
        Model::Spiral => joins.unwrap_or(vec![0.25]),
        _ => vec![0.0],
    };
    let intervals = environment::intervals(keys)?;
    let count = sizes.len() * intervals * lambdas.len() * joins.len();
    if count > limits::POINTS {
        return Err(too_many_points(count));
    }
    let used = [
        ("lambda", model != Model::Spiral),
        ("join_probability", model.forages()),
        ("keep_apart", model == Model::Adaptive),
    ];
    for (key, _) in used.into_iter().filter(|&(key, used)| !used && keys.has(key)) {
        warnings.push(format!("{key} has no meaning for {} and is ignored", model.name()));
    }

    let (mut points, fresh) = (vec![], super::fresh_seed());
    for ((particles, torus), interval) in
        sizes.into_iter().flat_map(|size| (0..intervals).map(move |k| (size, k)))
    {
        let mut system = System {
            model,
            sampler,
            torus,
            particles,
            lambda: lambdas[0],
            join_probability: joins[0],
            keep_apart: false,
            start: start.clone(),
            food: vec![],
            obstacles: vec![],
            clocks: vec![],
            events: vec![],
        };
        environment::furnish(&mut system, keys, picture.as_ref(), interval)?;
        let schedule = timing::schedule(&system, keys, &mut warnings)?;
        check_start(&mut system, &mut warnings)?;
        for (&lambda, &join_probability) in
            lambdas.iter().flat_map(|l| joins.iter().map(move |p| (l, p)))
        {
            let point = Point {
                system: System { lambda, join_probability, ..system.clone() },
                schedule,
                replicas: replicas.unwrap_or(DEFAULT_REPLICAS) as u32,
                seed: seed.unwrap_or(fresh),
                timed_events: timed_events.unwrap_or(DEFAULT_TIMED_EVENTS) as u32,
            };
            limits::check_samples(&point)?;
            warnings.extend(doubts(&point.system));
            points.push(point);
        }
    }
    let mut seen = HashSet::new();
    warnings.retain(|warning| seen.insert(warning.clone()));
    let pilot = keys.get("burn_in").is_some_and(|value| value.is("auto"));
    let open = Open {
        seed: seed.is_none(),
        sample_every: !keys.has("sample_every"),
        burn_in: pilot || !keys.has("burn_in"),
        pilot,
    };
    Ok(Job { points, open, warnings })
}

fn too_many_points(count: usize) -> Error {
    let problem =
        format!("the lists multiply out into {count} points, and the limit is {}", limits::POINTS);
    Error::input("particles, side, lambda", problem, "shorten a list, or split the job")
}

fn sampler(keys: &JobBuilder, model: Model) -> Result<Sampler> {
    let Some(value) = keys.get("sampler") else { return Ok(Sampler::Local) };
    match value.choice(&Sampler::ALL, Sampler::name)? {
        Sampler::Nonlocal if model.forages() => Err(value.error(
            format!("{} has no non-local sampler", model.name()),
            "remove the key, or use compression or aggregation",
        )),
        sampler => Ok(sampler),
    }
}

fn start(keys: &JobBuilder, model: Model) -> Result<(Start, Option<Picture>)> {
    let Some(value) = keys.get("start") else {
        return Ok((if model.forages() { Start::Random } else { Start::Mixed }, None));
    };
    let named = [Start::Line, Start::Compact, Start::Random, Start::Mixed, Start::Corrupt];
    match named.iter().find(|start| value.is(start.name())) {
        Some(Start::Corrupt) if model != Model::Spiral => {
            Err(value.error("only spiral has a corrupt start", "use random, or another start"))
        }
        Some(start) => Ok((start.clone(), None)),
        None => {
            let typed =
                value.text().ok_or_else(|| value.unexpected("a start or a path", "\"random\""))?;
            let path = keys.folder().join(typed);
            if typed.is_empty() || !path.exists() {
                let problem =
                    format!("`{typed}` is no known start, and there is no file {}", path.display());
                let names = named.each_ref().map(Start::name);
                return Err(value.error(problem, keys::suggestion(&typed.to_lowercase(), &names)));
            }
            let picture = Picture::read(&path, model)?;
            Ok((Start::Given(picture.particles.clone()), Some(picture)))
        }
    }
}

/// Each distinct (particles, torus).
fn sizes(keys: &JobBuilder, model: Model, picture: Option<&Picture>) -> Result<Vec<(u32, Torus)>> {
    let mut counts =
        keys.read("particles", |value| value.sweep(|n| n.whole(1..=limits::PARTICLES)))?;
    let densities = keys.read("density", |value| value.sweep(Value::fraction))?;
    let mut sides =
        keys.read("side", |value| value.sweep(|l| l.whole(MIN_SIDE.into()..=MAX_SIDE.into())))?;
    if let Some(picture) = picture {
        counts =
            counts.or_else(|| densities.is_none().then(|| vec![picture.particles.len() as u64]));
        sides = sides.or_else(|| Some(vec![picture.natural_side(model).into()]));
    }
    let amounts = counts.as_ref().map_or(0, Vec::len) + densities.as_ref().map_or(0, Vec::len);
    let count = amounts * sides.as_ref().map_or(1, Vec::len);
    if count > limits::POINTS {
        return Err(too_many_points(count));
    }
    let pairs: Vec<(u64, u64)> = match (counts, densities, sides) {
        (Some(_), Some(_), _) => {
            return Err(Error::input(
                "density",
                "particles is set as well",
                "keep only one of the two",
            ));
        }
        (None, None, _) => return Err(missing("particles")),
        (Some(counts), _, Some(sides)) => {
            counts.iter().flat_map(|&n| sides.iter().map(move |&l| (n, l))).collect()
        }
        (Some(counts), _, None) if model == Model::Compression => {
            counts.iter().map(|&n| (n, (n + 2).max(MIN_SIDE.into()))).collect()
        }
        (_, Some(densities), Some(sides)) => {
            let filled =
                |density: f64, side: u64| ((density * (side * side) as f64).round() as u64, side);
            densities.iter().flat_map(|&d| sides.iter().map(move |&l| filled(d, l))).collect()
        }
        _ => return Err(missing("side")),
    };
    let mut sizes = vec![];
    for (particles, side) in pairs {
        if !(1..=limits::PARTICLES).contains(&particles) {
            let problem = format!("that makes {particles} particles at side {side}");
            return Err(Error::input(
                "density",
                problem,
                format!("aim at 1 to {} particles", limits::PARTICLES),
            ));
        }
        let torus = Torus::try_from(side as u32).map_err(|problem| {
            Error::input(
                "side",
                format!("the default for {particles} particles is too large: {problem}"),
                "set side",
            )
        })?;
        if let Some(picture) = picture {
            picture.check_size(particles, torus)?;
        }
        if !sizes.contains(&(particles as u32, torus)) {
            sizes.push((particles as u32, torus));
        }
    }
    Ok(sizes)
}

/// Lays out the start once, to learn before any computing whether it fits.
fn check_start(system: &mut System, warnings: &mut Vec<String>) -> Result<()> {
    if system.model != Model::Compression {
        return Ok(());
    }
    let mut world = World::new(system.torus, &system.obstacles);
    let mut fits = |system: &System, replica| {
        let mut rng = random::stream(0, system, replica);
        start::arrange(system, system.start_of(replica), &mut world, &mut rng).is_some()
    };
    let (particles, side) = (system.particles, system.torus.side());
    if !fits(system, 0) {
        let problem = format!(
            "{particles} connected particles do not fit side {side} as `{}`",
            system.start.name()
        );
        return Err(Error::input(
            "start",
            problem,
            "choose a larger side, fewer obstacles or start = \"compact\"",
        ));
    }
    if system.start == Start::Mixed && !fits(system, 1) {
        system.start = Start::Compact;
        warnings.push(format!(
            "a line of {particles} does not fit side {side}, so all replicas start compact and a short burn-in is harder to see"
        ));
    }
    if matches!(system.start, Start::Given(_)) && world.components(|_| true).len() > 1 {
        let cure = "join the pieces; a site touches left, right, up, down, up-left and down-right in the file";
        return Err(Error::input("start", "compression needs one connected cluster", cure));
    }
    Ok(())
}

/// Where the proofs do not cover a foraging system.
fn doubts(system: &System) -> Vec<String> {
    let (join, particles, side) = (system.join_probability, system.particles, system.torus.side());
    let mut doubts = vec![];
    let bound = match system.model {
        Model::Adaptive => (join >= 1.0 / 6.0).then_some("1/6"),
        Model::Spiral => (join >= 0.5).then_some("1/2"),
        _ => None,
    };
    doubts.extend(bound.map(|bound| {
        format!("join_probability {join} is not below {bound}: the proofs do not cover it, and dispersal may not win")
    }));
    if system.model == Model::Spiral && particles < 6 {
        doubts.push(format!(
            "a spiral needs 6 particles to close its first circle, and there are {particles}"
        ));
    }
    if system.model == Model::Spiral && spiral_width(particles) >= side {
        doubts.push(format!(
            "a spiral of {particles} does not fit side {side}: it would touch itself round the torus; use side {} or more",
            spiral_width(particles) + 1
        ));
    }
    doubts
}

/// The most rows that a spiral spans, whichever way it faces.
fn spiral_width(particles: u32) -> u32 {
    let (mut at, mut low, mut high) = ([0; 3], [0; 3], [0; 3]);
    for heading in spiral_headings(Direction::new(0)).take(particles as usize) {
        let (dx, dy) = heading.offset();
        for (axis, step) in [dx, dy, dx - dy].into_iter().enumerate() {
            at[axis] += step;
            (low[axis], high[axis]) = (low[axis].min(at[axis]), high[axis].max(at[axis]));
        }
    }
    (0..3).map(|axis| (high[axis] - low[axis] + 1) as u32).max().unwrap_or(0)
}
