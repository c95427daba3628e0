//! A file's job as a table of keys.

use std::collections::HashSet;

use crate::job::Point;
use crate::lattice::Site;
use crate::model::Model;
use crate::model::food::{Change, Event};
use crate::stats::{Parameters, Results};
use crate::view::plots::{grouped, number};
use crate::view::table::Table;

/// A longer list ends with a count of the rest.
const MOST_LISTED: usize = 24;

/// Each key with the values that it has among the points.
pub fn table(results: &Results) -> Table {
    let mut rows: Vec<(&str, Vec<String>)> = vec![];
    let mut seen = HashSet::new();
    for (key, value) in results.ensembles.iter().flat_map(|ensemble| keys(&ensemble.point)) {
        if seen.insert((key, value.clone())) {
            match rows.iter_mut().find(|row| row.0 == key) {
                Some(row) => row.1.push(value),
                None => rows.push((key, vec![value])),
            }
        }
    }
    let mut table = Table::new(["key", "values"]);
    for (key, values) in rows {
        table.push([key.into(), listed(values, "; ")]);
    }
    table
}

/// The keys that the point's model uses. One that holds a list of tables comes once for each.
fn keys(point: &Point) -> Vec<(&'static str, String)> {
    let (system, schedule) = (&point.system, point.schedule);
    let parameters = Parameters::of(system);
    let keys = [
        ("model", Some(system.model.name().into())),
        ("particles", Some(system.particles.to_string())),
        ("side", Some(parameters.side.to_string())),
        ("lambda", parameters.lambda.map(number)),
        ("join_probability", parameters.join_probability.map(number)),
        ("keep_apart", (system.model == Model::Adaptive).then(|| system.keep_apart.to_string())),
        ("sampler", Some(system.sampler.name().into())),
        ("start", Some(system.start.name().into())),
        ("replicas", Some(grouped(point.replicas.into()))),
        ("steps", Some(grouped(schedule.steps()))),
        ("burn_in", Some(grouped(schedule.burn_in()))),
        ("sample_every", Some(grouped(schedule.sample_every()))),
        ("food", system.model.forages().then(|| sites(&system.food))),
        ("obstacles", (!system.obstacles.is_empty()).then(|| sites(&system.obstacles))),
    ];
    let clocks = system.clocks.iter().filter(|clock| clock.rate != 1.0 || system.clocks.len() > 1);
    let clocks =
        clocks.map(|clock| ("clocks", format!("{} at rate {}", clock.particles, clock.rate)));
    let keys = keys.into_iter().filter_map(|(key, value)| Some((key, value?)));
    keys.chain(clocks).chain(system.events.iter().map(|one| ("event", event(one)))).collect()
}

fn event(event: &Event) -> String {
    let (first, every) = (grouped(event.first), grouped(event.every));
    let when = match event.last {
        last if last == event.first => format!("at {first}"),
        u64::MAX => format!("every {every} from {first}"),
        last => format!("every {every} from {first} until {}", grouped(last)),
    };
    let condition = match event.min_gathered {
        0 => String::new(),
        least => format!(", if {least} have gathered"),
    };
    let food = match &event.food {
        Change::Listed(aims) => sites(aims),
        Change::Random => "random".into(),
    };
    format!("{when}{condition}: food {food}")
}

fn sites(sites: &[Site]) -> String {
    match sites {
        [] => "none".into(),
        _ => listed(sites.iter().map(Site::to_string).collect(), ", "),
    }
}

fn listed(mut items: Vec<String>, between: &str) -> String {
    if items.len() > MOST_LISTED {
        let rest = items.split_off(MOST_LISTED).len();
        items.push(format!("… and {rest} more"));
    }
    items.join(between)
}
