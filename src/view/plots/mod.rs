//! The figures of a result file.

mod labels;
mod observables;
mod series;
mod threshold;
mod times;

pub use labels::{describe, grouped, number};

use super::chart::{self, Figure, Sample};
use super::draw::Drawing;
use super::tables::headline;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::stats::{Ensemble, Measured, Results};
use labels::Parameter;

/// The most series that a legend can tell apart.
const MOST_SERIES: usize = 42;
/// The points whose course in time is shown when none are chosen.
const FEW_POINTS: usize = 6;
/// The same under churn, which makes every line a sawtooth.
const FEW_CHURNING: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// Stationary means against λ, or whatever else the job sweeps
    Observables,
    /// The scaled curves, the extrapolation of their crossings, and their collapse
    Threshold,
    /// The ensemble means over time
    Series,
    /// The distributions of gathering and dispersal times
    Times,
}

/// What to plot. Whatever is left empty suits the file.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub kind: Option<Kind>,
    pub observables: Vec<String>,
    pub points: Vec<usize>,
}

/// The part of some results that a figure is to show.
struct Selection<'a> {
    results: &'a Results,
    model: Model,
    /// At least one.
    points: Vec<&'a Ensemble>,
    /// Whether the user chose the points.
    chosen: bool,
    observables: Vec<&'static str>,
}

/// The figures that `request` asks for, on one sheet. `source` names the file.
pub fn plot(results: &Results, request: &Request, source: &str) -> Result<Drawing> {
    let selection = Selection::new(results, request)?;
    let kinds = request.kind.map_or_else(|| selection.suitable(request), |kind| vec![kind]);
    let mut figures: Vec<Figure> =
        kinds.into_iter().map(|kind| selection.figure(kind)).collect::<Result<_>>()?;
    figures[0].lead.extend(caveats(results));
    Ok(chart::sheet(&figures, source))
}

/// Every figure that has something to show, each on its own sheet.
pub fn gallery(results: &Results, source: &str) -> Result<Vec<Drawing>> {
    let request = Request::default();
    let selection = Selection::new(results, &request)?;
    let mut kinds = selection.suitable(&request);
    if !kinds.contains(&Kind::Series) {
        kinds.push(Kind::Series);
    }
    kinds.into_iter().map(|kind| Ok(chart::sheet(&[selection.figure(kind)?], source))).collect()
}

/// Whether the job is a sweep of the kind in which a threshold is looked for.
pub fn seeks_threshold(results: &Results) -> bool {
    let points: Vec<&Ensemble> = results.ensembles.iter().collect();
    Parameter::Lambda.varies(&points)
        && (Parameter::Particles.varies(&points) || Parameter::Side.varies(&points))
}

/// What makes the results less than their whole job, a line each.
fn caveats(results: &Results) -> impl Iterator<Item = String> {
    let (done, total) = results.work();
    let unfinished = (done < total).then(|| {
        format!("Unfinished: {:.1}% of the steps are done.", (1000.0 * done / total).floor() / 10.0)
    });
    let part = results.provenance.shards.as_ref().map(|shards| {
        format!("A part of the job: {} of {} shards.", shards.held.len(), shards.count)
    });
    unfinished.into_iter().chain(part)
}

impl<'a> Selection<'a> {
    fn new(results: &'a Results, request: &Request) -> Result<Self> {
        let refusal = match request.kind {
            Some(Kind::Threshold) if !request.points.is_empty() => Some("point"),
            Some(Kind::Threshold | Kind::Times) if !request.observables.is_empty() => {
                Some("observable")
            }
            _ => None,
        };
        if let Some(flag) = refusal {
            let cure = format!("leave out --{flag}, or use --kind observables or --kind series");
            return Err(Error::input(flag, "this kind of plot offers no such choice", cure));
        }
        let numbers = match request.points.as_slice() {
            [] => (0..results.ensembles.len()).collect(),
            chosen => distinct(chosen.iter().copied()),
        };
        let mut points: Vec<&Ensemble> =
            numbers.into_iter().map(|point| results.ensemble(point)).collect::<Result<_>>()?;
        points.retain(|ensemble| !ensemble.replicas.is_empty());
        let Some(model) = points.first().map(|ensemble| ensemble.point.system.model) else {
            let cure = "merge the shards first, with `myrmex merge`";
            return Err(Error::input("point", "the file holds no replicas to plot", cure));
        };
        let known = distinct(points.iter().flat_map(|e| e.observables()).map(|known| known.name));
        let find = |typed: &String| {
            let name = typed.trim().to_lowercase().replace('-', "_");
            known.iter().copied().find(|&known| known == name).ok_or_else(|| {
                let problem = format!("{} has no observable `{typed}`", model.name());
                Error::input("observable", problem, format!("choose from {}", known.join(", ")))
            })
        };
        let observables = match request.observables.as_slice() {
            [] => headline(model).iter().copied().filter(|name| known.contains(name)).collect(),
            typed => distinct(typed.iter().map(find).collect::<Result<Vec<_>>>()?),
        };
        Ok(Self { results, model, points, chosen: !request.points.is_empty(), observables })
    }

    /// At least one kind.
    fn suitable(&self, request: &Request) -> Vec<Kind> {
        let (sweeps, forages) = (self.points.len() > 1, self.model.forages());
        let is_free = request.observables.is_empty();
        let wanted = [
            (Kind::Observables, sweeps),
            (Kind::Threshold, is_free && !self.chosen && seeks_threshold(self.results)),
            // Until the burn-in is over, there is nothing else to see.
            (Kind::Series, forages || !sweeps || !self.results.is_complete()),
            (Kind::Times, forages && is_free),
        ];
        wanted.into_iter().filter(|kind| kind.1).map(|kind| kind.0).collect()
    }

    fn figure(&self, kind: Kind) -> Result<Figure> {
        match kind {
            Kind::Observables => Ok(observables::figure(self)),
            Kind::Threshold => Ok(threshold::figure(self)),
            Kind::Series => Ok(series::figure(self)),
            Kind::Times if self.model.forages() => Ok(times::figure(self)),
            Kind::Times => Err(Error::input(
                "kind",
                format!("{} has no food, and so no times to gather or disperse", self.model.name()),
                "use --kind series, or plot a run of adaptive or spiral",
            )),
        }
    }

    /// The points for a figure with a line for each, and a note if they are not all.
    fn few(&self) -> (Vec<&'a Ensemble>, Option<String>) {
        let most = match Parameter::Interval.of(self.points[0]) {
            _ if self.chosen => MOST_SERIES,
            Some(_) => FEW_CHURNING,
            None => FEW_POINTS,
        };
        thinned(self.points.clone(), most, "points")
    }
}

impl Sample {
    fn measured(x: f64, y: Measured) -> Self {
        Self { x, y: y.value, error: y.error }
    }
}

/// In order of first appearance.
fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().fold(vec![], |mut seen, item| {
        if !seen.contains(&item) {
            seen.push(item);
        }
        seen
    })
}

/// At most `most` of `items`, evenly from the first to the last.
pub fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    match items.len() {
        count if count <= most => items.to_vec(),
        count => (0..most).map(|k| items[k * (count - 1) / (most - 1).max(1)].clone()).collect(),
    }
}

fn thinned<T: Clone>(items: Vec<T>, most: usize, what: &str) -> (Vec<T>, Option<String>) {
    let note = format!("Showing {most} of {} {what}; --point chooses others.", items.len());
    (spread(&items, most), (items.len() > most).then_some(note))
}

/// The values of `at` across each of `ranges`, as far as it lies in `window`.
fn traces(
    ranges: &[(f64, f64)],
    window: [f64; 2],
    at: impl Fn(f64) -> Option<Measured>,
) -> Vec<Vec<Sample>> {
    const PLACES: u32 = 96;
    let parts = ranges.iter().map(|&(from, to)| (from.max(window[0]), to.min(window[1])));
    let trace = |(from, to): (f64, f64)| {
        let lambda = |k| (from * (to / from).powf(f64::from(k) / f64::from(PLACES))).min(to);
        (0..=PLACES).map(lambda).filter_map(|x| Some(Sample::measured(x, at(x)?))).collect()
    };
    parts.filter(|(from, to)| from < to).map(trace).collect()
}
