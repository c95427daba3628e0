//! The analyses of a sweep as tables for people.

use super::table::{Table, UNKNOWN, with_error};
use crate::stats::phases::REGION;
use crate::stats::sweep::Reweighted;
use crate::stats::{AlphaThreshold, Measured, Phases, Threshold};

fn measured(number: Option<Measured>) -> String {
    with_error(number.map(|number| number.value), number.map(|number| number.error))
}

/// An error to two digits.
fn error(error: f64) -> String {
    with_error(Some(error), Some(error)).split(' ').next().unwrap_or(UNKNOWN).into()
}

/// The estimates, or why there is none, a line each.
pub fn verdict(threshold: &Threshold) -> Vec<String> {
    let Some((statistical, systematic)) = threshold.statistical.zip(threshold.systematic) else {
        return vec![format!("no threshold: {}", threshold.reason.as_deref().unwrap_or(UNKNOWN))];
    };
    let estimate = with_error(threshold.lambda, threshold.error);
    let mut lines = vec![format!(
        "threshold λ = {estimate} (statistical {}, systematic {})",
        error(statistical),
        error(systematic)
    )];
    lines.extend(threshold.free_exponent.map(|free| {
        let with = |value: f64, statistical: f64, systematic: Option<f64>| match systematic {
            Some(systematic) => with_error(Some(value), Some(statistical.hypot(systematic))),
            None => with_error(Some(value), Some(statistical)) + " (statistical only)",
        };
        let lambda = with(free.lambda, free.statistical, free.systematic);
        format!(
            "assuming no exponent: λ = {lambda}, with exponent {}",
            with(free.exponent.value, free.exponent.error, free.exponent_systematic)
        )
    }));
    lines
}

pub fn crossings(threshold: &Threshold) -> Option<Table> {
    let mut table = Table::new(["size", "next size", "crossing λ", "extrapolated"]);
    table.title = Some(threshold.method.clone());
    for crossing in &threshold.crossings {
        let rest = [
            with_error(Some(crossing.lambda), Some(crossing.error)),
            if crossing.used { "yes" } else { "no" }.into(),
        ];
        table.push(crossing.sizes.map(|size| size.to_string()).into_iter().chain(rest));
    }
    (!table.rows.is_empty()).then_some(table)
}

pub fn alpha_thresholds(sizes: &[AlphaThreshold], alpha: f64, probability: f64) -> Table {
    let mut table = Table::new(["n", "perimeter ≤", "λ_α"]);
    table.title = Some(format!(
        "the λ above which a cluster is {alpha}-compressed with probability {probability}"
    ));
    for size in sizes {
        table.push([
            size.particles.to_string(),
            size.perimeter.to_string(),
            with_error(size.lambda, size.error),
        ]);
        table
            .notes
            .extend(size.reason.as_ref().map(|reason| format!("n={}: {reason}", size.particles)));
    }
    table
}

pub fn phases(points: &[Phases], probability: f64) -> Table {
    let achieved = format!("(β, δ) of {}%", (1000.0 * probability).round() / 10.0);
    let mut table =
        Table::new(["n", "L", "λ", "β", "δ", &achieved, "dense", "dilute", "equilibrated"]);
    table.title = Some(format!("on the replicas' last configurations, for R = {REGION}"));
    for point in points {
        let (at, [beta, delta]) = (point.parameters, point.achieved);
        let head = [at.particles.to_string(), at.side.to_string(), with_error(at.lambda, None)];
        let means = [
            measured(point.beta),
            measured(point.delta),
            format!("({beta:.2}, {delta:.3})"),
            measured(point.dense),
            measured(point.dilute),
        ];
        table.push(
            head.into_iter()
                .chain(means)
                .chain([if point.equilibrated { "yes" } else { "NO" }.into()]),
        );
    }
    table.note("dense and dilute are densities far from R's boundary, and are phases only above the threshold".into());
    table
}

pub fn reweighted(rows: &[Reweighted]) -> Table {
    let names = super::records::reweighted_names(rows);
    let mut table = Table::new(["n", "L", "λ"].into_iter().chain(names.iter().copied()));
    for row in rows {
        let values =
            names.iter().map(|name| measured(row.observables.get(name).copied().flatten()));
        table.push(
            [row.particles.to_string(), row.side.to_string(), with_error(Some(row.lambda), None)]
                .into_iter()
                .chain(values),
        );
        if row.observables.values().any(Option::is_none) {
            table.note(format!(
                "{UNKNOWN} is beyond where usable histograms overlap: run points at those λ"
            ));
        }
    }
    table
}
