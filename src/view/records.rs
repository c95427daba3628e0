//! The summary and the time series as flat records for other programs, at full precision. A number
//! that cannot be estimated is an empty cell.

use std::collections::BTreeSet;

use super::table::Table;
use crate::stats::sweep::Reweighted;
use crate::stats::{Parameters, Series, Summary};

const PARAMETERS: [&str; 8] =
    ["point", "model", "sampler", "particles", "side", "lambda", "join_probability", "every"];

/// With a decimal point even in a whole number, so that a column's type does not depend on luck.
fn real(number: Option<f64>) -> String {
    number.map_or(String::new(), |number| format!("{number:?}"))
}

fn parameters(number: usize, point: &Parameters) -> Vec<String> {
    let words = [number.to_string(), point.model.name().into(), point.sampler.name().into()];
    let sizes = [point.particles, point.side].map(|size| size.to_string());
    let every = point.every.map_or(String::new(), |every| every.to_string());
    words
        .into_iter()
        .chain(sizes)
        .chain([point.lambda, point.join_probability].map(real))
        .chain([every])
        .collect()
}

/// The parameters, then `fixed`, then a column `name_statistic` for each pair.
fn table(fixed: &[&str], names: &BTreeSet<&String>, statistics: &[&str]) -> Table {
    let pairs = names
        .iter()
        .flat_map(|name| statistics.iter().map(move |statistic| format!("{name}_{statistic}")));
    Table::new(PARAMETERS.iter().chain(fixed).map(ToString::to_string).chain(pairs))
}

/// One record for each point.
pub fn points(summary: &Summary) -> Table {
    let names = summary.points.iter().flat_map(|point| point.observables.keys()).collect();
    let fixed = ["replicas", "steps", "burn_in", "sample_every", "time", "equilibrated", "digest"];
    let mut table = table(&fixed, &names, &["mean", "stderr", "variance", "tau", "ess", "rhat"]);
    for (number, point) in summary.points.iter().enumerate() {
        let mut row = parameters(number, &point.parameters);
        row.extend(
            [point.replicas as u64, point.steps, point.burn_in, point.sample_every]
                .map(|count| count.to_string()),
        );
        row.extend([real(Some(point.time)), point.equilibrated.to_string(), point.digest.clone()]);
        for e in names.iter().map(|&name| point.observables.get(name).copied().unwrap_or_default())
        {
            row.extend([e.mean, e.stderr, e.variance, e.tau, e.ess, e.rhat].map(real));
        }
        table.push(row);
    }
    table
}

/// One record for each point and step.
pub fn series(series: &Series) -> Table {
    let names = series.points.iter().flat_map(|point| point.observables.keys()).collect();
    let mut table = table(&["physical", "step", "time", "count"], &names, &["mean", "stderr"]);
    for (number, point) in series.points.iter().enumerate() {
        for (entry, step) in point.step.iter().enumerate() {
            let mut row = parameters(number, &point.parameters);
            row.extend([
                point.physical.to_string(),
                step.to_string(),
                real(Some(point.time[entry])),
                point.count[entry].to_string(),
            ]);
            for trace in names.iter().map(|&name| point.observables.get(name)) {
                row.extend(
                    [
                        trace.map(|trace| trace.mean[entry]),
                        trace.and_then(|trace| trace.stderr[entry]),
                    ]
                    .map(real),
                );
            }
            table.push(row);
        }
    }
    table
}

/// Two records for each point and event: gathering, and dispersal.
pub fn events(summary: &Summary) -> Table {
    let mut table = table(
        &["event", "step", "wait", "reached", "censored", "mean", "stderr"],
        &BTreeSet::new(),
        &[],
    );
    for percent in
        crate::stats::waiting::PROBABILITIES.map(|probability| (100.0 * probability).round())
    {
        table.header.extend([format!("q{percent}"), format!("q{percent}_stderr")]);
    }
    for (number, point) in summary.points.iter().enumerate() {
        for event in &point.events {
            for (name, waiting) in
                [("gathering", &event.gathering), ("dispersal", &event.dispersal)]
            {
                let mut row = parameters(number, &point.parameters);
                row.extend([event.event.to_string(), event.step.to_string(), name.into()]);
                row.extend([
                    waiting.reached.to_string(),
                    waiting.censored.to_string(),
                    real(waiting.mean),
                    real(waiting.stderr),
                ]);
                row.extend(
                    waiting
                        .quantiles
                        .iter()
                        .flat_map(|quantile| [real(quantile.steps), real(quantile.stderr)]),
                );
                table.push(row);
            }
        }
    }
    table
}

pub(super) fn reweighted_names(rows: &[Reweighted]) -> BTreeSet<&'static str> {
    rows.iter().flat_map(|row| row.observables.keys()).copied().collect()
}

/// One record for each size and λ.
pub fn reweighted(rows: &[Reweighted]) -> Table {
    let names = reweighted_names(rows);
    let pairs = names.iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_stderr")]);
    let mut table =
        Table::new(["particles", "side", "lambda"].map(String::from).into_iter().chain(pairs));
    for row in rows {
        let values = names.iter().map(|name| row.observables.get(name).copied().flatten());
        let cells =
            values.flat_map(|value| [value.map(|v| v.value), value.map(|v| v.error)].map(real));
        table.push(
            [row.particles.to_string(), row.side.to_string(), real(Some(row.lambda))]
                .into_iter()
                .chain(cells),
        );
    }
    table
}
